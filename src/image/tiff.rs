//! Reads TIFF files: grey, RGB or a palette, in samples of any type.

use std::io::Cursor;

use ::image::ImageFormat;
use tiff::decoder::{BufferLayoutPreference, DecodingResult, Limits};
use tiff::tags::{ByteOrder, ExtraSamples, PhotometricInterpretation, Tag};
use tiff::{ColorType, TiffError};

use super::faults::{damaged, unsupported};
use super::format::Format;
use super::pixels::{Image, Samples};
use super::{reader, size};
use crate::{Error, Result};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

pub(super) fn decode(bytes: &[u8]) -> Result<Image> {
    let mut decoder = open(bytes)?;
    let interpretation = decoder.find_tag_unsigned(Tag::PhotometricInterpretation);
    if interpretation.map_err(describe)? == Some(PhotometricInterpretation::RGBPalette.to_u16()) {
        return decode_paletted(bytes, &mut decoder);
    }
    let extra_samples = decoder.find_tag_unsigned_vec::<u16>(Tag::ExtraSamples);
    let first_extra = extra_samples.map_err(describe)?.unwrap_or_default();
    let first_extra = first_extra.first().copied();

    let channels = match decoder.colortype().map_err(describe)? {
        ColorType::Gray(_) => Channels::Grey,
        // This is how the `tiff` crate describes grey with alpha.
        ColorType::Multiband { num_samples: 2, .. } => Channels::GreyAlpha,
        ColorType::RGB(_) => Channels::Rgb,
        ColorType::RGBA(_) => Channels::Rgba,
        ColorType::CMYK(_) => return reader::decode(bytes, ImageFormat::Tiff),
        other => return Err(unsupported(format_args!("TIFF colour of type {other:?}"))),
    };
    let raster = Raster::read(&mut decoder, channels)?;
    let mut image = Image::from_samples(raster.width, raster.height, raster.to_rgba()?);
    image.is_premultiplied = first_extra == Some(ExtraSamples::AssociatedAlpha.to_u16());
    Ok(image)
}

fn open(bytes: &[u8]) -> Result<Decoder<'_>> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = size::MAX_DECODER_BYTES.try_into().unwrap_or(usize::MAX);
    // Strips and tag values are stored in the file, so none can be larger than the file.
    limits.intermediate_buffer_size = limits.intermediate_buffer_size.max(bytes.len());
    limits.ifd_value_size = limits.ifd_value_size.max(bytes.len());
    let decoder = Decoder::new(Cursor::new(bytes)).map_err(describe)?;
    Ok(decoder.with_limits(limits))
}

fn describe(error: TiffError) -> Error {
    match &error {
        TiffError::UnsupportedError(feature) => {
            unsupported(format_args!("a feature of this TIFF ({feature})"))
        }
        TiffError::LimitsExceeded => Error::limit("a part of the TIFF is past the size limit"),
        _ => damaged(&error),
    }
    .caused_by(error)
}

#[derive(Clone, Copy)]
enum Channels {
    Grey = 1,
    GreyAlpha = 2,
    Rgb = 3,
    Rgba = 4,
}

/// The samples as the file arranges them.
struct Raster {
    width: u32,
    height: u32,
    channels: Channels,
    bits: u8,
    samples: DecodingResult,
    layout: BufferLayoutPreference,
}

impl Raster {
    fn read(decoder: &mut Decoder<'_>, channels: Channels) -> Result<Self> {
        let (width, height) = decoder.dimensions().map_err(describe)?;
        size::check(width, height)?;
        let bits = decoder.colortype().map_err(describe)?.bit_depth();
        let is_packed_grey = matches!((channels, bits), (Channels::Grey, 1 | 2 | 4));
        if !is_packed_grey && !matches!(bits, 8 | 16 | 32 | 64) {
            return Err(unsupported(format_args!("a TIFF of {bits}-bit samples")));
        }
        let layout = decoder.image_buffer_layout().map_err(describe)?;
        size::check_bytes(layout.complete_len as u64)?;

        let mut samples = DecodingResult::U8(Vec::new());
        let layout = decoder.read_image_to_buffer(&mut samples);
        Ok(Self {
            width,
            height,
            channels,
            bits,
            layout: layout.map_err(describe)?,
            samples,
        })
    }

    /// Signed integers run from black at their least to white at their greatest.
    fn to_rgba(&self) -> Result<Samples> {
        let high_half = |sample: u32| (sample >> u16::BITS) as u16;
        Ok(match &self.samples {
            DecodingResult::U8(bytes) if self.bits < 8 => {
                let step = u8::MAX / ((1 << self.bits) - 1);
                let greys = self.unpacked(bytes).map(|sample| sample * step);
                Samples::U8(greys.flat_map(|v| [v, v, v, u8::MAX]).collect())
            }
            DecodingResult::U8(all) => Samples::U8(self.interleave(all, u8::MAX, |v| v)),
            DecodingResult::U16(all) => Samples::U16(self.interleave(all, u16::MAX, |v| v)),
            DecodingResult::U32(all) => Samples::U16(self.interleave(all, u16::MAX, high_half)),
            DecodingResult::I16(all) => {
                Samples::U16(self.interleave(all, u16::MAX, |v| v.abs_diff(i16::MIN)))
            }
            DecodingResult::F16(all) => Samples::F32(self.interleave(all, 1.0, |v| v.to_f32())),
            DecodingResult::F32(all) => Samples::F32(self.interleave(all, 1.0, |v| v)),
            DecodingResult::F64(all) => Samples::F32(self.interleave(all, 1.0, |v| v as f32)),
            _ => {
                return Err(unsupported(format_args!(
                    "a TIFF of {}-bit samples of type {:?}",
                    self.bits, self.layout.sample_format
                )));
            }
        })
    }

    /// Converts the samples to interleaved RGBA. The file may store each channel in its own plane.
    fn interleave<S: Copy, T: Copy>(&self, all: &[S], opaque: T, convert: fn(S) -> T) -> Vec<T> {
        let pixel_count = self.width as usize * self.height as usize;
        let (pixel_step, channel_step) = match self.layout.planes {
            1 => (all.len() / pixel_count, 1),
            planes => (1, all.len() / planes),
        };
        let mut rgba = Vec::with_capacity(pixel_count);
        for pixel in 0..pixel_count {
            let at = |channel: usize| convert(all[pixel * pixel_step + channel * channel_step]);
            rgba.push(match self.channels {
                Channels::Grey => [at(0), at(0), at(0), opaque],
                Channels::GreyAlpha => [at(0), at(0), at(0), at(1)],
                Channels::Rgb => [at(0), at(1), at(2), opaque],
                Channels::Rgba => [at(0), at(1), at(2), at(3)],
            });
        }
        rgba.into_flattened()
    }

    /// Unpacks one channel of up to 8 bits per sample. The first sample is in the high bits, and
    /// each row starts on a byte boundary.
    fn unpacked<'a>(&self, bytes: &'a [u8]) -> impl Iterator<Item = u8> + 'a {
        let bits = usize::from(self.bits);
        let width = self.width as usize;
        let rows = bytes.chunks_exact((width * bits).div_ceil(8));
        rows.flat_map(move |row| {
            (0..width).map(move |x| (row[x * bits / 8] << (x * bits % 8)) >> (8 - bits))
        })
    }
}

/// The `tiff` crate does not read palettes, so it is given a copy of the file that labels the
/// indices as grey values.
fn decode_paletted(bytes: &[u8], decoder: &mut Decoder<'_>) -> Result<Image> {
    let palette = decoder.get_tag_u16_vec(Tag::ColorMap).map_err(describe)?;
    let as_grey = relabelled_as_grey(bytes, decoder)
        .ok_or_else(|| damaged("the TIFF's directory is truncated"))?;
    let mut decoder = open(&as_grey)?;
    if !matches!(decoder.colortype(), Ok(ColorType::Gray(..=8))) {
        return Err(unsupported("a palette TIFF with alpha or over 256 colours"));
    }
    let raster = Raster::read(&mut decoder, Channels::Grey)?;
    let DecodingResult::U8(indices) = &raster.samples else {
        return Err(damaged("the TIFF's indices are not unsigned"));
    };

    // The palette has all its reds, then its greens, then its blues.
    let color_count = 1 << raster.bits;
    if palette.len() < 3 * color_count {
        return Err(damaged("the TIFF's palette is too short"));
    }
    let color_of = |index: u8| {
        let sample = |channel: usize| palette[channel * color_count + usize::from(index)];
        [sample(0), sample(1), sample(2), u16::MAX]
    };
    let samples = Samples::U16(raster.unpacked(indices).flat_map(color_of).collect());
    Ok(Image::from_samples(raster.width, raster.height, samples))
}

fn relabelled_as_grey(bytes: &[u8], decoder: &mut Decoder<'_>) -> Option<Vec<u8>> {
    let to_bytes = match decoder.byte_order() {
        ByteOrder::LittleEndian => u16::to_le_bytes,
        ByteOrder::BigEndian => u16::to_be_bytes,
    };
    // A directory is a count and then entries. Each is a tag, a type, a count and a value.
    let is_big_tiff = Format::of(bytes) == Some(Format::BigTiff);
    let (count_bytes, entry_bytes, value_offset) = match is_big_tiff {
        true => (8, 20, 12),
        false => (2, 12, 8),
    };
    let directory = usize::try_from(decoder.ifd_pointer()?.0).ok()?;

    let mut copy = bytes.to_vec();
    let mut entries = copy
        .get_mut(directory + count_bytes..)?
        .chunks_exact_mut(entry_bytes);
    let tag = to_bytes(Tag::PhotometricInterpretation.to_u16());
    let entry = entries.find(|entry| entry.starts_with(&tag))?;
    let grey = to_bytes(PhotometricInterpretation::BlackIsZero.to_u16());
    entry[value_offset..][..grey.len()].copy_from_slice(&grey);
    Some(copy)
}
