//! Tests whether a normal map's green points up (OpenGL) or down (DirectX).
//!
//! A normal map describes a height field h, whose derivatives are the slopes `gx = x/z` and `gy =
//! y/z`. So `∂gx/∂(up)` and `∂gy/∂(right)` are two estimates of h's mixed second derivative, called
//! its twist. They are equal if green is read correctly, and opposite if it is flipped. Each texel
//! with a clear twist votes for one or the other.

use std::fmt;

use glam::{DVec2, DVec4};

use super::texels::{Texel, TexelSample};
use crate::scene::NormalLayer;

/// z is clamped to at least this, because the slopes grow without bound as z nears zero.
const MIN_Z: f64 = 0.1;
/// A smaller change in slope between texels may come from 8-bit rounding, whose step is 0.008.
const MIN_TWIST: f64 = 0.01;
/// A real surface gives two twists of equal size. Noise and the edges of UV islands seldom do.
const MAX_TWIST_RATIO: f64 = 2.0;
/// The twists must be at least this large relative to the bend, the larger of `∂gx/∂(right)` and
/// `∂gy/∂(up)`, because sheared UVs and a rotating TBN leak some bend into them. A sharp diagonal
/// edge, which should vote, has a ratio of exactly 0.5.
const MIN_TWIST_OVER_BEND: f64 = 0.45;

/// The margin by which one side must win, as a fraction of the votes.
const MIN_LEAD_SHARE: f64 = 0.4;
/// The margin by which one side must win, in standard deviations of random votes. It is large
/// because neighbouring texels do not vote independently.
const MIN_LEAD_DEVIATIONS: f64 = 6.0;

/// The outcome of a vote on the direction of green.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Green {
    /// Green points the way that it is being read.
    AsRead,
    Flipped,
    /// The map is too flat or too noisy to tell.
    Unknown,
}

/// The numbers of texels that support and that oppose one interpretation of a map.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Votes {
    pub(super) supporting: usize,
    pub(super) opposing: usize,
}

impl Votes {
    /// Adds the sample's votes on whether green points as it is read.
    pub fn add(&mut self, layer: &NormalLayer, sample: &TexelSample) {
        for (_, steps) in SlopeSteps::of_voters(layer, sample) {
            self.cast(steps.twists_agree());
        }
    }

    /// Counts one vote. `None` is an abstention.
    pub(super) fn cast(&mut self, vote: Option<bool>) {
        self.supporting += usize::from(vote == Some(true));
        self.opposing += usize::from(vote == Some(false));
    }

    pub(super) fn total(self) -> f64 {
        (self.supporting + self.opposing) as f64
    }

    pub(super) fn lead(self) -> f64 {
        self.supporting.abs_diff(self.opposing) as f64
    }

    /// The side that leads by more than this fraction of the votes and this many standard
    /// deviations, if either does.
    pub(super) fn winner_by(self, share: f64, deviations: f64) -> Option<bool> {
        let least_lead = (share * self.total()).max(deviations * self.total().sqrt());
        (self.lead() > least_lead).then_some(self.supporting > self.opposing)
    }

    pub(super) fn winner(self) -> Option<bool> {
        self.winner_by(MIN_LEAD_SHARE, MIN_LEAD_DEVIATIONS)
    }

    /// The direction of green, from votes that [`add`](Self::add) counted.
    pub fn outcome(self) -> Green {
        match self.winner() {
            Some(true) => Green::AsRead,
            Some(false) => Green::Flipped,
            None => Green::Unknown,
        }
    }
}

/// The size of the majority, as the subject of a sentence in a finding.
impl fmt::Display for Votes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} of the {} sampled texels with enough detail to test",
            self.supporting.max(self.opposing),
            self.supporting + self.opposing
        )
    }
}

/// The changes in slope around one texel. Each pair holds the step into the texel and the step out
/// of it.
#[derive(Clone, Copy)]
pub(super) struct SlopeSteps {
    rightward: [DVec2; 2],
    upward: [DVec2; 2],
}

impl SlopeSteps {
    pub fn of_voters<'a>(
        layer: &NormalLayer,
        sample: &'a TexelSample,
    ) -> impl Iterator<Item = (&'a Texel, Self)> + use<'a> {
        // The layer's scale is no property of the image, so it is ignored.
        let layer = layer.clone().with_scale(1.0);
        let voters = sample.texels.iter().filter(|texel| texel.may_vote);
        voters.map(move |texel| (texel, Self::at(&layer, texel)))
    }

    fn at(layer: &NormalLayer, texel: &Texel) -> Self {
        let slopes = |value: DVec4| -> DVec2 {
            let normal = layer.decode_normal(value);
            normal.truncate() / normal.z.max(MIN_Z)
        };
        let center = slopes(texel.value);
        Self {
            rightward: [center - slopes(texel.left), slopes(texel.right) - center],
            upward: [center - slopes(texel.below), slopes(texel.above) - center],
        }
    }

    /// The steps that the map would have with its green flipped.
    pub fn flipped(self) -> Self {
        self.map(|step| step.with_y(-step.y))
    }

    /// The steps that the map would have with every vector rotated by 90°.
    pub fn turned(self) -> Self {
        self.map(DVec2::perp)
    }

    fn map(self, change: fn(DVec2) -> DVec2) -> Self {
        Self {
            rightward: self.rightward.map(change),
            upward: self.upward.map(change),
        }
    }

    fn twists(self) -> DVec2 {
        let [below, above] = self.upward;
        let [left, right] = self.rightward;
        DVec2::new(below.x + above.x, left.y + right.y) / 2.0
    }

    /// The size of the slopes' curl, which is zero for a height field.
    pub fn curl(self) -> f64 {
        (self.twists().x - self.twists().y).abs()
    }

    /// Whether the two twists have the same sign. `None` unless the surface clearly twists here.
    pub fn twists_agree(self) -> Option<bool> {
        let twists = self.twists();
        let weaker = twists.abs().min_element();
        // The steps into and out of the texel are taken separately, because on the crest of a ridge
        // their sum would cancel.
        let bends = [self.rightward.map(|it| it.x), self.upward.map(|it| it.y)];
        let bend = bends
            .as_flattened()
            .iter()
            .fold(0.0, |most, it| it.abs().max(most));
        let is_clear = weaker > MIN_TWIST
            && twists.abs().max_element() < MAX_TWIST_RATIO * weaker
            && weaker > MIN_TWIST_OVER_BEND * bend;
        is_clear.then_some(twists.x * twists.y > 0.0)
    }
}
