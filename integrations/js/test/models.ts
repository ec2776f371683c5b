// The models that the engines draw, each with the image that the binary's CPU reference gives.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";

import { compare, floatsOf, readPfm } from "./images.js";
import type { Camera, Vector, View } from "./page/request.js";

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
  scenes: { nodes: number[] }[];
  nodes: {
    mesh?: number;
    children?: number[];
    scale?: Vector;
    translation?: Vector;
    extensions?: object;
  }[];
  meshes: {
    primitives: { attributes: Record<string, number>; targets?: object[] }[];
    weights?: number[];
  }[];
  accessors: { count: number; type: string; componentType: number }[];
  materials: { extras?: object; normalTexture: object; extensions?: object }[];
  extensionsUsed?: string[];
}

const KEG = "keg.glb";
/** Far enough from the origin that derivatives of a world-space position are noise. */
const FAR = 4096;
const GLB_JSON_START = 20;
const GLTF_FLOAT = 5126;

async function tangentless(...args: string[]): Promise<void> {
  await promisify(execFile)(process.env.TANGENTLESS ?? "tangentless", args);
}

async function hardCases(): Promise<Case[]> {
  await tangentless("cases", "-o", "kit");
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
  /** By default, the one that each material records, or else `derivative`. */
  frame?: string;
  view?: View;
}

let renderCount = 0;

async function rendered(name: string, model: string, shot: Shot): Promise<Case> {
  const { eye, target, side, fov = 45, frame, view = "normal" } = shot;
  const camera: Camera = { eye, target, up: [0, 1, 0], near: 0.1, far: 100, fov };
  const options = { eye, target, fov, view, size: `${side}x${side}`, filter: "bilinear" };
  const flags = Object.entries(options).map(([key, value]) => `--${key}=${String(value)}`);
  if (frame) flags.push(`--frame=${frame}`);
  const output = `expected-${++renderCount}.pfm`;
  await tangentless("render", model, "--device=cpu", ...flags, "-o", output);
  const size: [number, number] = [side, side];
  return { name, model, size, camera, view, expected: readPfm(output, size) };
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

/** A case for `projected` with a version 2 record, so that handedness comes from the normal. */
function rebakedForVersion2({ model, camera, size }: Case): Promise<Case> {
  editGlb(model, "version-2.glb", (gltf) => {
    gltf.materials[0].extras = { tangentless: { frame: "projected", version: 2, rebaked: true } };
  });
  const shot = { ...camera, side: size[0], frame: "projected" };
  return rendered("foliage rebaked for version 2", "version-2.glb", shot);
}

/** Adds an accessor with no buffer view, which glTF defines to be all zeros. */
function addZeros(gltf: Gltf, type: string, count: number): number {
  return gltf.accessors.push({ type, count, componentType: GLTF_FLOAT }) - 1;
}

/**
 * What `rebake` writes for two quads that share a material. The second has collapsed UVs, so it
 * keeps its tangents, while the first loses them.
 */
async function withKeptTangents({ model, size }: Case): Promise<Case> {
  editGlb(model, "half-collapsed.glb", (gltf) => {
    const [quad] = gltf.meshes[0].primitives;
    const TEXCOORD_0 = addZeros(gltf, "VEC2", gltf.accessors[quad.attributes.POSITION].count);
    const primitives = [{ ...quad, attributes: { ...quad.attributes, TEXCOORD_0 } }];
    const mesh = gltf.meshes.push({ primitives }) - 1;
    gltf.scenes[0].nodes.push(gltf.nodes.push({ mesh, translation: [0, 0.5, 0.5] }) - 1);
  });
  await tangentless("rebake", "half-collapsed.glb", "-o", "kept.glb");
  const shot: Shot = { eye: [0, 0, 4], target: [0, 0, 0], side: size[0] };
  const kept = await rendered("a model in which rebake kept tangents", "kept.glb", shot);
  const ignored = await rendered("", "kept.glb", { ...shot, frame: "derivative" });
  assert.ok(compare(kept.expected, ignored.expected, false).mean > 5, "its tangents must matter");
  return kept;
}

/** The same case under EXT_mesh_gpu_instancing, with one instance at the origin. */
function withGpuInstancing(entry: Case): Case {
  editGlb(entry.model, "instanced.glb", (gltf) => {
    const attributes = { TRANSLATION: addZeros(gltf, "VEC3", 1) };
    gltf.nodes[0].extensions = { EXT_mesh_gpu_instancing: { attributes } };
    gltf.extensionsUsed = ["EXT_mesh_gpu_instancing"];
  });
  return { ...entry, name: "a quad under EXT_mesh_gpu_instancing", model: "instanced.glb" };
}

/** Scales and moves the whole scene, bones included, as many exporters do. */
function addArmature(gltf: Gltf): void {
  const [scene] = gltf.scenes;
  const children = scene.nodes;
  scene.nodes = [
    gltf.nodes.push({ children, scale: [0.01, 0.01, 0.01], translation: [9, 0, 0] }) - 1,
  ];
}

/** Swells the mesh along its normals, with a target that moves tangents too. */
function addMorph(gltf: Gltf): void {
  const [mesh] = gltf.meshes;
  const { NORMAL } = mesh.primitives[0].attributes;
  mesh.primitives[0].targets = [{ POSITION: NORMAL, TANGENT: NORMAL }];
  mesh.weights = [0.1];
}

/** Adds a clear coat, whose map has a texture transform, and anisotropy. Both need a frame. */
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
async function kegCases() {
  copyFileSync("../../../assets/keg.glb", KEG);
  editGlb(KEG, "stretched.glb", stretch);
  editGlb(KEG, "version-1.glb", recordVersion1);
  editGlb(KEG, "lobes.glb", addLobes);
  editGlb(KEG, "morphed.glb", addMorph);
  editGlb(KEG, "far.glb", (gltf) => (gltf.nodes[0].translation = [FAR, 0, 0]));
  const shot: Shot = { eye: [1, 1.4, 2.8], target: [0, 0, 0], side: 256 };
  const farShot: Shot = { ...shot, eye: [FAR + 1, 1.4, 2.8], target: [FAR, 0, 0] };
  const [plain, cotangent, stretched, ...variants] = await Promise.all([
    rendered("the keg", KEG, shot),
    rendered("the keg", KEG, { ...shot, frame: "cotangent" }),
    rendered("a stretched keg", "stretched.glb", shot),
    rendered("a stretched keg rebaked for version 1", "version-1.glb", shot),
    rendered("a keg with morphed tangents", "morphed.glb", shot),
    rendered("a keg far from the origin", "far.glb", farShot),
    rendered("a keg's clear coat", "lobes.glb", { ...shot, view: "clearcoat-normal" }),
    rendered("a keg's anisotropy", "lobes.glb", { ...shot, view: "anisotropy" }),
  ]);
  return { plain, cotangent, stretched, variants: [stretched, ...variants] };
}

function dropTangents(gltf: Gltf): void {
  for (const primitive of gltf.meshes.flatMap((mesh) => mesh.primitives)) {
    delete primitive.attributes.TANGENT;
  }
}

/** Each is expected to look as the original does with MikkTSpace. */
async function barrelCases(corpus: string) {
  copyFileSync(`${corpus}/Barrel/glTF-Binary/barrel.glb`, "barrel.glb");
  editGlb("barrel.glb", "bare.glb", dropTangents);
  await tangentless("rebake", "barrel.glb", "-o", "rebaked.glb");
  await tangentless("rebake", "barrel.glb", "--frame=cotangent", "-o", "cotangent.glb");
  const shot: Shot = { eye: [0, 0, 6], target: [0, 0, 0], side: 512, frame: "mikktspace" };
  const original = await rendered("Barrel", "barrel.glb", shot);
  return {
    original,
    bare: { ...original, model: "bare.glb" },
    rebaked: { ...original, model: "rebaked.glb" },
    cotangent: { ...original, model: "cotangent.glb" },
  };
}

export async function makeModels() {
  const [cases, keg] = await Promise.all([hardCases(), kegCases()]);
  const hardCase = (name: string): Case =>
    cases.find((entry) => entry.name === name) ?? assert.fail(`no case is named ${name}`);
  editGlb(hardCase("skin").model, "far-skin.glb", addArmature);
  const corpus = process.env.TANGENTLESS_CORPUS;
  return {
    hardCases: cases,
    hardCase,
    keg,
    version2Foliage: await rebakedForVersion2(hardCase("foliage-rebaked-projected")),
    keptTangents: await withKeptTangents(hardCase("with-tangents")),
    gpuInstanced: withGpuInstancing(hardCase("plain")),
    /** Not awaited here, so that the slow rebakes run beside the first tests. */
    barrel: corpus ? barrelCases(corpus) : undefined,
  };
}

export type Models = Awaited<ReturnType<typeof makeModels>>;
