//! Which way a map's green points.
//!
//! Relief is a height field h, and its slopes `gx = x/z` and `gy = y/z` are h's derivatives. So
//! `∂gx/∂(up)` and `∂gy/∂(right)` are the same mixed derivative, the twist. Flipping green makes
//! them opposites. Each texel where the relief clearly twists casts a vote.

use std::fmt;

use glam::{DVec2, DVec4};

use super::texels::{Texel, TexelSample};
use crate::scene::NormalLayer;

/// Slopes are taken no steeper than this z allows, since they grow without bound.
const MIN_Z: f64 = 0.1;
/// A smaller change of slope from texel to texel may be 8-bit rounding, whose step is 0.008.
const MIN_TWIST: f64 = 0.01;
/// Relief gives two twists of one size. Noise and the edges of UV islands seldom do.
const MAX_TWIST_RATIO: f64 = 2.0;
/// Sheared UVs and a turning frame leak some bend into the twists, so they must rival the bend.
/// A sharp diagonal edge, which should vote, has exactly half.
const MIN_TWIST_OVER_BEND: f64 = 0.45;

/// The least lead of one side, as a share of the votes.
const MIN_LEAD_SHARE: f64 = 0.4;
/// The least lead in standard deviations of tossed coins. It is generous because neighbouring
/// texels do not vote independently.
const MIN_LEAD_DEVIATIONS: f64 = 6.0;

/// What a map says of its green.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Green {
    AsRead,
    Flipped,
    /// The map is too flat or too noisy to say.
    Unknown,
}

/// Texels for a reading of a map, and against it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Votes {
    pub(super) ayes: usize,
    pub(super) noes: usize,
}

impl Votes {
    /// Adds the sample's votes on whether green points as it is read.
    pub fn add(&mut self, layer: &NormalLayer, sample: &TexelSample) {
        for (_, steps) in SlopeSteps::of_voters(layer, sample) {
            self.cast(steps.twists_agree());
        }
    }

    /// `None` abstains.
    pub(super) fn cast(&mut self, vote: Option<bool>) {
        self.ayes += usize::from(vote == Some(true));
        self.noes += usize::from(vote == Some(false));
    }

    pub(super) fn total(self) -> f64 {
        (self.ayes + self.noes) as f64
    }

    pub(super) fn lead(self) -> f64 {
        self.ayes.abs_diff(self.noes) as f64
    }

    /// The side that leads by this share of the votes and by this many standard deviations.
    pub(super) fn winner_by(self, share: f64, deviations: f64) -> Option<bool> {
        let least_lead = (share * self.total()).max(deviations * self.total().sqrt());
        (self.lead() > least_lead).then_some(self.ayes > self.noes)
    }

    pub(super) fn winner(self) -> Option<bool> {
        self.winner_by(MIN_LEAD_SHARE, MIN_LEAD_DEVIATIONS)
    }

    /// For votes that [`add`](Self::add) counted.
    pub fn outcome(self) -> Green {
        match self.winner() {
            Some(true) => Green::AsRead,
            Some(false) => Green::Flipped,
            None => Green::Unknown,
        }
    }
}

/// The evidence for whichever side leads.
impl fmt::Display for Votes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "only then do its slopes fit a surface, at {} of {} telling texels",
            self.ayes.max(self.noes),
            self.ayes + self.noes
        )
    }
}

/// How the slopes change from texel to texel, before one texel and after it.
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
        // The strength of a layer says nothing of its image.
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

    /// As they would be with every vector's green flipped.
    pub fn flipped(self) -> Self {
        self.map(|step| step.with_y(-step.y))
    }

    /// As they would be with every vector turned a quarter.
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

    /// Whether the two twists have one sign. `None` unless the relief clearly twists here.
    pub fn twists_agree(self) -> Option<bool> {
        let twists = self.twists();
        let weaker = twists.abs().min_element();
        // To each side alone, since the two cancel where a rib's slope turns round.
        let bends = [self.rightward.map(|it| it.x), self.upward.map(|it| it.y)];
        let bend = bends
            .as_flattened()
            .iter()
            .fold(0.0, |most, it| it.abs().max(most));
        let is_telling = weaker > MIN_TWIST
            && twists.abs().max_element() < MAX_TWIST_RATIO * weaker
            && weaker > MIN_TWIST_OVER_BEND * bend;
        is_telling.then_some(twists.x * twists.y > 0.0)
    }
}
