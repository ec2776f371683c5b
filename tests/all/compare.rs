//! Whether the default limits catch faults that are added to a real rendering.

use std::sync::LazyLock;

use tangentless::compare::{Comparison, Limits, Region, compare};
use tangentless::import::Importer;
use tangentless::{Image, Settings};

use crate::helpers::*;

const SIZE: u32 = 512;
const ALPHA: u32 = 3;
/// How many 8-bit steps a planted fault is off. The manual promises that this much is caught.
const FAULT_STEPS: u8 = 24;

static PICTURE: LazyLock<Image> = LazyLock::new(|| {
    let drawn = sample(&Settings::new().with_size(SIZE, SIZE));
    Image::from_rgba8(SIZE, SIZE, drawn.to_rgba8()).unwrap()
});

fn sample(settings: &Settings) -> Image {
    let image = cpu(&Importer::new().load_sample().unwrap(), settings);
    assert_shows_something(&image);
    image
}

/// Two blank images would match whatever was wrong.
#[track_caller]
fn assert_shows_something(image: &Image) {
    let corner = image.pixel(0, 0).unwrap();
    let covered = image.pixels().filter(|&pixel| pixel != corner).count();
    assert!(covered > image.pixels().len() / 20, "{covered} pixels");
}

/// The image after `fault`, which gets each sample's x, y, channel and value.
fn with_fault(fault: impl Fn(u32, u32, u32, u8) -> u8) -> Image {
    let mut samples = PICTURE.to_rgba8();
    for (index, value) in (0..).zip(&mut samples) {
        let pixel = index / 4;
        *value = fault(pixel % SIZE, pixel / SIZE, index % 4, *value);
    }
    Image::from_rgba8(SIZE, SIZE, samples).unwrap()
}

/// The image with its colour off by `FAULT_STEPS` wherever `is_faulty`.
fn discolored(is_faulty: impl Fn(u32, u32) -> bool) -> Image {
    with_fault(|x, y, channel, value| {
        if channel == ALPHA || !is_faulty(x, y) {
            value
        } else if value < 128 {
            value + FAULT_STEPS
        } else {
            value - FAULT_STEPS
        }
    })
}

fn patched(left: u32, top: u32, side: u32) -> Image {
    discolored(|x, y| (left..left + side).contains(&x) && (top..top + side).contains(&y))
}

fn compare_with_original(actual: &Image) -> Comparison {
    compare(&PICTURE, actual, &Limits::default())
}

/// Asserts a failure of a measured error. One for another reason, such as a wrong size, proves
/// nothing.
#[track_caller]
fn assert_over_a_limit(found: &Comparison) {
    assert!(!found.passed, "{found}");
    assert_says(found, &["over the limit"]);
}

#[test]
fn noise_of_one_step_passes_and_is_not_exact() {
    let noisy = with_fault(|x, y, channel, value| {
        let scrambled = x * 7 + y * 13 + channel * 5;
        value.saturating_add_signed((scrambled % 3) as i8 - 1)
    });
    let brighter = with_fault(|_, _, _, value| value.saturating_add(1));
    for actual in [noisy, brighter] {
        let found = compare_with_original(&actual);
        assert!(found.passed, "{found}");
        let exactly = compare(&PICTURE, &actual, &Limits::exact());
        assert!(!exactly.passed && exactly.pixels_different > 0, "{exactly}");
    }
    assert!(compare(&PICTURE, &PICTURE, &Limits::exact()).passed);
}

#[test]
fn an_8x8_patch_fails_anywhere_and_is_located() {
    let corners = [(0, 0), (504, 0), (0, 504), (504, 504)];
    let across_tiles = [(124, 124), (253, 251), (300, 380)];
    for (x, y) in corners.into_iter().chain(across_tiles) {
        let found = compare_with_original(&patched(x, y, 8));
        assert_over_a_limit(&found);
        assert!(found.mean < 0.001, "the mean alone would miss it: {found}");
        let worst = found.worst_region.unwrap();
        assert!(worst.x.abs_diff(x).max(worst.y.abs_diff(y)) <= 3, "{found}");
    }
}

#[test]
fn a_one_pixel_seam_fails() {
    assert_over_a_limit(&compare_with_original(&discolored(|x, _| x == 256)));
    assert_over_a_limit(&compare_with_original(&discolored(|_, y| y == 0)));
    assert_over_a_limit(&compare_with_original(&discolored(|x, y| x == y)));
}

#[test]
fn a_tenth_darker_fails_whether_of_the_bytes_or_of_the_light() {
    let gamma = 2.2;
    for factor in [0.9, 0.9_f32.powf(1.0 / gamma)] {
        let darker = with_fault(|_, _, channel, value| match channel {
            ALPHA => value,
            _ => (f32::from(value) * factor).round() as u8,
        });
        assert_over_a_limit(&compare_with_original(&darker));
    }
}

#[test]
fn a_change_in_alpha_alone_fails() {
    let found = compare_with_original(&with_fault(|x, y, channel, value| {
        if x < 8 && y < 8 && channel == ALPHA {
            250
        } else {
            value
        }
    }));
    assert_over_a_limit(&found);
    assert_eq!((found.alpha, found.window), (5.0, 0.0));
}

#[test]
fn the_limits_that_a_failure_suggests_would_pass() {
    let actual = patched(40, 40, 8);
    let advice = compare_with_original(&actual).to_string();
    let suggested = |name: &str| -> f64 {
        let (_, after) = advice.split_once(&format!("{name} = ")).unwrap();
        after.split([',', ' ']).next().unwrap().parse().unwrap()
    };
    let passes = |limits: Limits| compare(&PICTURE, &actual, &limits).passed;

    let loosened = Limits::default()
        .with_mean(suggested("mean"))
        .with_window(suggested("window"))
        .with_alpha(suggested("alpha"));
    assert!(passes(loosened.clone()), "{advice}");
    assert!(!passes(loosened.with_window(suggested("window") * 0.99)));

    assert_eq!(suggested("outliers"), 64.0);
    assert!(passes(Limits::default().with_outliers(64)));
    assert!(passes(Limits::exact().with_outliers(64)));
    assert!(!passes(Limits::exact().with_outliers(63)));
}

#[test]
fn an_ignored_region_hides_only_what_is_inside_it() {
    let actual = patched(40, 40, 8);
    let ignoring = |width| {
        let to_the_bottom = Region {
            x: 40,
            y: 40,
            width,
            height: u32::MAX,
        };
        compare(
            &PICTURE,
            &actual,
            &Limits::exact().with_ignored(to_the_bottom),
        )
    };
    assert!(ignoring(8).passed);
    assert_eq!(ignoring(7).failures, ["8 pixels differ"]);
}

#[test]
fn tiles_give_the_same_flip_as_the_whole_image() {
    let in_patch = |x, y| (120..136).contains(&x) && (250..266).contains(&y);
    let actual = discolored(|x, y| in_patch(x, y) || [(30, 140), (511, 0)].contains(&(x, y)));
    let rgb = |image: &Image| {
        let samples = image.pixels().flat_map(|[r, g, b, _]| [r, g, b]).collect();
        flip_rs::RgbImage::new(SIZE as usize, SIZE as usize, samples).unwrap()
    };
    let whole = flip_rs::ldr_flip(&rgb(&PICTURE), &rgb(&actual), flip_rs::DEFAULT_PPD).unwrap();
    let sum: f64 = whole.pixels().iter().copied().map(f64::from).sum();
    let mean = sum / f64::from(SIZE * SIZE);
    assert!(mean > 1e-4, "{mean}");

    let plain_flip = Limits::default().with_tolerance(0.0).with_outliers(0);
    let found = compare(&PICTURE, &actual, &plain_flip).mean;
    assert!((found / mean - 1.0).abs() < 1e-5, "{found} against {mean}");
}

#[test]
fn vectors_match_across_formats_as_closely_as_each_can_hold_them() {
    let folder = Folder::new();
    let vectors = sample(&normals());
    for (name, degrees) in [("a.png", 0.4), ("a.exr", 0.0), ("a.pfm", 0.0)] {
        vectors.save(folder.path(name)).unwrap();
        let found = compare(&vectors, &folder.image(name), &Limits::normals());
        assert!(found.passed, "{name}: {found}");
        assert!(found.degrees.unwrap().max <= degrees, "{name}: {found}");
    }
}

/// Elsewhere there is one back end, whose image would only be compared with itself.
#[cfg(target_os = "linux")]
#[test]
fn our_renders_match_across_back_ends() {
    use tangentless::{View, import};

    let (first, others) = gpus().split_first().unwrap();
    assert!(!others.is_empty());
    for name in ["sample.glb", "bump.obj", "keg.glb"] {
        let scene = import::load(asset(name)).unwrap();
        for (view, samples) in [(View::Lit, 1), (View::Lit, 4), (View::Normal, 1)] {
            let settings = Settings::new()
                .with_size(SIZE, SIZE)
                .with_view(view)
                .with_msaa(samples);
            let expected = first.render(&scene, &settings).unwrap();
            assert_shows_something(&expected);
            for other in others {
                let actual = other.render(&scene, &settings).unwrap();
                let found = compare(&expected, &actual, &Limits::for_content(view.content()));
                assert!(found.passed, "{name}, {view}, {samples}: {found}");
            }
        }
    }
}
