//! The texel formats of GPUs, which KTX2 and DDS share: plain, packed and block-compressed.
//!
//! One channel becomes grey. Two become red and green with zero blue, which tells the importer to
//! reconstruct a normal map's z. Signed values become `v * 0.5 + 0.5`, as in any other map.

use half::f16;

use super::color::{unorm_from_snorm, unorm16};
use super::faults::{damaged, unsupported};
use super::pixels::{Image, Samples};
use crate::Result;

const BLOCK_SIDE: usize = 4;
const BLOCK_TEXELS: usize = BLOCK_SIDE * BLOCK_SIDE;

#[derive(Clone, Copy)]
pub(super) enum TexelFormat {
    /// This many channels of one type, in the order red, green, blue, alpha.
    Plain(Number, usize),
    /// A little-endian word of up to four bytes, and the bits of red, green, blue and alpha in it.
    Packed {
        bytes: usize,
        masks: [u32; 4],
    },
    Blocks(BlockFormat),
}

#[derive(Clone, Copy)]
pub(super) enum Number {
    Unorm8,
    Snorm8,
    Unorm16,
    Snorm16,
    Float16,
    Float32,
}

#[derive(Clone, Copy)]
pub(super) enum BlockFormat {
    Bc1,
    /// BC1 without alpha: the index that is transparent in [`Bc1`](Self::Bc1) is black.
    Bc1Opaque,
    Bc2,
    Bc3,
    Bc4,
    Bc4Signed,
    Bc5,
    Bc5Signed,
    Bc7,
}

impl TexelFormat {
    pub const BGR8: Self = Self::packed(3, [0xff_0000, 0xff00, 0xff, 0]);
    pub const BGRX8: Self = Self::packed(4, [0xff_0000, 0xff00, 0xff, 0]);
    pub const BGRA8: Self = Self::packed(4, [0xff_0000, 0xff00, 0xff, 0xff00_0000]);
    pub const RGB10_A2: Self = Self::packed(4, [0x3ff, 0xf_fc00, 0x3ff0_0000, 0xc000_0000]);
    /// Red is in the high bits.
    pub const RGB565: Self = Self::packed(2, [0xf800, 0x7e0, 0x1f, 0]);

    pub const fn packed(bytes: usize, masks: [u32; 4]) -> Self {
        Self::Packed { bytes, masks }
    }

    /// The size in bytes of one image, whose width and height must be within the limits.
    pub fn byte_length(self, width: u32, height: u32) -> u64 {
        let blocks = |side: u32| u64::from(side.div_ceil(BLOCK_SIDE as u32));
        let texel_count = u64::from(width) * u64::from(height);
        match self {
            Self::Plain(number, channels) => texel_count * (number.bytes() * channels) as u64,
            Self::Packed { bytes, .. } => texel_count * bytes as u64,
            Self::Blocks(format) => blocks(width) * blocks(height) * format.bytes() as u64,
        }
    }

    /// Reads the image at the start of `data`. Its size must be within the limits.
    pub fn decode(self, data: &[u8], width: u32, height: u32) -> Result<Image> {
        let length = self.byte_length(width, height);
        if (data.len() as u64) < length {
            return Err(damaged(format_args!(
                "its {width}x{height} texels need {length} bytes, but it has only {}",
                data.len()
            )));
        }
        let data = &data[..length as usize];
        let samples = match self {
            Self::Plain(number, channels) => number.decode(data, channels),
            Self::Packed { bytes, masks } => unpack(data, bytes, masks),
            Self::Blocks(format) => format.decode(data, [width as usize, height as usize]),
        };
        let mut image = Image::from_samples(width, height, samples);
        image.is_widened = matches!(
            self,
            Self::Plain(Number::Snorm8, _)
                | Self::Blocks(BlockFormat::Bc4Signed | BlockFormat::Bc5Signed)
        );
        Ok(image)
    }

    pub fn has_one_channel(self) -> bool {
        match self {
            Self::Plain(_, channels) => channels == 1,
            Self::Packed { .. } => false,
            Self::Blocks(format) => format.channels() == 1,
        }
    }
}

/// Fails if a texture in the named container is a cube map, a 3D texture or an array.
pub(super) fn check_is_2d(container: &str, is_cube: bool, depth: u32, layers: u32) -> Result<()> {
    let kind = match (is_cube, depth, layers) {
        (true, ..) => "cube map",
        (_, 2.., _) => "volume",
        (.., 2..) => "array",
        _ => return Ok(()),
    };
    Err(unsupported(format_args!("a {container} {kind}")))
}

fn to_rgba<T: Copy + Default>(channels: &[T], opaque: T) -> [T; 4] {
    match *channels {
        [grey] => [grey, grey, grey, opaque],
        [red, green] => [red, green, T::default(), opaque],
        [red, green, blue] => [red, green, blue, opaque],
        _ => [channels[0], channels[1], channels[2], channels[3]],
    }
}

fn unorm16_from_snorm(snorm: f32) -> u16 {
    // The cast clamps the one integer that lies below -1.
    unorm16(unorm_from_snorm(snorm))
}

impl Number {
    fn bytes(self) -> usize {
        match self {
            Self::Unorm8 | Self::Snorm8 => 1,
            Self::Unorm16 | Self::Snorm16 | Self::Float16 => 2,
            Self::Float32 => 4,
        }
    }

    fn decode(self, data: &[u8], channels: usize) -> Samples {
        let snorm8 = |bytes| unorm16_from_snorm(f32::from(i8::from_le_bytes(bytes)) / 127.0);
        let snorm16 = |bytes| unorm16_from_snorm(f32::from(i16::from_le_bytes(bytes)) / 32767.0);
        let float16 = |bytes| f16::from_le_bytes(bytes).to_f32();
        match self {
            Self::Unorm8 => Samples::U8(widen(data, channels, u8::MAX, u8::from_le_bytes)),
            Self::Snorm8 => Samples::U16(widen(data, channels, u16::MAX, snorm8)),
            Self::Unorm16 => Samples::U16(widen(data, channels, u16::MAX, u16::from_le_bytes)),
            Self::Snorm16 => Samples::U16(widen(data, channels, u16::MAX, snorm16)),
            Self::Float16 => Samples::F32(widen(data, channels, 1.0, float16)),
            Self::Float32 => Samples::F32(widen(data, channels, 1.0, f32::from_le_bytes)),
        }
    }
}

/// Reads texels of `channels` numbers as RGBA.
fn widen<const BYTES: usize, T: Copy + Default>(
    data: &[u8],
    channels: usize,
    opaque: T,
    read: impl Fn([u8; BYTES]) -> T,
) -> Vec<T> {
    let (numbers, _) = data.as_chunks::<BYTES>();
    let mut rgba = Vec::with_capacity(numbers.len() / channels);
    let mut values = [opaque; 4];
    for texel in numbers.chunks_exact(channels) {
        for (value, &number) in values.iter_mut().zip(texel) {
            *value = read(number);
        }
        rgba.push(to_rgba(&values[..channels], opaque));
    }
    rgba.into_flattened()
}

/// A colour channel whose mask is empty becomes zero, and such an alpha becomes opaque.
fn unpack(data: &[u8], bytes: usize, masks: [u32; 4]) -> Samples {
    let fractions = |texel: &[u8]| {
        let mut word = [0; 4];
        word[..bytes].copy_from_slice(texel);
        let word = u32::from_le_bytes(word);
        let fraction = |mask: u32, absent: f64| match mask {
            0 => absent,
            _ => f64::from(word & mask) / f64::from(mask),
        };
        let [red, green, blue, alpha] = masks;
        let [red, green, blue] = [red, green, blue].map(|mask| fraction(mask, 0.0));
        [red, green, blue, fraction(alpha, 1.0)]
    };
    let values = data.chunks_exact(bytes).flat_map(fractions);
    if masks.iter().all(|mask| mask.count_ones() <= u8::BITS) {
        Samples::U8(values.map(|v| (v * 255.0 + 0.5) as u8).collect())
    } else {
        Samples::U16(values.map(|v| (v * 65535.0 + 0.5) as u16).collect())
    }
}

impl BlockFormat {
    fn bytes(self) -> usize {
        match self {
            Self::Bc1 | Self::Bc1Opaque | Self::Bc4 | Self::Bc4Signed => 8,
            Self::Bc2 | Self::Bc3 | Self::Bc5 | Self::Bc5Signed | Self::Bc7 => 16,
        }
    }

    fn decode(self, data: &[u8], size: [usize; 2]) -> Samples {
        let blocks = data.chunks_exact(self.bytes());
        match self {
            Self::Bc4Signed | Self::Bc5Signed => {
                Samples::U16(tile(blocks.map(|block| self.decode_signed(block)), size))
            }
            _ => Samples::U8(tile(blocks.map(|block| self.decode_unsigned(block)), size)),
        }
    }

    fn channels(self) -> usize {
        match self {
            Self::Bc4 | Self::Bc4Signed => 1,
            Self::Bc5 | Self::Bc5Signed => 2,
            _ => 4,
        }
    }

    fn decode_unsigned(self, block: &[u8]) -> [[u8; 4]; BLOCK_TEXELS] {
        let channels = self.channels();
        let pitch = BLOCK_SIDE * channels;
        let mut values = [0; 4 * BLOCK_TEXELS];
        match self {
            Self::Bc1 | Self::Bc1Opaque => bcdec_rs::bc1(block, &mut values, pitch),
            Self::Bc2 => bcdec_rs::bc2(block, &mut values, pitch),
            Self::Bc3 => bcdec_rs::bc3(block, &mut values, pitch),
            Self::Bc4 => bcdec_rs::bc4(block, &mut values, pitch, false),
            Self::Bc5 => bcdec_rs::bc5(block, &mut values, pitch, false),
            _ => bcdec_rs::bc7(block, &mut values, pitch),
        }
        let kept = match self {
            Self::Bc1Opaque => 3,
            _ => channels,
        };
        std::array::from_fn(|texel| to_rgba(&values[texel * channels..][..kept], u8::MAX))
    }

    fn decode_signed(self, block: &[u8]) -> [[u16; 4]; BLOCK_TEXELS] {
        let channels = self.channels();
        let pitch = BLOCK_SIDE * channels;
        let mut values = [0.0; 2 * BLOCK_TEXELS];
        match self {
            Self::Bc4Signed => bcdec_rs::bc4_float(block, &mut values, pitch, true),
            _ => bcdec_rs::bc5_float(block, &mut values, pitch, true),
        }
        let values = values.map(unorm16_from_snorm);
        std::array::from_fn(|texel| to_rgba(&values[texel * channels..][..channels], u16::MAX))
    }
}

/// Lays blocks out in rows. Those at the right and the bottom may overhang the image.
fn tile<T: Copy + Default>(
    blocks: impl Iterator<Item = [[T; 4]; BLOCK_TEXELS]>,
    [width, height]: [usize; 2],
) -> Vec<T> {
    let blocks_across = width.div_ceil(BLOCK_SIDE);
    let mut pixels = vec![[T::default(); 4]; width * height];
    for (index, block) in blocks.enumerate() {
        let left = index % blocks_across * BLOCK_SIDE;
        let top = index / blocks_across * BLOCK_SIDE;
        let visible = BLOCK_SIDE.min(width - left);
        for (y, row) in (top..height).zip(block.chunks_exact(BLOCK_SIDE)) {
            pixels[y * width + left..][..visible].copy_from_slice(&row[..visible]);
        }
    }
    pixels.into_flattened()
}
