// Loading a scene and the steps that change it, for both of three.js's renderers.

import * as THREE from "three";
import { GLTFExporter } from "three/addons/exporters/GLTFExporter.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import type * as Plugin from "tangentless/three";

import type { CommonStep, Request, Steps, ThreeStep } from "./request.js";

export type Mesh = THREE.Mesh<THREE.BufferGeometry, THREE.MeshStandardMaterial>;

/** The state of one drawing. */
export interface Stage {
  request: Request;
  scene: THREE.Scene;
  /** The child of the scene that the plugin is applied to. */
  model: THREE.Object3D;
  plugin: typeof Plugin;
  render(): void;
}

export function meshesOf(root: THREE.Object3D): Mesh[] {
  return root.getObjectsByProperty("isMesh", true) as Mesh[];
}

export function replaceModel(stage: Stage, model: THREE.Object3D): void {
  for (const { material } of meshesOf(model)) {
    // The CPU reference filters bilinearly, with no mipmaps.
    if (material.normalMap) {
      material.normalMap.minFilter = THREE.LinearFilter;
      material.normalMap.generateMipmaps = false;
    }
  }
  stage.scene.clear().add(model);
  stage.model = model;
}

export async function loadStage(parts: Omit<Stage, "scene" | "model">): Promise<Stage> {
  const { scene: model } = await new GLTFLoader().loadAsync(parts.request.url);
  const stage = { ...parts, scene: new THREE.Scene(), model };
  replaceModel(stage, model);
  return stage;
}

export function countTangents({ scene }: Stage): number {
  return meshesOf(scene).filter((mesh) => mesh.geometry.hasAttribute("tangent")).length;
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

export function eachMesh(change: (mesh: Mesh, stage: Stage) => unknown): (stage: Stage) => void {
  return (stage) => meshesOf(stage.model).forEach((mesh) => change(mesh, stage));
}

/** Replaces each mesh with an object that holds the mesh's whole transform in its own data. */
function replaceMeshes(make: (mesh: Mesh) => THREE.Object3D): (stage: Stage) => void {
  return (stage) => {
    stage.scene.updateMatrixWorld();
    replaceModel(stage, new THREE.Group().add(...meshesOf(stage.model).map(make)));
  };
}

function instancesOf(mesh: Mesh): THREE.Object3D {
  const instances = new THREE.InstancedMesh(mesh.geometry, mesh.material, 1);
  instances.setMatrixAt(0, mesh.matrixWorld);
  return instances;
}

function batchOf(mesh: Mesh): THREE.Object3D {
  const { attributes, index } = mesh.geometry;
  const batch = new THREE.BatchedMesh(1, attributes.position.count, index?.count, mesh.material);
  batch.setMatrixAt(batch.addInstance(batch.addGeometry(mesh.geometry)), mesh.matrixWorld);
  return batch;
}

/** Draws with no scale on any mesh, so that the next draw is the first to stretch them. */
function drawUnscaled(stage: Stage): void {
  const scales = new Map(meshesOf(stage.model).map((mesh) => [mesh, mesh.scale.clone()]));
  scales.forEach((_, mesh) => mesh.scale.setScalar(1));
  stage.render();
  scales.forEach((scale, mesh) => mesh.scale.copy(scale));
}

/** Adds a mesh that shares the material, and is drawn first and out of view. Returns its geometry. */
function addHiddenTwin(mesh: Mesh): THREE.BufferGeometry {
  const twin = new THREE.Mesh(mesh.geometry.clone(), mesh.material);
  twin.position.x = 1000;
  twin.frustumCulled = false;
  twin.renderOrder = -1;
  mesh.parent?.add(twin);
  return twin.geometry;
}

async function exportAndReload(stage: Stage): Promise<void> {
  const glb = await new GLTFExporter().parseAsync(stage.model, { binary: true });
  replaceModel(stage, (await new GLTFLoader().parseAsync(glb as ArrayBuffer, "")).scene);
}

async function serialiseAndParse(stage: Stage): Promise<void> {
  stage.scene.updateMatrixWorld();
  const json: unknown = JSON.parse(JSON.stringify(stage.model.toJSON()));
  replaceModel(stage, await new THREE.ObjectLoader().parseAsync(json));
}

export const STEPS: Steps<CommonStep | ThreeStep, Stage> = {
  apply: ({ plugin, model }) => plugin.applyTangentless(model),
  "apply to each material": eachMesh((mesh, { plugin }) => plugin.applyTangentless(mesh.material)),
  "apply to a list": ({ plugin, model }) =>
    plugin.applyTangentless([new THREE.MeshStandardMaterial(), ...meshesOf(model)]),
  "apply the cotangent frame": ({ plugin, model }) =>
    plugin.applyTangentless(model, { frame: "cotangent" }),
  "apply with deleteTangents": ({ plugin, model }) =>
    plugin.applyTangentless(model, { deleteTangents: true }),
  "apply to materials with deleteTangents": eachMesh((mesh, { plugin }) =>
    plugin.applyTangentless(mesh.material, { deleteTangents: true }),
  ),
  remove: ({ plugin, scene }) => plugin.removeTangentless(scene),
  draw: (stage) => stage.render(),
  "draw unscaled": drawUnscaled,
  "clone the materials": eachMesh((mesh) => {
    mesh.material = mesh.material.clone().clone().copy(mesh.material);
  }),
  "copy the materials": eachMesh((mesh) => {
    mesh.material = new THREE.MeshStandardMaterial().copy(mesh.material);
  }),
  "delete tangents by hand": eachMesh((mesh) => mesh.geometry.deleteAttribute("tangent")),
  "negate normalScale.y": eachMesh((mesh) => (mesh.material.normalScale.y *= -1)),
  "compute tangents": eachMesh((mesh) => mesh.geometry.computeTangents()),
  "add a twin with computed tangents": eachMesh((mesh) => addHiddenTwin(mesh).computeTangents()),
  "add a twin with deleted tangents": eachMesh((mesh) =>
    addHiddenTwin(mesh).deleteAttribute("tangent"),
  ),
  "add a twin outside the model": ({ scene, model }) => scene.add(model.clone()),
  "keep only the twin": ({ model }) => model.removeFromParent(),
  "export and reload": exportAndReload,
  "serialise and parse": serialiseAndParse,
  "make instances": replaceMeshes(instancesOf),
  "make a batch": replaceMeshes(batchOf),
  "use a simpler material": eachMesh((mesh: THREE.Mesh) => {
    const { normalMap, normalScale, side } = mesh.material as THREE.MeshStandardMaterial;
    mesh.material = new THREE.MeshPhongMaterial({ normalMap, normalScale, side });
  }),
  "show the back side": eachMesh((mesh) => (mesh.material.side = THREE.BackSide)),
  "give the mesh a hook": eachMesh((mesh) => (mesh.onBeforeRender = () => {})),
};
