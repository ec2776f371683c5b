//! A one-quad glTF, for the tests of the importer.

use serde_json::{Value, json};
use tangentless::import::Importer;
use tangentless::scene::Scene;

use crate::gltf::Gltf;
use crate::gltf::component::BYTE;
use crate::helpers::*;
use crate::shapes::Shape;

// The accessors of `quad`.
pub const POSITIONS: usize = 0;

pub const NORMALS: usize = 1;

pub const UVS: usize = 2;

pub const INDICES: usize = 3;

/// The one-sided square from -1 to 1, with a normal map of [`TILT`].
pub fn quad() -> Gltf {
    Gltf::of(&Shape::plane([1, 1]), Some(&tilted_png()))
}

pub fn try_load(gltf: &Gltf) -> tangentless::Result<Scene> {
    Importer::new().load_bytes(gltf.glb(), "a.glb")
}

/// The size of the largest of the compressed quad's views, once decoded.
const FALLBACK_BYTES: usize = 48;

/// The quad with its positions, normals and indices in `EXT_meshopt_compression`.
pub fn compressed_quad() -> Gltf {
    let mut gltf = quad();
    let shape = Shape::plane([1, 1]);

    let positions: Vec<[f32; 3]> = shape
        .vertices
        .iter()
        .map(|vertex| vertex.position)
        .collect();
    let view = compressed_view(
        &mut gltf,
        &meshopt::encode_vertex_buffer(&positions).unwrap(),
        json!({ "byteStride": 12, "count": 4, "mode": "ATTRIBUTES" }),
    );
    gltf.json["accessors"][POSITIONS]["bufferView"] = view.into();

    let view = compressed_view(
        &mut gltf,
        &meshopt::encode_vertex_buffer(&[[0, 0, i8::MAX, 0]; 4]).unwrap(),
        json!({ "byteStride": 4, "count": 4, "mode": "ATTRIBUTES", "filter": "OCTAHEDRAL" }),
    );
    gltf.json["bufferViews"][view]["byteStride"] = 4.into();
    gltf.json["accessors"][NORMALS] = json!({
        "bufferView": view,
        "componentType": BYTE,
        "normalized": true,
        "count": 4,
        "type": "VEC3",
    });

    let view = compressed_view(
        &mut gltf,
        &meshopt::encode_index_buffer(shape.triangles.as_flattened(), 4).unwrap(),
        json!({ "byteStride": 4, "count": 6, "mode": "TRIANGLES" }),
    );
    gltf.json["accessors"][INDICES]["bufferView"] = view.into();

    // Buffer 1 has no data, so nothing can be read from it by mistake.
    let fallback = json!({
        "byteLength": FALLBACK_BYTES,
        "extensions": { "EXT_meshopt_compression": { "fallback": true } },
    });
    gltf.push("buffers", fallback);
    gltf.json["extensionsRequired"] = json!(["EXT_meshopt_compression", "KHR_mesh_quantization"]);
    gltf.json["extensionsUsed"] = gltf.json["extensionsRequired"].clone();
    gltf
}

/// Adds a view of the fallback buffer, whose extension points to the compressed bytes.
fn compressed_view(gltf: &mut Gltf, bytes: &[u8], mut extension: Value) -> usize {
    let index = gltf.view(bytes);
    let view = &mut gltf.json["bufferViews"][index];
    for key in ["buffer", "byteOffset", "byteLength"] {
        extension[key] = view[key].clone();
    }
    *view = json!({
        "buffer": 1,
        "byteLength": FALLBACK_BYTES,
        "extensions": { "EXT_meshopt_compression": extension },
    });
    index
}
