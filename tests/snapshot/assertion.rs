//! The snapshot assertion. Blessing reads the environment, so it is tested in child processes.

use std::process::{Command, Stdio};

use tangentless::Image;
use tangentless::compare::{Limits, compare};
use tangentless::report::{Entry, Outcome, Report};
use tangentless::snapshot::{Bless, Snapshots, names_checked_by};

use crate::folder::*;
use crate::nan;

/// How a test binary exits when a test fails.
const TEST_FAILED: i32 = 101;

fn snapshots(folder: &Folder) -> Snapshots {
    Snapshots::new(folder.path("")).with_bless(Bless::Never, "the bless command")
}

/// The message of a check that must fail.
#[track_caller]
fn failure(folder: &Folder, name: &str, image: &Image) -> String {
    let entry = snapshots(folder).check(name, image).unwrap();
    assert_eq!(entry.outcome, Outcome::Failed, "{}", entry.message);
    entry.message
}

#[test]
fn a_missing_corrupt_or_wrong_sized_reference_fails_and_stays_as_it_was() {
    let folder = Folder::new();
    let corrupt = b"\x89PNG\r\n\x1a\n and no more";
    folder.write("corrupt.png", corrupt);
    grey(4, 100).save(folder.path("small.png")).unwrap();
    for (name, cause) in [
        ("missing", "no reference at"),
        ("corrupt", "cannot be read"),
        ("small", "sizes differ"),
    ] {
        let message = failure(&folder, name, &grey(8, 100));
        assert_says(message, &[cause, "the bless command"]);
    }
    assert!(!folder.path("missing.png").exists());
    assert_eq!(folder.read("corrupt.png"), corrupt);
    assert_eq!(folder.image("small.png"), grey(4, 100));
}

#[test]
fn fully_transparent_images_are_an_error_if_they_differ_and_else_a_warning() {
    let folder = Folder::new();
    let pixel = |level, alpha| Image::from_rgba8(1, 1, vec![level, 0, 0, alpha]).unwrap();
    pixel(0, 0).save(folder.path("clear.png")).unwrap();
    let entry = snapshots(&folder).check("clear", &pixel(255, 0)).unwrap();
    assert_eq!(entry.outcome, Outcome::Error);
    assert_says(entry.message, &["colours differ", "alpha is 0 everywhere"]);

    let entry = snapshots(&folder).check("clear", &pixel(0, 0)).unwrap();
    assert!(entry.outcome == Outcome::Passed && !entry.is_plain_pass());
    assert_says(entry.message, &["warning: alpha is 0 everywhere"]);

    pixel(0, 255).save(folder.path("opaque.png")).unwrap();
    let entry = snapshots(&folder).check("opaque", &pixel(0, 255)).unwrap();
    assert!(entry.is_plain_pass());
}

#[test]
fn a_failure_leaves_images_and_advice_and_a_pass_clears_them() {
    let folder = Folder::new();
    grey(8, 100).save(folder.path("a.png")).unwrap();
    assert_says(
        failure(&folder, "a", &grey(8, 150)),
        &[
            "worst region: 8x8 at (0, 0)",
            "would pass with mean",
            "drawn by: Test Card",
            "a.actual.png",
            "a.png.diff.png",
        ],
    );
    let comparison = compare(&grey(8, 100), &grey(8, 150), &Limits::default());
    let heat_map = comparison.heat_map().unwrap();
    assert_eq!(folder.image("failures/a.png.diff.png"), heat_map);
    assert_eq!(folder.image("failures/a.actual.png"), grey(8, 150));
    assert_eq!(folder.text("failures/.gitignore"), "*\n");

    snapshots(&folder).assert("a", &grey(8, 101));
    assert_eq!(folder.files(), ["a.png", "failures/.gitignore"]);
}

#[test]
fn nan_fails_though_a_png_would_round_it_away() {
    let folder = Folder::new();
    grey(1, 0).save(folder.path("a.png")).unwrap();
    let message = failure(&folder, "a", &nan());
    assert_says(message, &["NaN"]);
}

#[test]
fn each_setting_can_be_read_back_and_takes_effect() {
    let folder = Folder::new();
    let plain = Snapshots::new(folder.path(""));
    assert_eq!(plain.folder(), folder.path(""));
    assert_eq!((plain.bless(), plain.bless_command()), (None, None));
    assert_eq!((plain.limits(), plain.pictures()), (None, false));
    assert_eq!(plain.objection(), None);

    let strict = snapshots(&folder)
        .with_limits(Limits::exact())
        .with_pictures(true);
    assert_eq!(strict.bless(), Some(Bless::Never));
    assert_eq!(strict.bless_command(), Some("the bless command"));
    assert_eq!(strict.limits(), Some(&Limits::exact()));
    assert!(strict.pictures());

    grey(8, 100).save(folder.path("a.png")).unwrap();
    let entries = [snapshots(&folder), strict].map(|set| set.check("a", &grey(8, 101)).unwrap());
    assert_eq!(entries.each_ref().map(Entry::has_images), [false, true]);
    let report = Report::new("Greys", entries.to_vec());
    assert_eq!(report.title(), "Greys");
    assert_eq!(report.summary(), "1 failed, 1 passed");
    assert_eq!(grey(1, 0).adapter(), Some("Test Card"));
}

#[track_caller]
fn assert_file_names(names_and_files: &[(&str, &str)]) {
    let folder = Folder::new();
    for &(name, file) in names_and_files {
        assert_eq!(snapshots(&folder).path(name), folder.path(file));
    }
}

#[test]
fn names_map_to_files_inside_the_folder() {
    assert_file_names(&[
        ("a b", "a b.png"),
        ("v1.2", "v1.2.png"),
        ("a.png", "a.png"),
        ("a.exr", "a.exr"),
        ("a.b.pfm", "a.b.pfm"),
        ("a.EXR", "a.EXR.png"),
        ("exr", "exr.png"),
        ("../<x>%", "%2E.%2F%3Cx%3E%25.png"),
        ("C:\\\"é|?*\n\x7f", "C%3A%5C%22é%7C%3F%2A%0A%7F.png"),
    ]);
}

#[test]
fn names_that_windows_keeps_for_devices_are_escaped() {
    assert_file_names(&[
        ("aux", "%61ux.png"),
        ("NUL.exr", "%4EUL.exr"),
        ("Con.front", "%43on.front.png"),
        ("prn ", "%70rn .png"),
        ("com1", "%63om1.png"),
        ("lpt²", "%6Cpt².png"),
        // The escaped name is not taken from a snapshot that is really called that.
        ("%61ux", "%2561ux.png"),
        ("cone", "cone.png"),
        ("com", "com.png"),
        ("com10", "com10.png"),
        ("aux1", "aux1.png"),
        ("front.con", "front.con.png"),
    ]);
    let folder = Folder::new();
    failure(&folder, "aux", &grey(8, 100));
    assert_eq!(folder.image("failures/%61ux.actual.png"), grey(8, 100));
}

/// Not on Windows, where a file of this name cannot exist.
#[cfg(unix)]
#[test]
fn a_reference_already_stored_under_a_device_name_is_still_used() {
    let folder = Folder::new();
    grey(8, 100).save(folder.path("aux.png")).unwrap();
    assert_eq!(snapshots(&folder).path("aux"), folder.path("aux.png"));
    snapshots(&folder).assert("aux", &grey(8, 100));
    assert!(snapshots(&folder).orphans(["aux"]).is_empty());
}

#[test]
fn a_failure_warns_of_a_reference_that_differs_only_in_letter_case() {
    let folder = Folder::new();
    grey(8, 100).save(folder.path("Teapot.png")).unwrap();
    let message = failure(&folder, "teapot", &grey(8, 200));
    assert_says(message, &["warning", "letter case", "Teapot.png"]);
    let message = failure(&folder, "Teapot", &grey(8, 200));
    assert!(!message.contains("warning"), "{message}");
}

#[test]
fn orphans_are_the_stored_images_that_no_name_opens() {
    let folder = Folder::new();
    for file in [
        "a.png",
        "a.exr",
        "B.png",
        "c.pfm",
        "notes.txt",
        "failures/d.png",
    ] {
        folder.write(file, "");
    }
    // On a file system that ignores letter case, `b` opens `B.png`. Elsewhere a link imitates that.
    #[cfg(unix)]
    if !folder.path("b.png").exists() {
        std::os::unix::fs::symlink("B.png", folder.path("b.png")).unwrap();
    }
    assert_eq!(
        snapshots(&folder).orphans(["a", "b", "not stored"]),
        [folder.path("a.exr"), folder.path("c.pfm")]
    );
}

#[test]
fn threads_may_share_a_folder() {
    let folder = Folder::new();
    grey(32, 100).save(folder.path("shared.png")).unwrap();
    let snapshots = &snapshots(&folder);
    std::thread::scope(|scope| {
        for level in [100, 200].repeat(8) {
            scope.spawn(move || {
                let entry = snapshots.check("shared", &grey(32, level)).unwrap();
                assert_eq!(entry.outcome, Outcome::of(level == 100));
            });
        }
    });
}

/// A command that runs the test below in a new process, where it only asserts a grey of this level.
fn child(folder: &Folder, level: &str, variables: &[(&str, &str)]) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    forget_ci(&mut command)
        .arg("only_an_explicit_bless")
        .current_dir(folder.path(""))
        .env_remove("RUST_TEST_NOCAPTURE")
        .env("CHILD_LEVEL", level)
        .envs(variables.iter().copied());
    command
}

fn assert_in_child(folder: &Folder, level: &str, variables: &[(&str, &str)]) -> Run {
    let run = Run::of(&mut child(folder, level, variables));
    // A filter that matched no test would also exit with 0.
    assert_says(&run.stdout, &["running 1 test\n"]);
    run
}

#[test]
fn only_an_explicit_bless_outside_ci_writes_a_reference() {
    if let Ok(level) = std::env::var("CHILD_LEVEL") {
        let image = match level.as_str() {
            "NaN" => nan(),
            _ => grey(8, level.parse().unwrap()),
        };
        let name = std::env::var("CHILD_NAME").unwrap_or("a".to_owned());
        return Snapshots::new(".").assert(&name, &image);
    }

    let folder = Folder::new();
    let refuses = |level, variables: &[(&str, &str)], reason| {
        let run = assert_in_child(&folder, level, variables).exits(TEST_FAILED);
        assert_says(run.stdout, &[reason]);
        assert!(!folder.path("a.png").exists());
    };
    let bless = |which| ("TANGENTLESS_BLESS", which);
    refuses("100", &[], "TANGENTLESS_BLESS=failing cargo test");
    refuses(
        "100",
        &[bless("all"), ("CI", "true")],
        "never blessed or pruned",
    );
    refuses(
        "100",
        &[bless("all"), ("CI", "woodpecker")],
        "CI environment variable",
    );
    refuses("100", &[bless("yes")], "must be `failing` or `all`");
    refuses("NaN", &[bless("all")], "holds NaN");

    for (level, which, stored) in [
        ("100", "failing", 100),
        ("101", "failing", 100),
        ("101", "all", 101),
        ("200", "failing", 200),
    ] {
        assert_in_child(&folder, level, &[bless(which)]).exits(0);
        assert_eq!(folder.image("a.png"), grey(8, stored));
    }
    for (level, false_value) in [(10, "false"), (50, "0"), (90, "FALSE"), (130, "")] {
        let variables = [bless("1"), ("CI", false_value)];
        assert_in_child(&folder, &level.to_string(), &variables).exits(0);
        assert_eq!(folder.image("a.png"), grey(8, level));
    }
}

#[test]
fn a_failed_assertion_is_annotated_on_the_line_that_made_it() {
    let folder = Folder::new();
    // The child runs in this folder, which stands for a package below the checkout's root.
    folder.write("tests/snapshot/assertion.rs", "");
    let package = folder.path("").canonicalize().unwrap();
    let summary = folder.path("summary.md");
    let variables = [
        ("GITHUB_ACTIONS", "true"),
        (
            "GITHUB_WORKSPACE",
            package.parent().unwrap().to_str().unwrap(),
        ),
        ("GITHUB_STEP_SUMMARY", summary.to_str().unwrap()),
    ];
    let run = assert_in_child(&folder, "100", &variables).exits(TEST_FAILED);

    let mut source = include_str!("assertion.rs").lines();
    let line = source
        .position(|line| line.contains(r#"new(".").assert(&name"#))
        .unwrap()
        + 1;
    let package = package.file_name().unwrap().display();
    let start = format!(
        "::error file={package}/tests/snapshot/assertion.rs,line={line},title=failed%3A a::"
    );
    let annotations = workflow_commands(&run.stdout);
    assert_eq!(annotations.len(), 1, "{}", run.stdout);
    assert!(annotations[0].starts_with(&start), "{}", annotations[0]);
    assert_says(
        folder.text("summary.md"),
        &["only_an_explicit_bless", "no reference"],
    );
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
    // Each is judged by its own, and only the last to bless passes an adapter that has none.
    let passes = |level: &str, adapter: &str| {
        let image = grey(8, level.parse().unwrap()).with_adapter(adapter);
        snapshots(folder).check("a", &image).unwrap().outcome == Outcome::Passed
    };
    assert!(levels.iter().all(|level| passes(level, level)));
    let current = levels.iter().filter(|level| passes(level, "new"));
    assert_eq!(current.count(), 1);
}

#[test]
fn a_success_prints_only_blessings_and_warnings_and_no_workflow_command() {
    let folder = Folder::new();
    let variables = [
        ("CHILD_NAME", "x\n::error::y"),
        ("GITHUB_ACTIONS", "true"),
        ("RUST_TEST_NOCAPTURE", "1"),
        ("TANGENTLESS_BLESS", "failing"),
    ];
    let blessing = assert_in_child(&folder, "100", &variables).exits(0);
    assert_says(&blessing.stderr, &["error::y` blessed: wrote"]);
    assert_eq!(workflow_commands(&blessing.stderr), [""; 0]);
    let passing = assert_in_child(&folder, "100", &variables).exits(0);
    assert_eq!(passing.stderr, "");

    // A warning gets past the test harness, which hides the output of a test that passes.
    grey(8, 100).save(folder.path("a.png")).unwrap();
    folder.write("by-adapter/other/a.png", "damaged");
    let warning = assert_in_child(&folder, "100", &[]).exits(0);
    assert_says(warning.stderr, &["warning: the reference cannot be read"]);
}

#[test]
fn the_checked_names_are_returned_only_if_the_tests_pass() {
    let folder = Folder::new();
    grey(8, 100).save(folder.path("a.png")).unwrap();
    let names_in = |level| {
        let mut command = child(&folder, level, &[("TANGENTLESS_BLESS", "all")]);
        names_checked_by(command.stdout(Stdio::null()).stderr(Stdio::null()))
    };
    let place = folder.path("").canonicalize().unwrap();
    let names = [(place, ["a".to_owned()].into())];
    assert_eq!(names_in("100").unwrap(), names.into());
    assert_says(names_in("200").unwrap_err(), &["did not all pass"]);
}

#[test]
fn the_variable_names_the_adapter_unless_it_is_empty() {
    for (value, adapter) in [("ci", "ci"), ("", "Test Card")] {
        let variables = [("TANGENTLESS_ADAPTER", value)];
        let run = assert_in_child(&Folder::new(), "100", &variables).exits(TEST_FAILED);
        assert_says(run.stdout, &[&format!("drawn by: {adapter}\n")]);
    }
}
