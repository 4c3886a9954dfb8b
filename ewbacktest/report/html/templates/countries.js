// One country's gaps above their buffer guides, for any two methods, with the values at a period.
const data = JSON.parse(document.getElementById("countries-data").textContent);
const [country, estimator, other, chart, readout] = ["country", "estimator", "other", "chart", "readout"].map((id) => document.getElementById(id));
const [LEFT, HEIGHT, EX_POST] = [38, 400, "ex-post"];
const STYLES = [{ stroke: "#1b1f24" }, { stroke: "#0072b2", "stroke-dasharray": "7 3" }];
let [lines, first, last, at, x, cursor] = [[]];

// The reverse of `_packed` in controls.py.
async function unpack({ digits, base, bytes, text }) {
  const deflated = new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]);
  const planes = new Uint8Array(await new Response(deflated.stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer());
  const [length, range] = [planes.length / bytes, 256 ** bytes];
  let count = 0;
  return Array.from({ length }, (_, row) => {
    for (let byte = 0; byte < bytes; byte++) count += planes[byte * length + row] * 256 ** byte;
    count = (count + range - 128) % range;
    return count ? (count + base) / 10 ** digits : null;
  });
}

// A method's values in a country, for each period from its first to its last. Undefined if it has none there.
function lineOf(method, number) {
  const { cell, gap, revision, buffer } = method.values;
  const rows = [...cell.keys()].filter((row) => Math.floor(cell[row] / data.periods.length) === number);
  if (!rows.length) return;
  const along = (value) => {
    const values = Array(cell[rows.at(-1)] - cell[rows[0]] + 1).fill(null);
    for (const row of rows) values[cell[row] - cell[rows[0]]] = value(row);
    return values;
  };
  return {
    ...method,
    thresholds: method.thresholds[number] ?? method.thresholds[0],
    first: cell[rows[0]] % data.periods.length,
    gap: along((row) => gap[row]),
    buffer: along((row) => buffer[row]),
    exPost: along((row) => (revision[row] === null ? null : revision[row] + gap[row])),
  };
}

function add(tag, attributes, text = "") {
  const element = document.createElementNS(chart.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return chart.appendChild(element);
}

function ticks(low, high, count) {
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => (high - low) / size <= count);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) found.push(Number((k * step).toPrecision(10)));
  return found;
}

function panel(key, top, bottom, title) {
  const values = lines.flatMap((line) => line[key]).filter((value) => value !== null);
  const [low, high] = [Math.min(0, ...values), Math.max(1, ...values)];
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  const right = x(data.years[last]);
  for (const [start, end] of data.countries[country.value].crises) {
    const [from, to] = [Math.max(x(start), LEFT), Math.min(x(end), right)];
    if (to > from) add("rect", { x: from, y: top, width: to - from, height: bottom - top, fill: "#ddd" });
  }
  for (const tick of ticks(low, high, bottom - top > 150 ? 7 : 3)) {
    add("line", { x1: LEFT, x2: right, y1: y(tick), y2: y(tick), stroke: tick ? "#0002" : "#888" });
    add("text", { x: LEFT - 6, y: y(tick) + 4, "text-anchor": "end" }, String(tick).replace("-", "−"));
  }
  add("text", { x: 0, y: top - 12, fill: "#555d66" }, title);
  lines.forEach((line, n) => {
    const move = (i) => (i && line[key][i - 1] !== null ? "L" : "M");
    const d = line[key].map((value, i) => (value === null ? "" : `${move(i)}${x(data.years[line.first + i])},${y(value)}`));
    add("path", { d: d.join(""), fill: "none", "stroke-width": 1.8, ...STYLES[n] });
  });
}

function point(period) {
  at = Math.max(first, Math.min(last, period));
  for (const end of ["x1", "x2"]) cursor.setAttribute(end, x(data.years[at]));
  readout.replaceChildren(make("b", { textContent: `${data.countries[country.value].name}, ${data.periods[at]}` }));
  lines.forEach((line, n) => {
    const [gap, buffer] = [line.gap, line.buffer].map((values) => values[at - line.first] ?? null);
    const guide = buffer === null ? "" : `, guide ${buffer.toFixed(2)}%${line.thresholds && ` on thresholds of ${line.thresholds}`}${line.ahead ? " †" : ""}`;
    const value = gap === null ? "no gap" : `gap ${gap.toFixed(line.columns.gap.digits).replace("-", "−")}${guide}`;
    readout.append(make("span", { className: `key${n}`, textContent: `${line.label}: ${value}`, title: line.name }));
  });
  for (const method of [estimator, other].map(({ value }) => data.estimators[value])) {
    if (method && !lines.some((line) => line.name === method.name)) readout.append(make("small", { textContent: `${method.label} has no gap for this country.` }));
  }
}

function draw(width = chart.parentElement.clientWidth) {
  const [main, second] = [estimator, other].map(({ value }) => data.estimators[value]?.values && lineOf(data.estimators[value], Number(country.value)));
  const hindsight = main && { ...main, label: "Its ex-post gap †", gap: main.exPost, buffer: [] };
  lines = [main, other.value === EX_POST ? hindsight : second].filter(Boolean);
  chart.replaceChildren();
  chart.setAttribute("viewBox", `0 0 ${width} ${HEIGHT}`);
  if (!lines.length) return readout.replaceChildren("These methods have no gap for this country.");
  first = Math.min(...lines.map((own) => own.first));
  last = Math.max(...lines.map((own) => own.first + own.gap.length - 1));
  const [from, to] = [data.years[first], data.years[last]];
  x = (year) => LEFT + ((year - from) / (to - from || 1)) * (width - LEFT - 16);
  panel("gap", 26, 245, `Gap, ${lines.every((own) => own.unit === lines[0].unit) ? lines[0].unit : "own units"}`);
  panel("buffer", 290, 375, "Buffer guide, % of risk-weighted assets");
  for (const year of ticks(from, to + 1e-6, Math.max(3, width / 80)).filter(Number.isInteger)) {
    add("text", { x: x(year), y: 394, "text-anchor": "middle" }, year);
  }
  cursor = add("line", { y1: 26, y2: 375, stroke: "#d55e00" });
  point(at ?? last);
}

chart.addEventListener("pointermove", (event) => {
  if (!lines.length) return;
  const pointer = event.clientX - chart.getBoundingClientRect().left;
  const distances = data.years.map((year) => Math.abs(x(year) - pointer));
  point(distances.indexOf(Math.min(...distances)));
});
chart.addEventListener("keydown", (event) => {
  const move = { ArrowLeft: -1, ArrowRight: 1, PageUp: -20, PageDown: 20, Home: -Infinity, End: Infinity }[event.key];
  if (!move || !lines.length) return;
  event.preventDefault();
  point(at + move);
});

// A method is unpacked when it is first chosen.
async function choose() {
  chart.ariaBusy = "true";
  for (const method of [estimator, other].map(({ value }) => data.estimators[value])) {
    if (!method || method.values) continue;
    const columns = Object.entries(method.columns).map(async ([key, column]) => [key, await unpack(column)]);
    method.values = Object.fromEntries(await Promise.all(columns));
  }
  if ([estimator, other].some(({ value }) => data.estimators[value] && !data.estimators[value].values)) return;  // a later choice will draw
  draw();
  chart.ariaBusy = "false";
}

const alphabetical = (items, key) => [...items.entries()].sort(([, a], [, b]) => a[key].localeCompare(b[key], "en", { numeric: true }));
for (const [n, { name, focus }] of alphabetical(data.countries, "name")) country.add(new Option(name, n, false, focus));
[estimator, other].forEach((menu, place) => {
  const option = ([n, { label, name }]) => Object.assign(new Option(label, n, false, n === place), { title: name });
  const rest = alphabetical(data.estimators, "label").filter(([n]) => n >= data.featured);
  menu.append(...[...data.estimators.entries()].slice(0, data.featured).map(option));
  if (menu === other) menu.add(new Option("Its own ex-post gap", EX_POST, false, data.estimators.length < 2));
  if (rest.length) menu.appendChild(make("optgroup", { label: "All other methods" })).append(...rest.map(option));
});
if (data.left_out) chart.after(make("p", { className: "source", textContent: `The ${data.left_out} methods that rank last would make this page too large. Their gaps are in gaps.csv.` }));
for (const control of [country, estimator, other]) control.addEventListener("change", choose);
addEventListener("resize", () => draw());
chart.closest("details")?.addEventListener("toggle", () => draw());
addEventListener("beforeprint", () => draw(PAPER));
addEventListener("afterprint", () => draw());
choose();
