//! Reads the largest mip level of a DirectDraw Surface (DDS) file.

use std::borrow::Cow;
use std::ops::Range;

use ddsfile::{
    AlphaMode, Caps2, DxgiFormat, FourCC, Header, Header10, MiscFlag, PixelFormat, PixelFormatFlags,
};

use super::faults::{damaged, unsupported};
use super::pixels::Image;
use super::size;
use super::texels::TexelFormat::{Blocks, Plain};
use super::texels::{BlockFormat, Number, TexelFormat, check_is_2d};
use crate::{Error, Result};

const SIGNATURE_BYTES: usize = 4;
/// The header's reserved words, where writers other than D3DX leave their names.
const WRITERS_NAME: Range<usize> = 32..76;
const LOW_TEN_BITS: u32 = 0x3ff;
const HIGH_TEN_BITS: u32 = 0x3ff0_0000;

pub(super) fn decode(bytes: &[u8]) -> Result<Image> {
    // Reading a header advances this slice past it.
    let mut rest = &bytes[SIGNATURE_BYTES..];
    let header = Header::read(&mut rest).map_err(describe)?;
    let four_cc = header.spf.fourcc.as_ref().map(|code| code.0);
    let extension = match four_cc {
        Some(FourCC::DX10) => Some(Header10::read(&mut rest).map_err(describe)?),
        _ => None,
    };
    size::check(header.width, header.height)?;
    let has_cube_flag = |it: &Header10| it.misc_flag.contains(MiscFlag::TEXTURECUBE);
    let is_cube = header.caps2.contains(Caps2::CUBEMAP) || extension.iter().any(has_cube_flag);
    let layers = extension.as_ref().map_or(1, |it| it.array_size);
    check_is_2d("DDS", is_cube, header.depth.unwrap_or(1), layers)?;

    let format = match (&extension, four_cc) {
        (Some(extension), _) => from_dxgi(extension.dxgi_format)?,
        (None, Some(code)) => from_four_cc(code)?,
        (None, None) => {
            let is_from_d3dx = bytes[WRITERS_NAME].iter().all(|&byte| byte == 0);
            from_masks(&header.spf, is_from_d3dx)?
        }
    };
    let texels = without_row_padding(rest, &header, format);
    let mut image = format.decode(&texels, header.width, header.height)?;
    image.is_premultiplied = matches!(four_cc, Some(FourCC::DXT2 | FourCC::DXT4));
    if let Some(extension) = extension {
        image.is_premultiplied = extension.alpha_mode == AlphaMode::PreMultiplied;
        image.is_premultiplied_in_linear = is_srgb(extension.dxgi_format);
    }
    Ok(image)
}

/// Writers often declare a row pitch that they did not use, so it is believed only if the length of
/// the data agrees.
fn without_row_padding<'a>(data: &'a [u8], header: &Header, format: TexelFormat) -> Cow<'a, [u8]> {
    let row = format.byte_length(header.width, 1);
    let pitch = u64::from(header.pitch.unwrap_or(0));
    let level_length = |level: u32| {
        let [width, height] = [header.width, header.height].map(|side| (side >> level).max(1));
        format.byte_length(width, height)
    };
    let levels = header.mip_map_count.unwrap_or(1).clamp(1, u32::BITS);
    let unpadded_length: u64 = (0..levels).map(level_length).sum();
    let padded_length = pitch * u64::from(header.height - 1) + row;

    let length = data.len() as u64;
    let is_padded = pitch > row && length >= padded_length && length != unpadded_length;
    if !is_padded || matches!(format, Blocks(_)) {
        return data.into();
    }
    let rows = data.chunks(pitch as usize).take(header.height as usize);
    Vec::from_iter(rows.map(|padded| &padded[..row as usize]))
        .concat()
        .into()
}

fn is_srgb(format: DxgiFormat) -> bool {
    use DxgiFormat as F;
    matches!(
        format,
        F::BC1_UNorm_sRGB
            | F::BC2_UNorm_sRGB
            | F::BC3_UNorm_sRGB
            | F::BC7_UNorm_sRGB
            | F::R8G8B8A8_UNorm_sRGB
            | F::B8G8R8A8_UNorm_sRGB
    )
}

fn describe(error: ddsfile::Error) -> Error {
    match &error {
        ddsfile::Error::Io(_) => damaged("the DDS header is truncated"),
        _ => damaged(&error),
    }
    .caused_by(error)
}

fn from_dxgi(format: DxgiFormat) -> Result<TexelFormat> {
    use DxgiFormat as F;
    Ok(match format {
        F::BC1_Typeless | F::BC1_UNorm | F::BC1_UNorm_sRGB => Blocks(BlockFormat::Bc1),
        F::BC2_Typeless | F::BC2_UNorm | F::BC2_UNorm_sRGB => Blocks(BlockFormat::Bc2),
        F::BC3_Typeless | F::BC3_UNorm | F::BC3_UNorm_sRGB => Blocks(BlockFormat::Bc3),
        F::BC4_Typeless | F::BC4_UNorm => Blocks(BlockFormat::Bc4),
        F::BC4_SNorm => Blocks(BlockFormat::Bc4Signed),
        F::BC5_Typeless | F::BC5_UNorm => Blocks(BlockFormat::Bc5),
        F::BC5_SNorm => Blocks(BlockFormat::Bc5Signed),
        F::BC7_Typeless | F::BC7_UNorm | F::BC7_UNorm_sRGB => Blocks(BlockFormat::Bc7),
        F::R8_UNorm | F::A8_UNorm => Plain(Number::Unorm8, 1),
        F::R8G8_UNorm => Plain(Number::Unorm8, 2),
        F::R8G8B8A8_Typeless | F::R8G8B8A8_UNorm | F::R8G8B8A8_UNorm_sRGB => {
            Plain(Number::Unorm8, 4)
        }
        F::R8_SNorm => Plain(Number::Snorm8, 1),
        F::R8G8_SNorm => Plain(Number::Snorm8, 2),
        F::R8G8B8A8_SNorm => Plain(Number::Snorm8, 4),
        F::R16_UNorm => Plain(Number::Unorm16, 1),
        F::R16G16_UNorm => Plain(Number::Unorm16, 2),
        F::R16G16B16A16_UNorm => Plain(Number::Unorm16, 4),
        F::R16_SNorm => Plain(Number::Snorm16, 1),
        F::R16G16_SNorm => Plain(Number::Snorm16, 2),
        F::R16G16B16A16_SNorm => Plain(Number::Snorm16, 4),
        F::R16_Float => Plain(Number::Float16, 1),
        F::R16G16_Float => Plain(Number::Float16, 2),
        F::R16G16B16A16_Float => Plain(Number::Float16, 4),
        F::R32_Float => Plain(Number::Float32, 1),
        F::R32G32_Float => Plain(Number::Float32, 2),
        F::R32G32B32_Float => Plain(Number::Float32, 3),
        F::R32G32B32A32_Float => Plain(Number::Float32, 4),
        F::B8G8R8A8_Typeless | F::B8G8R8A8_UNorm | F::B8G8R8A8_UNorm_sRGB => TexelFormat::BGRA8,
        F::B8G8R8X8_Typeless | F::B8G8R8X8_UNorm | F::B8G8R8X8_UNorm_sRGB => TexelFormat::BGRX8,
        F::R10G10B10A2_UNorm => TexelFormat::RGB10_A2,
        F::B5G6R5_UNorm => TexelFormat::RGB565,
        F::B5G5R5A1_UNorm => TexelFormat::packed(2, [0x7c00, 0x3e0, 0x1f, 0x8000]),
        F::B4G4R4A4_UNorm => TexelFormat::packed(2, [0xf00, 0xf0, 0xf, 0xf000]),
        _ => return Err(unsupported(format_args!("the DDS format {format:?}"))),
    })
}

/// A FourCC code is four letters, or Direct3D 9's number for a format.
fn from_four_cc(code: u32) -> Result<TexelFormat> {
    const BC5U: u32 = u32::from_le_bytes(*b"BC5U");
    const A2XY: u32 = u32::from_le_bytes(*b"A2XY");
    const RXGB: u32 = u32::from_le_bytes(*b"RXGB");
    Ok(match code {
        FourCC::DXT1 => Blocks(BlockFormat::Bc1),
        FourCC::DXT2 | FourCC::DXT3 => Blocks(BlockFormat::Bc2),
        FourCC::DXT4 | FourCC::DXT5 | RXGB => Blocks(BlockFormat::Bc3),
        FourCC::ATI1 | FourCC::BC4_UNORM => Blocks(BlockFormat::Bc4),
        FourCC::BC4_SNORM => Blocks(BlockFormat::Bc4Signed),
        FourCC::ATI2 | BC5U | A2XY => Blocks(BlockFormat::Bc5),
        FourCC::BC5_SNORM => Blocks(BlockFormat::Bc5Signed),
        FourCC::R16G16B16A16_UNORM => Plain(Number::Unorm16, 4),
        FourCC::R16G16B16A16_SNORM => Plain(Number::Snorm16, 4),
        FourCC::R16_FLOAT => Plain(Number::Float16, 1),
        FourCC::R16G16_FLOAT => Plain(Number::Float16, 2),
        FourCC::R16G16B16A16_FLOAT => Plain(Number::Float16, 4),
        FourCC::R32_FLOAT => Plain(Number::Float32, 1),
        FourCC::R32G32_FLOAT => Plain(Number::Float32, 2),
        FourCC::R32G32B32A32_FLOAT => Plain(Number::Float32, 4),
        _ => {
            let letters = code.to_le_bytes();
            let name = letters.escape_ascii();
            return Err(unsupported(format_args!("the DDS format {name}")));
        }
    })
}

fn from_masks(format: &PixelFormat, is_from_d3dx: bool) -> Result<TexelFormat> {
    let alpha = format.a_bit_mask.unwrap_or(0);
    let bits = match format.rgb_bit_count {
        // Some writers of A8L8 count only the luminance's bits.
        Some(8) if alpha == 0xff00 => 16,
        Some(bits @ (8 | 16 | 24 | 32)) => bits,
        Some(bits) => {
            return Err(unsupported(format_args!(
                "a DDS with {bits} bits per texel"
            )));
        }
        None if alpha == u32::from(u8::MAX) => return Ok(Plain(Number::Unorm8, 1)),
        None => return Err(unsupported("a DDS in a YUV, palette or du/dv format")),
    };
    let colors = [format.r_bit_mask, format.g_bit_mask, format.b_bit_mask];
    let [red, green, blue] = match colors.map(Option::unwrap_or_default) {
        // `ddsfile` gives no mask for luminance, which takes all the bits that alpha does not.
        _ if format.flags.contains(PixelFormatFlags::LUMINANCE) => {
            [(u32::MAX >> (u32::BITS - bits)) & !alpha; 3]
        }
        [0, 0, 0] => return Err(damaged("the DDS's colour masks are all zero")),
        [grey, 0, 0] => [grey; 3],
        // D3DX wrote the masks of 10:10:10:2 in reverse.
        [
            red @ (LOW_TEN_BITS | HIGH_TEN_BITS),
            green,
            blue @ (LOW_TEN_BITS | HIGH_TEN_BITS),
        ] if is_from_d3dx => [blue, green, red],
        masks => masks,
    };
    let bytes = (bits / u8::BITS) as usize;
    Ok(TexelFormat::packed(bytes, [red, green, blue, alpha]))
}
