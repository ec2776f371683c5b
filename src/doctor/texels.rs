//! Chooses a sample of a map's texels for the doctor to examine.

use std::collections::HashSet;

use glam::{DVec2, DVec3, DVec4, Vec4};

use crate::drawing::facet::interpolate;
use crate::scatter::{point_in_square, scatter};
use crate::scene::{Mesh, NormalLayer, Texture, Wrap};

/// Only about this many triangles of a larger mesh are sampled, to limit the time taken.
const MAX_TRIANGLES: usize = 1 << 14;

/// One texel and its four neighbours.
pub(super) struct Texel {
    /// The texel's stored value, from 0 to 1.
    pub value: DVec4,
    pub left: DVec4,
    pub right: DVec4,
    pub below: DVec4,
    pub above: DVec4,
    /// The unit normal of the mesh where this texel is used, in the mesh's own space. `None` if the
    /// map is examined alone.
    pub surface_normal: Option<DVec3>,
    /// Its column and row.
    pub position: [usize; 2],
    /// Whether it votes on the map's orientation.
    pub may_vote: bool,
}

/// Distinct texels of one image.
#[derive(Default)]
pub(crate) struct TexelSample {
    pub(super) texels: Vec<Texel>,
    /// The indices of the texels so far. One that was counted twice would inflate the evidence.
    seen: HashSet<usize>,
}

impl TexelSample {
    pub(super) fn of_whole_image(layer: &NormalLayer, count: usize) -> Self {
        let mut sample = Self::default();
        for index in 0..capped_count(&layer.texture, count) {
            sample.add(&layer.texture, point_in_square(index), None, true);
        }
        sample
    }

    /// Adds up to `count` of the texels that the mesh's UVs cover. Only those in a triangle for
    /// which `may_vote` is true vote on the map's orientation.
    pub fn add_covered(
        &mut self,
        mesh: &Mesh,
        layer: &NormalLayer,
        count: usize,
        may_vote: impl Fn(usize) -> bool,
    ) {
        let texture = &layer.texture;
        let uvs = |triangle| texture.mapping.corner_uvs(mesh, triangle);

        // The step is odd, or a mesh of quads would give only the first triangle of each quad.
        let step = (mesh.triangles.len() / MAX_TRIANGLES) | 1;
        let triangles: Vec<usize> = (0..mesh.triangles.len()).step_by(step).collect();
        let areas: Vec<f64> = triangles
            .iter()
            .map(|&one| covered_fraction(uvs(one)))
            .collect();
        let voters: Vec<bool> = triangles.iter().map(|&one| may_vote(one)).collect();

        for point in scatter(&areas, capped_count(texture, count)) {
            let triangle = triangles[point.triangle];
            let normal = interpolate(mesh.corner_normals(triangle), point.weights).try_normalize();
            let uv = interpolate(uvs(triangle), point.weights);
            self.add(texture, uv, normal, voters[point.triangle]);
        }
    }

    fn add(&mut self, texture: &Texture, uv: DVec2, surface_normal: Option<DVec3>, may_vote: bool) {
        // v runs up, and rows run down.
        let position = (DVec2::new(uv.x, 1.0 - uv.y) * texture.size()).floor();
        // Wrap before finding the neighbours, so that a mirrored tile does not swap left and right.
        let image = &texture.source.image;
        let column = texture.wrap[0].texel(position.x as i64, image.width());
        let row = texture.wrap[1].texel(position.y as i64, image.height());
        if !self.seen.insert(row * image.width() as usize + column) {
            return;
        }
        let value_at = |right: i64, down: i64| {
            let x = Wrap::Clamp.texel(column as i64 + right, image.width());
            let y = Wrap::Clamp.texel(row as i64 + down, image.height());
            Vec4::from(image.stored(y * image.width() as usize + x)).as_dvec4()
        };
        self.texels.push(Texel {
            value: value_at(0, 0),
            left: value_at(-1, 0),
            right: value_at(1, 0),
            below: value_at(0, 1),
            above: value_at(0, -1),
            surface_normal,
            position: [column, row],
            may_vote,
        });
    }
}

/// Caps `count` at twice the map's number of texels, beyond which nearly all points would be
/// repeats.
fn capped_count(texture: &Texture, count: usize) -> usize {
    count.min(2 * texture.source.image.pixel_count())
}

/// The fraction of the image that a triangle covers, which is at most 1 however often it tiles.
fn covered_fraction([a, b, c]: [DVec2; 3]) -> f64 {
    let area = (b - a).perp_dot(c - a).abs() / 2.0;
    if area.is_finite() { area.min(1.0) } else { 0.0 }
}
