//! Judges a new image against each of a snapshot's references.

use super::references::References;
use crate::compare::{Comparison, Limits, compare, describe_non_finite};
use crate::image::codec;
use crate::report::{Entry, Outcome, Reference};
use crate::{Image, Result};

/// A new image, as its reference's format would store it.
pub(super) struct Candidate {
    pub file: Vec<u8>,
    /// `file`, read back.
    pub image: Image,
    /// Why it can neither pass nor be blessed.
    pub defect: Option<String>,
}

impl Candidate {
    pub fn new(image: &Image, format: &str) -> Result<Self> {
        let file = codec::encode(image, format)?;
        Ok(Self {
            // The reference was rounded when it was stored, so the new image must be too.
            image: codec::decode(&file)?.with_content(image.content()),
            // This looks at the original, since a PNG rounds NaN to black.
            defect: describe_non_finite("actual", image),
            file,
        })
    }
}

/// A comparison with one reference.
pub(super) struct Trial {
    pub reference: Reference,
    pub expected: Image,
    pub comparison: Comparison,
}

impl Trial {
    /// Orders failures from the nearest miss. Images of different sizes come last.
    fn distance(&self) -> f64 {
        match self.comparison.heat() {
            Some(_) => self.comparison.mean,
            None => f64::INFINITY,
        }
    }
}

/// How an image fared against all the references.
pub(super) struct Verdict {
    /// The match. Failing that the adapter's own reference, and failing that the nearest.
    pub trial: Option<Trial>,
    /// Why there is no trial, or what else is amiss.
    problems: Vec<String>,
}

impl Verdict {
    pub fn reach(references: &References<'_>, candidate: &Candidate, limits: &Limits) -> Self {
        let mut verdict = Self {
            trial: None,
            problems: Vec::new(),
        };
        if let Some(defect) = &candidate.defect {
            verdict.problems.push(defect.clone());
            return verdict;
        }
        let accepted = references.accepted();
        if accepted.is_empty() {
            let main = references.main.display();
            verdict
                .problems
                .push(format!("there is no reference at {main}"));
        }
        for reference in accepted {
            // A bad reference is no error: it fails the test, and can be blessed.
            let expected = match Image::open(&reference.path) {
                Ok(expected) => expected,
                Err(error) => {
                    verdict
                        .problems
                        .push(format!("the reference cannot be read: {error}"));
                    continue;
                }
            };
            let trial = Trial {
                comparison: compare(&expected, &candidate.image, limits),
                // A file does not say what it shows, and both must be drawn alike.
                expected: expected.with_content(candidate.image.content()),
                reference,
            };
            verdict.consider(trial, references);
            if verdict.has_match() {
                break;
            }
        }
        verdict
    }

    /// Keeps the trial if it says more than the one so far, which failed.
    fn consider(&mut self, trial: Trial, references: &References<'_>) {
        if let Some(so_far) = &self.trial {
            let own_failed = references.is_own(&so_far.reference);
            if !trial.comparison.passed && (own_failed || so_far.distance() <= trial.distance()) {
                return;
            }
            if own_failed {
                self.problems.push(format!(
                    "this adapter's own reference, {}, no longer matches: delete it, or bless all",
                    so_far.reference.path.display()
                ));
            }
        }
        self.trial = Some(trial);
    }

    fn has_match(&self) -> bool {
        self.trial
            .as_ref()
            .is_some_and(|trial| trial.comparison.passed)
    }

    /// A passed or failed entry, with no pictures.
    pub fn entry(&self, name: &str) -> Entry {
        let Some(trial) = &self.trial else {
            return Entry::new(name, Outcome::Failed, self.problems.join("\n"));
        };
        let mut entry = Entry::compared(name, &trial.comparison);
        let reference = &trial.reference;
        let count = reference.out_of;
        if count > 1 && trial.comparison.passed {
            entry.message += &format!("\nmatched, of {count} references: {reference}");
        } else if count > 1 {
            entry.message += &format!("\nnone of {count} references matches; shown: {reference}");
        }
        for problem in &self.problems {
            entry.add_warning(problem);
        }
        entry.reference = Some(reference.clone());
        entry
    }
}
