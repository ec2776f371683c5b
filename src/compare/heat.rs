//! Errors as colours.

use rayon::prelude::*;

use crate::Image;
use crate::image::{Samples, color};

#[derive(Clone, Copy)]
pub(crate) struct HeatMap<'a> {
    pub errors: &'a [f32],
    pub width: u32,
    /// The error that gets the brightest colour.
    pub scale: f64,
    pub unit: &'static str,
}

/// The Magma colour of a share of the scale.
pub(crate) fn heat_color(share: f32) -> [u8; 3] {
    flip_rs::MAGMA[usize::from(color::byte(share))].map(color::byte)
}

impl HeatMap<'_> {
    pub fn image(&self) -> Image {
        let pixels = self
            .errors
            .par_iter()
            .map(|&error| heat_color(error / self.scale as f32))
            .map(|[r, g, b]| [r, g, b, u8::MAX]);
        Image::from_samples(
            self.width,
            self.errors.len() as u32 / self.width,
            Samples::U8(pixels.collect::<Vec<_>>().into_flattened()),
        )
    }
}
