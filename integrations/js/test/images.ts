// Images of unit vectors, which hold x, y, z and coverage for each pixel, top row first.

import { readFileSync } from "node:fs";

export interface Errors {
  /** In degrees, over the pixels that both images cover. */
  mean: number;
  p99: number;
  /** The share of the expected pixels that were not drawn. */
  missing: number;
}

export function floatsOf(bytes: Uint8Array): Float32Array {
  return new Float32Array(new Uint8Array(bytes).buffer);
}

/** The dot product of the vectors that start at index `at` in two images. */
function dot(a: Float32Array, b: Float32Array, at: number): number {
  return a[at] * b[at] + a[at + 1] * b[at + 1] + a[at + 2] * b[at + 2];
}

/** Reads what `tangentless render` writes: little-endian, bottom row first, zero where empty. */
export function readPfm(path: string, [width, height]: [number, number]): Float32Array {
  const values = floatsOf(readFileSync(path).subarray(-width * height * 3 * 4));
  const pixels = new Float32Array(width * height * 4);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const start = 3 * ((height - 1 - y) * width + x);
      const isCovered = dot(values, values, start) > 0;
      const pixel = [values[start], values[start + 1], values[start + 2], Number(isCovered)];
      pixels.set(pixel, 4 * (y * width + x));
    }
  }
  return pixels;
}

/** A zero or NaN vector counts as the largest possible error. */
function degreesBetween(a: Float32Array, b: Float32Array, at: number, areAxes: boolean): number {
  const cosine = dot(a, b, at) / Math.sqrt(dot(a, a, at) * dot(b, b, at));
  if (!Number.isFinite(cosine)) {
    return 180;
  }
  const clamped = Math.max(-1, Math.min(areAxes ? Math.abs(cosine) : cosine, 1));
  return (Math.acos(clamped) * 180) / Math.PI;
}

/** With `areAxes`, a vector and its opposite are the same, as they are to anisotropy. */
export function compare(expected: Float32Array, actual: Float32Array, areAxes: boolean): Errors {
  const angles = [];
  let missing = 0;
  for (let at = 0; at < expected.length; at += 4) {
    if (expected[at + 3] === 0) {
      continue;
    }
    if (actual[at + 3] > 0) {
      angles.push(degreesBetween(expected, actual, at, areAxes));
    } else {
      missing++;
    }
  }
  const sorted = Float64Array.from(angles).sort();
  return {
    mean: angles.reduce((sum, angle) => sum + angle, 0) / angles.length,
    p99: sorted[Math.floor(0.99 * angles.length)] ?? NaN,
    missing: missing / (missing + angles.length),
  };
}
