//! Rasterises triangles in texture space, to find the points of a map that each covers.

use std::ops::Range;

use glam::DVec2;

use super::triangle::{MapUser, TexelTriangle};
use crate::Image;
use crate::scene::texture::floor;

/// If triangles cover the map more than this many times over, as they do when it tiles, only a
/// subsample of their points is visited.
const MAX_LAYERS: f64 = 8.0;

/// The grid points that one triangle covers in one row, before wrapping.
pub(super) struct Span {
    pub triangle: u32,
    pub y: i64,
    pub columns: Range<i64>,
}

pub(super) struct Layout<'a> {
    pub image: &'a Image,
    pub triangles: Vec<TexelTriangle<'a>>,
    /// One point in this many is visited, along each axis.
    pub stride: i64,
    greatest_density: f64,
}

/// Each `i` for which `(i + 0.5) / points_per_texel` lies in the range.
fn grid_points(range: Range<f64>, points_per_texel: i64) -> Range<i64> {
    let first_at_or_after = |value: f64| -floor(0.5 - value * points_per_texel as f64);
    first_at_or_after(range.start)..first_at_or_after(range.end)
}

/// Picks one index from each block of `stride`. A hash picks it, so that different repeats of a
/// tiling map reach different texels.
pub(super) fn subsampled(range: Range<i64>, stride: i64, seed: i64) -> impl Iterator<Item = i64> {
    let end = range.end;
    let pick = move |block: i64| match stride {
        1 => block,
        _ => block + hash(block, seed).rem_euclid(stride),
    };
    let blocks = range.step_by(stride as usize);
    blocks.map(pick).filter(move |&index| index < end)
}

/// Multiplying by large odd numbers mixes the high bits best, so those are returned.
fn hash(value: i64, seed: i64) -> i64 {
    let mixed = value.wrapping_mul(0x2545_f491) ^ seed.wrapping_mul(0x1b87_3593_cc9e_2d51);
    mixed.wrapping_mul(0x5851_f42d_4c95_7f2d) >> 33
}

impl<'a> Layout<'a> {
    /// `image` is the one that the users read, perhaps enlarged.
    pub fn new(users: &'a [MapUser<'a>], image: &'a Image) -> Self {
        let size = DVec2::new(image.width().into(), image.height().into());
        let mut triangles = Vec::new();
        for user in users {
            let indices = 0..user.primitive.triangle_areas().len();
            triangles.extend(indices.filter_map(|index| TexelTriangle::new(user, index, size)));
        }
        let cost: f64 = triangles.iter().map(|one| one.cost(size.y)).sum();
        let layers = cost / size.element_product();
        let densities = triangles.iter().map(|triangle| triangle.density);
        Self {
            image,
            stride: (layers / MAX_LAYERS).sqrt().ceil().max(1.0) as i64,
            greatest_density: densities.fold(f64::MIN_POSITIVE, f64::max),
            triangles,
        }
    }

    pub fn width(&self) -> usize {
        self.image.width() as usize
    }

    /// The surface area of one of the triangle's texels, relative to the largest in the layout.
    pub fn weight(&self, triangle: &TexelTriangle<'_>) -> f32 {
        (triangle.density / self.greatest_density) as f32
    }

    /// The image column for a triangle's x, after the texture's wrap mode is applied.
    #[inline]
    pub fn column(&self, triangle: &TexelTriangle<'_>, x: i64) -> usize {
        triangle.user.source.texture.wrap[0].texel(x, self.image.width())
    }

    /// The image row for a triangle's y, after the texture's wrap mode is applied.
    #[inline]
    pub fn row(&self, triangle: &TexelTriangle<'_>, y: i64) -> usize {
        triangle.user.source.texture.wrap[1].texel(y, self.image.height())
    }

    /// For each row of the image, the spans that fall in it. The grid has `points_per_texel` points
    /// per texel along each axis.
    pub fn spans_by_row(&self, points_per_texel: i64) -> Vec<Vec<Span>> {
        let mut rows: Vec<Vec<Span>> = (0..self.image.height()).map(|_| Vec::new()).collect();
        for (index, triangle) in (0..).zip(&self.triangles) {
            let grid_rows = grid_points(triangle.vertical_extent(), points_per_texel);
            for y in subsampled(grid_rows, self.stride, index.into()) {
                let crossing = triangle.crossing((y as f64 + 0.5) / points_per_texel as f64);
                let columns = grid_points(crossing, points_per_texel);
                if !columns.is_empty() {
                    rows[self.row(triangle, y.div_euclid(points_per_texel))].push(Span {
                        triangle: index,
                        y,
                        columns,
                    });
                }
            }
        }
        rows
    }
}
