// Each plugin, in its real engine, against the CPU reference.
//
// Compiling a shader is most of a test's time. So what depends on the shader language is tested on
// every back end, and what depends only on the plugin's JavaScript is tested on one.

import assert from "node:assert/strict";
import { describe } from "node:test";

import { Checker, figures, HARD_CASE_LIMIT, isMeasuring, KEG_LIMIT } from "./checker.js";
import type { Case, Models } from "./models.js";
import type { Step } from "./page/request.js";

type Group = (check: Checker, models: Models) => void;

// Limits on Barrel's mean error, in degrees.
const BARREL_MEAN = 0.7;
const BARREL_REBAKED_MEAN = 0.25;
const BARREL_COTANGENT_MEAN = 0.4;

function reversed(entry: Case): Case {
  const expected = entry.expected.map((value, index) => (index % 4 === 3 ? value : -value));
  return { ...entry, name: `${entry.name} reversed`, expected };
}

const shading: Group = (check, { hardCases, hardCase, keg, version2Foliage }) => {
  for (const entry of [...hardCases, version2Foliage]) {
    check.draws(entry, ["apply"], HARD_CASE_LIMIT);
  }
  for (const entry of [keg.plain, ...keg.variants]) {
    check.draws(entry, ["apply"], KEG_LIMIT);
  }
  // The engines take the front of a mirrored instance for its back, and so reverse its normal.
  const mirrored = reversed(hardCase("foliage-mirrored-node"));
  check.draws(mirrored, ["make instances", "apply"], HARD_CASE_LIMIT);
  check.draws(keg.stretched, ["make instances", "apply"], KEG_LIMIT);
  check.draws(keg.plain, ["use a simpler material", "apply"], KEG_LIMIT);
  // Our cotangent frame is the engine's own, even where the normals point behind the triangle.
  check.draws(hardCase("foliage-rebaked-cotangent"), [], HARD_CASE_LIMIT);

  check.it("adds varyings only for what a mesh needs", async () => {
    const varyingsFor = async (entry: Case): Promise<number> => {
      await check.imageOf(entry, ["apply"]);
      const { page } = await check.page();
      const source = await page.evaluate(async () => (await globalThis.engine).vertexShader());
      return new Set(source.match(/vTangentless\d/g)).size;
    };
    assert.equal(await varyingsFor(hardCase("rebaked-projected")), 1);
    assert.equal(await varyingsFor(hardCase("mirrored-node")), 2);
    assert.equal(await varyingsFor(keg.stretched), 5);
  });

  check.it("is over the keg's limit when unpatched", async () => {
    const errors = await check.errorsOf(keg.plain, []);
    assert.ok(errors.mean > KEG_LIMIT.degrees, figures(errors));
  });

  check.it("refuses an engine that it cannot patch", async () => {
    const { page } = await check.page();
    const call = page.evaluate(async () => (await globalThis.engine).applyToUnknownEngine());
    await assert.rejects(call, /tangentless: cannot patch (three|Babylon)\.js r?\d/);
  });

  if (isMeasuring) {
    check.it("counts the hard cases that the unpatched engine passes", async (test) => {
      const failed = [];
      for (const entry of hardCases) {
        const errors = await check.errorsOf(entry, []);
        if (errors.p99 > HARD_CASE_LIMIT.degrees) failed.push(entry.name);
      }
      assert.ok(!failed.includes("plain"), "the page itself is at fault");
      const passed = hardCases.length - failed.length;
      test.diagnostic(`Unpatched: ${passed} of ${hardCases.length}. Failed: ${failed.join(" ")}`);
    });
  }
};

const barrel: Group = (check, models) => {
  const skip = !models.barrel && "set TANGENTLESS_CORPUS";
  const body: Parameters<Checker["it"]>[1] = async (test) => {
    const cases = (await models.barrel) ?? assert.fail();
    const row = {
      ...(isMeasuring && {
        fallback: await check.errorsOf(cases.bare, []),
        tangents: await check.errorsOf(cases.original, []),
      }),
      cotangent: await check.errorsOf(cases.cotangent, []),
      ours: await check.errorsOf(cases.bare, ["apply"]),
      rebaked: await check.errorsOf(cases.rebaked, ["apply"]),
    };
    const cells = Object.entries(row).map(([name, errors]) => `${name} ${figures(errors)}`);
    test.diagnostic(`Barrel: ${cells.join(" | ")}`);
    assert.ok(row.ours.mean <= BARREL_MEAN);
    assert.ok(row.rebaked.mean <= BARREL_REBAKED_MEAN);
    assert.ok(row.cotangent.mean <= BARREL_COTANGENT_MEAN);
  };
  check.it("draws Barrel as MikkTSpace does", body, skip);
};

/** The ways of calling `applyTangentless` and `removeTangentless` that every engine has. */
const calls: Group = (check, { hardCase, keg, keptTangents }) => {
  const sequences: Step[][] = [
    ["apply to each material"],
    ["apply to a list"],
    ["apply the cotangent frame", "apply"],
    ["draw", "apply"],
    ["apply", "delete tangents by hand"],
    ["apply", "remove", "draw", "apply"],
  ];
  for (const steps of sequences) check.draws(keg.plain, steps, KEG_LIMIT);
  check.draws(keg.cotangent, ["apply the cotangent frame"], KEG_LIMIT);
  check.draws(keg.stretched, ["apply", "draw unscaled"], KEG_LIMIT);
  check.draws(hardCase("rebaked-projected"), ["apply", "clone the materials"], HARD_CASE_LIMIT);

  const noTangents = { meshesWithTangents: 0 };
  const oneWithTangents = { meshesWithTangents: 1 };
  check.draws(keg.plain, ["draw", "apply with deleteTangents"], KEG_LIMIT, noTangents);
  check.draws(keg.plain, ["apply to materials with deleteTangents"], KEG_LIMIT, {
    warning: /deleteTangents cannot reach the meshes/,
    ...oneWithTangents,
  });
  const twin: Step[] = ["add a twin outside the model", "apply with deleteTangents"];
  check.drawsAsUnpatched(keg.plain, [...twin, "keep only the twin", "remove"], oneWithTangents);
  for (const step of ["apply", "apply with deleteTangents"] as const) {
    check.draws(keptTangents, [step], HARD_CASE_LIMIT, oneWithTangents);
  }

  check.drawsAsUnpatched(keg.plain, ["apply", "draw", "remove"]);
  check.drawsAsUnpatched(keg.plain, ["apply", "remove", "clone the materials"]);
  // With no tangents, the engine's own frame is the cotangent frame.
  check.draws(keg.cotangent, ["apply with deleteTangents", "draw", "remove"], KEG_LIMIT);

  check.it("refuses an unknown frame, and warns of a record that it does not follow", async () => {
    const { page, complaints } = await check.page();
    const apply = (record: object, options: object): Promise<void> =>
      page.evaluate(
        async ([extras, given]) => (await globalThis.engine).applyToMaterial(extras, given),
        [{ tangentless: record }, options],
      );
    await assert.rejects(apply({}, { frame: "mikk" }), /"mikk" is not one of derivative/);
    await apply({ frame: "derivative", version: 99 }, {});
    await apply({ frame: "cotangent", version: 3 }, { frame: "projected" });
    const [unknown, overridden] = complaints.splice(0);
    assert.match(unknown, /a frame that this release does not know/);
    assert.match(overridden, /rebaked for cotangent, and is drawn with projected/);
  });
};

/** Every frame agrees on these flat quads, so they fail only if green is reversed. */
const threeGreen: Group = (check, { hardCase, gpuInstanced }) => {
  const deletions: Step[][] = [["apply with deleteTangents"], ["apply", "delete tangents by hand"]];
  // Each of these leaves a material that three.js draws without the plugin.
  const copies: Step[] = [
    "export and reload",
    "serialise and parse",
    "copy the materials",
    "remove",
  ];
  const sequences: Step[][] = [
    ...deletions.flatMap((deletion) => copies.map((copy) => [...deletion, copy])),
    ["apply", "export and reload"],
    ["apply with deleteTangents", "apply with deleteTangents"],
    ["apply with deleteTangents", "serialise and parse", "apply"],
    ["apply with deleteTangents", "compute tangents"],
    ["apply", "clone the materials", "delete tangents by hand", "copy the materials"],
    ["apply to each material", "delete tangents by hand"],
    ["apply to each material", "delete tangents by hand", "negate normalScale.y"],
    ["apply to each material", "draw", "delete tangents by hand", "draw", "copy the materials"],
    ["apply", "draw", "compute tangents"],
    ["apply", "compute tangents", "negate normalScale.y"],
    ["add a twin with computed tangents", "apply", "draw"],
    [
      "add a twin outside the model",
      "apply with deleteTangents",
      "keep only the twin",
      "copy the materials",
    ],
    ["delete tangents by hand", "negate normalScale.y", "apply"],
  ];
  for (const steps of sequences) check.draws(hardCase("with-tangents"), steps, HARD_CASE_LIMIT);

  check.draws(
    hardCase("with-tangents"),
    ["apply", "add a twin with deleted tangents"],
    HARD_CASE_LIMIT,
    { warning: /shared by meshes with and without tangents/ },
  );

  for (const name of ["plain", "mirrored-u", "anisotropy"]) {
    check.draws(hardCase(name), ["compute tangents", "apply"], HARD_CASE_LIMIT);
  }
  check.draws(hardCase("plain"), ["apply", "draw", "compute tangents"], HARD_CASE_LIMIT);
  check.draws(gpuInstanced, ["apply", "remove"], HARD_CASE_LIMIT);

  for (const call of ["apply", "apply to each material"] as const) {
    check.it(`warns of tangents that were deleted before the call: ${call}`, async () => {
      const steps: Step[] = ["delete tangents by hand", call];
      const warning = /may have its green reversed/;
      await check.imageOf(hardCase("with-tangents"), steps, { warning });
    });
  }
};

const threeShading: Group = (check, { hardCase }) => {
  for (const name of ["back-face", "foliage-mirrored-node-back-face"]) {
    check.draws(hardCase(name), ["show the back side", "apply"], HARD_CASE_LIMIT);
  }
};

const threeWebGl: Group = (check, { keg }) => {
  check.draws(keg.stretched, ["make a batch", "apply"], KEG_LIMIT);
  check.draws(keg.plain, ["add a hook", "apply"], KEG_LIMIT);
  check.draws(keg.plain, ["apply", "add a chained hook"], KEG_LIMIT);
  check.drawsAsUnpatched(keg.plain, ["apply", "add a chained hook", "draw", "remove"]);
};

/** TSL does not expose a batch's matrices, so a stretch in them is not followed. */
const unstretchedBatch: Group = (check, { keg }) => {
  check.draws(keg.plain, ["make a batch", "apply"], KEG_LIMIT);
};

const threeWebGpu: Group = (check, { keg }) => {
  check.draws(keg.plain, ["use a node material", "apply", "clone the materials"], KEG_LIMIT);
  check.draws(keg.plain, ["apply the WebGL plugin", "apply"], KEG_LIMIT);
  check.drawsAsUnpatched(keg.plain, ["apply the WebGL plugin"], {
    warning: /no effect .* "tangentless\/three-webgpu" instead/,
  });
};

const babylonShading: Group = (check, { hardCase, keg }) => {
  for (const step of ["use a right-handed scene", "light one side"] as const) {
    for (const name of ["foliage-domed", "foliage-mirrored-node"]) {
      check.draws(hardCase(name), [step, "apply"], HARD_CASE_LIMIT);
    }
  }
  check.draws(keg.plain, ["use a right-handed scene", "apply"], KEG_LIMIT);
  const [foliage, quad] = ["foliage-back-face", "back-face"].map(hardCase).map(reversed);
  check.draws(foliage, ["light one side", "apply"], HARD_CASE_LIMIT);
  check.draws(quad, ["light one side", "add a culling pass", "apply"], HARD_CASE_LIMIT);
  check.draws(keg.plain, ["use the map as bent normals", "apply"], KEG_LIMIT);
  check.draws(keg.cotangent, ["apply with deleteTangents", "draw", "remove"], KEG_LIMIT);
};

/** For old releases: one case for each part of the engine that the plugin relies on. */
const essentials: Group = (check, { hardCase, keg }) => {
  const names = [
    "foliage-mirrored-node-back-face",
    "foliage-skin",
    "no-normals",
    "clearcoat-second-uv-set",
    "anisotropy",
  ];
  for (const name of names) check.draws(hardCase(name), ["apply"], HARD_CASE_LIMIT);
  check.draws(keg.stretched, ["apply with deleteTangents", "draw unscaled"], KEG_LIMIT);
  check.draws(keg.cotangent, ["apply with deleteTangents", "draw", "remove"], KEG_LIMIT);
};

/** This needs `hardBindForSubMesh` and `Mesh.sideOrientation`. */
const oneSidedLighting: Group = (check, { hardCase }) => {
  check.draws(hardCase("foliage-mirrored-node"), ["light one side", "apply"], HARD_CASE_LIMIT);
};

/** What the plugin does before each draw, which on r166 and r167 needs a different hook. */
const perDrawUpdates: Group = (check, { hardCase, keg }) => {
  check.draws(keg.stretched, ["apply to each material", "draw unscaled"], KEG_LIMIT);
  check.draws(keg.stretched, ["apply", "give the mesh a hook", "draw unscaled"], KEG_LIMIT);
  const twin: Step[] = ["add a twin with computed tangents", "apply"];
  check.draws(hardCase("with-tangents"), twin, HARD_CASE_LIMIT);
};

const fiber: Group = (check, { keg }) => {
  check.draws(keg.plain, ["mount the README's example"], KEG_LIMIT, { meshesWithTangents: 0 });
};

interface Suite {
  name: string;
  /** The version that the engine must report, so that a wrong install cannot pass for it. */
  version: string;
  page: string;
  groups: Group[];
}

/** The slowest come first, so that the suites that run at once end together. */
const SUITES: Suite[] = [
  {
    name: "Babylon.js on WebGL",
    version: "9.37.1",
    page: "newest/babylon.html#webgl",
    groups: [shading, babylonShading, calls, barrel],
  },
  {
    name: "three.js WebGPURenderer",
    version: "187",
    page: "newest/three-webgpu.html#webgpu",
    groups: [shading, threeShading, unstretchedBatch, calls, threeGreen, threeWebGpu, barrel],
  },
  {
    name: "Babylon.js on WebGPU",
    version: "9.37.1",
    page: "newest/babylon.html#webgpu",
    groups: [shading, babylonShading, barrel],
  },
  {
    name: "three.js WebGPURenderer on WebGL",
    version: "187",
    page: "newest/three-webgpu.html#webgl",
    groups: [shading, threeShading, unstretchedBatch, barrel],
  },
  {
    name: "three.js WebGLRenderer",
    version: "187",
    // This is three.html with one more step.
    page: "newest/fiber.html",
    groups: [shading, threeShading, calls, threeGreen, threeWebGl, fiber, barrel],
  },
  {
    name: "the oldest Babylon.js on WebGL",
    version: "7.54.0",
    page: "oldest/babylon.html#webgl",
    groups: [essentials, oneSidedLighting],
  },
  {
    name: "the oldest Babylon.js on WebGPU",
    version: "7.54.0",
    page: "oldest/babylon.html#webgpu",
    groups: [essentials],
  },
  { name: "the oldest three.js", version: "155", page: "oldest/three.html", groups: [essentials] },
  { name: "three.js r167", version: "167", page: "r167/three.html", groups: [perDrawUpdates] },
];

export function testEngines(origin: string, models: Models): void {
  for (const { name, version, page, groups } of SUITES) {
    describe(name, { concurrency: 1 }, () => {
      const check = new Checker(`${origin}/${page}`);
      check.it(`runs version ${version}`, async () => {
        const watched = await check.page();
        const found = await watched.page.evaluate(async () => (await globalThis.engine).version);
        assert.equal(found, version);
      });
      for (const group of groups) group(check, models);
    });
  }
}
