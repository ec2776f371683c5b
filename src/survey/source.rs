//! Whether the tangents that a mesh supplies are those that its maps were made in.

use crate::doctor::green::{Green, Votes};
use crate::doctor::tangents::TangentState;
use crate::doctor::texels::TexelSample;
use crate::doctor::{self, Code, Finding};
use crate::scene::{Material, Mesh};

/// A fault on less of a primitive's area than this cannot reach its 99th percentile. Slivers and
/// seams give most sound models a little of each.
const NOTABLE_SHARE: f64 = 0.01;

/// The frame that a model's maps were baked in. A record that `rebake` left overrides it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// The file's tangents, with their handedness corrected where the map shows it to be wrong.
    /// MikkTSpace's stand in for any that are missing or unusable.
    #[default]
    Auto,
    /// The same, but their handedness is taken at its word.
    Supplied,
    /// MikkTSpace's, whatever the file supplies.
    MikkTSpace,
}

/// What was found of one mesh under one material, and what follows from it.
#[derive(Default)]
pub(crate) struct TangentCheck {
    /// One for each triangle, or none if the mesh has no tangents or they are not used.
    states: Vec<TangentState>,
    unusable_share: f64,
    inverted_share: f64,
    collapsed_share: f64,
    /// What the maps say where the handedness is inverted, if they were asked.
    votes: Option<Votes>,
}

impl TangentCheck {
    pub(super) fn of(mesh: &Mesh, material: &Material, source: Source) -> Self {
        let mapping = material.frame_mapping();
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
            check.votes = Some(check.ask_the_maps(mesh, material));
        }
        check
    }

    /// A map that suits the UVs as it is shows that the tangents are wrong. One whose green is
    /// flipped shows that they were inverted to make up for that.
    fn ask_the_maps(&self, mesh: &Mesh, material: &Material) -> Votes {
        let is_inverted = |triangle| self.state(triangle) == TangentState::Inverted;
        let mut votes = Votes::default();
        for layer in doctor::tangent_space_layers(material) {
            if layer.texture.mapping.has_axes_of(&material.frame_mapping()) {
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

    /// Whether the mesh's own tangents count for anything.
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

    /// The share of the area whose UVs define no frame, if it is enough to matter.
    pub fn collapsed_share(&self) -> Option<f64> {
        Some(self.collapsed_share).filter(|&share| share > NOTABLE_SHARE)
    }

    /// Whether the maps show that a triangle's supplied tangents have the wrong handedness.
    pub(super) fn needs_correction(&self, triangle: usize) -> bool {
        self.state(triangle) == TangentState::Inverted
            && self.votes.map(Votes::outcome) == Some(Green::AsRead)
    }

    /// `mesh` is what messages call the mesh.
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
            let fault = "the tangents are zero, not finite or parallel to the normal, so they \
                         count as missing and MikkTSpace's stand in";
            report(Code::UnusableTangents, self.unusable_share, fault);
        }
        if let Some(fault) = self.describe_inversion() {
            report(Code::InvertedHandedness, self.inverted_share, &fault);
        }
        if let Some(share) = self.collapsed_share() {
            let fault = "each triangle's UVs lie on a point or a line, so no frame can be found \
                         from them. Unwrap it there, or keep its tangents";
            report(Code::CollapsedUvs, share, fault);
        }
        findings
    }

    fn describe_inversion(&self) -> Option<String> {
        let votes = self.votes?;
        let conclusion = match votes.outcome() {
            Green::Flipped => return None,
            Green::AsRead => format!(
                "The map sides with the UVs: {votes}. So the handedness is corrected; \
                 --source supplied follows the file"
            ),
            Green::Unknown => "No map shows which is right, so the file is followed; \
                               --source mikktspace follows the UVs"
                .to_owned(),
        };
        Some(format!(
            "the tangents' handedness contradicts the UVs. {conclusion}"
        ))
    }
}

/// The share of the area in triangles for which `holds` is true.
fn share_of(areas: &[f64], holds: impl Fn(usize) -> bool) -> f64 {
    let triangles = (0..areas.len()).filter(|&triangle| holds(triangle));
    let part: f64 = triangles.map(|triangle| areas[triangle]).sum();
    part / areas.iter().sum::<f64>().max(f64::MIN_POSITIVE)
}
