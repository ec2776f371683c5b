//! Validates an OBJ's statements, and reports errors by line. Vertex attributes are rewritten as
//! text that tobj reads correctly, and faces are kept as indices.

use super::attributes::{Attribute, Attributes};
use super::faces::{Corner, FaceGroup, Faces, SMOOTHING_OFF, WrittenCorner};
use super::fast_path::{self, LineKind};
use super::lines::{Statement, Statements, excerpt};
use crate::Result;
use crate::import::limits::check_triangle_count;
use crate::import::resources::{POINTS_AND_LINES_SKIPPED, Resources};

/// Statements that do not affect how polygons are rendered, so skipping them needs no warning.
const IGNORED_KEYWORDS: [&str; 13] = [
    "o", "g", "vp", "vw", "t", "mg", "cstype", "deg", "parm", "end", "lod", "usemap", "maplib",
];

/// Everything in an OBJ except the values of its positions, UVs and normals.
#[derive(Default)]
pub(super) struct Structure {
    pub groups: Vec<FaceGroup>,
    /// How many positions, UVs and normals there are.
    pub attribute_counts: [usize; 3],
    /// The arguments of each `mtllib`.
    pub libraries: Vec<String>,
}

/// The state of one pass over a file.
#[derive(Default)]
pub(super) struct Sanitizer {
    attributes: Attributes,
    faces: Faces,
    libraries: Vec<String>,
    lines_read: usize,
    triangle_count: usize,
    /// The first unknown keyword and its line, formatted for the warning.
    first_unknown: Option<String>,

    // These hold the face being read, and are reused to avoid an allocation per face.
    written_corners: Vec<WrittenCorner>,
    corners: Vec<Corner>,
}

impl Sanitizer {
    /// Reads the file's next whole statements, and appends their attributes to `sanitized`.
    pub fn read(
        &mut self,
        block: &str,
        sanitized: &mut String,
        resources: &mut Resources<'_>,
    ) -> Result<()> {
        let mut statements = Statements::after(self.lines_read, block);
        loop {
            if let Some(length) = self.read_on_fast_path(statements.rest, sanitized)? {
                statements.skip_line(length);
            } else if let Some(statement) = statements.next() {
                self.read_statement(&statement, sanitized, resources)?;
            } else {
                self.lines_read = statements.lines_read;
                return Ok(());
            }
        }
    }

    /// Runs the checks that need the whole file, and returns what was read.
    pub fn finish(self, resources: &mut Resources<'_>) -> Result<Structure> {
        // Only the first is reported, since a file that is not OBJ at all would give thousands.
        if let Some(first) = &self.first_unknown {
            resources.warn(format!(
                "unknown statements are skipped, the first being {first}"
            ));
        }
        self.attributes.check_forward_references()?;

        let mut groups = self.faces.groups;
        for group in &mut groups {
            if self.attributes.uses_normals_but_has_none() {
                resources.warn(
                    "faces refer to normals (`vn`), but the file has none, so normals are \
                     generated",
                );
                group.remove_normals();
            }
            group.colors = self.attributes.colors_of(&group.vertices);
        }
        Ok(Structure {
            groups,
            attribute_counts: self.attributes.counts(),
            libraries: self.libraries,
        })
    }

    /// The fast path. Returns the length of the first line of `text` if it has read that line.
    fn read_on_fast_path(&mut self, text: &str, sanitized: &mut String) -> Result<Option<usize>> {
        let Some((kind, length)) = fast_path::first_line(text, &mut self.written_corners) else {
            return Ok(None);
        };
        match kind {
            LineKind::Attribute(attribute) => {
                self.attributes
                    .add_verbatim(attribute, &text[..length], sanitized);
            }
            LineKind::Face => {
                self.corners.clear();
                for &written in &self.written_corners {
                    let Some(corner) = self.attributes.resolve_on_fast_path(written) else {
                        return Ok(None);
                    };
                    self.corners.push(corner);
                }
                self.keep_face()?;
            }
        }
        Ok(Some(length))
    }

    fn read_statement(
        &mut self,
        statement: &Statement<'_>,
        sanitized: &mut String,
        resources: &mut Resources<'_>,
    ) -> Result<()> {
        let (keyword, arguments) = statement.keyword_and_arguments();
        let is = |name: &str| keyword.eq_ignore_ascii_case(name);
        if is("v") {
            self.attributes.add_position(statement, sanitized)?;
        } else if is("f") || is("fo") {
            self.add_face(statement, resources)?;
        } else if is("vt") {
            self.attributes
                .add_vector::<2>(Attribute::Uv, statement, sanitized, resources)?;
        } else if is("vn") {
            self.attributes
                .add_vector::<3>(Attribute::Normal, statement, sanitized, resources)?;
        } else if is("usemtl") {
            let name = (!arguments.is_empty()).then(|| arguments.to_owned());
            self.faces.use_material(name);
        } else if is("mtllib") {
            self.libraries.push(arguments.to_owned());
        } else if is("s") {
            self.faces.current_smoothing_group = parse_smoothing_group(arguments);
        } else if is("l") || is("p") {
            resources.warn(POINTS_AND_LINES_SKIPPED);
        } else if is("curv") || is("curv2") || is("surf") {
            resources.warn("free-form curves and surfaces are skipped: export them as polygons");
        } else if is_stray_data(keyword) {
            let keyword = excerpt(keyword);
            return Err(statement.error(format_args!("`{keyword}` is not an OBJ statement")));
        } else if self.first_unknown.is_none() && !IGNORED_KEYWORDS.into_iter().any(is) {
            let keyword = excerpt(keyword);
            self.first_unknown = Some(format!("`{keyword}` on line {}", statement.line));
        }
        Ok(())
    }

    fn add_face(&mut self, face: &Statement<'_>, resources: &mut Resources<'_>) -> Result<()> {
        // A face holds no names, so any `#` that is left starts a comment.
        let before_comment = face.arguments().split('#').next().unwrap_or_default();
        let words = before_comment.split_ascii_whitespace();
        let corner_count = words.clone().count();
        // Some exporters write a loose edge as a face.
        if corner_count == 2 && !face.unterminated {
            resources.warn(POINTS_AND_LINES_SKIPPED);
            return Ok(());
        }
        if corner_count < 3 {
            return Err(face.error(format_args!("a face needs 3 corners, not {corner_count}")));
        }

        self.corners.clear();
        for word in words {
            let corner = self.read_corner(word, face)?;
            self.corners.push(corner);
            // Corners may differ in form, but at the end of a file that means it was truncated.
            if face.unterminated && !corner.has_form_of(self.corners[0]) {
                return Err(face.error("the face's last corner is incomplete"));
            }
        }
        self.keep_face()
    }

    /// Adds the face that `corners` holds.
    fn keep_face(&mut self) -> Result<()> {
        self.triangle_count += self.corners.len() - 2;
        check_triangle_count(self.triangle_count)?;
        self.faces
            .add(&self.corners, self.attributes.position_count());
        Ok(())
    }

    /// Reads `v`, `v/vt`, `v//vn` or `v/vt/vn`.
    fn read_corner(&mut self, word: &str, face: &Statement<'_>) -> Result<Corner> {
        let mut fields = word.splitn(3, '/');
        let mut next_index = |attribute| match fields.next().unwrap_or_default() {
            "" if attribute != Attribute::Position => Ok(Corner::ABSENT),
            field => self.attributes.resolve_index(attribute, field, face),
        };
        Ok(Corner {
            position: next_index(Attribute::Position)?,
            uv: next_index(Attribute::Uv)?,
            normal: next_index(Attribute::Normal)?,
        })
    }
}

/// Any word that is neither a number nor a way of saying "off", such as `on`, means group 1.
fn parse_smoothing_group(arguments: &str) -> u32 {
    match arguments.split_whitespace().next() {
        None | Some("null") => SMOOTHING_OFF,
        Some(word) if word.eq_ignore_ascii_case("off") => SMOOTHING_OFF,
        Some(word) => word.parse().unwrap_or(1),
    }
}

/// Whether a line starts with what no keyword could be: a number, binary data or a row of a table.
fn is_stray_data(keyword: &str) -> bool {
    keyword.starts_with(|c: char| c.is_ascii_digit() || c == '-')
        || keyword.contains(|c: char| c.is_control() || c == ',' || c == ';')
}
