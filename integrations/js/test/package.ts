// What the installed package says beside engines that it cannot work with, and its README.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { describe, it } from "node:test";
import { promisify } from "node:util";
import { build, type BuildFailure } from "esbuild";

/** Runs a module in one of the projects that tools/test.js made. */
function runIn(project: string, source: string): Promise<unknown> {
  const args = ["--input-type=module", "--eval", source];
  return promisify(execFile)(process.execPath, args, { cwd: project });
}

export function testPackage(): void {
  describe("the package", { concurrency: 1 }, () => {
    it("says that three-webgpu needs a newer three.js than r167", async () => {
      const source = `
        globalThis.self = globalThis;
        globalThis.navigator ??= {};
        const { applyTangentless } = await import("tangentless/three-webgpu");
        applyTangentless([]);`;
      await assert.rejects(runIn("r167", source), /three\.js r167: .* needs r187 or later/);
    });

    it("says so in a bundler's error on r155, which has no WebGPU modules", async () => {
      const stdin = {
        contents: 'import "tangentless/three-webgpu";',
        resolveDir: resolve("oldest"),
      };
      const bundling = build({
        stdin,
        bundle: true,
        write: false,
        logLevel: "silent",
        tsconfigRaw: {},
      });
      await assert.rejects(bundling, ({ errors }: BuildFailure) => {
        assert.match(errors[0].location?.lineText ?? "", /needs three\.js r187 or later/);
        return true;
      });
    });

    it("says why it cannot patch a scene from Babylon.js's UMD package", async () => {
      const source = `
        import BABYLON from "babylonjs";
        import { applyTangentless } from "tangentless/babylon";
        const scene = new BABYLON.Scene(new BABYLON.NullEngine());
        BABYLON.CreateBox("box").material = new BABYLON.PBRMaterial("material");
        applyTangentless(scene);`;
      await assert.rejects(runIn("oldest", source), /another copy of Babylon\.js, such as the UMD/);
    });

    it("has the tested react-three-fiber example in its README", () => {
      const readme = readFileSync("newest/node_modules/tangentless/README.md", "utf8");
      assert.ok(readme.includes(readFileSync("../examples/fiber.tsx", "utf8")));
    });
  });
}
