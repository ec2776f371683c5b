//! Fits texels to the bilinear filter where the change jumps, as it does along triangle edges.

use std::ops::Range;

use glam::{DVec2, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::layout::{Layout, Span};
use super::triangle::TexelTriangle;
use crate::drawing::sampling::floor;
use crate::scene::color_space::ColorSpace;

/// A jump of less than one 8-bit step is lost in rounding anyway.
const MIN_JUMP: f32 = 2.0 / 255.0;
/// At most one jump is fitted for this many texels, which bounds the time.
const TEXELS_A_JUMP: usize = 128;
/// A small map may have this many fitted whatever its size, since they cost little.
const JUMPS_IN_ANY_MAP: usize = 1 << 14;
/// Samples along each axis of a texel: the fewest that see between texel centres.
const SAMPLES_A_TEXEL: i64 = 2;
/// Most of the gain comes in the first few.
const ITERATIONS: usize = 5;
/// Residuals below this are weighed by their square and larger ones by their size (Huber), so that
/// an edge which no texel can follow does not ring.
const HUBER_KNEE: f32 = 0.01;

/// The change wanted at one point, and the four texels that are blended there.
struct Sample {
    texels: [u32; 4],
    shares: [f32; 4],
    wanted: Vec3A,
    weight: f32,
}

pub(super) fn refine(layout: &Layout<'_>, changes: &mut [Vec3]) {
    // A layout that is only sampled has no edges to speak of.
    if layout.stride > 1 {
        return;
    }
    let is_free = mark_near_jumps(changes, layout.width());
    let samples = layout
        .spans_by_row(SAMPLES_A_TEXEL)
        .into_par_iter()
        .zip(is_free.par_chunks(layout.width()))
        .flat_map_iter(|(spans, is_free)| sample_row(layout, spans, is_free))
        .collect();
    solve(samples, &is_free, changes);
}

/// The samples that fall in the free texels of one row.
fn sample_row(layout: &Layout<'_>, spans: Vec<Span>, is_free: &[bool]) -> Vec<Sample> {
    let mut samples = Vec::new();
    for span in spans {
        let triangle = &layout.triangles[span.triangle as usize];
        let Range { start, end } = span.columns;
        let texels = start.div_euclid(SAMPLES_A_TEXEL)..=(end - 1).div_euclid(SAMPLES_A_TEXEL);
        for texel in texels.filter(|&texel| is_free[layout.column(triangle, texel)]) {
            let first = texel * SAMPLES_A_TEXEL;
            for x in first.max(start)..end.min(first + SAMPLES_A_TEXEL) {
                let point = (DVec2::new(x as f64, span.y as f64) + 0.5) / SAMPLES_A_TEXEL as f64;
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
    let filtered = texture.sample_point(DVec2::new(u, v), ColorSpace::Linear);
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
        shares: [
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
        // A jump lies to the right of its texel or below, so the four by four start one before it.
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

/// The texels whose change differs most from the next one's, across or down.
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
    let most = (changes.len() / TEXELS_A_JUMP).max(JUMPS_IN_ANY_MAP);
    if jumps.len() > most {
        jumps.select_nth_unstable_by(most, |&a, &b| squared_jump(b).total_cmp(&squared_jump(a)));
        jumps.truncate(most);
    }
    jumps
}

/// Moves each free texel by the weighted mean of the residuals that it has a share in.
fn solve(mut samples: Vec<Sample>, is_free: &[bool], changes: &mut [Vec3]) {
    let used = renumber_texels(&mut samples, changes.len());
    let mut values: Vec<Vec3A> = used.iter().map(|&texel| changes[texel].into()).collect();
    for _ in 0..ITERATIONS {
        let pulls = sum_residuals(&samples, &values);
        for ((value, pull), &texel) in values.iter_mut().zip(pulls).zip(&used) {
            if is_free[texel] && pull.w > f32::MIN_POSITIVE {
                *value += Vec3A::from_vec4(pull) / pull.w;
            }
        }
    }
    for (texel, value) in used.into_iter().zip(values) {
        changes[texel] = value.into();
    }
}

/// Makes the samples index a short list of the texels in use, which each round walks, and returns
/// that list.
fn renumber_texels(samples: &mut [Sample], texel_count: usize) -> Vec<usize> {
    // One more than each texel's place in the list. Zeros cost nothing until they are touched.
    let mut places = vec![0_u32; texel_count];
    let mut used = Vec::new();
    for texel in samples.iter_mut().flat_map(|sample| &mut sample.texels) {
        let place = &mut places[*texel as usize];
        if *place == 0 {
            used.push(*texel as usize);
            *place = used.len() as u32;
        }
        *texel = *place - 1;
    }
    used
}

/// For each value, the weighted sum of its samples' residuals, and in w the sum of the weights.
fn sum_residuals(samples: &[Sample], values: &[Vec3A]) -> Vec<Vec4> {
    let mut sums = vec![Vec4::ZERO; values.len()];
    for sample in samples {
        let taps = || sample.texels.into_iter().zip(sample.shares);
        let blended: Vec3A = taps()
            .map(|(texel, share)| values[texel as usize] * share)
            .sum();
        let residual = sample.wanted - blended;
        let weight = sample.weight / residual.length().max(HUBER_KNEE);
        for (texel, share) in taps() {
            sums[texel as usize] += residual.extend(1.0) * (weight * share);
        }
    }
    sums
}
