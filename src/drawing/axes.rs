//! An overlay that draws the TBN's axes over an image: T in red, B in green and N in blue.
//!
//! The lines are read from the tangent, bitangent and vertex-normal views, so they show the TBN
//! that the renderer really uses.

use glam::{DMat4, DVec2, DVec3, Vec4};

use super::eye_scene::EyeScene;
use super::{Settings, View};
use crate::image::Samples;
use crate::scene::Scene;
use crate::{Content, Image, Result};

const MARKERS_ALONG_SHORTER_SIDE: u32 = 24;
const MIN_SPACING: u32 = 12;
/// The length of a line that is parallel to the image plane, as a fraction of the spacing.
const LINE_LENGTH: f64 = 0.6;
/// Pixel rows count down, and clip space's y counts up.
const FLIP_Y: DVec2 = DVec2::new(1.0, -1.0);

/// Renders with `draw`, then adds the axes if they were asked for.
pub(crate) fn draw_with_axes(
    scene: &Scene,
    settings: &Settings,
    mut draw: impl FnMut(&Settings) -> Result<Image>,
) -> Result<Image> {
    let mut image = draw(settings)?;
    if !settings.axes {
        return Ok(image);
    }
    let projection = EyeScene::new(scene, settings)?.projection;
    let views = [View::Tangent, View::Bitangent, View::VertexNormal];
    for (view, color) in views.into_iter().zip(DVec3::AXES) {
        let vectors = draw(&settings.clone().with_view(view).with_msaa(1))?;
        let ink = ink(color, settings.view.content());
        draw_vectors(&mut image, &vectors, projection, ink);
    }
    Ok(image)
}

/// The pixel value that is displayed as `color` in an image with this content.
fn ink(color: DVec3, content: Content) -> [f32; 4] {
    // Coordinates are shown by their fractional part, where 1 would be black.
    const JUST_UNDER_ONE: f64 = 0.999;
    let value = match content {
        Content::Color => color,
        Content::Vectors => color * 2.0 - 1.0,
        Content::Coordinates => color * JUST_UNDER_ONE,
    };
    value.as_vec3().extend(1.0).into()
}

fn draw_vectors(image: &mut Image, vectors: &Image, projection: DMat4, ink: [f32; 4]) {
    let (width, height) = (image.width(), image.height());
    let size = DVec2::new(width.into(), height.into());
    let spacing = (width.min(height) / MARKERS_ALONG_SHORTER_SIDE).max(MIN_SPACING);
    let grid = |length: u32| (spacing / 2..length).step_by(spacing as usize);
    for y in grid(height) {
        for x in grid(width) {
            let vector = Vec4::from(vectors.pixel(x, y).unwrap_or_default());
            if vector.w > 0.0 {
                let start = DVec2::new(x.into(), y.into()) + 0.5;
                let direction = on_screen(vector.truncate().as_dvec3(), start, size, projection);
                draw_line(
                    image,
                    start,
                    direction * f64::from(spacing) * LINE_LENGTH,
                    ink,
                );
            }
        }
    }
}

/// The screen-space direction of an eye-space unit vector at a pixel. Its length is 1 if the vector
/// is parallel to the image plane.
fn on_screen(vector: DVec3, pixel: DVec2, size: DVec2, projection: DMat4) -> DVec2 {
    let ndc = (pixel / size * 2.0 - 1.0) * FLIP_Y;
    let clip_step = projection * vector.extend(0.0);
    // The quotient rule for xy / w, without the common factor.
    let ndc_step = DVec2::new(clip_step.x, clip_step.y) - ndc * clip_step.w;
    let unit_length = projection.y_axis.y.abs() * size.y;
    ndc_step * size * FLIP_Y / unit_length
}

fn draw_line(image: &mut Image, start: DVec2, offset: DVec2, ink: [f32; 4]) {
    let (width, height) = (image.width(), image.height());
    let Samples::F32(samples) = &mut image.samples else {
        return;
    };
    let (pixels, _) = samples.as_chunks_mut();
    let steps = (offset.abs().max_element().ceil() as u32).clamp(1, width.max(height));
    for step in 0..=steps {
        let point = start + offset * f64::from(step) / f64::from(steps);
        if point.min_element() >= 0.0 && point.x < width.into() && point.y < height.into() {
            pixels[point.y as usize * width as usize + point.x as usize] = ink;
        }
    }
}
