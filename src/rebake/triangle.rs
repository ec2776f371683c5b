//! One triangle in texture space: where it lies on the map, and how it converts the vectors there.

use std::ops::Range;

use glam::{DMat3, DVec2, DVec3, Mat3A, Vec3, Vec3A, Vec4};

use crate::Frame;
use crate::drawing::facet::Facet;
use crate::survey::primitive::Primitive;
use crate::survey::vector_map::{VectorMap, Vectors};

/// Beyond this distance from the origin, in texels, f32 UVs cannot address a texel.
const MAX_TEXEL_DISTANCE: f64 = 1e9;
/// A sliver has almost no area, but each of its rows takes time to visit. So the rows beyond the
/// map's height are costed as if the sliver were this fraction as wide as they are tall.
const SLIVER_WIDTH_SHARE: f64 = 1.0 / 16.0;

/// One primitive's use of the image that is being converted.
pub(super) struct MapUser<'a> {
    pub primitive: &'a Primitive<'a>,
    /// How the image is read now.
    pub source: &'a VectorMap,
    /// How the new image will be read.
    pub target: &'a VectorMap,
    pub target_frame: Frame,
}

/// A triangle laid out on the map, in texels with y down.
pub(super) struct TexelTriangle<'a> {
    pub user: &'a MapUser<'a>,
    pub facet: Facet,
    pub source_frame: Frame,
    /// Surface area per texel.
    pub density: f64,
    corners: [DVec2; 3],
    /// Each barycentric weight's change along x and along y.
    slopes: [DVec3; 2],
}

impl<'a> TexelTriangle<'a> {
    /// `None` if the triangle has no frame to convert to, or covers nothing that can be addressed.
    pub fn new(user: &'a MapUser<'a>, triangle: usize, size: DVec2) -> Option<Self> {
        let primitive = user.primitive;
        let facet = primitive.facet(triangle, user.source);
        let uvs = primitive.uvs(triangle, user.source);
        let corners @ [a, b, c] = uvs.map(|uv| DVec2::new(uv.x, 1.0 - uv.y) * size);
        let doubled_area = (b - a).perp_dot(c - a);
        let density = 2.0 * primitive.triangle_areas()[triangle] / doubled_area.abs();

        let is_addressable = corners.iter().all(|one| one.length() < MAX_TEXEL_DISTANCE);
        if facet.face.is_none() || !is_addressable || !density.is_finite() {
            return None;
        }
        Some(Self {
            user,
            facet,
            source_frame: primitive.source_frame(user.source),
            density,
            corners,
            slopes: [
                DVec3::new(b.y - c.y, c.y - a.y, a.y - b.y) / doubled_area,
                DVec3::new(c.x - b.x, a.x - c.x, b.x - a.x) / doubled_area,
            ],
        })
    }

    /// The barycentric weights of a point that is given in texels.
    fn weights(&self, point: DVec2) -> DVec3 {
        let offset = point - self.corners[0];
        DVec3::X + self.slopes[0] * offset.x + self.slopes[1] * offset.y
    }

    /// The range of x over which the line at `y` is inside the triangle. It is empty for a miss.
    pub fn crossing(&self, y: f64) -> Range<f64> {
        let mut enters = MAX_TEXEL_DISTANCE;
        let mut leaves = -MAX_TEXEL_DISTANCE;
        for edge in 0..3 {
            let a = self.corners[edge];
            let b = self.corners[(edge + 1) % 3];
            // Each edge is followed downward, so that two triangles agree exactly on a shared edge.
            let (top, bottom) = if a.y < b.y { (a, b) } else { (b, a) };
            if (top.y..bottom.y).contains(&y) {
                let x = top.x + (bottom.x - top.x) * (y - top.y) / (bottom.y - top.y);
                enters = enters.min(x);
                leaves = leaves.max(x);
            }
        }
        enters..leaves
    }

    pub fn vertical_extent(&self) -> Range<f64> {
        let [a, b, c] = self.corners.map(|corner| corner.y);
        a.min(b).min(c)..a.max(b).max(c)
    }

    /// Roughly how many texels must be visited to rasterise the triangle.
    pub fn cost(&self, map_height: f64) -> f64 {
        let [a, b, c] = self.corners;
        let extent = self.vertical_extent();
        let excess_rows = (extent.end - extent.start - map_height).max(0.0);
        (b - a).perp_dot(c - a).abs() / 2.0 + excess_rows * excess_rows * SLIVER_WIDTH_SHARE
    }

    /// The matrix that takes a stored vector to the one that the new map should store, at a point
    /// that is given in texels.
    pub fn conversion(&self, point: DVec2) -> Option<Mat3A> {
        let weights = self.weights(point);
        let source = self.axes(self.user.source, self.source_frame, weights)?;
        let target = self.axes(self.user.target, self.user.target_frame, weights)?;
        // A transpose would not do, because a TBN matrix need not be orthonormal.
        let mut conversion = target.inverse() * source;
        if self.user.source.vectors == Vectors::Directions {
            // An anisotropy direction has no z, so the part along the normal is dropped.
            conversion = Mat3A::from_diagonal(Vec3::new(1.0, 1.0, 0.0)) * conversion;
        }
        Some(conversion).filter(Mat3A::is_finite)
    }

    /// The matrix that takes the map's stored vectors to the surface: the TBN matrix of `frame`,
    /// combined with the map's scale or rotation.
    fn axes(&self, map: &VectorMap, frame: Frame, weights: DVec3) -> Option<Mat3A> {
        let mut axes = DMat3::IDENTITY;
        if map.needs_tangents() {
            let basis = self.facet.basis(frame, weights)?;
            axes = DMat3::from_cols(basis.tangent, basis.bitangent, basis.normal);
        }
        Some((axes * map.adjustment()).as_mat3().into())
    }

    /// What to add to a texel's [`starting_point`]. The sum has the same length as the old vector,
    /// so that texture filtering gives it the same weight as before.
    #[inline]
    pub fn change(&self, conversion: Mat3A, texel: Vec4) -> Option<Vec3A> {
        let source = self.user.source;
        let stored = source.stored(texel);
        let converted = conversion * stored;
        let rescale = (stored.length_squared() / converted.length_squared()).sqrt();
        let change = converted * rescale - starting_point(source, texel);
        change.is_finite().then_some(change)
    }
}

/// The vector that a texel's change is added to.
///
/// This is normally the old vector, so that gutter texels, which copy their change from a
/// neighbour, keep their own detail. An object-space vector has nothing in common with its
/// tangent-space result, so there the starting point is zero.
#[inline]
pub(super) fn starting_point(map: &VectorMap, texel: Vec4) -> Vec3A {
    match map.vectors {
        Vectors::ObjectSpaceNormals => Vec3A::ZERO,
        _ => map.stored(texel),
    }
}
