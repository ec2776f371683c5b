//! KTX2 and DDS: texels against known bytes, and both as a model's maps.

use ddsfile::{D3DFormat, DxgiFormat};
use ktx2::Format;
use serde_json::json;
use tangentless::glam::{DVec3, Vec4};
use tangentless::import::Importer;
use tangentless::rebake::Rebaker;
use tangentless::{ErrorKind, Image};

use crate::gltf::Gltf;
use crate::gltf_quads::try_load;
use crate::helpers::*;
use crate::image_samples::{assert_refused, open};
use crate::obj_files::{MTL, folder_with, upright_obj};
use crate::rebaking::*;
use crate::texture_files::{
    BASISU, KTX2_PLAIN_LENGTH, KTX2_SCHEME, MSFT_DDS, basis_file, bc7_block,
    coloured_without_an_extension, dds, ktx2, mapped_by, old_dds, with_word, zstandard_ktx2,
};

/// The colours of the four quarters of each file in `tests/images`, row by row.
const QUARTERS: [[u8; 4]; 4] = [
    [200, 160, 220, 255],
    [56, 160, 220, 255],
    [200, 96, 220, 128],
    [128, 128, 255, 0],
];

// Byte offsets in a KTX2 header.
const KTX2_WIDTH: usize = 20;
const KTX2_HEIGHT: usize = 24;
const KTX2_FACES: usize = 36;
const KTX2_DESCRIPTOR: usize = 48;
const ZLIB: u32 = 3;
// Byte offsets in a DDS header.
const DDS_HEIGHT: usize = 12;
const DDS_WIDTH: usize = 16;
const DDS_PITCH: usize = 20;
const DDS_WRITER: usize = 68;
const DDS_FOUR_CC: usize = 84;
const DDS_BIT_COUNT: usize = 88;
const DDS_ALPHA_MODE: usize = 144;

fn dds_named(letters: &[u8; 4], block: &[u8]) -> Vec<u8> {
    let file = old_dds(D3DFormat::DXT5, block);
    with_word(file, DDS_FOUR_CC, u32::from_le_bytes(*letters))
}

/// A BC4 block in which every texel takes the first endpoint.
fn bc4_block(value: u8) -> [u8; 8] {
    [value, 0, 0, 0, 0, 0, 0, 0]
}

fn bc5_block([x, y]: [u8; 2]) -> Vec<u8> {
    [bc4_block(x), bc4_block(y)].concat()
}

#[track_caller]
fn assert_first_texel(file: &[u8], expected: [u8; 4]) {
    let image = open(file).unwrap();
    let actual = Vec4::from(image.pixel(0, 0).unwrap()) * 255.0;
    let is_near = actual.abs_diff_eq(expected.map(f32::from).into(), 0.51);
    assert!(is_near, "{actual} is not {expected:?}");
}

#[test]
fn both_containers_hold_the_same_texels() {
    use {DxgiFormat as D, Format as K};
    let red_bc1 = [0x00, 0xf8, 0, 0, 0, 0, 0, 0];
    let clear_bc1 = [0, 0, 0, 0, 0xff, 0xff, 0xff, 0xff];
    let floats = |values: &[f32]| bytemuck::cast_slice(values).to_vec();
    let ten_bits = (0b11 << 30 | 1023 << 10 | 341_u32).to_le_bytes();
    #[rustfmt::skip]
    let cases: [(D, K, Vec<u8>, [u8; 4]); 19] = [
        (D::BC1_UNorm, K::BC1_RGB_UNORM_BLOCK, red_bc1.into(), [255, 0, 0, 255]),
        (D::BC1_UNorm_sRGB, K::BC1_RGBA_SRGB_BLOCK, clear_bc1.into(), [0; 4]),
        (D::BC2_UNorm, K::BC2_UNORM_BLOCK, [[0x33; 8], red_bc1].concat(), [255, 0, 0, 51]),
        (D::BC3_UNorm, K::BC3_UNORM_BLOCK, [bc4_block(7), red_bc1].concat(), [255, 0, 0, 7]),
        (D::BC4_UNorm, K::BC4_UNORM_BLOCK, bc4_block(9).into(), [9, 9, 9, 255]),
        (D::BC4_SNorm, K::BC4_SNORM_BLOCK, bc4_block(64).into(), [192, 192, 192, 255]),
        (D::BC5_UNorm, K::BC5_UNORM_BLOCK, bc5_block([200, 160]), [200, 160, 0, 255]),
        (D::BC5_SNorm, K::BC5_SNORM_BLOCK, bc5_block([127, 192]), [255, 63, 0, 255]),
        (D::BC7_UNorm, K::BC7_UNORM_BLOCK, bc7_block([2, 40, 6, 80]).into(), [2, 40, 6, 80]),
        (D::R8_UNorm, K::R8_UNORM, vec![9], [9, 9, 9, 255]),
        (D::R8G8_UNorm, K::R8G8_UNORM, vec![1, 2], [1, 2, 0, 255]),
        (D::R8G8_SNorm, K::R8G8_SNORM, vec![128, 64], [0, 192, 0, 255]),
        (D::R8G8B8A8_UNorm_sRGB, K::R8G8B8A8_SRGB, vec![1, 2, 3, 4], [1, 2, 3, 4]),
        (D::B8G8R8A8_UNorm, K::B8G8R8A8_UNORM, vec![1, 2, 3, 4], [3, 2, 1, 4]),
        (D::B5G6R5_UNorm, K::R5G6B5_UNORM_PACK16, vec![0x1f, 0xf8], [255, 0, 255, 255]),
        (D::R10G10B10A2_UNorm, K::A2B10G10R10_UNORM_PACK32, ten_bits.into(), [85, 255, 0, 255]),
        (D::R16G16_UNorm, K::R16G16_UNORM, vec![0, 64, 9, 9], [64, 9, 0, 255]),
        (D::R16_Float, K::R16_SFLOAT, vec![0x00, 0x34], [64, 64, 64, 255]),
        (D::R32G32B32_Float, K::R32G32B32_SFLOAT, floats(&[0.2, 0.4, 1.0]), [51, 102, 255, 255]),
    ];
    for (dxgi, vulkan, texel, expected) in cases {
        println!("{dxgi:?}");
        assert_first_texel(&dds(dxgi, [1, 1], &texel), expected);
        assert_first_texel(&ktx2(vulkan, [1, 1], &texel, ""), expected);
    }
    let black = ktx2(K::BC1_RGB_UNORM_BLOCK, [1, 1], &clear_bc1, "");
    assert_first_texel(&black, [0, 0, 0, 255]);
    assert_first_texel(&zstandard_ktx2(77), [77, 77, 77, 255]);
}

#[test]
fn an_old_dds_names_its_format_by_masks_or_letters() {
    assert_first_texel(&old_dds(D3DFormat::R8G8B8, &[1, 2, 3]), [3, 2, 1, 255]);
    assert_first_texel(&old_dds(D3DFormat::A8B8G8R8, &[1, 2, 3, 4]), [1, 2, 3, 4]);
    assert_first_texel(&old_dds(D3DFormat::L8, &[9]), [9, 9, 9, 255]);
    assert_first_texel(&old_dds(D3DFormat::A8L8, &[9, 7]), [9, 9, 9, 7]);
    assert_first_texel(&dds_named(b"ATI1", &bc4_block(9)), [9, 9, 9, 255]);
    assert_first_texel(&dds_named(b"ATI2", &bc5_block([1, 2])), [1, 2, 0, 255]);
    // Red is 16 of 31. DXT4 holds it multiplied by alpha.
    let block = [bc4_block(204), [0x00, 0x80, 0, 0, 0, 0, 0, 0]].concat();
    assert_first_texel(&dds_named(b"DXT5", &block), [132, 0, 0, 204]);
    assert_first_texel(&dds_named(b"DXT4", &block), [165, 0, 0, 204]);
}

#[test]
fn the_quirks_of_old_dds_writers_are_understood() {
    assert_first_texel(&dds_named(b"A2XY", &bc5_block([1, 2])), [1, 2, 0, 255]);
    let block = [bc4_block(204), [0x00, 0x80, 0, 0, 0, 0, 0, 0]].concat();
    assert_first_texel(&dds_named(b"RXGB", &block), [132, 0, 0, 204]);
    let short_count = with_word(old_dds(D3DFormat::A8L8, &[9, 7]), DDS_BIT_COUNT, 8);
    assert_first_texel(&short_count, [9, 9, 9, 7]);

    // Its masks put blue in the low bits.
    let ten_bits = old_dds(
        D3DFormat::A2R10G10B10,
        &(0b11 << 30 | 1023_u32).to_le_bytes(),
    );
    assert_first_texel(&ten_bits, [255, 0, 0, 255]);
    let signed = with_word(ten_bits, DDS_WRITER, u32::from_le_bytes(*b"NVTT"));
    assert_first_texel(&signed, [0, 0, 255, 255]);

    // Two rows of one texel declare a pitch of 4. Only the first file has the padding.
    for rows in [&[1, 0, 0, 0, 2, 0, 0, 0][..], &[1, 2]] {
        let file = with_word(old_dds(D3DFormat::L8, rows), DDS_HEIGHT, 2);
        let image = open(&with_word(file, DDS_PITCH, 4)).unwrap();
        assert_eq!(image.to_rgba8(), [1, 1, 1, 255, 2, 2, 2, 255]);
    }
}

#[test]
fn premultiplied_srgb_is_divided_as_linear_light() {
    const PREMULTIPLIED: u32 = 2;
    /// Where a KTX2's descriptor holds the flag that says so.
    const FLAGS: usize = 15;
    let texel = [92, 92, 92, 128];
    for (dxgi, vulkan, level) in [
        (DxgiFormat::R8G8B8A8_UNorm_sRGB, Format::R8G8B8A8_SRGB, 127),
        (DxgiFormat::R8G8B8A8_UNorm, Format::R8G8B8A8_UNORM, 183),
    ] {
        let expected = [level, level, level, 128];
        let file = with_word(dds(dxgi, [1, 1], &texel), DDS_ALPHA_MODE, PREMULTIPLIED);
        assert_first_texel(&file, expected);
        let mut file = ktx2(vulkan, [1, 1], &texel, "");
        let descriptor = usize::from(file[KTX2_DESCRIPTOR]);
        file[descriptor + FLAGS] = 1;
        assert_first_texel(&file, expected);
    }
}

#[test]
fn a_declared_swizzle_takes_the_place_of_the_implied_one() {
    const KTX2_METADATA: usize = 56;
    let mut file = with_channels(basis_file("uastc-rrrg"), &[5]);
    let entry = b"\x10\0\0\0KTXswizzle\0ra01\0";
    file.resize(file.len().next_multiple_of(4), 0);
    let start = file.len() as u32;
    // The reader wants a byte after the metadata.
    file.extend([&entry[..], &[0; 4]].concat());
    let file = with_word(file, KTX2_METADATA, start);
    let file = with_word(file, KTX2_METADATA + 4, entry.len() as u32);
    assert_first_texel(&file, [200, 160, 0, 255]);

    let red = ktx2(Format::R8_UNORM, [1, 1], &[9], "KTXswizzle\0rg01\0");
    assert_first_texel(&red, [9, 0, 0, 255]);
}

#[test]
fn blocks_run_in_rows_and_may_overhang() {
    let blocks = [10, 20, 30, 40].map(bc4_block).concat();
    let image = open(&dds(DxgiFormat::BC4_UNorm, [5, 6], &blocks)).unwrap();
    let reds: Vec<u8> = image.to_rgba8().into_iter().step_by(4).collect();
    let expected = [
        [10, 10, 10, 10, 20].repeat(4),
        [30, 30, 30, 30, 40].repeat(2),
    ];
    assert_eq!(reds, expected.concat());
}

#[test]
fn a_ktx2_is_turned_and_swizzled_as_its_metadata_says() {
    let with = |metadata| {
        ktx2(
            Format::R8G8_UNORM,
            [2, 2],
            &[1, 2, 3, 4, 5, 6, 7, 8],
            metadata,
        )
    };
    assert_first_texel(&with("KTXorientation\0rd\0"), [1, 2, 0, 255]);
    assert_first_texel(&with("KTXorientation\0ld\0"), [3, 4, 0, 255]);
    assert_first_texel(&with("KTXorientation\0ru\0"), [5, 6, 0, 255]);
    assert_first_texel(&with("KTXswizzle\0rr1g\0"), [1, 1, 255, 2]);
}

/// The pixel at the middle of each quarter.
fn quarters_of(image: &Image) -> [[f32; 4]; 4] {
    let [x, y] = [image.width() / 4, image.height() / 4];
    [(x, y), (3 * x, y), (x, 3 * y), (3 * x, 3 * y)].map(|(x, y)| image.pixel(x, y).unwrap())
}

#[test]
fn basis_textures_show_what_was_encoded() {
    // ETC1S has five bits for a colour, and UASTC holds a flat block exactly.
    for (name, steps) in [("etc1s", 6.0), ("uastc", 0.01), ("uastc-zstd", 0.01)] {
        let image = open(&basis_file(name)).unwrap();
        assert_eq!([image.width(), image.height()], [16, 8]);
        for (actual, expected) in quarters_of(&image).into_iter().zip(QUARTERS) {
            let actual = Vec4::from(actual) * 255.0;
            let is_near = actual.abs_diff_eq(expected.map(f32::from).into(), steps);
            assert!(is_near, "{name}: {actual} is not {expected:?}");
        }
    }
}

/// The file with other channel types in its descriptor, as `ktx create` writes them.
fn with_channels(mut file: Vec<u8>, channels: &[u8]) -> Vec<u8> {
    const FIRST_CHANNEL: usize = 31;
    const SAMPLE_BYTES: usize = 16;
    let descriptor = usize::from(file[KTX2_DESCRIPTOR]);
    for (sample, &channel) in channels.iter().enumerate() {
        file[descriptor + FIRST_CHANNEL + sample * SAMPLE_BYTES] = channel;
    }
    file
}

/// Normal maps whose top left has the x and y of the first of [`QUARTERS`], and no z.
fn two_channel_maps() -> Vec<(&'static str, Vec<u8>)> {
    const RRR_AND_GGG: [u8; 2] = [3, 4];
    const RRRG: [u8; 1] = [5];
    const RG: [u8; 1] = [6];
    let bc5 = bc5_block([200, 160]);
    vec![
        (BASISU, basis_file("etc1s-rrrg")),
        (BASISU, basis_file("uastc-rrrg")),
        (
            BASISU,
            with_channels(basis_file("etc1s-rrrg"), &RRR_AND_GGG),
        ),
        (BASISU, with_channels(basis_file("uastc-rrrg"), &RRRG)),
        (BASISU, with_channels(basis_file("uastc"), &RG)),
        (BASISU, ktx2(Format::BC5_UNORM_BLOCK, [4, 4], &bc5, "")),
        (MSFT_DDS, dds(DxgiFormat::BC5_UNorm, [4, 4], &bc5)),
        (MSFT_DDS, dds(DxgiFormat::R8G8_SNorm, [1, 1], &[72, 32])),
    ]
}

#[test]
fn two_channel_maps_shade_alike_wherever_they_are_named() {
    let [x, y] = [200.0, 160.0].map(|byte: f64| byte / 127.5 - 1.0);
    let expected = DVec3::new(x, y, (1.0 - x * x - y * y).sqrt());
    for (number, (extension, file)) in two_channel_maps().into_iter().enumerate() {
        let folder = folder_with(upright_obj(), MTL.replace("map_Bump n.png", "norm map"));
        let as_users = Importer::new().with_normal_map(folder.write("map", &file));
        let scenes = [
            try_load(&mapped_by(extension, &file)),
            Importer::new().load(folder.path("a.obj")),
            as_users.load_bytes(Gltf::of(&quad(), None).glb(), "a.glb"),
        ];
        for scene in scenes.map(Result::unwrap) {
            assert_eq!(scene.warnings(), [""; 0]);
            let error = degrees(vector_at(&cpu(&scene, &square_on(16)), 4, 4), expected);
            assert!(error < 2.0, "map {number}: {error}°");
        }
    }
}

#[test]
fn rebake_converts_gpu_textures_and_says_that_they_become_pngs() {
    // One each of ETC1S, UASTC and BC5, since rebaking is slow.
    let maps = two_channel_maps().into_iter().enumerate().step_by(3);
    for (number, (extension, file)) in maps {
        let folder = Folder::new();
        let gltf = mapped_by(extension, &file);
        assert!(audit_of(&gltf).error.mean > 30.0);
        let warnings = rebake(&folder, &gltf).warnings.concat();
        let output = output(&folder);
        let sizes = [file.len(), image_bytes(&output, 0).len()];
        let sizes = format!(
            "of {} bytes, is written as a PNG of {} bytes.",
            sizes[0], sizes[1]
        );
        assert_says(warnings, &["image 0", &sizes, "cli uastc"]);
        assert!(!output.json.to_string().contains(extension));

        let truth = with_its_tangents(folder.path("in.glb"), &normals());
        let error = angles(
            &truth,
            &without_tangents(folder.path("out.glb"), &normals()),
        );
        assert!(error.median < ROUNDING, "map {number}: {error:?}");
    }
}

#[test]
fn rebake_and_audit_read_gpu_textures_from_separate_files() {
    let folder = folder_with(upright_obj(), MTL.replace("n.png", "n.dds"));
    let bc5 = dds(DxgiFormat::BC5_UNorm, [4, 4], &bc5_block([200, 160]));
    folder.write("n.dds", &bc5);
    folder.write("h.ktx2", zstandard_ktx2(9));
    folder.write("bare.glb", Gltf::of(&quad(), None).glb());
    let size = format!("n.dds, a DDS of {} bytes", bc5.len());
    for input in ["a.obj", "bare.glb --normal-map n.dds"] {
        let run = folder.run(&format!("rebake {input} -o out.glb")).exits(0);
        assert_says(run.stderr, &[&size]);
    }
    let run = folder.run("rebake bare.glb --height-map h.ktx2 -o out.glb");
    assert_says(run.exits(0).stderr, &["h.ktx2, a KTX2"]);
    let json = folder.run("audit n.dds h.ktx2 --json").exits(0).json();
    assert_eq!(json["models"][0]["findings"], json!([]));
    assert_eq!(json["models"][1]["findings"][0]["code"], "not-a-normal-map");
}

#[test]
fn rebake_passes_on_other_textures_under_the_extension_that_allows_them() {
    let folder = Folder::new();
    let file = basis_file("etc1s");
    let found = rebake_with(
        &Rebaker::new(),
        &folder,
        &coloured_without_an_extension(&file),
    );
    assert_eq!(found.warnings, [""; 0]);
    let written = output(&folder);
    assert_eq!(image_bytes(&written, 0), file);
    assert_eq!(
        written.json["textures"],
        mapped_by(BASISU, &file).json["textures"]
    );
    assert_eq!(written.json["extensionsRequired"], json!([BASISU]));

    let found = rebake(&folder, &coloured_without_an_extension(&zstandard_ktx2(9)));
    assert_says(found.warnings.concat(), &["is written as a PNG"]);
    assert_first_texel(image_bytes(&output(&folder), 0), [9, 9, 9, 255]);
}

#[test]
fn a_png_fallback_is_drawn_unless_it_is_missing() {
    let mut gltf = mapped_by(BASISU, &basis_file("uastc"));
    let compressed = cpu(&try_load(&gltf).unwrap(), &normals());
    gltf.texture(&tilted(4));
    gltf.json["textures"][0]["source"] = 1.into();
    let with_fallback = cpu(&try_load(&gltf).unwrap(), &normals());
    assert!(degrees(center(&with_fallback), TILT) < ROUNDING);

    gltf.json["images"][1] = json!({ "uri": "gone.png" });
    let scene = try_load(&gltf).unwrap();
    assert_says(scene.warnings().concat(), &["gone.png", "image 0 takes"]);
    assert_eq!(cpu(&scene, &normals()), compressed);
}

#[test]
fn what_is_not_read_is_named_and_not_called_damaged() {
    let plain = ktx2(Format::R8_UNORM, [1, 1], &[0], "");
    for (file, feature) in [
        (dds(DxgiFormat::BC6H_UF16, [4, 4], &[0; 16]), "BC6H"),
        (dds_named(b"YUY2", &[0; 4]), "YUY2"),
        (
            ktx2(Format::ASTC_4x4_UNORM_BLOCK, [4, 4], &[0; 16], ""),
            "ASTC",
        ),
        (with_word(plain.clone(), KTX2_FACES, 6), "cube map"),
        (with_word(plain, KTX2_SCHEME, ZLIB), "ZLIB"),
        (b"\xabKTX 11\xbb\r\n\x1a\n".into(), "KTX 1"),
    ] {
        assert_refused(&file, ErrorKind::Unsupported, &[feature, "not supported"]);
    }
}

#[test]
fn a_small_file_that_claims_a_huge_size_is_refused() {
    let ktx2_of_side = |file, side| with_word(with_word(file, KTX2_WIDTH, side), KTX2_HEIGHT, side);
    let dds_of_side = |side| {
        let file = dds(DxgiFormat::BC7_UNorm, [4, 4], &[0; 16]);
        with_word(with_word(file, DDS_WIDTH, side), DDS_HEIGHT, side)
    };
    for file in [
        dds_of_side(u32::MAX),
        ktx2_of_side(basis_file("uastc"), 20_000),
        ktx2_of_side(basis_file("etc1s"), 16_384),
    ] {
        assert_refused(&file, ErrorKind::Limit, &["past the limit"]);
    }
    // These sizes are within the limit, but far larger than the files' data can hold.
    const SIDE: u32 = 16_384;
    let zstandard = |file| with_word(ktx2_of_side(file, SIDE), KTX2_PLAIN_LENGTH, SIDE * SIDE);
    for file in [
        dds_of_side(SIDE),
        ktx2_of_side(basis_file("uastc"), SIDE),
        zstandard(basis_file("uastc-zstd")),
        zstandard(zstandard_ktx2(9)),
    ] {
        assert_refused(&file, ErrorKind::Invalid, &["damaged", "268435456 bytes"]);
    }
}
