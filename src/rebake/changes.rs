//! Finds how much each texel must change to give the same shading in the target frame.

use glam::{DVec2, Mat3A, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::layout::{Layout, Span, subsampled};
use super::triangle::TexelTriangle;

/// The conversion matrix varies smoothly within a triangle, so a long span computes it only at
/// knots up to this many texels apart, and interpolates between them.
const MAX_KNOT_SPACING: i64 = 16;
/// A span has at least this many knots, because the matrix varies faster in a narrow triangle.
const MIN_KNOTS: i64 = 6;

pub(super) struct Changes {
    pub texels: Vec<Vec3>,
    /// For each texel, whether any triangle covers it.
    pub covered: Vec<bool>,
    pub overlap: Overlap,
}

/// How triangles share the texels of a map.
#[derive(Clone, Copy, Default)]
pub(crate) struct Overlap {
    covered: usize,
    shared: usize,
    /// The sum of the shared texels' standard deviations.
    deviation: f64,
}

impl Overlap {
    /// The fraction of the covered texels that more than one triangle covers.
    pub fn shared_share(self) -> f64 {
        self.shared as f64 / self.covered.max(1) as f64
    }

    /// How far the values that triangles need of a shared texel lie from their mean, averaged over
    /// the shared texels. A small change to a unit vector is an angle in radians.
    pub fn conflict_degrees(self) -> f64 {
        (self.deviation / self.shared.max(1) as f64).to_degrees()
    }

    fn plus(self, other: Self) -> Self {
        Self {
            covered: self.covered + other.covered,
            shared: self.shared + other.shared,
            deviation: self.deviation + other.deviation,
        }
    }
}

/// Accumulates the weighted mean and variance of the changes that triangles need of one texel.
#[derive(Clone, Copy, Default)]
struct Accumulator {
    sum: Vec3A,
    sum_of_squares: f32,
    weight: f32,
    count: u32,
}

impl Accumulator {
    #[inline]
    fn add(&mut self, change: Vec3A, weight: f32) {
        self.sum += change * weight;
        self.sum_of_squares += change.length_squared() * weight;
        self.weight += weight;
        self.count += 1;
    }

    fn mean(&self) -> Vec3A {
        self.sum / self.weight
    }

    fn standard_deviation(&self) -> f64 {
        let variance = self.sum_of_squares / self.weight - self.mean().length_squared();
        f64::from(variance).max(0.0).sqrt()
    }
}

/// Finds the change at each texel's centre. A texel that triangles share gets their mean, weighted
/// by surface area, which minimises the squared error.
pub(super) fn at_centers(layout: &Layout<'_>) -> Changes {
    let count = layout.image.pixel_count();
    let mut texels: Vec<Vec3> = rayon::iter::repeat_n(Vec3::ZERO, count).collect();
    let mut covered = vec![false; count];
    let overlaps: Vec<Overlap> = layout
        .spans_by_row(1)
        .into_par_iter()
        .enumerate()
        .zip(texels.par_chunks_mut(layout.width()))
        .zip(covered.par_chunks_mut(layout.width()))
        .map(|(((row, spans), texels), covered)| {
            resolve_row(&accumulate_row(layout, row, spans), texels, covered)
        })
        .collect();
    Changes {
        texels,
        covered,
        // Summed in row order, so that the result does not depend on the number of threads.
        overlap: overlaps.into_iter().fold(Overlap::default(), Overlap::plus),
    }
}

fn accumulate_row(layout: &Layout<'_>, row: usize, spans: Vec<Span>) -> Vec<Accumulator> {
    let mut accumulators = vec![Accumulator::default(); layout.width()];
    for span in spans {
        let triangle = &layout.triangles[span.triangle as usize];
        let weight = layout.weight(triangle);
        for_each_center(triangle, span, layout.stride, |x, conversion| {
            let column = layout.column(triangle, x);
            let texel = Vec4::from(layout.image.stored(row * layout.width() + column));
            if let Some(change) = triangle.change(conversion, texel) {
                accumulators[column].add(change, weight);
            }
        });
    }
    accumulators
}

fn resolve_row(accumulators: &[Accumulator], texels: &mut [Vec3], covered: &mut [bool]) -> Overlap {
    let mut overlap = Overlap::default();
    for (column, accumulator) in accumulators.iter().enumerate() {
        if accumulator.weight <= 0.0 {
            continue;
        }
        texels[column] = accumulator.mean().into();
        covered[column] = true;
        overlap.covered += 1;
        if accumulator.count > 1 {
            overlap.shared += 1;
            overlap.deviation += accumulator.standard_deviation();
        }
    }
    overlap
}

/// Calls `visit` with the x and the conversion matrix of each texel centre in the span, skipping
/// those where there is no matrix.
fn for_each_center(
    triangle: &TexelTriangle<'_>,
    span: Span,
    stride: i64,
    mut visit: impl FnMut(i64, Mat3A),
) {
    let exact = |x: i64| triangle.conversion(DVec2::new(x as f64, span.y as f64) + 0.5);
    let last = span.columns.end - 1;
    let spacing = ((last - span.columns.start) / MIN_KNOTS).min(MAX_KNOT_SPACING);
    if stride > 1 || spacing < 2 {
        for x in subsampled(span.columns.clone(), stride, span.y) {
            if let Some(conversion) = exact(x) {
                visit(x, conversion);
            }
        }
        return;
    }

    let mut knot = span.columns.start;
    let mut at_knot = exact(knot);
    while knot <= last {
        let length = spacing.min(last - knot).max(1);
        let at_next_knot = exact(knot + length);
        for step in 0..length {
            let conversion = match (at_knot, at_next_knot) {
                (Some(from), Some(to)) => Some(from + (to - from) * (step as f32 / length as f32)),
                _ => exact(knot + step),
            };
            if let Some(conversion) = conversion {
                visit(knot + step, conversion);
            }
        }
        knot += length;
        at_knot = at_next_knot;
    }
}
