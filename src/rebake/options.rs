//! The options and error limits that decide what a rebake converts.

use crate::Frame;

/// A 99th percentile up to this, in degrees, is too small to see.
pub(crate) const INVISIBLE_P99: f64 = 1.0;
/// A primitive whose 99th percentile stays over this, in degrees, keeps its tangents.
pub(crate) const MAX_P99: f64 = 5.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    pub frame: Frame,
    pub sixteen_bits: bool,
    /// Drop tangents whatever the error.
    pub force: bool,
    pub precise: bool,
}

impl Options {
    /// Whether every map that improves is converted, whatever its size. To ask for 16 bits is to
    /// ask for larger maps.
    pub fn is_precise(self) -> bool {
        self.precise || self.sixteen_bits
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            frame: Frame::Derivative,
            sixteen_bits: false,
            force: false,
            precise: false,
        }
    }
}
