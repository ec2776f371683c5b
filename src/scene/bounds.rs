//! Axis-aligned bounding boxes.

use glam::{BVec3, DMat4, DVec3, Vec3A};

use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        min: DVec3::INFINITY,
        max: DVec3::NEG_INFINITY,
    };
    /// The box of any set of points that includes a NaN or an infinity.
    const UNBOUNDED: Self = Self {
        min: DVec3::NEG_INFINITY,
        max: DVec3::INFINITY,
    };

    pub fn of(points: impl Iterator<Item = [f32; 3]>) -> Self {
        let mut min = Vec3A::INFINITY;
        let mut max = Vec3A::NEG_INFINITY;
        // `min` and `max` can drop a NaN. Summing `point * 0.0` detects one, or an infinity,
        // without a branch.
        let mut zero_or_nan = Vec3A::ZERO;
        for point in points.map(Vec3A::from) {
            min = min.min(point);
            max = max.max(point);
            zero_or_nan += point * 0.0;
        }
        if zero_or_nan.is_nan() {
            return Self::UNBOUNDED;
        }
        Self {
            min: min.as_dvec3(),
            max: max.as_dvec3(),
        }
    }

    /// The box grown to include `point`.
    pub fn with(self, point: DVec3) -> Self {
        if point.is_finite() {
            self.union(Self {
                min: point,
                max: point,
            })
        } else {
            Self::UNBOUNDED
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.min.x > self.max.x
    }

    pub fn is_finite(&self) -> bool {
        self.min.is_finite() && self.max.is_finite()
    }

    pub fn center(&self) -> DVec3 {
        (self.min + self.max) / 2.0
    }

    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    /// The distance from the origin to the box, which is zero if the origin is inside.
    pub fn distance_from_origin(&self) -> f64 {
        DVec3::ZERO.max(self.min).min(self.max).length()
    }

    pub fn corners(self) -> impl Iterator<Item = DVec3> {
        (0..8).map(move |bits| {
            let at_max = BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
            DVec3::select(at_max, self.max, self.min)
        })
    }

    /// The bounding box of this box after a transform (Arvo, 1990).
    pub fn transformed(self, matrix: DMat4) -> Self {
        if self.is_empty() {
            return self;
        }
        let half = self.size() / 2.0;
        let center = (matrix * self.center().extend(1.0)).truncate();
        let reach = matrix.x_axis.truncate().abs() * half.x
            + matrix.y_axis.truncate().abs() * half.y
            + matrix.z_axis.truncate().abs() * half.z;
        let moved = Self {
            min: center - reach,
            max: center + reach,
        };
        if moved.is_finite() {
            moved
        } else {
            Self::UNBOUNDED
        }
    }
}

/// The union of the boxes, which is empty if there are none. Fails if it is not finite.
pub(crate) fn finite_union(boxes: impl Iterator<Item = Bounds>) -> Result<Bounds> {
    let all = boxes.fold(Bounds::EMPTY, Bounds::union);
    // Later code measures distances within the box, so squared lengths must not overflow either.
    let is_finite = all.min.length_squared().is_finite() && all.max.length_squared().is_finite();
    if all.is_empty() || is_finite {
        Ok(all)
    } else {
        Err(Error::invalid(
            "a position or a transform in the scene is not finite",
        ))
    }
}
