// The models that the engines draw, each with the answer of the `tangentless` binary's reference.

import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";

import type { Camera, Vector, View } from "./page/request.js";
import { floatsOf, readPfm } from "./pictures.js";

/** Paths are relative to the working folder, which the tests serve. */
export interface Case {
  name: string;
  model: string;
  size: [number, number];
  camera: Camera;
  view: View;
  expected: Float32Array;
}

interface Gltf {
  nodes: { mesh?: number; scale?: Vector; translation?: Vector }[];
  meshes: {
    primitives: { attributes: Record<string, number>; targets?: object[] }[];
    weights?: number[];
  }[];
  materials: { extras?: object; normalTexture: object; extensions?: object }[];
  extensionsUsed?: string[];
}

const KEG = "node_modules/tangentless/dist/demo/keg.glb";
/** Far enough from the origin that derivatives of a world-space position are noise. */
const FAR = 4096;
const GLB_JSON_START = 20;

function tangentless(...words: string[]): void {
  execFileSync(process.env.TANGENTLESS ?? "tangentless", words, { stdio: "pipe" });
}

export function hardCases(): Case[] {
  tangentless("cases", "-o", "kit");
  const manifest = JSON.parse(readFileSync("kit/manifest.json", "utf8")) as {
    cases: (Case & { floats: string })[];
  };
  return manifest.cases.map((entry) => ({
    ...entry,
    model: `kit/${entry.model}`,
    expected: floatsOf(readFileSync(`kit/${entry.floats}`)),
  }));
}

function editGlb(source: string, output: string, edit: (gltf: Gltf) => void): void {
  const glb = readFileSync(source);
  const jsonEnd = GLB_JSON_START + glb.readUInt32LE(12);
  const gltf = JSON.parse(glb.toString("utf8", GLB_JSON_START, jsonEnd)) as Gltf;
  edit(gltf);
  const text = JSON.stringify(gltf);
  const json = Buffer.from(text + " ".repeat(-Buffer.byteLength(text) & 3));
  const edited = Buffer.concat([glb.subarray(0, GLB_JSON_START), json, glb.subarray(jsonEnd)]);
  edited.writeUInt32LE(edited.length, 8);
  edited.writeUInt32LE(json.length, 12);
  writeFileSync(output, edited);
}

interface Shot {
  eye: Vector;
  target: Vector;
  side: number;
  fov?: number;
  frame?: string;
  view?: View;
}

function drawn(name: string, model: string, shot: Shot): Case {
  const { eye, target, side, fov = 45, frame = "derivative", view = "normal" } = shot;
  const camera: Camera = { eye, target, up: [0, 1, 0], near: 0.1, far: 100, fov };
  const options = { eye, target, fov, frame, view, size: `${side}x${side}`, filter: "bilinear" };
  const flags = Object.entries(options).map(([key, value]) => `--${key}=${String(value)}`);
  tangentless("render", model, "--device=cpu", ...flags, "-o", "expected.pfm");
  const size: [number, number] = [side, side];
  return { name, model, size, camera, view, expected: readPfm("expected.pfm", size) };
}

function stretch(gltf: Gltf): void {
  for (const node of gltf.nodes) {
    if (node.mesh !== undefined) node.scale = [1.5, 1, 0.5];
  }
}

function recordVersion1(gltf: Gltf): void {
  stretch(gltf);
  gltf.materials[0].extras = { tangentless: { frame: "derivative", version: 1, rebaked: true } };
}

/** A case for `projected` with its record turned back, so that handedness comes from the normal. */
export function rebakedForVersion2({ model, camera, size }: Case): Case {
  editGlb(model, "version-2.glb", (gltf) => {
    gltf.materials[0].extras = { tangentless: { frame: "projected", version: 2, rebaked: true } };
  });
  const shot = { ...camera, side: size[0], frame: "projected" };
  return drawn("foliage rebaked for version 2", "version-2.glb", shot);
}

/** A case with tangents, its UVs turned so that only the tangents still give its answer. */
export function withKeptTangents(entry: Case): Case {
  editGlb(entry.model, "kept.glb", (gltf) => {
    const [material] = gltf.materials;
    const extensions = { KHR_texture_transform: { rotation: 1 } };
    material.normalTexture = { ...material.normalTexture, extensions };
    material.extras = { tangentless: { frame: "supplied", version: 3, rebaked: false } };
    gltf.extensionsUsed = Object.keys(extensions);
  });
  return { ...entry, name: "a quad whose tangents were kept", model: "kept.glb" };
}

/** Swells the mesh along its normals, with a target that moves tangents too. */
function addMorph(gltf: Gltf): void {
  const [mesh] = gltf.meshes;
  const { NORMAL } = mesh.primitives[0].attributes;
  mesh.primitives[0].targets = [{ POSITION: NORMAL, TANGENT: NORMAL }];
  mesh.weights = [0.1];
}

/** All three users of a frame in one material, with the coat's map under a transform. */
function addLobes(gltf: Gltf): void {
  const [material] = gltf.materials;
  const extensions = { KHR_texture_transform: { rotation: 0.7, scale: [0.5, 0.5] } };
  material.extensions = {
    KHR_materials_clearcoat: {
      clearcoatFactor: 1,
      clearcoatNormalTexture: { ...material.normalTexture, extensions },
    },
    KHR_materials_anisotropy: { anisotropyStrength: 0.5, anisotropyRotation: 0.6 },
  };
  gltf.extensionsUsed = [...Object.keys(material.extensions), ...Object.keys(extensions)];
}

/** Our own keg has tangents, a real map and strongly bent normals, which the hard cases lack. */
export function kegCases() {
  editGlb(KEG, "stretched.glb", stretch);
  editGlb(KEG, "version-1.glb", recordVersion1);
  editGlb(KEG, "lobes.glb", addLobes);
  editGlb(KEG, "morphed.glb", addMorph);
  editGlb(KEG, "far.glb", (gltf) => (gltf.nodes[0].translation = [FAR, 0, 0]));
  const shot: Shot = { eye: [1, 1.4, 2.8], target: [0, 0, 0], side: 256 };
  const farShot: Shot = { ...shot, eye: [FAR + 1, 1.4, 2.8], target: [FAR, 0, 0] };
  const stretched = drawn("a stretched keg", "stretched.glb", shot);
  return {
    plain: drawn("the keg", KEG, shot),
    cotangent: drawn("the keg", KEG, { ...shot, frame: "cotangent" }),
    stretched,
    variants: [
      stretched,
      drawn("a stretched keg rebaked for version 1", "version-1.glb", shot),
      drawn("a keg with morphed tangents", "morphed.glb", shot),
      drawn("a keg far from the origin", "far.glb", farShot),
      drawn("a keg's clear coat", "lobes.glb", { ...shot, view: "clearcoat-normal" }),
      drawn("a keg's anisotropy", "lobes.glb", { ...shot, view: "anisotropy" }),
    ],
  };
}

function dropTangents(gltf: Gltf): void {
  for (const primitive of gltf.meshes.flatMap((mesh) => mesh.primitives)) {
    delete primitive.attributes.TANGENT;
  }
}

/** Each is expected to look as the original does with MikkTSpace. */
export function barrelCases(corpus: string) {
  copyFileSync(`${corpus}/Barrel/glTF-Binary/barrel.glb`, "barrel.glb");
  editGlb("barrel.glb", "bare.glb", dropTangents);
  tangentless("rebake", "barrel.glb", "-o", "rebaked.glb");
  tangentless("rebake", "barrel.glb", "--frame=cotangent", "-o", "cotangent.glb");
  const shot: Shot = { eye: [0, 0, 6], target: [0, 0, 0], side: 512, frame: "mikktspace" };
  const original = drawn("Barrel", "barrel.glb", shot);
  return {
    original,
    bare: { ...original, model: "bare.glb" },
    rebaked: { ...original, model: "rebaked.glb" },
    cotangent: { ...original, model: "cotangent.glb" },
  };
}
