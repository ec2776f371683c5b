//! Measurements that a mesh caches until its vertices change.

use glam::DVec3;

use super::bounds::Bounds;

/// Bounding boxes of a mesh's vertex attributes.
#[derive(Clone, Debug)]
pub(crate) struct Extents {
    pub positions: Bounds,
    /// One box for each UV set, with u in x and v in y.
    pub uvs: Vec<Bounds>,
    /// For each joint, the box of the vertices that it moves.
    pub joints: Vec<Bounds>,
    /// For each of those joints, the sum of its weights over all vertices.
    pub joint_weights: Vec<f64>,
    /// For each morph target, the box of its position offsets.
    pub morphs: Vec<Bounds>,
}

/// The triangles of a mesh that have the longest edges, in its rest pose and its own space.
#[derive(Clone, Debug)]
pub(crate) struct LongTriangles {
    /// At most [`Self::MAX_COUNT`] triangles, in no particular order.
    pub triangles: Vec<[u32; 3]>,
    pub longest_edge: f64,
    /// The longest edge of the triangles that are not listed.
    pub longest_other_edge: f64,
}

impl LongTriangles {
    /// Few enough that the renderer can check them all in every frame.
    pub const MAX_COUNT: usize = 1 << 12;

    pub(super) fn of(triangles: &[[u32; 3]], positions: impl Fn(usize) -> [DVec3; 3]) -> Self {
        let edges = (0..triangles.len()).map(|triangle| longest_edge_of(positions(triangle)));
        let mut measured: Vec<(f64, [u32; 3])> = edges.zip(triangles.iter().copied()).collect();
        let mut longest_other_edge = 0.0;
        if measured.len() > Self::MAX_COUNT {
            measured.select_nth_unstable_by(Self::MAX_COUNT, |(a, _), (b, _)| b.total_cmp(a));
            longest_other_edge = measured[Self::MAX_COUNT].0;
            measured.truncate(Self::MAX_COUNT);
        }
        Self {
            triangles: measured.iter().map(|(_, triangle)| *triangle).collect(),
            longest_edge: measured.iter().map(|(edge, _)| *edge).fold(0.0, f64::max),
            longest_other_edge,
        }
    }
}

pub(crate) fn longest_edge_of([a, b, c]: [DVec3; 3]) -> f64 {
    let squares = [a - b, b - c, c - a].map(DVec3::length_squared);
    DVec3::from(squares).max_element().sqrt()
}
