"use strict";
/* exported readValues */

// Reads an image's pixel values from its PNG. A canvas cannot give them: it holds 8 bits, and
// multiplies colour by alpha.

/**
 * @typedef {object} PixelValues
 * @property {number} width
 * @property {number} height
 * @property {Uint8Array | Uint16Array | Float32Array} samples RGBA, row by row.
 * @property {number} white The value that stands for 1.
 * @property {string} kind Its precision, in words.
 */

const RGBA = 4;
const PNG_SIGNATURE_BYTES = 8;
const PNG_TYPE_RGBA = 6;

/**
 * The header's fields, and the pieces of the compressed rows.
 * @param {string} base64
 */
function splitPng(base64) {
  const text = atob(base64);
  const file = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) {
    file[index] = text.charCodeAt(index);
  }
  const view = new DataView(file.buffer);
  const pieces = [];
  // A chunk is a length, a type, its data and a checksum. All but the data are four bytes.
  for (let start = PNG_SIGNATURE_BYTES; start < file.length;) {
    const dataStart = start + 8;
    const dataEnd = dataStart + view.getUint32(start);
    if (text.startsWith("IDAT", start + 4)) {
      pieces.push(file.subarray(dataStart, dataEnd));
    }
    start = dataEnd + 4;
  }
  // The header is always the first chunk.
  const header = new DataView(file.buffer, PNG_SIGNATURE_BYTES + 8);
  return {
    width: header.getUint32(0),
    height: header.getUint32(4),
    bits: header.getUint8(8),
    channels: header.getUint8(9) === PNG_TYPE_RGBA ? RGBA : 3,
    pieces,
  };
}

/**
 * What a row's filter subtracted from a byte, given the bytes of the neighbouring pixels.
 * @param {number} filter None, Sub, Up, Average or Paeth, from 0.
 * @param {number} left
 * @param {number} above
 * @param {number} corner
 */
function predictByte(filter, left, above, corner) {
  switch (filter) {
    case 0:
      return 0;
    case 1:
      return left;
    case 2:
      return above;
    case 3:
      return (left + above) >> 1;
  }
  const estimate = left + above - corner;
  const toLeft = Math.abs(estimate - left);
  const toAbove = Math.abs(estimate - above);
  const toCorner = Math.abs(estimate - corner);
  if (toLeft <= toAbove && toLeft <= toCorner) {
    return left;
  }
  return toAbove <= toCorner ? above : corner;
}

/**
 * @param {Uint8Array} filtered Each row starts with its filter's number.
 * @param {number} rowBytes
 * @param {number} pixelBytes
 */
function unfilterRows(filtered, rowBytes, pixelBytes) {
  const height = filtered.length / (rowBytes + 1);
  const bytes = new Uint8Array(height * rowBytes);
  for (let y = 0; y < height; y++) {
    const rowStart = y * (rowBytes + 1);
    for (let column = 0; column < rowBytes; column++) {
      const index = y * rowBytes + column;
      const hasLeft = column >= pixelBytes;
      const left = hasLeft ? bytes[index - pixelBytes] : 0;
      const above = y > 0 ? bytes[index - rowBytes] : 0;
      const corner = hasLeft && y > 0 ? bytes[index - rowBytes - pixelBytes] : 0;
      const prediction = predictByte(filtered[rowStart], left, above, corner);
      bytes[index] = filtered[rowStart + 1 + column] + prediction;
    }
  }
  return bytes;
}

/**
 * Reads only what the report's encoder writes: RGB or RGBA, of 8 or 16 bits, not interlaced.
 * @param {string} base64
 * @returns {Promise<PixelValues>}
 */
async function decodePng(base64) {
  const { width, height, bits, channels, pieces } = splitPng(base64);
  const inflated = new Blob(pieces).stream().pipeThrough(new DecompressionStream("deflate"));
  const filtered = new Uint8Array(await new Response(inflated).arrayBuffer());
  const sampleBytes = bits / 8;
  const pixelBytes = channels * sampleBytes;
  const bytes = unfilterRows(filtered, width * pixelBytes, pixelBytes);

  const white = 2 ** bits - 1;
  const count = width * height * RGBA;
  // Where the file has no alpha, this leaves it opaque.
  const samples = (bits === 16 ? new Uint16Array(count) : new Uint8Array(count)).fill(white);
  for (let pixel = 0; pixel < width * height; pixel++) {
    for (let channel = 0; channel < channels; channel++) {
      const at = pixel * pixelBytes + channel * sampleBytes;
      samples[pixel * RGBA + channel] = bits === 16 ? (bytes[at] << 8) | bytes[at + 1] : bytes[at];
    }
  }
  return { width, height, samples, white, kind: `${bits}-bit` };
}

/**
 * Undoes `byte_planes` in figure.rs.
 * @param {PixelValues} planes
 * @returns {PixelValues}
 */
function floatsFromPlanes({ width, height, samples: bytes }) {
  const planeCount = Float32Array.BYTES_PER_ELEMENT;
  const words = new Uint32Array(bytes.length / planeCount);
  for (let plane = 0; plane < planeCount; plane++) {
    for (let index = 0; index < words.length; index++) {
      words[index] = (words[index] << 8) | bytes[plane * words.length + index];
    }
  }
  const samples = new Float32Array(words.buffer);
  return { width, height: height / planeCount, samples, white: 1, kind: "float" };
}

/**
 * @param {HTMLImageElement} image One with `data-values`.
 * @returns {Promise<PixelValues>}
 */
async function readValues(image) {
  if (image.dataset.floats !== undefined) {
    return floatsFromPlanes(await decodePng(image.dataset.floats));
  }
  const values = await decodePng(image.src.slice(image.src.indexOf(",") + 1));
  return image.dataset.values === "rounded" ? { ...values, kind: "rounded to 8 bits" } : values;
}
