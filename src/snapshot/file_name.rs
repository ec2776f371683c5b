//! Maps a snapshot's name to file names that are valid on every system.
//!
//! Stored snapshots depend on this mapping. It is the same on every system, since references are
//! committed on one and checked out on another.

use super::record::fingerprint;
use crate::files::paths::MAX_FILE_NAME_BYTES;
use crate::image::codec::WRITTEN_FORMATS;

/// What Windows forbids in a file name, besides control characters, and the escape character `%`.
const ESCAPED_CHARACTERS: [char; 10] = ['/', '\\', '<', '>', ':', '"', '|', '?', '*', '%'];
/// Windows takes these for devices, in any letter case and before any extension.
const DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"];
/// These are devices too, when one of `PORT_NUMBERS` follows.
const PORTS: [&str; 2] = ["COM", "LPT"];
const PORT_NUMBERS: [char; 13] = [
    '0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '¹', '²', '³',
];

/// How much of a name that is too long is kept. Windows allows a whole path only 260 characters.
const KEPT_BYTES: usize = 100;
/// Separates the kept part from the whole name's fingerprint. Escaping never produces this
/// sequence.
const CUT_MARK: &str = "%-";

/// The names of one snapshot's files.
pub(super) struct FileNames {
    stem: String,
    /// For a name that Windows takes for a device, `stem` with its first letter not escaped.
    device_stem: Option<String>,
    /// The reference's extension.
    pub format: &'static str,
}

impl FileNames {
    pub fn new(snapshot_name: &str) -> Self {
        let (name, format) = split_format(snapshot_name);
        let stem = escape_forbidden(name);
        if !is_windows_device(&stem) {
            return Self {
                stem,
                device_stem: None,
                format,
            };
        }
        // Every device's name starts with an ASCII letter.
        let first = char::from(stem.as_bytes()[0]);
        Self {
            stem: percent_encoded(first) + &stem[1..],
            device_stem: Some(stem),
            format,
        }
    }

    pub fn reference(&self) -> String {
        self.with_ending(&format!(".{}", self.format))
    }

    /// The record of the main reference's adapter.
    pub fn ownership(&self) -> String {
        self.with_ending(&format!(".{}.json", self.format))
    }

    /// The list of replaced images.
    pub fn replaced(&self) -> String {
        self.with_ending(&format!(".{}.replaced", self.format))
    }

    /// The reference's name in the first release (7a6145f), which did not escape Windows device
    /// names. `None` if that is the same as its name now.
    pub fn legacy_reference(&self) -> Option<String> {
        let stem = self.device_stem.as_ref()?;
        Some(format!("{stem}.{}", self.format))
    }

    pub fn actual(&self) -> String {
        format!("{}.actual.{}", self.failure_stem(), self.format)
    }

    /// A failure's copy of the reference that it was compared with.
    pub fn expected(&self) -> String {
        format!("{}.expected.{}", self.failure_stem(), self.format)
    }

    pub fn failure_record(&self) -> String {
        format!("{}.{}.json", self.failure_stem(), self.format)
    }

    /// The heat map is always a PNG. The format keeps those of `a.png` and `a.exr` apart.
    pub fn difference(&self) -> String {
        format!("{}.{}.diff.png", self.failure_stem(), self.format)
    }

    /// A failure's files are found from each other's names, so they share a stem that leaves room
    /// for the longest ending.
    fn failure_stem(&self) -> String {
        self.stem_to_fit(".expected.png")
    }

    fn with_ending(&self, ending: &str) -> String {
        self.stem_to_fit(ending) + ending
    }

    /// The stem is shortened only if the file name would be too long, so no stored file is renamed.
    fn stem_to_fit(&self, ending: &str) -> String {
        if self.stem.len() + ending.len() <= MAX_FILE_NAME_BYTES {
            return self.stem.clone();
        }
        let kept = &self.stem[..self.stem.floor_char_boundary(KEPT_BYTES)];
        format!("{kept}{CUT_MARK}{}", fingerprint(self.stem.as_bytes()))
    }
}

/// Whether the name is of the form of [`FileNames::ownership`] or [`FileNames::replaced`].
pub(super) fn is_record_of_reference(file_name: &str) -> bool {
    let mut endings = file_name.rsplit('.');
    matches!(endings.next(), Some("json" | "replaced"))
        && endings
            .next()
            .is_some_and(|format| WRITTEN_FORMATS.contains(&format))
}

/// From [`FileNames::actual`] to [`FileNames::failure_record`]. `None` for any other name.
pub(super) fn record_of_actual(file_name: &str) -> Option<String> {
    let (stem, format) = file_name.rsplit_once(".actual.")?;
    let is_written = WRITTEN_FORMATS.contains(&format);
    is_written.then(|| format!("{stem}.{format}.json"))
}

/// The name without any extension that chooses a format, and the format.
fn split_format(name: &str) -> (&str, &'static str) {
    if let Some((stem, extension)) = name.rsplit_once('.')
        && let Some(&format) = WRITTEN_FORMATS.iter().find(|&&format| format == extension)
    {
        return (stem, format);
    }
    (name, "png")
}

fn escape_forbidden(name: &str) -> String {
    let mut escaped = String::with_capacity(name.len());
    for (position, character) in name.char_indices() {
        let would_hide_the_file = position == 0 && character == '.';
        let is_forbidden = character.is_ascii_control() || ESCAPED_CHARACTERS.contains(&character);
        if would_hide_the_file || is_forbidden {
            escaped += &percent_encoded(character);
        } else {
            escaped.push(character);
        }
    }
    escaped
}

fn percent_encoded(ascii: char) -> String {
    format!("%{:02X}", u32::from(ascii))
}

fn is_windows_device(stem: &str) -> bool {
    // Windows looks only at what comes before the first dot, less any spaces at its end.
    let base = stem.split_once('.').map_or(stem, |(base, _)| base);
    let base = base.trim_end_matches(' ').to_ascii_uppercase();
    match base.strip_suffix(PORT_NUMBERS) {
        Some(port) => PORTS.contains(&port),
        None => DEVICES.contains(&base.as_str()),
    }
}
