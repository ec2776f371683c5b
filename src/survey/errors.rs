//! Errors that were sampled over parts of a surface, and their summary by area.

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

    /// The summary of several, each weighted by its area however densely it was sampled.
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
        let percentile = |share| value_past(&samples, share * total_area).unwrap_or(largest.value);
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

/// The value of the first sample that takes the running area to `area`.
fn value_past(sorted: &[Weighted], area: f64) -> Option<f64> {
    let mut passed = 0.0;
    for sample in sorted {
        passed += sample.area;
        if passed >= area {
            return Some(sample.value);
        }
    }
    None
}

/// Shares a number of points among parts by their area.
pub(crate) struct SampleBudget {
    points_an_area: f64,
    fewest: usize,
}

impl SampleBudget {
    /// Enough for a small part's own 99th percentile.
    const POINTS_A_PART: usize = 2_000;
    /// Thousands of parts get fewer each, down to this, which bounds the time.
    const POINTS_AMONG_MANY: usize = 300;
    const MANY_PARTS: usize = 1_000;

    pub fn new(points: usize, areas: impl IntoIterator<Item = f64>) -> Self {
        let areas = Vec::from_iter(areas);
        let equal_share = Self::POINTS_A_PART * Self::MANY_PARTS / areas.len().max(1);
        Self {
            points_an_area: points as f64 / areas.iter().sum::<f64>(),
            fewest: equal_share.clamp(Self::POINTS_AMONG_MANY, Self::POINTS_A_PART),
        }
    }

    /// `area` must be one of those that the budget was made with.
    pub fn points_for(&self, area: f64) -> usize {
        let share = area * self.points_an_area;
        if share.is_finite() {
            self.fewest.max(share as usize)
        } else {
            self.fewest
        }
    }
}
