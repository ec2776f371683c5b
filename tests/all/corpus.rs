//! Tests on third-party models, in the folder that `TANGENTLESS_CORPUS` names.

use std::path::{Path, PathBuf};

use tangentless::audit::audit;
use tangentless::doctor::Code;
use tangentless::glam::{DMat4, DVec2, DVec3, Vec3};
use tangentless::import::Importer;
use tangentless::rebake::Rebaker;
use tangentless::scene::{Material, Scene};
use tangentless::verify::Verifier;
use tangentless::{Frame, View};

use crate::corpus_files::{AVOCADO, BARREL, models_in, path};
use crate::frame_checks::{SCALES, degrees_apart, transformed};
use crate::frame_checks::{assert_verifies, bilinear};
use crate::helpers::*;
use crate::rebaking::{angles, codes, load_all, without_tangents};

const BARN_LAMP: &str = "AnisotropyBarnLamp/glTF-KTX2-Basisu/AnisotropyBarnLamp.gltf";
const BAKED: [&str; 4] = [
    AVOCADO,
    "WaterBottle/glTF/WaterBottle.gltf",
    "FlightHelmet/FlightHelmet.gltf",
    BARREL,
];
const TANGENT_TESTS: [&str; 2] = [
    "NormalTangentTest/glTF-Binary/NormalTangentTest.glb",
    "NormalTangentMirrorTest/glTF-Binary/NormalTangentMirrorTest.glb",
];

fn load(name: &str) -> Scene {
    Importer::new()
        .with_tangents(true)
        .load(path(name))
        .unwrap()
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn artists_models_verify() {
    let objs = [
        "obj-learn-wgpu/cube.obj",
        "obj-learn-wgpu/cobble_sphere.obj",
        "obj-lwjgl-wall/wall.obj",
    ];
    BAKED
        .iter()
        .chain(&TANGENT_TESTS)
        .chain(&objs)
        .for_each(|name| assert_verifies(name, &load(name), &bilinear()));
}

/// The images are smaller than `verify`'s default, which is very slow on a driver that interprets
/// its shaders.
#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn every_model_that_loads_verifies() {
    let settings = bilinear().with_size(384, 384);
    let mut verified = 0;
    let mut failures = Vec::new();
    for model in models_in(&path("")) {
        // Another test checks that each refusal has a good reason.
        let Ok(scene) = Importer::new().load(&model) else {
            continue;
        };
        verified += 1;
        for gpu in gpus() {
            let found = Verifier::new().verify(gpu, &scene, &settings).unwrap();
            if !found.passed {
                failures.push(format!("{}\n{found}", model.display()));
            }
        }
    }
    assert!(verified > 80, "only {verified} models loaded");
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn a_stretched_barrel_is_within_two_degrees_of_its_tangents() {
    for scale in SCALES {
        let scene = transformed(load(BARREL), DMat4::from_scale(scale));
        let by_area = audit(&scene).unwrap().error;
        println!("{scale} by area: {by_area:?}");
        assert!(by_area.mean <= 2.0);
        let settings = normals().with_size(512, 512);
        let truth = cpu(&scene, &settings.clone().with_frame(Frame::Supplied));
        for (device, image) in everywhere(&scene, &settings) {
            let error = degrees_apart(&truth, &image);
            println!("{scale} on {device}: {error:?}");
            assert!(error.mean <= 2.0);
        }
    }
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn the_direction_of_anisotropy_is_near_that_of_supplied_tangents() {
    let scene = load("AnisotropyStrengthTest/glTF-Binary/AnisotropyStrengthTest.glb");
    assert_anisotropy_follows_tangents(&scene, 1024);
}

#[track_caller]
fn assert_anisotropy_follows_tangents(scene: &Scene, side: u32) {
    let settings = normals().with_size(side, side).with_view(View::Anisotropy);
    let supplied = cpu(scene, &settings.clone().with_frame(Frame::Supplied));
    let error = degrees_apart(&supplied, &cpu(scene, &settings));
    println!("{error:?}");
    // A lost sign or a wrong rotation would give tens of degrees.
    assert!(error.median < 3.0);
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn the_barn_lamp_draws_with_its_ktx2_maps() {
    let scene = load(BARN_LAMP);
    assert!(!scene.warnings().concat().contains("ktx2"));
    let (_, metal) = scene.materials().next().unwrap();
    assert_eq!(metal.anisotropy_map().unwrap().image().width(), 2048);
    assert_anisotropy_follows_tangents(&scene, 512);
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn each_draco_twin_draws_as_its_plain_file() {
    let is_draco = |model: &PathBuf| model.parent().unwrap().ends_with("glTF-Draco");
    let twins: Vec<PathBuf> = models_in(&path("")).into_iter().filter(is_draco).collect();
    assert!(twins.len() >= 2);
    for twin in twins {
        let plain = twin.parent().unwrap().with_file_name("glTF");
        let plain = load_all(plain.join(twin.file_name().unwrap()));
        let compressed = load_all(&twin);
        assert_eq!(compressed.triangle_count(), plain.triangle_count());
        for view in [View::VertexNormal, View::Normal] {
            let settings = normals().with_size(256, 256).with_view(view).with_time(0.6);
            let [expected, actual] = [&plain, &compressed].map(|scene| cpu(scene, &settings));
            let error = angles(&expected, &actual);
            println!("{twin:?}, {view:?}: {error:?}");
            // Normals that were quantised to 8 bits are up to a degree off.
            assert!(error.median < 1.0 && error.mean < 2.0);
            let covered = drawn(&expected).count();
            assert!(drawn(&actual).count().abs_diff(covered) < covered / 100);
        }
    }
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn animated_models_verify() {
    for name in [
        "Fox/glTF/Fox.gltf",
        "RiggedFigure/glTF/RiggedFigure.gltf",
        "AnimatedMorphCube/glTF/AnimatedMorphCube.gltf",
    ] {
        let scene = load(name);
        assert_ne!(
            cpu(&scene, &normals().with_time(0.3)),
            cpu(&scene, &normals().with_time(1.1)),
            "{name} does not move"
        );
        [0.3, 1.1]
            .into_iter()
            .for_each(|time| assert_verifies(name, &scene, &bilinear().with_time(time)));
    }
}

/// The positions of the tips of the domes that are modelled as geometry, and not normal-mapped.
fn dome_tips(scene: &Scene) -> Vec<DVec2> {
    let positions = || {
        scene.meshes()[0]
            .vertices()
            .iter()
            .map(|vertex| Vec3::from(vertex.position).as_dvec3())
    };
    let top = positions().map(|position| position.z).fold(0.0, f64::max);
    let mut tips: Vec<DVec2> = Vec::new();
    for tip in positions()
        .filter(|position| position.z > top - 1e-5)
        .map(DVec3::truncate)
    {
        if tips.iter().all(|known| known.distance(tip) > 0.1) {
            tips.push(tip);
        }
    }
    tips
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn each_mapped_bump_has_the_normals_of_the_geometry_beside_it() {
    const SIZE: u32 = 1500;
    for (name, domes, mapped_beside) in [(TANGENT_TESTS[0], 15, 1), (TANGENT_TESTS[1], 10, 3)] {
        let scene = load(name);
        let tips = dome_tips(&scene);
        assert_eq!(tips.len(), domes, "{name}");
        for side in [1.0, -1.0] {
            let settings = normals()
                .with_size(SIZE, SIZE)
                .with_camera(looking_from(DVec3::Z * 3.0 * side).with_orthographic(3.0));
            for (device, image) in everywhere(&scene, &settings) {
                let at = |point: DVec2| {
                    vector_at(
                        &image,
                        (750.0 + 500.0 * side * point.x) as u32,
                        (750.0 - 500.0 * point.y) as u32,
                    )
                };
                for (tip, step) in tips
                    .iter()
                    .flat_map(|&tip| (1..=mapped_beside).map(move |step| (tip, step)))
                {
                    let ring = (0..12).map(|hour| {
                        DVec2::from_angle(f64::from(hour) * 30_f64.to_radians()) * 0.05
                    });
                    let error_at = |shift: f64| {
                        ring.clone()
                            .map(|spoke| {
                                degrees(at(tip + spoke), at(tip + spoke + DVec2::X * shift))
                            })
                            .fold(0.0, f64::max)
                    };
                    // The cells are about 0.325 apart. A wrong sign would turn the ring by tens of
                    // degrees.
                    let error = (-20..=20)
                        .map(|nudge| error_at(0.325 * f64::from(step) + 0.002 * f64::from(nudge)))
                        .fold(180.0, f64::min);
                    assert!(
                        degrees(at(tip), at(tip + DVec2::X * 0.05)) > 20.0,
                        "the ring must lie on the slope"
                    );
                    assert!(
                        error < 3.0,
                        "{name} on {device}, side {side}, cell {step} right of {tip}: {error}°"
                    );
                }
            }
        }
    }
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn the_default_frame_is_the_closest_to_mikktspace() {
    let (mut over_projected, mut over_cotangent) = (1.0, 1.0);
    for name in BAKED {
        let found = audit(&load(name)).unwrap();
        assert!(
            found.error.mean < found.projected.mean.min(found.cotangent.mean),
            "{name}\n{found}"
        );
        over_projected *= (found.error.mean / found.projected.mean).powf(0.25);
        over_cotangent *= (found.error.mean / found.cotangent.mean).powf(0.25);
    }
    assert!(
        over_projected <= 0.75 && over_cotangent <= 0.5,
        "{over_projected}, {over_cotangent}"
    );
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn mirrored_nodes_and_back_faces_agree_with_supplied_tangents() {
    for name in [
        "AssetGen-Material_DoubleSided/Material_DoubleSided_03.gltf",
        "AssetGen-Node_NegativeScale/Node_NegativeScale_10.gltf",
        "AssetGen-Node_NegativeScale/Node_NegativeScale_12.gltf",
    ] {
        for side in [1.0, -1.0] {
            let (scene, settings) = (
                load(name),
                normals()
                    .with_size(256, 256)
                    .with_camera(looking_from(DVec3::new(2.0, 4.0, 6.0) * side)),
            );
            let supplied = cpu(
                &scene,
                &settings
                    .clone()
                    .with_frame(Frame::Supplied)
                    .with_view(View::Bitangent),
            );
            let ours = gpus()[0]
                .render(&scene, &settings.with_view(View::Bitangent))
                .unwrap();
            let both = drawn(&ours).filter(|&(x, y, _)| vector_at(&supplied, x, y) != DVec3::ZERO);
            // A lost sign would give 180°.
            assert!(
                p99(both
                    .map(|(x, y, bitangent)| degrees(bitangent, vector_at(&supplied, x, y)))
                    .collect())
                    < 20.0,
                "{name}"
            );
        }
    }
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn rebake_meets_its_targets_and_the_gain_shows_on_the_gpu() {
    let output = Folder::new();
    for (name, mean, p99) in [(AVOCADO, 0.06, 0.25), (BARREL, 0.17, 1.2)] {
        let found = Rebaker::new()
            .with_precise(true)
            .rebake(path(name), output.path("out.glb"), |_, _| {})
            .unwrap();
        assert!(
            found.after.mean <= mean && found.after.p99 <= p99,
            "{name}\n{found}"
        );
    }
    let [before, after] = [path(BARREL), output.path("out.glb")].map(|model| {
        crate::rebake_checks::rendered_error(
            &path(BARREL),
            &model,
            &normals().with_size(1024, 1024),
        )
    });
    println!("Barrel on the GPU: {before:?} before, {after:?} after");
    assert!(after.mean < before.mean / 2.0 && after.p99 < before.p99 / 4.0);
}

/// `rebake` decides by its own measurements whether to keep a converted map, so they cannot show
/// that a map got worse. This renders the written file with the CPU reference, whose filtering adds
/// no error.
fn assert_draws_closer(original: &Path, rebaked: &Path) {
    let mut before = 0.0;
    let mut after = 0.0;
    for view in [View::Normal, View::ClearcoatNormal, View::Anisotropy] {
        let scene = load_all(original);
        let is_shown = |material: &Material| match view {
            View::ClearcoatNormal => !material.clearcoat_layers().is_empty(),
            View::Anisotropy => material.anisotropy().0 > 0.0,
            _ => true,
        };
        if scene.materials().any(|(_, material)| is_shown(material)) {
            let settings = normals().with_size(512, 512).with_view(view);
            let truth = cpu(&scene, &settings.clone().with_frame(Frame::Supplied));
            before += angles(&truth, &cpu(&scene, &settings)).mean;
            after += angles(&truth, &without_tangents(rebaked, &settings)).mean;
        }
    }
    println!(
        "{}: {before:.4}° before, {after:.4}° after",
        original.display()
    );
    assert!(after < before, "{original:?}");
}

/// The parsers' test files that hold nothing to draw, or are malformed on purpose.
const REFUSED: [(&str, &str); 6] = [
    ("issue-140-zero-face-idx.obj", "indices count from 1"),
    ("issue-356-leading-spaces-newmtl.obj", "no triangles"),
    ("test-nan.obj", "line 12: the position is not finite"),
    ("lines.obj", "points and lines"),
    ("line-prim.obj", "points and lines"),
    ("points-prim.obj", "points and lines"),
];

/// These models render, but name a normal or height map that does not exist, so every checking
/// command refuses them.
const LACKING_A_MAP: [&str; 7] = [
    "colorspace-issue-184.obj",
    "map-bump.obj",
    "norm-texopt.obj",
    "pbr-mat-ext.obj",
    "texture-filename-with-whitespace.obj",
    "texture-options-issue-85.obj",
    "obj-tobj/cornell_box.obj",
];

/// With `every_model_that_loads_verifies`, this takes each model through every command.
#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn every_model_draws_audits_and_rebakes_or_is_refused_for_a_good_reason() {
    let models = models_in(&path(""));
    assert!(models.len() > 80);
    let mut surprises = Vec::new();
    for model in models {
        let refusal = REFUSED.iter().find(|(name, _)| model.ends_with(name));
        let lacks_a_map = LACKING_A_MAP.iter().any(|name| model.ends_with(name));
        let reason = match refusal {
            Some(&(_, reason)) => Some(reason),
            None => lacks_a_map.then_some("was not found, and without this"),
        };
        match (draw_audit_and_rebake(&model), reason) {
            (Ok(()), None) => {}
            (Err(error), Some(reason)) => assert_says(error, &[reason]),
            (result, _) => surprises.push(format!("{model:?}: {result:?}")),
        }
    }
    assert!(surprises.is_empty(), "{surprises:#?}");
}

fn draw_audit_and_rebake(model: &Path) -> tangentless::Result<()> {
    let importer = Importer::new().with_tangents(true).with_hidden_parts(true);
    let scene = importer.load(model)?;
    cpu(&scene, &normals());
    audit(&scene)?;

    let output = Folder::new();
    let found = Rebaker::new().rebake(model, output.path("out.glb"), |_, _| {})?;
    let is_no_worse = found.after.mean <= found.before.mean && found.after.p99 <= found.before.p99;
    assert!(is_no_worse, "{model:?}");
    let allowed = (found.bytes_read + 64_000).max(found.bytes_read * 103 / 100);
    let is_warned_of = found
        .warnings
        .iter()
        .any(|it| it.contains("bytes, and the output"));
    assert_eq!(found.bytes_written > allowed, is_warned_of, "{model:?}");
    if found.maps.iter().any(|map| map.rebaked) {
        assert_draws_closer(model, &output.path("out.glb"));
    }
    Ok(())
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn audit_finds_supplied_tangents_that_contradict_the_uvs() {
    // This file's N×T points down its image, and its map's green points up.
    let found = audit(&load("TwoSidedPlane/glTF/TwoSidedPlane.gltf")).unwrap();
    assert_eq!(found.disagreeing_tangent_share, 1.0);
    assert_eq!(codes(&found.findings), [Code::InvertedHandedness]);
    assert!(found.error.max < 0.01, "{found}");
}
