//! The CPU rasteriser: a second route to the GPU's answer.
//!
//! Frames come from each triangle's edges in closed form, in f64. Nothing here takes a
//! difference between pixels or reads what a GPU drew.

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
use crate::drawing::output::image_from;
use crate::scene::Scene;
use crate::{Image, Result, Settings, files};
use ambiguity::{Ambiguities, Tie};
use band::{Band, DepthLeads};
use posed_scene::PosedScene;
use triangle::ScreenTriangle;

/// Rows that one task draws: few enough to stay in cache and to share the work evenly.
const BAND_ROWS: usize = 16;

/// Draws the scene on every core. The image holds floats.
pub fn render(scene: &Scene, settings: &Settings) -> Result<Image> {
    draw_with_axes(scene, settings, |settings| {
        Rasterizer::new(scene, settings)?.draw()
    })
}

/// A scene whose triangles are clipped, projected and sorted into bands.
pub(crate) struct Rasterizer<'a> {
    scene: PosedScene<'a>,
    /// For each band, the triangles that reach it, in drawing order.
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
        self.draw_bands(|band, pixels| band.draw(&DepthLeads::default(), pixels))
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

    /// Draws with each tie won by its rival of this number. Only those pixels have meaning.
    pub fn draw_rival(&self, ties: &[Tie], rival: usize) -> Result<Image> {
        self.draw_bands(|band, pixels| {
            let leads = ambiguity::biases_to_win(ties, &band.rows, rival);
            if !leads.is_empty() {
                band.draw(&leads, pixels);
            }
        })
    }

    /// An image of what `draw` puts in each band's pixels, which start as zero.
    fn draw_bands(&self, draw: impl Fn(Band<'_>, &mut [[f32; 4]]) + Sync) -> Result<Image> {
        let [width, height] = self.scene.settings.size.map(|side| side as usize);
        let mut pixels = files::try_vec(width * height)?;
        pixels.resize(width * height, [0.0; 4]);
        pixels
            .par_chunks_mut(width * BAND_ROWS)
            .enumerate()
            .for_each(|(index, pixels)| draw(self.band(index), pixels));
        Ok(image_from(pixels.into_flattened(), self.scene.settings).with_adapter("CPU reference"))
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
