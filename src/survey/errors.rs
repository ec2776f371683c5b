//! Errors sampled over parts of a surface, and their statistics weighted by area.

use rayon::prelude::*;

use crate::Statistics;

/// Values at points that are spread evenly over some area.
#[derive(Clone, Default)]
pub(crate) struct ErrorSamples {
    area: f64,
    values: Vec<f32>,
}

impl ErrorSamples {
    pub fn new(area: f64, values: impl IntoIterator<Item = f64>) -> Self {
        Self {
            area,
            values: values.into_iter().map(|value| value as f32).collect(),
        }
    }

    pub fn summary(&self) -> Statistics {
        Statistics::of(self.values.clone())
    }

    /// The statistics of several parts together. Each is weighted by its area, however densely it
    /// was sampled.
    pub fn combine<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Statistics {
        let mut samples = Vec::new();
        for part in parts {
            let area = part.area / part.values.len() as f64;
            samples.extend(part.values.iter().map(|&value| Weighted {
                value: value.into(),
                area,
            }));
        }
        samples.par_sort_unstable_by(|a, b| a.value.total_cmp(&b.value));
        let total_area: f64 = samples.iter().map(|sample| sample.area).sum();
        let Some(largest) = samples.last().filter(|_| total_area > 0.0) else {
            return Statistics::default();
        };
        let integral: f64 = samples.iter().map(|one| one.value * one.area).sum();
        let percentile =
            |share| value_at_area(&samples, share * total_area).unwrap_or(largest.value);
        Statistics {
            mean: integral / total_area,
            median: percentile(0.5),
            p99: percentile(0.99),
            max: largest.value,
        }
    }
}

struct Weighted {
    value: f64,
    area: f64,
}

/// The value of the sample at which the cumulative area reaches `area`.
fn value_at_area(sorted: &[Weighted], area: f64) -> Option<f64> {
    let mut passed = 0.0;
    for sample in sorted {
        passed += sample.area;
        if passed >= area {
            return Some(sample.value);
        }
    }
    None
}

/// Divides a number of sample points among the parts of a scene, in proportion to their area.
pub(crate) struct SampleBudget {
    points_per_area: f64,
    min_points: usize,
}

impl SampleBudget {
    /// The fewest points that a part normally gets: enough to estimate its own 99th percentile.
    const MIN_POINTS_PER_PART: usize = 2_000;
    /// With more than `MANY_PARTS` parts, that minimum falls as far as this, to limit the time
    /// taken.
    const MIN_POINTS_WITH_MANY_PARTS: usize = 300;
    const MANY_PARTS: usize = 1_000;

    pub fn new(points: usize, areas: impl IntoIterator<Item = f64>) -> Self {
        let areas = Vec::from_iter(areas);
        let equal_share = Self::MIN_POINTS_PER_PART * Self::MANY_PARTS / areas.len().max(1);
        Self {
            points_per_area: points as f64 / areas.iter().sum::<f64>(),
            min_points: equal_share
                .clamp(Self::MIN_POINTS_WITH_MANY_PARTS, Self::MIN_POINTS_PER_PART),
        }
    }

    /// The number of points for a part. `area` must be one of those that the budget was made with.
    pub fn points_for(&self, area: f64) -> usize {
        let share = area * self.points_per_area;
        if share.is_finite() {
            self.min_points.max(share as usize)
        } else {
            self.min_points
        }
    }
}
