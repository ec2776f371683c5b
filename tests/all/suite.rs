//! `tangentless test`, and our own golden images through it.

use std::path::Path;

use serde_json::json;

use crate::commands::assert_stopped;
use crate::helpers::*;
use crate::suites::{HOSTILE, SUITE};

fn folder_with(suite: &str) -> Folder {
    let folder = Folder::new().with_assets();
    folder.write("suite.toml", suite);
    folder
}

/// The names of the entries with this outcome, from a run with `--json`.
fn names(run: &Run, outcome: &str) -> Vec<String> {
    let mut names = Vec::new();
    for entry in run.json()["entries"].as_array().unwrap() {
        if entry["outcome"].as_str().unwrap() == outcome {
            names.push(entry["name"].as_str().unwrap().to_owned());
        }
    }
    names
}

#[test]
fn golden_images_match_on_every_back_end() {
    let suite = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/suite.toml");
    let case_count = std::fs::read_to_string(&suite)
        .unwrap()
        .matches("[[case]]")
        .count();
    let backends: &[&str] = if cfg!(target_os = "linux") {
        &["vulkan", "gl"]
    } else {
        &["metal,dx12,vulkan"]
    };
    for backend in backends {
        let folder = Folder::new();
        let mut command = folder.command("test --json");
        command.arg(&suite).env("WGPU_BACKEND", backend);
        let run = Run::of(&mut command).exits(0);
        assert_eq!(names(&run, "passed").len(), case_count, "{backend}");
        assert_eq!(run.json()["orphans"], json!([]));
    }
}

#[test]
fn a_suite_fails_until_blessed_and_again_when_the_image_changes() {
    let folder = folder_with(SUITE);
    assert_says(
        folder.run("test suite.toml").exits(1).stdout,
        &["tangentless test suite.toml --bless", "2 failed, 1 passed"],
    );

    let in_ci = Run::of(folder.command("test suite.toml --bless").env("CI", "1"));
    assert_stopped(in_ci, &["never blessed or pruned"]);
    let reference = folder.path("suite-references/lit.png");
    assert!(!reference.exists());

    let blessing = folder.run("test --bless suite.toml --json").exits(0);
    assert_eq!(names(&blessing, "blessed"), ["lit", "normals.exr"]);
    assert!(reference.exists());
    assert_says(folder.run("test suite.toml").exits(0).stdout, &["3 passed"]);

    let changed = SUITE.replace("name = \"lit\"", "name = \"lit\"\ngreen-down = true");
    folder.write("suite.toml", changed);
    let failing = folder.run("test suite.toml --json").exits(1);
    assert_eq!(names(&failing, "failed"), ["lit"]);
    let blessing = folder.run("test suite.toml --json --bless").exits(0);
    assert_eq!(names(&blessing, "blessed"), ["lit"]);
    let blessing = folder.run("test suite.toml --json --bless=all").exits(0);
    assert_eq!(names(&blessing, "blessed"), ["lit", "normals.exr"]);
}

#[test]
fn filters_and_shards_choose_cases_and_orphans_are_listed() {
    let folder = folder_with(SUITE);
    folder.run("test suite.toml --bless").exits(0);
    let passed = |arguments: &str| {
        let run = folder.run(&format!("test suite.toml --json {arguments}"));
        names(&run.exits(0), "passed")
    };
    assert_eq!(passed("norm"), ["normals.exr"]);
    assert_eq!(passed("--shard 1/2"), ["lit", "against the reference"]);
    assert_eq!(passed("--shard 2/2"), ["normals.exr"]);
    assert_stopped(folder.run("test suite.toml absent"), &["contains `absent`"]);
    assert_stopped(folder.run("test suite.toml --shard 3/2"), &["from 1 to N"]);
    let empty = folder.run("test suite.toml --shard 4/4").exits(0);
    assert_says(empty.stderr, &["checks nothing", "only 3 cases"]);

    // The other shard's reference is no orphan.
    folder.write("suite-references/old.png", "");
    let listing = folder.run("test suite.toml --shard 2/2").exits(0).stdout;
    let orphans: Vec<&str> = listing
        .lines()
        .filter(|line| line.starts_with("orphan"))
        .collect();
    let path = Path::new("suite-references").join("old.png");
    assert_eq!(orphans, [format!("orphan  {}", path.display())]);
}

#[test]
fn one_bad_case_does_not_stop_the_others_and_names_stay_text() {
    let hostile_case = format!("[[case]]\nname = '''{HOSTILE}'''\n");
    let broken_case = "[[case]]\nname = \"bell\\u0007\"\nmodel = 'absent.obj'\n";
    let folder = folder_with(&format!("{SUITE}\n{hostile_case}{broken_case}"));
    let run = folder
        .run("test suite.toml --json --junit out/junit.xml --report out/report.html")
        .exits(2);
    assert_eq!(names(&run, "passed"), ["against the reference"]);
    assert_eq!(names(&run, "failed"), ["lit", "normals.exr", HOSTILE]);
    assert_eq!(names(&run, "error"), ["bell\u{7}"]);

    let xml = folder.text("out/junit.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let totals =
        ["tests", "failures", "errors"].map(|key| document.root_element().attribute(key).unwrap());
    assert_eq!(totals, ["5", "3", "1"]);
    let cases: Vec<_> = document
        .descendants()
        .filter(|node| node.has_tag_name("testcase"))
        .collect();
    assert_eq!(cases[3].attribute("name").unwrap(), HOSTILE);
    let verdicts: Vec<&str> = cases
        .iter()
        .map(|case| case.first_element_child().unwrap().tag_name().name())
        .collect();
    assert_eq!(
        verdicts,
        ["failure", "failure", "system-out", "failure", "error"]
    );

    let page = folder.text("out/report.html");
    assert!(page.contains("img src=x"), "the name is not on the page");
    assert!(!page.contains("<img src=x"), "the name became markup");
}

#[test]
fn a_fault_in_the_suite_names_its_line_whatever_ends_the_lines() {
    // What is replaced, what replaces it, and what the error says.
    let faults: [(&str, &str, &[&str]); 14] = [
        ("exact = true", "mean = nan", &["line 10:", "`mean` is NaN"]),
        (
            "exact = true",
            "tolerance = -1",
            &["line 10:", "zero or more"],
        ),
        (
            "view = \"normal\"",
            "veiw = \"normal\"",
            &["line 12:", "veiw"],
        ),
        ("exact = true", "exakt = true", &["line 14:", "exakt"]),
        (
            "exact = true",
            "exact = true, normals = true",
            &["line 10:", "not both"],
        ),
        ("\"tangent\"", "\"tangents\"", &["line 19:", "tangents"]),
        ("\"48x32\"", "\"big\"", &["line 5:", "800x600"]),
        (
            "size = \"48x32\"",
            "name = \"all\"",
            &["line 3:", "its own name"],
        ),
        ("name = \"lit\"", "", &["line 7:", "no `name`"]),
        ("\"normals.exr\"", "\"LIT\"", &["line 10:", "also named"]),
        (
            "view = \"tangent\"",
            "device = \"cpu\"",
            &["line 16:", "could never fail"],
        ),
        ("version = 1", "version = 2\nnew = 1", &["version 2"]),
        ("version = 1", "", &["version = 1"]),
        ("version = 1", "version = '1'", &["without quotes"]),
    ];
    let folder = Folder::new();
    for (right, wrong, says) in faults {
        for line_end in ["\n", "\r\n"] {
            folder.write(
                "suite.toml",
                SUITE.replace(right, wrong).replace('\n', line_end),
            );
            assert_stopped(folder.run("test suite.toml"), says);
        }
    }
}

#[test]
fn a_suite_may_have_windows_encodings_paths_and_line_ends() {
    let folder = folder_with(&format!("references = 'stored/images'\n{SUITE}"));
    folder.run("test suite.toml --bless").exits(0);

    // The same suite, with a byte order mark, backslashes and CRLF.
    let text = format!("\u{feff}references = 'stored\\images'\n{SUITE}")
        .replace("\"tiles.obj\"", r"'.\tiles.obj'")
        .replace('\n', "\r\n");
    let utf_16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), utf_16] {
        folder.write("suite.toml", bytes);
        assert_says(folder.run("test suite.toml").exits(0).stdout, &["3 passed"]);
    }
}

#[test]
fn a_suite_in_a_broken_encoding_names_the_line() {
    let folder = Folder::new();
    let utf_16 = |ending: &[u8]| [b"\xff\xfe#\0\n\0#\0", ending].concat();
    for (bytes, encoding) in [
        (b"version = 1\n# caf\xe9".to_vec(), "UTF-8"),
        // Half of a surrogate pair, and half of a code unit.
        (utf_16(b"\x00\xd8"), "UTF-16"),
        (utf_16(b"x"), "UTF-16"),
    ] {
        folder.write("suite.toml", bytes);
        let cause = format!("line 2: the text is not valid {encoding}");
        assert_stopped(folder.run("test suite.toml"), &[&cause]);
    }
}

/// On an adapter with few subpixel bits, a reference with 8 would be over a degree off at this
/// size.
#[test]
fn a_case_against_the_reference_follows_the_adapters_grid() {
    let suite = r#"version = 1
        [[case]]
        name = "normals"
        against = "reference"
        view = "normal"
        size = "128x128"
        limits = { outliers = 8 }"#;
    let folder = folder_with(suite);
    let run = folder.run("test suite.toml --json").exits(0);
    assert_eq!(names(&run, "passed"), ["normals"]);
}
