import * as BABYLON from "@babylonjs/core";
import "@babylonjs/loaders/glTF/2.0/index.js";
import { applyTangentless } from "tangentless/babylon";

import { encodePicture, type EnginePage, type Request, type View } from "./request.js";

const VECTORS: Record<View, string> = {
  normal: "normalW",
  "clearcoat-normal": "clearcoatOut.clearCoatNormalW",
  anisotropy: "anisotropicOut.anisotropicTangent",
};

/** Writes a world-space vector in place of the colour. */
class ShowVector extends BABYLON.MaterialPluginBase {
  view: View = "normal";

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

function use(scene: BABYLON.Scene, request: Request): void {
  const meshes = meshesOf(scene);
  switch (request.use) {
    case "stock":
      return;
    case "on each material":
      return meshes.forEach((mesh) => applyTangentless(materialOf(mesh)));
    case "with the cotangent option":
      return applyTangentless(scene, { frame: "cotangent" });
    case "twice":
      applyTangentless(scene, { frame: "cotangent" });
      break;
    case "on instances":
      meshes.forEach(makeInstance);
      break;
    case "on a simpler material":
      meshes.forEach(makeStandard);
      break;
    case "on a material that lights one side":
    case "with a culling pass":
      for (const material of meshes.map(materialOf)) {
        material.twoSidedLighting = false;
        material.separateCullingPass = request.use === "with a culling pass";
      }
      break;
  }
  applyTangentless(scene);
  for (const mesh of meshes) {
    if (request.use === "then cloning") mesh.material = materialOf(mesh).clone("copy");
    if (request.use === "then deleting tangents") mesh.removeVerticesData("tangent");
  }
}

function toEyeSpace(pixels: Float32Array, camera: BABYLON.Camera): void {
  const view = camera.getViewMatrix();
  const towardViewer = camera.getScene().useRightHandedSystem ? 1 : -1;
  for (let index = 0; index < pixels.length; index += 4) {
    const vector = BABYLON.Vector3.TransformNormal(BABYLON.Vector3.FromArray(pixels, index), view);
    pixels.set([vector.x, vector.y, vector.z * towardViewer], index);
  }
}

async function render(scene: BABYLON.Scene): Promise<void> {
  await scene.whenReadyAsync(true);
  scene.getEngine().beginFrame();
  scene.render();
  scene.getEngine().endFrame();
}

/** With no scale on any mesh, so that the next drawing is the first to stretch them. */
async function renderUnscaled(scene: BABYLON.Scene): Promise<void> {
  const scales = new Map(meshesOf(scene).map((mesh) => [mesh, mesh.scaling.clone()]));
  scales.forEach((_, mesh) => mesh.scaling.setAll(1));
  await render(scene);
  scales.forEach((scale, mesh) => mesh.scaling.copyFrom(scale));
}

let lastVertexShader = "";

async function draw(engine: BABYLON.AbstractEngine, request: Request): Promise<string> {
  const [width, height] = request.size;
  engine.setSize(width, height);
  const scene = new BABYLON.Scene(engine);
  scene.useRightHandedSystem = request.use === "in a right-handed scene";
  scene.clearColor.set(0, 0, 0, 0);
  await BABYLON.AppendSceneAsync(request.url, scene);
  const camera = addCamera(scene, request);
  scene.activeCamera = camera;
  const type = BABYLON.Constants.TEXTURETYPE_FLOAT;
  const target = new BABYLON.RenderTargetTexture("target", { width, height }, scene, { type });
  camera.outputRenderTarget = target;

  if (request.use === "after a first draw") await render(scene);
  use(scene, request);
  for (const material of new Set(meshesOf(scene).map(materialOf))) {
    new ShowVector(material).view = request.view;
    // The reference's bilinear filter.
    if (material.bumpTexture) {
      material.bumpTexture.updateSamplingMode(BABYLON.Texture.LINEAR_LINEAR);
      material.bumpTexture.anisotropicFilteringLevel = 1;
    }
  }
  if (request.use === "then stretching") await renderUnscaled(scene);
  await render(scene);
  lastVertexShader = meshesOf(scene)[0].subMeshes[0].effect?.vertexSourceCode ?? "";

  const pixels = (await target.readPixels()) as Float32Array;
  toEyeSpace(pixels, camera);
  scene.dispose();
  return encodePicture(pixels, width, true);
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
  // Like cases then share one compiled program.
  BABYLON.Effect.PersistentMode = true;
  const idleScene = new BABYLON.Scene(engine);
  return {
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
