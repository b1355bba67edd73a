// The settings of reveal.js, and what a slider needs in a deck: keys, a second screen, and print.

const deckSettings = {
  width: 1280,
  height: 720,
  margin: 0,
  minScale: 0.1,
  maxScale: 4,
  center: false,
  display: "flex",
  hash: true,
  controls: matchMedia("(pointer: coarse)").matches,
  slideNumber: "c",
  transition: "none",
  navigationMode: "linear",
  scrollActivationWidth: null,
  pdfSeparateFragments: false,
  pdfMaxPagesPerSlide: 1,
  keyboard: { 38: () => nudgeSlider(1), 40: () => nudgeSlider(-1) }, // up and down
};

// Moves the slide's last control, so that a lecturer need not reach for the mouse.
function nudgeSlider(step) {
  const slider = Reveal.getCurrentSlide().querySelector(".slider");
  if (!slider) return step > 0 ? Reveal.prev() : Reveal.next();
  const control = sliderControls(slider).at(-1);
  const last = JSON.parse(control.parentElement.dataset.readings).length - 1;
  control.value = Math.min(last, Math.max(0, Number(control.value) + step));
  control.dispatchEvent(new Event("input", { bubbles: true }));
}

// A focused control keeps its own arrow keys, but must not swallow those of a presenter's remote.
document.addEventListener(
  "keydown",
  (event) => {
    if (!event.target.closest(".slider")) return;
    if (event.key.startsWith("Arrow")) event.stopPropagation();
    else if (["PageUp", "PageDown", " "].includes(event.key)) event.target.blur();
  },
  true,
);
document.addEventListener("pointerup", (event) => {
  if (event.target.matches(".slider input")) setTimeout(() => event.target.blur());
});

// The speaker's view holds a copy of the deck, whose sliders move those that the class sees.
const allSliders = () => [...document.querySelectorAll(".slider")];
const classWindow = window.parent !== window && window.parent.opener;
document.addEventListener("input", (event) => {
  const slider = event.target.closest(".slider");
  if (!slider || !classWindow) return;
  const positions = sliderControls(slider).map((control) => control.value);
  classWindow.postMessage(JSON.stringify({ slider: allSliders().indexOf(slider), positions }), "*");
});
window.addEventListener("message", (event) => {
  if (!String(event.data).startsWith('{"slider":')) return;
  const { slider, positions } = JSON.parse(event.data);
  setSlider(allSliders()[slider], positions);
});

// A line may break after a formula, which would leave its comma or full stop alone on the next.
for (const formula of document.querySelectorAll("span.math")) {
  const next = formula.nextSibling;
  if (/^[.,:;?]/.test(next?.nodeValue ?? "")) {
    next.splitText(1);
    formula.append(next);
  }
}

// On paper nothing moves, so a slider's slide is repeated for each of its later states.
if (new URLSearchParams(location.search).has("print-pdf")) {
  for (const slider of allSliders()) {
    const slide = slider.closest("section");
    const copies = JSON.parse(slider.dataset.after).map((positions) => {
      const copy = slide.cloneNode(true);
      setSlider(copy.querySelector(".slider"), positions);
      copy.querySelector(".slider-controls").dataset.state = "After";
      return copy;
    });
    slider.querySelector(".slider-controls").dataset.state = "Before";
    slide.after(...copies);
  }
}
