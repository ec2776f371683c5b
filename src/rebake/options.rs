//! The options and error limits that decide what a rebake converts.

use crate::Frame;

/// An error up to this many degrees at the 99th percentile is too small to see.
pub(crate) const INVISIBLE_P99: f64 = 1.0;
/// A primitive keeps its tangents if its error at the 99th percentile stays over this many degrees.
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
    /// Whether every map that improves is converted, whatever its size. Asking for 16 bits implies
    /// this, since such maps are always larger.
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
