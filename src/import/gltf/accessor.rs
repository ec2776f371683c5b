//! Bounds-checked reading of accessors: any component type, interleaved, normalised or sparse.

use std::borrow::Cow;

use gltf::json::Root;
use gltf::json::accessor::ComponentType;
use gltf::json::accessor::sparse::Sparse;

use super::buffers::BufferViews;
use super::schema::{item, valid};
use crate::{Error, Result, files};

/// An accessor with no buffer view takes no space in the file, so its size needs a limit of its
/// own.
const MAX_IMPLICIT_MEBIBYTES: u64 = 256;

/// The components of the widest element, a 4×4 matrix.
pub(super) const MAT4_WIDTH: usize = 16;

/// A list of elements, each known to lie within `bytes`.
pub(crate) struct Accessor<'a> {
    pub count: usize,
    /// The number of components in an element.
    pub width: usize,
    component: ComponentType,
    normalized: bool,
    stride: usize,
    bytes: Cow<'a, [u8]>,
}

/// Where a file says that some elements lie. Nothing here is checked until [`Self::bytes`].
struct Layout {
    view: usize,
    offset: u64,
    count: u64,
    element_size: usize,
    stride: usize,
}

impl Layout {
    /// From the start of the first element to the end of the last.
    fn bytes<'a>(&self, views: &'a BufferViews) -> Result<&'a [u8]> {
        if self.stride < self.element_size {
            return Err(Error::invalid(format!(
                "its elements of {} bytes overlap at a stride of {}",
                self.element_size, self.stride
            )));
        }
        let bytes = views.get(self.view)?;
        // In u128, no count, stride or offset that a file can hold overflows.
        let length = match self.count.checked_sub(1) {
            Some(last) => u128::from(last) * self.stride as u128 + self.element_size as u128,
            None => 0,
        };
        let end = u128::from(self.offset) + length;
        if end > bytes.len() as u128 {
            return Err(Error::invalid(format!(
                "it runs past the end of buffer view {}, needing {end} bytes where the view has {}",
                self.view,
                bytes.len()
            )));
        }
        Ok(&bytes[self.offset as usize..end as usize])
    }
}

impl<'a> Accessor<'a> {
    pub(super) fn open(
        source: &gltf::json::Accessor,
        widths: &[usize],
        root: &Root,
        views: &'a BufferViews,
    ) -> Result<Self> {
        let component = valid(&source.component_type, "component type")?.0;
        let width = valid(&source.type_, "type")?.multiplicity();
        if !widths.contains(&width) {
            return Err(Error::invalid(format!(
                "it has {width} components per element, but {} are needed",
                widths[0]
            )));
        }

        let count = source.count.0;
        let element_size = component.size() * width;
        let (bytes, stride) = match source.buffer_view {
            Some(view) => {
                let layout = Layout {
                    view: view.value(),
                    offset: source.byte_offset.map_or(0, |offset| offset.0),
                    count,
                    element_size,
                    stride: declared_stride(root, view.value())?.unwrap_or(element_size),
                };
                (Cow::Borrowed(layout.bytes(views)?), layout.stride)
            }
            None => (Cow::Owned(zeros(count, element_size)?), element_size),
        };

        let mut accessor = Self {
            count: count as usize,
            width,
            component,
            normalized: source.normalized,
            stride,
            bytes,
        };
        if let Some(sparse) = &source.sparse {
            accessor.apply_sparse(sparse, views)?;
        }
        Ok(accessor)
    }

    /// Replaces the elements that `sparse` lists, in a copy of the bytes.
    fn apply_sparse(&mut self, sparse: &Sparse, views: &BufferViews) -> Result<()> {
        let targets = sparse_targets(sparse, views)?;
        let element_size = self.element_size();
        let layout = Layout {
            view: sparse.values.buffer_view.value(),
            offset: sparse.values.byte_offset.0,
            count: sparse.count.0,
            element_size,
            stride: element_size,
        };
        let values = layout.bytes(views)?.chunks_exact(element_size);
        for (target, value) in targets.into_iter().zip(values) {
            if target as usize >= self.count {
                return Err(Error::invalid(format!(
                    "sparse index {target} is out of range for {} elements",
                    self.count
                )));
            }
            let start = target as usize * self.stride;
            self.bytes.to_mut()[start..start + element_size].copy_from_slice(value);
        }
        Ok(())
    }

    #[inline]
    pub fn element_size(&self) -> usize {
        self.width * self.component.size()
    }

    /// One element's bytes.
    #[inline]
    pub fn raw(&self, index: usize) -> &[u8] {
        &self.bytes[index * self.stride..][..self.element_size()]
    }

    /// One element as floats. Components that it lacks are 1, which makes an RGB colour opaque.
    #[inline]
    pub fn get<const N: usize>(&self, index: usize) -> [f32; N] {
        let element = self.raw(index);
        // Nearly every attribute is f32, so that gets a loop with no match in it.
        if self.component == ComponentType::F32 {
            let floats = element.as_chunks().0;
            return std::array::from_fn(|i| floats.get(i).copied().map_or(1.0, f32::from_le_bytes));
        }
        std::array::from_fn(|i| {
            if i < self.width {
                self.integer_component(element, i)
            } else {
                1.0
            }
        })
    }

    #[inline]
    fn integer_component(&self, element: &[u8], i: usize) -> f32 {
        let value = match self.component {
            ComponentType::I8 => f32::from(element[i] as i8),
            ComponentType::U8 => f32::from(element[i]),
            ComponentType::I16 => f32::from(i16::from_le_bytes(element.as_chunks().0[i])),
            ComponentType::U16 => f32::from(u16::from_le_bytes(element.as_chunks().0[i])),
            _ => u32::from_le_bytes(element.as_chunks().0[i]) as f32,
        };
        if self.normalized {
            // A signed type has one more value below zero than above, and glTF makes that -1 too.
            (value / normalized_one(self.component) as f32).max(-1.0)
        } else {
            value
        }
    }

    /// Every component in order. Fails on one that is not finite.
    pub fn finite_floats(&self) -> Result<Vec<f32>> {
        let mut floats = files::try_vec(self.count * self.width)?;
        for index in 0..self.count {
            floats.extend_from_slice(&self.get::<MAT4_WIDTH>(index)[..self.width]);
        }
        if floats.iter().all(|value| value.is_finite()) {
            Ok(floats)
        } else {
            Err(Error::invalid("a value is not finite"))
        }
    }

    /// Every element as an integer, since reading through f32 would round a large index.
    pub fn indices(&self) -> Result<Vec<u32>> {
        let from_u8 = |bytes: &[u8]| u32::from(bytes[0]);
        let from_u16 = |bytes: &[u8]| u32::from(u16::from_le_bytes([bytes[0], bytes[1]]));
        let from_u32 = |bytes: &[u8]| u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);

        let mut indices = files::try_vec(self.count)?;
        let elements = self.bytes.chunks(self.stride);
        match self.component {
            ComponentType::U8 => indices.extend(elements.map(from_u8)),
            ComponentType::U16 => indices.extend(elements.map(from_u16)),
            ComponentType::U32 => indices.extend(elements.map(from_u32)),
            _ => return Err(Error::invalid("indices must be unsigned integers")),
        }
        Ok(indices)
    }
}

/// The stored value that represents 1 in a normalised accessor.
#[inline]
pub(super) fn normalized_one(component: ComponentType) -> f64 {
    match component {
        ComponentType::I8 => i8::MAX.into(),
        ComponentType::U8 => u8::MAX.into(),
        ComponentType::I16 => i16::MAX.into(),
        ComponentType::U16 => u16::MAX.into(),
        ComponentType::U32 => u32::MAX.into(),
        ComponentType::F32 => 1.0,
    }
}

/// None if the view's elements are packed tightly, which some exporters write as a stride of 0.
fn declared_stride(root: &Root, view: usize) -> Result<Option<usize>> {
    let stride = item(&root.buffer_views, view, "buffer view")?.byte_stride;
    Ok(stride.map(|stride| stride.0).filter(|&stride| stride > 0))
}

/// The contents of an accessor that has no buffer view.
fn zeros(count: u64, element_size: usize) -> Result<Vec<u8>> {
    let length = count.saturating_mul(element_size as u64);
    if length > MAX_IMPLICIT_MEBIBYTES * 1024 * 1024 {
        return Err(Error::limit(format!(
            "{count} elements with no buffer view are past the limit of {MAX_IMPLICIT_MEBIBYTES} \
             MiB"
        )));
    }
    Ok(vec![0; length as usize])
}

/// The indices of the elements that a sparse accessor replaces.
fn sparse_targets(sparse: &Sparse, views: &BufferViews) -> Result<Vec<u32>> {
    let component = valid(&sparse.indices.component_type, "index type")?.0;
    let layout = Layout {
        view: sparse.indices.buffer_view.value(),
        offset: sparse.indices.byte_offset.0,
        count: sparse.count.0,
        element_size: component.size(),
        stride: component.size(),
    };
    let accessor = Accessor {
        bytes: Cow::Borrowed(layout.bytes(views)?),
        count: layout.count as usize,
        width: 1,
        component,
        normalized: false,
        stride: layout.stride,
    };
    accessor.indices()
}
