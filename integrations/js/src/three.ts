// For three.js's WebGLRenderer. The patch overwrites the frames that three.js has just built, and
// leaves every `#include` in place for other patches to find.

import { REVISION, ShaderChunk, ShaderLib } from "three";
import type { Material, WebGLProgramParametersWithUniforms as Shader } from "three";

import { cannotPatch, KINDS, type Kind, type Options } from "./frame.js";
import { ANISOTROPY_AXES, FRAME, MIRROR, PACK, STRETCH, VARYING_COUNTS } from "./glue.js";
import { LIBRARY_GLSL } from "./library.js";
import { anisotropySign, kindOf, normalMapSign } from "./three-materials.js";
import { noticeStretch, patchMaterials } from "./three-materials.js";
import type { MappedMaterial, Settings, Target } from "./three-materials.js";

export type { Frame, Options } from "./frame.js";
export type { Target } from "./three-materials.js";

const ENGINE = `three.js r${REVISION}`;
const MARKER = "// tangentless";

/** The names in three.js's chunks that the patch reads or writes. */
const RELIED_ON: [keyof typeof ShaderChunk, string][] = [
  ["normal_vertex", "vNormal ="],
  ["normal_fragment_begin", "float faceDirection"],
  ["normal_fragment_begin", "mat3 tbn ="],
  ["normal_fragment_begin", "mat3 tbn2 ="],
  ["normal_fragment_maps", "tbn * mapN"],
  ["clearcoat_normal_fragment_maps", "tbn2 * clearcoatMapN"],
  ["lights_physical_fragment", "material.anisotropyT = tbn"],
];

/** What one program finds its frames with. */
interface Plan {
  kind: Kind;
  hasWinding: boolean;
  varyings: string[];
}

function planOf(settings: Settings, shader: Shader): Plan {
  const kind = kindOf(settings, shader.flatShading, shader.skinning);
  // A face normal is as good as the winding, and needs no varying.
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
  // three.js chooses the front face by the object's own matrix, whatever else mirrors the mesh.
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

/** The sign of B for the normal map, the clear coat's and anisotropy. */
function signsOf(material: MappedMaterial, hasTangents: boolean): number[] {
  return [
    normalMapSign(material.normalMap, hasTangents),
    normalMapSign(material.clearcoatNormalMap, hasTangents),
    anisotropySign(material, hasTangents),
  ];
}

function fragmentCode(plan: Plan, signs: number[]): string {
  const [normalSign, coatSign, turnSign] = signs;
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
  tbn = ${frame("vNormalMapUv", normalSign)};
#endif
#ifdef USE_CLEARCOAT_NORMALMAP
  tbn2 = ${frame("vClearcoatNormalMapUv", coatSign)};
#endif
#ifdef USE_ANISOTROPY
  #if defined(USE_NORMALMAP)
    vec2 tlAnisotropyUv = vNormalMapUv;
  #elif defined(USE_ANISOTROPYMAP)
    vec2 tlAnisotropyUv = vAnisotropyMapUv;
  #else
    vec2 tlAnisotropyUv = vUv;
  #endif
  mat3 tlAnisotropyAxes = tl_engine_anisotropy_axes(${frame("tlAnisotropyUv", turnSign)});
#endif`;
}

/** Anisotropy reads `tbn` too, once the normal map is done with it. */
const BEFORE_ANISOTROPY = "tbn = tlAnisotropyAxes;";
const AFTER_ANISOTROPY = `material.anisotropyT = normalize(material.anisotropyT);
material.anisotropyB = normalize(material.anisotropyB);`;

function insertAfter(source: string, chunk: string, code: string): string {
  const include = `#include <${chunk}>`;
  if (!source.includes(include)) {
    throw cannotPatch(ENGINE, `the material's shader has no ${include}`);
  }
  return source.replace(include, () => `${include}\n${code}`);
}

function patchShader(shader: Shader, material: MappedMaterial, settings: Settings): void {
  // A hook that calls the one before it arrives here twice.
  if (shader.fragmentShader.includes(MARKER)) {
    return;
  }
  const plan = planOf(settings, shader);
  const library = LIBRARY_GLSL + plan.varyings.map((name) => `varying vec4 ${name};\n`).join("");
  const vertexLibrary = `#define TL_VERTEX\n${library}${PACK.glsl}${MIRROR.glsl}${STRETCH.glsl}`;
  const vertex = insertAfter(shader.vertexShader, "normal_pars_vertex", vertexLibrary);
  // At the end of `main`, where the position is final.
  shader.vertexShader = vertex.replace(/}\s*$/, () => `${vertexCode(plan)}\n}\n`);

  const signs = signsOf(material, settings.isScaledForTangents || shader.vertexTangents);
  let fragment = shader.fragmentShader;
  fragment = insertAfter(
    fragment,
    "normal_pars_fragment",
    library + FRAME.glsl + ANISOTROPY_AXES.glsl,
  );
  fragment = insertAfter(fragment, "normal_fragment_begin", fragmentCode(plan, signs));
  if (shader.anisotropy) {
    fragment = insertAfter(fragment, "normal_fragment_maps", BEFORE_ANISOTROPY);
    fragment = insertAfter(fragment, "lights_physical_fragment", AFTER_ANISOTROPY);
  }
  shader.fragmentShader = fragment;
}

function needsFrame(shader: Shader): boolean {
  return shader.normalMapTangentSpace || shader.clearcoatNormalMap || shader.anisotropy;
}

/** Wraps a method, and whatever the user assigns to it later. */
function keepWrapped<Name extends "onBeforeCompile" | "customProgramCacheKey" | "onBeforeRender">(
  material: Material,
  name: Name,
  wrap: (method: Material[Name]) => Material[Name],
): void {
  let wrapped = wrap(material[name]);
  Object.defineProperty(material, name, {
    configurable: true,
    get: () => wrapped,
    set: (method: Material[Name]) => (wrapped = wrap(method)),
  });
}

function patch(material: MappedMaterial, settings: Settings): void {
  keepWrapped(material, "onBeforeCompile", (usersHook) => {
    const hook: Material["onBeforeCompile"] = (shader, renderer) => {
      // Ours goes first, since the user's may replace the includes that it looks for.
      if (needsFrame(shader)) patchShader(shader, material, settings);
      usersHook.call(material, shader, renderer);
      const stages = [shader.vertexShader, shader.fragmentShader];
      if (needsFrame(shader) && !stages.every((source) => source.includes(MARKER))) {
        throw cannotPatch(ENGINE, `onBeforeCompile of "${material.name}" replaces a whole shader`);
      }
    };
    // By default three.js tells programs apart by the text of the hook.
    hook.toString = () => usersHook.toString();
    return hook;
  });
  keepWrapped(material, "customProgramCacheKey", (usersKey) => () => {
    const ours = [settings, signsOf(material, true), signsOf(material, false)];
    return usersKey.call(material) + JSON.stringify(ours);
  });
  keepWrapped(material, "onBeforeRender", (usersHook) => (...parameters) => {
    usersHook.apply(material, parameters);
    const [, , , , object] = parameters;
    noticeStretch(material, object);
  });
}

function checkEngine(): void {
  for (const [chunk, text] of RELIED_ON) {
    if (!(ShaderChunk[chunk] as string | undefined)?.includes(text)) {
      throw cannotPatch(ENGINE, `its shader chunk ${chunk} has no "${text}"`);
    }
  }
  if (!ShaderLib.physical.fragmentShader.includes("#include <normal_fragment_begin>")) {
    throw cannotPatch(ENGINE, "its physical shader does not include normal_fragment_begin");
  }
}

/**
 * Gives every material in `target` a per-pixel frame for its normal map, clear coat and anisotropy,
 * whether or not its meshes have tangents. Clones of those materials keep it.
 *
 * @throws If this version of three.js has shaders that cannot be patched.
 */
export function applyTangentless(target: Target, options: Options = {}): void {
  checkEngine();
  patchMaterials(target, options, patch);
}
