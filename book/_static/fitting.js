// Fits the page to a narrow screen. MathJax 3 breaks no lines, so an equation that is too wide is cut
// into groups that can wrap. Whatever is still too wide scrolls, and shows that it does.
window.addEventListener("load", async () => {
  // The theme gives its menu's toggles no name for a screen reader.
  for (const toggle of document.querySelectorAll("summary:has(.toctree-toggle)")) {
    toggle.ariaLabel = toggle.closest("li").querySelector("a, p").textContent;
  }
  await window.MathJax?.startup?.promise;

  // A browser may break the line on either side of a formula, even beside a bracket or a comma.
  for (const formula of document.querySelectorAll("article span.math")) {
    const take = (node, punctuation) => {
      const found = node instanceof Text && node.data.match(punctuation)?.[0];
      if (found) node.data = node.data.replace(punctuation, "");
      return found || "";
    };
    const before = take(formula.previousSibling, /[(（“]+$/);
    const after = take(formula.nextSibling, /^[.,;:?)，。；：、？）”]+/);
    if (!before && !after) continue;
    const unbroken = document.createElement("span");
    unbroken.style.whiteSpace = "nowrap";
    formula.replaceWith(unbroken);
    unbroken.append(before, formula, after);
  }

  // A bracket may carry an exponent, and then it is the first child.
  const glyph = (node) =>
    node.matches("mjx-mo, mjx-msup, mjx-msub") && node.querySelector("mjx-c")?.classList[0];
  const OPENING = ["mjx-c28", "mjx-c5B", "mjx-c7B"]; // ( [ {
  const CLOSING = ["mjx-c29", "mjx-c5D", "mjx-c7D"];
  const isWideSpace = (node) => node.offsetWidth > 10 && !node.querySelector("mjx-c, mjx-utext");
  // Where a line may break, from the best place to the worst: after a \quad, before =, before + or −.
  const BREAKS = [
    (node) => isWideSpace(node.previousSibling),
    (node) => node.matches("mjx-mo[space='4']") && !node.previousSibling.matches("mjx-mo[space='4']"),
    (node) => node.matches("mjx-mo[space='3']"),
  ];

  function group(line, [mayBreak, ...worse]) {
    const groups = [];
    let depth = 0;
    for (const node of line.querySelectorAll(":scope > :not(mjx-tstrut)")) {
      if (!groups.length || (depth <= 0 && mayBreak(node))) groups.push([]);
      groups.at(-1).push(node);
      depth += OPENING.includes(glyph(node)) - CLOSING.includes(glyph(node));
    }
    for (const nodes of groups) {
      const piece = line.appendChild(document.createElement("span"));
      piece.className = worse.length ? "piece" : "piece unbroken";
      piece.append(...nodes);
      if (worse.length) group(piece, worse);
    }
  }

  // An equation's lines: itself, or the cells of the `aligned` or `gathered` that fills it.
  function lines(node) {
    const parts = node.querySelectorAll(":scope > :not(mjx-tstrut)");
    if (parts.length !== 1 || !parts[0].matches("mjx-mtable")) return [node];
    return [...parts[0].querySelectorAll(":scope > * > * > * > mjx-mtd")].flatMap(lines);
  }

  const overflows = (box) => box.scrollWidth > box.clientWidth + 1;

  function wrap(box) {
    const equation = box.querySelector(":scope > mjx-math");
    box.classList.remove("wrapped");
    if (!overflows(box)) return;
    if (!equation.querySelector(".piece")) lines(equation).forEach((line) => group(line, BREAKS));
    box.classList.add("wrapped");
  }

  function markScrolling(box) {
    box.classList.toggle("continues", box.scrollLeft + box.clientWidth < box.scrollWidth - 1);
    if (overflows(box)) box.tabIndex = 0; // so that the keyboard can scroll it
  }

  const widths = new WeakMap();
  const onResize = new ResizeObserver((entries) => {
    for (const { target: box } of entries) {
      if (widths.get(box) === box.clientWidth) continue;
      widths.set(box, box.clientWidth);
      requestAnimationFrame(() => {
        if (box.matches("mjx-container")) wrap(box);
        markScrolling(box);
      });
    }
  });
  const WIDE = "mjx-container[display], .pst-scrollable-table-container, article pre";
  for (const box of document.querySelectorAll(WIDE)) {
    onResize.observe(box);
    box.addEventListener("scroll", () => markScrolling(box));
  }
});
