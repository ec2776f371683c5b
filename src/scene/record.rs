//! The record that `rebake` leaves in a material, which says what frame its maps were converted
//! for.

/// A version of the formulas for the per-pixel frames. Rebaked maps depend on the version that they
/// were made for, so a released version never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FrameVersion {
    /// The only per-pixel frame that can be recorded is the default one, computed in eye space.
    EyeSpace = 1,
    /// Under a non-uniform scale, the default frame is computed in the mesh's space, as
    /// MikkTSpace's is.
    MeshSpace = 2,
    /// Handedness comes from the triangle's winding, as in MikkTSpace, and not from the vertex
    /// normal.
    Winding = 3,
}

impl FrameVersion {
    pub const CURRENT: Self = Self::Winding;

    pub fn from_number(number: u64) -> Option<Self> {
        let all = [Self::EyeSpace, Self::MeshSpace, Self::Winding];
        all.into_iter().find(|version| version.number() == number)
    }

    pub fn number(self) -> u64 {
        self as u64
    }

    pub fn uses_winding(self) -> bool {
        self >= Self::Winding
    }
}

/// The frame that a material was rebaked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum RecordedFrame {
    #[default]
    Derivative,
    Projected,
    Cotangent,
    /// The material kept its vertex tangents, and is drawn with them.
    Supplied,
    /// A frame that this release does not know, recorded by a later one.
    Unknown,
}

impl RecordedFrame {
    const NAMES: [(Self, &str); 4] = [
        (Self::Derivative, "derivative"),
        (Self::Projected, "projected"),
        (Self::Cotangent, "cotangent"),
        (Self::Supplied, "supplied"),
    ];

    pub fn from_name(name: &str) -> Self {
        let known = Self::NAMES.into_iter().find(|&(_, known)| known == name);
        known.map_or(Self::Unknown, |(frame, _)| frame)
    }

    pub fn name(self) -> &'static str {
        let known = Self::NAMES.into_iter().find(|&(frame, _)| frame == self);
        known.map_or("unknown", |(_, name)| name)
    }
}

/// Each flag says whether that map was converted. A map that converting would not have improved is
/// left alone, and is still in the frame that it was baked in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RebakeRecord {
    pub frame: RecordedFrame,
    pub normal_map: bool,
    pub clearcoat: bool,
    pub anisotropy: bool,
}

/// The record that `rebake` embeds in a converted image, in case a tool strips the material's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ImageMark {
    pub frame: RecordedFrame,
    pub version: FrameVersion,
}
