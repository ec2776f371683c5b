//! Reasons why a glTF primitive may have to keep its tangents, which the importer finds in the file
//! and which no measurement of the scene would show.

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Constraints {
    /// Why the file would be invalid without this primitive's tangents.
    pub required: Option<&'static str>,
    /// Something that may depend on the tangents or on the maps' layout and that cannot be
    /// measured, such as an unknown extension.
    pub unmeasured: Option<String>,
    /// Why the vertices cannot be split, which generating tangents may require.
    pub unsplittable: Option<&'static str>,
    /// The primitive draws only a part of its accessors, so other primitives may use the rest.
    pub shares_vertices: bool,
}
