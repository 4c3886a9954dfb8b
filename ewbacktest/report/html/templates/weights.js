// Sliders that rank the methods again: a score is the weighted mean, or sum, of the run's distances.
const data = JSON.parse(document.getElementById("weights-data").textContent);
const [sliders, more, utility, note] = ["sliders", "more-criteria", "utility", "reranked-note"].map((id) => document.getElementById(id));
const body = document.querySelector("#reranked tbody");
const [SHOWN, TIE] = [8, 1e-9];
const heaviest = Math.max(...data.criteria.map((criterion) => criterion.weight));
const step = 10 ** Math.floor(Math.log10(heaviest) - 1);
const weights = new Map();

function addSlider(criterion) {
  const label = make("label", { className: "slider" });
  const value = make("output", { value: criterion.weight });
  const slider = make("input", { type: "range", name: criterion.name, max: 2.5 * heaviest, step, value: criterion.weight, ariaLabel: criterion.label });
  slider.addEventListener("input", () => {
    weights.set(criterion, slider.valueAsNumber);
    value.value = slider.value;
    rank();
  });
  label.append(make("b", { textContent: criterion.label }), slider, value, make("small", { textContent: criterion.about }));
  sliders.append(label);
  weights.set(criterion, criterion.weight);
  more.querySelector(`[value="${data.criteria.indexOf(criterion)}"]`).hidden = true;
  return slider;
}

function scores(used) {
  const total = data.scale === "raw" ? 1 : used.reduce((sum, [, weight]) => sum + weight, 0);
  const found = data.estimators.flatMap((estimator, n) =>
    used.length && used.every(([{ distances }]) => distances[n] !== null)
      ? { ...estimator, score: used.reduce((sum, [{ distances }, weight]) => sum + weight * distances[n], 0) / total }
      : []);
  return found.sort((a, b) => a.score - b.score);
}

function rank() {
  const used = [...weights].filter(([, weight]) => weight > 0);
  const ranked = scores(used);
  const families = new Set();
  body.replaceChildren();
  for (const estimator of ranked) {
    const best = ranked.length <= SHOWN || (!families.has(estimator.family) && families.size < SHOWN);
    families.add(estimator.family);
    const row = Object.assign(body.insertRow(), { hidden: !best && !estimator.kept, className: estimator.incumbent ? "incumbent" : "" });
    Object.assign(row.dataset, { name: estimator.name, score: estimator.score });
    const place = 1 + ranked.findIndex((other) => other.score >= estimator.score * (1 - TIE));
    [place, estimator.label, estimator.score.toFixed(3), estimator.rank].forEach((textContent, column) =>
      row.append(make("td", { textContent, className: column === 1 ? "long" : "n" })));
  }
  const lacking = data.estimators.length - ranked.length;
  note.textContent = !used.length ? "Give some criterion a weight." : [
    `First: ${ranked[0]?.label ?? "none"}.`,
    ranked.length > SHOWN ? "The best of each family is shown." : "",
    lacking ? `Left out for lacking a weighted criterion in real time: ${lacking}.` : "",
  ].join(" ");
  const key = (name) => (/^\w+$/.test(name) ? name : JSON.stringify(name));
  const lines = used.map(([{ name }, weight]) => `weights.${key(name)} = ${weight}`);
  utility.textContent = ["[utility.committee]", ...lines, ...(data.scale === "raw" ? ['scale = "raw"'] : [])].join("\n");
}

function reset() {
  weights.clear();
  sliders.replaceChildren();
  more.length = 1;
  data.criteria.forEach((criterion, n) => more.add(new Option(criterion.label, n)));
  data.criteria.filter((criterion) => criterion.weight).forEach(addSlider);
  rank();
}

document.getElementById("add").addEventListener("click", () => {
  if (more.value) addSlider(data.criteria[more.value]).focus();
  more.value = "";
});
document.getElementById("reset").addEventListener("click", reset);
reset();
