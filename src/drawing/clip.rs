//! Clipping triangles in homogeneous space (Sutherland and Hodgman, 1974).

use glam::{DVec3, DVec4};

/// The `guard_band` that clips at the image's own edges.
pub(crate) const NO_GUARD_BAND: f64 = 1.0;

const PLANE_COUNT: usize = 6;

/// A corner of a clipped triangle.
#[derive(Clone, Copy)]
pub(crate) struct Corner {
    pub clip: DVec4,
    /// Barycentric coordinates on the unclipped triangle.
    pub weights: DVec3,
}

/// Signed distances to the clip planes, positive inside. The four side planes are `guard_band`
/// times as far from the image's centre as its edges are.
#[inline]
fn distances(point: DVec4, guard_band: f64) -> [f64; PLANE_COUNT] {
    let DVec4 { x, y, z, w } = point;
    let side = w * guard_band;
    [z, w - z, side + x, side - x, side + y, side - y]
}

/// A bit for each plane that the point is outside.
#[inline]
pub(crate) fn outcode(point: DVec4, guard_band: f64) -> u8 {
    let mut code = 0;
    for (plane, distance) in distances(point, guard_band).into_iter().enumerate() {
        code |= u8::from(distance < 0.0) << plane;
    }
    code
}

/// The convex polygon that remains of a triangle, which may be empty.
pub(crate) fn clip_triangle(corners: [DVec4; 3], guard_band: f64) -> Vec<Corner> {
    let mut polygon: Vec<Corner> = corners
        .into_iter()
        .zip(DVec3::AXES)
        .map(|(clip, weights)| Corner { clip, weights })
        .collect();
    let [a, b, c] = corners.map(|corner| outcode(corner, guard_band));
    for plane in 0..PLANE_COUNT {
        if (a | b | c) & (1 << plane) != 0 {
            polygon = cut(&polygon, |point| distances(point, guard_band)[plane]);
        }
    }
    polygon
}

/// The part of the polygon where `distance` is not negative.
fn cut(polygon: &[Corner], distance: impl Fn(DVec4) -> f64) -> Vec<Corner> {
    let is_inside = |corner: Corner| distance(corner.clip) >= 0.0;
    // Interpolating from the inside corner to the outside one makes two triangles cut a shared edge
    // at exactly the same point.
    let crossing = |inner: Corner, outer: Corner| {
        let t = distance(inner.clip) / (distance(inner.clip) - distance(outer.clip));
        Corner {
            clip: inner.clip.lerp(outer.clip, t),
            weights: inner.weights.lerp(outer.weights, t),
        }
    };
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (index, &from) in polygon.iter().enumerate() {
        let to = polygon[(index + 1) % polygon.len()];
        match (is_inside(from), is_inside(to)) {
            (true, true) => kept.push(from),
            (true, false) => kept.extend([from, crossing(from, to)]),
            (false, true) => kept.push(crossing(to, from)),
            (false, false) => {}
        }
    }
    kept
}
