//! How much each texel must change to mean the same in the default frame.

use glam::{DVec2, DVec3, DVec4, Vec3, Vec4};
use rayon::prelude::*;

use super::spans::{Layout, Patch, thinned};
use crate::Frame;
use crate::scene::Material;

/// A texel as a vector, before the material's scale.
pub(super) fn unscaled(material: &Material, texel: DVec4) -> DVec3 {
    let mapped = texel.truncate() * 2.0 - 1.0;
    if material.two_channel { mapped.with_z(material.decode_normal(texel).z) } else { mapped }
}

impl Patch<'_> {
    /// What to add to the map's value at a point. The sum keeps its length, so filtering weighs it as before.
    #[inline]
    pub fn change(&self, point: DVec2, texel: DVec4) -> Option<Vec3> {
        let (weights, stored, scale) =
            (self.weights(point), unscaled(self.material, texel), self.material.normal_xy_scale().extend(1.0));
        let normal = self.facet.basis(Frame::Supplied, weights)?.to_eye(stored * scale);
        let converted = self.facet.basis(Frame::Derivative, weights)?.try_to_tangent(normal)? / scale;
        Some((converted * (stored.length_squared() / converted.length_squared()).sqrt() - stored).as_vec3())
            .filter(|change| change.is_finite())
    }
}

pub(super) struct Changes {
    pub texels: Vec<Vec3>,
    pub covered: Vec<bool>,
    /// Of the covered texels, those under more than one triangle.
    pub shared_share: f64,
    /// How far, in degrees, their users' wishes lie from the common value: the mean of each texel's RMS.
    pub conflict: f64,
}

#[derive(Clone, Copy, Default)]
struct Wishes {
    sum: DVec3,
    squares: f64,
    weight: f64,
    count: u32,
}

/// Converts at each texel's centre. A shared texel gets its users' mean by surface area, which
/// has the least squared error.
pub(super) fn at_centers(layout: &Layout<'_>) -> Changes {
    let (width, count) = (layout.width as usize, layout.width as usize * layout.height as usize);
    let (mut texels, mut covered) = (vec![Vec3::ZERO; count], vec![false; count]);
    let rows =
        layout.rows(1).into_par_iter().zip(texels.par_chunks_mut(width)).zip(covered.par_chunks_mut(width)).enumerate();
    let tallies = rows.map(|(row, ((spans, texels), covered))| {
        let mut wishes = vec![Wishes::default(); width];
        for span in spans {
            let patch = &layout.patches[span.patch as usize];
            for x in thinned(span.columns, layout.stride, span.y) {
                let column = patch.map.wrap[0].texel(x, layout.width);
                let texel = Vec4::from(patch.map.source.image.stored(row * width + column)).as_dvec4();
                let Some(change) = patch.change(DVec2::new(x as f64, span.y as f64) + 0.5, texel).map(Vec3::as_dvec3)
                else {
                    continue;
                };
                let Wishes { sum, squares, weight, count } = wishes[column];
                wishes[column] = Wishes {
                    sum: sum + change * patch.density,
                    squares: squares + change.length_squared() * patch.density,
                    weight: weight + patch.density,
                    count: count + 1,
                };
            }
        }
        // Covered texels, shared ones, and the sum of their spreads.
        let mut tally = DVec3::ZERO;
        for (column, wishes) in wishes.iter().enumerate().filter(|(_, wishes)| wishes.weight > 0.0) {
            let mean = wishes.sum / wishes.weight;
            (texels[column], covered[column]) = (mean.as_vec3(), true);
            tally += if wishes.count > 1 {
                DVec3::new(1.0, 1.0, (wishes.squares / wishes.weight - mean.length_squared()).max(0.0).sqrt())
            } else {
                DVec3::X
            };
        }
        tally
    });
    let tally: DVec3 = tallies.collect::<Vec<DVec3>>().iter().sum();
    Changes {
        texels,
        covered,
        shared_share: tally.y / tally.x.max(1.0),
        conflict: (tally.z / tally.y.max(1.0)).to_degrees(),
    }
}
