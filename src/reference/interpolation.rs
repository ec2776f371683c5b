//! Perspective-correct barycentric weights at any pixel, and their exact derivatives.

use glam::{DMat4, DVec2, DVec3};

use crate::Settings;
use crate::drawing::facet::interpolate;
use crate::drawing::sampling::Footprint;

/// Barycentric weights divided by clip w are an affine function of the pixel's position (Olano and
/// Greer, 1997), even for a triangle that reaches behind the eye.
pub(super) struct Interpolator {
    along_x: DVec3,
    along_y: DVec3,
    at_origin: DVec3,
}

/// The barycentric weights at one pixel.
pub(super) struct Weights {
    pub center: DVec3,
    /// The weights at the centroid sample, which is inside the triangle even where the centre is
    /// not.
    pub centroid: DVec3,
    /// The screen-space derivatives of `center`.
    pub dx: DVec3,
    pub dy: DVec3,
}

/// A position in homogeneous pixel coordinates: `(x w, y w, w)`.
fn homogeneous_pixel(position: DVec3, projection: &DMat4, settings: &Settings) -> DVec3 {
    let clip = projection * position.extend(1.0);
    let exact = DVec2::new(clip.w + clip.x, clip.w - clip.y) * settings.size_in_pixels() / 2.0;
    if !settings.grid.moves_varyings() {
        return exact.extend(clip.w);
    }
    let step = clip.w / settings.grid.steps_per_pixel();
    let rounded = (exact / step + 0.5).floor() * step;
    // A corner with w = 0 has no position on the screen, so it cannot be snapped.
    if rounded.is_finite() { rounded } else { exact }.extend(clip.w)
}

impl Interpolator {
    pub fn new(corners: [DVec3; 3], projection: &DMat4, settings: &Settings) -> Self {
        let [a, b, c] = corners.map(|corner| homogeneous_pixel(corner, projection, settings));
        let cofactors = [b.cross(c), c.cross(a), a.cross(b)];
        Self {
            along_x: cofactors.map(|cofactor| cofactor.x).into(),
            along_y: cofactors.map(|cofactor| cofactor.y).into(),
            at_origin: cofactors.map(|cofactor| cofactor.z).into(),
        }
    }

    /// Both points are in pixels.
    pub fn at(&self, center: DVec2, centroid: DVec2) -> Weights {
        let (weights, scale) = self.solve(center);
        // The quotient rule, for the affine weights over their sum.
        let derivative = |along: DVec3| (along - weights * along.element_sum()) * scale;
        Weights {
            center: weights,
            centroid: if centroid == center {
                weights
            } else {
                self.solve(centroid).0
            },
            dx: derivative(self.along_x),
            dy: derivative(self.along_y),
        }
    }

    /// The weights, and the factor that made them sum to 1.
    fn solve(&self, pixel: DVec2) -> (DVec3, f64) {
        let affine = self.along_x * pixel.x + self.along_y * pixel.y + self.at_origin;
        let scale = affine.element_sum().recip();
        if scale.is_finite() {
            (affine * scale, scale)
        } else {
            // Snapping can give area to a triangle that has none.
            (DVec3::splat(1.0 / 3.0), 0.0)
        }
    }
}

impl Weights {
    pub fn footprint(&self, uvs: [DVec2; 3]) -> Footprint {
        Footprint {
            uv: interpolate(uvs, self.center),
            dx: interpolate(uvs, self.dx),
            dy: interpolate(uvs, self.dy),
        }
    }
}
