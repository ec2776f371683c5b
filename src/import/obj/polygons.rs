//! Triangulating a face.

use glam::DVec3;

use crate::{Error, Result};

/// Ear clipping takes time quadratic in the number of corners at worst, so that number is limited.
const MAX_CONCAVE_CORNERS: usize = 20_000;

/// A face of three corners or more, which need not lie in one plane.
pub(super) struct Polygon<'a> {
    /// Each corner's vertex.
    pub indices: &'a [u32],
    /// Each corner's position.
    pub positions: &'a [DVec3],
}

impl Polygon<'_> {
    /// Triangulates a convex polygon as a fan, and any other by ear clipping. The winding is kept.
    pub fn triangulate(&self, triangles: &mut Vec<[u32; 3]>) -> Result<()> {
        if let Some(normal) = self.normal_if_concave() {
            let ears = self.clip_ears(normal)?;
            // If ear clipping gives no triangles, the face is still drawn, as a fan.
            if !ears.is_empty() {
                triangles.extend(ears.into_iter().map(|ear| self.indices_of(ear)));
                return Ok(());
            }
        }
        triangles.extend(self.fan().map(|triangle| self.indices_of(triangle)));
        Ok(())
    }

    fn corner_count(&self) -> usize {
        self.indices.len()
    }

    fn indices_of(&self, corners: [usize; 3]) -> [u32; 3] {
        corners.map(|corner| self.indices[corner])
    }

    /// The triangle fan around the first corner.
    fn fan(&self) -> impl Iterator<Item = [usize; 3]> {
        (2..self.corner_count()).map(|last| [0, last - 1, last])
    }

    /// A corner's position relative to the first corner, which keeps precision in a face far from
    /// the origin. The index wraps around.
    fn point(&self, corner: usize) -> DVec3 {
        self.positions[corner % self.corner_count()] - self.positions[0]
    }

    /// The normal of a triangle of corners, as long as twice its area.
    fn area_vector(&self, corners: [usize; 3]) -> DVec3 {
        let [a, b, c] = corners.map(|corner| self.point(corner));
        (b - a).cross(c - b)
    }

    /// The polygon's unit normal, unless a fan will do: it is convex, or has no area.
    fn normal_if_concave(&self) -> Option<DVec3> {
        if self.corner_count() == 3 {
            return None;
        }
        let area: DVec3 = self.fan().map(|triangle| self.area_vector(triangle)).sum();
        let normal = area.try_normalize()?;

        let faces_forward = |corners| self.area_vector(corners).dot(normal) >= 0.0;
        let mut turns = (0..self.corner_count()).map(|first| [first, first + 1, first + 2]);
        // A repeated corner hides the turn there, so the fan's own triangles are checked too.
        let is_convex = turns.all(faces_forward) && self.fan().all(faces_forward);
        (!is_convex).then_some(normal)
    }

    /// Triangles of corners that face along `normal`. There are none if the outline is unusable.
    fn clip_ears(&self, normal: DVec3) -> Result<Vec<[usize; 3]>> {
        const DIMENSIONS: usize = 2;

        let count = self.corner_count();
        if count > MAX_CONCAVE_CORNERS {
            return Err(Error::limit(format!(
                "a concave face has {count} corners, past the limit of {MAX_CONCAVE_CORNERS}"
            )));
        }
        let (across, up) = normal.any_orthonormal_pair();
        let mut outline = Vec::with_capacity(count * DIMENSIONS);
        for corner in 0..count {
            let point = self.point(corner);
            outline.extend([point.dot(across), point.dot(up)]);
        }

        let corners = earcutr::earcut(&outline, &[], DIMENSIONS).unwrap_or_default();
        let mut ears: Vec<[usize; 3]> = corners.as_chunks().0.to_vec();
        // earcutr chooses a winding of its own.
        for ear in &mut ears {
            if self.area_vector(*ear).dot(normal) < 0.0 {
                ear.swap(1, 2);
            }
        }
        Ok(ears)
    }
}
