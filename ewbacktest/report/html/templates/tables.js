// Tables sort by a heading, the longer ones get a filter, and a family unfolds under its best.
for (const table of document.querySelectorAll(".sortable table")) {
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const buttons = [];
  const unfoldAll = () => {
    for (const row of body.querySelectorAll(".folded")) row.classList.remove("folded", "open");
    for (const button of buttons) button.remove();
  };

  for (const head of body.querySelectorAll("[data-folded]")) {
    const family = [...body.rows].slice(head.sectionRowIndex + 1).slice(0, head.dataset.folded);
    const button = Object.assign(document.createElement("button"), {
      type: "button", className: "fold", textContent: `${family.length} more like it`, ariaExpanded: "false",
    });
    button.addEventListener("click", () => {
      button.ariaExpanded = String(button.ariaExpanded === "false");
      for (const row of family) row.classList.toggle("open");
    });
    head.querySelector("td:not(.n)").append(button);
    buttons.push(button);
  }

  headings.forEach((heading, column) => {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const text = (row) => row.cells[column].firstChild?.textContent ?? "";
      const number = (row) => parseFloat(text(row).replace(/[,<]/g, "").replace("−", "-"));
      const compare = heading.classList.contains("n")
        ? (a, b) => number(a) - number(b)
        : (a, b) => text(a).localeCompare(text(b), "en", { numeric: true });
      unfoldAll();
      body.append(...[...body.rows].sort((a, b) => !text(a) - !text(b) || sign * compare(a, b)));
    });
  });

  if (body.rows.length > 12) {
    const filter = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
    filter.addEventListener("input", () => {
      const words = filter.value.toLowerCase().split(/\s+/);
      unfoldAll();
      for (const row of body.rows) {
        const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
        row.hidden = !row.classList.contains("incumbent") && !words.every((word) => text.includes(word));
      }
    });
    table.parentElement.before(filter);
  }
}

// A table that does not fit is set tighter. On a narrow screen it becomes a list instead, each value beside its heading.
function fitTables() {
  const boxes = [...document.querySelectorAll(".scroll")].filter((box) => !box.closest("details:not([open])"));
  for (const box of boxes) box.classList.remove("stacked", "tight");
  for (const box of boxes.filter((own) => own.scrollWidth > own.clientWidth)) {
    const name = (heading) => (heading.querySelector("button") ?? heading).firstChild.textContent;
    const headings = [...box.querySelectorAll("th")];
    const repeated = (heading) => headings.filter((other) => name(other) === name(heading)).length > 1;
    const labels = headings.map((heading) => name(heading) + (repeated(heading) ? `: ${heading.lastChild.textContent}` : ""));
    for (const cell of box.querySelectorAll("td")) cell.dataset.label = labels[cell.cellIndex];
    box.classList.add(innerWidth > 820 ? "tight" : "stacked");
  }
}
addEventListener("resize", fitTables);
addEventListener("toggle", fitTables, true);
fitTables();
