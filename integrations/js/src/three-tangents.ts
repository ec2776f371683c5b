// Reads from a three.js geometry's tangents which way their bitangent points.

import type { BufferGeometry } from "three";

/** 1 if the bitangent (B) points the way that v increases, and -1 if it points against it. */
export type Sign = 1 | -1;

type Attribute = BufferGeometry["attributes"][string];

/** A mesh follows one convention throughout, so a sample of its triangles is enough. */
const SAMPLED_TRIANGLES = 256;

/** An answer, with what it was worked out from. It is looked up before every draw. */
interface Answer {
  uvSet: number;
  version: number;
  firstW: number;
  sign: Sign | undefined;
}

const answers = new WeakMap<Attribute, Answer>();

/** Whether the data is still in memory. A program may free it once it is uploaded. */
function isReadable(attribute: Attribute | undefined): attribute is Attribute {
  return Boolean(attribute?.array);
}

/** Adds 1 for each `step`th triangle whose B follows v, and -1 for each whose B opposes v. */
function countVotes(geometry: BufferGeometry, uv: Attribute, step: number): number {
  const { index } = geometry;
  const { position, tangent } = geometry.attributes;
  let votes = 0;
  for (let first = 0; first + 2 < (index ?? position).count; first += 3 * step) {
    const [a, b, c] = [first, first + 1, first + 2].map((at) => (index ? index.getX(at) : at));
    const edges = (attribute: Attribute, get: "getX" | "getY" | "getZ"): number[] =>
      [b, c].map((corner) => attribute[get](corner) - attribute[get](a));
    const [u1, u2] = edges(uv, "getX");
    const [v1, v2] = edges(uv, "getY");
    // T dotted with dP/du, times the signed area of the triangle in UV space.
    let alongU = 0;
    for (const get of ["getX", "getY", "getZ"] as const) {
      const [p1, p2] = edges(position, get);
      alongU += tangent[get](a) * (p1 * v2 - p2 * v1);
    }
    // B is w (N x T). If T follows u, B follows v when w has the sign of that area. The vertex
    // normal is left out, because on foliage it may point behind the triangle.
    if (u1 * v2 !== u2 * v1) votes += Math.sign(alongU * tangent.getW(a)) || 0;
  }
  return votes;
}

/**
 * Which way B points in the given UV set: against v in a glTF file, and along v after three.js's
 * `computeTangents()`. It is undefined if the geometry has no tangents, or if they do not tell.
 */
export function bitangentSign(geometry: BufferGeometry, uvSet: number): Sign | undefined {
  const { position, tangent } = geometry.attributes;
  const earlier = answers.get(tangent);
  if (!isReadable(tangent)) {
    return earlier?.sign;
  }
  const { version } = "data" in tangent ? tangent.data : tangent;
  // `computeTangents()` overwrites the attribute without raising its version, but it changes w.
  const firstW = tangent.getW(0);
  if (earlier?.uvSet === uvSet && earlier.version === version && earlier.firstW === firstW) {
    return earlier.sign;
  }

  const uv = geometry.attributes[uvSet === 0 ? "uv" : `uv${uvSet}`];
  const corners = geometry.index ?? position;
  if (![position, uv, corners].every(isReadable)) {
    return earlier?.sign;
  }
  const step = Math.ceil(corners.count / 3 / SAMPLED_TRIANGLES);
  // The sample can miss every triangle in use, as it does in a nearly empty BatchedMesh.
  const votes = countVotes(geometry, uv, step) || countVotes(geometry, uv, 1);
  const sign = votes === 0 ? undefined : (Math.sign(votes) as Sign);
  answers.set(tangent, { uvSet, version, firstW, sign });
  return sign;
}
