//! A rasteriser's subpixel precision and MSAA sample positions.

use crate::{Error, Result};

/// Vulkan's standard sample positions for 4× MSAA, in eighths of a pixel from its top left corner.
pub(crate) const FOUR_SAMPLES_IN_EIGHTHS: [[u8; 2]; 4] = [[3, 1], [7, 3], [1, 5], [5, 7]];

/// A rasteriser's subpixel precision: the grid to which it snaps vertices on the screen.
///
/// The grid differs between adapters, and moves every edge and every texture lookup a little. For
/// the CPU reference to match an adapter, give it that adapter's grid, which
/// `gpu::Headless::subpixel_grid` measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubpixelGrid {
    bits: u32,
    moves_varyings: bool,
}

impl Default for SubpixelGrid {
    /// Direct3D's 8 bits, with varyings interpolated between the unsnapped vertices.
    fn default() -> Self {
        Self {
            bits: 8,
            moves_varyings: false,
        }
    }
}

impl SubpixelGrid {
    /// The coarsest grid that Vulkan and OpenGL allow.
    pub const MIN_BITS: u32 = 4;
    /// The finest grid that the reference supports. Beyond it, f32 cannot hold the positions in a
    /// large image.
    pub const MAX_BITS: u32 = 12;

    /// A grid of `2^bits` steps per pixel. Fails unless `bits` is from 4 to 12.
    pub fn new(bits: u32, moves_varyings: bool) -> Result<Self> {
        if !(Self::MIN_BITS..=Self::MAX_BITS).contains(&bits) {
            return Err(Error::invalid(format!(
                "a subpixel grid has from {} to {} bits, not {bits}",
                Self::MIN_BITS,
                Self::MAX_BITS
            )));
        }
        Ok(Self {
            bits,
            moves_varyings,
        })
    }

    /// A pixel has `2^bits` steps along each axis.
    pub fn bits(self) -> u32 {
        self.bits
    }

    /// Whether varyings are interpolated between the snapped vertices, and not the exact ones.
    pub fn moves_varyings(self) -> bool {
        self.moves_varyings
    }

    pub(crate) fn steps_per_pixel(self) -> f64 {
        f64::from(1 << self.bits)
    }
}
