// The manual's recipe for snapshots, in a Playwright project of its own.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname } from "node:path";
import { it } from "node:test";

import { chromiumPath } from "./browser.js";

const SPEC = `
import { test } from "@playwright/test";
import { expectSnapshot } from "./snapshot.js";

test("teapot", async ({ page }) => {
  await page.setContent('<canvas style="background: ' + process.env.COLOR + '"></canvas>');
  await expectSnapshot(page.locator("canvas"), "teapot");
});
`;

/** Runs the project's tests, and returns what they printed. */
function assertRun(status: number, COLOR: string, TANGENTLESS_BLESS = ""): string {
  const PATH = dirname(process.env.TANGENTLESS ?? "") + delimiter + (process.env.PATH ?? "");
  const env = { ...process.env, CI: "", GITHUB_ACTIONS: "", PATH, COLOR, TANGENTLESS_BLESS };
  const runner = createRequire(import.meta.url).resolve("@playwright/test/cli");
  const run = spawnSync(process.execPath, [runner, "test"], { cwd: "recipe", env });
  const printed = String(run.stdout) + String(run.stderr);
  assert.equal(run.status, status, printed);
  return printed;
}

export function testRecipe(): void {
  it("the Playwright recipe blesses, passes and fails", () => {
    const recipe = readFileSync("../examples/snapshot.ts", "utf8");
    assert.ok(readFileSync("../../../docs/snapshot.md", "utf8").includes(recipe));
    const use = { launchOptions: { executablePath: chromiumPath() } };
    const config = { timeout: 0, projects: [{ name: "chromium", use }] };
    mkdirSync("recipe");
    writeFileSync("recipe/playwright.config.ts", `export default ${JSON.stringify(config)};`);
    writeFileSync("recipe/snapshot.ts", recipe);
    writeFileSync("recipe/teapot.spec.ts", SPEC);

    assertRun(0, "red", "failing");
    assert.ok(existsSync("recipe/references/teapot.png"));
    assertRun(0, "red");
    assert.match(assertRun(1, "blue"), /over the limit/);
  });
}
