//! The metadata that `rebake` leaves in a model to say which frame its maps are for: a record in
//! each material's `extras`, and a mark in each image file that it converts.

use serde_json::{Value, json};

use crate::scene::record::{FrameVersion, ImageMark, RebakeRecord, RecordedFrame};
use crate::scene::{Material, Texture};

/// The record's key in `extras`, and the keyword of the mark.
pub(crate) const KEY: &str = "tangentless";
/// The keys that say whether the normal map, the clearcoat normal map and the anisotropy were
/// converted.
const FLAG_KEYS: [&str; 3] = ["rebaked", "rebaked_clearcoat", "rebaked_anisotropy"];
/// How much of a file is searched for the mark. The mark comes before the pixels, but a tool may
/// insert a colour profile ahead of it.
const MARK_SEARCH_BYTES: usize = 1 << 16;

/// The frame and version that a record or a mark names.
fn frame_of(json: &Value) -> Option<ImageMark> {
    let version = FrameVersion::from_number(json["version"].as_u64()?);
    let named = RecordedFrame::from_name(json["frame"].as_str().unwrap_or("derivative"));
    let frame = match version {
        Some(FrameVersion::EyeSpace) if named != RecordedFrame::Derivative => None,
        _ => version.and(Some(named)),
    };
    Some(ImageMark {
        frame: frame.unwrap_or(RecordedFrame::Unknown),
        version: version.unwrap_or(FrameVersion::CURRENT),
    })
}

/// Whether the record in a material's JSON says that `rebake` kept the tangents of its meshes.
pub(super) fn keeps_tangents(material: &Value) -> bool {
    frame_of(&material["extras"][KEY]).is_some_and(|it| it.frame == RecordedFrame::Supplied)
}

/// Gives the material the record in its JSON, if there is one. Returns a warning if the record
/// names a frame or a version that this release does not know.
pub(super) fn apply(material: &mut Material, json: &Value) -> Option<String> {
    let json = &json["extras"][KEY];
    let ImageMark { frame, version } = frame_of(json)?;
    let may_be_converted = !matches!(frame, RecordedFrame::Unknown | RecordedFrame::Supplied);
    let [normal_key, clearcoat_key, anisotropy_key] = FLAG_KEYS;
    material.rebaked = Some(RebakeRecord {
        frame,
        normal_map: may_be_converted && json[normal_key] != false,
        clearcoat: may_be_converted && json[clearcoat_key] == true,
        anisotropy: may_be_converted && json[anisotropy_key] == true,
    });
    material.frame_version = version;
    (frame == RecordedFrame::Unknown).then(|| {
        format!(
            "{} was rebaked for version {} of the {} frame, which this release does not know",
            material.name,
            json["version"],
            json["frame"].as_str().unwrap_or("derivative")
        )
    })
}

/// Rebuilds a stripped record from the marks in the material's images. Returns a warning if they
/// name a frame that this release does not know.
pub(super) fn recover(material: &mut Material) -> Option<String> {
    if material.rebaked.is_some() {
        return None;
    }
    let textures = [
        material.normal_map().map(|layer| &layer.texture),
        material.coat_layers.first().map(|layer| &layer.texture),
        material.anisotropy_map(),
    ];
    let marks = textures.map(|texture: Option<&Texture>| texture?.source.mark);
    let &ImageMark { frame, version } = marks.iter().flatten().next()?;
    let [normal_map, clearcoat, anisotropy] =
        marks.map(|mark| mark.is_some() && frame != RecordedFrame::Unknown);
    material.rebaked = Some(RebakeRecord {
        frame,
        normal_map,
        clearcoat,
        anisotropy,
    });
    material.frame_version = version;
    let name = &material.name;
    (frame == RecordedFrame::Unknown)
        .then(|| format!("a map of {name} was rebaked for a frame that this release does not know"))
}

/// The record as it is written in the `extras` of `material`.
pub(crate) fn record_json(
    record: RebakeRecord,
    version: FrameVersion,
    material: &Material,
) -> Value {
    let [normal_key, clearcoat_key, anisotropy_key] = FLAG_KEYS;
    let mut json = json!({ "frame": record.frame.name(), "version": version.number() });
    json[normal_key] = record.normal_map.into();
    if record.frame == RecordedFrame::Supplied {
        return json;
    }
    if !material.coat_layers.is_empty() {
        json[clearcoat_key] = record.clearcoat.into();
    }
    if material.has_anisotropy() {
        json[anisotropy_key] = record.anisotropy.into();
    }
    json
}

/// The keyword, a zero byte and JSON: the contents of a PNG's `tEXt` chunk or of a JPEG's
/// comment.
pub(crate) fn mark_bytes(mark: ImageMark) -> Vec<u8> {
    let json = json!({ "frame": mark.frame.name(), "version": mark.version.number() });
    format!("{KEY}\0{json}").into_bytes()
}

/// The mark in an encoded image file, if `rebake` wrote one.
pub(super) fn find_mark(file: &[u8]) -> Option<ImageMark> {
    let head = &file[..file.len().min(MARK_SEARCH_BYTES)];
    let keyword = format!("{KEY}\0");
    let start = memchr::memmem::find(head, keyword.as_bytes())? + keyword.len();
    let mut values = serde_json::Deserializer::from_slice(&head[start..]).into_iter();
    frame_of(&values.next()?.ok()?)
}
