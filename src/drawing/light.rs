//! Lights.

use glam::DVec3;

/// A light that is infinitely far away, like the sun. See
/// [`Settings::with_lights`](crate::Settings::with_lights).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DirectionalLight {
    pub(crate) to_light: DVec3,
    pub(crate) color: DVec3,
}

impl DirectionalLight {
    /// The most lights that one image can have.
    pub const MAX_COUNT: usize = 8;

    /// A light that lies in this world-space direction. `color` is the linear illuminance on a
    /// surface that faces the light, so with π a white, matt surface comes out white.
    pub fn new(to_light: impl Into<DVec3>, color: [f64; 3]) -> Self {
        Self {
            to_light: to_light.into(),
            color: color.into(),
        }
    }

    /// The built-in light, which is slightly warm.
    pub(crate) fn sun(to_light: impl Into<DVec3>) -> Self {
        Self::new(to_light, [2.5, 2.35, 2.1])
    }

    /// The direction to the light.
    pub fn to_light(&self) -> DVec3 {
        self.to_light
    }

    /// The linear illuminance.
    pub fn color(&self) -> [f64; 3] {
        self.color.into()
    }
}
