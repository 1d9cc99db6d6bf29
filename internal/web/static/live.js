// Keeps a screen up to date: fetches it again, and copies over the parts marked data-live.
"use strict";

const refreshEvery = 400; // ms
const lostAfter = 4000; // ms without an answer, from a server that paces the script

// fetchScreen asks as the script, so that the server leaves the cable and pending notices alone.
async function fetchScreen(address, options) {
  const response = await fetch(address, { ...options, headers: { ...options?.headers, "X-Live": "1" } });
  if (!response.ok) throw new Error(response.statusText, { cause: response.status });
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

// A screen with data-seen is paced by its server, which holds each answer back until it has news. That needs
// no timer, which a browser would slow to one a minute in a hidden tab. One with no name, such as an error's, stays in view.
async function refresh() {
  const gone = document.getElementById("gone");
  const { here, screen: shown, seen } = document.body.dataset;
  try {
    const screen = await fetchScreen(here, seen && { headers: { "X-Seen": seen }, signal: AbortSignal.timeout(lostAfter) });
    if (seen && !screen.body.dataset.seen) throw new Error("a proxy has answered with a page of its own");
    gone.hidden = true;
    failures = 0;
    if (shown && screen.body.dataset.screen !== shown && shown !== "confirm" && !leaving()) {
      location.replace(here);
      return;
    }
    copyParts(screen, "data-live");
    document.dispatchEvent(new Event("refreshed"));
    if (seen) {
      document.body.dataset.seen = screen.body.dataset.seen;
      refresh();
      return;
    }
  } catch (error) {
    gone.hidden = (!seen && leaving()) || ++failures < 2;
    gone.dataset.status = error.cause ?? "";
    document.dispatchEvent(new Event("gone"));
  }
  setTimeout(refresh, refreshEvery);
}

// The token is in a cookie by now, and has no place in screenshots or bookmarks.
if (/[?&](token|lang)=/.test(location.search)) history.replaceState(null, "", document.body.dataset.here);
setTimeout(refresh, document.body.dataset.seen ? 0 : refreshEvery);
