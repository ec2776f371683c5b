// The plugin for three.js's WebGPURenderer, on WebGPU or on its WebGL 2 fallback. It overrides the
// methods in which a node material builds its normals.

// Before r167 these two modules do not exist. A bundler then quotes the line, with its comment.
import * as TSL from "three/tsl"; // tangentless/three-webgpu needs three.js r187 or later.
import * as THREE from "three/webgpu"; // tangentless/three-webgpu needs three.js r187 or later.
import type { Node, NodeBuilder } from "three/webgpu";

import { cannotPatch, chooseKind, KINDS, warn, type Kind, type Options } from "./frame.js";
import { ANISOTROPY_AXES, FRAME, MIRROR, PACK, STRETCH, VARYING_COUNTS } from "./glue.js";
import type { ShaderFunction } from "./glue.js";
import { LIBRARY_GLSL, LIBRARY_WGSL } from "./library.js";
import type { MappedMaterial } from "./three-green.js";
import { patchMaterials, prepareDraw, watchDeletions } from "./three-materials.js";
import type { Settings, Target } from "./three-materials.js";

export type { Frame, Options } from "./frame.js";
export { removeTangentless, type Target } from "./three-materials.js";

/** A node builder, with two methods that three.js's type declarations leave out. */
type Builder = NodeBuilder & { isFlatShading(): boolean; needsPreviousData(): boolean };

type MapName = "normalMap" | "clearcoatNormalMap" | "anisotropyMap";

/** The steps of a node material's build that the patch overrides. */
interface Steps {
  setupNormal(builder: Builder): Node;
  setupClearcoatNormal(builder: Builder): Node;
  setupVariants(builder: Builder): void;
}

type BuildingMaterial = MappedMaterial &
  Partial<
    Pick<THREE.MeshPhysicalNodeMaterial, "normalNode" | "clearcoatNormalNode" | "anisotropyNode">
  > & { useAnisotropy?: boolean };

/** One build of one material for one object. */
interface Build {
  builder: Builder;
  material: BuildingMaterial;
  settings: Settings;
}

const ENGINE = `three.js r${THREE.REVISION}`;
/** The first release whose TSL has everything that the plugin uses. */
const OLDEST_REVISION = 187;
const TWO_CHANNEL_FORMATS: number[] = [
  THREE.RGFormat,
  THREE.RED_GREEN_RGTC2_Format,
  THREE.RG11_EAC_Format,
];

const wgslLibrary = TSL.wgsl(LIBRARY_WGSL);
// TL_VERTEX leaves out the functions that take derivatives, so that both stages can share the text.
// The glue takes the derivatives itself.
const glslLibrary = TSL.glsl(`#define TL_VERTEX\n${LIBRARY_GLSL}`);

function isWebGpu(builder: Builder): boolean {
  return "isWebGPUBackend" in builder.renderer.backend;
}

/** Wraps a function of glue.ts as a node, in whichever language the renderer compiles. */
function native<Result>(source: ShaderFunction) {
  const wgsl = TSL.wgslFn(source.wgsl, [wgslLibrary]);
  const glsl = TSL.glslFn(source.glsl, [glslLibrary]);
  return (builder: Builder, inputs: Record<string, Node>): Node<Result> =>
    (isWebGpu(builder) ? wgsl : glsl)(inputs) as Node<Result>;
}

const pack = native<"mat4">(PACK);
const mirror = native<"float">(MIRROR);
const stretch = native<"mat4">(STRETCH);
const engineFrame = native<"mat3">(FRAME);
const anisotropyAxes = native<"mat3">(ANISOTROPY_AXES);

/** Reading the instance matrix a second time takes 4 of the 16 vertex attributes, and a buffer. */
function hasRoomForInstanceMatrix(builder: Builder): boolean {
  const { instanceColor } = builder.object as THREE.InstancedMesh;
  const others = Object.keys(builder.geometry.attributes).length + (instanceColor ? 1 : 0);
  // Motion vectors read a third matrix.
  return others <= (builder.needsPreviousData() ? 4 : 6);
}

/** The linear part of the instance's matrix, or the identity where that cannot be read. */
function instanceMatrix(builder: Builder): Node<"mat3"> {
  if ("isInstancedMesh" in builder.object && hasRoomForInstanceMatrix(builder)) {
    return TSL.mat3(TSL.referenceAttribute("instanceMatrix", "mat4") as unknown as Node<"mat4">);
  }
  return TSL.mat3(1, 0, 0, 0, 1, 0, 0, 0, 1);
}

/** The inputs of `tl_engine_frame` that every map shares. */
interface Surface {
  kind: Kind;
  hasWinding: boolean;
  /** The interpolated normal of the triangle's front face, not renormalised. */
  normal: Node<"vec3">;
  /** As many as `VARYING_COUNTS` gives for the kind. */
  varyings: Node<"vec4">[];
}

/** Cached per build, so that the normal map, clear coat and anisotropy share their varyings. */
const surfaces = new WeakMap<Builder, Surface>();

function columnsOf(matrix: Node<"mat4">, count: number): Node<"vec4">[] {
  const columns = matrix as unknown as Record<number, Node<"vec4">>;
  return Array.from({ length: count }, (_, index) => columns[index]);
}

function buildSurface({ builder, settings }: Build): Surface {
  const kind = chooseKind(settings, {
    isFlatShaded: builder.isFlatShading(),
    isSkinned: "isSkinnedMesh" in builder.object,
    isStretched: settings.isStretched,
  });
  if (builder.isFlatShading()) {
    // A flat-shaded normal gives the same handedness as the winding, and needs no varying.
    return { kind, hasWinding: false, normal: TSL.negateOnBackSide(TSL.normalFlat), varyings: [] };
  }
  const normal = TSL.transformNormalToView(TSL.normalLocal).normalize();
  const instance = instanceMatrix(builder);
  const inMesh = stretch(builder, {
    from_mesh: TSL.mat3(TSL.modelViewMatrix).mul(instance),
    position: TSL.modelViewMatrix.mul(TSL.vec4(TSL.positionLocal, 1)).xyz,
    normal,
  });
  const [x, y, z, meshNormal] = columnsOf(inMesh, 4);
  const normals: Partial<Record<Kind, Node<"vec3">>> = {
    derivative: normal,
    stretched: meshNormal.xyz,
  };
  // three.js swaps front and back faces only if the object's own matrix mirrors, so a mirror in
  // the view or in an instance's matrix is accounted for here. So is WebGPU's downward window y.
  const frontWinding = mirror(builder, { m: TSL.mat3(TSL.cameraViewMatrix) })
    .mul(mirror(builder, { m: instance }))
    .mul(isWebGpu(builder) ? -1 : 1);
  const data = pack(builder, {
    carried: normal,
    normal: normals[kind] ?? TSL.vec3(0),
    front_winding: frontWinding,
  });
  const columns = [...columnsOf(data, 2), x, y, z].slice(0, VARYING_COUNTS[kind]);
  const varyings = columns.map((column, index) => TSL.varying(column, `vTangentless${index}`));
  return { kind, hasWinding: settings.hasWinding, normal: varyings[0].xyz, varyings };
}

/** The transformed UVs that a map is sampled at, or the first UV set if there is no such map. */
function uvOf(material: BuildingMaterial, name: MapName): Node<"vec2"> {
  const map = material[name];
  if (!map) {
    return TSL.uv();
  }
  const transform = reference<"mat3">(`${name}.matrix`, "mat3");
  return transform.mul(TSL.vec3(TSL.uv(map.channel), 1)).xy;
}

/** A property of whichever material is being drawn, since similar materials share a program. */
function reference<Type>(path: string, type: string): Node<Type> {
  return TSL.materialReference(path, type) as unknown as Node<Type>;
}

function frameOf(build: Build, name: MapName, bitangentSign: number): Node<"mat3"> {
  const surface = surfaces.get(build.builder) ?? buildSurface(build);
  surfaces.set(build.builder, surface);
  const zero = TSL.vec4(0);
  const [a = zero, b = zero, c = zero, d = zero, e = zero] = surface.varyings;
  return engineFrame(build.builder, {
    kind: TSL.int(KINDS.indexOf(surface.kind)),
    has_winding: TSL.bool(surface.hasWinding),
    position: TSL.positionView,
    uv: uvOf(build.material, name),
    normal: surface.normal,
    data: TSL.mat4(a, b, zero, zero),
    stretch: TSL.mat4(c, d, e, zero),
    side: TSL.negateOnBackSide(TSL.vec3(1)).x,
    signs: TSL.vec2(1, bitangentSign),
  });
}

function mappedNormal(build: Build, name: MapName, scaleName: string): Node<"vec3"> {
  const map = build.material[name];
  const texel = reference<"vec4">(name, "texture").xyz.mul(2).sub(1);
  const isTwoChannel = map && TWO_CHANNEL_FORMATS.includes(map.format);
  const z = isTwoChannel ? texel.xy.dot(texel.xy).oneMinus().max(0).sqrt() : texel.z;
  const mapped = TSL.vec3(texel.xy.mul(reference<"vec2">(scaleName, "vec2")), z);
  const frame = frameOf(build, name, build.settings.signs.normalMaps);
  return TSL.negateOnBackSide(frame.mul(mapped).normalize());
}

function assignAnisotropyAxes(build: Build): void {
  const { builder, material } = build;
  const name = material.normalMap ? "normalMap" : "anisotropyMap";
  const frame = frameOf(build, name, build.settings.signs.anisotropy);
  const axes = anisotropyAxes(builder, { frame });

  const vector = TSL.vec2((material.anisotropyNode ?? TSL.materialAnisotropy) as Node<"vec2">);
  const turn = TSL.select(vector.length().greaterThan(0), vector.normalize(), TSL.vec2(1, 0));
  const toward = (x: Node<"float">, y: Node<"float">): Node<"vec3"> =>
    TSL.negateOnBackSide(axes.mul(TSL.vec3(x, y, 0)).normalize());
  TSL.anisotropyT.assign(toward(turn.x, turn.y));
  TSL.anisotropyB.assign(toward(turn.y.negate(), turn.x));
}

function patch(target: MappedMaterial, settings: Settings): () => void {
  if ((target as BuildingMaterial).normalNode) {
    warn(`material "${target.name}" has a normalNode, which is left as it is`);
  }
  // The renderer copies a plain material's enumerable properties onto a node material, which is
  // then `this`. So the overridden steps are those of `this`, not of `target`.
  const inherited = (material: BuildingMaterial): Steps => Object.getPrototypeOf(material) as Steps;
  const steps: Steps & ThisType<BuildingMaterial> = {
    setupNormal(builder) {
      const isTangentSpace = this.normalMapType === THREE.TangentSpaceNormalMap;
      if (this.normalNode || !this.normalMap || !isTangentSpace) {
        return inherited(this).setupNormal.call(this, builder);
      }
      return mappedNormal({ builder, material: this, settings }, "normalMap", "normalScale");
    },
    setupClearcoatNormal(builder) {
      if (this.clearcoatNormalNode || !this.clearcoatNormalMap) {
        return inherited(this).setupClearcoatNormal.call(this, builder);
      }
      const build = { builder, material: this, settings };
      return mappedNormal(build, "clearcoatNormalMap", "clearcoatNormalScale");
    },
    setupVariants(builder) {
      inherited(this).setupVariants.call(this, builder);
      if (this.useAnisotropy) assignAnisotropyAxes({ builder, material: this, settings });
    },
  };
  Object.assign(target, steps);

  // The renderer's cache key for a program is made from the material's enumerable properties.
  Object.defineProperty(target, "tangentlessKey", {
    configurable: true,
    enumerable: true,
    // A node material's `copy` assigns to every enumerable property, and would throw without this.
    set: () => {},
    get: () => JSON.stringify(settings),
  });
  return () => {
    for (const name of [...Object.keys(steps), "tangentlessKey"]) {
      Reflect.deleteProperty(target, name);
    }
  };
}

let isWatchingDraws = false;

/** This renderer does not call `Material.onBeforeRender`, so its `renderObject` is wrapped. */
function watchDraws(): void {
  if (isWatchingDraws) {
    return;
  }
  isWatchingDraws = true;
  const { prototype } = THREE.Renderer;
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is applied to the renderer.
  const { renderObject } = prototype;
  prototype.renderObject = function (...parameters) {
    const [object, , , , material] = parameters;
    prepareDraw(material, object);
    renderObject.apply(this, parameters);
  };
}

function checkEngine(): void {
  if (parseInt(THREE.REVISION) < OLDEST_REVISION) {
    throw cannotPatch(
      ENGINE,
      `"tangentless/three-webgpu" needs r${OLDEST_REVISION} or later. ` +
        'Upgrade three.js, or use WebGLRenderer with "tangentless/three"',
    );
  }
  if (!("renderObject" in THREE.Renderer.prototype)) {
    throw cannotPatch(ENGINE, "its renderer has no renderObject");
  }
  const prototype = THREE.MeshPhysicalNodeMaterial.prototype as unknown as Partial<Steps>;
  for (const step of ["setupNormal", "setupClearcoatNormal", "setupVariants"] as const) {
    if (typeof prototype[step] !== "function") {
      throw cannotPatch(ENGINE, `its node materials have no ${step}`);
    }
  }
  for (const name of ["negateOnBackSide", "referenceAttribute", "anisotropyT"]) {
    if (!(name in TSL)) {
      throw cannotPatch(ENGINE, `its TSL has no ${name}`);
    }
  }
}

/**
 * Gives every material in `target` a per-pixel tangent frame for its normal map, clear coat and
 * anisotropy, whether or not its meshes have tangents. Clones of those materials keep it.
 *
 * @throws If three.js is older than r187, or has node materials that cannot be patched.
 */
export function applyTangentless(target: Target, options: Options = {}): void {
  checkEngine();
  watchDraws();
  watchDeletions(THREE.BufferGeometry.prototype as THREE.BufferGeometry);
  patchMaterials(target, options, patch);
}
