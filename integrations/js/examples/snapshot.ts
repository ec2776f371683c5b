import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test, type Locator } from "@playwright/test";

export async function expectSnapshot(canvas: Locator, name: string): Promise<void> {
  const { project } = test.info();
  const path = test.info().outputPath(`${name}.png`);
  await canvas.screenshot({ path });
  const words = ["snapshot", path, "--references", join(project.testDir, "references")];
  // Each browser and system gets its own reference, if it needs one.
  const env = { TANGENTLESS_ADAPTER: `${project.name} ${process.platform}`, ...process.env };
  const run = spawnSync("tangentless", words, { env, encoding: "utf8" });
  expect(run.status, run.error?.message ?? run.stdout + run.stderr).toBe(0);
}
