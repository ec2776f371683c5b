//! The output of the vertex stage, which the rest of the rasteriser reads.

use rayon::prelude::*;

use crate::drawing::eye_scene::EyeScene;
use crate::drawing::surface::Surface;
use crate::scene::Scene;
use crate::{Filter, Result, Settings};

/// A scene whose vertices have all been deformed and moved to eye space.
pub(super) struct PosedScene<'a> {
    pub settings: &'a Settings,
    pub eye_scene: EyeScene<'a>,
    /// One for each of `eye_scene.poses`.
    pub surfaces: Vec<Surface<'a>>,
}

impl<'a> PosedScene<'a> {
    pub fn new(scene: &'a Scene, settings: &'a Settings) -> Result<Self> {
        let eye_scene = EyeScene::new(scene, settings)?;
        make_mipmaps(&eye_scene, settings);
        let surfaces = eye_scene
            .poses
            .par_iter()
            .map(|pose| Surface::new(pose, settings.vertex_tangent_frame(pose.material)))
            .collect();
        Ok(Self {
            settings,
            eye_scene,
            surfaces,
        })
    }
}

/// Generates all the mipmaps up front and in parallel. Otherwise every band would wait for the
/// first one that needed them.
fn make_mipmaps(eye_scene: &EyeScene<'_>, settings: &Settings) {
    if settings.filter == Filter::Bilinear {
        return;
    }
    let textures: Vec<_> = eye_scene
        .poses
        .iter()
        .flat_map(|pose| settings.textures(pose.material))
        .collect();
    textures.par_iter().for_each(|(texture, space)| {
        texture.source.mipmaps(*space);
    });
}
