// Which frame a material gets.

/** The per-pixel frames. */
export const FRAMES = ["derivative", "projected", "cotangent"] as const;

export type Frame = (typeof FRAMES)[number];

export interface Options {
  /** By default, the frame that `tangentless rebake` recorded, or else `derivative`. */
  frame?: Frame;
}

export interface FrameChoice {
  frame: Frame;
  /** Whether `derivative` is found in the mesh's own space, as it is since version 2. */
  inMeshSpace: boolean;
  /** Whether handedness comes from the winding, as it does since version 3, or from the normal. */
  hasWinding: boolean;
}

/** What `tl_engine_frame` can find. A name's index is its `kind` there. */
export const KINDS = [...FRAMES, "stretched"] as const;

export type Kind = (typeof KINDS)[number];

const VERSIONS: unknown[] = [1, 2, 3];
/** As in the renderer: a transform that is less uneven turns a frame by under 0.03 degrees. */
const LEAST_STRETCH = 1e-3;

/** Whether a stretch changes the frame, and so calls for the costlier shader. */
export function followsStretch(choice: FrameChoice): boolean {
  return choice.frame === "derivative" && choice.inMeshSpace;
}

/** Whether the 4x4 matrix at `start` is more than a move, a turn, a mirror and a uniform scale. */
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

export function cannotPatch(engine: string, cause: string): Error {
  return new Error(
    `tangentless: cannot patch ${engine}: ${cause}. ` +
      "The package's README names the versions that it was tested with.",
  );
}

function isFrame(name: unknown): name is Frame {
  return FRAMES.includes(name as Frame);
}

function recordIn(extras: unknown): Record<string, unknown> | undefined {
  return (extras as { tangentless?: Record<string, unknown> } | null)?.tangentless;
}

/** Whether `rebake` found that no per-pixel frame suits the material. The engine draws those. */
export function keepsTangents(material: string, extras: unknown, options: Options): boolean {
  const isKept = recordIn(extras)?.frame === "supplied";
  if (isKept && options.frame !== undefined) {
    warn(`material "${material}" needs its tangents, and is not drawn with ${options.frame}`);
  }
  return isKept;
}

/** `extras` are those of the glTF material, where `rebake` leaves its record. */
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
  if (!isFrame(frame) || !VERSIONS.includes(version)) {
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
