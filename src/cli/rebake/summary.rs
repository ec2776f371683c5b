//! The totals that are printed after rebaking several models.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::ffi::OsString;
use std::fmt;

use serde::Serialize;

use super::task::Rebaked;
use crate::cli::batch::count_of_files;

/// Counts of models, and of their bytes. A file that several of them share counts once.
#[derive(Default, Serialize)]
pub(super) struct Summary {
    files: usize,
    written: usize,
    with_kept_tangents: usize,
    with_findings: usize,
    problems: usize,
    /// The bytes of tangent data that were dropped.
    bytes_saved: u64,
    bytes_read: u64,
    bytes_written: u64,
    #[serde(skip)]
    counted_inputs: HashSet<OsString>,
    #[serde(skip)]
    counted_outputs: HashSet<OsString>,
}

impl Summary {
    pub fn add(&mut self, rebaked: &Rebaked) {
        let has_any = |key: &str| usize::from(rebaked.json[key].get(0).is_some());
        self.files += 1;
        self.written += 1;
        self.with_kept_tangents += has_any("kept");
        self.with_findings += has_any("findings");
        self.bytes_saved += rebaked.json["bytes_saved"].as_u64().unwrap_or(0);
        self.bytes_read += size_of_new(&rebaked.files_read, &mut self.counted_inputs);
        self.bytes_written += size_of_new(&rebaked.files_written, &mut self.counted_outputs);
    }

    pub fn add_problem(&mut self) {
        self.files += 1;
        self.problems += 1;
    }

    pub fn has_passed(&self) -> bool {
        self.problems == 0
    }
}

fn size_of_new(files: &[OsString], counted: &mut HashSet<OsString>) -> u64 {
    let new = files.iter().filter(|&file| counted.insert(file.clone()));
    new.flat_map(std::fs::metadata).map(|it| it.len()).sum()
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (read, written) = (self.bytes_read, self.bytes_written);
        write!(
            f,
            "{}: {} written, {} with tangents kept, {} with findings, {} failed; \
             read {read} bytes, and wrote {written}",
            count_of_files(self.files),
            self.written,
            self.with_kept_tangents,
            self.with_findings,
            self.problems,
        )?;
        match written.cmp(&read) {
            Ordering::Less => write!(f, " (saved {})", read - written),
            Ordering::Equal => Ok(()),
            Ordering::Greater => write!(f, " (grew by {})", written - read),
        }
    }
}
