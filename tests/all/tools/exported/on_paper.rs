//! Calls whose results are known in closed form.

use super::runners::{Call, Runner};

pub struct Known {
    call: Call,
    result: Vec<f32>,
}

fn known(function: &str, arguments: &[&[f32]], result: &[f32]) -> Known {
    Known {
        call: Call::new(function, &arguments.concat()),
        result: result.to_vec(),
    }
}

/// A line for each result that is wrong by more than f32's rounding explains.
pub fn wrong_answers(runner: &mut Runner, answers: &[Known]) -> Vec<String> {
    let calls: Vec<Call> = answers.iter().map(|known| known.call.clone()).collect();
    let mut wrong = Vec::new();
    for (Known { call, result }, actual) in answers.iter().zip(runner.run(&calls)) {
        assert_eq!(actual.len(), result.len(), "{call:?}");
        let is_near = |(a, b): (&f32, &f32)| (a - b).abs() <= 1e-5 * b.abs().max(1.0);
        if !actual.iter().zip(result).all(is_near) {
            wrong.push(format!("{call:?} gave {actual:?}, not {result:?}"));
        }
    }
    wrong
}

/// The library's functions, less the frames.
#[rustfmt::skip]
pub fn library() -> Vec<Known> {
    let (x, y, z): (&[f32], &[f32], &[f32]) = (&[1., 0., 0.], &[0., 1., 0.], &[0., 0., 1.]);
    let frame = &[x, y, z, &[1., 1.]].concat();
    let reversed_frame = [-1., 0., 0., 0., -1., 0., 0., 0., -1., 1., 1.];
    let tilt = &[0.36, 0.48, 0.8];
    let zero = &[0.; 3];
    vec![
        known("tl_squares", &[tilt], &[0.1296, 0.2304, 0.64]),
        known("tl_products", &[tilt], &[0.1728, 0.384, 0.288]),
        known("tl_v_up", &[&[4000.3, 0.7]], &[4000.3, -0.7]),
        known("tl_face_normal_grad", &[&[1e-12, 0., 0.], &[0., 1e-12, 0.], z, &[1.]], z),
        known("tl_face_normal_grad", &[y, x, z, &[0.]], &[0., 0., -1.]),
        known("tl_face_normal_grad", &[zero, zero, z, &[1.]], zero),
        known("tl_winding_grad", &[&[1e-15, 0., 0.], &[0., 1e-15, 0.], z, &[1.]], &[1.]),
        known("tl_winding_grad", &[x, y, z, &[0.]], &[-1.]),
        known("tl_winding_grad", &[y, x, z, &[1.]], &[-1.]),
        known("tl_normal_grad", &[x, y, &[1., 0., 0., 1.], &[0.; 2], y, tilt, &[1.]],
            &[0.36, 0.8, -0.48]),
        known("tl_normal_grad", &[x, y, &[1., 0., 0., 1.], &[0.; 2], z, zero, &[1.]], z),
        known("tl_two_sided", &[frame, &[1.]], frame),
        known("tl_two_sided", &[frame, &[0.]], &reversed_frame),
        known("tl_decode_normal", &[&[0.68, 0.74, 0.9], &[2., -1.]], &[0.72, -0.48, 0.8]),
        known("tl_decode_normal_xy", &[&[0.68, 0.74], &[1., 1.]], tilt),
        known("tl_decode_normal_xy", &[&[1., 1.], &[1., 1.]], &[1., 1., 0.]),
        known("tl_height_normal", &[&[0.1, 0.3, 0.5, 0.4], &[0.01, 0.02], &[0.1]],
            &[-1., 0.25, 1.]),
        known("tl_height_normal", &[&[0.5; 4], &[0., 0.], &[0.1]], z),
        known("tl_apply", &[frame, tilt], tilt),
        known("tl_apply", &[frame, zero], z),
        known("tl_surface_gradient", &[frame, tilt], &[-0.45, -0.6, 0.]),
        known("tl_surface_gradient", &[frame, x], &[-128., 0., 0.]),
        known("tl_resolve", &[&[0., 0., 0.5], &[-0.45, -0.6, 0.]], tilt),
        // The tangent (0.6, 0.8, 0) becomes (-1.2, 0.4, 0) under a matrix that also mirrors.
        known("tl_transform_frame",
            &[&[0.6, 0.8, 0.], &[-0.8, 0.6, 0.], z, &[1., 1.], &[-2., 0., 0., 0., 0.5, 0.], z, z],
            &[-0.9486833, 0.31622777, 0., 0.31622777, 0.9486833, 0., 0., 0., 1., -1., 1.]),
        // The smallest mirror that it promises to see.
        known("tl_transform_frame", &[frame, &[-1e-12, 0., 0., 0., 1e-12, 0., 0., 0., 1e-12], z],
            &[-1., 0., 0., 0., 1., 0., 0., 0., 1., -1., 1.]),
        known("tl_guard_grad", &[frame, x, y, &[1., 0., 0., 1.], z, &[0.; 2], x, &[9., 9.]], frame),
        known("tl_guard_grad", &[frame, x, y, &[1., 0., 0., 1.], z, &[0.; 2], x, &[9e6, 9.]],
            &[x, y, z, &[1., 0.]].concat()),
    ]
}

/// The functions of the extras.
#[rustfmt::skip]
pub fn extras() -> Vec<Known> {
    let (x, y, z): (&[f32], &[f32], &[f32]) = (&[1., 0., 0.], &[0., 1., 0.], &[0., 0., 1.]);
    let mirrored_frame = &[&[-1., 0., 0.], y, z, &[-1., 1.]].concat();
    let tilt = &[0.36, 0.48, 0.8];
    // u runs against x at half a tile per unit, and v along y at four.
    let steps = &[x, y, &[-0.5, 0., 0., 4.]].concat();
    let on_minus_x = &[3., 2., 1., -3., 1., 2., 1., 0., 0., -1., 1., 1.];
    // It turns x to y, halves it, and moves by (0.25, 0, 0).
    let to_decal = &[0., 0.5, 0., 0., -1., 0., 0., 0., 0., 0., 1., 0., 0.25, 0., 0., 1.];
    let decal = &[0.65, 0.7, 1., 0., -1., 0., 1., 0., 0.];
    vec![
        known("tl_anisotropy_direction", &[mirrored_frame, &[0.6, 0.8], &[1., 0.5]], &[-0.6, 0.8, 0.]),
        known("tl_anisotropy_direction", &[mirrored_frame, &[0.6, 0.8], &[0.5, 1.]], &[0.8, 0.6, 0.]),
        // Head on, D is 1 / (π αt αb) and V is 1/4. αt is 0.2 + 0.8 × 0.5².
        known("tl_anisotropic_lobe", &[z, x, &[0.5, 0.2], z, z], &[0.994_718_4]),
        known("tl_anisotropic_normal", &[z, x, &[1., 0.], tilt], &[0.410_364_7, 0., 0.911_921_5]),
        known("tl_anisotropic_normal", &[z, x, &[0., 0.], tilt], z),
        known("tl_clearcoat_weight", &[&[0.5], z, tilt], &[0.020_153_6]),
        known("tl_tile_size_grad", &[steps, &[0., 0.]], &[2., 0.25]),
        known("tl_tile_size_grad", &[x, y, &[1., 1., 1., 1.], &[0., 0.]], &[0., 0.]),
        known("tl_parallax_ray_grad", &[steps, z, tilt, &[2.]], &[0.45, -4.8]),
        known("tl_parallax_ray_grad", &[steps, z, &[0.36, 0.48, -0.8], &[2.]], &[0.45, -4.8]),
        // Both rays stay over the texel of 0.75, which is that deep unless white is near.
        known("tl_parallax", &[&[0.9, 0.6], &[0.; 4], &[-0.2, 0.1], &[1.]], &[-0.05, 0.025]),
        known("tl_parallax", &[&[0.9, 0.6], &[0.; 4], &[-0.4, 0.1], &[0.]], &[-0.3, 0.075]),
        // This one passes on to the texel of 0.5 before it lands.
        known("tl_parallax", &[&[0.55, 0.6], &[0.; 4], &[-0.4, 0.1], &[1.]], &[-0.2, 0.05]),
        known("tl_triplanar", &[&[1., 2., 3.], &[-1., 0., 0.]], on_minus_x),
        known("tl_triplanar_gradient", &[on_minus_x, &[-1., 0., 0.], tilt, z, z], &[0., -0.6, -0.45]),
        known("tl_object_normal", &[&[0.68, 0.74, 0.9], y, &[-1., 0., 0.], z], &[-0.48, 0.36, 0.8]),
        known("tl_normal_gradient", &[z, tilt], &[-0.45, -0.6, 0.]),
        known("tl_decal", &[&[0.4, 0.1, 0.2], z, to_decal], decal),
        known("tl_decal_gradient", &[decal, z, tilt], &[-0.6, 0.45, 0.]),
        known("tl_filtered_alpha_grad", &[&[0.3], &[0.4, 0., 0.], &[0., 0.4, 0.]], &[0.378_593_9]),
        known("tl_filtered_alpha_grad", &[&[0.], x, y], &[0.424_264_07]),
    ]
}

/// The functions of `tests/shaders/constructs.wgsl`. Matrices go column by column.
#[rustfmt::skip]
pub fn constructs() -> Vec<Known> {
    let matrix = [1., 2., 3., 0., 0., 1., 4., 0., 5., 6., 0., 0., 7., 8., 9., 1.];
    let mut lookups = known("tl_lookups", &[&[0.75, 0.25]], &[0.25, 0.5, 0.5, 0.125]);
    lookups.call.pixels[2][1] += 0.125;
    vec![
        // a b has the columns (23, 34) and (31, 46), and a + 2b has (11, 14) and (17, 20).
        known("tl_matrix_products", &[&[1., 2., 3., 4.], &[5., 6., 7., 8.], &[1., 10.]],
            &[333., 494., 151., 217.]),
        // The last row (3, 4, 0), plus (3, 4) + 4 (5, 6) and a determinant of 1.
        known("tl_matrix_parts", &[&matrix], &[26., 32., 1.]),
        known("tl_choices", &[&[1., 5.], &[3., 2.], &[1.]], &[1., 2., 8., -2.]),
        known("tl_choices", &[&[1., -5.], &[3., 2.], &[0.]], &[1., -5., 4., -1.]),
        // Only even turns take a step.
        known("tl_walk", &[&[1., 2.], &[1.5]], &[2., 4., 0., 0., 0.375, 0., 3., 1.]),
        known("tl_walk", &[&[1., 2.], &[9.]], &[4., 8., 0., 0., 0.875, 0., 7., 0.]),
        known("tl_integers", &[&[3.]], &[10., 1., 4.]),
        known("tl_renamed_builtins", &[&[2.5]],
            &[0.5, 2., 1., -0.5, 90., std::f32::consts::FRAC_2_PI, 0.25, 0.25, 0.25]),
        lookups,
        known("tl_passed_lookup", &[&[0.75, 0.25]], &[-0.109375]),
    ]
}
