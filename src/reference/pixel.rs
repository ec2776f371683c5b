//! One pixel of one triangle, and where it samples each texture: the CPU counterpart of
//! `shaders/renderer/pixel.wesl`, `maps.wesl` and `mesh_space.wesl`.

use glam::{DMat3, DVec2, DVec3, DVec4};

use super::interpolation::Weights;
use super::triplanar::{Projection, projections};
use crate::drawing::facet::interpolate;
use crate::drawing::sampling::{self, Footprint};
use crate::drawing::surface::{MeshSpaceCorners, Surface};
use crate::scene::Texture;
use crate::scene::color_space::ColorSpace;
use crate::scene::texture::UvMapping;
use crate::{Filter, Settings};

pub(super) struct Pixel<'a> {
    pub settings: &'a Settings,
    pub filter: Filter,
    pub surface: &'a Surface<'a>,
    pub triangle: usize,
    /// Set only if the material has a triplanar or an object-space map.
    pub mesh_corners: Option<&'a MeshSpaceCorners>,
    pub weights: Weights,
    /// The unit vertex normal of the triangle's front.
    pub normal: DVec3,
    /// The height map's UV set, and the parallax offset to add to it.
    pub uv_shift: Option<(usize, DVec2)>,
}

impl Pixel<'_> {
    /// The pixel's footprint in a texture, with any parallax offset. `uvs` are the corners' UVs
    /// under `mapping`.
    pub fn footprint(&self, uvs: [DVec2; 3], mapping: &UvMapping) -> Footprint {
        let footprint = self.weights.footprint(uvs);
        match self.uv_shift {
            Some((set, shift)) if set == self.surface.mesh.uv_set_or_first(mapping.set) => {
                footprint.shifted(mapping.transform.transform_vector2(shift))
            }
            _ => footprint,
        }
    }

    pub fn sample(&self, texture: &Texture, space: ColorSpace) -> DVec4 {
        let sample_at = |at: Footprint| sampling::sample(texture, at, self.filter, space);
        if let Some(tiles) = self.settings.triplanar_of(texture) {
            let weighted =
                |projection: Projection| sample_at(projection.footprint) * projection.weight;
            return self.projections(tiles).map(weighted).sum();
        }
        let uvs = self.surface.uvs(self.triangle, &texture.mapping);
        sample_at(self.footprint(uvs, &texture.mapping))
    }

    /// The transform from the mesh's space to eye space, up to a positive scale.
    pub fn eye_from_mesh(&self) -> DMat3 {
        self.mesh_corners.map_or(DMat3::IDENTITY, |corners| {
            interpolate(corners.transforms, self.weights.centroid)
        })
    }

    /// The front's unit normal in the mesh's space. The transpose undoes the normal matrix.
    pub fn normal_in_mesh(&self) -> DVec3 {
        (self.eye_from_mesh().transpose() * self.normal).normalize_or_zero()
    }

    pub fn projections(&self, tiles: f64) -> impl Iterator<Item = Projection> {
        let positions = self
            .mesh_corners
            .map_or([DVec3::ZERO; 3], |corners| corners.positions);
        projections(
            positions.map(|position| position * tiles),
            self.normal_in_mesh(),
            &self.weights,
        )
    }
}
