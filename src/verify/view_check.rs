//! Measures the GPU's error in one view.

use glam::Vec4;
use rayon::prelude::*;

use super::limits::{Failure, Limits};
use crate::compare::heat::HeatMap;
use crate::gpu::Headless;
use crate::image::Samples;
use crate::reference::Rasterizer;
use crate::reference::ambiguity::DepthTie;
use crate::report::{Entry, Outcome};
use crate::scene::Scene;
use crate::statistics::degrees_between;
use crate::{Image, Result, Settings, Statistics, View};

const STEPS_OF_8_BITS: f32 = 255.0;
/// The smallest and the largest error that a heat map's hottest colour may stand for.
const HEAT_RANGE: (f64, f64) = (0.02, 180.0);

/// One view, as rendered by the GPU and by the reference.
#[derive(Clone, Debug)]
pub(super) struct ViewCheck {
    pub view: View,
    /// Where several surfaces have the same depth, this shows the one that best matches the GPU's
    /// image.
    pub reference: Image,
    pub gpu: Image,
    /// The error at each pixel, and zero where it was not compared.
    pub errors: Vec<f32>,
    pub summary: Statistics,
    pub limits: Limits,
}

impl ViewCheck {
    pub fn draw(
        gpu: &Headless,
        scene: &Scene,
        settings: &Settings,
        ties: &[DepthTie],
        limits: Limits,
    ) -> Result<Self> {
        let rasterizer = Rasterizer::new(scene, settings)?;
        let mut check = Self {
            view: settings.view,
            reference: rasterizer.draw()?,
            gpu: gpu.render(scene, settings)?,
            errors: Vec::new(),
            summary: Statistics::default(),
            limits,
        };
        let most_rivals = ties.iter().map(DepthTie::tied_count).max().unwrap_or(0);
        for rival in 0..most_rivals {
            let alternative = rasterizer.draw_tie_winner(ties, rival)?;
            for tie in ties.iter().filter(|tie| rival < tie.tied_count()) {
                check.accept_if_closer(&alternative, tie.pixel, settings.samples);
            }
        }
        Ok(check)
    }

    /// Moves the reference's pixel to the alternative's, if that is closer to the GPU's.
    fn accept_if_closer(&mut self, alternative: &Image, pixel: usize, samples: u32) {
        let current = Vec4::from(self.reference.stored(pixel));
        let other = Vec4::from(alternative.stored(pixel));
        let mut best = (self.error(pixel), current);
        // Under MSAA the depth test is per sample, so any number of them may show the other
        // surface.
        for won in 1..=samples {
            let mixed = current.lerp(other, won as f32 / samples as f32);
            self.set_reference(pixel, mixed);
            if self.error(pixel) < best.0 {
                best = (self.error(pixel), mixed);
            }
        }
        self.set_reference(pixel, best.1);
    }

    fn set_reference(&mut self, pixel: usize, value: Vec4) {
        if let Samples::F32(samples) = &mut self.reference.samples {
            samples.as_chunks_mut().0[pixel] = value.to_array();
        }
    }

    pub fn unit(&self) -> &'static str {
        if self.view == View::Lit { "/255" } else { "°" }
    }

    fn error(&self, pixel: usize) -> f32 {
        let images = [&self.reference, &self.gpu];
        if self.view != View::Lit {
            let [expected, actual] = images.map(|image| Vec4::from(image.stored(pixel)).truncate());
            return degrees_between(expected.as_dvec3(), actual.as_dvec3()) as f32;
        }
        let [expected, actual] = images.map(|image| Vec4::from(image.encoded(pixel)));
        let difference = (expected - actual).abs();
        let largest = if difference.is_finite() {
            difference.max_element()
        } else {
            1.0
        };
        STEPS_OF_8_BITS * largest
    }

    pub fn measure(&mut self, compared: &[usize]) {
        let errors: Vec<f32> = compared
            .par_iter()
            .map(|&pixel| self.error(pixel))
            .collect();
        self.errors = vec![0.0; self.gpu.pixel_count()];
        for (&pixel, &error) in compared.iter().zip(&errors) {
            self.errors[pixel] = error;
        }
        self.summary = Statistics::of(errors);
    }

    pub fn failures(&self) -> Vec<Failure> {
        let (view, unit) = (self.view, self.unit());
        let mut failures = Vec::new();
        if self.gpu.pixels().flatten().any(|value| !value.is_finite()) {
            failures.push(Failure {
                severity: f64::INFINITY,
                message: format!("the GPU's {view} image holds NaN or infinity"),
            });
        }
        for (name, error, limit) in [
            ("median", self.summary.median, self.limits.median),
            ("p99", self.summary.p99, self.limits.p99),
        ] {
            if error > limit || limit.is_nan() {
                // Rounded up, so that the figure never looks as if it were within the limit.
                let shown = (error * 1e4).ceil() / 1e4;
                failures.push(Failure {
                    severity: error / limit,
                    message: format!(
                        "the {view} view has a {name} error of {shown}{unit}, over the limit of \
                         {limit}{unit}"
                    ),
                });
            }
        }
        failures
    }

    pub fn report_entry(&self) -> Result<Entry> {
        let Statistics {
            mean,
            median,
            p99,
            max,
        } = self.summary;
        let unit = self.unit();
        let failures = Failure::worst_first(self.failures());
        let outcome = Outcome::of(failures.is_empty());
        let mut lines = vec![format!(
            "mean {mean:.4}{unit}, median {median:.4}{unit}, p99 {p99:.4}{unit}, max {max:.3}{unit}"
        )];
        lines.extend(failures);
        let heat = HeatMap {
            errors: &self.errors,
            width: self.gpu.width(),
            // The limit lies in the middle of the scale.
            scale: (2.0 * self.limits.p99).clamp(HEAT_RANGE.0, HEAT_RANGE.1),
            unit,
        };
        let images = [("CPU reference", &self.reference), ("GPU", &self.gpu)];
        Entry::new(self.view.name(), outcome, lines.join("\n"))
            .with_labelled_images(images, Some(heat))
    }
}
