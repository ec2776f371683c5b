//! Mipmap generation by box filter. Colours are averaged in linear light.

use glam::Vec4;

use super::color_space::ColorSpace;
use crate::Image;
use crate::image::{Samples, color};

/// Every mip level after `image`, down to 1×1.
///
/// This runs inside a `OnceLock` that rayon tasks wait on, so it must not use rayon itself.
pub(super) fn chain(image: &Image, space: ColorSpace) -> Vec<Image> {
    std::iter::successors(halve(image, space), |level| halve(level, space)).collect()
}

fn halve(image: &Image, space: ColorSpace) -> Option<Image> {
    if image.pixel_count() == 1 {
        return None;
    }
    let samples = match (&image.samples, space) {
        (Samples::U8(_), ColorSpace::Srgb) => Samples::U8(average(image, space, srgb_bytes)),
        (Samples::U8(_), ColorSpace::Linear) => Samples::U8(average(image, space, linear_bytes)),
        _ => Samples::F32(average(image, space, |texel| texel.to_array())),
    };
    let width = (image.width() / 2).max(1);
    let height = (image.height() / 2).max(1);
    Some(Image::from_samples(width, height, samples))
}

#[inline]
fn srgb_bytes(texel: Vec4) -> [u8; 4] {
    [
        color::srgb_byte(texel.x),
        color::srgb_byte(texel.y),
        color::srgb_byte(texel.z),
        color::byte(texel.w),
    ]
}

/// Rounds to 8 bits. Ties round to even, or each level would be brighter than the last.
#[inline]
fn linear_bytes(texel: Vec4) -> [u8; 4] {
    // Adding 2²³ leaves an f32 no bits for a fraction, so the addition does the rounding, and the
    // low byte of the sum is the result.
    const TWO_TO_THE_23: f32 = 8_388_608.0;
    (texel * 255.0)
        .to_array()
        .map(|value| (value + TWO_TO_THE_23).to_bits() as u8)
}

/// The texels of the next level, each encoded by `store`.
fn average<T>(image: &Image, space: ColorSpace, store: impl Fn(Vec4) -> [T; 4]) -> Vec<T> {
    let columns = Taps::along(image.width());
    let rows = Taps::along(image.height());
    let stride = image.width() as usize;
    let mut pixels = Vec::with_capacity(columns.len() * rows.len());
    for row in &rows {
        pixels.extend(columns.iter().map(|column| {
            let first = row.first * stride + column.first;
            let texel = |x: usize, y: usize| space.decode(image, first + y * stride + x);
            store(weighted_sum(column, row, texel))
        }));
    }
    pixels.into_flattened()
}

#[inline]
fn weighted_sum(column: &Taps, row: &Taps, texel: impl Fn(usize, usize) -> Vec4) -> Vec4 {
    if row.weights == Taps::EVEN && column.weights == Taps::EVEN {
        return (texel(0, 0) + texel(1, 0) + texel(0, 1) + texel(1, 1)) * 0.25;
    }
    let mut sum = Vec4::ZERO;
    for (y, row_weight) in row.weights.into_iter().enumerate() {
        for (x, column_weight) in column.weights.into_iter().enumerate() {
            let weight = column_weight * row_weight;
            // A tap with no weight may lie outside the image.
            if weight > 0.0 {
                sum += texel(x, y) * weight;
            }
        }
    }
    sum
}

/// The source texels, along one axis, that make one texel of the next level. The third weight is
/// used only when the source's size is odd.
struct Taps {
    first: usize,
    weights: [f32; 3],
}

impl Taps {
    const EVEN: [f32; 3] = [0.5, 0.5, 0.0];

    fn along(size: u32) -> Vec<Self> {
        let half = size as usize / 2;
        let taps = |index: usize| Self {
            first: 2 * index,
            weights: match size {
                1 => [1.0, 0.0, 0.0],
                _ if size.is_multiple_of(2) => Self::EVEN,
                _ => [half - index, half, index + 1].map(|share| share as f32 / size as f32),
            },
        };
        (0..half.max(1)).map(taps).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_is_averaged_as_light_and_data_as_stored() {
        let image = Image::from_rgba8(2, 1, vec![0, 0, 0, 0, 255, 255, 255, 255]).unwrap();
        assert_eq!(
            chain(&image, ColorSpace::Srgb)[0].to_rgba8(),
            [188, 188, 188, 128]
        );
        assert_eq!(chain(&image, ColorSpace::Linear)[0].to_rgba8(), [128; 4]);
    }

    #[test]
    fn an_odd_size_keeps_its_last_texel() {
        let image = Image::from_rgba8(3, 1, [[0; 4], [0; 4], [255; 4]].concat()).unwrap();
        assert_eq!(chain(&image, ColorSpace::Linear)[0].to_rgba8(), [85; 4]);
    }
}
