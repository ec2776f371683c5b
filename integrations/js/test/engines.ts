// Each adapter, in its real engine, against the reference.

import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import type { Browser } from "playwright-core";

import { open, PATIENCE_MS, type WatchedPage } from "./browser.js";
import {
  barrelCases,
  hardCases,
  kegCases,
  rebakedForVersion2,
  withKeptTangents,
} from "./models.js";
import type { Case } from "./models.js";
import type { Use } from "./page/request.js";
import { compare, floatsOf, type Errors } from "./pictures.js";

interface Engine {
  name: string;
  page: string;
  /** Beside those that every engine has. */
  uses: Use[];
}

const ENGINES: Engine[] = [
  {
    name: "three.js WebGLRenderer",
    page: "three.html",
    uses: ["after a hook", "under a chained hook"],
  },
  {
    name: "three.js WebGPURenderer",
    page: "three-webgpu.html#webgpu",
    uses: ["on a node material"],
  },
  { name: "three.js WebGPURenderer on WebGL", page: "three-webgpu.html#webgl", uses: [] },
  { name: "Babylon.js WebGL", page: "babylon.html#webgl", uses: ["in a right-handed scene"] },
  { name: "Babylon.js WebGPU", page: "babylon.html#webgpu", uses: ["in a right-handed scene"] },
];
const USES: Use[] = [
  "on the scene",
  "on each material",
  "twice",
  "after a first draw",
  "then deleting tangents",
  "on a simpler material",
];

// Limits, in degrees.
const HARD_CASE_P99 = 1;
/** That of `tangentless diff --normals`. */
const KEG_MEAN = 0.3;
const BARREL_MEAN = 0.7;
const BARREL_REBAKED_MEAN = 0.25;
const BARREL_COTANGENT_MEAN = 0.4;
/** Two rasterisers differ in a few pixels of a silhouette. */
const MOST_MISSING = 0.01;

/** Also prints every figure, and draws the hard cases unpatched, for the table in the docs. */
const isMeasuring = Boolean(process.env.TANGENTLESS_MEASURE);

function figures({ mean, p99 }: Errors): string {
  return `${mean.toFixed(2)} / ${p99.toFixed(2)}`;
}

function reversed(entry: Case): Case {
  const expected = entry.expected.map((value, index) => (index % 4 === 3 ? value : -value));
  return { ...entry, name: `${entry.name} reversed`, expected };
}

export function testEngines(browser: Browser, origin: string): void {
  const corpus = process.env.TANGENTLESS_CORPUS;
  const cases = hardCases();
  const keg = kegCases();
  const barrel = corpus ? barrelCases(corpus) : undefined;
  const hardCase = (name: string): Case =>
    cases.find((entry) => entry.name === name) ?? assert.fail(`no case is named ${name}`);
  const earlierFoliage = rebakedForVersion2(hardCase("foliage-rebaked-projected"));
  const keptTangents = withKeptTangents(hardCase("with-tangents"));

  for (const engine of ENGINES) {
    describe(engine.name, () => {
      const options = { timeout: PATIENCE_MS };
      let watched: WatchedPage;
      before(async () => (watched = await open(browser, `${origin}/${engine.page}`)));
      after(() => watched.page.close());

      async function errorsOf(entry: Case, use: Use): Promise<Errors> {
        const { size, camera, view } = entry;
        const picture = await watched.page.evaluate(
          async (request) => (await globalThis.engine).draw(request),
          { url: `/${entry.model}`, size, camera, view, use },
        );
        assert.deepEqual(watched.complaints.splice(0), []);
        const actual = floatsOf(Buffer.from(picture, "base64"));
        const errors = compare(entry.expected, actual, view === "anisotropy");
        assert.ok(errors.missing <= MOST_MISSING, `${errors.missing} of the picture is missing`);
        return errors;
      }

      function itDraws(entry: Case, use: Use, measure: "mean" | "p99", limit: number): void {
        it(`draws ${entry.name}, applied ${use}`, options, async (test) => {
          const errors = await errorsOf(entry, use);
          if (isMeasuring) test.diagnostic(figures(errors));
          assert.ok(errors[measure] <= limit, `mean / p99: ${figures(errors)}`);
        });
      }

      for (const entry of cases) {
        itDraws(entry, "on the scene", "p99", HARD_CASE_P99);
      }
      itDraws(hardCase("rebaked-projected"), "then cloning", "p99", HARD_CASE_P99);
      if (engine.page.startsWith("three")) {
        for (const name of ["back-face", "foliage-mirrored-node-back-face"]) {
          itDraws(hardCase(name), "on a back-sided material", "p99", HARD_CASE_P99);
        }
        // TSL does not give out a batch's matrices, so there a stretch is not followed.
        itDraws(
          engine.page === "three.html" ? keg.stretched : keg.plain,
          "on a batch",
          "mean",
          KEG_MEAN,
        );
      } else {
        for (const name of ["foliage-domed", "foliage-mirrored-node"]) {
          itDraws(hardCase(name), "in a right-handed scene", "p99", HARD_CASE_P99);
          itDraws(hardCase(name), "on a material that lights one side", "p99", HARD_CASE_P99);
        }
        const fromBehind = reversed(hardCase("foliage-back-face"));
        itDraws(fromBehind, "on a material that lights one side", "p99", HARD_CASE_P99);
        itDraws(reversed(hardCase("back-face")), "with a culling pass", "p99", HARD_CASE_P99);
      }
      // The engines take the front of a mirrored instance for its back, and so reverse its normal.
      itDraws(reversed(hardCase("foliage-mirrored-node")), "on instances", "p99", HARD_CASE_P99);
      itDraws(earlierFoliage, "on the scene", "p99", HARD_CASE_P99);
      itDraws(keptTangents, "on the scene", "p99", HARD_CASE_P99);
      // Our cotangent frame is the engine's own, also where the normals lie behind the card.
      itDraws(hardCase("foliage-rebaked-cotangent"), "stock", "p99", HARD_CASE_P99);
      itDraws(keg.stretched, "then stretching", "mean", KEG_MEAN);
      for (const use of [...USES, ...engine.uses]) {
        itDraws(keg.plain, use, "mean", KEG_MEAN);
      }
      itDraws(keg.cotangent, "with the cotangent option", "mean", KEG_MEAN);
      itDraws(keg.stretched, "on instances", "mean", KEG_MEAN);
      for (const entry of keg.variants) {
        itDraws(entry, "on the scene", "mean", KEG_MEAN);
      }

      it("adds varyings only for what a mesh needs", options, async () => {
        const varyingsFor = async (entry: Case): Promise<number> => {
          await errorsOf(entry, "on the scene");
          const source = await watched.page.evaluate(async () =>
            (await globalThis.engine).vertexShader(),
          );
          return new Set(source.match(/vTangentless\d/g)).size;
        };
        assert.equal(await varyingsFor(hardCase("rebaked-projected")), 1);
        assert.equal(await varyingsFor(hardCase("mirrored-node")), 2);
        assert.equal(await varyingsFor(keg.stretched), 5);
      });

      it("is over the keg's limit when unpatched", options, async () => {
        const errors = await errorsOf(keg.plain, "stock");
        assert.ok(errors.mean > KEG_MEAN, figures(errors));
      });

      it("refuses an engine that it cannot patch", async () => {
        const call = watched.page.evaluate(async () =>
          (await globalThis.engine).applyToUnknownEngine(),
        );
        await assert.rejects(call, /tangentless: cannot patch (three|Babylon)\.js r?\d/);
      });

      it("refuses an unknown frame, and warns of a record that it does not follow", async () => {
        const apply = (record: object, options: object): Promise<void> =>
          watched.page.evaluate(
            async ([extras, given]) => (await globalThis.engine).applyToMaterial(extras, given),
            [{ tangentless: record }, options],
          );
        await assert.rejects(apply({}, { frame: "mikk" }), /"mikk" is not one of derivative/);
        await apply({ frame: "derivative", version: 99 }, {});
        await apply({ frame: "cotangent", version: 3 }, { frame: "projected" });
        const [unknown, overridden] = watched.complaints.splice(0);
        assert.match(unknown, /a frame that this release does not know/);
        assert.match(overridden, /rebaked for cotangent, and is drawn with projected/);
      });

      const skip = !barrel && "set TANGENTLESS_CORPUS";
      it("draws Barrel as MikkTSpace does", { ...options, skip }, async (test) => {
        assert.ok(barrel);
        const row = {
          fallback: await errorsOf(barrel.bare, "stock"),
          tangents: await errorsOf(barrel.original, "stock"),
          cotangent: await errorsOf(barrel.cotangent, "stock"),
          ours: await errorsOf(barrel.bare, "on the scene"),
          rebaked: await errorsOf(barrel.rebaked, "on the scene"),
        };
        const cells = Object.entries(row).map(([name, errors]) => `${name} ${figures(errors)}`);
        test.diagnostic(`Barrel in ${engine.name}: ${cells.join(" | ")}`);
        assert.ok(row.ours.mean <= BARREL_MEAN);
        assert.ok(row.rebaked.mean <= BARREL_REBAKED_MEAN);
        assert.ok(row.cotangent.mean <= BARREL_COTANGENT_MEAN);
      });

      if (isMeasuring) {
        it("counts the hard cases that the unpatched engine passes", async (test) => {
          const failed = [];
          for (const entry of cases) {
            const errors = await errorsOf(entry, "stock");
            if (errors.p99 > HARD_CASE_P99) failed.push(entry.name);
          }
          assert.ok(!failed.includes("plain"), "the page itself is at fault");
          const passed = cases.length - failed.length;
          test.diagnostic(`Unpatched: ${passed} of ${cases.length}. Failed: ${failed.join(" ")}`);
        });
      }
    });
  }
}
