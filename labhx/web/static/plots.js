// Elements and SVG plots. Text only ever becomes a text node.

export function html(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// A scale that puts `values` between the pixels `from` and `to`, with round ticks.
function axis(values, from, to, wantLog) {
  const known = values.filter(Number.isFinite);
  const log = wantLog && known.every((value) => value > 0);
  const forward = log ? (value) => Math.log10(Math.max(value, 1e-300)) : (value) => value;
  let low = forward(Math.min(...known)), high = forward(Math.max(...known));
  const margin = Math.max(0.08 * (high - low), log ? 0.02 : (high > low ? 1e-6 : 0.05) * Math.abs(high)) || 1;
  low -= margin;
  high += margin;
  const [least, most] = log ? [10 ** low, 10 ** high] : [low, high];
  const ticks = [];
  if (log && high - low > 0.75) {
    for (let power = Math.floor(low); power <= high; power += Math.ceil((high - low) / 6)) {
      for (const digit of high - low > 2.2 ? [1] : high - low > 1 ? [1, 2, 5] : [1, 2, 3, 5]) ticks.push(digit * 10 ** power);
    }
  } else {
    const rough = (most - least) / 6, decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * ([1, 2, 5].find((digit) => digit * decade >= rough) ?? 10);
    for (let i = 0; i < 8; i++) ticks.push((Math.ceil(least / step) + i) * step);
  }
  return {
    at: (value) => from + ((forward(value) - low) / (high - low)) * (to - from),
    ticks: ticks.filter((tick) => tick >= least && tick <= most).map((tick) => Number(tick.toPrecision(9))),
  };
}

// A path through [x, y] pairs, broken where a value is missing.
function path(pairs, x, y) {
  const command = (i) => (i && pairs[i - 1][1] !== null ? "L" : "M");
  return pairs.map(([a, b], i) => (b === null ? "" : `${command(i)}${x.at(a).toFixed(1)} ${y.at(b).toFixed(1)}`)).join("");
}

export function trend(samples) {
  const picture = svg("svg", { viewBox: "0 0 200 40", preserveAspectRatio: "none", "aria-hidden": true });
  if (samples.some(([, value]) => value !== null)) {
    const x = axis(samples.map(([time]) => time), 0, 200), y = axis(samples.map(([, value]) => value), 40, 0);
    picture.append(svg("path", { d: path(samples, x, y) }));
  }
  return picture;
}

export function figure(plot) {
  const [left, right, top, bottom] = [74, 452, 4, 218];
  const placed = (point) => point.x !== null && point.y !== null;
  const points = plot.series.flatMap((series) => series.points).filter(placed);
  const colour = (name) => {
    const index = plot.series.findIndex((series) => series.name === name);
    return { cold: "c0", hot: "c1" }[name] ?? (index < 0 ? "ink" : `c${index % 4}`);
  };
  const legend = plot.series.filter((one) => one.name).map((one) => html("span", colour(one.name), `● ${one.name}`));
  const caption = html("figcaption", "", html("b", "", plot.title), ...legend);
  if (!points.length) return html("figure", "", caption, html("p", "soft", "No point has a value."));

  // A very wide band or bar is cut off, so that it does not squeeze the points together.
  const reach = (value, end) => Math.min(Math.max(end ?? value, value - Math.abs(value) / 3), value + Math.abs(value) / 2);
  const heights = [
    ...points.flatMap((p) => [reach(p.y, p.y - p.half), reach(p.y, p.y + p.half)]),
    ...plot.curves.flatMap((c) => c.value.flatMap((v, i) => (v === null ? [] : [reach(v, c.low[i]), reach(v, c.high[i])]))),
  ];
  const x = axis(points.map((point) => point.x), left, right, plot.log), y = axis(heights, bottom, top, plot.log);
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  const inside = svg("svg", { ...box, viewBox: Object.values(box).join(" ") });
  for (const curve of plot.curves) {
    const along = (part) => curve.x.map((at, i) => [at, curve[part][i]]);
    inside.append(svg("g", { class: colour(curve.name) },
      svg("path", { class: "band", d: path([...along("low"), ...along("high").reverse()], x, y) }),
      svg("path", { class: "law", d: path(along("value"), x, y) })));
  }
  for (const series of plot.series) {
    for (const p of series.points.filter(placed)) {
      inside.append(svg("g", { class: colour(series.name) },
        svg("path", { class: "bar", d: path([[p.x, p.y - p.half], [p.x, p.y + p.half]], x, y) }),
        svg("circle", { class: p.used ? "marker" : "marker unused", cx: x.at(p.x), cy: y.at(p.y), r: 4.5 }),
        svg("text", { class: "number", x: x.at(p.x), y: Math.min(y.at(p.y - p.half) + 18, bottom - 2) }, String((series === plot.series[0] && p.number) || ""))));
    }
  }
  const picture = svg("svg", { viewBox: "0 0 470 260", role: "img", "aria-label": plot.title },
    ...x.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${x.at(tick)} ${top}V${bottom}` }),
      svg("text", { x: x.at(tick), y: bottom + 18 }, String(tick))]),
    ...y.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${left} ${y.at(tick)}H${right}` }),
      svg("text", { class: "end", x: left - 6, y: y.at(tick) + 5 }, String(tick))]),
    svg("rect", { class: "frame", ...box }),
    svg("text", { x: (left + right) / 2, y: bottom + 37 }, plot.x),
    svg("text", { transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)` }, plot.y),
    inside);
  return html("figure", "", caption, picture, html("small", "", plot.note));
}
