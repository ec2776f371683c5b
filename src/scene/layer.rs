//! Normal maps and height maps, as layers that perturb a material's normal.

use glam::{DVec2, DVec3, DVec4};

use super::Texture;
use super::color_space::ColorSpace;

/// What the map of a [`NormalLayer`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LayerKind {
    /// Normals in tangent space, as `v * 0.5 + 0.5`.
    TangentSpace,
    /// Heights, in red.
    Height,
    /// Normals in the mesh's own axes, as `v * 0.5 + 0.5`. They need all three channels.
    ObjectSpace,
}

/// How a normal map stores its vectors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct NormalEncoding {
    pub green_down: bool,
    pub two_channel: bool,
}

/// One normal map or height map of a [`Material`](super::Material).
///
/// A material's layers are combined by adding their surface gradients (Mikkelsen 2020). So their
/// order does not matter, and each may have its own UV set and transform.
///
/// ```
/// use tangentless::Image;
/// use tangentless::scene::{LayerKind, Material, NormalLayer, Texture};
///
/// # let base = Texture::new(Image::from_rgba8(1, 1, vec![128, 128, 255, 255])?);
/// # let pores = base.clone();
/// let detail = NormalLayer::new(LayerKind::TangentSpace, pores.with_uv_set(1)).with_scale(0.25);
/// let skin = Material::new("skin").with_normal_map(base, 1.0).with_normal_layer(detail);
/// assert_eq!(skin.normal_layers().len(), 2);
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NormalLayer {
    pub(crate) texture: Texture,
    pub(crate) kind: LayerKind,
    pub(crate) scale: f64,
    pub(crate) encoding: NormalEncoding,
}

impl NormalLayer {
    /// A layer with a scale of 1.
    pub fn new(kind: LayerKind, texture: Texture) -> Self {
        Self {
            texture,
            kind,
            scale: 1.0,
            encoding: NormalEncoding::default(),
        }
    }

    /// Sets the layer's strength, which may be zero or negative.
    ///
    /// For a normal map it multiplies the slopes. For a height map it is the height of a white
    /// texel, as a fraction of the width of one UV tile: the tangent-space normal is `(-scale
    /// ∂h/∂u, -scale ∂h/∂v, 1)`.
    #[must_use]
    pub fn with_scale(mut self, scale: f64) -> Self {
        self.scale = scale;
        self
    }

    /// Whether a normal map's green points down the image (the DirectX convention).
    #[must_use]
    pub fn with_green_down(mut self, green_down: bool) -> Self {
        self.encoding.green_down = green_down;
        self
    }

    /// Whether a normal map stores only x and y, as BC5 does, so that z must be reconstructed.
    #[must_use]
    pub fn with_two_channels(mut self, two_channel: bool) -> Self {
        self.encoding.two_channel = two_channel;
        self
    }

    /// The map, with its UV set and transform.
    pub fn texture(&self) -> &Texture {
        &self.texture
    }

    /// What the map holds.
    pub fn kind(&self) -> LayerKind {
        self.kind
    }

    /// See [`with_scale`](Self::with_scale).
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// See [`with_green_down`](Self::with_green_down).
    pub fn is_green_down(&self) -> bool {
        self.encoding.green_down
    }

    /// See [`with_two_channels`](Self::with_two_channels).
    pub fn has_two_channels(&self) -> bool {
        self.encoding.two_channel
    }

    pub(crate) fn color_space(&self) -> ColorSpace {
        match self.kind {
            LayerKind::TangentSpace | LayerKind::ObjectSpace => ColorSpace::Linear,
            LayerKind::Height => ColorSpace::Height,
        }
    }

    /// The factors for x and y that make green point up.
    pub(crate) fn green_sign(&self) -> DVec2 {
        DVec2::new(1.0, if self.encoding.green_down { -1.0 } else { 1.0 })
    }

    /// The factors for a normal map's x and y, which include the direction of green.
    pub(crate) fn xy_scale(&self) -> DVec2 {
        self.green_sign() * self.scale
    }

    /// Decodes a texel of an object-space map to a vector in the mesh's space. The scale is not
    /// applied.
    pub(crate) fn decode_object_normal(&self, texel: DVec4) -> DVec3 {
        stored_vector(texel, false) * self.green_sign().extend(1.0)
    }

    /// Decodes a texel to a tangent-space normal, as `tl_decode_normal` and `tl_decode_normal_xy`
    /// do.
    pub(crate) fn decode_normal(&self, texel: DVec4) -> DVec3 {
        stored_vector(texel, self.encoding.two_channel) * self.xy_scale().extend(1.0)
    }
}

/// Maps a texel from 0..1 to -1..1. With `two_channel`, z is reconstructed from x and y.
#[inline]
pub(crate) fn stored_vector(texel: DVec4, two_channel: bool) -> DVec3 {
    let vector = texel.truncate() * 2.0 - 1.0;
    if two_channel {
        vector.with_z((1.0 - vector.truncate().length_squared()).max(0.0).sqrt())
    } else {
        vector
    }
}
