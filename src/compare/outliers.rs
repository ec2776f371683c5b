//! The few worst pixels, which a comparison forgives.

use rayon::prelude::*;

use super::limits::Limits;
use super::pair::{Difference, ImagePair};
use super::region::Region;

/// By default one pixel in this many is forgiven, since two rasterisers may break a tie on an
/// edge differently.
const PIXELS_PER_OUTLIER: usize = 32_768;
/// Keeps a large image from having a shower of sparkles forgiven.
const MAX_OUTLIERS: usize = 16;
/// Drivers that round corners to different grids disagree on far more slivers and glints.
const CROSS_DRIVER_FACTOR: usize = 16;
/// A pixel is lone if no neighbour changed by this share of its own change. Asking that none
/// changed at all would let the noise of filtering deny every outlier.
const NEIGHBOR_SHARE: f32 = 0.25;

/// Removes the outliers from `differences`, which come in reading order and are left in none.
pub(super) fn remove(pair: &ImagePair<'_>, differences: &mut Vec<Difference>) {
    // Whoever gives a count has seen the pixels that it is for, lone or not.
    if let Some(count) = pair.limits.outliers() {
        return remove_largest(differences, count);
    }
    let (mut lone, mut clustered): (Vec<_>, Vec<_>) = differences
        .par_iter()
        .partition(|difference| is_lone(pair, differences, difference));
    remove_largest(&mut lone, default_count(pair.limits, pair.pixel_count()));
    clustered.append(&mut lone);
    *differences = clustered;
}

fn default_count(limits: &Limits, pixel_count: usize) -> usize {
    let factor = if limits.cross_driver() {
        CROSS_DRIVER_FACTOR
    } else {
        1
    };
    (pixel_count / (PIXELS_PER_OUTLIER / factor)).min(MAX_OUTLIERS * factor)
}

fn is_lone(pair: &ImagePair<'_>, in_order: &[Difference], difference: &Difference) -> bool {
    let bounds = pair.bounds();
    let around = Region::of_pixel(difference.index, bounds.width).grown(1, bounds);
    let least_that_counts = NEIGHBOR_SHARE * difference.largest_change();
    for y in around.y..around.bottom() {
        let row_start = y * bounds.width;
        let first = in_order.partition_point(|other| other.index < row_start + around.x);
        for other in &in_order[first..] {
            if other.index >= row_start + around.right() {
                break;
            }
            if other.index != difference.index && other.largest_change() >= least_that_counts {
                return false;
            }
        }
    }
    true
}

fn remove_largest(differences: &mut Vec<Difference>, count: usize) {
    let kept = differences.len().saturating_sub(count);
    if kept < differences.len() {
        differences.select_nth_unstable_by(kept, |a, b| {
            a.largest_change().total_cmp(&b.largest_change())
        });
        differences.truncate(kept);
    }
}
