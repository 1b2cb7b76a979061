// Each slider steps through pictures that were drawn when the site was built.

/** @typedef {{ value: string, wide?: string, narrow?: string, refusal?: string }} Frame */

/** @param {Element} explorer A picture and its sliders */
function bringToLife(explorer) {
  const picture = /** @type {HTMLImageElement} */ (explorer.querySelector("img"));
  const narrow = /** @type {HTMLSourceElement} */ (explorer.querySelector("source"));
  const refusal = /** @type {HTMLElement} */ (explorer.querySelector(".refusal"));
  const inputs = [...explorer.querySelectorAll("input")];

  /** @type {(input: HTMLInputElement) => Frame[]} */
  const framesOf = (input) => JSON.parse(input.dataset.frames ?? "");

  /** @param {HTMLInputElement} moved */
  function show(moved) {
    for (const input of inputs) {
      // Every picture was drawn with the other sliders at their starts
      if (input !== moved) input.value = input.defaultValue;
      const { value } = framesOf(input)[input.valueAsNumber];
      input.setAttribute("aria-valuetext", value);
      input.parentElement?.querySelector("output")?.replaceChildren(value);
    }
    const frame = framesOf(moved)[moved.valueAsNumber];
    refusal.textContent = frame.refusal ?? "";
    refusal.hidden = !frame.refusal;
    picture.style.visibility = frame.refusal ? "hidden" : "visible";
    if (frame.wide && frame.narrow) {
      narrow.srcset = frame.narrow;
      picture.src = frame.wide;
    }
  }

  /** @param {HTMLInputElement} input */
  function fetchAll(input) {
    const shape = matchMedia(narrow.media).matches ? "narrow" : "wide";
    for (const frame of framesOf(input)) {
      if (frame[shape]) new Image().src = frame[shape];
    }
  }

  for (const input of inputs) {
    input.addEventListener("input", () => show(input));
    // Only a reader who touches a slider pays for all its pictures
    input.addEventListener("input", () => fetchAll(input), { once: true });
  }
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".slider").forEach(bringToLife);
});
