//! Writes a large PNG using all cores.
//!
//! Bands of rows are filtered and deflated independently. Every band but the last ends with a sync
//! flush, so they join into one zlib stream, as in Mark Adler's pigz.

use std::ops::Range;

use ::png::Compression;
use ::png::chunk::{IDAT, tEXt};
use rayon::prelude::*;
use zlib_rs::adler32::{adler32, adler32_combine};
use zlib_rs::{Deflate, DeflateFlush, compress_bound};

use super::Raster;
use crate::{Error, Image, Result};

/// A band cannot refer back to earlier bands, which costs little compression at this size. The size
/// is fixed, so that the file does not depend on the number of cores.
const BAND_BYTES: usize = 1 << 19;
const LEVEL: i32 = 6;
const WINDOW_BITS: u8 = 15;
/// The header for deflate with that window size and the default level.
const ZLIB_HEADER: [u8; 2] = [0x78, 0x9c];
/// Room for the empty block that a flush adds.
const FLUSH_BYTES: usize = 16;

struct Band {
    deflated: Vec<u8>,
    checksum: u32,
    length: usize,
}

/// Writes the same pixels as [`super::encode`]. `text` is the contents of a `tEXt` chunk.
pub(crate) fn encode(image: &Image, text: Option<&[u8]>) -> Result<Vec<u8>> {
    let raster = Raster::of(image);
    let height = image.height() as usize;
    let band_rows = BAND_BYTES.div_ceil(raster.bytes.len() / height);
    let band_at = |top: usize| {
        let bottom = height.min(top + band_rows);
        Band::of(&filter_rows(&raster, top..bottom), bottom == height)
    };
    let tops = (0..height).into_par_iter().step_by(band_rows);
    let bands: Vec<Band> = tops.with_max_len(1).map(band_at).collect::<Result<_>>()?;

    let mut stream = ZLIB_HEADER.to_vec();
    let mut checksum = adler32(1, &[]);
    for band in bands {
        stream.extend(band.deflated);
        checksum = adler32_combine(checksum, band.checksum, band.length as u64);
    }
    stream.extend(checksum.to_be_bytes());
    raster.write(Compression::default(), |writer| {
        if let Some(text) = text {
            writer.write_chunk(tEXt, text)?;
        }
        let mut chunks = stream.chunks(i32::MAX as usize);
        chunks.try_for_each(|chunk| writer.write_chunk(IDAT, chunk))
    })
}

impl Band {
    fn of(filtered: &[u8], is_last: bool) -> Result<Self> {
        let flush = if is_last {
            DeflateFlush::Finish
        } else {
            DeflateFlush::SyncFlush
        };
        let mut deflate = Deflate::new(LEVEL, false, WINDOW_BITS);
        let mut deflated = vec![0; compress_bound(filtered.len()) + FLUSH_BYTES];
        deflate
            .compress(filtered, &mut deflated, flush)
            .map_err(|error| Error::invalid(format!("compression failed: {}", error.as_str())))?;
        deflated.truncate(deflate.total_out() as usize);
        Ok(Self {
            deflated,
            checksum: adler32(1, filtered),
            length: filtered.len(),
        })
    }
}

/// Filters each row with whichever filter leaves the smallest differences, as the PNG
/// specification suggests.
fn filter_rows(raster: &Raster<'_>, rows: Range<usize>) -> Vec<u8> {
    let pixel_bytes = raster.bytes.len() / raster.image.pixel_count();
    let row_bytes = pixel_bytes * raster.image.width() as usize;
    let row_at = |y: usize| &raster.bytes[y * row_bytes..][..row_bytes];
    // Each buffer starts with a pixel of zeros, which filters take to lie left of the image.
    let mut above = vec![0; pixel_bytes + row_bytes];
    let mut row = above.clone();
    if let Some(y) = rows.start.checked_sub(1) {
        above[pixel_bytes..].copy_from_slice(row_at(y));
    }
    let mut trials = [(); 4].map(|()| vec![0; row_bytes]);
    let mut filtered = Vec::with_capacity(rows.len() * (1 + row_bytes));
    for y in rows {
        row[pixel_bytes..].copy_from_slice(row_at(y));
        let [sub, up, average, by_paeth] = &mut trials;
        let costs = [
            subtract(&row, &above, sub, |left, _, _| left),
            subtract(&row, &above, up, |_, up, _| up),
            subtract(&row, &above, average, |left, up, _| left.midpoint(up)),
            subtract(&row, &above, by_paeth, paeth),
        ];
        let best = (0..costs.len()).min_by_key(|&it| costs[it]).unwrap_or(0);
        // These four are filter types 1 to 4. Type 0 is no filter.
        filtered.push(best as u8 + 1);
        filtered.extend_from_slice(&trials[best]);
        std::mem::swap(&mut row, &mut above);
    }
    filtered
}

/// Subtracts from each byte the prediction made from its left, upper and upper-left neighbours.
/// Returns the sum of the absolute differences.
fn subtract(
    row: &[u8],
    above: &[u8],
    differences: &mut [u8],
    predict: impl Fn(u8, u8, u8) -> u8,
) -> u32 {
    let margin = row.len() - differences.len();
    let neighbours = row.iter().zip(&above[margin..]).zip(above);
    let bytes = differences.iter_mut().zip(&row[margin..]);
    for ((difference, byte), ((&left, &up), &corner)) in bytes.zip(neighbours) {
        *difference = byte.wrapping_sub(predict(left, up, corner));
    }
    let sizes = differences.iter().map(|it| it.cast_signed().unsigned_abs());
    sizes.map(u32::from).sum()
}

/// The Paeth predictor: whichever of the three is nearest to `left + up - corner`.
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let [across, down] = [left, up].map(|byte| i16::from(byte) - i16::from(corner));
    let (to_left, to_up, to_corner) = (down.abs(), across.abs(), (across + down).abs());
    if to_left <= to_up && to_left <= to_corner {
        left
    } else if to_up <= to_corner {
        up
    } else {
        corner
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::{Samples, codec};

    #[test]
    fn every_kind_of_image_survives_in_several_bands() {
        let (width, height) = (301, 700);
        let mut random = fastrand::Rng::with_seed(1);
        for is_opaque in [true, false] {
            // Ramps each way and noise, so that rows choose different filters.
            let mut sample = |index: u32| {
                let (x, y) = (index / 4 % width, index / 4 / width);
                match (index % 4, y / 50 % 4) {
                    (3, _) if is_opaque => u16::MAX,
                    (_, 0) => (x * 200) as u16,
                    (_, 1) => (y * y * 300) as u16,
                    (_, 2) => (x * y * 3) as u16,
                    _ => random.u16(..),
                }
            };
            let words = Vec::from_iter((0..4 * width * height).map(&mut sample));
            let bytes = words.iter().map(|word| (word >> 8) as u8).collect();
            for samples in [Samples::U8(bytes), Samples::U16(words)] {
                let image = Image::from_samples(width, height, samples);
                let file = encode(&image, Some(b"key\0value")).unwrap();
                assert!(codec::decode(&file).unwrap() == image);

                // The `png` crate ignores the zlib checksum by default.
                let mut options = png::DecodeOptions::default();
                options.set_ignore_adler32(false);
                let decoder = png::Decoder::new_with_options(std::io::Cursor::new(file), options);
                let mut reader = decoder.read_info().unwrap();
                let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
                reader.next_frame(&mut pixels).unwrap();
                reader.finish().unwrap();
            }
        }
    }
}
