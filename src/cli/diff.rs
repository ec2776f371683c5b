//! `tangentless diff`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use tangentless::Image;
use tangentless::compare::{Comparison, Limits, compare};
use tangentless::report::{Entry, Outcome, Report};

use super::error::within;
use super::options::LimitOptions;
use super::output::{Output, progress_bar, warn};
use super::overwrite::refuse_overwriting;
use super::reports::{ReportOptions, listing};
use super::{Result, Status};

/// The files of a folder that are compared.
const IMAGE_EXTENSIONS: [&str; 10] = [
    "png", "exr", "pfm", "jpg", "jpeg", "tga", "bmp", "tif", "tiff", "webp",
];

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An image, or a folder of them
    expected: PathBuf,
    /// An image, or a folder with the same names in it
    actual: PathBuf,
    /// Write the error as a heat map. For folders this is a folder, which gets one for each
    /// failure
    #[arg(short, long, value_name = "DIFF.png")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reports: ReportOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        if self.expected.is_dir() && self.actual.is_dir() {
            self.diff_folders(output)
        } else {
            self.diff_files(output)
        }
    }

    fn diff_files(&self, output: Output) -> Result<Status> {
        let name = self.actual.to_string_lossy();
        let (entry, comparison) = self.compare_files(&name, &self.expected, &self.actual)?;
        if let Some(path) = &self.output {
            refuse_overwriting(path, &[&self.expected, &self.actual])?;
            match comparison.heat_map() {
                Some(heat_map) => heat_map.save(path)?,
                None => warn(format_args!(
                    "{} is not written, since the images cannot be compared",
                    path.display()
                )),
            }
        }
        self.reports
            .write(&Report::new(self.title(), vec![entry]))?;
        output.print_result(&comparison, &comparison)?;
        Ok(Outcome::of(comparison.passed).into())
    }

    /// An image that cannot be read does not stop the others.
    fn diff_folders(&self, output: Output) -> Result<Status> {
        let images = self.images_in_either_folder()?;
        let mut entries = Vec::new();
        for relative in progress_bar(images.len()).wrap_iter(images.iter()) {
            let name = portable_name(relative);
            let entry = self.compare_in_folders(&name, relative);
            entries.push(entry.unwrap_or_else(|error| Entry::new(name, Outcome::Error, error)));
        }
        let report = Report::new(self.title(), entries);
        self.reports.write(&report)?;
        output.print_result(listing(&report), &report)?;
        Ok(report.outcome().into())
    }

    fn title(&self) -> String {
        format!(
            "{} against {}",
            self.actual.display(),
            self.expected.display()
        )
    }

    /// Their paths, relative to the folders.
    fn images_in_either_folder(&self) -> Result<BTreeSet<PathBuf>> {
        let mut images = BTreeSet::new();
        for folder in [&self.expected, &self.actual] {
            find_images(folder, Path::new(""), &mut images)
                .map_err(|error| within(folder.display(), error))?;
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
            // The old extension stays, so that `a.png` and `a.exr` get a heat map each.
            heat_map.save(folder.join(relative).with_added_extension("diff.png"))?;
        }
        Ok(entry)
    }

    fn compare_files(
        &self,
        name: &str,
        expected: &Path,
        actual: &Path,
    ) -> Result<(Entry, Comparison)> {
        let (expected, actual) = rayon::join(|| Image::open(expected), || Image::open(actual));
        let expected = expected?;
        let actual = actual?;
        let limits = self.limits.limits(Limits::perceptual());
        let comparison = compare(&expected, &actual, &limits);
        for warning in &comparison.warnings {
            warn(format_args!("{name}: {warning}"));
        }
        let entry = self.reports.entry(name, &expected, &actual, &comparison)?;
        Ok((entry, comparison))
    }
}

/// Adds the images in and below `root/subfolder`, relative to `root`.
fn find_images(
    root: &Path,
    subfolder: &Path,
    found: &mut BTreeSet<PathBuf>,
) -> std::io::Result<()> {
    for entry in std::fs::read_dir(root.join(subfolder))? {
        let entry = entry?;
        let relative = subfolder.join(entry.file_name());
        // This is false for a link to a folder, which is as well, since links may loop.
        if entry.file_type()?.is_dir() {
            find_images(root, &relative, found)?;
        } else if has_image_extension(&relative) {
            found.insert(relative);
        }
    }
    Ok(())
}

fn has_image_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    IMAGE_EXTENSIONS
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

/// With `/` between its parts, so that an entry has the same name in a report from any system.
fn portable_name(relative: &Path) -> String {
    let parts: Vec<_> = relative.iter().map(|part| part.to_string_lossy()).collect();
    parts.join("/")
}
