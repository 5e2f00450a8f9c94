// Keeps the page current from the server's events, and says so when they stop.

const SILENCE_MS = 7000;
const drawn = new WeakMap();

export function drawCharts() {
  for (const element of document.querySelectorAll(".chart")) {
    if (!window.Plotly || drawn.get(element) === element.dataset.figure) continue;
    drawn.set(element, element.dataset.figure);
    const { data, layout } = JSON.parse(element.dataset.figure);
    // A finger must scroll the page, and a renewal must not undo a zoom.
    const handling = { uirevision: 1, dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom" };
    Plotly.react(element, data, { ...layout, ...handling }, { displayModeBar: false, responsive: true });
  }
}

const sameKind = (old, fresh) =>
  old.nodeName === fresh.nodeName &&
  old.id === fresh.id &&
  old.classList?.contains("chart") === fresh.classList?.contains("chart") &&
  old.hasAttribute?.("data-keep") === fresh.hasAttribute?.("data-keep");

// Changes only what differs, so that a click, a selection or the focus survives.
function morph(old, fresh) {
  if (!sameKind(old, fresh)) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-keep")) return;
  if (old.classList.contains("chart")) return void (old.dataset.figure = fresh.dataset.figure);
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  const children = [...fresh.childNodes];
  children.forEach((child, index) => (old.childNodes[index] ? morph(old.childNodes[index], child) : old.append(child)));
  while (old.childNodes.length > children.length) old.lastChild.remove();
}

let events, watchdog;

function expectNews() {
  clearTimeout(watchdog);
  watchdog = setTimeout(() => {
    document.body.classList.add("lost");
    listen();
  }, SILENCE_MS);
}

function listen() {
  events?.close();
  expectNews();
  // A browser allows six connections to a host, which hidden tabs must not use up.
  if (document.hidden) return;
  events = new EventSource(location.href);
  events.onmessage = ({ data }) => {
    const page = new DOMParser().parseFromString(JSON.parse(data), "text/html");
    document.title = page.title;
    morph(document.getElementById("live"), page.getElementById("live"));
    document.body.classList.remove("lost");
    expectNews();
    drawCharts();
  };
  events.onerror = async () => {
    document.body.classList.add("lost");
    if (events.readyState !== EventSource.CLOSED) return;
    const answer = await fetch("/api/v1/alarms").catch(() => null);
    if (answer?.status === 401) location.reload();
  };
}

export function goLive() {
  document.addEventListener("visibilitychange", listen);
  listen();
  drawCharts();
}
