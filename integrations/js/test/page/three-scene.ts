// Loading and arranging a scene, for both of three.js's renderers.

import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import type { applyTangentless } from "tangentless/three";

import type { Request } from "./request.js";

export type Mesh = THREE.Mesh<THREE.BufferGeometry, THREE.MeshStandardMaterial>;

export function meshesOf(scene: THREE.Object3D): Mesh[] {
  return scene.getObjectsByProperty("isMesh", true) as Mesh[];
}

export async function load(request: Request): Promise<THREE.Scene> {
  const gltf = await new GLTFLoader().loadAsync(request.url);
  for (const { material } of meshesOf(gltf.scene)) {
    // The reference's bilinear filter.
    if (material.normalMap) {
      material.normalMap.minFilter = THREE.LinearFilter;
      material.normalMap.generateMipmaps = false;
    }
  }
  return new THREE.Scene().add(gltf.scene);
}

export function cameraOf({ camera: given, size }: Request): THREE.Camera {
  const aspect = size[0] / size[1];
  const top = (given.ortho_height ?? 0) / 2;
  const camera = given.ortho_height
    ? new THREE.OrthographicCamera(-top * aspect, top * aspect, top, -top, given.near, given.far)
    : new THREE.PerspectiveCamera(given.fov, aspect, given.near, given.far);
  camera.position.set(...given.eye);
  camera.up.set(...given.up);
  camera.lookAt(...given.target);
  return camera;
}

/** Moves each mesh's whole transform into the matrix of an instance. */
function makeInstances(scene: THREE.Scene): void {
  scene.updateMatrixWorld();
  for (const mesh of meshesOf(scene)) {
    const instances = new THREE.InstancedMesh(mesh.geometry, mesh.material, 1);
    instances.setMatrixAt(0, mesh.matrixWorld);
    mesh.removeFromParent();
    scene.add(instances);
  }
}

/** Draws once with no scale on any mesh, so that the next drawing is the first to stretch them. */
export function drawUnscaled(scene: THREE.Scene, draw: () => void): void {
  const scales = new Map(meshesOf(scene).map((mesh) => [mesh, mesh.scale.clone()]));
  scales.forEach((_, mesh) => mesh.scale.setScalar(1));
  draw();
  scales.forEach((scale, mesh) => mesh.scale.copy(scale));
}

function makeBatches(scene: THREE.Scene): void {
  scene.updateMatrixWorld();
  for (const mesh of meshesOf(scene)) {
    const { attributes, index } = mesh.geometry;
    const batch = new THREE.BatchedMesh(1, attributes.position.count, index?.count, mesh.material);
    batch.setMatrixAt(batch.addInstance(batch.addGeometry(mesh.geometry)), mesh.matrixWorld);
    mesh.removeFromParent();
    scene.add(batch);
  }
}

function makePhong(mesh: THREE.Mesh): void {
  const { normalMap, normalScale, side } = mesh.material as THREE.MeshStandardMaterial;
  mesh.material = new THREE.MeshPhongMaterial({ normalMap, normalScale, side });
}

export function use(scene: THREE.Scene, request: Request, apply: typeof applyTangentless): void {
  const meshes = meshesOf(scene);
  switch (request.use) {
    case "stock":
      return;
    case "on each material":
      return meshes.forEach((mesh) => apply(mesh.material));
    case "with the cotangent option":
      return apply(scene, { frame: "cotangent" });
    case "twice":
      apply(scene, { frame: "cotangent" });
      break;
    case "on instances":
      makeInstances(scene);
      break;
    case "on a batch":
      makeBatches(scene);
      break;
    case "on a simpler material":
      meshes.forEach(makePhong);
      break;
    case "on a back-sided material":
      meshes.forEach((mesh) => (mesh.material.side = THREE.BackSide));
      break;
  }
  apply(scene);
  for (const mesh of meshes) {
    if (request.use === "then cloning" || request.use === "on a node material") {
      mesh.material = mesh.material.clone().clone().copy(mesh.material);
    }
    if (request.use === "then deleting tangents") mesh.geometry.deleteAttribute("tangent");
  }
}
