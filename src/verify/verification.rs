//! The result of a verification, and its forms as text and as report entries.

use std::fmt;

use serde::Serialize;

use super::view_check::ViewCheck;
use crate::report::{Entry, Outcome};
use crate::{Result, Statistics};

/// What a [`Verifier`](super::Verifier) measured. Its `Display` is a table, and it serialises as `verify --json`
/// prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// Whether `failures` is empty.
    pub passed: bool,
    /// The adapter's name and back end.
    pub adapter: String,
    /// The adapter's measured [`SubpixelGrid`](crate::SubpixelGrid), which the reference followed.
    pub subpixel_bits: u32,
    /// Pixels that the GPU or the reference covered, less those that were excluded.
    pub pixels_compared: usize,
    /// Covered pixels that were left out, because correct rasterisers may disagree on them.
    pub pixels_excluded: usize,
    /// Why they were excluded.
    pub excluded: Exclusions,
    /// Compared pixels where several surfaces have the same depth, so that any of them was
    /// accepted.
    pub pixels_tied: usize,
    /// Compared pixels that only one of the GPU and the reference covered. Each counts as 180°.
    pub pixels_unmatched: usize,
    /// The tangent's error, in degrees.
    pub tangent: Statistics,
    /// The bitangent's error, in degrees.
    pub bitangent: Statistics,
    /// The shading normal's error, in degrees.
    pub normal: Statistics,
    /// The lit image's error: each pixel's largest difference in a channel, in 8-bit sRGB steps.
    pub lit: Statistics,
    /// The error of the clear coat's normal in degrees, if a material has a coat.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clearcoat_normal: Option<Statistics>,
    /// The error of the direction of anisotropy in degrees, if a material has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anisotropy: Option<Statistics>,
    /// One sentence for each check that failed, with the worst first.
    pub failures: Vec<String>,
    #[serde(skip)]
    pub(super) views: Vec<ViewCheck>,
}

/// How many pixels were left out, by cause. They are chosen from the geometry alone, never by how
/// large their error is.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Exclusions {
    /// The pixel's centre is within 1/256 pixel of a triangle's edge, or within one step of the
    /// adapter's subpixel grid if snapping may have put the edge there.
    pub edge: usize,
    /// More than four triangles are at the same depth.
    pub depth: usize,
    /// An alpha mask is within 2/255 of its cutoff.
    pub alpha_cutoff: usize,
}

impl Exclusions {
    pub(super) fn total(self) -> usize {
        self.edge + self.depth + self.alpha_cutoff
    }
}

impl Verification {
    /// One entry for each view compared, with both renderings and a heat map, for a
    /// [`Report`](crate::report::Report).
    pub fn report_entries(&self) -> Result<Vec<Entry>> {
        let summary = Entry::new("summary", Outcome::of(self.passed), self).with_data(self);
        let views = self.views.iter().map(ViewCheck::report_entry);
        std::iter::once(Ok(summary)).chain(views).collect()
    }

    fn write_coverage(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "compared  {} pixels", self.pixels_compared)?;
        if self.pixels_tied > 0 {
            write!(
                f,
                "; in {} of them surfaces overlap at the same depth, and any one is accepted",
                self.pixels_tied
            )?;
        }
        let Exclusions {
            edge,
            depth,
            alpha_cutoff,
        } = self.excluded;
        let covered = (self.pixels_compared + self.pixels_excluded).max(1);
        let percent = 100.0 * self.pixels_excluded as f64 / covered as f64;
        writeln!(
            f,
            "\nleft out  {} ({percent:.2}%): {edge} on a triangle's edge, {depth} with over four \
             surfaces at the same depth, {alpha_cutoff} at an alpha cutoff",
            self.pixels_excluded
        )
    }

    fn write_table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name_of = |check: &ViewCheck| format!("{} ({})", check.view, check.unit());
        let names = self
            .views
            .iter()
            .map(|check| name_of(check).chars().count());
        let width = names.max().unwrap_or(0) + 3;
        writeln!(
            f,
            "{:width$}{:>9}{:>9}{:>9}{:>9}   limits (median, p99)",
            "error", "mean", "median", "p99", "max"
        )?;
        for check in &self.views {
            let (errors, limits) = (check.summary, check.limits);
            writeln!(
                f,
                "{:width$}{:9.4}{:9.4}{:9.4}{:9.3}   {}, {}",
                name_of(check),
                errors.mean,
                errors.median,
                errors.p99,
                errors.max,
                limits.median,
                limits.p99
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "adapter   {}", self.adapter)?;
        writeln!(f, "grid      {} subpixel bits", self.subpixel_bits)?;
        self.write_coverage(f)?;
        writeln!(f)?;
        self.write_table(f)?;
        let Some((worst, others)) = self.failures.split_first() else {
            return write!(f, "\npassed");
        };
        write!(f, "\nFAILED: {worst}")?;
        others
            .iter()
            .try_for_each(|failure| write!(f, "\n  also: {failure}"))
    }
}
