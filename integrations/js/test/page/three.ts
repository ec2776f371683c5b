import * as THREE from "three";
import { applyTangentless } from "tangentless/three";

import { encodePicture, type Request, type View } from "./request.js";
import { cameraOf, drawUnscaled, load, meshesOf, use } from "./three-scene.js";

type Hook = THREE.Material["onBeforeCompile"];

let lastVertexShader = "";

function show(shader: THREE.WebGLProgramParametersWithUniforms, vector: string): void {
  lastVertexShader = shader.vertexShader;
  shader.fragmentShader = shader.fragmentShader
    .replace("#include <dithering_fragment>", `gl_FragColor = vec4(${vector}, 1.0);`)
    // Users' hooks often expand the very include that the package looks for.
    .replace("#include <normal_fragment_begin>", THREE.ShaderChunk.normal_fragment_begin);
}

/** Only their text tells their programs apart, and no program is ever released. */
const HOOKS: Record<View, Hook> = {
  normal: (shader) => show(shader, "normal"),
  "clearcoat-normal": (shader) => show(shader, "clearcoatNormal"),
  anisotropy: (shader) => show(shader, "material.anisotropyT"),
};

const renderer = new THREE.WebGLRenderer();

function addHooks(scene: THREE.Scene, request: Request): void {
  for (const { material } of meshesOf(scene)) {
    const earlier = material.onBeforeCompile.bind(material);
    const chained: Hook = (shader, caller) => {
      earlier(shader, caller);
      HOOKS[request.view](shader, caller);
    };
    const isChained = request.use === "under a chained hook";
    material.onBeforeCompile = isChained ? chained : HOOKS[request.view];
  }
}

async function draw(request: Request): Promise<string> {
  const scene = await load(request);
  const camera = cameraOf(request);
  const [width, height] = request.size;
  const target = new THREE.WebGLRenderTarget(width, height, { type: THREE.FloatType });
  renderer.setRenderTarget(target);
  renderer.setClearAlpha(0);

  const isHookedFirst = request.use === "after a hook" || request.use === "after a first draw";
  if (isHookedFirst) addHooks(scene, request);
  if (request.use === "after a first draw") renderer.render(scene, camera);
  use(scene, request, applyTangentless);
  if (!isHookedFirst) addHooks(scene, request);
  if (request.use === "then stretching") drawUnscaled(scene, () => renderer.render(scene, camera));
  renderer.render(scene, camera);

  const pixels = new Float32Array(width * height * 4);
  renderer.readRenderTargetPixels(target, 0, 0, width, height, pixels);
  target.dispose();
  return encodePicture(pixels, width, true);
}

globalThis.engine = Promise.resolve({
  draw,
  vertexShader: () => Promise.resolve(lastVertexShader),
  applyToUnknownEngine() {
    const known = THREE.ShaderChunk.normal_fragment_begin;
    THREE.ShaderChunk.normal_fragment_begin = known.replaceAll("tbn", "frame");
    try {
      applyTangentless(new THREE.MeshStandardMaterial());
    } finally {
      THREE.ShaderChunk.normal_fragment_begin = known;
    }
  },
  applyToMaterial(userData, options) {
    applyTangentless(new THREE.MeshStandardMaterial({ userData }), options);
  },
});
