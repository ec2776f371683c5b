// Headless Chromium, and a server on loopback for the working folder.

import { once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { chromium, type Page } from "playwright-core";

const FLAGS = [
  // WebGPU and WebGL in software, so that every machine draws alike.
  "--enable-unsafe-webgpu",
  "--use-webgpu-adapter=swiftshader",
  "--enable-features=Vulkan",
  "--use-vulkan=swiftshader",
  "--use-angle=swiftshader",
  "--enable-unsafe-swiftshader",
  "--disable-quic",
];

/** Long enough to end only a hung test, because software rendering on a busy machine is slow. */
export const TIMEOUT_MS = 600_000;

export function chromiumPath(): string {
  const name = process.env.CHROMIUM ?? "chromium";
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
  return onPath.find(existsSync) ?? name;
}

/** `/NAME.html` is a page that runs `NAME.js`. Any other path is a file. */
export async function serve(): Promise<{ server: Server; origin: string }> {
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url ?? "/", "http://127.0.0.1");
    if (pathname.endsWith(".html")) {
      const script = pathname.replace(".html", ".js");
      response.setHeader("content-type", "text/html; charset=utf-8");
      response.end(`<link rel="icon" href="data:,"><script src="${script}"></script>`);
      return;
    }
    readFile(`.${pathname}`).then(
      (bytes) => response.end(bytes),
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { server, origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

export interface WatchedPage {
  page: Page;
  /** Errors, failed shaders, the package's warnings and requests to other origins. */
  complaints: string[];
  close(): Promise<void>;
}

/** Each page gets its own browser, since pages that share one compile their shaders in turn. */
export async function open(address: string): Promise<WatchedPage> {
  const executablePath = chromiumPath();
  const browser = await chromium.launch({ executablePath, args: FLAGS, timeout: TIMEOUT_MS });
  const page = await browser.newPage();
  page.setDefaultTimeout(TIMEOUT_MS);
  const complaints: string[] = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => {
    if (message.type() === "error" || /tangentless:|error|invalid/i.test(message.text())) {
      complaints.push(message.text());
    }
  });
  await page.route(
    (url) => url.origin !== new URL(address).origin,
    (route) => {
      complaints.push(`asked for ${route.request().url()}`);
      return route.abort();
    },
  );
  await page.goto(address);
  return { page, complaints, close: () => browser.close() };
}

/** Gives the tests of the current suite one page, which is opened only if one of them runs. */
export function sharePage(openPage: () => Promise<WatchedPage>): () => Promise<WatchedPage> {
  let opening: Promise<WatchedPage> | undefined;
  after(async () => (await opening)?.close());
  return () => (opening ??= openPage());
}
