//! Writes PNG files.

#[cfg(feature = "import")]
pub(crate) mod parallel;

use std::borrow::Cow;

use ::png::{BitDepth, ColorType, Compression, Encoder, EncodingError, Writer};
use rayon::prelude::*;

use super::pixels::{Image, Samples};
use crate::{Error, ErrorKind, Result};

pub(super) fn encode(image: &Image, compression: Compression) -> Result<Vec<u8>> {
    let raster = Raster::of(image);
    raster.write(compression, |writer| writer.write_image_data(&raster.bytes))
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

/// The image that a PNG from [`encode`] would decode to.
pub(super) fn as_stored(image: &Image) -> Image {
    let samples = match &image.samples {
        Samples::U16(_) => image.samples.clone(),
        _ => Samples::U8(image.to_rgba8()),
    };
    Image::from_samples(image.width(), image.height(), samples)
}

/// An image's pixels in the form that a PNG stores, before filtering.
struct Raster<'a> {
    image: &'a Image,
    depth: BitDepth,
    color_type: ColorType,
    bytes: Cow<'a, [u8]>,
}

impl<'a> Raster<'a> {
    /// Keeps 16-bit samples, and rounds floats to 8 bits. Leaves out alpha if it is all opaque.
    fn of(image: &'a Image) -> Self {
        let (depth, rgba): (_, Cow<'a, [u8]>) = match &image.samples {
            Samples::U8(samples) => (BitDepth::Eight, samples.into()),
            Samples::F32(_) => (BitDepth::Eight, image.to_rgba8().into()),
            Samples::U16(samples) => {
                let big_endian: Vec<_> = samples.par_iter().map(|it| it.to_be_bytes()).collect();
                (BitDepth::Sixteen, big_endian.into_flattened().into())
            }
        };
        let rgb = match depth {
            BitDepth::Sixteen => rgb_if_opaque::<8, 6>(&rgba),
            _ => rgb_if_opaque::<4, 3>(&rgba),
        };
        let (color_type, bytes) = match rgb {
            Some(rgb) => (ColorType::Rgb, rgb.into()),
            None => (ColorType::Rgba, rgba),
        };
        Self {
            image,
            depth,
            color_type,
            bytes,
        }
    }

    /// Returns a PNG file in which `write_chunks` writes everything between the header and the end.
    fn write(
        &self,
        compression: Compression,
        write_chunks: impl FnOnce(&mut Writer<&mut Vec<u8>>) -> Result<(), EncodingError>,
    ) -> Result<Vec<u8>> {
        let failed = |error| Error::wrapping(ErrorKind::Invalid, error);
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, self.image.width(), self.image.height());
        encoder.set_color(self.color_type);
        encoder.set_depth(self.depth);
        encoder.set_compression(compression);
        let mut writer = encoder.write_header().map_err(failed)?;
        write_chunks(&mut writer).map_err(failed)?;
        writer.finish().map_err(failed)?;
        Ok(file)
    }
}

/// The parameters are a pixel's size with and without alpha. As constants they let the compiler
/// unroll the work on each pixel.
fn rgb_if_opaque<const RGBA_BYTES: usize, const RGB_BYTES: usize>(rgba: &[u8]) -> Option<Vec<u8>> {
    let (pixels, _) = rgba.as_chunks::<RGBA_BYTES>();
    let is_opaque = |pixel: &[u8; RGBA_BYTES]| pixel[RGB_BYTES..].iter().all(|&a| a == u8::MAX);
    let to_rgb = |pixel: &[u8; RGBA_BYTES]| std::array::from_fn(|byte| pixel[byte]);
    pixels.iter().all(is_opaque).then(|| {
        let rgb: Vec<[u8; RGB_BYTES]> = pixels.par_iter().map(to_rgb).collect();
        rgb.into_flattened()
    })
}
