// Declares tests that draw a model on one engine's page, and compare it with the CPU reference.

import assert from "node:assert/strict";
import { it, type TestContext } from "node:test";

import { open, sharePage, TIMEOUT_MS, type WatchedPage } from "./browser.js";
import { compare, floatsOf, type Errors } from "./images.js";
import type { Case } from "./models.js";
import type { Step } from "./page/request.js";

/** The largest error that passes, in degrees. */
export interface Limit {
  measure: "mean" | "p99";
  degrees: number;
}

export const HARD_CASE_LIMIT: Limit = { measure: "p99", degrees: 1 };
/** The default limit of `tangentless diff --normals`. */
export const KEG_LIMIT: Limit = { measure: "mean", degrees: 0.3 };
/** Two rasterisers differ in a few pixels of a silhouette. */
const MOST_MISSING = 0.01;

/** Also prints every figure, and draws the hard cases unpatched, for the table in the docs. */
export const isMeasuring = Boolean(process.env.TANGENTLESS_MEASURE);

/** What a drawing must show besides its image. */
interface Expectations {
  /** The one warning that it gives. By default it must give none. */
  warning?: RegExp;
  meshesWithTangents?: number;
}

export function figures({ mean, p99 }: Errors): string {
  return `${mean.toFixed(2)} / ${p99.toFixed(2)}`;
}

/** Make one inside each `describe`. Its tests share a page, and so the compiled shaders. */
export class Checker {
  readonly page: () => Promise<WatchedPage>;

  constructor(address: string) {
    this.page = sharePage(() => open(address));
  }

  it(name: string, body: (test: TestContext) => Promise<void>, skip: string | false = false): void {
    it(name, { timeout: TIMEOUT_MS, skip }, body);
  }

  async imageOf(entry: Case, steps: Step[], expected: Expectations = {}): Promise<Float32Array> {
    const { page, complaints } = await this.page();
    const { size, camera, view } = entry;
    const drawing = await page.evaluate(
      async (request) => (await globalThis.engine).draw(request),
      { url: `/${entry.model}`, size, camera, view, steps },
    );
    const messages = complaints.splice(0);
    if (expected.warning) assert.match(messages.shift() ?? "no warning", expected.warning);
    assert.deepEqual(messages, []);
    if (expected.meshesWithTangents !== undefined) {
      assert.equal(drawing.meshesWithTangents, expected.meshesWithTangents);
    }
    return floatsOf(Buffer.from(drawing.pixels, "base64"));
  }

  async errorsOf(entry: Case, steps: Step[], expected?: Expectations): Promise<Errors> {
    const actual = await this.imageOf(entry, steps, expected);
    const errors = compare(entry.expected, actual, entry.view === "anisotropy");
    assert.ok(errors.missing <= MOST_MISSING, `${errors.missing} of the image is missing`);
    return errors;
  }

  /** Declares a test that the model matches the reference after these steps. */
  draws(entry: Case, steps: Step[], limit: Limit, expected?: Expectations): void {
    this.it(`draws ${entry.name}: ${steps.join(", ") || "unpatched"}`, async (test) => {
      const errors = await this.errorsOf(entry, steps, expected);
      if (isMeasuring) test.diagnostic(figures(errors));
      assert.ok(errors[limit.measure] <= limit.degrees, `mean / p99: ${figures(errors)}`);
    });
  }

  /** Declares a test that these steps leave the image as the engine alone draws it. */
  drawsAsUnpatched(entry: Case, steps: Step[], expected?: Expectations): void {
    this.it(`draws ${entry.name} as if unpatched: ${steps.join(", ")}`, async () => {
      const unpatched = { ...entry, expected: await this.imageOf(entry, []) };
      const errors = await this.errorsOf(unpatched, steps, expected);
      assert.ok(errors.p99 < 0.01, figures(errors));
    });
  }
}
