//! Colour that a file holds multiplied by its alpha.

use super::color::map_rgb;
use super::pixels::{Image, Samples};

pub(super) fn multiplied(pixel: [f32; 4]) -> [f32; 4] {
    map_rgb(pixel, |value| value * pixel[3])
}

/// Light with no coverage, such as a glow, has no straight form, so it stays as it is.
pub(super) fn divided(pixel: [f32; 4]) -> [f32; 4] {
    let alpha = pixel[3];
    if alpha > 0.0 {
        map_rgb(pixel, |value| value / alpha)
    } else {
        pixel
    }
}

/// Divides the colour by its alpha, if the file had multiplied them.
pub(crate) fn straighten(mut image: Image) -> Image {
    if !std::mem::take(&mut image.is_premultiplied) {
        return image;
    }
    // The casts clamp.
    match &mut image.samples {
        Samples::U8(samples) => divide_each(samples, 255.0, |value| value.round() as u8),
        Samples::U16(samples) => divide_each(samples, 65535.0, |value| value.round() as u16),
        Samples::F32(samples) => divide_each(samples, 1.0, |value| value),
    }
    image
}

fn divide_each<T: Copy + Into<f32>>(samples: &mut [T], opaque: f32, to_sample: fn(f32) -> T) {
    let (pixels, _) = samples.as_chunks_mut::<4>();
    for pixel in pixels {
        let straight = divided(pixel.map(|sample| sample.into() / opaque));
        *pixel = straight.map(|value| to_sample(value * opaque));
    }
}
