//! `tangentless orphans`: finds the reference images that no `assert_snapshot!` uses.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use serde_json::json;
use tangentless::report::Outcome;
use tangentless::snapshot::{Bless, Snapshots, names_checked_by};

use super::error::within;
use super::inputs::project_files;
use super::output::Output;
use super::paths::extension;
use super::references::displayed;
use super::reports::path_lines;
use super::{Result, Status};

/// There is no test filter, because the references of a test that did not run would look unused.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Run the tests with cargo-nextest
    #[arg(long)]
    nextest: bool,
    /// The Cargo features that the tests need
    #[arg(long, value_name = "FEATURES")]
    features: Option<String>,
    /// Delete the unused references, for every adapter
    #[arg(long)]
    prune: bool,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        if self.prune {
            Bless::All.check_allowed()?;
        }
        let here = Path::new(".").canonicalize()?;
        let (mut orphans, mut unsure, mut pruned) = (Vec::new(), Vec::new(), Vec::new());
        let mut has_folder = false;
        for (folder, checked) in names_checked_by(&mut self.test_command())? {
            // Skip any other folder, since a suite or another package may use it too.
            let Some(package) = package_of(&folder).filter(|path| path.starts_with(&here)) else {
                continue;
            };
            has_folder = true;
            let snapshots = Snapshots::new(folder.strip_prefix(&here)?);
            let quoted = quoted_in_source(package)?;
            let names = || checked.iter().chain(&quoted).map(String::as_str);
            if self.prune {
                pruned.extend(snapshots.prune(names())?);
            }
            orphans.extend(snapshots.orphans(names()));
            let unchecked = snapshots.orphans(checked.iter().map(String::as_str));
            unsure.extend(unchecked.into_iter().filter(|path| !orphans.contains(path)));
        }
        if !has_folder {
            let problem = "no test checked a snapshot in any `tests/snapshots` below this \
                folder: run this in the package's folder, with any --features that its tests need";
            return Err(problem.into());
        }

        let groups = [
            ("pruned", &pruned),
            ("orphan", &orphans),
            ("unsure", &unsure),
        ];
        let mut text = groups
            .map(|(label, paths)| path_lines(label, paths))
            .concat();
        text += &format!(
            "{} pruned, {} orphaned, {} unsure (used by no test, but named in the source)",
            pruned.len(),
            orphans.len(),
            unsure.len()
        );
        let json = json!({
            "orphans": displayed(&orphans),
            "unsure": displayed(&unsure),
            "pruned": displayed(&pruned),
        });
        output.print_result(text, &json)?;
        Ok(Outcome::of(orphans.is_empty()).into())
    }

    /// Runs every test, ignored or not. Documentation tests are left out, since an ignored one
    /// need not compile.
    fn test_command(&self) -> Command {
        let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        if self.nextest {
            command.args(["nextest", "run", "--ignore-default-filter"]);
            command.args(["--run-ignored", "all"]);
        } else {
            command.arg("test");
        }
        command.arg("--tests");
        if let Some(features) = &self.features {
            command.arg(format!("--features={features}"));
        }
        if !self.nextest {
            command.args(["--", "--include-ignored"]);
        }
        // The tests print to stderr, since stdout is kept for this command's result, which may be
        // JSON.
        command.stdout(std::io::stderr());
        command
    }
}

/// The package whose `assert_snapshot!` uses this folder.
fn package_of(folder: &Path) -> Option<&Path> {
    let package = folder.parent()?.parent()?;
    let is_its_own = folder.ends_with("tests/snapshots") && package.join("Cargo.toml").is_file();
    is_its_own.then_some(package)
}

/// Any text between two quotation marks on one line of the package's Rust source. This finds the
/// snapshot names of tests that were not compiled, such as those for another platform.
fn quoted_in_source(package: &Path) -> Result<BTreeSet<String>> {
    let mut quoted = BTreeSet::new();
    for path in project_files(package) {
        let path = path?;
        if path.is_file() && extension(&path) == "rs" {
            let bytes = std::fs::read(&path).map_err(|error| within(path.display(), error))?;
            let text = String::from_utf8_lossy(&bytes);
            let pieces = text.split('"').filter(|piece| !piece.contains('\n'));
            quoted.extend(pieces.map(str::to_owned));
        }
    }
    Ok(quoted)
}
