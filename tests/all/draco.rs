//! Loading Draco meshes, which these tests compress from uncompressed ones.

use serde_json::json;
use tangentless::ErrorKind;
use tangentless::glam::Vec3;
use tangentless::scene::Scene;

use crate::draco_encoding::{
    DRACO, EDGEBREAKER, QUANTIZATION_BITS, SEQUENTIAL, VALENCE, compress, compressed_plane,
    data_range, skinned,
};
use crate::gltf::Gltf;
use crate::gltf::component::{FLOAT, UNSIGNED_BYTE, UNSIGNED_SHORT};
use crate::gltf_quads::try_load;
use crate::helpers::*;
use crate::rebaking::*;
use crate::shapes::Shape;

fn torus() -> Gltf {
    Gltf::of(&Shape::torus([24, 12]), Some(&bumps_png()))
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
