// The plugin for three.js's WebGLRenderer. It overwrites the TBN matrices just after three.js has
// built them, and leaves every `#include` in place so that other patches can still find them.

import * as THREE from "three";
import type { Material, Object3D, WebGLProgramParametersWithUniforms as Shader } from "three";

import { cannotPatch, chooseKind, KINDS, warn, type Kind, type Options } from "./frame.js";
import { ANISOTROPY_AXES, FRAME, MIRROR, PACK, STRETCH, VARYING_COUNTS } from "./glue.js";
import { LIBRARY_GLSL } from "./library.js";
import type { MappedMaterial, Signs } from "./three-green.js";
import { patchMaterials, prepareDraw, watchDeletions } from "./three-materials.js";
import type { Settings, Target } from "./three-materials.js";

export type { Frame, Options } from "./frame.js";
export { removeTangentless, type Target } from "./three-materials.js";

const ENGINE = `three.js r${THREE.REVISION}`;
const MARKER = "// tangentless";
/** These two releases never call `Material.onBeforeRender`. */
const LACKS_MATERIAL_HOOK = [166, 167].includes(parseInt(THREE.REVISION));

/** The names in three.js's chunks that the patch reads or writes. */
const RELIED_ON: [keyof typeof THREE.ShaderChunk, string][] = [
  ["normal_vertex", "vNormal ="],
  ["normal_fragment_begin", "float faceDirection"],
  ["normal_fragment_begin", "mat3 tbn ="],
  ["normal_fragment_begin", "mat3 tbn2 ="],
  ["normal_fragment_maps", "tbn * mapN"],
  ["clearcoat_normal_fragment_maps", "tbn2 * clearcoatMapN"],
  ["lights_physical_fragment", "material.anisotropyT = tbn[ 0 ] * anisotropyV.x"],
];

/** How one shader program computes its frames. */
interface Plan {
  kind: Kind;
  hasWinding: boolean;
  varyings: string[];
}

function planOf(settings: Settings, shader: Shader): Plan {
  const kind = chooseKind(settings, {
    isFlatShaded: shader.flatShading,
    isSkinned: shader.skinning,
    isStretched: settings.isStretched,
  });
  // A flat-shaded normal gives the same handedness as the winding, and needs no varying.
  const count = shader.flatShading ? 0 : VARYING_COUNTS[kind];
  const varyings = Array.from({ length: count }, (_, index) => `vTangentless${index}`);
  return { kind, hasWinding: settings.hasWinding && !shader.flatShading, varyings };
}

function vertexCode({ kind, varyings }: Plan): string {
  const columns = ["tlData[0]", "tlData[1]", "tlStretch[0]", "tlStretch[1]", "tlStretch[2]"];
  const normals: Partial<Record<Kind, string>> = {
    derivative: "vNormal",
    stretched: "tlStretch[3].xyz",
  };
  // three.js swaps front and back faces only if the object's own matrix mirrors, so a mirror in
  // the view or in an instance's matrix must be accounted for here.
  return `${MARKER}
#ifndef FLAT_SHADED
  mat3 tlInstance = mat3(1.0);
  #ifdef USE_INSTANCING
    tlInstance *= mat3(instanceMatrix);
  #endif
  #ifdef USE_BATCHING
    tlInstance *= mat3(batchingMatrix);
  #endif
  mat4 tlStretch = tl_engine_stretch(mat3(modelViewMatrix) * tlInstance, -vViewPosition, vNormal);
  float tlWinding = tl_engine_mirror(mat3(viewMatrix)) * tl_engine_mirror(tlInstance);
  mat4 tlData = tl_engine_pack(vec3(0.0), ${normals[kind] ?? "vec3(0.0)"}, tlWinding);
  ${varyings.map((name, index) => `${name} = ${columns[index]};`).join("\n  ")}
#endif`;
}

function fragmentCode(plan: Plan, signs: Signs): string {
  const zero = "vec4(0.0)";
  const [a = zero, b = zero, c = zero, d = zero, e = zero] = plan.varyings;
  // vViewPosition points to the eye, and vNormal must not be normalised.
  const frame = (uv: string, sign: number): string =>
    `tlSide * tl_engine_frame(${KINDS.indexOf(plan.kind)}, ${plan.hasWinding}, -vViewPosition, ` +
    `${uv}, tlNormal, tlData, tlStretch, tlSide, tlFlip * vec2(1, ${sign}))`;

  return `${MARKER}
// On a back-sided material, three.js has already negated vNormal and each map's scale.
#ifdef FLIP_SIDED
  float tlFlip = -1.0;
#else
  float tlFlip = 1.0;
#endif
#ifdef DOUBLE_SIDED
  float tlSide = faceDirection;
#else
  float tlSide = tlFlip;
#endif
#ifdef FLAT_SHADED
  vec3 tlNormal = tlSide * normal;
#else
  vec3 tlNormal = tlFlip * vNormal;
#endif
mat4 tlData = mat4(${a}, ${b}, ${zero}, ${zero});
mat4 tlStretch = mat4(${c}, ${d}, ${e}, ${zero});
#ifdef USE_NORMALMAP_TANGENTSPACE
  tbn = ${frame("vNormalMapUv", signs.normalMaps)};
#endif
#ifdef USE_CLEARCOAT_NORMALMAP
  tbn2 = ${frame("vClearcoatNormalMapUv", signs.normalMaps)};
#endif
#ifdef USE_ANISOTROPY
  #if defined(USE_NORMALMAP)
    vec2 tlAnisotropyUv = vNormalMapUv;
  #elif defined(USE_ANISOTROPYMAP)
    vec2 tlAnisotropyUv = vAnisotropyMapUv;
  #else
    vec2 tlAnisotropyUv = vUv;
  #endif
  mat3 tlAnisotropyAxes = tl_engine_anisotropy_axes(${frame("tlAnisotropyUv", signs.anisotropy)});
#endif`;
}

/** Replaces three.js's axes, which before r187 turn the wrong way with `anisotropyRotation`. */
const ANISOTROPY_CODE = `
material.anisotropyT = normalize(tlAnisotropyAxes * vec3(anisotropyV, 0.0));
material.anisotropyB = normalize(tlAnisotropyAxes * vec3(-anisotropyV.y, anisotropyV.x, 0.0));`;

function insertAfter(source: string, chunk: string, code: string): string {
  const include = `#include <${chunk}>`;
  if (!source.includes(include)) {
    throw cannotPatch(ENGINE, `the material's shader has no ${include}`);
  }
  return source.replace(include, () => `${include}\n${code}`);
}

function patchShader(shader: Shader, settings: Settings): void {
  // This runs twice if the user's hook calls the hook that it replaced.
  if (shader.fragmentShader.includes(MARKER)) {
    return;
  }
  const plan = planOf(settings, shader);
  const library = LIBRARY_GLSL + plan.varyings.map((name) => `varying vec4 ${name};\n`).join("");
  const vertexLibrary = `#define TL_VERTEX\n${library}${PACK.glsl}${MIRROR.glsl}${STRETCH.glsl}`;
  const vertex = insertAfter(shader.vertexShader, "normal_pars_vertex", vertexLibrary);
  // At the end of `main`, where the position is final.
  shader.vertexShader = vertex.replace(/}\s*$/, () => `${vertexCode(plan)}\n}\n`);

  let fragment = shader.fragmentShader;
  fragment = insertAfter(
    fragment,
    "normal_pars_fragment",
    library + FRAME.glsl + ANISOTROPY_AXES.glsl,
  );
  fragment = insertAfter(fragment, "normal_fragment_begin", fragmentCode(plan, settings.signs));
  if (shader.anisotropy) {
    fragment = insertAfter(fragment, "lights_physical_fragment", ANISOTROPY_CODE);
  }
  shader.fragmentShader = fragment;
}

function needsFrame(shader: Shader): boolean {
  return shader.normalMapTangentSpace || shader.clearcoatNormalMap || shader.anisotropy;
}

/**
 * Wraps a method, and also whatever the user assigns to it later. Returns the function that puts
 * the user's latest method back.
 */
function keepWrapped<Owner extends object, Name extends keyof Owner>(
  owner: Owner,
  name: Name,
  wrap: (method: Owner[Name]) => Owner[Name],
): () => void {
  let usersMethod = owner[name];
  let wrapped = wrap(usersMethod);
  Object.defineProperty(owner, name, {
    configurable: true,
    get: () => wrapped,
    set(method: Owner[Name]) {
      usersMethod = method;
      wrapped = wrap(method);
    },
  });
  return () => {
    Reflect.deleteProperty(owner, name);
    if (owner[name] !== usersMethod) owner[name] = usersMethod;
  };
}

/** The step in which WebGPURenderer builds a material's shaders. WebGLRenderer never calls it. */
interface NodeBuild {
  build(builder: unknown): void;
}

let hasWarnedOfRenderer = false;

/** WebGPURenderer copies this method onto the node material that it builds, which is `this`. */
function buildWithWarning(this: Material, builder: unknown): void {
  if (!("tangentlessKey" in this) && !hasWarnedOfRenderer) {
    hasWarnedOfRenderer = true;
    warn(
      `"tangentless/three" has no effect on material "${this.name}", or on any that ` +
        'WebGPURenderer draws. Import applyTangentless from "tangentless/three-webgpu" instead',
    );
  }
  (Object.getPrototypeOf(this) as NodeBuild).build.call(this, builder);
}

function patch(material: MappedMaterial, settings: Settings): () => void {
  // A user's hook may hold on to one of our wrappers, and call it after the patch is removed.
  let isActive = true;
  const undoSteps = [
    keepWrapped(material, "onBeforeCompile", (usersHook) => {
      const hook: Material["onBeforeCompile"] = (shader, renderer) => {
        const isNeeded = isActive && needsFrame(shader);
        // The patch goes first, because the user's hook may replace the includes that it needs.
        if (isNeeded) patchShader(shader, settings);
        usersHook.call(material, shader, renderer);
        const stages = [shader.vertexShader, shader.fragmentShader];
        if (isNeeded && !stages.every((source) => source.includes(MARKER))) {
          const cause = `onBeforeCompile of "${material.name}" replaces a whole shader`;
          throw cannotPatch(ENGINE, cause);
        }
      };
      // By default, three.js's cache key for a program is the source text of this hook.
      hook.toString = () => usersHook.toString();
      return hook;
    }),
    keepWrapped(material, "customProgramCacheKey", (usersKey) => () => {
      return usersKey.call(material) + (isActive ? JSON.stringify(settings) : "");
    }),
    keepWrapped(material, "onBeforeRender", (usersHook) => (...parameters) => {
      usersHook.apply(material, parameters);
      const [, , , , object] = parameters;
      prepareDraw(material, object);
    }),
  ];
  const buildable = material as Partial<NodeBuild>;
  if (!Object.hasOwn(material, "build")) buildable.build = buildWithWarning;
  return () => {
    isActive = false;
    undoSteps.forEach((undo) => undo());
    if (buildable.build === buildWithWarning) delete buildable.build;
  };
}

const objectsWithHook = new WeakSet<Object3D>();

/**
 * Stands in for `Material.onBeforeRender` with the hook of the same name on objects: the default
 * one, and that of each given mesh, since a mesh's own hook hides the default.
 */
function watchObjects(meshes: Object3D[]): void {
  const wrap = (hook: Object3D["onBeforeRender"]): Object3D["onBeforeRender"] =>
    function (this: Object3D, ...parameters) {
      hook.apply(this, parameters);
      const [, , , , material] = parameters;
      prepareDraw(material, this);
    };
  const prototype = THREE.Object3D.prototype as Object3D;
  for (const object of [prototype, ...meshes].filter((item) => !objectsWithHook.has(item))) {
    objectsWithHook.add(object);
    // eslint-disable-next-line @typescript-eslint/unbound-method -- `wrap` passes `this` on.
    if (object === prototype) prototype.onBeforeRender = wrap(prototype.onBeforeRender);
    else keepWrapped(object, "onBeforeRender", wrap);
  }
}

function checkEngine(): void {
  // An import map or an alias may point "three" at the WebGPU build, which has no GLSL chunks.
  if (!THREE.ShaderChunk) {
    throw cannotPatch(ENGINE, 'this build is for WebGPURenderer. Use "tangentless/three-webgpu"');
  }
  for (const [chunk, text] of RELIED_ON) {
    if (!(THREE.ShaderChunk[chunk] as string | undefined)?.includes(text)) {
      throw cannotPatch(ENGINE, `its shader chunk ${chunk} has no "${text}"`);
    }
  }
  if (!THREE.ShaderLib.physical.fragmentShader.includes("#include <normal_fragment_begin>")) {
    throw cannotPatch(ENGINE, "its physical shader does not include normal_fragment_begin");
  }
}

/**
 * Gives every material in `target` a per-pixel tangent frame for its normal map, clear coat and
 * anisotropy, whether or not its meshes have tangents. Clones of those materials keep it.
 *
 * @throws If this version of three.js has shaders that cannot be patched.
 */
export function applyTangentless(target: Target, options: Options = {}): void {
  checkEngine();
  watchDeletions(THREE.BufferGeometry.prototype as THREE.BufferGeometry);
  const meshes = patchMaterials(target, options, patch);
  if (LACKS_MATERIAL_HOOK) watchObjects(meshes);
}
