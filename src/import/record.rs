//! What `rebake` writes of itself: a record in a material's extras, and a mark in each image that
//! it converts.

use serde_json::{Value, json};

use super::resources::Resources;
use crate::scene::record::{FrameVersion, ImageMark, RebakeRecord, RecordedFrame};
use crate::scene::{Material, Texture};

/// The record's key in `extras`, and the keyword of the mark.
pub(crate) const KEY: &str = "tangentless";
/// The keys that say whether the normal map, the coat's and the anisotropy were converted.
const FLAG_KEYS: [&str; 3] = ["rebaked", "rebaked_clearcoat", "rebaked_anisotropy"];
/// The mark stands before the pixels. This leaves room for a profile that a tool puts ahead of it.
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

/// Whether a material's JSON says that it kept its tangents.
pub(super) fn keeps_tangents(material: &Value) -> bool {
    frame_of(&material["extras"][KEY]).is_some_and(|it| it.frame == RecordedFrame::Supplied)
}

/// Gives the material the record that its JSON holds, if any.
pub(super) fn apply(material: &mut Material, json: &Value, resources: &mut Resources<'_>) {
    let json = &json["extras"][KEY];
    let Some(ImageMark { frame, version }) = frame_of(json) else {
        return;
    };
    let mut record = RebakeRecord {
        frame,
        ..RebakeRecord::default()
    };
    match frame {
        RecordedFrame::Unknown => resources.warn(format!(
            "{} was rebaked for version {} of the {} frame, which this release does not know",
            material.name,
            json["version"],
            json["frame"].as_str().unwrap_or("derivative")
        )),
        RecordedFrame::Supplied => {}
        _ => {
            let [normal_key, clearcoat_key, anisotropy_key] = FLAG_KEYS;
            record.normal_map = json[normal_key] != false;
            record.clearcoat = json[clearcoat_key] == true;
            record.anisotropy = json[anisotropy_key] == true;
        }
    }
    material.rebaked = Some(record);
    material.frame_version = version;
}

/// Gives a material that has no record the one that its images' marks amount to.
pub(super) fn recover(material: &mut Material, resources: &mut Resources<'_>) {
    if material.rebaked.is_some() {
        return;
    }
    let textures = [
        material.normal_map().map(|layer| &layer.texture),
        material.coat_layers.first().map(|layer| &layer.texture),
        material.anisotropy_map(),
    ];
    let marks = textures.map(|texture: Option<&Texture>| texture?.source.mark);
    let Some(&ImageMark { frame, version }) = marks.iter().flatten().next() else {
        return;
    };
    if frame == RecordedFrame::Unknown {
        resources.warn(format!(
            "a map of {} was rebaked for a frame that this release does not know",
            material.name
        ));
    }
    let [normal_map, clearcoat, anisotropy] =
        marks.map(|mark| mark.is_some() && frame != RecordedFrame::Unknown);
    material.rebaked = Some(RebakeRecord {
        frame,
        normal_map,
        clearcoat,
        anisotropy,
    });
    material.frame_version = version;
}

impl RebakeRecord {
    /// As it stands in the extras of `material`.
    pub(crate) fn to_json(self, version: FrameVersion, material: &Material) -> Value {
        let [normal_key, clearcoat_key, anisotropy_key] = FLAG_KEYS;
        let mut json = json!({ "frame": self.frame.name(), "version": version.number() });
        json[normal_key] = self.normal_map.into();
        if self.frame == RecordedFrame::Supplied {
            return json;
        }
        if !material.coat_layers.is_empty() {
            json[clearcoat_key] = self.clearcoat.into();
        }
        if material.has_anisotropy() {
            json[anisotropy_key] = self.anisotropy.into();
        }
        json
    }
}

impl ImageMark {
    /// The keyword, a zero and JSON: the contents of a PNG's `tEXt` chunk or of a JPEG's comment.
    pub(crate) fn to_bytes(self) -> Vec<u8> {
        let json = json!({ "frame": self.frame.name(), "version": self.version.number() });
        format!("{KEY}\0{json}").into_bytes()
    }

    pub(super) fn find_in(file: &[u8]) -> Option<Self> {
        let head = &file[..file.len().min(MARK_SEARCH_BYTES)];
        let keyword = format!("{KEY}\0");
        let start = memchr::memmem::find(head, keyword.as_bytes())? + keyword.len();
        let mut values = serde_json::Deserializer::from_slice(&head[start..]).into_iter();
        frame_of(&values.next()?.ok()?)
    }
}
