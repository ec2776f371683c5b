// The page of `tangentless review`, driven by real key presses and pointer events.

import assert from "node:assert/strict";
import { spawn, spawnSync, type ChildProcessWithoutNullStreams } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { after, before, describe, it } from "node:test";
import type { Page } from "playwright-core";

import { open, type WatchedPage } from "./browser.js";

const BINARY = process.env.TANGENTLESS ?? "tangentless";
const MARKUP = `</span><img src=x onerror="document.title='ran'"></script>`;
/** Listed in the order that their files sort in. */
const NAMES = [MARKUP, "second", "third"];
const SIDE = 32;
/** Hides CI from the binary, which there refuses to accept images and annotates each failure. */
const OPTIONS = { cwd: "review", env: { ...process.env, CI: "", GITHUB_ACTIONS: "" } };

/** Runs a suite that draws the sample on a background this red. Returns each case's outcome. */
function runSuite(red: number, ...flags: string[]): string[] {
  const defaults = `device = "cpu"\nsize = "${SIDE}x${SIDE}"\nbackground = [${red}, 0, 0, 1]`;
  const cases = NAMES.map((name) => `[[case]]\nname = ${JSON.stringify(name)}\n`);
  writeFileSync("review/suite.toml", `version = 1\n[defaults]\n${defaults}\n${cases.join("")}`);
  const { stdout } = spawnSync(BINARY, ["test", "suite.toml", "--json", ...flags], OPTIONS);
  const report = JSON.parse(String(stdout)) as { entries: { outcome: string }[] };
  return report.entries.map((entry) => entry.outcome);
}

function shownImages(page: Page): Promise<string[]> {
  return page.locator("figcaption:visible").allTextContents();
}

async function waitForEntry(page: Page, heading: string): Promise<void> {
  await page.locator("summary:visible", { hasText: heading }).waitFor();
}

export function testReview(): void {
  describe("the review", { concurrency: 1 }, () => {
    let review: ChildProcessWithoutNullStreams;
    let ended: Promise<unknown[]>;
    let page: Page;
    let watched: WatchedPage;
    before(async () => {
      mkdirSync("review");
      runSuite(0, "--bless");
      assert.deepEqual(runSuite(1), ["failed", "failed", "failed"]);
      review = spawn(BINARY, ["review", "suite.toml"], OPTIONS);
      ended = once(review, "exit");
      const [line] = (await once(review.stdout, "data")) as [Buffer];
      const [address] = /http:\S+/.exec(String(line)) ?? assert.fail(String(line));
      watched = await open(address);
      ({ page } = watched);
      await waitForEntry(page, "undecided");
    });
    after(async () => {
      review.kill();
      await watched.close();
    });

    it("shows one failure at a time, and keeps its name as text", async () => {
      assert.equal(await page.innerText("summary:visible span"), MARKUP);
      assert.deepEqual(await shownImages(page), ["expected", "actual", "error"]);
      await page.keyboard.press("p");
      assert.equal(await page.innerText("summary:visible span"), "third");
      await page.keyboard.press("n");
      assert.equal(await page.title(), "Review of suite.toml");
    });

    it("flips, and slides", async () => {
      await page.keyboard.press("f");
      assert.deepEqual(await shownImages(page), ["expected"]);
      await page.keyboard.press("f");
      assert.deepEqual(await shownImages(page), ["actual"]);
      await page.click("img:visible");
      assert.deepEqual(await shownImages(page), ["expected"]);

      await page.fill("#split", "25");
      assert.deepEqual(await shownImages(page), ["expected", "actual"]);
      const top = page.locator("figure:visible").last();
      assert.match(await top.evaluate((figure) => getComputedStyle(figure).clipPath), / 25%\)$/);
      await page.keyboard.press("1");
    });

    it("gives both values of a pixel, and zooms to the largest difference", async () => {
      const image = page.locator("img:visible").first();
      const { width } = (await image.boundingBox()) ?? assert.fail("no image");
      await image.click({ position: { x: (1.5 * width) / SIDE, y: (0.5 * width) / SIDE } });
      await page.keyboard.press("ArrowDown");
      await page.locator("#inspector", { hasText: "x 1, y 1 (pinned)" }).waitFor();
      assert.deepEqual(await page.locator(".differs td").allTextContents(), ["R", "0", "255"]);

      await page.keyboard.press("+");
      await page.keyboard.press("+");
      const viewport = page.locator(".viewport:visible").last();
      assert.ok((await viewport.evaluate((element) => element.scrollLeft)) > width);
      await page.keyboard.press("w");
      await page.locator("#inspector", { hasText: "x 0, y 0 (pinned)" }).waitFor();
      assert.equal(await viewport.evaluate((element) => element.scrollLeft), 0);
    });

    it("accepts and rejects by key and by button, and then ends", async () => {
      // Neither a shortcut of the browser's nor a held key decides anything.
      await page.keyboard.press("Control+a");
      await page.keyboard.down("r");
      await waitForEntry(page, "undecided second");
      await page.keyboard.down("r");
      await page.keyboard.up("r");

      await page.keyboard.press("a");
      await waitForEntry(page, "undecided third");
      await page.click("#accept");
      await page.locator("#notice", { hasText: "The review is over" }).waitFor();
      assert.equal(await page.innerText("header p"), "2 accepted, 1 rejected, 0 undecided");
      assert.deepEqual(await ended, [0, null]);
      assert.deepEqual(runSuite(1), ["failed", "passed", "passed"]);
      assert.deepEqual(watched.complaints, []);
    });
  });
}
