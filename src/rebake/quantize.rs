//! Quantises a normal to 8 bits per channel with a small angular error.

use glam::{Vec3A, Vec4};

/// The byte value that stands for 0, which is also the number of steps from 0 to 1.
const HALF_RANGE: f32 = 127.5;
/// The lengths that are tried for a normal, about half an 8-bit step apart.
const TRIAL_LENGTHS: Vec4 = Vec4::new(1.0, 0.996, 1.004, 0.992);
/// Adding this leaves an f32 no bits for a fraction, so adding and removing it rounds. That is
/// faster than `round` on baseline x86-64.
const TWO_TO_THE_23: f32 = 8_388_608.0;

/// Shaders normalise the vector, so a slightly different length may round to a more accurate
/// direction (after Kaplanyan's best-fit normals, 2010).
pub(super) fn best_fit_bytes(normal: Vec3A) -> [u8; 3] {
    // Each lane of a `Vec4` tries one of the lengths.
    let bytes = normal.to_array().map(|component| {
        let exact = TRIAL_LENGTHS * (HALF_RANGE * component) + HALF_RANGE;
        (exact.clamp(Vec4::ZERO, Vec4::splat(u8::MAX.into())) + TWO_TO_THE_23) - TWO_TO_THE_23
    });
    let [x, y, z] = bytes.map(|byte| byte - HALF_RANGE);
    // The cross product with the true normal grows with the angle from it.
    let cross_x = y * normal.z - z * normal.y;
    let cross_y = z * normal.x - x * normal.z;
    let cross_z = x * normal.y - y * normal.x;
    let best = (cross_x * cross_x + cross_y * cross_y + cross_z * cross_z).min_position();
    bytes.map(|lanes| lanes[best] as u8)
}
