// The test page for three.js's WebGPURenderer.

import { anisotropyT, clearcoatNormalView, normalView, vec4 } from "three/tsl";
import * as THREE from "three/webgpu";
import * as webGlPlugin from "tangentless/three";
import * as plugin from "tangentless/three-webgpu";

import { encodeImage, runSteps } from "./request.js";
import type { Drawing, EnginePage, Request, Steps, WebGpuStep } from "./request.js";
import { cameraOf, countTangents, eachMesh, loadStage, meshesOf } from "./three-scene.js";
import { STEPS, type Stage } from "./three-scene.js";

const OUTPUTS = {
  normal: vec4(normalView, 1),
  "clearcoat-normal": vec4(clearcoatNormalView, 1),
  anisotropy: vec4(anisotropyT, 1),
};

const forceWebGL = location.hash === "#webgl";
const renderer = new THREE.WebGPURenderer({ forceWebGL });
let lastDrawn: Parameters<typeof renderer.debug.getShaderAsync>;

function addOutputs({ scene, request }: Stage): void {
  for (const { material } of meshesOf(scene)) {
    // A plain material's cache key covers its strings but not its nodes, hence `shownView`.
    Object.assign(material, { outputNode: OUTPUTS[request.view], shownView: request.view });
  }
}

function makeNodeMaterial(mesh: THREE.Mesh): void {
  const { normalMap, normalScale, side } = mesh.material as THREE.MeshStandardMaterial;
  mesh.material = new THREE.MeshStandardNodeMaterial({ normalMap, normalScale, side });
}

const OWN_STEPS: Steps<WebGpuStep, Stage> = {
  "use a node material": eachMesh(makeNodeMaterial),
  "apply the WebGL plugin": ({ model }) => webGlPlugin.applyTangentless(model),
};

async function draw(request: Request): Promise<Drawing> {
  const camera = cameraOf(request);
  const [width, height] = request.size;
  const target = new THREE.RenderTarget(width, height, { type: THREE.FloatType });
  renderer.setRenderTarget(target);
  renderer.setClearAlpha(0);

  const render = (): void => {
    addOutputs(stage);
    renderer.render(stage.scene, camera);
  };
  const stage = await loadStage({ request, plugin, render });
  await runSteps(request.steps, { ...STEPS, ...OWN_STEPS }, stage);
  render();
  lastDrawn = [stage.scene, camera, meshesOf(stage.scene)[0]];

  const pixels = await renderer.readRenderTargetPixelsAsync(target, 0, 0, width, height);
  target.dispose();
  return {
    pixels: encodeImage(pixels as Float32Array, width, forceWebGL),
    meshesWithTangents: countTangents(stage),
  };
}

async function start(): Promise<EnginePage> {
  await renderer.init();
  if (!forceWebGL && !("isWebGPUBackend" in renderer.backend)) {
    throw new Error("the browser has no WebGPU");
  }
  return {
    version: THREE.REVISION,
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
        plugin.applyTangentless(new THREE.MeshStandardMaterial());
      } finally {
        Object.defineProperties(prototype, known);
      }
    },
    applyToMaterial(userData, options) {
      plugin.applyTangentless(new THREE.MeshStandardMaterial({ userData }), options);
    },
  };
}

globalThis.engine = start();
