//! A job is one use of tangents on one primitive: its normal map, its clearcoat normal map or its
//! anisotropy. It measures the error of each candidate for that map.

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

/// Rotating anisotropy by fewer degrees than this is invisible, and not worth editing a material.
pub(super) const MIN_ROTATION_DEGREES: f64 = 0.5;

/// The measured error of one candidate for a map.
#[derive(Clone, Default)]
pub(super) struct Score {
    /// The errors on each shape of the primitive. Nodes that stretch it differently make several.
    pub samples: Vec<ErrorSamples>,
    pub summary: Statistics,
    /// The highest 99th percentile of any shape, in degrees.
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

/// Sample points on one shape of the primitive, and the vector that the input gives at each.
pub(super) struct SampledShape<'a> {
    pub shape: &'a Primitive<'a>,
    pub points: Vec<SamplePoint>,
    expected: Vec<DVec3>,
}

pub(super) struct Job<'a> {
    pub primitive: &'a Primitive<'a>,
    pub source: &'a VectorMap,
    frame: Frame,
    shapes: Vec<SampledShape<'a>>,
    /// The error if the tangents are dropped and nothing else changes.
    pub before: Score,
    /// The map with its old image, and with a new anisotropy rotation if one helps.
    pub with_old_image: VectorMap,
    pub old_image_score: Score,
    /// The error with the group's converted image. `None` if the job keeps the old image.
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
        let sampled = |shape: &'a Primitive<'a>| {
            let points = shape.scatter(budget.points_for(shape.area()));
            SampledShape {
                shape,
                expected: shape.evaluate_at(&points, source, |at| source.shade(at, source_frame)),
                points,
            }
        };
        let mut job = Self {
            primitive,
            source,
            frame,
            shapes: primitive.drawn_shapes().iter().map(sampled).collect(),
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

    /// The error of whichever image the job is currently to use.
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
        self.score_shading(|sampled| {
            let shade = |at: &_| candidate.shade(at, self.frame);
            sampled
                .shape
                .evaluate_at(&sampled.points, self.source, shade)
        })
    }

    /// Compares the vectors that `shade` gives at each shape's points with those of the input.
    pub fn score_shading(&self, shade: impl Fn(&SampledShape<'a>) -> Vec<DVec3> + Sync) -> Score {
        let errors_on = |sampled: &SampledShape<'a>| {
            let pairs = sampled.expected.par_iter().zip(shade(sampled));
            let errors: Vec<f64> = pairs
                .map(|(&expected, vector)| self.source.error(expected, vector))
                .collect();
            ErrorSamples::new(sampled.shape.area(), errors)
        };
        Score::new(self.shapes.par_iter().map(errors_on).collect())
    }

    /// The rotation of anisotropy, if it has been changed.
    pub fn new_rotation(&self) -> Option<f64> {
        Some(self.with_old_image.rotation).filter(|&new| new != self.source.rotation)
    }

    /// The mean angle, in radians, from the anisotropy direction in the target frame to the correct
    /// one. `None` for a normal map, which has no rotation.
    pub fn mean_rotation(&self) -> Option<f64> {
        if self.source.vectors != Vectors::Directions {
            return None;
        }
        let mut turns = DVec2::ZERO;
        let mut doubled_turns = DVec2::ZERO;
        let points = self.shapes.iter().flat_map(|sampled| &sampled.points);
        for turn in points.filter_map(|point| self.rotation_at(point)) {
            turns += turn;
            doubled_turns += turn.rotate(turn);
        }
        // Opposite directions mean the same anisotropy. Doubling the angles makes them average
        // alike.
        let turn = DVec2::from_angle(doubled_turns.to_angle() / 2.0);
        let aligned = if turn.dot(turns) < 0.0 { -turn } else { turn };
        Some(aligned.to_angle())
    }

    /// The cosine and sine of the rotation that one point needs, in the target's tangent space.
    fn rotation_at(&self, point: &SamplePoint) -> Option<DVec2> {
        let at = self.primitive.locate(point, self.source);
        let vector = self.source.read(at.uv);
        let source_frame = self.primitive.source_frame(self.source);
        let expected = self.source.orient(vector, &at, source_frame);
        let basis = at.facet.basis(self.frame, at.weights)?;
        let wanted = basis.try_to_tangent(expected)?.truncate().try_normalize()?;
        let present = vector.truncate().try_normalize()?;
        Some(DVec2::new(present.dot(wanted), present.perp_dot(wanted)))
    }

    /// Adds `turn` radians to the anisotropy rotation, unless that increases the error.
    pub fn try_rotation(&mut self, turn: f64) {
        let mut turned = self.with_old_image.clone();
        turned.rotation += turn;
        let score = self.score(&turned);
        if score.summary.mean <= self.old_image_score.summary.mean {
            self.with_old_image = turned;
            self.old_image_score = score;
        }
    }
}
