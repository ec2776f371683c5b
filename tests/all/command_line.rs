//! The binary's flags, outputs and exit statuses.
//!
//! A misspelt flag also exits with 2, so a test of that status checks the message too.

use serde_json::json;
use tangentless::glam::DVec3;

use crate::commands::{assert_statistics, assert_stopped};
use crate::gltf::Gltf;
use crate::helpers::*;
use crate::shapes::Shape;

/// Holds `quad.glb`: the top half of the square from -1 to 1, with a tilted normal map.
fn folder_with_quad() -> Folder {
    let top_half = Shape::plane([1, 1]).map_positions(|p| p.with_y(p.y / 2.0 + 0.5));
    let folder = Folder::new();
    folder.write("quad.glb", Gltf::of(&top_half, Some(&tilted_png())).glb());
    folder
}

/// Holds the quad at 32×32 with its map as `a.png` and without as `b.png`, and the normals of each
/// as `a.pfm` and `b.pfm`.
fn folder_with_images() -> Folder {
    let folder = folder_with_quad();
    for arguments in [
        "-o a.png",
        "-o b.png --frame none",
        "-o a.pfm --view normal",
        "-o b.pfm --view normal --frame none",
    ] {
        let command = format!("render quad.glb --device cpu --size 32x32 {arguments}");
        folder.run(&command).exits(0);
    }
    folder
}

#[test]
fn render_needs_no_model_and_no_checkout() {
    let folder = Folder::new();
    let run = folder
        .run("render -o out/a.png --size 40x30 --json")
        .exits(0);
    assert_eq!(run.stderr, "");

    let json = run.json();
    assert_eq!(json["output"], "out/a.png");
    assert_eq!(json["width"], 40);
    assert_eq!(json["height"], 30);
    assert!(json["adapter"].is_string(), "{json}");
    assert!(json["triangles"].as_u64().unwrap() > 0);

    let image = folder.image("out/a.png");
    assert_eq!([image.width(), image.height()], [40, 30]);
    let background = vector_at(&image, 0, 0);
    assert_ne!(center(&image), background);
}

/// The samples of a 2×2 colour PFM, read without the library, in the order of the file.
fn pfm_samples(bytes: &[u8]) -> Vec<f32> {
    let data = bytes.strip_prefix(b"PF\n2 2\n-1.0\n").unwrap();
    let (samples, rest) = data.as_chunks();
    assert!(rest.is_empty());
    samples.iter().copied().map(f32::from_le_bytes).collect()
}

#[test]
fn vector_files_hold_the_documented_values() {
    for device in ["gpu", "cpu"] {
        let folder = folder_with_quad();
        for format in ["pfm", "exr", "png"] {
            let command = format!(
                "render quad.glb -o a.{format} --view bitangent --size 2x2 --eye -0,0,1 \
                    --target 0,0,-1 --fov 90 --device {device}"
            );
            folder.run(&command).exits(0);
        }

        let bottom_then_top = [[0.0; 3], [0.0; 3], [0.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
        let samples = pfm_samples(&folder.read("a.pfm"));
        assert_eq!(samples.len(), 12);
        for (actual, expected) in samples.iter().zip(bottom_then_top.as_flattened()) {
            assert!((actual - expected).abs() < 1e-6, "{device}: {samples:?}");
        }
        assert_near(vector_at(&folder.image("a.exr"), 0, 0), DVec3::Y, 1e-6);
        // Half of an 8-bit step.
        assert_near(
            vector_at(&folder.image("a.png"), 0, 0),
            [0.5, 1.0, 0.5],
            0.002,
        );
    }
}

#[test]
fn verify_prints_its_keys_and_obeys_its_limit() {
    let folder = Folder::new();
    let run = folder.run("verify --size 200x200 --json --report report.html");
    let json = run.exits(0).json();
    assert_eq!(json["passed"], true);
    assert_eq!(json["failures"], json!([]));
    assert!(json["adapter"].is_string(), "{json}");
    assert!(json["pixels_compared"].as_u64().unwrap() > 0);
    for key in ["pixels_excluded", "pixels_unmatched"] {
        assert!(json[key].is_u64(), "no count `{key}` in {json}");
    }
    for key in ["edge", "depth", "alpha_cutoff"] {
        assert!(json["excluded"][key].is_u64(), "no count `{key}` in {json}");
    }
    for key in ["tangent", "bitangent", "normal", "lit"] {
        assert_statistics(&json[key]);
    }
    // Each of four views has both renderings and a heat map.
    let pictures = folder.text("report.html").matches("data:image/png").count();
    assert_eq!(pictures, 4 * 3);

    let run = folder.run("verify --size 200x200 --json --max-p99 0.000001");
    let json = run.exits(1).json();
    assert_eq!(json["passed"], false);
    assert_says(json["failures"][0].as_str().unwrap(), &["normal", "p99"]);
}

#[test]
fn with_no_adapter_render_falls_back_and_verify_gives_advice() {
    let folder = Folder::new();
    let absent_backend = if cfg!(windows) { "metal" } else { "dx12" };
    let run = |arguments| {
        Run::of(
            folder
                .command(arguments)
                .env("WGPU_BACKEND", absent_backend),
        )
    };

    let fallback = run("render -o a.png --size 8x8").exits(0);
    assert_says(
        fallback.stderr,
        &["warning", "CPU reference", "mesa-vulkan-drivers"],
    );
    folder
        .run("render -o cpu.png --size 8x8 --device cpu")
        .exits(0);
    assert_eq!(folder.image("a.png"), folder.image("cpu.png"));

    assert_stopped(run("verify"), &["mesa-vulkan-drivers"]);
    assert_stopped(run("render --device gpu"), &["mesa-vulkan-drivers"]);

    let mut misnamed = folder.command("verify");
    misnamed.env("WGPU_ADAPTER_NAME", "no such card");
    assert_stopped(Run::of(&mut misnamed), &["matches no adapter"]);
}

#[test]
fn bad_arguments_stop_with_status_2_and_write_nothing() {
    let folder = folder_with_quad();
    let faults = [
        ("--size 0x10", "no pixels"),
        ("--size 100000x100000", "limit"),
        ("--size wide", "800x600"),
        ("--eye 1,2,3 --target 1,2,3", "eye is at its target"),
        ("--eye 1,nan,3", "finite"),
        ("--eye 1,2", "expected 3"),
        ("--fov 180", "field of view"),
        ("--msaa 2", "1 or 4"),
        ("--frame best", "derivative"),
        ("--time nan", "finite"),
        ("--animation walk", "no animation"),
        ("--normal-map absent.png", "absent.png"),
    ];
    for (arguments, cause) in faults {
        let run = folder.run(&format!("render quad.glb -o a.png {arguments}"));
        assert_stopped(run, &[cause]);
        assert!(!folder.path("a.png").exists(), "{arguments}");
    }

    let run = folder.run("render quad.glb -o a.gif --size 8x8");
    assert_stopped(run, &[".png, .exr or .pfm"]);
    assert!(!folder.path("a.gif").exists());
}

#[test]
fn diff_tells_a_difference_from_an_error() {
    let folder = folder_with_images();
    folder.run("diff a.png a.png --exact").exits(0);
    folder
        .run("diff a.png b.png -o d.png --report d.html")
        .exits(1);
    assert_eq!(folder.image("d.png").width(), 32);
    assert_eq!(folder.text("d.html").matches("data:image/png").count(), 3);

    folder
        .run("render quad.glb --device cpu --size 8x8 -o small.png")
        .exits(0);
    let other_size = folder.run("diff a.png small.png -o part.png").exits(1);
    assert_says(other_size.stdout, &["32x32", "8x8"]);
    assert_eq!(folder.image("part.png").width(), 8);

    folder.write("cut.png", &folder.read("a.png")[..60]);
    assert_stopped(folder.run("diff a.png cut.png"), &["cut.png", "damaged"]);
    assert_stopped(folder.run("diff cut.png cut.png"), &["cut.png", "damaged"]);
    assert_stopped(folder.run("diff a.png absent.png"), &["absent.png"]);
}

#[test]
fn diff_obeys_its_limits_and_measures_normals_in_degrees() {
    let folder = folder_with_images();
    let statuses = [
        ("--mean 1", 1),
        ("--window 1", 1),
        ("--mean 1 --window 1", 0),
        ("--tolerance 255", 0),
        ("--outliers 1024", 0),
        // The quad crosses both halves, and leaves the last column empty.
        ("--ignore 0,0,16,32", 1),
        ("--ignore 0,0,16,32 --ignore 16,0,15,32", 0),
    ];
    for (limits, status) in statuses {
        let run = folder.run(&format!("diff a.png b.png {limits}"));
        assert_eq!(run.status, status, "{limits}: {}{}", run.stdout, run.stderr);
    }

    let json = folder
        .run("diff a.pfm b.pfm --normals --json")
        .exits(1)
        .json();
    let angle = json["degrees"]["median"].as_f64().unwrap();
    // The map holds the tilt in 8 bits.
    assert!((angle - TILT.z.acos().to_degrees()).abs() < 0.3, "{angle}");
}

#[test]
fn diff_walks_folders_and_names_their_images_alike_on_every_system() {
    let folder = folder_with_images();
    folder.write("one/same.png", folder.read("a.png"));
    folder.write("two/same.png", folder.read("a.png"));
    assert_says(folder.run("diff one two").exits(0).stdout, &["1 passed"]);

    folder.write("one/deep/x.png", folder.read("a.png"));
    folder.write("two/deep/x.png", folder.read("b.png"));
    folder.write("two/extra.png", folder.read("a.png"));
    assert_says(
        folder.run("diff one two -o heat").exits(1).stdout,
        &[
            "failed  deep/x.png",
            "extra.png is missing",
            "2 failed, 1 passed",
        ],
    );
    assert_eq!(folder.image("heat/deep/x.png.diff.png").width(), 32);
    assert!(!folder.path("heat/same.png.diff.png").exists());
}

/// Windows PowerShell saves redirected output as UTF-16.
#[test]
fn probe_reads_a_shader_in_utf_16() {
    let folder = Folder::new();
    let units = "\u{feff}void main() {\n  missing();\n}".encode_utf16();
    folder.write("a.glsl", Vec::from_iter(units.flat_map(u16::to_le_bytes)));
    assert_stopped(folder.run("probe a.glsl"), &["line 2", "missing"]);
}

#[test]
fn shader_prints_every_function_in_every_language_with_no_entry_point() {
    let source = tangentless::shader::WGSL;
    assert!(!source.contains('@'), "the library has an attribute");
    let functions: Vec<&str> = source
        .lines()
        .filter_map(|line| line.strip_prefix("fn ")?.split('(').next())
        .collect();
    assert!(functions.len() > 15, "{functions:?}");
    for name in &functions {
        assert!(name.starts_with("tl_"), "{name}");
    }

    let mut outputs = std::collections::HashSet::new();
    for language in ["wgsl", "glsl", "hlsl", "msl"] {
        let run = Folder::new().run(&format!("shader --lang {language}"));
        let text = run.exits(0).stdout;
        for name in &functions {
            assert!(
                text.contains(&format!(" {name}(")),
                "{language} lacks {name}"
            );
        }
        assert!(!text.contains("main"), "{language} has an entry point");
        assert!(!text.contains("#version"), "{language} has a version line");
        assert!(
            text.contains("chart.trust"),
            "{language} lost the source's names"
        );
        assert!(
            outputs.insert(text),
            "{language} is another language's text"
        );
    }
}

#[test]
#[cfg(all(target_os = "linux", feature = "viewer"))]
fn with_no_display_view_points_to_render() {
    let folder = Folder::new();
    let mut command = folder.command("view");
    for variable in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"] {
        command.env_remove(variable);
    }
    assert_stopped(Run::of(&mut command), &["tangentless render", "DISPLAY"]);
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_an_error() {
    let folder = Folder::new();
    // 600 MB of address space, where the image alone needs 1 GiB.
    let script = "ulimit -v 600000; exec \"$0\" render --device cpu --size 8192x8192 -o a.png";
    let mut command = std::process::Command::new("sh");
    command
        .args(["-c", script, env!("CARGO_BIN_EXE_tangentless")])
        .current_dir(folder.path(""))
        // Each thread reserves address space, and too many would fail to start at all.
        .env("RAYON_NUM_THREADS", "2");
    assert_stopped(Run::of(&mut command), &["out of memory"]);
}
