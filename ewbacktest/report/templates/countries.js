// One country's real-time and ex-post gap, above its buffer guide, with crises shaded.
const data = JSON.parse(document.getElementById("country-data").textContent);
const series = new Map(data.series);
const [country, estimator, chart] = ["country", "estimator", "chart"].map((id) => document.getElementById(id));
const [LEFT, RIGHT] = [60, 885];

function yearOf(period) {
  const [, year, mark, part] = period.match(/(\d+)([Q-])?(\d+)?/);
  return Number(year) + (mark ? (part - 1) / (mark === "Q" ? 4 : 12) : 0);
}

function add(tag, attributes, text = "") {
  const element = document.createElementNS(chart.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  chart.append(element);
}

function ticks(low, high, count) {
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => (high - low) / size <= count);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) found.push(Number((k * step).toPrecision(10)));
  return found;
}

function panel(years, x, top, bottom, title, lines) {
  const values = lines.flatMap((line) => line.values).filter((value) => value !== null);
  const [low, high] = [Math.min(0, ...values), Math.max(1, ...values)];
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  for (const [, start, end] of data.crises.filter(([name]) => name === country.value)) {
    const [from, to] = [Math.max(x(yearOf(start)), LEFT), Math.min(x(yearOf(end) + 0.25), RIGHT)];
    if (to > from) add("rect", { x: from, y: top, width: to - from, height: bottom - top, fill: "#ddd" });
  }
  for (const tick of ticks(low, high, bottom - top > 150 ? 7 : 3)) {
    add("line", { x1: LEFT, x2: RIGHT, y1: y(tick), y2: y(tick), stroke: tick ? "#eee" : "#888" });
    add("text", { x: LEFT - 6, y: y(tick) + 4, "text-anchor": "end" }, tick);
  }
  add("text", { x: LEFT, y: top - 10, "font-weight": 600 }, title);
  for (const { values, colour, dash } of lines) {
    const move = (i) => (i && values[i - 1] !== null ? "L" : "M");
    const d = values.map((value, i) => (value === null ? "" : `${move(i)}${x(years[i])},${y(value)}`)).join("");
    add("path", { d, fill: "none", stroke: colour, "stroke-width": 2, "stroke-dasharray": dash });
  }
}

function draw() {
  chart.replaceChildren();
  const own = series.get(country.value)[estimator.value];
  if (!own) return add("text", { x: LEFT, y: 40 }, "This estimator has no gap for this country.");
  const years = own.real_time.map((_, i) => yearOf(data.periods[own.first + i]));
  const x = (year) => LEFT + ((year - years[0]) / (years.at(-1) - years[0] || 1)) * (RIGHT - LEFT);
  const unit = data.units[estimator.value].toLowerCase().replace("gdp", "GDP");
  panel(years, x, 30, 280, `${country.value}: real-time gap (solid) and ex-post gap (dashed), ${unit}; crises shaded`, [
    { values: own.ex_post, colour: "#d55e00", dash: "6 4" },
    { values: own.real_time, colour: "#0072b2", dash: "none" },
  ]);
  const title = `Buffer guide, % of risk-weighted assets${data.buffer_ahead[estimator.value] ? " †" : ""}`;
  panel(years, x, 325, 410, title, [{ values: own.buffer, colour: "#1b1f24", dash: "none" }]);
  for (const year of ticks(years[0], years.at(-1) + 1e-6, 12).filter(Number.isInteger)) {
    add("text", { x: x(year), y: 432, "text-anchor": "middle" }, year);
  }
}

for (const name of series.keys()) country.add(new Option(name, name, false, name === data.country));
data.estimators.forEach((name, position) => estimator.add(new Option(name, position)));
country.addEventListener("change", draw);
estimator.addEventListener("change", draw);
draw();
