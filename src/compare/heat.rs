//! Heat maps, which show the error at each pixel as a colour.

use rayon::prelude::*;

use crate::Image;
use crate::image::{Samples, color};

/// The error at each pixel of an image, and how to show it.
#[derive(Clone, Copy)]
pub(crate) struct HeatMap<'a> {
    /// Row by row.
    pub errors: &'a [f32],
    pub width: u32,
    /// The error that gets the brightest colour.
    pub scale: f64,
    /// The unit, as it is printed after a number in the legend.
    pub unit: &'static str,
}

impl HeatMap<'_> {
    pub fn image(&self) -> Image {
        let opaque_color = |&error: &f32| {
            let [red, green, blue] = heat_color(error / self.scale as f32);
            [red, green, blue, u8::MAX]
        };
        let pixels: Vec<[u8; 4]> = self.errors.par_iter().map(opaque_color).collect();
        let height = self.errors.len() as u32 / self.width;
        Image::from_samples(self.width, height, Samples::U8(pixels.into_flattened()))
    }
}

/// The Magma colour map at this fraction of the scale: black at 0, and pale yellow from 1 up.
pub(crate) fn heat_color(fraction: f32) -> [u8; 3] {
    flip_rs::MAGMA[usize::from(color::byte(fraction))].map(color::byte)
}
