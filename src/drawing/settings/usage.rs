//! Which parts of a material are used under given settings. Neither renderer samples or uploads
//! anything else.

use super::Settings;
use crate::drawing::{Filter, Frame, View};
use crate::scene::color_space::ColorSpace;
use crate::scene::slot::Slot;
use crate::scene::{Alpha, LayerKind, Material, Mesh, NormalLayer, Texture};

impl Settings {
    /// Each tangent frame that this mesh and material are really drawn in, or none if the view
    /// needs no TBN for them.
    ///
    /// These can differ from the frame that was set. [`Frame::Supplied`] becomes
    /// [`Frame::MikkTSpace`] on a mesh with no tangents. Vertex tangents are made for one map, so a
    /// further map whose UVs run another way gets [`Frame::Projected`].
    pub fn drawn_frames(&self, mesh: &Mesh, material: &Material) -> Vec<Frame> {
        let main = match self.frame_for(material) {
            Frame::Supplied if mesh.tangents.is_empty() => Frame::MikkTSpace,
            frame => frame,
        };
        let mut frames = Vec::from_iter(self.shows_main_tbn(material).then_some(main));
        let needs_frame = |layer: &&NormalLayer| self.follows_uvs(layer);
        let base = self.layers(material).iter().filter(needs_frame);
        let base = base.map(|layer| main.for_mapping(material, &layer.texture.mapping));
        let coat = self.coat_layers(material).iter().filter(needs_frame);
        let coat = coat.map(|layer| main.for_coat(mesh, material, &layer.texture.mapping));
        for frame in base.chain(coat) {
            if !frames.contains(&frame) {
                frames.push(frame);
            }
        }
        frames
    }

    /// The tangent frame that was chosen for the material, or that it records.
    #[inline]
    pub(crate) fn frame_for(&self, material: &Material) -> Frame {
        if self.frame_is_explicit {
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

    /// The slot's texture, if it has one and the view samples it.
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

    /// The base's normal layers, if the view samples them.
    pub(crate) fn layers<'a>(&self, material: &'a Material) -> &'a [NormalLayer] {
        let shows_normal =
            self.is_lit(material) || matches!(self.view, View::Lambert | View::Normal);
        // Parallax also moves an alpha mask. Every view must cover the same pixels, so every view
        // then needs the height map.
        let is_read = shows_normal || self.parallax_layer(material).is_some();
        if is_read && self.frame != Frame::None {
            &material.layers
        } else {
            &[]
        }
    }

    /// The clear coat's normal layers, if the view samples them.
    pub(crate) fn coat_layers<'a>(&self, material: &'a Material) -> &'a [NormalLayer] {
        let is_read = self.view == View::ClearcoatNormal || self.shades_coat(material);
        if is_read && self.frame != Frame::None {
            &material.coat_layers
        } else {
            &[]
        }
    }

    /// The sampled layers of the base, followed by those of the coat.
    pub(crate) fn all_layers<'a>(
        &self,
        material: &'a Material,
    ) -> impl DoubleEndedIterator<Item = &'a NormalLayer> + use<'a> {
        self.layers(material)
            .iter()
            .chain(self.coat_layers(material))
    }

    /// Every texture that is sampled: first those of the slots, in order, then those of the layers.
    pub(crate) fn textures<'a>(&self, material: &'a Material) -> Vec<(&'a Texture, ColorSpace)> {
        let of_slots = Slot::ALL
            .into_iter()
            .filter_map(|slot| Some((self.texture(material, slot)?, slot.color_space())));
        let of_layers = self
            .all_layers(material)
            .map(|layer| (&layer.texture, layer.color_space()));
        of_slots.chain(of_layers).collect()
    }

    /// The index of the layer that drives parallax: the first height map that is not triplanar.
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
    /// Parallax turns off anisotropic filtering, which would multiply the ray march's 37 lookups by
    /// up to 16. Also, llvmpipe's anisotropic filter ignores explicit gradients.
    pub(crate) fn filter_for(&self, material: &Material) -> Filter {
        match self.filter {
            Filter::Anisotropic if self.parallax_layer(material).is_some() => Filter::Trilinear,
            filter => filter,
        }
    }

    /// The tiles per unit of length, if the texture uses triplanar mapping.
    #[inline]
    pub(crate) fn triplanar_of(&self, texture: &Texture) -> Option<f64> {
        self.triplanar.or(texture.triplanar)
    }

    /// The same for a layer. Each texel of an object-space map belongs to one point of the mesh, so
    /// such a map always uses its UVs.
    #[inline]
    pub(crate) fn triplanar_of_layer(&self, layer: &NormalLayer) -> Option<f64> {
        self.triplanar_of(&layer.texture)
            .filter(|_| layer.kind != LayerKind::ObjectSpace)
    }

    pub(crate) fn has_triplanar_map(&self, material: &Material) -> bool {
        let is_projected = |texture: &Texture| self.triplanar_of(texture).is_some();
        Slot::ALL
            .into_iter()
            .filter_map(|slot| self.texture(material, slot))
            .any(is_projected)
            || self
                .all_layers(material)
                .any(|layer| self.triplanar_of_layer(layer).is_some())
    }

    /// Whether any sampled map is triplanar or in object space.
    pub(crate) fn maps_in_mesh_space(&self, material: &Material) -> bool {
        self.has_triplanar_map(material)
            || self
                .all_layers(material)
                .any(|layer| layer.kind == LayerKind::ObjectSpace)
    }

    /// Whether shading the material needs a TBN derived from UVs.
    pub(crate) fn needs_tbn(&self, material: &Material) -> bool {
        let mut layers = self.all_layers(material);
        self.shows_main_tbn(material) || layers.any(|layer| self.follows_uvs(layer))
    }

    /// Whether the image depends on the material's main TBN, even with no normal layers.
    fn shows_main_tbn(&self, material: &Material) -> bool {
        matches!(
            self.view,
            View::Tangent | View::Bitangent | View::Handedness | View::Anisotropy
        ) || self.shades_anisotropy(material)
    }

    fn follows_uvs(&self, layer: &NormalLayer) -> bool {
        layer.kind != LayerKind::ObjectSpace && self.triplanar_of_layer(layer).is_none()
    }

    /// The frame whose vertex tangents the material needs, or `None` if it needs no tangents.
    pub(crate) fn vertex_tangent_frame(&self, material: &Material) -> Option<Frame> {
        Some(self.frame_for(material))
            .filter(|frame| frame.uses_vertex_tangents() && self.needs_tbn(material))
    }
}
