//! Decides what happens to each primitive, by converting its maps and measuring the result.
//!
//! Planning works on a scene and writes nothing, so `audit` uses it too.

use std::collections::{BTreeMap, BTreeSet};

use super::group::Group;
use super::job::Job;
use super::kept_meshes::KeptMeshes;
use super::options::MAX_P99;
use super::options::Options;

use super::outcome::KeptPrimitive;
use crate::scene::Scene;
use crate::survey::primitive::Primitive;
use crate::survey::vector_map::TangentUse;

/// When a primitive keeps its tangents, it no longer competes for shared texels, so the map is
/// converted again for the others. Each such round may convert every map, so the rounds are
/// limited.
const MAX_ROUNDS: usize = 3;
/// Until the last round, only primitives with at least this fraction of the worst error are kept,
/// since they may be the cause of the others' errors.
const SHARE_OF_WORST: f64 = 0.5;
/// If triangles disagree about shared texels by fewer degrees than this, that cannot be the cause
/// of a large error.
const NOTABLE_CONFLICT: f64 = 1.0;

/// What must change in a material for one mesh.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct MaterialEdit {
    /// For each map that gets a new image, the index of the group that made it.
    pub new_images: BTreeMap<TangentUse, usize>,
    /// The new anisotropy rotation, in radians.
    pub new_rotation: Option<f64>,
}

/// What a primitive needs of its material.
#[derive(Clone, PartialEq)]
pub(super) enum Need {
    Nothing,
    /// The material must record that it is drawn with vertex tangents.
    Tangents,
    Conversion(MaterialEdit),
}

pub(super) struct Plan<'a> {
    pub groups: Vec<Group<'a>>,
    pub kept_meshes: KeptMeshes,
    pub options: Options,
}

/// The primitives that a rebake with the default options would leave with their tangents.
/// `may_stay_wrong` says that some primitive's error is near the limit or over it. If none is, the
/// answer needs no map to be converted.
pub(crate) fn primitives_to_keep(
    scene: &Scene,
    mut primitives: Vec<Primitive<'_>>,
    may_stay_wrong: bool,
) -> Vec<KeptPrimitive> {
    primitives.retain(|it| !it.material.is_rebaked() || !it.pose.mesh.tangents.is_empty());
    let options = Options::default();
    let kept_meshes = if may_stay_wrong {
        Plan::new(scene, &primitives, options, &mut |_, _| {}).kept_meshes
    } else {
        KeptMeshes::new(scene, &primitives, options.force)
    };
    kept_meshes.list()
}

impl<'a> Plan<'a> {
    /// `progress` is called with the number of images done and the total.
    pub fn new(
        scene: &Scene,
        primitives: &'a [Primitive<'a>],
        options: Options,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Self {
        let mut plan = Self {
            groups: Group::all_of(primitives, options.frame),
            kept_meshes: KeptMeshes::new(scene, primitives, options.force),
            options,
        };
        let total = plan.groups.len();
        for (done, group) in plan.groups.iter_mut().enumerate() {
            progress(done, total);
            group.convert(plan.kept_meshes.untouched(), options);
        }
        if !options.force {
            plan.keep_meshes_over_limit();
        }
        plan.restore_maps_of_kept_meshes();
        progress(total, total);
        plan
    }

    fn keep_meshes_over_limit(&mut self) {
        for _ in 1..MAX_ROUNDS {
            let newly_kept = self.keep_worst_meshes(SHARE_OF_WORST);
            for group in &mut self.groups {
                if group
                    .jobs
                    .iter()
                    .any(|job| newly_kept.contains(&job.mesh()))
                {
                    group.convert(self.kept_meshes.untouched(), self.options);
                }
            }
        }
        self.keep_worst_meshes(0.0);
    }

    /// Keeps the meshes that are over the limit and have at least this share of the worst error in
    /// their group, and returns them.
    fn keep_worst_meshes(&mut self, share_of_worst: f64) -> BTreeSet<usize> {
        let p99_of = |job: &Job<'_>| job.expected().worst_p99;
        let mut failures = BTreeMap::new();
        for group in &self.groups {
            let candidates = || group.jobs.iter().filter(|job| self.may_be_kept(job));
            let worst = candidates().map(p99_of).fold(0.0, f64::max);
            let limit = MAX_P99.max(share_of_worst * worst);
            for job in candidates().filter(|job| p99_of(job) > limit) {
                let failure = || (job.primitive.instance, explain(job, group, p99_of(job)));
                failures.entry(job.mesh()).or_insert_with(failure);
            }
        }
        let meshes = failures.keys().copied().collect();
        for (instance, reason) in failures.into_values() {
            self.kept_meshes.keep(instance, reason);
        }
        meshes
    }

    fn restore_maps_of_kept_meshes(&mut self) {
        for job in self.groups.iter_mut().flat_map(|group| &mut group.jobs) {
            if self.kept_meshes.untouched().contains(&job.mesh()) {
                job.new_image_score = None;
                if job.before.worst_p99 > MAX_P99 {
                    self.kept_meshes.supply_if_possible(job.mesh());
                }
            }
        }
    }

    fn may_be_kept(&self, job: &Job<'_>) -> bool {
        !self.is_kept(job) && self.kept_meshes.fallback(job.mesh()).is_ok()
    }

    pub fn is_kept(&self, job: &Job<'_>) -> bool {
        self.kept_meshes.untouched().contains(&job.mesh())
    }

    /// The edits for the meshes that lose their tangents, keyed by mesh index and material index.
    pub fn edits(&self) -> BTreeMap<(usize, usize), MaterialEdit> {
        let mut edits: BTreeMap<_, MaterialEdit> = BTreeMap::new();
        for (index, group) in self.groups.iter().enumerate() {
            for job in group.jobs.iter().filter(|job| !self.is_kept(job)) {
                let key = (job.mesh(), job.primitive.instance.material);
                let edit = edits.entry(key).or_default();
                if job.new_image_score.is_some() {
                    edit.new_images.insert(job.source.usage, index);
                }
                edit.new_rotation = edit.new_rotation.or(job.new_rotation());
            }
        }
        edits
    }
}

/// Describes the job's error without tangents, and its most likely cause.
pub(super) fn explain(job: &Job<'_>, group: &Group<'_>, p99: f64) -> String {
    let conflict = group.overlap.conflict_degrees();
    let cause = if let Some(share) = job.primitive.tangents.collapsed_share() {
        format!("the UVs are collapsed on {:.0}% of its area", 100.0 * share)
    } else if conflict > NOTABLE_CONFLICT {
        format!(
            "triangles that share texels need different values in them, on average \
             {conflict:.1}° from the best compromise"
        )
    } else if job.primitive.drawn_shapes().len() > 1 {
        "the nodes that draw it stretch it in different ways".to_owned()
    } else {
        "the map's resolution is too low to follow the changes in the tangent frame".to_owned()
    };
    format!(
        "without tangents, the {} of \"{}\" is still wrong by {p99:.1}° at the 99th percentile, \
         because {cause}",
        job.source.usage, job.primitive.material.name,
    )
}
