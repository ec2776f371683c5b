//! Finding and deleting unused references.

use serde_json::json;

use crate::commands::assert_stopped;
use crate::helpers::*;
use crate::suites::draw;
use crate::suites::{MAIN, OF_B, run_on, suite_of};

/// The paths under this key of a run's JSON, with `/` between their parts.
fn paths(run: &Run, key: &str) -> Vec<String> {
    let paths: Vec<String> = serde_json::from_value(run.json()[key].clone()).unwrap();
    paths.iter().map(|path| path.replace('\\', "/")).collect()
}

#[test]
fn a_suite_prunes_what_none_of_its_cases_names_whichever_are_run() {
    let folder = Folder::new();
    run_on(&folder, "a", 0.1, "--bless").exits(0);
    run_on(&folder, "b", 0.5, "--bless").exits(0);
    folder.write("suite.toml", suite_of(&["one", "two"], 0.1));
    let neighbor = format!(
        "references = 'suite-references'\n{}",
        suite_of(&["three"], 0.1)
    );
    folder.write("neighbor.toml", neighbor);
    folder.write("Cargo.toml", "[package]");
    folder.run("test suite.toml --bless").exits(0);
    folder.run("test neighbor.toml --bless").exits(0);

    let in_ci = Run::of(folder.command("test suite.toml --prune").env("CI", "1"));
    assert_stopped(in_ci, &["never blessed or pruned"]);
    let run = folder.run("test suite.toml one --prune --json").exits(0);
    assert_eq!(paths(&run, "pruned"), [MAIN, OF_B]);
    assert_eq!(run.json()["orphans"], json!([]));
    assert!(!folder.files().concat().contains("/a.png"));
    folder.run("test suite.toml").exits(0);
    folder.run("test neighbor.toml").exits(0);

    folder.write("neighbor.toml", "[[case]]\nname =");
    assert_stopped(folder.run("test suite.toml --prune"), &["neighbor.toml"]);
}

#[test]
fn a_suite_does_not_prune_among_textures() {
    let folder = Folder::new().with_assets();
    let suite = suite_of(&["a"], 0.1);
    folder.write("suite.toml", format!("references = '.'\n{suite}"));
    folder.write(
        "tests/suite.toml",
        format!("references = '..'\n{suite}model = '../tiles.obj'"),
    );
    let before = folder.files();
    for suite in ["suite.toml", "tests/suite.toml"] {
        assert_stopped(
            folder.run(&format!("test {suite} --prune")),
            &["holds nothing else"],
        );
    }
    assert_eq!(folder.files(), before);
}

#[test]
fn snapshot_prunes_only_when_asked_and_when_every_image_was_read() {
    let folder = Folder::new();
    let snapshot =
        |arguments: &str| folder.run(&format!("snapshot --references stored {arguments}"));
    draw(&folder, "out/a.png", 100);
    draw(&folder, "b.png", 100);
    snapshot("out b.png --bless").exits(0);
    assert_says(snapshot("out").exits(0).stdout, &["orphan", "b.png"]);
    assert!(!snapshot("out/a.png").exits(0).stdout.contains("orphan"));

    assert_says(
        snapshot("out c.png --prune").exits(2).stderr,
        &["nothing is pruned"],
    );
    assert!(folder.path("stored/b.png").exists());
    assert_says(
        snapshot("out --prune").exits(0).stdout,
        &["pruned", "b.png"],
    );
    assert_eq!(folder.files(), ["b.png", "out/a.png", "stored/a.png"]);
}

/// The package's tests check their snapshots through the binary, which is much quicker than
/// building this crate for them, and logs the names in the same way.
#[test]
fn orphans_runs_every_test_and_keeps_the_names_in_the_source() {
    let folder = Folder::new();
    folder.write(
        "Cargo.toml",
        "[package]\nname = 'user'\nedition = '2024'\n[workspace]",
    );
    let source = r#"
        fn check(number: u32) {
            let mut command = std::process::Command::new(env!("BINARY"));
            command.args(["snapshot", &format!("out/{number}.png")]);
            assert!(command.arg("--references=tests/snapshots").status().unwrap().success());
        }
        #[test] fn usual() { check(1) }
        #[test] #[ignore] fn slow() { check(2) }
        #[cfg(any())] #[test] fn for_another_system() { assert_snapshot!("elsewhere", &image) }
    "#;
    folder.write("src/lib.rs", source);
    for name in ["1", "2", "3", "elsewhere"] {
        draw(&folder, &format!("out/{name}.png"), 100);
    }
    let orphans = |flags: &str| {
        let mut command = folder.command(&format!("orphans --json {flags}"));
        command.env("BINARY", env!("CARGO_BIN_EXE_tangentless"));
        Run::of(command.env("CARGO_TARGET_DIR", folder.path("target")))
    };
    assert_stopped(orphans("--prune"), &["did not all pass"]);
    folder
        .run("snapshot out --references tests/snapshots --bless")
        .exits(0);

    let run = orphans("").exits(1);
    assert_eq!(paths(&run, "orphans"), ["tests/snapshots/3.png"]);
    let run = orphans("--prune").exits(0);
    assert_eq!(paths(&run, "pruned"), ["tests/snapshots/3.png"]);
    assert_eq!(paths(&run, "unsure"), ["tests/snapshots/elsewhere.png"]);
    for (name, is_kept) in [("1", true), ("2", true), ("3", false), ("elsewhere", true)] {
        assert_eq!(
            folder.path(&format!("tests/snapshots/{name}.png")).exists(),
            is_kept
        );
    }

    folder.write("src/lib.rs", "");
    assert_stopped(orphans("--prune"), &["no test checked a snapshot"]);
}
