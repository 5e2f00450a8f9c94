// What an operator can do on the pages. Users' text only ever enters the page as text.

import { drawCharts, goLive } from "./live.js";

const HISTORY_ROWS = 200;
const zone = document.body.dataset.zone;
const localFormat = new Intl.DateTimeFormat("sv", { timeZone: zone, dateStyle: "short", timeStyle: "medium" });

// The service's time zone counts, and not the browser's.
function fromLocal(text) {
  const asUtc = new Date(`${text}Z`);
  const offset = new Date(`${localFormat.format(asUtc).replace(" ", "T")}Z`) - asUtc;
  return new Date(asUtc - offset).toISOString();
}

let noticeTimer;
function notify(text) {
  const notice = Object.assign(document.getElementById("notice"), { textContent: text, hidden: false });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.hidden = true), 3000 + 60 * text.length);
}

async function call(address, options) {
  const answer = await fetch(address, options).catch(() => null);
  if (answer?.ok) return answer;
  const { detail } = (await answer?.json().catch(() => null)) ?? {};
  const reason = Array.isArray(detail) ? detail.map((each) => each.msg).join("\n") : detail;
  notify(`Not done: ${reason ?? "the service does not answer"}`);
  return null;
}

function ask(title, about, fields) {
  const dialog = document.getElementById("ask");
  const form = dialog.querySelector("form");
  form.reset();
  dialog.querySelector("h2").textContent = title;
  dialog.querySelector("p").textContent = about;
  for (const label of dialog.querySelectorAll("label")) label.hidden = !fields.includes(label.dataset.field);
  dialog.returnValue = "no";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      const { comment, duration, until } = Object.fromEntries(new FormData(form));
      const period = until ? { until: fromLocal(until) } : { duration };
      resolve(dialog.returnValue === "yes" && { ...(comment && { comment }), ...(fields.includes("duration") && period) });
    };
  });
}

function readByHand() {
  const parts = document.getElementById("by-hand").value.split(";").filter((part) => part.trim());
  return Object.fromEntries(parts.map((part) => [part.split("=")[0].trim(), part.split("=").slice(1).join("=").trim()]));
}

async function act(button) {
  // Read now: by the time the question is answered, the button may stand for another alarm.
  const { post, method = "POST", ask: fields, about, readings, force } = button.dataset;
  const label = button.textContent;
  let body = readings === undefined ? {} : { readings: readByHand(), force: force !== undefined };
  if (fields && !(body = await ask(label, about, fields.split(" ")))) return;
  if (!(await call(post, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) }))) return;
  if (readings !== undefined) document.getElementById("by-hand").value = "";
  notify(`${label}: done.`);
}

async function fetchInto(form) {
  const answer = await call(`${form.dataset.fetch}?${new URLSearchParams(new FormData(form))}`);
  if (!answer) return;
  const [target, html] = [document.querySelector(form.dataset.into), await answer.text()];
  for (const chart of target.querySelectorAll(".chart")) Plotly.purge(chart);
  target.innerHTML = html;
  drawCharts();
}

async function startTest(form, kind) {
  const { pump, sheet, date } = Object.fromEntries(new FormData(form));
  if (kind === "sheet" && !sheet.name) return notify("Choose a file first.");
  const query = date ? `?date=${fromLocal(`${date}T12:00`)}` : "";
  const answer = await (kind === "sheet" ? call(`${pump}/sheet${query}`, { method: "POST", body: sheet }) : call(pump, { method: "POST" }));
  if (answer) location.assign(`/tests/${(await answer.json()).id}`);
}

async function showHistory(form) {
  const { list, start, end, ...filters } = Object.fromEntries(new FormData(form));
  const period = { start: start && fromLocal(`${start}T00:00`), end: end && fromLocal(`${end}T23:59:59`) };
  const query = new URLSearchParams(Object.entries({ ...filters, ...period }).filter(([, value]) => value));
  document.getElementById("export").href = `/api/v1/alarms/${list}?${query}&format=csv`;
  const answer = await call(`/api/v1/alarms/${list}?${query}&limit=${HISTORY_ROWS}`);
  if (!answer) return;
  const columns = list === "history" ? ["raised", "cleared", "priority", "message", "comment"] : ["time", "user", "action", "message", "comment"];
  const shown = (name, value) => (value && ["raised", "cleared", "time"].includes(name) ? localFormat.format(new Date(value)) : (value ?? "–"));
  const row = (tag, texts) => {
    const line = document.createElement("tr");
    line.append(...texts.map((textContent) => Object.assign(document.createElement(tag), { textContent })));
    return line;
  };
  const rows = (await answer.json()).map((record) => row("td", columns.map((name) => shown(name, record[name]))));
  if (rows.length === HISTORY_ROWS) rows.push(row("td", ["The export has the rest."]));
  document.getElementById("history-rows").replaceChildren(row("th", columns), ...rows);
}

function submit(form, submitter) {
  if (form.dataset.fetch) return fetchInto(form);
  if (form.id === "new-test") return startTest(form, submitter.value);
  if (form.id === "history") return showHistory(form);
  return null;
}

document.addEventListener("click", ({ target }) => target.dataset.post && act(target));
document.addEventListener("submit", (event) => submit(event.target, event.submitter) && event.preventDefault());
for (const form of document.querySelectorAll("[data-at-once], #history")) {
  form.addEventListener("change", () => submit(form));
  submit(form);
}
goLive();
