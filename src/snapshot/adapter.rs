//! The adapter (GPU and driver) that rendered an image, and the name of its folder.

use super::record::fingerprint;
use crate::Image;

/// Overrides the adapter that an image names.
const ADAPTER_VARIABLE: &str = "TANGENTLESS_ADAPTER";
/// Drivers give long names, and Windows allows a whole path only 260 characters.
const MAX_READABLE_CHARACTERS: usize = 48;
/// Enough to tell apart names that differ only in what the readable part leaves out.
const FINGERPRINT_DIGITS: usize = 8;

/// The name of the adapter that rendered the image, if it is known.
pub(super) fn adapter_of(image: &Image) -> Option<String> {
    match std::env::var_os(ADAPTER_VARIABLE) {
        Some(name) if !name.is_empty() => Some(name.to_string_lossy().into_owned()),
        _ => image.adapter().map(str::to_owned),
    }
}

/// The adapter's key: a folder name that is valid on every system. Stored references depend on this
/// mapping, so it must never change.
///
/// Versions are kept, since two versions of one driver may each need a reference.
pub(super) fn adapter_key(name: Option<&str>) -> String {
    let Some(name) = name else {
        return "unnamed".to_owned();
    };
    let mut key = String::new();
    for word in name.split(|character: char| !character.is_ascii_alphanumeric()) {
        if !word.is_empty() && key.len() + word.len() <= MAX_READABLE_CHARACTERS {
            key += &word.to_ascii_lowercase();
            key.push('-');
        }
    }
    key + &fingerprint(name.as_bytes())[..FINGERPRINT_DIGITS]
}
