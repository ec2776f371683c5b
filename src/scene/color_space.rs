//! How a texture's stored values are decoded.

use std::sync::LazyLock;

use glam::Vec4;

use crate::Image;
use crate::image::{Samples, color};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ColorSpace {
    /// Colour. Integer samples are sRGB-encoded, and float samples are linear.
    Srgb,
    /// Data that is used as stored, such as normals or roughness.
    Linear,
    /// Linear data whose mip levels stay in floats, because rounding would spoil its slopes.
    Height,
}

/// A lookup table, because the sRGB curve is too slow to evaluate for each texel fetch.
static LINEAR_FROM_SRGB_BYTE: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| color::linear_from_srgb(byte as f32 / 255.0)));

impl ColorSpace {
    pub const COUNT: usize = 3;

    /// The texel at `index` as a GPU's sampler would return it: in linear floats.
    #[inline]
    pub fn decode(self, image: &Image, index: usize) -> Vec4 {
        match (&image.samples, self) {
            (Samples::U8(samples), Self::Srgb) => {
                let [r, g, b, a] = samples.as_chunks::<4>().0[index];
                let table = &*LINEAR_FROM_SRGB_BYTE;
                let linear = |byte: u8| table[usize::from(byte)];
                Vec4::new(linear(r), linear(g), linear(b), f32::from(a) / 255.0)
            }
            (Samples::U16(_), Self::Srgb) => {
                color::map_rgb(image.stored(index), color::linear_from_srgb).into()
            }
            _ => image.stored(index).into(),
        }
    }
}
