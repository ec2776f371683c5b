//! Reads a PNG a few rows at a time, for work that need not hold the whole image.

use std::fs::File;
use std::io::{BufReader, Take};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use ::png::{BitDepth, Decoder, Reader, Transformations};

use super::size;
use crate::files;

/// Large enough that the system calls cost little, and small enough to stay in the cache.
const READ_BUFFER_BYTES: usize = 64 << 10;

/// A reader for a PNG that has at most 8 bits per sample and is neither interlaced nor animated.
///
/// Its methods fail with `None`. The caller then decodes the whole file, which gives a proper
/// error.
pub(crate) struct PngRows {
    reader: Reader<BufReader<Take<File>>>,
    pub width: u32,
    pub height: u32,
    /// 1 for grey, 2 for grey and alpha, 3 for RGB or 4 for RGBA.
    pub channels: usize,
    rows_left: u32,
}

impl PngRows {
    /// `None` for any other kind of file.
    pub fn open(path: &Path) -> Option<Self> {
        let file = BufReader::with_capacity(READ_BUFFER_BYTES, files::open(path).ok()?);
        let mut decoder = Decoder::new(file);
        decoder.set_transformations(Transformations::EXPAND);
        let reader = without_panic(|| decoder.read_info().ok())?;
        let info = reader.info();
        let (width, height) = info.size();
        size::check(width, height).ok()?;
        let (color_type, depth) = reader.output_color_type();
        let is_plain = depth == BitDepth::Eight && !info.interlaced && !info.is_animated();
        is_plain.then(|| Self {
            reader,
            width,
            height,
            channels: color_type.samples(),
            rows_left: height,
        })
    }

    /// Replaces `samples` with the next `count` rows, or as many as are left.
    pub fn read(&mut self, count: u32, samples: &mut Vec<u8>) -> Option<()> {
        let count = count.min(self.rows_left);
        self.rows_left -= count;
        let row_bytes = self.width as usize * self.channels;
        samples.resize(count as usize * row_bytes, 0);
        without_panic(|| {
            for row in samples.chunks_exact_mut(row_bytes) {
                self.reader.read_row(row).ok()??;
            }
            if self.rows_left == 0 {
                // Asking for one more row makes the decoder verify the last chunk's checksum.
                self.reader.next_row().ok()?;
            }
            Some(())
        })
    }
}

/// The decoder may panic on a malformed file, and that must not end the program.
fn without_panic<T>(decode: impl FnOnce() -> Option<T>) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(decode)).ok()?
}

/// Fills `rgba` from pixels of this many channels.
pub(crate) fn widen(samples: &[u8], channels: usize, rgba: &mut [u8]) {
    fn each<const N: usize>(samples: &[u8], rgba: &mut [u8], widen: impl Fn([u8; N]) -> [u8; 4]) {
        let (pixels, _) = rgba.as_chunks_mut();
        for (pixel, &source) in pixels.iter_mut().zip(samples.as_chunks().0) {
            *pixel = widen(source);
        }
    }
    match channels {
        1 => each(samples, rgba, |[grey]| [grey, grey, grey, u8::MAX]),
        2 => each(samples, rgba, |[grey, alpha]| [grey, grey, grey, alpha]),
        3 => each(samples, rgba, |[r, g, b]| [r, g, b, u8::MAX]),
        _ => rgba.copy_from_slice(samples),
    }
}
