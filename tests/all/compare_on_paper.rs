//! Comparisons of small synthetic images, whose results can be worked out by hand.

use tangentless::compare::{Comparison, Limits, Mode, Region, compare};
use tangentless::{Content, Image};

use crate::helpers::assert_says;

const GREY: [u8; 4] = [100, 100, 100, 255];
const BLACK: [u8; 4] = [0, 0, 0, 255];
const WHITE: [u8; 4] = [255; 4];
/// The vector (0, 0, 1).
const FACING: [f32; 4] = [0.0, 0.0, 1.0, 1.0];
const NOT_DRAWN: [f32; 4] = [0.0; 4];

/// A grey image but for the pixels given by their x and y.
fn grey_with(width: u32, height: u32, changes: &[(u32, u32, [u8; 4])]) -> Image {
    let mut pixels = vec![GREY; (width * height) as usize];
    for &(x, y, pixel) in changes {
        pixels[(y * width + x) as usize] = pixel;
    }
    Image::from_rgba8(width, height, pixels.into_flattened()).unwrap()
}

fn against_grey(actual: &Image, limits: &Limits) -> Comparison {
    let expected = grey_with(actual.width(), actual.height(), &[]);
    compare(&expected, actual, limits)
}

fn byte_row(pixels: &[[u8; 4]]) -> Image {
    Image::from_rgba8(pixels.len() as u32, 1, pixels.concat()).unwrap()
}

fn float_row(pixels: &[[f32; 4]]) -> Image {
    Image::from_rgba_f32(pixels.len() as u32, 1, pixels.concat()).unwrap()
}

fn float_grey(level: f32) -> Image {
    float_row(&[[level, level, level, 1.0]])
}

/// `FACING`, turned about x.
fn turned(degrees: f32) -> [f32; 4] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [0.0, sin, cos, 1.0]
}

fn region(x: u32, y: u32, width: u32, height: u32) -> Region {
    Region {
        x,
        y,
        width,
        height,
    }
}

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1e-4, "{actual}, not {expected}");
}

/// Each pixel's place on the heat map's ramp, from 0 to 255.
fn heat_levels(found: &Comparison) -> Vec<usize> {
    let ramp = flip_rs::MAGMA.map(|color| color.map(|channel| (channel * 255.0).round() as u8));
    let bytes = found.heat_map().unwrap().to_rgba8();
    let level = |pixel: &[u8]| ramp.iter().position(|color| color == &pixel[..3]).unwrap();
    bytes.chunks(4).map(level).collect()
}

#[test]
fn limits_are_as_the_manual_says_and_can_be_read_back() {
    let figures = |of: &Limits| [of.mean(), of.window(), of.alpha(), of.tolerance()];
    let pictures = Limits::for_content(Content::Color);
    assert_eq!(pictures, Limits::default());
    assert_eq!(figures(&pictures), [0.02, 0.05, 2.0, 1.0]);
    assert_eq!(
        (pictures.mode(), pictures.outliers()),
        (Mode::Perceptual, None)
    );

    let vectors = Limits::for_content(Content::Vectors);
    assert_eq!(figures(&vectors), [0.3, 1.0, 2.0, 1.0]);
    assert_eq!((vectors.mode(), vectors.outliers()), (Mode::Normals, None));

    let exact = Limits::exact();
    assert_eq!(figures(&exact), [0.0; 4]);
    assert_eq!((exact.mode(), exact.outliers()), (Mode::Exact, Some(0)));

    let regions = [region(1, 2, 3, 4), region(5, 6, 7, 8)];
    let chosen = exact
        .with_mean(3.0)
        .with_window(4.0)
        .with_alpha(5.0)
        .with_tolerance(6.0)
        .with_outliers(7)
        .with_ignored(regions[0])
        .with_ignored(regions[1]);
    assert_eq!(figures(&chosen), [3.0, 4.0, 5.0, 6.0]);
    assert_eq!((chosen.mode(), chosen.outliers()), (Mode::Exact, Some(7)));
    assert_eq!(chosen.ignored(), regions);
}

#[test]
fn what_cannot_be_compared_fails_with_the_reason() {
    let refusal = |expected: &Image, actual: &Image, limits: &Limits| {
        let found = compare(expected, actual, limits);
        assert!(!found.passed && found.heat_map().is_none(), "{found}");
        assert_eq!(found.heat_scale(), 1.0);
        found.to_string()
    };
    let grey = grey_with(3, 2, &[]);
    let blind = Limits::default().with_ignored(region(0, 0, 3, 2));
    assert_says(refusal(&grey, &grey, &blind), &["cover the whole image"]);

    let lenient = Limits::exact().with_outliers(9);
    for limits in [Limits::perceptual(), Limits::normals(), lenient] {
        for value in [f32::NAN, f32::INFINITY] {
            let mut samples = vec![0.0; 24];
            samples[22] = value;
            let broken = Image::from_rgba_f32(3, 2, samples).unwrap();
            let place = "holds NaN or infinity, first at (2, 1)";
            assert_says(refusal(&broken, &broken, &limits), &["actual", place]);
            assert_says(refusal(&broken, &grey, &limits), &["expected", place]);
        }
    }
}

#[test]
fn different_sizes_fail_with_a_heat_map_of_the_common_part() {
    let expected = grey_with(3, 2, &[(2, 0, WHITE)]);
    let actual = grey_with(2, 3, &[(0, 1, WHITE), (1, 2, WHITE)]);
    let found = compare(&expected, &actual, &Limits::exact());
    assert!(!found.passed && found.problem.is_none());
    assert_eq!(found.to_string(), "the sizes differ: expected 3x2, got 2x3");
    assert_eq!(heat_levels(&found), [0, 0, 255, 0]);
    assert!(
        !compare(
            &grey_with(3, 2, &[]),
            &grey_with(2, 3, &[]),
            &Limits::default()
        )
        .passed
    );
}

#[test]
fn invalid_limits_are_a_problem_and_very_wide_ones_get_a_warning() {
    let grey = grey_with(2, 2, &[]);
    let judge = |limits: Limits| compare(&grey, &grey, &limits);
    type Setter = fn(Limits, f64) -> Limits;
    let setters: [(&str, Setter); 4] = [
        ("`mean`", Limits::with_mean),
        ("`window`", Limits::with_window),
        ("`alpha`", Limits::with_alpha),
        ("`tolerance`", Limits::with_tolerance),
    ];
    let mut infinite = Limits::default();
    for (name, set) in setters {
        for value in [f64::NAN, -0.5] {
            let found = judge(set(Limits::default(), value));
            assert!(!found.passed);
            assert_says(found.problem.unwrap(), &[name, "zero or more"]);
        }
        infinite = set(infinite, f64::INFINITY);
    }
    assert_says(judge(infinite).problem.unwrap(), &["infinite"]);

    let usual = Limits::default;
    let found = judge(usual().with_mean(f64::INFINITY).with_outliers(3));
    assert!(found.passed && found.warnings.is_empty());
    for wide in [
        usual().with_mean(1.0).with_window(1.0),
        usual().with_tolerance(255.0),
        usual().with_outliers(4),
    ] {
        assert_says(
            &judge(wide).warnings[0],
            &["no change of colour could fail"],
        );
    }
}

#[test]
fn exact_errors_are_fractions_of_the_pixels_that_are_not_ignored() {
    let actual = grey_with(20, 10, &[(10, 2, WHITE), (17, 9, WHITE), (3, 4, WHITE)]);
    let found = against_grey(&actual, &Limits::exact());
    assert_eq!(found.failures, ["3 pixels differ"]);
    assert_eq!((found.mean, found.window), (3.0 / 200.0, 2.0 / 64.0));

    let found = against_grey(&actual, &Limits::exact().with_ignored(region(3, 4, 4, 5)));
    assert_eq!((found.pixels_different, found.mean), (2, 2.0 / 180.0));
    assert_eq!(found.worst_region, Some(region(10, 2, 8, 8)));
}

#[test]
fn an_ignored_region_ends_exactly_at_its_edges() {
    let limits = Limits::exact().with_ignored(region(2, 3, 3, 2));
    for y in 0..7 {
        for x in 0..7 {
            let found = against_grey(&grey_with(7, 7, &[(x, y, WHITE)]), &limits);
            let is_inside = (2..5).contains(&x) && (3..5).contains(&y);
            assert_eq!(found.passed, is_inside, "at ({x}, {y})");
        }
    }
}

#[test]
fn the_worst_window_is_found_across_tiles_and_in_the_last_corner() {
    // Work is done in tiles of 128. Only one window holds both pixels.
    for (x, y) in [(121, 127), (127, 121), (132, 129)] {
        let actual = grey_with(140, 137, &[(x, y, WHITE), (x + 7, y + 7, WHITE)]);
        let found = against_grey(&actual, &Limits::exact());
        assert_eq!(found.worst_region, Some(region(x, y, 8, 8)));
        assert_eq!(
            (found.window, found.mean),
            (2.0 / 64.0, 2.0 / 140.0 / 137.0)
        );
    }
}

#[test]
fn the_last_pixel_counts_whether_or_not_the_image_fills_its_tiles() {
    for side in [127, 128, 129] {
        let actual = grey_with(side, side, &[(side - 1, side - 1, WHITE)]);
        let found = against_grey(&actual, &Limits::exact());
        assert_eq!(found.worst_region, Some(region(side - 8, side - 8, 8, 8)));
        assert_eq!(found.mean, 1.0 / f64::from(side * side));
    }
}

#[test]
fn of_equally_bad_windows_in_a_tile_the_first_is_reported() {
    let found = against_grey(&grey_with(20, 20, &[(10, 9, WHITE)]), &Limits::exact());
    assert_eq!(found.worst_region, Some(region(3, 2, 8, 8)));
}

#[test]
fn a_window_shrinks_to_fit_a_small_image() {
    let found = against_grey(&grey_with(3, 2, &[(2, 1, WHITE)]), &Limits::exact());
    assert_eq!(found.worst_region, Some(region(0, 0, 3, 2)));
    assert_eq!(found.window, 1.0 / 6.0);
}

#[test]
fn the_tolerance_is_in_8_bit_steps_at_any_depth() {
    let different = |expected: &Image, actual: &Image, tolerance| {
        let limits = Limits::default().with_tolerance(tolerance);
        compare(expected, actual, &limits).pixels_different
    };
    let reds = |offset: u8| {
        let pixels: Vec<_> = (0..=250).map(|red| [red + offset, 0, 0, 255]).collect();
        byte_row(&pixels)
    };
    assert_eq!(different(&reds(0), &reds(3), 3.0), 0);
    assert_eq!(different(&reds(0), &reds(4), 3.0), 251);

    // One 8-bit step is 257 of 16 bits.
    let deep = |red| Image::from_rgba16(1, 1, vec![red, 0, 0, u16::MAX]).unwrap();
    assert_eq!(different(&deep(1000), &deep(1257), 1.0), 0);
    assert_eq!(different(&deep(1000), &deep(1258), 1.0), 1);
    assert_eq!(different(&deep(1000), &deep(1001), 0.0), 1);
}

#[test]
fn exact_mode_sees_the_least_change_in_a_float() {
    for level in [0.001_f32, 0.5, 50.0] {
        let next = float_grey(level.next_up());
        let found = compare(&float_grey(level), &next, &Limits::exact());
        assert_eq!(found.failures, ["1 pixel differs"]);
    }
}

#[test]
fn the_outliers_are_the_largest_changes_in_colour_or_alpha() {
    let small = [105, 100, 100, 255];
    let large_in_alpha = [100, 100, 100, 0];
    let actual = byte_row(&[WHITE, GREY, small, large_in_alpha]);
    let found = against_grey(&actual, &Limits::exact().with_outliers(2));
    assert_eq!((found.pixels_different, found.pixels_forgiven), (3, 2));
    assert_eq!(heat_levels(&found), [0, 0, 255, 0]);

    let found = against_grey(&actual, &Limits::exact().with_outliers(9));
    assert!(found.passed && found.pixels_forgiven == 3, "{found}");
}

#[test]
fn by_default_one_isolated_pixel_in_32768_is_forgiven_up_to_16() {
    let changes: Vec<_> = (0..20).map(|x| (2 * x, 0, [100, 100, 100, 0])).collect();
    for (height, forgiven) in [(127, 0), (128, 1), (256, 2), (128 * 17, 16)] {
        let found = against_grey(&grey_with(256, height, &changes), &Limits::default());
        assert_eq!(found.pixels_forgiven, forgiven, "{height} rows");
    }
}

#[test]
fn a_cluster_or_a_short_line_is_no_outlier_at_any_size() {
    let patch = |width: u32, height: u32| -> Vec<_> {
        let pixels = 0..width * height;
        pixels
            .map(|i| (9 + i % width, 9 + i / width, BLACK))
            .collect()
    };
    let diagonal: Vec<_> = (9..12).map(|i| (i, i, BLACK)).collect();
    for side in [32, 1024] {
        for changes in [
            patch(4, 4),
            patch(2, 2),
            patch(3, 1),
            patch(1, 3),
            diagonal.clone(),
        ] {
            let actual = grey_with(side, side, &changes);
            for cross_driver in [false, true] {
                let limits = Limits::default().with_cross_driver(cross_driver);
                let found = against_grey(&actual, &limits);
                assert!(!found.passed && found.pixels_forgiven == 0, "{changes:?}");
            }
        }
    }
}

#[test]
fn a_pixel_is_isolated_until_a_neighbour_changes_by_a_quarter_as_much() {
    let forgiven = |changes: &[(u32, u32, [u8; 4])]| {
        against_grey(&grey_with(256, 256, changes), &Limits::default()).pixels_forgiven
    };
    let redder = |steps: u8| [100 + steps, 100, 100, 255];
    assert_eq!(forgiven(&[(5, 5, BLACK), (6, 4, redder(24))]), 1);
    assert_eq!(forgiven(&[(5, 5, BLACK), (6, 4, redder(26))]), 0);
    // The end of one row does not touch the start of the next.
    assert_eq!(forgiven(&[(255, 5, BLACK), (0, 6, BLACK)]), 2);
}

#[test]
fn colour_counts_as_far_as_alpha_shows_it() {
    let judge = |alpha: u8, limits: &Limits| {
        let [expected, actual] = [0, 255].map(|v| byte_row(&[GREY, [v, v, v, alpha], GREY]));
        compare(&expected, &actual, limits)
    };
    for alpha in [0, 1] {
        let found = judge(alpha, &Limits::default());
        assert!(found.passed && found.pixels_different == 0, "{found}");
        assert!(found.warnings.is_empty());
        assert_eq!(judge(alpha, &Limits::exact()).failures, ["1 pixel differs"]);
    }
    assert!(!judge(255, &Limits::default()).passed);

    // A fifth of the alpha leaves a fifth of the way from mid-grey to black, or to white.
    let flip = |a, b| compare(&byte_row(&[a]), &byte_row(&[b]), &Limits::default()).mean;
    let faint = flip([0, 0, 0, 51], [255, 255, 255, 51]);
    assert_close(faint, flip([102, 102, 102, 255], [153, 153, 153, 255]));
}

#[test]
fn hidden_colour_does_not_affect_the_error_beside_it() {
    let window = |hidden: [u8; 4]| {
        let expected = byte_row(&[hidden, GREY, GREY]);
        let actual = byte_row(&[hidden, [120, 100, 100, 255], GREY]);
        compare(&expected, &actual, &Limits::default()).window
    };
    assert!(window([0; 4]) > 0.0);
    assert_eq!(window([0; 4]), window([255, 0, 255, 0]));
}

#[test]
fn colours_that_alpha_hides_everywhere_are_a_problem_if_they_differ() {
    let hidden = float_row(&[[0.0; 4]]);
    let found = compare(&hidden, &hidden, &Limits::default());
    assert!(found.passed, "{found}");
    assert_says(&found.warnings[0], &["no colour was compared"]);

    let bright = float_row(&[[9.0, 0.0, 0.0, 0.0]]);
    let red = |level, alpha| byte_row(&[[level, 0, 0, alpha], GREY]);
    let ignoring_the_opaque = Limits::default().with_ignored(region(1, 0, 1, 1));
    for found in [
        compare(&hidden, &bright, &Limits::default()),
        compare(&red(0, 1), &red(255, 1), &ignoring_the_opaque),
        compare(&red(0, 0), &red(255, 2), &ignoring_the_opaque),
    ] {
        assert!(!found.passed);
        assert_says(found.problem.unwrap(), &["the colours differ"]);
    }
}

#[test]
fn alpha_is_judged_by_its_largest_change() {
    let faded = |steps: u8| [100, 100, 100, 255 - steps];
    let found = against_grey(&byte_row(&[faded(2)]), &Limits::default());
    assert!(found.passed && found.alpha == 2.0, "{found}");
    assert_eq!(heat_levels(&found), [0]);

    let actual = grey_with(3, 2, &[(1, 0, faded(3)), (2, 1, faded(200))]);
    let found = against_grey(&actual, &Limits::default());
    assert_eq!(
        found.failures,
        ["the change in alpha is 200.0000/255, over the limit of 2/255"]
    );
    assert_eq!(found.worst_region, Some(region(2, 1, 1, 1)));
    // Even a small fault gets a quarter of the ramp.
    assert_eq!(heat_levels(&found), [0, 64, 0, 0, 0, 200]);
}

#[test]
fn an_error_just_over_its_limit_does_not_print_as_equal_to_it() {
    let limits = Limits::normals().with_mean(30.0).with_window(180.0);
    let expected = float_row(&[FACING]);
    let found = compare(&expected, &float_row(&[turned(30.00003)]), &limits);
    assert_eq!(
        found.failures,
        ["the mean error is 30.0001°, over the limit of 30°"]
    );
}

#[test]
fn a_change_in_float_alpha_is_not_rounded_to_whole_steps() {
    let with_alpha = |steps: f32| float_row(&[[0.0, 0.0, 0.0, steps / 255.0]]);
    for steps in [1e-4, 2.25] {
        let found = compare(&with_alpha(0.0), &with_alpha(steps), &Limits::exact());
        assert!(!found.passed);
        assert_close(found.alpha / f64::from(steps), 1.0);
    }
}

#[test]
fn flip_has_its_known_answers_on_flat_colours() {
    // Worked from Andersson et al. 2020: the HyAB distance of green from blue is the largest, and
    // 100 for black from white. The error is distance^0.7, remapped with its knee at (0.4, 0.95).
    let flip = |a, b| compare(&byte_row(&[a; 16]), &byte_row(&[b; 16]), &Limits::default()).mean;
    assert_close(flip([0, 255, 0, 255], [0, 0, 255, 255]), 1.0);
    let largest = 41.276;
    let black_from_white = 0.95 + 0.05 * (100_f64.powf(0.7) - 0.4 * largest) / (0.6 * largest);
    assert!((flip(BLACK, WHITE) - black_from_white).abs() < 1e-3);
}

#[test]
fn floats_outside_the_display_range_are_scaled_into_it_together() {
    let flip = |a, b| compare(&float_grey(a), &float_grey(b), &Limits::default());
    assert!(!flip(50.0, 45.0).passed && !flip(-0.2, -0.6).passed);
    assert!(flip(50.0, 50.1).passed && flip(-0.6, -0.6).passed);
    assert_close(flip(50.0, 45.0).mean, flip(1.0, 0.9).mean);
    assert_close(flip(-0.2, -0.6).mean, flip(0.25, 0.0).mean);
}

#[test]
fn floats_match_the_bytes_that_stand_for_them() {
    let half_the_light = byte_row(&[[188, 188, 188, 255]]);
    assert!(compare(&float_grey(0.5), &half_the_light, &Limits::default()).passed);
    assert!(!compare(&float_grey(0.4), &half_the_light, &Limits::default()).passed);

    // As images, vectors are what a PNG would hold: here 0.2 against 0.4.
    let vectors = |level| float_grey(level).with_content(Content::Vectors);
    let as_floats = compare(&float_grey(-0.6), &vectors(-0.2), &Limits::default());
    let [darker, lighter] = [51, 102].map(|level| byte_row(&[[level, level, level, 255]]));
    let as_bytes = compare(&darker, &lighter, &Limits::default());
    assert_close(as_floats.mean, as_bytes.mean);
}

#[test]
fn normals_are_compared_in_degrees_over_the_drawn_pixels() {
    let expected = float_row(&[FACING, FACING, FACING, NOT_DRAWN]);
    let actual = float_row(&[FACING, turned(1.0), turned(5.0), NOT_DRAWN]);
    let found = compare(&expected, &actual, &Limits::normals().with_outliers(1));
    assert_close(found.mean, 1.0 / 3.0);
    assert_close(found.window, 1.0 / 4.0);
    assert_eq!(
        found.to_string(),
        "the mean error is 0.3334°, over the limit of 0.3°\n\
         angles: mean 2.0000°, median 1.0000°, p99 5.0000°, max 5.0000°\n\
         worst region: 4x1 at (0, 0)\n\
         would pass with mean = 0.3334, window = 0.25 and alpha = 0, or with outliers = 2"
    );

    let ignoring_the_worst = Limits::normals().with_ignored(region(2, 0, 1, 1));
    let found = compare(&expected, &actual, &ignoring_the_worst);
    assert_close(found.mean, 0.5);
    assert_close(found.degrees.unwrap().max, 1.0);
}

#[test]
fn float_normals_have_no_tolerance_and_integer_ones_have_a_step() {
    let slightly_turned = float_row(&[turned(0.1)]);
    let found = compare(&float_row(&[FACING]), &slightly_turned, &Limits::normals());
    assert!(found.passed, "{found}");
    assert_close(found.mean, 0.1);

    let rounded = byte_row(&[[128, 127, 255, 255]]);
    let found = compare(&float_row(&[FACING]), &rounded, &Limits::normals());
    assert_eq!((found.pixels_different, found.mean), (0, 0.0));
    // x and y are each 1/255 from zero.
    let angle = (2_f64.sqrt() / 255.0).atan().to_degrees();
    assert_close(found.degrees.unwrap().max, angle);
}

#[test]
fn a_normal_that_only_one_image_has_is_180_degrees_off() {
    let cleared_to_black = byte_row(&[[0, 0, 0, 255]]);
    let cleared_to_zero = byte_row(&[[128, 128, 128, 0]]);
    let from_a_pfm = float_row(&[[0.0, 0.0, 0.0, 1.0]]);
    for empty in [cleared_to_black, cleared_to_zero, from_a_pfm] {
        let found = compare(&float_row(&[FACING]), &empty, &Limits::normals());
        assert_eq!((found.passed, found.mean), (false, 180.0));
        let found = compare(&float_row(&[NOT_DRAWN]), &empty, &Limits::normals());
        assert_eq!((found.passed, found.mean), (true, 0.0));
    }
}

#[test]
fn a_heat_map_of_angles_is_brightest_at_five_window_limits() {
    let expected = float_row(&[FACING; 4]);
    let faded = [0.0, 0.0, 1.0, 0.2];
    let actual = float_row(&[FACING, turned(2.0), turned(30.0), faded]);
    let with_window = |window| compare(&expected, &actual, &Limits::normals().with_window(window));
    assert_eq!(heat_levels(&with_window(2.0)), [0, 51, 255, 204]);
    let scales = [0.0, 2.0, 90.0].map(|window| with_window(window).heat_scale());
    assert_eq!(scales, [0.05, 10.0, 180.0]);
}

#[test]
fn a_heat_map_has_the_images_size_and_marks_no_alpha_that_is_unchanged() {
    let expected = float_row(&[FACING; 3]);
    let actual = float_row(&[FACING, turned(0.2), FACING]);
    let found = compare(&expected, &actual, &Limits::normals().with_alpha(0.0));
    let heat_map = found.heat_map().unwrap();
    assert_eq!((heat_map.width(), heat_map.height()), (3, 1));
    assert_eq!(heat_levels(&found), [0, 10, 0]);
}

#[test]
fn a_match_gives_its_figures_and_no_advice() {
    let actual = byte_row(&[GREY, WHITE, GREY, GREY]);
    let found = against_grey(&actual, &Limits::exact().with_mean(0.25).with_window(0.25));
    let message = "match: mean 0.2500, worst window 0.2500, 1 pixel differs";
    assert_eq!(found.to_string(), message);
    assert_eq!(format!("{found:?}"), message);
}
