//! Conversions between premultiplied and straight alpha.

use super::color::{linear_from_srgb, map_rgb, srgb_from_linear};
use super::pixels::{Image, Samples};

pub(super) fn multiplied(pixel: [f32; 4]) -> [f32; 4] {
    map_rgb(pixel, |value| value * pixel[3])
}

/// A colour with zero alpha, such as an additive glow, has no straight form and is left unchanged.
pub(super) fn divided(pixel: [f32; 4]) -> [f32; 4] {
    let alpha = pixel[3];
    if alpha > 0.0 {
        map_rgb(pixel, |value| value / alpha)
    } else {
        pixel
    }
}

/// Converts the image to straight alpha, if its file held premultiplied colour.
pub(crate) fn unpremultiply(mut image: Image) -> Image {
    if !std::mem::take(&mut image.is_premultiplied) {
        return image;
    }
    let divide = if image.is_premultiplied_in_linear {
        divided_in_linear_light
    } else {
        divided
    };
    // The casts clamp.
    match &mut image.samples {
        Samples::U8(samples) => convert_each(samples, divide, 255.0, |v| v.round() as u8),
        Samples::U16(samples) => convert_each(samples, divide, 65535.0, |v| v.round() as u16),
        Samples::F32(samples) => convert_each(samples, divided, 1.0, |v| v),
    }
    image
}

fn divided_in_linear_light(pixel: [f32; 4]) -> [f32; 4] {
    map_rgb(divided(map_rgb(pixel, linear_from_srgb)), srgb_from_linear)
}

fn convert_each<T: Copy + Into<f32>>(
    samples: &mut [T],
    convert: fn([f32; 4]) -> [f32; 4],
    opaque: f32,
    to_sample: fn(f32) -> T,
) {
    let (pixels, _) = samples.as_chunks_mut::<4>();
    for pixel in pixels {
        let converted = convert(pixel.map(|sample| sample.into() / opaque));
        *pixel = converted.map(|value| to_sample(value * opaque));
    }
}
