// The manual's recipe for snapshots, in a Playwright project of its own.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname } from "node:path";
import { text } from "node:stream/consumers";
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
async function assertRun(status: number, COLOR: string, TANGENTLESS_BLESS = ""): Promise<string> {
  const PATH = dirname(process.env.TANGENTLESS ?? "") + delimiter + (process.env.PATH ?? "");
  const env = { ...process.env, CI: "", GITHUB_ACTIONS: "", PATH, COLOR, TANGENTLESS_BLESS };
  const runner = createRequire(import.meta.url).resolve("@playwright/test/cli");
  const run = spawn(process.execPath, [runner, "test"], { cwd: "recipe", env });
  const [stdout, stderr] = await Promise.all([
    text(run.stdout),
    text(run.stderr),
    once(run, "exit"),
  ]);
  assert.equal(run.exitCode, status, stdout + stderr);
  return stdout + stderr;
}

export function testRecipe(): void {
  it("the Playwright recipe blesses, passes and fails", async () => {
    const recipe = readFileSync("../examples/snapshot.ts", "utf8");
    assert.ok(readFileSync("../../../docs/snapshot.md", "utf8").includes(recipe));
    const use = { launchOptions: { executablePath: chromiumPath() } };
    const config = { timeout: 0, projects: [{ name: "chromium", use }] };
    mkdirSync("recipe");
    writeFileSync("recipe/playwright.config.ts", `export default ${JSON.stringify(config)};`);
    writeFileSync("recipe/snapshot.ts", recipe);
    writeFileSync("recipe/teapot.spec.ts", SPEC);

    await assertRun(0, "red", "failing");
    assert.ok(existsSync("recipe/references/teapot.png"));
    await assertRun(0, "red");
    assert.match(await assertRun(1, "blue"), /over the limit/);
  });
}
