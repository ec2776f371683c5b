//! glTF's metallic-roughness material, with any number of normal layers.

use glam::{DVec3, DVec4};

use super::layer::NormalEncoding;
use super::lobes::{Anisotropy, Clearcoat};
use super::record::{FrameVersion, RebakeRecord, RecordedFrame};
use super::slot::Slot;
use super::texture::UvMapping;
use super::{LayerKind, NormalLayer, Texture};

/// How a material uses the base colour's alpha.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Alpha {
    /// Alpha is ignored.
    #[default]
    Opaque,
    /// Alpha testing: pixels whose alpha is below this cutoff are discarded.
    Mask(f32),
    /// The surface is blended over what lies behind it. Views other than `lit` draw it opaque.
    Blend,
}

/// How a surface is shaded: glTF's metallic-roughness model, with any number of [`NormalLayer`]s.
///
/// The default is a light grey, single-sided dielectric with a roughness of 0.5.
///
/// ```
/// use tangentless::Image;
/// use tangentless::scene::{Material, Texture};
///
/// let normal_map = Texture::new(Image::from_rgba8(1, 1, vec![128, 128, 255, 255])?);
/// let copper = Material::new("copper")
///     .with_base_color([0.95, 0.64, 0.54, 1.0])
///     .with_metal_rough(1.0, 0.3)
///     .with_normal_map(normal_map, 1.0)
///     .with_green_down(true); // The map was baked for DirectX.
/// assert!(copper.normal_map().unwrap().is_green_down());
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Material {
    pub(crate) name: String,
    pub(crate) base_color: DVec4,
    pub(crate) metallic: f64,
    pub(crate) roughness: f64,
    pub(crate) emissive: DVec3,
    pub(crate) occlusion_strength: f64,
    pub(crate) anisotropy: Anisotropy,
    pub(crate) clearcoat: Clearcoat,
    pub(crate) alpha: Alpha,
    pub(crate) double_sided: bool,
    pub(crate) unlit: bool,
    pub(crate) rebaked: Option<RebakeRecord>,
    pub(crate) frame_version: FrameVersion,
    pub(crate) layers: Vec<NormalLayer>,
    pub(crate) coat_layers: Vec<NormalLayer>,
    /// The encoding that `with_normal_map` gives its layer. It is kept here so that the builders
    /// can be called in any order.
    normal_map_encoding: NormalEncoding,
    textures: [Option<Texture>; Slot::ALL.len()],
}

impl Default for Material {
    fn default() -> Self {
        Self {
            name: "default".to_owned(),
            base_color: DVec4::new(0.8, 0.8, 0.8, 1.0),
            metallic: 0.0,
            roughness: 0.5,
            emissive: DVec3::ZERO,
            occlusion_strength: 1.0,
            anisotropy: Anisotropy::default(),
            clearcoat: Clearcoat::default(),
            alpha: Alpha::Opaque,
            double_sided: false,
            unlit: false,
            rebaked: None,
            frame_version: FrameVersion::CURRENT,
            layers: Vec::new(),
            coat_layers: Vec::new(),
            normal_map_encoding: NormalEncoding::default(),
            textures: Default::default(),
        }
    }
}

/// Builders.
impl Material {
    /// The default material, with a name that reports and messages will use.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    /// Sets the base colour in linear RGBA. It multiplies the colour map.
    #[must_use]
    pub fn with_base_color(mut self, rgba: [f64; 4]) -> Self {
        self.base_color = rgba.into();
        self
    }

    /// Sets the metalness and the roughness, each from 0 to 1.
    #[must_use]
    pub fn with_metal_rough(mut self, metallic: f64, roughness: f64) -> Self {
        self.metallic = metallic;
        self.roughness = roughness;
        self
    }

    /// Sets the base colour map, which is sRGB-encoded.
    #[must_use]
    pub fn with_color_map(mut self, texture: Texture) -> Self {
        self.set_texture(Slot::BaseColor, Some(texture));
        self
    }

    /// Sets the tangent-space normal map, replacing the first such layer if there is one. `scale`
    /// multiplies x and y, and may be zero or negative.
    #[must_use]
    pub fn with_normal_map(mut self, texture: Texture, scale: f64) -> Self {
        self.set_normal_map(texture, scale);
        self
    }

    /// Whether the normal map's green points down the image (the DirectX convention).
    #[must_use]
    pub fn with_green_down(mut self, green_down: bool) -> Self {
        self.normal_map_encoding.green_down = green_down;
        if let Some(layer) = self.layer_mut(LayerKind::TangentSpace) {
            layer.encoding.green_down = green_down;
        }
        self
    }

    /// Whether the normal map stores only x and y, as BC5 does, so that z must be reconstructed.
    #[must_use]
    pub fn with_two_channels(mut self, two_channel: bool) -> Self {
        self.normal_map_encoding.two_channel = two_channel;
        if let Some(layer) = self.layer_mut(LayerKind::TangentSpace) {
            layer.encoding.two_channel = two_channel;
        }
        self
    }

    /// Sets the height map, replacing the first such layer if there is one. Heights are read from
    /// red. `strength` is the height of a white texel, as a fraction of the width of one UV tile:
    /// the tangent-space normal is `(-strength ∂h/∂u, -strength ∂h/∂v, 1)`.
    #[must_use]
    pub fn with_height_map(mut self, texture: Texture, strength: f64) -> Self {
        self.set_height_map(texture, strength);
        self
    }

    /// Adds a normal layer to any that the material has, such as a detail map on another UV set.
    #[must_use]
    pub fn with_normal_layer(mut self, layer: NormalLayer) -> Self {
        self.layers.push(layer);
        self
    }

    /// Stretches highlights as `KHR_materials_anisotropy` does. The strength runs from 0 to 1, and
    /// the direction is the tangent, rotated toward the bitangent by this many degrees.
    #[must_use]
    pub fn with_anisotropy(mut self, strength: f64, rotation_degrees: f64) -> Self {
        self.anisotropy = Anisotropy {
            strength,
            rotation: rotation_degrees.to_radians(),
        };
        self
    }

    /// Sets a map that holds the direction of anisotropy in red and green, and its strength in
    /// blue.
    #[must_use]
    pub fn with_anisotropy_map(mut self, texture: Texture) -> Self {
        self.set_texture(Slot::Anisotropy, Some(texture));
        self
    }

    /// Adds a clear coat, as `KHR_materials_clearcoat` defines it. Both values run from 0 to 1.
    #[must_use]
    pub fn with_clearcoat(mut self, factor: f64, roughness: f64) -> Self {
        self.clearcoat = Clearcoat { factor, roughness };
        self
    }

    /// Adds a normal layer to the clear coat. The base's layers do not affect the coat's normal.
    #[must_use]
    pub fn with_clearcoat_layer(mut self, layer: NormalLayer) -> Self {
        self.coat_layers.push(layer);
        self
    }

    /// How the base colour's alpha is used.
    #[must_use]
    pub fn with_alpha(mut self, alpha: Alpha) -> Self {
        self.alpha = alpha;
        self
    }

    /// Whether back faces are drawn, with the whole normal reversed.
    #[must_use]
    pub fn with_double_sided(mut self, double_sided: bool) -> Self {
        self.double_sided = double_sided;
        self
    }
}

/// Getters.
impl Material {
    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The base colour in linear RGBA.
    pub fn base_color(&self) -> [f64; 4] {
        self.base_color.into()
    }

    /// Metalness, from 0 to 1.
    pub fn metallic(&self) -> f64 {
        self.metallic
    }

    /// Roughness, from 0 to 1.
    pub fn roughness(&self) -> f64 {
        self.roughness
    }

    /// The base colour map.
    pub fn color_map(&self) -> Option<&Texture> {
        self.texture(Slot::BaseColor)
    }

    /// The first tangent-space layer.
    pub fn normal_map(&self) -> Option<&NormalLayer> {
        self.layer(LayerKind::TangentSpace)
    }

    /// The first height layer.
    pub fn height_map(&self) -> Option<&NormalLayer> {
        self.layer(LayerKind::Height)
    }

    /// All the base's normal layers.
    pub fn normal_layers(&self) -> &[NormalLayer] {
        &self.layers
    }

    /// The strength of anisotropy, and its rotation in degrees.
    pub fn anisotropy(&self) -> (f64, f64) {
        (
            self.anisotropy.strength,
            self.anisotropy.rotation.to_degrees(),
        )
    }

    /// The map of anisotropy's direction and strength.
    pub fn anisotropy_map(&self) -> Option<&Texture> {
        self.texture(Slot::Anisotropy)
    }

    /// The clear coat's factor and roughness.
    pub fn clearcoat(&self) -> (f64, f64) {
        (self.clearcoat.factor, self.clearcoat.roughness)
    }

    /// All the clear coat's normal layers.
    pub fn clearcoat_layers(&self) -> &[NormalLayer] {
        &self.coat_layers
    }

    /// How the base colour's alpha is used.
    pub fn alpha(&self) -> Alpha {
        self.alpha
    }

    /// Whether back faces are drawn.
    pub fn is_double_sided(&self) -> bool {
        self.double_sided
    }
}

impl Material {
    /// Whether `rebake` has prepared the material for a per-pixel frame, which needs no tangents.
    pub(crate) fn is_rebaked(&self) -> bool {
        self.rebaked
            .is_some_and(|record| record.frame != RecordedFrame::Supplied)
    }

    pub(crate) fn has_anisotropy(&self) -> bool {
        self.anisotropy.strength > 0.0
    }

    pub(crate) fn has_clearcoat(&self) -> bool {
        self.clearcoat.factor > 0.0
    }

    #[inline]
    pub(crate) fn texture(&self, slot: Slot) -> Option<&Texture> {
        self.textures[slot as usize].as_ref()
    }

    pub(crate) fn set_texture(&mut self, slot: Slot, texture: Option<Texture>) {
        self.textures[slot as usize] = texture;
    }

    /// The textures of all its slots and all its normal layers.
    pub(crate) fn all_textures(&self) -> impl Iterator<Item = &Texture> {
        let of_layers = self
            .layers
            .iter()
            .chain(&self.coat_layers)
            .map(NormalLayer::texture);
        self.textures.iter().flatten().chain(of_layers)
    }

    pub(crate) fn set_normal_map(&mut self, texture: Texture, scale: f64) {
        self.replace_layer(NormalLayer {
            encoding: self.normal_map_encoding,
            ..NormalLayer::new(LayerKind::TangentSpace, texture).with_scale(scale)
        });
    }

    pub(crate) fn set_height_map(&mut self, texture: Texture, strength: f64) {
        self.replace_layer(NormalLayer::new(LayerKind::Height, texture).with_scale(strength));
    }

    fn replace_layer(&mut self, layer: NormalLayer) {
        match self.layer_mut(layer.kind) {
            Some(old) => *old = layer,
            None => self.layers.push(layer),
        }
    }

    fn layer(&self, kind: LayerKind) -> Option<&NormalLayer> {
        self.layers.iter().find(|layer| layer.kind == kind)
    }

    fn layer_mut(&mut self, kind: LayerKind) -> Option<&mut NormalLayer> {
        self.layers.iter_mut().find(|layer| layer.kind == kind)
    }

    /// The texture whose UVs define the material's main TBN. Anisotropy follows that TBN, the
    /// tangent views show it, and vertex tangents are generated for it.
    pub(crate) fn tbn_texture(&self) -> Option<&Texture> {
        let of_base = self
            .normal_map()
            .or(self.height_map())
            .map(NormalLayer::texture);
        let of_coat = self.coat_layers.first().map(NormalLayer::texture);
        of_base.or(self.anisotropy_map()).or(of_coat)
    }

    /// The UV set and transform that define the material's main TBN.
    pub(crate) fn tbn_mapping(&self) -> UvMapping {
        self.tbn_texture()
            .map(|texture| texture.mapping)
            .unwrap_or_default()
    }
}
