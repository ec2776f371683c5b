//! Loads the output like any other model, and measures its error against the input.

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;

use super::group::Group;
use super::inputs::load_gltf;
use super::job::{Job, Score};
use super::options::MAX_P99;
use super::outcome::{KeptTangents, LeftAlone, MapOutcome};
use super::output::Output;
use super::plan::{Plan, explain};
use crate::drawing::surface::Surface;
use crate::import::Importer;
use crate::import::gltf::{Document, material_holders};
use crate::import::resources::Resources;
use crate::scene::pose::Pose;
use crate::scene::{Material, Mesh, PrimitiveIndex, Scene};
use crate::survey::vector_map::{MapPoint, VectorMap};
use crate::{Error, Frame, Result, Statistics};

/// The output, as the importer reads it with no options.
pub(super) struct LoadedOutput {
    document: Document,
    scene: Scene,
    /// The index in `scene.meshes` of each of the file's primitives.
    meshes: BTreeMap<PrimitiveIndex, usize>,
}

pub(super) struct Measurement {
    pub before: Statistics,
    pub after: Statistics,
    pub maps: Vec<MapOutcome>,
    /// A warning for each primitive whose error is over the limit.
    pub warnings: Vec<String>,
}

impl LoadedOutput {
    /// Loads from memory, before anything is written, so that a broken output replaces no file.
    pub fn load(output: &Output, path: &Path) -> Result<Self> {
        let importer = Importer::new()
            .with_hidden_parts(true)
            .with_required_normal_maps(true);
        let mut resources = Resources::new(&importer, path);
        resources.only_tangent_maps = true;
        resources.unwritten_files = output.externals_by_uri();
        let (document, scene) =
            load_gltf(output.model.clone(), &mut resources).map_err(|error| {
                error.within("the rebaked model does not load, so it was not written")
            })?;
        let instances = scene.instances.iter();
        let meshes = instances.filter_map(|it| Some((it.primitive?, it.mesh)));
        Ok(Self {
            meshes: meshes.collect(),
            document,
            scene,
        })
    }

    pub fn measure(&self, input: &Document, plan: &Plan<'_>) -> Result<Measurement> {
        let mut all_scores = Vec::new();
        let mut maps = Vec::new();
        let mut warnings = Vec::new();
        for group in &plan.groups {
            let score_of = |job: &Job<'_>| self.score(input, plan, job);
            let scores: Vec<Score> = group.jobs.par_iter().map(score_of).collect::<Result<_>>()?;
            for (job, score) in group.jobs.iter().zip(&scores) {
                if score.worst_p99 > MAX_P99 {
                    warnings.push(over_limit_warning(plan, group, job, score.worst_p99));
                }
            }
            maps.push(outcome_of(plan, group, &scores));
            all_scores.extend(scores);
        }
        let jobs = plan.groups.iter().flat_map(|group| &group.jobs);
        let (before, after) = match maps.as_slice() {
            [only] => (only.before, only.after),
            _ => (
                Score::combine(jobs.map(|job| &job.before)),
                Score::combine(&all_scores),
            ),
        };
        Ok(Measurement {
            before,
            after,
            maps,
            warnings,
        })
    }

    fn score(&self, input: &Document, plan: &Plan<'_>, job: &Job<'_>) -> Result<Score> {
        let (mesh, material, map) = self.counterpart(input, job).ok_or_else(|| {
            Error::invalid(format!(
                "the rebaked model has lost the {} of {}, so it was not written",
                job.source.usage,
                job.primitive.instance.describe_mesh()
            ))
        })?;
        // A converted primitive is measured in the target frame, even if its map was left alone and
        // its material still records an earlier rebake's frame.
        let frame = match Frame::default_for(material) {
            recorded
                if recorded == Frame::Supplied || material.is_rebaked() && plan.is_kept(job) =>
            {
                recorded
            }
            _ => plan.options.frame,
        };
        let vertex_tangent_frame = Some(frame).filter(|frame| frame.uses_vertex_tangents());
        let frame = map.effective_frame(frame, mesh, material);
        Ok(job.score_shading(|sampled| {
            let pose = Pose {
                mesh,
                material,
                ..sampled.shape.pose.clone()
            };
            let surface = Surface::new(&pose, vertex_tangent_frame);
            let triangle = |triangle: usize| {
                let uvs = surface.uvs(triangle, &map.texture.mapping);
                (surface.facet(triangle, &map.tbn_mapping), uvs)
            };
            MapPoint::map_all(&sampled.points, triangle, |at| map.shade(at, frame))
        }))
    }

    /// The output's mesh, material and map that correspond to the job's.
    fn counterpart(
        &self,
        input: &Document,
        job: &Job<'_>,
    ) -> Option<(&Mesh, &Material, VectorMap)> {
        let instance = job.primitive.instance;
        let id = instance.primitive?;
        let mesh = &self.scene.meshes[*self.meshes.get(&id)?];
        let old_holders = material_holders(id.in_json(&input.json));
        let holder = old_holders
            .iter()
            .position(|it| it.1 == instance.material)?;
        let new_holders = material_holders(id.in_json(&self.document.json));
        let material = self.scene.materials.get(new_holders.get(holder)?.1)?;
        let mut maps = VectorMap::all_of(material).into_iter();
        let map = maps.find(|map| map.usage == job.source.usage)?;
        let has_every_triangle = mesh.triangles.len() == job.primitive.pose.mesh.triangles.len();
        has_every_triangle.then_some((mesh, material, map))
    }
}

fn outcome_of(plan: &Plan<'_>, group: &Group<'_>, scores: &[Score]) -> MapOutcome {
    let converted = || group.jobs.iter().filter(|job| !plan.is_kept(job));
    let rebaked = converted().any(|it| it.new_image_score.is_some() || it.new_rotation().is_some());
    let reason = converted()
        .next()
        .map_or(LeftAlone::Kept, |_| group.left_alone);
    MapOutcome {
        name: group.source().texture.source.name.clone(),
        rebaked,
        left_alone: (!rebaked).then_some(reason),
        before: Score::combine(group.jobs.iter().map(|job| &job.before)),
        after: Score::combine(scores),
        shared_texel_share: group.overlap.shared_share(),
        conflict: group.overlap.conflict_degrees(),
    }
}

fn over_limit_warning(plan: &Plan<'_>, group: &Group<'_>, job: &Job<'_>, p99: f64) -> String {
    let mesh = job.primitive.instance.describe_mesh();
    if plan.is_kept(job) {
        let cause = match plan.kept_meshes.tangents_of(job.mesh()) {
            KeptTangents::None => "it has no tangents",
            _ => "its tangents are not the ones that the map was baked with",
        };
        let usage = job.source.usage;
        return format!(
            "the {usage} of {mesh} is wrong by {p99:.1}° at the 99th percentile, because {cause}"
        );
    }
    let explanation = explain(job, group, p99);
    match plan.kept_meshes.fallback(job.mesh()) {
        Ok(_) => format!("{mesh} will look different: {explanation}"),
        Err(reason) => format!(
            "{mesh} will look different: {explanation}. Tangents cannot be added, because {reason}"
        ),
    }
}
