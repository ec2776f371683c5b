//! Decides whether a mesh's own tangents are the ones that its maps were baked in.

use crate::doctor::green::{Green, Votes};
use crate::doctor::tangents::TangentState;
use crate::doctor::texels::TexelSample;
use crate::doctor::{self, Code, Finding};
use crate::scene::{Material, Mesh};

/// A fault is reported only if it covers more than this fraction of a primitive's area. A smaller
/// one cannot affect the 99th percentile, and slivers and seams give most good models a little of
/// every fault.
const NOTABLE_SHARE: f64 = 0.01;

/// The tangent frame that a model's maps were baked in. A frame that `rebake` recorded overrides
/// it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// The file's tangents, with their handedness corrected where the normal map shows that it is
    /// wrong. MikkTSpace's replace any that are missing or unusable.
    #[default]
    Auto,
    /// Like `Auto`, but the handedness in the file is never corrected.
    Supplied,
    /// MikkTSpace's tangents, whatever the file supplies.
    MikkTSpace,
}

/// The state of one mesh's tangents under one material, which decides the tangents that are used.
#[derive(Default)]
pub(crate) struct TangentCheck {
    /// One for each triangle, or none if the mesh has no tangents or they are not used.
    states: Vec<TangentState>,
    unusable_share: f64,
    inverted_share: f64,
    collapsed_share: f64,
    /// The normal maps' votes on the direction of green, under the triangles with inverted
    /// handedness. `None` if no vote was taken.
    votes: Option<Votes>,
}

impl TangentCheck {
    pub(super) fn of(mesh: &Mesh, material: &Material, source: Source) -> Self {
        let mapping = material.tbn_mapping();
        let triangles = 0..mesh.triangles.len();
        let positions = |triangle| mesh.corner_positions(triangle);
        let area = |[a, b, c]: [glam::DVec3; 3]| (b - a).cross(c - a).length();
        let areas: Vec<f64> = triangles.clone().map(positions).map(area).collect();

        let mut check = Self::default();
        if source != Source::MikkTSpace && !mesh.tangents.is_empty() {
            let state = |triangle| TangentState::of(mesh, &mapping, triangle);
            check.states = triangles.map(state).collect();
        }
        check.unusable_share = share_of(&areas, |one| check.state(one) == TangentState::Unusable);
        check.inverted_share = share_of(&areas, |one| check.state(one) == TangentState::Inverted);
        check.collapsed_share = share_of(&areas, |one| mapping.face_frame(mesh, one).is_none());
        if source == Source::Auto && check.inverted_share > NOTABLE_SHARE {
            check.votes = Some(check.vote_on_green(mesh, material));
        }
        check
    }

    /// Uses the normal maps to tell whether inverted handedness is a mistake. If a map's green
    /// already agrees with the UVs, the tangents are wrong. If its green is flipped, the tangents
    /// were inverted on purpose to make up for that.
    fn vote_on_green(&self, mesh: &Mesh, material: &Material) -> Votes {
        let is_inverted = |triangle| self.state(triangle) == TangentState::Inverted;
        let mut votes = Votes::default();
        for layer in doctor::tangent_space_layers(material) {
            if layer
                .texture
                .mapping
                .has_same_uv_axes(&material.tbn_mapping())
            {
                let mut sample = TexelSample::default();
                sample.add_covered(mesh, layer, doctor::THOROUGH_SAMPLE, is_inverted);
                votes.add(layer, &sample);
            }
        }
        votes
    }

    fn state(&self, triangle: usize) -> TangentState {
        let state = self.states.get(triangle);
        state.copied().unwrap_or(TangentState::Absent)
    }

    /// Whether the mesh's own tangents are used on any of its triangles.
    pub fn uses_supplied(&self) -> bool {
        !self.states.is_empty() && self.unusable_share < 1.0
    }

    pub fn uses_supplied_on(&self, triangle: usize) -> bool {
        !matches!(
            self.state(triangle),
            TangentState::Absent | TangentState::Unusable
        )
    }

    pub(super) fn needs_mikktspace(&self) -> bool {
        self.states.is_empty() || self.unusable_share > 0.0
    }

    /// The fraction of the area whose UVs are degenerate, if it is enough to matter.
    pub fn collapsed_share(&self) -> Option<f64> {
        Some(self.collapsed_share).filter(|&share| share > NOTABLE_SHARE)
    }

    /// Whether the maps show that a triangle's supplied tangents have the wrong handedness.
    pub(super) fn needs_correction(&self, triangle: usize) -> bool {
        self.state(triangle) == TangentState::Inverted
            && self.votes.map(Votes::outcome) == Some(Green::AsRead)
    }

    /// The faults that are large enough to report. `mesh` names the mesh in their messages.
    pub(super) fn findings(&self, mesh: &str, material: &Material) -> Vec<Finding> {
        let mut findings = Vec::new();
        let mut report = |code: Code, share: f64, fault: &str| {
            findings.push(Finding {
                code,
                material: Some(material.name.clone()),
                message: format!("on {:.0}% of {mesh}, {fault}", 100.0 * share),
            });
        };
        if self.unusable_share > NOTABLE_SHARE {
            let fault = "the tangents are zero, not finite or parallel to the normal, so \
                         MikkTSpace's tangents are used there instead";
            report(Code::UnusableTangents, self.unusable_share, fault);
        }
        if let Some(fault) = self.describe_inversion() {
            report(Code::InvertedHandedness, self.inverted_share, &fault);
        }
        if let Some(share) = self.collapsed_share() {
            let fault = "each triangle's UVs lie on a point or a line, so no tangent can be \
                         derived from them. Unwrap that part, or keep its tangents";
            report(Code::CollapsedUvs, share, fault);
        }
        findings
    }

    fn describe_inversion(&self) -> Option<String> {
        let votes = self.votes?;
        let conclusion = match votes.outcome() {
            Green::Flipped => return None,
            Green::AsRead => format!(
                "The normal map agrees with the UVs in {votes}, so the handedness is corrected. \
                 Use --source supplied to follow the file instead"
            ),
            Green::Unknown => "No normal map shows which is right, so the file is followed. Use \
                               --source mikktspace to follow the UVs instead"
                .to_owned(),
        };
        Some(format!(
            "the tangents' handedness (their w) contradicts the UVs. {conclusion}"
        ))
    }
}

/// The fraction of the total area that lies in triangles for which `holds` is true.
fn share_of(areas: &[f64], holds: impl Fn(usize) -> bool) -> f64 {
    let triangles = (0..areas.len()).filter(|&triangle| holds(triangle));
    let part: f64 = triangles.map(|triangle| areas[triangle]).sum();
    part / areas.iter().sum::<f64>().max(f64::MIN_POSITIVE)
}
