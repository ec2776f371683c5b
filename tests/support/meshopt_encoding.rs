//! Compresses a glTF with meshoptimizer.

use serde_json::json;

use crate::gltf::Gltf;
use crate::gltf::component::BYTE;
use crate::rebaking::*;
use crate::shapes::Shape;

pub const MESHOPT: &str = "EXT_meshopt_compression";

fn encode(bytes: &[u8], stride: usize) -> Vec<u8> {
    fn as_words<const N: usize>(bytes: &[u8]) -> Vec<u8> {
        meshopt::encode_vertex_buffer_level(bytes.as_chunks::<N>().0, 2, Some(0)).unwrap()
    }
    match stride {
        4 => as_words::<4>(bytes),
        8 => as_words::<8>(bytes),
        12 => as_words::<12>(bytes),
        _ => as_words::<16>(bytes),
    }
}

/// Compresses the view of each vertex attribute.
pub fn compress(plain: Gltf) -> Gltf {
    let mut strides = std::collections::BTreeMap::new();
    for primitive in plain.json["meshes"][0]["primitives"].as_array().unwrap() {
        for accessor in primitive["attributes"].as_object().unwrap().values() {
            let accessor = &plain.json["accessors"][index(accessor)];
            let view = &plain.json["bufferViews"][index(&accessor["bufferView"])];
            let tight = index(&view["byteLength"]) / index(&accessor["count"]);
            let stride = view.get("byteStride").map_or(tight, index);
            strides.insert(index(&accessor["bufferView"]), stride);
        }
    }
    let mut gltf = plain.clone();
    gltf.binary.clear();
    gltf.json["bufferViews"] = json!([]);
    for (number, old) in plain.json["bufferViews"]
        .as_array()
        .unwrap()
        .iter()
        .enumerate()
    {
        let bytes = view_bytes(&plain, &number.into());
        let Some(&stride) = strides.get(&number) else {
            gltf.view(bytes);
            continue;
        };
        gltf.view(&encode(bytes, stride));
        let mut extension = gltf.json["bufferViews"][number].take();
        extension["byteStride"] = stride.into();
        extension["count"] = (bytes.len() / stride).into();
        extension["mode"] = "ATTRIBUTES".into();
        let view = &mut gltf.json["bufferViews"][number];
        *view = old.clone();
        view["buffer"] = 1.into();
        view["extensions"] = json!({ MESHOPT: extension });
    }
    let extensions = json!({ MESHOPT: { "fallback": true } });
    let fallback = json!({ "byteLength": plain.binary.len(), "extensions": extensions });
    gltf.push("buffers", fallback);
    gltf.push("extensionsUsed", MESHOPT.into());
    gltf.push("extensionsRequired", MESHOPT.into());
    gltf
}

pub fn torus_with_tangents() -> (Shape, Vec<[f32; 4]>) {
    let torus = Shape::torus([48, 24]);
    let corners = torus.mikktspace();
    torus.with_corner_tangents(&corners)
}

/// Normals and then tangents in one view under the octahedral filter, as glTF Transform writes
/// them.
pub fn with_a_shared_view() -> Gltf {
    let (torus, tangents) = torus_with_tangents();
    let mut gltf = Gltf::of(&torus, Some(&tilted(4)));
    let normals = torus.vertices.iter().map(|vertex| vertex.normal);
    let mut vectors = Vec::from_iter(normals.map(|[x, y, z]| [x, y, z, 0.0]));
    vectors.extend(&tangents);
    let filtered = meshopt::encode_filter_oct::<i8>(&vectors, 8);
    let view = gltf.view(bytemuck::cast_slice(&filtered));
    gltf.json["bufferViews"][view]["byteStride"] = 4.into();
    let count = tangents.len();
    for (name, offset, kind) in [("NORMAL", 0, "VEC3"), ("TANGENT", 4 * count, "VEC4")] {
        let accessor = json!({ "bufferView": view, "byteOffset": offset, "componentType": BYTE,
            "normalized": true, "count": count, "type": kind });
        gltf.first_primitive()["attributes"][name] = gltf.push("accessors", accessor).into();
    }
    let mut gltf = compress(gltf);
    gltf.json["bufferViews"][view]["extensions"][MESHOPT]["filter"] = "OCTAHEDRAL".into();
    for list in ["extensionsUsed", "extensionsRequired"] {
        gltf.push(list, "KHR_mesh_quantization".into());
    }
    gltf
}
