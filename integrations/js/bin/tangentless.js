#!/usr/bin/env node
// Runs the `tangentless` binary, which is in an optional package for each platform.
// scripts/package adds this file and those packages to the manifest.

import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";

/**
 * @typedef {object} Manifest
 * @property {string} version
 * @property {Record<string, string>} [optionalDependencies]
 * @property {Record<string, string>} [peerDependencies]
 */

const WINDOWS = process.platform === "win32";
const PLATFORM = `${process.platform}-${process.arch}`;
const GLIBC_NOTE =
  process.platform === "linux" ? " The binary needs glibc, which Alpine Linux does not have." : "";

// Windows has no signals to pass on. There the binary ends when this process does.
/** @type {NodeJS.Signals[]} */
const FORWARDED_SIGNALS = WINDOWS ? [] : ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"];

/**
 * Exits with 2, as the binary does when it cannot do its work.
 * @param {string} problem
 * @returns {never}
 */
function stop(problem) {
  console.error(`error: ${problem}`);
  console.error(
    "You can also build the command with Rust: run `cargo install --locked --path .` in the " +
      "project's source. The three.js and Babylon.js plugins work without it.",
  );
  process.exit(2);
}

/** @param {string | URL} path */
function readManifest(path) {
  /** @type {unknown} */
  const manifest = JSON.parse(readFileSync(path, "utf8"));
  return /** @type {Manifest} */ (manifest);
}

function findBinary() {
  const name = `tangentless-${PLATFORM}`;
  const manifest = readManifest(new URL("../package.json", import.meta.url));
  const version = manifest.optionalDependencies?.[name] ?? manifest.peerDependencies?.[name];
  if (version === undefined) stop(`tangentless has no prebuilt binary for ${PLATFORM}.`);

  const advice = manifest.optionalDependencies?.[name]
    ? `Run \`npm install\` without --omit=optional, or install ${name}@${version}.`
    : `Install ${name}-${version}.tgz, from the same release as this package.`;
  let manifestPath;
  try {
    manifestPath = createRequire(import.meta.url).resolve(`${name}/package.json`);
  } catch {
    stop(
      `the tangentless binary is in the optional package ${name}, which is not installed. ` +
        `${advice}${GLIBC_NOTE}`,
    );
  }
  const installed = readManifest(manifestPath).version;
  if (installed !== version) {
    stop(`tangentless is version ${version}, but ${name} is version ${installed}. ${advice}`);
  }
  return join(dirname(manifestPath), WINDOWS ? "tangentless.exe" : "tangentless");
}

const binary = findBinary();
// These listeners come first, so that no signal can end this process and leave the binary running.
for (const signal of FORWARDED_SIGNALS) process.on(signal, () => child.kill(signal));
const child = spawn(binary, process.argv.slice(2), { stdio: "inherit" });

child.on("error", (error) => stop(`the binary could not start (${error.message}).${GLIBC_NOTE}`));
child.on("exit", (status, signal) => {
  // Shells report death by a signal as 128 plus its number.
  process.exitCode = signal ? 128 + constants.signals[signal] : (status ?? 2);
  // A shell script stops at Ctrl-C only if the program that it ran died of the signal.
  if (signal && FORWARDED_SIGNALS.includes(signal)) {
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  }
});
