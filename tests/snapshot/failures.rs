//! The files that a failure leaves, and reading them back.

use serde_json::{Value, json};
use tangentless::report::Outcome;
use tangentless::snapshot::{Bless, Failure};

use crate::folder::*;
use crate::{check, failures_in, nan, outside_ci, store};

const ACTUAL: &str = "failures/a.actual.png";
const RECORD: &str = "failures/a.png.json";

fn adapters_that_failed(folder: &Folder) -> Vec<String> {
    let failures = failures_in(folder);
    let mut adapters = Vec::from_iter(failures.iter().map(|one| one.adapter().unwrap().to_owned()));
    adapters.sort();
    adapters
}

/// Holds a reference at 100, and a failure at 200.
fn failed_folder() -> Folder {
    let folder = Folder::new();
    grey(8, 100).save(folder.path("a.png")).unwrap();
    check(&folder, Bless::Never, "a", &grey(8, 200));
    folder
}

fn edit_record(folder: &Folder, key: &str, value: Value) {
    let mut record: Value = serde_json::from_str(&folder.text(RECORD)).unwrap();
    record[key] = value;
    folder.write(RECORD, record.to_string());
}

#[test]
fn adapters_that_fail_at_once_each_keep_their_failure_until_they_pass() {
    outside_ci(|| {
        let folder = &failed_folder();
        let adapters = ["a", "b", "c", "d", "e", "f"];
        check(folder, Bless::Never, "a", &grey(8, 100));
        std::thread::scope(|scope| {
            for adapter in adapters {
                scope.spawn(move || check(folder, Bless::Never, adapter, &grey(8, 200)));
            }
        });
        for (index, adapter) in adapters.into_iter().enumerate() {
            assert_eq!(adapters_that_failed(folder), adapters[index..]);
            check(folder, Bless::Never, adapter, &grey(8, 100));
        }
        let left = std::fs::read_dir(folder.path("failures")).unwrap();
        assert_eq!(left.count(), 1, "only .gitignore");
        assert_eq!(folder.text("failures/.gitignore"), "*\n");
    });
}

#[test]
fn a_failure_is_read_back_whole() {
    outside_ci(|| {
        let folder = failed_folder();
        let failure = Failure::open(folder.path(ACTUAL)).unwrap();
        assert_eq!((failure.name(), failure.defect()), ("a", None));
        assert_eq!(failure.expected().unwrap(), Some(grey(8, 100)));
        assert_says(format!("{failure:?}"), &["\"a\"", "failures"]);
        let entry = failure.entry().unwrap();
        assert!(entry.outcome == Outcome::Failed && entry.has_images());
        assert_says(entry.message, &["drawn by: a"]);

        let snapshots = store(&folder, Bless::Never);
        let preview = snapshots.preview(&failure).unwrap();
        assert_eq!(preview.path, folder.path("a.png"));
        assert!(!preview.is_done && !preview.is_outdated);
        grey(8, 50).save(folder.path("a.png")).unwrap();
        assert!(snapshots.preview(&failure).unwrap().is_outdated);

        // The test saw no reference, and now there is one.
        std::fs::remove_file(folder.path("failures/a.expected.png")).unwrap();
        let failure = Failure::open(folder.path(ACTUAL)).unwrap();
        assert!(snapshots.preview(&failure).unwrap().is_outdated);
        std::fs::remove_file(folder.path("a.png")).unwrap();
        assert!(!snapshots.preview(&failure).unwrap().is_outdated);
    });
}

#[test]
fn a_failure_of_another_size_has_a_heat_map_of_the_common_part() {
    let folder = failed_folder();
    check(&folder, Bless::Never, "a", &grey(12, 200));
    assert_eq!(folder.image("failures/a.png.diff.png").width(), 8);
}

#[test]
fn a_record_may_have_a_byte_order_mark_or_be_utf_16() {
    let folder = failed_folder();
    let text = format!("\u{feff}{}", folder.text(RECORD));
    let utf_16 = |to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect();
    for bytes in [
        utf_16(u16::to_le_bytes),
        utf_16(u16::to_be_bytes),
        text.clone().into_bytes(),
    ] {
        folder.write(RECORD, bytes);
        assert_eq!(Failure::open(folder.path(ACTUAL)).unwrap().name(), "a");
    }
}

#[test]
fn an_incomplete_or_invalid_failure_is_refused() {
    let refusal = |folder: &Folder| Failure::open(folder.path(ACTUAL)).unwrap_err();
    let folder = failed_folder();
    edit_record(&folder, "version", json!(2));
    assert_says(refusal(&folder), &["version 2"]);
    std::fs::remove_file(folder.path(RECORD)).unwrap();
    assert_says(refusal(&folder), &["no record"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(folder.path("a.png"), folder.path(RECORD)).unwrap();
        assert_says(refusal(&folder), &["this is a link"]);
    }

    // A record that leaves out the defect does not hide it.
    let folder = Folder::new();
    store(&folder, Bless::Never).check("a.exr", &nan()).unwrap();
    let record = folder.text("failures/a.exr.json");
    folder.write("failures/a.exr.json", record.replace("defect", "ignored"));
    assert_says(failures_in(&folder)[0].defect().unwrap(), &["NaN"]);
}

#[test]
fn a_moved_failure_belongs_only_to_a_conventional_folder() {
    let found = |folder: &Folder, place: &str| {
        let failure = Failure::open(folder.path(place).join("a.actual.png")).unwrap();
        failure.find_references()
    };
    let origin = failed_folder();
    let copy_to = |place: &str, neighbor: &str| {
        let folder = Folder::new();
        folder.write(neighbor, "");
        for file in ["a.actual.png", "a.png.json"] {
            folder.write(
                &format!("{place}/{file}"),
                origin.read(&format!("failures/{file}")),
            );
        }
        folder
    };
    for (place, neighbor, is_found) in [
        ("tests/snapshots/failures", "Cargo.toml", true),
        ("tests/snapshots/failures", "notes.txt", false),
        ("tests/snapshots/other", "Cargo.toml", false),
        ("suite-references/failures", "suite.toml", true),
        ("suite-references/failures", "other.toml", false),
    ] {
        let folder = copy_to(place, neighbor);
        let parent = folder.path(place).join("..").canonicalize().unwrap();
        assert_eq!(found(&folder, place), is_found.then_some(parent), "{place}");
    }

    // Tests run in this package, which has a `tests/snapshots`.
    let ours = std::path::Path::new("tests/snapshots")
        .canonicalize()
        .unwrap();
    for (recorded, is_found) in [
        ("tests/snapshots", true),
        ("tests", false),
        ("src/../tests/snapshots", false),
    ] {
        edit_record(&origin, "references", json!(recorded));
        let folder = copy_to("download", "notes.txt");
        assert_eq!(
            found(&folder, "download"),
            is_found.then(|| ours.clone()),
            "{recorded}"
        );
    }
}
