// Tables sort by a heading, the longer ones get a filter, and a family unfolds under its best.
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

// What each column is called. Where two have one heading, the small print tells them apart.
function columnLabels(table) {
  const name = (heading) => (heading.querySelector("button") ?? heading).firstChild?.textContent ?? "";
  const headings = [...table.tHead.rows[0].cells];
  const repeated = (heading) => headings.filter((other) => name(other) === name(heading)).length > 1;
  return headings.map((heading) => name(heading) + (repeated(heading) && heading.querySelector("small") ? `: ${heading.lastChild.textContent}` : ""));
}

function foldFamilies(rows) {
  rows.forEach((head, n) => {
    if (!head.dataset.folded) return;
    const family = rows.slice(n + 1, n + 1 + Number(head.dataset.folded));
    const button = make("button", { type: "button", className: "fold", textContent: `${family.length} more like it`, ariaExpanded: "false" });
    button.addEventListener("click", () => {
      button.ariaExpanded = String(button.ariaExpanded === "false");
      for (const row of family) row.classList.toggle("open");
    });
    head.querySelector("td:not(.n)").append(button);
  });
}

// A heading sorts up, then down, then back. A table that has become a list has no headings, and sorts by the menu that is returned.
function sorter(table, rows) {
  const headings = [...table.tHead.rows[0].cells];
  const menu = make("select", { className: "sort", ariaLabel: "Sort by" });
  menu.add(new Option("Sort by…", ""));
  columnLabels(table).forEach((label, column) => {
    const [up, down] = headings[column].classList.contains("n") ? ["lowest first", "highest first"] : ["A to Z", "Z to A"];
    menu.add(new Option(`${label}, ${up}`, `${column} ascending`));
    menu.add(new Option(`${label}, ${down}`, `${column} descending`));
  });

  function sort() {
    const [column, direction] = menu.value.split(" ");
    headings.forEach((heading, n) => (heading.ariaSort = String(n) === column ? direction : null));
    table.classList.toggle("sorted", Boolean(direction));
    if (!direction) return table.tBodies[0].append(...rows);
    const text = (row) => row.cells[column].firstChild?.textContent ?? "";
    const number = (row) => parseFloat(text(row).replace(/[,<]/g, "").replace("−", "-"));
    const numeric = headings[column].classList.contains("n");
    const empty = (row) => (numeric ? Number.isNaN(number(row)) : !text(row));
    const compare = (a, b) => (numeric ? number(a) - number(b) : text(a).localeCompare(text(b), "en", { numeric: true }));
    table.tBodies[0].append(...[...rows].sort((a, b) => empty(a) - empty(b) || (direction === "ascending" ? compare(a, b) : compare(b, a))));
  }

  menu.addEventListener("change", sort);
  headings.forEach((heading, column) => {
    const button = make("button", { type: "button" });
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      menu.value = { ascending: `${column} descending`, descending: "" }[heading.ariaSort] ?? `${column} ascending`;
      sort();
    });
  });
  return menu;
}

// A row is found by what it shows, and by the names that it has in the CSV files. Returns the field, and the line that says what it found.
function filter(table, rows, elsewhere) {
  const field = make("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const status = make("span", { className: "found", role: "status" });
  const wordsOf = (text) => text.toLowerCase().replaceAll("−", "-").split(/[\s"]+/).filter(Boolean);
  const namesOf = (row) => (row.dataset.names ?? "").split("\n").map((name) => wordsOf(name).join(" "));
  const shownIn = (row) => [...row.cells].flatMap((cell) => [...cell.childNodes]).filter((part) => part.className !== "fold");
  const textOf = (row) => wordsOf([...namesOf(row), ...shownIn(row).map((part) => part.textContent)].join(" ")).join(" ");
  field.addEventListener("input", () => {
    const words = wordsOf(field.value);
    const named = (row) => namesOf(row).includes(words.join(" "));
    // A whole name of several words means that row alone: "smoothing=1600" is also the start of "smoothing=16000000".
    const matches = words.length > 1 && rows.some(named) ? named : (row) => words.every((word) => textOf(row).includes(word));
    const found = new Set(rows.filter(matches));
    for (const row of rows) row.hidden = !found.has(row) && !(found.size && row.classList.contains("incumbent"));
    const beside = rows.some((row) => !row.hidden && !found.has(row)) ? "The method in use stays for comparison." : "";
    table.classList.toggle("filtered", words.length > 0);
    if (!words.length) status.textContent = "";
    else if (!found.size) status.textContent = `No match for “${field.value.trim()}”. ${elsewhere}`;
    else status.textContent = `“${field.value.trim()}” is in ${found.size} of ${rows.length} rows. ${beside} ${elsewhere}`;
  });
  return [field, status];
}

for (const table of document.querySelectorAll(".sortable table")) {
  const rows = [...table.tBodies[0].rows];
  const rest = table.closest(".sortable").dataset.rest;
  const tools = make("p", { className: "tools" });
  foldFamilies(rows);
  if (rows.length > 1) tools.append(sorter(table, rows));
  if (rows.length > 8 || rest) tools.append(...filter(table, rows, rest ? `More rows are in ${rest}.` : ""));
  table.parentElement.before(tools);
}

// A table that does not fit is set tighter. On a narrow screen it becomes a list instead, each value beside its heading.
function fitTables() {
  if (matchMedia("print").matches) return;
  const boxes = [...document.querySelectorAll(".scroll")].filter((box) => !box.closest("details:not([open])"));
  for (const box of boxes) box.classList.remove("stacked", "tight");
  for (const box of boxes.filter((own) => own.scrollWidth > own.clientWidth)) {
    const labels = columnLabels(box.querySelector("table"));
    for (const cell of box.querySelectorAll("td")) cell.dataset.label = labels[cell.cellIndex];
    box.classList.add(innerWidth > 820 ? "tight" : "stacked");
  }
}

// Many tables may unfold at once, and a phone's browser changes its height as one scrolls.
let [fitting, fittedWidth] = [0, innerWidth];
function fitSoon() {
  cancelAnimationFrame(fitting);
  fitting = requestAnimationFrame(fitTables);
}
addEventListener("toggle", fitSoon, true);
addEventListener("afterprint", fitSoon);
addEventListener("resize", () => {
  if (innerWidth !== fittedWidth) fitSoon();
  fittedWidth = innerWidth;
});
fitTables();
