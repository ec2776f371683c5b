//! Measures whether a model's tangents can be dropped without a visible change.
//!
//! A normal map is exact only in the tangent frame that it was baked in, which is usually that of
//! the file's tangents or of MikkTSpace. [`audit`] samples points all over the model's surface, and
//! at each measures the angle between the shading normal in that frame and in a per-pixel one. It
//! needs no GPU and no camera.
//!
//! The [`Audit`] that it returns holds:
//!
//! - a [`Verdict`]: drop the tangents, [`rebake`](crate::rebake) the maps first, or keep them;
//! - the errors in degrees, for the scene and in a [`MaterialAudit`] for each material;
//! - the [doctor](crate::doctor)'s findings on the normal maps, the tangents and the UVs.
//!
//! It prints as the text of `tangentless audit`, and serialises to that command's JSON keys.
//!
//! ```
//! use tangentless::audit::{Verdict, audit};
//! use tangentless::import::Importer;
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/tiles.obj");
//! let importer = Importer::new().with_tangents(true).with_hidden_parts(true);
//! let flat_floor = importer.load(path)?;
//!
//! let report = audit(&flat_floor)?;
//! assert_eq!(report.verdict, Verdict::Drop);
//! assert!(report.error.max < 0.01 && report.findings.is_empty());
//! println!("{report}");
//! # Ok::<(), tangentless::Error>(())
//! ```

mod measure;
mod presentation;

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

pub use crate::survey::source::Source;
pub use crate::survey::vector_map::TangentUse;

use crate::doctor::Finding;
use crate::rebake::KeptPrimitive;
use crate::rebake::options::{INVISIBLE_P99, MAX_P99};
use crate::rebake::plan;
use crate::scene::bounds::finite_union;
use crate::scene::pose::Pose;
use crate::scene::{Scene, Vertex};
use crate::survey::errors::{ErrorSamples, SampleBudget};
use crate::survey::primitive::Primitive;
use crate::survey::{Generate, Survey, examine_maps};
use crate::{Error, Frame, Result, Settings, Statistics};
use measure::{Measurements, audited_maps, measure};

/// The number of sample points. They are divided, by area, among the primitives that use tangents.
const SAMPLE_POINTS: usize = 200_000;
/// `rebake` measures at different points, so it may find a slightly larger error. It is therefore
/// asked which primitives to keep once an error reaches this fraction of its limit.
const SAMPLING_MARGIN: f64 = 0.8;
const TANGENT_BYTES: usize = size_of::<[f32; 4]>();

/// The result of an [`audit`]: what dropping a scene's tangents costs, and what it saves.
///
/// Each error is the angle, in degrees, between shading with no tangents and shading in the frame
/// that the map was baked in. At each point the largest is taken, among the base normal, the coat's
/// normal and the direction of anisotropy. The statistics are weighted by area, in the rest pose,
/// over the surfaces that have any of those.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// Whether to drop the tangents.
    pub verdict: Verdict,
    /// The error in the default frame, or in the one that `rebake` recorded for a material.
    pub error: Statistics,
    /// The `projected` frame's error.
    pub projected: Statistics,
    /// The `cotangent` frame's error.
    pub cotangent: Statistics,
    /// The angle between shading in the frame of `error` and shading in an engine that generates
    /// MikkTSpace tangents.
    pub error_vs_mikktspace: Statistics,
    /// The fraction of the measured area whose UVs are degenerate, and so define no TBN.
    pub degenerate_uv_share: f64,
    /// The fraction of the measured area whose UVs are mirrored.
    pub mirrored_uv_share: f64,
    /// The fraction of the measured area where the file's tangents differ from MikkTSpace's, by
    /// over 5° or in handedness.
    pub disagreeing_tangent_share: f64,
    /// The bytes of vertex data saved: the file's tangents, or if it has none, the tangents and
    /// split vertices that MikkTSpace would add. Primitives in `kept` save nothing.
    pub bytes_saved: usize,
    /// How long MikkTSpace took on one core, for the primitives that are not in `kept`. An importer
    /// or an exporter would no longer spend that time.
    pub seconds_saved: f64,
    /// The results for each material that an instance uses.
    pub materials: Vec<MaterialAudit>,
    /// What is wrong with the maps, the tangents or the UVs.
    pub findings: Vec<Finding>,
    /// The primitives that `rebake` would leave with their tangents and maps.
    pub kept: Vec<KeptPrimitive>,
}

/// One material's part of an [`Audit`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MaterialAudit {
    /// The material's name.
    pub name: String,
    /// The frame that its errors are measured against.
    pub baked_in: BakedIn,
    /// Its fraction of the scene's surface area.
    pub area_share: f64,
    /// The error in the default frame, or in the one that `rebake` recorded.
    pub error: Statistics,
    /// The `projected` frame's error.
    pub projected: Statistics,
    /// The `cotangent` frame's error.
    pub cotangent: Statistics,
    /// `error`, separately for each part of the material that uses tangents.
    pub uses: BTreeMap<TangentUse, Statistics>,
}

/// The tangent frame that a material's maps are assumed to have been baked in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BakedIn {
    /// Nothing in the material uses tangents.
    None,
    /// The frame of the file's own tangents.
    Supplied,
    /// MikkTSpace.
    MikkTSpace,
    /// The default frame, as `rebake` recorded. Its error is zero by definition.
    Derivative,
    /// The `projected` frame, as `rebake` recorded.
    Projected,
    /// The `cotangent` frame, as `rebake` recorded.
    Cotangent,
}

/// Whether to drop the tangents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// There is no tangent-space normal map and no anisotropy, so nothing uses tangents.
    NoNormalMaps,
    /// The error's 99th percentile is at most 1°, which is too small to see.
    Drop,
    /// The error's 99th percentile is at most 5°, which shows only in sharp reflections seen close
    /// up.
    DropUnlessGlossy,
    /// The error's 99th percentile is over 5°, for the scene or for one primitive. Run `rebake`.
    Rebake,
    /// Some primitive needs its tangents even after `rebake`, or may need them for something that
    /// cannot be measured.
    Keep,
}

/// A primitive, and what was measured on it.
type Measured<'a> = (&'a Primitive<'a>, Measurements);

/// Audits every instance of a scene, including hidden ones.
///
/// Load the scene [`with_tangents`](crate::import::Importer::with_tangents). Add
/// [`with_hidden_parts`](crate::import::Importer::with_hidden_parts) to include a glTF's material
/// variants and other scenes.
///
/// Fails if the file has tangents that were not loaded, or if the scene has no triangles or is not
/// finite.
pub fn audit(scene: &Scene) -> Result<Audit> {
    audit_with_source(scene, Source::Auto)
}

/// [`audit`], for a caller who knows the frame that the maps were baked in.
pub fn audit_with_source(scene: &Scene, source: Source) -> Result<Audit> {
    check(scene)?;
    let survey = Survey::new(scene, source, Generate::Everywhere, |_, _| true);
    let primitives = survey.primitives_as_drawn();
    let measured = measure_all(&primitives);

    let worst_p99 = worst_unbaked_p99(&measured);
    let may_stay_wrong = worst_p99 > SAMPLING_MARGIN * MAX_P99;
    let kept = plan::primitives_to_keep(scene, survey.mapped_primitives(), may_stay_wrong);
    let error = combine(&measured, |found| &found.error);
    let verdict = if !kept.is_empty() {
        Verdict::Keep
    } else if !primitives.iter().any(uses_tangents) {
        Verdict::NoNormalMaps
    } else if error.p99.max(worst_p99) > MAX_P99 {
        Verdict::Rebake
    } else if error.p99 > INVISIBLE_P99 {
        Verdict::DropUnlessGlossy
    } else {
        Verdict::Drop
    };

    Ok(Audit {
        verdict,
        error,
        projected: combine(&measured, |found| &found.projected),
        cotangent: combine(&measured, |found| &found.cotangent),
        error_vs_mikktspace: combine(&measured, |found| &found.versus_mikktspace),
        degenerate_uv_share: combine(&measured, |found| &found.degenerate).mean,
        mirrored_uv_share: combine(&measured, |found| &found.mirrored).mean,
        disagreeing_tangent_share: combine(&measured, |found| &found.disagreeing).mean,
        bytes_saved: bytes_saved(scene, &survey, &kept),
        seconds_saved: survey.mikktspace_seconds(|mesh| kept.iter().all(|one| one.mesh != mesh)),
        materials: audit_materials(&measured),
        findings: [examine_maps(scene, source), survey.findings()].concat(),
        kept,
    })
}

fn check(scene: &Scene) -> Result<()> {
    Settings::new().with_frame(Frame::Supplied).check(scene)?;
    let poses = scene.rest_poses_with_hidden();
    let bounds = finite_union(poses.iter().map(Pose::bounds))?;
    if bounds.is_empty() {
        return Err(Error::invalid(
            "the scene is empty: it has no triangles to audit",
        ));
    }
    Ok(())
}

fn uses_tangents(primitive: &Primitive<'_>) -> bool {
    audited_maps(primitive).next().is_some()
}

fn measure_all<'a>(primitives: &'a [Primitive<'a>]) -> Vec<Measured<'a>> {
    let mapped = primitives.iter().filter(|one| uses_tangents(one));
    let budget = SampleBudget::new(SAMPLE_POINTS, mapped.map(Primitive::area));
    primitives
        .par_iter()
        .map(|one| (one, measure(one, budget.points_for(one.area()))))
        .collect()
}

/// The largest 99th percentile of any primitive that has not been rebaked. A small primitive can be
/// badly wrong without moving the whole scene's percentile.
fn worst_unbaked_p99(measured: &[Measured<'_>]) -> f64 {
    measured
        .iter()
        .filter(|(primitive, _)| !primitive.material.is_rebaked())
        .map(|(_, found)| found.error.summary().p99)
        .fold(0.0, f64::max)
}

fn combine(measured: &[Measured<'_>], pick: fn(&Measurements) -> &ErrorSamples) -> Statistics {
    ErrorSamples::combine(measured.iter().map(|(_, found)| pick(found)))
}

fn area_of(measured: &[Measured<'_>]) -> f64 {
    measured.iter().map(|(primitive, _)| primitive.area()).sum()
}

/// `measured` must be sorted by material.
fn audit_materials(measured: &[Measured<'_>]) -> Vec<MaterialAudit> {
    let scene_area = area_of(measured).max(f64::MIN_POSITIVE);
    measured
        .chunk_by(|(a, _), (b, _)| a.instance.material == b.instance.material)
        .map(|of_material| MaterialAudit {
            name: of_material[0].0.material.name.clone(),
            baked_in: baked_in(of_material),
            area_share: area_of(of_material) / scene_area,
            error: combine(of_material, |found| &found.error),
            projected: combine(of_material, |found| &found.projected),
            cotangent: combine(of_material, |found| &found.cotangent),
            uses: errors_by_use(of_material),
        })
        .collect()
}

fn baked_in(of_material: &[Measured<'_>]) -> BakedIn {
    let (first, _) = of_material[0];
    if !uses_tangents(first) {
        return BakedIn::None;
    }
    let has_own_tangents = |(primitive, _): &Measured<'_>| primitive.tangents.uses_supplied();
    match audited_maps(first).find_map(|map| map.recorded_frame) {
        Some(Frame::Projected) => BakedIn::Projected,
        Some(Frame::Cotangent) => BakedIn::Cotangent,
        Some(_) => BakedIn::Derivative,
        None if of_material.iter().any(has_own_tangents) => BakedIn::Supplied,
        None => BakedIn::MikkTSpace,
    }
}

fn errors_by_use(measured: &[Measured<'_>]) -> BTreeMap<TangentUse, Statistics> {
    let mut samples: BTreeMap<TangentUse, Vec<&ErrorSamples>> = BTreeMap::new();
    for (usage, errors) in measured.iter().flat_map(|(_, found)| &found.by_use) {
        samples.entry(*usage).or_default().push(errors);
    }
    samples
        .into_iter()
        .map(|(usage, parts)| (usage, ErrorSamples::combine(parts)))
        .collect()
}

fn bytes_saved(scene: &Scene, survey: &Survey<'_>, kept: &[KeptPrimitive]) -> usize {
    let mut saved: Vec<usize> = scene
        .meshes
        .iter()
        .map(|mesh| mesh.tangents.len() * TANGENT_BYTES)
        .collect();
    for (index, split_count) in survey.mikktspace_vertex_counts() {
        let mesh = &scene.meshes[index];
        if mesh.tangents.is_empty() {
            let with_tangents = split_count * (size_of::<Vertex>() + TANGENT_BYTES);
            saved[index] = with_tangents.saturating_sub(size_of_val(mesh.vertices()));
        }
    }
    for primitive in kept {
        saved[primitive.mesh] = 0;
    }
    saved.iter().sum()
}
