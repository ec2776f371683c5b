// Turns a GLB, and its rebaked copy if there is one, into the scenes that the page draws.

import * as THREE from "three";
import * as MikkTSpace from "three/addons/libs/mikktspace.module.js";
import { MeshoptDecoder } from "three/addons/libs/meshopt_decoder.module.js";
import { DRACOLoader } from "three/addons/loaders/DRACOLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { computeMikkTSpaceTangents } from "three/addons/utils/BufferGeometryUtils.js";
import { clone } from "three/addons/utils/SkeletonUtils.js";

import { applyTangentless } from "../src/three.js";

type Mesh = THREE.Mesh<THREE.BufferGeometry, THREE.MeshStandardMaterial>;

/** One way of shading the model, as two scenes: one to light, and one that outputs its normals. */
export interface Version {
  lit: THREE.Object3D;
  normals: THREE.Object3D;
}

export interface Model {
  versions: { reference: Version; fallback: Version; ours: Version; rebaked?: Version };
  /** Where the reference's tangents came from, and how to read the errors. */
  note: string;
}

/** three.js normalises T, B and N per pixel. MikkTSpace, which bakers assume, does not. */
const MIKKTSPACE_FRAME = `
#if defined(USE_TANGENT) && defined(USE_NORMALMAP_TANGENTSPACE)
  vec3 across = cross(vNormal, vTangent);
  tbn = mat3(vTangent, across * sign(dot(across, vBitangent)), vNormal);
  #ifdef DOUBLE_SIDED
    tbn *= faceDirection;
  #endif
#endif
`;

const loader = new GLTFLoader()
  .setMeshoptDecoder(MeshoptDecoder)
  .setDRACOLoader(new DRACOLoader().setDecoderPath("/three/examples/jsm/libs/draco/gltf/"));

function meshesOf(root: THREE.Object3D): Mesh[] {
  return root.getObjectsByProperty("isMesh", true) as Mesh[];
}

function copyOf(root: THREE.Object3D, change: (mesh: Mesh) => void): THREE.Object3D {
  const copy = clone(root);
  for (const mesh of meshesOf(copy)) {
    mesh.material = mesh.material.clone();
    // A skinned mesh's cached bounds do not follow its bones, and could hide it.
    mesh.frustumCulled = false;
    change(mesh);
  }
  return copy;
}

/** GLTFLoader negates green on a mesh with no tangents, so adding or deleting them must too. */
function negateGreen({ material }: Mesh): void {
  const { normalScale, clearcoatNormalScale } = material as Partial<THREE.MeshPhysicalMaterial>;
  for (const scale of [normalScale, clearcoatNormalScale]) {
    if (scale) scale.y *= -1;
  }
}

function useFallback(mesh: Mesh): void {
  if (mesh.geometry.hasAttribute("tangent")) {
    mesh.geometry = mesh.geometry.clone().deleteAttribute("tangent");
    negateGreen(mesh);
  }
}

function useTangentless(mesh: Mesh): void {
  // The other versions share the loaded geometry, and the reference needs its tangents.
  mesh.geometry = mesh.geometry.clone();
  applyTangentless(mesh, { deleteTangents: true });
}

function useMikkTSpaceFrame(shader: THREE.WebGLProgramParametersWithUniforms): void {
  const include = "#include <normal_fragment_maps>";
  shader.fragmentShader = shader.fragmentShader.replace(include, MIKKTSPACE_FRAME + include);
}

function useTangents(mesh: Mesh): void {
  const has = (name: string): boolean => mesh.geometry.hasAttribute(name);
  if (mesh.material.normalMap && !has("tangent") && has("normal") && has("uv")) {
    mesh.geometry = computeMikkTSpaceTangents(mesh.geometry.clone(), MikkTSpace);
    negateGreen(mesh);
  }
  mesh.material.onBeforeCompile = useMikkTSpaceFrame;
}

/** Makes a material write its shading normal, and alpha 1 if it has a normal map. */
function showNormals({ material }: Mesh): void {
  Object.assign(material, { transparent: false, depthWrite: true, transmission: 0 });
  material.onBeforeCompile = (shader) => {
    const output = shader.normalMap ? "vec4(normal, 1.0)" : "vec4(0.0)";
    useMikkTSpaceFrame(shader);
    shader.fragmentShader = shader.fragmentShader.replace(
      "#include <dithering_fragment>",
      `gl_FragColor = ${output};`,
    );
  };
}

function versionOf(scene: THREE.Object3D, change: (mesh: Mesh) => void): Version {
  const lit = copyOf(scene, change);
  return { lit, normals: copyOf(lit, showNormals) };
}

function isRebaked(root: THREE.Object3D): boolean {
  return meshesOf(root).some((mesh) => "tangentless" in mesh.material.userData);
}

function noteOn(root: THREE.Object3D): string {
  const mapped = meshesOf(root).filter((mesh) => mesh.material.normalMap);
  if (mapped.length === 0) {
    return "It has no normal map, so there is nothing to compare.";
  }
  if (isRebaked(root)) {
    return "It was rebaked, so the reference is wrong for it. Drop the original with it.";
  }
  const hasTangents = mapped.every((mesh) => mesh.geometry.hasAttribute("tangent"));
  return `The reference uses ${hasTangents ? "the file's own" : "MikkTSpace's"} tangents.`;
}

/** `files` are a model, or a model and its rebaked copy in either order. */
export async function loadModel(files: ArrayBuffer[]): Promise<Model> {
  const loaded = await Promise.all(files.map((bytes) => loader.parseAsync(bytes, "")));
  const scenes = loaded.map((gltf) => gltf.scene);
  const original = scenes.find((scene) => !isRebaked(scene)) ?? scenes[0];
  const [copy, ...others] = scenes.filter((scene) => scene !== original);
  if (others.length > 0 || (copy && !isRebaked(copy))) {
    throw new Error("drop one model, or one model and the copy that tangentless rebake made of it");
  }
  await MikkTSpace.ready;
  return {
    versions: {
      reference: versionOf(original, useTangents),
      fallback: versionOf(original, useFallback),
      ours: versionOf(original, useTangentless),
      ...(copy && { rebaked: versionOf(copy, useTangentless) }),
    },
    note: noteOn(original),
  };
}

export function disposeModel({ versions }: Model): void {
  const roots = Object.values(versions).flatMap(({ lit, normals }) => [lit, normals]);
  for (const { geometry, material } of roots.flatMap(meshesOf)) {
    geometry.dispose();
    material.dispose();
    for (const value of Object.values(material)) {
      if (value instanceof THREE.Texture) value.dispose();
    }
  }
}
