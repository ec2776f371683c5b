// The test page for three.js's WebGLRenderer.

import * as THREE from "three";
import * as plugin from "tangentless/three";

import { encodeImage, runSteps } from "./request.js";
import type { Drawing, Request, Step, Steps, View } from "./request.js";
import { cameraOf, countTangents, loadStage, meshesOf, STEPS, type Stage } from "./three-scene.js";

type Hook = THREE.Material["onBeforeCompile"];

let lastVertexShader = "";

function show(shader: THREE.WebGLProgramParametersWithUniforms, vector: string): void {
  lastVertexShader = shader.vertexShader;
  shader.fragmentShader = shader.fragmentShader
    .replace("#include <dithering_fragment>", `gl_FragColor = vec4(${vector}, 1.0);`)
    // Users' hooks often expand the very include that the package looks for.
    .replace("#include <normal_fragment_begin>", THREE.ShaderChunk.normal_fragment_begin);
}

/** Each has its own source text, because that is three.js's cache key for a program. */
const HOOKS: Record<View, Hook> = {
  normal: (shader) => show(shader, "normal"),
  "clearcoat-normal": (shader) => show(shader, "clearcoatNormal"),
  anisotropy: (shader) => show(shader, "material.anisotropyT"),
};

const renderer = new THREE.WebGLRenderer();

const materialsWithHook = new WeakSet<THREE.Material>();

/** Each material gets its hook once, so a hook that the plugin loses spoils the image. */
function addHooks({ scene, request }: Stage, isChained = false): void {
  for (const { material } of meshesOf(scene)) {
    if (materialsWithHook.has(material)) continue;
    materialsWithHook.add(material);
    const earlier = material.onBeforeCompile.bind(material);
    const chained: Hook = (shader, caller) => {
      earlier(shader, caller);
      HOOKS[request.view](shader, caller);
    };
    material.onBeforeCompile = isChained ? chained : HOOKS[request.view];
  }
}

export const steps: Partial<Steps<Step, Stage>> = {
  ...STEPS,
  "add a hook": (stage) => addHooks(stage),
  "add a chained hook": (stage) => addHooks(stage, true),
};

async function draw(request: Request): Promise<Drawing> {
  const camera = cameraOf(request);
  const [width, height] = request.size;
  const target = new THREE.WebGLRenderTarget(width, height, { type: THREE.FloatType });
  renderer.setRenderTarget(target);
  renderer.setClearAlpha(0);

  const render = (): void => {
    addHooks(stage);
    renderer.render(stage.scene, camera);
  };
  const stage = await loadStage({ request, plugin, render });
  await runSteps(request.steps, steps, stage);
  render();

  const pixels = new Float32Array(width * height * 4);
  renderer.readRenderTargetPixels(target, 0, 0, width, height, pixels);
  target.dispose();
  return { pixels: encodeImage(pixels, width, true), meshesWithTangents: countTangents(stage) };
}

globalThis.engine = Promise.resolve({
  version: THREE.REVISION,
  draw,
  vertexShader: () => Promise.resolve(lastVertexShader),
  applyToUnknownEngine() {
    const known = THREE.ShaderChunk.normal_fragment_begin;
    THREE.ShaderChunk.normal_fragment_begin = known.replaceAll("tbn", "frame");
    try {
      plugin.applyTangentless(new THREE.MeshStandardMaterial());
    } finally {
      THREE.ShaderChunk.normal_fragment_begin = known;
    }
  },
  applyToMaterial(userData, options) {
    plugin.applyTangentless(new THREE.MeshStandardMaterial({ userData }), options);
  },
});
