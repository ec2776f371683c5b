//! The errors of one primitive, at points spread evenly over it.

use glam::DVec4;
use rayon::prelude::*;

use crate::Frame;
use crate::drawing::facet::blend;
use crate::scatter::SamplePoint;
use crate::statistics::degrees_between;
use crate::survey::errors::ErrorSamples;
use crate::survey::primitive::Primitive;
use crate::survey::vector_map::{TangentUse, VectorMap};

/// A supplied tangent further than this from MikkTSpace's, in degrees, was made some other way.
const MAX_TANGENT_DIFFERENCE: f64 = 5.0;

/// Each error is the largest at a point among the material's uses of tangents.
#[derive(Default)]
pub(super) struct Measurements {
    /// In the frame that draws the material unless another is chosen.
    pub error: ErrorSamples,
    pub projected: ErrorSamples,
    pub cotangent: ErrorSamples,
    pub versus_mikktspace: ErrorSamples,
    /// `error`, for each use alone.
    pub by_use: Vec<(TangentUse, ErrorSamples)>,
    // These three are 1 where they hold and 0 elsewhere, so each mean is a share.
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

/// What the mesh is like at one point.
struct PointTraits {
    degenerate: bool,
    mirrored: bool,
    disagreeing: bool,
}

/// Those of the primitive's maps that need tangents.
pub(super) fn audited_maps<'a>(primitive: &Primitive<'a>) -> impl Iterator<Item = &'a VectorMap> {
    primitive.maps.iter().filter(|map| map.needs_tangents())
}

pub(super) fn measure(primitive: &Primitive<'_>, point_count: usize) -> Measurements {
    let Some(first_map) = audited_maps(primitive).next() else {
        return Measurements::default();
    };
    let area = primitive.area();
    let points = primitive.scatter(point_count);
    let traits: Vec<PointTraits> = points
        .par_iter()
        .map(|point| traits_at(primitive, first_map, point))
        .collect();
    let share = |holds: fn(&PointTraits) -> bool| {
        ErrorSamples::new(area, traits.iter().map(|traits| holds(traits).into()))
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
        degenerate: share(|traits| traits.degenerate),
        mirrored: share(|traits| traits.mirrored),
        disagreeing: share(|traits| traits.disagreeing),
    }
}

fn errors_at(primitive: &Primitive<'_>, map: &VectorMap, point: &SamplePoint) -> PointErrors {
    let mut at = primitive.locate(point, map);
    let vector = map.read(at.uv);
    let truth = map.orient(vector, &at, primitive.source_frame(map));
    let by_default = map.orient(vector, &at, Frame::per_pixel_for(primitive.material));
    let projected = map.orient(vector, &at, Frame::Projected);
    let cotangent = map.orient(vector, &at, Frame::Cotangent);

    // An engine that makes its own tangents knows nothing of the file's, or of a rebake.
    at.facet.tangents = primitive.mikktspace_tangents(point.triangle);
    let generated = Frame::MikkTSpace.for_mapping(primitive.material, &map.frame_mapping);
    let in_mikktspace = map.orient(vector, &at, generated);
    PointErrors {
        default: map.error(truth, by_default),
        projected: map.error(truth, projected),
        cotangent: map.error(truth, cotangent),
        versus_mikktspace: map.error(in_mikktspace, by_default),
    }
}

fn traits_at(primitive: &Primitive<'_>, map: &VectorMap, point: &SamplePoint) -> PointTraits {
    let at = primitive.locate(point, map);
    let handedness = at.facet.face.map(|face| face.handedness(at.normal()));
    let generated = blend(primitive.mikktspace_tangents(point.triangle), point.weights);
    let supplied = primitive.supplied_tangents(point.triangle);
    PointTraits {
        degenerate: handedness.is_none(),
        mirrored: handedness == Some(-1.0),
        disagreeing: supplied.is_some_and(|own| disagree(blend(own, point.weights), generated)),
    }
}

fn disagree(supplied: DVec4, generated: DVec4) -> bool {
    let degrees = degrees_between(supplied.truncate(), generated.truncate());
    supplied != generated && (degrees > MAX_TANGENT_DIFFERENCE || supplied.w * generated.w < 0.0)
}
