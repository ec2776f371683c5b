//! Writes EXR files.

use std::io::Cursor;

use exr::prelude::{AnyChannel, AnyChannels, AttributeValue, FlatSamples, WritableImage};

use super::{ALPHA_ATTRIBUTE, PREMULTIPLIED, STRAIGHT, STRAIGHT_CHANNELS};
use crate::image::alpha;
use crate::image::pixels::{Content, Image};
use crate::{Error, ErrorKind, Result};

/// Writes 32-bit floats.
pub(in crate::image) fn encode(image: &Image) -> Result<Vec<u8>> {
    let is_color = image.content() == Content::Color;
    let pixels = || (0..image.pixel_count()).map(|index| image.decoded(index));
    let channel = |name: &str, samples: Vec<f32>| AnyChannel::new(name, FlatSamples::F32(samples));

    let mut channels = Vec::new();
    let as_stored = |pixel| match is_color {
        true => alpha::multiplied(pixel),
        false => pixel,
    };
    for (component, name) in ["R", "G", "B", "A"].into_iter().enumerate() {
        let samples = pixels().map(|pixel| as_stored(pixel)[component]);
        channels.push(channel(name, samples.collect()));
    }
    if is_color && pixels().any(is_lost_in_multiplying) {
        for (component, name) in STRAIGHT_CHANNELS.into_iter().enumerate() {
            // The other pixels are left at zero, which compresses to next to nothing.
            let samples = pixels().map(|pixel| match is_lost_in_multiplying(pixel) {
                true => pixel[component],
                false => 0.0,
            });
            channels.push(channel(name, samples.collect()));
        }
    }

    let size = (image.width() as usize, image.height() as usize);
    let mut exr = exr::image::Image::from_channels(size, AnyChannels::sort(channels.into()));
    let alpha = if is_color { PREMULTIPLIED } else { STRAIGHT };
    let attributes = &mut exr.layer_data.attributes.other;
    attributes.insert(ALPHA_ATTRIBUTE.into(), AttributeValue::Text(alpha.into()));

    let mut file = Cursor::new(Vec::new());
    exr.write()
        .to_buffered(&mut file)
        .map_err(|error| Error::wrapping(ErrorKind::Invalid, error))?;
    Ok(file.into_inner())
}

fn is_lost_in_multiplying(pixel: [f32; 4]) -> bool {
    alpha::divided(alpha::multiplied(pixel)) != pixel
}
