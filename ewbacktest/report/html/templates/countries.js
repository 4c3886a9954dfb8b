// One country's gaps above their buffer guides, for any two methods, with the values at a period.
const data = JSON.parse(document.getElementById("country-data").textContent);
const [country, estimator, other, chart, readout] = ["country", "estimator", "other", "chart", "readout"].map((id) => document.getElementById(id));
const [LEFT, HEIGHT, EX_POST] = [38, 400, "ex-post"];
const STYLES = [{ stroke: "#1b1f24" }, { stroke: "#0072b2", "stroke-dasharray": "7 3" }];
let [lines, first, last, at, x, cursor] = [];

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
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  readout.replaceChildren(make("b", { textContent: `${data.countries[country.value].name}, ${data.periods[at]}` }));
  lines.forEach((line, n) => {
    const [gap, buffer] = [line.gap, line.buffer].map((values) => values[at - line.first] ?? null);
    const guide = buffer === null ? "" : `, guide ${buffer.toFixed(2)}% on thresholds of ${line.thresholds}${line.ahead ? " †" : ""}`;
    const value = gap === null ? "no gap" : `gap ${gap.toFixed(1).replace("-", "−")}${guide}`;
    readout.append(make("span", { className: `key${n}`, textContent: `${line.label}: ${value}` }));
  });
}

function draw() {
  const { series } = data.countries[country.value];
  const line = (n) => series[n] && { ...data.estimators[n], ...series[n], gap: series[n].real_time };
  const main = line(estimator.value);
  const hindsight = main && { ...main, label: "Its ex-post gap †", gap: main.ex_post, buffer: [] };
  lines = [main, other.value === EX_POST ? hindsight : line(other.value)].filter(Boolean);
  const width = chart.parentElement.clientWidth;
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

data.countries.forEach(({ name, focus }, n) => country.add(new Option(name, n, false, focus)));
data.estimators.forEach(({ label }, n) => {
  estimator.add(new Option(label, n));
  other.add(new Option(label, n, false, n === 1));
});
other.add(new Option("Its own ex-post gap", EX_POST, false, data.estimators.length < 2));
for (const control of [country, estimator, other]) control.addEventListener("change", draw);
addEventListener("resize", draw);
draw();
