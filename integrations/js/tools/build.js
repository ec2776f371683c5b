// Fills dist/ with everything that the package ships.

import { execFileSync } from "node:child_process";
import { copyFileSync, rmSync } from "node:fs";

const COMPILER = "node_modules/typescript/bin/tsc";

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, [COMPILER, "-p", "tsconfig.build.json"], { stdio: "inherit" });
for (const name of ["index.html", "horn.gltf", "horn-rebaked.glb"]) {
  copyFileSync(`demo/${name}`, `dist/demo/${name}`);
}
for (const licence of ["LICENSE-MIT", "LICENSE-APACHE"]) {
  copyFileSync(`../../${licence}`, `dist/${licence}`);
}
