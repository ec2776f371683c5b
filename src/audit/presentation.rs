//! An audit as text and as a report entry.

use std::borrow::Cow;
use std::fmt;

use super::{Audit, BakedIn, MaterialAudit, TangentUse, Verdict};
use crate::compare::{Limits, compare};
use crate::report::{Entry, Outcome};
use crate::scene::Scene;
use crate::{Filter, Frame, Image, Result, Settings, Statistics, View, reference};

impl Audit {
    /// A report entry that shows the scene rendered with and without tangents, and a heat map of
    /// the angle between the two. `settings` gives the size and the camera.
    pub fn report_entry(
        &self,
        name: impl Into<String>,
        outcome: Outcome,
        scene: &Scene,
        settings: &Settings,
    ) -> Result<Entry> {
        let scene = &*without_records_of_kept_tangents(scene);
        let (with, without) = self.draw_both_ways(scene, settings.clone().with_view(View::Lit))?;
        let vectors = settings
            .clone()
            .with_view(self.view_of_largest_error())
            .with_msaa(1)
            .with_filter(Filter::Bilinear);
        let (expected, actual) = self.draw_both_ways(scene, vectors)?;
        let comparison = compare(&expected, &actual, &Limits::normals().with_outliers(0));

        let label = match self.source_frame() {
            Some(_) => "with tangents",
            None => "as rebaked",
        };
        let images = [(label, &with), ("without tangents", &without)];
        Entry::new(name, outcome, self)
            .with_data(self)
            .with_labelled_images(images, comparison.heat())
    }

    /// Renders the scene with its tangents, and then without them.
    fn draw_both_ways(&self, scene: &Scene, settings: Settings) -> Result<(Image, Image)> {
        let without = settings.with_recorded_frames();
        let with = match self.source_frame() {
            Some(frame) => without.clone().with_frame(frame),
            None => without.clone(),
        };
        Ok((
            reference::render(scene, &with)?,
            reference::render(scene, &without)?,
        ))
    }

    /// The vertex-tangent frame that the maps were baked in, or `None` if all have been rebaked.
    fn source_frame(&self) -> Option<Frame> {
        if self.has_material(BakedIn::Supplied) {
            Some(Frame::Supplied)
        } else if self.has_material(BakedIn::MikkTSpace) {
            Some(Frame::MikkTSpace)
        } else {
            None
        }
    }

    fn has_material(&self, baked_in: BakedIn) -> bool {
        self.materials.iter().any(|one| one.baked_in == baked_in)
    }

    fn view_of_largest_error(&self) -> View {
        let uses = self.materials.iter().flat_map(|material| &material.uses);
        match uses.max_by(|(_, a), (_, b)| a.p99.total_cmp(&b.p99)) {
            Some((TangentUse::Anisotropy, _)) => View::Anisotropy,
            Some((TangentUse::ClearcoatNormalMap, _)) => View::ClearcoatNormal,
            _ => View::Normal,
        }
    }

    fn write_errors(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "    mean  median     p99     max  error without tangents, in degrees"
        )?;
        if self.has_material(BakedIn::Projected) || self.has_material(BakedIn::Cotangent) {
            write_row(
                f,
                self.error,
                "the frame that each material was rebaked for",
            )?;
        } else {
            write_row(f, self.error, "derivative frame (the default)")?;
        }
        write_row(f, self.projected, "projected frame")?;
        write_row(f, self.cotangent, "cotangent frame")?;
        if self.source_frame().is_none() {
            let label = "in an engine that generates MikkTSpace tangents";
            write_row(f, self.error_vs_mikktspace, label)?;
        }
        for material in &self.materials {
            material.write_rows(f)?;
        }
        Ok(())
    }

    fn write_savings(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dropped = if self.kept.is_empty() {
            "tangents"
        } else {
            "the tangents that need not be kept"
        };
        writeln!(
            f,
            "dropping {dropped} saves {} bytes of vertex data, and {:.1} ms of generating them",
            self.bytes_saved,
            1e3 * self.seconds_saved
        )
    }

    fn write_shares(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "UVs are degenerate on {:.2}% of the measured area, and mirrored on {:.2}%",
            100.0 * self.degenerate_uv_share,
            100.0 * self.mirrored_uv_share
        )?;
        if self.has_material(BakedIn::Supplied) {
            writeln!(
                f,
                "the file's tangents differ from MikkTSpace's on {:.2}% of the measured area",
                100.0 * self.disagreeing_tangent_share
            )?;
        }
        Ok(())
    }
}

/// The scene without the records that say a material kept its tangents. With such a record, the
/// material would be drawn with tangents in both images.
fn without_records_of_kept_tangents(scene: &Scene) -> Cow<'_, Scene> {
    let mut without = Cow::Borrowed(scene);
    for (index, material) in scene.materials.iter().enumerate() {
        if Frame::default_for(material) == Frame::Supplied {
            without.to_mut().materials[index].rebaked = None;
        }
    }
    without
}

impl MaterialAudit {
    fn write_rows(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let against = match self.baked_in {
            BakedIn::None => return Ok(()),
            BakedIn::Supplied => "compared with the file's tangents",
            BakedIn::MikkTSpace => "compared with MikkTSpace",
            BakedIn::Derivative => "already rebaked for the default frame",
            BakedIn::Projected => "rebaked for the projected frame",
            BakedIn::Cotangent => "rebaked for the cotangent frame",
        };
        let percent = 100.0 * self.area_share;
        let label = format!("  {} ({percent:.1}% of the area, {against})", self.name);
        write_row(f, self.error, &label)?;
        if self.uses.keys().eq([&TangentUse::NormalMap]) {
            return Ok(());
        }
        for (usage, &error) in &self.uses {
            write_row(f, error, &format!("    {usage}"))?;
        }
        Ok(())
    }
}

fn write_row(f: &mut fmt::Formatter<'_>, error: Statistics, label: &str) -> fmt::Result {
    writeln!(
        f,
        "{:8.3}{:8.3}{:8.2}{:8.2}  {label}",
        error.mean, error.median, error.p99, error.max
    )
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoNormalMaps => "Drop the tangents: no material has a normal map or anisotropy.",
            Self::Drop => "Drop the tangents: the difference is too small to see.",
            Self::DropUnlessGlossy => {
                "Drop the tangents. The difference shows only in sharp reflections seen \
                close up, and `tangentless rebake` reduces it."
            }
            Self::Rebake => {
                "Dropping the tangents makes a visible difference. Run `tangentless rebake`, or \
                keep them."
            }
            Self::Keep => {
                "Keep the tangents of the primitives named above. `tangentless rebake` drops \
                the tangents of all the others."
            }
        })
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.materials.iter().any(|it| it.baked_in != BakedIn::None) {
            self.write_errors(f)?;
            self.write_shares(f)?;
        }
        if self.bytes_saved > 0 {
            self.write_savings(f)?;
        }
        for finding in &self.findings {
            writeln!(f, "{finding}")?;
        }
        for primitive in &self.kept {
            writeln!(f, "{primitive}")?;
        }
        write!(f, "{}", self.verdict)
    }
}
