//! `Verifier` on our own assets, and the pixels that it leaves out.

use tangentless::glam::{DMat4, DVec2};
use tangentless::gpu::Headless;
use tangentless::import::Importer;
use tangentless::scene::{Alpha, Material, Scene};
use tangentless::verify::{Verification, Verifier};
use tangentless::{Filter, Frame, Settings, SubpixelGrid, View};

use crate::frame_checks::transformed;
use crate::frame_checks::{assert_verifies, bilinear};
use crate::helpers::*;
use crate::shapes::Shape;

fn verify(scene: &Scene, settings: &Settings) -> Verification {
    Verifier::new().verify(&gpus()[0], scene, settings).unwrap()
}

#[test]
fn every_asset_verifies_at_the_default_size() {
    for name in [
        "sample.glb",
        "twist.glb",
        "keg.glb",
        "tiles.obj",
        "bump.obj",
    ] {
        assert_verifies(
            name,
            &Importer::new().load(asset(name)).unwrap(),
            &bilinear(),
        );
    }
}

#[test]
fn every_frame_filter_and_sample_count_verifies() {
    let (scene, small) = (
        Importer::new()
            .with_tangents(true)
            .load(asset("keg.glb"))
            .unwrap(),
        bilinear().with_size(256, 256),
    );
    Frame::ALL
        .iter()
        .for_each(|&frame| assert_verifies(frame.name(), &scene, &small.clone().with_frame(frame)));
    Filter::ALL.iter().for_each(|&filter| {
        assert_verifies(
            filter.name(),
            &scene,
            &small.clone().with_filter(filter).with_msaa(4),
        )
    });
}

#[test]
fn only_centres_on_an_edge_are_left_out() {
    let found = verify(
        &scene_of(Shape::plane([1, 1]).mesh(), tilted_material()),
        &square_on(64),
    );
    assert_eq!(
        (found.passed, found.excluded.edge, found.pixels_compared),
        (true, 64, 64 * 63)
    );
}

/// Copies of one square in one plane, each with another colour and tilt.
fn coplanar(count: u32, alpha: Alpha) -> Scene {
    let mut scene = Scene::new();
    for copy in 0..count {
        let shade = f64::from(copy) / f64::from(count);
        let material = Material::default()
            .with_base_color([shade, 1.0 - shade, 0.5, 0.7])
            .with_normal_map(tilted_map(), 1.0 - 2.0 * shade)
            .with_alpha(if copy == 0 { Alpha::Opaque } else { alpha });
        // Each copy is triangulated differently, so that its depths round differently.
        let mesh = Shape::plane([1 + copy, 1 + 2 * copy])
            .map_uvs(|st| st.rotate(DVec2::from_angle(shade)));
        scene.add(mesh.mesh(), material, DMat4::IDENTITY);
    }
    scene
}

#[test]
fn any_of_the_surfaces_that_tie_in_depth_is_accepted() {
    let settings = bilinear()
        .with_size(256, 256)
        .with_camera(looking_from([1.1, 0.8, 3.0].into()));
    for (count, alpha) in [(2, Alpha::Opaque), (4, Alpha::Opaque), (2, Alpha::Blend)] {
        let scene = coplanar(count, alpha);
        assert_verifies("coplanar squares", &scene, &settings);
        let found = verify(&scene, &settings);
        // A coarse subpixel grid moves the vertices enough to break some of the ties.
        assert!(found.pixels_tied > found.pixels_compared / 4, "{found}");
    }
}

#[test]
fn too_few_pixels_prove_nothing() {
    let away = looking_from([0.0, 0.0, 3.0].into()).with_target([0.0, 0.0, 9.0]);
    let off_screen = verify(&coplanar(1, Alpha::Opaque), &normals().with_camera(away));
    let five_deep = verify(&coplanar(5, Alpha::Opaque), &square_on(64));
    assert_eq!(five_deep.excluded.depth + five_deep.excluded.edge, 64 * 64);
    for found in [off_screen, five_deep] {
        assert!(!found.passed);
        assert_says(found, &["too few pixels"]);
    }
}

#[test]
fn a_model_seen_from_behind_is_verified_from_its_front() {
    let turned = DMat4::from_rotation_y(std::f64::consts::PI);
    let one_sided = tilted_material().with_double_sided(false);
    let scene = scene_of(Shape::plane([1, 1]).mesh(), one_sided);
    let settings = bilinear().with_size(96, 64);
    let gpu = Headless::new().unwrap();
    let found = Verifier::new()
        .verify(&gpu, &transformed(scene, turned), &settings)
        .unwrap();
    assert!(found.passed && found.pixels_compared > 3000, "{found}");
    assert_says(gpu.take_warnings().join("\n"), &["verified from -z"]);
}

#[test]
fn the_reference_rounds_corners_to_the_grid_that_it_is_given() {
    // The square's right edge is 1/64 pixel past the centre of column 7.
    let right_edge = -1.0 + 2.0 * (7.5 + 1.0 / 64.0) / 16.0;
    let mesh = Shape::plane([1, 1])
        .map_positions(|p| p.with_x(p.x.min(right_edge)))
        .mesh();
    let scene = scene_of(mesh, tilted_material());
    for (bits, columns) in [(4, 7), (6, 8), (8, 8), (12, 8)] {
        let grid = SubpixelGrid::new(bits, false).unwrap();
        let image = cpu(&scene, &square_on(16).with_subpixel_grid(grid));
        assert_eq!(drawn(&image).count(), 16 * columns, "{bits} bits");
    }
    for (moves_varyings, width) in [(false, 7.5 + 1.0 / 64.0), (true, 7.5)] {
        let settings =
            square_on(16).with_subpixel_grid(SubpixelGrid::new(4, moves_varyings).unwrap());
        let u = vector_at(&cpu(&scene, &settings.with_view(View::Uv)), 6, 8).x;
        assert!((u - 6.5 / width).abs() < 1e-6, "{u}");
    }
    assert_says(
        SubpixelGrid::new(3, false).unwrap_err(),
        &["from 4 to 12 bits, not 3"],
    );
}

#[test]
fn the_measured_grid_is_the_drivers_own() {
    for gpu in gpus() {
        let name = gpu.adapter_name();
        let bits = verify_on(gpu).subpixel_bits;
        assert_eq!(bits, gpu.subpixel_grid().unwrap().bits());
        for (driver, known) in [("llvmpipe", 8), ("SwiftShader", 4), ("softpipe", 12)] {
            assert!(
                !name.contains(driver) || bits == known,
                "{name} has {bits} bits"
            );
        }
    }
}

fn verify_on(gpu: &tangentless::gpu::Headless) -> Verification {
    Verifier::new()
        .verify(gpu, &coplanar(1, Alpha::Opaque), &square_on(16))
        .unwrap()
}
