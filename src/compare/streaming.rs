//! Compares two PNGs as they are decoded, and keeps only the rows near a difference.
//!
//! The first touch of a page of memory is slow, above all in a virtual machine that has been idle.

use std::mem;
use std::path::Path;
use std::sync::mpsc;

use super::comparison::Comparison;
use super::flip::FILTER_RADIUS;
use super::limits::{Limits, Mode};
use super::measure::compare_pair;
use super::pair::{ImagePair, MAX_HIDDEN_ALPHA_STEPS};
use crate::Image;
use crate::image::Samples;
use crate::image::png_rows::{PngRows, widen};

/// A difference has an error as far as FLIP's filters reach, and each of those errors depends on
/// the pixels as far again. So the bands above and below it hold all that matters.
const BAND_ROWS: u32 = 2 * FILTER_RADIUS;
/// How many bands one decoder may run ahead of the other.
const QUEUED_BANDS: usize = 4;

/// `None` if the files must be read whole: they are not plain PNGs of one size, or one is damaged.
pub(super) fn compare(expected: &Path, actual: &Path, limits: &Limits) -> Option<Comparison> {
    // The statistics of the angles need every pixel, equal or not.
    if limits.mode() == Mode::Normals {
        return None;
    }
    let expected = PngRows::open(expected)?;
    let actual = PngRows::open(actual)?;
    if (expected.width, expected.height) != (actual.width, actual.height) {
        return None;
    }
    let mut excerpt = Excerpt::new(&expected, &actual);
    for_each_band(expected, actual, |bands| excerpt.add(bands, limits))?;
    Some(excerpt.compare(limits))
}

/// Decodes the files on a thread each. `visit` may swap the expected band for another buffer.
fn for_each_band(
    mut expected: PngRows,
    mut actual: PngRows,
    mut visit: impl FnMut((&mut Vec<u8>, &[u8])),
) -> Option<()> {
    let band_count = expected.height.div_ceil(BAND_ROWS);
    std::thread::scope(|scope| {
        // The same few buffers go round, so that they stay in the cache.
        let (give_empty, take_empty) = mpsc::channel();
        let (give_full, take_full) = mpsc::channel();
        for _ in 0..QUEUED_BANDS {
            give_empty.send(Vec::new()).ok()?;
        }
        let decode_actual = move || {
            for mut band in take_empty.iter().take(band_count as usize) {
                actual.read(BAND_ROWS, &mut band)?;
                give_full.send(band).ok()?;
            }
            Some(())
        };
        let thread = std::thread::Builder::new();
        thread.spawn_scoped(scope, decode_actual).ok()?;

        let mut expected_band = Vec::new();
        for _ in 0..band_count {
            expected.read(BAND_ROWS, &mut expected_band)?;
            let actual_band = take_full.recv().ok()?;
            visit((&mut expected_band, &actual_band));
            // The other thread ends as soon as it has decoded its last band.
            let _ = give_empty.send(actual_band);
        }
        Some(())
    })
}

/// Both images at their full size, with only some rows filled in. The system gives no memory to
/// the other rows, since nothing touches them.
struct Excerpt {
    width: u32,
    height: u32,
    /// Of the expected file and of the actual one, as in the other pairs here.
    channels: [usize; 2],
    rgba: [Vec<u8>; 2],
    /// Those that are filled in, in order.
    rows: Vec<u32>,
    /// The first row of the next band.
    top: u32,
    /// The expected file's last band.
    previous: Vec<u8>,
    previous_differs: bool,
    /// Whether a row that is filled in proves that the pictures are not wholly transparent.
    shows_color: bool,
    /// Room to compare the bands of files whose channels differ.
    widened: [Vec<u8>; 2],
}

impl Excerpt {
    fn new(expected: &PngRows, actual: &PngRows) -> Self {
        let length = 4 * expected.width as usize * expected.height as usize;
        Self {
            width: expected.width,
            height: expected.height,
            channels: [expected.channels, actual.channels],
            rgba: [vec![0; length], vec![0; length]],
            rows: Vec::new(),
            top: 0,
            previous: Vec::new(),
            previous_differs: false,
            shows_color: false,
            widened: Default::default(),
        }
    }

    fn add(&mut self, (expected, actual): (&mut Vec<u8>, &[u8]), limits: &Limits) {
        let bands = [expected.as_slice(), actual];
        let differs = !self.are_equal(bands);
        if differs && self.top > 0 && self.rows.last() != Some(&(self.top - 1)) {
            // That band was passed over, so it is the same in both files.
            let previous = mem::take(&mut self.previous);
            self.keep(self.top - BAND_ROWS, [&previous; 2], [self.channels[0]; 2]);
            self.previous = previous;
        }
        let is_first_to_show_color = !self.shows_color && self.band_shows_color(bands, limits);
        if differs || self.previous_differs || is_first_to_show_color {
            self.keep(self.top, bands, self.channels);
        }
        self.shows_color |= is_first_to_show_color;
        self.previous_differs = differs;
        mem::swap(&mut self.previous, expected);
        self.top += BAND_ROWS;
    }

    fn are_equal(&mut self, bands: [&[u8]; 2]) -> bool {
        if self.channels[0] == self.channels[1] {
            return bands[0] == bands[1];
        }
        for ((rgba, band), channels) in self.widened.iter_mut().zip(bands).zip(self.channels) {
            rgba.resize(4 * band.len() / channels, 0);
            widen(band, channels, rgba);
        }
        self.widened[0] == self.widened[1]
    }

    fn band_shows_color(&self, bands: [&[u8]; 2], limits: &Limits) -> bool {
        let alpha = |file: usize, pixel: usize| match self.channels[file] {
            channels @ (2 | 4) => bands[file][(pixel + 1) * channels - 1],
            _ => u8::MAX,
        };
        (0..bands[0].len() / self.channels[0]).any(|pixel| {
            let (x, y) = (pixel as u32 % self.width, pixel as u32 / self.width);
            alpha(0, pixel).min(alpha(1, pixel)) > MAX_HIDDEN_ALPHA_STEPS
                && !limits.ignores(x, self.top + y)
        })
    }

    fn keep(&mut self, top: u32, bands: [&[u8]; 2], channels: [usize; 2]) {
        let bottom = self.height.min(top + BAND_ROWS);
        let row_bytes = 4 * self.width as usize;
        let span = top as usize * row_bytes..bottom as usize * row_bytes;
        for ((rgba, band), channels) in self.rgba.iter_mut().zip(bands).zip(channels) {
            widen(band, channels, &mut rgba[span.clone()]);
        }
        self.rows.extend(top..bottom);
    }

    fn compare(self, limits: &Limits) -> Comparison {
        let image = |rgba| Image::from_samples(self.width, self.height, Samples::U8(rgba));
        let [expected, actual] = &self.rgba.map(image);
        compare_pair(&ImagePair {
            expected,
            actual,
            limits,
            rows: self.rows,
        })
    }
}
