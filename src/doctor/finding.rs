//! What the doctor reports.

use std::fmt;

use serde::Serialize;

/// Something wrong with a map, or with the tangents or UVs under it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The kind of fault.
    pub code: Code,
    /// The name of the material, unless the map was examined alone.
    pub material: Option<String>,
    /// A sentence or two that give the evidence, and say what to do.
    pub message: String,
}

/// The kinds of [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
#[non_exhaustive]
pub enum Code {
    /// Green points the other way from how it is read.
    GreenDown,
    /// The map is in object space: its vectors are in the mesh's own axes.
    ObjectSpace,
    /// An sRGB curve was applied to the vectors.
    SrgbEncoded,
    /// x is in alpha, as in DXT5nm.
    XInAlpha,
    /// The image holds something else, such as heights or colours.
    NotANormalMap,
    /// The tangents' handedness contradicts the UVs, and the normal map does not make up for that.
    InvertedHandedness,
    /// Tangents are zero, not finite, or parallel to the normal.
    UnusableTangents,
    /// Some triangles' UVs lie on a point or a line, so they define no TBN.
    CollapsedUvs,
    /// The image was rotated by 90°, but the vectors in it were not.
    Turned,
    /// Blue holds z from 0 to 1, and not from -1 to 1.
    BlueRange,
    /// Parts of the map disagree on which way green points.
    MixedGreen,
}

impl Code {
    /// The name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::GreenDown => "green-down",
            Self::ObjectSpace => "object-space",
            Self::SrgbEncoded => "srgb-encoded",
            Self::XInAlpha => "x-in-alpha",
            Self::NotANormalMap => "not-a-normal-map",
            Self::InvertedHandedness => "inverted-handedness",
            Self::UnusableTangents => "unusable-tangents",
            Self::CollapsedUvs => "collapsed-uvs",
            Self::Turned => "turned",
            Self::BlueRange => "blue-range",
            Self::MixedGreen => "mixed-green",
        }
    }
}

impl From<Code> for &'static str {
    fn from(code: Code) -> Self {
        code.name()
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.code.name())?;
        if let Some(material) = &self.material {
            write!(f, " in \"{material}\"")?;
        }
        write!(f, ": {}", self.message)
    }
}

/// A finding that does not yet name its map.
pub(super) struct Diagnosis {
    pub code: Code,
    /// The rest of a sentence that begins with the map's name.
    pub predicate: String,
}
