//! Rectangles of pixels.

use serde::Serialize;

use crate::Image;

/// A rectangle of pixels, measured from the top left of the image.
///
/// ```
/// use tangentless::compare::{Limits, Region};
///
/// let frame_counter = Region { x: 0, y: 0, width: 64, height: 16 };
/// let limits = Limits::perceptual().with_ignored(frame_counter);
/// assert_eq!(limits.ignored(), [frame_counter]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Region {
    /// The left edge.
    pub x: u32,
    /// The top edge.
    pub y: u32,
    /// The width.
    pub width: u32,
    /// The height.
    pub height: u32,
}

impl Region {
    pub(super) fn covering(image: &Image) -> Self {
        Self {
            x: 0,
            y: 0,
            width: image.width(),
            height: image.height(),
        }
    }

    /// The one pixel at `index`, counted row by row in an image of this width.
    pub(super) fn of_pixel(index: u32, image_width: u32) -> Self {
        Self {
            x: index % image_width,
            y: index / image_width,
            width: 1,
            height: 1,
        }
    }

    /// The first column past the region.
    pub(super) fn right(self) -> u32 {
        self.x + self.width
    }

    /// The first row past the region.
    pub(super) fn bottom(self) -> u32 {
        self.y + self.height
    }

    pub(super) fn contains(self, x: u32, y: u32) -> bool {
        // A caller's region may reach past `u32::MAX`, so its far edges are never computed.
        x >= self.x && y >= self.y && x - self.x < self.width && y - self.y < self.height
    }

    /// Grown by `margin` on every side, as far as the edges of the `whole` image allow.
    pub(super) fn grown(self, margin: u32, whole: Self) -> Self {
        let x = self.x.saturating_sub(margin);
        let y = self.y.saturating_sub(margin);
        Self {
            x,
            y,
            width: (self.right() + margin).min(whole.width) - x,
            height: (self.bottom() + margin).min(whole.height) - y,
        }
    }

    /// The smallest region that holds both.
    pub(super) fn union(self, other: Self) -> Self {
        let x = self.x.min(other.x);
        let y = self.y.min(other.y);
        Self {
            x,
            y,
            width: self.right().max(other.right()) - x,
            height: self.bottom().max(other.bottom()) - y,
        }
    }

    /// The area that both regions cover. They must overlap.
    pub(super) fn intersection(self, other: Self) -> Self {
        let x = self.x.max(other.x);
        let y = self.y.max(other.y);
        Self {
            x,
            y,
            width: self.right().min(other.right()) - x,
            height: self.bottom().min(other.bottom()) - y,
        }
    }

    /// The pixels' indices, row by row, in an image of this width.
    pub(super) fn indices(self, image_width: u32) -> impl Iterator<Item = usize> {
        (self.y..self.bottom()).flat_map(move |y| {
            let row_start = y as usize * image_width as usize;
            (self.x..self.right()).map(move |x| row_start + x as usize)
        })
    }
}
