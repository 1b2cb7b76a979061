// Shows an anywidget module with no kernel behind it: its state is in the page, and never changes.
document.addEventListener("DOMContentLoaded", async () => {
  for (const el of document.querySelectorAll(".widget")) {
    const state = JSON.parse(el.querySelector("script")?.textContent ?? "");
    document.head.appendChild(document.createElement("style")).textContent = state._css;
    // From a blob, since a page that was opened as a file may not import another file
    const source = new Blob([state._esm], { type: "text/javascript" });
    const widget = await import(URL.createObjectURL(source));
    widget.default.render({ el, model: { get: (/** @type {string} */ name) => state[name] } });
  }
});
