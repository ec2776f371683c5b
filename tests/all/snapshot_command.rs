//! `tangentless snapshot`.

use serde_json::json;
use tangentless::Image;
use tangentless::glam::DVec3;

use crate::commands::assert_stopped;
use crate::helpers::*;
use crate::suites::draw;

fn snapshot(folder: &Folder, arguments: &str) -> Run {
    folder.run(&format!("snapshot --references stored {arguments}"))
}

#[test]
fn images_fail_until_blessed_and_again_when_they_change() {
    let folder = Folder::new();
    draw(&folder, "out/a.png", 100);
    draw(&folder, "out/deep/b.v2.png", 100);
    folder.write("out/log.txt", "");
    let run = snapshot(&folder, "out --mean 0.01").exits(1);
    let advice = "tangentless snapshot --references stored out --mean 0.01 --bless";
    assert_says(run.stdout, &["no reference", advice, "2 failed"]);
    assert_says(run.stderr, &["log.txt is skipped"]);

    let mut in_ci = folder.command("snapshot out --references stored --bless");
    assert_stopped(Run::of(in_ci.env("CI", "true")), &["never blessed"]);
    snapshot(&folder, "out --bless").exits(0);
    assert_eq!(folder.image("stored/b.v2.png"), grey(8, 100));
    assert_says(
        snapshot(&folder, "out out/a.png").exits(0).stdout,
        &["2 passed"],
    );

    draw(&folder, "out/a.png", 101);
    snapshot(&folder, "out").exits(0);
    let run = snapshot(&folder, "out --exact --json --junit r.xml --report r.html").exits(1);
    let entry = &run.json()["entries"][0];
    assert_eq!([&entry["name"], &entry["outcome"]], ["a", "failed"]);
    assert_says(folder.text("r.xml"), &["failures=\"1\""]);
    assert_says(folder.text("r.html"), &["data:image/png"]);

    folder.run("review --accept a").exits(0);
    snapshot(&folder, "out --exact").exits(0);
}

#[test]
fn the_environment_names_the_adapter_and_may_bless() {
    let folder = Folder::new();
    let run = |adapter: &str, level, bless: &str| {
        draw(&folder, "a.png", level);
        let mut command = folder.command("snapshot a.png --references stored");
        Run::of(
            command
                .env("TANGENTLESS_ADAPTER", adapter)
                .env("TANGENTLESS_BLESS", bless),
        )
    };
    run("a", 50, "failing").exits(0);
    run("b", 200, "failing").exits(0);
    assert_eq!(
        folder.image("stored/by-adapter/b-af63df4c/a.png"),
        grey(8, 200)
    );
    run("a", 50, "").exits(0);
    run("b", 50, "").exits(1);
    run("c", 50, "").exits(1);
}

#[test]
fn floats_are_stored_as_floats_whatever_their_file_is_called() {
    let folder = Folder::new();
    let draw_all = |level| {
        let image = constant_image(DVec3::splat(level));
        for name in ["out/a.exr", "out/b.pfm"] {
            image.save(folder.path(name)).unwrap();
        }
        folder.write("out/c.tif", folder.read("out/a.exr"));
    };
    draw_all(2.0);
    draw(&folder, "out/a.exr.png", 100);
    let run = snapshot(&folder, "out --bless --prune --json").exits(0);
    assert_eq!(run.json()["pruned"], json!([]));
    for name in ["a.exr", "b.pfm", "c.exr"] {
        assert!(
            Image::open(folder.path("stored").join(name))
                .unwrap()
                .is_float()
        );
    }
    assert_eq!(folder.image("stored/a.exr.png"), grey(8, 100));
    draw_all(4.0);
    assert_says(
        snapshot(&folder, "out").exits(1).stdout,
        &["3 failed, 1 passed"],
    );
}

#[test]
fn references_are_never_taken_for_new_images_nor_shared() {
    let folder = Folder::new();
    draw(&folder, "a.png", 100);
    snapshot(&folder, ". --bless").exits(0);
    assert_says(snapshot(&folder, ".").exits(0).stdout, &["1 passed"]);
    for arguments in ["stored", "stored/a.png"] {
        assert_stopped(snapshot(&folder, arguments), &["compared with itself"]);
    }
    draw(&folder, "other/A.png", 100);
    assert_stopped(snapshot(&folder, "."), &["would share a reference"]);
    assert_stopped(
        folder.run("snapshot other --references a.png"),
        &["needs a folder"],
    );

    let run = snapshot(&folder, "absent.png a.png").exits(2);
    assert_says(run.stdout, &["absent.png", "1 error, 1 passed"]);
}
