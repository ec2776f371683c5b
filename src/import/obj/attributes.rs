//! An OBJ's positions, UVs and normals: sanitising their text for tobj, and validating the indices
//! that faces use.
//!
//! Writing to a `String` cannot fail, so the results of `write!` are dropped.

use std::collections::HashMap;
use std::fmt::{self, Write};

use super::faces::{Corner, WrittenCorner};
use super::lines::{Numbers, Statement, excerpt};
use crate::image::color::linear_from_srgb;
use crate::import::resources::Resources;
use crate::{Error, Result};

/// A vertex colour with a channel above this is read as 0..255. The threshold is above 1 so that a
/// colour in 0..1 may overshoot.
const MAX_UNIT_COLOR: f64 = 2.0;

/// The colour of a vertex that has none, in a file where other vertices have one.
const WHITE: [f32; 4] = [1.0; 4];

/// One of the three lists that a face's corner points into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Attribute {
    Position,
    Uv,
    Normal,
}

impl Attribute {
    const ALL: [Self; 3] = [Self::Position, Self::Uv, Self::Normal];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Position => "v",
            Self::Uv => "vt",
            Self::Normal => "vn",
        }
    }
}

impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Position => "vertex",
            Self::Uv => "texture coordinate",
            Self::Normal => "normal",
        })
    }
}

/// A use of an index that is not defined yet. Whether it is an error is known only at the end of
/// the file.
#[derive(Clone, Copy)]
struct ForwardReference {
    index: usize,
    line: usize,
}

/// What is known of one attribute's list.
#[derive(Default)]
struct List {
    count: usize,
    /// Only references with a greater index than all earlier ones are kept, since no other can be
    /// the first that is out of range.
    forward_references: Vec<ForwardReference>,
}

impl List {
    fn note_use(&mut self, index: usize, line: usize) {
        if index <= self.count {
            return;
        }
        let greatest = self.forward_references.last();
        if greatest.is_none_or(|greatest| index > greatest.index) {
            self.forward_references
                .push(ForwardReference { index, line });
        }
    }

    /// The index, counted from 1, of an item that is already defined. 0, which means absent, stays
    /// 0.
    fn defined_index(&self, written: i32) -> Option<u32> {
        let distance = written.unsigned_abs();
        if distance as usize > self.count {
            None
        } else if written < 0 {
            Some(self.count as u32 + 1 - distance)
        } else {
            Some(distance)
        }
    }

    fn first_out_of_range(&self) -> Option<ForwardReference> {
        let mut references = self.forward_references.iter().copied();
        references.find(|reference| reference.index > self.count)
    }
}

/// The `v`, `vt` and `vn` statements read so far.
#[derive(Default)]
pub(super) struct Attributes {
    lists: [List; Attribute::ALL.len()],
    /// The line of each position that is not finite, by index. It matters only if a face uses it.
    non_finite_lines: HashMap<usize, usize>,
    /// The linear colour of each position up to the last that has one. tobj is not given them,
    /// since it wants a colour on every vertex or on none.
    colors: Vec<[f32; 4]>,
}

impl Attributes {
    fn list(&self, attribute: Attribute) -> &List {
        &self.lists[attribute as usize]
    }

    fn list_mut(&mut self, attribute: Attribute) -> &mut List {
        &mut self.lists[attribute as usize]
    }

    pub fn counts(&self) -> [usize; Attribute::ALL.len()] {
        self.lists.each_ref().map(|list| list.count)
    }

    pub fn position_count(&self) -> usize {
        self.list(Attribute::Position).count
    }

    /// Adds a line that needs no sanitising.
    pub fn add_verbatim(&mut self, attribute: Attribute, line: &str, sanitized: &mut String) {
        self.list_mut(attribute).count += 1;
        sanitized.push_str(line);
        sanitized.push('\n');
    }

    /// Reads `x y z`, optionally followed by a weight, an RGB colour or an RGBA colour.
    pub fn add_position(
        &mut self,
        statement: &Statement<'_>,
        sanitized: &mut String,
    ) -> Result<()> {
        let Numbers { values, count } = statement.numbers::<7>()?;
        let [x, y, z, red, green, blue, _alpha] = values;
        let color = match count {
            // A fourth number weights rational curves, and means nothing to a polygon.
            3 | 4 => None,
            6 | 7 => Some(linear_color([red, green, blue])),
            _ => {
                return Err(statement.error(format_args!(
                    "a vertex needs 3 numbers, optionally followed by a weight or a colour, but \
                     this one has {count}"
                )));
            }
        };

        if let Some(color) = color {
            self.colors.resize(self.position_count(), WHITE);
            self.colors.push(color);
        }
        self.list_mut(Attribute::Position).count += 1;

        sanitized.push_str(Attribute::Position.keyword());
        if !fits_f32(&[x, y, z]) {
            self.non_finite_lines
                .insert(self.position_count(), statement.line);
            write_numbers(&[0.0; 3], sanitized);
        } else if statement.is_plain() {
            copy_numbers(statement, 3, sanitized);
        } else {
            write_numbers(&[x, y, z], sanitized);
        }
        sanitized.push('\n');
        Ok(())
    }

    /// Reads a UV or a normal, of which tobj needs exactly `N` numbers.
    pub fn add_vector<const N: usize>(
        &mut self,
        attribute: Attribute,
        statement: &Statement<'_>,
        sanitized: &mut String,
        resources: &mut Resources<'_>,
    ) -> Result<()> {
        let Numbers { values, count } = statement.numbers::<N>()?;
        // A UV may leave out v.
        let needed = if attribute == Attribute::Uv { 1 } else { N };
        if count < needed {
            return Err(statement.error(format_args!(
                "a {attribute} has {count} numbers, and needs at least {needed}"
            )));
        }

        self.list_mut(attribute).count += 1;
        sanitized.push_str(attribute.keyword());
        if !fits_f32(&values) {
            resources.warn(format!(
                "a {attribute} that is not finite is treated as missing"
            ));
            write_numbers(&[0.0; N], sanitized);
        } else if count >= N && statement.is_plain() {
            copy_numbers(statement, N, sanitized);
        } else {
            write_numbers(&values, sanitized);
        }
        sanitized.push('\n');
        Ok(())
    }

    /// Resolves a corner on the fast path. None if it needs [`resolve_index`](Self::resolve_index),
    /// because it may be a forward reference or an error.
    pub fn resolve_on_fast_path(&self, [position, uv, normal]: WrittenCorner) -> Option<Corner> {
        let corner = Corner {
            position: self.list(Attribute::Position).defined_index(position)?,
            uv: self.list(Attribute::Uv).defined_index(uv)?,
            normal: self.list(Attribute::Normal).defined_index(normal)?,
        };
        self.non_finite_lines.is_empty().then_some(corner)
    }

    /// The index, counted from 1, that `word` refers to in the statement `face`.
    pub fn resolve_index(
        &mut self,
        attribute: Attribute,
        word: &str,
        face: &Statement<'_>,
    ) -> Result<u32> {
        let Ok(written) = word.parse::<i32>() else {
            let word = excerpt(word);
            return Err(face.error(format_args!("`{word}` is not a {attribute} index")));
        };
        let count = self.list(attribute).count;
        let index = if written < 0 {
            // -1 is the last one defined so far.
            (count + 1).saturating_sub(written.unsigned_abs() as usize)
        } else {
            written as usize
        };
        if index == 0 {
            return Err(face.error(format_args!(
                "{attribute} index {written} is out of range: indices count from 1, or back from \
                 -1, and the file has defined {count} so far"
            )));
        }

        self.list_mut(attribute).note_use(index, face.line);
        if attribute == Attribute::Position
            && let Some(line) = self.non_finite_lines.get(&index)
        {
            return Err(Error::invalid(format!(
                "line {line}: the position is not finite, and the face on line {} uses it",
                face.line
            )));
        }
        Ok(index as u32)
    }

    /// Whether faces refer to normals although the file defines none.
    pub fn uses_normals_but_has_none(&self) -> bool {
        let normals = self.list(Attribute::Normal);
        normals.count == 0 && !normals.forward_references.is_empty()
    }

    /// The colour of each corner. Empty if the file has no colours.
    pub fn colors_of(&self, corners: &[Corner]) -> Vec<[f32; 4]> {
        if self.colors.is_empty() {
            return Vec::new();
        }
        let color_of = |corner: &Corner| {
            let color = self.colors.get(corner.position as usize - 1);
            color.copied().unwrap_or(WHITE)
        };
        corners.iter().map(color_of).collect()
    }

    /// Fails if a face refers to something that was never defined. Call it after the whole file has
    /// been read.
    pub fn check_forward_references(&self) -> Result<()> {
        let first_error = Attribute::ALL
            .into_iter()
            .filter(|&attribute| {
                attribute != Attribute::Normal || !self.uses_normals_but_has_none()
            })
            .filter_map(|attribute| Some((attribute, self.list(attribute).first_out_of_range()?)))
            .min_by_key(|(_, reference)| reference.line);
        if let Some((attribute, ForwardReference { index, line })) = first_error {
            return Err(Error::invalid(format!(
                "line {line}: {attribute} index {index} is out of range: the file defines {}",
                self.list(attribute).count
            )));
        }

        // Not every forward reference is kept, so any position may have been the target of one.
        let positions = self.list(Attribute::Position);
        if !positions.forward_references.is_empty()
            && let Some(line) = self.non_finite_lines.values().min()
        {
            return Err(Error::invalid(format!(
                "line {line}: the position is not finite"
            )));
        }
        Ok(())
    }
}

/// GpuInstances the first `count` words, which is much faster than formatting the numbers again.
fn copy_numbers(statement: &Statement<'_>, count: usize, sanitized: &mut String) {
    for word in statement.arguments().split_whitespace().take(count) {
        sanitized.push(' ');
        sanitized.push_str(word);
    }
}

fn write_numbers(values: &[f64], sanitized: &mut String) {
    for value in values {
        // Without an exponent, 1e-300 would take 300 digits.
        let _ = write!(sanitized, " {value:e}");
    }
}

/// Whether the values are still finite in the precision that meshes hold.
fn fits_f32(values: &[f64]) -> bool {
    values.iter().all(|&value| (value as f32).is_finite())
}

/// An OBJ's vertex colours are sRGB, and a mesh's are linear. A channel that is not finite becomes
/// 1, which leaves the material's colour unchanged.
fn linear_color(srgb: [f64; 3]) -> [f32; 4] {
    let is_bytes = srgb.into_iter().any(|value| value > MAX_UNIT_COLOR);
    let white = if is_bytes { 255.0 } else { 1.0 };
    let [red, green, blue] = srgb.map(|value| {
        let fraction = (value / white).clamp(0.0, 1.0);
        linear_from_srgb(if value.is_finite() {
            fraction as f32
        } else {
            1.0
        })
    });
    [red, green, blue, 1.0]
}
