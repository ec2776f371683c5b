//! Writes KTX2 and DDS files.

use std::path::Path;

use ddsfile::{
    AlphaMode, D3D10ResourceDimension, D3DFormat, Dds, DxgiFormat, NewD3dParams, NewDxgiParams,
};
use ktx2::Format;
use serde_json::json;

use crate::gltf::Gltf;
use crate::rebaking::*;

pub const BASISU: &str = "KHR_texture_basisu";

pub const MSFT_DDS: &str = "MSFT_texture_dds";

pub const KTX2_SCHEME: usize = 44;

pub const KTX2_PLAIN_LENGTH: usize = 96;

const ZSTANDARD: u32 = 2;

pub fn basis_file(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/images");
    std::fs::read(folder.join(name).with_extension("ktx2")).unwrap()
}

pub fn with_word(mut file: Vec<u8>, offset: usize, word: u32) -> Vec<u8> {
    file[offset..offset + 4].copy_from_slice(&word.to_le_bytes());
    file
}

/// A KTX2 file with one mip level, and at most one metadata entry.
pub fn ktx2(format: Format, [width, height]: [u32; 2], texels: &[u8], metadata: &str) -> Vec<u8> {
    const LEVEL_INDEX_END: u32 = 104;
    let (descriptor, type_size) = ktx2::dfd::Basic::from_format(format).unwrap();
    let with_length = |bytes: &[u8], length: usize| {
        let mut all = [&(length as u32).to_le_bytes(), bytes].concat();
        all.resize(all.len().next_multiple_of(4), 0);
        all
    };
    let descriptor = ktx2::dfd::Block::Basic(descriptor).to_vec();
    let descriptor = with_length(&descriptor, 4 + descriptor.len());
    let metadata = with_length(metadata.as_bytes(), metadata.len());
    let metadata_start = LEVEL_INDEX_END + descriptor.len() as u32;

    let size = [format.value(), type_size, width, height];
    // No depth, no array, one face, one level and no supercompression.
    let shape = [0, 0, 1, 1, 0];
    let descriptor_place = [LEVEL_INDEX_END, descriptor.len() as u32];
    let metadata_place = [metadata_start, metadata.len() as u32];
    let level = [
        metadata_start as usize + metadata.len(),
        texels.len(),
        texels.len(),
    ];
    let mut file = ktx2::MAGIC.to_vec();
    for word in [
        &size[..],
        &shape,
        &descriptor_place,
        &metadata_place,
        &[0; 4],
    ]
    .concat()
    {
        file.extend(word.to_le_bytes());
    }
    file.extend(level.iter().flat_map(|&word| (word as u64).to_le_bytes()));
    [file, descriptor, metadata, texels.to_vec()].concat()
}

/// A KTX2 file whose level is a Zstandard frame that repeats one byte.
pub fn zstandard_ktx2(grey: u8) -> Vec<u8> {
    const TEXELS: u8 = 16;
    let magic = 0xfd2f_b528_u32.to_le_bytes();
    let one_segment_of = [0x20, TEXELS];
    let last_block_is_a_run = [TEXELS << 3 | 0b011, 0, 0, grey];
    let frame = [&magic[..], &one_segment_of, &last_block_is_a_run].concat();
    let file = ktx2(Format::R8_UNORM, [4, 4], &frame, "");
    let file = with_word(file, KTX2_SCHEME, ZSTANDARD);
    with_word(file, KTX2_PLAIN_LENGTH, TEXELS.into())
}

fn dds_bytes(mut dds: Dds, texels: &[u8]) -> Vec<u8> {
    dds.data = texels.to_vec();
    let mut file = Vec::new();
    dds.write(&mut file).unwrap();
    file
}

pub fn dds(format: DxgiFormat, [width, height]: [u32; 2], texels: &[u8]) -> Vec<u8> {
    let dds = Dds::new_dxgi(NewDxgiParams {
        width,
        height,
        format,
        depth: None,
        mipmap_levels: None,
        array_layers: None,
        caps2: None,
        is_cubemap: false,
        resource_dimension: D3D10ResourceDimension::Texture2D,
        alpha_mode: AlphaMode::Straight,
    });
    dds_bytes(dds.unwrap(), texels)
}

/// A DDS file of one texel, with a Direct3D 9 header.
pub fn old_dds(format: D3DFormat, texel: &[u8]) -> Vec<u8> {
    let dds = Dds::new_d3d(NewD3dParams {
        width: 1,
        height: 1,
        format,
        depth: None,
        mipmap_levels: None,
        caps2: None,
    });
    dds_bytes(dds.unwrap(), texel)
}

/// A BC7 block in mode 6, which has seven bits per endpoint per channel. The low bits and the
/// indices are zero.
pub fn bc7_block(even_rgba: [u8; 4]) -> [u8; 16] {
    let mut bits: u128 = 1 << 6;
    for (channel, value) in even_rgba.into_iter().enumerate() {
        bits |= u128::from(value >> 1) << (7 + 14 * channel);
    }
    bits.to_le_bytes()
}

/// A quad with turned tangents, whose normal map only the extension offers.
pub fn mapped_by(extension: &str, file: &[u8]) -> Gltf {
    let mut gltf = turned(&quad(), file);
    let media_type = match extension {
        BASISU => "image/ktx2",
        _ => "image/vnd-ms.dds",
    };
    gltf.json["images"][0]["mimeType"] = media_type.into();
    gltf.json["textures"][0] = json!({ "extensions": { extension: { "source": 0 } } });
    gltf.push("extensionsUsed", extension.into());
    gltf.push("extensionsRequired", extension.into());
    gltf
}

/// A quad whose colour map has `file` as its `source`, which glTF forbids for a KTX2.
pub fn coloured_without_an_extension(file: &[u8]) -> Gltf {
    let mut gltf = Gltf::of(&quad(), None);
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = gltf.texture(file);
    gltf.json["images"][0]["mimeType"] = "image/ktx2".into();
    gltf
}
