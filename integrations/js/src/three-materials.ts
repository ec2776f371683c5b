// What three.js's two renderers share: finding materials, following clones and stretches, and the
// sign of green.

import type { BufferAttribute, InstancedMesh, Material, Mesh, MeshPhysicalMaterial } from "three";
import type { Object3D, Texture } from "three";

import { chooseFrame, followsStretch, keepsTangents, stretches, warn } from "./frame.js";
import type { FrameChoice, Kind, Options } from "./frame.js";

/** A scene, any object in one, a material, or a list of those. */
export type Target = Object3D | Material | readonly (Object3D | Material)[];

/** Any material that takes a normal map. Only the physical ones have all of these. */
export type MappedMaterial = Material &
  Partial<
    Pick<
      MeshPhysicalMaterial,
      "map" | "normalMap" | "normalMapType" | "normalScale" | "clearcoatNormalMap" | "anisotropyMap"
    >
  >;

export interface Settings extends FrameChoice {
  /** Whether `normalScale` is as GLTFLoader leaves it for tangents, which may since be deleted. */
  isScaledForTangents: boolean;
  /** Whether any stretched object has been drawn with it, since they all share one program. */
  isStretched: boolean;
}

/** Patches one material for one renderer. It is called once, and `settings` may change later. */
export type Patch = (material: MappedMaterial, settings: Settings) => void;

const settingsOf = new WeakMap<Material, Settings>();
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
  // A skin has no one matrix, so its frame is found in eye space.
  if ("isSkinnedMesh" in object) {
    return false;
  }
  // A batch does not say when its matrices change.
  return (
    "isBatchedMesh" in object ||
    stretches(object.matrixWorld.elements) ||
    ("isInstancedMesh" in object && hasStretchedInstance(object as InstancedMesh))
  );
}

/** Called before each draw. At the first stretched object, the material gets a new program. */
export function noticeStretch(material: Material, object: Object3D): void {
  const settings = settingsOf.get(material);
  if (settings && !settings.isStretched && followsStretch(settings) && isStretched(object)) {
    settings.isStretched = true;
    material.needsUpdate = true;
  }
}

/** With equal corner normals, the default frame is the projected one. */
export function kindOf(settings: Settings, isFlat: boolean, isSkinned: boolean): Kind {
  if (isFlat && settings.frame === "derivative") {
    return "projected";
  }
  return settings.isStretched && !isSkinned ? "stretched" : settings.frame;
}

/**
 * 1 if a normal map's B follows v, or -1 if it opposes v, given the material's `normalScale`.
 *
 * With no tangents, three.js's B follows v, and GLTFLoader makes up for glTF's downward v by
 * negating `normalScale.y`. With tangents it does not, since their B points up the image.
 */
export function normalMapSign(map: Texture | null | undefined, hasTangents: boolean): number {
  return hasTangents && !map?.flipY ? -1 : 1;
}

/** The same for anisotropy, whose B points up the image, and which has no scale to negate. */
export function anisotropySign(material: MappedMaterial, hasTangents: boolean): number {
  const map = material.normalMap ?? material.anisotropyMap ?? material.map;
  if (map) {
    return map.flipY ? 1 : -1;
  }
  // With no image, GLTFLoader's negated scale is the one trace of a downward v.
  return hasTangents || (material.normalScale?.y ?? 1) < 0 ? -1 : 1;
}

/** Each material, and the meshes under `target` that use it. */
function findMaterials(target: Target): Map<MappedMaterial, Mesh[]> {
  const found = new Map<MappedMaterial, Mesh[]>();
  const addMesh = (mesh: Mesh): void => {
    for (const material of [mesh.material].flat()) {
      const meshes = found.get(material) ?? [];
      meshes.push(mesh);
      found.set(material, meshes);
    }
  };
  for (const item of [target].flat() as (Object3D | Material | undefined)[]) {
    if (item && "isMaterial" in item) {
      found.set(item, found.get(item) ?? []);
    } else if (item?.isObject3D) {
      item.traverse((object) => {
        if ("isMesh" in object) addMesh(object as Mesh);
      });
    } else {
      throw new TypeError("tangentless: expected an Object3D or a Material, such as gltf.scene");
    }
  }
  return found;
}

/** Whether it has a glTF's images, and a `normalScale.y` that GLTFLoader has not left negated. */
function hasUnnegatedGltfScale(material: MappedMaterial): boolean {
  const { normalScale } = material;
  const map = material.normalMap ?? material.clearcoatNormalMap;
  const isFromGltf = map?.flipY === false && "mimeType" in map.userData;
  return isFromGltf && normalScale !== undefined && normalScale.x * normalScale.y > 0;
}

function isScaledForTangents(material: MappedMaterial, meshes: Mesh[]): boolean {
  if (meshes.length === 0) {
    return false;
  }
  const withTangents = meshes.filter((mesh) => mesh.geometry.hasAttribute("tangent"));
  if (withTangents.length > 0 || !hasUnnegatedGltfScale(material)) {
    return withTangents.length === meshes.length;
  }
  // Under EXT_mesh_gpu_instancing, GLTFLoader negates the scale twice.
  if (meshes.every((mesh) => "isInstancedMesh" in mesh)) {
    return true;
  }
  warn(
    `material "${material.name}" may have its green reversed. ` +
      "If you delete a glTF's tangents, do so after this call",
  );
  return false;
}

function install(material: MappedMaterial, settings: Settings, patch: Patch): void {
  patch(material, settings);
  settingsOf.set(material, settings);

  // three.js copies only the properties that it knows, which would leave a clone unpatched.
  const clone = material.clone.bind(material);
  Object.defineProperty(material, "clone", {
    configurable: true,
    writable: true,
    value: (): Material => {
      const copy = clone();
      install(copy, { ...settings, isStretched: false }, patch);
      return copy;
    },
  });
}

export function patchMaterials(target: Target, options: Options, patch: Patch): void {
  for (const [material, meshes] of findMaterials(target)) {
    if ("isShaderMaterial" in material || !("normalMap" in material)) {
      if (meshes.length === 0) {
        warn(`material "${material.name}" is a ${material.type}, and is left as it is`);
      }
      continue;
    }
    if (keepsTangents(material.name, material.userData, options)) {
      continue;
    }
    const choice = chooseFrame(material.name, material.userData, options);
    const earlier = settingsOf.get(material);
    const settings = {
      ...choice,
      isScaledForTangents: earlier?.isScaledForTangents || isScaledForTangents(material, meshes),
      isStretched: false,
    };
    if (earlier) {
      Object.assign(earlier, settings);
    } else {
      install(material, settings, patch);
    }
    material.needsUpdate = true;
  }
}
