//! Comparing files as they are decoded must give the same result as comparing whole images.

use fastrand::Rng;
use png::ColorType;
use serde_json::json;
use tangentless::compare::{Limits, Region, compare, compare_files};

use crate::folder::*;

const WIDTH: usize = 24;
/// Several bands of rows, and a part of one.
const HEIGHT: usize = 147;

/// Grey and alpha for each pixel, so that a PNG of any kind can hold them.
type Pixels = Vec<[u8; 2]>;

fn png_of(pixels: &Pixels, random: &mut Rng) -> Vec<u8> {
    let is_opaque = pixels.iter().all(|&[_, alpha]| alpha == u8::MAX);
    let (color_type, channels): (_, &[usize]) = match random.u8(..if is_opaque { 5 } else { 2 }) {
        0 => (ColorType::GrayscaleAlpha, &[0, 1]),
        1 => (ColorType::Rgba, &[0, 0, 0, 1]),
        2 => (ColorType::Grayscale, &[0]),
        3 => (ColorType::Indexed, &[0]),
        _ => (ColorType::Rgb, &[0, 0, 0]),
    };
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, WIDTH as u32, HEIGHT as u32);
    encoder.set_color(color_type);
    encoder.set_compression(png::Compression::Fastest);
    if color_type == ColorType::Indexed {
        encoder.set_palette(Vec::from_iter((0..=u8::MAX).flat_map(|grey| [grey; 3])));
    }
    let samples = pixels
        .iter()
        .flat_map(|pixel| channels.iter().map(|&channel| pixel[channel]));
    let mut writer = encoder.write_header().unwrap();
    writer.write_image_data(&Vec::from_iter(samples)).unwrap();
    writer.finish().unwrap();
    file
}

/// Noise, which is opaque, or transparent, or transparent but for one row.
fn random_pixels(random: &mut Rng) -> Pixels {
    let opaque_rows = match random.u8(..4) {
        0 => 0..0,
        1 => 100..101,
        _ => 0..HEIGHT,
    };
    let alpha = |index| u8::MAX * u8::from(opaque_rows.contains(&(index / WIDTH)));
    Vec::from_iter((0..WIDTH * HEIGHT).map(|index| [random.u8(..), alpha(index)]))
}

#[test]
fn streamed_and_whole_comparisons_give_the_same_result_and_heat_map() {
    let folder = Folder::new();
    let ignored = Region {
        x: 0,
        y: 90,
        width: WIDTH as u32,
        height: 20,
    };
    let all_limits = [
        Limits::default(),
        Limits::default().with_cross_driver(true),
        Limits::default().with_ignored(ignored),
        Limits::exact(),
        Limits::normals(),
    ];
    let mut verdicts = Vec::new();
    for seed in 0..100 {
        let mut random = Rng::with_seed(seed);
        let expected = random_pixels(&mut random);
        let mut actual = expected.clone();
        for _ in 0..random.u8(..4) {
            let start = random.usize(..actual.len());
            let channel = usize::from(random.u8(..8) == 0);
            for pixel in actual[start..].iter_mut().take(random.usize(1..WIDTH)) {
                pixel[channel] ^= 0x80;
            }
        }
        let expected = folder.write("expected.png", png_of(&expected, &mut random));
        let actual = folder.write("actual.png", png_of(&actual, &mut random));

        let limits = &all_limits[seed as usize % all_limits.len()];
        let streamed = compare_files(expected, actual, limits).unwrap();
        let whole = compare(
            &folder.image("expected.png"),
            &folder.image("actual.png"),
            limits,
        );
        assert_eq!(json!(streamed), json!(whole), "seed {seed}");
        assert_eq!(streamed.heat_map(), whole.heat_map(), "seed {seed}");
        verdicts.push((whole.passed, whole.problem.is_some()));
    }
    for verdict in [(true, false), (false, false), (false, true)] {
        assert!(verdicts.contains(&verdict), "{verdict:?} never came up");
    }
}

#[test]
fn damage_anywhere_in_either_file_is_an_error() {
    let folder = Folder::new();
    let mut random = Rng::with_seed(0);
    let sound = png_of(&random_pixels(&mut random), &mut random);
    let good = folder.write("good.png", &sound);
    // The last is in the checksum of the last chunk of pixels.
    for offset in [20, sound.len() / 2, sound.len() - 14] {
        let mut flipped = sound.clone();
        flipped[offset] ^= 1;
        for bytes in [&flipped, &sound[..offset]] {
            let bad = folder.write("bad.png", bytes);
            for (expected, actual) in [(&good, &bad), (&bad, &good), (&bad, &bad)] {
                let error = compare_files(expected, actual, &Limits::default()).unwrap_err();
                assert_says(error, &["bad.png", "damaged"]);
            }
        }
    }
}
