//! The jobs that share an image, and so must share its conversion.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::changes::Overlap;
use super::conversion;
use super::job::{Job, MIN_TURN, Score};
use super::options::{INVISIBLE_P99, MAX_P99, Options};
use super::outcome::LeftAlone;
use crate::Frame;
use crate::scene::texture::TextureImage;
use crate::survey::errors::SampleBudget;
use crate::survey::primitive::Primitive;
use crate::survey::vector_map::{TangentUse, VectorMap, Vectors};

/// Points at which each image is measured, shared among its primitives by area.
const SAMPLE_POINTS: usize = 100_000;
/// The mean error must fall below this share of itself: a smaller gain is within sampling noise.
const WORTHWHILE: f64 = 0.97;
/// No 8-bit map can improve on an error that is nowhere over this, in degrees.
const NEGLIGIBLE: f64 = 0.01;
/// What rounding a shared 8-bit map again may add to a primitive's mean and p99, in degrees. Less
/// is not worth keeping the old image for.
const ROUNDING_MEAN: f64 = 0.1;
const ROUNDING_P99: f64 = 0.5;

pub(super) struct Group<'a> {
    /// There is at least one.
    pub jobs: Vec<Job<'a>>,
    /// The latest conversion, if one was tried.
    pub image: Option<Arc<TextureImage>>,
    pub overlap: Overlap,
    /// Why its jobs keep the old image, where they do.
    pub excuse: LeftAlone,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct GroupKey {
    image: u64,
    vectors: Vectors,
    /// A coat that reads the base's image another way needs a conversion of its own.
    is_separate_coat: bool,
}

impl GroupKey {
    fn of(primitive: &Primitive<'_>, map: &VectorMap) -> Self {
        let image = map.texture.source.id;
        let reads_it_another_way = |other: &VectorMap| {
            other.texture.source.id == image
                && (other.texture.mapping != map.texture.mapping || other.scale != map.scale)
        };
        Self {
            image,
            vectors: map.vectors,
            is_separate_coat: map.usage == TangentUse::ClearcoatNormalMap
                && primitive.maps.iter().any(reads_it_another_way),
        }
    }
}

impl<'a> Group<'a> {
    /// In the order that the primitives first use them. `frame` is the target.
    pub fn all_of(primitives: &'a [Primitive<'a>], frame: Frame) -> Vec<Self> {
        let mut places = BTreeMap::new();
        let mut members: Vec<Vec<(&Primitive<'_>, &VectorMap)>> = Vec::new();
        for primitive in primitives {
            for map in primitive.maps {
                let key = GroupKey::of(primitive, map);
                let place = *places.entry(key).or_insert(members.len());
                if place == members.len() {
                    members.push(Vec::new());
                }
                members[place].push((primitive, map));
            }
        }
        members
            .par_iter()
            .map(|members| Self::new(members, frame))
            .collect()
    }

    fn new(members: &[(&'a Primitive<'a>, &'a VectorMap)], frame: Frame) -> Self {
        let shapes = members.iter().flat_map(|(it, _)| it.as_drawn());
        let budget = SampleBudget::new(SAMPLE_POINTS, shapes.map(Primitive::area));
        let job = |&(primitive, map): &(&'a Primitive<'a>, &'a VectorMap)| {
            Job::new(primitive, map, frame, &budget)
        };
        let mut group = Self {
            jobs: members.par_iter().map(job).collect(),
            image: None,
            overlap: Overlap::default(),
            excuse: LeftAlone::TooSmallToSee,
        };
        group.turn_anisotropy();
        group
    }

    pub fn source(&self) -> &VectorMap {
        self.jobs[0].source
    }

    /// Tangents that are a constant angle from the UVs need only another rotation.
    fn turn_anisotropy(&mut self) {
        // Primitives that need nearly the same turn get the same, and can still share a material.
        let mut turns = vec![0.0_f64];
        for job in &mut self.jobs {
            let Some(wanted) = job.mean_turn() else {
                continue;
            };
            let is_near = |turn: &f64| (turn - wanted).abs() < MIN_TURN.to_radians();
            let turn = turns.iter().copied().find(is_near).unwrap_or_else(|| {
                turns.push(wanted);
                wanted
            });
            if turn != 0.0 {
                job.try_turn(turn);
            }
        }
    }

    /// Converts the image for the jobs whose meshes are not `kept`, and lets each choose between
    /// that and the old one.
    pub fn convert(&mut self, kept: &BTreeSet<usize>, options: Options) {
        let mut jobs: Vec<&mut Job<'a>> = Vec::new();
        for job in &mut self.jobs {
            job.new_image_score = None;
            if !kept.contains(&job.mesh()) {
                jobs.push(job);
            }
        }
        if !jobs.iter().any(|job| wants_new_image(job, options)) {
            let is_invisible = |job: &&mut Job<'_>| job.old_image_score.worst_p99 <= INVISIBLE_P99;
            self.excuse = if jobs.iter().all(is_invisible) {
                LeftAlone::TooSmallToSee
            } else {
                // Only anisotropy with no texture comes here.
                LeftAlone::WouldGrow
            };
            return;
        }
        let users: Vec<_> = jobs.iter().map(|job| job.as_user()).collect();
        let conversion = conversion::convert(&users, options.sixteen_bits);
        let scores: Vec<Score> = jobs
            .par_iter()
            .map(|job| job.score_image(&conversion.image))
            .collect();

        let is_worthwhile = is_worthwhile(jobs.iter().map(|job| &**job), &scores);
        for (job, score) in jobs.into_iter().zip(scores) {
            if takes_new_image(job, &score, is_worthwhile) {
                job.new_image_score = Some(score);
            }
        }
        self.image = Some(conversion.image);
        self.overlap = conversion.overlap;
        self.excuse = LeftAlone::NoGain;
    }

    /// The jobs that take the converted image.
    pub fn takers(&self) -> impl Iterator<Item = &Job<'a>> {
        self.jobs.iter().filter(|job| job.new_image_score.is_some())
    }

    /// Whether some primitive would be over the limit with the old image.
    pub fn needs_new_image(&self) -> bool {
        let needs_it =
            |job: &Job<'_>| !job.source.needs_tangents() || job.old_image_score.worst_p99 > MAX_P99;
        self.takers().any(needs_it)
    }

    pub fn give_up_new_image(&mut self) {
        for job in &mut self.jobs {
            job.new_image_score = None;
        }
        self.excuse = LeftAlone::WouldGrow;
    }

    /// Whether a lossy copy of the converted image is still a gain for all that take that, and
    /// puts none of them over the limit.
    pub fn accepts(&self, lossy: &Arc<TextureImage>) -> bool {
        let scores = Vec::from_iter(self.takers().map(|job| job.score_image(lossy)));
        let suits = |(job, score): (&Job<'_>, &Score)| {
            score.worst_p99 <= MAX_P99 && !is_harmed(&job.old_image_score, score)
        };
        is_worthwhile(self.takers(), &scores) && self.takers().zip(&scores).all(suits)
    }
}

fn wants_new_image(job: &Job<'_>, options: Options) -> bool {
    let error = &job.old_image_score;
    match job.source.vectors {
        Vectors::ObjectSpaceNormals => true,
        Vectors::TangentSpaceNormals if options.is_precise() => error.summary.max > NEGLIGIBLE,
        // A whole new texture is added only where the tangents would otherwise have to stay.
        Vectors::Directions if job.source.is_implicit => error.worst_p99 > MAX_P99,
        _ => error.worst_p99 > INVISIBLE_P99,
    }
}

/// Whether `scores` are better for the jobs as a whole than those of the old image.
fn is_worthwhile<'a, 'b: 'a>(jobs: impl Iterator<Item = &'a Job<'b>>, scores: &[Score]) -> bool {
    let old = Score::combine(jobs.map(|job| &job.old_image_score));
    let new = Score::combine(scores);
    new.mean < WORTHWHILE * old.mean && new.p99 <= old.p99
}

fn is_harmed(old: &Score, new: &Score) -> bool {
    new.summary.mean > old.summary.mean + ROUNDING_MEAN
        || new.worst_p99 > old.worst_p99 + ROUNDING_P99
        || (old.worst_p99 <= MAX_P99 && new.worst_p99 > MAX_P99)
}

/// `is_worthwhile` says whether the new image is better for the group as a whole.
fn takes_new_image(job: &Job<'_>, new: &Score, is_worthwhile: bool) -> bool {
    let old = &job.old_image_score;
    let has_no_choice = !job.source.needs_tangents();
    let is_rescued = old.worst_p99 > MAX_P99 && new.worst_p99 <= MAX_P99;
    has_no_choice || is_rescued || (is_worthwhile && !is_harmed(old, new))
}
