//! Measures one primitive's shading error, at points spread evenly over its surface.

use glam::DVec4;
use rayon::prelude::*;

use crate::Frame;
use crate::drawing::facet::interpolate;
use crate::scatter::SamplePoint;
use crate::statistics::degrees_between;
use crate::survey::errors::ErrorSamples;
use crate::survey::primitive::Primitive;
use crate::survey::vector_map::{TangentUse, VectorMap};

/// A supplied tangent that is more than this many degrees from MikkTSpace's counts as disagreeing
/// with it.
const MAX_TANGENT_DIFFERENCE: f64 = 5.0;

/// The samples of one primitive. At each point, the error is the largest among the material's maps.
#[derive(Default)]
pub(super) struct Measurements {
    /// The error in the frame that the material is drawn with by default.
    pub error: ErrorSamples,
    pub projected: ErrorSamples,
    pub cotangent: ErrorSamples,
    pub versus_mikktspace: ErrorSamples,
    /// `error`, separately for each map.
    pub by_use: Vec<(TangentUse, ErrorSamples)>,
    // These three are 1 where the condition holds and 0 elsewhere, so each mean is a fraction of
    // the area.
    pub degenerate: ErrorSamples,
    pub mirrored: ErrorSamples,
    pub disagreeing: ErrorSamples,
}

/// One map's errors at one point, in degrees.
#[derive(Clone, Copy)]
struct PointErrors {
    default: f64,
    projected: f64,
    cotangent: f64,
    versus_mikktspace: f64,
}

/// The state of the UVs and the tangents at one point.
struct PointFlags {
    degenerate: bool,
    mirrored: bool,
    disagreeing: bool,
}

/// The primitive's maps that depend on tangents.
pub(super) fn audited_maps<'a>(primitive: &Primitive<'a>) -> impl Iterator<Item = &'a VectorMap> {
    primitive.maps.iter().filter(|map| map.needs_tangents())
}

pub(super) fn measure(primitive: &Primitive<'_>, point_count: usize) -> Measurements {
    let Some(first_map) = audited_maps(primitive).next() else {
        return Measurements::default();
    };
    let area = primitive.area();
    let points = primitive.scatter(point_count);
    let flags: Vec<PointFlags> = points
        .par_iter()
        .map(|point| flags_at(primitive, first_map, point))
        .collect();
    let share = |holds: fn(&PointFlags) -> bool| {
        ErrorSamples::new(area, flags.iter().map(|flags| holds(flags).into()))
    };

    let mut errors_by_map: Vec<Vec<PointErrors>> = Vec::new();
    let mut by_use = Vec::new();
    for map in audited_maps(primitive) {
        let at_point = |point| errors_at(primitive, map, point);
        let errors: Vec<PointErrors> = points.par_iter().map(at_point).collect();
        let in_default_frame = errors.iter().map(|errors| errors.default);
        by_use.push((map.usage, ErrorSamples::new(area, in_default_frame)));
        errors_by_map.push(errors);
    }
    let largest = |pick: fn(&PointErrors) -> f64| {
        let among_maps = |point: usize| {
            let errors = errors_by_map.iter().map(|errors| pick(&errors[point]));
            errors.fold(0.0, f64::max)
        };
        ErrorSamples::new(area, (0..points.len()).map(among_maps))
    };

    Measurements {
        error: largest(|errors| errors.default),
        projected: largest(|errors| errors.projected),
        cotangent: largest(|errors| errors.cotangent),
        versus_mikktspace: largest(|errors| errors.versus_mikktspace),
        by_use,
        degenerate: share(|flags| flags.degenerate),
        mirrored: share(|flags| flags.mirrored),
        disagreeing: share(|flags| flags.disagreeing),
    }
}

fn errors_at(primitive: &Primitive<'_>, map: &VectorMap, point: &SamplePoint) -> PointErrors {
    let mut at = primitive.locate(point, map);
    let vector = map.read(at.uv);
    let truth = map.orient(vector, &at, primitive.source_frame(map));
    let by_default = map.orient(vector, &at, Frame::per_pixel_for(primitive.material));
    let projected = map.orient(vector, &at, Frame::Projected);
    let cotangent = map.orient(vector, &at, Frame::Cotangent);

    // An engine that generates its own tangents ignores the file's tangents and any rebake record.
    at.facet.tangents = primitive.mikktspace_tangents(point.triangle);
    let generated = Frame::MikkTSpace.for_mapping(primitive.material, &map.tbn_mapping);
    let in_mikktspace = map.orient(vector, &at, generated);
    PointErrors {
        default: map.error(truth, by_default),
        projected: map.error(truth, projected),
        cotangent: map.error(truth, cotangent),
        versus_mikktspace: map.error(in_mikktspace, by_default),
    }
}

fn flags_at(primitive: &Primitive<'_>, map: &VectorMap, point: &SamplePoint) -> PointFlags {
    let at = primitive.locate(point, map);
    let handedness = at.facet.face.map(|face| face.handedness(at.normal()));
    let generated = interpolate(primitive.mikktspace_tangents(point.triangle), point.weights);
    let supplied = primitive.supplied_tangents(point.triangle);
    PointFlags {
        degenerate: handedness.is_none(),
        mirrored: handedness == Some(-1.0),
        disagreeing: supplied
            .is_some_and(|own| disagree(interpolate(own, point.weights), generated)),
    }
}

fn disagree(supplied: DVec4, generated: DVec4) -> bool {
    let degrees = degrees_between(supplied.truncate(), generated.truncate());
    supplied != generated && (degrees > MAX_TANGENT_DIFFERENCE || supplied.w * generated.w < 0.0)
}
