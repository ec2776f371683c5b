//! Generating the vertex normals that a file leaves out.

use std::collections::HashMap;

use glam::{DVec3, Vec3};

use crate::scene::Vertex;

/// The normal for a vertex whose faces have no area, where any unit vector will do.
pub(super) const FALLBACK_NORMAL: [f32; 3] = [0.0, 0.0, 1.0];

/// A squared length this near to 1 is within f32's rounding, so the normal is kept bit for bit.
const UNIT_TOLERANCE: f32 = 1e-6;

/// The normal at unit length, or zero if it has no direction.
#[inline]
pub(super) fn unit_or_zero(normal: [f32; 3]) -> [f32; 3] {
    let normal = Vec3::from(normal);
    if (normal.length_squared() - 1.0).abs() < UNIT_TOLERANCE {
        normal.into()
    } else {
        // In f64, the square of any f32 neither overflows nor underflows.
        normal.as_dvec3().normalize_or_zero().as_vec3().into()
    }
}

/// While a mesh is being read, a zero normal means that the vertex has none.
pub(super) fn is_missing(vertex: &Vertex) -> bool {
    vertex.normal == [0.0; 3]
}

/// The unit normal of a triangle, if it has any area.
pub(super) fn face_normal(corners: [[f32; 3]; 3]) -> Option<DVec3> {
    let [a, b, c] = corners.map(|corner| Vec3::from(corner).as_dvec3());
    (b - a).cross(c - a).try_normalize()
}

/// Corners with the same key get the same normal, whatever their UVs and materials.
#[derive(PartialEq, Eq, Hash)]
struct WeldKey {
    position_bits: [u32; 3],
    smoothing_group: u32,
}

impl WeldKey {
    fn new(position: [f32; 3], smoothing_group: u32) -> Self {
        Self {
            // Adding zero turns -0 into +0.
            position_bits: position.map(|value| (value + 0.0).to_bits()),
            smoothing_group,
        }
    }
}

/// Averages the normals of the faces around each position, within a smoothing group.
#[derive(Default)]
pub(super) struct SmoothNormals {
    sums: HashMap<WeldKey, DVec3>,
}

impl SmoothNormals {
    pub fn add_triangle(&mut self, corners: [[f32; 3]; 3], smoothing_group: u32) {
        let Some(normal) = face_normal(corners) else {
            return;
        };
        let points = corners.map(|corner| Vec3::from(corner).as_dvec3());
        for corner in 0..3 {
            let to_next = points[(corner + 1) % 3] - points[corner];
            let to_previous = points[(corner + 2) % 3] - points[corner];
            // Weighting by angle makes the sum independent of how a polygon was triangulated.
            let weighted = normal * to_next.angle_between(to_previous);
            let key = WeldKey::new(corners[corner], smoothing_group);
            *self.sums.entry(key).or_default() += weighted;
        }
    }

    /// None if no triangle of the group touches the position, or if their normals cancel.
    pub fn at(&self, position: [f32; 3], smoothing_group: u32) -> Option<[f32; 3]> {
        let sum = self.sums.get(&WeldKey::new(position, smoothing_group))?;
        Some(sum.try_normalize()?.as_vec3().into())
    }
}

/// Gives each vertex without a normal the average of the faces around it. The indices must be in
/// range.
pub(super) fn fill_missing(vertices: &mut [Vertex], triangles: &[[u32; 3]]) {
    const ONLY_GROUP: u32 = 0;

    let mut smooth = SmoothNormals::default();
    for triangle in triangles {
        let corners = triangle.map(|index| vertices[index as usize]);
        if corners.iter().any(is_missing) {
            smooth.add_triangle(corners.map(|corner| corner.position), ONLY_GROUP);
        }
    }
    for vertex in vertices {
        if is_missing(vertex) {
            let average = smooth.at(vertex.position, ONLY_GROUP);
            vertex.normal = average.unwrap_or(FALLBACK_NORMAL);
        }
    }
}
