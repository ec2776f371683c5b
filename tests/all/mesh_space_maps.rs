//! Triplanar and object-space maps, which live in the mesh's own axes.

use tangentless::glam::{DMat3, DMat4, DVec2, DVec3, dvec3};
use tangentless::import::Importer;
use tangentless::scene::{LayerKind, Material, NormalLayer, Texture};
use tangentless::{Image, View};

use crate::helpers::*;
use crate::shapes::Shape;

/// For each side of a box, its right, up and outward axes as seen from outside.
fn sides() -> [DMat3; 6] {
    let [x, y, z] = DVec3::AXES;
    [
        (x, y, z),
        (-x, y, -z),
        (-z, y, x),
        (z, y, -x),
        (x, -z, y),
        (x, z, -y),
    ]
    .map(|(right, up, outward)| DMat3::from_cols(right, up, outward))
}

/// A square that faces out of this side. All its UVs are zero.
fn square_on_side(side: DMat3) -> Shape {
    Shape::grid([1, 1], |st| {
        (side * (st * 2.0 - 1.0).extend(0.0), side.z_axis)
    })
    .map_uvs(|_| DVec2::ZERO)
}

fn nodes() -> [DMat3; 3] {
    let turned = DMat3::from_rotation_y(0.4) * DMat3::from_rotation_x(0.3);
    [
        DMat3::IDENTITY,
        turned * 3.0,
        turned * DMat3::from_diagonal(dvec3(-1.0, 1.0, 1.0)),
    ]
}

/// Checks the square from both sides. `in_mesh` is the expected shading normal of its front, in the
/// mesh's space.
#[track_caller]
fn assert_normal(square: Shape, material: &Material, node: DMat3, outward: DVec3, in_mesh: DVec3) {
    let for_normals = node.inverse().transpose();
    let scene = placed(
        square.mesh(),
        material.clone().with_double_sided(true),
        DMat4::from_mat3(node),
    );
    for side in [1.0, -1.0] {
        let eye = ((for_normals * outward).normalize() * side + dvec3(0.2, 0.1, 0.15)) * 9.0;
        let expected = eye_rotation(eye) * for_normals * in_mesh * side;
        assert_vectors(
            &scene,
            &normals().with_camera(looking_from(eye)),
            0.3,
            |_, _| Some(expected),
        );
    }
}

#[test]
fn a_triplanar_map_is_upright_and_unmirrored_on_all_six_sides() {
    let material = Material::default().with_normal_map(tilted_map().with_triplanar(2.0), 1.0);
    for side in sides() {
        for node in nodes() {
            assert_normal(
                square_on_side(side),
                &material,
                node,
                side.z_axis,
                side * TILT,
            );
        }
    }
}

#[test]
fn a_triplanar_lookup_runs_right_and_up_at_the_given_rate() {
    // The height map is a bowl in each tile, so its slope tells where it was sampled.
    let bowl = (0..16 * 16).flat_map(|texel| {
        let [x, y] = [texel % 16, texel / 16].map(|place| (place as f32 + 0.5) / 16.0);
        [0.5 * (x * x + (1.0 - y) * (1.0 - y)); 4]
    });
    let bowl = Texture::new(Image::from_rgba_f32(16, 16, bowl.collect()).unwrap());
    for side in sides() {
        // The square is a whole number of tiles from the origin, and each tile is 4 wide. So u
        // starts at 0.25 and v at 0.375.
        let offset = side * dvec3(4002.0, 2.5, 0.0);
        let square = square_on_side(side).map_positions(|p| p + offset);
        let to_front = DMat4::from_mat3(side.transpose()) * DMat4::from_translation(-offset);
        let scene = placed(
            square.mesh(),
            Material::default().with_height_map(bowl.clone(), 1.0),
            to_front,
        );
        assert_vectors(&scene, &square_on(64).with_triplanar(0.25), 0.5, |x, y| {
            let across = (DVec2::new(x.into(), f64::from(63 - y)) + 0.5) / 64.0;
            Some((-(DVec2::new(0.25, 0.375) + across * 0.5)).extend(1.0))
        });
    }
}

#[test]
fn between_two_sides_the_slopes_are_blended_in_the_surface() {
    // The square faces +x and +z equally. Both projections give the whole upward slope, but only
    // the part of each sideways slope that lies in the surface.
    let side = DMat3::from_rotation_y(45_f64.to_radians());
    let material = Material::default().with_normal_map(tilted_map().with_triplanar(1.0), 1.0);
    let expected = side * TILT.with_x(TILT.x * 0.5_f64.sqrt());
    assert_normal(
        square_on_side(side),
        &material,
        DMat3::IDENTITY,
        side.z_axis,
        expected,
    );
}

#[test]
fn triplanar_colour_follows_a_skin_and_needs_no_normals() {
    let settings = crate::frame_checks::bilinear()
        .with_size(192, 192)
        .with_triplanar(1.5);
    let twist = tangentless::import::load(asset("twist.glb")).unwrap();
    crate::frame_checks::assert_verifies("twist.glb", &twist, &settings.clone().with_time(0.6));
    let sample = Importer::new().load_sample().unwrap();
    let material = sample.materials().next().unwrap().1.clone();
    let faceted = scene_of(Shape::torus([24, 12]).mesh().with_flat_normals(), material);
    let from_above = settings.with_camera(looking_from(dvec3(1.0, 2.0, 3.0)));
    crate::frame_checks::assert_verifies("a faceted torus", &faceted, &from_above);
}

#[test]
fn a_triplanar_rate_must_be_positive() {
    let scene = scene_of(Shape::plane([1, 1]).mesh(), tilted_material());
    for tiles in [0.0, -1.0, f64::NAN] {
        let error =
            tangentless::reference::render(&scene, &normals().with_triplanar(tiles)).unwrap_err();
        assert_says(error, &["positive number of tiles"]);
    }
}

fn object_space() -> NormalLayer {
    NormalLayer::new(LayerKind::ObjectSpace, tilted_map())
}

#[test]
fn an_object_space_map_turns_with_the_mesh_and_not_with_its_uvs() {
    let material = Material::default().with_normal_layer(object_space());
    let stretched = DMat3::from_diagonal(dvec3(2.0, 0.5, 1.0));
    for case in QuadCase::all().into_iter().filter(|case| case.side > 0.0) {
        for node in nodes().into_iter().chain([stretched]) {
            assert_normal(case.shape(), &material, node, DVec3::Z, TILT);
        }
    }
    // It may even point into the surface.
    assert_normal(
        square_on_side(sides()[1]),
        &material,
        DMat3::IDENTITY,
        DVec3::NEG_Z,
        TILT,
    );
}

#[test]
fn detail_adds_to_an_object_space_map_as_a_slope() {
    let slopes = dvec3(TILT.x, TILT.y, 0.0) / TILT.z;
    for case in QuadCase::all() {
        let detail = slopes * dvec3(case.mirror, 1.0, 0.0) * 0.5;
        let with_detail = |layer| {
            tilted_material()
                .with_normal_map(tilted_map(), 0.5)
                .with_normal_layer(layer)
        };
        for (layer, base) in [
            (object_space(), slopes),
            (
                object_space().with_scale(0.25).with_green_down(true),
                slopes * dvec3(0.25, -0.25, 0.0),
            ),
        ] {
            let scene = scene_of(case.shape().mesh(), with_detail(layer));
            let expected = case.seen(base + detail + DVec3::Z);
            assert_vectors(&scene, &case.settings(View::Normal), 0.3, |_, _| {
                Some(expected)
            });
        }
    }
}

#[test]
fn the_command_line_and_suites_have_each_option() {
    let folder = Folder::new().with_assets();
    let cases = [
        ("tiles.obj", "--object-space", "object-space = true"),
        ("sample.glb", "--triplanar 2", "triplanar = 2"),
        ("bump.obj", "--parallax", "parallax = true"),
        ("sample.glb", "--specular-aa", "specular-aa = true"),
    ];
    for (model, flag, key) in cases {
        let render = format!("render {model} --device cpu --size 48x48 --eye 2,1,3");
        folder.run(&format!("{render} -o plain.png")).exits(0);
        folder
            .run(&format!("{render} {flag} -o suite-references/case.png"))
            .exits(0);
        assert!(
            folder.image("plain.png").to_rgba8()
                != folder.image("suite-references/case.png").to_rgba8(),
            "{flag}"
        );

        let suite = format!(
            r#"version = 1
            [[case]]
            name = "case"
            model = "{model}"
            device = "cpu"
            size = "48x48"
            eye = [2, 1, 3]
            {key}"#
        );
        folder.write("suite.toml", suite);
        folder.run("test suite.toml").exits(0);
    }
}
