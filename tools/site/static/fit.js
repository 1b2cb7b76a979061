// Makes equations and tables fit a narrow screen, where the theme would hide their right-hand ends.

const SHRINK_ONLY = 0.85; // an equation that fits at this size stays on one line

/** @type {(tex: string) => number} Brackets opened and not yet closed. */
const depth = (tex) => tex.split(/[{([]/).length - tex.split(/[})\]]/).length;

/** @type {(tex: string) => string} Broken near its middle: between two equations, or at a sign. */
function onTwoLines(tex) {
  if (tex.includes("\\begin")) return tex; // its author has laid it out
  const [, body, tag = ""] = tex.match(/^(.*?)(\\tag\{.*)?$/s) ?? [];
  for (const joint of [/\\qquad/g, /[+=]|\\approx/g]) {
    const places = [...body.matchAll(joint)]
      .map((found) => found.index)
      .filter((place) => depth(body.slice(0, place)) === 0)
      .sort((a, b) => Math.abs(a - body.length / 2) - Math.abs(b - body.length / 2));
    if (places.length > 0) {
      const second = body.slice(places[0]).replace(/^\\qquad/, "");
      return `\\begin{gathered}${body.slice(0, places[0])}\\\\{}${second}\\end{gathered}${tag}`;
    }
  }
  return tex;
}

/** @type {(equation: HTMLElement) => number} The room that it has, over the room that it needs. */
function share(equation) {
  const typeset = /** @type {HTMLElement} */ (equation.querySelector("mjx-container"));
  // A numbered equation fills its line, and states its own width as a minimum
  const stated = parseFloat(getComputedStyle(typeset).minWidth);
  const needed = stated || typeset.firstElementChild?.getBoundingClientRect().width;
  const room = equation.closest("div.math, p, li, section")?.clientWidth;
  return room && needed ? room / needed : Infinity;
}

async function fitEquations() {
  const mathJax = Reflect.get(window, "MathJax");
  await mathJax?.startup?.promise;
  const typeset = mathJax?.startup?.document;
  for (const item of typeset?.math ?? []) {
    const equation = item.typesetRoot.closest(".math");
    if (!equation || share(equation) >= 1) continue;
    if (item.display && share(equation) < SHRINK_ONLY) {
      const twoLines = await mathJax.tex2chtmlPromise(onTwoLines(item.math));
      equation.replaceChildren(twoLines);
      mathJax.chtmlStylesheet(); // adds the rules for any symbol that is new to the page
    }
    const size = parseFloat(getComputedStyle(equation).fontSize) * Math.min(share(equation), 1);
    equation.style.fontSize = `${Math.floor(10 * size) / 10}px`;
  }
}

/** Turns each row of a table that is too wide into a card, its cells named by their columns. */
function fitTables() {
  for (const table of document.querySelectorAll("table")) {
    table.classList.remove("cards");
    if (table.offsetWidth <= (table.parentElement?.clientWidth ?? 0)) continue;
    const names = [...(table.tHead?.rows[0].cells ?? [])].map((cell) => cell.innerText.trim());
    for (const cell of table.querySelectorAll("td")) {
      cell.dataset.column = names[cell.cellIndex]?.replaceAll("\n", "") ?? "";
    }
    table.classList.add("cards");
  }
}

window.addEventListener("load", async () => {
  await fitEquations();
  fitTables();
  document.documentElement.classList.add("fitted");
});
window.addEventListener("resize", fitTables);
