//! Loading Draco meshes, which these tests compress from uncompressed ones.

use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, Mesh, MeshEncoder,
    PointAttribute, PointIndex,
};
use serde_json::{Value, json};
use tangentless::ErrorKind;
use tangentless::glam::{Quat, Vec3};
use tangentless::scene::Scene;

use crate::asset_cases::*;
use crate::gltf::Gltf;
use crate::gltf::component::{FLOAT, UNSIGNED_BYTE, UNSIGNED_SHORT};
use crate::gltf_import::try_load;
use crate::helpers::*;
use crate::shapes::Shape;

pub const DRACO: &str = "KHR_draco_mesh_compression";

/// The encoder's speed chooses how it codes the triangles. Only the last keeps their order.
const VALENCE: i32 = 0;
pub const EDGEBREAKER: i32 = 7;
const SEQUENTIAL: i32 = 10;

const QUANTIZATION_BITS: i32 = 12;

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

fn attribute(name: &str, accessor: &Value, bytes: &[u8]) -> PointAttribute {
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

fn torus() -> Gltf {
    Gltf::of(&Shape::torus([24, 12]), Some(&bumps_png()))
}

/// A plane with tangents that are turned from its UVs. Its right side follows a turned joint.
fn skinned() -> Gltf {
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

#[track_caller]
fn assert_draws_alike(plain: &Scene, compressed: &Scene) {
    assert_eq!(compressed.warnings(), plain.warnings());
    assert_eq!(compressed.triangle_count(), plain.triangle_count());
    let settings = square_on(64).with_time(0.0);
    let error = angles(&cpu(plain, &settings), &cpu(compressed, &settings));
    assert!(error.mean < 0.2, "{error:?}");
}

#[test]
fn each_way_of_coding_draws_as_the_plain_mesh() {
    for plain in [torus(), skinned()] {
        for speed in [VALENCE, EDGEBREAKER, SEQUENTIAL] {
            let compressed = try_load(&compress(&plain, speed)).unwrap();
            assert_draws_alike(&try_load(&plain).unwrap(), &compressed);
        }
    }
}

#[test]
fn vertices_are_within_a_step_of_the_quantisation() {
    let plain = try_load(&torus()).unwrap();
    let compressed = try_load(&compress(&torus(), SEQUENTIAL)).unwrap();
    let [plain, compressed] = [&plain, &compressed].map(|scene| &scene.meshes()[0]);
    assert_eq!(plain.triangles(), compressed.triangles());

    let radius = plain.vertices().iter().map(|v| v.position[0]);
    let step = 2.0 * radius.fold(0.0, f32::max) / 2_f32.powi(QUANTIZATION_BITS);
    for (expected, actual) in plain.vertices().iter().zip(compressed.vertices()) {
        assert!(Vec3::from(expected.position).abs_diff_eq(actual.position.into(), step));
        assert!(Vec3::from(expected.normal).abs_diff_eq(actual.normal.into(), 2e-3));
    }
}

#[test]
fn morph_targets_beside_the_draco_data_move_the_right_vertices() {
    let shape = Shape::plane([4, 4]);
    let mut plain = Gltf::of(&shape, Some(&tilted(4)));
    let lean = |vertex: &tangentless::scene::Vertex| [vertex.position[0], vertex.uv[1], 0.0];
    let offsets: Vec<_> = shape.vertices.iter().map(lean).collect();
    let offsets = plain.floats(&offsets);
    plain.first_primitive()["targets"] = json!([{ "POSITION": offsets, "NORMAL": offsets }]);
    plain.json["meshes"][0]["weights"] = json!([0.5]);
    let compressed = try_load(&compress(&plain, SEQUENTIAL)).unwrap();
    assert_draws_alike(&try_load(&plain).unwrap(), &compressed);
    assert!(degrees(vector_at(&cpu(&compressed, &square_on(64)), 60, 4), TILT) > 10.0);
}

#[test]
fn the_accessor_says_what_type_of_number_an_attribute_becomes() {
    let mut plain = Gltf::of(&quad(), None);
    let colors = plain.accessor(&[[255_u8, 51, 0, 255]; 4], UNSIGNED_BYTE, 4);
    plain.json["accessors"][colors]["normalized"] = true.into();
    plain.first_primitive()["attributes"]["COLOR_0"] = colors.into();
    for component in [UNSIGNED_BYTE, UNSIGNED_SHORT, FLOAT] {
        let mut gltf = compress(&plain, EDGEBREAKER);
        gltf.json["accessors"][colors]["componentType"] = component.into();
        gltf.json["accessors"][colors]["normalized"] = (component != FLOAT).into();
        let scene = try_load(&gltf).unwrap();
        assert_eq!(scene.meshes()[0].colors(), [[1.0, 0.2, 0.0, 1.0]; 4]);
    }
}

#[test]
fn primitives_may_share_their_data_or_only_their_accessors() {
    let mut gltf = compress(&Gltf::of(&Shape::plane([2, 2]), None), EDGEBREAKER);
    let smaller = compress(&Gltf::of(&quad(), None), EDGEBREAKER);
    let copy = gltf.first_primitive().clone();
    let mut other = copy.clone();
    let view = gltf.view(&smaller.binary[data_range(&smaller)]);
    other["extensions"][DRACO]["bufferView"] = view.into();
    gltf.json["meshes"][0]["primitives"] = json!([copy, other, copy]);
    assert_eq!(try_load(&gltf).unwrap().triangle_count(), 8 + 2 + 8);
}

#[test]
fn audit_and_rebake_see_the_tangents_and_the_draco_data_goes_out_as_it_came() {
    let gltf = compressed_plane();
    let expected = audit_of(&skinned()).error.mean;
    assert!(expected > 30.0 && (audit_of(&gltf).error.mean - expected).abs() < 0.1);

    let folder = Folder::new();
    assert_eq!(rebake(&folder, &gltf).warnings, [""; 0]);
    let mut written = output(&folder);
    let extension = written.first_primitive()["extensions"][DRACO].clone();
    assert!(view_bytes(&written, &extension["bufferView"]) == &gltf.binary[data_range(&gltf)]);
    assert!(extension["attributes"].get("TANGENT").is_none());
    assert_eq!(written.json["extensionsRequired"], json!([DRACO]));
    assert_eq!(have_tangents(&output(&folder)), [false]);
    let truth = with_its_tangents(folder.path("in.glb"), &normals());
    let error = angles(
        &truth,
        &without_tangents(folder.path("out.glb"), &normals()),
    );
    assert!(error.mean < 1.0, "{error:?}");
}

#[test]
fn each_error_names_its_cause() {
    let refusal = |edit: &dyn Fn(&mut Gltf)| {
        let mut gltf = compress(&skinned(), SEQUENTIAL);
        edit(&mut gltf);
        let error = try_load(&gltf).unwrap_err();
        (error.kind(), error.to_string())
    };
    let start = data_range(&compress(&skinned(), SEQUENTIAL)).start;
    let cut_short = |gltf: &mut Gltf| {
        let views = gltf.json["bufferViews"].as_array_mut().unwrap();
        views.last_mut().unwrap()["byteLength"] = 40.into();
    };
    let wrong_id = |gltf: &mut Gltf| {
        gltf.first_primitive()["extensions"][DRACO]["attributes"]["NORMAL"] = 9.into();
    };
    let wrong_type = |gltf: &mut Gltf| gltf.json["accessors"][0]["type"] = "VEC2".into();
    let old_version = |gltf: &mut Gltf| gltf.binary[start + "DRACO".len()] = 1;
    let huge_accessor = |gltf: &mut Gltf| gltf.json["accessors"][0]["count"] = u32::MAX.into();
    let tiny_accessors = |gltf: &mut Gltf| {
        for accessor in gltf.json["accessors"].as_array_mut().unwrap() {
            accessor["count"] = 3.into();
        }
    };
    for ((kind, message), expected_kind, reason) in [
        (refusal(&cut_short), ErrorKind::Invalid, "damaged"),
        (refusal(&wrong_id), ErrorKind::Invalid, "no attribute 9"),
        (refusal(&wrong_type), ErrorKind::Invalid, "3 components"),
        (refusal(&old_version), ErrorKind::Unsupported, "1.2 is not"),
        (refusal(&huge_accessor), ErrorKind::Limit, "triangles"),
        (refusal(&tiny_accessors), ErrorKind::Limit, "claims more"),
    ] {
        assert_eq!(kind, expected_kind, "{message}");
        assert_says(message, &["a.glb", reason]);
    }
}
