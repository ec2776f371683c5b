//! Cross-driver limits pass the differences between correct rasterisers, and fail each kind of
//! fault.

use tangentless::compare::{Comparison, Limits, compare};
use tangentless::import::Importer;
use tangentless::{Frame, Image, Settings, SubpixelGrid, View};

use crate::faults;
use crate::helpers::*;

const SIZE: u32 = 192;
const DISC_SIZE: u32 = 64;
/// Where in its pixel each sample lies: one at the centre, and Vulkan's four with their mirror.
const CENTER: [[f64; 2]; 1] = [[0.5, 0.5]];
const ROTATED_GRID: [[f64; 2]; 4] = [
    [0.375, 0.125],
    [0.875, 0.375],
    [0.125, 0.625],
    [0.625, 0.875],
];
const MIRRORED_GRID: [[f64; 2]; 4] = [
    [0.375, 0.875],
    [0.875, 0.625],
    [0.125, 0.375],
    [0.625, 0.125],
];
const DARK: [u8; 4] = [30, 30, 30, 255];
const YELLOW: [u8; 4] = [230, 200, 90, 255];

fn across_drivers(expected: &Image, actual: &Image) -> Comparison {
    let limits = Limits::for_content(expected.content()).with_cross_driver(true);
    compare(expected, actual, &limits)
}

#[track_caller]
fn assert_only_cross_driver_passes(expected: &Image, actual: &Image) {
    let usual = compare(expected, actual, &Limits::for_content(expected.content()));
    assert!(!usual.passed, "there is nothing to forgive: {usual}");
    let found = across_drivers(expected, actual);
    assert!(found.passed, "{found}");
}

#[track_caller]
fn assert_caught(fault: &str, expected: &Image, actual: &Image) {
    let found = across_drivers(expected, actual);
    assert!(!found.passed, "{fault}: {found}");
    assert_says(found, &["over the limit"]);
}

/// The lowest subpixel precision that the graphics APIs allow, which SwiftShader has.
fn coarsest_grid() -> SubpixelGrid {
    SubpixelGrid::new(SubpixelGrid::MIN_BITS, true).unwrap()
}

/// A yellow disc whose centre is this far from the left edge.
fn disc(center_x: f64, samples: &[[f64; 2]], background: [u8; 4]) -> Image {
    let mut pixels = Vec::new();
    for y in 0..DISC_SIZE {
        for x in 0..DISC_SIZE {
            let is_inside = |[dx, dy]: &&[f64; 2]| {
                f64::hypot(f64::from(x) + dx - center_x, f64::from(y) + dy - 32.0) < 20.3
            };
            let covered = samples.iter().filter(is_inside).count();
            for (inside, outside) in YELLOW.into_iter().zip(background) {
                let sum = usize::from(inside) * covered
                    + usize::from(outside) * (samples.len() - covered);
                pixels.push((sum / samples.len()) as u8);
            }
        }
    }
    Image::from_rgba8(DISC_SIZE, DISC_SIZE, pixels).unwrap()
}

/// The CPU rasteriser draws the references, and the adapter the images under test.
/// `scripts/test --all` runs this on every driver.
#[test]
fn two_rasterisers_match_and_each_fault_on_the_other_fails() {
    let load = |importer: Importer| importer.load_sample().unwrap();
    let scene = load(Importer::new());
    let flipped = load(Importer::new().with_green_down(true));
    let mut any_fails_by_default = false;
    for (view, samples) in [(View::Lit, 1), (View::Lit, 4), (View::Normal, 1)] {
        let settings = Settings::new()
            .with_size(SIZE, SIZE)
            .with_view(view)
            .with_msaa(samples);
        let coarse = settings.clone().with_subpixel_grid(coarsest_grid());
        let expected = cpu(&scene, &coarse);

        let gpu = &gpus()[0];
        let sound = gpu.render(&scene, &settings).unwrap();
        for actual in [&sound, &cpu(&scene, &settings)] {
            let found = across_drivers(&expected, actual);
            assert!(found.passed, "{view}, {samples}: {found}");
            let usual = Limits::for_content(view.content());
            any_fails_by_default |= !compare(&expected, actual, &usual).passed;
        }

        let unmapped = settings.clone().with_frame(Frame::None);
        let mut faulty = vec![
            ("flipped green", gpu.render(&flipped, &settings).unwrap()),
            ("no map", gpu.render(&scene, &unmapped).unwrap()),
            ("shift", faults::shifted(&sound)),
            ("hole", faults::holed(&sound)),
            ("seam", faults::seamed(&sound)),
        ];
        if view == View::Lit {
            faulty.push(("light", faults::dimmed(&sound)));
        }
        for (fault, actual) in faulty {
            assert_caught(&format!("{fault}, {view}, {samples}"), &expected, &actual);
        }
    }
    assert!(any_fails_by_default, "there was nothing to forgive");
}

#[test]
fn another_msaa_pattern_or_coverage_passes_and_a_shift_does_not() {
    let transparent = [230, 200, 90, 0];
    for background in [DARK, transparent] {
        let smooth = disc(32.0, &ROTATED_GRID, background);
        assert_only_cross_driver_passes(&smooth, &disc(32.0, &MIRRORED_GRID, background));
        assert_caught("shift", &smooth, &disc(34.0, &MIRRORED_GRID, background));

        let jagged = disc(32.0, &CENTER, background);
        assert_only_cross_driver_passes(&jagged, &disc(32.125, &CENTER, background));
        assert_caught("shift", &jagged, &disc(34.0, &CENTER, background));
    }
}

#[test]
fn a_whole_edge_may_move_by_one_row_but_not_by_two() {
    let horizon = |row: usize| {
        let mut pixels = vec![DARK; 16 * 16];
        pixels[16 * row..].fill(YELLOW);
        Image::from_rgba8(16, 16, pixels.into_flattened()).unwrap()
    };
    assert_only_cross_driver_passes(&horizon(8), &horizon(9));
    assert_eq!(across_drivers(&horizon(8), &horizon(9)).pixels_forgiven, 16);
    assert_caught("two rows", &horizon(8), &horizon(10));
}

#[test]
fn a_busy_texture_hides_neither_a_seam_nor_a_change_in_light() {
    // Any one pixel can be 24 steps off and still lie within its neighbours' range of colours.
    let checks = (0..64 * 64).map(|i| if (i % 64 + i / 64) % 2 == 0 { 180 } else { 205 });
    let mut pixels: Vec<[u8; 4]> = checks.map(|v| [v, v, v, 255]).collect();
    pixels[0] = DARK;
    let texture = Image::from_rgba8(64, 64, pixels.into_flattened()).unwrap();
    assert_caught("seam", &texture, &faults::seamed(&texture));
    assert_caught("light", &texture, &faults::dimmed(&texture));
}

#[test]
fn exact_limits_stay_exact() {
    assert!(!Limits::default().cross_driver());
    assert!(Limits::normals().with_cross_driver(true).cross_driver());
    assert_eq!(Limits::exact().with_cross_driver(true), Limits::exact());
}

#[test]
fn diff_takes_the_flag() {
    let folder = Folder::new();
    let save = |name, image: Image| image.save(folder.path(name)).unwrap();
    save("a.png", disc(32.0, &ROTATED_GRID, DARK));
    save("b.png", disc(32.0, &MIRRORED_GRID, DARK));
    save("moved.png", disc(34.0, &MIRRORED_GRID, DARK));
    folder.run("diff a.png b.png").exits(1);
    folder.run("diff a.png b.png --cross-driver").exits(0);
    folder.run("diff a.png moved.png --cross-driver").exits(1);
    folder
        .run("diff a.png b.png --cross-driver --exact")
        .exits(2);
}

#[test]
fn a_suite_takes_the_flag_or_the_key() {
    let folder = Folder::new();
    let scene = Importer::new().load_sample().unwrap();
    let coarse = Settings::new()
        .with_size(96, 96)
        .with_subpixel_grid(coarsest_grid());
    let reference = folder.path("suite-references/a.png");
    cpu(&scene, &coarse).save(reference).unwrap();
    let run = |limits: &str, flags: &str| {
        let case = format!("name = 'a'\nsize = '96x96'\ndevice = 'cpu'\nlimits = {{ {limits} }}");
        folder.write("suite.toml", format!("version = 1\n[[case]]\n{case}"));
        folder.run(&format!("test suite.toml {flags}"))
    };
    run("", "").exits(1);
    run("", "--cross-driver").exits(0);
    run("cross-driver = true", "").exits(0);
    run("exact = true", "--cross-driver").exits(1);
    let refused = run("exact = true, cross-driver = true", "").exits(2);
    assert_says(refused.stderr, &["`exact` or `cross-driver`"]);
}
