//! Portable float maps: a text header, then rows of f32 from the bottom up. There is no alpha.
//!
//! The header is `PF` for RGB or `Pf` for grey, then a width, a height and a scale whose sign
//! gives the byte order. One white-space character ends it.

use std::str::FromStr;

use super::pixels::Image;
use super::size;
use crate::{Error, Result};

const SAMPLE_BYTES: usize = size_of::<f32>();

pub(super) fn has_signature(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace())
}

/// Writes little-endian RGB.
pub(super) fn encode(image: &Image) -> Vec<u8> {
    let mut file = format!("PF\n{} {}\n-1.0\n", image.width(), image.height()).into_bytes();
    file.reserve(image.pixel_count() * 3 * SAMPLE_BYTES);
    for y in (0..image.height()).rev() {
        for x in 0..image.width() {
            let [red, green, blue, _] = image.decoded(image.index_of(x, y));
            file.extend_from_slice([red, green, blue].map(f32::to_le_bytes).as_flattened());
        }
    }
    file
}

/// `bytes` must have [the signature](has_signature).
pub(super) fn decode(bytes: &[u8]) -> Result<Image> {
    let (signature, mut rest) = bytes.split_at(2);
    let channels = if signature == b"PF" { 3 } else { 1 };
    let width: u32 = take_number(&mut rest)?;
    let height: u32 = take_number(&mut rest)?;
    let is_little_endian = take_number::<f32>(&mut rest)? < 0.0;
    size::check(width, height)?;
    let row_bytes = width as usize * channels * SAMPLE_BYTES;
    let raster = find_raster(rest, row_bytes * height as usize)?;

    let read_sample = if is_little_endian {
        f32::from_le_bytes
    } else {
        f32::from_be_bytes
    };
    let mut rgba = Vec::with_capacity(4 * width as usize * height as usize);
    for row in raster.chunks_exact(row_bytes).rev() {
        let (samples, _) = row.as_chunks::<SAMPLE_BYTES>();
        for pixel in samples.chunks_exact(channels) {
            let rgb = match *pixel {
                [red, green, blue] => [red, green, blue],
                _ => [pixel[0]; 3],
            };
            let [red, green, blue] = rgb.map(read_sample);
            rgba.extend([red, green, blue, 1.0]);
        }
    }
    Image::from_rgba_f32(width, height, rgba)
}

/// Parses the next word of `rest`, and moves past it.
fn take_number<T>(rest: &mut &[u8]) -> Result<T>
where
    T: FromStr<Err: std::error::Error + Send + Sync + 'static>,
{
    let text = rest.trim_ascii_start();
    let word_end = text.iter().position(u8::is_ascii_whitespace);
    let (word, after) = text.split_at(word_end.unwrap_or(text.len()));
    *rest = after;
    String::from_utf8_lossy(word).parse().map_err(|error| {
        Error::invalid("the PFM's header needs a width, a height and a scale").caused_by(error)
    })
}

/// The `length` bytes of samples that follow the white space at the end of the header.
fn find_raster(after_header: &[u8], length: usize) -> Result<&[u8]> {
    // Some programs end the header with CR LF. That LF could also be the first byte of a sample,
    // so only the file's length tells.
    let raster = match after_header.strip_prefix(b"\r\n") {
        Some(raster) if raster.len() == length => Some(raster),
        _ => after_header.get(1..1 + length),
    };
    raster.ok_or_else(|| Error::invalid("the PFM is truncated"))
}
