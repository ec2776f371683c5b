//! Curved meshes under non-uniform scales.

use tangentless::glam::{DMat3, DMat4, DVec3, Vec3, dvec3};
use tangentless::import::{self, Importer};
use tangentless::scene::Scene;
use tangentless::{Settings, View};

use crate::frame_checks::{SCALES, assert_same_vectors, degrees_apart, transformed};
use crate::helpers::*;
use crate::shapes::Shape;

/// The same surface with the transform baked into its vertices, so that its TBN is computed in eye
/// space.
fn with_transform_applied(mut scene: Scene, matrix: DMat3) -> Scene {
    let for_normals = matrix.inverse().transpose().as_mat3();
    let apply = |vertices: &mut [tangentless::scene::Vertex]| {
        for vertex in vertices {
            vertex.position = (matrix.as_mat3() * Vec3::from(vertex.position)).into();
            vertex.normal = (for_normals * Vec3::from(vertex.normal)).normalize().into();
        }
    };
    scene.deform(0, apply).unwrap();
    scene
}

fn oblique_view() -> Settings {
    normals()
        .with_size(192, 192)
        .with_camera(looking_from(dvec3(2.0, 1.5, 5.0)))
}

#[test]
fn the_tangent_is_projected_before_it_is_stretched() {
    // The normal leans away from the quad's own, so the order of the two steps matters.
    let normal = dvec3(1.0, 1.0, 1.0).normalize();
    let quad = Shape::grid([1, 1], |st| ((st * 2.0 - 1.0).extend(0.0), normal));
    for scale in [SCALES[0], SCALES[1], dvec3(-2.0, 1.0, 0.5)] {
        let scene = placed(
            quad.clone().mesh(),
            tilted_material(),
            DMat4::from_scale(scale),
        );
        let n = (normal / scale).normalize();
        let tangent = (DVec3::X.reject_from(normal) * scale).normalize();
        let bitangent = n.cross(tangent) * scale.x.signum();
        let expected = DMat3::from_cols(tangent, bitangent, n) * TILT;
        for eye in [DVec3::Z * 9.0, DVec3::Z * -9.0, DVec3::Z * 1e-3] {
            let settings = normals().with_camera(looking_from(eye));
            let seen = eye_rotation(eye) * expected * eye.z.signum();
            assert_vectors(&scene, &settings, 0.1, |_, _| Some(seen));
        }
    }
}

#[test]
fn a_stretched_keg_stays_near_its_tangents_on_every_device() {
    let keg = Importer::new()
        .with_tangents(true)
        .load(asset("keg.glb"))
        .unwrap();
    for scale in SCALES {
        let scene = transformed(keg.clone(), DMat4::from_scale(scale));
        let error = tangentless::audit::audit(&scene).unwrap().error.mean;
        assert!(error <= 2.0, "{scale}: {error}°");
        crate::frame_checks::assert_verifies("a stretched keg", &scene, &oblique_view());
    }
}

#[test]
fn a_uniform_scale_changes_nothing() {
    let keg = import::load(asset("keg.glb")).unwrap();
    let matrix = DMat3::from_rotation_y(0.7) * 1.3;
    let settings = oblique_view().with_view(View::Tangent);
    let in_eye_space = cpu(&with_transform_applied(keg.clone(), matrix), &settings);
    // The second stretch checks that the TBN does not jump at the threshold where a scale starts to
    // count as non-uniform.
    for stretch in [1.0, 1.002] {
        let node = DMat4::from_mat3(matrix) * DMat4::from_scale(dvec3(stretch, 1.0, 1.0));
        let error = degrees_apart(
            &in_eye_space,
            &cpu(&transformed(keg.clone(), node), &settings),
        );
        assert!(
            error.median < 1e-4 + 60.0 * (stretch - 1.0),
            "{stretch}: {error:?}"
        );
    }
}

#[test]
fn a_model_rebaked_for_version_1_keeps_the_eye_space_frame_under_a_stretch() {
    let bytes = include_bytes!("../stored/keg-frame-1.glb").to_vec();
    let stored = Importer::new().load_bytes(bytes, "keg.glb").unwrap();
    for scale in SCALES {
        let settings = oblique_view().with_view(View::Tangent);
        let in_eye_space = with_transform_applied(stored.clone(), DMat3::from_diagonal(scale));
        let scene = transformed(stored.clone(), DMat4::from_scale(scale));
        assert_same_vectors((&in_eye_space, &settings), (&scene, &settings));
    }
}
