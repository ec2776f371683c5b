//! Triplanar mapping. It gives the results of `tl_triplanar` and `tl_triplanar_gradient`, but
//! derives them from each projection's own axes.

use glam::{DVec2, DVec3};

use super::interpolation::Weights;
use crate::drawing::sampling::Footprint;

/// `shaders/tangentless_extras.wgsl` explains this constant.
const STREAK_COSINE: f64 = 0.2;

/// One of the three projections, at one pixel.
pub(super) struct Projection {
    pub weight: f64,
    pub footprint: Footprint,
    /// The directions in the mesh's space in which u and v grow.
    pub axes: [DVec3; 2],
}

/// The projections whose weight is not zero. `corners` are positions measured in tiles, and
/// `normal` is a unit vector in the same space.
pub(super) fn projections(
    corners: [DVec3; 3],
    normal: DVec3,
    at: &Weights,
) -> impl Iterator<Item = Projection> {
    let facing = (normal.abs() - STREAK_COSINE).max(DVec3::ZERO);
    let cubes = facing * facing * facing;
    (0..3)
        .filter(move |&axis| cubes[axis] > 0.0)
        .map(move |axis| {
            let outward = DVec3::AXES[axis] * normal[axis].signum();
            // On the four sides v points along +y. On the top and the bottom u points along +x.
            let up = if axis == 1 {
                outward.cross(DVec3::X)
            } else {
                DVec3::Y
            };
            let right = up.cross(outward);
            let uvs = corners.map(|corner| DVec2::new(corner.dot(right), corner.dot(up)));
            Projection {
                weight: cubes[axis] / cubes.element_sum(),
                footprint: at.footprint(uvs),
                axes: [right, up],
            }
        })
}
