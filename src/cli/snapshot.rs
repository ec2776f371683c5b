//! `tangentless snapshot`: checks any renderer's image files against stored references.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use tangentless::compare::Limits;
use tangentless::report::{Entry, Outcome, Report};
use tangentless::snapshot::{Bless, Snapshots};
use tangentless::{Image, protect_inputs};

use super::error::within;
use super::inputs::{find_images, require_some};
use super::options::LimitOptions;
use super::output::{Output, progress_bar};
use super::paths::{extension, is_same, path_within};
use super::references::ReferenceOptions;
use super::reports::ReportOptions;
use super::shell::command_line;
use super::{Result, Status};

#[derive(clap::Args)]
#[command(
    after_help = "Set TANGENTLESS_ADAPTER to the name of the GPU or driver that rendered \
    the images, so that each can have its own references.\n\
    TANGENTLESS_BLESS=failing is the same as --bless, and TANGENTLESS_BLESS=all as --bless=all."
)]
pub(crate) struct Arguments {
    /// Images, or folders to search. An image's file name, without its extension, names its
    /// snapshot
    #[arg(required = true, value_name = "IMAGE|FOLDER")]
    paths: Vec<PathBuf>,
    /// The folder of reference images
    #[arg(long, value_name = "FOLDER")]
    references: PathBuf,
    #[command(flatten)]
    reference_options: ReferenceOptions,
    #[command(flatten)]
    reports: ReportOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        let limits = self.limits.limits(Limits::perceptual());
        limits.check()?;
        let snapshots = Snapshots::new(&self.references)
            .with_limits(limits)
            .with_pictures(self.reports.wants_images())
            .with_bless(
                self.reference_options.bless(Bless::from_env()?)?,
                bless_command(),
            );
        let images = self.images()?;
        protect_inputs(&images);

        let mut entries = Vec::new();
        for path in progress_bar(images.len()).wrap_iter(images.iter()) {
            // An image that cannot be read does not stop the others.
            let entry = check(&snapshots, path);
            entries
                .push(entry.unwrap_or_else(|error| Entry::new(stem(path), Outcome::Error, error)));
        }
        let report = Report::new(self.references.to_string_lossy(), entries);
        self.reports.write(&report)?;

        let names: Vec<&str> = report.entries().iter().map(|one| &*one.name).collect();
        // Orphans are listed only for a folder. Checking single files says nothing of the other
        // references.
        let is_whole_set = self.paths.iter().any(|path| path.is_dir());
        self.reference_options
            .prune_and_print(&report, &snapshots, &names, output, is_whole_set)
    }

    fn images(&self) -> Result<Vec<PathBuf>> {
        if self.references.exists() && !self.references.is_dir() {
            let references = self.references.display();
            return Err(format!("--references needs a folder, and {references} is a file").into());
        }
        let mut images = Vec::new();
        for path in &self.paths {
            if path.is_dir() {
                let found = find_images(path, Some(&self.references))?;
                let found = require_some(found, path, "image")?;
                images.extend(found.iter().map(|relative| path.join(relative)));
            } else {
                images.push(path.clone());
            }
        }
        self.refuse_references(&images)?;
        without_duplicates(images)
    }

    fn refuse_references(&self, images: &[PathBuf]) -> Result<()> {
        for image in images {
            if let Some(relative) = path_within(&self.references, image)
                && (relative.iter().count() == 1 || relative.starts_with("by-adapter"))
            {
                let problem = "this is in the folder of references, so it would be compared with \
                    itself: render into another folder";
                return Err(within(image.display(), problem));
            }
        }
        Ok(())
    }
}

/// Drops a file that is named twice. Fails if two files would share a reference.
fn without_duplicates(images: Vec<PathBuf>) -> Result<Vec<PathBuf>> {
    let mut by_name: HashMap<String, PathBuf> = HashMap::new();
    let mut unique = Vec::new();
    for image in images {
        // Windows and macOS ignore letter case.
        match by_name.insert(snapshot_name(&image).to_lowercase(), image.clone()) {
            None => unique.push(image),
            Some(other) if other == image || is_same(&other, &image) => {}
            Some(other) => {
                let (other, image) = (other.display(), image.display());
                let problem = format!("{other} and {image} would share a reference: rename one");
                return Err(problem.into());
            }
        }
    }
    Ok(unique)
}

fn check(snapshots: &Snapshots, path: &Path) -> Result<Entry> {
    let image = Image::open(path)?;
    let mut name = snapshot_name(path);
    // A PNG would clamp the floats of a TIFF or a KTX2, and hide any fault above 1.
    if image.is_float() && !has_float_extension(&name) {
        name += ".exr";
    }
    Ok(snapshots.check(&name, &image)?)
}

/// The snapshot's name: the file's stem, plus an extension if one is needed to select the right
/// format for the reference.
fn snapshot_name(path: &Path) -> String {
    let stem = stem(path);
    let whole = format!("{stem}.{}", extension(path));
    if has_float_extension(&whole) {
        whole
    } else if has_float_extension(&stem) || stem.ends_with(".png") {
        stem + ".png"
    } else {
        stem
    }
}

fn has_float_extension(name: &str) -> bool {
    name.ends_with(".exr") || name.ends_with(".pfm")
}

fn stem(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or(path.as_os_str());
    stem.to_string_lossy().into_owned()
}

/// The present command line plus `--bless`, so that blessing uses the same limits.
fn bless_command() -> String {
    let words = std::env::args_os().skip(1);
    let mut words: Vec<String> = words.map(|word| word.display().to_string()).collect();
    let end_of_flags = words.iter().position(|word| word == "--");
    words.insert(end_of_flags.unwrap_or(words.len()), "--bless".to_owned());
    command_line(&words)
}
