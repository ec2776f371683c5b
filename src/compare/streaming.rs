//! Compares two PNGs as they are decoded, and keeps only the rows near a difference.
//!
//! This saves time as well as memory: page faults are slow, above all in an idle virtual machine.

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

/// Rows are decoded in bands of this height. A difference affects errors up to FLIP's filter radius
/// away, and those errors depend on pixels one radius further. So a band with a difference needs
/// only the band above it and the band below.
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
    let mut images = SparseImages::new(&expected, &actual);
    for_each_band(expected, actual, |bands| images.add(bands, limits))?;
    Some(images.compare(limits))
}

/// Decodes the files on a thread each. `visit` may swap the expected band for another buffer.
fn for_each_band(
    mut expected: PngRows,
    mut actual: PngRows,
    mut visit: impl FnMut((&mut Vec<u8>, &[u8])),
) -> Option<()> {
    let band_count = expected.height.div_ceil(BAND_ROWS);
    std::thread::scope(|scope| {
        // A few buffers are reused, so that they stay in the CPU cache.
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

/// Both images at full size, with only some rows filled in. The other rows are never touched, so
/// the operating system commits no memory to them.
struct SparseImages {
    width: u32,
    height: u32,
    /// Channels per pixel. In each pair here, the expected file's value is first.
    channels: [usize; 2],
    rgba: [Vec<u8>; 2],
    /// The rows that are filled in, in order.
    rows: Vec<u32>,
    /// The first row of the next band.
    top: u32,
    /// The expected file's last band.
    previous: Vec<u8>,
    previous_differs: bool,
    /// Whether a band with a visible pixel has been kept, as proof that the images are not
    /// transparent.
    shows_color: bool,
    /// Scratch buffers, for comparing files that have different numbers of channels.
    widened: [Vec<u8>; 2],
}

impl SparseImages {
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
            // The previous band was skipped, so it is the same in both files.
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
