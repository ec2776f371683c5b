//! Annotations and the step summary under GitHub Actions.

use serde_json::json;

use crate::gltf::Gltf;
use crate::helpers::*;
use crate::shapes::Shape;
use crate::suites::suite_of;

/// Has every character that is special in a workflow command or in the summary.
const AWKWARD: &str = "a,b: 5%0A\r\n::warning::x ##[error]\n\n</pre><b>*|";

fn run_in_step(folder: &Folder, arguments: &str) -> Run {
    let mut command = folder.command(arguments);
    command
        .env("GITHUB_ACTIONS", "true")
        .env("GITHUB_WORKSPACE", folder.path(""))
        .env("GITHUB_STEP_SUMMARY", folder.path("summary.md"));
    Run::of(&mut command)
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
    assert_eq!(workflow_commands(&run.stdout), [""; 0]);
    let [failed, broken] = workflow_commands(&run.stderr)[..] else {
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
    assert_eq!(workflow_commands(&in_step.stderr).len(), 2);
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
        let annotations = workflow_commands(&run.stderr);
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
        assert_eq!(workflow_commands(&run.stderr).len(), 1);
    }
    let summary = folder.text("summary.md");
    assert_eq!(summary.matches("more failures than fit").count(), 1);
    assert!(!summary.contains("<pre>"));

    std::fs::remove_file(folder.path("summary.md")).unwrap();
    std::fs::create_dir(folder.path("summary.md")).unwrap();
    let run = run_in_step(&folder, "test suite.toml").exits(1);
    assert_says(run.stderr, &["::error ", "warning: the step summary"]);
}

#[test]
fn no_name_issues_a_command_through_a_result_a_warning_or_an_error() {
    const NAME: &str = "x\n::stop-commands::y\n \u{200b}::error::z ##[error]";
    let folder = Folder::new();
    let mut model = Gltf::of(&Shape::plane([1, 1]), Some(&tilted_png()));
    model.json["materials"][0]["name"] = json!(NAME);
    model.json["extensionsUsed"] = json!([NAME]);
    folder.write("named.glb", model.glb());
    model.json["extensionsRequired"] = json!([NAME]);
    folder.write("refused.glb", model.glb());

    let assert_harmless = |run: &Run| {
        let output = format!("{}{}", run.stdout, run.stderr);
        assert_says(&output, &["stop-commands"]);
        let output = output.replace('\u{200b}', "");
        assert_eq!(workflow_commands(&output), [""; 0]);
    };
    for (arguments, status) in [
        ("audit named.glb", 0),
        ("audit named.glb refused.glb", 2),
        ("rebake refused.glb -o rebaked.glb", 2),
        ("render named.glb --device cpu --size 8x8", 0),
        ("render refused.glb --device cpu --size 8x8", 2),
    ] {
        assert_harmless(&run_in_step(&folder, arguments).exits(status));
    }
    let mut misused = folder.command("diff a.png b.png");
    assert_harmless(&Run::of(misused.arg(NAME).env("GITHUB_ACTIONS", "true")).exits(2));

    let arguments = "audit named.glb refused.glb --json";
    let in_step = run_in_step(&folder, arguments);
    assert_harmless(&in_step);
    assert_eq!(in_step.json()["models"][0]["materials"][0]["name"], NAME);
}
