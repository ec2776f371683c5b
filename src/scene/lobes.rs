//! The parameters of a material's optional BRDF lobes.

use glam::{DVec2, DVec4};

/// `KHR_materials_anisotropy`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Anisotropy {
    pub strength: f64,
    /// In radians, from T toward B.
    pub rotation: f64,
}

impl Anisotropy {
    /// The tangent-space direction for a texel of the anisotropy texture. It is not normalised.
    pub fn direction(self, texel: DVec4) -> DVec2 {
        DVec2::from_angle(self.rotation).rotate(DVec2::new(texel.x, texel.y) * 2.0 - 1.0)
    }
}

/// `KHR_materials_clearcoat`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Clearcoat {
    pub factor: f64,
    pub roughness: f64,
}
