//! Reads an EXR one block at a time, so that unwanted channels take no memory.

use std::io::Cursor;

use exr::block::lines::LineRef;
use exr::block::reader::{ChunksReader, Reader};
use exr::meta::BlockDescription;
use exr::meta::header::Header;
use exr::prelude::{AttributeValue, Compression, SampleType, Text, Vec2, f16};

use super::channels::{self, Selection};
use super::{ALPHA_ATTRIBUTE, PREMULTIPLIED, STRAIGHT_CHANNELS};
use crate::image::faults::{damaged, unsupported};
use crate::image::pixels::{Image, Samples};
use crate::image::{alpha, size};
use crate::{Error, Result};

/// Whether the `exr` crate should reject faults that do not prevent reading.
const PEDANTIC: bool = false;

pub(in crate::image) fn decode(bytes: &[u8]) -> Result<Image> {
    let reader = open(bytes)?;
    let selection = channels::select(reader.headers())?;
    let header = reader.headers()[selection.part].clone();
    let [width, height] = checked_size(&header)?;

    let mut sources = [0, 1, 2].map(|component| selection.values.get(component).copied());
    if let [Some(grey), None, None] = sources {
        sources = [Some(grey); 3];
    }
    let [red, green, blue] = sources;
    let mut pixels = read_pixels(reader, selection.part, [red, green, blue, selection.alpha])?;
    if selection.alpha.is_none() {
        pixels.iter_mut().for_each(|pixel| pixel[3] = 1.0);
    }

    let mut is_premultiplied = false;
    match header.own_attributes.other.get(ALPHA_ATTRIBUTE.as_bytes()) {
        Some(AttributeValue::Text(text)) if text.eq(PREMULTIPLIED) => {
            restore_straight_colors(&mut pixels, bytes, &header, &selection)?;
        }
        Some(_) => {}
        None => {
            let is_color_with_alpha = selection.is_color && selection.alpha.is_some();
            is_premultiplied = is_color_with_alpha && !is_from_the_image_crate(&header);
        }
    }
    let mut image = Image::from_samples(width, height, Samples::F32(pixels.into_flattened()));
    image.is_premultiplied = is_premultiplied;
    Ok(image)
}

fn open(bytes: &[u8]) -> Result<Reader<Cursor<&[u8]>>> {
    exr::block::read(Cursor::new(bytes), PEDANTIC).map_err(describe)
}

fn describe(error: exr::error::Error) -> Error {
    match &error {
        exr::error::Error::NotSupported(feature) => {
            unsupported(format_args!("a feature of this EXR ({feature})"))
        }
        _ => damaged(&error),
    }
    .caused_by(error)
}

/// The size of the display window, which becomes the image. The data window may be larger or
/// smaller.
fn checked_size(header: &Header) -> Result<[u32; 2]> {
    let sides =
        |size: Vec2<usize>| [size.0, size.1].map(|side| side.try_into().unwrap_or(u32::MAX));
    let [data_width, data_height] = sides(header.layer_size);
    size::check(data_width, data_height)?;
    // A block is decompressed with all its channels, and there may be any number.
    let block_pixels = header.max_block_pixel_size().area();
    let block_pixels = block_pixels.min(header.layer_size.area());
    size::check_bytes(block_pixels as u64 * header.channels.bytes_per_pixel as u64)?;

    let [width, height] = sides(header.shared_attributes.display_window.size);
    size::check(width, height)?;
    Ok([width, height])
}

/// Reads `channels` for each pixel of the display window. Missing channels and pixels are zero.
fn read_pixels<const N: usize>(
    reader: Reader<Cursor<&[u8]>>,
    part: usize,
    channels: [Option<usize>; N],
) -> Result<Vec<[f32; N]>> {
    let header = reader.headers()[part].clone();
    let window = header.shared_attributes.display_window;
    let origin = header.own_attributes.layer_position;
    let left = i64::from(origin.x()) - i64::from(window.position.x());
    let top = i64::from(origin.y()) - i64::from(window.position.y());
    let columns = 0..window.size.width() as i64;
    let rows = 0..window.size.height() as i64;

    // This reads the offset table, so a file that is only a header fails before the allocation.
    let chunks = reader.filter_chunks(PEDANTIC, |_, _, block| {
        block.layer == part && block.level == Vec2(0, 0)
    });
    let blocks = chunks.map_err(describe)?.sequential_decompressor(PEDANTIC);
    let mut pixels = vec![[0.0; N]; window.size.area()];
    for block in blocks {
        let block = block.map_err(describe)?;
        if block.index.layer != part {
            return Err(damaged("a block is listed under another part of the EXR"));
        }
        for line in block.lines(&header.channels) {
            let channel = line.location.channel;
            let y = top + line.location.position.y() as i64;
            if !rows.contains(&y) || !channels.contains(&Some(channel)) {
                continue;
            }
            let samples = floats_of(&line, header.channels.list[channel].sample_type);
            let first_x = left + line.location.position.x() as i64;
            for component in (0..N).filter(|&component| channels[component] == Some(channel)) {
                for (x, &sample) in (first_x..).zip(&samples) {
                    if columns.contains(&x) {
                        pixels[(y * columns.end + x) as usize][component] = sample;
                    }
                }
            }
        }
    }
    Ok(pixels)
}

fn floats_of(line: &LineRef<'_>, sample_type: SampleType) -> Vec<f32> {
    let (halves, _) = line.value.as_chunks::<2>();
    let (words, _) = line.value.as_chunks::<4>();
    let from_half = |bytes: &[u8; 2]| f16::from_ne_bytes(*bytes).to_f32();
    let from_float = |bytes: &[u8; 4]| f32::from_ne_bytes(*bytes);
    let from_integer = |bytes: &[u8; 4]| u32::from_ne_bytes(*bytes) as f32;
    match sample_type {
        SampleType::F16 => halves.iter().map(from_half).collect(),
        SampleType::F32 => words.iter().map(from_float).collect(),
        SampleType::U32 => words.iter().map(from_integer).collect(),
    }
}

/// Recovers the exact straight colours from a file that this crate wrote.
fn restore_straight_colors(
    pixels: &mut [[f32; 4]],
    bytes: &[u8],
    header: &Header,
    selection: &Selection,
) -> Result<()> {
    let index_of = |name: &str| header.channels.find_index_of_channel(&Text::from(name));
    let channels = STRAIGHT_CHANNELS.map(index_of);
    let straight_colors = match channels {
        [Some(_), Some(_), Some(_)] => read_pixels(open(bytes)?, selection.part, channels)?,
        _ => Vec::new(),
    };
    for (index, pixel) in pixels.iter_mut().enumerate() {
        let straight = straight_colors.get(index);
        *pixel = match straight.map(|&[r, g, b]| [r, g, b, pixel[3]]) {
            // They disagree if the pixel needed no stored copy, or if another program has edited
            // it.
            Some(straight) if alpha::multiplied(straight) == *pixel => straight,
            _ => alpha::divided(*pixel),
        };
    }
    Ok(())
}

/// The `image` crate writes straight alpha, and so did the releases of this crate that used it.
/// Snapshots from those releases must still match. Only its layout identifies such a file.
fn is_from_the_image_crate(header: &Header) -> bool {
    const TILE_SIZE: Vec2<usize> = Vec2(64, 64);
    let has_its_tiles =
        matches!(header.blocks, BlockDescription::Tiles(tiles) if tiles.tile_size == TILE_SIZE);
    let attributes = &header.own_attributes;
    has_its_tiles
        && header.compression == Compression::RLE
        && header.channels.list.len() == 4
        && header.channels.uniform_sample_type == Some(SampleType::F32)
        && attributes.software_name.is_none()
        && attributes.other.is_empty()
}
