// Asks for the state twice a second, shows it, and sends the operator's orders.
import { figure, html, trend } from "./plots.js";
import * as unsafe from "./unsafe.js";

const PERIOD = 500, STALE_AFTER = 3000, GIVE_UP_AFTER = 8000; // ms
const $ = (id) => document.getElementById(id);
const shown = new Map(), figures = new Map();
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
const typeset = (pieces) => pieces.map(([tag, piece]) => (tag ? html(tag, "", piece) : piece));
const row = (cells) => html("tr", "", ...cells.map((cell) => html("td", "", cell)));
// Messages set keys of the campaign file between backticks.
const message = (words) => (words.split("`").length % 2 ? words.split("`") : [words])
  .map((piece, i) => (i % 2 ? html("code", "", piece) : piece));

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
    html("p", "formula", law.side ? `${law.side}: ` : "", ...typeset(law.formula), ` ${law.unit}`),
    html("p", "", `Band at mid range ${law.band}; ${law.range}`)]);
  const rows = f.coefficients.map((c) => row([c.label, c.text, `95 %: ${c.interval}`]));
  return html("div", "fit", html("p", "soft", `${f.name}: ${f.basis}`), ...laws, html("table", "", ...rows),
    html("p", "soft", ...typeset(f.notes)));
}

function finding(f, i, all) {
  const fit = f.fit && !f.text.includes(`"${f.fit}"`) ? `Fit "${f.fit}": ` : "";
  const remedy = f.remedy && !f.text.includes(f.remedy) ? [html("b", "", "What to do: "), ...message(f.remedy), " "] : [];
  const suspects = f.table.length ? [html("table", "suspects", ...[["Possible cause", "Column", "Size"], ...f.table].map(row))] : [];
  const heading = f.heading === all[i - 1]?.heading ? [] : [html("h3", f.importance, f.heading)];
  return [...heading, html("div", `finding ${f.importance}`, html("p", "", fit, ...message(f.text)), ...suspects,
    html("p", "", ...remedy, html("small", "", f.code)))];
}

// A figure that a failed sensor has taken away keeps its place, and names the sensor.
function largeFigures([quantities, blanked]) {
  const tile = (className, name, value, unit, remark) => html("div", className, name,
    html("b", "", value, html("small", "", ` ${unit}`)), html("span", className ? "bad" : "soft", remark));
  if (!blanked) figures.clear();
  for (const name of figures.keys()) figures.set(name, null);
  for (const q of quantities) figures.set(q.name, q);
  if (blanked && !figures.size) figures.set("", null);
  return [...figures].map(([name, q]) => (q ? tile("", name, q.value, q.unit, q.spread) : tile("blank", name, "–", "", blanked)));
}

function point(p) {
  const button = html("button", "", p.rejected ? "Restore" : "Reject…");
  button.setAttribute("aria-label", `${p.rejected ? "Restore" : "Reject"} point ${p.number}`);
  if (p.rejected) button.onclick = () => send({ action: "restore", number: p.number });
  else button.onclick = () => ask(`Why is point ${p.number} rejected?`, "Reject", "text",
    (reason) => send({ action: "reject", number: p.number, reason }));
  const remark = p.rejected ? `Rejected: ${p.rejected}` : [p.used === false ? "Not used." : "", ...(p.flags ?? [])].join(" ");
  return html("tr", "", html("td", "", html("b", "", String(p.number))), html("td", "", p.end),
    html("td", "soft", p.automatic ? "auto" : "manual"), html("td", "", p.place ?? ""),
    html("td", "remark doubt", remark), html("td", p.run ? "soft" : "", p.run || button));
}

function render() {
  const { plots = [], fits = [], findings = [], advice = "", rows = {} } = state.results;
  for (const id of ["title", "elapsed", "verdict", "sweep"]) fill(id, state[id], (text) => (text ? [text] : []));
  $("sweep").className = state.driving ? "live" : ""; // how it ended does not go stale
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
  fill("quantities", [state.quantities, state.blanked], largeFigures);
  fill("skipped", state.skipped.map((line) => `Skipped: ${line}`), paragraphs(""));
  fill("zeroing", state.zeroing, ({ text, refused }) => (text ? [html("span", refused ? "bad" : "", text)] : []));
  fill("plots", plots, (all) => all.map(figure));
  fill("advice", advice, (text) => (text ? [text] : []));
  fill("fits", [fits, state.remarks], () => [...fits.map(fit), ...paragraphs("soft")(state.remarks)]);
  fill("findings", findings, (all) => all.flatMap(finding));
  $("findings").parentElement.hidden = !findings.length;
  fill("points", state.points.map((p) => ({ ...p, ...rows[p.number] })).reverse(), (all) => all.map(point));
}

function judge() {
  const age = Date.now() - heard;
  let text = refusal;
  if (state?.ended) text = `The run has ended at ${state.elapsed}. These are its last values.`;
  else if (!text && !state) text = "Waiting for labhx to answer…";
  else if (!text && age > STALE_AFTER) text = `STALE: no answer from labhx for ${Math.round(age / 1000)} s. These values are old.`;
  if (state?.driving && age > STALE_AFTER) text += " A sweep was driving the outputs, and they may still be on.";
  const warnings = unsafe.warnings();
  $("unsafe").hidden = !warnings.length;
  $("checked").hidden = Boolean(state?.unsafe.length) && age <= STALE_AFTER; // labhx would only repeat it
  fill("outputs", warnings, (all) => all.flatMap((w) => [...paragraphs("")(w.lines), html("p", "origin", w.origin)]));
  fill("banner", text, () => [text]);
  $("banner").hidden = !text;
  document.body.classList.toggle("stale", Boolean(text));
  $("controls").disabled = $("listing").disabled = Boolean(text);
  const mark = warnings.length ? "NOT SAFE" : state?.ended ? "ENDED" : text ? "STALE" : state.alarms.length ? "ALARM" : "";
  document.title = [mark, state?.title, "labhx"].filter(Boolean).join(" · ");
}

async function poll() {
  const asked = Date.now();
  const reply = await request("state").catch(() => null);
  try {
    refusal = reply && !reply.ok ? reply.content.message : "";
    if (reply?.ok) {
      state = reply.content;
      unsafe.hear(state);
      render();
      heard = asked; // only values that have been drawn count as fresh
    }
  } finally {
    setTimeout(poll, PERIOD);
    judge();
  }
}

async function order(content) {
  const silence = { ok: false, content: { message: "labhx did not answer. See the log for whether it was done." } };
  return request("action", content).catch(() => silence);
}

async function send(wish) {
  const { ok, content } = await order(wish);
  $("answer").textContent = content.message;
  $("answer").className = ok ? "" : "bad";
  clearTimeout(answerTimer);
  answerTimer = setTimeout(() => $("answer").replaceChildren(), ok ? 8000 : 30000);
  return ok;
}

// Opens the dialog with the field "text", "choice" or none. `act` gets the field's value, and says whether to close it.
function ask(question, verb, field, act) {
  $("question").textContent = question;
  $("confirm").textContent = verb;
  $("refusal").textContent = $("text").value = "";
  for (const id of ["text", "choice"]) $(id).hidden = id !== field;
  pending = () => act(field && $(field).value);
  $("dialog").showModal();
}

$("form").onsubmit = async (event) => {
  event.preventDefault();
  $("confirm").disabled = true;
  if (await pending()) $("dialog").close();
  else $("refusal").textContent = $("answer").textContent;
  $("confirm").disabled = false;
};
$("cancel").onclick = () => $("dialog").close();
$("take").onclick = (event) => event.detail > 1 || send({ action: "take" }); // a double click takes one point
$("auto").onclick = () => send({ action: "auto", on: !state.auto });
$("note").onclick = () => ask("A note for the run's log", "Add note", "text", (text) => send({ action: "note", text }));
$("stop").onclick = () => ask("Stop the recording? This run cannot be continued.", "Stop the run", "", () => send({ action: "stop" }));
$("zero").onclick = () => {
  $("choice").replaceChildren(...state.zeroable.map((name) => new Option(name, name)));
  ask("Stop the flow first. Which cell is to be zeroed?", "Zero", "choice", async (name) => {
    const { ok, content } = await order({ action: "zero", channel: name });
    $("zeroing").replaceChildren(html("span", ok ? "" : "bad", content.message));
    return true;
  });
};
$("checked").onclick = () => ask("Is every output that is named switched off, or at its safe value?", "Remove the warning", "", () => {
  unsafe.dismiss();
  return true;
});
setInterval(judge, PERIOD);
document.addEventListener("visibilitychange", judge);
judge();
poll();
