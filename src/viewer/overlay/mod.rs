//! What is drawn over the scene: text, the split's line, and images that are rendered offscreen.

mod canvas;
mod font;
mod help;
mod panel;

use tangentless::compare::{Limits, compare};
use tangentless::glam::Vec2;
use tangentless::gpu::Headless;
use tangentless::{Settings, View};

use super::session::Session;
use crate::cli::Result;
pub(super) use canvas::Canvas;
use font::Font;
pub(super) use help::FileDrop;
use panel::{Corner, Text};

const SPLIT_LINE_COLOR: [u8; 3] = [255; 3];

pub(super) struct Overlay {
    /// Kept between frames for the glyphs that it has drawn.
    font: Font,
    file_drop: FileDrop,
}

impl Overlay {
    pub fn new(file_drop: FileDrop) -> Self {
        Self {
            font: Font::new(1.0),
            file_drop,
        }
    }

    /// Heat maps and axes are drawn on the CPU, so in those modes the overlay holds the whole
    /// image.
    pub fn hides_the_scene(session: &Session) -> bool {
        session.display.shows_heat_map || session.draw.axes
    }

    /// `scale_factor` is the display's number of physical pixels per logical pixel.
    pub fn paint(
        &mut self,
        gpu: &Headless,
        session: &Session,
        settings: &Settings,
        scale_factor: f32,
    ) -> Result<Canvas> {
        let mut canvas = Canvas::new(session.size());
        let mut status = Text::default();
        status.push_line(&session.status_line());

        if session.display.shows_heat_map {
            let legend = paint_heat_map(&mut canvas, gpu, session, settings)?;
            status.push_line(&legend);
        } else {
            if session.draw.axes {
                paint_scene_with_axes(&mut canvas, gpu, session, settings)?;
            }
            if let Some(column) = session.split_column() {
                paint_split_line(&mut canvas, column, scale_factor);
            }
        }
        if let Some(message) = &session.message {
            status.push_line(message);
        }

        // The scale changes when the window moves to another display.
        if self.font.scale_factor() != scale_factor {
            self.font = Font::new(scale_factor);
        }
        let help = if session.display.shows_help {
            help::all_keys(self.file_drop)
        } else {
            help::reminder()
        };
        // In a small window the two overlap, and the status matters more.
        panel::paint(&mut canvas, &mut self.font, &help, Corner::BottomLeft);
        panel::paint(&mut canvas, &mut self.font, &status, Corner::TopLeft);
        Ok(canvas)
    }
}

/// Paints the angle between the two frames' shading normals, and returns the legend.
fn paint_heat_map(
    canvas: &mut Canvas,
    gpu: &Headless,
    session: &Session,
    settings: &Settings,
) -> Result<String> {
    // Axes and averaged samples would leave pixels that are not normals.
    let normals = settings
        .clone()
        .with_view(View::Normal)
        .with_axes(false)
        .with_msaa(1);
    let actual = gpu.render(&session.scene, &normals)?;
    let expected = gpu.render(
        &session.scene,
        &normals.with_frame(session.display.other_frame),
    )?;
    let comparison = compare(&expected, &actual, &Limits::normals().with_outliers(0));
    if let Some(heat_map) = comparison.heat_map() {
        canvas.paste(&heat_map, 0);
    }
    let degrees = comparison.degrees.unwrap_or_default();
    Ok(format!(
        "angle between normals: black 0°, yellow {}° | mean {:.3}° | p99 {:.2}°",
        comparison.heat_scale(),
        degrees.mean,
        degrees.p99
    ))
}

fn paint_scene_with_axes(
    canvas: &mut Canvas,
    gpu: &Headless,
    session: &Session,
    settings: &Settings,
) -> Result<()> {
    canvas.paste(&gpu.render(&session.scene, settings)?, 0);
    if let Some(column) = session.split_column() {
        let other = settings.clone().with_frame(session.display.other_frame);
        canvas.paste(&gpu.render(&session.scene, &other)?, column);
    }
    Ok(())
}

/// Paints a line that reaches one logical pixel to each side of the split.
fn paint_split_line(canvas: &mut Canvas, column: u32, scale_factor: f32) {
    let half_width = scale_factor.ceil();
    let top_left = Vec2::new(column as f32 - half_width, 0.0);
    let size = Vec2::new(2.0 * half_width, canvas.size().y);
    canvas.fill_rectangle(top_left, size, 0.0, SPLIT_LINE_COLOR);
}
