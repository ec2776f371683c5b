//! The project's own files, truncated and mutated with a seeded random generator. Each must either
//! fail with an error that names it, or be drawn alike by both renderers. Nothing may panic or
//! hang.

use std::cell::Cell;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};
use tangentless::glam::Vec4;
use tangentless::import::Importer;
use tangentless::rebake::Rebaker;
use tangentless::scene::Scene;
use tangentless::{Frame, Image, Settings, reference};

use crate::gltf::Gltf;
use crate::gltf::component::{FLOAT, UNSIGNED_BYTE};
use crate::gltf_quads::compressed_quad;
use crate::helpers::*;
use crate::obj_files::{MTL, OBJ, folder_with};
use crate::seeds::seeded;
use crate::{draco_encoding, image_samples, texture_files};

const CASES: u32 = 250;
/// Decoding alone costs far less than drawing.
const DECODER_CASES: u32 = 2000;

/// A case takes well under a second, so this is reached only by a hang, even on a busy machine.
const HANG_TIMEOUT: Duration = Duration::from_secs(300);

/// The side of the images, in pixels.
const SIDE: u32 = 16;

/// Two renderers' pixels are alike if no channel differs by more than this.
const PIXEL_TOLERANCE: f32 = 0.05;

/// Rasterisers may give the pixels along an edge to either side, so allow one edge's worth.
const MAX_UNLIKE_PIXELS: usize = SIDE as usize;

/// Text that means something to one of the parsers.
const TOKENS: &[&str] = &[
    "0",
    "-1",
    "9",
    "1e38",
    "4294967296",
    "nan",
    "/",
    "\\\n",
    "\n",
    " ",
    "#",
    ",",
    "\"",
    "é",
    "\0",
    "[",
    "=",
    "-s ",
];

/// A change at one place in a file.
#[derive(Clone, Debug)]
enum Edit {
    Truncate,
    Delete { length: usize },
    Repeat { length: usize },
    SetByte(u8),
    Insert(&'static str),
    ReplaceByte(&'static str),
}

impl Edit {
    fn any() -> impl Strategy<Value = Self> {
        // Up to about a word.
        let lengths = 1..12_usize;
        prop_oneof![
            1 => Just(Self::Truncate),
            1 => lengths.clone().prop_map(|length| Self::Delete { length }),
            1 => lengths.prop_map(|length| Self::Repeat { length }),
            2 => any::<u8>().prop_map(Self::SetByte),
            1 => select(TOKENS).prop_map(Self::Insert),
            2 => select(TOKENS).prop_map(Self::ReplaceByte),
        ]
    }

    fn apply(&self, bytes: &mut Vec<u8>, at: usize) {
        let rest = &bytes[at..];
        let (removed, inserted) = match *self {
            Self::Truncate => (rest.len(), Vec::new()),
            Self::Delete { length } => (length, Vec::new()),
            Self::Repeat { length } => (0, rest[..length.min(rest.len())].to_vec()),
            Self::SetByte(byte) => (1, vec![byte]),
            Self::Insert(token) => (0, token.into()),
            Self::ReplaceByte(token) => (1, token.into()),
        };
        let end = at + removed.min(rest.len());
        bytes.splice(at..end, inserted);
    }
}

/// The bytes after one to three edits.
fn mutated(original: impl Into<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let original = original.into();
    prop::collection::vec((Edit::any(), any::<Index>()), 1..=3).prop_map(move |edits| {
        let mut bytes = original.clone();
        for (edit, place) in edits {
            let at = place.index(bytes.len() + 1);
            edit.apply(&mut bytes, at);
        }
        bytes
    })
}

/// One of the files, after edits of any kind or with a few bytes overwritten. The second keeps a
/// binary file's offsets valid, and so reaches further into its decoder.
fn any_mutated(files: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    select(files).prop_flat_map(|file| {
        let bytes = prop_oneof![any::<u8>(), select(&[0, 1, 0x7f, 0x80, 0xff])];
        let edits = prop::collection::vec((0..file.len(), bytes), 1..=3);
        let original = file.clone();
        let overwritten = edits.prop_map(move |edits| {
            let mut file = original.clone();
            edits.into_iter().for_each(|(at, byte)| file[at] = byte);
            file
        });
        prop_oneof![1 => mutated(file), 3 => overwritten]
    })
}

/// A JSON pointer to everything within `json`, whose own pointer is `prefix`.
fn pointers_within(json: &Value, prefix: &str) -> Vec<String> {
    let children: Vec<(String, &Value)> = match json {
        Value::Object(members) => members
            .iter()
            .map(|(key, child)| (key.clone(), child))
            .collect(),
        Value::Array(items) => (0..items.len())
            .map(|i| (i.to_string(), &items[i]))
            .collect(),
        _ => Vec::new(),
    };
    let mut pointers = Vec::new();
    for (key, child) in children {
        let pointer = format!("{prefix}/{key}");
        pointers.extend(pointers_within(child, &pointer));
        pointers.push(pointer);
    }
    pointers
}

#[derive(Clone, Copy)]
enum Outcome {
    Accepted,
    Refused,
}

/// Runs `check` on each input. Both outcomes must occur, since a reader that refused everything, or
/// inputs that were never broken, would pass every case.
fn search<S: Strategy>(inputs: S, check: impl Fn(S::Value) -> Outcome) {
    search_among(CASES, inputs, check);
}

fn search_among<S: Strategy>(cases: u32, inputs: S, check: impl Fn(S::Value) -> Outcome) {
    let accepted = Cell::new(0);
    let refused = Cell::new(0);
    let result = TestRunner::new(seeded(cases)).run(&inputs, |input| {
        match check(input) {
            Outcome::Accepted => accepted.update(|count| count + 1),
            Outcome::Refused => refused.update(|count| count + 1),
        }
        Ok(())
    });
    if let Err(failure) = result {
        panic!("{failure}");
    }
    let tally = format!("{} accepted, {} refused", accepted.get(), refused.get());
    println!("{tally}");
    assert!(accepted.get() > 0 && refused.get() > 0, "{tally}");
}

/// Runs `check` on a thread, so that a hang fails instead of blocking.
fn without_hanging(name: &str, check: impl FnOnce() -> Outcome + Send + 'static) -> Outcome {
    let (sender, receiver) = mpsc::channel();
    let worker = std::thread::spawn(move || sender.send(check()));
    match receiver.recv_timeout(HANG_TIMEOUT) {
        Ok(outcome) => outcome,
        Err(RecvTimeoutError::Timeout) => panic!("{name} hung"),
        Err(RecvTimeoutError::Disconnected) => {
            std::panic::resume_unwind(worker.join().unwrap_err())
        }
    }
}

fn check_model(folder: Folder, name: &'static str) -> Outcome {
    without_hanging(name, move || load_draw_and_rebake(&folder, name))
}

/// A decoder's panic is caught and reported as an error, but it is still a bug to fix.
#[track_caller]
fn assert_is_a_refusal(error: tangentless::Error, name: &str) {
    assert!(!error.to_string().contains("could not go on"), "{error}");
    assert_says(error, &[name]);
}

fn load_draw_and_rebake(folder: &Folder, name: &str) -> Outcome {
    match Importer::new().with_tangents(true).load(folder.path(name)) {
        Ok(scene) => {
            assert_renderers_agree(&scene);
            assert_rebakes_or_says_why(folder, name, &scene);
            Outcome::Accepted
        }
        Err(error) => {
            assert_is_a_refusal(error, name);
            Outcome::Refused
        }
    }
}

fn assert_renderers_agree(scene: &Scene) {
    let mapped = Settings::new().with_size(SIDE, SIDE).with_time(0.5);
    let Some([on_cpu, on_gpu]) = draw_with_both(scene, &mapped) else {
        return;
    };
    for pixel in on_cpu.pixels().chain(on_gpu.pixels()) {
        assert!(Vec4::from(pixel).is_finite(), "{pixel:?} was drawn");
    }

    // Positions that are read from the wrong offset can be subnormal, and the import says so.
    let is_too_small = |warning: &String| warning.contains("too small for a GPU");
    if scene.warnings().iter().any(is_too_small) {
        return;
    }

    // An edit can make a UV so large that the GPU fades the normal map out, as it is meant to. So
    // the images are compared without one.
    let [on_cpu, on_gpu] = draw_with_both(scene, &mapped.with_frame(Frame::None)).unwrap();
    let mut unlike = 0;
    for (expected, actual) in on_cpu.pixels().zip(on_gpu.pixels()) {
        if !Vec4::from(expected).abs_diff_eq(actual.into(), PIXEL_TOLERANCE) {
            unlike += 1;
        }
    }
    assert!(unlike <= MAX_UNLIKE_PIXELS, "{unlike} pixels differ");
}

/// The reference's image and the GPU's. None if both refuse for the same reason, which is allowed
/// only for an animated scene, since the import has validated the rest pose.
fn draw_with_both(scene: &Scene, settings: &Settings) -> Option<[Image; 2]> {
    let on_cpu = reference::render(scene, settings);
    let on_gpu = gpus()[0].render(scene, settings);
    match (on_cpu, on_gpu) {
        (Ok(on_cpu), Ok(on_gpu)) => Some([on_cpu, on_gpu]),
        (Err(on_cpu), Err(on_gpu)) if scene.animations().len() > 0 => {
            assert_eq!(on_cpu.to_string(), on_gpu.to_string());
            None
        }
        (on_cpu, on_gpu) => panic!("the reference gave {on_cpu:?}, and the GPU {on_gpu:?}"),
    }
}

/// `rebake` is stricter than a plain import, so it may refuse what was drawn.
fn assert_rebakes_or_says_why(folder: &Folder, name: &str, original: &Scene) {
    let output = folder.path("out.glb");
    match Rebaker::new().rebake(folder.path(name), &output, |_, _| {}) {
        Ok(_) => {
            let rebaked = Importer::new().load(&output).unwrap();
            assert_eq!(rebaked.triangle_count(), original.triangle_count());
        }
        Err(error) => {
            assert_says(error, &[name]);
            assert!(!output.exists());
        }
    }
}

#[test]
fn obj() {
    let original = format!("{OBJ}s 1\nv 0 0 1 1 0 0\nf -1 1 3 2 4\n");
    search(mutated(original), |obj| {
        check_model(folder_with(obj, MTL), "a.obj")
    });
}

#[test]
fn mtl() {
    let original =
        format!("{MTL}Ns 90\nKe 1 0 0\nmap_d -s 2 2 -o 1 -clamp on n.png\nmap_Pr n.png\n");
    search(mutated(original), |mtl| {
        check_model(folder_with(OBJ, mtl), "a.obj")
    });
}

#[test]
fn glb_bytes() {
    search(mutated(compressed_quad().glb()), |glb| {
        let folder = Folder::new();
        folder.write("a.glb", glb);
        check_model(folder, "a.glb")
    });
}

/// Most edits to a GLB's bytes only break its JSON. These reach the checks behind the parser.
#[test]
fn glb_values() {
    let originals: [fn(&Folder) -> Gltf; 2] =
        [crate::rebake_checks::elaborate, |_| compressed_quad()];
    search_values(CASES, &originals, |folder| check_model(folder, "a.glb"));
}

#[test]
fn draco_and_ktx2_values() {
    use texture_files::{BASISU, basis_file, coloured_without_an_extension, mapped_by};
    let originals: [fn(&Folder) -> Gltf; 3] = [
        |_| draco_encoding::compressed_plane(),
        |_| mapped_by(BASISU, &basis_file("uastc")),
        |_| coloured_without_an_extension(&basis_file("etc1s")),
    ];
    search_values(CASES / 2, &originals, |folder| check_model(folder, "a.glb"));
}

/// Replaces one value in the JSON of one of the models, and gives `check` the folder of `a.glb`.
fn search_values(cases: u32, originals: &[fn(&Folder) -> Gltf], check: fn(Folder) -> Outcome) {
    let replacements = json!([
        0,
        1,
        2,
        3,
        5,
        -1,
        0.5,
        1e39,
        UNSIGNED_BYTE,
        FLOAT,
        u32::MAX,
        u64::MAX,
        null,
        "VEC4",
        "MAT4",
        "",
        [],
        [0],
        {},
        true,
    ]);
    let replacements = select(replacements.as_array().unwrap().clone());
    let inputs = (0..originals.len(), any::<Index>(), replacements);
    search_among(cases, inputs, |(original, place, replacement)| {
        let folder = Folder::new();
        let mut gltf = originals[original](&folder);
        let pointers = pointers_within(&gltf.json, "");
        let pointer = place.get::<String>(&pointers);
        // A failure shows only the `Index`, which tells a reader nothing.
        println!("{pointer} = {replacement}");
        *gltf.json.pointer_mut(pointer).unwrap() = replacement;
        folder.write("a.glb", gltf.glb());
        check(folder)
    });
}

#[test]
fn draco_data() {
    let originals = draco_encoding::compressed_planes();
    let data_of = |gltf: &Gltf| gltf.binary[draco_encoding::data_range(gltf)].to_vec();
    let inputs = any_mutated(originals.iter().map(data_of).collect());
    search_among(DECODER_CASES, inputs, |data| {
        let mut gltf = originals[0].clone();
        let view = gltf.view(&data);
        gltf.first_primitive()["extensions"][draco_encoding::DRACO]["bufferView"] = view.into();
        without_hanging("the Draco decoder", move || {
            outcome_of(Importer::new().load_bytes(gltf.glb(), "a.glb"), "a.glb")
        })
    });
}

fn outcome_of<T>(result: tangentless::Result<T>, name: &str) -> Outcome {
    match result {
        Ok(_) => Outcome::Accepted,
        Err(error) => {
            assert_is_a_refusal(error, name);
            Outcome::Refused
        }
    }
}

fn search_images(files: Vec<Vec<u8>>) {
    let folder = Folder::new();
    search_among(DECODER_CASES, any_mutated(files), |file| {
        let path = folder.write("a.image", file);
        without_hanging("the image decoder", move || {
            outcome_of(Image::open(path), "a.image")
        })
    });
}

#[test]
fn ktx2_bytes() {
    let mut files = Vec::from(["etc1s", "uastc", "uastc-zstd"].map(texture_files::basis_file));
    let swizzle = "KTXswizzle\0rrrg\0";
    let bc5 = texture_files::ktx2(ktx2::Format::BC5_SNORM_BLOCK, [5, 3], &[7; 32], swizzle);
    files.extend([bc5, texture_files::zstandard_ktx2(9)]);
    search_images(files);
}

#[test]
fn dds_bytes() {
    let blocks = texture_files::bc7_block([2, 4, 6, 8]).repeat(4);
    search_images(vec![
        texture_files::dds(ddsfile::DxgiFormat::BC7_UNorm, [5, 6], &blocks),
        texture_files::old_dds(ddsfile::D3DFormat::DXT5, &blocks),
        texture_files::old_dds(ddsfile::D3DFormat::A8L8, &blocks),
    ]);
}

#[test]
fn exr_and_tiff_bytes() {
    search_images(vec![
        image_samples::exr_of(&[("Y", 0.5), ("A", 0.5)]),
        image_samples::palette_tiff(2),
        image_samples::grey_tiff(32, image_samples::FLOAT, &[0; 4]),
    ]);
}

#[test]
fn suite() {
    search(mutated(crate::suites::SUITE), |suite| {
        let folder = Folder::new().with_assets();
        folder.write("suite.toml", suite);
        let run = folder.run("test suite.toml --json");
        assert!((0..=2).contains(&run.status), "{}", run.stderr);
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
        if run.stdout.is_empty() {
            assert_says(run.exits(2).stderr, &["suite.toml"]);
            Outcome::Refused
        } else {
            assert!(!run.json()["entries"].as_array().unwrap().is_empty());
            Outcome::Accepted
        }
    });
}
