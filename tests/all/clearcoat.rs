//! `KHR_materials_clearcoat`, checked against analytic answers.

use std::f64::consts::PI;

use serde_json::json;
use tangentless::View;
use tangentless::glam::{DAffine2, DVec3, dvec2, dvec3};
use tangentless::import::Importer;
use tangentless::scene::{LayerKind, Material, NormalLayer};

use crate::gltf::{Gltf, png};
use crate::helpers::*;
use crate::shapes::Shape;

fn coated() -> Material {
    Material::default()
        .with_double_sided(true)
        .with_clearcoat(1.0, 0.2)
}

#[test]
fn the_coat_and_the_base_do_not_bend_each_other() {
    let layer = NormalLayer::new(LayerKind::TangentSpace, tilted_map());
    for case in QuadCase::all() {
        let [flat, tilted] = [DVec3::Z, TILT].map(|mapped| case.seen_mapped(mapped));
        for (material, base, coat) in [
            (coated().with_normal_map(tilted_map(), 1.0), tilted, flat),
            (coated().with_clearcoat_layer(layer.clone()), flat, tilted),
        ] {
            let scene = scene_of(case.shape().mesh(), material);
            assert_vectors(&scene, &case.settings(View::Normal), 0.1, |_, _| Some(base));
            assert_vectors(
                &scene,
                &case.settings(View::ClearcoatNormal),
                0.1,
                |_, _| Some(coat),
            );
        }
    }
}

#[test]
fn the_coats_map_has_its_own_uv_set_and_transform() {
    // The second set swaps u and v, and the transform then reverses u: it runs along -y.
    let reversed = DAffine2::from_scale(dvec2(-3.0, 3.0));
    let map = tilted_map().with_uv_set(1).with_transform(reversed);
    let material = coated()
        .with_normal_map(tilted_map(), 1.0)
        .with_clearcoat_layer(NormalLayer::new(LayerKind::TangentSpace, map));
    for case in QuadCase::all() {
        let quad = case.shape();
        let swapped = quad
            .vertices
            .iter()
            .map(|vertex| [vertex.uv[1], vertex.uv[0]])
            .collect();
        let scene = scene_of(quad.mesh().with_uv_set(swapped).unwrap(), material.clone());
        let expected = case.seen_mapped(dvec3(TILT.y, -TILT.x, TILT.z));
        assert_vectors(
            &scene,
            &case.settings(View::ClearcoatNormal),
            0.1,
            |_, _| Some(expected),
        );
    }
}

#[test]
fn the_coat_mixes_its_lobe_over_the_base_by_fresnel() {
    // A black metal that emits red, under a coat that reflects the light into the eye at 60°.
    let mut gltf = Gltf::of(&Shape::plane([1, 1]), None);
    let factors = gltf.texture(&png(2, |_| dvec3(0.8, 0.6, 0.0)));
    gltf.json["materials"][0] = json!({
        "doubleSided": true,
        "emissiveFactor": [1.0, 0.0, 0.0],
        "pbrMetallicRoughness": { "baseColorFactor": [0.0, 0.0, 0.0, 1.0], "roughnessFactor": 1.0 },
    });
    let bare = Importer::new().load_bytes(gltf.glb(), "a.glb").unwrap();
    gltf.json["materials"][0]["extensions"] = json!({ "KHR_materials_clearcoat": {
        "clearcoatFactor": 0.5, "clearcoatTexture": factors,
        "clearcoatRoughnessFactor": 0.5, "clearcoatRoughnessTexture": factors,
    }});
    let scene = Importer::new().load_bytes(gltf.glb(), "a.glb").unwrap();

    let weight = 0.5 * 0.8 * (0.04 + 0.96 * 0.5_f64.powi(5));
    let alpha_squared = (0.5 * 0.6_f64).powi(4);
    let visibility = 0.5 / (0.25 * (1.0 - alpha_squared) + alpha_squared).sqrt();
    let coat = visibility / (PI * alpha_squared) * 0.5;
    for side in [1.0, -1.0] {
        let eye = dvec3(0.75_f64.sqrt(), 0.0, 0.5 * side);
        let settings = under_one_lamp(eye, eye.with_x(-eye.x));
        let base = center(&cpu(&bare, &settings));
        assert_radiance(&scene, &settings, base.lerp(DVec3::splat(coat), weight));
    }
}

#[test]
fn a_gltf_gives_the_coats_normal_map_with_its_scale_and_transform() {
    let mut gltf = Gltf::of(&Shape::plane([1, 1]), None);
    let mut map = gltf.texture(&tilted_png());
    map["scale"] = 0.5.into();
    map["extensions"] = json!({ "KHR_texture_transform": { "scale": [-2.0, 2.0] } });
    gltf.json["materials"][0]["extensions"] = json!({ "KHR_materials_clearcoat": { "clearcoatFactor": 1.0, "clearcoatNormalTexture": map } });
    for (importer, green) in [
        (Importer::new(), 1.0),
        (Importer::new().with_green_down(true), -1.0),
    ] {
        let scene = importer.load_bytes(gltf.glb(), "a.glb").unwrap();
        let expected = TILT * dvec3(-0.5, 0.5 * green, 1.0);
        assert_vectors(
            &scene,
            &normals().with_view(View::ClearcoatNormal),
            0.5,
            |_, _| Some(expected),
        );
    }
}
