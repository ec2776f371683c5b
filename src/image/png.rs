//! Writes PNG files.

use ::png::{BitDepth, ColorType, Compression, Encoder, EncodingError};

use super::pixels::{Image, Samples};
use crate::{Error, ErrorKind, Result};

/// Pixels in the form that a PNG stores.
struct Raster {
    depth: BitDepth,
    color_type: ColorType,
    bytes: Vec<u8>,
}

/// Writes 16-bit samples as they are, and any others as 8 bits. Leaves out an alpha channel that
/// is opaque throughout.
pub(crate) fn encode(image: &Image, compression: Compression) -> Result<Vec<u8>> {
    let raster = match &image.samples {
        Samples::U16(samples) => {
            let big_endian = samples.iter().flat_map(|sample| sample.to_be_bytes());
            without_opaque_alpha::<8, 6>(BitDepth::Sixteen, big_endian.collect())
        }
        _ => without_opaque_alpha::<4, 3>(BitDepth::Eight, image.to_rgba8()),
    };
    write(image, &raster, compression).map_err(|error| Error::wrapping(ErrorKind::Invalid, error))
}

/// The same pixels as [`encode`] writes, in as few bytes as oxipng's default finds.
pub(super) fn encode_small(image: &Image) -> Result<Vec<u8>> {
    cfg_select! {
        any(
            target_env = "msvc",
            target_os = "macos",
            all(target_os = "linux", target_env = "gnu")
        ) => {
            let file = encode(image, Compression::Fastest)?;
            oxipng::optimize_from_memory(&file, &oxipng::Options::default())
                .map_err(|error| Error::wrapping(ErrorKind::Invalid, error))
        }
        _ => {
            encode(image, Compression::High)
        }
    }
}

/// The pixels that [`encode`] writes.
pub(super) fn as_stored(image: &Image) -> Image {
    let samples = match &image.samples {
        Samples::U16(_) => image.samples.clone(),
        _ => Samples::U8(image.to_rgba8()),
    };
    Image::from_samples(image.width(), image.height(), samples)
}

/// The parameters are a pixel's size with and without alpha. As constants they let the compiler
/// unroll the work on each pixel.
fn without_opaque_alpha<const RGBA_BYTES: usize, const RGB_BYTES: usize>(
    depth: BitDepth,
    rgba: Vec<u8>,
) -> Raster {
    let (pixels, _) = rgba.as_chunks::<RGBA_BYTES>();
    let is_opaque = |pixel: &[u8; RGBA_BYTES]| pixel[RGB_BYTES..].iter().all(|&a| a == u8::MAX);
    if !pixels.iter().all(is_opaque) {
        return Raster {
            depth,
            color_type: ColorType::Rgba,
            bytes: rgba,
        };
    }
    let rgb: Vec<[u8; RGB_BYTES]> = pixels
        .iter()
        .map(|pixel| std::array::from_fn(|byte| pixel[byte]))
        .collect();
    Raster {
        depth,
        color_type: ColorType::Rgb,
        bytes: rgb.into_flattened(),
    }
}

fn write(
    image: &Image,
    raster: &Raster,
    compression: Compression,
) -> Result<Vec<u8>, EncodingError> {
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, image.width(), image.height());
    encoder.set_color(raster.color_type);
    encoder.set_depth(raster.depth);
    encoder.set_compression(compression);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&raster.bytes)?;
    writer.finish()?;
    Ok(file)
}
