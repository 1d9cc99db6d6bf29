// Lets the sandbox's siren be heard. A motor siren reaches about 420 Hz, and runs down more slowly than up.
"use strict";

const fullPitch = 420; // Hz
const runUp = 0.7; // time constants, in seconds
const runDown = 2.2;
const volume = 0.12;

const wanted = document.getElementById("sound");
let motor;

function startMotor() {
  const audio = new AudioContext();
  const rotor = new OscillatorNode(audio, { type: "sawtooth", frequency: 30 });
  const level = new GainNode(audio, { gain: 0 });
  rotor.connect(new BiquadFilterNode(audio, { type: "lowpass", frequency: 1400 })).connect(level).connect(audio.destination);
  rotor.start();
  return { audio, rotor, level };
}

function drive(on) {
  if (!wanted.checked) {
    motor?.audio.close();
    motor = undefined;
    return;
  }
  motor ??= startMotor();
  motor.audio.resume();
  const now = motor.audio.currentTime;
  motor.rotor.frequency.setTargetAtTime(on ? fullPitch : 30, now, on ? runUp : runDown);
  motor.level.gain.setTargetAtTime(on ? volume : 0, now, on ? runUp / 2 : runDown / 2);
}

wanted.checked = sessionStorage.getItem("sound") === "true";
wanted.addEventListener("change", () => sessionStorage.setItem("sound", wanted.checked));
document.addEventListener("refreshed", () => drive(document.getElementById("relays").dataset.sounding === "true"));
document.addEventListener("gone", () => drive(false));
