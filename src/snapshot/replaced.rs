//! The pictures that a later blessing replaced.
//!
//! Such a picture may still be an adapter's own reference, and judges that adapter until it is
//! blessed too. It passes no other.

use std::collections::BTreeSet;
use std::path::Path;

use super::record::{FINGERPRINT_DIGITS, picture_fingerprint};
use crate::compare::{Limits, compare};
use crate::{Content, Image, Result, files};

const HEADING: &str = "# Pictures that a later blessing replaced. In a merge, keep every line.\n";

/// Their fingerprints, which are stored one to a line.
#[derive(Default)]
pub(super) struct ReplacedPictures(BTreeSet<String>);

impl ReplacedPictures {
    /// Any other line is passed over, so a conflict that a merge left keeps both sides' pictures.
    pub fn read(path: &Path) -> Result<Self> {
        if !path.exists() {
            return Ok(Self::default());
        }
        let bytes = files::read_replaceable(path)?;
        // Without its zeros, UTF-16 of these characters is ASCII.
        let text = String::from_utf8_lossy(&bytes).replace('\0', "");
        let words = text.split(|character: char| !character.is_ascii_hexdigit());
        let fingerprints = words.filter(|word| word.len() == FINGERPRINT_DIGITS);
        Ok(Self(fingerprints.map(str::to_owned).collect()))
    }

    /// An empty list has no file.
    pub fn write(&self, path: &Path) -> Result<()> {
        if self.0.is_empty() {
            return files::remove(path);
        }
        let mut text = HEADING.to_owned();
        for fingerprint in &self.0 {
            text += &format!("{fingerprint}\n");
        }
        files::write(path, text.as_bytes())
    }

    pub fn insert(&mut self, picture: &Image) {
        self.0.insert(picture_fingerprint(picture));
    }

    pub fn contains(&self, picture: &Image) -> bool {
        // Most snapshots have no list, and then no pixel need be read.
        !self.0.is_empty() && self.0.contains(&picture_fingerprint(picture))
    }
}

/// Whether two correct drivers could have drawn these from one scene.
///
/// A test's own limits play no part. They may be exact, and a review does not know them.
pub(super) fn are_variants(older: &Image, newer: &Image, content: Content) -> bool {
    let limits = Limits::for_content(content).with_cross_driver(true);
    compare(older, newer, &limits).passed
}
