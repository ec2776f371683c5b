//! `rebake` converts a map only if the gain is worth the extra bytes, and reports the final size.

use image::codecs::jpeg::JpegEncoder;
use serde_json::json;
use tangentless::glam::DVec3;
use tangentless::rebake::{LeftAlone, Rebaker};

use crate::gltf::png;
use crate::helpers::*;
use crate::rebake_models::{fanned, repeating_map};
use crate::rebaking::*;

#[test]
fn a_map_is_left_alone_if_its_error_is_invisible_or_not_worth_the_bytes() {
    let folder = Folder::new();
    let map = repeating_map();
    for (degrees, reason) in [(1.5, LeftAlone::TooSmallToSee), (7.5, LeftAlone::WouldGrow)] {
        let gltf = fanned(&map, degrees);
        let found = rebake(&folder, &gltf);
        assert_eq!(found.maps[0].left_alone, Some(reason), "{found}");
        assert_eq!(found.after, found.before);
        assert!(image_bytes(&output(&folder), 0) == map);
        assert_eq!(have_tangents(&output(&folder)), [false]);

        let precise = rebake_with(&Rebaker::new().with_precise(true), &folder, &gltf);
        assert!(precise.after.mean < precise.before.mean, "{precise}");
    }
    // The same error is worth converting where that costs nothing.
    assert!(rebake(&folder, &fanned(&tilted(32), 7.5)).maps[0].rebaked);
}

#[test]
fn a_map_over_the_limit_is_converted_with_a_warning_of_both_sizes() {
    let folder = Folder::new();
    let map = repeating_map();
    folder.write("in.glb", fanned(&map, 30.0).glb());
    let run = folder.run("rebake in.glb -o out.glb").exits(0);
    let [read, written] = ["in.glb", "out.glb"].map(|name| folder.read(name).len());
    let new_map = image_bytes(&output(&folder), 0).len();
    let files = format!("the input has {read} bytes, and the output has {written}");
    let maps = format!("from {} bytes to {new_map}", map.len());
    assert_says(run.stderr, &[&files, &maps]);
    assert_says(&run.stdout, &[&format!("grew by {}", written - read)]);
    assert!(!run.stdout.contains("saved"), "{}", run.stdout);
}

#[test]
fn only_a_smaller_file_is_said_to_be_saved() {
    let folder = Folder::new();
    let plane = crate::shapes::Shape::plane([16, 16]);
    folder.write(
        "in.glb",
        with_tangent(&plane, Some(&tilted(4)), ALONG_U).glb(),
    );
    let run = folder.run("rebake in.glb -o out.glb").exits(0);
    let [read, written] = ["in.glb", "out.glb"].map(|name| folder.read(name).len());
    assert_says(run.stdout, &[&format!("(saved {})", read - written)]);
    let json = folder
        .run("rebake in.glb -o out.glb --json")
        .exits(0)
        .json();
    assert_eq!(
        [&json["bytes_read"], &json["bytes_written"]],
        [read, written]
    );
}

#[test]
fn a_jpeg_stays_one_and_is_measured_as_it_decodes() {
    let smooth = image::load_from_memory(&png(512, |uv| bumps(uv) * 0.5 + 0.5)).unwrap();
    let mut jpeg = Vec::new();
    let encoder = JpegEncoder::new_with_quality(&mut jpeg, 85);
    smooth.write_with_encoder(encoder).unwrap();
    let mut gltf = turned(&quad(), &jpeg);
    gltf.json["images"][0]["mimeType"] = "image/jpeg".into();

    let folder = Folder::new();
    let lossless = rebake_with(&Rebaker::new().with_precise(true), &folder, &gltf);
    assert_eq!(output(&folder).json["images"][0]["mimeType"], "image/png");
    let found = rebake(&folder, &gltf);
    let mut written = output(&folder);
    assert_eq!(written.json["images"][0]["mimeType"], "image/jpeg");
    assert!(found.bytes_written < found.bytes_read + 64_000, "{found}");
    assert!(found.after.mean > 1.5 * lossless.after.mean, "{found}");
    let drawn = error_of(&folder, "out.glb", &square_on(100));
    assert!(
        (drawn.mean / found.after.mean - 1.0).abs() < 0.1,
        "{drawn:?}\n{found}"
    );

    // A JPEG also carries the mark that says it was rebaked, so it is not converted twice.
    written.json["materials"][0]["extras"] = json!({});
    assert!(rebake(&folder, &written).maps.is_empty());
}

#[test]
fn a_map_of_8_bits_stays_so_however_it_is_read() {
    use crate::texture_files::{MSFT_DDS, dds, mapped_by};
    /// Where a PNG's header has its bit depth.
    const DEPTH_OFFSET: usize = 24;
    let signed = dds(ddsfile::DxgiFormat::R8G8_SNorm, [1, 1], &[72, 32]);
    let mut grey_and_alpha = std::io::Cursor::new(Vec::new());
    image::GrayAlphaImage::from_pixel(1, 1, image::LumaA([200, 160]))
        .write_to(&mut grey_and_alpha, image::ImageFormat::Png)
        .unwrap();
    let encoded = png(2, |_| DVec3::new(0.84, 0.87, 0.95));

    let folder = Folder::new();
    for (gltf, option) in [
        (mapped_by(MSFT_DDS, &signed), ""),
        (turned(&quad(), grey_and_alpha.get_ref()), ""),
        (turned(&quad(), &encoded), "--srgb-encoded"),
    ] {
        folder.write("in.glb", gltf.glb());
        let run = folder.run(&format!("rebake in.glb -o out.glb --json {option}"));
        assert_eq!(run.exits(0).json()["maps"][0]["rebaked"], true);
        assert_eq!(
            image_bytes(&output(&folder), 0)[DEPTH_OFFSET],
            8,
            "{option}"
        );
    }
}

#[test]
fn an_objs_images_keep_their_bytes() {
    use crate::obj_files::{MTL, folder_with, upright_obj};
    let folder = folder_with(upright_obj(), format!("{MTL}map_Kd c.jpg\n"));
    folder.write(
        "c.jpg",
        crate::image_samples::encoded(image::ImageFormat::Jpeg),
    );
    folder.run("rebake a.obj -o out.glb").exits(0);
    let written = output(&folder);
    let colors = &written.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"];
    assert!(texture_bytes(&written, colors) == folder.read("c.jpg"));
}
