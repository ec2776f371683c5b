//! Orbiting, panning and zooming the camera, and turning the light.

use std::f64::consts::FRAC_PI_2;

use tangentless::glam::{DVec2, DVec3};

/// Just short of a pole, where the yaw would be lost and the image would flip.
const MAX_PITCH: f64 = FRAC_PI_2 - 1e-3;

/// Zooming keeps lengths between these, which leaves them well inside the range of an f32.
pub(super) const MIN_LENGTH: f64 = 1e-30;
pub(super) const MAX_LENGTH: f64 = 1e30;

/// The eye's least distance from the target, as a fraction of the target's distance from the
/// origin. An f64 then still has four digits for the direction between them.
const MIN_RELATIVE_DISTANCE: f64 = 1e-12;

/// Turns a direction about +y by `radians.x`, and toward +y by `radians.y`. Its length is kept.
pub(super) fn turned(direction: DVec3, radians: DVec2) -> DVec3 {
    let horizontal_length = direction.x.hypot(direction.z);
    let yaw = direction.x.atan2(direction.z) + radians.x;
    let pitch = direction.y.atan2(horizontal_length) + radians.y;
    let pitch = pitch.clamp(-MAX_PITCH, MAX_PITCH);
    let unit = DVec3::new(
        yaw.sin() * pitch.cos(),
        pitch.sin(),
        yaw.cos() * pitch.cos(),
    );
    unit * direction.length()
}

/// A camera that circles its target, with +y up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Orbit {
    pub eye: DVec3,
    pub target: DVec3,
}

impl Orbit {
    pub fn distance(&self) -> f64 {
        self.eye.distance(self.target)
    }

    pub fn turn(&mut self, radians: DVec2) {
        self.eye = self.target + turned(self.eye - self.target, radians);
    }

    /// Slides across the view, by distances right and up.
    pub fn pan(&mut self, distance: DVec2) {
        let back = (self.eye - self.target).normalize();
        // Looking straight up or down, any horizontal direction will do.
        let right = DVec3::Y.cross(back).normalize_or(DVec3::X);
        let up = back.cross(right);
        let shift = right * distance.x + up * distance.y;
        self.eye += shift;
        self.target += shift;
    }

    /// Scales the distance, unless the eye would round onto the target or overflow.
    pub fn zoom(&mut self, factor: f64) {
        let offset = (self.eye - self.target) * factor;
        let nearest = self.target.length() * MIN_RELATIVE_DISTANCE + MIN_LENGTH;
        if (nearest..MAX_LENGTH).contains(&offset.length()) {
            self.eye = self.target + offset;
        }
    }
}
