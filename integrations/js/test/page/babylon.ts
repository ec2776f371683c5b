// The test page for Babylon.js.

import * as BABYLON from "@babylonjs/core";
import "@babylonjs/loaders/glTF/2.0/index.js";
import { applyTangentless, removeTangentless } from "tangentless/babylon";

import { encodeImage, runSteps } from "./request.js";
import type { BabylonStep, CommonStep, Drawing, EnginePage, Request } from "./request.js";
import type { Steps, View } from "./request.js";

type Shown = View | "bent-normal";

/** The state of one drawing. */
interface Stage {
  scene: BABYLON.Scene;
  /** The meshes of the loaded model. */
  meshes: BABYLON.Mesh[];
  shown: Shown;
}

const VECTORS: Record<Shown, string> = {
  normal: "normalW",
  "clearcoat-normal": "clearcoatOut.clearCoatNormalW",
  anisotropy: "anisotropicOut.anisotropicTangent",
  "bent-normal": "bentNormalW",
};

/** Writes a world-space vector in place of the colour. */
class ShowVector extends BABYLON.MaterialPluginBase {
  view: Shown = "normal";

  constructor(material: BABYLON.Material) {
    super(material, "ShowVector", 500, { SHOWN_VECTOR: 0 }, true, true);
  }

  override isCompatible(): boolean {
    return true;
  }

  override prepareDefines(defines: BABYLON.MaterialDefines): void {
    defines.SHOWN_VECTOR = Object.keys(VECTORS).indexOf(this.view);
  }

  override getCustomCode(stage: string, language?: BABYLON.ShaderLanguage) {
    const isWgsl = language === BABYLON.ShaderLanguage.WGSL;
    const output = isWgsl ? "fragmentOutputs.color = vec4f" : "gl_FragColor = vec4";
    const choices = Object.values(VECTORS).map(
      (vector, index) => `#if SHOWN_VECTOR == ${index}\n${output}(${vector}, 1.0);\n#endif`,
    );
    return stage === "fragment" ? { CUSTOM_FRAGMENT_MAIN_END: choices.join("\n") } : null;
  }
}

function meshesOf(scene: BABYLON.Scene): BABYLON.Mesh[] {
  const meshes = scene.meshes.filter((mesh) => mesh instanceof BABYLON.Mesh);
  return meshes.filter((mesh) => mesh.material);
}

function materialOf(mesh: BABYLON.Mesh): BABYLON.PBRMaterial {
  return mesh.material as BABYLON.PBRMaterial;
}

function addCamera(scene: BABYLON.Scene, { camera: given, size }: Request): BABYLON.Camera {
  // To bring a glTF into a left-handed scene, the loader negates x.
  const mirror = new BABYLON.Vector3(scene.useRightHandedSystem ? 1 : -1, 1, 1);
  const [eye, target, up] = [given.eye, given.target, given.up].map((vector) =>
    BABYLON.Vector3.FromArray(vector).multiply(mirror),
  );
  const camera = new BABYLON.Camera("camera", eye, scene);
  const lookAt = scene.useRightHandedSystem ? "LookAtRH" : "LookAtLH";
  camera._getViewMatrix = () => BABYLON.Matrix[lookAt](eye, target, up);
  camera.minZ = given.near;
  camera.maxZ = given.far;
  camera.fov = BABYLON.Tools.ToRadians(given.fov ?? 0);
  if (given.ortho_height) {
    camera.mode = BABYLON.Camera.ORTHOGRAPHIC_CAMERA;
    camera.orthoTop = given.ortho_height / 2;
    camera.orthoBottom = -camera.orthoTop;
    camera.orthoRight = (camera.orthoTop * size[0]) / size[1];
    camera.orthoLeft = -camera.orthoRight;
  }
  return camera;
}

/** Moves the node's scale into the matrix of a thin instance. */
function makeInstance(mesh: BABYLON.Mesh): void {
  const { x, y, z } = mesh.scaling;
  mesh.thinInstanceAdd(BABYLON.Matrix.Scaling(x, y, z));
  mesh.scaling.setAll(1);
}

function makeStandard(mesh: BABYLON.Mesh): void {
  const { bumpTexture, invertNormalMapX, invertNormalMapY } = materialOf(mesh);
  const material = new BABYLON.StandardMaterial("standard", mesh.getScene());
  mesh.material = Object.assign(material, { bumpTexture, invertNormalMapX, invertNormalMapY });
  material.backFaceCulling = false;
  material.twoSidedLighting = true;
  // It reads no normals unless something is lit.
  new BABYLON.HemisphericLight("light", BABYLON.Vector3.Up(), mesh.getScene());
}

function whiteTexture(scene: BABYLON.Scene): BABYLON.Texture {
  return BABYLON.RawTexture.CreateRGBATexture(new Uint8Array(4).fill(255), 1, 1, scene, false);
}

function useBentNormals(mesh: BABYLON.Mesh, stage: Stage): void {
  const material = materialOf(mesh);
  material.bentNormalTexture = material.bumpTexture;
  material.bumpTexture = null;
  // The engine reads bent normals only if there are reflections and ambient occlusion.
  material.ambientTexture = whiteTexture(stage.scene);
  material.reflectionTexture = whiteTexture(stage.scene);
  material.reflectionTexture.coordinatesMode = BABYLON.Texture.SPHERICAL_MODE;
  stage.shown = "bent-normal";
}

function toEyeSpace(pixels: Float32Array, camera: BABYLON.Camera): void {
  const view = camera.getViewMatrix();
  const towardViewer = camera.getScene().useRightHandedSystem ? 1 : -1;
  const vector = new BABYLON.Vector3();
  for (let index = 0; index < pixels.length; index += 4) {
    BABYLON.Vector3.TransformNormalToRef(vector.fromArray(pixels, index), view, vector);
    vector.z *= towardViewer;
    vector.toArray(pixels, index);
  }
}

async function render({ scene, shown }: Stage): Promise<void> {
  for (const material of meshesOf(scene).map(materialOf)) {
    // The engine would otherwise draw with the previous shader while a new one compiles.
    material.allowShaderHotSwapping = false;
    if (!material.pluginManager?.getPlugin("ShowVector")) new ShowVector(material).view = shown;
  }
  // `whenReadyAsync` polls only ten times a second, which would be most of a test's time.
  while (!scene.isReady(true)) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    scene.incrementRenderId();
  }
  scene.getEngine().beginFrame();
  scene.render();
  scene.getEngine().endFrame();
}

/** Draws with no scale on any mesh, so that the next draw is the first to stretch them. */
async function drawUnscaled(stage: Stage): Promise<void> {
  const scales = new Map(stage.meshes.map((mesh) => [mesh, mesh.scaling.clone()]));
  scales.forEach((_, mesh) => mesh.scaling.setAll(1));
  await render(stage);
  scales.forEach((scale, mesh) => mesh.scaling.copyFrom(scale));
}

function eachMesh(change: (mesh: BABYLON.Mesh, stage: Stage) => unknown): (stage: Stage) => void {
  return (stage) => stage.meshes.forEach((mesh) => change(mesh, stage));
}

const STEPS: Steps<CommonStep | BabylonStep, Stage> = {
  apply: ({ scene }) => applyTangentless(scene),
  "apply to each material": eachMesh((mesh) => applyTangentless(materialOf(mesh))),
  "apply to a list": ({ scene, meshes }) =>
    applyTangentless([new BABYLON.PBRMaterial("unused", scene), ...meshes]),
  "apply the cotangent frame": ({ scene }) => applyTangentless(scene, { frame: "cotangent" }),
  "apply with deleteTangents": ({ meshes }) => applyTangentless(meshes, { deleteTangents: true }),
  "apply to materials with deleteTangents": eachMesh((mesh) =>
    applyTangentless(materialOf(mesh), { deleteTangents: true }),
  ),
  remove: ({ scene }) => removeTangentless(scene),
  draw: render,
  "draw unscaled": drawUnscaled,
  "clone the materials": eachMesh((mesh) => (mesh.material = materialOf(mesh).clone("copy"))),
  "delete tangents by hand": eachMesh((mesh) => mesh.removeVerticesData("tangent")),
  "add a twin outside the model": eachMesh((mesh) => mesh.clone("twin")),
  "keep only the twin": eachMesh((mesh) => mesh.dispose()),
  "make instances": eachMesh(makeInstance),
  "use a simpler material": eachMesh(makeStandard),
  // `draw` has already done this, because it must come before loading.
  "use a right-handed scene": () => {},
  "light one side": eachMesh((mesh) => (materialOf(mesh).twoSidedLighting = false)),
  "add a culling pass": eachMesh((mesh) => (materialOf(mesh).separateCullingPass = true)),
  "use the map as bent normals": eachMesh(useBentNormals),
};

let lastVertexShader = "";

async function draw(engine: BABYLON.AbstractEngine, request: Request): Promise<Drawing> {
  const [width, height] = request.size;
  engine.setSize(width, height);
  const scene = new BABYLON.Scene(engine);
  scene.useRightHandedSystem = request.steps.includes("use a right-handed scene");
  scene.clearColor.set(0, 0, 0, 0);
  // Nothing is lit, and the engine would otherwise decode its lookup table again for each scene.
  scene.environmentBRDFTexture = whiteTexture(scene);
  await BABYLON.AppendSceneAsync(request.url, scene);
  const camera = addCamera(scene, request);
  scene.activeCamera = camera;
  const type = BABYLON.Constants.TEXTURETYPE_FLOAT;
  const target = new BABYLON.RenderTargetTexture("target", { width, height }, scene, { type });
  camera.outputRenderTarget = target;

  const stage: Stage = { scene, meshes: meshesOf(scene), shown: request.view };
  for (const { bumpTexture } of stage.meshes.map(materialOf)) {
    // The CPU reference filters bilinearly, with no mipmaps.
    if (bumpTexture) {
      bumpTexture.updateSamplingMode(BABYLON.Texture.LINEAR_LINEAR);
      bumpTexture.anisotropicFilteringLevel = 1;
    }
  }
  await runSteps(request.steps, STEPS, stage);
  await render(stage);
  const meshes = meshesOf(scene);
  lastVertexShader = meshes[0].subMeshes[0].effect?.vertexSourceCode ?? "";
  const meshesWithTangents = meshes.filter((mesh) => mesh.isVerticesDataPresent("tangent")).length;

  const pixels = (await target.readPixels()) as Float32Array;
  toEyeSpace(pixels, camera);
  scene.dispose();
  return { pixels: encodeImage(pixels, width, true), meshesWithTangents };
}

async function startEngine(): Promise<BABYLON.AbstractEngine> {
  const canvas = document.createElement("canvas");
  if (location.hash === "#webgl") {
    return new BABYLON.Engine(canvas, false);
  }
  const engine = new BABYLON.WebGPUEngine(canvas, { antialias: false });
  await engine.initAsync();
  return engine;
}

async function start(): Promise<EnginePage> {
  const engine = await startEngine();
  // Compiled programs then outlive their scene, and similar cases share them.
  BABYLON.Effect.PersistentMode = true;
  const idleScene = new BABYLON.Scene(engine);
  return {
    version: BABYLON.AbstractEngine.Version,
    draw: (request) => draw(engine, request),
    vertexShader: () => Promise.resolve(lastVertexShader),
    applyToUnknownEngine() {
      const material = new BABYLON.PBRMaterial("material", idleScene);
      const includes = BABYLON.ShaderStore.GetIncludesShadersStore(material.shaderLanguage);
      const known = includes.bumpFragment;
      includes.bumpFragment = known.replaceAll("cotangent_frame", "other_frame");
      try {
        applyTangentless(material);
      } finally {
        includes.bumpFragment = known;
      }
    },
    applyToMaterial(extras, options) {
      const material = new BABYLON.PBRMaterial("material", idleScene);
      material.metadata = { gltf: { extras } };
      applyTangentless(material, options);
    },
  };
}

globalThis.engine = start();
