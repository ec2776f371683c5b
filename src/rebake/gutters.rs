//! Carries changes out into the texels that no triangle covers.

use super::changes::Changes;

/// Gives each uncovered texel the change of the nearest covered one, by city-block distance.
///
/// Adding a change keeps whatever padding the baker made, so filtering and mipmaps show no new
/// seams. `wraps` says whether the map tiles along x and y.
pub(super) fn spread(changes: &mut Changes, width: usize, wraps: [bool; 2]) {
    let height = changes.texels.len() / width;
    let mut distances: Vec<u32> =
        changes.covered.iter().map(|&covered| if covered { 0 } else { u32::MAX - 1 }).collect();
    let mut relax = |to: usize, from: usize| {
        if distances[from] + 1 < distances[to] {
            (distances[to], changes.texels[to]) = (distances[from] + 1, changes.texels[from]);
        }
    };
    let columns = sweeps(width, wraps[0]);
    for row in (0..height).map(|y| y * width) {
        columns.iter().for_each(|&(to, from)| relax(row + to, row + from));
    }
    for (to, from) in sweeps(height, wraps[1]) {
        (0..width).for_each(|x| relax(to * width + x, from * width + x));
    }
}

/// The steps of one sweep each way along an axis, as (to, from).
fn sweeps(size: usize, wraps: bool) -> Vec<(usize, usize)> {
    // As far round the edge as the fifth mip level reads.
    const OVERRUN: usize = 32;
    let steps = 1..size + if wraps { OVERRUN } else { 0 };
    let forward = steps.map(|step| (step % size, (step - 1) % size));
    forward.clone().chain(forward.map(|(to, from)| (size - 1 - to, size - 1 - from))).collect()
}
