//! Tests how a map's vectors are oriented in its image: as they are read, with green flipped, with
//! green flipped in parts, or rotated by 90°.
//!
//! A rotated or partly flipped map often votes as a flipped one does, so those faults are ruled out
//! before `--green-down` is advised.

use super::finding::{Code, Diagnosis};
use super::green::{SlopeSteps, Votes};
use super::texels::TexelSample;
use crate::scene::NormalLayer;

/// A smaller curl may come from 8-bit rounding.
const MIN_CURL: f64 = 0.03;
/// One reading fits a texel better than another if the other's curl is this many times its own.
const BETTER_FIT: f64 = 3.0;
/// To be reported, the rotated reading must beat each other reading by this fraction of the texels
/// that voted on it. Without that, a grid of round bumps could be reported: it fits equally well
/// flipped and rotated, except at a few texels on the image's border.
const MIN_BETTER_SHARE: f64 = 0.25;

/// The map is divided into this many blocks each way, unless they would be too small.
const BLOCKS_PER_SIDE: usize = 16;
const MIN_BLOCK_SIDE: usize = 16;
/// A block counts for one side if that side leads by this fraction of its votes, and by this many
/// standard deviations.
const BLOCK_LEAD_SHARE: f64 = 0.6;
const BLOCK_LEAD_DEVIATIONS: f64 = 3.0;
/// For `mixed-green`, the minority's blocks must lead by this many votes in total, and by this
/// fraction of all the blocks' leads.
const MIN_MINORITY_LEAD: f64 = 100.0;
const MIN_MINORITY_SHARE: f64 = 0.1;
/// In a noisy map a few blocks go to each side by chance, so the blocks' leads must also add up to
/// this fraction of all the votes.
const MIN_DECIDED_SHARE: f64 = 0.5;

/// The votes of one map's texels on each of the possible orientations.
#[derive(Default)]
struct Poll {
    /// Whether green points as it is read.
    green: Votes,
    green_by_block: Vec<Votes>,
    /// Whether the twists agree once the vectors are rotated by 90°.
    turned: Votes,
    /// Whether the rotated reading has less curl than the map as it is read.
    turned_over_as_read: Votes,
    /// Whether the rotated reading has less curl than the map with green flipped.
    turned_over_flipped: Votes,
}

pub(super) fn diagnose(layer: &NormalLayer, sample: &TexelSample) -> Option<Diagnosis> {
    let poll = Poll::of(layer, sample);
    poll.turned()
        .or_else(|| poll.mixed_green())
        .or_else(|| poll.green_down(layer))
}

impl Poll {
    fn of(layer: &NormalLayer, sample: &TexelSample) -> Self {
        let image = layer.texture.image();
        let [block_width, block_height] = [image.width(), image.height()].map(|side| {
            (side as usize)
                .div_ceil(BLOCKS_PER_SIDE)
                .max(MIN_BLOCK_SIDE)
        });
        let mut poll = Self {
            green_by_block: vec![Votes::default(); BLOCKS_PER_SIDE * BLOCKS_PER_SIDE],
            ..Self::default()
        };
        for (texel, steps) in SlopeSteps::of_voters(layer, sample) {
            let [column, row] = texel.position;
            let block = row / block_height * BLOCKS_PER_SIDE + column / block_width;
            let is_as_read = steps.twists_agree();
            poll.green.cast(is_as_read);
            poll.green_by_block[block].cast(is_as_read);

            let turned = steps.turned();
            poll.turned.cast(turned.twists_agree());
            poll.turned_over_as_read.cast(fits_better(turned, steps));
            poll.turned_over_flipped
                .cast(fits_better(turned, steps.flipped()));
        }
        poll
    }

    fn turned(&self) -> Option<Diagnosis> {
        let is_won = |votes: Votes| {
            votes.winner() == Some(true) && votes.lead() > MIN_BETTER_SHARE * self.turned.total()
        };
        let contests = [
            self.turned,
            self.turned_over_as_read,
            self.turned_over_flipped,
        ];
        contests.into_iter().all(is_won).then(|| Diagnosis {
            code: Code::Turned,
            predicate: format!(
                "seems to be an image that was rotated by 90° without rotating the normals in it: \
                 {} describe a consistent surface once the normals are rotated too. No option \
                 fixes this: rotate the image back, or swap red with green and invert one of them",
                self.turned
            ),
        })
    }

    fn mixed_green(&self) -> Option<Diagnosis> {
        let [as_read, flipped] = [true, false].map(|side| {
            let takes_it = |votes: &&Votes| {
                votes.winner_by(BLOCK_LEAD_SHARE, BLOCK_LEAD_DEVIATIONS) == Some(side)
            };
            let blocks = self.green_by_block.iter().filter(takes_it);
            blocks.map(|votes| votes.lead()).sum::<f64>()
        });
        let decided = as_read + flipped;
        let has_minority =
            as_read.min(flipped) > MIN_MINORITY_LEAD.max(MIN_MINORITY_SHARE * decided);
        let is_coherent = decided > MIN_DECIDED_SHARE * self.green.total();
        let would_be_called_flipped = self.green.winner() == Some(false);
        (has_minority && (is_coherent || would_be_called_flipped)).then(|| Diagnosis {
            code: Code::MixedGreen,
            predicate: format!(
                "has green pointing up in some parts and down in others: {:.0}% of its detail \
                 describes a consistent surface only with green flipped, and the rest only without. \
                 No option fixes this: flip green in those parts of the image, or bake it again",
                100.0 * flipped / decided
            ),
        })
    }

    fn green_down(&self, layer: &NormalLayer) -> Option<Diagnosis> {
        let (direction, advice) = if layer.encoding.green_down {
            ("up (OpenGL)", "leave out --green-down")
        } else {
            ("down (DirectX)", "use --green-down")
        };
        // Some weaves and grids of bumps look the same rotated as flipped.
        let may_be_turned =
            self.turned.winner() == Some(true) && self.turned_over_flipped.winner() != Some(false);
        let doubt = if may_be_turned {
            ". An image that was rotated by 90° would give the same evidence, so check the result"
        } else {
            ""
        };
        (self.green.winner() == Some(false)).then(|| Diagnosis {
            code: Code::GreenDown,
            predicate: format!(
                "seems to have green pointing {direction}: {} describe a consistent surface only \
                 when it is read that way. To do so, {advice}{doubt}",
                self.green
            ),
        })
    }
}

/// Whether `reading` is clearly nearer to a height field than `rival`. `None` if neither is.
fn fits_better(reading: SlopeSteps, rival: SlopeSteps) -> Option<bool> {
    let (own, rivals) = (reading.curl(), rival.curl());
    let is_clear = own.max(rivals) > MIN_CURL.max(BETTER_FIT * own.min(rivals));
    is_clear.then_some(own < rivals)
}
