//! One use of tangents on one primitive, and the best that has been found for it.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::triangle::MapUser;
use crate::scatter::SamplePoint;
use crate::scene::texture::TextureImage;
use crate::survey::errors::{ErrorSamples, SampleBudget};
use crate::survey::primitive::Primitive;
use crate::survey::vector_map::{VectorMap, Vectors};
use crate::{Frame, Statistics};

/// A smaller turn of anisotropy, in degrees, cannot be seen, and is not worth a material's edit.
pub(super) const MIN_TURN: f64 = 0.5;

/// The errors of one way to write a map.
#[derive(Clone, Default)]
pub(super) struct Score {
    /// For each shape that nodes give the primitive.
    pub samples: Vec<ErrorSamples>,
    pub summary: Statistics,
    /// The 99th percentile of the worst shape.
    pub worst_p99: f64,
}

impl Score {
    fn new(samples: Vec<ErrorSamples>) -> Self {
        let summaries = Vec::from_iter(samples.iter().map(ErrorSamples::summary));
        Self {
            summary: match summaries.as_slice() {
                [only] => *only,
                _ => ErrorSamples::combine(&samples),
            },
            worst_p99: summaries.iter().map(|it| it.p99).fold(0.0, f64::max),
            samples,
        }
    }

    pub fn combine<'a>(scores: impl IntoIterator<Item = &'a Self>) -> Statistics {
        ErrorSamples::combine(scores.into_iter().flat_map(|score| &score.samples))
    }
}

/// Points on one shape of the primitive, and how the input shades each.
pub(super) struct Probe<'a> {
    pub shape: &'a Primitive<'a>,
    pub points: Vec<SamplePoint>,
    truths: Vec<DVec3>,
}

pub(super) struct Job<'a> {
    pub primitive: &'a Primitive<'a>,
    pub source: &'a VectorMap,
    frame: Frame,
    probes: Vec<Probe<'a>>,
    /// With the tangents dropped and nothing else changed.
    pub before: Score,
    /// The map with its old image, but perhaps a new rotation.
    pub with_old_image: VectorMap,
    pub old_image_score: Score,
    /// With its group's converted image, if that suits it better.
    pub new_image_score: Option<Score>,
}

impl<'a> Job<'a> {
    /// `frame` is the target.
    pub fn new(
        primitive: &'a Primitive<'a>,
        source: &'a VectorMap,
        frame: Frame,
        budget: &SampleBudget,
    ) -> Self {
        let source_frame = primitive.source_frame(source);
        let probe = |shape: &'a Primitive<'a>| {
            let points = shape.scatter(budget.points_for(shape.area()));
            Probe {
                shape,
                truths: shape.at_each(&points, source, |at| source.shade(at, source_frame)),
                points,
            }
        };
        let mut job = Self {
            primitive,
            source,
            frame,
            probes: primitive.as_drawn().iter().map(probe).collect(),
            before: Score::default(),
            with_old_image: source.as_gltf_reads_it(),
            old_image_score: Score::default(),
            new_image_score: None,
        };
        job.before = job.score(&job.with_old_image);
        job.old_image_score = job.before.clone();
        job
    }

    /// The index of its mesh in the scene.
    pub fn mesh(&self) -> usize {
        self.primitive.instance.mesh
    }

    /// The errors that are expected of what would be written now.
    pub fn expected(&self) -> &Score {
        self.new_image_score
            .as_ref()
            .unwrap_or(&self.old_image_score)
    }

    pub fn as_user(&self) -> MapUser<'_> {
        MapUser {
            primitive: self.primitive,
            source: self.source,
            target: &self.with_old_image,
            target_frame: self.frame,
        }
    }

    pub fn score_image(&self, image: &Arc<TextureImage>) -> Score {
        let mut candidate = self.with_old_image.clone();
        candidate.texture.source = image.clone();
        candidate.two_channel = false;
        self.score(&candidate)
    }

    fn score(&self, candidate: &VectorMap) -> Score {
        self.score_shading(|probe| {
            let shade = |at: &_| candidate.shade(at, self.frame);
            probe.shape.at_each(&probe.points, self.source, shade)
        })
    }

    /// Measures the vectors that `shade` gives for each probe's points against the input's.
    pub fn score_shading(&self, shade: impl Fn(&Probe<'a>) -> Vec<DVec3> + Sync) -> Score {
        let errors_on = |probe: &Probe<'a>| {
            let pairs = probe.truths.par_iter().zip(shade(probe));
            let errors: Vec<f64> = pairs
                .map(|(&truth, vector)| self.source.error(truth, vector))
                .collect();
            ErrorSamples::new(probe.shape.area(), errors)
        };
        Score::new(self.probes.par_iter().map(errors_on).collect())
    }

    /// The rotation of anisotropy, if it has been changed.
    pub fn new_rotation(&self) -> Option<f64> {
        Some(self.with_old_image.rotation).filter(|&new| new != self.source.rotation)
    }

    /// The mean angle in radians from the directions of anisotropy in the target frame to the true
    /// ones. `None` for a normal map, which has no rotation.
    pub fn mean_turn(&self) -> Option<f64> {
        if self.source.vectors != Vectors::Directions {
            return None;
        }
        let mut turns = DVec2::ZERO;
        let mut doubled_turns = DVec2::ZERO;
        let points = self.probes.iter().flat_map(|probe| &probe.points);
        for turn in points.filter_map(|point| self.turn_at(point)) {
            turns += turn;
            doubled_turns += turn.rotate(turn);
        }
        // Opposite directions are the same line, and doubling their angles makes them agree.
        let turn = DVec2::from_angle(doubled_turns.to_angle() / 2.0);
        let same_way_round = if turn.dot(turns) < 0.0 { -turn } else { turn };
        Some(same_way_round.to_angle())
    }

    /// As the cosine and sine of the angle, in the target frame's own coordinates.
    fn turn_at(&self, point: &SamplePoint) -> Option<DVec2> {
        let at = self.primitive.locate(point, self.source);
        let vector = self.source.read(at.uv);
        let source_frame = self.primitive.source_frame(self.source);
        let truth = self.source.orient(vector, &at, source_frame);
        let basis = at.facet.basis(self.frame, at.weights)?;
        let wanted = basis.try_to_tangent(truth)?.truncate().try_normalize()?;
        let present = vector.truncate().try_normalize()?;
        Some(DVec2::new(present.dot(wanted), present.perp_dot(wanted)))
    }

    /// Adds `turn` to the rotation, unless that makes the error worse.
    pub fn try_turn(&mut self, turn: f64) {
        let mut turned = self.with_old_image.clone();
        turned.rotation += turn;
        let score = self.score(&turned);
        if score.summary.mean <= self.old_image_score.summary.mean {
            self.with_old_image = turned;
            self.old_image_score = score;
        }
    }
}
