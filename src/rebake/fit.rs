//! Refines the texels around discontinuities in the change, such as those along triangle edges, so
//! that bilinear filtering gives nearly the right value between texel centres.

use std::ops::Range;

use glam::{DVec2, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::layout::{Layout, Span};
use super::triangle::TexelTriangle;
use crate::scene::color_space::ColorSpace;
use crate::scene::texture::floor;

/// A jump is the difference between two neighbouring texels' changes. One of less than an 8-bit
/// step would be lost in rounding.
const MIN_JUMP: f32 = 2.0 / 255.0;
/// At most one jump is fitted per this many texels, which bounds the time taken.
const TEXELS_PER_JUMP: usize = 128;
/// This many jumps may be fitted even in a small map, since they take little time.
const MIN_JUMP_BUDGET: usize = 1 << 14;
/// Samples per texel along each axis. Two is the fewest that fall between texel centres.
const SAMPLES_PER_TEXEL: i64 = 2;
/// Most of the improvement comes in the first few iterations.
const ITERATIONS: usize = 5;
/// The threshold of the Huber loss: smaller residuals count by their square and larger ones
/// linearly. This prevents ringing at an edge that is too sharp for the texels to follow.
const HUBER_THRESHOLD: f32 = 0.01;

/// The change that one point needs, and the four texels that bilinear filtering blends there.
struct Sample {
    texels: [u32; 4],
    bilinear_weights: [f32; 4],
    wanted: Vec3A,
    weight: f32,
}

pub(super) fn refine(layout: &Layout<'_>, changes: &mut [Vec3]) {
    // A subsampled layout has many triangles over each texel, so it has no distinct edges.
    if layout.stride > 1 {
        return;
    }
    let is_free = mark_near_jumps(changes, layout.width());
    let samples = layout
        .spans_by_row(SAMPLES_PER_TEXEL)
        .into_par_iter()
        .zip(is_free.par_chunks(layout.width()))
        .flat_map_iter(|(spans, is_free)| sample_row(layout, spans, is_free))
        .collect();
    solve(samples, &is_free, changes);
}

/// The samples in one row's free texels, which are those that the fit may change.
fn sample_row(layout: &Layout<'_>, spans: Vec<Span>, is_free: &[bool]) -> Vec<Sample> {
    let mut samples = Vec::new();
    for span in spans {
        let triangle = &layout.triangles[span.triangle as usize];
        let Range { start, end } = span.columns;
        let texels = start.div_euclid(SAMPLES_PER_TEXEL)..=(end - 1).div_euclid(SAMPLES_PER_TEXEL);
        for texel in texels.filter(|&texel| is_free[layout.column(triangle, texel)]) {
            let first = texel * SAMPLES_PER_TEXEL;
            for x in first.max(start)..end.min(first + SAMPLES_PER_TEXEL) {
                let point = (DVec2::new(x as f64, span.y as f64) + 0.5) / SAMPLES_PER_TEXEL as f64;
                samples.extend(sample_at(layout, triangle, point));
            }
        }
    }
    samples
}

/// `point` is in texels.
fn sample_at(layout: &Layout<'_>, triangle: &TexelTriangle<'_>, point: DVec2) -> Option<Sample> {
    let u = point.x / f64::from(layout.image.width());
    let v = 1.0 - point.y / f64::from(layout.image.height());
    let texture = &triangle.user.source.texture;
    let filtered = texture.sample_bilinear(DVec2::new(u, v), ColorSpace::Linear);
    let wanted = triangle.change(triangle.conversion(point)?, filtered.as_vec4())?;

    let left = floor(point.x - 0.5);
    let top = floor(point.y - 0.5);
    let across = (point.x - 0.5 - left as f64) as f32;
    let down = (point.y - 0.5 - top as f64) as f32;
    let index = |x: i64, y: i64| {
        (layout.row(triangle, y) * layout.width() + layout.column(triangle, x)) as u32
    };
    Some(Sample {
        texels: [
            index(left, top),
            index(left + 1, top),
            index(left, top + 1),
            index(left + 1, top + 1),
        ],
        bilinear_weights: [
            (1.0 - across) * (1.0 - down),
            across * (1.0 - down),
            (1.0 - across) * down,
            across * down,
        ],
        wanted,
        weight: layout.weight(triangle),
    })
}

/// Marks the texels on either side of the largest jumps, and their neighbours.
fn mark_near_jumps(changes: &[Vec3], width: usize) -> Vec<bool> {
    let mut marked = vec![false; changes.len()];
    for index in largest_jumps(changes, width) {
        // The jump is to the right of this texel or below it, so the 4×4 block that is centred on
        // it starts one texel up and to the left.
        let in_each_row = [
            index.saturating_sub(width),
            index,
            index + width,
            index + 2 * width,
        ];
        for texel in in_each_row {
            for mark in marked.iter_mut().skip(texel.saturating_sub(1)).take(4) {
                *mark = true;
            }
        }
    }
    marked
}

/// The texels whose change differs most from that of the texel to the right or below.
fn largest_jumps(changes: &[Vec3], width: usize) -> Vec<usize> {
    let squared_jump = |index: usize| {
        let to = |other: usize| match changes.get(other) {
            Some(other) => other.distance_squared(changes[index]),
            None => 0.0,
        };
        to(index + 1).max(to(index + width))
    };
    let mut jumps: Vec<usize> = (0..changes.len())
        .into_par_iter()
        .filter(|&index| squared_jump(index) > MIN_JUMP * MIN_JUMP)
        .collect();
    let most = (changes.len() / TEXELS_PER_JUMP).max(MIN_JUMP_BUDGET);
    if jumps.len() > most {
        jumps.select_nth_unstable_by(most, |&a, &b| squared_jump(b).total_cmp(&squared_jump(a)));
        jumps.truncate(most);
    }
    jumps
}

/// Repeatedly moves each free texel by the weighted mean residual of the samples that read it.
fn solve(mut samples: Vec<Sample>, is_free: &[bool], changes: &mut [Vec3]) {
    let used = renumber_texels(&mut samples, changes.len());
    let mut values: Vec<Vec3A> = used.iter().map(|&texel| changes[texel].into()).collect();
    for _ in 0..ITERATIONS {
        let residuals = sum_residuals(&samples, &values);
        for ((value, residual), &texel) in values.iter_mut().zip(residuals).zip(&used) {
            if is_free[texel] && residual.w > f32::MIN_POSITIVE {
                *value += Vec3A::from_vec4(residual) / residual.w;
            }
        }
    }
    for (texel, value) in used.into_iter().zip(values) {
        changes[texel] = value.into();
    }
}

/// Returns the texels that the samples read, and makes the samples index that list, so that an
/// iteration need not walk the whole image.
fn renumber_texels(samples: &mut [Sample], texel_count: usize) -> Vec<usize> {
    // Each texel's index in `used` plus one, or zero. Zeroed memory costs nothing until touched.
    let mut slots = vec![0_u32; texel_count];
    let mut used = Vec::new();
    for texel in samples.iter_mut().flat_map(|sample| &mut sample.texels) {
        let slot = &mut slots[*texel as usize];
        if *slot == 0 {
            used.push(*texel as usize);
            *slot = used.len() as u32;
        }
        *texel = *slot - 1;
    }
    used
}

/// For each value, the weighted sum of its samples' residuals, and in w the sum of the weights.
fn sum_residuals(samples: &[Sample], values: &[Vec3A]) -> Vec<Vec4> {
    let mut sums = vec![Vec4::ZERO; values.len()];
    for sample in samples {
        let taps = || sample.texels.into_iter().zip(sample.bilinear_weights);
        let blended: Vec3A = taps()
            .map(|(texel, tap_weight)| values[texel as usize] * tap_weight)
            .sum();
        let residual = sample.wanted - blended;
        let weight = sample.weight / residual.length().max(HUBER_THRESHOLD);
        for (texel, tap_weight) in taps() {
            sums[texel as usize] += residual.extend(1.0) * (weight * tap_weight);
        }
    }
    sums
}
