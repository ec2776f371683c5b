//! A group is the jobs that read one image, which must therefore share one converted image.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::changes::Overlap;
use super::conversion;
use super::job::{Job, MIN_ROTATION_DEGREES, Score};
use super::options::{INVISIBLE_P99, MAX_P99, Options};
use super::outcome::LeftAlone;
use crate::Frame;
use crate::scene::texture::TextureImage;
use crate::survey::errors::SampleBudget;
use crate::survey::primitive::Primitive;
use crate::survey::vector_map::{TangentUse, VectorMap, Vectors};

/// The number of points at which each image is measured, divided among its primitives by area.
const SAMPLE_POINTS: usize = 100_000;
/// Converting must bring the mean error below this fraction of the old one. A smaller gain is
/// within the sampling noise.
const MAX_MEAN_ERROR_RATIO: f64 = 0.97;
/// An 8-bit map cannot improve on a maximum error of this many degrees.
const NEGLIGIBLE_DEGREES: f64 = 0.01;
/// How many degrees requantising an 8-bit map may add to a primitive's mean error and 99th
/// percentile. An increase within these is not worth keeping the old image for.
const ROUNDING_MEAN: f64 = 0.1;
const ROUNDING_P99: f64 = 0.5;

pub(super) struct Group<'a> {
    /// Never empty.
    pub jobs: Vec<Job<'a>>,
    /// The converted image from the latest attempt, if there was one.
    pub image: Option<Arc<TextureImage>>,
    pub overlap: Overlap,
    /// The reason to report if no job uses the converted image.
    pub left_alone: LeftAlone,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct GroupKey {
    image: u64,
    vectors: Vectors,
    /// A clearcoat that reads the base layer's image with another mapping or scale needs its own
    /// conversion.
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
    /// The groups, in the order that the primitives first use their images. `frame` is the target.
    pub fn all_of(primitives: &'a [Primitive<'a>], frame: Frame) -> Vec<Self> {
        let mut indices = BTreeMap::new();
        let mut members: Vec<Vec<(&Primitive<'_>, &VectorMap)>> = Vec::new();
        for primitive in primitives {
            for map in primitive.maps {
                let key = GroupKey::of(primitive, map);
                let index = *indices.entry(key).or_insert(members.len());
                if index == members.len() {
                    members.push(Vec::new());
                }
                members[index].push((primitive, map));
            }
        }
        members
            .par_iter()
            .map(|members| Self::new(members, frame))
            .collect()
    }

    fn new(members: &[(&'a Primitive<'a>, &'a VectorMap)], frame: Frame) -> Self {
        let shapes = members.iter().flat_map(|(it, _)| it.drawn_shapes());
        let budget = SampleBudget::new(SAMPLE_POINTS, shapes.map(Primitive::area));
        let job = |&(primitive, map): &(&'a Primitive<'a>, &'a VectorMap)| {
            Job::new(primitive, map, frame, &budget)
        };
        let mut group = Self {
            jobs: members.par_iter().map(job).collect(),
            image: None,
            overlap: Overlap::default(),
            left_alone: LeftAlone::TooSmallToSee,
        };
        group.rotate_anisotropy();
        group
    }

    pub fn source(&self) -> &VectorMap {
        self.jobs[0].source
    }

    /// Where tangents are at a constant angle to the UVs, changing `anisotropyRotation` is enough.
    fn rotate_anisotropy(&mut self) {
        // Primitives that need nearly equal angles get the same one, so they can still share a
        // material.
        let mut turns = vec![0.0_f64];
        for job in &mut self.jobs {
            let Some(wanted) = job.mean_rotation() else {
                continue;
            };
            let is_near = |turn: &f64| (turn - wanted).abs() < MIN_ROTATION_DEGREES.to_radians();
            let turn = turns.iter().copied().find(is_near).unwrap_or_else(|| {
                turns.push(wanted);
                wanted
            });
            if turn != 0.0 {
                job.try_rotation(turn);
            }
        }
    }

    /// Converts the image for the jobs whose meshes are not in `kept`, and decides for each job
    /// whether it uses the new image or the old one.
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
            self.left_alone = if jobs.iter().all(is_invisible) {
                LeftAlone::TooSmallToSee
            } else {
                // This is reached only for anisotropy with no texture, where adding one would
                // enlarge the file.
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
        self.left_alone = LeftAlone::NoGain;
    }

    /// The jobs that use the converted image.
    pub fn users_of_new_image(&self) -> impl Iterator<Item = &Job<'a>> {
        self.jobs.iter().filter(|job| job.new_image_score.is_some())
    }

    /// Whether some primitive would be over the limit with the old image.
    pub fn needs_new_image(&self) -> bool {
        let needs_it =
            |job: &Job<'_>| !job.source.needs_tangents() || job.old_image_score.worst_p99 > MAX_P99;
        self.users_of_new_image().any(needs_it)
    }

    pub fn discard_new_image(&mut self) {
        for job in &mut self.jobs {
            job.new_image_score = None;
        }
        self.left_alone = LeftAlone::WouldGrow;
    }

    /// Whether a lossy copy of the converted image still improves on the old image, without harming
    /// any job that would use it or putting one over the limit.
    pub fn accepts(&self, lossy: &Arc<TextureImage>) -> bool {
        let scores = Vec::from_iter(self.users_of_new_image().map(|job| job.score_image(lossy)));
        let suits = |(job, score): (&Job<'_>, &Score)| {
            score.worst_p99 <= MAX_P99 && !is_harmed(&job.old_image_score, score)
        };
        is_worthwhile(self.users_of_new_image(), &scores)
            && self.users_of_new_image().zip(&scores).all(suits)
    }
}

fn wants_new_image(job: &Job<'_>, options: Options) -> bool {
    let error = &job.old_image_score;
    match job.source.vectors {
        Vectors::ObjectSpaceNormals => true,
        Vectors::TangentSpaceNormals if options.is_precise() => {
            error.summary.max > NEGLIGIBLE_DEGREES
        }
        // Anisotropy with no texture is given one only if the tangents could not be dropped
        // otherwise.
        Vectors::Directions if job.source.is_implicit => error.worst_p99 > MAX_P99,
        _ => error.worst_p99 > INVISIBLE_P99,
    }
}

/// Whether `scores` are better for the jobs as a whole than those of the old image.
fn is_worthwhile<'a, 'b: 'a>(jobs: impl Iterator<Item = &'a Job<'b>>, scores: &[Score]) -> bool {
    let old = Score::combine(jobs.map(|job| &job.old_image_score));
    let new = Score::combine(scores);
    new.mean < MAX_MEAN_ERROR_RATIO * old.mean && new.p99 <= old.p99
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
    let comes_under_limit = old.worst_p99 > MAX_P99 && new.worst_p99 <= MAX_P99;
    has_no_choice || comes_under_limit || (is_worthwhile && !is_harmed(old, new))
}
