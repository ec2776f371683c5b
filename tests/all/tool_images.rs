//! EXR, TIFF and JPEG as painting and baking tools save them.

use std::io::Cursor;

use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, WritableImage, f16};
use tangentless::import::Importer;
use tangentless::snapshot::Snapshots;
use tangentless::{Content, ErrorKind, Image};

use crate::gltf::{Gltf, png};
use crate::helpers::*;
use crate::image_samples::{
    BITS, FLOAT, GREY, HEIGHT, INTERPRETATION, SAMPLE_FORMAT, Tag, exr_of, grey_tiff, palette_tiff,
    tiff_of,
};
use crate::image_samples::{assert_refused, open};
use crate::rebaking::{angles, bumps};
use crate::shapes::Shape;

fn first_pixel(file: &[u8]) -> [f32; 4] {
    open(file).unwrap().pixel(0, 0).unwrap()
}

#[test]
fn an_exr_may_call_its_channels_anything() {
    for name in ["Y", "R", "A", "Z", "height", "ViewLayer.Depth.Z"] {
        let pixel = first_pixel(&exr_of(&[(name, 0.25)]));
        assert_eq!(pixel, [0.25, 0.25, 0.25, 1.0], "{name}");
    }
    for [x, y, z] in [
        ["R", "G", "B"],
        ["N.X", "N.Y", "N.Z"],
        ["a.r", "a.g", "a.b"],
    ] {
        let file = exr_of(&[(x, -0.5), (y, 0.25), (z, 1.0)]);
        assert_eq!(first_pixel(&file), [-0.5, 0.25, 1.0, 1.0], "{x}");
    }
    let two = exr_of(&[("R", 0.5), ("G", 0.25)]);
    assert_eq!(first_pixel(&two), [0.5, 0.25, 0.0, 1.0]);
    let with_depth = exr_of(&[
        ("R", 0.5),
        ("G", 0.5),
        ("B", 0.0),
        ("Z", 9.0),
        ("id.Y", 3.0),
    ]);
    assert_eq!(first_pixel(&with_depth), [0.5, 0.5, 0.0, 1.0]);

    let ambiguous = exr_of(&[("height", 0.5), ("mask", 1.0)]);
    assert_refused(&ambiguous, ErrorKind::Unsupported, &["height, mask"]);
}

#[test]
fn an_exr_is_as_large_as_its_display_window() {
    let channel = AnyChannel::new("Y", FlatSamples::F32(vec![1.0, 2.0, 3.0, 4.0]));
    let mut exr = exr::image::Image::from_channels((2, 2), AnyChannels::sort(vec![channel].into()));
    exr.layer_data.attributes.layer_position = (1, -1).into();
    let mut file = Cursor::new(Vec::new());
    exr.write().to_buffered(&mut file).unwrap();
    let image = open(file.get_ref()).unwrap();
    let greys: Vec<f32> = image.pixels().map(|pixel| pixel[0]).collect();
    assert_eq!(greys, [0.0, 3.0, 0.0, 0.0]);
}

#[test]
fn an_exr_is_divided_by_its_alpha_only_where_it_is_colour() {
    let folder = Folder::new();
    let file = exr_of(&[("R", 0.25), ("G", 0.375), ("B", 0.5), ("A", 0.5)]);
    let path = folder.write("a.exr", file);
    let stored = Some([0.25, 0.375, 0.5, 0.5]);
    let straight = Some([0.5, 0.75, 1.0, 0.5]);
    assert_eq!(Image::open(&path).unwrap().pixel(0, 0), straight);
    assert_eq!(Image::open_data(&path).unwrap().pixel(0, 0), stored);

    let importer = Importer::new().with_color_map(&path).with_normal_map(&path);
    let model = Gltf::of(&Shape::plane([1, 1]), None).glb();
    let scene = importer.load_bytes(model, "a.glb").unwrap();
    let (_, material) = scene.materials().next().unwrap();
    assert_eq!(material.color_map().unwrap().image().pixel(0, 0), straight);
    let normal_map = material.normal_map().unwrap().texture();
    assert_eq!(normal_map.image().pixel(0, 0), stored);

    let glow = exr_of(&[("R", 2.0), ("G", 0.0), ("B", 0.0), ("A", 0.0)]);
    assert_eq!(first_pixel(&glow), [2.0, 0.0, 0.0, 0.0]);
}

#[test]
fn a_colour_map_is_divided_by_its_alpha_before_a_mask_replaces_that() {
    let folder = Folder::new();
    let premultiplied = exr_of(&[("R", 0.5), ("G", 0.5), ("B", 0.0), ("A", 0.5)]);
    folder.write("color.exr", premultiplied);
    folder.write("mask.exr", exr_of(&[("Y", 1.0)]));
    folder.write("a.mtl", "newmtl a\nmap_Kd color.exr\nmap_d mask.exr\n");
    let obj = "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    let scene = tangentless::import::load(folder.write("a.obj", obj)).unwrap();
    let (_, material) = scene.materials().next().unwrap();
    let color = material.color_map().unwrap().image().pixel(0, 0);
    assert_eq!(color, Some([1.0, 1.0, 0.0, 1.0]));
}

/// An image with alphas that cause rounding when premultiplied, and one fully transparent colour.
fn translucent() -> Image {
    let pixels = (0..64_u8).flat_map(|i| [0.7, -0.1, f32::from(i) / 9.0, f32::from(i) / 63.0]);
    Image::from_rgba_f32(8, 8, pixels.collect()).unwrap()
}

#[test]
fn colour_is_saved_premultiplied_and_data_as_it_is_and_both_open_exactly() {
    let folder = Folder::new();
    for content in [Content::Color, Content::Vectors, Content::Coordinates] {
        let image = translucent().with_content(content);
        image.save(folder.path("a.exr")).unwrap();
        assert_eq!(folder.image("a.exr").with_content(content), image);

        let as_others_see_it = image::open(folder.path("a.exr")).unwrap().into_rgba32f();
        for (stored, [r, g, b, a]) in as_others_see_it.pixels().zip(image.pixels()) {
            let factor = if content == Content::Color { a } else { 1.0 };
            assert_eq!(stored.0, [r * factor, g * factor, b * factor, a]);
        }
    }
}

#[test]
fn an_exr_snapshot_that_a_release_stored_still_matches_exactly() {
    let image = translucent();
    let folder = Folder::new();
    // This is how earlier releases wrote an EXR.
    let straight = image::Rgba32FImage::from_raw(8, 8, image.pixels().flatten().collect());
    straight.unwrap().save(folder.path("a.exr")).unwrap();
    assert_eq!(folder.image("a.exr"), image);
    let snapshots = Snapshots::new(folder.path(""));
    let exact = tangentless::compare::Limits::exact();
    snapshots.with_limits(exact).assert("a.exr", &image);
}

const COMPRESSION: u16 = 259;
const CHANNELS: u16 = 277;
const EXTRA_SAMPLES: u16 = 338;
const RGB: u16 = 2;
const LAB: u16 = 8;
const UNSIGNED: u16 = 1;
const SIGNED: u16 = 2;

#[test]
fn a_tiff_may_hold_any_kind_of_sample() {
    let half = f16::from_f32(-0.25).to_le_bytes();
    for (file, grey) in [
        (grey_tiff(16, FLOAT, &half), -0.25),
        (grey_tiff(32, FLOAT, &1.5_f32.to_le_bytes()), 1.5),
        (grey_tiff(64, FLOAT, &0.75_f64.to_le_bytes()), 0.75),
        (grey_tiff(16, SIGNED, &i16::MAX.to_le_bytes()), 1.0),
        (grey_tiff(16, UNSIGNED, &[51, 51]), 0.2),
        (grey_tiff(4, UNSIGNED, &[0x30]), 0.2),
    ] {
        assert_eq!(first_pixel(&file), [grey, grey, grey, 1.0]);
    }
    for bits in [1, 4, 8] {
        let image = open(&palette_tiff(bits)).unwrap();
        assert_eq!(image.to_rgba8(), [255, 0, 0, 255, 0, 0, 255, 255]);
    }

    let halves = [0.125, 0.25, 0.5, 0.5].map(|value| f16::from_f32(value).to_le_bytes());
    let with_alpha = |kind: u16| {
        let tags: [Tag<'_>; 5] = [
            (INTERPRETATION, &[RGB]),
            (CHANNELS, &[4]),
            (BITS, &[16; 4]),
            (SAMPLE_FORMAT, &[FLOAT; 4]),
            (EXTRA_SAMPLES, &[kind]),
        ];
        first_pixel(&tiff_of(1, halves.as_flattened(), &tags))
    };
    let [unspecified, premultiplied, straight] = [0, 1, 2].map(with_alpha);
    assert_eq!(unspecified, [0.125, 0.25, 0.5, 1.0]);
    assert_eq!(premultiplied, [0.25, 0.5, 1.0, 0.5]);
    assert_eq!(straight, [0.125, 0.25, 0.5, 0.5]);
}

fn jpeg_of(png: &[u8]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let image = image::load_from_memory(png).unwrap();
    image.write_to(&mut file, image::ImageFormat::Jpeg).unwrap();
    file.into_inner()
}

#[test]
fn a_two_channel_jpeg_shades_as_the_whole_map() {
    let draw = |map: &[u8]| {
        let model = Gltf::of(&Shape::plane([1, 1]), Some(map)).glb();
        let scene = Importer::new().load_bytes(model, "a.glb").unwrap();
        cpu(&scene, &square_on(64))
    };
    let jpeg = jpeg_of(&png(64, |uv| (bumps(uv) * 0.5 + 0.5).with_z(0.0)));
    assert!(open(&jpeg).unwrap().pixels().any(|pixel| pixel[2] > 0.0));
    let error = angles(&draw(&crate::rebaking::bumps_png()), &draw(&jpeg));
    assert!(error.mean < 2.0, "{error:?}");
}

#[test]
fn what_is_not_read_is_named_and_not_called_damaged() {
    const LZMA: u16 = 34925;
    let lab: [Tag<'_>; 3] = [(INTERPRETATION, &[LAB]), (CHANNELS, &[3]), (BITS, &[8; 3])];
    let lzma: [Tag<'_>; 3] = [
        (INTERPRETATION, &[GREY]),
        (BITS, &[8]),
        (COMPRESSION, &[LZMA]),
    ];
    let mut arithmetic = jpeg_of(&tilted_png());
    let frame = arithmetic.windows(2).position(|pair| pair == [0xff, 0xc0]);
    arithmetic[frame.unwrap() + 1] = 0xc9;
    for (file, feature) in [
        (tiff_of(1, &[0; 3], &lab), "CIELab"),
        (tiff_of(1, &[0], &lzma), "ompression"),
        (grey_tiff(12, UNSIGNED, &[0; 2]), "12"),
        (arithmetic, "arithmetic"),
        (b"\0\0\0\x1cftypavif".into(), "AVIF"),
    ] {
        assert_refused(&file, ErrorKind::Unsupported, &[feature, "not supported"]);
    }
}

#[test]
fn a_small_file_that_claims_a_huge_size_is_refused() {
    let mut exr = exr_of(&[("Y", 0.0)]);
    let window = b"displayWindow\0box2i\0";
    let start = exr.windows(window.len()).position(|name| name == window);
    // After the attribute's length come the least x and y, and then the greatest.
    let greatest = start.unwrap() + window.len() + 12;
    exr[greatest..][..8].copy_from_slice(bytemuck::bytes_of(&[30_000_i32; 2]));
    assert_refused(&exr, ErrorKind::Limit, &["30001x30001"]);

    let tags: [Tag<'_>; 3] = [(INTERPRETATION, &[GREY]), (BITS, &[8]), (HEIGHT, &[30_000])];
    assert_refused(
        &tiff_of(30_000, &[0], &tags),
        ErrorKind::Limit,
        &["30000x30000"],
    );
}
