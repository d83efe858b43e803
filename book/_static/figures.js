// Sliders, and enlarging a figure. Python has drawn every frame; this script only swaps pictures.
document.addEventListener("DOMContentLoaded", () => {
  const WORDS = document.getElementById("figure-words")?.dataset; // in the page's language
  const FRAME_TIME = 400; // ms

  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

  // The box holds the slider's name, and the values: each links to its frame, except the default.
  function addSlider(box) {
    const picture = box.closest("figure").querySelector("img");
    const frames = [...box.querySelectorAll("p:last-child > *")];
    const label = make("label");
    const value = make("span", { className: "value" });
    const input = make("input", { type: "range", min: 0, max: frames.length - 1, autocomplete: "off" });
    input.value = frames.findIndex((frame) => !frame.href);
    label.htmlFor = input.id = `${box.closest("figure").id}-slider`;
    label.append(...box.querySelector("p").childNodes);
    const defaultPicture = picture.src;

    function show() {
      const frame = frames[input.value];
      picture.src = frame.href ?? defaultPicture;
      value.textContent = frame.textContent;
      input.setAttribute("aria-valuetext", frame.textContent);
    }
    input.addEventListener("input", show);
    show();
    window.addEventListener("beforeprint", () => (picture.src = defaultPicture));
    window.addEventListener("afterprint", show);

    const controls = make("div", { className: "slider-controls" });
    controls.append(label, value, input);
    if (box.classList.contains("play")) input.before(playButton(input, show));
    picture.after(controls);

    // The nearest frames load as the figure comes near the screen, and the rest at the first touch.
    const load = (some) => some.forEach((frame) => (frame.picture ??= make("img", { src: frame.href ?? defaultPicture })));
    for (const event of ["pointerenter", "focusin"]) controls.addEventListener(event, () => load(frames));
    const whenNear = new IntersectionObserver((entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      whenNear.disconnect();
      load(frames.slice(Math.max(0, input.valueAsNumber - 1), input.valueAsNumber + 2));
    }, { rootMargin: "200px" });
    whenNear.observe(controls);
  }

  function playButton(input, show) {
    const button = make("button", { type: "button", textContent: WORDS.play });
    let timer = null;
    function pause() {
      clearInterval(timer);
      timer = null;
      button.textContent = WORDS.play;
    }
    function step() {
      input.value = input.value === input.max ? 0 : input.valueAsNumber + 1;
      show();
      if (input.value === input.max) pause();
    }
    button.addEventListener("click", () => {
      if (timer) return pause();
      timer = setInterval(step, FRAME_TIME);
      button.textContent = WORDS.pause;
      step();
    });
    input.addEventListener("input", pause);
    return button;
  }

  function enlarge(picture) {
    const dialog = make("dialog", { className: "enlarged", ariaLabel: picture.alt });
    const close = make("button", { type: "button", textContent: WORDS.close });
    dialog.append(close, make("img", { src: picture.src, alt: picture.alt }));
    dialog.addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
  }

  document.querySelectorAll("figure .slider").forEach(addSlider);
  for (const picture of document.querySelectorAll("article figure > img")) {
    Object.assign(picture, { tabIndex: 0, title: WORDS.enlarge });
    picture.addEventListener("click", () => enlarge(picture));
    picture.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // or the same key would press the button that closes it
      enlarge(picture);
    });
  }
});
