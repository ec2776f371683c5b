//! Several references for one snapshot. A suite blesses, since that is refused where `CI` is set.

use serde_json::{Value, json};
use tangentless::report::Outcome;
use tangentless::snapshot::{Bless, Snapshots};

use crate::helpers::*;
use crate::snapshots::{assert_in_child, grey};

pub const MAIN: &str = "suite-references/a.png";
const RECORD: &str = "suite-references/by-adapter/a.png.json";
const EARLIER: &str = "suite-references/by-adapter/earlier/a.png";
/// Stored references depend on this spelling. The digits begin FNV-1a's published hash of "b".
pub const OF_B: &str = "suite-references/by-adapter/b-af63df4c/a.png";

/// A suite whose cases have these names, and all show a background of this brightness.
pub fn suite_of(names: &[&str], brightness: f64) -> String {
    let mut suite = format!(
        "version = 1\n[defaults]\ndevice = 'cpu'\nsize = '16x16'\neye = [0, 0, 40]\n\
         background = [{brightness}, {brightness}, {brightness}, 1]\n"
    );
    for name in names {
        suite += &format!("[[case]]\nname = {}\n", json!(name));
    }
    suite
}

/// Runs the case `a` as an adapter of this name, which draws this brightness.
pub fn run_on(folder: &Folder, adapter: &str, brightness: f64, flags: &str) -> Run {
    folder.write("suite.toml", suite_of(&["a"], brightness));
    let mut command = folder.command(&format!("test suite.toml {flags}"));
    Run::of(command.env("TANGENTLESS_ADAPTER", adapter))
}

/// The path of the reference that a run with `--json` names.
fn reference_of(run: &Run) -> String {
    let path = &run.json()["entries"][0]["reference"]["path"];
    path.as_str().unwrap().replace('\\', "/")
}

#[track_caller]
pub fn assert_matches(folder: &Folder, adapter: &str, brightness: f64, reference: &str) {
    let run = run_on(folder, adapter, brightness, "--json").exits(0);
    assert_eq!(reference_of(&run), reference);
}

/// `a` has the main reference, at 0.1, and `b` its own, at 0.5.
fn blessed_on_two() -> Folder {
    let folder = Folder::new();
    run_on(&folder, "a", 0.1, "--bless").exits(0);
    run_on(&folder, "b", 0.5, "--bless").exits(0);
    folder
}

#[test]
fn any_reference_passes_and_the_result_says_which() {
    let folder = blessed_on_two();
    assert_eq!(
        folder.files(),
        ["suite-references/a.png", RECORD, OF_B, "suite.toml"]
    );
    for adapter in ["a", "b", "c"] {
        assert_matches(&folder, adapter, 0.1, MAIN);
        assert_matches(&folder, adapter, 0.5, OF_B);
    }

    let run = run_on(&folder, "c", 0.5, "--report report.html").exits(0);
    let says = ["matched, of 2 references", "a.png, from b-af63df4c"];
    assert_says(run.stdout, &says);
    assert_says(folder.text("report.html"), &says);
    let report = run_on(&folder, "c", 0.5, "--json").json();
    let reference = &report["entries"][0]["reference"];
    assert_eq!(reference["adapter"], "b-af63df4c");
    assert_eq!(reference["out_of"], 2);

    let run = run_on(&folder, "b", 0.1, "").exits(0);
    assert_says(run.stdout, &["own reference", "no longer matches"]);
}

#[test]
fn a_failure_is_shown_with_its_own_reference_or_else_the_nearest() {
    let folder = blessed_on_two();
    for (adapter, brightness, shown) in [("a", 0.7, MAIN), ("c", 0.7, OF_B), ("c", 0.03, MAIN)] {
        let run = run_on(&folder, adapter, brightness, "--json").exits(1);
        assert_eq!(reference_of(&run), shown);
        assert_says(run.stdout, &["none of 2 references matches"]);
        let copy = folder.read("suite-references/failures/a.expected.png");
        assert_eq!(copy, folder.read(shown));
    }
}

#[test]
fn blessing_replaces_the_adapters_own_reference_and_no_other() {
    for flag in ["--bless", "--bless=all"] {
        for (adapter, old, own, other) in [("a", 0.1, MAIN, OF_B), ("b", 0.5, OF_B, MAIN)] {
            let folder = blessed_on_two();
            let before = folder.read(other);
            let run = run_on(&folder, adapter, 0.9, flag).exits(0);
            assert_says(run.stdout, &["still accepted"]);
            assert_eq!(folder.read(other), before);
            assert_matches(&folder, adapter, 0.9, own);
            run_on(&folder, adapter, old, "").exits(1);
        }
    }
}

#[test]
fn an_adapter_that_matches_anothers_reference_needs_none() {
    let folder = blessed_on_two();
    let before = folder.files();
    run_on(&folder, "c", 0.5, "--bless").exits(0);
    assert_eq!(folder.files(), before);
}

#[test]
fn a_reference_of_unknown_origin_is_kept_for_the_other_adapters() {
    // As an older release stored it, as a merge left it, and as a user replaced it.
    let stale = json!({ "adapter": "b", "fingerprint": "0" }).to_string();
    for record in [None, Some("<<<<<<< HEAD"), Some(stale.as_str())] {
        let folder = Folder::new();
        run_on(&folder, "a", 0.1, "--bless").exits(0);
        std::fs::remove_file(folder.path(RECORD)).unwrap();
        if let Some(text) = record {
            folder.write(RECORD, text);
        }
        assert_matches(&folder, "b", 0.1, MAIN);

        let run = run_on(&folder, "b", 0.5, "--bless").exits(0);
        assert_says(run.stdout, &["kept for the others"]);
        assert_matches(&folder, "a", 0.1, EARLIER);
        // The adapter that blessed sees what it always did: its old picture now fails.
        assert_matches(&folder, "b", 0.5, MAIN);
        run_on(&folder, "b", 0.1, "").exits(1);

        // A second unknown reference does not displace the first.
        std::fs::remove_file(folder.path(RECORD)).unwrap();
        run_on(&folder, "c", 0.9, "--bless").exits(0);
        assert_matches(&folder, "a", 0.1, EARLIER);
        assert_matches(&folder, "b", 0.5, &EARLIER.replace("earlier", "earlier.2"));
    }
}

#[test]
fn blessing_all_keeps_an_unknown_reference_unless_it_is_the_same_picture() {
    // The second is one 8-bit step brighter, and so passes.
    for (brightness, is_kept) in [(0.1, false), (0.102, true)] {
        let folder = Folder::new();
        run_on(&folder, "a", 0.1, "--bless").exits(0);
        std::fs::remove_file(folder.path(RECORD)).unwrap();
        assert_matches(&folder, "b", brightness, MAIN);
        run_on(&folder, "b", brightness, "--bless=all").exits(0);
        assert_eq!(folder.path(EARLIER).exists(), is_kept);
    }
}

#[test]
fn only_a_removed_snapshots_references_are_orphans() {
    let folder = blessed_on_two();
    assert_eq!(
        run_on(&folder, "a", 0.1, "--json").json()["orphans"],
        json!([])
    );
    let snapshots = Snapshots::new(folder.path("suite-references"));
    assert_eq!(
        snapshots.orphans(["other"]),
        [folder.path(MAIN), folder.path(OF_B)]
    );
}

#[test]
fn a_damaged_reference_does_not_hide_a_sound_one() {
    let folder = blessed_on_two();
    folder.write(MAIN, "damaged");
    let run = run_on(&folder, "c", 0.5, "").exits(0);
    assert_says(run.stdout, &["warning", "cannot be read"]);
}

#[test]
fn adapters_that_bless_at_once_each_get_a_reference() {
    let folder = &Folder::new();
    let levels = ["10", "50", "90", "130", "170", "210"];
    std::thread::scope(|scope| {
        for level in levels {
            let variables = [
                ("TANGENTLESS_BLESS", "failing"),
                ("TANGENTLESS_ADAPTER", level),
            ];
            scope.spawn(move || assert_in_child(folder, level, &variables).exits(0));
        }
    });
    let snapshots = Snapshots::new(folder.path("")).with_bless(Bless::Never, "");
    for level in levels {
        let entry = snapshots
            .check("a", &grey(8, level.parse().unwrap()))
            .unwrap();
        assert_eq!(entry.outcome, Outcome::Passed, "{}", entry.message);
        let reference = entry.reference.unwrap();
        assert!(reference.adapter.unwrap().starts_with(&format!("{level}-")));
        assert_eq!(reference.out_of, levels.len());
    }
}

#[test]
fn the_adapter_is_the_one_that_drew_the_image() {
    let folder = Folder::new();
    folder.write("suite.toml", suite_of(&["a"], 0.1));
    folder.run("test suite.toml --bless").exits(0);
    let record: Value = serde_json::from_str(&folder.text(RECORD)).unwrap();
    assert_eq!(record["adapter"], "CPU reference");

    folder.write("suite.toml", suite_of(&["a"], 0.5).replace("cpu", "gpu"));
    let blessed = reference_of(&folder.run("test suite.toml --bless --json").exits(0));
    assert!(blessed.contains("by-adapter"), "{blessed}");
    assert_matches(&folder, "CPU reference", 0.1, MAIN);
}
