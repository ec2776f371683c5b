//! Tells what two correct rasterisers may differ in from a fault.
//!
//! Edge coverage, MSAA patterns and texture filters all move a sample by less than a pixel. What
//! that changes is bounded by the contrast that both images have there, and is thin or of mixed
//! sign. The constants were chosen in the study that `docs/comparing.md` reports.

use glam::{Vec2, Vec4};

use super::pair::{ImagePair, STEPS_PER_UNIT};
use super::region::Region;

/// How far a pixel may lie outside its neighbours' colours, as a share of the contrast. A sliver
/// on an edge can have a colour that no neighbour shows.
const OVERSHOOT_SHARE: f32 = 1.0;
/// How far a whole 3×3 block may change one way, as a share of the contrast. Another mip level or
/// a shift within a pixel does that a little.
const BLOCK_SHARE: f32 = 0.2;
/// How far a whole line may change one way, as a share of the contrast across it. An edge that
/// moves to the next row changes it by all of that contrast.
const LINE_SHARE: f32 = 1.5;
/// A line reaches this many pixels each way: enough to average out a texture's grain.
const LINE_REACH: i32 = 3;

/// The step along each kind of line, and the step to the line beside it.
const LINES: [(Vec2, Vec2); 4] = [
    (Vec2::X, Vec2::Y),
    (Vec2::Y, Vec2::X),
    (Vec2::new(1.0, 1.0), Vec2::X),
    (Vec2::new(1.0, -1.0), Vec2::X),
];

/// The offsets of a 3×3 block's pixels from its centre.
const BLOCK: [Vec2; 9] = [
    Vec2::new(-1.0, -1.0),
    Vec2::new(0.0, -1.0),
    Vec2::new(1.0, -1.0),
    Vec2::new(-1.0, 0.0),
    Vec2::new(0.0, 0.0),
    Vec2::new(1.0, 0.0),
    Vec2::new(-1.0, 1.0),
    Vec2::new(0.0, 1.0),
    Vec2::new(1.0, 1.0),
];

/// Whether another correct driver could have caused the difference at this pixel.
pub(super) fn explains(pair: &ImagePair<'_>, index: u32) -> bool {
    let around = Neighborhood {
        pair,
        center: Region::of_pixel(index, pair.bounds().width),
        tolerance: pair.tolerated_steps(),
    };
    let ranges = ranges_of(&BLOCK.map(|offset| around.pixels(offset)));
    !around.has_foreign_color(ranges)
        && !around.is_in_changed_block(shared_contrast(ranges))
        && !around.is_on_changed_line()
}

/// Both images around one pixel. Colours and changes are in 8-bit steps.
struct Neighborhood<'a> {
    pair: &'a ImagePair<'a>,
    center: Region,
    tolerance: f32,
}

impl Neighborhood<'_> {
    /// Whether either image has a colour here that the other has nowhere near, as in a hole.
    fn has_foreign_color(&self, ranges: [ColorRange; 2]) -> bool {
        let [expected, actual] = self.pixels(Vec2::ZERO);
        let [expected_range, actual_range] = ranges;
        let overshoot = f32::max(
            expected_range.distance_to(actual),
            actual_range.distance_to(expected),
        );
        overshoot > self.tolerance + OVERSHOOT_SHARE * shared_contrast(ranges)
    }

    /// Whether some block that holds the pixel changed one way, as under another light.
    fn is_in_changed_block(&self, contrast: f32) -> bool {
        let allowed = self.tolerance + BLOCK_SHARE * contrast;
        BLOCK.into_iter().any(|block_center| {
            let block = BLOCK.map(|offset| block_center + offset);
            self.all_change_one_way(block, allowed)
        })
    }

    /// Whether a line through the pixel changed one way where no edge runs along it, as a seam
    /// does. In a busy texture each of a seam's pixels, taken alone, would be explained.
    fn is_on_changed_line(&self) -> bool {
        LINES.into_iter().any(|(along, across)| {
            let line = || (-LINE_REACH..=LINE_REACH).map(|step| along * step as f32);
            // A shortcut, which spares most pixels the means.
            if !self.all_change_one_way(line(), self.tolerance) {
                return false;
            }
            let side_by_side = [-across, Vec2::ZERO, across]
                .map(|side| self.means(line().map(|offset| offset + side)));
            let contrast = shared_contrast(ranges_of(&side_by_side));
            self.all_change_one_way(line(), self.tolerance + LINE_SHARE * contrast)
        })
    }

    /// Whether one channel rises, or falls, by more than `steps` at every one of these pixels.
    fn all_change_one_way(&self, offsets: impl IntoIterator<Item = Vec2>, steps: f32) -> bool {
        let mut least_rise = Vec4::INFINITY;
        let mut least_fall = Vec4::INFINITY;
        for offset in offsets {
            let [expected, actual] = self.pixels(offset);
            least_rise = least_rise.min(actual - expected);
            least_fall = least_fall.min(expected - actual);
            if least_rise.max(least_fall).max_element() <= steps {
                return false;
            }
        }
        true
    }

    /// Each image's mean colour over these pixels.
    fn means(&self, offsets: impl Iterator<Item = Vec2>) -> [Vec4; 2] {
        let mut sums = [Vec4::ZERO; 2];
        let mut count = 0.0;
        for offset in offsets {
            let [expected, actual] = self.pixels(offset);
            sums = [sums[0] + expected, sums[1] + actual];
            count += 1.0;
        }
        sums.map(|sum| sum / count)
    }

    /// Past the image's border, its last pixels repeat.
    fn pixels(&self, offset: Vec2) -> [Vec4; 2] {
        let bounds = self.pair.bounds();
        let x = self.center.x.saturating_add_signed(offset.x as i32);
        let y = self.center.y.saturating_add_signed(offset.y as i32);
        let index = y.min(bounds.height - 1) * bounds.width + x.min(bounds.width - 1);
        let pixels = self.pair.compared(index as usize);
        pixels.map(|pixel| pixel * STEPS_PER_UNIT)
    }
}

/// The least and the greatest value of each channel among some colours.
#[derive(Clone, Copy)]
struct ColorRange {
    least: Vec4,
    greatest: Vec4,
}

impl ColorRange {
    const EMPTY: Self = Self {
        least: Vec4::INFINITY,
        greatest: Vec4::NEG_INFINITY,
    };

    fn including(self, color: Vec4) -> Self {
        Self {
            least: self.least.min(color),
            greatest: self.greatest.max(color),
        }
    }

    fn contrast(self) -> f32 {
        (self.greatest - self.least).max_element()
    }

    /// How far the colour lies outside, in its furthest channel. Not above zero if it is inside.
    fn distance_to(self, color: Vec4) -> f32 {
        Vec4::max(self.least - color, color - self.greatest).max_element()
    }
}

/// The expected image's range, and the actual one's.
fn ranges_of(pixels: &[[Vec4; 2]]) -> [ColorRange; 2] {
    let mut ranges = [ColorRange::EMPTY; 2];
    for &[expected, actual] in pixels {
        ranges = [ranges[0].including(expected), ranges[1].including(actual)];
    }
    ranges
}

/// The lesser of the two contrasts, or a fault would be excused by the contrast that it adds.
fn shared_contrast([expected, actual]: [ColorRange; 2]) -> f32 {
    expected.contrast().min(actual.contrast())
}
