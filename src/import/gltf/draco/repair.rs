//! Restores the properties that glTF requires of attributes and that Draco's quantisation breaks,
//! such as unit normals.

use glam::DVec3;
use gltf::json::accessor::ComponentType;

use super::attribute::Attribute;
use crate::import::gltf::accessor::normalized_one;

/// The number of components in one `JOINTS_n` or `WEIGHTS_n` attribute.
const SET_WIDTH: usize = 4;

pub(super) fn undo_rounding(attributes: &mut [Attribute<'_>]) {
    for attribute in attributes.iter_mut() {
        if attribute.format.component != ComponentType::F32 {
            continue;
        }
        match (attribute.format.name.as_str(), attribute.format.width()) {
            ("NORMAL", 3) | ("TANGENT", 4) => restore_unit_vectors(attribute),
            ("COLOR_0", _) => clamp_to_unit_range(attribute),
            _ => {}
        }
    }
    restore_weights(attributes);
}

/// Renormalises each vector, and snaps a tangent's fourth component back to ±1.
fn restore_unit_vectors(attribute: &mut Attribute<'_>) {
    /// A shorter vector was never of unit length, and is left for `audit` to find.
    const MIN_LENGTH: f64 = 0.5;
    for element in attribute.values.chunks_exact_mut(attribute.format.width()) {
        let vector = DVec3::from_slice(element);
        if vector.length() > MIN_LENGTH {
            vector.normalize().write_to_slice(element);
        }
        if let Some(sign) = element.get_mut(3).filter(|sign| sign.abs() > MIN_LENGTH) {
            *sign = sign.signum();
        }
    }
}

fn clamp_to_unit_range(attribute: &mut Attribute<'_>) {
    for value in &mut attribute.values {
        *value = value.clamp(0.0, 1.0);
    }
}

/// The indices, among a primitive's attributes, of a `JOINTS_n` and its `WEIGHTS_n`.
struct JointSet {
    joints: usize,
    weights: usize,
}

fn joint_sets(attributes: &[Attribute<'_>]) -> Vec<JointSet> {
    let place_of = |name: String| {
        let is_it =
            |one: &Attribute<'_>| one.format.name == name && one.format.width() == SET_WIDTH;
        attributes.iter().position(is_it)
    };
    let set = |number: usize| {
        Some(JointSet {
            joints: place_of(format!("JOINTS_{number}"))?,
            weights: place_of(format!("WEIGHTS_{number}"))?,
        })
    };
    (0..).map_while(set).collect()
}

/// A vertex's weights must not be negative, must name each joint once, and must sum to 1.
fn restore_weights(attributes: &mut [Attribute<'_>]) {
    let sets = joint_sets(attributes);
    let Some(first) = sets.first() else {
        return;
    };
    let format = attributes[first.weights].format;
    let sum = normalized_one(format.component);
    let mut joints = Vec::new();
    let mut weights: Vec<f64> = Vec::new();
    for start in (0..attributes[first.weights].values.len()).step_by(SET_WIDTH) {
        let vertex = start..start + SET_WIDTH;
        joints.clear();
        weights.clear();
        for set in &sets {
            joints.extend_from_slice(&attributes[set.joints].values[vertex.clone()]);
            weights.extend_from_slice(&attributes[set.weights].values[vertex.clone()]);
        }
        merge_repeated_joints(&joints, &mut weights);
        scale_to_sum(&mut weights, sum, |one| format.rounded(one));
        for (set, weights) in sets.iter().zip(weights.chunks_exact(SET_WIDTH)) {
            attributes[set.weights].values[vertex.clone()].copy_from_slice(weights);
        }
    }
}

/// Unused slots name joint 0, and quantisation may have moved their weights off zero.
fn merge_repeated_joints(joints: &[f64], weights: &mut [f64]) {
    for place in 0..weights.len() {
        let weight = std::mem::take(&mut weights[place]).max(0.0);
        let earlier = joints[..place].iter().position(|&one| one == joints[place]);
        weights[earlier.unwrap_or(place)] += weight;
    }
}

/// Scales the weights to add up to `sum`. The largest weight absorbs the rounding error.
fn scale_to_sum(weights: &mut [f64], sum: f64, rounded: impl Fn(f64) -> f64) {
    let total: f64 = weights.iter().sum();
    if !total.is_normal() {
        return;
    }
    for weight in weights.iter_mut() {
        *weight = rounded(*weight * sum / total);
    }
    let shortfall = sum - weights.iter().sum::<f64>();
    if let Some(heaviest) = weights.iter_mut().max_by(|a, b| a.total_cmp(b)) {
        *heaviest = rounded(*heaviest + shortfall);
    }
}
