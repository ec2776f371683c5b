//! Foliage cards, whose vertex normals an artist has tilted into the card's plane or behind it.

use serde_json::json;
use tangentless::doctor::Code;
use tangentless::glam::{DMat4, DVec3, dvec3};
use tangentless::import::Importer;
use tangentless::scene::{Camera, Scene};
use tangentless::{Frame, Settings, View};

use crate::frame_checks::{assert_verifies, bilinear};
use crate::gltf::Gltf;
use crate::gltf::component::UNSIGNED_BYTE;
use crate::helpers::*;
use crate::rebaking::*;
use crate::shapes::Shape;

const LIMIT: f64 = 0.5;
const FRAMES: [Frame; 2] = [Frame::Derivative, Frame::Projected];
const IN_PLANE: DVec3 = DVec3::Y;
/// 37° behind a card that faces +z.
const BEHIND: DVec3 = DVec3::new(0.0, 0.8, -0.6);

/// A normal that points in front of the card's plane on the left, and behind it on the right.
fn domed(position: DVec3) -> DVec3 {
    dvec3(0.4 * position.x, 1.0, 0.2 * position.y - 0.6 * position.x)
}

/// MikkTSpace's shading normal where T is `along_u` times x, on a card whose v runs along y.
fn on_paper(normal: DVec3, along_u: f64) -> DVec3 {
    DVec3::X * along_u * TILT.x + normal.cross(DVec3::X) * TILT.y + normal * TILT.z
}

fn load(gltf: &Gltf) -> Scene {
    let importer = Importer::new().with_tangents(true);
    importer.load_bytes(gltf.glb(), "card.glb").unwrap()
}

#[track_caller]
fn assert_everywhere(scene: &Scene, settings: &Settings, expected: DVec3) {
    assert_vectors(scene, settings, LIMIT, |_, _| Some(expected));
}

#[test]
fn handedness_follows_the_winding_from_either_side_and_under_any_node() {
    for case in QuadCase::all() {
        for normal in [IN_PLANE, BEHIND] {
            // The last is a non-uniform scale, so the default frame is computed in the mesh's
            // space.
            for width in [1.0, -1.0, -1.5] {
                let card = case.shape().with_normals(|_| normal).mesh();
                let node = DMat4::from_scale(dvec3(width, 1.0, 1.0));
                let scene = placed(card, tilted_material(), node);
                let expected = case.seen(on_paper(normal, case.mirror * f64::signum(width)));
                for frame in FRAMES {
                    let settings = case.settings(View::Normal).with_frame(frame);
                    assert_everywhere(&scene, &settings, expected);
                }
            }
        }
    }
}

#[test]
fn a_flipped_or_mirrored_camera_keeps_the_handedness() {
    let scene = scene_of(quad().with_normals(|_| BEHIND).mesh(), tilted_material());
    let flipped = looking_from(DVec3::Z * 3.0).with_flipped_y(true);
    let mirror = dvec3(-1.0, 1.0, 1.0);
    let view = DMat4::from_translation(DVec3::Z * -3.0) * DMat4::from_scale(mirror);
    // Orthographic, with depth running from 0 at the eye to 1 at 10 units.
    let projection = DMat4::from_scale(dvec3(1.0, 1.0, -0.1));
    let mirrored = Camera::from_matrices(view, projection);
    for (camera, axes) in [(flipped, DVec3::ONE), (mirrored, mirror)] {
        for frame in FRAMES {
            let settings = normals().with_camera(camera).with_frame(frame);
            assert_everywhere(&scene, &settings, on_paper(BEHIND, 1.0) * axes);
        }
    }
}

#[test]
fn each_instance_of_a_mesh_has_its_own_winding() {
    let half = quad().map_positions(|at| at.with_x(0.5 + 0.5 * at.x));
    let mut gltf = Gltf::of(&half.with_normals(|_| BEHIND), Some(&tilted_png()));
    gltf.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 0, "scale": [-1, 1, 1] }]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    for frame in FRAMES {
        assert_vectors(
            &load(&gltf),
            &square_on(64).with_frame(frame),
            LIMIT,
            |x, _| Some(on_paper(BEHIND, if x < 32 { -1.0 } else { 1.0 })),
        );
    }
}

#[test]
fn a_skin_has_the_winding_of_its_joints() {
    for mirror in [1.0, -1.0] {
        let mut gltf = Gltf::of(&quad().with_normals(|_| BEHIND), Some(&tilted_png()));
        let joints = gltf.accessor(&[[0_u8; 4]; 4], UNSIGNED_BYTE, 4);
        let weights = gltf.floats(&[[1.0, 0.0, 0.0, 0.0]; 4]);
        gltf.first_primitive()["attributes"]["JOINTS_0"] = joints.into();
        gltf.first_primitive()["attributes"]["WEIGHTS_0"] = weights.into();
        gltf.push("skins", json!({ "joints": [1] }));
        gltf.json["nodes"] = json!([{ "mesh": 0, "skin": 0 }, { "scale": [mirror, 1, 1] }]);
        for frame in FRAMES {
            let settings = square_on(64).with_frame(frame);
            assert_everywhere(&load(&gltf), &settings, on_paper(BEHIND, mirror));
        }
    }
}

/// For a triangle this long, the renderer computes the TBN from its edges, and takes the longer
/// edge first.
#[test]
fn a_card_that_is_many_screens_long_keeps_its_winding() {
    for scale in [DVec3::ONE, dvec3(-1.0, 1.0, 1.0), dvec3(-1.5, 1.0, 1.0)] {
        let card = quad().map_positions(|at| at * 1e3).with_normals(|_| BEHIND);
        let scene = placed(card.mesh(), tilted_material(), DMat4::from_scale(scale));
        for frame in FRAMES {
            let settings = square_on(96).with_frame(frame);
            assert_everywhere(&scene, &settings, on_paper(BEHIND, scale.x.signum()));
        }
    }
}

#[test]
fn domed_normals_shade_as_mikktspace_does_and_verify() {
    for case in QuadCase::all() {
        let card = Shape::plane([16, 16])
            .map_uvs(|st| st.with_x(st.x * case.mirror))
            .with_normals(domed);
        let scene = scene_of(card.mesh(), tilted_material());
        let settings = case.settings(View::Normal);
        let truth = cpu(&scene, &settings.clone().with_frame(Frame::MikkTSpace));
        for frame in FRAMES {
            let ours = cpu(&scene, &settings.clone().with_frame(frame));
            assert!(angles(&truth, &ours).p99 < 0.1, "{case:?}, {frame}");
        }
        for frame in [Frame::Derivative, Frame::Projected, Frame::Cotangent] {
            let camera = looking_from(case.eye());
            let settings = bilinear().with_size(128, 128).with_camera(camera);
            assert_verifies("domed", &scene, &settings.with_frame(frame));
        }
    }
}

/// The engines' axes are Pv × N and N × Pu, times a sign that comes from the winding.
#[test]
fn cotangent_has_the_axes_that_the_engines_find() {
    for normal in [IN_PLANE, BEHIND] {
        let scene = scene_of(quad().with_normals(|_| normal).mesh(), tilted_material());
        let tangent = DVec3::Y.cross(normal);
        let expected = tangent * TILT.x + normal.cross(DVec3::X) * TILT.y + normal * TILT.z;
        let settings = square_on(64).with_frame(Frame::Cotangent);
        assert_everywhere(&scene, &settings, expected);
        for (device, image) in everywhere(&scene, &settings.with_view(View::Handedness)) {
            assert_eq!(center(&image), DVec3::Y, "{device}");
        }
    }
}

#[test]
fn a_normal_along_u_leaves_the_vertex_normal() {
    let case = QuadCase::all()[0];
    // The tilted normals are 0.3° and 1.7° from u, on either side of the 0.57° within which there
    // is no TBN.
    for (lean, has_frame) in [(0.0, false), (0.005, false), (0.03, true)] {
        let normal = dvec3(1.0, 0.0, lean).normalize();
        let scene = scene_of(quad().with_normals(|_| normal).mesh(), tilted_material());
        let mapped = DVec3::Y.cross(normal) * TILT.x + DVec3::Y * TILT.y + normal * TILT.z;
        let expected = case.seen(if has_frame { mapped } else { normal });
        for frame in FRAMES {
            let settings = case.settings(View::Normal).with_frame(frame);
            assert_everywhere(&scene, &settings, expected);
        }
    }
}

#[test]
fn sound_tangents_on_foliage_are_no_fault_and_rebake_keeps_the_picture() {
    for normal in [IN_PLANE, dvec3(0.0, 1.0, -0.1), BEHIND] {
        let card = quad().with_normals(|_| normal);
        let gltf = with_tangent(&card, Some(&bumps_png()), ALONG_U);
        let found = audit_of(&gltf);
        assert_eq!(codes(&found.findings), [], "{normal}");
        assert!(found.materials[0].error.max < 1e-3, "{normal}");

        let folder = Folder::new();
        assert_eq!(codes(&rebake(&folder, &gltf).findings), []);
        assert!(error_of(&folder, "out.glb", &square_on(64)).max < ROUNDING);

        let inverted = audit_of(&with_tangent(&card, Some(&bumps_png()), INVERTED));
        assert_eq!(codes(&inverted.findings), [Code::InvertedHandedness]);
    }
}

/// Some exporters take handedness from the normal, which is right for a mesh wound inside out.
#[test]
fn tangents_that_suit_an_inside_out_mesh_are_not_corrected() {
    let mut card = quad();
    card.triangles
        .iter_mut()
        .for_each(|corners| corners.swap(1, 2));
    let mut gltf = with_tangent(&card, Some(&bumps_png()), ALONG_U);
    gltf.json["materials"][0]["doubleSided"] = true.into();
    let folder = Folder::new();
    assert_eq!(codes(&rebake(&folder, &gltf).findings), []);
    assert!(error_of(&folder, "out.glb", &square_on(64)).max < 2.0 * ROUNDING);
}

#[test]
fn a_model_rebaked_for_an_earlier_version_keeps_handedness_from_the_normal() {
    let card = quad().with_normals(|_| BEHIND);
    let reversed = on_paper(BEHIND, 1.0) - 2.0 * BEHIND.cross(DVec3::X) * TILT.y;
    let with_record = |frame: &str, version: u32| {
        let mut gltf = Gltf::of(&card, Some(&tilted_png()));
        gltf.json["materials"][0]["extras"]["tangentless"] =
            json!({ "frame": frame, "version": version, "rebaked": true });
        gltf
    };
    for (frame, version, expected) in [
        ("derivative", 1, reversed),
        ("derivative", 2, reversed),
        ("projected", 2, reversed),
        ("derivative", 3, on_paper(BEHIND, 1.0)),
        ("projected", 3, on_paper(BEHIND, 1.0)),
    ] {
        let scene = load(&with_record(frame, version));
        assert!(scene.warnings().is_empty(), "{:?}", scene.warnings());
        assert_everywhere(&scene, &square_on(64), expected);
    }

    // Rebaking it for another frame does not change the image either.
    let folder = Folder::new();
    rebake(&folder, &with_record("cotangent", 2));
    let [before, after] =
        ["in.glb", "out.glb"].map(|name| without_tangents(folder.path(name), &square_on(64)));
    assert!(angles(&before, &after).max < ROUNDING);
}
