// One headless Chromium, and a server on loopback for the working folder.

import { once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, join } from "node:path";
import { chromium, type Browser, type Page } from "playwright-core";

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

/** Only ends a hung test: software rendering on a busy machine is slow. */
export const PATIENCE_MS = 180_000;

export function chromiumPath(): string {
  const name = process.env.CHROMIUM ?? "chromium";
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
  return onPath.find(existsSync) ?? name;
}

export function launch(): Promise<Browser> {
  return chromium.launch({ executablePath: chromiumPath(), args: FLAGS });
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
}

export async function open(browser: Browser, address: string): Promise<WatchedPage> {
  const page = await browser.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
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
  return { page, complaints };
}
