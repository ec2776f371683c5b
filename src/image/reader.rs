//! Reads PNG, JPEG, TGA, BMP, WebP and CMYK TIFF, through the `image` crate.

use std::io::Cursor;

use ::image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::faults::{damaged, unsupported};
use super::pixels::{Image, Samples};
use super::{jpeg, size};
use crate::{Error, Result};

pub(super) fn guess_format(bytes: &[u8]) -> Option<ImageFormat> {
    match ::image::guess_format(bytes) {
        Ok(format) if format.reading_enabled() => Some(format),
        _ => looks_like_tga(bytes).then_some(ImageFormat::Tga),
    }
}

/// TGA has no signature, so it is recognised by a plausible header.
fn looks_like_tga(bytes: &[u8]) -> bool {
    const HEADER_BYTES: usize = 18;
    if bytes.len() <= HEADER_BYTES {
        return false;
    }
    let has_palette = bytes[1];
    // Paletted, true colour or grey, and then the same three run-length encoded.
    let image_type = bytes[2];
    let bits_per_pixel = bytes[16];
    matches!(has_palette, 0 | 1)
        && matches!(image_type, 1..=3 | 9..=11)
        && matches!(bits_per_pixel, 8 | 15 | 16 | 24 | 32)
}

pub(super) fn decode(bytes: &[u8], format: ImageFormat) -> Result<Image> {
    if format == ImageFormat::Jpeg {
        jpeg::check(bytes)?;
    }
    let mut limits = ::image::Limits::no_limits();
    limits.max_alloc = Some(size::MAX_DECODER_BYTES);
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(limits);

    let decoder = reader.into_decoder().map_err(describe)?;
    let (width, height) = decoder.dimensions();
    size::check(width, height)?;
    let samples = read_rgba(decoder).map_err(describe)?;
    Ok(Image::from_samples(width, height, samples))
}

fn describe(error: ImageError) -> Error {
    match &error {
        ImageError::Unsupported(feature) => {
            unsupported(format_args!("a feature of this image ({feature})"))
        }
        ImageError::Limits(limit) => Error::limit(format!("the image is too large: {limit}")),
        _ => damaged(&error),
    }
    .caused_by(error)
}

/// Four samples per pixel, at the file's own precision.
fn read_rgba(decoder: impl ImageDecoder) -> Result<Samples, ImageError> {
    if decoder.color_type() == ColorType::Rgb8 {
        // RGB is the commonest kind of image, and expanding it in place avoids a second buffer.
        let (width, height) = decoder.dimensions();
        let pixel_count = width as usize * height as usize;
        let mut samples = vec![0; 4 * pixel_count];
        decoder.read_image(&mut samples[pixel_count..])?;
        widen_to_rgba(&mut samples);
        return Ok(Samples::U8(samples));
    }
    let decoded = DynamicImage::from_decoder(decoder)?;
    Ok(match decoded.color() {
        ColorType::L8 | ColorType::La8 | ColorType::Rgb8 | ColorType::Rgba8 => {
            Samples::U8(decoded.into_rgba8().into_raw())
        }
        ColorType::Rgb32F | ColorType::Rgba32F => Samples::F32(decoded.into_rgba32f().into_raw()),
        _ => Samples::U16(decoded.into_rgba16().into_raw()),
    })
}

/// Spreads the RGB pixels in the last three quarters of `samples` over all of it, as opaque RGBA.
///
/// It works from the front, so that it never overwrites pixels that it has yet to read.
fn widen_to_rgba(samples: &mut [u8]) {
    /// A block is small enough to stay in the L1 cache.
    const BLOCK_PIXELS: usize = 1024;
    const OPAQUE: u32 = u32::from_le_bytes([0, 0, 0, u8::MAX]);

    let pixel_count = samples.len() / 4;
    let rgb_start = pixel_count;
    // A pixel is moved as one word whose fourth byte is then replaced, hence the spare byte.
    let mut block = [0; 3 * BLOCK_PIXELS + 1];
    for first in (0..pixel_count).step_by(BLOCK_PIXELS) {
        let count = BLOCK_PIXELS.min(pixel_count - first);
        // The block is copied out, since near the end it overlaps its own destination.
        let rgb = &samples[rgb_start + 3 * first..][..3 * count];
        block[..3 * count].copy_from_slice(rgb);

        let (pixels, _) = samples[4 * first..][..4 * count].as_chunks_mut::<4>();
        for (pixel, source) in pixels.iter_mut().zip(block.windows(4).step_by(3)) {
            let word = u32::from_le_bytes([source[0], source[1], source[2], source[3]]);
            *pixel = (word | OPAQUE).to_le_bytes();
        }
    }
}
