// What the tests ask of a page, and what it answers.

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

/** What a user does between loading and drawing. All but `stock` call `applyTangentless`. */
export type Use =
  | "stock"
  | "on the scene"
  | "on each material"
  | "twice"
  | "after a first draw"
  | "then cloning"
  | "then deleting tangents"
  | "with the cotangent option"
  | "then stretching"
  | "on instances"
  | "on a batch"
  | "on a node material"
  | "on a simpler material"
  | "on a back-sided material"
  | "on a material that lights one side"
  | "with a culling pass"
  | "after a hook"
  | "under a chained hook"
  | "in a right-handed scene";

export interface Request {
  url: string;
  size: [number, number];
  camera: Camera;
  view: View;
  use: Use;
}

export interface EnginePage {
  /** Eye-space x, y, z and coverage as f32, top row first, in base 64. */
  draw(request: Request): Promise<string>;
  /** The vertex shader of the last drawing's first mesh. */
  vertexShader(): Promise<string>;
  /** Calls `applyTangentless` while the engine's shaders are not those that it knows. */
  applyToUnknownEngine(): void;
  /** Calls it on a material with these glTF extras. */
  applyToMaterial(extras: object, options: object): void;
}

declare global {
  /** Each page's script sets this. The address's fragment names the back end. */
  var engine: Promise<EnginePage>;
}

export function encodePicture(pixels: Float32Array, width: number, isBottomUp: boolean): string {
  const rowBytes = width * 4 * Float32Array.BYTES_PER_ELEMENT;
  const bytes = new Uint8Array(pixels.buffer, pixels.byteOffset, pixels.byteLength);
  const rows = [];
  for (let start = 0; start < bytes.length; start += rowBytes) {
    rows.push(String.fromCharCode(...bytes.subarray(start, start + rowBytes)));
  }
  return btoa((isBottomUp ? rows.reverse() : rows).join(""));
}
