//! Summaries of a mesh, which it keeps until it changes.

use glam::DVec3;

use super::Mesh;
use super::bounds::Bounds;

/// Boxes around a mesh's data.
#[derive(Clone, Debug)]
pub(crate) struct Extents {
    pub positions: Bounds,
    /// In x and y, for each set.
    pub uvs: Vec<Bounds>,
    /// The vertices that each joint moves.
    pub joints: Vec<Bounds>,
    /// For each of those joints, the sum of its weights over all vertices.
    pub joint_weights: Vec<f64>,
    /// Each morph target's offsets.
    pub morphs: Vec<Bounds>,
}

impl Extents {
    pub(super) fn of(mesh: &Mesh) -> Self {
        let in_xy = |[u, v]: [f32; 2]| [u, v, 0.0];
        let mut uvs = vec![Bounds::of(
            mesh.vertices.iter().map(|vertex| in_xy(vertex.uv)),
        )];
        for set in &mesh.further_uvs {
            uvs.push(Bounds::of(set.iter().copied().map(in_xy)));
        }
        let morphs = mesh
            .morphs
            .iter()
            .map(|offsets| Bounds::of(offsets.iter().map(|offset| offset.position)));
        let (joints, joint_weights) = joint_reach(mesh).into_iter().unzip();
        Self {
            positions: Bounds::of(mesh.vertices.iter().map(|vertex| vertex.position)),
            uvs,
            joints,
            joint_weights,
            morphs: morphs.collect(),
        }
    }
}

/// For each joint up to the last that has any weight, the box of the vertices that it moves, and
/// the sum of its weights.
fn joint_reach(mesh: &Mesh) -> Vec<(Bounds, f64)> {
    let mut reach = Vec::new();
    for (vertex, influence) in mesh.influences.iter().enumerate() {
        for (joint, weight) in influence.joints.into_iter().zip(influence.weights) {
            if weight > 0.0 {
                let joint = usize::from(joint);
                reach.resize(reach.len().max(joint + 1), (Bounds::EMPTY, 0.0));
                let (bounds, total_weight) = &mut reach[joint];
                *bounds = bounds.with(mesh.position(vertex));
                *total_weight += f64::from(weight);
            }
        }
    }
    reach
}

/// A mesh's longest triangles, at rest and in its own space.
#[derive(Clone, Debug)]
pub(crate) struct LongTriangles {
    /// Up to [`Self::MAX_COUNT`], in no order.
    pub triangles: Vec<[u32; 3]>,
    pub longest_edge: f64,
    /// The longest edge of the triangles that are not listed.
    pub longest_other_edge: f64,
}

impl LongTriangles {
    /// Few enough to search in every frame.
    pub const MAX_COUNT: usize = 1 << 12;

    pub(super) fn of(mesh: &Mesh) -> Self {
        let measure = |&triangle: &[u32; 3]| {
            let corners = triangle.map(|vertex| mesh.position(vertex as usize));
            (longest_edge_of(corners), triangle)
        };
        let mut measured: Vec<(f64, [u32; 3])> = mesh.triangles.iter().map(measure).collect();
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
