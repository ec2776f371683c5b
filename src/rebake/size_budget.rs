//! Encodes the converted maps, and discards those that enlarge the file too much for their gain.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::group::Group;
use super::mirror::Mirror;
use super::output::Output;
use super::plan::Plan;
use super::records::mark_for;
use super::textures::Replaced;
use crate::Result;
use crate::gltf_writer::{GltfBuilder, ImageFile, MediaType};
use crate::image::codec;
use crate::scene::texture::TextureImage;

/// To fix errors that are under the limit, a file may grow by this fraction or by this many bytes,
/// whichever is more.
const ALLOWED_SHARE: f64 = 0.03;
const ALLOWED_BYTES: usize = 64_000;
/// If a JPEG map is too large as a PNG, it is encoded as a JPEG at each of these qualities in turn.
const JPEG_QUALITIES: [u8; 3] = [98, 95, 90];

/// The converted maps' files, by the indices of their groups.
pub(super) type NewImages = BTreeMap<usize, ImageFile>;

/// What one converted image did to the file's size.
pub(super) struct Replacement {
    /// The groups that use the image. Never empty.
    groups: Vec<usize>,
    was_jpeg: bool,
    old_bytes: usize,
    new_bytes: usize,
    /// The size of the old images that are no longer in the output.
    freed_bytes: usize,
    /// The size of the old images that this model no longer uses, but other models still do.
    shared_bytes: usize,
}

impl Replacement {
    /// `original` is the glTF as it was before any image was replaced.
    pub fn new(
        groups: Vec<usize>,
        new_bytes: usize,
        replaced: &Replaced,
        original: &GltfBuilder<'_>,
        mirror: Option<&Mirror>,
    ) -> Self {
        let old = replaced.old_images.first();
        let old = old.map_or(&[][..], |&image| original.image_bytes(image));
        let mut replacement = Self {
            groups,
            was_jpeg: MediaType::of(old) == Some(MediaType::JPEG),
            old_bytes: old.len(),
            new_bytes,
            freed_bytes: 0,
            shared_bytes: 0,
        };
        for &image in &replaced.freed_images {
            let bytes = original.image_bytes(image).len();
            match mirror.zip(original.unplaced_images.get(&image)) {
                Some((mirror, file)) if mirror.shares(&file.origin) => {
                    replacement.shared_bytes += bytes;
                }
                _ => replacement.freed_bytes += bytes,
            }
        }
        replacement
    }

    fn growth(&self) -> usize {
        self.new_bytes.saturating_sub(self.freed_bytes)
    }
}

/// A candidate for the output, encoded in memory.
pub(super) struct Draft {
    pub output: Output,
    pub replacements: Vec<Replacement>,
    pub warnings: Vec<String>,
}

impl Draft {
    /// The output's size, plus the old images that must stay on disk for other models.
    fn cost(&self) -> usize {
        let shared = self.replacements.iter().map(|it| it.shared_bytes);
        self.output.size() + shared.sum::<usize>()
    }
}

/// Makes drafts of the output until one is small enough, or no smaller one is possible. `plan` is
/// updated to match the draft that is returned.
pub(super) fn fit(
    plan: &mut Plan<'_>,
    bytes_read: usize,
    mut draft_with: impl FnMut(&Plan<'_>, &NewImages) -> Result<Draft>,
) -> Result<Draft> {
    let mut images = encode_losslessly(plan)?;
    let allowed = bytes_read + ALLOWED_BYTES.max((bytes_read as f64 * ALLOWED_SHARE) as usize);
    let mut jpeg_trials: BTreeMap<usize, usize> = BTreeMap::new();
    loop {
        let mut draft = draft_with(plan, &images)?;
        if plan.options.is_precise() || draft.cost() <= allowed {
            return Ok(draft);
        }
        let excess = draft.cost() - allowed;
        draft.replacements.retain(|it| it.growth() > 0);
        draft.replacements.sort_by_key(|it| Reverse(it.growth()));
        let mut saved = 0;
        for replacement in &draft.replacements {
            saved += shrink(plan, &mut images, replacement, &mut jpeg_trials)?;
            if saved >= excess {
                break;
            }
        }
        if saved == 0 {
            let warning = describe_growth(plan, &draft, bytes_read);
            draft.warnings.push(warning);
            return Ok(draft);
        }
    }
}

fn encode_losslessly(plan: &Plan<'_>) -> Result<NewImages> {
    let encode = |(index, group): (usize, &Group<'_>)| {
        let mark = mark_for(
            group.users_of_new_image().next()?.primitive.material,
            plan.options.frame,
        );
        let file = ImageFile::png(&group.image.as_ref()?.image, Some(mark));
        Some(file.map(|file| (index, file)))
    };
    plan.groups
        .par_iter()
        .enumerate()
        .filter_map(encode)
        .collect()
}

/// Makes one image smaller, by encoding it as a JPEG or else by going back to the old image.
/// Returns roughly how many bytes that saves.
fn shrink(
    plan: &mut Plan<'_>,
    images: &mut NewImages,
    replacement: &Replacement,
    jpeg_trials: &mut BTreeMap<usize, usize>,
) -> Result<usize> {
    if let [index] = replacement.groups[..]
        && replacement.was_jpeg
    {
        let tried = jpeg_trials.entry(index).or_default();
        while let Some(&quality) = JPEG_QUALITIES.get(*tried) {
            *tried += 1;
            let Some(file) = as_jpeg(plan, &plan.groups[index], quality)? else {
                // A lower quality would be no better.
                *tried = JPEG_QUALITIES.len();
                break;
            };
            if file.bytes.len() < replacement.new_bytes {
                let saved = replacement.new_bytes - file.bytes.len();
                images.insert(index, file);
                return Ok(saved);
            }
        }
    }
    let mut groups = replacement.groups.iter();
    if groups.any(|&index| plan.groups[index].needs_new_image()) {
        return Ok(0);
    }
    for index in &replacement.groups {
        plan.groups[*index].discard_new_image();
        images.remove(index);
    }
    Ok(replacement.growth())
}

/// The converted image as a JPEG. `None` unless the decoded JPEG still improves on the old image.
fn as_jpeg(plan: &Plan<'_>, group: &Group<'_>, quality: u8) -> Result<Option<ImageFile>> {
    let (Some(converted), Some(job)) = (&group.image, group.users_of_new_image().next()) else {
        return Ok(None);
    };
    let mark = mark_for(job.primitive.material, plan.options.frame);
    let file = ImageFile::jpeg(&converted.image, quality, mark)?;
    let decoded = TextureImage::new(converted.name.clone(), codec::decode(&file.bytes)?);
    Ok(group.accepts(&decoded).then_some(file))
}

fn describe_growth(plan: &Plan<'_>, draft: &Draft, bytes_read: usize) -> String {
    let mut text = format!(
        "the rebaked files take noticeably more space: the input has {bytes_read} bytes, and the \
         output has {}",
        draft.output.size()
    );
    for replacement in &draft.replacements {
        let group = &plan.groups[replacement.groups[0]];
        let errors = group
            .users_of_new_image()
            .map(|job| job.old_image_score.worst_p99);
        text += &format!(
            ". {} had to be converted, because it was wrong by {:.1}° at the 99th percentile. It \
             goes from {} bytes to {}",
            group.source().texture.source.name,
            errors.fold(0.0, f64::max),
            replacement.old_bytes,
            replacement.new_bytes
        );
        if replacement.freed_bytes < replacement.old_bytes {
            text += ", and the old image stays because something else uses it";
        }
    }
    text
}
