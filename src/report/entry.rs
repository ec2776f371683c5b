//! One result in a report, and its images.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::figure::{Figure, Legend, Values};
use crate::compare::heat::HeatMap;
use crate::compare::{Comparison, Mode};
use crate::{Content, Image, Result};

/// Exact floats take far more space, so an image larger than this keeps them only if its entry
/// failed.
const MAX_FLOAT_PIXELS_UNLESS_FAILED: usize = 256 * 256;

/// How one entry ended. Reports list them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// An error stopped the check, such as a file that could not be read.
    Error,
    /// A comparison is over its limit.
    Failed,
    /// The new image was stored as the reference.
    Blessed,
    /// The check passed.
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

/// One result in a [`Report`](super::Report): a name, an outcome, a message and perhaps images.
///
/// ```
/// use tangentless::report::{Entry, Outcome};
///
/// let entry = Entry::new("teapot", Outcome::Error, "the shader did not compile")
///     .with_source("tests/render.rs", 12);
/// assert_eq!(entry.outcome.to_string(), "error");
/// assert!(!entry.has_images());
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// What was tested.
    pub name: String,
    /// How it ended.
    pub outcome: Outcome,
    /// The details, in words. It may have several lines.
    pub message: String,
    /// For a snapshot, the stored image that it matched, or the one that a failure is shown with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<Reference>,
    /// The measurements, for the JSON report.
    data: Value,
    /// Whether `message` includes a warning.
    #[serde(skip)]
    pub(crate) has_warning: bool,
    #[serde(skip)]
    pub(super) figures: Vec<Figure>,
    /// Present if the last figure is a heat map.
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
    /// The adapter that rendered it, if known, spelt like that adapter's folder in `by-adapter`.
    pub adapter: Option<String>,
    /// How many references the image was allowed to match, including this one.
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

/// serde rejects a path that is not Unicode.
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
    /// An entry with no images.
    pub fn new(name: impl Into<String>, outcome: Outcome, message: impl fmt::Display) -> Self {
        Self {
            name: name.into(),
            outcome,
            message: message.to_string(),
            reference: None,
            data: Value::Null,
            has_warning: false,
            figures: Vec::new(),
            legend: None,
            source: None,
        }
    }

    /// An entry for a comparison, with its measurements. A comparison that has a
    /// [`problem`](Comparison::problem) is an error.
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
            return self.with_labelled_images([("expected", expected), ("actual", actual)], heat);
        }
        // Float files do not record that they hold vectors, and would be displayed as colour.
        let expected = expected.clone().with_content(Content::Vectors);
        let actual = actual.clone().with_content(Content::Vectors);
        self.with_labelled_images([("expected", &expected), ("actual", &actual)], heat)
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

    /// Whether it passed with no warning, and with at most one reference to match.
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
        !self.figures.is_empty()
    }

    pub(crate) fn with_data(self, data: &impl Serialize) -> Self {
        Self {
            data: json!(data),
            ..self
        }
    }

    /// Adds each image under its label, and then the heat map.
    pub(crate) fn with_labelled_images<const N: usize>(
        mut self,
        images: [(&'static str, &Image); N],
        heat: Option<HeatMap<'_>>,
    ) -> Result<Self> {
        for (label, image) in images {
            self.add_image(label, image)?;
        }
        if let Some(heat) = heat {
            self.add_heat_map(&heat.image(), Legend::of(heat))?;
        }
        Ok(self)
    }

    pub(crate) fn add_image(&mut self, label: &'static str, image: &Image) -> Result<()> {
        let keep_floats = self.outcome == Outcome::Failed
            || image.pixel_count() <= MAX_FLOAT_PIXELS_UNLESS_FAILED;
        let values = Values::of(image, keep_floats)?;
        self.figures.push(Figure::new(label, image, values)?);
        Ok(())
    }

    /// Call this after every other image has been added.
    pub(crate) fn add_heat_map(&mut self, image: &Image, legend: Legend) -> Result<()> {
        self.figures
            .push(Figure::new("error", image, Values::None)?);
        self.legend = Some(legend);
        Ok(())
    }
}
