//! The few worst pixels, which a comparison forgives.

use rayon::prelude::*;

use super::limits::Limits;
use super::pair::{Difference, ImagePair};
use super::region::Region;

/// By default one pixel in this many is forgiven, since two rasterisers may break a tie on an
/// edge differently.
const PIXELS_PER_OUTLIER: usize = 32_768;
/// Without a cap, a large image could have many bright specks forgiven.
const MAX_OUTLIERS: usize = 16;
/// Drivers with different subpixel precision disagree on far more thin triangles and highlights.
const CROSS_DRIVER_FACTOR: usize = 16;
/// A pixel is isolated if no neighbour changed by this fraction of its own change. If neighbours
/// could not change at all, filtering noise would disqualify every outlier.
const NEIGHBOR_FRACTION: f32 = 0.25;

/// Removes the outliers from `differences`, which must be in row-major order and are left
/// unordered.
pub(super) fn remove(pair: &ImagePair<'_>, differences: &mut Vec<Difference>) {
    // An explicit count applies to any pixels, isolated or not, since the user chose it for them.
    if let Some(count) = pair.limits.outliers() {
        return remove_largest(differences, count);
    }
    let (mut isolated, mut clustered): (Vec<_>, Vec<_>) = differences
        .par_iter()
        .partition(|difference| is_isolated(pair, differences, difference));
    remove_largest(
        &mut isolated,
        default_count(pair.limits, pair.pixel_count()),
    );
    clustered.append(&mut isolated);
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

fn is_isolated(pair: &ImagePair<'_>, differences: &[Difference], difference: &Difference) -> bool {
    let bounds = pair.bounds();
    let around = Region::of_pixel(difference.index, bounds.width).grown(1, bounds);
    let threshold = NEIGHBOR_FRACTION * difference.largest_change();
    for y in around.y..around.bottom() {
        let row_start = y * bounds.width;
        let first = differences.partition_point(|other| other.index < row_start + around.x);
        for other in &differences[first..] {
            if other.index >= row_start + around.right() {
                break;
            }
            if other.index != difference.index && other.largest_change() >= threshold {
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
