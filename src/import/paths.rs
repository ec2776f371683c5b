//! Finding a file from the name that an exporter wrote, on whatever system it ran.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

/// The longest suffix of a path, in components, that is looked for beside the model. Each suffix
/// costs a walk through the file system, so a very long name would otherwise take quadratic time.
const MAX_SUFFIX_COMPONENTS: usize = 16;

/// Whether the name is a URL of something on a network.
pub(crate) fn is_remote(name: &str) -> bool {
    let Some((scheme, _)) = name.split_once("://") else {
        return false;
    };
    // One letter is a drive, as in `C://maps`.
    scheme.len() > 1
        && scheme.chars().all(|c| c.is_ascii_alphanumeric())
        && !scheme.eq_ignore_ascii_case("file")
}

/// Where a file that was not found would be, had it come with the model.
pub(super) fn expected_path(folder: &Path, name: &str) -> PathBuf {
    let path = plain_path(name);
    // On Windows, joining a path that has a drive would discard `folder`.
    let rooted = without_drive(&path).unwrap_or(&path);
    folder.join(rooted.trim_start_matches('/'))
}

/// Looks for files, and remembers the folders that it has listed.
#[derive(Default)]
pub(super) struct FileFinder {
    /// Each folder's entries by their [`folded`] names.
    listings: HashMap<PathBuf, HashMap<String, Vec<OsString>>>,
}

impl FileFinder {
    /// Tries the name as written. Then tries ever shorter suffixes of it in `folder`, and last the
    /// file name in `folder/textures`, ignoring letter case and Unicode normalisation.
    pub fn find(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        if is_remote(name) {
            return None;
        }
        let spellings = spellings(name);
        let non_ascii = spellings.iter().filter(|spelling| !spelling.is_ascii());
        let unicode_forms =
            non_ascii.flat_map(|it| [String::from_iter(it.nfc()), it.nfd().collect()]);
        let mut exact_names = spellings.iter().cloned().chain(unicode_forms);
        let exact = exact_names.find_map(|name| find_as_written(folder, &name));
        exact.or_else(|| {
            spellings
                .iter()
                .find_map(|spelling| self.find_by_suffix(folder, spelling))
        })
    }

    /// The name is often a path on the artist's machine, of which only the last components still
    /// apply.
    fn find_by_suffix(&mut self, folder: &Path, spelling: &str) -> Option<PathBuf> {
        let components: Vec<&str> = spelling
            .split('/')
            .filter(|component| !matches!(*component, "" | "."))
            .collect();
        let file_name = *components.last()?;
        let longest = components.len().saturating_sub(MAX_SUFFIX_COMPONENTS);
        for start in longest..components.len() {
            if let Some(path) = self.find_in_any_case(folder, &components[start..]) {
                return Some(path);
            }
        }
        self.find_in_any_case(folder, &["textures", file_name])
    }

    fn find_in_any_case(&mut self, folder: &Path, components: &[&str]) -> Option<PathBuf> {
        let mut path = folder.to_owned();
        for component in components {
            path = self.entry_in_any_case(&path, component)?;
        }
        (!path.is_dir()).then_some(path)
    }

    /// Prefers the entry whose case matches.
    fn entry_in_any_case(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        // On Windows, joining `C:` would leave the folder for that drive.
        if !name.contains(':') {
            let exact = folder.join(name);
            if exact.exists() {
                return Some(exact);
            }
        }
        let listing = self
            .listings
            .entry(folder.to_owned())
            .or_insert_with(|| list_by_folded_name(folder));
        let entries = listing.get(&folded(name))?;
        let has_its_case = |entry: &&OsString| entry.to_string_lossy().nfc().eq(name.nfc());
        let entry = entries.iter().find(has_its_case).or(entries.last())?;
        Some(folder.join(entry))
    }
}

fn find_as_written(folder: &Path, spelling: &str) -> Option<PathBuf> {
    // In Blender, a leading `//` means "relative to this file". On Windows it names a network
    // share, which even a test for existence would contact.
    if spelling.starts_with("//") {
        return None;
    }
    let path = folder.join(spelling);
    // Collecting the components drops each `.`, and writes the system's own separator.
    (path.exists() && !path.is_dir()).then(|| path.components().collect())
}

/// The name in lower case and in Unicode NFC. macOS stores `é` as two code points, and other
/// systems as one.
fn folded(name: &str) -> String {
    name.to_lowercase().nfc().collect()
}

/// A folder that cannot be read counts as empty.
fn list_by_folded_name(folder: &Path) -> HashMap<String, Vec<OsString>> {
    // The folder of a bare file name is the empty path, which `read_dir` refuses.
    let Ok(entries) = fs::read_dir(Path::new(".").join(folder)) else {
        return HashMap::new();
    };
    let mut names: Vec<OsString> = entries.flatten().map(|entry| entry.file_name()).collect();
    // Of names that differ only in case, the same one must win on every file system.
    names.sort();
    let mut listing: HashMap<_, Vec<_>> = HashMap::new();
    for name in names {
        let key = folded(&name.to_string_lossy());
        listing.entry(key).or_default().push(name);
    }
    listing
}

/// The paths that a name may stand for, the most literal first. `%20` may be an escape or not.
fn spellings(name: &str) -> Vec<String> {
    let written = plain_path(name);
    let unescaped = percent_decode_str(&written).decode_utf8_lossy();
    let mut spellings = vec![written.clone()];
    // An escaped backslash is a separator too, but some systems also allow one within a name.
    if !std::path::is_separator('\\') {
        spellings.push(unescaped.to_string());
    }
    spellings.push(without_slash_before_drive(&unescaped.replace('\\', "/")).to_owned());
    spellings.dedup();
    spellings
}

/// The name with forward slashes, and without quotes, a `file:` scheme or a verbatim prefix.
fn plain_path(name: &str) -> String {
    let slashed = name.trim().trim_matches(['"', '\'']).replace('\\', "/");
    let path = path_of_file_uri(&slashed).unwrap_or(&slashed);
    without_slash_before_drive(path).to_owned()
}

/// Reads `file:///path`, `file://localhost/path` and `file:/path` (RFC 8089). Any other host is
/// kept as the start of a relative path, since exporters write `file://maps/n.png`.
fn path_of_file_uri(uri: &str) -> Option<&str> {
    let (scheme, rest) = uri.split_once(':')?;
    if !scheme.eq_ignore_ascii_case("file") || !rest.starts_with('/') {
        return None;
    }
    let Some(host_and_path) = rest.strip_prefix("//") else {
        return Some(rest);
    };
    let (host, path) = host_and_path.split_at(host_and_path.find('/').unwrap_or(0));
    if host.eq_ignore_ascii_case("localhost") {
        Some(path)
    } else {
        Some(host_and_path)
    }
}

/// A URI's `/C:/maps` and Windows' verbatim `//?/C:/maps` both mean `C:/maps`.
fn without_slash_before_drive(path: &str) -> &str {
    let rest = path.strip_prefix("//?/").or(path.strip_prefix('/'));
    match rest {
        Some(rest) if without_drive(rest).is_some() => rest,
        _ => path,
    }
}

/// What follows the drive, if the path starts with one.
fn without_drive(path: &str) -> Option<&str> {
    match path.as_bytes() {
        [letter, b':', b'/', ..] if letter.is_ascii_alphabetic() => Some(&path["C:".len()..]),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drive_is_spelt_as_windows_can_open_it() {
        for name in [
            r"C:\art\n.png",
            r"\\?\C:\art\n.png",
            "file:///C:/art/n.png",
            "file:///C%3A/art/n.png",
            "file://C:/art/n.png",
            "FILE://localhost/C:/art/n.png",
            "C:%5Cart%5Cn.png",
        ] {
            assert_eq!(spellings(name).last().unwrap(), "C:/art/n.png", "{name}");
        }
    }

    #[test]
    fn a_share_starts_with_two_slashes_however_it_is_written() {
        for name in [r"\\host\n.png", "%5C%5Chost%5Cn.png", "file:////host/n.png"] {
            assert_eq!(spellings(name).last().unwrap(), "//host/n.png", "{name}");
        }
    }

    #[test]
    fn a_missing_file_is_expected_under_the_models_folder() {
        let folder = Path::new("model");
        for name in [
            r"art\n.png",
            "/art/n.png",
            r"C:\art\n.png",
            "file:///C:/art/n.png",
        ] {
            assert_eq!(
                expected_path(folder, name),
                folder.join("art/n.png"),
                "{name}"
            );
        }
    }
}
