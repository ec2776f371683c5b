//! Which colour formats the renderer can draw to, and how it encodes its output for each.

use wgpu::{TextureFormat, TextureFormatFeatureFlags, TextureSampleType, TextureUsages};

use crate::{Error, ErrorKind, Result};

/// How a view's values are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Encoding {
    /// As raw floats.
    Floats,
    /// As the bits of those floats, in an unsigned integer format.
    Bits,
    /// Encoded for display, as they would be in a PNG.
    Display,
    /// Encoded for display, in a format that applies the sRGB curve itself.
    SrgbDisplay,
}

impl Encoding {
    /// Fails for a format that can hold neither display colours nor floats.
    pub fn of(format: TextureFormat) -> Result<Self> {
        use TextureFormat::*;
        let holds_fractions = matches!(
            format.sample_type(None, None),
            Some(TextureSampleType::Float { .. })
        );
        match format {
            R16Float | Rg16Float | Rgba16Float | Rg11b10Ufloat => Ok(Self::Floats),
            R32Float | Rg32Float | Rgba32Float => Ok(Self::Floats),
            R32Uint | Rg32Uint | Rgba32Uint => Ok(Self::Bits),
            _ if format.has_srgb_suffix() => Ok(Self::SrgbDisplay),
            _ if holds_fractions => Ok(Self::Display),
            _ => Err(unsupported(format!(
                "the renderer cannot draw to {format:?}: it needs a float, normalised or 32-bit \
                 unsigned format"
            ))),
        }
    }
}

/// Returns a clear error for a use of `format` on which wgpu would panic.
pub(super) fn check_use(
    device: &wgpu::Device,
    format: TextureFormat,
    blends: bool,
    samples: u32,
) -> Result<()> {
    let features = device.features();
    // With this feature the adapter may support more than WebGPU guarantees, and only wgpu's own
    // validation can tell.
    let may_do_more = features.contains(wgpu::Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES);
    let guaranteed = format.guaranteed_format_features(features);
    let can_blend = guaranteed
        .flags
        .contains(TextureFormatFeatureFlags::BLENDABLE)
        || (may_do_more && Encoding::of(format)? != Encoding::Bits);
    if !guaranteed
        .allowed_usages
        .contains(TextureUsages::RENDER_ATTACHMENT)
        && !may_do_more
    {
        return Err(unsupported(format!(
            "this device cannot draw to {format:?}"
        )));
    }
    if blends && !can_blend {
        return Err(unsupported(format!(
            "a blended material cannot be drawn to {format:?}, which this device cannot blend: \
             use Rgba16Float"
        )));
    }
    if !guaranteed.flags.sample_count_supported(samples) && !may_do_more {
        return Err(unsupported(format!(
            "this device cannot draw to {format:?} with {samples} samples per pixel: use Rgba16Float"
        )));
    }
    Ok(())
}

fn unsupported(message: String) -> Error {
    Error::new(ErrorKind::Unsupported, message)
}
