// Sounds while sabotage waits to be acknowledged, and more quietly while the monitor is deaf or out of reach.
// Each signal is a loop in the audio system, since a hidden tab's timers hardly run.
"use strict";

// A loop's length, and its tones as start, length and pitch; in seconds and Hz.
const signals = {
  sabotage: { length: 2, volume: 0.5, tones: [[0, 0.2, 988], [0.25, 0.2, 740], [0.5, 0.2, 988], [0.75, 0.2, 740]] },
  blind: { length: 30, volume: 0.3, tones: [[10, 0.4, 523], [10.5, 0.7, 392]] }, // late, so that a restart passes in silence
};

const audio = new AudioContext();
const mute = document.getElementById("mute");
let playing; // a signal's name and its source

function start({ length, volume, tones }, loop) {
  const rate = 16000;
  const edge = 0.01; // s, against clicks
  const buffer = audio.createBuffer(1, length * rate, rate);
  const samples = buffer.getChannelData(0);
  for (const [from, lasts, pitch] of tones) {
    for (let i = 0; i < lasts * rate; i++) {
      const t = i / rate;
      samples[from * rate + i] = volume * Math.min(1, t / edge, (lasts - t) / edge) * Math.sin(2 * Math.PI * pitch * t);
    }
  }
  const source = new AudioBufferSourceNode(audio, { buffer, loop });
  source.connect(audio.destination);
  source.start();
  return source;
}

function wantedSignal() {
  const { alerts, deaf } = document.getElementById("own").dataset;
  if (alerts > 0) return "sabotage";
  return deaf === "true" || !document.getElementById("gone").hidden ? "blind" : undefined;
}

function sound() {
  const allowed = audio.state === "running";
  const name = allowed ? wantedSignal() : undefined;
  mute.hidden = allowed;
  if (name === playing?.name) return;
  playing?.source.stop();
  playing = name && { name, source: start(signals[name], true) };
}

// A browser keeps a page silent until somebody has touched it, unless it is told otherwise. Any touch will do.
for (const touch of ["click", "keydown"]) document.addEventListener(touch, () => audio.resume());
for (const button of document.querySelectorAll("[data-try-sound]")) button.addEventListener("click", () => playing || start(signals.sabotage, false));
for (const news of ["refreshed", "gone"]) document.addEventListener(news, sound);
audio.addEventListener("statechange", sound);
