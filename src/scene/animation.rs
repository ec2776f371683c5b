//! Keyframe animation, sampled as appendix C of glTF 2.0 specifies.

use glam::{DQuat, DVec3};

use super::node::Node;

#[derive(Clone, Debug)]
pub(crate) struct Animation {
    pub name: String,
    pub channels: Vec<Channel>,
}

/// A time, in seconds, in one of the scene's animations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AnimationTime {
    pub animation: usize,
    pub time: f64,
}

/// The property of a node that a channel animates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    Translation,
    Rotation,
    Scale,
    Weights,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    /// A cubic spline. Each keyframe holds an in-tangent, a value and an out-tangent.
    Cubic,
}

/// The keyframes of one property of one node.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    pub node: usize,
    pub property: Property,
    pub interpolation: Interpolation,
    /// The keyframes' times in seconds, in ascending order. There is at least one.
    pub times: Vec<f32>,
    /// The number of components in one value, such as 4 for a rotation.
    pub width: usize,
    pub values: Vec<f32>,
}

impl Animation {
    pub fn duration(&self) -> f64 {
        self.channels
            .iter()
            .filter_map(|channel| channel.times.last())
            .fold(0.0, |longest, &time| longest.max(time.into()))
    }

    pub fn apply(&self, time: f64, nodes: &mut [Node]) {
        for channel in &self.channels {
            let node = &mut nodes[channel.node];
            let value = channel.sample(time);
            match channel.property {
                Property::Translation => node.translation = DVec3::from_slice(&value),
                Property::Rotation => node.rotation = unit_rotation(&value),
                Property::Scale => node.scale = DVec3::from_slice(&value),
                Property::Weights => node.weights = value,
            }
        }
    }
}

/// Normalises a quaternion, since files store them rounded. A zero quaternion gives the identity.
pub(crate) fn unit_rotation(xyzw: &[f64]) -> DQuat {
    glam::DVec4::from_slice(xyzw)
        .try_normalize()
        .map_or(DQuat::IDENTITY, DQuat::from_vec4)
}

impl Channel {
    fn element(&self, index: usize) -> Vec<f64> {
        self.values[index * self.width..][..self.width]
            .iter()
            .map(|&value| value.into())
            .collect()
    }

    fn value(&self, key: usize) -> Vec<f64> {
        self.element(if self.interpolation == Interpolation::Cubic {
            3 * key + 1
        } else {
            key
        })
    }

    /// The value at `time`. Outside the keyframes' range, the first or the last value is held.
    fn sample(&self, time: f64) -> Vec<f64> {
        // Compare in f32, as the times are stored. Otherwise a time that the user copied from a
        // keyframe could fall just before that keyframe.
        let next = self.times.partition_point(|&key| key <= time as f32);
        if next == 0 || next == self.times.len() || self.interpolation == Interpolation::Step {
            return self.value(next.saturating_sub(1));
        }
        let previous = next - 1;
        let start = f64::from(self.times[previous]);
        let span = f64::from(self.times[next]) - start;
        let t = (time - start) / span;
        if self.interpolation == Interpolation::Cubic {
            self.hermite(previous, span, t)
        } else {
            self.linear(previous, t)
        }
    }

    /// Interpolates from `key` to the next keyframe, as `t` runs from 0 to 1.
    fn linear(&self, key: usize, t: f64) -> Vec<f64> {
        let from = self.value(key);
        let to = self.value(key + 1);
        if self.property == Property::Rotation {
            let rotation = unit_rotation(&from).slerp(unit_rotation(&to), t);
            return rotation.to_array().to_vec();
        }
        (0..self.width)
            .map(|i| from[i] + (to[i] - from[i]) * t)
            .collect()
    }

    /// Evaluates the cubic Hermite spline from `key` to the next keyframe, `span` seconds later.
    fn hermite(&self, key: usize, span: f64, t: f64) -> Vec<f64> {
        let from = self.value(key);
        let to = self.value(key + 1);
        let out_tangent = self.element(3 * key + 2);
        let in_tangent = self.element(3 * (key + 1));
        let ease = t * t * (3.0 - 2.0 * t);
        let component = |i: usize| {
            let slopes = out_tangent[i] * (1.0 - t) - in_tangent[i] * t;
            from[i] + (to[i] - from[i]) * ease + span * t * (1.0 - t) * slopes
        };
        (0..self.width).map(component).collect()
    }
}
