//! Image files against known bytes, and the errors that bad ones give.

use std::error::Error as _;

use tangentless::{Content, Error, ErrorKind, Image};

use crate::helpers::*;
use crate::image_samples::{assert_refused, open};

fn pfm(header: &str, samples: &[f32], to_bytes: fn(f32) -> [u8; 4]) -> Vec<u8> {
    let raster = samples.iter().flat_map(|&sample| to_bytes(sample));
    header.bytes().chain(raster).collect()
}

#[track_caller]
fn assert_source<Source: std::error::Error + 'static>(error: &Error) {
    let source = error.source().expect("the error has no source");
    assert!(source.is::<Source>(), "{error} came from {source:?}");
}

#[test]
fn a_pfm_runs_from_the_bottom_row_up() {
    let image = Image::from_rgba_f32(1, 2, vec![1.0, 2.0, 3.0, 1.0, 4.0, 5.0, 6.0, 1.0]).unwrap();
    let stored = [4.0, 5.0, 6.0, 1.0, 2.0, 3.0];
    let little_endian = pfm("PF\n1 2\n-1.0\n", &stored, f32::to_le_bytes);
    let folder = Folder::new();
    image.save(folder.path("a.PFM")).unwrap();
    assert_eq!(folder.read("a.PFM"), little_endian);

    let big_endian = pfm("PF\n1 2\n1.0\n", &stored, f32::to_be_bytes);
    let from_windows = pfm("PF\r\n1 2\r\n-1.0\r\n", &stored, f32::to_le_bytes);
    for file in [little_endian, big_endian, from_windows] {
        assert_eq!(open(&file).unwrap(), image);
    }
    let grey = open(&pfm("Pf 1 1 -1 ", &[0.5], f32::to_le_bytes)).unwrap();
    assert_eq!(grey.pixel(0, 0), Some([0.5, 0.5, 0.5, 1.0]));
}

#[test]
fn a_png_keeps_its_depth_and_its_alpha() {
    // Opaque pixels are stored as RGB and expanded in blocks. This image fills two and part of a
    // third.
    let opaque = (0..50 * 50_u32).flat_map(|i| [i as u8, (i >> 8) as u8, (i * 7) as u8, 255]);
    let images = [
        Image::from_rgba8(50, 50, opaque.collect()),
        Image::from_rgba8(2, 1, vec![1, 2, 3, 255, 4, 5, 6, 254]),
        Image::from_rgba16(1, 1, vec![1000, 2, 3, u16::MAX]),
        Image::from_rgba16(1, 1, vec![1000, 2, 3, u16::MAX - 1]),
    ];
    let folder = Folder::new();
    for image in images.map(Result::unwrap) {
        image.save(folder.path("a.png")).unwrap();
        assert_eq!(folder.image("a.png"), image);
    }
}

#[test]
fn content_says_how_floats_become_bytes() {
    let image = Image::from_rgba_f32(1, 1, vec![0.5, -0.25, 0.002, 0.2]).unwrap();
    let bytes = |content| image.clone().with_content(content).to_rgba8();
    assert_eq!(bytes(Content::Color), [188, 0, 7, 51]);
    assert_eq!(bytes(Content::Vectors), [191, 96, 128, 51]);
    assert_eq!(bytes(Content::Coordinates), [128, 191, 1, 51]);
}

#[test]
fn an_error_in_reading_names_the_file_and_keeps_its_source() {
    let folder = Folder::new();
    let error = Image::open(folder.path("absent.png")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);
    assert_says(&error, &["absent.png"]);
    assert_source::<std::io::Error>(&error);

    let error = Image::open(folder.write("cut.png", b"\x89PNG\r\n\x1a\n")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
    assert_says(&error, &["cut.png", "damaged"]);
    assert_source::<image::ImageError>(&error);

    let error = open(b"PF\nwide 1\n-1.0\n").unwrap_err();
    assert_says(&error, &["a width, a height and a scale"]);
    assert_source::<std::num::ParseIntError>(&error);
    let error = open(b"PF\n1 1\n").unwrap_err();
    assert_source::<std::num::ParseFloatError>(&error);
}

#[test]
fn an_error_in_writing_keeps_its_source() {
    let folder = Folder::new();
    folder.write("a file", "");
    let image = Image::from_rgba8(1, 1, vec![0; 4]).unwrap();
    let error = image.save(folder.path("a file/a.png")).unwrap_err();
    assert_source::<std::io::Error>(&error);
}

#[test]
fn a_file_that_cannot_be_an_image_is_refused_with_the_reason() {
    for (file, kind, reason) in [
        ("PF\n0 1\n-1\n", ErrorKind::Invalid, "no pixels"),
        ("PF\n1 1\n-1\nshort", ErrorKind::Invalid, "truncated"),
        ("PF\n65537 1\n-1\n", ErrorKind::Limit, "65536 per side"),
        ("PF\n16385 16384\n-1\n", ErrorKind::Limit, "16384x16384"),
        (
            "some text, and no image",
            ErrorKind::Unsupported,
            "not a PNG",
        ),
    ] {
        assert_refused(file.as_bytes(), kind, &[reason]);
    }
}
