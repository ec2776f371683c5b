// What the plugins for three.js's two renderers share: finding the materials in a target, keeping
// their state up to date before each draw, deleting tangents, and removing the patch.

import type { BufferAttribute, BufferGeometry, InstancedMesh, Material, Mesh } from "three";
import type { Object3D } from "three";

import { chooseFrame, followsStretch, keepsTangents, stretches } from "./frame.js";
import { warn, warnOfNoMeshes, type FrameChoice, type Options } from "./frame.js";
import { GreenTracker, recordDeletion, type MappedMaterial, type Signs } from "./three-green.js";

/** A scene, any object in one, a material, or a list of those. */
export type Target = Object3D | Material | readonly (Object3D | Material)[];

/** Everything that the plugin's shader code depends on, and so part of the program's cache key. */
export interface Settings extends FrameChoice {
  /** Whether the material has ever been drawn on a non-uniformly scaled object. */
  isStretched: boolean;
  /** For the mesh that is being drawn. */
  signs: Signs;
}

/** Patches a material for one renderer, and returns the function that undoes it. */
export type Patch = (material: MappedMaterial, settings: Settings) => () => void;

interface State {
  settings: Settings;
  green: GreenTracker;
  /** Each patch that the material has, with the function that undoes it. */
  patches: Map<Patch, () => void>;
}

const states = new WeakMap<Material, State>();
/** The meshes that were passed in with each geometry, so that a deletion can reach their materials. */
const meshesByGeometry = new WeakMap<BufferGeometry, WeakRef<Mesh>[]>();
const registeredGeometries = new WeakMap<Mesh, BufferGeometry>();
const instanceScans = new WeakMap<BufferAttribute, { version: number; isStretched: boolean }>();

function hasStretchedInstance({ instanceMatrix }: InstancedMesh): boolean {
  let scan = instanceScans.get(instanceMatrix);
  if (scan?.version !== instanceMatrix.version) {
    scan = { version: instanceMatrix.version, isStretched: false };
    for (let index = 0; index < instanceMatrix.count && !scan.isStretched; index++) {
      scan.isStretched = stretches(instanceMatrix.array, index * instanceMatrix.itemSize);
    }
    instanceScans.set(instanceMatrix, scan);
  }
  return scan.isStretched;
}

function isStretched(object: Object3D): boolean {
  // The scale of a skinned mesh is never followed, so it should not cost other meshes anything.
  if ("isSkinnedMesh" in object) {
    return false;
  }
  // A BatchedMesh does not signal when its matrices change, so it is assumed to be stretched.
  return (
    "isBatchedMesh" in object ||
    stretches(object.matrixWorld.elements) ||
    ("isInstancedMesh" in object && hasStretchedInstance(object as InstancedMesh))
  );
}

function isMesh(object: Object3D): object is Mesh {
  return "isMesh" in object;
}

function materialsOf(mesh: Mesh): MappedMaterial[] {
  return [mesh.material].flat();
}

/** Updates a material's settings for the object that is about to be drawn with it. */
export function prepareDraw(material: Material, object: Object3D): void {
  const state = states.get(material);
  if (!state || !isMesh(object)) {
    return;
  }
  const { settings, green } = state;
  if (!settings.isStretched && followsStretch(settings) && isStretched(object)) {
    settings.isStretched = true;
    material.needsUpdate = true;
  }
  const signs = green.signsFor(object);
  green.checkAgreement(object, signs);
  const { normalMaps, anisotropy } = settings.signs;
  if (signs.normalMaps !== normalMaps || signs.anisotropy !== anisotropy) {
    settings.signs = signs;
    material.needsUpdate = true;
  }
}

/** Negates the scales of the mesh's materials, if it has lost the tangents that they suited. */
function updateGreen(mesh: Mesh): void {
  for (const material of materialsOf(mesh)) {
    states.get(material)?.green.update(mesh);
  }
}

const watchedPrototypes = new WeakSet<BufferGeometry>();

/**
 * Wraps `deleteAttribute`, so that materials are corrected as soon as a user deletes tangents.
 * Waiting for the next draw would be too late for a scene that is exported first.
 */
export function watchDeletions(prototype: BufferGeometry): void {
  if (watchedPrototypes.has(prototype)) {
    return;
  }
  watchedPrototypes.add(prototype);
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called on the geometry.
  const { deleteAttribute } = prototype;
  prototype.deleteAttribute = function (name) {
    if (name !== "tangent") {
      return deleteAttribute.call(this, name);
    }
    const meshes = (meshesByGeometry.get(this) ?? []).flatMap((mesh) => mesh.deref() ?? []);
    // The first update takes in any change that the user made to the scales since the last draw.
    meshes.forEach(updateGreen);
    recordDeletion(this);
    deleteAttribute.call(this, name);
    meshes.forEach(updateGreen);
    return this;
  };
}

function registerMesh(mesh: Mesh): void {
  const { geometry } = mesh;
  if (geometry.hasAttribute("tangent") && registeredGeometries.get(mesh) !== geometry) {
    registeredGeometries.set(mesh, geometry);
    const meshes = meshesByGeometry.get(geometry) ?? [];
    meshes.push(new WeakRef(mesh));
    meshesByGeometry.set(geometry, meshes);
  }
}

function meshesUnder(root: Object3D): Mesh[] {
  const meshes: Mesh[] = [];
  root.traverse((object) => {
    if (isMesh(object)) meshes.push(object);
  });
  return meshes;
}

function groupByMaterial(meshes: Mesh[]): Map<MappedMaterial, Mesh[]> {
  const groups = new Map<MappedMaterial, Mesh[]>();
  for (const mesh of meshes) {
    for (const material of materialsOf(mesh)) {
      const group = groups.get(material) ?? [];
      group.push(mesh);
      groups.set(material, group);
    }
  }
  return groups;
}

/** Each material in `target`, with the meshes there that use it. */
function findMaterials(target: Target): Map<MappedMaterial, Mesh[]> {
  const materials: Material[] = [];
  const roots: Object3D[] = [];
  for (const item of [target].flat() as (Object3D | Material | undefined)[]) {
    if (item && "isMaterial" in item) {
      materials.push(item);
    } else if (item?.isObject3D) {
      roots.push(item);
    } else {
      throw new TypeError("tangentless: expected an Object3D or a Material, such as gltf.scene");
    }
  }
  const found = groupByMaterial(roots.flatMap(meshesUnder));
  for (const material of materials) found.set(material, found.get(material) ?? []);
  return found;
}

/** Overrides `clone`, since three.js copies only the properties that it knows of. */
function patchClone(material: MappedMaterial): () => void {
  const original = Object.getOwnPropertyDescriptor(material, "clone");
  const clone = material.clone.bind(material);
  const value = (): Material => {
    const copy = clone();
    const state = states.get(material);
    if (state) {
      const settings = { ...state.settings, isStretched: false };
      states.set(copy, { settings, green: state.green.cloneFor(copy), patches: new Map() });
      for (const patch of state.patches.keys()) addPatch(copy, patch);
    }
    return copy;
  };
  Object.defineProperty(material, "clone", { configurable: true, writable: true, value });
  return () => {
    if (original) Object.defineProperty(material, "clone", original);
    else Reflect.deleteProperty(material, "clone");
  };
}

function addPatch(material: MappedMaterial, patch: Patch): void {
  const state = states.get(material);
  if (state && !state.patches.has(patch)) {
    state.patches.set(patch, patch(material, state.settings));
  }
}

function updateState(material: MappedMaterial, meshes: Mesh[], options: Options): void {
  const choice = chooseFrame(material.name, material.userData, options);
  const state: State = states.get(material) ?? {
    settings: { ...choice, isStretched: false, signs: { normalMaps: 1, anisotropy: 1 } },
    green: new GreenTracker(material),
    patches: new Map(),
  };
  states.set(material, state);
  Object.assign(state.settings, choice, { isStretched: false });
  state.green.examine(meshes);
  for (const mesh of meshes) {
    registerMesh(mesh);
    // Set now, so that a program that is compiled ahead of the first draw is the one that it needs.
    state.settings.signs = state.green.signsFor(mesh);
  }
  material.needsUpdate = true;
}

/** Whether the material may still read tangents: a custom shader, or one that `rebake` kept. */
function readsTangents(material: MappedMaterial): boolean {
  const { normalNode, clearcoatNormalNode } = material as unknown as Record<string, unknown>;
  const isCustom = "isShaderMaterial" in material || Boolean(normalNode ?? clearcoatNormalNode);
  return isCustom || ("normalMap" in material && !states.has(material));
}

/** Every mesh in the scene graphs that these meshes belong to. */
function meshesAround(meshes: Set<Mesh>): Mesh[] {
  const roots = new Set<Object3D>();
  for (let object of meshes as Set<Object3D>) {
    while (object.parent) object = object.parent;
    roots.add(object);
  }
  return [...roots].flatMap(meshesUnder);
}

/** Gives these meshes a material whose scales suit a mesh with no tangents. */
function negateScalesFor(meshes: Mesh[], material: MappedMaterial, isShared: boolean): void {
  const negated = isShared ? material.clone() : material;
  states.get(negated)?.green.negateScales();
  for (const mesh of meshes) {
    mesh.material = Array.isArray(mesh.material)
      ? mesh.material.map((other) => (other === material ? negated : other))
      : negated;
  }
}

/**
 * Deletes the tangents of these meshes. A geometry or a material is changed in place, unless
 * another mesh in the scene needs it as it is. Then it is cloned, as GLTFLoader would clone it.
 */
function deleteTangents(candidates: Mesh[]): void {
  const meshes = new Set(
    candidates.filter(
      (mesh) => mesh.geometry.hasAttribute("tangent") && !materialsOf(mesh).some(readsTangents),
    ),
  );
  const everyMesh = meshesAround(meshes);
  for (const [material, users] of groupByMaterial(everyMesh)) {
    const green = states.get(material)?.green;
    const opposing = users.filter((mesh) => meshes.has(mesh) && green?.update(mesh) === -1);
    if (opposing.length > 0) negateScalesFor(opposing, material, opposing.length < users.length);
  }

  const others = everyMesh.filter((mesh) => !meshes.has(mesh));
  const stillNeeded = new Set(others.map((mesh) => mesh.geometry));
  const replacements = new Map<BufferGeometry, BufferGeometry>();
  for (const mesh of meshes) {
    const { geometry } = mesh;
    if (!replacements.has(geometry)) {
      replacements.set(geometry, stillNeeded.has(geometry) ? geometry.clone() : geometry);
    }
    mesh.geometry = replacements.get(geometry) ?? geometry;
  }
  for (const geometry of replacements.values()) geometry.deleteAttribute("tangent");
}

/** Patches the materials in `target`, and returns the meshes that were found there. */
export function patchMaterials(target: Target, options: Options, patch: Patch): Mesh[] {
  const found = findMaterials(target);
  for (const [material, meshes] of found) {
    if ("isShaderMaterial" in material || !("normalMap" in material)) {
      if (meshes.length === 0) {
        warn(`material "${material.name}" is a ${material.type}, and is left as it is`);
      }
    } else if (!keepsTangents(material.name, material.userData, options)) {
      updateState(material, meshes, options);
      addPatch(material, patchClone);
      addPatch(material, patch);
      if (options.deleteTangents && meshes.length === 0) warnOfNoMeshes(material.name);
    }
  }
  const meshes = [...new Set([...found.values()].flat())];
  if (options.deleteTangents) deleteTangents(meshes);
  return meshes;
}

/**
 * Returns every material in `target` to three.js's own shading. Your own hooks stay in place.
 * Deleted tangents do not come back, so such meshes get three.js's fallback frame.
 */
export function removeTangentless(target: Target): void {
  for (const [material, meshes] of findMaterials(target)) {
    const state = states.get(material);
    if (state) {
      meshes.forEach(updateGreen);
      state.patches.forEach((undo) => undo());
      states.delete(material);
      material.needsUpdate = true;
    }
  }
}
