//! The list of reference images that a later blessing replaced.
//!
//! A replaced image stays the reference of its own adapter until that adapter is blessed too. But
//! no other adapter can pass by matching it, or a fixed bug could come back unnoticed.

use std::collections::BTreeSet;
use std::path::Path;

use super::record::{FINGERPRINT_DIGITS, pixel_fingerprint};
use crate::compare::{Limits, compare};
use crate::{Content, Image, Result, files};

const HEADING: &str = "# Pictures that a later blessing replaced. In a merge, keep every line.\n";

/// The images' fingerprints, which are stored one per line.
#[derive(Default)]
pub(super) struct ReplacedImages(BTreeSet<String>);

impl ReplacedImages {
    /// Everything but fingerprints is ignored, so an unresolved merge conflict keeps both sides.
    pub fn read(path: &Path) -> Result<Self> {
        if !path.exists() {
            return Ok(Self::default());
        }
        let bytes = files::read_replaceable(path)?;
        // Dropping zero bytes turns UTF-16 hex digits into ASCII. Unlike a strict decoder, this
        // loses no fingerprint when a merge has mixed UTF-8 and UTF-16 in one file.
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

    pub fn insert(&mut self, image: &Image) {
        self.0.insert(pixel_fingerprint(image));
    }

    pub fn contains(&self, image: &Image) -> bool {
        // Most snapshots have no list, and then no pixel need be read.
        !self.0.is_empty() && self.0.contains(&pixel_fingerprint(image))
    }
}

/// Whether the images differ by no more than two correct drivers would on the same scene.
///
/// A test's own limits play no part. They may be exact, and a review does not know them.
pub(super) fn match_across_drivers(older: &Image, newer: &Image, content: Content) -> bool {
    let limits = Limits::for_content(content).with_cross_driver(true);
    compare(older, newer, &limits).passed
}
