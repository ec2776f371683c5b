//! Whole commands, as a user runs them.

use std::process::{Command, Stdio};
use std::time::Duration;

use tangentless::import::Importer;
use tangentless::rebake::Rebaker;
use tangentless::scene::Camera;
use tangentless::{Image, Settings};

use crate::race::{race, report, seconds};
use crate::{Bench, corpus};

const BINARY: &str = env!("CARGO_BIN_EXE_tangentless");

/// Times a process, which must end with `status`.
fn run(bench: &Bench, program: &str, arguments: &str, status: i32) -> f64 {
    let mut command = Command::new(program);
    command
        .args(arguments.split(' '))
        .current_dir(bench.scratch.path())
        .env_remove("CI")
        .env_remove("GITHUB_ACTIONS")
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    seconds(|| {
        assert_eq!(
            command.status().unwrap().code(),
            Some(status),
            "{command:?}"
        )
    })
}

fn encode(image: &Image, compression: png::Compression) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, image.width(), image.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(compression);
    let rgb: Vec<[u8; 3]> = image
        .to_rgba8()
        .as_chunks()
        .0
        .iter()
        .map(|&[r, g, b, _]| [r, g, b])
        .collect();
    encoder
        .write_header()
        .unwrap()
        .write_image_data(rgb.as_flattened())
        .unwrap();
    bytes
}

const WIDTH_4K: u32 = 3840;
const HEIGHT_4K: u32 = 2160;

pub fn diff(bench: &Bench) {
    /// odiff's status for images that differ.
    const ODIFF_DIFFERENT: i32 = 22;
    /// Users do not run `diff` in a loop. After a few idle seconds the caches are cold, and a
    /// virtual machine may have handed its free memory back.
    const PAUSE: Duration = Duration::from_secs(4);

    let Ok(odiff) = std::env::var("ODIFF") else {
        return println!("  left out: ODIFF must name odiff's native program");
    };
    write_4k_images(bench);

    for (what, actual, our_status, their_status) in [
        ("equal", "equal.png", 0, 0),
        ("patched", "patched.png", 1, ODIFF_DIFFERENT),
    ] {
        for (when, pause, rounds) in [("after a pause", PAUSE, 9), ("at once", Duration::ZERO, 15)]
        {
            let [ours, theirs] = race(rounds, |contender| {
                std::thread::sleep(pause);
                match contender {
                    0 => run(bench, BINARY, &format!("diff a.png {actual}"), our_status),
                    _ => run(bench, &odiff, &format!("a.png {actual}"), their_status),
                }
            });
            let label = format!("two 4K PNGs, {what}, {when}, against odiff");
            report(&label, &ours, &theirs);
        }
    }
}

/// Writes `a.png`, a copy of it, and another copy with a white 32×32 patch.
fn write_4k_images(bench: &Bench) {
    const ROW_BYTES: usize = 4 * WIDTH_4K as usize;
    let save = |name: &str, pixels: &[u8]| {
        let image = Image::from_rgba8(WIDTH_4K, HEIGHT_4K, pixels.to_vec()).unwrap();
        bench.write(name, encode(&image, png::Compression::Balanced));
    };
    let settings = Settings::new()
        .with_size(WIDTH_4K, HEIGHT_4K)
        .with_camera(Camera::new().with_eye([0.0, 0.0, 1.8]));
    let scene = Importer::new().load_sample().unwrap();
    let mut pixels = bench.gpu.render(&scene, &settings).unwrap().to_rgba8();
    save("a.png", &pixels);
    save("equal.png", &pixels);
    for y in 1000..1032 {
        pixels[y * ROW_BYTES + 4 * 1900..][..4 * 32].fill(u8::MAX);
    }
    save("patched.png", &pixels);
}

pub fn suite(bench: &Bench) {
    let views = ["lit", "normal", "tangent", "lambert"];
    let case = |i: usize| {
        format!(
            "[[case]]\nname = '{i}'\nview = '{}'\neye = [{}, 1, 3]\n",
            views[i % 4],
            i as f64 / 25.0 - 2.0
        )
    };
    bench.write(
        "suite.toml",
        format!(
            "version = 1\n[defaults]\nsize = '128x128'\n{}",
            (0..100).map(case).collect::<String>()
        ),
    );
    run(bench, BINARY, "test suite.toml --bless", 0);
    let [suite, render] = race(9, |which| {
        run(
            bench,
            BINARY,
            ["test suite.toml", "render -o one.png --size 128x128"][which],
            0,
        )
    });
    report(
        "100 cases at 128², against one render at 128²",
        &suite,
        &render,
    );
}

/// The whole of `rebake`, from file to file, against decoding the map and encoding it with the
/// `png` crate at its default level. It is precise, so that every map is converted.
pub fn rebake(bench: &Bench) {
    let keg = (
        "the keg",
        bench.write("keg.glb", crate::bake::low_poly_keg(2048).glb()),
    );
    let others = [
        ("Avocado", "Avocado/glTF/Avocado.gltf"),
        ("Barrel", "Barrel/glTF-Binary/barrel.glb"),
    ];
    for (name, model) in others
        .into_iter()
        .filter_map(|(name, path)| Some((name, corpus(path)?)))
        .chain([keg])
    {
        let map = bench.write("map.png", normal_map_bytes(&model));
        let [ours, codec] = race(5, |which| match which {
            0 => seconds(|| {
                Rebaker::new()
                    .with_precise(true)
                    .rebake(&model, bench.scratch.path().join("rebaked.glb"), |_, _| {})
                    .unwrap()
            }),
            _ => seconds(|| encode(&Image::open(&map).unwrap(), png::Compression::Balanced)),
        });
        report(
            &format!(
                "{name} ({}² map), against its PNG's round trip",
                Image::open(&map).unwrap().width()
            ),
            &ours,
            &codec,
        );
    }
}

fn normal_map_bytes(model: &std::path::Path) -> Vec<u8> {
    let file = ::gltf::Gltf::open(model).unwrap();
    let image = file
        .materials()
        .find_map(|material| material.normal_texture()?.texture().source())
        .unwrap();
    match image.source() {
        ::gltf::image::Source::View { view, .. } => {
            file.blob.as_ref().unwrap()[view.offset()..][..view.length()].to_vec()
        }
        ::gltf::image::Source::Uri { uri, .. } => std::fs::read(model.with_file_name(uri)).unwrap(),
    }
}
