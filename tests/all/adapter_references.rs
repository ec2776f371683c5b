//! Several references for one snapshot. These tests bless through the binary, whose environment
//! they control, since blessing is refused while `CI` is set.

use serde_json::{Value, json};
use tangentless::snapshot::Snapshots;

use crate::helpers::*;
use crate::suites::{MAIN, OF_B, REPLACED, assert_matches, reference_of, run_on, suite_of};

const RECORD: &str = "suite-references/by-adapter/a.png.json";

/// `a` has the main reference, at 0.1, and `b` its own, at 0.5.
fn blessed_on_two() -> Folder {
    let folder = Folder::new();
    run_on(&folder, "a", 0.1, "--bless").exits(0);
    run_on(&folder, "b", 0.5, "--bless").exits(0);
    folder
}

#[test]
fn a_bug_that_comes_back_fails_whichever_driver_blessed_it() {
    let (bug, fix) = (0.1, 0.5);
    let folder = blessed_on_two();
    assert_eq!(folder.files(), [MAIN, RECORD, REPLACED, OF_B, "suite.toml"]);
    run_on(&folder, "b", bug, "").exits(1);
    let run = run_on(&folder, "c", bug, "").exits(1);
    assert_says(run.stdout, &["a.png, from a-", "a later blessing replaced"]);
    assert_matches(&folder, "c", fix, OF_B);

    // The first driver keeps using its own reference until it is blessed too.
    assert_matches(&folder, "a", bug, MAIN);
    run_on(&folder, "a", fix, "").exits(1);
    run_on(&folder, "a", fix, "--bless").exits(0);
    assert!(!folder.path(REPLACED).exists());
}

#[test]
fn references_from_an_earlier_release_all_pass_and_the_result_says_which() {
    let folder = blessed_on_two();
    std::fs::remove_file(folder.path(REPLACED)).unwrap();
    assert_matches(&folder, "c", 0.1, MAIN);
    assert_matches(&folder, "c", 0.5, OF_B);
    run_on(&folder, "b", 0.1, "").exits(1);

    let run = run_on(&folder, "c", 0.5, "--report report.html").exits(0);
    let says = [
        "matched one of 2 references",
        "a.png, from b-af63df4c",
        "no record says which is the newer",
    ];
    assert_says(run.stdout, &says);
    assert_says(folder.text("report.html"), &says);
    let report = run_on(&folder, "c", 0.5, "--json").json();
    let reference = &report["entries"][0]["reference"];
    assert_eq!(reference["adapter"], "b-af63df4c");
    assert_eq!(reference["out_of"], 2);
}

#[test]
fn blessing_replaces_the_adapters_own_reference_and_no_other() {
    for flag in ["--bless", "--bless=all"] {
        for (adapter, old, own, other) in [("a", 0.1, MAIN, OF_B), ("b", 0.5, OF_B, MAIN)] {
            let folder = blessed_on_two();
            let before = folder.read(other);
            let run = run_on(&folder, adapter, 0.9, flag).exits(0);
            assert_says(run.stdout, &["no other adapter may match it"]);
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
fn a_damaged_reference_does_not_hide_a_valid_one() {
    let folder = blessed_on_two();
    folder.write(MAIN, "damaged");
    let run = run_on(&folder, "c", 0.5, "").exits(0);
    assert_says(run.stdout, &["warning", "cannot be read"]);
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
