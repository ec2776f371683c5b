//! Which of a file's channels make the image. Their names are free, and `layer.name` groups them.

use std::collections::BTreeMap;

use exr::meta::header::Header;

use crate::Result;
use crate::image::faults::unsupported;

/// The names that stand for red, green and blue, in the order that they are looked for.
const COLOR_NAMES: [&[&str]; 2] = [&["r", "g", "b"], &["red", "green", "blue"]];
const VECTOR_NAMES: [&[&str]; 3] = [&["x", "y", "z"], &["r", "g"], &["x", "y"]];
const ALPHA_NAMES: [&str; 2] = ["a", "alpha"];

/// Channels are given by their places in the part's list.
pub(super) struct Selection {
    pub part: usize,
    /// One for grey, two for red and green, or all three.
    pub values: Vec<usize>,
    pub alpha: Option<usize>,
    /// Whether the names are those of light, and not of data.
    pub is_color: bool,
}

/// One layer's channels by their own names, in lower case.
type Layer = BTreeMap<String, usize>;

/// Takes the first RGB that stands in no layer. Otherwise only one layer may hold an image, since
/// nothing says which is meant.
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
        "choosing one image among the EXR channels {}",
        names.join(", ")
    )))
}

fn layers_of(header: &Header) -> BTreeMap<String, Layer> {
    let mut layers: BTreeMap<String, Layer> = BTreeMap::new();
    for (place, channel) in header.channels.list.iter().enumerate() {
        let full_name = channel.name.to_string();
        let (layer, name) = full_name.rsplit_once('.').unwrap_or(("", &full_name));
        let layer = layers.entry(layer.to_owned()).or_default();
        // Capitals come first in the list, and win.
        layer.entry(name.to_lowercase()).or_insert(place);
    }
    layers
}

fn select_in_layer(part: usize, mut layer: Layer) -> Option<Selection> {
    // A channel that is alone is the image, even if it is called alpha.
    let alpha = match layer.len() {
        1 => None,
        _ => ALPHA_NAMES.iter().find_map(|&name| layer.remove(name)),
    };
    let places_of = |names: &&[&str]| -> Option<Vec<usize>> {
        names.iter().map(|&name| layer.get(name).copied()).collect()
    };
    let (values, is_color) = if let Some(values) = COLOR_NAMES.iter().find_map(places_of) {
        (values, true)
    } else if let Some(values) = VECTOR_NAMES.iter().find_map(places_of) {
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
