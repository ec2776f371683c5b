//! Dilates the changes into the gutters: the texels that no triangle covers.

use glam::Vec3;
use rayon::prelude::*;

use super::changes::Changes;

/// How many texels a sweep continues past the edge of a repeating map, wrapping round. This is as
/// far as the fifth mip level reads.
const OVERRUN: usize = 32;
/// The distance of a texel that no sweep has reached. Adding one to it does not overflow.
const UNREACHED: u32 = u32::MAX - 1;

/// One step of a sweep along an axis.
#[derive(Clone, Copy)]
struct Step {
    from: usize,
    to: usize,
}

/// Gives each uncovered texel the change of the nearest covered one, by Manhattan distance.
///
/// Copying the change, and not the value, preserves the baker's own padding, so filtering and
/// mipmaps show no new seams. `tiles` says whether the map repeats along x and along y.
pub(super) fn spread(changes: &mut Changes, width: usize, tiles: [bool; 2]) {
    let height = changes.texels.len() / width;
    let starting_distance = |&covered: &bool| if covered { 0 } else { UNREACHED };
    let mut distances: Vec<u32> = changes.covered.par_iter().map(starting_distance).collect();

    // Manhattan distance is separable, so the rows are swept first and then the columns.
    let along_a_row = sweep_both_ways(width, tiles[0]);
    let rows = changes.texels.par_chunks_mut(width);
    rows.zip(distances.par_chunks_mut(width))
        .for_each(|(texels, distances)| {
            for &step in &along_a_row {
                relax(distances, texels, step);
            }
        });
    for rows in sweep_both_ways(height, tiles[1]) {
        for column in 0..width {
            let step = Step {
                from: rows.from * width + column,
                to: rows.to * width + column,
            };
            relax(&mut distances, &mut changes.texels, step);
        }
    }
}

#[inline]
fn relax(distances: &mut [u32], texels: &mut [Vec3], Step { from, to }: Step) {
    if distances[from] + 1 < distances[to] {
        distances[to] = distances[from] + 1;
        texels[to] = texels[from];
    }
}

fn sweep_both_ways(size: usize, tiles: bool) -> Vec<Step> {
    let length = if tiles { size + OVERRUN } else { size };
    let forward = (1..length).map(|index| Step {
        from: (index - 1) % size,
        to: index % size,
    });
    let backward = forward.clone().map(|Step { from, to }| Step {
        from: size - 1 - from,
        to: size - 1 - to,
    });
    forward.chain(backward).collect()
}
