// Checks answers as they are typed, sends some forms without leaving the screen, and makes Esc stop a sounding siren.
"use strict";

const checkAfter = 250; // ms without a keystroke
const goodNewsLasts = 5000; // ms
const busyAtMost = 20000; // ms

const notice = document.getElementById("notice");
let fading;

function fadeNotice() {
  clearTimeout(fading);
  fading = setTimeout(() => notice.querySelector(".good, .info")?.remove(), goodNewsLasts);
}

const post = (address, fields) => fetchScreen(address, { method: "POST", body: new URLSearchParams(fields) });
const markedFields = () => [...document.querySelectorAll(".mistake:not(:empty)")].map((mistake) => mistake.id.replace(/-mistake$/, ""));

document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (form.hasAttribute("data-quiet")) {
    event.preventDefault();
    try {
      const answer = await post(submitter?.getAttribute("formaction") ?? form.action, new FormData(form, submitter));
      notice.replaceChildren(...answer.body.childNodes);
      fadeNotice();
    } catch {
      document.getElementById("gone").hidden = false;
    }
  } else if (submitter?.classList.contains("busy")) {
    event.preventDefault();
  } else if (!form.target) {
    submitter?.classList.add("busy");
    setTimeout(() => submitter?.classList.remove("busy"), busyAtMost);
  }
});
window.addEventListener("pageshow", () => document.querySelector(".busy")?.classList.remove("busy"));

document.addEventListener("keydown", (event) => {
  // People also press Esc to close things. It must not drop an alarm that nobody has heard yet.
  const sounding = document.getElementById("site").dataset.state === "sounding";
  const closesSomething = event.target.matches("select, [list], [type^=date], [type=search]");
  if (event.key === "Escape" && !event.repeat && sounding && !closesSomething) document.getElementById("stop").click();
});

const checked = document.querySelector("form[data-check]");
let waiting;
let latest = 0;
checked?.addEventListener("input", () => {
  clearTimeout(waiting);
  const mine = ++latest;
  waiting = setTimeout(async () => {
    const fields = [...new FormData(checked), ...markedFields().map((field) => ["marked", field])];
    const screen = await post(checked.action, fields).catch(() => null); // refresh reports a server that has gone
    if (screen && mine === latest) copyParts(screen, "data-checked");
  }, checkAfter);
});
checked?.addEventListener("submit", () => clearTimeout(waiting));

// The cursor starts in a row that was just added, at the first mistake, in an empty form, or else at the screen's content.
function firstField() {
  const added = location.hash && document.getElementById(location.hash.slice(1))?.querySelector("input");
  const [marked] = markedFields();
  const wrong = marked && (document.getElementById(marked) ?? document.getElementById(marked.replace(/functions$/, "A")) ?? document.getElementById("tetra"));
  return added || wrong || document.querySelector('[autofocus], #name[value=""], #technician') || document.getElementById("main");
}

firstField().focus();
fadeNotice();
