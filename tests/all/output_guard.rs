//! No output replaces an input, and no report replaces a model or an image.

use crate::commands::assert_stopped;
use crate::helpers::*;
use crate::suites::suite_of;

fn project() -> Folder {
    let folder = Folder::new().with_assets();
    for (name, level) in [
        ("a.png", 50),
        ("b.png", 200),
        ("old/a.png", 50),
        ("new/a.png", 200),
    ] {
        grey(8, level).save(folder.path(name)).unwrap();
    }
    folder.write("tiles.model", folder.read("tiles.obj"));
    folder.write("no-extension", folder.read("keg.glb"));
    folder.write("cases.txt", suite_of(&["a"], 0.1));
    folder.write("other.toml", suite_of(&["a"], 0.1));
    folder
}

#[test]
fn no_flag_destroys_a_file() {
    let folder = project();
    for (command, victim) in [
        (
            "render tiles.obj --device cpu --size 8x8 -o relief_normal.png",
            "relief_normal.png",
        ),
        (
            "render --device cpu --size 8x8 --color-map a.png -o old/../a.png",
            "a.png",
        ),
        ("diff a.png b.png -o ./a.png", "a.png"),
        ("diff a.png b.png -o b.png --report page.html", "b.png"),
        ("diff a.png b.png --junit a.png", "a.png"),
        ("diff a.png b.png --report old/a.png", "old/a.png"),
        ("diff a.png b.png --junit tiles.obj", "tiles.obj"),
        ("diff a.png b.png --junit no-extension", "no-extension"),
        // As the shell expands `--report *.glb`.
        ("audit --report keg.glb relief_normal.png", "keg.glb"),
        (
            "verify tiles.model --size 64x64 --junit tiles.model",
            "tiles.model",
        ),
        ("test cases.txt --report cases.txt", "cases.txt"),
        ("test --junit other.toml cases.txt", "other.toml"),
        ("snapshot --references stored --report a.png b.png", "a.png"),
    ] {
        let original = folder.read(victim);
        assert_stopped(folder.run(command), &["not be overwritten"]);
        assert!(folder.read(victim) == original, "{command}");
    }
}

#[test]
fn a_heat_map_or_a_reference_does_not_replace_an_input_that_is_read_later() {
    let folder = project();
    folder.write("old/a.png.diff.png", folder.read("a.png"));
    assert_says(
        folder.run("diff old new -o old").exits(2).stdout,
        &["not be overwritten"],
    );
    assert_eq!(folder.read("old/a.png.diff.png"), folder.read("a.png"));

    let suite = format!(
        "references = 'old'\n{}color-map = 'old/a.png'",
        suite_of(&["a"], 0.1)
    );
    folder.write("suite.toml", suite);
    let before = folder.files();
    assert_says(
        folder.run("test suite.toml --bless").exits(2).stdout,
        &["not be overwritten"],
    );
    assert_eq!(folder.read("old/a.png"), folder.read("a.png"));
    assert_eq!(folder.files(), before);
}

#[test]
fn a_report_replaces_an_earlier_one_but_not_one_from_the_same_run() {
    let folder = project();
    for _ in 0..2 {
        folder
            .run("diff a.png b.png -o heat.png --report page --junit results.txt")
            .exits(1);
    }
    #[cfg(unix)]
    folder
        .run("diff a.png b.png --report /dev/null --junit /dev/null")
        .exits(1);
    let run = folder.run("diff a.png b.png --report same --junit ./same");
    assert_stopped(run, &["not be overwritten"]);
}
