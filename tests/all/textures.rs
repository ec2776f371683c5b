//! Finding and reading the images that a model names.

use image::ImageFormat;
use tangentless::Image;
use tangentless::glam::DVec3;
use tangentless::import::Importer;

use crate::gltf::png;
use crate::helpers::*;
use crate::image_samples::{EIGHT_BIT_DEGREES, encoded};
use crate::obj_files::{MTL, OBJ, assert_as_clean, folder_with, load, picture, upright_obj};

const FORMATS: [ImageFormat; 7] = {
    use ImageFormat::{Bmp, Jpeg, OpenExr, Png, Tga, Tiff, WebP};
    [Png, Jpeg, Tga, Bmp, Tiff, WebP, OpenExr]
};

/// JPEG rounds again, in another colour space.
const JPEG_DEGREES: f64 = 1.5;

/// The upright square, with `n.png` as a normal map whatever it holds.
fn upright_folder() -> Folder {
    folder_with(upright_obj(), MTL.replace("map_Bump", "norm"))
}

/// A model whose MTL names its map as `written`, while the only copy of the map is at `actual`.
fn folder_naming(written: &str, actual: &str) -> Folder {
    let folder = folder_with(OBJ, MTL.replace("n.png", written));
    folder.write(actual, folder.read("n.png"));
    std::fs::remove_file(folder.path("n.png")).unwrap();
    folder
}

#[track_caller]
fn assert_tilted(folder: &Folder, limit: f64) {
    let error = degrees(center(&cpu(&load(folder), &normals())), TILT);
    assert!(error < limit, "{error}°");
}

#[test]
fn paths_are_found_however_the_exporter_wrote_them() {
    let spellings = [
        (r"maps\my n.png", "maps/my n.png"),
        ("\"maps/my n.png\"", "maps/my n.png"),
        ("MAPS/My N.PNG", "maps/my n.png"),
        ("maps/my%20n.png", "maps/my n.png"),
        ("maps%5Cm.png", "maps/m.png"),
        (r"\\?\C:\work\maps\m.png", "maps/m.png"),
        ("100%25.png", "100%25.png"),
        (r"C:\Users\artist\work\maps\m.png", "maps/m.png"),
        ("/home/artist/m.png", "m.png"),
        ("file:///D:/art/m.png", "m.png"),
        (r"\\server\share\m.png", "Textures/m.png"),
    ];
    for (written, actual) in spellings {
        assert_as_clean(&folder_naming(written, actual));
    }
}

#[test]
fn a_file_uri_reaches_another_folder() {
    let elsewhere = folder_with("", "");
    let slashed = elsewhere.path("n.png").to_str().unwrap().replace('\\', "/");
    // On Windows, what remains starts with a drive letter.
    let path = slashed.trim_start_matches('/');
    for prefix in ["file:///", "FILE:///", "file://localhost/", "file:/"] {
        assert_as_clean(&folder_naming(&format!("{prefix}{path}"), "unused.png"));
    }
}

/// On Windows a canonical path is verbatim: the system reads neither `/` nor `..` in it.
#[test]
fn a_model_named_by_its_canonical_path_finds_its_maps() {
    let folder = folder_naming("../maps/./m.png", "maps/m.png");
    folder.write("model/a.mtl", folder.read("a.mtl"));
    let model = folder.write("model/a.obj", OBJ).canonicalize().unwrap();
    let scene = Importer::new().load(model).unwrap();
    assert_eq!(scene.warnings(), [""; 0]);
    assert!(picture(&scene) == picture(&load(&folder_with(OBJ, MTL))));
}

#[test]
fn each_format_is_known_by_content_whatever_its_extension() {
    for format in FORMATS {
        let folder = upright_folder();
        folder.write("n.png", encoded(format));
        let is_lossy = format == ImageFormat::Jpeg;
        assert_tilted(
            &folder,
            if is_lossy {
                JPEG_DEGREES
            } else {
                EIGHT_BIT_DEGREES
            },
        );
    }
}

#[test]
fn a_truncated_image_of_any_format_is_an_error() {
    for format in FORMATS {
        let folder = upright_folder();
        let whole = encoded(format);
        folder.write("n.png", &whole[..whole.len() * 3 / 4]);
        match Importer::new().load(folder.path("a.obj")) {
            Ok(_) => panic!("a truncated {format:?} was read"),
            Err(error) => assert_says(error, &["n.png", "damaged"]),
        }
    }
}

#[test]
fn a_jpeg_may_have_other_data_after_its_end() {
    let folder = upright_folder();
    folder.write(
        "n.png",
        [&encoded(ImageFormat::Jpeg)[..], b"a video \xff\xda follows"].concat(),
    );
    assert_tilted(&folder, JPEG_DEGREES);
}

#[test]
fn two_channel_maps_are_recognised() {
    let [x, y] = [TILT.x, TILT.y].map(|value| ((value * 0.5 + 0.5) * 255.0).round() as u8);
    let folder = upright_folder();

    let no_blue = Image::from_rgba8(1, 1, vec![x, y, 0, 255]).unwrap();
    no_blue.save(folder.path("n.png")).unwrap();
    assert_tilted(&folder, EIGHT_BIT_DEGREES);

    let grey_and_alpha = image::GrayAlphaImage::from_pixel(1, 1, [x, y].into());
    grey_and_alpha.save(folder.path("n.png")).unwrap();
    assert_tilted(&folder, EIGHT_BIT_DEGREES);
}

#[test]
fn a_float_map_with_negative_values_holds_raw_vectors() {
    // `-bm -1` turns x and y back.
    let mtl = MTL.replace("map_Bump n.png", "norm -bm -1 signed.exr");
    let folder = folder_with(upright_obj(), mtl);
    let signed = constant_image(DVec3::new(-TILT.x, -TILT.y, TILT.z));
    signed.save(folder.path("signed.exr")).unwrap();
    assert_tilted(&folder, 1e-3);
}

#[test]
fn a_missing_normal_map_warns_in_render_and_stops_every_check() {
    let folder = folder_with(OBJ, MTL.replace("n.png", "gone.png"));
    let run = folder.run("render a.obj -o a.png --size 8x8").exits(0);
    assert_says(run.stderr, &["warning", "gone.png was not found"]);

    folder.write(
        "suite.toml",
        "version = 1\n[[case]]\nname = 'a'\nmodel = 'a.obj'\n",
    );
    for command in [
        "verify a.obj",
        "audit a.obj",
        "rebake a.obj -o a.glb",
        "test suite.toml",
    ] {
        let run = folder.run(command).exits(2);
        assert_says(
            run.stdout + &run.stderr,
            &["gone.png", "would mean nothing"],
        );
    }
}

#[test]
fn a_texture_is_found_in_either_unicode_form() {
    let (composed, decomposed) = ("caf\u{e9}", "cafe\u{301}");
    for (written, actual) in [
        (format!("{composed}.png"), format!("{decomposed}.png")),
        (format!("{decomposed}.png"), format!("{composed}.png")),
        (
            format!("C:/art/{composed}/{decomposed}.png"),
            format!("{decomposed}/{composed}.PNG"),
        ),
    ] {
        assert_as_clean(&folder_naming(&written, &actual));
    }
}

#[test]
fn a_missing_colour_map_only_warns_in_a_check() {
    let folder = folder_with(OBJ, format!("{MTL}map_Kd gone.png\n"));
    let run = folder.run("audit a.obj").exits(0);
    assert_says(run.stderr, &["warning", "gone.png was not found"]);
}

#[test]
fn a_missing_library_warns_by_name() {
    let folder = folder_with(OBJ.replace("a.mtl", "gone.mtl"), "");
    let run = folder.run("render a.obj -o a.png --size 8x8").exits(0);
    assert_says(run.stderr, &["warning", "gone.mtl was not found"]);
}

#[test]
fn loose_files_attach_to_a_bare_mesh() {
    let bare = upright_obj()
        .replace("mtllib a.mtl", "")
        .replace("usemtl café", "");
    let folder = folder_with(bare, "");
    folder.write("tilt.png", tilted_png());
    folder.write(
        "ramp.png",
        png(256, |uv| DVec3::splat((uv.y * 256.0).floor() / 255.0)),
    );
    folder.write("red.png", png(1, |_| DVec3::X));
    let centre_with = |options: &str| {
        let command = format!("render a.obj -o a.exr --size 9x9 --filter bilinear {options}");
        folder.run(&command).exits(0);
        center(&folder.image("a.exr"))
    };

    let green_up = centre_with("--view normal --normal-map tilt.png");
    assert!(degrees(green_up, TILT) < EIGHT_BIT_DEGREES);
    let green_down = centre_with("--view normal --normal-map tilt.png --green-down");
    assert!(degrees(green_down, TILT.with_y(-TILT.y)) < EIGHT_BIT_DEGREES);
    let on_ramp = centre_with("--view normal --height-map ramp.png --bump-strength 1");
    assert!(degrees(on_ramp, DVec3::new(0.0, -1.0, 1.0)) < 1.0);
    let colour = centre_with("--color-map red.png");
    assert!(colour.x > 5.0 * colour.y, "{colour}");
}

#[test]
fn map_d_cuts_holes() {
    let folder = folder_with(OBJ, MTL.replace("d 0.75", "map_d left.png"));
    folder.write("left.png", png(8, |uv| DVec3::splat(f64::from(uv.x < 0.5))));
    let image = cpu(&load(&folder), &square_on(8));
    assert_eq!(drawn(&image).count(), 4 * 8);
    assert!(drawn(&image).all(|(x, ..)| x < 4));
}

#[test]
fn nothing_is_fetched_from_a_network() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let url = format!("http://{}/n.png", listener.local_addr().unwrap());
    let scene = load(&folder_with(OBJ, MTL.replace("n.png", &url)));
    assert_says(scene.warnings().concat(), &[&url, "nothing is fetched"]);
    let no_caller = listener.accept().unwrap_err();
    assert_eq!(no_caller.kind(), std::io::ErrorKind::WouldBlock);
}

#[test]
#[cfg(unix)]
fn a_device_or_pipe_named_as_a_texture_is_refused() {
    let folder = folder_with(OBJ, "");
    Run::of(std::process::Command::new("mkfifo").arg(folder.path("pipe.png"))).exits(0);
    for name in ["/dev/zero", "pipe.png"] {
        folder.write("a.mtl", MTL.replace("n.png", name));
        assert_says(
            folder.run("render a.obj --device cpu").exits(2).stderr,
            &[name, "not a regular file"],
        );
    }
}
