//! `tangentless diff`: compares two images, or two folders of images.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use tangentless::compare::{Comparison, Limits, compare, compare_files};
use tangentless::report::{Entry, Outcome, Report};
use tangentless::snapshot::Snapshots;
use tangentless::{Image, protect_inputs};

use super::inputs::find_images;
use super::options::LimitOptions;
use super::output::{Output, progress_bar, warn};
use super::paths::{MAX_FILE_NAME_BYTES, is_same, with_forward_slashes};
use super::reports::{ReportOptions, listing};
use super::{Result, Status};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The expected image, or a folder of them
    expected: PathBuf,
    /// The actual image, or a folder of images with the same names
    actual: PathBuf,
    /// Write a heat map of the error. When comparing folders, name a folder: it gets a heat map for
    /// each image that fails
    #[arg(short, long, value_name = "DIFF.png")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reports: ReportOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        self.limits().check()?;
        if is_same(&self.expected, &self.actual) {
            let name = self.expected.display();
            warn(format_args!("{name} is compared with itself"));
        }
        if self.expected.is_dir() && self.actual.is_dir() {
            self.diff_folders(output)
        } else {
            self.diff_files(output)
        }
    }

    fn limits(&self) -> Limits {
        self.limits.limits(Limits::perceptual())
    }

    fn diff_files(&self, output: Output) -> Result<Status> {
        let name = self.actual.to_string_lossy();
        let (entry, comparison) = self.compare_files(&name, &self.expected, &self.actual)?;
        let report = Report::new(self.title(), vec![entry]);
        if let Some(problem) = comparison.problem {
            self.reports.write(&report)?;
            return Err(problem.into());
        }
        if let Some(path) = &self.output {
            match comparison.heat_map() {
                Some(heat_map) => heat_map.save(path)?,
                None => warn(format_args!(
                    "{} was not written, because the images could not be compared",
                    path.display()
                )),
            }
        }
        self.reports.write(&report)?;
        output.print_result(&comparison, &comparison)?;
        Ok(Outcome::of(comparison.passed).into())
    }

    /// An image that cannot be read does not stop the others.
    fn diff_folders(&self, output: Output) -> Result<Status> {
        let images = self.images_in_either_folder()?;
        let mut entries = Vec::new();
        for relative in progress_bar(images.len()).wrap_iter(images.iter()) {
            let name = with_forward_slashes(relative);
            let entry = self.compare_in_folders(&name, relative);
            entries.push(entry.unwrap_or_else(|error| Entry::new(name, Outcome::Error, error)));
        }
        let report = Report::new(self.title(), entries);
        self.reports.write(&report)?;
        output.print_result(listing(&report), &report)?;
        Ok(report.outcome().into())
    }

    fn title(&self) -> String {
        let (actual, expected) = (self.actual.display(), self.expected.display());
        format!("{actual} against {expected}")
    }

    /// The paths are relative to the folders.
    fn images_in_either_folder(&self) -> Result<BTreeSet<PathBuf>> {
        let mut images = BTreeSet::new();
        for folder in [&self.expected, &self.actual] {
            let found = find_images(folder, None)?;
            // A heat map must not overwrite an image that has not been compared yet.
            protect_inputs(&Vec::from_iter(found.iter().map(|path| folder.join(path))));
            images.extend(found);
        }
        if images.is_empty() {
            return Err("neither folder holds an image".into());
        }
        Ok(images)
    }

    /// An image that only one folder has is a difference, not an error.
    fn compare_in_folders(&self, name: &str, relative: &Path) -> Result<Entry> {
        let expected = self.expected.join(relative);
        let actual = self.actual.join(relative);
        for path in [&expected, &actual] {
            if !path.exists() {
                let message = format!("{} is missing", path.display());
                return Ok(Entry::new(name, Outcome::Failed, message));
            }
        }
        let (entry, comparison) = self.compare_files(name, &expected, &actual)?;
        if let Some(folder) = &self.output
            && !comparison.passed
            && let Some(heat_map) = comparison.heat_map()
        {
            heat_map.save(heat_map_path(&folder.join(relative)))?;
        }
        Ok(entry)
    }

    fn compare_files(
        &self,
        name: &str,
        expected: &Path,
        actual: &Path,
    ) -> Result<(Entry, Comparison)> {
        let (entry, comparison) = if self.reports.wants_images() {
            let (expected, actual) = rayon::join(|| Image::open(expected), || Image::open(actual));
            let (expected, actual) = (expected?, actual?);
            let comparison = compare(&expected, &actual, &self.limits());
            let entry = self.reports.entry(name, &expected, &actual, &comparison)?;
            (entry, comparison)
        } else {
            let comparison = compare_files(expected, actual, &self.limits())?;
            (Entry::compared(name, &comparison), comparison)
        };
        for warning in &comparison.warnings {
            warn(format_args!("{name}: {warning}"));
        }
        Ok((entry, comparison))
    }
}

/// The image's extension is kept, so that `a.png` and `a.exr` get different heat maps.
fn heat_map_path(image: &Path) -> PathBuf {
    let path = image.with_added_extension("diff.png");
    let name = path.file_name().unwrap_or_default();
    if name.len() <= MAX_FILE_NAME_BYTES {
        return path;
    }
    // A name that is too long is shortened in the same way as a snapshot's.
    Snapshots::new(path.with_file_name("")).path(&name.to_string_lossy())
}
