//! Compresses a glTF with Draco.

use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, Mesh, MeshEncoder,
    PointAttribute, PointIndex,
};
use serde_json::{Value, json};
use tangentless::glam::Quat;

use crate::gltf::Gltf;
use crate::gltf::component::{FLOAT, UNSIGNED_BYTE};
use crate::rebaking::*;
use crate::shapes::Shape;

pub const DRACO: &str = "KHR_draco_mesh_compression";

/// The encoder's speed chooses how it codes the triangles. Only the last keeps their order.
pub const VALENCE: i32 = 0;

pub const EDGEBREAKER: i32 = 7;

pub const SEQUENTIAL: i32 = 10;

pub const QUANTIZATION_BITS: i32 = 12;

/// Moves the first primitive's attributes and indices into Draco data.
pub fn compress(plain: &Gltf, speed: i32) -> Gltf {
    let mut gltf = plain.clone();
    let primitive = gltf.first_primitive().clone();
    let mut take = |accessor: &Value| {
        let accessor = &mut gltf.json["accessors"][index(accessor)];
        let view = accessor.as_object_mut().unwrap().remove("bufferView");
        (accessor.clone(), view_bytes(plain, &view.unwrap()))
    };
    let mut mesh = Mesh::new();
    let mut options = EncoderOptions::new();
    options.set_global_int("encoding_speed", speed);
    options.set_global_int("decoding_speed", speed);
    let mut ids = json!({});
    for (name, accessor) in primitive["attributes"].as_object().unwrap() {
        let (accessor, bytes) = take(accessor);
        mesh.set_num_points(index(&accessor["count"]));
        let id = mesh.add_attribute(attribute(name, &accessor, bytes));
        options.set_attribute_quantization(id, QUANTIZATION_BITS);
        ids[name] = id.into();
    }
    let (_, indices) = take(&primitive["indices"]);
    for face in bytemuck::pod_collect_to_vec::<u8, [u32; 3]>(indices) {
        mesh.add_face(face.map(PointIndex));
    }

    let mut encoder = MeshEncoder::new();
    encoder.set_mesh(mesh);
    let mut data = EncoderBuffer::new();
    encoder.encode(&options, &mut data).unwrap();
    let extension = json!({ "bufferView": gltf.view(data.data()), "attributes": ids });
    gltf.first_primitive()["extensions"] = json!({ DRACO: extension });
    gltf.push("extensionsUsed", DRACO.into());
    gltf.push("extensionsRequired", DRACO.into());
    gltf
}

pub fn attribute(name: &str, accessor: &Value, bytes: &[u8]) -> PointAttribute {
    let kind = match name {
        "POSITION" => GeometryAttributeType::Position,
        "NORMAL" => GeometryAttributeType::Normal,
        "TEXCOORD_0" => GeometryAttributeType::TexCoord,
        _ => GeometryAttributeType::Generic,
    };
    let number = match accessor["componentType"] == FLOAT {
        true => DataType::Float32,
        false => DataType::Uint8,
    };
    let count = index(&accessor["count"]);
    let width = bytes.len() / count / number.byte_length();
    let mut attribute = PointAttribute::new();
    attribute.init(
        kind,
        width as u8,
        number,
        accessor["normalized"] == true,
        count,
    );
    attribute.buffer_mut().write(0, bytes);
    attribute
}

/// A plane with tangents that are turned from its UVs. Its right side follows a turned joint.
pub fn skinned() -> Gltf {
    let shape = Shape::plane([4, 4]);
    let mut gltf = with_tangent(&shape, Some(&tilted(4)), turned_tangent(70.0));
    let weight_of = |u: f32| [0.9 - 0.7 * u, 0.1 + 0.7 * u, 0.0, 0.0];
    let weights: Vec<_> = shape.vertices.iter().map(|v| weight_of(v.uv[0])).collect();
    let joints = vec![[0_u8, 1, 0, 0]; weights.len()];
    let joints = gltf.accessor(&joints, UNSIGNED_BYTE, 4);
    gltf.first_primitive()["attributes"]["JOINTS_0"] = joints.into();
    gltf.first_primitive()["attributes"]["WEIGHTS_0"] = gltf.floats(&weights).into();
    gltf.push("skins", json!({ "joints": [1, 2] }));
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    gltf.json["nodes"] = json!([
        { "mesh": 0, "skin": 0 },
        { "children": [2] },
        { "rotation": Quat::from_rotation_y(0.8).to_array() },
    ]);
    gltf
}

/// A small Draco file with positions, normals, UVs, tangents, joints and weights.
pub fn compressed_plane() -> Gltf {
    compress(&skinned(), EDGEBREAKER)
}

/// The same plane in each of Draco's connectivity encodings.
pub fn compressed_planes() -> Vec<Gltf> {
    let speeds = [VALENCE, EDGEBREAKER, SEQUENTIAL];
    speeds.map(|speed| compress(&skinned(), speed)).into()
}

/// Where the Draco data lies in the file's buffer.
pub fn data_range(gltf: &Gltf) -> std::ops::Range<usize> {
    let view = gltf.json["bufferViews"].as_array().unwrap().last().unwrap();
    let start = index(&view["byteOffset"]);
    start..start + index(&view["byteLength"])
}
