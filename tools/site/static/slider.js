// Each slider steps through pictures that were drawn when the site was built.
document.addEventListener("DOMContentLoaded", () => {
  for (const slider of document.querySelectorAll(".slider")) {
    const frames = JSON.parse(slider.dataset.frames);
    const [input, output, refusal, picture] = ["input", "output", ".refusal", "img"].map((part) =>
      slider.querySelector(part),
    );
    const show = () => {
      const frame = frames[input.value];
      output.textContent = frame.value;
      input.setAttribute("aria-valuetext", frame.value);
      refusal.textContent = frame.refusal ?? "";
      refusal.hidden = !frame.refusal;
      picture.style.visibility = frame.file ? "visible" : "hidden";
      if (frame.file) picture.src = frame.file;
    };
    // Only a reader who touches the slider pays for all its pictures
    const fetchAll = () => frames.forEach(({ file }) => file && (new Image().src = file));
    input.addEventListener("input", fetchAll, { once: true });
    input.addEventListener("input", show);
    window.addEventListener("pageshow", show); // going back restores the slider, not the picture
  }
});
