// Keeps the green channel of a three.js material's normal maps pointing the right way.
//
// three.js multiplies green by `normalScale.y` and by the bitangent, B. A mesh's tangents say where
// B points. Without them it points along v, which in glTF is down the image, so GLTFLoader negates
// `normalScale.y`. The plugin draws by the same rule, and negates the scale when tangents go, so
// that a material is also right when it is exported, copied or drawn by three.js alone.

import type { BufferGeometry, Material, Mesh, MeshPhysicalMaterial } from "three";

import { warn } from "./frame.js";
import { bitangentSign, type Sign } from "./three-tangents.js";

/** Any material that takes a normal map. Only the physical ones have all of these properties. */
export type MappedMaterial = Material &
  Partial<
    Pick<
      MeshPhysicalMaterial,
      | "map"
      | "normalMap"
      | "normalMapType"
      | "normalScale"
      | "clearcoatNormalMap"
      | "clearcoatNormalScale"
      | "anisotropy"
      | "anisotropyMap"
    >
  >;

/** Which way B points when one mesh is drawn with one material. */
export interface Signs {
  normalMaps: Sign;
  anisotropy: Sign;
}

/** Geometries that have lost tangents whose B opposed v, each with the number of that deletion. */
const deletions = new WeakMap<BufferGeometry, number>();
let deletionCount = 0;

function hasNegativeScale(material: MappedMaterial): boolean {
  return (material.normalScale?.y ?? 1) < 0;
}

function hasNormalMap(material: MappedMaterial): boolean {
  return Boolean(material.normalMap ?? material.clearcoatNormalMap);
}

function hasAnisotropy(material: MappedMaterial): boolean {
  return Boolean(material.anisotropy || ("anisotropyNode" in material && material.anisotropyNode));
}

/** Which way the B of the geometry's tangents points, or undefined if it has none. */
function tangentSign(geometry: BufferGeometry, material: MappedMaterial): Sign | undefined {
  if (!geometry.hasAttribute("tangent")) {
    return undefined;
  }
  const map = material.normalMap ?? material.clearcoatNormalMap;
  // Tangents that do not tell are taken to point up the image, as glTF's do.
  return bitangentSign(geometry, map?.channel ?? 0) ?? (map?.flipY ? 1 : -1);
}

/** Call this just before tangents are deleted. */
export function recordDeletion(geometry: BufferGeometry): void {
  if (bitangentSign(geometry, 0) === -1) deletions.set(geometry, ++deletionCount);
}

/** Anisotropy has no scale to negate, so its B must itself point up the image. */
function anisotropySign(material: MappedMaterial, tangents: Sign | undefined): Sign {
  const map = material.normalMap ?? material.anisotropyMap ?? material.map;
  if (tangents === undefined && map) {
    return map.flipY ? 1 : -1;
  }
  // The scale that GLTFLoader negated shows that v runs down the image.
  return tangents === -1 || (hasNegativeScale(material) && !map?.flipY) ? -1 : 1;
}

/** Whether the normal map came from a glTF file, and its scale suits only a glTF's tangents. */
function hasUnnegatedGltfScale(material: MappedMaterial): boolean {
  const { normalScale } = material;
  const map = material.normalMap ?? material.clearcoatNormalMap;
  const isFromGltf = map?.flipY === false && "mimeType" in map.userData;
  return isFromGltf && normalScale !== undefined && normalScale.x * normalScale.y > 0;
}

/** Follows the tangents of one material's meshes, and negates its scales when they go. */
export class GreenTracker {
  readonly #material: MappedMaterial;
  /** Deletions up to this number came before the material was patched. */
  readonly #earlierDeletions = deletionCount;
  /** A material that was passed without its meshes is examined when it is first drawn. */
  #hasSeenMeshes = false;
  /** Whether the scales suit tangents whose B opposes v, and must be negated when those go. */
  #needsTangents = false;
  /** The meshes that were seen with such tangents. */
  #meshesWithTangents = new WeakSet<Mesh>();
  /** The sign of the scale when that was last so. If it differs now, the user has negated it. */
  #wasNegative: boolean;
  /** Whether the tracker negated the scales, rather than the loader or the user. */
  #hasNegated = false;
  #hasWarned = false;

  constructor(material: MappedMaterial) {
    this.#material = material;
    this.#wasNegative = hasNegativeScale(material);
  }

  /** A tracker in the same state, for a clone of the material. */
  cloneFor(copy: MappedMaterial): GreenTracker {
    const tracker = new GreenTracker(copy);
    tracker.#hasSeenMeshes = this.#hasSeenMeshes;
    tracker.#needsTangents = this.#needsTangents;
    tracker.#meshesWithTangents = this.#meshesWithTangents;
    tracker.#wasNegative = this.#wasNegative;
    tracker.#hasNegated = this.#hasNegated;
    tracker.#hasWarned = this.#hasWarned;
    return tracker;
  }

  /** Learns from the first meshes that it is shown what the material's scales were written for. */
  examine(meshes: Mesh[]): void {
    if (this.#hasSeenMeshes || meshes.length === 0) {
      return;
    }
    this.#hasSeenMeshes = true;
    const signs = meshes.map(({ geometry }) => tangentSign(geometry, this.#material));
    const opposing = meshes.filter((mesh, at) => signs[at] === -1 || this.#lostTangents(mesh));
    opposing.forEach((mesh) => this.#meshesWithTangents.add(mesh));
    this.#needsTangents = opposing.length === meshes.length;
    if (opposing.length > 0 || !hasUnnegatedGltfScale(this.#material)) {
      return;
    }
    if (meshes.every((mesh, at) => "isInstancedMesh" in mesh && signs[at] === undefined)) {
      // Under EXT_mesh_gpu_instancing, GLTFLoader negates the scales twice.
      this.negateScales();
    } else {
      this.#warnOnce(
        "may have its green reversed: it came from a glTF file, but its mesh's tangents were " +
          "deleted or replaced before this call, or have the wrong handedness. To delete " +
          "tangents, pass { deleteTangents: true }. Otherwise negate normalScale.y",
      );
    }
  }

  /** Makes the material's scales suit a mesh with no tangents. */
  negateScales(): void {
    const { normalScale, clearcoatNormalScale } = this.#material;
    for (const scale of [normalScale, clearcoatNormalScale]) {
      if (scale) scale.y *= -1;
    }
    this.#needsTangents = false;
    this.#hasNegated = true;
    this.#wasNegative = hasNegativeScale(this.#material);
  }

  /** Which way B points for the mesh's normal maps. If it has lost its tangents, negates the scales. */
  update(mesh: Mesh): Sign {
    if (!this.#hasSeenMeshes) this.examine([mesh]);
    return this.#normalMapSign(mesh, tangentSign(mesh.geometry, this.#material));
  }

  /** The signs to draw the mesh with. An unused one is 1, so that it causes no new program. */
  signsFor(mesh: Mesh): Signs {
    const material = this.#material;
    const signs: Signs = { normalMaps: 1, anisotropy: 1 };
    if (hasNormalMap(material)) {
      signs.normalMaps = this.update(mesh);
    }
    if (hasAnisotropy(material)) {
      this.update(mesh);
      signs.anisotropy = anisotropySign(material, tangentSign(mesh.geometry, material));
    }
    return signs;
  }

  /** Warns if three.js alone would draw this mesh with the opposite green. */
  checkAgreement({ geometry }: Mesh, signs: Signs): void {
    const material = this.#material;
    if (hasNormalMap(material) && signs.normalMaps !== (tangentSign(geometry, material) ?? 1)) {
      this.#warnOnce(
        "is shared by meshes with and without tangents. It is drawn correctly, but some of " +
          "them would have their green reversed in an export. Give those a clone of it",
      );
    }
  }

  #normalMapSign(mesh: Mesh, tangents: Sign | undefined): Sign {
    const isNegative = hasNegativeScale(this.#material);
    const isScaleUnchanged = isNegative === this.#wasNegative;
    if (tangents === -1) {
      // The scales were negated for another mesh, which shares the material and lost its tangents.
      if (this.#hasNegated && isScaleUnchanged) return 1;
      this.#meshesWithTangents.add(mesh);
      this.#wasNegative = isNegative;
      this.#hasNegated = false;
      return -1;
    }
    if (this.#needsTangents && (this.#meshesWithTangents.has(mesh) || this.#lostTangents(mesh))) {
      this.#needsTangents = false;
      if (isScaleUnchanged) this.negateScales();
    }
    // A mesh that never had tangents may be given a material whose other meshes still have them.
    return tangents ?? (this.#needsTangents ? -1 : 1);
  }

  #lostTangents({ geometry }: Mesh): boolean {
    const deletion = deletions.get(geometry) ?? 0;
    return deletion > this.#earlierDeletions && !geometry.hasAttribute("tangent");
  }

  #warnOnce(problem: string): void {
    if (!this.#hasWarned) warn(`material "${this.#material.name}" ${problem}`);
    this.#hasWarned = true;
  }
}
