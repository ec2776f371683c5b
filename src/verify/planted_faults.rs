//! Plants faults in the shader library, to show that `verify` can fail.

use super::{Verification, Verifier};
use crate::drawing::tangents::CALLS;
use crate::gpu::Headless;
use crate::import::Importer;
use crate::scene::{LayerKind, Material, Scene, Texture};
use crate::{Filter, Frame, Image, Settings};

const FRAME: &str = "return TlFrame(tangent.xyz, bitangent, normal, handedness, confidence)";

fn verify_scene_with(
    scene: &Scene,
    settings: Settings,
    original: &str,
    replacement: &str,
) -> Verification {
    let gpu = Headless::new().unwrap();
    // On GL the first render runs a self-test, which must happen before the fault is planted.
    gpu.render(&Scene::new(), &Settings::new().with_size(1, 1))
        .unwrap();
    gpu.renderer().plant_fault(original, replacement);
    let settings = settings.with_size(256, 256).with_filter(Filter::Bilinear);
    Verifier::new().verify(&gpu, scene, &settings).unwrap()
}

fn verify_with(original: &str, replacement: &str) -> Verification {
    let sample = Importer::new().load_sample().unwrap();
    verify_scene_with(&sample, Settings::new(), original, replacement)
}

/// The sample, with each material changed.
fn sample_with(change: impl Fn(&mut Material)) -> Scene {
    let mut scene = Importer::new().load_sample().unwrap();
    scene.materials.iter_mut().for_each(change);
    scene
}

/// Asserts that `verify` passes with the unchanged library, and fails in `view` with the fault.
#[track_caller]
fn assert_caught(
    scene: &Scene,
    settings: Settings,
    [original, replacement]: [&str; 2],
    view: &str,
) {
    let sound = verify_scene_with(scene, settings.clone(), original, original);
    assert!(sound.passed, "{sound}");
    let faulty = verify_scene_with(scene, settings, original, replacement);
    assert!(fails_on(&faulty, view), "{faulty}");
}

fn fails_on(verification: &Verification, view: &str) -> bool {
    !verification.passed
        && verification
            .failures
            .iter()
            .any(|failure| failure.starts_with(&format!("the {view} ")))
}

#[test]
fn the_library_as_it_is_passes() {
    let verification = verify_with(FRAME, FRAME);
    assert!(verification.passed, "{verification}");
}

#[test]
fn a_negated_tangent_is_caught() {
    let verification = verify_with(FRAME, &FRAME.replace("(tangent.xyz,", "(-tangent.xyz,"));
    assert!(
        fails_on(&verification, "tangent") && !fails_on(&verification, "bitangent"),
        "{verification}"
    );
}

#[test]
fn flipped_green_is_caught() {
    let verification = verify_with("mapped.xy * scale,", "mapped.xy * scale * vec2(1.0, -1.0),");
    assert!(
        fails_on(&verification, "normal") && fails_on(&verification, "lit"),
        "{verification}"
    );
    assert!(!fails_on(&verification, "tangent"), "{verification}");
}

#[test]
fn the_worst_failure_is_named_first_and_each_has_a_line() {
    // T, which is checked first, is off by about a degree. B is reversed.
    let faults = "(tangent.xyz + 0.02 * bitangent, -bitangent,";
    let verification = verify_with(FRAME, &FRAME.replace("(tangent.xyz, bitangent,", faults));
    let text = verification.to_string();
    assert!(fails_on(&verification, "tangent"), "{text}");
    let lines: Vec<&str> = text
        .lines()
        .skip_while(|line| !line.starts_with("FAILED"))
        .collect();
    assert_eq!(lines.len(), verification.failures.len(), "{text}");
    assert_eq!(lines[0], format!("FAILED: {}", verification.failures[0]));
    assert!(
        lines[0].contains("the bitangent view has a median error"),
        "{text}"
    );
}

#[test]
fn ignored_handedness_is_caught() {
    let unsigned = FRAME.replace("bitangent", "cross(normal, tangent.xyz)");
    let verification = verify_with(FRAME, &unsigned);
    assert!(
        fails_on(&verification, "bitangent") && !fails_on(&verification, "tangent"),
        "{verification}"
    );
}

#[test]
fn a_tangent_turned_by_one_degree_is_caught() {
    let turned =
        "(tangent.xyz * cos(radians(1.0)) + cross(normal, tangent.xyz) * sin(radians(1.0)),";
    let verification = verify_with(FRAME, &FRAME.replace("(tangent.xyz,", turned));
    assert!(fails_on(&verification, "tangent"), "{verification}");
    assert!(
        (verification.tangent.median - 1.0).abs() < 0.02,
        "{verification}"
    );
}

#[test]
fn faults_in_anisotropy_are_caught() {
    let brushed = sample_with(|material| *material = material.clone().with_anisotropy(0.9, 30.0));
    let turned_the_wrong_way = ["= turn.y * mapped.x", "= -turn.y * mapped.x"];
    assert_caught(
        &brushed,
        Settings::new(),
        turned_the_wrong_way,
        "anisotropy",
    );
    let not_stretched = ["min(strength * strength, 1.0)", "0.0"];
    assert_caught(&brushed, Settings::new(), not_stretched, "lit");
}

#[test]
fn faults_in_the_clear_coat_are_caught() {
    let coated = sample_with(|material| {
        material.coat_layers = std::mem::take(&mut material.layers);
        material.clearcoat.factor = 1.0;
    });
    let flipped_green = ["mapped.xy * scale,", "mapped.xy * scale * vec2(1.0, -1.0),"];
    assert_caught(&coated, Settings::new(), flipped_green, "clearcoat-normal");
    let no_fresnel = ["1.0, fifth_power)", "1.0, 0.0)"];
    assert_caught(&coated, Settings::new(), no_fresnel, "lit");
}

#[test]
fn parallax_in_the_wrong_direction_is_caught() {
    let hills = (0..64 * 64).flat_map(|texel| {
        let [x, y] =
            [texel % 64, texel / 64].map(|place| place as f32 * std::f32::consts::TAU / 16.0);
        [0.5 + 0.5 * x.sin() * y.sin(); 4]
    });
    let hills = Texture::new(Image::from_rgba_f32(64, 64, hills.collect()).unwrap());
    let scene = sample_with(|material| {
        material.layers.clear();
        material.set_height_map(hills.clone(), 0.01);
    });
    let reversed = ["return uv_ray * mix(", "return -uv_ray * mix("];
    assert_caught(
        &scene,
        Settings::new().with_parallax(true),
        reversed,
        "normal",
    );
}

#[test]
fn a_triplanar_side_with_the_wrong_sign_is_caught() {
    let one_sided = ["-sides.x * x.x - sides.y", "-x.x - sides.y"];
    assert_caught(
        &sample_with(|_| {}),
        Settings::new().with_triplanar(1.0),
        one_sided,
        "normal",
    );
}

#[test]
fn a_transposed_object_space_matrix_is_caught() {
    let scene = sample_with(|material| {
        material
            .layers
            .iter_mut()
            .for_each(|layer| layer.kind = LayerKind::ObjectSpace);
    });
    let from_the_side = crate::scene::Camera::new().with_eye([2.0, 1.0, 3.0]);
    let transposed = [
        "(normal_matrix * (texel",
        "(transpose(normal_matrix) * (texel",
    ];
    assert_caught(
        &scene,
        Settings::new().with_camera(from_the_side),
        transposed,
        "normal",
    );
}

#[test]
fn missing_specular_antialiasing_is_caught() {
    let ignored = ["min(2.0 * variance, TL_INTERNAL_MAX_WIDENING)", "0.0"];
    assert_caught(
        &sample_with(|_| {}),
        Settings::new().with_specular_aa(true),
        ignored,
        "lit",
    );
}

#[test]
fn only_a_comparison_frame_computes_tangents() {
    let (gpu, settings) = (Headless::new().unwrap(), Settings::new().with_size(32, 32));
    // The counter belongs to one thread, so all the work must stay on it.
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap()
        .install(|| {
            let calls_after = |frame: Frame| {
                let (scene, settings) = (
                    Importer::new().load_sample().unwrap(),
                    settings.clone().with_frame(frame),
                );
                gpu.render(&scene, &settings).unwrap();
                crate::reference::render(&scene, &settings).unwrap();
                CALLS.get()
            };
            assert_eq!(
                [
                    Frame::Derivative,
                    Frame::Projected,
                    Frame::Cotangent,
                    Frame::None
                ]
                .map(calls_after),
                [0; 4]
            );
            assert_eq!(calls_after(Frame::MikkTSpace), 2);
        });
}
