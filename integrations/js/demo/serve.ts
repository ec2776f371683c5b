#!/usr/bin/env node
// Serves the demo on loopback, with the three.js that is installed beside this package.
// Usage: tangentless-demo [PORT]

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { pathToFileURL } from "node:url";

const HOST = "127.0.0.1";
const DEFAULT_PORT = "8173";
const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".wasm": "application/wasm",
};

function fail(message: string): never {
  console.error(`error: ${message}`);
  process.exit(2);
}

function findThree(): URL {
  try {
    return new URL("..", pathToFileURL(createRequire(import.meta.url).resolve("three")));
  } catch {
    return fail("the demo needs three.js. Run: npm install three");
  }
}

/** The folder that is served for each first segment of a URL's path. */
const FOLDERS = new Map([
  ["demo", new URL(".", import.meta.url)],
  ["src", new URL("../src/", import.meta.url)],
  ["three", findThree()],
]);

async function fileAt(address: string): Promise<{ bytes: Buffer; type: string }> {
  const { pathname } = new URL(address === "/" ? "/demo/index.html" : address, `http://${HOST}`);
  const [, first, ...rest] = pathname.split("/");
  const folder = FOLDERS.get(first);
  const file = folder && new URL(`./${rest.join("/")}`, folder);
  if (!file?.href.startsWith(folder?.href ?? "")) {
    throw new Error(`${pathname} is not served`);
  }
  const type = TYPES[extname(pathname)] ?? "application/octet-stream";
  return { bytes: await readFile(file), type };
}

const port = process.argv[2] ?? DEFAULT_PORT;
if (!/^\d+$/.test(port) || Number(port) > 65535) {
  fail(`"${port}" is not a port. Usage: tangentless-demo [PORT]`);
}
const server = createServer((request, response) => {
  fileAt(request.url ?? "/").then(
    ({ bytes, type }) => response.writeHead(200, { "content-type": type }).end(bytes),
    () => response.writeHead(404).end(),
  );
});
server.on("error", (error) => fail(`${error.message}. Name another port: tangentless-demo PORT`));
server.listen(Number(port), HOST, () => {
  console.log(`Open http://${HOST}:${(server.address() as AddressInfo).port}`);
});
