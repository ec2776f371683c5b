//! NVIDIA's FLIP (Andersson et al. 2020), on one tile of an image at a time.

use flip_rs::{DEFAULT_PPD, FlipError, RgbImage, ldr_flip};

use super::pair::ImagePair;
use super::region::Region;

/// The radius of FLIP's filters in pixels, at its default viewing distance.
pub(super) const FILTER_RADIUS: u32 = 10;

/// The FLIP error at each pixel of the tile, row by row, exactly as if the whole image were
/// compared.
///
/// Pixels that are not marked in `differs` are first made equal.
pub(super) fn tile_errors(
    pair: &ImagePair<'_>,
    differs: &[bool],
    tile: Region,
) -> Result<Vec<f32>, FlipError> {
    let bounds = pair.bounds();
    // With this margin, the filters see around the tile what they would in the whole image.
    let crop = tile.grown(FILTER_RADIUS, bounds);
    let width = crop.width as usize;
    let height = crop.height as usize;

    let mut expected_colors = Vec::with_capacity(width * height);
    let mut actual_colors = Vec::with_capacity(width * height);
    for index in crop.indices(bounds.width) {
        let [expected, actual] = pair.compared(index);
        let actual = if differs[index] { actual } else { expected };
        expected_colors.push(expected.truncate().to_array());
        actual_colors.push(actual.truncate().to_array());
    }
    let expected = RgbImage::new(width, height, expected_colors.into_flattened())?;
    let actual = RgbImage::new(width, height, actual_colors.into_flattened())?;
    let errors = ldr_flip(&expected, &actual, DEFAULT_PPD)?;

    let tile_in_crop = Region {
        x: tile.x - crop.x,
        y: tile.y - crop.y,
        ..tile
    };
    let indices = tile_in_crop.indices(crop.width);
    Ok(indices.map(|index| errors.pixels()[index]).collect())
}
