//! Writes and opens small image files.

use std::collections::BTreeMap;
use std::io::Cursor;

use exr::prelude::{AnyChannel, AnyChannels, Encoding, FlatSamples, WritableImage, f16};
use image::ImageFormat;
use tangentless::{ErrorKind, Image};

use crate::gltf::png;
use crate::helpers::*;

pub fn open(bytes: &[u8]) -> tangentless::Result<Image> {
    Image::open(Folder::new().write("image", bytes))
}

#[track_caller]
pub fn assert_refused(file: &[u8], kind: ErrorKind, reasons: &[&str]) {
    let error = open(file).unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert_says(error, reasons);
}

/// An EXR of one pixel of half floats, in compressed scan lines.
pub fn exr_of(channels: &[(&str, f32)]) -> Vec<u8> {
    let channel = |&(name, value): &(&str, f32)| {
        AnyChannel::new(name, FlatSamples::F16(vec![f16::from_f32(value)]))
    };
    let channels = AnyChannels::sort(channels.iter().map(channel).collect());
    let exr = exr::image::Image::from_encoded_channels((1, 1), Encoding::SMALL_LOSSLESS, channels);
    let mut file = Cursor::new(Vec::new());
    exr.write().to_buffered(&mut file).unwrap();
    file.into_inner()
}

// TIFF's numbers for tags and for their values.
const WIDTH: u16 = 256;

pub const HEIGHT: u16 = 257;

pub const BITS: u16 = 258;

pub const INTERPRETATION: u16 = 262;

const STRIP_OFFSETS: u16 = 273;

const STRIP_BYTES: u16 = 279;

const COLOR_MAP: u16 = 320;

pub const SAMPLE_FORMAT: u16 = 339;

pub const GREY: u16 = 1;

const PALETTE: u16 = 3;

pub const FLOAT: u16 = 3;

pub type Tag<'a> = (u16, &'a [u16]);

/// A little-endian TIFF of one uncompressed row. `tags` add to the size and strip tags, or override
/// them.
pub fn tiff_of(width: u16, row: &[u8], tags: &[Tag<'_>]) -> Vec<u8> {
    const HEADER_BYTES: u16 = 8;
    const SHORT: u16 = 3;
    let size: [Tag<'_>; 2] = [(WIDTH, &[width]), (HEIGHT, &[1])];
    let strip: [Tag<'_>; 2] = [
        (STRIP_OFFSETS, &[HEADER_BYTES]),
        (STRIP_BYTES, &[row.len() as u16]),
    ];
    let tags = BTreeMap::from_iter([&size, &strip, tags].concat());

    let mut body = row.to_vec();
    let end_of = |body: &[u8]| u32::from(HEADER_BYTES) + body.len() as u32;
    let mut directory = (tags.len() as u16).to_le_bytes().to_vec();
    for (tag, values) in tags {
        directory.extend([tag, SHORT].into_iter().flat_map(u16::to_le_bytes));
        directory.extend((values.len() as u32).to_le_bytes());
        if let [value] = *values {
            directory.extend(u32::from(value).to_le_bytes());
        } else {
            directory.extend(end_of(&body).to_le_bytes());
            body.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        }
    }
    let no_next_directory = [0; 4];
    let start = end_of(&body).to_le_bytes();
    [b"II*\0", &start[..], &body, &directory, &no_next_directory].concat()
}

pub fn grey_tiff(bits: u16, sample_format: u16, sample: &[u8]) -> Vec<u8> {
    let tags: [Tag<'_>; 3] = [
        (INTERPRETATION, &[GREY]),
        (BITS, &[bits]),
        (SAMPLE_FORMAT, &[sample_format]),
    ];
    tiff_of(1, sample, &tags)
}

/// A paletted TIFF of two pixels: index 1, which is red, and index 0, which is blue.
pub fn palette_tiff(bits: u16) -> Vec<u8> {
    let colors = 1 << bits;
    let mut palette = vec![0; 3 * colors];
    palette[1] = u16::MAX;
    palette[2 * colors] = u16::MAX;
    let row = (1_u16 << (16 - bits)).to_be_bytes();
    let tags: [Tag<'_>; 3] = [
        (INTERPRETATION, &[PALETTE]),
        (BITS, &[bits]),
        (COLOR_MAP, &palette),
    ];
    tiff_of(2, &row, &tags)
}

/// How far rounding to 8 bits may turn a normal.
pub const EIGHT_BIT_DEGREES: f64 = 0.3;

/// A normal map of [`TILT`] in this format.
pub fn encoded(format: ImageFormat) -> Vec<u8> {
    let mut image = image::load_from_memory(&png(64, |_| TILT * 0.5 + 0.5)).unwrap();
    if format == ImageFormat::OpenExr {
        image = image.to_rgb32f().into();
    }
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}
