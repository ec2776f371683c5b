//! Normal layers: the CPU counterpart of `shaders/renderer/layers.wesl`.

use glam::{DVec2, DVec3, DVec4};

use super::pixel::Pixel;
use crate::drawing::facet::Facet;
use crate::drawing::sampling::{self, Footprint};
use crate::frame::normal_matrix;
use crate::scene::{LayerKind, NormalLayer};
use crate::{Filter, Frame};

/// The shader library's cap on a slope, which is infinite for a normal that lies in the surface.
const MAX_SLOPE: f64 = 128.0;

/// One layer on one triangle.
pub(super) struct LayerShader<'a> {
    pub layer: &'a NormalLayer,
    /// The triangle under the layer's own UV mapping.
    pub facet: Facet,
    pub frame: Frame,
}

impl LayerShader<'_> {
    fn sample(&self, at: Footprint, filter: Filter) -> DVec4 {
        sampling::sample(&self.layer.texture, at, filter, self.layer.color_space())
    }

    pub fn footprint(&self, pixel: &Pixel<'_>) -> Footprint {
        pixel.footprint(self.facet.uvs, &self.layer.texture.mapping)
    }

    /// A height map's tangent-space normal, by central differences. They are taken one texel to
    /// each side, or across the pixel's footprint if that is wider.
    fn height_normal(&self, at: Footprint, filter: Filter) -> DVec3 {
        let mut spacing = self.layer.texture.size().recip();
        if filter != Filter::Bilinear {
            spacing = spacing.max(0.5 * at.dx.abs().max(at.dy.abs()));
        }
        let height_at = |direction: DVec2| self.sample(at.shifted(direction * spacing), filter).x;
        let fall = DVec2::from(DVec2::AXES.map(|axis| height_at(-axis) - height_at(axis)));
        (fall * self.layer.scale / (2.0 * spacing)).extend(1.0)
    }

    fn mapped_normal(&self, at: Footprint, filter: Filter) -> DVec3 {
        if self.layer.kind == LayerKind::Height {
            self.height_normal(at, filter)
        } else {
            self.layer.decode_normal(self.sample(at, filter))
        }
    }

    fn uv_layer(&self, pixel: &Pixel<'_>) -> DVec3 {
        let mapped = self.mapped_normal(self.footprint(pixel), pixel.filter);
        self.facet.apply(self.frame, pixel.weights.centroid, mapped)
    }

    fn triplanar_layer(&self, pixel: &Pixel<'_>, tiles: f64) -> DVec3 {
        let mut gradient = DVec3::ZERO;
        for projection in pixel.projections(tiles) {
            let mapped = self.mapped_normal(projection.footprint, pixel.filter);
            let slopes = surface_gradient(DVec3::Z, mapped.normalize_or_zero());
            let [right, up] = projection.axes;
            gradient += (right * slopes.x + up * slopes.y) * projection.weight;
        }
        let normal = pixel.normal_in_mesh();
        let bent = normal - gradient.reject_from_normalized(normal);
        (normal_matrix(pixel.eye_from_mesh()) * bent).normalize_or_zero()
    }

    fn object_space_layer(&self, pixel: &Pixel<'_>) -> DVec3 {
        let texel = self.sample(self.footprint(pixel), pixel.filter);
        let in_mesh = self.layer.decode_object_normal(texel);
        let bent = (normal_matrix(pixel.eye_from_mesh()) * in_mesh).normalize_or_zero();
        if self.layer.scale == 1.0 {
            return bent;
        }
        (pixel.normal - surface_gradient(pixel.normal, bent) * self.layer.scale).normalize_or_zero()
    }

    /// The front face's unit shading normal if this were the only layer.
    fn bent_normal(&self, pixel: &Pixel<'_>) -> DVec3 {
        match pixel.settings.triplanar_of_layer(self.layer) {
            Some(tiles) => self.triplanar_layer(pixel, tiles),
            None if self.layer.kind == LayerKind::ObjectSpace => self.object_space_layer(pixel),
            None => self.uv_layer(pixel),
        }
    }
}

/// The front face's unit shading normal with all the layers applied.
pub(super) fn layered_normal(layers: &[LayerShader<'_>], pixel: &Pixel<'_>) -> DVec3 {
    match layers {
        [] => pixel.normal,
        [only] => only.bent_normal(pixel),
        several => {
            let gradients = several
                .iter()
                .map(|layer| surface_gradient(pixel.normal, layer.bent_normal(pixel)));
            (pixel.normal - gradients.sum::<DVec3>()).normalize_or_zero()
        }
    }
}

fn surface_gradient(normal: DVec3, bent: DVec3) -> DVec3 {
    let along = bent.dot(normal);
    (normal * along - bent) / along.max(1.0 / MAX_SLOPE)
}
