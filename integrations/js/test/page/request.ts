// The interface between the tests, which run in Node.js, and the pages that run the engines.

export type Vector = [number, number, number];
export type View = "normal" | "clearcoat-normal" | "anisotropy";

/** As in the manifest of `tangentless cases`. */
export interface Camera {
  eye: Vector;
  target: Vector;
  up: Vector;
  near: number;
  far: number;
  fov?: number;
  ortho_height?: number;
}

/** Something that a user does between loading a model and drawing it, in any engine. */
export type CommonStep =
  | "apply"
  | "apply to each material"
  | "apply to a list"
  | "apply the cotangent frame"
  | "apply with deleteTangents"
  | "apply to materials with deleteTangents"
  | "remove"
  | "draw"
  | "draw unscaled"
  | "clone the materials"
  | "delete tangents by hand"
  | "add a twin outside the model"
  | "keep only the twin"
  | "make instances"
  | "use a simpler material";

export type ThreeStep =
  | "negate normalScale.y"
  | "compute tangents"
  | "add a twin with computed tangents"
  | "add a twin with deleted tangents"
  | "export and reload"
  | "serialise and parse"
  | "copy the materials"
  | "make a batch"
  | "show the back side"
  | "give the mesh a hook";

export type WebGlStep = "add a hook" | "add a chained hook";
export type WebGpuStep = "use a node material" | "apply the WebGL plugin";
export type FiberStep = "mount the README's example";

export type BabylonStep =
  | "use a right-handed scene"
  | "light one side"
  | "add a culling pass"
  | "use the map as bent normals";

export type Step = CommonStep | ThreeStep | WebGlStep | WebGpuStep | FiberStep | BabylonStep;

/** How a page carries out each of its steps, given the state of one drawing. */
export type Steps<Name extends Step, State> = Record<Name, (state: State) => unknown>;

export async function runSteps<State>(
  names: Step[],
  steps: Partial<Steps<Step, State>>,
  state: State,
): Promise<void> {
  for (const name of names) {
    const step = steps[name];
    if (!step) throw new Error(`this page has no step "${name}"`);
    await step(state);
  }
}

export interface Request {
  url: string;
  size: [number, number];
  camera: Camera;
  view: View;
  steps: Step[];
}

export interface Drawing {
  /** Eye-space x, y, z and coverage as f32, top row first, in base 64. */
  pixels: string;
  meshesWithTangents: number;
}

export interface EnginePage {
  /** The engine's own version string. */
  version: string;
  draw(request: Request): Promise<Drawing>;
  /** The vertex shader of the last drawing's first mesh. */
  vertexShader(): Promise<string>;
  /** Calls `applyTangentless` while the engine's shaders are altered so that it cannot patch them. */
  applyToUnknownEngine(): void;
  /** Calls `applyTangentless` on a material with these glTF extras. */
  applyToMaterial(extras: object, options: object): void;
}

declare global {
  /** Each page's script sets this. The URL's fragment names the back end. */
  var engine: Promise<EnginePage>;
}

export function encodeImage(pixels: Float32Array, width: number, isBottomUp: boolean): string {
  const rowBytes = width * 4 * Float32Array.BYTES_PER_ELEMENT;
  const bytes = new Uint8Array(pixels.buffer, pixels.byteOffset, pixels.byteLength);
  const rows = [];
  for (let start = 0; start < bytes.length; start += rowBytes) {
    // Spreading the row into arguments would be several times slower.
    const row = bytes.subarray(start, start + rowBytes) as unknown as number[];
    rows.push(String.fromCharCode.apply(null, row));
  }
  return btoa((isBottomUp ? rows.reverse() : rows).join(""));
}
