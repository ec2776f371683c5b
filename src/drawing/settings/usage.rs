//! What of a material each view and frame uses. Neither renderer reads or uploads anything else.

use super::Settings;
use crate::drawing::{Filter, Frame, View};
use crate::scene::color_space::ColorSpace;
use crate::scene::slot::Slot;
use crate::scene::{Alpha, LayerKind, Material, NormalLayer, Texture};

impl Settings {
    /// The frame that draws the material.
    #[inline]
    pub(crate) fn frame_for(&self, material: &Material) -> Frame {
        if self.frame_is_chosen {
            self.frame
        } else {
            Frame::default_for(material)
        }
    }

    pub(crate) fn blends(&self, material: &Material) -> bool {
        self.view == View::Lit && material.alpha == Alpha::Blend
    }

    pub(crate) fn needs_base_color(&self, material: &Material) -> bool {
        self.view == View::Lit || matches!(material.alpha, Alpha::Mask(_))
    }

    fn is_lit(&self, material: &Material) -> bool {
        self.view == View::Lit && !material.unlit
    }

    pub(crate) fn shades_anisotropy(&self, material: &Material) -> bool {
        self.is_lit(material) && material.has_anisotropy()
    }

    pub(crate) fn shades_coat(&self, material: &Material) -> bool {
        self.is_lit(material) && material.has_clearcoat()
    }

    /// The slot's texture, if it is read.
    #[inline]
    pub(crate) fn texture<'a>(&self, material: &'a Material, slot: Slot) -> Option<&'a Texture> {
        let texture = material.texture(slot)?;
        let is_read = match slot {
            Slot::BaseColor => self.needs_base_color(material),
            Slot::Anisotropy => self.view == View::Anisotropy || self.shades_anisotropy(material),
            Slot::Clearcoat | Slot::ClearcoatRoughness => self.shades_coat(material),
            _ => self.is_lit(material),
        };
        is_read.then_some(texture)
    }

    /// The normal layers that are read.
    pub(crate) fn layers<'a>(&self, material: &'a Material) -> &'a [NormalLayer] {
        let shows_normal =
            self.is_lit(material) || matches!(self.view, View::Lambert | View::Normal);
        // Parallax moves an alpha mask too, and every view must cover the same pixels.
        let is_read = shows_normal || self.parallax_layer(material).is_some();
        if is_read && self.frame != Frame::None {
            &material.layers
        } else {
            &[]
        }
    }

    /// The clear coat's normal layers that are read.
    pub(crate) fn coat_layers<'a>(&self, material: &'a Material) -> &'a [NormalLayer] {
        let is_read = self.view == View::ClearcoatNormal || self.shades_coat(material);
        if is_read && self.frame != Frame::None {
            &material.coat_layers
        } else {
            &[]
        }
    }

    /// The base's layers that are read, and then the coat's.
    pub(crate) fn all_layers<'a>(
        &self,
        material: &'a Material,
    ) -> impl DoubleEndedIterator<Item = &'a NormalLayer> + use<'a> {
        self.layers(material)
            .iter()
            .chain(self.coat_layers(material))
    }

    /// Every texture that is read: those of the slots in order, then those of all the layers.
    pub(crate) fn textures<'a>(&self, material: &'a Material) -> Vec<(&'a Texture, ColorSpace)> {
        let of_slots = Slot::ALL
            .into_iter()
            .filter_map(|slot| Some((self.texture(material, slot)?, slot.color_space())));
        let of_layers = self
            .all_layers(material)
            .map(|layer| (&layer.texture, layer.color_space()));
        of_slots.chain(of_layers).collect()
    }

    /// The place among the material's layers of the one that displaces lookups: the first height
    /// map that follows UVs.
    pub(crate) fn parallax_layer(&self, material: &Material) -> Option<usize> {
        if !self.parallax || self.frame == Frame::None {
            return None;
        }
        material.layers.iter().position(|layer| {
            layer.kind == LayerKind::Height && self.triplanar_of_layer(layer).is_none()
        })
    }

    /// How the material's textures are sampled.
    ///
    /// Parallax rules out anisotropy: that would multiply the march's 37 lookups by up to 16, and
    /// llvmpipe's ignores explicit gradients.
    pub(crate) fn filter_for(&self, material: &Material) -> Filter {
        match self.filter {
            Filter::Anisotropic if self.parallax_layer(material).is_some() => Filter::Trilinear,
            filter => filter,
        }
    }

    /// The tiles a unit, if the texture is projected and ignores UVs.
    #[inline]
    pub(crate) fn triplanar_of(&self, texture: &Texture) -> Option<f64> {
        self.triplanar.or(texture.triplanar)
    }

    /// An object-space map describes one place of the mesh with each texel, so it keeps its UVs.
    #[inline]
    pub(crate) fn triplanar_of_layer(&self, layer: &NormalLayer) -> Option<f64> {
        self.triplanar_of(&layer.texture)
            .filter(|_| layer.kind != LayerKind::ObjectSpace)
    }

    pub(crate) fn projects_any_map(&self, material: &Material) -> bool {
        let is_projected = |texture: &Texture| self.triplanar_of(texture).is_some();
        Slot::ALL
            .into_iter()
            .filter_map(|slot| self.texture(material, slot))
            .any(is_projected)
            || self
                .all_layers(material)
                .any(|layer| self.triplanar_of_layer(layer).is_some())
    }

    /// Whether a map that is read is triplanar or in object space.
    pub(crate) fn maps_in_mesh_space(&self, material: &Material) -> bool {
        self.projects_any_map(material)
            || self
                .all_layers(material)
                .any(|layer| layer.kind == LayerKind::ObjectSpace)
    }

    /// Whether anything is found from the UVs' tangents.
    pub(crate) fn needs_frame(&self, material: &Material) -> bool {
        let follows_uvs = |layer: &NormalLayer| {
            layer.kind != LayerKind::ObjectSpace && self.triplanar_of_layer(layer).is_none()
        };
        matches!(
            self.view,
            View::Tangent | View::Bitangent | View::Handedness | View::Anisotropy
        ) || self.shades_anisotropy(material)
            || self.all_layers(material).any(follows_uvs)
    }

    /// The comparison frame whose vertex tangents this material needs, if any.
    pub(crate) fn vertex_frame(&self, material: &Material) -> Option<Frame> {
        Some(self.frame_for(material))
            .filter(|frame| frame.uses_vertex_tangents() && self.needs_frame(material))
    }
}
