//! Two images of one size, read pixel by pixel on a common scale.

use glam::{DVec3, Vec4};
use rayon::prelude::*;

use super::limits::{Limits, Mode};
use super::region::Region;
use crate::image::{Samples, color};
use crate::statistics::degrees_between;
use crate::{Content, Image};

/// Tolerances and alpha are measured in 8-bit steps, whatever the images' precision.
pub(super) const STEPS_PER_UNIT: f32 = 255.0;
/// With this little alpha, no change of colour shows as more than one 8-bit step.
pub(super) const MAX_HIDDEN_ALPHA_STEPS: u8 = 1;
/// Allows for the rounding of `step / 255` in f32, and is under a tenth of a 16-bit step.
const ROUNDING_STEPS: f32 = 3e-4;
/// An integer image cannot encode a zero vector exactly, so a vector shorter than this counts as
/// zero.
const MIN_INTEGER_VECTOR_LENGTH: f64 = 0.1;
/// What shows through a transparent pixel. Over black or white, FLIP would weigh dark and light
/// colours unequally.
const BACKDROP_GREY: f32 = 0.5;

/// A pixel that differs by more than the tolerance.
#[derive(Clone, Copy)]
pub(super) struct Difference {
    /// The pixel, counted row by row.
    pub index: u32,
    /// The largest change of red, green or blue in 8-bit steps, or zero if within the tolerance.
    pub color: f32,
    /// The same for alpha.
    pub alpha: f32,
}

impl Difference {
    pub fn largest_change(&self) -> f32 {
        self.color.max(self.alpha)
    }
}

/// Two images and their limits. Where a method returns a pair, the expected image's value is first.
pub(super) struct ImagePair<'a> {
    pub expected: &'a Image,
    pub actual: &'a Image,
    pub limits: &'a Limits,
    /// The rows that are searched for differences, in order. The others are known to have none.
    pub rows: Vec<u32>,
}

impl<'a> ImagePair<'a> {
    pub fn new(expected: &'a Image, actual: &'a Image, limits: &'a Limits) -> Self {
        Self {
            expected,
            actual,
            limits,
            rows: (0..expected.height()).collect(),
        }
    }

    /// The region that covers a whole image.
    pub fn bounds(&self) -> Region {
        Region::covering(self.expected)
    }

    pub fn pixel_count(&self) -> usize {
        self.expected.pixel_count()
    }

    /// The index of each pixel that lies in no ignored region.
    pub fn included_pixels(&self) -> impl ParallelIterator<Item = usize> {
        let width = self.expected.width();
        (0..self.pixel_count())
            .into_par_iter()
            .filter(move |&index| {
                let pixel = Region::of_pixel(index as u32, width);
                !self.limits.ignores(pixel.x, pixel.y)
            })
    }

    /// Each pixel that differs by more than the tolerance and is not ignored, in order.
    pub fn differences(&self) -> Vec<Difference> {
        let width = self.expected.width() as usize;
        self.rows
            .par_iter()
            .copied()
            .filter(|&y| !self.are_identical(y as usize * width, width))
            .flat_map_iter(|y| self.differences_in_row(y))
            .collect()
    }

    /// Whether any included pixel is opaque enough, in both images, to show its colour.
    pub fn shows_color(&self) -> bool {
        let hidden_steps = f32::from(MAX_HIDDEN_ALPHA_STEPS) + ROUNDING_STEPS;
        self.included_in_rows().any(|index| {
            let [expected, actual] = self.stored(index as usize);
            expected.w.min(actual.w) * STEPS_PER_UNIT > hidden_steps
        })
    }

    /// Whether any colour differs by more than the tolerance, whatever its alpha.
    pub fn hidden_colors_differ(&self) -> bool {
        self.included_in_rows().any(|index| {
            let [expected, actual] = self.displayed(index as usize);
            let steps = (expected - actual).abs() * STEPS_PER_UNIT;
            steps.truncate().max_element() > self.tolerated_steps()
        })
    }

    /// Whether the limits would pass any colours at all.
    pub fn passes_any_color(&self) -> bool {
        let limits = self.limits;
        let largest_error = match limits.mode() {
            Mode::Normals => 180.0,
            Mode::Perceptual | Mode::Exact => 1.0,
        };
        limits.mean().min(limits.window()) >= largest_error
            || self.tolerated_steps() >= STEPS_PER_UNIT
            || limits.outliers() >= Some(self.pixel_count())
    }

    /// Both pixels as the mode compares them.
    pub fn compared(&self, index: usize) -> [Vec4; 2] {
        // Only FLIP compares what a viewer would see. The other modes compare floats unchanged, and
        // treat alpha as just another channel.
        match self.limits.mode() {
            Mode::Perceptual => over_backdrop(self.displayed(index)),
            _ if self.are_floats() => self.stored(index),
            _ => self.displayed(index),
        }
    }

    /// Both pixels as a display would get them, from 0 to 1.
    fn displayed(&self, index: usize) -> [Vec4; 2] {
        // A float file does not record whether it holds vectors, so the actual image's content
        // decides.
        let are_vectors = self.limits.mode() == Mode::Normals
            || (self.are_floats() && self.actual.content() == Content::Vectors);
        let pixels = if are_vectors {
            self.images().map(|image| vector_as_color(image, index))
        } else if self.are_floats() {
            scaled_into_display_range(self.stored(index))
        } else {
            self.images().map(|image| image.encoded(index).into())
        };
        pixels.map(|pixel| pixel.max(Vec4::ZERO).min(Vec4::ONE))
    }

    /// The angle between both vectors: `None` where neither image has one, and 180° where only
    /// one has.
    pub fn degrees(&self, index: usize) -> Option<f32> {
        let [expected, actual] = self.images().map(|image| drawn_vector(image, index));
        if expected.is_none() && actual.is_none() {
            return None;
        }
        Some(degrees_between(expected.unwrap_or_default(), actual.unwrap_or_default()) as f32)
    }

    fn images(&self) -> [&Image; 2] {
        [self.expected, self.actual]
    }

    fn are_floats(&self) -> bool {
        self.expected.is_float() && self.actual.is_float()
    }

    fn stored(&self, index: usize) -> [Vec4; 2] {
        self.images().map(|image| image.stored(index).into())
    }

    /// A fast path, since most pixels in most comparisons are identical.
    fn are_identical(&self, first_pixel: usize, count: usize) -> bool {
        let span = 4 * first_pixel..4 * (first_pixel + count);
        match (&self.expected.samples, &self.actual.samples) {
            (Samples::U8(expected), Samples::U8(actual)) => expected[span.clone()] == actual[span],
            (Samples::U16(expected), Samples::U16(actual)) => {
                expected[span.clone()] == actual[span]
            }
            (Samples::F32(expected), Samples::F32(actual)) => {
                expected[span.clone()] == actual[span]
            }
            _ => false,
        }
    }

    fn included_in_rows(&self) -> impl Iterator<Item = u32> {
        self.rows.iter().flat_map(|&y| self.included_in_row(y))
    }

    fn included_in_row(&self, y: u32) -> impl Iterator<Item = u32> {
        let width = self.expected.width();
        (0..width)
            .filter(move |&x| !self.limits.ignores(x, y))
            .map(move |x| y * width + x)
    }

    fn differences_in_row(&self, y: u32) -> impl Iterator<Item = Difference> {
        self.included_in_row(y)
            .filter(|&index| !self.are_identical(index as usize, 1))
            .filter_map(|index| self.difference(index))
    }

    fn difference(&self, index: u32) -> Option<Difference> {
        let mode = self.limits.mode();
        let [expected, actual] = self.compared(index as usize);
        let steps = (expected - actual).abs() * STEPS_PER_UNIT;
        let tolerated = self.tolerated_steps();
        let unless_tolerated = |steps: f32| if steps > tolerated { steps } else { 0.0 };
        let color = unless_tolerated(steps.truncate().max_element());
        let mut alpha = unless_tolerated(steps.w);
        // Alpha is ignored where neither image has a vector, since a PFM has no alpha to mark those
        // pixels.
        if mode == Mode::Normals && alpha > 0.0 && self.degrees(index as usize).is_none() {
            alpha = 0.0;
        }
        (color > 0.0 || alpha > 0.0).then_some(Difference {
            index,
            color,
            alpha,
        })
    }

    /// The largest change in a channel that still counts as equal, in 8-bit steps.
    pub fn tolerated_steps(&self) -> f32 {
        let tolerance = self.limits.tolerance() as f32;
        // Float vectors have no rounding to forgive.
        let are_float_vectors = self.are_floats() && self.limits.mode() == Mode::Normals;
        if tolerance == 0.0 || are_float_vectors {
            0.0
        } else {
            tolerance + ROUNDING_STEPS
        }
    }
}

/// Blends both colours over the backdrop with the lower of the two alphas, and keeps each alpha. A
/// difference between the alphas is checked separately.
fn over_backdrop(pixels: [Vec4; 2]) -> [Vec4; 2] {
    let opacity = pixels[0].w.min(pixels[1].w);
    pixels.map(|pixel| (pixel * opacity + BACKDROP_GREY * (1.0 - opacity)).with_w(pixel.w))
}

/// The pixel's vector, encoded from 0 to 1 as in an integer image.
fn vector_as_color(image: &Image, index: usize) -> Vec4 {
    let pixel = image.stored(index);
    if image.is_float() {
        color::map_rgb(pixel, color::unorm_from_snorm).into()
    } else {
        pixel.into()
    }
}

/// Encodes two linear pixels as sRGB. Values outside 0..1 are first scaled into that range
/// together, so that clamping hides no difference.
fn scaled_into_display_range([expected, actual]: [Vec4; 2]) -> [Vec4; 2] {
    let black = expected.min(actual).truncate().min_element().min(0.0);
    let white = expected.max(actual).truncate().max_element().max(1.0);
    let encode = |linear: f32| color::srgb_from_linear((linear - black) / (white - black));
    [expected, actual].map(|pixel| color::map_rgb(pixel.into(), encode).into())
}

/// The pixel's vector, or `None` where nothing was drawn.
fn drawn_vector(image: &Image, index: usize) -> Option<DVec3> {
    let stored = Vec4::from(image.stored(index)).truncate().as_dvec3();
    // This also covers integer images, which many renderers clear to black.
    if stored == DVec3::ZERO {
        return None;
    }
    if image.is_float() {
        return Some(stored);
    }
    let vector = stored * 2.0 - 1.0;
    (vector.length() > MIN_INTEGER_VECTOR_LENGTH).then_some(vector)
}
