//! The plugin in the real engine, with no window. `scripts/bevy` runs these.
//!
//! Compiling a shader is slow in a debug build, so each test draws many models with one app.

mod answers;
mod engine;

use std::collections::BTreeSet;
use std::path::PathBuf;

use answers::{Errors, Folder};
use bevy::core_pipeline::prepass::{DepthPrepass, NormalPrepass};
use bevy::prelude::*;
use engine::Engine;

const HARD_CASE_P99: f32 = 1.0;
const BARREL_MEAN: f32 = 0.7;
const REBAKED_BARREL_MEAN: f32 = 0.25;

/// Bevy's loader drops a normal map's `scale`, and any texture transform but the colour map's.
const LOST_IN_LOADING: [&str; 3] = [
    "normal-scale",
    "texture-transform",
    "texture-transform-mirrored",
];

fn failed_cases(engine: &mut Engine, folder: &Folder) -> BTreeSet<String> {
    let mut failed = BTreeSet::new();
    for case in folder.hard_cases() {
        let errors = Errors::between(&case.expected, &engine.draw(&case.shot).vectors);
        println!("{}: {errors}", case.name);
        if errors.p99 > HARD_CASE_P99 || errors.pixels_missing > 0 {
            failed.insert(case.name);
        }
    }
    failed
}

#[test]
fn the_hard_cases_pass_in_the_main_pass_and_the_prepass() {
    let folder = Folder::new("hard-cases");
    let mut engine = Engine::with_plugin(&folder);
    assert_eq!(
        Vec::from_iter(failed_cases(&mut engine, &folder)),
        LOST_IN_LOADING
    );

    // The loader generates no tangents, and keeps those of the file.
    assert!(!engine.draw(&folder.hard_case("plain").shot).has_tangents);
    assert!(
        !engine
            .draw(&folder.hard_case("no-normals").shot)
            .has_tangents
    );
    assert!(
        engine
            .draw(&folder.hard_case("with-tangents").shot)
            .has_tangents
    );

    let earlier = folder.rebaked_for_version_2("foliage-rebaked-projected");
    let drawn = engine.draw(&earlier.shot).vectors;
    assert!(Errors::between(&earlier.expected, &drawn).p99 <= HARD_CASE_P99);
    let current = folder.hard_case("foliage-rebaked-projected");
    assert!(Errors::between(&current.expected, &drawn).mean > 10.0);

    // With these the main pass reads its normal from the prepass.
    engine.camera().insert((DepthPrepass, NormalPrepass));
    for name in [
        "stretched-curved",
        "back-face-mirrored",
        "rebaked-cotangent",
        "foliage-mirrored-node-back-face",
    ] {
        let case = folder.hard_case(name);
        let errors = Errors::between(&case.expected, &engine.draw(&case.shot).vectors);
        println!("{name}, through the prepass: {errors}");
        assert!(errors.p99 <= HARD_CASE_P99, "{name}: {errors}");
    }
}

#[test]
fn bevys_own_lighting_is_the_same_with_no_tangents_as_with_them() {
    let folder = Folder::new("lighting");
    let mut engine = Engine::lit(&folder);
    let mut color_of = |name: &str| {
        let pixels = engine.draw(&folder.hard_case(name).shot).vectors;
        pixels.iter().sum::<Vec3>() / pixels.len() as f32
    };
    // The first two differ only in having tangents. The third has its map turned.
    let expected = color_of("with-tangents");
    let error = |color: Vec3| color.distance(expected) / expected.length();
    assert!(error(color_of("rotated")) < 0.005);
    assert!(error(color_of("plain")) > 0.05);
}

fn barrel() -> PathBuf {
    let corpus = std::env::var_os("TANGENTLESS_CORPUS").expect("TANGENTLESS_CORPUS is set");
    PathBuf::from(corpus).join("Barrel/glTF-Binary/barrel.glb")
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn corpus_barrel_is_drawn_as_mikktspace_draws_it() {
    let folder = Folder::new("barrel");
    let barrel = folder.barrel(&barrel());
    let mut engine = Engine::with_plugin(&folder);
    for (model, limit) in [
        ("bare.glb", BARREL_MEAN),
        ("rebaked.glb", REBAKED_BARREL_MEAN),
    ] {
        let drawn = engine.draw(&barrel.shot.of(model));
        let errors = Errors::between(&barrel.expected, &drawn.vectors);
        println!("{model}: {errors}");
        assert!(
            !drawn.has_tangents && errors.mean <= limit,
            "{model}: {errors}"
        );
        // Two rasterisers differ in a few pixels of a silhouette.
        assert!(
            errors.pixels_missing * 100 < errors.pixels,
            "{model}: {errors}"
        );
    }
}

/// Prints the figures that the docs set beside ours.
#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn corpus_bevy_alone_generates_tangents_and_so_misreads_a_rebaked_map() {
    let folder = Folder::new("stock");
    let barrel = folder.barrel(&barrel());
    let mut engine = Engine::stock(&folder);
    let [_, bare, rebaked] = ["barrel.glb", "bare.glb", "rebaked.glb"].map(|model| {
        let drawn = engine.draw(&barrel.shot.of(model));
        let errors = Errors::between(&barrel.expected, &drawn.vectors);
        println!("{model}: {errors}");
        assert!(drawn.has_tangents, "{model}");
        errors
    });
    assert!(rebaked.mean > bare.mean);
}

#[test]
fn bevy_alone_fails_cases_that_the_plugin_passes() {
    let folder = Folder::new("stock-cases");
    let failed = failed_cases(&mut Engine::stock(&folder), &folder);
    println!("{} failed: {failed:?}", failed.len());
    assert!(failed.contains("rebaked-cotangent") && !failed.contains("plain"));
}
