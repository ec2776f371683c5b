//! Conversions of one channel: the sRGB curve, signed values, and rounding to bytes.

use std::sync::LazyLock;

// The sRGB curve of IEC 61966-2-1 is a straight line near black, and a shifted power above that.
const LINE_SLOPE: f32 = 12.92;
const LINE_END_LINEAR: f32 = 0.003_130_8;
const LINE_END_SRGB: f32 = 0.04045;
const POWER_EXPONENT: f32 = 2.4;
const POWER_OFFSET: f32 = 0.055;
const POWER_SCALE: f32 = 1.055;

pub(crate) fn linear_from_srgb(srgb: f32) -> f32 {
    if srgb <= LINE_END_SRGB {
        srgb / LINE_SLOPE
    } else {
        ((srgb + POWER_OFFSET) / POWER_SCALE).powf(POWER_EXPONENT)
    }
}

pub(crate) fn srgb_from_linear(linear: f32) -> f32 {
    if linear <= LINE_END_LINEAR {
        linear * LINE_SLOPE
    } else {
        POWER_SCALE * linear.powf(1.0 / POWER_EXPONENT) - POWER_OFFSET
    }
}

/// From -1..1 to 0..1, which is how integer images store vectors.
#[inline]
pub(crate) fn unorm_from_snorm(snorm: f32) -> f32 {
    snorm * 0.5 + 0.5
}

/// From 0..1 to -1..1.
#[inline]
pub(crate) fn snorm_from_unorm(unorm: f32) -> f32 {
    unorm * 2.0 - 1.0
}

/// The nearest byte to a value from 0 to 1. The cast clamps what is outside, and makes NaN zero.
#[inline]
pub(crate) fn byte(value: f32) -> u8 {
    (value * 255.0 + 0.5) as u8
}

/// Like [`byte`], for 16 bits.
#[inline]
pub(crate) fn unorm16(value: f32) -> u16 {
    (value * 65535.0 + 0.5) as u16
}

/// Converts linear light to an sRGB byte, using a table because `powf` is slow. One step of the
/// table changes the result by at most 1/20 of an 8-bit step.
#[inline]
pub(crate) fn srgb_byte(linear: f32) -> u8 {
    const LAST_STEP: f32 = u16::MAX as f32;
    static TABLE: LazyLock<Vec<u8>> = LazyLock::new(|| {
        (0..=u16::MAX)
            .map(|step| byte(srgb_from_linear(f32::from(step) / LAST_STEP)))
            .collect()
    });
    let nearest_step = (linear * LAST_STEP + 0.5) as u16;
    TABLE[usize::from(nearest_step)]
}

/// Applies `map` to red, green and blue, and keeps alpha.
#[inline]
pub(crate) fn map_rgb([r, g, b, a]: [f32; 4], map: impl Fn(f32) -> f32) -> [f32; 4] {
    [map(r), map(g), map(b), a]
}
