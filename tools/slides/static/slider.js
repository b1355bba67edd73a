// Shows the frame that a widget's controls point at. The site and the decks both use it.

function sliderControls(slider) {
  return [...slider.querySelectorAll("input, select")];
}

function showFrame(slider) {
  let index = 0;
  for (const control of sliderControls(slider)) {
    const readings = JSON.parse(control.parentElement.dataset.readings);
    const reading = readings[control.value];
    index = index * readings.length + Number(control.value);
    if (control.type === "range") {
      control.nextElementSibling.textContent = reading;
      control.setAttribute("aria-valuetext", reading);
    }
  }
  const frame = JSON.parse(slider.dataset.frames)[index];
  const picture = slider.querySelector("img");
  // Where the library refused, there is a message and no picture.
  picture.style.visibility = frame.picture ? "" : "hidden";
  if (frame.picture) picture.src = frame.picture;
  slider.querySelector(".slider-message").textContent = frame.message;
}

function setSlider(slider, positions) {
  sliderControls(slider).forEach((control, index) => (control.value = positions[index]));
  showFrame(slider);
}

document.addEventListener("input", (event) => {
  const slider = event.target.closest(".slider");
  if (slider) showFrame(slider);
});

window.addEventListener("load", () => {
  for (const slider of document.querySelectorAll(".slider")) {
    showFrame(slider);
    // Fetched now, the frames follow the hand without a pause.
    slider.fetched = JSON.parse(slider.dataset.frames)
      .filter((frame) => frame.picture)
      .map((frame) => Object.assign(new Image(), { src: frame.picture }));
  }
});
