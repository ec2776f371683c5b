"use strict";
/* exported closeInspector */

// The panel that magnifies the pixel under the pointer, and gives its value in each image.

/** The width of the magnified patch in image pixels. It is odd, so that one is in the middle. */
const LOUPE_PIXELS = 9;
/** Nine significant digits tell any two floats apart. */
const MAX_FLOAT_DIGITS = 9;

const inspectorPanel = /** @type {HTMLElement} */ (document.getElementById("inspector"));

/**
 * The images of one entry that can be inspected: all except its heat map.
 * @typedef {object} Subject
 * @property {Element} row
 * @property {HTMLImageElement[]} images
 * @property {Promise<PixelValues[]>} values
 */

const inspected = {
  /** @type {Subject | null} Only one entry's values are held, since they are large. */
  subject: null,
  x: 0,
  y: 0,
  /** A pinned pixel stays when the pointer moves on. */
  isPinned: false,
};

/** @param {Element} row */
function subjectOf(row) {
  if (inspected.subject?.row !== row) {
    /** @type {NodeListOf<HTMLImageElement>} */
    const found = row.querySelectorAll("img[data-values]");
    const images = [...found];
    inspected.subject = { row, images, values: Promise.all(images.map(readValues)) };
  }
  return inspected.subject;
}

function closeInspector() {
  inspected.subject = null;
  inspected.isPinned = false;
  inspectorPanel.hidden = true;
}

/**
 * The fewest digits that read back as the same float, or an integer as it is.
 * @param {number} sample
 */
function formatSample(sample) {
  if (Number.isInteger(sample) && Math.abs(sample) < 10 ** MAX_FLOAT_DIGITS) {
    return String(sample);
  }
  for (let digits = 1; digits <= MAX_FLOAT_DIGITS; digits++) {
    const rounded = Number(sample.toPrecision(digits));
    if (Math.fround(rounded) === sample) {
      return String(rounded);
    }
  }
  return String(sample);
}

/**
 * The inspected pixel's RGBA, or nothing if it lies outside this image.
 * @param {PixelValues} values
 */
function inspectedSamples({ width, height, samples }) {
  const { x, y } = inspected;
  const start = (y * width + x) * RGBA;
  return x < width && y < height ? [...samples.subarray(start, start + RGBA)] : [];
}

/** @param {HTMLImageElement} image */
function drawLoupe(image) {
  const canvas = document.createElement("canvas");
  canvas.width = LOUPE_PIXELS;
  canvas.height = LOUPE_PIXELS;
  const middle = (LOUPE_PIXELS - 1) / 2;
  canvas.getContext("2d")?.drawImage(image, middle - inspected.x, middle - inspected.y);
  const frame = document.createElement("div");
  frame.className = "loupe";
  frame.append(canvas);
  return frame;
}

/**
 * A column for each image, and a row for each channel.
 * @param {HTMLImageElement[]} images
 * @param {PixelValues[]} values
 */
function drawInspector(images, values) {
  const table = document.createElement("table");
  const pinned = inspected.isPinned ? " (pinned)" : "";
  table.createCaption().textContent = `x ${inspected.x}, y ${inspected.y}${pinned}`;
  /** @type {(heading: string, cells: (string | Node)[]) => HTMLElement} */
  const addRow = (heading, cells) => {
    const row = table.insertRow();
    for (const content of [heading, ...cells]) {
      row.insertCell().append(content);
    }
    return row;
  };

  const labels = images.map((image) => image.alt);
  const kinds = values.map(({ kind }) => kind);
  addRow("", labels);
  addRow("", images.map(drawLoupe));
  addRow("", kinds).className = "kinds";
  const pixels = values.map(inspectedSamples);
  [..."RGBA"].forEach((name, channel) => {
    const texts = pixels.map((pixel) => (pixel.length ? formatSample(pixel[channel]) : "outside"));
    const differs = new Set(kinds).size === 1 && new Set(texts).size > 1;
    addRow(name, texts).className = differs ? "channel differs" : "channel";
  });
  inspectorPanel.replaceChildren(table);
  inspectorPanel.hidden = false;
}

/**
 * @param {Element} row
 * @param {number} x
 * @param {number} y
 */
async function inspectPixel(row, x, y) {
  const subject = subjectOf(row);
  const width = Math.max(...subject.images.map((image) => image.naturalWidth));
  const height = Math.max(...subject.images.map((image) => image.naturalHeight));
  inspected.x = Math.max(0, Math.min(x, width - 1));
  inspected.y = Math.max(0, Math.min(y, height - 1));
  const values = await subject.values;
  // The pointer may have left while the values were decoded.
  if (inspected.subject === subject) {
    drawInspector(subject.images, values);
  }
}

/**
 * @param {Element} row
 * @param {MouseEvent} event
 */
function inspectPointer(row, { target, clientX, clientY }) {
  if (target instanceof HTMLImageElement) {
    const { left, top, width, height } = target.getBoundingClientRect();
    const x = Math.floor(((clientX - left) / width) * target.naturalWidth);
    const y = Math.floor(((clientY - top) / height) * target.naturalHeight);
    // The panel keeps clear of the pointer.
    inspectorPanel.classList.toggle("left", clientX > innerWidth / 2);
    void inspectPixel(row, x, y);
  }
}

/**
 * Where one channel differs most, within the part that both images have.
 * @param {PixelValues} first
 * @param {PixelValues} second
 */
function largestDifference(first, second) {
  let largest = { x: 0, y: 0, size: 0 };
  for (let y = 0; y < Math.min(first.height, second.height); y++) {
    for (let x = 0; x < Math.min(first.width, second.width); x++) {
      for (let channel = 0; channel < RGBA; channel++) {
        const a = first.samples[(y * first.width + x) * RGBA + channel] / first.white;
        const b = second.samples[(y * second.width + x) * RGBA + channel] / second.white;
        const size = Number.isNaN(a - b) ? Infinity : Math.abs(a - b);
        if (size > largest.size) {
          largest = { x, y, size };
        }
      }
    }
  }
  return largest;
}

/** Pins the largest difference of the entry under the pointer, or else of the first in view. */
async function inspectLargestDifference() {
  const inView = [...pictureRows].filter(
    (row) => row.checkVisibility() && row.getBoundingClientRect().bottom > 0,
  );
  const row = inView.find((candidate) => candidate.matches(":hover")) ?? inView.at(0);
  if (row === undefined) {
    return;
  }
  const [first, second = first] = await subjectOf(row).values;
  const { x, y } = largestDifference(first, second);
  inspected.isPinned = true;
  await inspectPixel(row, x, y);
  centreOn(row, { x: (x + 0.5) / first.width, y: (y + 0.5) / first.height });
}

for (const row of pictureRows) {
  row.addEventListener("pointermove", (event) => {
    if (!inspected.isPinned) {
      inspectPointer(row, event);
    }
  });
  row.addEventListener("pointerleave", () => {
    if (!inspected.isPinned) {
      closeInspector();
    }
  });
  row.addEventListener("click", (event) => {
    // In flip mode a click flips.
    if (document.body.dataset.mode !== "flip") {
      inspected.isPinned = true;
      inspectPointer(row, event);
    }
  });
}

const ARROW_STEPS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };
for (const [key, [right, down]] of Object.entries(ARROW_STEPS)) {
  onKey(key, (event) => {
    // A slider that has the focus keeps its arrows.
    const isForControl = event.target instanceof HTMLInputElement;
    if (inspected.isPinned && inspected.subject !== null && !isForControl) {
      event.preventDefault();
      void inspectPixel(inspected.subject.row, inspected.x + right, inspected.y + down);
    }
  });
}
onKey("w", () => void inspectLargestDifference());
onKey("escape", closeInspector);
