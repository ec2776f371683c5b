//! Chooses which of an EXR's channels make the image. Channels can have any names, and a name of
//! the form `layer.name` puts one in a layer.

use std::collections::BTreeMap;

use exr::meta::header::Header;

use crate::Result;
use crate::image::faults::unsupported;

/// The names that stand for red, green and blue, in the order that they are looked for.
const COLOR_NAMES: [&[&str]; 2] = [&["r", "g", "b"], &["red", "green", "blue"]];
const VECTOR_NAMES: [&[&str]; 3] = [&["x", "y", "z"], &["r", "g"], &["x", "y"]];
const ALPHA_NAMES: [&str; 2] = ["a", "alpha"];

/// The chosen channels, as indices into the channel list of one part of the file.
pub(super) struct Selection {
    pub part: usize,
    /// One for grey, two for red and green, or all three.
    pub values: Vec<usize>,
    pub alpha: Option<usize>,
    /// Whether the channels' names indicate colour rather than data.
    pub is_color: bool,
}

/// The indices of one layer's channels, by their lower-case names within the layer.
type Layer = BTreeMap<String, usize>;

/// Takes the first RGB channels that are not in a named layer. Failing that, exactly one layer must
/// hold an image, since nothing says which of several is meant.
pub(super) fn select(parts: &[Header]) -> Result<Selection> {
    let mut found = Vec::new();
    for (part, header) in parts.iter().enumerate() {
        for (name, layer) in layers_of(header) {
            let Some(selection) = select_in_layer(part, layer) else {
                continue;
            };
            if name.is_empty() && selection.is_color && selection.values.len() == 3 {
                return Ok(selection);
            }
            found.push(selection);
        }
    }
    if found.len() == 1 {
        return Ok(found.remove(0));
    }
    let channels = parts.iter().flat_map(|header| &header.channels.list);
    let names: Vec<String> = channels.map(|channel| channel.name.to_string()).collect();
    Err(unsupported(format_args!(
        "an EXR whose channels ({}) do not make exactly one image",
        names.join(", ")
    )))
}

fn layers_of(header: &Header) -> BTreeMap<String, Layer> {
    let mut layers: BTreeMap<String, Layer> = BTreeMap::new();
    for (index, channel) in header.channels.list.iter().enumerate() {
        let full_name = channel.name.to_string();
        let (layer, name) = full_name.rsplit_once('.').unwrap_or(("", &full_name));
        let layer = layers.entry(layer.to_owned()).or_default();
        // Upper-case names sort first in the list, so they take precedence.
        layer.entry(name.to_lowercase()).or_insert(index);
    }
    layers
}

fn select_in_layer(part: usize, mut layer: Layer) -> Option<Selection> {
    // A layer's only channel is the image, even if it is called alpha.
    let alpha = match layer.len() {
        1 => None,
        _ => ALPHA_NAMES.iter().find_map(|&name| layer.remove(name)),
    };
    let indices_of = |names: &&[&str]| -> Option<Vec<usize>> {
        names.iter().map(|&name| layer.get(name).copied()).collect()
    };
    let (values, is_color) = if let Some(values) = COLOR_NAMES.iter().find_map(indices_of) {
        (values, true)
    } else if let Some(values) = VECTOR_NAMES.iter().find_map(indices_of) {
        (values, false)
    } else if layer.len() == 1 {
        // Y is the format's name for luminance.
        (layer.values().copied().collect(), layer.contains_key("y"))
    } else {
        return None;
    };
    Some(Selection {
        part,
        values,
        alpha,
        is_color,
    })
}
