//! What a rebake did, as data and as text.

use std::cmp::Ordering;
use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use crate::Statistics;
use crate::doctor::Finding;
use crate::scene::Instance;

/// A smaller share of shared texels would print as 0.0%.
const MIN_PRINTED_SHARE: f64 = 0.0005;

/// What a [`Rebaker`](super::Rebaker) did. Errors are angles in degrees against the original, by
/// area over every use of tangents.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Rebake {
    /// The target frame's error with the original maps.
    pub before: Statistics,
    /// The error of the output, which is loaded as any model is and measured afresh.
    pub after: Statistics,
    /// The vertex bytes of the tangents that were dropped. The file may shrink by less, or grow.
    pub bytes_saved: usize,
    /// The size of the input: the model and the files that it names.
    pub bytes_read: usize,
    /// The size of the output: the model and the files that it names.
    pub bytes_written: usize,
    /// The files that `bytes_read` counts.
    #[serde(skip)]
    pub files_read: Vec<PathBuf>,
    /// The files that `bytes_written` counts.
    #[serde(skip)]
    pub files_written: Vec<PathBuf>,
    /// Each map that had not been rebaked for this frame already.
    pub maps: Vec<MapOutcome>,
    /// The primitives that keep their tangents and their original maps.
    pub kept: Vec<KeptPrimitive>,
    /// What is wrong with the input's maps, tangents or UVs.
    pub findings: Vec<Finding>,
    /// What was skipped, kept or found, or may look different.
    pub warnings: Vec<String>,
}

/// What became of one normal map, or of the anisotropy that one texture or material describes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MapOutcome {
    /// The image's name.
    pub name: String,
    /// Whether it was converted.
    pub rebaked: bool,
    /// If not, why not.
    pub left_alone: Option<LeftAlone>,
    /// The error with the original map.
    pub before: Statistics,
    /// The error with the map that was written.
    pub after: Statistics,
    /// Of the texels that triangles cover, the share under more than one.
    pub shared_texel_share: f64,
    /// How far those triangles' needs lie from their common value, in degrees.
    pub conflict: f64,
}

/// Why a map was not converted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LeftAlone {
    /// No primitive is over 1° at p99 with it.
    TooSmallToSee,
    /// None is over 5°, and converting it would make the file much larger.
    WouldGrow,
    /// Converting it would not improve it enough.
    NoGain,
    /// Every primitive that shows it is among the kept ones.
    Kept,
}

/// A primitive whose maps are not converted, since it needs vertex tangents or may need them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct KeptPrimitive {
    /// Which it is, such as "mesh 2, primitive 0".
    pub primitive: String,
    /// Why.
    pub reason: String,
    /// The tangents that `rebake` leaves it with.
    pub tangents: KeptTangents,
    /// Whether the reason is an error that was measured. If not, no figure says how wrong the
    /// primitive would be without tangents.
    pub measured: bool,
    /// Its index in the scene.
    #[serde(skip)]
    pub(crate) mesh: usize,
}

/// The tangents of a [`KeptPrimitive`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum KeptTangents {
    /// Those that it came with.
    Own,
    /// It had none that could be used, and gets MikkTSpace's.
    MikkTSpace,
    /// It had none, and gets none.
    None,
}

impl KeptPrimitive {
    pub(super) fn new(
        instance: &Instance,
        reason: String,
        tangents: KeptTangents,
        measured: bool,
    ) -> Self {
        Self {
            primitive: instance.describe_mesh(),
            reason,
            tangents,
            measured,
            mesh: instance.mesh,
        }
    }
}

impl fmt::Display for KeptPrimitive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fate = match self.tangents {
            KeptTangents::Own => "needs its tangents",
            KeptTangents::MikkTSpace => "needs tangents, and `rebake` gives it MikkTSpace's",
            KeptTangents::None => "has no tangents, and its maps must stay as they are",
        };
        write!(f, "{} {fate}: {}", self.primitive, self.reason)
    }
}

impl fmt::Display for LeftAlone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooSmallToSee => "its error is too small to see",
            Self::WouldGrow => "the file would grow too much for the gain",
            Self::NoGain => "it would not improve enough",
            Self::Kept => "its primitives are kept",
        })
    }
}

fn describe_change(before: Statistics, after: Statistics) -> String {
    format!(
        "mean {:.3}° -> {:.3}°, p99 {:.2}° -> {:.2}°",
        before.mean, after.mean, before.p99, after.p99
    )
}

impl fmt::Display for MapOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.name;
        let change = describe_change(self.before, self.after);
        match self.left_alone {
            None => write!(f, "{name}: {change}")?,
            Some(reason) => write!(f, "{name}: left alone, as {reason} ({change})")?,
        }
        if self.shared_texel_share >= MIN_PRINTED_SHARE {
            write!(
                f,
                "\n  {:.1}% of its texels are shared by triangles whose needs conflict by {:.2}°",
                100.0 * self.shared_texel_share,
                self.conflict
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for Rebake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for map in &self.maps {
            writeln!(f, "{map}")?;
        }
        for kept in &self.kept {
            let fate = match kept.tangents {
                KeptTangents::MikkTSpace => "given MikkTSpace's tangents",
                _ => "kept as it was",
            };
            writeln!(f, "{fate}: {}", kept.primitive)?;
        }
        if self.maps.is_empty() {
            writeln!(f, "no normal map needs converting")?;
        } else {
            let change = describe_change(self.before, self.after);
            writeln!(f, "error in all: {change}")?;
        }
        let (read, written) = (self.bytes_read, self.bytes_written);
        let difference = match written.cmp(&read) {
            Ordering::Less => format!("saved {}", read - written),
            Ordering::Equal => "the same".to_owned(),
            Ordering::Greater => format!("grew by {}", written - read),
        };
        writeln!(f, "dropped {} bytes of tangents", self.bytes_saved)?;
        write!(f, "read {read} bytes, and wrote {written} ({difference})")
    }
}
