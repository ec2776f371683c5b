//! Rasterises one band of rows: a depth pre-pass, then shading of only the visible triangles.

use std::collections::HashMap;
use std::ops::Range;

use glam::{DVec2, Vec4};

use super::fragment::TriangleShader;
use super::posed_scene::PosedScene;
use super::triangle::{CENTER, ScreenTriangle, UNITS_PER_PIXEL, sample_offset, sample_position};
use crate::scene::{Alpha, InstanceId, Material};

pub(super) struct Band<'a> {
    pub scene: &'a PosedScene<'a>,
    pub triangles: &'a [ScreenTriangle],
    pub rows: Range<usize>,
}

/// Identifies a triangle in a way that is the same in every view.
pub(super) type SceneTriangle = (InstanceId, u32);

/// Keyed by a pixel's index in the band: a triangle whose depth is biased toward the camera there,
/// and by how much. This is how a depth tie is decided for a chosen triangle.
pub(super) type DepthBiases = HashMap<usize, (SceneTriangle, f64)>;

/// The value in `Target::owners` for a sample that no triangle covers.
const NOTHING: u32 = u32::MAX;

/// One pixel of one triangle.
struct Fragment<const SAMPLES: usize> {
    x: usize,
    y: usize,
    /// The pixel's index in the band.
    pixel: usize,
    /// The depth at each sample that the triangle covers.
    depths: [Option<f64>; SAMPLES],
}

/// The position of a pixel's centre, in pixels.
pub(super) fn pixel_center(x: usize, y: usize) -> DVec2 {
    DVec2::new(x as f64 + 0.5, y as f64 + 0.5)
}

impl<const SAMPLES: usize> Fragment<SAMPLES> {
    fn center(&self) -> DVec2 {
        pixel_center(self.x, self.y)
    }

    /// The centroid sampling position: the pixel's centre if every sample is covered, and otherwise
    /// the first covered sample.
    fn centroid(&self) -> DVec2 {
        let offset = match self.depths.iter().position(Option::is_some) {
            Some(first) if self.depths.contains(&None) => sample_offset(first, SAMPLES),
            _ => CENTER,
        };
        let [x, y] = sample_position(self.x, self.y, offset);
        DVec2::new(x as f64, y as f64) / UNITS_PER_PIXEL as f64
    }

    /// The depths of the samples that pass the depth test.
    #[inline]
    fn nearer_than(&self, stored: &[f64; SAMPLES]) -> [Option<f64>; SAMPLES] {
        std::array::from_fn(|sample| self.depths[sample].filter(|&depth| depth < stored[sample]))
    }
}

/// A band's attachments, with an item for each sample of each pixel.
struct Target<const SAMPLES: usize> {
    depths: Vec<[f64; SAMPLES]>,
    /// The index, in the band's list, of the nearest opaque triangle.
    owners: Vec<[u32; SAMPLES]>,
    colors: Vec<[Vec4; SAMPLES]>,
}

impl Band<'_> {
    pub fn width(&self) -> usize {
        self.scene.settings.size[0] as usize
    }

    /// A pixel's index in the band.
    pub fn index_of(&self, x: usize, y: usize) -> usize {
        (y - self.rows.start) * self.width() + x
    }

    /// The rows of the band that the triangle may touch.
    pub fn rows_of(&self, triangle: &ScreenTriangle) -> Range<usize> {
        let rows = triangle.rows();
        self.rows.start.max(rows.start)..self.rows.end.min(rows.end)
    }

    fn material_of(&self, triangle: &ScreenTriangle) -> &Material {
        self.scene.surfaces[triangle.id.surface as usize].material
    }

    pub fn scene_triangle(&self, triangle: &ScreenTriangle) -> SceneTriangle {
        let pose = &self.scene.eye_scene.poses[triangle.id.surface as usize];
        (pose.instance.id, triangle.id.index)
    }

    /// The triangle's shader and cutoff, if its material is alpha-masked.
    pub fn mask(&self, triangle: &ScreenTriangle) -> Option<(TriangleShader<'_>, f64)> {
        let Alpha::Mask(cutoff) = self.material_of(triangle).alpha else {
            return None;
        };
        Some((TriangleShader::new(self.scene, triangle), cutoff.into()))
    }

    pub fn draw(&self, biases: &DepthBiases, pixels: &mut [[f32; 4]]) {
        if self.scene.settings.samples == 1 {
            self.draw_with::<1>(biases, pixels);
        } else {
            self.draw_with::<4>(biases, pixels);
        }
    }

    fn draw_with<const SAMPLES: usize>(&self, biases: &DepthBiases, pixels: &mut [[f32; 4]]) {
        let settings = self.scene.settings;
        let mut target = Target {
            depths: vec![[f64::INFINITY; SAMPLES]; pixels.len()],
            owners: vec![[NOTHING; SAMPLES]; pixels.len()],
            colors: vec![[settings.clear_color().as_vec4(); SAMPLES]; pixels.len()],
        };
        let is_opaque = |triangle: &ScreenTriangle| !settings.blends(self.material_of(triangle));
        let (opaque, blended) = self
            .triangles
            .split_at(self.triangles.partition_point(is_opaque));

        self.find_nearest(opaque, biases, &mut target);
        self.shade_nearest(opaque, &mut target);
        self.blend_over(blended, biases, &mut target);
        for (pixel, samples) in pixels.iter_mut().zip(target.colors) {
            *pixel = (samples.into_iter().sum::<Vec4>() / SAMPLES as f32).into();
        }
    }

    fn find_nearest<const SAMPLES: usize>(
        &self,
        opaque: &[ScreenTriangle],
        biases: &DepthBiases,
        target: &mut Target<SAMPLES>,
    ) {
        for (owner, triangle) in (0..).zip(opaque) {
            let mask = self.mask(triangle);
            self.scan(triangle, biases, |fragment: Fragment<SAMPLES>| {
                let passed = fragment.nearer_than(&target.depths[fragment.pixel]);
                let is_cut_out = |(shader, cutoff): &(TriangleShader<'_>, f64)| {
                    shader.alpha(fragment.center(), fragment.centroid()) < *cutoff
                };
                if passed.iter().all(Option::is_none) || mask.as_ref().is_some_and(is_cut_out) {
                    return;
                }
                for (sample, depth) in passed.into_iter().enumerate() {
                    if let Some(depth) = depth {
                        target.depths[fragment.pixel][sample] = depth;
                        target.owners[fragment.pixel][sample] = owner;
                    }
                }
            });
        }
    }

    fn shade_nearest<const SAMPLES: usize>(
        &self,
        opaque: &[ScreenTriangle],
        target: &mut Target<SAMPLES>,
    ) {
        // Setting up a shader is costly, so triangles that are completely hidden are skipped.
        let mut is_shown = vec![false; opaque.len()];
        for &owner in target.owners.as_flattened() {
            if owner != NOTHING {
                is_shown[owner as usize] = true;
            }
        }
        let no_biases = DepthBiases::default();
        for (owner, triangle) in (0..).zip(opaque) {
            if !is_shown[owner as usize] {
                continue;
            }
            let shader = TriangleShader::new(self.scene, triangle);
            self.scan(triangle, &no_biases, |fragment: Fragment<SAMPLES>| {
                let owners = target.owners[fragment.pixel];
                if !owners.contains(&owner) {
                    return;
                }
                let color = shader.shade(fragment.center(), fragment.centroid());
                for sample in (0..SAMPLES).filter(|&sample| owners[sample] == owner) {
                    target.colors[fragment.pixel][sample] = color.with_w(1.0).as_vec4();
                }
            });
        }
    }

    fn blend_over<const SAMPLES: usize>(
        &self,
        blended: &[ScreenTriangle],
        biases: &DepthBiases,
        target: &mut Target<SAMPLES>,
    ) {
        for triangle in blended {
            let shader = TriangleShader::new(self.scene, triangle);
            self.scan(triangle, biases, |fragment: Fragment<SAMPLES>| {
                let passed = fragment.nearer_than(&target.depths[fragment.pixel]);
                if passed.iter().all(Option::is_none) {
                    return;
                }
                let color = shader.shade(fragment.center(), fragment.centroid());
                let alpha = color.w.clamp(0.0, 1.0) as f32;
                for sample in (0..SAMPLES).filter(|&sample| passed[sample].is_some()) {
                    let behind = &mut target.colors[fragment.pixel][sample];
                    *behind = behind.lerp(color.with_w(1.0).as_vec4(), alpha);
                }
            });
        }
    }

    /// Visits each pixel of the band that the triangle covers.
    #[inline]
    fn scan<const SAMPLES: usize>(
        &self,
        triangle: &ScreenTriangle,
        biases: &DepthBiases,
        mut visit: impl FnMut(Fragment<SAMPLES>),
    ) {
        let scanner = triangle.scanner();
        let offsets: [_; SAMPLES] = std::array::from_fn(|sample| sample_offset(sample, SAMPLES));
        for y in self.rows_of(triangle) {
            for x in scanner.columns(y) {
                let mut depths: [Option<f64>; SAMPLES] = std::array::from_fn(|sample| {
                    scanner.covers(sample_position(x, y, offsets[sample]))
                });
                if depths.iter().all(Option::is_none) {
                    continue;
                }
                let pixel = self.index_of(x, y);
                if let Some(&(biased, bias)) = biases.get(&pixel)
                    && biased == self.scene_triangle(triangle)
                {
                    depths = depths.map(|depth| Some(depth? - bias));
                }
                visit(Fragment {
                    x,
                    y,
                    pixel,
                    depths,
                });
            }
        }
    }
}
