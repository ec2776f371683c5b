//! Shapes and pixels with analytic answers, which check the CPU reference as well as the GPU.

use std::f64::consts::{PI, TAU};

use tangentless::glam::{DMat4, DVec2, DVec3, dvec2, dvec3};
use tangentless::scene::{Alpha, Material, Texture};
use tangentless::{Filter, Frame, Image, View};

use crate::helpers::*;
use crate::shapes::Shape;

const SIZE: u32 = 96;

/// Where a pixel's centre lies, from -1 to 1 with y up.
fn ndc(x: u32, y: u32) -> DVec2 {
    (dvec2(x.into(), y.into()) + 0.5) / f64::from(SIZE) * dvec2(2.0, -2.0) + dvec2(-1.0, 1.0)
}

/// Checks a surface of revolution about y, seen from +z. `normal` gives the true normal at each
/// point of the image. T runs along the parallels and B along the meridians.
fn check_lathe(shape: Shape, zoom: f64, normal: impl Fn(DVec2) -> Option<DVec3>) {
    let scene = placed(
        shape.mesh(),
        tilted_material(),
        DMat4::from_scale(DVec3::splat(zoom)),
    );
    let axes = |x, y| {
        let n = normal(ndc(x, y) / zoom).filter(|n| n.z > 0.3)?;
        let t = DVec3::Y.cross(n).normalize();
        Some([t, n.cross(t), t * TILT.x + n.cross(t) * TILT.y + n * TILT.z])
    };
    for frame in [
        Frame::Derivative,
        Frame::Projected,
        Frame::Averaged,
        Frame::MikkTSpace,
    ] {
        for (index, view) in [View::Tangent, View::Bitangent, View::Normal]
            .into_iter()
            .enumerate()
        {
            // A facet's chord is up to half a segment, 0.25°, from the curve.
            assert_vectors(
                &scene,
                &square_on(SIZE).with_view(view).with_frame(frame),
                0.3,
                |x, y| Some(axes(x, y)?[index]),
            );
        }
    }
}

#[test]
fn plane_in_every_frame() {
    let scene = scene_of(Shape::plane([1, 1]).mesh(), tilted_material());
    for &frame in Frame::ALL {
        let mapped = if frame == Frame::None { DVec3::Z } else { TILT };
        for (view, expected) in [
            (View::Tangent, DVec3::X),
            (View::Bitangent, DVec3::Y),
            (View::VertexNormal, DVec3::Z),
            (View::Normal, mapped),
        ] {
            assert_vectors(
                &scene,
                &normals().with_view(view).with_frame(frame),
                0.05,
                |_, _| Some(expected),
            );
        }
    }
}

#[test]
fn cylinder() {
    check_lathe(
        Shape::lathe([720, 1], |t| dvec2(1.0, 2.0 * t - 1.0)),
        1.0,
        |p| Some(dvec3(p.x, 0.0, (1.0 - p.x * p.x).sqrt())),
    );
}

#[test]
fn sphere() {
    let shape = Shape::lathe([720, 90], |t| DVec2::from_angle((t - 0.5) * PI * 0.9));
    check_lathe(shape, 1.0, |p| {
        Some(p.extend((1.0 - p.length_squared()).sqrt()))
    });
}

#[test]
fn torus() {
    check_lathe(Shape::torus([720, 90]), 0.7, |p| {
        let outward = (0.16 - p.y * p.y).sqrt();
        let sine = p.x / (1.0 + outward);
        Some(dvec3(outward * sine, p.y, outward * (1.0 - sine * sine).sqrt()) / 0.4)
    });
}

#[test]
fn the_face_frame_keeps_shear_and_supplied_tangents_are_obeyed() {
    let sheared = Shape::plane([1, 1])
        .map_uvs(|st| dvec2(st.x - st.y, st.y))
        .mesh();
    let scene = scene_of(
        sheared
            .with_tangents(vec![[0.0, 1.0, 0.0, -1.0]; 4])
            .unwrap(),
        tilted_material(),
    );
    for (frame, bitangent) in [
        (Frame::Face, dvec3(1.0, 1.0, 0.0)),
        (Frame::Averaged, DVec3::Y),
        (Frame::Supplied, DVec3::X),
        (Frame::Derivative, DVec3::Y),
    ] {
        assert_vectors(
            &scene,
            &normals().with_view(View::Bitangent).with_frame(frame),
            0.05,
            |_, _| Some(bitangent),
        );
    }
}

#[test]
fn interpolation_is_perspective_correct_on_a_floor_that_passes_behind_the_eye() {
    let floor = Shape::grid([1, 1], |st| {
        (
            dvec3(st.x * 100.0 - 50.0, -1.0, 50.0 - st.y * 100.0),
            DVec3::Y,
        )
    });
    let camera = looking_from(DVec3::ZERO)
        .with_target(DVec3::NEG_Z)
        .with_fov(90.0);
    for (device, image) in everywhere(
        &scene_of(floor.mesh(), Material::default()),
        &normals().with_view(View::Uv).with_camera(camera),
    ) {
        // The floor's far edge is at 1/50 below the horizon, so one row of the lower half misses
        // it.
        assert_eq!(
            drawn(&image).count() as u32,
            SIZE * (SIZE / 2 - 1),
            "{device}"
        );
        for (x, y, uv) in drawn(&image) {
            let distance = -1.0 / ndc(x, y).y;
            assert_near(
                uv,
                [
                    0.5 + ndc(x, y).x * distance / 100.0,
                    0.5 + distance / 100.0,
                    0.0,
                ],
                1e-3,
            );
        }
    }
}

#[test]
fn the_fill_rule_draws_each_pixel_of_a_mesh_once() {
    // Every edge passes through pixel centres, and a pixel blended twice would be more opaque.
    let shape =
        Shape::plane([8, 8]).map_positions(|p| p / 2.0 + dvec3(1.0, 1.0, 0.0) / f64::from(SIZE));
    let scene = scene_of(
        shape.mesh(),
        Material::default()
            .with_base_color([1.0, 1.0, 1.0, 0.5])
            .with_alpha(Alpha::Blend),
    );
    let images = everywhere(
        &scene,
        &square_on(SIZE)
            .with_view(View::Lit)
            .with_background([0.0; 4]),
    );
    for (device, image) in &images {
        assert_eq!(
            image.pixels().filter(|pixel| pixel[3] == 0.5).count(),
            48 * 48,
            "{device}"
        );
        assert_eq!(drawn(image).count(), 48 * 48, "{device}");
    }
    // By the top-left rule, pixels on the top and left edges are covered.
    assert_eq!(
        drawn(&images[0].1).next().map(|(x, y, _)| (x, y)),
        Some((24, 23))
    );
}

#[test]
fn the_nearer_surface_wins_and_back_faces_are_culled() {
    let at = |z: f64| DMat4::from_translation(DVec3::Z * z);
    let mut scene = placed(Shape::plane([1, 1]).mesh(), tilted_material(), at(0.5));
    scene.add(Shape::plane([1, 1]).mesh(), Material::default(), at(0.0));
    scene.add(
        Shape::plane([1, 1]).mesh(),
        Material::default(),
        at(1.0) * DMat4::from_rotation_y(PI),
    );
    assert_vectors(&scene, &square_on(SIZE), 0.05, |_, _| Some(TILT));
}

#[test]
fn lambert_is_the_cosine_toward_the_eye() {
    let settings = normals()
        .with_view(View::Lambert)
        .with_camera(looking_from(DVec3::Z).with_fov(90.0));
    for (_, image) in everywhere(
        &scene_of(Shape::plane([1, 1]).mesh(), tilted_material()),
        &settings,
    ) {
        for (x, y, value) in drawn(&image) {
            assert_near(
                value,
                DVec3::splat(TILT.dot((-ndc(x, y)).extend(1.0).normalize()).max(0.0)),
                1e-3,
            );
        }
    }
}

#[test]
fn handedness_is_green_red_or_blue() {
    for (scale, colour) in [
        (dvec2(1.0, 1.0), DVec3::Y),
        (dvec2(-1.0, 1.0), DVec3::X),
        (DVec2::ZERO, DVec3::Z),
    ] {
        let scene = scene_of(
            Shape::plane([1, 1]).map_uvs(|st| st * scale).mesh(),
            Material::default(),
        );
        everywhere(&scene, &normals().with_view(View::Handedness))
            .iter()
            .for_each(|(_, image)| assert_near(center(image), colour, 0.0));
    }
}

#[test]
fn a_mirror_shows_sky_above_the_horizon_and_ground_below() {
    let ball = Shape::lathe([64, 32], |t| DVec2::from_angle((t - 0.5) * TAU / 2.01));
    let scene = scene_of(
        ball.mesh(),
        Material::default()
            .with_base_color([1.0; 4])
            .with_metal_rough(1.0, 0.0),
    );
    for (device, image) in everywhere(&scene, &square_on(SIZE).with_view(View::Lit)) {
        let (sky, ground) = (vector_at(&image, 60, 44), vector_at(&image, 60, 52));
        assert!(
            sky.z > 0.7 && sky.z > sky.x && ground.x < 0.2 && ground.x > ground.z,
            "{device}: {sky} {ground}"
        );
    }
}

#[test]
fn mipmaps_average_a_fine_checker_as_light() {
    let checker = (0..64 * 64)
        .flat_map(|i| {
            if (i + i / 64) % 2 == 0 {
                [255; 4]
            } else {
                [0, 0, 0, 255]
            }
        })
        .collect();
    let plane = || Shape::plane([1, 1]).map_uvs(|st| st * 7.3).mesh();
    let matte = Material::default().with_base_color([1.0; 4]);
    let textured = scene_of(
        plane(),
        matte
            .clone()
            .with_color_map(Texture::new(Image::from_rgba8(64, 64, checker).unwrap())),
    );
    let settings = square_on(SIZE).with_view(View::Lit);
    let half_grey = center(&cpu(
        &scene_of(plane(), matte.with_base_color([0.5, 0.5, 0.5, 1.0])),
        &settings,
    ));
    for (filter, is_smooth) in [
        (Filter::Trilinear, true),
        (Filter::Anisotropic, true),
        (Filter::Bilinear, false),
    ] {
        for (device, image) in everywhere(&textured, &settings.clone().with_filter(filter)) {
            assert_eq!(
                drawn(&image).all(|(.., colour)| colour.abs_diff_eq(half_grey, 0.01)),
                is_smooth,
                "{device}, {filter}"
            );
        }
    }
}
