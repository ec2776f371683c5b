//! An audit as text and as a report entry.

use std::borrow::Cow;
use std::fmt;

use super::{Audit, BakedIn, MaterialAudit, TangentUse, Verdict};
use crate::compare::{Limits, compare};
use crate::report::{Entry, Outcome};
use crate::scene::{Material, Scene};
use crate::{Filter, Frame, Image, Result, Settings, Statistics, View, reference};

impl Audit {
    /// An entry that shows the scene drawn with and without tangents, and a heat map of the
    /// angle between the two. `settings` gives the size and the camera.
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
        let pictures = [(label, &with), ("without tangents", &without)];
        Entry::new(name, outcome, self)
            .with_data(self)
            .with_pictures(pictures, comparison.heat())
    }

    /// With the tangents, and then without.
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

    /// The vertex tangents that maps were made in, unless all have been rebaked.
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
        writeln!(f, "    mean  median     p99     max  error in degrees")?;
        if self.has_material(BakedIn::Projected) || self.has_material(BakedIn::Cotangent) {
            write_row(f, self.error, "the recorded frame")?;
        } else {
            write_row(f, self.error, "derivative (the default frame)")?;
        }
        write_row(f, self.projected, "projected")?;
        write_row(f, self.cotangent, "cotangent")?;
        if self.source_frame().is_none() {
            write_row(
                f,
                self.error_vs_mikktspace,
                "an engine that uses MikkTSpace",
            )?;
        }
        for material in &self.materials {
            material.write_rows(f)?;
        }
        Ok(())
    }

    fn write_shares(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "UVs: {:.2}% of the mapped area is degenerate and {:.2}% mirrored",
            100.0 * self.degenerate_uv_share,
            100.0 * self.mirrored_uv_share
        )?;
        if self.has_material(BakedIn::Supplied) {
            writeln!(
                f,
                "supplied tangents disagree with MikkTSpace on {:.2}% of it",
                100.0 * self.disagreeing_tangent_share
            )?;
        }
        Ok(())
    }
}

/// Such a record would have a material drawn with its tangents in both pictures.
fn without_records_of_kept_tangents(scene: &Scene) -> Cow<'_, Scene> {
    let is_kept = |material: &Material| Frame::default_for(material) == Frame::Supplied;
    let mut scene = Cow::Borrowed(scene);
    if scene.materials.iter().any(is_kept) {
        let materials = scene.to_mut().materials.iter_mut();
        for material in materials.filter(|material| is_kept(material)) {
            material.rebaked = None;
        }
    }
    scene
}

impl MaterialAudit {
    fn write_rows(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let against = match self.baked_in {
            BakedIn::None => return Ok(()),
            BakedIn::Supplied => "against its supplied tangents",
            BakedIn::MikkTSpace => "against MikkTSpace",
            BakedIn::Derivative => "already rebaked for this frame",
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
                "The difference can be seen. Run `tangentless rebake`, or keep the tangents."
            }
            Self::Keep => {
                "Keep the tangents of the primitives named above. `tangentless rebake` drops \
                any others."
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
        writeln!(
            f,
            "saves {} vertex bytes and {:.1} ms of MikkTSpace",
            self.bytes_saved,
            1e3 * self.seconds_saved
        )?;
        for finding in &self.findings {
            writeln!(f, "{finding}")?;
        }
        for primitive in &self.kept {
            writeln!(f, "{primitive}")?;
        }
        write!(f, "{}", self.verdict)
    }
}
