//! A decoded mesh's attributes and indices, as the bytes of glTF accessors.

use draco_core::{DataType, Mesh, PointAttribute, PointIndex};
use gltf::json::accessor::{ComponentType, Type};
use serde_json::{Value, json};

use crate::image::faults::unsupported;
use crate::import::gltf::accessor::normalized_one;
use crate::import::gltf::schema::valid;
use crate::{Error, Result, files};

// glTF's numbers for what a buffer view holds.
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// A vertex attribute's stride must be a multiple of this.
const VERTEX_ALIGNMENT: usize = 4;

/// An accessor and its view, decompressed but not yet added to the file.
pub(super) struct DecodedAccessor {
    /// The index of the accessor that described this data in the file.
    pub described_by: Option<usize>,
    pub json: Value,
    pub view_json: Value,
    pub bytes: Vec<u8>,
}

impl DecodedAccessor {
    pub fn of_indices(mesh: &Mesh, described_by: Option<usize>) -> Self {
        // glTF reserves a type's maximum value for primitive restart, so it cannot be an index.
        let component = match mesh.num_points() <= usize::from(u16::MAX) {
            true => ComponentType::U16,
            false => ComponentType::U32,
        };
        let corners = mesh.faces().as_flattened();
        let mut bytes = Vec::with_capacity(corners.len() * component.size());
        for corner in corners {
            bytes.extend_from_slice(&corner.0.to_le_bytes()[..component.size()]);
        }
        Self {
            described_by,
            json: json!({
                "componentType": component.as_gl_enum(),
                "count": corners.len(),
                "type": "SCALAR",
            }),
            view_json: json!({ "target": ELEMENT_ARRAY_BUFFER }),
            bytes,
        }
    }
}

/// An attribute's format as its accessor declares it. The Draco data may use another component
/// type.
pub(super) struct AttributeFormat {
    pub name: String,
    id: u32,
    accessor: usize,
    element: Type,
    pub component: ComponentType,
    normalized: bool,
}

impl AttributeFormat {
    pub fn new(name: String, id: u32, index: usize, source: &gltf::json::Accessor) -> Result<Self> {
        Ok(Self {
            name,
            id,
            accessor: index,
            element: valid(&source.type_, "type")?,
            component: valid(&source.component_type, "component type")?.0,
            normalized: source.normalized,
        })
    }

    pub fn width(&self) -> usize {
        self.element.multiplicity()
    }

    pub fn stride(&self) -> usize {
        (self.width() * self.component.size()).next_multiple_of(VERTEX_ALIGNMENT)
    }

    /// The nearest value that the accessor can store. The casts clamp.
    pub fn rounded(&self, value: f64) -> f64 {
        match self.component {
            ComponentType::I8 => (value.round() as i8).into(),
            ComponentType::U8 => (value.round() as u8).into(),
            ComponentType::I16 => (value.round() as i16).into(),
            ComponentType::U16 => (value.round() as u16).into(),
            ComponentType::U32 => (value.round() as u32).into(),
            ComponentType::F32 => (value as f32).into(),
        }
    }
}

pub(super) struct Attribute<'a> {
    pub format: &'a AttributeFormat,
    /// Every component of every vertex, as the accessor is to store it.
    pub values: Vec<f64>,
}

impl<'a> Attribute<'a> {
    pub fn read(format: &'a AttributeFormat, mesh: &Mesh) -> Result<Self> {
        let name = &format.name;
        let Some(source) = mesh.attribute_by_unique_id(format.id) else {
            let id = format.id;
            let message = format!("the Draco data has no attribute {id}, which should be {name}");
            return Err(Error::invalid(message));
        };
        let width = usize::from(source.num_components());
        if width != format.width() {
            return Err(Error::invalid(format!(
                "{name} has {width} components in the Draco data, and {} in its accessor",
                format.width()
            )));
        }
        let number = Number::of(source.data_type()).ok_or_else(|| {
            unsupported(format!("{name} as {:?} in Draco data", source.data_type()))
        })?;

        // Only normalised values are rescaled, and only if Draco or the accessor holds them as
        // integers.
        let is_float = format.component == ComponentType::F32;
        let is_normalized = format.normalized || (is_float && source.normalized());
        let scale = match is_normalized {
            true => normalized_one(format.component) / number.max_value,
            false => 1.0,
        };
        let mut values = files::try_vec(mesh.num_points() * width)?;
        for point in 0..mesh.num_points() as u32 {
            let element = element_of(source, point).ok_or_else(|| {
                Error::invalid(format!(
                    "the Draco data is damaged: vertex {point} has no {name}"
                ))
            })?;
            for component in element.chunks_exact(source.data_type().byte_length()) {
                values.push(format.rounded((number.read)(component) * scale));
            }
        }
        Ok(Self { format, values })
    }

    pub fn to_accessor(&self) -> DecodedAccessor {
        let format = self.format;
        let elements = self.values.chunks_exact(format.width());
        let mut json = json!({
            "componentType": format.component.as_gl_enum(),
            "count": elements.len(),
            "type": format.element,
        });
        if format.normalized {
            json["normalized"] = true.into();
        }
        // glTF requires exact bounds for positions, and the file's are from before quantisation.
        if format.name == "POSITION" {
            json["min"] = self.bound(f64::min);
            json["max"] = self.bound(f64::max);
        }

        let mut bytes = Vec::with_capacity(elements.len() * format.stride());
        for element in elements {
            for &value in element {
                let word = match format.component {
                    ComponentType::F32 => (value as f32).to_le_bytes(),
                    // The low bytes are the same for a signed type and an unsigned one.
                    _ => (value as i64 as u32).to_le_bytes(),
                };
                bytes.extend_from_slice(&word[..format.component.size()]);
            }
            bytes.resize(bytes.len().next_multiple_of(VERTEX_ALIGNMENT), 0);
        }
        DecodedAccessor {
            described_by: Some(format.accessor),
            json,
            view_json: json!({ "target": ARRAY_BUFFER, "byteStride": format.stride() }),
            bytes,
        }
    }

    fn bound(&self, pick: fn(f64, f64) -> f64) -> Value {
        let width = self.format.width();
        let of_component = |component: usize| {
            let values = self.values.iter().skip(component).step_by(width);
            values.copied().reduce(pick).unwrap_or(0.0)
        };
        (0..width).map(of_component).collect()
    }
}

/// Points that have the same value share its bytes.
fn element_of(attribute: &PointAttribute, point: u32) -> Option<&[u8]> {
    let index = attribute.mapped_index(PointIndex(point)).0 as usize;
    let start = index.checked_mul(attribute.byte_stride().try_into().ok()?)?;
    let length = usize::from(attribute.num_components()) * attribute.data_type().byte_length();
    attribute.buffer().data().get(start..)?.get(..length)
}

/// One of Draco's component types.
struct Number {
    read: fn(&[u8]) -> f64,
    /// The value that represents 1 in a normalised attribute.
    max_value: f64,
}

impl Number {
    fn of(data_type: DataType) -> Option<Self> {
        macro_rules! number {
            ($type:ty, $max_value:expr) => {
                Some(Self {
                    read: |bytes| <$type>::from_le_bytes(bytes.as_chunks().0[0]).into(),
                    max_value: $max_value.into(),
                })
            };
        }
        match data_type {
            DataType::Int8 => number!(i8, i8::MAX),
            DataType::Uint8 => number!(u8, u8::MAX),
            DataType::Int16 => number!(i16, i16::MAX),
            DataType::Uint16 => number!(u16, u16::MAX),
            DataType::Int32 => number!(i32, i32::MAX),
            DataType::Uint32 => number!(u32, u32::MAX),
            DataType::Float32 => number!(f32, 1),
            _ => None,
        }
    }
}
