// Chooses the tangent frame (the TBN basis) that a material is drawn with, for every engine.

/** The per-pixel frames. */
export const FRAMES = ["derivative", "projected", "cotangent"] as const;

export type Frame = (typeof FRAMES)[number];

export interface Options {
  /** By default, the frame that `tangentless rebake` recorded, or else `derivative`. */
  frame?: Frame;
  /**
   * Also deletes the tangent attribute, and leaves each material as the glTF loader would have for
   * a file with no tangents. A mesh whose material still needs its tangents keeps them.
   */
  deleteTangents?: boolean;
}

export interface FrameChoice {
  frame: Frame;
  /** Whether `derivative` is computed in mesh space. It is from version 2 of `rebake`'s record. */
  inMeshSpace: boolean;
  /** Whether handedness comes from the winding (version 3 of the record) or from the normal. */
  hasWinding: boolean;
}

/**
 * The variants of `tl_engine_frame`, whose `kind` argument is an index into this list. `stretched`
 * is `derivative` for a mesh with a non-uniform scale.
 */
export const KINDS = [...FRAMES, "stretched"] as const;

export type Kind = (typeof KINDS)[number];

/** The properties of a mesh that decide which variant of a frame it needs. */
export interface MeshTraits {
  isFlatShaded: boolean;
  isSkinned: boolean;
  isStretched: boolean;
}

const RECORD_VERSIONS: unknown[] = [1, 2, 3];
/** The Rust renderer's threshold. A less uneven scale turns a frame by under 0.03 degrees. */
const LEAST_STRETCH = 1e-3;

/** Whether a non-uniform scale changes this frame, and so needs the costlier shader. */
export function followsStretch(choice: FrameChoice): boolean {
  return choice.frame === "derivative" && choice.inMeshSpace;
}

/** The cheapest variant of the shader that gives the chosen frame on such a mesh. */
export function chooseKind(choice: FrameChoice, mesh: MeshTraits): Kind {
  // When a triangle's three normals are equal, `derivative` and `projected` are the same frame.
  if (mesh.isFlatShaded && choice.frame === "derivative") {
    return "projected";
  }
  // A skinned mesh has no single matrix to undo, so its frame is computed after skinning.
  const needsMeshSpace = followsStretch(choice) && mesh.isStretched && !mesh.isSkinned;
  return needsMeshSpace ? "stretched" : choice.frame;
}

/** Whether the 4x4 matrix at `start` has a non-uniform scale or a shear. */
export function stretches(elements: ArrayLike<number>, start = 0): boolean {
  const dot = (a: number, b: number): number =>
    elements[start + a] * elements[start + b] +
    elements[start + a + 1] * elements[start + b + 1] +
    elements[start + a + 2] * elements[start + b + 2];
  const x = dot(0, 0);
  const y = dot(4, 4);
  const z = dot(8, 8);
  const shear = Math.max(Math.abs(dot(0, 4)), Math.abs(dot(4, 8)), Math.abs(dot(8, 0)));
  const largest = Math.max(x, y, z);
  return Math.max(largest - Math.min(x, y, z), shear) > LEAST_STRETCH * largest;
}

export function warn(message: string): void {
  console.warn(`tangentless: ${message}`);
}

export function warnOfNoMeshes(material: string): void {
  warn(
    `deleteTangents cannot reach the meshes of material "${material}", so they keep their ` +
      "tangents. Pass the meshes or the scene instead of the material",
  );
}

export function cannotPatch(engine: string, cause: string): Error {
  return new Error(
    `tangentless: cannot patch ${engine}: ${cause}. ` +
      "The package's README lists the versions that it supports.",
  );
}

function isFrame(name: unknown): name is Frame {
  return FRAMES.includes(name as Frame);
}

function recordIn(extras: unknown): Record<string, unknown> | undefined {
  return (extras as { tangentless?: Record<string, unknown> } | null)?.tangentless;
}

/** Whether `rebake` kept this material's tangents, because no per-pixel frame suits it. */
export function keepsTangents(material: string, extras: unknown, options: Options): boolean {
  const isKept = recordIn(extras)?.frame === "supplied";
  if (isKept && options.frame !== undefined) {
    warn(`material "${material}" needs its tangents, and is not drawn with ${options.frame}`);
  }
  return isKept;
}

/** `extras` are the glTF material's, where `rebake` records the frame that it baked for. */
export function chooseFrame(material: string, extras: unknown, options: Options): FrameChoice {
  if (options.frame !== undefined && !isFrame(options.frame)) {
    const given = JSON.stringify(options.frame);
    throw new Error(`tangentless: the frame ${given} is not one of ${FRAMES.join(", ")}`);
  }
  const unrecorded = { frame: options.frame ?? "derivative", inMeshSpace: true, hasWinding: true };
  const record = recordIn(extras);
  if (!record) {
    return unrecorded;
  }

  const { frame = "derivative", version, rebaked } = record;
  if (!isFrame(frame) || !RECORD_VERSIONS.includes(version)) {
    warn(
      `material "${material}" was rebaked for a frame that this release does not know, ` +
        `${JSON.stringify(record)}, and is drawn with ${unrecorded.frame}`,
    );
    return unrecorded;
  }
  if (options.frame !== undefined && options.frame !== frame && rebaked !== false) {
    warn(`material "${material}" was rebaked for ${frame}, and is drawn with ${options.frame}`);
  }
  return { frame: options.frame ?? frame, inMeshSpace: version !== 1, hasWinding: version === 3 };
}
