// The code that the Babylon.js plugin adds to a material's shaders. It computes its TBN matrices at
// the top of `main`, before any discard, and substitutes them where the engine would build its own.

import { KINDS, type Kind } from "./frame.js";
import { ANISOTROPY_AXES, FRAME, MIRROR, PACK, STRETCH, VARYING_COUNTS } from "./glue.js";
import { LIBRARY_GLSL, LIBRARY_WGSL } from "./library.js";

/** A pattern in one of the engine's shader includes, and what replaces it. */
export interface Replacement {
  include: string;
  pattern: string;
  code: string;
}

export const REPLACEMENTS: Replacement[] = [
  {
    // A StandardMaterial applies a map's level by scaling N, through `normalScale`.
    include: "bumpFragment",
    pattern: String.raw`=cotangent_frame\(normalW\*normalScale,[^;]*;`,
    code: "=tlMapFrame;TBN[2]*=normalScale;",
  },
  {
    include: "bumpFragment",
    pattern: String.raw`=cotangent_frame\(normalW,[^;]*;`,
    code: "=tlMapFrame;",
  },
  {
    include: "pbrBlockClearcoat",
    pattern: String.raw`=cotangent_frame\(clearCoatNormalW[^;]*;`,
    code: "=tlCoatFrame;",
  },
  {
    include: "pbrBlockAnisotropic",
    pattern: String.raw`=\s*mat3\w*\(normalize\(TBN\[0\]\)[^;]*;`,
    code: "=tl_engine_anisotropy_axes(TBN);",
  },
];

/** Babylon.js 9.37 has bent normals and earlier releases lack them, so a match is not required. */
const BENT_NORMALS = {
  pattern: String.raw`=cotangent_frame\(bentNormalBaseW,[^;]*;`,
  code: "=tlBentFrame;",
};

/** The names and syntax that differ between the engine's GLSL and WGSL shaders. */
interface Dialect {
  library: string;
  glue: "glsl" | "wgsl";
  input: string;
  output: string;
  uniform: string;
  scene: string;
  attribute: string;
  vec2: string;
  vec3: string;
  vec4: string;
  mat4: string;
  side: string;
  faceNormal: string;
  linearPart: (matrix: string) => string;
  varying: (name: string) => string;
  global: (name: string) => string;
  local: (type: string, name: string) => string;
}

export const GLSL: Dialect = {
  library: LIBRARY_GLSL,
  glue: "glsl",
  input: "",
  output: "",
  uniform: "",
  scene: "",
  attribute: "",
  vec2: "vec2",
  vec3: "vec3",
  vec4: "vec4",
  mat4: "mat4",
  side: "(gl_FrontFacing ? 1.0 : -1.0)",
  faceNormal: "cross(dFdx(tlPosition), dFdy(tlPosition))",
  linearPart: (matrix) => `mat3(${matrix})`,
  varying: (name) => `varying vec4 ${name};`,
  global: (name) => `mat3 ${name};`,
  local: (type, name) => `${type} ${name}`,
};

export const WGSL: Dialect = {
  library: LIBRARY_WGSL,
  glue: "wgsl",
  input: "fragmentInputs.",
  output: "vertexOutputs.",
  uniform: "uniforms.",
  scene: "scene.",
  attribute: "vertexInputs.",
  vec2: "vec2f",
  vec3: "vec3f",
  vec4: "vec4f",
  mat4: "mat4x4f",
  side: "select(-1.0, 1.0, fragmentInputs.frontFacing)",
  faceNormal: "cross(dpdx(tlPosition), dpdy(tlPosition))",
  linearPart: (matrix) => `mat3x3f(${matrix}[0].xyz, ${matrix}[1].xyz, ${matrix}[2].xyz)`,
  varying: (name) => `varying ${name}: vec4f;`,
  global: (name) => `var<private> ${name}: mat3x3f;`,
  local: (_type, name) => `let ${name}`,
};

/** The names of the varyings, and what the vertex shader gives each. */
const VARYINGS = ["tlData[0]", "tlData[1]", "tlStretch[0]", "tlStretch[1]", "tlStretch[2]"].map(
  (value, index) => ({ name: `vTangentless${index}`, value }),
);

function ifEnabled(code: string): string {
  return `\n#ifdef TANGENTLESS\n${code}\n#endif\n`;
}

/** Emits `code` for each varying that the kind of frame needs, and `otherwise` for the others. */
function forVaryings(
  code: (name: string, value: string) => string,
  otherwise: (name: string) => string = () => "",
): string {
  const branches = VARYINGS.map(({ name, value }, index) => {
    const used = code(name, value);
    return `#if TANGENTLESS_VARYINGS > ${index}\n${used}\n#else\n${otherwise(name)}\n#endif`;
  });
  return `${branches.join("\n")}\n`;
}

/** The defines that choose a kind of frame. */
export function kindDefines(kind: Kind): Record<string, number> {
  return { TANGENTLESS_KIND: KINDS.indexOf(kind), TANGENTLESS_VARYINGS: VARYING_COUNTS[kind] };
}

export function vertexCode(dialect: Dialect): Record<string, string> {
  const { output, scene, local, linearPart, vec3 } = dialect;
  const view = `${scene}view`;
  const instance = [0, 1, 2, 3].map((index) => `${dialect.attribute}world${index}`).join(", ");
  // The position is in world axes but relative to the eye, because far from the world's origin
  // vPositionW has too little precision for derivatives. The engine swaps front and back faces only
  // if the mesh's own matrix mirrors, so a mirrored thin instance is accounted for here.
  const main = `
${local("vec3", "tlPosition")} = (${view} * worldPos).xyz * ${linearPart(view)};
#ifdef NORMAL
${local("vec3", "tlNormal")} = ${output}vNormalW;
#else
${local("vec3", "tlNormal")} = ${vec3}(0.0);
#endif
${local("mat3", "tlFromMesh")} = ${linearPart("finalWorld")};
${local("mat4", "tlStretch")} = tl_engine_stretch(tlFromMesh, tlPosition, tlNormal);
#if TANGENTLESS_KIND == ${KINDS.indexOf("stretched")}
${local("vec3", "tlPacked")} = tlStretch[3].xyz;
#elif TANGENTLESS_KIND == ${KINDS.indexOf("derivative")}
${local("vec3", "tlPacked")} = tlNormal;
#else
${local("vec3", "tlPacked")} = ${vec3}(0.0);
#endif
#ifdef THIN_INSTANCES
${local("mat4", "tlInstance")} = ${dialect.mat4}(${instance});
${local("float", "tlMirror")} = tl_engine_mirror(${linearPart("tlInstance")});
#else
${local("float", "tlMirror")} = 1.0;
#endif
#ifdef TANGENTLESS_RIGHT_HANDED
${local("mat4", "tlData")} = tl_engine_pack(tlPosition, tlPacked, tlMirror);
#else
${local("mat4", "tlData")} = tl_engine_pack(tlPosition, tlPacked, -tlMirror);
#endif
${forVaryings((name, value) => `${output}${name} = ${value};`)}`;
  const glue = [PACK, MIRROR, STRETCH].map((source) => source[dialect.glue]).join("");
  const declarations = dialect.library + glue + forVaryings(dialect.varying);
  const stage = dialect === GLSL ? "#define TL_VERTEX\n" : "";
  return {
    CUSTOM_VERTEX_DEFINITIONS: ifEnabled(stage + declarations),
    CUSTOM_VERTEX_MAIN_END: ifEnabled(main),
  };
}

function computeFrames(dialect: Dialect): string {
  const { input, uniform, vec2, local, mat4 } = dialect;
  const zero = `${dialect.vec4}(0.0)`;
  const copy = (name: string, value: string): string =>
    `${local("vec4", `tl_${name}`)} = ${value};`;
  const copies = forVaryings(
    (name) => copy(name, input + name),
    (name) => copy(name, zero),
  );
  const [a, b, c, d, e] = VARYINGS.map(({ name }) => `tl_${name}`);
  // In a left-handed scene the engine's own T and B point against u and v, and the
  // `invertNormalMap` flags are set to suit that. This value is -1 in such a scene.
  const handedness = `${dialect.scene}vEyePosition.w`;
  const frame = (uv: string, signs: string): string =>
    `tl_engine_frame(TANGENTLESS_KIND, tlHasWinding, tlPosition, ${input}${uv}, tlNormal, ` +
    `tlData, tlStretch, ${dialect.side}, tlSide * ${signs})`;

  const mapSigns = `${handedness} * ${uniform}vTangentSpaceParams`;
  const coatSigns = `${handedness} * ${uniform}vClearCoatTangentSpaceParams`;
  // With no normal map the engine binds no signs, so v is taken to run down the image, as in glTF.
  const gltfSigns = `${vec2}(1.0, -1.0)`;

  // On a back face, the engine negates the mapped normal later if the mesh has vertex normals. If it
  // has none, N already faces the eye and the engine does not, so T and B are negated here.
  return `
${copies}
${local("mat4", "tlData")} = ${mat4}(${a}, ${b}, ${zero}, ${zero});
${local("mat4", "tlStretch")} = ${mat4}(${c}, ${d}, ${e}, ${zero});
${local("vec3", "tlPosition")} = ${a}.xyz;
#ifdef TANGENTLESS_WINDING
${local("bool", "tlHasWinding")} = true;
#else
${local("bool", "tlHasWinding")} = false;
#endif
#ifdef NORMAL
${local("vec3", "tlNormal")} = ${input}vNormalW;
${local("float", "tlSide")} = 1.0;
#else
${local("vec3", "tlNormal")} = normalize(${dialect.faceNormal}) * ${handedness};
${local("float", "tlSide")} = ${dialect.side};
#endif
#if defined(BUMP)
tlMapFrame = ${frame("vBumpUV", mapSigns)};
#elif defined(DETAIL)
tlMapFrame = ${frame("vDetailUV", `${vec2}(${handedness})`)};
#elif defined(ANISOTROPIC_TEXTURE)
tlMapFrame = ${frame("vAnisotropyUV", gltfSigns)};
#elif defined(ANISOTROPIC)
tlMapFrame = ${frame("vMainUV1", gltfSigns)};
#endif
#ifdef CLEARCOAT_BUMP
tlCoatFrame = ${frame("vClearCoatBumpUV", coatSigns)};
#endif
#ifdef BENTNORMAL
tlBentFrame = ${frame("vBentNormalUV", mapSigns)};
#endif`;
}

export function fragmentCode(dialect: Dialect): Record<string, string> {
  const definitions = [
    dialect.library,
    forVaryings(dialect.varying),
    FRAME[dialect.glue],
    ANISOTROPY_AXES[dialect.glue],
    dialect.global("tlMapFrame"),
    dialect.global("tlCoatFrame"),
    dialect.global("tlBentFrame"),
  ];
  const points: Record<string, string> = {
    CUSTOM_FRAGMENT_DEFINITIONS: ifEnabled(definitions.join("\n")),
    CUSTOM_FRAGMENT_MAIN_BEGIN: ifEnabled(computeFrames(dialect)),
  };
  for (const { pattern, code } of [...REPLACEMENTS, BENT_NORMALS]) {
    // To the engine, a name that starts with "!" is a regular expression.
    points[`!${pattern}`] = code;
  }
  return points;
}
