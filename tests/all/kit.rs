//! `cases` and `probe`, used from their files as someone with another renderer would.

use serde_json::Value;
use tangentless::glam::{DQuat, DVec3, Vec4};
use tangentless::import::Importer;
use tangentless::scene::Camera;
use tangentless::{Filter, Frame, Image, Settings, View, shader};

use crate::frame_checks::assert_verifies;
use crate::helpers::*;
use crate::kits::{Kit, text};

fn numbers<const N: usize>(value: &Value) -> [f64; N] {
    std::array::from_fn(|index| value[index].as_f64().unwrap())
}

/// The settings for a case, taken only from the manifest.
fn settings_of(case: &Value) -> Settings {
    let lens = &case["camera"];
    let camera = Camera::new()
        .with_eye(numbers::<3>(&lens["eye"]))
        .with_target(numbers::<3>(&lens["target"]));
    let camera = match lens["fov"].as_f64() {
        Some(degrees) => camera.with_fov(degrees),
        None => camera.with_orthographic(lens["ortho_height"].as_f64().unwrap()),
    };
    let [width, height] = numbers(&case["size"]);
    Settings::new()
        .with_size(width as u32, height as u32)
        .with_camera(camera)
        .with_view(text(&case["view"]).parse().unwrap())
        .with_frame(text(&case["frame"]).parse().unwrap())
}

#[test]
fn our_gpu_renderer_passes_the_kit_from_its_files() {
    for options in ["", "--frame projected", "--frame cotangent"] {
        let kit = Kit::write(options);
        for gpu in gpus() {
            let failures = kit.failures(|case| {
                let scene = kit.scene(case, &Importer::new());
                let image = gpu.render(&scene, &settings_of(case)).unwrap();
                let error = kit.error_of(case, &image);
                assert!(error < 1.0, "{} {options}: {error}°", case["name"]);
                image
            });
            assert!(failures.is_empty(), "{options}: {failures:?}");
        }
    }
}

/// The model's JSON, and the bytes before and after it.
fn split_glb(glb: &[u8]) -> (&[u8], &str, &[u8]) {
    let length = u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
    let (header, rest) = glb.split_at(20);
    let (json, binary) = rest.split_at(length);
    (header, std::str::from_utf8(json).unwrap(), binary)
}

#[test]
fn a_renderer_that_overlooks_one_feature_fails_its_cases() {
    // Each replacement is as long as the original, and hides one property from the importer.
    let faults: [(&str, &str, &[&str]); 7] = [
        (
            "\"rotation\":0.",
            "\"overlook\":0.",
            &["texture-transform", "texture-transform-mirrored"],
        ),
        (
            "\"texCoord\":1",
            "\"texCoord\":0",
            &["clearcoat-second-uv-set", "second-uv-set"],
        ),
        ("\"scale\":-0.5", "\"scale\": 1.0", &["normal-scale"]),
        ("\"skin\":0", "\"none\":0", &["skin"]),
        ("\"weights\":[0.75]", "\"weights\":[0.00]", &["morph"]),
        (
            "anisotropyRotation",
            "overlookedRotation",
            &["anisotropy", "anisotropy-mirrored"],
        ),
        (
            "clearcoatNormalTexture",
            "overlookedNormalTextur",
            &[
                "clearcoat",
                "clearcoat-back-face",
                "clearcoat-second-uv-set",
            ],
        ),
    ];
    let kit = Kit::write("");
    for (original, replacement, names) in faults {
        for name in names {
            let case = kit.case(name);
            let glb = std::fs::read(kit.file(case, "model")).unwrap();
            let (header, json, binary) = split_glb(&glb);
            let json = json.replace(original, replacement);
            let faulty = [header, json.as_bytes(), binary].concat();
            let scene = Importer::new().load_bytes(faulty, "faulty.glb").unwrap();
            let image = gpus()[0].render(&scene, &settings_of(case)).unwrap();
            assert!(kit.error_of(case, &image) > 1.0, "{name}");
        }
    }
}

#[test]
fn flipped_green_and_other_frames_fail_the_kit() {
    let kit = Kit::write("");
    let failures = |importer: Importer, frame: Frame| {
        kit.failures(|case| {
            let settings = settings_of(case).with_frame(frame);
            gpus()[0]
                .render(&kit.scene(case, &importer), &settings)
                .unwrap()
        })
    };
    let flipped = failures(Importer::new().with_green_down(true), Frame::Derivative);
    assert!(flipped.contains("plain"), "{flipped:?}");

    let cotangent = failures(Importer::new(), Frame::Cotangent);
    for name in [
        "stretched-uv",
        "sheared-uv",
        "rebaked-projected",
        "clearcoat",
    ] {
        assert!(cotangent.contains(name), "{name}: {cotangent:?}");
    }
    let projected = failures(Importer::new(), Frame::Projected);
    let expected = [
        "curved-coarse",
        "foliage-rebaked-cotangent",
        "rebaked-cotangent",
        "stretched-curved",
    ];
    assert_eq!(Vec::from_iter(projected), expected);
}

#[test]
fn the_foliage_cases_verify() {
    let kit = Kit::write("");
    let is_foliage = |case: &&Value| text(&case["name"]).starts_with("foliage");
    let foliage = Vec::from_iter(kit.cases().iter().filter(is_foliage));
    assert_eq!(foliage.len(), 12);
    for case in foliage {
        let settings = settings_of(case).with_filter(Filter::Bilinear);
        let scene = kit.scene(case, &Importer::new());
        assert_verifies(text(&case["name"]), &scene, &settings);
    }
}

#[test]
fn the_expected_normals_are_those_worked_out_on_paper() {
    let kit = Kit::write("");
    let [x, y, z] = [166.0, 191.0, 231.0].map(|byte| byte / 255.0 * 2.0 - 1.0);
    let in_world = [
        ("plain", DVec3::new(x, y, z)),
        ("mirrored-u", DVec3::new(-x, y, z)),
        ("mirrored-v", DVec3::new(x, -y, z)),
        ("mirrored-node", DVec3::new(-x, y, z)),
        ("back-face", DVec3::new(-x, -y, -z)),
        ("normal-scale", DVec3::new(-x / 2.0, -y / 2.0, z)),
        ("constant-uv", DVec3::Z),
        ("foliage-in-plane", DVec3::new(x, z, -y)),
        ("foliage-normal-along-u", DVec3::Y),
    ];
    for (name, normal) in in_world {
        let case = kit.case(name);
        let expected = eye_rotation(numbers(&case["camera"]["eye"]).into()) * normal;
        for pixel in kit.floats(case) {
            assert!(
                degrees(pixel.truncate().as_dvec3(), expected) < 0.01,
                "{name}"
            );
        }
    }
    // The tangents that a file holds give the same answer as its UVs.
    for name in ["with-tangents", "with-tangents-mirrored"] {
        let case = kit.case(name);
        let scene = kit.scene(case, &Importer::new().with_tangents(true));
        let image = cpu(&scene, &settings_of(case).with_frame(Frame::Supplied));
        assert!(kit.error_of(case, &image) < 0.01, "{name}");
    }
}

#[test]
fn each_case_fills_its_image_and_its_files_agree() {
    let kit = Kit::write("");
    for case in kit.cases() {
        let name = text(&case["name"]);
        let scene = kit.scene(case, &Importer::new());
        // The importer rightly says that constant UVs leave a map no effect.
        let warnings = scene.warnings();
        assert_eq!(
            warnings.len(),
            usize::from(name == "constant-uv"),
            "{name}: {warnings:?}"
        );
        let coverage = cpu(&scene, &settings_of(case).with_view(View::VertexNormal));
        assert!(coverage.pixels().all(|pixel| pixel[3] == 1.0), "{name}");

        let floats = kit.floats(case);
        let mask = Image::open(kit.file(case, "mask")).unwrap();
        let is_same = |(mask, pixel): ([f32; 4], &Vec4)| mask[0] == pixel.w;
        assert!(mask.pixels().zip(&floats).all(is_same), "{name}");
        let left_out = floats.iter().filter(|pixel| pixel.w == 0.0).count();
        assert!(
            left_out * 50 < floats.len(),
            "{name}: {left_out} pixels are left out"
        );
    }
}

#[test]
fn each_model_holds_the_camera_that_the_manifest_gives() {
    let kit = Kit::write("");
    for case in kit.cases() {
        let glb = std::fs::read(kit.file(case, "model")).unwrap();
        let json: Value = serde_json::from_str(split_glb(&glb).1).unwrap();
        let expected = &case["camera"];
        let node = json["nodes"].as_array().unwrap().last().unwrap();
        assert_eq!(node["translation"], expected["eye"]);
        let rotation = DQuat::from_array(numbers(&node["rotation"]));
        let eye = DVec3::from(numbers(&expected["eye"]));
        assert_near(rotation * DVec3::Z, eye.normalize(), 1e-9);
        assert_near(rotation * DVec3::X, DVec3::Y.cross(eye).normalize(), 1e-9);

        let camera = &json["cameras"][0];
        let lens = &camera[text(&camera["type"])];
        assert_eq!(lens["znear"], expected["near"]);
        assert_eq!(lens["zfar"], expected["far"]);
        assert_eq!(
            lens["yfov"].as_f64(),
            expected["fov"].as_f64().map(f64::to_radians)
        );
        let height = lens["ymag"].as_f64().map(|half| 2.0 * half);
        assert_eq!(height, expected["ortho_height"].as_f64());
    }
}

#[test]
fn the_kit_replaces_an_earlier_kit_but_nobody_elses_files() {
    let kit = Kit::write("");
    assert_says(kit.folder.text("kit/README.md"), &["diff --normals"]);
    kit.folder.run("cases -o kit").exits(0);
    for name in ["README.md", "manifest.json"] {
        let folder = Folder::new();
        folder.write(name, "{}");
        assert_says(
            folder.run("cases -o .").exits(2).stderr,
            &[name, "not be overwritten"],
        );
        assert_eq!(folder.text(name), "{}");
        assert!(!folder.path("models").exists());
    }
}

/// The manual's example in this language.
fn example(language: &str) -> String {
    let manual = include_str!("../../docs/kit.md");
    let (_, rest) = manual.split_once(&format!("```{language}")).unwrap();
    let (code, _) = rest.split_once("```").unwrap();
    code.trim_start().to_owned()
}

#[test]
fn probe_passes_the_manuals_wgsl_and_names_a_fault_in_it() {
    let folder = Folder::new();
    folder.write("good.wgsl", example("wgsl") + shader::WGSL);
    assert_says(
        folder.run("probe good.wgsl").exits(0).stdout,
        &["all 23 cases passed"],
    );
    let other_frame = folder.run("probe good.wgsl --frame cotangent --json");
    assert_eq!(other_frame.exits(1).json()["cause"], "different-frame");

    let flipped = example("wgsl").replace("tl_v_up(in.uv)", "in.uv");
    folder.write("flipped.wgsl", flipped + shader::WGSL);
    assert_says(
        folder.run("probe flipped.wgsl").exits(1).stdout,
        &["flipped green"],
    );
}

#[test]
fn probe_passes_the_manuals_glsl_after_our_library_and_names_a_fault_in_it() {
    let folder = Folder::new();
    let library = folder.run("shader --lang glsl").exits(0).stdout;
    let head = format!("#version 300 es\r\nprecision highp float;\r\n{library}");
    folder.write("good.frag", format!("{head}{}", example("glsl")));
    assert_says(
        folder.run("probe good.frag").exits(0).stdout,
        &["all 23 cases passed"],
    );

    let one_sided = example("glsl").replace("gl_FrontFacing ? n : -n", "n");
    let backwards = example("glsl").replace("mapped, winding", "mapped, -winding");
    for (source, cause) in [(one_sided, "back-face"), (backwards, "wrong-winding")] {
        folder.write("faulty.glsl", format!("{head}{source}"));
        let run = folder.run("probe faulty.glsl --json");
        assert_eq!(run.exits(1).json()["cause"], cause);
    }
}

#[test]
fn probe_says_why_it_cannot_run_a_file() {
    let folder = Folder::new();
    let wrong_input = "@fragment fn f(@location(9) a: vec4f) -> @location(0) vec4f { return a; }";
    let files = [
        ("no-library.wgsl", example("wgsl"), "tl_"),
        ("no-library.glsl", example("glsl"), "line 2"),
        ("empty.glsl", String::new(), "entry point"),
        ("shader.hlsl", String::new(), ".wgsl"),
        ("empty.wgsl", String::new(), "entry point"),
        ("wrong-input.wgsl", wrong_input.to_owned(), "ocation"),
    ];
    for (name, source, reason) in files {
        folder.write(name, source);
        assert_says(
            folder.run(&format!("probe {name}")).exits(2).stderr,
            &[name, reason],
        );
    }
    assert_says(
        folder.run("probe missing.wgsl").exits(2).stderr,
        &["missing.wgsl"],
    );
}
