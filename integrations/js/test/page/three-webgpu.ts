import { anisotropyT, clearcoatNormalView, normalView, vec4 } from "three/tsl";
import * as THREE from "three/webgpu";
import { applyTangentless } from "tangentless/three-webgpu";

import { encodePicture, type EnginePage, type Request } from "./request.js";
import { cameraOf, drawUnscaled, load, meshesOf, use } from "./three-scene.js";

const OUTPUTS = {
  normal: vec4(normalView, 1),
  "clearcoat-normal": vec4(clearcoatNormalView, 1),
  anisotropy: vec4(anisotropyT, 1),
};

const forceWebGL = location.hash === "#webgl";
const renderer = new THREE.WebGPURenderer({ forceWebGL });
let lastDrawn: Parameters<typeof renderer.debug.getShaderAsync>;

function addOutputs(scene: THREE.Scene, request: Request): void {
  for (const { material } of meshesOf(scene)) {
    // The renderer tells a plain material's programs apart by its strings, and not by its nodes.
    Object.assign(material, { outputNode: OUTPUTS[request.view], shownView: request.view });
  }
}

function makeNodeMaterial(mesh: THREE.Mesh): void {
  const { normalMap, normalScale, side } = mesh.material as THREE.MeshStandardMaterial;
  mesh.material = new THREE.MeshStandardNodeMaterial({ normalMap, normalScale, side });
}

async function draw(request: Request): Promise<string> {
  const scene = await load(request);
  const camera = cameraOf(request);
  const [width, height] = request.size;
  const target = new THREE.RenderTarget(width, height, { type: THREE.FloatType });
  renderer.setRenderTarget(target);
  renderer.setClearAlpha(0);

  if (request.use === "after a first draw") {
    addOutputs(scene, request);
    renderer.render(scene, camera);
  }
  if (request.use === "on a node material") meshesOf(scene).forEach(makeNodeMaterial);
  use(scene, request, applyTangentless);
  addOutputs(scene, request);
  if (request.use === "then stretching") drawUnscaled(scene, () => renderer.render(scene, camera));
  renderer.render(scene, camera);
  lastDrawn = [scene, camera, meshesOf(scene)[0]];

  const pixels = await renderer.readRenderTargetPixelsAsync(target, 0, 0, width, height);
  target.dispose();
  return encodePicture(pixels as Float32Array, width, forceWebGL);
}

async function start(): Promise<EnginePage> {
  await renderer.init();
  if (!forceWebGL && !("isWebGPUBackend" in renderer.backend)) {
    throw new Error("the browser has no WebGPU");
  }
  return {
    draw,
    async vertexShader() {
      renderer.setRenderTarget(new THREE.RenderTarget());
      return (await renderer.debug.getShaderAsync(...lastDrawn)).vertexShader ?? "";
    },
    applyToUnknownEngine() {
      const { prototype } = THREE.MeshPhysicalNodeMaterial;
      const known = Object.getOwnPropertyDescriptors(prototype);
      Reflect.deleteProperty(prototype, "setupClearcoatNormal");
      try {
        applyTangentless(new THREE.MeshStandardMaterial());
      } finally {
        Object.defineProperties(prototype, known);
      }
    },
    applyToMaterial(userData, options) {
      applyTangentless(new THREE.MeshStandardMaterial({ userData }), options);
    },
  };
}

globalThis.engine = start();
