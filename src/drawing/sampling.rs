//! Mipmapped texture filtering on the CPU, following "Image Operations" in the Vulkan
//! specification.

use glam::{DVec2, DVec4, Vec4};

use super::Filter;
use crate::scene::Texture;
use crate::scene::color_space::ColorSpace;

pub(crate) const MAX_ANISOTROPY: u16 = 16;

/// A pixel's footprint in a texture: its UV, and the UV's screen-space derivatives.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Footprint {
    pub uv: DVec2,
    pub dx: DVec2,
    pub dy: DVec2,
}

impl Footprint {
    #[inline]
    pub fn shifted(self, offset: DVec2) -> Self {
        Self {
            uv: self.uv + offset,
            ..self
        }
    }
}

/// Samples a texture as a GPU would for a pixel with this footprint.
pub(crate) fn sample(texture: &Texture, at: Footprint, filter: Filter, space: ColorSpace) -> DVec4 {
    if filter == Filter::Bilinear {
        return texture.sample_bilinear(at.uv, space);
    }
    // The footprint's axes, in texels.
    let size = texture.size();
    let along_x = (at.dx * size).length();
    let along_y = (at.dy * size).length();
    let (major, minor, major_axis) = if along_x > along_y {
        (along_x, along_y, at.dx)
    } else {
        (along_y, along_x, at.dy)
    };
    if texture.mag_nearest && major <= 1.0 {
        let texel_center = ((at.uv * size).floor() + 0.5) / size;
        return texture.sample_bilinear(texel_center, space);
    }
    // wgpu allows anisotropic filtering only with a linear magnification filter.
    if filter == Filter::Trilinear || texture.mag_nearest {
        return trilinear(texture, at.uv, major, space).as_dvec4();
    }
    let anisotropy = (major / minor.max(1.0)).clamp(1.0, MAX_ANISOTROPY.into());
    let taps = (anisotropy.ceil() as u32).max(1);
    let mut sum = Vec4::ZERO;
    for tap in 0..taps {
        let along = (f64::from(tap) + 0.5) / f64::from(taps) - 0.5;
        sum += trilinear(
            texture,
            at.uv + major_axis * along,
            major / anisotropy,
            space,
        );
    }
    (sum / taps as f32).as_dvec4()
}

fn trilinear(texture: &Texture, uv: DVec2, texels_per_pixel: f64, space: ColorSpace) -> Vec4 {
    if texels_per_pixel <= 1.0 {
        return texture.bilinear(texture.image(), uv, space);
    }
    let mipmaps = texture.source.mipmaps(space);
    let sample_level = |level: usize| match level.min(mipmaps.len()) {
        0 => texture.bilinear(texture.image(), uv, space),
        level => texture.bilinear(&mipmaps[level - 1], uv, space),
    };
    let level_of_detail = (texels_per_pixel as f32).log2().min(mipmaps.len() as f32);
    let finer = level_of_detail as usize;
    sample_level(finer).lerp(sample_level(finer + 1), level_of_detail - finer as f32)
}
