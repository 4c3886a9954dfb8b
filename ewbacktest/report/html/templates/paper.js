// A table that is too wide for paper is printed in parts, and each part repeats the columns that name a row.
// The page's width in CSS pixels: A4 within the margins of style.css.
const PAPER = 686;

// The columns of each part, given the least width of each column and how many of the first ones name a row.
function partsOf(widths, naming) {
  const sum = (columns) => columns.reduce((total, n) => total + widths[n], 0);
  const all = [...widths.keys()];
  const [first, rest] = [all.slice(0, naming), all.slice(naming)];
  const fill = (room) => {
    const parts = [[]];
    for (const n of rest) {
      if (parts.at(-1).length && sum([...parts.at(-1), n]) > room) parts.push([]);
      parts.at(-1).push(n);
    }
    return parts;
  };
  // As few parts as possible, and then as even as they can be.
  let room = PAPER - sum(first);
  const fewest = fill(room).length;
  while (room > 20 && fill(room - 10).length === fewest) room -= 10;
  return fill(room).map((part) => [...first, ...part]);
}

// How many of the first columns it takes to tell the rows apart, within half a page. A rank is no name, so a text is among them.
function namingColumns(table, widths) {
  const rows = [...table.tBodies[0].rows];
  const headings = [...table.tHead.rows[0].cells];
  const apart = (count) => new Set(rows.map((row) => [...row.cells].slice(0, count).map((cell) => cell.textContent).join("\n"))).size === rows.length;
  let count = headings[0].classList.contains("n") && !headings[1]?.classList.contains("n") ? 2 : 1;
  const width = (count) => widths.slice(0, count).reduce((a, b) => a + b);
  while (count < widths.length - 1 && !apart(count) && width(count + 1) < 0.55 * PAPER) count++;
  return count;
}

function copyForPaper(box) {
  const copy = make("div", { className: "paper measured" });
  const table = copy.appendChild(box.querySelector("table").cloneNode(true));
  for (const button of table.tHead.querySelectorAll("button")) button.replaceWith(...button.childNodes);
  box.after(copy);
  return table;
}

function layOutForPaper() {
  backToScreen();
  const tables = [...document.querySelectorAll(".scroll")].filter((box) => !box.closest("details:not([open])")).map(copyForPaper);
  const widths = tables.map((table) => [...table.tHead.rows[0].cells].map((cell) => cell.getBoundingClientRect().width));
  tables.forEach((table, n) => {
    const parts = partsOf(widths[n], namingColumns(table, widths[n]));
    table.parentElement.classList.remove("measured");
    if (parts.length === 1) return;
    table.replaceWith(...parts.map((columns, number) => {
      const part = table.cloneNode(true);
      for (const row of part.rows) row.replaceChildren(...columns.map((column) => row.cells[column]));
      part.createCaption().textContent = `Part ${number + 1} of ${parts.length} of the columns`;
      return part;
    }));
  });
}

function backToScreen() {
  for (const copy of document.querySelectorAll(".paper")) copy.remove();
}

addEventListener("beforeprint", layOutForPaper);
addEventListener("afterprint", backToScreen);
matchMedia("print").addEventListener("change", ({ matches }) => {
  if (matches && !document.querySelector(".paper")) layOutForPaper();
  if (!matches) backToScreen();
});
