//! Compares a new image with a snapshot's references.

use super::references::{Loaded, References};
use super::replaced::match_across_drivers;
use crate::compare::{Comparison, Limits, Mode, compare, describe_non_finite};
use crate::image::codec;
use crate::report::{Entry, Outcome, Reference};
use crate::{Content, Image, Result};

/// A new image, as its reference's format would store it.
pub(super) struct Candidate {
    pub image: Image,
    pub format: &'static str,
    /// The image's content, or `Vectors` if the limits compare it as normals.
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
pub(super) struct Attempt {
    pub reference: Reference,
    pub expected: Image,
    pub comparison: Comparison,
}

impl Attempt {
    /// How far this is from a match. It is infinite if nothing could be measured, as with a wrong
    /// size.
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
    pub attempt: Option<Attempt>,
    /// Why nothing was compared, or warnings about the references.
    problems: Vec<String>,
}

impl Verdict {
    pub fn new(
        references: &References<'_>,
        candidate: &Candidate,
        limits: &Limits,
    ) -> Result<Self> {
        if let Some(defect) = &candidate.defect {
            return Ok(Self {
                attempt: None,
                problems: vec![defect.clone()],
            });
        }
        let all = references.load_applicable()?;
        let mut problems = Vec::new();
        for error in &all.unreadable {
            problems.push(format!("the reference cannot be read: {error}"));
        }

        let mut current = all.current;
        let attempt = take_best(&mut current, candidate, limits);
        match &attempt {
            Some(attempt) if attempt.comparison.passed => {
                problems.extend(mismatch_warning(attempt, &current, candidate.compared_as));
            }
            _ => problems.extend(replaced_image_warning(&all.replaced, candidate, limits)),
        }
        if attempt.is_none() && problems.is_empty() {
            problems.push(match all.replaced.as_slice() {
                [] => format!("there is no reference at {}", references.main.display()),
                _ => "this adapter has no reference, and the others are out of date".to_owned(),
            });
        }
        Ok(Self { attempt, problems })
    }

    /// The verdict as a report entry, without images.
    pub fn entry(&self, name: &str) -> Entry {
        let Some(attempt) = &self.attempt else {
            return Entry::new(name, Outcome::Failed, self.problems.join("\n"));
        };
        let mut entry = Entry::compared(name, &attempt.comparison);
        let reference = &attempt.reference;
        let count = reference.out_of;
        if count > 1 && attempt.comparison.passed {
            entry.message += &format!("\nmatched one of {count} references: {reference}");
        } else if count > 1 {
            entry.message +=
                &format!("\nnone of {count} references matches; the nearest is {reference}");
        }
        for problem in &self.problems {
            entry.add_warning(problem);
        }
        entry.reference = Some(reference.clone());
        entry
    }
}

/// Removes and returns the first reference that matches, leaving the rest. If none matches, it
/// empties the list and returns the nearest.
fn take_best(
    references: &mut Vec<Loaded>,
    candidate: &Candidate,
    limits: &Limits,
) -> Option<Attempt> {
    let mut misses = Vec::new();
    while !references.is_empty() {
        let Loaded { reference, image } = references.remove(0);
        let attempt = Attempt {
            comparison: compare(&image, &candidate.image, limits),
            // A file does not record its content, and a report must display both images alike.
            expected: image.with_content(candidate.image.content()),
            reference,
        };
        if attempt.comparison.passed {
            references.extend(misses.into_iter().map(|miss: Attempt| Loaded {
                reference: miss.reference,
                image: miss.expected,
            }));
            return Some(attempt);
        }
        misses.push(attempt);
    }
    let misses = misses.into_iter();
    misses.min_by(|a, b| a.distance().total_cmp(&b.distance()))
}

/// Warns if another current reference shows something different. Blessing never leaves references
/// like that, but an earlier release or a merge can.
fn mismatch_warning(matched: &Attempt, others: &[Loaded], content: Content) -> Option<String> {
    let mut others = others.iter();
    let other =
        others.find(|other| !match_across_drivers(&other.image, &matched.expected, content))?;
    Some(format!(
        "{}, shows a different image, and no record says which is the newer. If this one is \
            right, bless it with --bless=all or TANGENTLESS_BLESS=all",
        other.reference
    ))
}

fn replaced_image_warning(
    replaced: &[Loaded],
    candidate: &Candidate,
    limits: &Limits,
) -> Option<String> {
    let mut replaced = replaced.iter();
    let old = replaced.find(|old| compare(&old.image, &candidate.image, limits).passed)?;
    Some(format!(
        "this matches {}, which a later blessing replaced: an old bug may have come back",
        old.reference
    ))
}
