//! One result, and the pictures that go with it.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::picture::{Legend, Picture, Values};
use crate::compare::heat::HeatMap;
use crate::compare::{Comparison, Mode};
use crate::{Content, Image, Result};

/// Floats make a picture many times larger, so past this size only a failure keeps them.
const MAX_PASSED_FLOAT_PIXELS: usize = 256 * 256;

/// How one entry ended. Reports list them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// The work could not be done.
    Error,
    /// A comparison is over its limit.
    Failed,
    /// A reference was written.
    Blessed,
    /// All is well.
    Passed,
}

impl Outcome {
    pub(super) const WORST_FIRST: [Self; 4] =
        [Self::Error, Self::Failed, Self::Blessed, Self::Passed];

    /// `Passed` or `Failed`.
    pub fn of(passed: bool) -> Self {
        if passed { Self::Passed } else { Self::Failed }
    }

    pub(super) fn count_in(self, entries: &[Entry]) -> usize {
        entries.iter().filter(|entry| entry.outcome == self).count()
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Failed => "failed",
            Self::Blessed => "blessed",
            Self::Passed => "passed",
        })
    }
}

/// One result in a [`Report`](super::Report).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// What was tested.
    pub name: String,
    /// How it ended.
    pub outcome: Outcome,
    /// What a person should know of it.
    pub message: String,
    /// For a snapshot, the stored image that it matched, or the one that a failure is shown with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<Reference>,
    /// Its figures, for the JSON report.
    data: Value,
    /// Whether `message` ends with a reason to doubt a pass.
    #[serde(skip)]
    pub(crate) has_warning: bool,
    #[serde(skip)]
    pub(super) pictures: Vec<Picture>,
    /// Present if the last picture is a heat map.
    #[serde(skip)]
    pub(super) legend: Option<Legend>,
    #[serde(skip)]
    pub(super) source: Option<Source>,
}

/// One of a snapshot's stored images.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reference {
    /// Its file.
    #[serde(serialize_with = "serialize_lossily")]
    pub path: PathBuf,
    /// The adapter that it belongs to, spelt as that adapter's folder is, if that is known.
    pub adapter: Option<String>,
    /// How many references would have been accepted, this one among them.
    pub out_of: usize,
}

impl Reference {
    pub(crate) fn new(path: &Path, adapter: Option<String>) -> Self {
        Self {
            path: path.to_owned(),
            adapter,
            out_of: 1,
        }
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let adapter = self.adapter.as_deref().unwrap_or("an unknown adapter");
        write!(f, "{}, from {adapter}", self.path.display())
    }
}

/// serde would refuse a path that is not Unicode.
fn serialize_lossily<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

/// Where a test is written.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub file: PathBuf,
    pub line: usize,
}

impl Entry {
    /// An entry with no pictures.
    pub fn new(name: impl Into<String>, outcome: Outcome, message: impl fmt::Display) -> Self {
        Self {
            name: name.into(),
            outcome,
            message: message.to_string(),
            reference: None,
            data: Value::Null,
            has_warning: false,
            pictures: Vec::new(),
            legend: None,
            source: None,
        }
    }

    /// An entry for a comparison, with its figures. One that could not fail is an error.
    pub fn compared(name: impl Into<String>, comparison: &Comparison) -> Self {
        let outcome = match comparison.problem {
            Some(_) => Outcome::Error,
            None => Outcome::of(comparison.passed),
        };
        let mut entry = Self::new(name, outcome, comparison);
        for warning in &comparison.warnings {
            entry.add_warning(warning);
        }
        entry.with_data(comparison)
    }

    /// Adds both images and the comparison's heat map, for the HTML page.
    pub fn with_images(
        self,
        expected: &Image,
        actual: &Image,
        comparison: &Comparison,
    ) -> Result<Self> {
        let heat = comparison.heat();
        if comparison.mode != Mode::Normals {
            return self.with_pictures([("expected", expected), ("actual", actual)], heat);
        }
        // Float files do not say that they hold vectors, and would be shown as light.
        let expected = expected.clone().with_content(Content::Vectors);
        let actual = actual.clone().with_content(Content::Vectors);
        self.with_pictures([("expected", &expected), ("actual", &actual)], heat)
    }

    /// Says where the test is written, for a [`GitHubActions`](super::GitHubActions) annotation.
    /// Lines count from 1.
    #[must_use]
    pub fn with_source(self, file: impl Into<PathBuf>, line: usize) -> Self {
        let file = file.into();
        Self {
            source: Some(Source { file, line }),
            ..self
        }
    }

    /// Whether it passed with nothing more to tell: no warning, and no choice of references.
    pub fn is_plain_pass(&self) -> bool {
        let had_a_choice = self.reference.as_ref().is_some_and(|one| one.out_of > 1);
        self.outcome == Outcome::Passed && !had_a_choice && !self.has_warning
    }

    pub(crate) fn add_warning(&mut self, warning: &str) {
        self.message += &format!("\nwarning: {warning}");
        self.has_warning = true;
    }

    /// Whether the HTML page has any image to show for it.
    pub fn has_images(&self) -> bool {
        !self.pictures.is_empty()
    }

    pub(crate) fn with_data(self, data: &impl Serialize) -> Self {
        Self {
            data: json!(data),
            ..self
        }
    }

    /// Adds each image under its label, and then the heat map.
    pub(crate) fn with_pictures<const N: usize>(
        mut self,
        images: [(&'static str, &Image); N],
        heat: Option<HeatMap<'_>>,
    ) -> Result<Self> {
        for (label, image) in images {
            self.add_picture(label, image)?;
        }
        if let Some(heat) = heat {
            self.add_heat_map(&heat.image(), Legend::of(heat))?;
        }
        Ok(self)
    }

    pub(crate) fn add_picture(&mut self, label: &'static str, image: &Image) -> Result<()> {
        let keep_floats =
            self.outcome == Outcome::Failed || image.pixel_count() <= MAX_PASSED_FLOAT_PIXELS;
        let values = Values::of(image, keep_floats)?;
        self.pictures.push(Picture::new(label, image, values)?);
        Ok(())
    }

    /// It must be the last picture.
    pub(crate) fn add_heat_map(&mut self, image: &Image, legend: Legend) -> Result<()> {
        self.pictures
            .push(Picture::new("error", image, Values::None)?);
        self.legend = Some(legend);
        Ok(())
    }
}
