// Visits every slide of an open deck, and lists what an audience would see go wrong.
async () => {
  const SMALLEST_LETTERING = 16; // pixels of 720, for the 9-point numbers on a figure's axes
  const SMALLEST_TEXT = 21;
  const PICTURE_DPI = 220;
  await window.MathJax?.startup.promise;
  const faults = [];
  for (const [index, slide] of Reveal.getSlides().entries()) {
    Reveal.slide(index);
    const fault = (text) => faults.push(`slide ${index + 1}: ${text}`);
    const pictures = [...slide.querySelectorAll("img")];
    for (const picture of pictures) await picture.decode().catch(() => fault("a missing picture"));
    await document.fonts.ready;

    const frame = slide.getBoundingClientRect();
    const title = slide.querySelector("h1, h2").getBoundingClientRect();
    const parts = slide.querySelectorAll(
      ":is(.body, .beside) :is(p, li, img, table, pre, blockquote, label, mjx-math, .number)",
    );
    for (const part of parts) {
      const box = part.getBoundingClientRect();
      const body = part.closest(".body, .beside").getBoundingClientRect();
      const outside =
        box.top < title.bottom - 1 ||
        box.bottom > frame.bottom - 20 ||
        box.left < body.left - 1 ||
        box.right > body.right + 1 ||
        (part.tagName === "PRE" && part.scrollWidth > part.clientWidth + 1);
      const name = `<${part.localName}> ${part.textContent.slice(0, 40)}`;
      if (outside) fault(`overflow of ${name}`);
      if (parseFloat(getComputedStyle(part).fontSize) < SMALLEST_TEXT) fault(`tiny type in ${name}`);
    }
    if (slide.querySelector("h2") && title.height > 110) fault("a title of over two lines");

    const raw = ".math:not(:has(mjx-container)), mjx-merror, mjx-mtext[style*='color: red']";
    if (slide.querySelector(raw)) fault("a formula that is not typeset");
    if (/\\[a-z]{2}|\$\$|:::/.test(slide.innerText)) fault("markup that shows as text");

    for (const picture of pictures.filter((picture) => picture.naturalWidth)) {
      const scale = Math.min(
        picture.clientWidth / picture.naturalWidth,
        picture.clientHeight / picture.naturalHeight,
      );
      const lettering = (9 / 72) * PICTURE_DPI * scale;
      if (lettering < SMALLEST_LETTERING) fault(`lettering of ${lettering.toFixed(1)} pixels`);
    }
  }
  return faults;
}
