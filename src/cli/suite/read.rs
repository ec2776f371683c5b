//! Reads a suite file. Errors give the line at fault.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use tangentless::snapshot::Snapshots;
use toml::Spanned;

use super::format::{Against, Case, CaseTable, SuiteFile, VERSION, resolve};
use crate::cli::error::{Error, Result, caused_by, within};
use crate::cli::paths::is_same;
use crate::cli::unicode;

/// Far more than any suite needs. It stops a huge file, named by mistake, from being read whole.
const MAX_MEBIBYTES: u64 = 64;

pub(crate) struct Suite {
    /// The folder of stored images.
    pub references: PathBuf,
    pub(super) cases: Vec<Case>,
}

impl Suite {
    pub fn read(path: &Path) -> Result<Self> {
        tangentless::protect_inputs(&[path]);
        read_text(path)
            .and_then(|text| Self::parse(&text, path))
            .map_err(|error| within(path.display(), error))
    }

    /// The names of the cases that are compared with stored images.
    pub fn stored_names(&self) -> impl Iterator<Item = &str> {
        let stored = self
            .cases
            .iter()
            .filter(|case| case.against == Against::Image);
        stored.map(|case| case.name.as_str())
    }

    pub fn keeps_references_in(&self, folder: &Path) -> bool {
        // `references = ""` means the suite's own folder, but an empty path cannot be resolved.
        is_same(&Path::new(".").join(&self.references), folder)
    }

    fn parse(text: &str, path: &Path) -> Result<Self> {
        // The version is checked first, since a later format may have keys that are unknown here.
        check_version(text)?;
        let file: SuiteFile = toml::from_str(text).map_err(|error| toml_error(text, error))?;

        let folder = path.parent().unwrap_or(Path::new(""));
        let defaults = parse_defaults(text, file.defaults)?;
        let cases = parse_cases(text, file.cases, &defaults, folder)?;
        let references = file.references.unwrap_or_else(|| default_references(path));
        Ok(Self {
            references: resolve(folder, &references),
            cases,
        })
    }
}

pub(super) fn read_text(path: &Path) -> Result<String> {
    // Reading a pipe or a device might never end.
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() || metadata.len() > MAX_MEBIBYTES << 20 {
        let problem = format!("a suite must be a regular file of at most {MAX_MEBIBYTES} MiB");
        return Err(problem.into());
    }
    Ok(unicode::decode(&std::fs::read(path)?)?)
}

fn check_version(text: &str) -> Result<()> {
    let table: toml::Table = text.parse().map_err(|error| toml_error(text, error))?;
    let problem = match table.get("version").map(toml::Value::as_integer) {
        Some(Some(VERSION)) => return Ok(()),
        Some(Some(version)) => {
            format!("this is a version {version} suite, and this release reads version {VERSION}")
        }
        Some(None) => format!("write `version = {VERSION}` as a whole number, without quotes"),
        None => format!("a suite must start with `version = {VERSION}`"),
    };
    Err(problem.into())
}

fn parse_defaults(text: &str, table: Option<Spanned<CaseTable>>) -> Result<CaseTable> {
    let Some(table) = table else {
        return Ok(CaseTable::default());
    };
    if table.get_ref().has_name() {
        let problem = "each case needs its own name, so the defaults cannot give one";
        return Err(within(line_at(text, table.span().start), problem));
    }
    Ok(table.into_inner())
}

fn parse_cases(
    text: &str,
    tables: Vec<Spanned<CaseTable>>,
    defaults: &CaseTable,
    folder: &Path,
) -> Result<Vec<Case>> {
    if tables.is_empty() {
        return Err("the suite has no [[case]]".into());
    }
    let mut cases = Vec::new();
    let mut taken_files = HashSet::new();
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    for table in tables {
        let offset = table.span().start;
        let line = line_ends.partition_point(|&end| end < offset) + 1;
        let table = table.into_inner().with_defaults(defaults);
        let case = table
            .to_case(folder, line)
            .map_err(|error| within(line_at(text, offset), error))?;

        // Windows and macOS ignore letter case, and would store two such cases in one file.
        let file = Snapshots::new("").path(&case.name.to_lowercase());
        if !taken_files.insert(file) {
            let name = &case.name;
            let problem = format!("an earlier case is also named `{name}` (ignoring letter case)");
            return Err(within(line_at(text, offset), problem));
        }
        cases.push(case);
    }
    Ok(cases)
}

/// `NAME-references` for `NAME.toml`.
fn default_references(suite: &Path) -> PathBuf {
    let stem = suite.file_stem().unwrap_or_default().to_string_lossy();
    format!("{stem}-references").into()
}

/// A one-line error. The parser's own message takes several lines, to quote the source.
fn toml_error(text: &str, error: toml::de::Error) -> Error {
    let offset = error.span().map_or(0, |span| span.start);
    let message = format!("{}: {}", line_at(text, offset), error.message());
    caused_by(message, error)
}

/// `line N`, for the byte at `offset`.
fn line_at(text: &str, offset: usize) -> String {
    let before = text.bytes().take(offset);
    let line_ends = before.filter(|&byte| byte == b'\n').count();
    format!("line {}", line_ends + 1)
}
