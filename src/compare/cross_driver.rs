//! Distinguishes the differences between two correct rasterisers from rendering bugs.
//!
//! Edge coverage, MSAA patterns and texture filters all move a sample by less than a pixel. The
//! change that results is bounded by the local contrast, and is either thin or of mixed sign. The
//! constants were tuned with the study in `benches/cross_driver`.

use glam::{Vec2, Vec4};

use super::pair::{ImagePair, STEPS_PER_UNIT};
use super::region::Region;

/// How far a pixel may lie outside its neighbours' range of colours, relative to the local
/// contrast. A thin triangle on an edge can have a colour that no neighbour has.
const OVERSHOOT_FACTOR: f32 = 1.0;
/// How much a whole 3×3 block may brighten or darken, relative to the local contrast. A different
/// mip level or a subpixel shift does that a little.
const BLOCK_FACTOR: f32 = 0.2;
/// How much a whole line may brighten or darken, relative to the contrast across it. An edge that
/// moves by one row changes that row by the full contrast.
const LINE_FACTOR: f32 = 1.5;
/// A line extends this many pixels each side of its centre: enough to average out texture detail.
const LINE_RADIUS: i32 = 3;

/// For each direction of line: the step along it, and the step to the parallel line beside it.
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
pub(super) fn is_driver_difference(pair: &ImagePair<'_>, index: u32) -> bool {
    let around = Neighborhood {
        pair,
        center: Region::of_pixel(index, pair.bounds().width),
        tolerance: pair.tolerated_steps(),
    };
    let ranges = ranges_of(&BLOCK.map(|offset| around.pixels(offset)));
    !around.has_outlying_color(ranges)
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
    /// Whether either image has a colour here that the other has nowhere nearby, as at a hole in a
    /// mesh.
    fn has_outlying_color(&self, ranges: [ColorRange; 2]) -> bool {
        let [expected, actual] = self.pixels(Vec2::ZERO);
        let [expected_range, actual_range] = ranges;
        let overshoot = f32::max(
            expected_range.distance_to(actual),
            actual_range.distance_to(expected),
        );
        overshoot > self.tolerance + OVERSHOOT_FACTOR * shared_contrast(ranges)
    }

    /// Whether any 3×3 block around the pixel brightened or darkened as a whole, as when lighting
    /// changes.
    fn is_in_changed_block(&self, contrast: f32) -> bool {
        let allowed = self.tolerance + BLOCK_FACTOR * contrast;
        BLOCK.into_iter().any(|block_center| {
            let block = BLOCK.map(|offset| block_center + offset);
            self.all_change_one_way(block, allowed)
        })
    }

    /// Whether a line through the pixel brightened or darkened with no edge along it, as at a UV
    /// seam. In a detailed texture, each pixel of a seam would pass the other two checks.
    fn is_on_changed_line(&self) -> bool {
        LINES.into_iter().any(|(along, across)| {
            let line = || (-LINE_RADIUS..=LINE_RADIUS).map(|step| along * step as f32);
            // This early exit saves computing the means for most pixels.
            if !self.all_change_one_way(line(), self.tolerance) {
                return false;
            }
            let side_by_side = [-across, Vec2::ZERO, across]
                .map(|side| self.means(line().map(|offset| offset + side)));
            let contrast = shared_contrast(ranges_of(&side_by_side));
            self.all_change_one_way(line(), self.tolerance + LINE_FACTOR * contrast)
        })
    }

    /// Whether one channel rises, or falls, by more than `steps` at every one of these pixels.
    fn all_change_one_way(&self, offsets: impl IntoIterator<Item = Vec2>, steps: f32) -> bool {
        let mut min_rise = Vec4::INFINITY;
        let mut min_fall = Vec4::INFINITY;
        for offset in offsets {
            let [expected, actual] = self.pixels(offset);
            min_rise = min_rise.min(actual - expected);
            min_fall = min_fall.min(expected - actual);
            if min_rise.max(min_fall).max_element() <= steps {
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

    /// Both images' pixels at this offset, clamped to the edge of the image.
    fn pixels(&self, offset: Vec2) -> [Vec4; 2] {
        let bounds = self.pair.bounds();
        let x = self.center.x.saturating_add_signed(offset.x as i32);
        let y = self.center.y.saturating_add_signed(offset.y as i32);
        let index = y.min(bounds.height - 1) * bounds.width + x.min(bounds.width - 1);
        let pixels = self.pair.compared(index as usize);
        pixels.map(|pixel| pixel * STEPS_PER_UNIT)
    }
}

/// The minimum and maximum of each channel over some colours.
#[derive(Clone, Copy)]
struct ColorRange {
    min: Vec4,
    max: Vec4,
}

impl ColorRange {
    const EMPTY: Self = Self {
        min: Vec4::INFINITY,
        max: Vec4::NEG_INFINITY,
    };

    fn including(self, color: Vec4) -> Self {
        Self {
            min: self.min.min(color),
            max: self.max.max(color),
        }
    }

    fn contrast(self) -> f32 {
        (self.max - self.min).max_element()
    }

    /// How far the colour lies outside the range, in its furthest channel. Zero or less if it is
    /// inside.
    fn distance_to(self, color: Vec4) -> f32 {
        Vec4::max(self.min - color, color - self.max).max_element()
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

/// The lower of the two contrasts. With the higher, a bug would be excused by the contrast it adds.
fn shared_contrast([expected, actual]: [ColorRange; 2]) -> f32 {
    expected.contrast().min(actual.contrast())
}
