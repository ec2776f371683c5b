//! The colour error at each pixel, computed only near a difference.

use rayon::prelude::*;

use super::flip;
use super::limits::Mode;
use super::pair::{Difference, ImagePair};
use super::region::Region;
use super::window::{self, Window};

/// Large enough that FLIP's margin adds only a third to a tile's work, and small enough that a
/// local fault leaves most of an image alone.
const TILE_SIDE: u32 = 128;

/// A square of the image, which one thread works on.
#[derive(Clone, Copy)]
struct Tile {
    bounds: Region,
    /// The part of the tile within FLIP's filter radius of a difference. The rest has no error.
    affected: Region,
}

pub(super) struct ErrorMap {
    /// The error at every pixel, row by row, in the mode's unit.
    pub errors: Vec<f32>,
    pub sum: f64,
    /// `None` if no colour differs.
    pub worst_window: Option<Window>,
}

impl ErrorMap {
    /// Any pixel that is not among `differences` counts as equal.
    pub fn measure(pair: &ImagePair<'_>, differences: &[Difference]) -> Self {
        let bounds = pair.bounds();
        let in_color = || differences.iter().filter(|pixel| pixel.color > 0.0);
        let mut differs = vec![false; pair.pixel_count()];
        for difference in in_color() {
            differs[difference.index as usize] = true;
        }

        let tiles = tiles_near(in_color(), bounds);
        let errors_by_tile: Vec<Vec<f32>> = tiles
            .par_iter()
            .map(|tile| tile_errors(pair, &differs, tile.affected))
            .collect();

        // Summing in one order keeps the result the same on any number of threads.
        let mut errors = vec![0.0; pair.pixel_count()];
        let mut sum = 0.0;
        for (tile, tile_errors) in tiles.iter().zip(errors_by_tile) {
            for (index, error) in tile.affected.indices(bounds.width).zip(tile_errors) {
                errors[index] = error;
                sum += f64::from(error);
            }
        }

        let worst_window = tiles
            .par_iter()
            .map(|tile| window::worst_overlapping(tile.bounds, &errors, bounds))
            .max_by(|a, b| a.mean_error.total_cmp(&b.mean_error));
        Self {
            errors,
            sum,
            worst_window,
        }
    }
}

/// The tiles within FLIP's filter radius of any of these differences, in row-major order.
fn tiles_near<'a>(differences: impl Iterator<Item = &'a Difference>, whole: Region) -> Vec<Tile> {
    let columns = whole.width.div_ceil(TILE_SIDE);
    let rows = whole.height.div_ceil(TILE_SIDE);
    let mut grid: Vec<Option<Tile>> = vec![None; (rows * columns) as usize];
    for difference in differences {
        let pixel = Region::of_pixel(difference.index, whole.width);
        let reach = pixel.grown(flip::FILTER_RADIUS, whole);
        for row in reach.y / TILE_SIDE..reach.bottom().div_ceil(TILE_SIDE) {
            for column in reach.x / TILE_SIDE..reach.right().div_ceil(TILE_SIDE) {
                let bounds = tile_at(row, column, whole);
                let affected = reach.intersection(bounds);
                let cell = &mut grid[(row * columns + column) as usize];
                let tile = cell.get_or_insert(Tile { bounds, affected });
                tile.affected = tile.affected.union(affected);
            }
        }
    }
    grid.into_iter().flatten().collect()
}

fn tile_at(row: u32, column: u32, whole: Region) -> Region {
    let x = column * TILE_SIDE;
    let y = row * TILE_SIDE;
    Region {
        x,
        y,
        width: TILE_SIDE.min(whole.width - x),
        height: TILE_SIDE.min(whole.height - y),
    }
}

/// The error at each pixel of the tile, row by row.
fn tile_errors(pair: &ImagePair<'_>, differs: &[bool], tile: Region) -> Vec<f32> {
    let indices = tile.indices(pair.bounds().width);
    let one_if_different = |index: usize| f32::from(differs[index]);
    let degrees_if_different = |index: usize| {
        if differs[index] {
            pair.degrees(index).unwrap_or(0.0)
        } else {
            0.0
        }
    };
    match pair.limits.mode() {
        Mode::Exact => indices.map(one_if_different).collect(),
        Mode::Normals => indices.map(degrees_if_different).collect(),
        // If FLIP rejects the input, each differing pixel gets the largest error, so that it cannot
        // pass.
        Mode::Perceptual => flip::tile_errors(pair, differs, tile)
            .unwrap_or_else(|_| indices.map(one_if_different).collect()),
    }
}
