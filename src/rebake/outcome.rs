//! What a rebake did, as data and as text.

use std::cmp::Ordering;
use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use crate::Statistics;
use crate::doctor::Finding;
use crate::scene::Instance;

/// A smaller fraction of shared texels would print as 0.0%.
const MIN_PRINTED_SHARE: f64 = 0.0005;
/// A smaller disagreement would print as 0.00°.
const MIN_PRINTED_CONFLICT: f64 = 0.005;

/// The report of one rebake. `Display` gives the text that the `rebake` command prints, and
/// `Serialize` gives its JSON.
///
/// Errors are angles in degrees from the original's shading. They cover everything that uses
/// tangents, weighted by surface area.
///
/// ```
/// use tangentless::rebake::{LeftAlone, Rebaker};
///
/// # let folder = tempfile::tempdir()?;
/// let output = folder.path().join("tiles.glb");
/// let report = Rebaker::new().rebake("assets/tiles.obj", &output, |_, _| {})?;
/// // On flat tiles the frames agree, so the map needs no conversion.
/// assert_eq!(report.maps[0].left_alone, Some(LeftAlone::TooSmallToSee));
/// assert_eq!(report.files_written, [output]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Rebake {
    /// The error if the tangents were dropped and the maps left as they were.
    pub before: Statistics,
    /// The error of the output, measured by loading it like any other model.
    pub after: Statistics,
    /// The uncompressed size of the dropped tangents. The file may shrink by less, or grow.
    pub bytes_saved: usize,
    /// The size of the input: the model and the files that it refers to.
    pub bytes_read: usize,
    /// The size of the output: the model and the files that it refers to.
    pub bytes_written: usize,
    /// The files that `bytes_read` counts.
    #[serde(skip)]
    pub files_read: Vec<PathBuf>,
    /// The files that `bytes_written` counts.
    #[serde(skip)]
    pub files_written: Vec<PathBuf>,
    /// The outcome for each map that was not already rebaked for this frame.
    pub maps: Vec<MapOutcome>,
    /// The primitives that keep their tangents and their original maps.
    pub kept: Vec<KeptPrimitive>,
    /// What is wrong with the input's maps, tangents or UVs.
    pub findings: Vec<Finding>,
    /// Messages about what was skipped, kept or found wrong, or may look different.
    pub warnings: Vec<String>,
}

/// What happened to one normal map, or to the anisotropy of one texture or material.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MapOutcome {
    /// The image's name.
    pub name: String,
    /// Whether it was converted.
    pub rebaked: bool,
    /// Why it was not converted, if it was not.
    pub left_alone: Option<LeftAlone>,
    /// The error with the original map.
    pub before: Statistics,
    /// The error with the map that was written.
    pub after: Statistics,
    /// The fraction of the covered texels that more than one triangle covers, from 0 to 1.
    pub shared_texel_share: f64,
    /// How much those triangles disagree: the standard deviation, in degrees, of the values that
    /// they need of a shared texel, averaged over all shared texels.
    pub conflict: f64,
}

/// Why a map was not converted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LeftAlone {
    /// No primitive that uses it has an error over 1° at the 99th percentile.
    TooSmallToSee,
    /// No primitive's error is over 5°, and converting the map would make the file much larger.
    WouldGrow,
    /// Converting it would not improve it enough.
    NoGain,
    /// Every primitive that uses it is a [`KeptPrimitive`].
    Kept,
}

/// A primitive whose maps are not converted, since it needs vertex tangents or may need them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct KeptPrimitive {
    /// Its name, such as "mesh 2, primitive 0".
    pub primitive: String,
    /// Why it is kept.
    pub reason: String,
    /// The tangents that `rebake` leaves it with.
    pub tangents: KeptTangents,
    /// Whether the reason is a measured error. If not, it is unknown how wrong the primitive would
    /// look without tangents.
    pub measured: bool,
    /// The index of its mesh in the scene.
    #[serde(skip)]
    pub(crate) mesh: usize,
}

/// The tangents of a [`KeptPrimitive`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum KeptTangents {
    /// The tangents that it had in the input.
    Own,
    /// It had no usable tangents, and is given MikkTSpace's.
    MikkTSpace,
    /// It had no tangents, and is given none.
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
            KeptTangents::None => "has no tangents, and its maps cannot be converted",
        };
        write!(f, "{} {fate}: {}", self.primitive, self.reason)
    }
}

impl fmt::Display for LeftAlone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooSmallToSee => "its error is too small to see",
            Self::WouldGrow => "converting it would enlarge the file too much for the gain",
            Self::NoGain => "converting it would not reduce the error enough",
            Self::Kept => "every primitive that uses it must keep its original maps",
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
            Some(reason) => write!(f, "{name}: left alone, because {reason} ({change})")?,
        }
        if self.shared_texel_share < MIN_PRINTED_SHARE {
            return Ok(());
        }
        let percent = 100.0 * self.shared_texel_share;
        write!(
            f,
            "\n  {percent:.1}% of its texels are shared by triangles that "
        )?;
        match self.conflict {
            ..MIN_PRINTED_CONFLICT => f.write_str("need the same values in them"),
            degrees => write!(
                f,
                "need different values in them, on average {degrees:.2}° from the best compromise"
            ),
        }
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
                _ => "kept unchanged",
            };
            writeln!(f, "{fate}: {}", kept.primitive)?;
        }
        if self.maps.is_empty() {
            writeln!(f, "no normal map needs converting")?;
        } else {
            let change = describe_change(self.before, self.after);
            writeln!(f, "overall error: {change}")?;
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
