// The error between two images of normals, as a heat map and as summary figures.

export const HOTTEST_DEGREES = 10;
/** From no error to `HOTTEST_DEGREES`, each brighter than the last. */
export const COLORS = [
  [0, 0, 0],
  [90, 20, 120],
  [200, 60, 70],
  [250, 160, 20],
  [255, 255, 200],
];

function colorOf(degrees: number): number[] {
  const position = Math.min(degrees / HOTTEST_DEGREES, 1) * (COLORS.length - 1);
  const below = Math.min(Math.floor(position), COLORS.length - 2);
  const share = position - below;
  return COLORS[below].map(
    (value, channel) => value + share * (COLORS[below + 1][channel] - value),
  );
}

/** Both images are square, and hold x, y, z and coverage, bottom row first. */
export function heatMap(expected: Float32Array, actual: Float32Array, side: number) {
  const image = new ImageData(side, side);
  const angles = [];
  for (let y = 0; y < side; y++) {
    for (let x = 0; x < side; x++) {
      const at = 4 * (y * side + x);
      const [a, b] = [expected, actual].map((pixels) => pixels.subarray(at, at + 4));
      const chord = Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
      if (a[3] > 0 && b[3] > 0 && Number.isFinite(chord)) {
        const degrees = (2 * Math.asin(Math.min(chord / 2, 1)) * 180) / Math.PI;
        angles.push(degrees);
        image.data.set([...colorOf(degrees), 255], 4 * ((side - 1 - y) * side + x));
      }
    }
  }
  if (angles.length === 0) {
    return { image, summary: "No normal map is in view" };
  }
  const sorted = Float32Array.from(angles).sort();
  const mean = angles.reduce((sum, angle) => sum + angle) / angles.length;
  const p99 = sorted[Math.floor(0.99 * sorted.length)];
  return { image, summary: `${mean.toFixed(2)}° mean, ${p99.toFixed(1)}° 99th percentile` };
}
