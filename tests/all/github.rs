//! Annotations and the step summary under GitHub Actions.

use crate::adapter_references::suite_of;
use crate::helpers::*;
use crate::snapshots::{TEST_FAILED, assert_in_child, grey};

/// Every character that a workflow command or the summary gives a meaning.
const AWKWARD: &str = "a,b: 5%0A\r\n::warning::x ##[error]\n\n</pre><b>*|";

fn run_in_step(folder: &Folder, arguments: &str) -> Run {
    let mut command = folder.command(arguments);
    command
        .env("GITHUB_ACTIONS", "true")
        .env("GITHUB_WORKSPACE", folder.path(""))
        .env("GITHUB_STEP_SUMMARY", folder.path("summary.md"));
    Run::of(&mut command)
}

/// The lines that the runner would take for commands.
fn commands(text: &str) -> Vec<&str> {
    let lines = text.split(['\r', '\n']);
    lines
        .filter(|line| line.trim_start().starts_with("::") || line.contains("##["))
        .collect()
}

#[test]
fn a_suites_failures_are_annotated_on_their_lines_and_names_stay_text() {
    let folder = Folder::new();
    folder.write("tests/a,b.toml", suite_of(&["fine"], 0.1));
    folder.run("test tests/a,b.toml --bless").exits(0);
    let passing = run_in_step(&folder, "test tests/a,b.toml").exits(0);
    assert_eq!(passing.stderr, "");
    assert!(!folder.path("summary.md").exists());

    let suite = suite_of(&["fine", AWKWARD, "broken"], 0.1) + "model = 'absent.obj'\n";
    folder.write("tests/a,b.toml", suite);
    folder.write("summary.md", "Earlier text");
    let run = run_in_step(&folder, "test tests/a,b.toml").exits(2);
    assert_eq!(commands(&run.stdout), [""; 0]);
    let [failed, broken] = commands(&run.stderr)[..] else {
        panic!("{}", run.stderr);
    };
    let start = "::error file=tests/a%2Cb.toml,line=9,title=failed%3A a%2Cb%3A 5%250A%0D%0A\
        %3A%3Awarning%3A%3Ax ##[error]%0A%0A</pre><b>*|::there is no reference";
    assert!(failed.starts_with(start), "{failed}");
    assert_says(failed, &["%0Adrawn by: CPU reference%0A"]);
    assert_says(broken, &["line=11,title=error%3A broken::", "absent.obj"]);

    // Each part must be one line of well-formed markup, or Markdown would resume inside it.
    let summary = folder.text("summary.md");
    let parts = summary.strip_prefix("Earlier text\n").unwrap();
    let mut names = Vec::new();
    for part in parts.lines().filter(|line| !line.is_empty()) {
        let markup = format!("<part>{part}</part>");
        let document = roxmltree::Document::parse(&markup).unwrap();
        let code = document
            .descendants()
            .find(|node| node.has_tag_name("code"));
        names.push(code.unwrap().text().unwrap().to_owned());
    }
    assert_eq!(names, ["tests/a,b.toml", AWKWARD, "broken"]);
    assert_says(summary, &["1 error, 1 failed, 1 passed"]);

    let in_step = run_in_step(&folder, "test tests/a,b.toml --json");
    let outside = folder.run("test tests/a,b.toml --json");
    assert_eq!(in_step.json(), outside.json());
    assert_eq!(commands(&in_step.stderr).len(), 2);
    assert_eq!(outside.stderr, "");
}

#[test]
fn diff_verify_and_a_faulty_suite_are_annotated() {
    let folder = Folder::new();
    grey(8, 100).save(folder.path("old/a.png")).unwrap();
    grey(8, 200).save(folder.path("new/a.png")).unwrap();
    folder.write("suite.toml", "version = 1\nwrong = 1");
    for (arguments, status, says) in [
        (
            "diff old/a.png new/a.png --json",
            1,
            "title=failed%3A new/a.png::",
        ),
        ("diff old new", 1, "title=failed%3A a.png::"),
        ("verify --size 64x64 --max-p99 0", 1, "tangentless verify"),
        ("test suite.toml", 2, "line 2"),
    ] {
        folder.write("summary.md", "");
        let run = run_in_step(&folder, arguments).exits(status);
        let annotations = commands(&run.stderr);
        assert_eq!(annotations.len(), 1, "{}", run.stderr);
        assert_says(annotations[0], &["::error ", says]);
        assert_says(folder.text("summary.md"), &["<pre>"]);
    }
}

#[test]
fn a_summary_that_is_full_or_cannot_be_written_loses_no_annotation() {
    let folder = Folder::new();
    folder.write("suite.toml", suite_of(&["a"], 0.1));
    folder.write("summary.md", vec![b' '; (900 << 10) - 100]);
    for _ in 0..2 {
        let run = run_in_step(&folder, "test suite.toml").exits(1);
        assert_eq!(commands(&run.stderr).len(), 1);
    }
    let summary = folder.text("summary.md");
    assert_eq!(summary.matches("More failed than fits").count(), 1);
    assert!(!summary.contains("<pre>"));

    std::fs::remove_file(folder.path("summary.md")).unwrap();
    std::fs::create_dir(folder.path("summary.md")).unwrap();
    let run = run_in_step(&folder, "test suite.toml").exits(1);
    assert_says(run.stderr, &["::error ", "warning: the step summary"]);
}

#[test]
fn a_failed_assertion_is_annotated_on_the_line_that_made_it() {
    let folder = Folder::new();
    // The child runs in this folder, which stands for a package below the checkout's root.
    folder.write("tests/all/snapshots.rs", "");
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

    let mut source = include_str!("snapshots.rs").lines();
    let line = source
        .position(|line| line.contains(r#"new(".").assert("a""#))
        .unwrap()
        + 1;
    let package = package.file_name().unwrap().display();
    let start =
        format!("::error file={package}/tests/all/snapshots.rs,line={line},title=failed%3A a::");
    let annotations = commands(&run.stdout);
    assert_eq!(annotations.len(), 1, "{}", run.stdout);
    assert!(annotations[0].starts_with(&start), "{}", annotations[0]);
    assert_says(
        folder.text("summary.md"),
        &["only_an_explicit_bless", "no reference"],
    );
}
