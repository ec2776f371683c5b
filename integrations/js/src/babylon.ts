// For Babylon.js, on WebGL 2 and WebGPU: a plugin for its PBR and standard materials.

import type { AssetContainer } from "@babylonjs/core/assetContainer.js";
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
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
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
import {
  cannotPatch,
  chooseFrame,
  followsStretch,
  keepsTangents,
  stretches,
  warn,
} from "./frame.js";
import type { FrameChoice, Kind, Options } from "./frame.js";

export type { Frame, Options } from "./frame.js";

/** A scene, what a loader returned, a node with its descendants, or a material. */
export type Target = Scene | AssetContainer | { meshes: AbstractMesh[] } | Node | Material;

/** A scene that was saved before the frames took the winding does not mention it. */
type StoredChoice = Omit<FrameChoice, "hasWinding"> & Partial<FrameChoice>;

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
/** The engine's defines for whatever needs a frame. */
const FRAME_USERS = ["BUMP", "DETAIL", "CLEARCOAT_BUMP", "ANISOTROPIC"];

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
  // Thin instances do not say when their matrices change.
  return mesh.hasThinInstances || stretchesNode(mesh) || mesh.instances.some(stretchesNode);
}

/** What `applyTangentless` adds to each material. It is cloned and serialised with it. */
export class TangentlessPlugin extends MaterialPluginBase {
  #choice: FrameChoice = { frame: "derivative", inMeshSpace: true, hasWinding: true };
  /** Those that have ever been drawn with a stretch, each by the defines of its submesh. */
  readonly #stretched = new WeakSet<MaterialDefines>();

  constructor(material: Material, options: Options = {}) {
    checkEngine(material.shaderLanguage);
    super(material, NAME, PRIORITY, DEFINES, true, false);
    // For `hardBindForSubMesh`. It must be set before the plugin is enabled.
    this.registerForExtraEvents = true;
    this._enable(true);
    this.configure(options);
  }

  /** Chooses the frame again, from `options` and what `rebake` recorded. */
  configure(options: Options): void {
    this.#choose(chooseFrame(this._material.name, extrasOf(this._material), options));
  }

  #choose(choice: FrameChoice): void {
    this.#choice = choice;
    this.markAllDefinesAsDirty();
  }

  override getClassName(): string {
    return CLASS_NAME;
  }

  override isCompatible(): boolean {
    return true;
  }

  /** The engine calls this before each draw, and then `prepareDefines` if any is marked. */
  override isReadyForSubMesh(
    defines: MaterialDefines,
    _scene: Scene,
    _engine: AbstractEngine,
    subMesh: SubMesh,
  ): boolean {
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

  /** A face normal is as good as the winding. A separate culling pass calls back faces fronts. */
  #takesWinding(defines: MaterialDefines): boolean {
    const { backFaceCulling, separateCullingPass } = this._material;
    const hasTrueFronts = backFaceCulling || !separateCullingPass;
    return this.#choice.hasWinding && Boolean(defines.NORMAL) && hasTrueFronts;
  }

  #kindFor(defines: MaterialDefines): Kind {
    // With equal corner normals, the default frame is the projected one.
    if (!defines.NORMAL && this.#choice.frame === "derivative") {
      return "projected";
    }
    // A skin has no one matrix, so its frame is found in the world's axes.
    const hasOneMatrix = !defines.NUM_BONE_INFLUENCERS;
    const isFollowed = followsStretch(this.#choice) && this.#stretched.has(defines);
    return isFollowed && hasOneMatrix ? "stretched" : this.#choice.frame;
  }

  /** If it culls nothing and lights one side, the engine does not say which face is the front. */
  override hardBindForSubMesh(
    _buffer: UniformBuffer,
    _scene: Scene,
    engine: AbstractEngine,
    subMesh: SubMesh,
  ): void {
    const { backFaceCulling, cullBackFaces, sideOrientation } = this._material;
    if (backFaceCulling || sideOrientation !== null) {
      return;
    }
    const isMirrored = subMesh.getEffectiveMesh().getWorldMatrix().determinant() < 0;
    const orientation = subMesh.getRenderingMesh().sideOrientation;
    const isClockwise = (orientation === Material.ClockWiseSideOrientation) !== isMirrored;
    const { zOffset, stencil, zOffsetUnits } = this._material;
    engine.setState(false, zOffset, false, isClockwise, cullBackFaces, stencil, zOffsetUnits);
  }

  override prepareDefines(defines: MaterialDefines, scene: Scene): void {
    const isNeeded = FRAME_USERS.some((name) => defines[name]);
    defines.TANGENTLESS = isNeeded;
    defines.TANGENTLESS_WINDING = this.#takesWinding(defines);
    defines.TANGENTLESS_RIGHT_HANDED = scene.useRightHandedSystem;
    Object.assign(defines, kindDefines(this.#kindFor(defines)));
    if (isNeeded) {
      // The engine then takes the path that is patched, and spends no varyings on tangents.
      defines.TANGENT = false;
      defines.MORPHTARGETS_TANGENT = false;
    }
  }

  override getCustomCode(stage: string, language?: ShaderLanguage): Record<string, string> {
    const dialect = language === ShaderLanguage.WGSL ? WGSL : GLSL;
    return stage === "vertex" ? vertexCode(dialect) : fragmentCode(dialect);
  }

  override serialize(): object {
    return { ...(super.serialize() as object), choice: { ...this.#choice } };
  }

  override parse(source: { choice: StoredChoice }, scene: Scene, rootUrl: string): void {
    super.parse(source, scene, rootUrl);
    this.#choose({ hasWinding: false, ...source.choice });
  }
}

// `clone` and `Parse` look a plugin's class up under this name.
RegisterClass(`BABYLON.${CLASS_NAME}`, TangentlessPlugin);

function findMaterials(target: Target): Set<Material> {
  let materials: (Material | null)[];
  if (target instanceof Material) {
    materials = [target];
  } else if (target instanceof Node) {
    const meshes = [target, ...target.getChildMeshes()];
    materials = meshes.map((mesh) => (mesh instanceof AbstractMesh ? mesh.material : null));
  } else if (Array.isArray((target as Partial<Scene> | undefined)?.meshes)) {
    // A scene also lists the materials that no mesh uses yet, such as a glTF's variants.
    const listed = "materials" in target ? target.materials : [];
    materials = [...listed, ...target.meshes.map((mesh) => mesh.material)];
  } else {
    throw new TypeError("tangentless: expected a scene, a loader's result, a node or a material");
  }
  const leaves = materials.flatMap((material) =>
    material instanceof MultiMaterial ? material.subMaterials : [material],
  );
  return new Set(leaves.filter((material) => material !== null));
}

/**
 * Gives every material in `target` a per-pixel frame for its normal map, clear coat and anisotropy,
 * whether or not its meshes have tangents. Clones of those materials keep it.
 *
 * @throws If this version of Babylon.js has shaders that cannot be patched.
 */
export function applyTangentless(target: Target, options: Options = {}): void {
  for (const material of findMaterials(target)) {
    if (keepsTangents(material.name, extrasOf(material), options)) {
      continue;
    }
    if (material instanceof PBRBaseMaterial || material instanceof StandardMaterial) {
      const earlier = material.pluginManager?.getPlugin<TangentlessPlugin>(NAME);
      if (earlier) {
        earlier.configure(options);
      } else {
        new TangentlessPlugin(material, options);
      }
    } else {
      warn(`material "${material.name}" is a ${material.getClassName()}, and is left as it is`);
    }
  }
}
