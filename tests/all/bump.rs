//! Height maps, alone and over a normal map.

use std::f64::consts::TAU;

use tangentless::glam::{DMat4, DVec2, DVec3, dvec2, dvec3};
use tangentless::scene::{Material, Texture, Wrap};
use tangentless::{Filter, Image, import};

use crate::helpers::*;
use crate::shapes::Shape;

fn height_map(size: u32, height: impl Fn(DVec2) -> f64) -> Texture {
    let uv = |i: u32| {
        dvec2(f64::from(i % size) + 0.5, f64::from(size - i / size) - 0.5) / f64::from(size)
    };
    Texture::new(
        Image::from_rgba16(
            size,
            size,
            (0..size * size)
                .flat_map(|i| [(height(uv(i)) * 65535.0).round() as u16; 4])
                .collect(),
        )
        .unwrap(),
    )
}

fn ramp() -> Texture {
    height_map(16, |uv| 0.6 * uv.x + 0.3 * uv.y).with_wrap(Wrap::Clamp, Wrap::Clamp)
}

/// A quad whose UVs stay away from the ramp's clamped border.
fn inner_quad() -> Shape {
    Shape::plane([1, 1]).map_uvs(|st| 0.25 + st / 2.0)
}

#[test]
fn the_slope_is_the_strength_times_the_gradient_at_any_zoom_and_scale() {
    for (scale, distance) in [(1.0, 8.0), (1.0, 0.05), (1e-6, 3.0), (1e6, 3.0)] {
        let scene = placed(
            inner_quad().mesh(),
            Material::default().with_height_map(ramp(), 0.5),
            DMat4::from_scale(DVec3::splat(scale)),
        );
        for filter in [Filter::Bilinear, Filter::Trilinear] {
            let settings = normals()
                .with_filter(filter)
                .with_camera(looking_from(DVec3::Z * distance * scale));
            assert_vectors(&scene, &settings, 0.2, |_, _| Some(dvec3(-0.3, -0.15, 1.0)));
        }
    }
}

#[test]
fn a_wave_has_its_own_slope_at_every_pixel_with_no_2x2_blocks() {
    // Neighbouring pixels differ by up to 7°.
    let material = Material::default().with_height_map(
        height_map(256, |uv| 0.5 + 0.5 * (uv.x * TAU * 2.0).sin()),
        0.1,
    );
    let slope = |x: u32| 0.1 * TAU * ((f64::from(x) + 0.5) / 64.0 * TAU * 2.0).cos();
    assert_vectors(
        &scene_of(Shape::plane([1, 1]).mesh(), material),
        &square_on(64),
        0.5,
        |x, _| Some(dvec3(-slope(x), 0.0, 1.0)),
    );
}

#[test]
fn layers_on_different_uv_sets_add_as_slopes() {
    let swapped = inner_quad()
        .vertices
        .iter()
        .map(|vertex| [vertex.uv[1], vertex.uv[0]])
        .collect();
    let scene = scene_of(
        inner_quad().mesh().with_uv_set(swapped).unwrap(),
        tilted_material().with_height_map(ramp().with_uv_set(1), 0.5),
    );
    assert_vectors(&scene, &normals(), 0.2, |_, _| {
        Some(TILT / TILT.z + dvec3(-0.15, -0.3, 0.0))
    });
}

#[test]
fn a_normal_map_made_from_the_same_heights_agrees() {
    let height = |uv: DVec2| 0.5 + 0.5 * (uv.x * TAU).sin() * (uv.y * TAU).cos();
    let baked = Image::open(
        Folder::new().write("n.png", crate::gltf::normal_png(64, |uv| 0.1 * height(uv))),
    )
    .unwrap();
    let [bumped, mapped] = [
        Material::default().with_height_map(height_map(64, height), 0.1),
        Material::default().with_normal_map(Texture::new(baked), 1.0),
    ]
    .map(|material| scene_of(Shape::plane([1, 1]).mesh(), material));
    let expected = cpu(&mapped, &square_on(64));
    assert_vectors(&bumped, &square_on(64), 0.5, |x, y| {
        Some(vector_at(&expected, x, y))
    });
}

#[test]
fn the_two_tile_assets_show_one_relief() {
    let [from_heights, from_normals] = ["bump.obj", "tiles.obj"]
        .map(|name| cpu(&import::load(asset(name)).unwrap(), &square_on(128)));
    let errors: Vec<f64> = drawn(&from_heights)
        .map(|(x, y, normal)| degrees(normal, vector_at(&from_normals, x, y)))
        .collect();
    // The limit is loose because the height map has half the resolution, and only 8 bits.
    assert!(errors.iter().sum::<f64>() / (errors.len() as f64) < 1.5);
}
