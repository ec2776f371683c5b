//! Decides what becomes of each primitive, by converting its maps and measuring the result.
//!
//! It works on a scene and writes nothing, so `audit` can ask it too.

use std::collections::{BTreeMap, BTreeSet};

use super::group::Group;
use super::job::Job;
use super::kept_meshes::Keeping;
use super::options::Options;
pub(crate) use super::options::{INVISIBLE_P99, MAX_P99};
use super::outcome::KeptPrimitive;
use crate::scene::Scene;
use crate::survey::primitive::Primitive;
use crate::survey::vector_map::TangentUse;

/// Setting a primitive aside frees the texels that it shared, so the others are converted again.
/// Each round may convert every map, so there are few.
const MAX_ROUNDS: usize = 3;
/// Before the last round, only primitives with this share of the worst error are set aside, since
/// they may be what spoils the rest.
const SHARE_OF_WORST: f64 = 0.5;
/// Shared texels whose needs differ by less than this, in degrees, explain no large error.
const NOTABLE_CONFLICT: f64 = 1.0;

/// What must change in a material for one mesh.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct MaterialEdit {
    /// For each use that gets one, the index of the group whose image it is.
    pub new_images: BTreeMap<TangentUse, usize>,
    /// That of anisotropy, in radians.
    pub new_rotation: Option<f64>,
}

/// What a primitive needs of its material.
#[derive(Clone, PartialEq)]
pub(super) enum Need {
    Nothing,
    /// A record that it is drawn with vertex tangents.
    Tangents,
    Conversion(MaterialEdit),
}

pub(super) struct Plan<'a> {
    pub groups: Vec<Group<'a>>,
    pub keeping: Keeping,
    pub options: Options,
}

/// The primitives that a rebake with the default options would leave with their tangents. Unless
/// some `may_stay_wrong`, no map need be converted to know.
pub(crate) fn primitives_to_keep(
    scene: &Scene,
    mut primitives: Vec<Primitive<'_>>,
    may_stay_wrong: bool,
) -> Vec<KeptPrimitive> {
    primitives.retain(|it| !it.material.is_rebaked() || !it.pose.mesh.tangents.is_empty());
    let options = Options::default();
    let keeping = if may_stay_wrong {
        Plan::new(scene, &primitives, options, &mut |_, _| {}).keeping
    } else {
        Keeping::new(scene, &primitives, options.force)
    };
    keeping.list()
}

impl<'a> Plan<'a> {
    /// `progress` hears how many images are done, and how many there are.
    pub fn new(
        scene: &Scene,
        primitives: &'a [Primitive<'a>],
        options: Options,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Self {
        let mut plan = Self {
            groups: Group::all_of(primitives, options.frame),
            keeping: Keeping::new(scene, primitives, options.force),
            options,
        };
        let total = plan.groups.len();
        for (done, group) in plan.groups.iter_mut().enumerate() {
            progress(done, total);
            group.convert(plan.keeping.untouched(), options);
        }
        if !options.force {
            plan.keep_what_stays_wrong();
        }
        plan.leave_kept_primitives_their_maps();
        progress(total, total);
        plan
    }

    fn keep_what_stays_wrong(&mut self) {
        for _ in 1..MAX_ROUNDS {
            let set_aside = self.set_aside_failures(SHARE_OF_WORST);
            for group in &mut self.groups {
                if group.jobs.iter().any(|job| set_aside.contains(&job.mesh())) {
                    group.convert(self.keeping.untouched(), self.options);
                }
            }
        }
        self.set_aside_failures(0.0);
    }

    /// Keeps the meshes that are over the limit and have at least this share of the worst error in
    /// their group, and returns them.
    fn set_aside_failures(&mut self, share_of_worst: f64) -> BTreeSet<usize> {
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
            self.keeping.keep(instance, reason);
        }
        meshes
    }

    fn leave_kept_primitives_their_maps(&mut self) {
        for job in self.groups.iter_mut().flat_map(|group| &mut group.jobs) {
            if self.keeping.untouched().contains(&job.mesh()) {
                job.new_image_score = None;
                if job.before.worst_p99 > MAX_P99 {
                    self.keeping.supply_if_possible(job.mesh());
                }
            }
        }
    }

    fn may_be_kept(&self, job: &Job<'_>) -> bool {
        !self.is_kept(job) && self.keeping.fallback(job.mesh()).is_ok()
    }

    pub fn is_kept(&self, job: &Job<'_>) -> bool {
        self.keeping.untouched().contains(&job.mesh())
    }

    /// By the indices of the mesh and the material, for those that lose their tangents.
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

/// How wrong the job is without tangents, and the likeliest cause.
pub(super) fn explain(job: &Job<'_>, group: &Group<'_>, p99: f64) -> String {
    let conflict = group.overlap.conflict_degrees();
    let cause = if let Some(share) = job.primitive.tangents.collapsed_share() {
        format!("the UVs are collapsed on {:.0}% of it", 100.0 * share)
    } else if conflict > NOTABLE_CONFLICT {
        format!("triangles that share texels need values {conflict:.1}° from their mean")
    } else if job.primitive.as_drawn().len() > 1 {
        "its nodes stretch it in different ways".to_owned()
    } else {
        "the frame changes faster than the map's texels can follow".to_owned()
    };
    format!(
        "without tangents the {} of \"{}\" is still {p99:.1}° out at p99, because {cause}",
        job.source.usage, job.primitive.material.name,
    )
}
