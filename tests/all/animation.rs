//! Node animation, skins and morph targets, on the GPU and the reference.

use serde_json::json;
use tangentless::glam::{DMat3, DVec3, Mat4, Quat, Vec3, dvec3};
use tangentless::import::{self, Importer};
use tangentless::scene::Scene;
use tangentless::{Frame, View};

use crate::frame_checks::{assert_verifies, bilinear};
use crate::gltf::Gltf;
use crate::gltf::component::UNSIGNED_BYTE;
use crate::gltf_quads::{quad, try_load};
use crate::helpers::*;

/// The side of the images, which the quad fills. It is two units wide.
const SIDE: u32 = 64;

/// The scene with one channel added, which has keys at 1 and 3 seconds.
fn animated<const N: usize>(
    mut gltf: Gltf,
    node: usize,
    path: &str,
    interpolation: &str,
    values: &[[f32; N]],
) -> Scene {
    let sampler = json!({
        "input": gltf.floats(&[[1.0], [3.0]]),
        "output": gltf.floats(values),
        "interpolation": interpolation,
    });
    let channel = json!({ "sampler": 0, "target": { "node": node, "path": path } });
    gltf.push(
        "animations",
        json!({ "samplers": [sampler], "channels": [channel] }),
    );
    try_load(&gltf).unwrap()
}

#[track_caller]
fn assert_normal_at(scene: &Scene, time: f64, normal: DVec3) {
    assert_vectors(scene, &square_on(SIDE).with_time(time), 0.5, |_, _| {
        Some(normal)
    });
}

/// The quad must have moved `shift` units to the right.
#[track_caller]
fn assert_shift_at(scene: &Scene, time: f64, shift: f64) {
    let pixels_per_unit = f64::from(SIDE) / 2.0;
    for (device, image) in everywhere(scene, &square_on(SIDE).with_time(time)) {
        let left_edge = drawn(&image).map(|(x, ..)| x).min().unwrap();
        assert_eq!(
            f64::from(left_edge),
            shift * pixels_per_unit,
            "{device} at {time}"
        );
    }
}

/// The map's normal, once its quad has turned anticlockwise.
fn tilt_turned_by(degrees: f64) -> DVec3 {
    DMat3::from_rotation_z(degrees.to_radians()) * TILT
}

fn turn_about_z(degrees: f32) -> Quat {
    Quat::from_rotation_z(degrees.to_radians())
}

#[test]
fn step_linear_and_cubic_keys_move_a_node() {
    const ZERO: [f32; 3] = [0.0; 3];
    const X: [f32; 3] = [1.0, 0.0, 0.0];

    // Each cubic key is an in-tangent, a value and an out-tangent. With an out-tangent of 1 per
    // second, Hermite's curve at t = 1/4 is 5/32 + 2 * 9/64.
    let cubic_keys = [[ZERO, ZERO, X], [ZERO, X, ZERO]];
    let cases = [
        ("STEP", &[ZERO, X][..], 0.0),
        ("LINEAR", &[ZERO, X], 0.25),
        ("CUBICSPLINE", cubic_keys.as_flattened(), 14.0 / 32.0),
    ];
    for (interpolation, values, shift_after_a_quarter) in cases {
        let scene = animated(quad(), 0, "translation", interpolation, values);
        assert_shift_at(&scene, 0.0, 0.0);
        assert_shift_at(&scene, 1.5, shift_after_a_quarter);
        assert_shift_at(&scene, 3.0, 1.0);
        assert_shift_at(&scene, 9.0, 1.0);
    }
}

#[test]
fn rotations_take_the_short_arc_at_an_even_pace() {
    // Negated, a quaternion is the same rotation reached the long way round.
    let keys = [Quat::IDENTITY, -turn_about_z(120.0)].map(|key| key.to_array());
    let scene = animated(quad(), 0, "rotation", "LINEAR", &keys);
    assert_normal_at(&scene, 1.5, tilt_turned_by(30.0));
}

#[test]
fn a_skin_turns_the_frame_and_its_own_node_is_ignored() {
    let mut gltf = quad();
    let joints = gltf.accessor(&[[1_u8, 0, 0, 0]; 4], UNSIGNED_BYTE, 4);
    let weights = gltf.floats(&[[0.5, 0.5, 0.0, 0.0]; 4]);
    gltf.first_primitive()["attributes"]["JOINTS_0"] = joints.into();
    gltf.first_primitive()["attributes"]["WEIGHTS_0"] = weights.into();

    // The second joint stands behind the camera, and its inverse bind matrix undoes that.
    let inverse_binds = [Mat4::IDENTITY, Mat4::from_translation(Vec3::Z * -9.0)];
    let inverse_binds = gltf.floats(&inverse_binds.map(|matrix| matrix.to_cols_array()));
    gltf.push(
        "skins",
        json!({ "joints": [1, 2], "inverseBindMatrices": inverse_binds }),
    );
    gltf.json["nodes"] = json!([
        { "mesh": 0, "skin": 0, "scale": [-1, 1, 1] },
        {},
        { "translation": [0, 0, 9] },
    ]);

    let keys = [Quat::IDENTITY, turn_about_z(90.0)].map(|key| key.to_array());
    let scene = animated(gltf, 2, "rotation", "LINEAR", &keys);
    assert_normal_at(&scene, 0.0, TILT);
    // Half of a quarter turn and half of none.
    assert_normal_at(&scene, 3.0, tilt_turned_by(45.0));
}

#[test]
fn a_morph_target_turns_the_frame_with_or_without_normals() {
    // At full weight the plane is z = 1.5 x, so at half it has this frame.
    let tangent = dvec3(0.8, 0.0, 0.6);
    let normal = dvec3(-0.6, 0.0, 0.8);
    let expected = DMat3::from_cols(tangent, DVec3::Y, normal) * TILT;

    for has_normals in [true, false] {
        let mut gltf = quad();
        let slope = json!({
            "POSITION": gltf.floats(&[-1.5, 1.5, -1.5, 1.5].map(|z| [0.0, 0.0, z])),
            "NORMAL": gltf.floats(&[[-1.5, 0.0, 0.0]; 4]),
        });
        // The first target never has any weight.
        gltf.first_primitive()["targets"] = json!([{ "POSITION": 0 }, slope]);
        if !has_normals {
            let attributes = gltf.first_primitive()["attributes"]
                .as_object_mut()
                .unwrap();
            attributes.remove("NORMAL").unwrap();
        }
        let scene = animated(gltf, 0, "weights", "LINEAR", &[[0.0], [0.0], [0.0], [1.0]]);
        assert_normal_at(&scene, 2.0, expected);
    }
}

#[test]
fn a_skins_winding_follows_the_joints_that_carry_it() {
    // The first joint is mirrored, and the second is not.
    for (share_of_first, mirror) in [(0.0, 1.0), (0.125, 1.0), (1.0, -1.0)] {
        let mut gltf = quad();
        let joints = gltf.accessor(&[[0_u8, 1, 0, 0]; 4], UNSIGNED_BYTE, 4);
        let weights = gltf.floats(&[[share_of_first, 1.0 - share_of_first, 0.0, 0.0]; 4]);
        gltf.first_primitive()["attributes"]["JOINTS_0"] = joints.into();
        gltf.first_primitive()["attributes"]["WEIGHTS_0"] = weights.into();
        gltf.push("skins", json!({ "joints": [1, 2] }));
        gltf.json["nodes"] = json!([{ "mesh": 0, "skin": 0 }, { "scale": [-1, 1, 1] }, {}]);
        assert_normal_at(&try_load(&gltf).unwrap(), 0.0, TILT.with_x(TILT.x * mirror));
    }
}

#[test]
fn morph_targets_turn_supplied_tangents_and_no_others() {
    let mut gltf = quad();
    gltf.first_primitive()["attributes"]["TANGENT"] =
        gltf.floats(&[[1.0, 0.0, 0.0, 1.0]; 4]).into();
    // Neither target has all the attributes, and the first moves the quad half off the image.
    let shift = json!({ "POSITION": gltf.floats(&[[1.0, 0.0, 0.0]; 4]) });
    let turn = json!({ "TANGENT": gltf.floats(&[[-0.4, 1.2, 0.0]; 4]) });
    gltf.first_primitive()["targets"] = json!([shift, turn]);
    gltf.json["nodes"][0]["weights"] = json!([1.0, 0.5]);
    let importer = Importer::new().with_tangents(true);
    let scene = importer.load_bytes(gltf.glb(), "a.glb").unwrap();

    for (frame, tangent) in [
        (Frame::Supplied, dvec3(0.8, 0.6, 0.0)),
        (Frame::MikkTSpace, DVec3::X),
        (Frame::Face, DVec3::X),
        (Frame::Derivative, DVec3::X),
    ] {
        let settings = square_on(SIDE).with_frame(frame).with_view(View::Tangent);
        assert_vectors(&scene, &settings, 0.1, |x, _| {
            assert!(x >= SIDE / 2, "{frame}");
            Some(tangent)
        });
    }
}

#[test]
fn the_twisting_asset_verifies_as_it_moves() {
    let scene = import::load(asset("twist.glb")).unwrap();
    let times = [0.4, 1.0];
    let [early, late] = times.map(|time| cpu(&scene, &normals().with_time(time)));
    assert_ne!(early, late);
    for time in times {
        assert_verifies(
            "twist",
            &scene,
            &bilinear().with_size(512, 512).with_time(time),
        );
    }
}
