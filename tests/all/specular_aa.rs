//! Specular antialiasing.

use std::f64::consts::PI;

use tangentless::glam::{DAffine2, DVec2, DVec3, Vec3, Vec4, dvec3};
use tangentless::import::Importer;
use tangentless::scene::{Material, Scene};
use tangentless::{Image, Settings};

use crate::helpers::*;
use crate::shapes::Shape;

#[test]
fn roughness_widens_by_the_normals_variance_across_a_pixel() {
    // The image is 8 pixels and 0.5 units wide, so the normal's x changes by 0.1 per pixel. The
    // normal faces the eye at the centre of pixel (4, 4), and that of the next pixel is 0.1 / √1.01
    // away.
    let tilt_at = |x: f64| dvec3(1.6 * (x - 0.5 / 16.0), 0.0, 1.0);
    let mut quad = Shape::plane([32, 1]).map_positions(|p| p + DVec3::X * (0.5 / 16.0));
    for vertex in &mut quad.vertices {
        vertex.normal = tilt_at(vertex.position[0].into())
            .normalize()
            .as_vec3()
            .into();
    }
    let step = tilt_at(1.5 / 16.0).normalize().distance(DVec3::Z);
    let mirror = Material::default()
        .with_base_color([1.0; 4])
        .with_metal_rough(1.0, 0.2);
    let scene = scene_of(quad.mesh(), mirror.with_double_sided(true));
    // Head on, a white metal reflects 1 / 4πα².
    let peak = |alpha_squared: f64| DVec3::splat(0.25 / (PI * alpha_squared));
    let settings = under_one_lamp(DVec3::Z, DVec3::Z);
    assert_radiance(&scene, &settings, peak(0.0016));
    assert_radiance(
        &scene,
        &settings.with_specular_aa(true),
        peak(0.0016 + step * step / 6.0),
    );
}

/// The sample's vase with its map tiled finely, in polished metal.
fn glossy_vase() -> Scene {
    let mut scene = Importer::new().load_sample().unwrap();
    let (id, material) = scene.materials().next().unwrap();
    let map = material.normal_map().unwrap().texture().clone();
    let map = map.with_transform(DAffine2::from_scale(DVec2::splat(2.0)));
    let polished = Material::default()
        .with_metal_rough(1.0, 0.2)
        .with_normal_map(map, 1.0);
    scene.replace_material(id, polished).unwrap();
    scene
}

/// The root mean square difference between `small` and `large` downsampled by 4, after `show` has
/// tone-mapped both.
fn distance(small: &Image, large: &Image, show: fn(Vec3) -> Vec3) -> f64 {
    let color = |image: &Image, x: u32, y: u32| Vec4::from(image.pixel(x, y).unwrap()).truncate();
    let mut sum = 0.0;
    for (x, y, _) in drawn(small) {
        let block: Vec3 = (0..16)
            .map(|index| color(large, 4 * x + index % 4, 4 * y + index / 4))
            .sum();
        sum += f64::from(show(block / 16.0).distance_squared(show(color(small, x, y)))) / 3.0;
    }
    (sum / drawn(small).count() as f64).sqrt()
}

#[test]
fn it_brings_a_glossy_model_closer_to_its_supersampled_picture() {
    let scene = glossy_vase();
    let settings = Settings::new()
        .with_background([0.0; 4])
        .with_tone_mapping(false);
    let supersampled = cpu(&scene, &settings.clone().with_size(1024, 1024));
    let small = settings.with_size(256, 256);
    let plain = everywhere(&scene, &small);
    let filtered = everywhere(&scene, &small.with_specular_aa(true));
    let linear: fn(Vec3) -> Vec3 = |light| light;
    let reinhard: fn(Vec3) -> Vec3 = |light| light / (1.0 + light);
    for ((device, plain), (_, filtered)) in plain.iter().zip(&filtered) {
        for (name, show) in [("linear", linear), ("tone-mapped", reinhard)] {
            let [before, after] =
                [plain, filtered].map(|image| distance(image, &supersampled, show));
            println!("{device}, {name}: RMS error {before:.4} without and {after:.4} with");
            assert!(after < before, "{device}, {name}");
        }
    }
}
