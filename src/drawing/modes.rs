//! The choices of frame, view and filter.

use std::fmt;
use std::str::FromStr;

use crate::scene::record::RecordedFrame;
use crate::scene::texture::UvMapping;
use crate::scene::{Material, Mesh};
use crate::{Content, Error, Result};

/// Declares an enum whose variants have names on the command line.
macro_rules! named {
    (
        $(#[$doc:meta])* $type:ident, $what:literal,
        $($(#[$variant_doc:meta])* $variant:ident = $name:literal,)+
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$variant_doc])* $variant,)+
        }

        impl $type {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => Err(Error::invalid(format!(
                        "there is no {} `{name}`: choose from {}",
                        $what,
                        [$($name),+].join(", ")
                    ))),
                }
            }
        }
    };
}

named! {
    /// Where the tangent frame comes from.
    Frame, "frame",
    /// Per pixel, and the closest to MikkTSpace. The default.
    Derivative = "derivative",
    /// Per pixel and orthonormal (Mikkelsen).
    Projected = "projected",
    /// Per pixel, from the gradients of u and v (Schüler).
    Cotangent = "cotangent",
    /// For comparison: each triangle's unit T and B, which need not be perpendicular.
    Face = "face",
    /// For comparison: face frames averaged at each vertex.
    Averaged = "averaged",
    /// For comparison: MikkTSpace.
    MikkTSpace = "mikktspace",
    /// For comparison: the mesh's own tangents, or MikkTSpace's where it has none.
    Supplied = "supplied",
    /// No normal or height mapping.
    None = "none",
}

named! {
    /// What each pixel shows. Vectors are in eye space, and a back face reverses them.
    View, "view",
    /// Shaded under a sky, a ground and a sun. The default.
    Lit = "lit",
    /// The cosine between the shading normal and the direction to the eye.
    Lambert = "lambert",
    /// The shading normal, after mapping.
    Normal = "normal",
    /// The unit tangent.
    Tangent = "tangent",
    /// The unit bitangent.
    Bitangent = "bitangent",
    /// The interpolated vertex normal.
    VertexNormal = "vertex-normal",
    /// Green where the UVs are right-handed, red where mirrored, blue where they give no frame.
    Handedness = "handedness",
    /// The normal map's coordinates, v up.
    Uv = "uv",
    /// The clear coat's shading normal: the vertex normal where it has no map.
    ClearcoatNormal = "clearcoat-normal",
    /// The unit direction of anisotropy: T, turned toward B by its rotation and its texture.
    Anisotropy = "anisotropy",
}

named! {
    /// How textures are sampled.
    Filter, "filter",
    /// Mip level 0 only, whatever the file's sampler says.
    Bilinear = "bilinear",
    /// Blends two mip levels. The default.
    Trilinear = "trilinear",
    /// Up to 16 trilinear taps along the pixel's footprint.
    Anisotropic = "anisotropic",
}

impl Frame {
    /// Whether the frame needs a tangent attribute, and so work on the CPU or data in the file.
    pub fn uses_vertex_tangents(self) -> bool {
        matches!(
            self,
            Self::Face | Self::Averaged | Self::MikkTSpace | Self::Supplied
        )
    }

    /// The frame that the material was rebaked for, or else the default one. It is
    /// [`Supplied`](Self::Supplied) for a material that `rebake` left with its tangents.
    #[inline]
    pub fn default_for(material: &Material) -> Self {
        match material.rebaked.map(|record| record.frame) {
            Some(RecordedFrame::Projected) => Self::Projected,
            Some(RecordedFrame::Cotangent) => Self::Cotangent,
            Some(RecordedFrame::Supplied) => Self::Supplied,
            _ => Self::Derivative,
        }
    }

    /// The frame that would draw the material by default if its meshes had no tangents.
    pub(crate) fn per_pixel_for(material: &Material) -> Self {
        match Self::default_for(material) {
            Self::Supplied => Self::Derivative,
            frame => frame,
        }
    }

    /// The frame for one of the clear coat's maps. glTF's engines lay it along the tangents that a
    /// mesh supplies, whichever way the map's own axes run.
    pub(crate) fn for_coat(self, mesh: &Mesh, material: &Material, mapping: &UvMapping) -> Self {
        if self == Self::Supplied && !mesh.tangents.is_empty() {
            self
        } else {
            self.for_mapping(material, mapping)
        }
    }

    /// The frame for one of a material's maps.
    ///
    /// A mesh has one set of vertex tangents, made for the material's first map. A map whose axes
    /// run another way gets a per-pixel frame, as Mikkelsen advises.
    pub(crate) fn for_mapping(self, material: &Material, mapping: &UvMapping) -> Self {
        if self.uses_vertex_tangents() && !mapping.has_axes_of(&material.frame_mapping()) {
            Self::Projected
        } else {
            self
        }
    }
}

impl View {
    /// What an image of this view holds.
    pub fn content(self) -> Content {
        match self {
            Self::Lit | Self::Lambert | Self::Handedness => Content::Color,
            Self::Normal | Self::Tangent | Self::Bitangent | Self::VertexNormal => Content::Vectors,
            Self::ClearcoatNormal | Self::Anisotropy => Content::Vectors,
            Self::Uv => Content::Coordinates,
        }
    }
}
