// The demo page, served by the installed package's own server.

import assert from "node:assert/strict";
import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { after, describe, it } from "node:test";
import type { Page } from "playwright-core";

import { open, sharePage } from "./browser.js";

const DEMO = "newest/node_modules/tangentless/dist/demo";

/** Drops files on the page, each under the given name, and waits for the page's answer. */
async function drop(page: Page, files: Record<string, Buffer>): Promise<void> {
  await page.evaluate(
    (entries) => {
      const dataTransfer = new DataTransfer();
      for (const [name, base64] of entries) {
        const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
        dataTransfer.items.add(new File([bytes], name));
      }
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    },
    Object.entries(files).map(([name, bytes]) => [name, bytes.toString("base64")]),
  );
  await page.locator("#status", { hasText: Object.keys(files)[0] }).waitFor();
}

/** The figures under the fallback, ours and the rebaked copy. */
async function errorsOn(page: Page): Promise<{ mean: number; p99: number }[]> {
  const texts = await page.locator("output").allTextContents();
  return texts.map((text) => {
    const [mean, p99] = text.split(",").map(parseFloat);
    return { mean, p99 };
  });
}

/** The share of each lit image that the model covers. */
function coverageOn(page: Page): Promise<number[]> {
  return page.locator("canvas[id$=-lit]").evaluateAll((canvases: HTMLCanvasElement[]) =>
    canvases.map((canvas) => {
      const { width, height } = canvas;
      const bytes = canvas.getContext("2d")?.getImageData(0, 0, width, height).data ?? [];
      let covered = 0;
      for (let alpha = 3; alpha < bytes.length; alpha += 4) covered += bytes[alpha] / 255;
      return covered / (width * height);
    }),
  );
}

export function testDemo(): void {
  describe("the demo", { concurrency: 1 }, () => {
    let server: ChildProcessWithoutNullStreams | undefined;
    after(() => server?.kill());
    const demoPage = sharePage(async () => {
      server = spawn(process.execPath, [`${DEMO}/serve.js`, "0"]);
      const [line] = (await once(server.stdout, "data")) as [Buffer];
      const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(String(line)) ?? assert.fail(String(line));
      const watched = await open(address);
      await watched.page.locator("#status", { hasText: "horn" }).waitFor();
      return watched;
    });

    it("opens on four views of the horn, each closer than the last, with no network", async () => {
      const { page, complaints } = await demoPage();
      const [fallback, ours, rebaked] = await errorsOn(page);
      for (const measure of ["mean", "p99"] as const) {
        const [a, b, c] = [fallback[measure], ours[measure], rebaked[measure]];
        assert.ok(a > 2 * b && b > 2 * c && c > 0, `${measure}: ${a}, ${b} and ${c}`);
      }
      assert.ok((await coverageOn(page)).every((share) => share > 0.05));
      assert.deepEqual(complaints, []);
    });

    it("measures a dropped model that has no tangents against MikkTSpace", async () => {
      const { page } = await demoPage();
      await drop(page, { "sheared.glb": readFileSync("kit/models/sheared-uv.glb") });
      const [fallback, ours] = await errorsOn(page);
      assert.ok(ours.mean < 0.3 && fallback.mean > 3, `${ours.mean} against ${fallback.mean}`);
      assert.match(await page.innerText("#rebaked-error"), /No rebaked copy/);
    });

    it("shows a skinned model whose bones move it far from its bind pose", async () => {
      const { page } = await demoPage();
      await drop(page, { "skinned.glb": readFileSync("far-skin.glb") });
      const shares = (await coverageOn(page)).slice(0, 3);
      assert.ok(Math.min(...shares) > 0.05, shares.join());
    });

    it("says why files cannot be shown, and keeps their names as text", async () => {
      const { page } = await demoPage();
      await drop(page, { "<b>bad</b>.glb": Buffer.from("not a model") });
      assert.match(await page.innerText("#status"), /^<b>bad<\/b>\.glb cannot be shown: ./);
      const plain = readFileSync("kit/models/plain.glb");
      await drop(page, { "one.glb": plain, "two.glb": plain });
      assert.match(await page.innerText("#status"), /cannot be shown: drop one model, or/);
    });
  });
}
