//! `tangentless snapshot`.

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
    after_help = "TANGENTLESS_ADAPTER names what drew the images, so that each GPU or driver \
    can have its own references.\nTANGENTLESS_BLESS=failing or =all does what --bless does."
)]
pub(crate) struct Arguments {
    /// Images, or folders to search. Each image is checked under its file's stem
    #[arg(required = true, value_name = "IMAGE|FOLDER")]
    paths: Vec<PathBuf>,
    /// The folder of stored images
    #[arg(long, value_name = "FOLDER")]
    references: PathBuf,
    #[command(flatten)]
    upkeep: ReferenceOptions,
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
            .with_pictures(self.reports.wants_pictures())
            .with_bless(self.upkeep.bless(Bless::from_env()?)?, bless_command());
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
        // Whoever checks one file at a time does not mean that the other references are unused.
        let is_whole_set = self.paths.iter().any(|path| path.is_dir());
        self.upkeep
            .conclude(&report, &snapshots, &names, output, is_whole_set)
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
        without_repeats(images)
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
fn without_repeats(images: Vec<PathBuf>) -> Result<Vec<PathBuf>> {
    let mut by_name: HashMap<String, PathBuf> = HashMap::new();
    let mut unique = Vec::new();
    for image in images {
        // Windows and macOS ignore letter case.
        match by_name.insert(name_by_path(&image).to_lowercase(), image.clone()) {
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
    let mut name = name_by_path(path);
    // A PNG would clamp the floats of a TIFF or a KTX2, and hide any fault above 1.
    if image.is_float() && !names_floats(&name) {
        name += ".exr";
    }
    Ok(snapshots.check(&name, &image)?)
}

/// The file's stem, and an extension where one must choose the reference's format.
fn name_by_path(path: &Path) -> String {
    let stem = stem(path);
    let whole = format!("{stem}.{}", extension(path));
    if names_floats(&whole) {
        whole
    } else if names_floats(&stem) || stem.ends_with(".png") {
        stem + ".png"
    } else {
        stem
    }
}

fn names_floats(name: &str) -> bool {
    name.ends_with(".exr") || name.ends_with(".pfm")
}

fn stem(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or(path.as_os_str());
    stem.to_string_lossy().into_owned()
}

/// This command with `--bless`, so that the same limits decide what is written.
fn bless_command() -> String {
    let words = std::env::args_os().skip(1);
    let mut words: Vec<String> = words.map(|word| word.display().to_string()).collect();
    let end_of_flags = words.iter().position(|word| word == "--");
    words.insert(end_of_flags.unwrap_or(words.len()), "--bless".to_owned());
    command_line(&words)
}
