// Asks for the state twice a second, shows it, and sends the operator's orders.
import { figure, html, trend } from "./plots.js";

const PERIOD = 500, STALE_AFTER = 3000, GIVE_UP_AFTER = 8000; // ms
const $ = (id) => document.getElementById(id);
const shown = new Map();
let state = null, heard = 0, refusal = "", pending = null, answerTimer = 0;

async function request(path, order) {
  const response = await fetch(path, {
    method: order ? "POST" : "GET",
    body: order && JSON.stringify(order),
    headers: { "X-Labhx": location.hash.slice(1) || "page" },
    signal: AbortSignal.timeout(GIVE_UP_AFTER),
  });
  return { ok: response.ok, content: await response.json() };
}

// Rebuilds an element only when its data has changed, so that a click or a selection is not lost.
function fill(id, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(id) !== key) $(id).replaceChildren(...build(data));
  shown.set(id, key);
}

const paragraphs = (className) => (lines) => lines.map((line) => html("p", className, line));

function channel(c) {
  const kind = c.alarm || c.status ? "bad" : c.steadiness === "steady" ? "steady" : c.steadiness ? "doubt" : "";
  return html("tr", kind === "bad" ? "failed" : "",
    html("td", "name", c.name, html("small", kind, c.alarm || c.status || c.steadiness || "ok")),
    html("td", "value", c.value),
    html("td", "unit", c.unit),
    html("td", "trend", trend(c.trend), html("small", "", c.span)));
}

function fit(f) {
  const laws = f.laws.flatMap((law) => [
    html("p", "formula", law.side ? `${law.side}: ` : "",
      ...law.formula.map(([tag, piece]) => (tag ? html(tag, "", piece) : piece)), ` ${law.unit}`),
    html("p", "", `Band at mid range ${law.band}; ${law.range}`)]);
  const rows = f.coefficients.map((c) => html("tr", "", ...[c.name, c.text, `95 %: ${c.interval}`].map((t) => html("td", "", t))));
  return html("div", "fit", html("p", "soft", `${f.name}: ${f.basis}`), ...laws, html("table", "", ...rows),
    ...paragraphs("doubt")(f.warnings));
}

function point(p) {
  const button = html("button", "", "Reject…");
  button.setAttribute("aria-label", `Reject point ${p.number}`);
  button.onclick = () => ask(`Why is point ${p.number} rejected?`, "Reject", "text",
    (reason) => ({ action: "reject", number: p.number, reason }));
  const remark = p.rejected ? `Rejected: ${p.rejected}` : [p.used === false ? "Not used." : "", ...(p.flags ?? [])].join(" ");
  return html("tr", "", html("td", "", html("b", "", String(p.number))), html("td", "", p.end),
    html("td", "soft", p.automatic ? "auto" : "manual"), html("td", "", p.place ?? ""),
    html("td", "remark doubt", remark), html("td", "", p.rejected ? "" : button));
}

function render() {
  const { plots = [], fits = [], warnings = [], advice = "", rows = {} } = state.results;
  for (const id of ["title", "elapsed", "verdict", "sweep"]) fill(id, state[id], (text) => (text ? [text] : []));
  $("virtual").hidden = !state.virtual;
  $("updating").hidden = !state.updating;
  $("zero").hidden = !state.zeroable.length;
  $("verdict").className = state.steady && !state.alarms.length && !state.faults.length ? "steady" : "";
  $("auto").setAttribute("aria-pressed", state.auto);
  fill("auto", state.auto, (on) => [on ? "Auto: on" : "Auto: off"]);
  fill("alarms", state.alarms.map((alarm) => `ALARM ${alarm}`), paragraphs(""));
  fill("faults", state.faults.length ? [state.faults.join(" · ")] : [], paragraphs(""));
  fill("doubts", state.doubts, paragraphs(""));
  fill("events", state.events, paragraphs(""));
  fill("channels", state.channels, (all) => all.map(channel));
  fill("quantities", state.quantities, (all) =>
    all.map((q) => html("div", "", q.name, html("b", "", q.value, html("small", "", ` ${q.unit}`)), html("span", "soft", q.spread))));
  fill("plots", plots, (all) => all.map(figure));
  fill("advice", advice, (text) => (text ? [text] : []));
  const remarks = [...state.remarks, ...warnings];
  fill("fits", [fits, remarks], () => [...fits.map(fit), ...paragraphs("doubt")(remarks)]);
  fill("points", state.points.map((p) => ({ ...p, ...rows[p.number] })).reverse(), (all) => all.map(point));
}

function judge() {
  const age = Date.now() - heard;
  let text = refusal;
  if (state?.ended) text = `The run has ended at ${state.elapsed}. These are its last values.`;
  else if (!text && !state) text = "Waiting for labhx to answer…";
  else if (!text && age > STALE_AFTER) text = `STALE: no answer from labhx for ${Math.round(age / 1000)} s. These values are old.`;
  fill("banner", text, () => [text]);
  $("banner").hidden = !text;
  document.body.classList.toggle("stale", Boolean(text));
  $("controls").disabled = $("listing").disabled = Boolean(text);
  const mark = state?.ended ? "ENDED" : text ? "STALE" : state.alarms.length ? "ALARM" : "";
  document.title = [mark, state?.title, "labhx"].filter(Boolean).join(" · ");
}

async function poll() {
  const asked = Date.now();
  const reply = await request("state").catch(() => null);
  try {
    refusal = reply && !reply.ok ? reply.content.message : "";
    if (reply?.ok) {
      state = reply.content;
      render();
      heard = asked; // only values that have been drawn count as fresh
    }
  } finally {
    setTimeout(poll, PERIOD);
    judge();
  }
}

async function send(order) {
  const silence = { ok: false, content: { message: "labhx did not answer. See the log for whether it was done." } };
  const { ok, content } = await request("action", order).catch(() => silence);
  $("answer").textContent = content.message;
  $("answer").className = ok ? "" : "bad";
  clearTimeout(answerTimer);
  answerTimer = setTimeout(() => $("answer").replaceChildren(), ok ? 8000 : 30000);
  return ok;
}

// Opens the dialog with the field "text", "choice" or none. `order` makes the order from the field's value.
function ask(question, verb, field, order) {
  $("question").textContent = question;
  $("confirm").textContent = verb;
  $("refusal").textContent = $("text").value = "";
  for (const id of ["text", "choice"]) $(id).hidden = id !== field;
  pending = () => order(field && $(field).value);
  $("dialog").showModal();
}

$("form").onsubmit = async (event) => {
  event.preventDefault();
  $("confirm").disabled = true;
  if (await send(pending())) $("dialog").close();
  else $("refusal").textContent = $("answer").textContent;
  $("confirm").disabled = false;
};
$("cancel").onclick = () => $("dialog").close();
$("take").onclick = (event) => event.detail > 1 || send({ action: "take" }); // a double click takes one point
$("auto").onclick = () => send({ action: "auto", on: !state.auto });
$("note").onclick = () => ask("A note for the run's log", "Add note", "text", (text) => ({ action: "note", text }));
$("stop").onclick = () => ask("Stop the recording? This run cannot be continued.", "Stop the run", "", () => ({ action: "stop" }));
$("zero").onclick = () => {
  $("choice").replaceChildren(...state.zeroable.map((name) => new Option(name, name)));
  ask("Stop the flow first. Which cell is to be zeroed?", "Zero", "choice", (name) => ({ action: "zero", channel: name }));
};
setInterval(judge, PERIOD);
document.addEventListener("visibilitychange", judge);
poll();
