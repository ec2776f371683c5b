//! What is stored: references, their records, and pruning them.

use serde_json::json;
use tangentless::compare::{Limits, Region, compare};
use tangentless::report::Outcome;
use tangentless::snapshot::Bless;
use tangentless::{Content, Image};

use crate::folder::*;
use crate::{check, failures_in, outside_ci, store};

const RECORD: &str = "by-adapter/a.png.json";
const REPLACED: &str = "by-adapter/a.png.replaced";
const EARLIER: &str = "by-adapter/earlier/a.png";
/// Stored references depend on this spelling. The digits begin FNV-1a's published hash of "b".
const OF_B: &str = "by-adapter/b-af63df4c/a.png";

/// A white bar on black, whose edge has this coverage. Drivers differ in edge coverage.
fn bar(edge: u8) -> Image {
    let row = [0, 0, 0, edge, 255, 255, 255, 255].map(|v| [v, v, v, 255]);
    Image::from_rgba8(8, 8, row.concat().repeat(8)).unwrap()
}

fn passes(folder: &Folder, adapter: &str, image: &Image) -> bool {
    check(folder, Bless::Never, adapter, image).outcome == Outcome::Passed
}

#[track_caller]
fn bless(folder: &Folder, adapter: &str, image: &Image) -> String {
    let entry = check(folder, Bless::Failing, adapter, image);
    assert_eq!(entry.outcome, Outcome::Blessed, "{}", entry.message);
    entry.message
}

#[test]
fn a_second_drivers_slightly_different_image_replaces_nothing() {
    outside_ci(|| {
        let folder = Folder::new();
        bless(&folder, "a", &bar(64));
        assert_says(bless(&folder, "b", &bar(192)), &["still accepted"]);
        assert_eq!(folder.files(), ["a.png", RECORD, OF_B]);
        assert!(!passes(&folder, "a", &bar(192)) && !passes(&folder, "b", &bar(64)));

        // An adapter with no reference is shown the one that matches, or else the nearest.
        for (edge, shown, says) in [
            (64, "a.png", "matched one of 2 references"),
            (192, OF_B, "matched one of 2 references"),
            (0, "a.png", "none of 2 references matches"),
            (255, OF_B, "none of 2 references matches"),
        ] {
            let entry = check(&folder, Bless::Never, "c", &bar(edge));
            assert_eq!(entry.reference.unwrap().path, folder.path(shown));
            assert!(entry.message.contains(says) && !entry.message.contains("warning"));
        }
        for image in [bar(64), bar(0)] {
            let message = check(&folder, Bless::Never, "a", &image).message;
            assert!(!message.contains("references"), "{message}");
        }

        // A reference of another size is no near miss.
        grey(4, 0).save(folder.path("a.png")).unwrap();
        let entry = check(&folder, Bless::Never, "c", &bar(0));
        assert_eq!(entry.reference.unwrap().path, folder.path(OF_B));
    });
}

#[test]
fn a_change_on_one_adapter_replaces_the_others_however_slight_it_is() {
    outside_ci(|| {
        let folder = Folder::new();
        bless(&folder, "a", &bar(64));
        bless(&folder, "b", &bar(192));
        // Blessing an image that already passes does not count as a change.
        let entry = check(&folder, Bless::All, "a", &bar(65));
        assert_says(entry.message, &["still accepted"]);
        assert_says(
            bless(&folder, "a", &bar(0)),
            &["no other adapter may match it"],
        );
        assert!(!passes(&folder, "c", &bar(192)));

        // Blessing the same change on the second adapter replaces nothing more.
        bless(&folder, "b", &bar(128));
        assert!(passes(&folder, "c", &bar(0)) && passes(&folder, "c", &bar(128)));
    });
}

#[test]
fn normals_from_two_drivers_are_compared_in_degrees() {
    outside_ci(|| {
        // Under 3° apart: too far for normals, and too close for FLIP to fail.
        let vectors = |red| Image::from_rgba8(1, 1, vec![red, 128, 255, 255]).unwrap();
        let (old, new) = (vectors(128), vectors(130));
        let in_degrees = compare(&old, &new, &Limits::normals());
        assert!(!in_degrees.passed, "{in_degrees}");
        let folder = Folder::new();
        let snapshots = |bless| store(&folder, bless).with_limits(Limits::normals());
        snapshots(Bless::All)
            .check("a", &old.with_adapter("a"))
            .unwrap();
        snapshots(Bless::Never)
            .check("a", &new.with_adapter("b"))
            .unwrap();
        let failure = &failures_in(&folder)[0];
        assert_eq!(failure.actual().unwrap().content(), Content::Vectors);
        let entry = snapshots(Bless::Never).accept(failure).unwrap();
        assert_says(entry.message, &["no other adapter may match it"]);
    });
}

#[test]
fn an_image_stays_replaced_through_merges_editors_optimisers_and_retirement() {
    outside_ci(|| {
        let folder = Folder::new();
        bless(&folder, "a", &grey(1, 0));
        bless(&folder, "b", &grey(1, 200));
        // FNV-1a over the words 1, 0, 0, 0 and 0x3f800000. Stored lists depend on it.
        let list = folder.text(REPLACED);
        assert_eq!(list.lines().last(), Some("580d6d01115c7eec"));

        let conflict = format!("<<<<<<< HEAD\n=======\n{list}>>>>>>> theirs\n");
        let windows = format!("\u{feff}{}", list.replace('\n', "\r\n"));
        let utf_16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [conflict.into_bytes(), windows.into_bytes(), utf_16] {
            folder.write(REPLACED, bytes);
            assert!(!passes(&folder, "c", &grey(1, 0)));
        }
        let deeper = Image::from_rgba16(1, 1, vec![0, 0, 0, u16::MAX]).unwrap();
        deeper.save(folder.path("a.png")).unwrap();
        std::fs::remove_file(folder.path(OF_B)).unwrap();
        for (level, says) in [
            (0, "which a later blessing replaced"),
            (200, "the others are out of date"),
        ] {
            let entry = check(&folder, Bless::Never, "c", &grey(1, level));
            assert_eq!(entry.outcome, Outcome::Failed);
            assert_says(entry.message, &[says]);
        }
    });
}

#[test]
fn references_that_disagree_with_no_record_of_their_order_pass_with_a_warning() {
    outside_ci(|| {
        let folder = Folder::new();
        grey(8, 50).save(folder.path("a.png")).unwrap();
        grey(8, 200).save(folder.path(OF_B)).unwrap();
        for level in [50, 200] {
            let entry = check(&folder, Bless::Never, "c", &grey(8, level));
            assert_eq!(entry.outcome, Outcome::Passed);
            assert_says(entry.message, &["warning", "which is the newer"]);
        }
        check(&folder, Bless::All, "b", &grey(8, 200));
        assert_eq!(folder.files(), ["a.png", REPLACED, OF_B]);
        let entry = check(&folder, Bless::Never, "c", &grey(8, 50));
        assert_eq!(entry.outcome, Outcome::Failed);
        assert_says(entry.message, &["a later blessing replaced"]);
        assert!(check(&folder, Bless::Never, "c", &grey(8, 200)).is_plain_pass());
    });
}

#[test]
fn a_reference_of_unknown_origin_is_kept_for_the_other_adapters() {
    outside_ci(|| {
        // As an older release stored it, as a merge left it, and as a user replaced it.
        let stale = json!({ "adapter": "b", "fingerprint": "0" }).to_string();
        for record in [None, Some("<<<<<<< HEAD"), Some(stale.as_str())] {
            let folder = Folder::new();
            bar(0).save(folder.path("a.png")).unwrap();
            if let Some(text) = record {
                folder.write(RECORD, text);
            }
            assert_says(bless(&folder, "b", &bar(100)), &["it is kept as"]);
            let entry = check(&folder, Bless::Never, "a", &bar(0));
            let reference = entry.reference.unwrap();
            assert_eq!(
                (reference.path, reference.adapter),
                (folder.path(EARLIER), None)
            );
            assert!(passes(&folder, "b", &bar(100)) && !passes(&folder, "b", &bar(0)));

            // A second unknown reference does not displace the first.
            std::fs::remove_file(folder.path(RECORD)).unwrap();
            bless(&folder, "c", &grey(8, 100));
            assert_eq!(folder.image(EARLIER), bar(0));
            assert_eq!(folder.image("by-adapter/earlier.2/a.png"), bar(100));
            assert!(!passes(&folder, "a", &bar(0)) && !passes(&folder, "a", &bar(100)));
        }
    });
}

#[test]
fn blessing_all_keeps_an_unknown_reference_unless_it_is_the_same_image() {
    outside_ci(|| {
        for (level, is_kept) in [(100, false), (101, true)] {
            let folder = Folder::new();
            grey(8, 100).save(folder.path("a.png")).unwrap();
            let entry = check(&folder, Bless::All, "b", &grey(8, level));
            assert_eq!(folder.path(EARLIER).exists(), is_kept);
            assert_eq!(entry.reference.unwrap().adapter.unwrap(), "b-af63df4c");
        }
    });
}

#[test]
fn an_image_with_no_adapter_owns_a_main_reference_with_no_record() {
    outside_ci(|| {
        let folder = Folder::new();
        let unnamed = |edge, bless| {
            store(&folder, bless)
                .check("a", &bar(edge))
                .unwrap()
                .outcome
        };
        unnamed(0, Bless::Failing);
        unnamed(100, Bless::Failing);
        assert_eq!(folder.files(), ["a.png"]);
        bar(200).save(folder.path(OF_B)).unwrap();
        assert_eq!(unnamed(200, Bless::Never), Outcome::Failed);

        let folder = Folder::new();
        bless(&folder, "a", &bar(0));
        store(&folder, Bless::Failing)
            .check("a", &bar(100))
            .unwrap();
        assert_eq!(
            folder.files(),
            ["a.png", RECORD, "by-adapter/unnamed/a.png"]
        );
    });
}

#[test]
fn an_adapters_folder_keeps_the_words_that_fit() {
    outside_ci(|| {
        let folder = Folder::new();
        bless(&folder, "a", &grey(1, 0));
        let long = "x".repeat(42);
        let entry = check(
            &folder,
            Bless::All,
            &format!("Mesa, {long} (toolong) 7 8"),
            &grey(1, 0),
        );
        let key = entry.reference.unwrap().adapter.unwrap();
        assert_eq!(key[..key.len() - 8], format!("mesa-{long}-"));
        let entry = check(&folder, Bless::All, &format!("Mesa {long}x 7"), &grey(1, 0));
        let key = entry.reference.unwrap().adapter.unwrap();
        assert_eq!(key[..key.len() - 8], format!("mesa-{long}x-"));
    });
}

#[test]
fn a_git_lfs_pointer_is_an_error_and_is_not_blessed_over() {
    outside_ci(|| {
        for (pointer, adapter) in [("a.png", "a"), (OF_B, "b"), (OF_B, "c"), (REPLACED, "c")] {
            let folder = Folder::new();
            folder.write(pointer, LFS_POINTER);
            for bless in [Bless::Never, Bless::Failing] {
                let checked = store(&folder, bless).check("a", &grey(8, 0).with_adapter(adapter));
                assert_says(checked.unwrap_err(), &["a.png", "git lfs pull"]);
            }
            assert_eq!(folder.files(), [pointer]);
        }
    });
}

#[test]
fn nothing_is_blessed_under_limits_that_could_not_fail() {
    outside_ci(|| {
        let folder = Folder::new();
        let everything = Region {
            x: 0,
            y: 0,
            width: 8,
            height: 8,
        };
        for (limits, says) in [
            (Limits::default().with_tolerance(f64::NAN), "NaN"),
            (Limits::default().with_ignored(everything), "whole image"),
        ] {
            let snapshots = store(&folder, Bless::All).with_limits(limits);
            assert_says(snapshots.check("a", &grey(8, 0)).unwrap_err(), &[says]);
        }
        assert_eq!(folder.files(), [""; 0]);

        let hidden = |red| Image::from_rgba8(1, 1, vec![red, 0, 0, 0]).unwrap();
        bless(&folder, "a", &hidden(0));
        let entry = check(&folder, Bless::All, "a", &hidden(255));
        assert_eq!(entry.outcome, Outcome::Error);
        assert_eq!(folder.image("a.png"), hidden(0));
    });
}

#[test]
fn an_objection_stops_blessing_and_accepting_but_not_passing() {
    outside_ci(|| {
        let folder = Folder::new();
        grey(8, 100).save(folder.path("a.png")).unwrap();
        let objecting = |bless| store(&folder, bless).with_objection("it has no texture");
        for (bless, level, outcome) in [
            (Bless::Failing, 100, Outcome::Passed),
            (Bless::All, 101, Outcome::Error),
            (Bless::Failing, 200, Outcome::Error),
            (Bless::Never, 200, Outcome::Failed),
        ] {
            let entry = objecting(bless).check("a", &grey(8, level)).unwrap();
            assert_eq!(entry.outcome, outcome);
            let explains = entry
                .message
                .contains("cannot be blessed: it has no texture");
            assert_eq!(explains, outcome != Outcome::Passed);
            assert!(!entry.message.contains("the bless command"));
        }
        let accepted = store(&folder, Bless::Never).accept(&failures_in(&folder)[0]);
        assert_says(accepted.unwrap_err(), &["it has no texture"]);
        assert_eq!(folder.image("a.png"), grey(8, 100));
    });
}

#[test]
fn a_name_of_any_length_fails_is_reviewed_and_passes() {
    outside_ci(|| {
        let folder = Folder::new();
        let mut names = [242, 243, 246, 247, 251, 252, 5000]
            .map(|n| "x".repeat(n))
            .to_vec();
        names.extend(["€".repeat(100), "/".repeat(100), "x".repeat(4999) + "y"]);
        for name in &names {
            for (adapter, level) in [("a", 50), ("b", 200)] {
                let image = grey(2, level).with_adapter(adapter);
                let snapshots = store(&folder, Bless::Never);
                assert_eq!(
                    snapshots.check(name, &image).unwrap().outcome,
                    Outcome::Failed
                );
                snapshots.accept(&failures_in(&folder)[0]).unwrap();
                snapshots.assert(name, &image);
            }
        }
        let before = folder.files();
        let snapshots = store(&folder, Bless::Never);
        snapshots.prune(names.iter().map(String::as_str)).unwrap();
        assert_eq!(folder.files(), before);

        // The longest name that could ever be stored keeps its file. The next is cut.
        let file = |length| snapshots.path(&"x".repeat(length));
        assert_eq!(file(251), folder.path(&("x".repeat(251) + ".png")));
        assert_eq!(
            file(252),
            folder.path(&("x".repeat(100) + "%-163d66d138a0fe95.png"))
        );
    });
}

#[test]
fn references_are_smaller_than_a_plain_png_and_lose_nothing() {
    outside_ci(|| {
        let folder = Folder::new();
        let gradient = (0..64 * 64).flat_map(|i: u32| [i % 64 * 4, i / 64 * 4, i % 7, 0]);
        let hidden = Image::from_rgba8(64, 64, gradient.map(|v| v as u8).collect()).unwrap();
        let deep = Image::from_rgba16(128, 128, [1, 258, 40_000, 3].repeat(128 * 128)).unwrap();
        for image in [hidden, deep, grey(64, 7)] {
            store(&folder, Bless::All)
                .with_limits(Limits::exact())
                .assert("a", &image);
            assert_eq!(folder.image("a.png"), image);
            image.save(folder.path("plain.png")).unwrap();
            assert!(2 * folder.read("a.png").len() < folder.read("plain.png").len());
        }
    });
}

#[test]
fn pruning_deletes_a_snapshot_for_every_adapter_and_nothing_else() {
    outside_ci(|| {
        let folder = Folder::new();
        let others = [
            "by-adapter/notes.json",
            "by-adapter/x.png.txt",
            "deep.png/b.png",
            "notes.txt",
        ];
        for file in others {
            folder.write(file, "");
        }
        bless(&folder, "a", &grey(8, 50));
        bless(&folder, "b", &grey(8, 200));
        let snapshots = store(&folder, Bless::Never);
        assert!(snapshots.prune(["a"]).unwrap().is_empty());
        assert_eq!(folder.files().len(), others.len() + 4);

        let pruned = snapshots.prune(["b"]).unwrap();
        assert_eq!(pruned, [folder.path("a.png"), folder.path(OF_B)]);
        assert_eq!(folder.files(), others);
        assert!(!folder.path(OF_B).parent().unwrap().exists());
    });
}

#[cfg(unix)]
#[test]
fn pruning_and_accepting_follow_no_link() {
    outside_ci(|| {
        let (folder, outside) = (Folder::new(), Folder::new());
        outside.write("holiday.png", "");
        bless(&folder, "a", &grey(8, 50));
        check(&folder, Bless::Never, "b", &grey(8, 200));
        std::os::unix::fs::symlink(outside.path(""), folder.path("by-adapter/b-af63df4c")).unwrap();
        let snapshots = store(&folder, Bless::Never);
        assert_says(snapshots.prune([]).unwrap_err(), &["this is a link"]);
        let accepted = snapshots.accept(&failures_in(&folder)[0]);
        assert_says(accepted.unwrap_err(), &["this is a link"]);
        assert!(folder.path("a.png").exists());
        assert_eq!(outside.files(), ["holiday.png"]);
    });
}
