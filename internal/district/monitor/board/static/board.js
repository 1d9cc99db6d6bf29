// The board's buttons and forms. All of them but the sound work without a script too.
"use strict";

const goodNewsLasts = 5000; // ms
const notice = document.getElementById("notice");

document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (form.hasAttribute("data-quiet")) {
    event.preventDefault();
    const answer = await fetchScreen(form.action, { method: "POST", body: new URLSearchParams(new FormData(form, submitter)) }).catch(() => null); // refresh reports a server that has gone
    if (answer) notice.replaceChildren(...answer.body.childNodes);
  } else if (submitter?.classList.contains("busy")) {
    event.preventDefault();
  } else if (form.method === "post") {
    submitter?.classList.add("busy");
    setTimeout(() => submitter?.classList.remove("busy"), 60000);
  }
});
window.addEventListener("pageshow", () => document.querySelector(".busy")?.classList.remove("busy"));

document.getElementById("print")?.addEventListener("click", () => print());
document.getElementById("address")?.addEventListener("change", () => (document.getElementById("typed").value = ""));
document.getElementById("tick-all")?.addEventListener("change", ({ target }) => {
  for (const box of document.getElementsByName("alert")) box.checked = target.checked;
});

if (notice) {
  history.replaceState(null, "", document.body.dataset.here); // so that a reload repeats no form and no notice
  setTimeout(() => notice.querySelector(".info")?.remove(), goodNewsLasts);
  if (document.querySelector("#tickets input")) document.querySelector('#by[value=""], #note')?.focus();

  // The sandbox's panel keeps its choices from screen to screen.
  for (const list of document.querySelectorAll(".world select")) {
    const kept = [...list.options].find((option) => option.value === sessionStorage.getItem(list.id));
    if (kept && !list.querySelector("[selected]")) kept.selected = true;
    list.addEventListener("change", () => sessionStorage.setItem(list.id, list.value));
  }

  const lost = document.querySelector(".lost").textContent;
  document.addEventListener("gone", () => {
    if (!document.getElementById("gone").hidden) document.title = lost;
  });
}
