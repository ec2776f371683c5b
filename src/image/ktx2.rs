//! Reads the largest mip level of a KTX 2.0 texture.

use std::borrow::Cow;
use std::io::Read;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use ktx2::{ColorModel, Format, Level, SupercompressionScheme, TransferFunction};

use super::faults::{damaged, unsupported};
use super::pixels::{Image, Samples};
use super::size;
use super::texels::TexelFormat::{Blocks, Plain};
use super::texels::{BlockFormat, Number, TexelFormat, check_is_2d};
use crate::{Error, Result, files};

type Reader<'a> = ktx2::Reader<&'a [u8]>;

/// Zstandard's highest compression ratio: a block of 128 KiB in four bytes.
const MAX_ZSTD_RATIO: u64 = 32_768;
/// The window size of Zstandard's highest level. A decoder holds that much output in memory.
const MAX_ZSTD_WINDOW: u64 = 1 << 27;

/// ETC1S can store a flat image of any size in a few bytes, and its decoder invents any missing
/// data. So an image of more texels than this, which take 256 MiB, must have at least as much data
/// as Zstandard would need.
const MAX_TEXELS_AT_ANY_RATIO: u64 = 8192 * 8192;

// The Khronos Data Format's numbers for what a Basis Universal texture's channels hold.
const ETC1S_RRR: u8 = 3;
const ETC1S_GGG: u8 = 4;
const UASTC_RRRG: u8 = 5;
const UASTC_RG: u8 = 6;

/// A format with the same block size as UASTC, for computing byte lengths.
const SIZED_AS_UASTC: TexelFormat = Blocks(BlockFormat::Bc7);

pub(super) fn decode(bytes: &[u8]) -> Result<Image> {
    let reader = open(bytes)?;
    let header = reader.header();
    let width = header.pixel_width;
    // A 1D texture declares a height of zero.
    let height = header.pixel_height.max(1);
    size::check(width, height)?;
    let is_cube = header.face_count > 1;
    check_is_2d("KTX2", is_cube, header.pixel_depth, header.layer_count)?;
    let level = reader.levels().next();
    let level = level.ok_or_else(|| damaged("the KTX2 has no mip levels"))?;

    let declared_swizzle = metadata(&reader, "KTXswizzle");
    let mut image = match header.format {
        Some(format) => {
            let format = from_vulkan(format)?;
            let data = decompress(&reader, &level, format.byte_length(width, height))?;
            let mut image = format.decode(&data, width, height)?;
            // A swizzle applies to what a GPU would sample, and a GPU reads one channel as red, not
            // grey.
            if declared_swizzle.is_some_and(|it| it != b"rgba") && format.has_one_channel() {
                apply_swizzle(&mut image, b"r001")?;
            }
            image
        }
        None => transcode_basis(&reader, &level, width, height)?,
    };
    apply_swizzle(
        &mut image,
        declared_swizzle.unwrap_or_else(|| implied_swizzle(&reader)),
    )?;
    if let Some(orientation) = metadata(&reader, "KTXorientation") {
        apply_orientation(&mut image, orientation);
    }
    image.is_premultiplied = reader.is_alpha_premultiplied() == Some(true);
    image.is_premultiplied_in_linear = reader.transfer_function() == Some(TransferFunction::SRGB);
    Ok(image)
}

/// Whether the file holds ETC1S or UASTC, the two Basis Universal codecs that glTF allows.
pub(crate) fn is_basis(bytes: &[u8]) -> bool {
    let model = open(bytes).map(|reader| reader.color_model());
    matches!(model, Ok(Some(ColorModel::ETC1S | ColorModel::UASTC)))
}

fn open(bytes: &[u8]) -> Result<Reader<'_>> {
    if has_oversized_blocks(bytes) == Some(true) {
        return Err(damaged("it declares blocks that are 256 texels wide"));
    }
    Reader::new(bytes).map_err(|error| damaged(&error).caused_by(error))
}

/// The `ktx2` crate overflows and panics on a block side of 256. `None` if the file is too short to
/// tell.
fn has_oversized_blocks(bytes: &[u8]) -> Option<bool> {
    /// Where the data format descriptor holds a block's four dimensions, each minus 1.
    const SIDES: std::ops::Range<usize> = 16..20;
    let header = ktx2::Header::from_bytes(bytes.first_chunk()?).ok()?;
    let descriptor = bytes.get(header.index.dfd_byte_offset as usize..)?;
    Some(descriptor.get(SIDES)?.contains(&u8::MAX))
}

fn from_vulkan(format: Format) -> Result<TexelFormat> {
    use Format as F;
    Ok(match format {
        F::BC1_RGB_UNORM_BLOCK | F::BC1_RGB_SRGB_BLOCK => Blocks(BlockFormat::Bc1Opaque),
        F::BC1_RGBA_UNORM_BLOCK | F::BC1_RGBA_SRGB_BLOCK => Blocks(BlockFormat::Bc1),
        F::BC2_UNORM_BLOCK | F::BC2_SRGB_BLOCK => Blocks(BlockFormat::Bc2),
        F::BC3_UNORM_BLOCK | F::BC3_SRGB_BLOCK => Blocks(BlockFormat::Bc3),
        F::BC4_UNORM_BLOCK => Blocks(BlockFormat::Bc4),
        F::BC4_SNORM_BLOCK => Blocks(BlockFormat::Bc4Signed),
        F::BC5_UNORM_BLOCK => Blocks(BlockFormat::Bc5),
        F::BC5_SNORM_BLOCK => Blocks(BlockFormat::Bc5Signed),
        F::BC7_UNORM_BLOCK | F::BC7_SRGB_BLOCK => Blocks(BlockFormat::Bc7),
        F::R8_UNORM | F::R8_SRGB => Plain(Number::Unorm8, 1),
        F::R8G8_UNORM | F::R8G8_SRGB => Plain(Number::Unorm8, 2),
        F::R8G8B8_UNORM | F::R8G8B8_SRGB => Plain(Number::Unorm8, 3),
        F::R8G8B8A8_UNORM | F::R8G8B8A8_SRGB => Plain(Number::Unorm8, 4),
        F::R8_SNORM => Plain(Number::Snorm8, 1),
        F::R8G8_SNORM => Plain(Number::Snorm8, 2),
        F::R8G8B8_SNORM => Plain(Number::Snorm8, 3),
        F::R8G8B8A8_SNORM => Plain(Number::Snorm8, 4),
        F::R16_UNORM => Plain(Number::Unorm16, 1),
        F::R16G16_UNORM => Plain(Number::Unorm16, 2),
        F::R16G16B16_UNORM => Plain(Number::Unorm16, 3),
        F::R16G16B16A16_UNORM => Plain(Number::Unorm16, 4),
        F::R16_SNORM => Plain(Number::Snorm16, 1),
        F::R16G16_SNORM => Plain(Number::Snorm16, 2),
        F::R16G16B16_SNORM => Plain(Number::Snorm16, 3),
        F::R16G16B16A16_SNORM => Plain(Number::Snorm16, 4),
        F::R16_SFLOAT => Plain(Number::Float16, 1),
        F::R16G16_SFLOAT => Plain(Number::Float16, 2),
        F::R16G16B16_SFLOAT => Plain(Number::Float16, 3),
        F::R16G16B16A16_SFLOAT => Plain(Number::Float16, 4),
        F::R32_SFLOAT => Plain(Number::Float32, 1),
        F::R32G32_SFLOAT => Plain(Number::Float32, 2),
        F::R32G32B32_SFLOAT => Plain(Number::Float32, 3),
        F::R32G32B32A32_SFLOAT => Plain(Number::Float32, 4),
        F::B8G8R8_UNORM | F::B8G8R8_SRGB => TexelFormat::BGR8,
        F::B8G8R8A8_UNORM | F::B8G8R8A8_SRGB => TexelFormat::BGRA8,
        F::A2B10G10R10_UNORM_PACK32 => TexelFormat::RGB10_A2,
        F::R5G6B5_UNORM_PACK16 => TexelFormat::RGB565,
        _ => return Err(unsupported(format_args!("the KTX2 format {format:?}"))),
    })
}

/// `length` is the size of the level's texels once decompressed.
fn decompress<'a>(reader: &Reader<'_>, level: &Level<'a>, length: u64) -> Result<Cow<'a, [u8]>> {
    check_level(reader, level, length)?;
    if reader.header().supercompression_scheme.is_none() {
        return Ok(level.data.into());
    }
    let mut data = files::try_vec(length as usize)?;
    ruzstd::StreamingDecoder::new(level.data)
        .map_err(std::io::Error::other)
        .and_then(|decoder| decoder.take(length).read_to_end(&mut data))
        .map_err(|error| damaged(format_args!("its Zstandard data: {error}")).caused_by(error))?;
    Ok(data.into())
}

/// Fails unless the level's data can expand to `length` bytes, so that a false header cannot cause
/// a huge allocation.
fn check_level(reader: &Reader<'_>, level: &Level<'_>, length: u64) -> Result<()> {
    let stored = level.data.len() as u64;
    let can_hold_it = match reader.header().supercompression_scheme {
        None => stored >= length,
        Some(SupercompressionScheme::Zstandard) => {
            level.uncompressed_byte_length == length
                && length <= stored * MAX_ZSTD_RATIO
                && zstd_window(level.data).is_some_and(|size| size <= length.max(MAX_ZSTD_WINDOW))
        }
        Some(scheme) => {
            return Err(unsupported(format_args!(
                "the KTX2 supercompression {scheme:?}"
            )));
        }
    };
    if !can_hold_it {
        return Err(damaged(format_args!(
            "its texels need {length} bytes, which its first level of {stored} bytes \
             cannot hold"
        )));
    }
    Ok(())
}

fn check_etc1s_size(level: &Level<'_>, width: u32, height: u32) -> Result<()> {
    let stored = level.data.len() as u64;
    if u64::from(width) * u64::from(height) > MAX_TEXELS_AT_ANY_RATIO.max(stored * MAX_ZSTD_RATIO) {
        return Err(Error::limit(format!(
            "{width}x{height} texels in {stored} bytes of ETC1S are past the limit of \
             {MAX_ZSTD_RATIO} texels per byte"
        )));
    }
    Ok(())
}

fn zstd_window(data: &[u8]) -> Option<u64> {
    let (frame, _) = ruzstd::frame::read_frame_header(data).ok()?;
    frame.header.window_size().ok()
}

fn transcode_basis(
    reader: &Reader<'_>,
    level: &Level<'_>,
    width: u32,
    height: u32,
) -> Result<Image> {
    let codec = match reader.color_model() {
        Some(ColorModel::ETC1S) => "ETC1S",
        Some(ColorModel::UASTC) => "UASTC",
        Some(model) => return Err(unsupported(format_args!("the KTX2 codec {model:?}"))),
        None => return Err(damaged("the KTX2 declares no format")),
    };
    if reader.color_model() == Some(ColorModel::UASTC) {
        check_level(reader, level, SIZED_AS_UASTC.byte_length(width, height))?;
    } else {
        check_etc1s_size(level, width, height)?;
    }
    // The `basisu` crate's errors have no text, and do not distinguish kinds of damage.
    let rgba = Transcoder::new(reader.data())
        .and_then(|texture| texture.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE))
        .map_err(|error| match error {
            basisu::Error::VideoRequiresState => unsupported("KTX2 video"),
            _ => damaged(format_args!("its {codec} data cannot be decoded")),
        })?;
    Image::from_rgba8(width, height, rgba)
}

/// The swizzle that a Basis Universal texture's channel types imply, if it has no `KTXswizzle`.
fn implied_swizzle(reader: &Reader<'_>) -> &'static [u8] {
    match (reader.color_model(), channels_of(reader).as_slice()) {
        // Two channels are stored as grey and alpha, so that their compression errors are
        // independent.
        (Some(ColorModel::ETC1S), [ETC1S_RRR, ETC1S_GGG])
        | (Some(ColorModel::UASTC), [UASTC_RRRG]) => b"ga01",
        (Some(ColorModel::UASTC), [UASTC_RG]) => b"rg01",
        _ => b"rgba",
    }
}

fn channels_of(reader: &Reader<'_>) -> Vec<u8> {
    let descriptor = reader.basic_dfd().into_iter();
    let samples = descriptor.flat_map(|descriptor| &descriptor.sample_information);
    samples.map(|sample| sample.channel_type).collect()
}

/// The text stored under a metadata key, without its terminating zero.
fn metadata<'a>(reader: &'a Reader<'_>, key: &str) -> Option<&'a [u8]> {
    let (_, value) = reader.key_value_data().find(|&(name, _)| name == key)?;
    Some(value.strip_suffix(b"\0").unwrap_or(value))
}

/// `swizzle` names the source of each channel: one of `rgba`, or the constant `0` or `1`.
fn apply_swizzle(image: &mut Image, swizzle: &[u8]) -> Result<()> {
    fn apply<T: Copy + Default>(samples: &mut [T], sources: [usize; 4], one: T) {
        for pixel in samples.as_chunks_mut::<4>().0 {
            let [r, g, b, a] = *pixel;
            *pixel = sources.map(|source| [r, g, b, a, T::default(), one][source]);
        }
    }
    if swizzle == b"rgba" {
        return Ok(());
    }
    let source_of = |letter: &u8| b"rgba01".iter().position(|known| known == letter);
    let sources: Option<Vec<usize>> = swizzle.iter().map(source_of).collect();
    let sources = sources
        .and_then(|sources| sources.try_into().ok())
        .ok_or_else(|| damaged("its KTXswizzle is not four of r, g, b, a, 0 and 1"))?;
    match &mut image.samples {
        Samples::U8(samples) => apply(samples, sources, u8::MAX),
        Samples::U16(samples) => apply(samples, sources, u16::MAX),
        Samples::F32(samples) => apply(samples, sources, 1.0),
    }
    Ok(())
}

/// `orientation` says whether a row runs right or left, and then whether rows go down or up.
fn apply_orientation(image: &mut Image, orientation: &[u8]) {
    fn apply<T>(samples: &mut [T], width: usize, runs_left: bool, runs_up: bool) {
        let (pixels, _) = samples.as_chunks_mut::<4>();
        // Reversing all the pixels flips both axes.
        if runs_up {
            pixels.reverse();
        }
        if runs_up != runs_left {
            pixels.chunks_exact_mut(width).for_each(<[_]>::reverse);
        }
    }
    let width = image.width() as usize;
    let runs_left = orientation.first() == Some(&b'l');
    let runs_up = orientation.get(1) == Some(&b'u');
    match &mut image.samples {
        Samples::U8(samples) => apply(samples, width, runs_left, runs_up),
        Samples::U16(samples) => apply(samples, width, runs_left, runs_up),
        Samples::F32(samples) => apply(samples, width, runs_left, runs_up),
    }
}
