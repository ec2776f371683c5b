//! Animation channels.

use gltf::json::animation as source;
use gltf::json::validation::Checked;

use super::document::Document;
use super::json::items;
use super::nodes::Hierarchy;
use super::schema::{item, valid};
use crate::import::resources::Resources;
use crate::scene::animation::{Animation, Channel, Interpolation, Property};
use crate::{Error, Result};

pub(super) fn read(
    document: &Document,
    hierarchy: &Hierarchy,
    resources: &mut Resources<'_>,
) -> Result<Vec<Animation>> {
    let mut animations = Vec::new();
    for (index, animation) in document.root.animations.iter().enumerate() {
        let channels = read_channels(document, hierarchy, animation)
            .map_err(|error| error.within(format_args!("animation {index}")))?;
        // The raw JSON has every channel, whereas those with no node were removed from `root`.
        if channels.len() < items(&document.json["animations"][index]["channels"]).len() {
            resources.warn(
                "animation channels that do not target a node's transform or morph weights are \
                 skipped",
            );
        }
        animations.push(Animation {
            name: animation.name.clone().unwrap_or_else(|| index.to_string()),
            channels,
        });
    }
    Ok(animations)
}

/// Skips the channels whose target is one that only an extension defines.
fn read_channels(
    document: &Document,
    hierarchy: &Hierarchy,
    animation: &source::Animation,
) -> Result<Vec<Channel>> {
    let mut channels = Vec::new();
    for channel in &animation.channels {
        let property = match channel.target.path {
            Checked::Valid(source::Property::Translation) => Property::Translation,
            Checked::Valid(source::Property::Rotation) => Property::Rotation,
            Checked::Valid(source::Property::Scale) => Property::Scale,
            Checked::Valid(source::Property::MorphTargetWeights) => Property::Weights,
            Checked::Invalid => continue,
        };
        let sampler = item(&animation.samplers, channel.sampler.value(), "sampler")?;
        let node = hierarchy.scene_index(channel.target.node.value())?;
        channels.push(read_keys(document, sampler, node, property)?);
    }
    Ok(channels)
}

fn read_keys(
    document: &Document,
    sampler: &source::Sampler,
    node: usize,
    property: Property,
) -> Result<Channel> {
    let interpolation = match valid(&sampler.interpolation, "interpolation")? {
        source::Interpolation::Step => Interpolation::Step,
        source::Interpolation::Linear => Interpolation::Linear,
        source::Interpolation::CubicSpline => Interpolation::Cubic,
    };
    let accessor_width = match property {
        Property::Translation | Property::Scale => 3,
        Property::Rotation => 4,
        Property::Weights => 1,
    };
    let times = document
        .accessor(sampler.input.value(), &[1])?
        .finite_floats()?;
    let values = document
        .accessor(sampler.output.value(), &[accessor_width])?
        .finite_floats()?;
    if times.is_empty() || !times.is_sorted() {
        return Err(Error::invalid(
            "its keyframe times are missing or out of order",
        ));
    }

    let element_count = match interpolation {
        // Each key is an in-tangent, a value and an out-tangent.
        Interpolation::Cubic => 3 * times.len(),
        Interpolation::Step | Interpolation::Linear => times.len(),
    };
    let width = match property {
        // Weights are stored as scalars, with one for each morph target in every element.
        Property::Weights => values.len() / element_count,
        _ => accessor_width,
    };
    if values.len() != element_count * width {
        return Err(Error::invalid(format!(
            "a sampler's output has {} numbers, which is the wrong count for its {} keyframes",
            values.len(),
            times.len()
        )));
    }
    Ok(Channel {
        node,
        property,
        interpolation,
        times,
        width,
        values,
    })
}
