"use strict";
/* exported onKey */

// The controls only set `data-mode`, `data-flipped`, `--zoom` and `--split`. The style sheet does
// the rest.

/** At full zoom, a pixel of the widest image covers at least this many screen pixels. */
const LARGEST_PIXEL = 32;
/** Side by side, each image takes a third of the window. */
const COLUMNS = 3;

/**
 * Calls `action` when the key is pressed, leaving the browser its own shortcuts.
 * @param {string} key As `KeyboardEvent.key` names it, in lower case.
 * @param {(event: KeyboardEvent) => void} action
 */
function onKey(key, action) {
  document.addEventListener("keydown", (event) => {
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
    const isTyping = event.target instanceof HTMLSelectElement;
    if (!isShortcut && !isTyping && event.key.toLowerCase() === key) {
      action(event);
    }
  });
}

/** @type {NodeListOf<HTMLElement>} */
const pictureRows = document.querySelectorAll(".pictures");

/**
 * Pans an entry's images to a point, given as fractions of their width and height.
 * @param {Element} pictures
 * @param {{x: number, y: number}} centre
 */
function centreOn(pictures, { x, y }) {
  for (const viewport of pictures.querySelectorAll(".viewport")) {
    viewport.scrollTo(
      x * viewport.scrollWidth - viewport.clientWidth / 2,
      y * viewport.scrollHeight - viewport.clientHeight / 2,
    );
  }
}

/**
 * Changes the layout, and keeps the same point of each image in the middle.
 * @param {() => void} change
 */
function keepingCentres(change) {
  /** @type {Map<Element, {x: number, y: number}>} */
  const centres = new Map();
  for (const pictures of pictureRows) {
    const viewports = [...pictures.querySelectorAll(".viewport")];
    const shown = viewports.find((viewport) => viewport.scrollWidth > 0);
    if (shown !== undefined) {
      centres.set(pictures, {
        x: (shown.scrollLeft + shown.clientWidth / 2) / shown.scrollWidth,
        y: (shown.scrollTop + shown.clientHeight / 2) / shown.scrollHeight,
      });
    }
  }
  change();
  for (const [pictures, centre] of centres) {
    centreOn(pictures, centre);
  }
}

function setUpModes() {
  /** @type {NodeListOf<HTMLInputElement>} */
  const choices = document.querySelectorAll("[name=mode]");
  choices.forEach((choice, index) => {
    choice.addEventListener("change", () => {
      keepingCentres(() => (document.body.dataset.mode = choice.value));
    });
    onKey(String(index + 1), () => choice.click());
  });
}

function setUpFlip() {
  const choice = /** @type {HTMLInputElement} */ (document.querySelector("[value=flip]"));
  const flip = () => document.body.toggleAttribute("data-flipped");
  onKey("f", () => (choice.checked ? flip() : choice.click()));
  for (const pictures of pictureRows) {
    pictures.addEventListener("click", () => {
      if (choice.checked) {
        flip();
      }
    });
  }
}

/** The edge between the expected and the actual image follows the slider and the pointer. */
function setUpSwipe() {
  const choice = /** @type {HTMLInputElement} */ (document.querySelector("[value=swipe]"));
  const slider = /** @type {HTMLInputElement} */ (document.getElementById("split"));
  const moveEdge = () => document.body.style.setProperty("--split", `${slider.value}%`);
  slider.addEventListener("input", () => {
    choice.click();
    moveEdge();
  });
  for (const pictures of pictureRows) {
    pictures.addEventListener("pointermove", (event) => {
      if (choice.checked) {
        const { left, width } = pictures.children[0].getBoundingClientRect();
        slider.valueAsNumber = (100 * (event.clientX - left)) / width;
        moveEdge();
      }
    });
  }
}

function setUpZoom() {
  const slider = /** @type {HTMLInputElement} */ (document.getElementById("zoom"));
  const label = /** @type {HTMLOutputElement} */ (document.querySelector("output"));
  let widest = 1;
  for (const image of document.images) {
    widest = Math.max(widest, Number(image.getAttribute("width")));
  }
  // Each notch doubles the size.
  const notches = Math.ceil(Math.log2((LARGEST_PIXEL * widest * COLUMNS) / innerWidth));
  slider.max = String(Math.max(Number(slider.max), notches));

  const apply = () => {
    const zoom = 2 ** slider.valueAsNumber;
    keepingCentres(() => document.body.style.setProperty("--zoom", String(zoom)));
    label.value = `${zoom}×`;
  };
  slider.addEventListener("input", apply);
  // On many keyboards + needs Shift, and = is the same key without it.
  for (const [key, step] of Object.entries({ "+": 1, "=": 1, "-": -1 })) {
    onKey(key, () => {
      slider.valueAsNumber += step;
      apply();
    });
  }
}

/** Zoomed images pan together. */
function setUpPanning() {
  for (const pictures of pictureRows) {
    const viewports = pictures.querySelectorAll(".viewport");
    /** @type {Map<Element, string>} Positions set by this code, whose scroll events are ignored. */
    const sentTo = new Map();
    const positionOf = (/** @type {Element} */ viewport) =>
      `${viewport.scrollLeft},${viewport.scrollTop}`;
    for (const scrolled of viewports) {
      scrolled.addEventListener("scroll", () => {
        if (sentTo.get(scrolled) === positionOf(scrolled)) {
          return;
        }
        for (const viewport of viewports) {
          viewport.scrollTo(scrolled.scrollLeft, scrolled.scrollTop);
          sentTo.set(viewport, positionOf(viewport));
        }
      });
    }
  }
}

setUpModes();
setUpFlip();
setUpSwipe();
setUpZoom();
setUpPanning();
