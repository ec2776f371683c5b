// The plugin for Babylon.js's PBR and standard materials, on WebGL 2 and WebGPU.

import type { AssetContainer } from "@babylonjs/core/assetContainer.js";
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { ShaderStore } from "@babylonjs/core/Engines/shaderStore.js";
import { Material } from "@babylonjs/core/Materials/material.js";
import type { MaterialDefines } from "@babylonjs/core/Materials/materialDefines.js";
import { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import { PBRBaseMaterial } from "@babylonjs/core/Materials/PBR/pbrBaseMaterial.js";
import { ShaderLanguage } from "@babylonjs/core/Materials/shaderLanguage.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import type { UniformBuffer } from "@babylonjs/core/Materials/uniformBuffer.js";
import { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import { RegisterClass } from "@babylonjs/core/Misc/typeStore.js";
import { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
// The engine would load these only at the first draw, which is too late for a clear error.
import "@babylonjs/core/Shaders/ShadersInclude/bumpFragment.js";
import "@babylonjs/core/Shaders/ShadersInclude/pbrBlockAnisotropic.js";
import "@babylonjs/core/Shaders/ShadersInclude/pbrBlockClearcoat.js";
import "@babylonjs/core/ShadersWGSL/ShadersInclude/bumpFragment.js";
import "@babylonjs/core/ShadersWGSL/ShadersInclude/pbrBlockAnisotropic.js";
import "@babylonjs/core/ShadersWGSL/ShadersInclude/pbrBlockClearcoat.js";

import { fragmentCode, GLSL, kindDefines } from "./babylon-shaders.js";
import { REPLACEMENTS, vertexCode, WGSL } from "./babylon-shaders.js";
import { cannotPatch, chooseFrame, chooseKind, followsStretch } from "./frame.js";
import { keepsTangents, stretches, warn, warnOfNoMeshes } from "./frame.js";
import type { FrameChoice, Options } from "./frame.js";

export type { Frame, Options } from "./frame.js";

type Item = Scene | AssetContainer | { meshes: AbstractMesh[] } | Node | Material;

/** A scene, what a loader returned, a node with its descendants, a material, or a list of those. */
export type Target = Item | readonly Item[];

/** What the plugin adds to a serialised material. */
interface Stored {
  /** The first release did not store `hasWinding`, and took handedness from the normal. */
  choice: Omit<FrameChoice, "hasWinding"> & Partial<FrameChoice>;
  isRemoved?: boolean;
}

const NAME = "Tangentless";
const CLASS_NAME = "TangentlessPlugin";
/** After the engine's own plugins, whose defines this one reads. */
const PRIORITY = 200;
const DEFINES = {
  TANGENTLESS: false,
  TANGENTLESS_WINDING: false,
  TANGENTLESS_RIGHT_HANDED: false,
  ...kindDefines("derivative"),
};
/** The engine's defines for the features that need a tangent frame. */
const FRAME_USERS = ["BUMP", "DETAIL", "CLEARCOAT_BUMP", "ANISOTROPIC", "BENTNORMAL"];

function checkEngine(language: ShaderLanguage): void {
  const includes = ShaderStore.GetIncludesShadersStore(language);
  for (const { include, pattern } of REPLACEMENTS) {
    if (!new RegExp(pattern).test(includes[include] ?? "")) {
      const engine = `Babylon.js ${AbstractEngine.Version}`;
      throw cannotPatch(engine, `its shader include ${include} has no match for /${pattern}/`);
    }
  }
}

function extrasOf(material: Material): unknown {
  return (material.metadata as { gltf?: { extras?: unknown } } | null)?.gltf?.extras;
}

function isStretched(mesh: Mesh): boolean {
  const stretchesNode = (node: AbstractMesh): boolean => stretches(node.getWorldMatrix().m);
  // Thin instances do not signal when their matrices change, so they are assumed to be stretched.
  return mesh.hasThinInstances || stretchesNode(mesh) || mesh.instances.some(stretchesNode);
}

/** What `applyTangentless` adds to each material. It is cloned and serialised with it. */
export class TangentlessPlugin extends MaterialPluginBase {
  #choice: FrameChoice = { frame: "derivative", inMeshSpace: true, hasWinding: true };
  /** The engine cannot take a plugin off a material, so a removed one stays and does nothing. */
  #isRemoved = false;
  /** The defines of each submesh that has ever been drawn with a non-uniform scale. */
  readonly #stretched = new WeakSet<MaterialDefines>();

  constructor(material: Material, options: Options = {}) {
    checkEngine(material.shaderLanguage);
    super(material, NAME, PRIORITY, DEFINES, true, false);
    // The engine calls `hardBindForSubMesh` only if this is set before the plugin is enabled.
    this.registerForExtraEvents = true;
    this._enable(true);
    this.configure(options);
  }

  /** Chooses the frame again, from `options` and what `rebake` recorded. */
  configure(options: Options): void {
    this.#choose(chooseFrame(this._material.name, extrasOf(this._material), options));
  }

  /** Returns the material to the engine's own shading, until `configure` is called again. */
  remove(): void {
    this.#isRemoved = true;
    this.markAllDefinesAsDirty();
  }

  #choose(choice: FrameChoice): void {
    this.#choice = choice;
    this.#isRemoved = false;
    this.markAllDefinesAsDirty();
  }

  override getClassName(): string {
    return CLASS_NAME;
  }

  override isCompatible(): boolean {
    return true;
  }

  /** The engine calls this before each draw, and then `prepareDefines` if a define is dirty. */
  override isReadyForSubMesh(
    defines: MaterialDefines,
    _scene: Scene,
    _engine: AbstractEngine,
    subMesh: SubMesh,
  ): boolean {
    if (this.#isRemoved) {
      return true;
    }
    const mayChange = followsStretch(this.#choice) && !this.#stretched.has(defines);
    if (mayChange && isStretched(subMesh.getRenderingMesh())) {
      this.#stretched.add(defines);
      defines.markAsMiscDirty();
    }
    if (defines.TANGENTLESS_WINDING !== this.#takesWinding(defines)) {
      defines.markAsMiscDirty();
    }
    return true;
  }

  /**
   * Whether handedness comes from the winding. A mesh with no normals does not need it, and in a
   * separate culling pass the shader sees back faces as front faces, so the winding is unknown.
   */
  #takesWinding(defines: MaterialDefines): boolean {
    const { backFaceCulling, separateCullingPass } = this._material;
    const hasTrueFronts = backFaceCulling || !separateCullingPass;
    return this.#choice.hasWinding && Boolean(defines.NORMAL) && hasTrueFronts;
  }

  /**
   * Tells the GPU which winding is the front. The engine leaves that unset for a material that
   * neither culls back faces nor lights both sides.
   */
  override hardBindForSubMesh(
    _buffer: UniformBuffer,
    _scene: Scene,
    engine: AbstractEngine,
    subMesh: SubMesh,
  ): void {
    const { backFaceCulling, cullBackFaces, sideOrientation } = this._material;
    if (this.#isRemoved || backFaceCulling || sideOrientation !== null) {
      return;
    }
    const isMirrored = subMesh.getEffectiveMesh().getWorldMatrix().determinant() < 0;
    const orientation = subMesh.getRenderingMesh().sideOrientation;
    const isClockwise = (orientation === Material.ClockWiseSideOrientation) !== isMirrored;
    const { zOffset, stencil, zOffsetUnits } = this._material;
    engine.setState(false, zOffset, false, isClockwise, cullBackFaces, stencil, zOffsetUnits);
  }

  override prepareDefines(defines: MaterialDefines, scene: Scene): void {
    const isNeeded = !this.#isRemoved && FRAME_USERS.some((name) => defines[name]);
    defines.TANGENTLESS = isNeeded;
    defines.TANGENTLESS_WINDING = this.#takesWinding(defines);
    defines.TANGENTLESS_RIGHT_HANDED = scene.useRightHandedSystem;
    const kind = chooseKind(this.#choice, {
      isFlatShaded: !defines.NORMAL,
      isSkinned: Boolean(defines.NUM_BONE_INFLUENCERS),
      isStretched: this.#stretched.has(defines),
    });
    Object.assign(defines, kindDefines(kind));
    if (isNeeded) {
      // The patch replaces the engine's code for meshes with no tangents, so that code must run.
      defines.TANGENT = false;
      defines.MORPHTARGETS_TANGENT = false;
    }
  }

  override getCustomCode(stage: string, language?: ShaderLanguage): Record<string, string> {
    // The base class's constructor calls this before the private fields exist.
    if (#isRemoved in this && this.#isRemoved) {
      return {};
    }
    const dialect = language === ShaderLanguage.WGSL ? WGSL : GLSL;
    return stage === "vertex" ? vertexCode(dialect) : fragmentCode(dialect);
  }

  override serialize(): object {
    const stored: Stored = { choice: { ...this.#choice }, isRemoved: this.#isRemoved };
    return { ...(super.serialize() as object), ...stored };
  }

  override parse(source: Stored, scene: Scene, rootUrl: string): void {
    super.parse(source, scene, rootUrl);
    this.#choose({ hasWinding: false, ...source.choice });
    if (source.isRemoved) this.remove();
  }
}

// `clone` and `Parse` look a plugin's class up under this name.
RegisterClass(`BABYLON.${CLASS_NAME}`, TangentlessPlugin);

function pluginOf(material: Material): TangentlessPlugin | undefined {
  return material.pluginManager?.getPlugin<TangentlessPlugin>(NAME) ?? undefined;
}

/** The material itself, or the sub-materials of a MultiMaterial. */
function leavesOf(material: Material | null): Material[] {
  const leaves = material instanceof MultiMaterial ? material.subMaterials : [material];
  return leaves.filter((leaf) => leaf !== null);
}

/** The meshes and the materials that one item of a target holds or lists. */
function contentsOf(item: Item): unknown[] {
  if (item instanceof Node) {
    return [item, ...item.getChildMeshes()];
  }
  if (Array.isArray((item as Partial<Scene> | undefined)?.meshes)) {
    // A scene also lists the materials that no mesh uses yet, such as a glTF's variants.
    const { meshes, materials = [] } = item as Pick<Scene, "meshes"> & Partial<Scene>;
    return [...meshes, ...materials];
  }
  return [item];
}

function refuse(stranger: unknown): never {
  if (typeof (stranger as Partial<Node> | undefined)?.getScene === "function") {
    throw new TypeError(
      "tangentless: this object is from another copy of Babylon.js, such as the UMD package " +
        '"babylonjs" or a script tag. The plugin extends the classes of "@babylonjs/core", so ' +
        "the scene must be made with that package, and only one copy of it may be loaded",
    );
  }
  throw new TypeError(
    "tangentless: expected a scene, a loader's result, a node, a material, or a list of those",
  );
}

function findContents(target: Target): { meshes: AbstractMesh[]; materials: Set<Material> } {
  const meshes: AbstractMesh[] = [];
  const materials: (Material | null)[] = [];
  for (const found of [target].flat().flatMap(contentsOf)) {
    if (found instanceof Material) {
      materials.push(found);
    } else if (found instanceof AbstractMesh) {
      meshes.push(found);
      materials.push(found.material);
    } else if (!(found instanceof Node)) {
      refuse(found);
    }
  }
  return { meshes, materials: new Set(materials.flatMap(leavesOf)) };
}

/** Deletes tangents from the meshes whose materials are all among the patched ones. */
function deleteTangents(candidates: AbstractMesh[], patched: Set<Material>): void {
  const meshes = new Set(
    candidates
      .map((mesh) => (mesh.isAnInstance ? (mesh as InstancedMesh).sourceMesh : mesh))
      .filter((mesh) => mesh instanceof Mesh)
      .filter((mesh) => leavesOf(mesh.material).every((material) => patched.has(material))),
  );
  for (const mesh of meshes) {
    if (mesh.isVerticesDataPresent(VertexBuffer.TangentKind)) {
      // Another mesh that shares the geometry may still need the tangents.
      if (mesh.geometry?.meshes.some((other) => !meshes.has(other))) mesh.makeGeometryUnique();
      mesh.removeVerticesData(VertexBuffer.TangentKind);
    }
  }
}

/**
 * Gives every material in `target` a per-pixel tangent frame for its normal map, clear coat,
 * anisotropy and bent normals, whether or not its meshes have tangents. Clones of those materials
 * keep it.
 *
 * @throws If this version of Babylon.js has shaders that cannot be patched, or if `target` was not
 * made with `@babylonjs/core`.
 */
export function applyTangentless(target: Target, options: Options = {}): void {
  const { meshes, materials } = findContents(target);
  const patched = new Set<Material>();
  for (const material of materials) {
    if (keepsTangents(material.name, extrasOf(material), options)) {
      continue;
    }
    if (material instanceof PBRBaseMaterial || material instanceof StandardMaterial) {
      const earlier = pluginOf(material);
      if (earlier) {
        earlier.configure(options);
      } else {
        new TangentlessPlugin(material, options);
      }
      patched.add(material);
      if (options.deleteTangents && meshes.length === 0) warnOfNoMeshes(material.name);
    } else {
      warn(`material "${material.name}" is a ${material.getClassName()}, and is left as it is`);
    }
  }
  if (options.deleteTangents) deleteTangents(meshes, patched);
}

/**
 * Returns every material in `target` to Babylon.js's own shading. Deleted tangents do not come
 * back, so such meshes get the engine's fallback frame.
 */
export function removeTangentless(target: Target): void {
  for (const material of findContents(target).materials) {
    pluginOf(material)?.remove();
  }
}
