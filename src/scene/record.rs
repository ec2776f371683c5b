//! What `rebake` has recorded of a material.

/// A version of the per-pixel frames. Rebaked maps depend on theirs, so none is ever changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FrameVersion {
    /// Only the default frame, which is found in eye space.
    EyeSpace = 1,
    /// Under a stretch the default frame is found in the mesh's own space, as MikkTSpace's is.
    MeshSpace = 2,
    /// Handedness comes from the winding, as MikkTSpace's does, and no longer from the normal.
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

    pub fn takes_winding(self) -> bool {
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
    /// It kept its vertex tangents, and is drawn with them.
    Supplied,
    /// One of a later release.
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

/// Each flag says that such a map was converted. One that was left alone, because converting would
/// not have improved it, is still in the frame that it was baked in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RebakeRecord {
    pub frame: RecordedFrame,
    pub normal_map: bool,
    pub clearcoat: bool,
    pub anisotropy: bool,
}

/// What a converted image says of itself, for when a tool has stripped its material's record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ImageMark {
    pub frame: RecordedFrame,
    pub version: FrameVersion,
}
