//! Judges a new image against a snapshot's references.

use super::references::{Opened, References};
use super::replaced::are_variants;
use crate::compare::{Comparison, Limits, Mode, compare, describe_non_finite};
use crate::image::codec;
use crate::report::{Entry, Outcome, Reference};
use crate::{Content, Image, Result};

/// A new image, as its reference's format would store it.
pub(super) struct Candidate {
    pub image: Image,
    pub format: &'static str,
    /// What the image shows, or vectors if the limits take it for those.
    pub compared_as: Content,
    /// Why it can neither pass nor be blessed.
    pub defect: Option<String>,
}

impl Candidate {
    pub fn new(image: &Image, format: &'static str, limits: &Limits) -> Result<Self> {
        Ok(Self {
            // The reference was rounded when it was stored, so the new image must be too.
            image: codec::round_trip(image, format)?,
            format,
            compared_as: match limits.mode() {
                Mode::Normals => Content::Vectors,
                _ => image.content(),
            },
            // This looks at the original, since a PNG rounds NaN to black.
            defect: describe_non_finite("actual", image),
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
    /// Orders failures from the nearest miss. Those in which nothing was measured come last.
    fn distance(&self) -> f64 {
        match self.comparison.worst_region {
            Some(_) => self.comparison.mean,
            None => f64::INFINITY,
        }
    }
}

/// How an image fared against the references.
pub(super) struct Verdict {
    /// The match, or else the nearest miss.
    pub trial: Option<Trial>,
    /// Why there is no trial, or what else is amiss.
    problems: Vec<String>,
}

impl Verdict {
    pub fn reach(
        references: &References<'_>,
        candidate: &Candidate,
        limits: &Limits,
    ) -> Result<Self> {
        if let Some(defect) = &candidate.defect {
            return Ok(Self {
                trial: None,
                problems: vec![defect.clone()],
            });
        }
        let judges = references.judges()?;
        let mut problems = Vec::new();
        for error in &judges.unreadable {
            problems.push(format!("the reference cannot be read: {error}"));
        }

        let mut standing = judges.standing;
        let trial = take_best(&mut standing, candidate, limits);
        match &trial {
            Some(trial) if trial.comparison.passed => {
                problems.extend(contradiction(trial, &standing, candidate.compared_as));
            }
            _ => problems.extend(replaced_match(&judges.replaced, candidate, limits)),
        }
        if trial.is_none() && problems.is_empty() {
            problems.push(match judges.replaced.as_slice() {
                [] => format!("there is no reference at {}", references.main.display()),
                _ => "there is no reference but those that a later blessing replaced".to_owned(),
            });
        }
        Ok(Self { trial, problems })
    }

    /// The entry, with no pictures.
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

/// Takes out the first reference that matches, or else the nearest.
fn take_best(
    references: &mut Vec<Opened>,
    candidate: &Candidate,
    limits: &Limits,
) -> Option<Trial> {
    let mut misses = Vec::new();
    while !references.is_empty() {
        let Opened { reference, picture } = references.remove(0);
        let trial = Trial {
            comparison: compare(&picture, &candidate.image, limits),
            // A file does not say what it shows, and both must be drawn alike.
            expected: picture.with_content(candidate.image.content()),
            reference,
        };
        if trial.comparison.passed {
            references.extend(misses.into_iter().map(|miss: Trial| Opened {
                reference: miss.reference,
                picture: miss.expected,
            }));
            return Some(trial);
        }
        misses.push(trial);
    }
    let misses = misses.into_iter();
    misses.min_by(|a, b| a.distance().total_cmp(&b.distance()))
}

/// Blessing leaves only variants of one picture standing. An earlier release or a merge may not.
fn contradiction(matched: &Trial, others: &[Opened], content: Content) -> Option<String> {
    let mut others = others.iter();
    let other = others.find(|other| !are_variants(&other.picture, &matched.expected, content))?;
    Some(format!(
        "{}, shows another picture, and no record says which is the newer. If this one is right, \
         bless all",
        other.reference
    ))
}

fn replaced_match(replaced: &[Opened], candidate: &Candidate, limits: &Limits) -> Option<String> {
    let mut replaced = replaced.iter();
    let old = replaced.find(|old| compare(&old.picture, &candidate.image, limits).passed)?;
    Some(format!(
        "this is the picture of {}, which a later blessing replaced",
        old.reference
    ))
}
