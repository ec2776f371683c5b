//! The result of a comparison, and how it reads.

use std::fmt;

use serde::Serialize;

use super::heat::HeatMap;
use super::limits::Mode;
use super::region::Region;
use crate::{Image, Statistics};

/// What [`compare`](super::compare) found. Its `Display` says why it failed and which limits would
/// have passed.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether `failures` is empty.
    pub passed: bool,
    /// The mode, which sets the unit of `mean` and `window`: in exact mode, a share of the pixels.
    pub mode: Mode,
    /// The mean error, after the tolerance and what was forgiven.
    pub mean: f64,
    /// The mean error in the worst 8×8 window.
    pub window: f64,
    /// That window, or the pixel whose alpha changed most if no colour did.
    pub worst_region: Option<Region>,
    /// The largest change in alpha, in 8-bit steps.
    pub alpha: f64,
    /// Pixels that differ by more than the tolerance.
    pub pixels_different: usize,
    /// How many of them were forgiven, as outliers or as what drivers may differ in.
    pub pixels_forgiven: usize,
    /// In normals mode, the angles over all drawn pixels with nothing forgiven.
    pub degrees: Option<Statistics>,
    /// Each reason for failing.
    pub failures: Vec<String>,
    /// Each reason to doubt a pass.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Why the comparison could not have failed, if that is so: a limit is NaN or negative, every
    /// pixel is ignored, or alpha hides colours that differ. It is then the one failure, and
    /// reports count it as an error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<String>,
    /// `None` if the images could not be compared at all.
    #[serde(skip)]
    pub(super) pixel_errors: Option<PixelErrors>,
}

/// What a heat map is drawn from, if one is asked for.
#[derive(Clone)]
pub(super) struct PixelErrors {
    /// Row by row.
    pub errors: Vec<f32>,
    pub width: u32,
    pub heat_scale: f64,
}

impl Comparison {
    /// A failure in which nothing could be measured.
    pub(super) fn refused(mode: Mode, reason: String) -> Self {
        Self {
            passed: false,
            mode,
            mean: 0.0,
            window: 0.0,
            worst_region: None,
            alpha: 0.0,
            pixels_different: 0,
            pixels_forgiven: 0,
            degrees: None,
            failures: vec![reason],
            warnings: Vec::new(),
            problem: None,
            pixel_errors: None,
        }
    }

    /// A comparison that could not have failed.
    pub(super) fn void(mode: Mode, problem: String) -> Self {
        Self {
            problem: Some(problem.clone()),
            ..Self::refused(mode, problem)
        }
    }

    /// The error at each pixel, from black to pale yellow at [`heat_scale`](Self::heat_scale).
    /// If the sizes differ, it covers the part at the top left that both images have. `None` if a
    /// value is not finite, or there is a [`problem`](Self::problem).
    pub fn heat_map(&self) -> Option<Image> {
        self.heat().map(|heat| heat.image())
    }

    /// The error that gets the heat map's brightest colour: 1, or in degrees five times the window
    /// limit.
    pub fn heat_scale(&self) -> f64 {
        self.heat().map_or(1.0, |heat| heat.scale)
    }

    pub(crate) fn heat(&self) -> Option<HeatMap<'_>> {
        let measured = self.pixel_errors.as_ref()?;
        Some(HeatMap {
            errors: &measured.errors,
            width: measured.width,
            scale: measured.heat_scale,
            unit: self.mode.unit(),
        })
    }

    fn write_verdict(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.passed {
            return f.write_str(&self.failures.join("; "));
        }
        let unit = self.mode.unit();
        write!(
            f,
            "match: mean {:.4}{unit}, worst window {:.4}{unit}, {} pixels differ",
            self.mean, self.window, self.pixels_different
        )
    }

    fn write_advice(&self, f: &mut fmt::Formatter<'_>, worst: Region) -> fmt::Result {
        write!(
            f,
            "\nworst region: {}x{} at ({}, {})",
            worst.width, worst.height, worst.x, worst.y
        )?;
        write!(
            f,
            "\nwould pass with mean = {}, window = {} and alpha = {}, or with outliers = {}",
            passing_limit(self.mean),
            passing_limit(self.window),
            passing_limit(self.alpha),
            self.pixels_different
        )
    }
}

/// The error to four decimals, rounded up so that it still passes when used as a limit.
fn passing_limit(error: f64) -> f64 {
    (error * 1e4).ceil() / 1e4
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_verdict(f)?;
        if let Some(angles) = self.degrees {
            write!(
                f,
                "\nangles: mean {:.4}°, median {:.4}°, p99 {:.4}°, max {:.4}°",
                angles.mean, angles.median, angles.p99, angles.max
            )?;
        }
        match self.worst_region {
            Some(worst) if !self.passed => self.write_advice(f, worst),
            _ => Ok(()),
        }
    }
}

// A failed assertion prints `Debug`, where every pixel's error would bury the reason.
impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
