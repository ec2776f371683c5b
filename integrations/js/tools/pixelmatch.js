// Serves pixelmatch to the study in benches/cross_driver, which has too many pairs to start
// Node.js for each. The argument is the path of pixelmatch's module. Each line of input is a
// request in JSON, and is answered by a line with the number of pixels that differ.

import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

/**
 * @typedef {object} Request
 * @property {string} expected A file of raw RGBA bytes.
 * @property {string} actual Another.
 * @property {number} width
 * @property {number} height
 * @property {number} threshold
 */

/**
 * @callback Pixelmatch
 * @param {Uint8Array} expected
 * @param {Uint8Array} actual
 * @param {undefined} output
 * @param {number} width
 * @param {number} height
 * @param {{ threshold: number }} options
 * @returns {number}
 */

/** @type {unknown} */
const loaded = await import(pathToFileURL(process.argv[2]).href);
const pixelmatch = /** @type {{ default: Pixelmatch }} */ (loaded).default;

for await (const line of createInterface({ input: process.stdin })) {
  /** @type {unknown} */
  const request = JSON.parse(line);
  const { expected, actual, width, height, threshold } = /** @type {Request} */ (request);
  const images = [readFileSync(expected), readFileSync(actual)];
  const count = pixelmatch(images[0], images[1], undefined, width, height, { threshold });
  process.stdout.write(`${count}\n`);
}
