// The demo page: a reference, three.js's fallback, our frame and a rebaked copy, each lit and
// above a heat map of its error.

import * as THREE from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { RoomEnvironment } from "three/addons/environments/RoomEnvironment.js";

import { COLORS, heatMap, HOTTEST_DEGREES } from "./heat.js";
import { disposeModel, loadModel, type Model } from "./model.js";

/** The width and height of each image, in pixels. */
const SIDE = 320;
const FIELD_OF_VIEW = 35;
const FIRST_DIRECTION = new THREE.Vector3(0.3, 0.4, 1).normalize();

function element(selector: string): HTMLElement {
  const found = document.querySelector<HTMLElement>(selector);
  if (!found) throw new Error(`the page has no ${selector}`);
  return found;
}

/** The canvas's context, cleared. */
function contextOf(selector: string): CanvasRenderingContext2D | null {
  const canvas = element(selector) as HTMLCanvasElement;
  canvas.width = canvas.height = SIDE;
  return canvas.getContext("2d");
}

const renderer = new THREE.WebGLRenderer({ alpha: true, antialias: true });
renderer.setSize(SIDE, SIDE);
renderer.toneMapping = THREE.NeutralToneMapping;
const normalsTarget = new THREE.WebGLRenderTarget(SIDE, SIDE, { type: THREE.FloatType });
const room = new THREE.PMREMGenerator(renderer).fromScene(new RoomEnvironment(), 0, 0.1, 100, {
  size: 64,
});
// A light from the side shows the slopes in a normal map better than the room does.
const sun = new THREE.DirectionalLight(0xffffff, 4);
sun.position.set(-1, 0.9, 0.6);
const camera = new THREE.PerspectiveCamera(FIELD_OF_VIEW);
const controls = new OrbitControls(camera, element("main"));
let model: Model | undefined;
let isDrawDue = false;

function drawNormals(root: THREE.Object3D): Float32Array {
  const pixels = new Float32Array(SIDE * SIDE * 4);
  renderer.setRenderTarget(normalsTarget);
  renderer.render(root, camera);
  renderer.readRenderTargetPixels(normalsTarget, 0, 0, SIDE, SIDE, pixels);
  renderer.setRenderTarget(null);
  return pixels;
}

function drawLit(name: string, root: THREE.Object3D | undefined): void {
  const context = contextOf(`#${name}-lit`);
  if (root) {
    const scene = new THREE.Scene().add(root, sun);
    scene.environment = room.texture;
    scene.environmentIntensity = 0.3;
    renderer.render(scene, camera);
    context?.drawImage(renderer.domElement, 0, 0);
  }
}

function draw(): void {
  isDrawDue = false;
  if (!model) return;
  const { versions } = model;
  drawLit("reference", versions.reference.lit);
  const expected = drawNormals(versions.reference.normals);
  for (const name of ["fallback", "ours", "rebaked"] as const) {
    const version = versions[name];
    drawLit(name, version?.lit);
    const context = contextOf(`#${name}-heat`);
    const heat = version && heatMap(expected, drawNormals(version.normals), SIDE);
    if (heat) context?.putImageData(heat.image, 0, 0);
    element(`#${name}-error`).textContent = heat?.summary ?? "No rebaked copy was dropped with it";
  }
}

function requestDraw(): void {
  if (!isDrawDue) requestAnimationFrame(() => isDrawDue && draw());
  isDrawDue = true;
}

/** Moves the camera so that the whole model is in view. */
function frame(root: THREE.Object3D): void {
  // The bounds of a skinned mesh come from its bones, whose matrices must be up to date first.
  root.updateMatrixWorld(true);
  const box = new THREE.Box3().setFromObject(root, true);
  const bounds = box.getBoundingSphere(new THREE.Sphere());
  const distance = bounds.radius / Math.tan(THREE.MathUtils.degToRad(FIELD_OF_VIEW / 2));
  camera.position.copy(bounds.center).addScaledVector(FIRST_DIRECTION, distance);
  camera.near = distance / 100;
  camera.far = distance * 100;
  camera.updateProjectionMatrix();
  controls.target.copy(bounds.center);
  controls.update();
}

async function show(name: string, files: (Blob | Response)[]): Promise<void> {
  const status = element("#status");
  try {
    const loaded = await loadModel(await Promise.all(files.map((file) => file.arrayBuffer())));
    const previous = model;
    model = loaded;
    frame(loaded.versions.reference.lit);
    draw();
    // Disposing of it only now lets the new model reuse its compiled shaders.
    if (previous) disposeModel(previous);
    element("#caveat").hidden = previous !== undefined;
    status.textContent = `${name}. ${loaded.note}`;
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    status.textContent = `${name} cannot be shown: ${cause}`;
  }
}

function showFiles(list: FileList | null | undefined): void {
  const files = Array.from(list ?? []);
  if (files.length > 0) void show(files.map((file) => file.name).join(" and "), files);
}

controls.addEventListener("change", requestDraw);
const chooser = element("#file") as HTMLInputElement;
chooser.addEventListener("change", () => showFiles(chooser.files));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  showFiles(event.dataTransfer?.files);
});

const stops = COLORS.map((color) => `rgb(${color.join()})`);
element("#scale").style.background = `linear-gradient(to right, ${stops.join()})`;
element("#hottest").textContent = `${HOTTEST_DEGREES}°`;
const horns = await Promise.all([fetch("/demo/horn.gltf"), fetch("/demo/horn-rebaked.glb")]);
await show("A horn with 160 triangles", horns);
