//! A file's JSON as the `gltf` crate's types, and checked access to what they hold.
//!
//! The crate's own validation is not run, since it refuses errors in parts that are never read.
//! So every index goes through [`item`], and every enumeration through [`valid`].

use gltf::json::Root;
use gltf::json::validation::Checked;
use serde::de::{Deserialize, DeserializeOwned};
use serde_json::{Value, json};

use super::json::{index, items_mut, remove};
use crate::{Error, Result};

pub(super) fn parse_json(text: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(|error| match non_finite_number(text, &error) {
        Some(problem) => Error::invalid(format!(
            "the glTF's JSON has {problem} at line {} column {}, and JSON allows only finite \
             numbers: fix that value, or export the model again",
            error.line(),
            error.column()
        ))
        .caused_by(error),
        None => json_error(error),
    })
}

/// Names the NaN or infinity at which parsing stopped, if it stopped at one, and its key.
fn non_finite_number(text: &str, error: &serde_json::Error) -> Option<String> {
    /// NaN and infinity as Python, JavaScript, C and Microsoft's C print them, in lower case and
    /// with no sign.
    const SPELLINGS: [&str; 6] = ["nan", "inf", "infinity", "1.#inf", "1.#ind", "1.#qnan"];

    // serde_json counts lines and their bytes from 1, and points into the word that it refuses.
    let line = text.split('\n').nth(error.line().checked_sub(1)?)?;
    let (before, after) = line.split_at_checked(error.column().checked_sub(1)?)?;
    let is_in_word = |c: char| c.is_ascii_alphanumeric() || "+-.#".contains(c);
    let before_word = before.trim_end_matches(is_in_word);
    let after_word = after.trim_start_matches(is_in_word);
    let word = &line[before_word.len()..line.len() - after_word.len()];

    let bare = word.trim_start_matches(['+', '-']).trim_end_matches('0');
    if error.is_eof() || !SPELLINGS.contains(&bare.to_ascii_lowercase().as_str()) {
        return None;
    }
    let earlier_lines = text.split_inclusive('\n').take(error.line() - 1);
    let offset = earlier_lines.map(str::len).sum::<usize>() + before_word.len();
    Some(match last_key(&text[..offset]) {
        Some(key) => format!("a bare `{word}` in \"{key}\""),
        None => format!("a bare `{word}`"),
    })
}

/// The last key of an object in the start of a JSON text.
fn last_key(text: &str) -> Option<&str> {
    let (before_colon, _) = text.rsplit_once(':')?;
    let (_, key) = before_colon
        .trim_end()
        .strip_suffix('"')?
        .rsplit_once('"')?;
    Some(key)
}

/// `json` must have been parsed from `text`.
pub(super) fn parse_root(json: &Value, text: &str) -> Result<Root> {
    Root::deserialize(fit_to_schema(json.clone()))
        .map_err(|error| json_error(with_line_number(error, text)))
}

/// An error from a `Value` has no line. Parsing the text itself finds it, unless that stops first
/// at something that [`fit_to_schema`] repairs.
fn with_line_number(error: serde_json::Error, text: &str) -> serde_json::Error {
    match Root::from_str(text) {
        Err(located) if located.to_string().starts_with(&error.to_string()) => located,
        _ => error,
    }
}

fn json_error(error: serde_json::Error) -> Error {
    let problem = if error.is_eof() {
        "truncated"
    } else {
        "malformed"
    };
    Error::invalid(format!("the glTF's JSON is {problem}: {error}")).caused_by(error)
}

/// Fills in what glTF lets a file leave out and the schema demands, and drops what is never read.
fn fit_to_schema(mut json: Value) -> Value {
    for scene in items_mut(&mut json, "scenes") {
        if let Some(scene) = scene.as_object_mut() {
            scene.entry("nodes").or_insert(json!([]));
        }
    }
    for animation in items_mut(&mut json, "animations") {
        // A channel has no node if an extension gives its target.
        if let Some(Value::Array(channels)) = animation.get_mut("channels") {
            channels.retain(|channel| !channel["target"]["node"].is_null());
        }
    }
    remove(&mut json, "cameras");
    json
}

/// An item of one of the file's lists. `what` names it in the error.
pub(super) fn item<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    items.get(index).ok_or_else(|| {
        Error::invalid(format!(
            "{what} {index} is out of range: the file has {}",
            items.len()
        ))
    })
}

/// An index in an extension, which the `gltf` crate's types do not cover. `what` names it in the
/// error.
pub(super) fn index_in(value: &Value, what: &str) -> Result<usize> {
    index(value).ok_or_else(|| Error::invalid(format!("{value} is not a valid {what} index")))
}

/// An optional member of an extension's object. Fails if it is present and `read` refuses it.
pub(super) fn optional<T>(
    object: &Value,
    key: &str,
    read: fn(&Value) -> Option<T>,
) -> Result<Option<T>> {
    let value = &object[key];
    match read(value) {
        None if !value.is_null() => Err(Error::invalid(format!(
            "{key} is {value}, which is not a valid value for it"
        ))),
        member => Ok(member),
    }
}

/// An extension's object as `T`. `name` names the extension in the error.
pub(super) fn parse_extension<T: DeserializeOwned>(object: &Value, name: &str) -> Result<T> {
    T::deserialize(object).map_err(|error| {
        Error::invalid(format!("the {name} extension is malformed: {error}")).caused_by(error)
    })
}

/// The value of one of glTF's enumerations. `what` names it in the error.
pub(super) fn valid<T: Clone>(value: &Checked<T>, what: &str) -> Result<T> {
    match value {
        Checked::Valid(value) => Ok(value.clone()),
        Checked::Invalid => Err(Error::invalid(format!(
            "the {what} is not one that glTF defines"
        ))),
    }
}

/// A JSON array of exactly `N` numbers.
pub(super) fn numbers<const N: usize>(value: &Value) -> Option<[f64; N]> {
    let numbers: Option<Vec<f64>> = value.as_array()?.iter().map(Value::as_f64).collect();
    numbers?.try_into().ok()
}
