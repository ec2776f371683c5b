//! Textures: an image, its UV mapping and its sampler state.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use glam::{DAffine2, DVec2, DVec4, Vec4};

use super::color_space::ColorSpace;
use super::handles::fresh_id;
use super::record::ImageMark;
use super::{Mesh, mipmaps};
use crate::Image;
use crate::frame::FaceFrame;

/// How a texture is addressed outside the 0 to 1 range of UVs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// The image tiles.
    #[default]
    Repeat,
    /// The image tiles, every other copy mirrored.
    Mirror,
    /// The edge texels continue.
    Clamp,
}

impl Wrap {
    /// Wraps a texel index into `0..size`.
    #[inline]
    pub(crate) fn texel(self, index: i64, size: u32) -> usize {
        let size = i64::from(size);
        let wrapped = match self {
            _ if (0..size).contains(&index) => index,
            Self::Repeat => index.rem_euclid(size),
            Self::Clamp => index.clamp(0, size - 1),
            Self::Mirror => {
                let folded = index.rem_euclid(2 * size);
                folded.min(2 * size - 1 - folded)
            }
        };
        wrapped as usize
    }
}

/// An image that textures share, with mip levels made on first use.
#[derive(Debug)]
pub(crate) struct TextureImage {
    pub id: u64,
    pub name: String,
    pub image: Image,
    /// An image file that decodes to exactly these texels, if there is one.
    pub file: Option<PathBuf>,
    pub mark: Option<ImageMark>,
    mipmaps: [OnceLock<Vec<Image>>; ColorSpace::COUNT],
}

impl TextureImage {
    pub fn new(name: String, image: Image) -> Arc<Self> {
        Self::with_origin(name, image, None, None)
    }

    pub fn with_origin(
        name: String,
        image: Image,
        file: Option<PathBuf>,
        mark: Option<ImageMark>,
    ) -> Arc<Self> {
        Arc::new(Self {
            id: fresh_id(),
            name,
            image,
            file,
            mark,
            mipmaps: Default::default(),
        })
    }

    /// The same map with re-encoded texels. It keeps the name and the rebake mark.
    pub fn reencoded(&self, image: Image) -> Arc<Self> {
        Self::with_origin(self.name.clone(), image, None, self.mark)
    }

    /// Mip levels 1 and up.
    pub fn mipmaps(&self, space: ColorSpace) -> &[Image] {
        self.mipmaps[space as usize].get_or_init(|| mipmaps::chain(&self.image, space))
    }
}

/// Unit vectors this close differ only by the rounding of a file's numbers.
const SAME_DIRECTION_TOLERANCE: f64 = 1e-5;

/// Which UVs a texture reads, and their transform.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct UvMapping {
    pub set: usize,
    pub transform: DAffine2,
}

impl UvMapping {
    #[inline]
    pub fn uv(&self, mesh: &Mesh, vertex: usize) -> DVec2 {
        self.transform.transform_point2(mesh.uv(self.set, vertex))
    }

    #[inline]
    pub fn corner_uvs(&self, mesh: &Mesh, triangle: usize) -> [DVec2; 3] {
        mesh.corners(triangle).map(|vertex| self.uv(mesh, vertex))
    }

    /// A triangle's TBN in the mesh's own space, or `None` if its UVs are degenerate.
    pub fn face_frame(&self, mesh: &Mesh, triangle: usize) -> Option<FaceFrame> {
        FaceFrame::try_new(
            mesh.corner_positions(triangle),
            self.corner_uvs(mesh, triangle),
        )
    }

    /// Whether u and v point the same ways under both mappings, so that they can share vertex
    /// tangents.
    pub fn has_same_uv_axes(&self, other: &Self) -> bool {
        let ours = self.transform.matrix2;
        let theirs = other.transform.matrix2;
        let row_agrees = |row: usize| {
            let [ours, theirs] = [ours, theirs].map(|matrix| matrix.row(row).normalize_or_zero());
            ours.abs_diff_eq(theirs, SAME_DIRECTION_TOLERANCE)
        };
        self.set == other.set && row_agrees(0) && row_agrees(1)
    }
}

/// An image, and how it is mapped onto a surface. Clones share the image and its mipmaps.
///
/// A texture has no colour space of its own. The material decides that, by what it uses it for.
///
/// ```
/// use tangentless::Image;
/// use tangentless::glam::{DAffine2, DVec2};
/// use tangentless::scene::{Texture, Wrap};
///
/// let bricks = Texture::new(Image::from_rgba8(1, 1, vec![170, 74, 68, 255])?);
/// let small_bricks = bricks
///     .clone()
///     .with_transform(DAffine2::from_scale(DVec2::splat(8.0)))
///     .with_wrap(Wrap::Repeat, Wrap::Mirror);
/// assert!(std::ptr::eq(bricks.image(), small_bricks.image()));
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Texture {
    pub(crate) source: Arc<TextureImage>,
    pub(crate) mapping: UvMapping,
    /// For triplanar mapping, the tiles per unit of length. `mapping` is then ignored.
    pub(crate) triplanar: Option<f64>,
    pub(crate) wrap: [Wrap; 2],
    /// The file's sampler asks for nearest filtering under magnification.
    pub(crate) mag_nearest: bool,
}

impl Texture {
    /// Tiles the image over the first UV set, with (0, 0) at its bottom left corner.
    pub fn new(image: Image) -> Self {
        Self::of(TextureImage::new("texture".to_owned(), image))
    }

    pub(crate) fn of(source: Arc<TextureImage>) -> Self {
        Self {
            source,
            mapping: UvMapping::default(),
            triplanar: None,
            wrap: [Wrap::Repeat; 2],
            mag_nearest: false,
        }
    }

    /// Samples with another UV set. On a mesh that lacks that set, the first is used.
    #[must_use]
    pub fn with_uv_set(mut self, set: usize) -> Self {
        self.mapping.set = set;
        self
    }

    /// Transforms the UVs before sampling. A normal map's TBN follows the transformed UVs, so the
    /// lighting stays right when the map is rotated or mirrored.
    #[must_use]
    pub fn with_transform(mut self, transform: DAffine2) -> Self {
        self.mapping.transform = transform;
        self
    }

    /// Uses triplanar mapping: UVs are ignored, and the image is projected along the mesh's three
    /// axes at this many tiles per unit of length. It appears upright and unmirrored on each side.
    /// An object-space normal map keeps its UVs.
    #[must_use]
    pub fn with_triplanar(mut self, tiles_per_unit: f64) -> Self {
        self.triplanar = Some(tiles_per_unit);
        self
    }

    /// Sets the wrap modes along u and along v.
    #[must_use]
    pub fn with_wrap(mut self, u: Wrap, v: Wrap) -> Self {
        self.wrap = [u, v];
        self
    }

    /// The image.
    pub fn image(&self) -> &Image {
        &self.source.image
    }

    /// The UV set that it reads.
    pub fn uv_set(&self) -> usize {
        self.mapping.set
    }

    /// The transform of its UVs.
    pub fn transform(&self) -> DAffine2 {
        self.mapping.transform
    }

    /// The tiles per unit of length, if triplanar mapping is on.
    pub fn triplanar(&self) -> Option<f64> {
        self.triplanar
    }

    /// The wrap modes along u and along v.
    pub fn wrap(&self) -> (Wrap, Wrap) {
        self.wrap.into()
    }

    /// The width and height in texels.
    pub(crate) fn size(&self) -> DVec2 {
        DVec2::new(self.image().width().into(), self.image().height().into())
    }

    /// Samples mip level 0 with bilinear filtering.
    pub(crate) fn sample_bilinear(&self, uv: DVec2, space: ColorSpace) -> DVec4 {
        self.bilinear(&self.source.image, uv, space).as_dvec4()
    }

    /// Filters `image`, which is one mip level of this texture.
    pub(crate) fn bilinear(&self, image: &Image, uv: DVec2, space: ColorSpace) -> Vec4 {
        let columns = Neighbours::at(uv.x, image.width(), self.wrap[0]);
        // v runs up, and rows run down.
        let rows = Neighbours::at(1.0 - uv.y, image.height(), self.wrap[1]);
        let along_row = |row: usize| {
            let start = row * image.width() as usize;
            let left = space.decode(image, start + columns.first);
            let right = space.decode(image, start + columns.second);
            left.lerp(right, columns.weight_of_second)
        };
        along_row(rows.first).lerp(along_row(rows.second), rows.weight_of_second)
    }
}

/// Rounds down to an integer. `f64::floor` is a slow library call on baseline x86-64.
#[inline]
pub(crate) fn floor(value: f64) -> i64 {
    let truncated = value as i64;
    truncated.saturating_sub(i64::from(value < truncated as f64))
}

/// The two texels that linear filtering blends along one axis.
struct Neighbours {
    first: usize,
    second: usize,
    weight_of_second: f32,
}

impl Neighbours {
    /// `coordinate` runs from 0 to 1 across `size` texels.
    #[inline]
    fn at(coordinate: f64, size: u32, wrap: Wrap) -> Self {
        let from_first_center = coordinate * f64::from(size) - 0.5;
        let first = floor(from_first_center);
        Self {
            first: wrap.texel(first, size),
            second: wrap.texel(first.saturating_add(1), size),
            weight_of_second: ((from_first_center - first as f64) as f32).clamp(0.0, 1.0),
        }
    }
}
