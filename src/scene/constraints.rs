//! What a file demands of a mesh's tangents, beyond anything that can be measured on the scene.

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Constraints {
    /// Why the file would be invalid without its tangents.
    pub required: Option<&'static str>,
    /// What may depend on its tangents, or on where its maps lie, in a way that is not measured.
    pub unmeasured: Option<String>,
    /// Why its vertices cannot be split, as generated tangents may need.
    pub unsplittable: Option<&'static str>,
    /// It draws only a part of its accessors, which other primitives may share.
    pub shares_vertices: bool,
}
