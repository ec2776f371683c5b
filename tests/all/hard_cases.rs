//! The cases in which a TBN from derivatives usually breaks. Each runs on every GPU back end and on
//! the CPU reference.

use tangentless::glam::{DAffine2, DMat3, DMat4, DVec2, DVec3, dvec2, dvec3};
use tangentless::scene::{Alpha, Camera, Material, Mesh, Scene, Texture};
use tangentless::{Frame, Image, Settings, View};

use crate::helpers::*;
use crate::shapes::Shape;

const LIMIT: f64 = 0.5;
const FRONT: DVec3 = DVec3::new(0.9, 0.7, 3.0);
const BEHIND: DVec3 = DVec3::new(0.9, 0.7, -3.0);
const PER_PIXEL: [Frame; 3] = [Frame::Derivative, Frame::Projected, Frame::Cotangent];
const X: DVec3 = DVec3::X;
const Y: DVec3 = DVec3::Y;

fn quad() -> Shape {
    Shape::plane([1, 1])
}

fn from(eye: DVec3) -> Settings {
    normals().with_camera(looking_from(eye))
}

fn mapped(tangent: DVec3, bitangent: DVec3) -> DVec3 {
    tangent * TILT.x + bitangent * TILT.y + DVec3::Z * TILT.z
}

/// The whole surface has the world-space `normal`, seen from `eye`.
#[track_caller]
fn assert_normal(scene: &Scene, settings: &Settings, eye: DVec3, normal: DVec3) {
    assert_vectors(scene, settings, LIMIT, |_, _| {
        Some(eye_rotation(eye) * normal)
    });
}

#[track_caller]
fn assert_from_front(mesh: Mesh, material: Material, normal: DVec3) {
    assert_normal(&scene_of(mesh, material), &from(FRONT), FRONT, normal);
}

/// Checks that a quad with these UVs has this T and B: from the front, from behind, and under a
/// mirroring transform.
macro_rules! uv_cases {
    ($($name:ident: $uv:expr => $tangent:expr, $bitangent:expr, $frames:expr;)+) => {$(
        mod $name {
            use super::*;

            fn check(eye: DVec3, scale: DVec3) {
                let scene = placed(quad().map_uvs($uv).mesh(), tilted_material(), DMat4::from_scale(scale));
                for &frame in &PER_PIXEL[$frames] {
                    let expected = mapped($tangent, $bitangent) * scale * eye.z.signum();
                    assert_normal(&scene, &from(eye).with_frame(frame), eye, expected);
                }
            }

            #[test]
            fn from_the_front() {
                check(FRONT, DVec3::ONE);
            }

            #[test]
            fn from_behind() {
                check(BEHIND, DVec3::ONE);
            }

            #[test]
            fn under_a_negative_scale() {
                check(FRONT, dvec3(-1.0, 1.0, 1.0));
                check(BEHIND, dvec3(1.0, -1.0, 1.0));
            }
        }
    )+};
}

// Where the UVs are stretched or sheared, `cotangent` has different axes by definition, so those
// cases leave it out.
uv_cases! {
    plain: |st| st => X, Y, ..;
    mirrored_in_u: |st| dvec2(1.0 - st.x, st.y) => -X, Y, ..;
    mirrored_in_v: |st| dvec2(st.x, 1.0 - st.y) => X, -Y, ..;
    mirrored_in_both: |st| 1.0 - st => -X, -Y, ..;
    rotated: |st| dvec2(0.6 * st.x + 0.8 * st.y, 0.6 * st.y - 0.8 * st.x)
        => dvec3(0.6, 0.8, 0.0), dvec3(-0.8, 0.6, 0.0), ..;
    stretched: |st| st * dvec2(100.0, 0.1) => X, Y, ..2;
    sheared: |st| dvec2(st.x, st.y - 0.75 * st.x) => dvec3(0.8, 0.6, 0.0), dvec3(-0.6, 0.8, 0.0), ..2;
    offset_by_1000: |st| st + 1000.0 => X, Y, ..;
}

#[test]
fn a_mirror_seam_is_right_up_to_the_last_pixel() {
    // At 94 pixels the seam runs through the middle of a 2x2 quad.
    for (eye, scale) in [(1.0, 1.0), (-1.0, 1.0), (1.0, -1.0)] {
        let seamed = Shape::plane([2, 1]).map_uvs(|st| dvec2((st.x - 0.5).abs(), st.y));
        let scene = placed(
            seamed.mesh(),
            tilted_material(),
            DMat4::from_scale(dvec3(scale, 1.0, 1.0)),
        );
        let settings =
            square_on(94).with_camera(looking_from(DVec3::Z * eye).with_orthographic(2.0));
        for (device, image) in everywhere(&scene, &settings) {
            let expected = |x: u32| TILT * dvec3(if x < 47 { -eye } else { eye }, eye, 1.0);
            assert_eq!(
                drawn(&image)
                    .filter(|&(x, _, normal)| degrees(normal, expected(x)) < LIMIT)
                    .count(),
                94 * 94,
                "{device}"
            );
        }
    }
}

#[test]
fn non_uniform_scale() {
    // Turned by 45° about y and stretched threefold in x, the tangent (1, 0, -1) becomes (3, 0,
    // -1).
    let node =
        DMat4::from_scale(dvec3(3.0, 0.5, 1.0)) * DMat4::from_rotation_y(45_f64.to_radians());
    let expected = DMat3::from_cols(
        dvec3(3.0, 0.0, -1.0).normalize(),
        Y,
        dvec3(1.0, 0.0, 3.0).normalize(),
    ) * TILT;
    assert_normal(
        &placed(quad().mesh(), tilted_material(), node),
        &from(FRONT),
        FRONT,
        expected,
    );
}

#[test]
fn a_y_flipped_projection() {
    let settings = normals().with_camera(looking_from(FRONT).with_flipped_y(true));
    for mesh in [quad().mesh(), quad().mesh().with_flat_normals()] {
        let scene = scene_of(mesh, tilted_material().with_double_sided(false));
        for frame in PER_PIXEL {
            assert_normal(&scene, &settings.clone().with_frame(frame), FRONT, TILT);
        }
    }
}

#[test]
fn an_orthographic_camera() {
    for eye in [FRONT, FRONT * 1e4] {
        assert_normal(
            &scene_of(quad().mesh(), tilted_material()),
            &normals().with_camera(looking_from(eye).with_orthographic(3.0)),
            eye,
            TILT,
        );
    }
}

#[test]
fn a_long_lens() {
    let settings = normals()
        .with_size(512, 512)
        .with_camera(looking_from(FRONT * 1e3).with_fov(0.04));
    assert_normal(
        &scene_of(quad().mesh(), tilted_material()),
        &settings,
        FRONT,
        TILT,
    );
}

/// Checks that a surface with these degenerate UVs keeps its vertex normal. One mesh also has a
/// hidden triangle with other UVs, so that the renderer's recentring of the UVs cannot simply make
/// them zero.
fn assert_unperturbed(uv: fn(DVec2) -> DVec2) {
    let decoy = quad()
        .map_positions(|p| p * 0.01 - DVec3::Z * 0.1)
        .map_uvs(|st| st * 9.0);
    for shape in [
        quad().map_uvs(uv),
        Shape::plane([7, 5]).map_uvs(uv).joined(decoy),
    ] {
        let scene = scene_of(shape.mesh(), tilted_material());
        for (frame, distance) in PER_PIXEL
            .into_iter()
            .flat_map(|frame| [1.0, 1e-2, 1e-4].map(|distance| (frame, distance)))
        {
            for (device, image) in everywhere(
                &scene,
                &from(FRONT * distance).with_size(256, 256).with_frame(frame),
            ) {
                let unperturbed = drawn(&image)
                    .filter(|&(.., normal)| degrees(normal, eye_rotation(FRONT) * DVec3::Z) < 1e-3)
                    .count();
                assert!(
                    unperturbed > 1000 && unperturbed == drawn(&image).count(),
                    "{device}, {frame}, {distance}: {unperturbed}"
                );
            }
        }
    }
}

#[test]
fn constant_uv() {
    assert_unperturbed(|_| dvec2(0.37, 0.83));
}

#[test]
fn uvs_on_a_line() {
    assert_unperturbed(|st| dvec2(0.7, 0.3) * (st.x + 0.41 * st.y - 0.6));
}

#[test]
fn no_uvs() {
    assert_unperturbed(|_| DVec2::ZERO);
}

#[test]
fn zero_area_triangles() {
    let line = Shape::plane([9, 9]).map_positions(|p| dvec3(p.x, p.x * 0.37, 0.5));
    let point = quad().map_positions(|_| DVec3::Z * 0.5);
    assert_from_front(
        quad().joined(line).joined(point).mesh(),
        tilted_material(),
        TILT,
    );
}

#[test]
fn closing_in_fades_smoothly_to_the_vertex_normal() {
    let (scene, rotation) = (
        scene_of(quad().mesh(), tilted_material()),
        eye_rotation(FRONT),
    );
    for power in 0..=12 {
        let eye = FRONT * 10_f64.powf(-0.5 * f64::from(power));
        for (device, image) in everywhere(&scene, &from(eye).with_size(256, 256)) {
            // SwiftShader drops triangles this long. A test in `renderer` checks that we warn of
            // that.
            if power > 10 && device.contains("SwiftShader") {
                continue;
            }
            let world = |normal: DVec3| rotation.transpose() * normal;
            // A fading map keeps the normal between the mapped one and the vertex's.
            let sideways = p99(drawn(&image)
                .map(|(.., normal)| (90.0 - degrees(world(normal), TILT.cross(DVec3::Z))).abs())
                .collect());
            let neighbours = drawn(&image)
                .filter(|&(x, y, _)| x > 0 && vector_at(&image, x - 1, y) != DVec3::ZERO);
            let noise = p99(neighbours
                .map(|(x, y, normal)| degrees(normal, vector_at(&image, x - 1, y)))
                .collect());
            assert!(
                sideways < LIMIT && noise < LIMIT,
                "{device} at {}: {sideways}° off, noise {noise}°",
                eye.length()
            );
            assert!(
                power > 6 || degrees(world(center(&image)), TILT) < LIMIT,
                "{device} lost the map at {}",
                eye.length()
            );
        }
    }
}

#[test]
fn scene_scale_from_1e_minus_9_to_1e9() {
    for scale in [1e-9, 1e-3, 1e3, 1e9] {
        let in_vertices = scene_of(
            quad().map_positions(|p| p * scale).mesh(),
            tilted_material(),
        );
        let in_node = placed(
            quad().mesh(),
            tilted_material(),
            DMat4::from_scale(DVec3::splat(scale)),
        );
        assert_normal(&in_vertices, &from(FRONT * scale), FRONT, TILT);
        assert_normal(&in_node, &from(FRONT * scale), FRONT, TILT);
        assert_normal(
            &in_vertices,
            &normals().with_frame(Frame::MikkTSpace),
            DVec3::Z,
            TILT,
        );
    }
}

#[test]
fn model_and_camera_1e5_from_the_origin() {
    let far = dvec3(1e5, -1e5, 1e5);
    let settings = normals()
        .with_size(512, 512)
        .with_camera(Camera::new().with_eye(far + FRONT).with_target(far));
    assert_normal(
        &scene_of(
            Shape::plane([16, 16]).map_positions(|p| p + far).mesh(),
            tilted_material(),
        ),
        &settings,
        FRONT,
        TILT,
    );
    assert_normal(
        &placed(
            quad().mesh(),
            tilted_material(),
            DMat4::from_translation(far),
        ),
        &settings,
        FRONT,
        TILT,
    );
}

#[test]
fn one_floor_quad_tiled_1000_times() {
    let floor = Shape::grid([1, 1], |st| {
        (dvec3(st.x - 0.5, 0.0, 0.5 - st.y) * 1000.0, Y)
    })
    .map_uvs(|st| st * 1000.0);
    let (scene, mapped) = (
        scene_of(floor.mesh(), tilted_material()),
        dvec3(TILT.x, TILT.z, -TILT.y),
    );
    for offset in [
        dvec3(1.0, 1.7, 4.0),
        dvec3(0.1, 0.3, 0.2),
        dvec3(0.02, 0.06, 0.04),
    ] {
        let target = dvec3(430.0, 0.0, -370.0);
        let settings = normals()
            .with_size(1024, 1024)
            .with_camera(Camera::new().with_eye(target + offset).with_target(target));
        for (device, image) in everywhere(&scene, &settings) {
            let error = p99(drawn(&image)
                .map(|(.., normal)| degrees(normal, eye_rotation(offset) * mapped))
                .collect());
            println!(
                "{} tiles above the floor, {device}: p99 {error:.3}°",
                offset.y
            );
            assert!(error < LIMIT);
        }
    }
}

#[test]
fn terrain_tiled_1000_times() {
    let terrain = Shape::grid([128, 128], |st| {
        (dvec3(st.x - 0.5, 0.0, 0.5 - st.y) * 1000.0, Y)
    })
    .map_uvs(|st| st * 1000.0);
    let (target, offset) = (dvec3(430.0, 0.0, -370.0), dvec3(0.1, 0.3, 0.2));
    let settings = normals()
        .with_size(1024, 1024)
        .with_camera(Camera::new().with_eye(target + offset).with_target(target));
    assert_normal(
        &scene_of(terrain.mesh(), tilted_material()),
        &settings,
        offset,
        dvec3(TILT.x, TILT.z, -TILT.y),
    );
}

#[test]
fn one_huge_floor_quad_in_a_mesh_of_many_small_triangles() {
    let floor = Shape::grid([1, 1], |st| {
        (dvec3(st.x - 0.5, 0.0, 0.5 - st.y) * 1000.0, Y)
    });
    let statue = Shape::torus([64, 64]);
    let scene = scene_of(
        statue.joined(floor.map_uvs(|st| st * 1000.0)).mesh(),
        tilted_material(),
    );
    let target = dvec3(430.0, 0.0, -370.0);
    for offset in [dvec3(1.0, 1.7, 1.0), dvec3(0.1, 0.3, 0.2)] {
        let camera = Camera::new().with_eye(target + offset).with_target(target);
        let settings = normals().with_size(512, 512).with_camera(camera);
        assert_normal(&scene, &settings, offset, dvec3(TILT.x, TILT.z, -TILT.y));
    }
}

#[test]
fn the_light_does_not_turn_with_a_texture_transform() {
    // The UVs turn a quarter anticlockwise, so the image's u axis lies along -y.
    let turned = tilted_map().with_transform(DAffine2::from_scale_angle_translation(
        dvec2(3.0, 2.0),
        90_f64.to_radians(),
        dvec2(0.2, 0.4),
    ));
    assert_from_front(
        quad().mesh(),
        Material::default().with_normal_map(turned, 1.0),
        mapped(-Y, X),
    );
    let mirrored = tilted_map().with_transform(DAffine2::from_scale(dvec2(-1.0, 1.0)));
    assert_from_front(
        quad().mesh(),
        Material::default().with_normal_map(mirrored, 1.0),
        mapped(-X, Y),
    );
}

#[test]
fn a_normal_map_on_the_second_uv_set() {
    let second = quad()
        .vertices
        .iter()
        .map(|vertex| [vertex.uv[1], vertex.uv[0]])
        .collect();
    assert_from_front(
        quad().mesh().with_uv_set(second).unwrap(),
        Material::default().with_normal_map(tilted_map().with_uv_set(1), 1.0),
        mapped(Y, X),
    );
}

#[test]
fn normal_scale_zero_and_negative() {
    assert_from_front(
        quad().mesh(),
        Material::default().with_normal_map(tilted_map(), 0.0),
        DVec3::Z,
    );
    assert_from_front(
        quad().mesh(),
        Material::default().with_normal_map(tilted_map(), -2.0),
        mapped(X * -2.0, Y * -2.0),
    );
}

#[test]
fn a_mesh_without_normals() {
    let mut shape = quad();
    shape
        .vertices
        .iter_mut()
        .for_each(|vertex| vertex.normal = [0.0; 3]);
    for (eye, scale) in [
        (FRONT, DVec3::ONE),
        (BEHIND, DVec3::ONE),
        (FRONT, dvec3(-1.0, 1.0, 1.0)),
    ] {
        let scene = placed(
            shape.clone().mesh().with_flat_normals(),
            tilted_material(),
            DMat4::from_scale(scale),
        );
        for frame in [Frame::Derivative, Frame::MikkTSpace] {
            assert_normal(
                &scene,
                &from(eye).with_frame(frame),
                eye,
                TILT * scale * eye.z.signum(),
            );
        }
    }
}

#[test]
fn alpha_masked_edges() {
    // Nearly every pixel that remains has a discarded neighbour.
    let holes = Image::from_rgba8(2, 2, [[255; 4], [0; 4], [0; 4], [255; 4]].concat()).unwrap();
    let material = tilted_material()
        .with_alpha(Alpha::Mask(0.5))
        .with_color_map(
            Texture::new(holes).with_transform(DAffine2::from_scale(DVec2::splat(17.0))),
        );
    let scene = scene_of(quad().mesh(), material);
    assert_normal(&scene, &from(FRONT), FRONT, TILT);
    for (device, image) in everywhere(&scene, &square_on(96)) {
        assert!((4300..4900).contains(&drawn(&image).count()), "{device}");
    }
}

#[test]
fn msaa_silhouettes_do_not_sparkle() {
    assert_normal(
        &scene_of(quad().mesh(), tilted_material()),
        &from(FRONT).with_msaa(4),
        FRONT,
        TILT,
    );
    // A thin, coarse rod: normals extrapolated to a pixel's centre would swing round to the back.
    let rod = Shape::lathe([24, 1], |t| dvec2(0.03, 2.0 * t - 1.0)).mesh();
    let scene = placed(
        rod,
        tilted_material().with_double_sided(false),
        DMat4::from_rotation_z(0.3),
    );
    let along_rod = DMat3::from_rotation_z(0.3) * Y;
    for (device, image) in everywhere(
        &scene,
        &square_on(96).with_msaa(4).with_view(View::Bitangent),
    ) {
        assert!(
            image
                .pixels()
                .filter(|pixel| pixel[3] > 0.0 && pixel[3] < 1.0)
                .count()
                > 100,
            "{device} did not multisample"
        );
        assert!(
            drawn(&image).all(|(.., bitangent)| degrees(bitangent, along_rod) < LIMIT),
            "{device}"
        );
    }
    for (device, image) in everywhere(
        &scene,
        &square_on(96).with_msaa(4).with_view(View::VertexNormal),
    ) {
        let stray: Vec<_> = drawn(&image)
            .filter(|(.., normal)| normal.z < -0.01 || normal.dot(along_rod).abs() > 0.01)
            .collect();
        assert!(stray.is_empty(), "{device}: {stray:?}");
    }
}

#[test]
fn triangles_smaller_than_a_pixel() {
    assert_from_front(
        Shape::plane([500, 500])
            .map_uvs(|st| dvec2(1.0 - st.x, st.y))
            .mesh(),
        tilted_material(),
        mapped(-X, Y),
    );
}

#[test]
fn grazing_angles() {
    let scene = scene_of(
        quad()
            .map_uvs(|st| dvec2(0.6 * st.x + 0.8 * st.y, 0.6 * st.y - 0.8 * st.x))
            .mesh(),
        tilted_material(),
    );
    for from_normal in [85.0_f64, 89.0, 89.5] {
        let eye = dvec3(
            from_normal.to_radians().sin(),
            0.1,
            from_normal.to_radians().cos(),
        ) * 3.0;
        assert_normal(
            &scene,
            &from(eye).with_size(512, 512),
            eye,
            mapped(dvec3(0.6, 0.8, 0.0), dvec3(-0.8, 0.6, 0.0)),
        );
    }
}

#[test]
fn green_down() {
    assert_from_front(
        quad().mesh(),
        tilted_material().with_green_down(true),
        mapped(X, -Y),
    );
}

#[test]
fn two_channels() {
    let map = Texture::new(constant_image((TILT * 0.5 + 0.5).with_z(0.0)));
    assert_from_front(
        quad().mesh(),
        Material::default()
            .with_normal_map(map, 1.0)
            .with_two_channels(true),
        TILT,
    );
}

#[test]
fn sixteen_bit_and_float_texels_keep_what_8_bits_would_lose() {
    // Rounded to 8 bits this would be 0.3° off.
    let slight = dvec3(1e-4, 1e-4, 1.0);
    let words = (slight * 0.5 + 0.5)
        .extend(1.0)
        .to_array()
        .map(|value| (value * 65535.0).round() as u16);
    for image in [
        Image::from_rgba16(1, 1, words.to_vec()).unwrap(),
        constant_image(slight * 0.5 + 0.5),
    ] {
        let scene = scene_of(
            quad().mesh(),
            Material::default().with_normal_map(Texture::new(image), 1.0),
        );
        assert_vectors(&scene, &normals(), 0.05, |_, _| Some(slight));
    }
}
