//! Parallax occlusion mapping, checked against rays traced through analytic height fields.

use std::f64::consts::TAU;

use tangentless::glam::{DAffine2, DMat2, DMat4, DVec2, DVec3, dvec2, dvec3};
use tangentless::scene::{Material, Scene, Texture};
use tangentless::{Image, Settings, View};

use crate::helpers::*;
use crate::shapes::Shape;

const TEXELS: u32 = 256;
/// Large enough that snapping vertices to 1/16 pixel moves the quad by well under the tests' limit.
const SIZE: u32 = 96;
const VIEW_HEIGHT: f64 = 0.8;

/// A height field that is steep enough, at the strengths used here, for hills to hide valleys.
fn hills(uv: DVec2) -> f64 {
    0.5 + 0.3 * (3.0 * TAU * uv.x).sin() + 0.2 * (2.0 * TAU * uv.y).cos()
}

fn texture_of(value: impl Fn(DVec2) -> f64) -> Texture {
    let texel = |index: u32| {
        let center =
            (dvec2((index % TEXELS).into(), (index / TEXELS).into()) + 0.5) / f64::from(TEXELS);
        [value(dvec2(center.x, 1.0 - center.y)) as f32; 4]
    };
    let samples = (0..TEXELS * TEXELS).flat_map(texel).collect();
    Texture::new(Image::from_rgba_f32(TEXELS, TEXELS, samples).unwrap())
}

/// A plane at z = 0 whose final UVs are `uv_from_xy` times its world position.
struct Relief {
    uv_from_xy: DMat2,
    strength: f64,
    eye: DVec3,
}

impl Relief {
    fn settings(&self) -> Settings {
        let camera = looking_from(self.eye).with_orthographic(VIEW_HEIGHT);
        normals()
            .with_size(SIZE, SIZE)
            .with_view(View::Uv)
            .with_parallax(true)
            .with_camera(camera)
    }

    /// The UV where the pixel's ray first meets the relief, found in steps of a 4000th of its
    /// depth.
    fn hit(&self, x: u32, y: u32) -> DVec2 {
        let ndc = (dvec2(x.into(), y.into()) + 0.5) / f64::from(SIZE) - 0.5;
        let start = eye_rotation(self.eye).transpose() * dvec3(ndc.x, -ndc.y, 0.0) * VIEW_HEIGHT;
        let on_plane = start - self.eye * (start.z / self.eye.z);
        let tile_width = self.uv_from_xy.inverse().x_axis.length();
        let to_bottom = -self.eye / self.eye.z.abs() * self.strength.abs() * tile_width;
        let white_is_near = self.strength * self.eye.z > 0.0;
        let uv_at = |sunk: f64| self.uv_from_xy * (on_plane + to_bottom * sunk).truncate();
        let depth_at = |uv: DVec2| {
            if white_is_near {
                1.0 - hills(uv)
            } else {
                hills(uv)
            }
        };
        let mut steps = (0..=4000).map(|step| f64::from(step) / 4000.0);
        uv_at(
            steps
                .find(|&sunk| sunk >= depth_at(uv_at(sunk)))
                .unwrap_or(1.0),
        )
    }

    #[track_caller]
    fn assert_hits(&self, scene: &Scene) {
        let pixels = || (0..SIZE).flat_map(|y| (0..SIZE).map(move |x| (x, y)));
        let hits: Vec<DVec2> = pixels().map(|(x, y)| self.hit(x, y)).collect();
        let misses = |image: &Image| {
            let mut texels: Vec<f64> = pixels()
                .zip(&hits)
                .map(|((x, y), hit)| {
                    vector_at(image, x, y).truncate().distance(*hit) * f64::from(TEXELS)
                })
                .collect();
            texels.sort_by(f64::total_cmp);
            // A ray that grazes a hilltop may be found on either side of it.
            [texels[texels.len() / 2], texels[texels.len() * 98 / 100]]
        };
        for (device, image) in everywhere(scene, &self.settings()) {
            let [median, most] = misses(&image);
            println!("{device}: median {median:.3} texels, p98 {most:.3}");
            assert!(median < 0.05 && most < 0.5, "{device}: {median}, {most}");
        }
        let [without, _] = misses(&cpu(scene, &self.settings().with_parallax(false)));
        assert!(without > 5.0, "the test is too gentle: {without}");
    }

    fn material(&self, texture: Texture) -> Material {
        Material::default()
            .with_double_sided(true)
            .with_height_map(texture, self.strength)
    }
}

const UV_MAPS: [[f64; 4]; 4] = [
    [1.0, 0.0, 0.0, 1.0],
    [-1.0, 0.0, 0.0, 1.0],
    [0.5, 0.0, 0.0, 2.0],
    [0.6, 0.8, 1.5, -0.4],
];

#[test]
fn the_lookup_is_where_the_ray_meets_the_relief_on_any_uvs_and_from_both_sides() {
    for columns in UV_MAPS {
        for (side, strength) in [(1.0, 0.12), (-1.0, 0.12), (1.0, -0.12)] {
            let uv_from_xy = DMat2::from_cols_array(&columns);
            let relief = Relief {
                uv_from_xy,
                strength,
                eye: dvec3(3.0, 1.5, 2.5 * side),
            };
            let quad = Shape::plane([1, 1]).map_uvs(|st| uv_from_xy * (st * 2.0 - 1.0));
            relief.assert_hits(&scene_of(quad.mesh(), relief.material(texture_of(hills))));
        }
    }
}

#[test]
fn the_depth_follows_a_texture_transform_and_a_stretched_node() {
    let transform = DMat2::from_scale_angle(dvec2(-2.0, 1.0), 0.5);
    let scale = dvec3(3.0, 1.5, 0.2);
    let uv_from_xy = transform * DMat2::from_diagonal(scale.truncate().recip());
    let relief = Relief {
        uv_from_xy,
        strength: 0.12,
        eye: dvec3(3.0, 1.5, 2.5),
    };
    let quad = Shape::plane([1, 1]).map_uvs(|st| st * 2.0 - 1.0);
    let material =
        relief.material(texture_of(hills).with_transform(DAffine2::from_mat2(transform)));
    relief.assert_hits(&placed(quad.mesh(), material, DMat4::from_scale(scale)));
}

#[test]
fn it_verifies_under_every_filter() {
    let material = Material::default().with_height_map(texture_of(hills), 0.05);
    let scene = scene_of(Shape::plane([1, 1]).mesh(), material);
    let aslant = normals()
        .with_size(192, 192)
        .with_camera(looking_from(dvec3(0.3, -2.0, 1.3)));
    for &filter in tangentless::Filter::ALL {
        let settings = aslant.clone().with_parallax(true).with_filter(filter);
        crate::frame_checks::assert_verifies(filter.name(), &scene, &settings);
    }
}

#[test]
fn the_other_maps_on_that_uv_set_move_with_it() {
    // A floor at half the depth, seen from 45°: every lookup moves by 0.1 against x.
    let stripes = texture_of(|uv| 0.5 + 0.5 * (TAU * uv.x).sin())
        .with_transform(DAffine2::from_scale(DVec2::splat(2.0)));
    let material = Material::default()
        .with_color_map(stripes)
        .with_height_map(texture_of(|_| 0.5), 0.2);
    let scene_with = |shift: f64| {
        scene_of(
            Shape::plane([1, 1])
                .map_uvs(|st| st + DVec2::X * shift)
                .mesh(),
            material.clone(),
        )
    };
    let settings = under_one_lamp(dvec3(1.0, 0.0, 1.0), DVec3::Z);
    let expected = center(&cpu(&scene_with(-0.1), &settings));
    assert!(!expected.abs_diff_eq(center(&cpu(&scene_with(0.0), &settings)), 0.05));
    assert_radiance(&scene_with(0.0), &settings.with_parallax(true), expected);
}
