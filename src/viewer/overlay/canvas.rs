//! An image the size of the window, painted on the CPU.

use tangentless::Image;
use tangentless::glam::{Vec2, Vec3};

/// Encoded as sRGB.
pub(super) type Color = [u8; 3];

/// sRGB pixels with straight alpha. Positions are whole pixels from the top left, and may lie
/// outside.
pub(in crate::viewer) struct Canvas {
    width: usize,
    height: usize,
    pixels: Vec<[u8; 4]>,
}

impl Canvas {
    /// Wholly transparent.
    pub(super) fn new(size: [u32; 2]) -> Self {
        let [width, height] = size.map(|side| side as usize);
        Self {
            width,
            height,
            pixels: vec![[0; 4]; width * height],
        }
    }

    pub(super) fn size(&self) -> Vec2 {
        Vec2::new(self.width as f32, self.height as f32)
    }

    /// RGBA, top row first.
    pub fn bytes(&self) -> &[u8] {
        self.pixels.as_flattened()
    }

    /// Copies an image of the same size from `first_column` on, with black where it is empty.
    pub(super) fn paste(&mut self, image: &Image, first_column: u32) {
        let width = self.width;
        let bytes = image.to_rgba8();
        let (image_pixels, _) = bytes.as_chunks::<4>();
        for (row, image_row) in self
            .pixels
            .chunks_mut(width)
            .zip(image_pixels.chunks(width))
        {
            for column in first_column as usize..width {
                row[column] = match image_row[column] {
                    [_, _, _, 0] => [0, 0, 0, u8::MAX],
                    [r, g, b, _] => [r, g, b, u8::MAX],
                };
            }
        }
    }

    /// Its corners are rounded to `radius` pixels, and antialiased.
    pub(super) fn fill_rectangle(&mut self, top_left: Vec2, size: Vec2, radius: f32, color: Color) {
        // The shape is every point within `radius` of this smaller rectangle.
        let inner_min = top_left + radius;
        let inner_max = top_left + size - radius;
        let start = top_left.max(Vec2::ZERO);
        let end = (top_left + size).min(self.size());
        for y in start.y as u32..end.y as u32 {
            for x in start.x as u32..end.x as u32 {
                let position = Vec2::new(x as f32, y as f32);
                let center = position + 0.5;
                let distance = center.distance(center.max(inner_min).min(inner_max));
                // Near an edge, a pixel whose centre lies on it is half covered.
                let coverage = if distance == 0.0 {
                    1.0
                } else {
                    radius + 0.5 - distance
                };
                self.blend(position, color, coverage);
            }
        }
    }

    /// Blends `color` over one pixel, of which it covers the fraction `coverage`. It mixes
    /// sRGB-encoded values, as is usual for text.
    pub(super) fn blend(&mut self, position: Vec2, color: Color, coverage: f32) {
        let is_inside = position.cmpge(Vec2::ZERO).all() && position.cmplt(self.size()).all();
        if !is_inside || coverage <= 0.0 {
            return;
        }
        let pixel = &mut self.pixels[position.y as usize * self.width + position.x as usize];
        if coverage >= 1.0 {
            *pixel = [color[0], color[1], color[2], u8::MAX];
            return;
        }
        // Porter and Duff's "over".
        let [r, g, b, a] = pixel.map(f32::from);
        let showing_through = a / 255.0 * (1.0 - coverage);
        let alpha = coverage + showing_through;
        let over = Vec3::from(color.map(f32::from)) * coverage;
        let under = Vec3::new(r, g, b) * showing_through;
        let mixed = ((over + under) / alpha).extend(alpha * 255.0);
        *pixel = mixed.to_array().map(|channel| channel.round() as u8);
    }
}
