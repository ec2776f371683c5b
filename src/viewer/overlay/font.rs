//! Antialiased glyphs at the display's scale.
//!
//! The typeface is Hack, under the MIT and Bitstream Vera licences. It is monospaced, so text needs
//! no shaping and a running time does not jitter.

use std::collections::HashMap;

use swash::FontRef;
use swash::scale::image::Image as Glyph;
use swash::scale::{Render, ScaleContext, Source};
use tangentless::glam::Vec2;

use super::canvas::{Canvas, Color};

/// In logical pixels: about the size of a desktop's own labels.
const EM_SIZE: f32 = 13.0;
/// From one baseline to the next, in ems.
const LINE_SPACING: f32 = 1.35;

pub(super) struct Font {
    face: FontRef<'static>,
    scale_factor: f32,
    /// The room that each character takes. Whole pixels keep every copy of a glyph alike.
    cell: Vec2,
    /// The baseline's distance from the top of the cell.
    baseline: f32,
    context: ScaleContext,
    glyphs: HashMap<char, Glyph>,
}

impl Font {
    pub fn new(scale_factor: f32) -> Self {
        let face = FontRef::from_index(epaint_default_fonts::HACK_REGULAR, 0)
            .expect("the built-in font is well formed");
        let em = EM_SIZE * scale_factor;
        let any_glyph = face.charmap().map('0');
        let advance = face.glyph_metrics(&[]).scale(em).advance_width(any_glyph);
        let line_height = em * LINE_SPACING;
        // The spare height is shared between the top and the bottom.
        let metrics = face.metrics(&[]).scale(em);
        let baseline = (line_height + metrics.ascent - metrics.descent) / 2.0;
        Self {
            face,
            scale_factor,
            cell: Vec2::new(advance, line_height).round().max(Vec2::ONE),
            baseline: baseline.round(),
            context: ScaleContext::new(),
            glyphs: HashMap::new(),
        }
    }

    pub fn scale_factor(&self) -> f32 {
        self.scale_factor
    }

    pub fn cell(&self) -> Vec2 {
        self.cell
    }

    /// Paints a character in the cell whose top left is given. One that the font lacks is a box.
    pub fn paint(&mut self, canvas: &mut Canvas, character: char, cell_at: Vec2, color: Color) {
        let origin = cell_at + Vec2::new(0.0, self.baseline);
        let Glyph {
            placement, data, ..
        } = self.glyph(character);
        // A placement's `top` counts up from the baseline.
        let top_left = origin + Vec2::new(placement.left as f32, -placement.top as f32);
        let width = placement.width as usize;
        for (index, &coverage) in data.iter().enumerate() {
            let offset = Vec2::new((index % width) as f32, (index / width) as f32);
            canvas.blend(top_left + offset, color, f32::from(coverage) / 255.0);
        }
    }

    /// The glyph's bitmap has one byte of coverage per pixel, and is empty if it has no outline.
    fn glyph(&mut self, character: char) -> &Glyph {
        self.glyphs.entry(character).or_insert_with(|| {
            let em = EM_SIZE * self.scale_factor;
            let mut scaler = self.context.builder(self.face).size(em).hint(true).build();
            let id = self.face.charmap().map(character);
            let glyph = Render::new(&[Source::Outline]).render(&mut scaler, id);
            glyph.unwrap_or_default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The alpha of each pixel in the character's cell.
    fn coverage(character: char, scale_factor: f32) -> Vec<u8> {
        let mut font = Font::new(scale_factor);
        let mut canvas = Canvas::new(font.cell().to_array().map(|side| side as u32));
        font.paint(&mut canvas, character, Vec2::ZERO, [255; 3]);
        canvas.bytes().chunks(4).map(|pixel| pixel[3]).collect()
    }

    #[test]
    fn glyphs_are_antialiased_and_their_area_follows_the_scale() {
        let area = |alphas: &[u8]| alphas.iter().map(|&alpha| f32::from(alpha)).sum::<f32>();
        let unscaled = area(&coverage('S', 1.0));
        for scale_factor in [1.0, 1.5, 2.0] {
            let mut alphas = coverage('S', scale_factor);
            // Hinting moves edges by up to half a pixel, so the area is not exact.
            let ratio = area(&alphas) / unscaled / scale_factor.powi(2);
            assert!((0.85..1.15).contains(&ratio), "{ratio} at {scale_factor}");
            alphas.sort();
            alphas.dedup();
            assert!(alphas.len() > 16, "{alphas:?} at {scale_factor}");
        }
    }

    #[test]
    fn names_beyond_ascii_are_drawn_and_a_missing_character_leaves_a_mark() {
        let missing = coverage('\u{10fffd}', 1.0);
        assert!(missing.iter().any(|&alpha| alpha > 0));
        for character in ['é', 'ж', 'Ω'] {
            assert_ne!(coverage(character, 1.0), missing, "{character}");
        }
        for space in [' ', '\u{a0}'] {
            assert!(coverage(space, 1.0).iter().all(|&alpha| alpha == 0));
        }
    }
}
