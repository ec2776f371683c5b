//! `KHR_materials_anisotropy`, checked against analytic answers.

use std::f64::consts::PI;

use serde_json::json;
use tangentless::glam::{DVec2, DVec3, dvec3};
use tangentless::import::Importer;
use tangentless::scene::{Material, Texture};
use tangentless::{Frame, View};

use crate::gltf::{Gltf, png};
use crate::helpers::*;
use crate::shapes::Shape;

fn at_degrees(angle: f64) -> DVec3 {
    DVec2::from_angle(angle.to_radians()).extend(0.0)
}

/// An anisotropy texel that points this many degrees from the tangent, with this fraction of the
/// strength.
fn texel(angle: f64, strength: f64) -> DVec3 {
    (at_degrees(angle) * 0.5 + 0.5).with_z(strength)
}

fn white_metal(roughness: f64) -> Material {
    Material::default()
        .with_base_color([1.0; 4])
        .with_metal_rough(1.0, roughness)
        .with_double_sided(true)
}

#[test]
fn the_direction_is_the_tangent_turned_by_the_rotation_and_the_texture() {
    let turned = white_metal(0.3).with_anisotropy(0.8, 20.0);
    let mapped = turned
        .clone()
        .with_anisotropy_map(Texture::new(constant_image(texel(35.0, 1.0))));
    for case in QuadCase::all() {
        for (material, angle) in [
            (white_metal(0.3), 0.0),
            (turned.clone(), 20.0),
            (mapped.clone(), 55.0),
        ] {
            let scene = scene_of(case.shape().mesh(), material);
            for frame in [Frame::Derivative, Frame::MikkTSpace] {
                let settings = case.settings(View::Anisotropy).with_frame(frame);
                assert_vectors(&scene, &settings, 0.1, |_, _| {
                    Some(case.seen_mapped(at_degrees(angle)))
                });
            }
        }
    }
}

/// The extension's D × V × cosine, for an eye on the normal and a light that is tilted by `lean`.
/// `along` is the GGX alpha in the direction of the tilt, and `across` is the other alpha.
fn reflected(lean: f64, along: f64, across: f64) -> f64 {
    let (sin, cos) = (lean / 2.0).sin_cos();
    let distribution = 1.0 / (PI * along * across * ((sin / along).powi(2) + cos * cos).powi(2));
    let visibility = 0.5 / (lean.cos() + (along * lean.sin()).hypot(lean.cos()));
    distribution * visibility * lean.cos()
}

#[test]
fn the_highlight_stretches_along_the_direction() {
    let lean = 40_f64.to_radians();
    let alpha = 0.4 * 0.4;
    // The strength is the material's 0.9 times the texture's 0.5.
    let stretched = alpha + (1.0 - alpha) * 0.45 * 0.45;
    let material = white_metal(0.4)
        .with_anisotropy(0.9, 30.0)
        .with_anisotropy_map(Texture::new(constant_image(texel(0.0, 0.5))));
    for case in QuadCase::all() {
        let scene = scene_of(case.shape().mesh(), material.clone());
        let normal = DVec3::Z * case.side;
        for (angle, along, across) in [(30.0, stretched, alpha), (120.0, alpha, stretched)] {
            let sideways = at_degrees(angle) * dvec3(case.mirror, 1.0, 1.0);
            let settings = under_one_lamp(normal, normal * lean.cos() + sideways * lean.sin());
            assert_radiance(
                &scene,
                &settings,
                DVec3::splat(reflected(lean, along, across)),
            );
        }
    }
}

#[test]
fn where_the_uvs_give_no_frame_the_highlight_is_round() {
    let collapsed = Shape::plane([1, 1]).map_uvs(|_| DVec2::splat(0.3));
    let scene = scene_of(collapsed.mesh(), white_metal(0.4).with_anisotropy(1.0, 0.0));
    let lean = 40_f64.to_radians();
    let settings = under_one_lamp(DVec3::Z, dvec3(lean.sin(), 0.0, lean.cos()));
    assert_radiance(&scene, &settings, DVec3::splat(reflected(lean, 0.16, 0.16)));
}

#[test]
fn a_gltf_gives_its_strength_rotation_and_texture() {
    let mut gltf = Gltf::of(&Shape::plane([1, 1]), None);
    let texture = gltf.texture(&png(2, |_| texel(35.0, 1.0)));
    gltf.json["extensionsRequired"] = json!(["KHR_materials_anisotropy"]);
    gltf.json["materials"][0]["extensions"] = json!({ "KHR_materials_anisotropy": {
        "anisotropyStrength": 0.6, "anisotropyRotation": 0.5, "anisotropyTexture": texture,
    }});
    let scene = Importer::new().load_bytes(gltf.glb(), "a.glb").unwrap();
    assert_eq!(scene.warnings(), [""; 0]);
    assert_eq!(scene.materials().next().unwrap().1.anisotropy().0, 0.6);
    let expected = at_degrees(35.0 + 0.5_f64.to_degrees());
    assert_vectors(
        &scene,
        &normals().with_view(View::Anisotropy),
        0.5,
        |_, _| Some(expected),
    );

    gltf.json["materials"][0]["extensions"]["KHR_materials_anisotropy"]["anisotropyRotation"] =
        "left".into();
    let error = Importer::new().load_bytes(gltf.glb(), "a.glb").unwrap_err();
    assert_says(error, &["material 0", "anisotropyRotation"]);
}

#[test]
fn the_material_extensions_that_are_ignored_get_one_warning() {
    let mut gltf = Gltf::of(&Shape::plane([1, 1]), None);
    gltf.json["extensionsRequired"] = json!(["KHR_materials_sheen"]);
    gltf.json["materials"][0]["extensions"] = json!({
        "KHR_materials_sheen": {}, "KHR_materials_clearcoat": {}, "VENDOR_materials_fur": {},
    });
    let scene = Importer::new().load_bytes(gltf.glb(), "a.glb").unwrap();
    let [warning] = scene.warnings() else {
        panic!("{:?}", scene.warnings())
    };
    assert_says(
        warning,
        &["ignored", "KHR_materials_sheen, VENDOR_materials_fur"],
    );
    assert!(!warning.contains("clearcoat"));
}
