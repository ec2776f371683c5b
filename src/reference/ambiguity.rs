//! Finds the pixels where two correct rasterisers may show different triangles, so that `verify`
//! does not blame a GPU for them.
//!
//! They are found from the geometry alone, never from what either rasteriser drew.

use super::band::{Band, DepthBiases, SceneTriangle, pixel_center};
use super::triangle::{CENTER, ScreenTriangle, UNITS_PER_PIXEL, sample_position, step_of};
use crate::SubpixelGrid;

/// A pixel centre within 1/256 pixel of an edge is always ambiguous, because graphics APIs differ
/// on which triangle covers a centre that lies on the edge.
const MIN_EDGE_SLACK: f64 = UNITS_PER_PIXEL as f64 / 256.0;
/// Four steps of a 24-bit depth buffer.
const DEPTH_SLACK: f64 = 4.0 / (1 << 24) as f64;
/// Two steps of an 8-bit texture, which a GPU may filter at 8 bits.
const ALPHA_SLACK: f64 = 2.0 / 255.0;
/// The most triangles in one depth tie. Each costs one more render of the scene.
pub(crate) const MAX_TIED: usize = 4;

/// Why a pixel cannot be compared between two rasterisers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// The centre lies on the edge of a triangle that may be in front.
    Edge,
    /// More than [`MAX_TIED`] triangles are at the same depth.
    Depth,
    /// An alpha-tested triangle that may be in front has its alpha at the cutoff.
    Cutoff,
}

/// A z-fighting pixel: a few triangles are at the same depth, so any of them may show.
pub(crate) struct DepthTie {
    /// The pixel's index in the image.
    pub pixel: usize,
    /// Each tied triangle, with the depth bias that makes it win.
    tied: Vec<(SceneTriangle, f64)>,
}

impl DepthTie {
    pub fn tied_count(&self) -> usize {
        self.tied.len()
    }
}

pub(crate) struct Ambiguities {
    /// One entry per pixel, which is `None` if the pixel can be compared.
    pub doubts: Vec<Option<Doubt>>,
    /// The depth ties, sorted by pixel. None of them is at a pixel that has a doubt.
    pub ties: Vec<DepthTie>,
}

/// A triangle that may cover a pixel's centre.
struct Candidate {
    triangle: SceneTriangle,
    /// `None` if the triangle certainly covers the centre.
    doubt: Option<Doubt>,
    /// The range of depths that a rasteriser may find for it.
    nearest: f64,
    farthest: f64,
}

/// The depth biases that make triangle number `winner` of each tie in the band win it.
pub(super) fn biases_to_win(ties: &[DepthTie], band: &Band<'_>, winner: usize) -> DepthBiases {
    let [start, end] = [band.rows.start, band.rows.end].map(|row| row * band.width());
    ties[ties.partition_point(|tie| tie.pixel < start)..]
        .iter()
        .take_while(|tie| tie.pixel < end)
        .filter_map(|tie| Some((tie.pixel - start, *tie.tied.get(winner)?)))
        .collect()
}

/// The reason, if any, why each pixel of the band cannot be compared, and the band's depth ties.
pub(super) fn find(band: &Band<'_>) -> (Vec<Option<Doubt>>, Vec<DepthTie>) {
    let mut doubts = vec![None; band.rows.len() * band.width()];
    let mut ties = Vec::new();
    let mut candidates = candidates_in_front(band);
    candidates.sort_by_key(|(pixel, _)| *pixel);
    for at_pixel in candidates.chunk_by(|(a, _), (b, _)| a == b) {
        let pixel = at_pixel[0].0;
        let any_has = |doubt: &Doubt| at_pixel.iter().any(|(_, one)| one.doubt == Some(*doubt));
        if let Some(doubt) = [Doubt::Edge, Doubt::Cutoff].into_iter().find(any_has) {
            doubts[pixel] = Some(doubt);
        } else if at_pixel.len() > MAX_TIED {
            doubts[pixel] = Some(Doubt::Depth);
        } else if at_pixel.len() > 1 {
            ties.push(tie(band, at_pixel));
        }
    }
    (doubts, ties)
}

fn tie(band: &Band<'_>, at_pixel: &[(usize, Candidate)]) -> DepthTie {
    let pixel = band.rows.start * band.width() + at_pixel[0].0;
    let front = at_pixel
        .iter()
        .map(|(_, candidate)| candidate.nearest)
        .fold(f64::INFINITY, f64::min);
    DepthTie {
        pixel,
        tied: at_pixel
            .iter()
            .map(|(_, candidate)| (candidate.triangle, candidate.farthest - front))
            .collect(),
    }
}

/// Every candidate that is not certainly hidden, with its pixel's index in the band.
fn candidates_in_front(band: &Band<'_>) -> Vec<(usize, Candidate)> {
    let mut hidden_beyond = vec![f64::INFINITY; band.rows.len() * band.width()];
    let mut candidates = Vec::new();
    for triangle in band.triangles {
        visit_candidates(band, triangle, |pixel, candidate| {
            if candidate.doubt.is_none() {
                hidden_beyond[pixel] = hidden_beyond[pixel].min(candidate.farthest);
            }
            if candidate.nearest < hidden_beyond[pixel] {
                candidates.push((pixel, candidate));
            }
        });
    }
    // A candidate may also be hidden by a triangle that came after it.
    candidates.retain(|(pixel, candidate)| candidate.nearest < hidden_beyond[*pixel]);
    candidates
}

fn visit_candidates(
    band: &Band<'_>,
    triangle: &ScreenTriangle,
    mut visit: impl FnMut(usize, Candidate),
) {
    let scanner = triangle.scanner();
    let mask = band.mask(triangle);
    let edge_slacks = edge_slacks(band.scene.settings.grid, triangle);
    // An edge function's value is the distance from the edge, times the edge's length.
    let value_slacks: [f64; 3] = std::array::from_fn(|i| {
        edge_slacks[i] * (scanner.edges[i].dx as f64).hypot(scanner.edges[i].dy as f64)
    });
    let widest_slack = edge_slacks.into_iter().fold(0.0, f64::max);
    let depth_slack = scanner.depth_slope() * widest_slack + DEPTH_SLACK;
    let nearest_corner = triangle.depths.into_iter().fold(f64::INFINITY, f64::min);

    for y in band.rows_of(triangle) {
        for x in scanner.columns(y) {
            let values = scanner
                .edges
                .map(|edge| edge.at(sample_position(x, y, CENTER)));
            if (0..3).any(|edge| (values[edge] as f64) < -value_slacks[edge]) {
                continue;
            }
            let center = pixel_center(x, y);
            let above_cutoff = match &mask {
                Some((shader, cutoff)) => shader.alpha(center, center) - cutoff,
                None => f64::INFINITY,
            };
            if above_cutoff < -ALPHA_SLACK {
                continue;
            }
            let doubt = if (0..3).any(|edge| values[edge] as f64 <= value_slacks[edge]) {
                Some(Doubt::Edge)
            } else {
                (above_cutoff <= ALPHA_SLACK).then_some(Doubt::Cutoff)
            };
            let depth = scanner.depth(values);
            let candidate = Candidate {
                triangle: band.scene_triangle(triangle),
                doubt,
                // A triangle seen edge on has a huge depth slope, but is never nearer than its
                // nearest corner.
                nearest: (depth - depth_slack).max(nearest_corner - DEPTH_SLACK),
                farthest: depth + depth_slack,
            };
            visit(band.index_of(x, y), candidate);
        }
    }
}

/// How far another rasteriser may put each edge from ours, in fixed-point units.
fn edge_slacks(grid: SubpixelGrid, triangle: &ScreenTriangle) -> [f64; 3] {
    let step = step_of(grid) as f64;
    let [a, b, c] = triangle.may_snap_differently;
    let may_move = [b || c, c || a, a || b];
    may_move.map(|moves| MIN_EDGE_SLACK.max(if moves { step } else { 0.0 }))
}
