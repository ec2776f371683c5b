// Makes the demo's model: a ridged, low-polygon horn with no tangents. Its UVs fill the square map,
// so they are stretched along it, and more so towards the tip.

import { crc32, deflateSync } from "node:zlib";
import { BufferGeometry, Float32BufferAttribute, Vector3 } from "three";

const SIDES = 8;
const RINGS = 10;
const MAP_SIZE = 256;
const RIDGES = 14;
/** The step in UV from which the normals are worked out. */
const STEP = 1e-7;
const FLOAT = 5126;
const UNSIGNED_SHORT = 5123;

/**
 * The point on the horn at these UVs: u runs around it, and v from its tip to its base.
 * @param {number} u
 * @param {number} v
 */
function pointAt(u, v) {
  const [around, bend] = [2 * Math.PI * u, 1.9 * (1 - v)];
  const radius = 0.08 + 0.42 * v;
  const distance = 1.5 + radius * Math.sin(around);
  const z = radius * Math.cos(around);
  return new Vector3(distance * Math.cos(bend), distance * Math.sin(bend), z);
}

function makeGeometry() {
  const [positions, normals, uvs, indices] = /** @type {number[][]} */ ([[], [], [], []]);
  for (let ring = 0; ring <= RINGS; ring++) {
    for (let side = 0; side <= SIDES; side++) {
      const [u, v] = [side / SIDES, ring / RINGS];
      const point = pointAt(u, v);
      const [alongU, alongV] = [pointAt(u + STEP, v).sub(point), pointAt(u, v + STEP).sub(point)];
      positions.push(...point.toArray());
      normals.push(...alongV.cross(alongU).normalize().toArray());
      uvs.push(u, v);
      const above = ring * (SIDES + 1) + side;
      const below = above + SIDES + 1;
      if (ring < RINGS && side < SIDES) {
        indices.push(above, below, above + 1, above + 1, below, below + 1);
      }
    }
  }
  const geometry = new BufferGeometry().setIndex(indices);
  geometry.setAttribute("position", new Float32BufferAttribute(positions, 3));
  geometry.setAttribute("uv", new Float32BufferAttribute(uvs, 2));
  geometry.setAttribute("normal", new Float32BufferAttribute(normals, 3));
  geometry.computeBoundingBox();
  return geometry;
}

/**
 * @param {string} type
 * @param {Buffer} data
 */
function pngChunk(type, data) {
  const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

/** A normal map of ridges that run around the horn, as a PNG file. */
function makeNormalMap() {
  const rows = [];
  for (let y = 0; y < MAP_SIZE; y++) {
    const slope = 0.7 * Math.sin((2 * Math.PI * RIDGES * (y + 0.5)) / MAP_SIZE);
    const normal = new Vector3(0, slope, 1).normalize().toArray();
    const texel = Buffer.from(normal.map((value) => Math.round(127.5 * (value + 1))));
    // A row starts with its filter type, which is 0 for none.
    rows.push(Buffer.alloc(1), Buffer.alloc(3 * MAP_SIZE, texel));
  }
  // The width and height, and then 8-bit RGB.
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 2, 0, 0, 0]);
  header.writeUInt32BE(MAP_SIZE, 0);
  header.writeUInt32BE(MAP_SIZE, 4);
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    pngChunk("IHDR", header),
    pngChunk("IDAT", deflateSync(Buffer.concat(rows))),
    pngChunk("IEND", Buffer.alloc(0)),
  ]);
}

/** The horn as the text of a .gltf file, with its buffers and image embedded. */
export function hornGltf() {
  const { attributes, index, boundingBox } = makeGeometry();
  const arrays = [attributes.position, attributes.normal, attributes.uv, index].map((attribute) =>
    Buffer.from(attribute?.array.buffer ?? new ArrayBuffer(0)),
  );
  const { count } = attributes.position;
  const bounds = { min: boundingBox?.min.toArray(), max: boundingBox?.max.toArray() };
  const pbrMetallicRoughness = {
    baseColorFactor: [0.75, 0.5, 0.25, 1],
    metallicFactor: 0,
    roughnessFactor: 0.35,
  };
  const primitive = { attributes: { POSITION: 0, NORMAL: 1, TEXCOORD_0: 2 }, indices: 3 };
  return JSON.stringify({
    asset: { version: "2.0" },
    scene: 0,
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0 }],
    meshes: [{ primitives: [{ ...primitive, material: 0 }] }],
    materials: [
      { name: "horn", doubleSided: true, pbrMetallicRoughness, normalTexture: { index: 0 } },
    ],
    textures: [{ source: 0 }],
    images: [{ uri: `data:image/png;base64,${makeNormalMap().toString("base64")}` }],
    accessors: [
      { bufferView: 0, componentType: FLOAT, type: "VEC3", count, ...bounds },
      { bufferView: 1, componentType: FLOAT, type: "VEC3", count },
      { bufferView: 2, componentType: FLOAT, type: "VEC2", count },
      { bufferView: 3, componentType: UNSIGNED_SHORT, type: "SCALAR", count: index?.count },
    ],
    bufferViews: arrays.map(({ byteLength }, buffer) => ({ buffer, byteLength })),
    buffers: arrays.map((bytes) => ({
      byteLength: bytes.byteLength,
      uri: `data:application/octet-stream;base64,${bytes.toString("base64")}`,
    })),
  });
}
