// The menu stays at the top of a wide screen, so whatever is scrolled to must stop below it, however many lines it takes.
for (const menu of document.querySelectorAll("nav")) {
  const folds = [...document.querySelectorAll("details")];
  const button = menu.appendChild(make("button", { type: "button", id: "unfold", textContent: "Unfold all", hidden: !folds.length }));
  let before = null;
  button.addEventListener("click", () => {
    const wanted = before ?? folds.map(() => true);
    before = before ? null : folds.map((fold) => fold.open);
    folds.forEach((fold, n) => (fold.open = wanted[n]));
    button.textContent = before ? "Fold again" : "Unfold all";
  });
  new ResizeObserver(() => document.documentElement.style.setProperty("--menu", `${menu.offsetHeight}px`)).observe(menu);
}
