// Keeps a screen up to date: fetches it again, and copies over the parts marked data-live.
"use strict";

const refreshEvery = 400; // ms

// fetchScreen asks as the script, so that the server leaves the cable and pending notices alone.
async function fetchScreen(address, options) {
  const response = await fetch(address, { ...options, headers: { "X-Live": "1" } });
  if (!response.ok) throw new Error(response.statusText);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// morph changes only what differs, so that focus, selection and a click under way survive.
function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeName !== fresh.nodeName || old.nodeType !== Node.ELEMENT_NODE || old.id !== fresh.id) {
    old.replaceWith(document.importNode(fresh, true));
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  const children = [...old.childNodes];
  fresh.childNodes.forEach((child, i) => (i < children.length ? morph(children[i], child) : old.append(document.importNode(child, true))));
  children.slice(fresh.childNodes.length).forEach((child) => child.remove());
}

function copyParts(screen, marker) {
  for (const part of document.querySelectorAll(`[${marker}]`)) {
    const fresh = screen.getElementById(part.id);
    if (fresh) morph(part, fresh);
  }
}

// While a form is on its way, its answer decides which screen comes next.
const leaving = () => document.querySelector(".busy") !== null;

let failures = 0; // one is no news, since following a link can abort a fetch

async function refresh() {
  const gone = document.getElementById("gone");
  const { here, screen: shown } = document.body.dataset;
  try {
    const screen = await fetchScreen(here);
    gone.hidden = true;
    failures = 0;
    if (screen.body.dataset.screen !== shown && shown !== "confirm" && !leaving()) {
      location.replace(here);
      return;
    }
    copyParts(screen, "data-live");
    document.dispatchEvent(new Event("refreshed"));
  } catch {
    gone.hidden = leaving() || ++failures < 2;
    document.dispatchEvent(new Event("gone"));
  }
  setTimeout(refresh, refreshEvery);
}

// The token is in a cookie by now, and has no place in screenshots or bookmarks.
if (/[?&](token|lang)=/.test(location.search)) history.replaceState(null, "", document.body.dataset.here);
setTimeout(refresh, refreshEvery);
