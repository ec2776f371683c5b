//! The CPU reference renderer, which draws the same images as the GPU renderer with no GPU.
//!
//! Use [`render`] to check a GPU's output, or to get an image that does not depend on a graphics
//! driver. It takes the same [`Scene`] and [`Settings`] as the GPU renderer.
//!
//! It reaches its answer by an independent route. Where a shader estimates the TBN from
//! differences between neighbouring pixels, in f32, this rasteriser computes it from each
//! triangle's edges in closed form, in f64. It never reads what a GPU drew.
//!
//! Two correct rasterisers still differ a little, above all at the edges of triangles. The `verify`
//! module allows for that when it compares the two. To compare them yourself, give the reference
//! the adapter's [`SubpixelGrid`](crate::SubpixelGrid).
//!
//! ```
//! use tangentless::glam::DMat4;
//! use tangentless::scene::{Material, Scene};
//! use tangentless::{Settings, View, reference};
//!
//! # use tangentless::scene::{Mesh, Vertex};
//! # let vertex = |x, y| Vertex { position: [x, y, 0.0], normal: [0.0, 0.0, 1.0], uv: [x, y] };
//! # let vertices = vec![vertex(0.0, 0.0), vertex(1.0, 0.0), vertex(1.0, 1.0), vertex(0.0, 1.0)];
//! # let square = Mesh::new(vertices, vec![[0, 1, 2], [0, 2, 3]])?;
//! let mut scene = Scene::new();
//! scene.add(square, Material::default(), DMat4::IDENTITY); // Its u runs along +x.
//!
//! let settings = Settings::new().with_size(32, 32).with_view(View::Tangent);
//! let tangents = reference::render(&scene, &settings)?;
//! assert!(tangents.pixel(16, 16).unwrap()[0] > 0.999);
//! // Alpha is zero where no triangle covers the pixel.
//! assert_eq!(tangents.pixel(0, 0), Some([0.0; 4]));
//! # Ok::<(), tangentless::Error>(())
//! ```

pub(crate) mod ambiguity;
mod band;
mod fragment;
mod interpolation;
mod layers;
mod lighting;
mod parallax;
mod pixel;
mod posed_scene;
mod projection;
mod triangle;
mod triplanar;

use rayon::prelude::*;

use crate::drawing::axes::draw_with_axes;
use crate::drawing::output::finish_image;
use crate::scene::Scene;
use crate::{Image, Result, Settings, files};
use ambiguity::{Ambiguities, DepthTie};
use band::{Band, DepthBiases};
use posed_scene::PosedScene;
use triangle::ScreenTriangle;

/// The rows per band. Each band is one parallel task, so it is small enough to stay in the cache
/// and to spread the work evenly.
const BAND_ROWS: usize = 16;

/// Renders the scene, using every core. The image holds floats.
///
/// Fails if the settings are invalid, or if a position or a transform is not finite.
pub fn render(scene: &Scene, settings: &Settings) -> Result<Image> {
    draw_with_axes(scene, settings, |settings| {
        Rasterizer::new(scene, settings)?.draw()
    })
}

/// A scene whose triangles are clipped, projected and sorted into bands.
pub(crate) struct Rasterizer<'a> {
    scene: PosedScene<'a>,
    /// For each band of rows, the triangles that overlap it, in drawing order.
    bands: Vec<Vec<ScreenTriangle>>,
}

impl<'a> Rasterizer<'a> {
    pub fn new(scene: &'a Scene, settings: &'a Settings) -> Result<Self> {
        let scene = PosedScene::new(scene, settings)?;
        let triangles: Vec<_> = (0..scene.surfaces.len())
            .into_par_iter()
            .map(|surface| projection::project(&scene, surface))
            .collect();
        let bands = sort_into_bands(triangles.into_iter().flatten().flatten(), settings);
        Ok(Self { scene, bands })
    }

    fn band(&self, index: usize) -> Band<'_> {
        let height = self.scene.settings.size[1] as usize;
        Band {
            scene: &self.scene,
            triangles: &self.bands[index],
            rows: index * BAND_ROWS..((index + 1) * BAND_ROWS).min(height),
        }
    }

    pub fn draw(&self) -> Result<Image> {
        self.draw_bands(|band, pixels| band.draw(&DepthBiases::default(), pixels))
    }

    pub fn ambiguities(&self) -> Ambiguities {
        let (doubts, ties): (Vec<_>, Vec<_>) = (0..self.bands.len())
            .into_par_iter()
            .map(|index| ambiguity::find(&self.band(index)))
            .unzip();
        Ambiguities {
            doubts: doubts.into_iter().flatten().collect(),
            ties: ties.into_iter().flatten().collect(),
        }
    }

    /// Renders with each depth tie won by its triangle of this index. Only the tied pixels of the
    /// image are meaningful.
    pub fn draw_tie_winner(&self, ties: &[DepthTie], winner: usize) -> Result<Image> {
        self.draw_bands(|band, pixels| {
            let biases = ambiguity::biases_to_win(ties, &band, winner);
            if !biases.is_empty() {
                band.draw(&biases, pixels);
            }
        })
    }

    /// Calls `draw` for each band in parallel, on pixels that start as zero, and returns the image.
    fn draw_bands(&self, draw: impl Fn(Band<'_>, &mut [[f32; 4]]) + Sync) -> Result<Image> {
        let [width, height] = self.scene.settings.size.map(|side| side as usize);
        let mut pixels = files::try_vec(width * height)?;
        pixels.resize(width * height, [0.0; 4]);
        pixels
            .par_chunks_mut(width * BAND_ROWS)
            .enumerate()
            .for_each(|(index, pixels)| draw(self.band(index), pixels));
        Ok(
            finish_image(pixels.into_flattened(), self.scene.settings)
                .with_adapter("CPU reference"),
        )
    }
}

fn sort_into_bands(
    triangles: impl Iterator<Item = ScreenTriangle>,
    settings: &Settings,
) -> Vec<Vec<ScreenTriangle>> {
    let mut bands = vec![Vec::new(); (settings.size[1] as usize).div_ceil(BAND_ROWS)];
    for triangle in triangles {
        let rows = triangle.rows();
        for band in &mut bands[rows.start / BAND_ROWS..rows.end.div_ceil(BAND_ROWS)] {
            band.push(triangle);
        }
    }
    bands
}
