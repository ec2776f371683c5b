//! The shader library's precision under both ways of interpolating varyings. Each way is emulated
//! in f32, and its results are passed to the `_grad` functions.
//!
//! Software rasterisers evaluate a plane for each varying. GPUs blend the corners by barycentric
//! weights, so their rounding follows the size of the corners' values.

use tangentless::glam::{DMat3, DVec2, DVec3, Vec2, Vec3, Vec4, dvec2, dvec3};

use crate::evaluate::evaluate;
use crate::helpers::*;

const IMAGE_SIDE: f64 = 1024.0;
/// The tangent of half of 45°.
const SLOPE: f64 = 0.414_213_562_373_095;
/// One pixel in this many is evaluated, along each axis.
const STRIDE: usize = 16;

#[derive(Clone, Copy, Debug)]
enum Interpolation {
    Planes,
    Barycentric,
}

/// One triangle of a floor, looked down on as docs/method.md describes.
struct Floor {
    /// In eye space.
    positions: [Vec3; 3],
    /// Relative to the UV that the camera looks at, as the docs advise.
    uvs: [Vec2; 3],
    to_eye_space: DMat3,
    /// Maps a pixel's ray to its barycentric weights divided by its depth.
    weights_of_ray: DMat3,
}

impl Floor {
    /// Half of a square that is `tiles` UV tiles wide, rotated by `angle` relative to its UVs.
    /// `first` is the corner that the rasteriser starts from.
    fn new(tiles: f64, height: f64, angle: f64, first: usize) -> Self {
        let target = dvec2(0.93, 0.37) * tiles;
        let offset = dvec3(1.0, 3.0, 2.0) * height / 3.0;
        let to_eye_space = eye_rotation(offset);
        let mut corners = [DVec2::ZERO, DVec2::X, DVec2::ONE]
            .map(|corner| DVec2::from_angle(angle).rotate(corner * tiles - target));
        corners.rotate_left(first);
        let positions =
            corners.map(|uv| (to_eye_space * (dvec3(uv.x, 0.0, -uv.y) - offset)).as_vec3());
        let [a, b, c] = positions.map(|position| position.as_dvec3());
        Self {
            positions,
            uvs: corners.map(|uv| uv.as_vec2()),
            to_eye_space,
            weights_of_ray: DMat3::from_cols(a, b, c).inverse(),
        }
    }

    fn weights_over_depth(&self, pixel: DVec2) -> DVec3 {
        let ndc = (pixel / IMAGE_SIDE * 2.0 - 1.0) * dvec2(1.0, -1.0);
        self.weights_of_ray * (ndc * SLOPE).extend(-1.0)
    }

    fn interpolate(&self, kind: Interpolation, corners: [f32; 3], pixel: DVec2) -> f32 {
        let [a0, a1, a2] = corners;
        match kind {
            Interpolation::Barycentric => {
                let weights = self.weights_over_depth(pixel);
                let Vec3 { y: i, z: j, .. } = (weights / weights.element_sum()).as_vec3();
                a0 + i * (a1 - a0) + j * (a2 - a0)
            }
            Interpolation::Planes => {
                let plane = |values: DVec3| {
                    let at = |pixel: DVec2| self.weights_over_depth(pixel).dot(values);
                    let origin = at(DVec2::ZERO);
                    let slopes = dvec2(at(DVec2::X) - origin, at(DVec2::Y) - origin).as_vec2();
                    origin as f32 + slopes.x * pixel.x as f32 + slopes.y * pixel.y as f32
                };
                plane(Vec3::from(corners).as_dvec3()) / plane(DVec3::ONE)
            }
        }
    }

    fn varyings(&self, kind: Interpolation, pixel: DVec2) -> (Vec3, Vec2) {
        let position =
            [0, 1, 2].map(|axis| self.interpolate(kind, self.positions.map(|p| p[axis]), pixel));
        let uv = [0, 1].map(|axis| self.interpolate(kind, self.uvs.map(|uv| uv[axis]), pixel));
        (position.into(), uv.into())
    }

    /// The inputs of [`shade`] for pixels all over the image.
    fn pixels(&self, kind: Interpolation) -> Vec<[Vec4; 7]> {
        let places = || {
            (0..IMAGE_SIDE as usize)
                .step_by(STRIDE)
                .map(|place| place as f64 + 0.5)
        };
        let inputs = |pixel: DVec2| {
            let (position, uv) = self.varyings(kind, pixel);
            let (right, right_uv) = self.varyings(kind, pixel + DVec2::X);
            let (below, below_uv) = self.varyings(kind, pixel + DVec2::Y);
            [
                (right - position).extend(0.0),
                (below - position).extend(0.0),
                Vec4::from((right_uv - uv, below_uv - uv)),
                Vec4::from((uv, self.uvs[0])),
                position.extend(0.0),
                self.positions[0].extend(0.0),
                (self.to_eye_space * DVec3::Y).as_vec3().extend(0.0),
            ]
        };
        places()
            .flat_map(|y| places().map(move |x| dvec2(x, y)))
            .map(inputs)
            .collect()
    }

    /// For each pixel: its confidence, and the error in degrees of the normal that its frame gives
    /// with fading turned off.
    fn shade(&self, inputs: &[[Vec4; 7]], guard: &str) -> Vec<(f32, f64)> {
        let body = format!(
            "let dp_dx = input[0].xyz;
            let dp_dy = input[1].xyz;
            let duv = input[2];
            let uv = input[3].xy;
            let n = input[6].xyz;
            var frame = tl_frame_grad(dp_dx, dp_dy, duv.xy, duv.zw, uv, n, tl_squares(n), tl_products(n));
            {guard}
            let confidence = frame.confidence;
            frame.confidence = 1.0;
            return vec4f(tl_apply(frame, vec3f({}, {}, {})), confidence);",
            TILT.x, TILT.y, TILT.z
        );
        let expected = self.to_eye_space * dvec3(TILT.x, TILT.z, -TILT.y);
        let results = evaluate(&gpus()[0], &body, inputs).into_iter();
        results
            .map(|result| (result.w, degrees(result.truncate().as_dvec3(), expected)))
            .collect()
    }
}

const GUARD: &str = "frame = tl_guard_grad(frame, dp_dx, dp_dy, duv.xy, duv.zw, input[4].xyz, uv, input[5].xyz, input[3].zw);";

fn confident_errors(pixels: &[(f32, f64)]) -> Vec<f64> {
    let confident = pixels.iter().filter(|(confidence, _)| *confidence > 0.9);
    confident.map(|(_, error)| *error).collect()
}

#[test]
fn the_emulation_shows_what_a_gpu_does_to_an_unguarded_frame() {
    let floor = Floor::new(1000.0, 0.3, 0.0, 0);
    let error = |kind| p99(confident_errors(&floor.shade(&floor.pixels(kind), "")));
    assert!(error(Interpolation::Planes) < 0.1);
    assert!(error(Interpolation::Barycentric) > 5.0);
}

#[test]
fn a_guarded_frame_is_within_a_degree_wherever_it_is_confident() {
    let heights = [
        30.0, 10.0, 7.0, 5.0, 4.0, 3.0, 2.5, 2.0, 1.7, 1.0, 0.3, 0.06,
    ];
    for kind in [Interpolation::Planes, Interpolation::Barycentric] {
        for (angle, first) in [(0.0, 0), (0.0, 1), (0.0, 2), (0.8, 0), (0.8, 1), (2.0, 2)] {
            // One shader serves every height, since the camera's direction is the same.
            let floors = heights.map(|height| Floor::new(1000.0, height, angle, first));
            let inputs: Vec<_> = floors.iter().flat_map(|floor| floor.pixels(kind)).collect();
            let pixels = floors[0].shade(&inputs, GUARD);
            for (height, pixels) in heights
                .iter()
                .zip(pixels.chunks(pixels.len() / heights.len()))
            {
                let case = format!("{kind:?}, turned by {angle}, from corner {first}, {height} up");
                let mut errors = confident_errors(pixels);
                errors.sort_by(f64::total_cmp);
                // The guard must not pass by fading everything.
                assert!(
                    *height < 30.0 || errors.len() == pixels.len(),
                    "{case}: faded"
                );
                if let Some(error) = errors.get(errors.len() * 99 / 100) {
                    println!(
                        "{case}: p99 {error:.2}° over {} confident pixels",
                        errors.len()
                    );
                    assert!(*error < 1.0, "{case}: {error}°");
                }
            }
        }
    }
}

/// The renderer uses screen-space derivatives until a triangle is 32,768 pixels long.
#[test]
fn derivatives_serve_for_the_longest_triangle_that_the_renderer_trusts_them_with() {
    let height = 0.3;
    let pixels_per_tile = IMAGE_SIDE / 2.0 / SLOPE / height;
    let tiles = 32_768.0 / pixels_per_tile / 2_f64.sqrt();
    for kind in [Interpolation::Planes, Interpolation::Barycentric] {
        for first in 0..3 {
            let floor = Floor::new(tiles, height, 0.0, first);
            let pixels = floor.shade(&floor.pixels(kind), "");
            let errors = confident_errors(&pixels);
            assert_eq!(errors.len(), pixels.len());
            assert!(p99(errors) < 0.2, "{kind:?}");
        }
    }
}

/// For longer triangles the renderer passes edge vectors, which are not interpolated.
#[test]
fn edges_in_place_of_derivatives_keep_the_map_at_any_height() {
    for height in [10.0, 1.7, 0.3, 0.06] {
        let floor = Floor::new(1000.0, height, 0.0, 0);
        let [a, b, c] = floor.positions;
        let [uv_a, uv_b, uv_c] = floor.uvs;
        let mut inputs = floor.pixels(Interpolation::Barycentric);
        for input in &mut inputs {
            input[0] = (b - a).extend(0.0);
            input[1] = (c - a).extend(0.0);
            input[2] = Vec4::from((uv_b - uv_a, uv_c - uv_a));
        }
        let pixels = floor.shade(&inputs, "");
        assert!(
            pixels
                .iter()
                .all(|&(confidence, error)| confidence == 1.0 && error < 0.01)
        );
    }
}
