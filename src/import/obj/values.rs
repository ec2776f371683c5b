//! The values of an OBJ's positions, UVs and normals, as tobj returns them.

use glam::DVec3;

use super::faces::Corner;

/// tobj returns this many rows as one model. Its hash table of vertices then stays in the
/// processor's cache.
pub(super) const ROWS_PER_BATCH: usize = 4096;

/// The three lists side by side: row `i` holds the `i`th position, UV and normal.
pub(super) struct Values {
    pub batches: Vec<tobj::Model>,
}

impl Values {
    pub fn position(&self, corner: Corner) -> DVec3 {
        DVec3::from(self.look_up(corner.position, |batch| &batch.positions))
    }

    pub fn uv(&self, corner: Corner) -> [f64; 2] {
        self.look_up(corner.uv, |batch| &batch.texcoords)
    }

    pub fn normal(&self, corner: Corner) -> [f64; 3] {
        self.look_up(corner.normal, |batch| &batch.normals)
    }

    /// `index` counts from 1. An absent UV or normal reads as zero.
    fn look_up<const N: usize>(
        &self,
        index: u32,
        list_of: impl Fn(&tobj::Mesh) -> &[f64],
    ) -> [f64; N] {
        if index == Corner::ABSENT {
            return [0.0; N];
        }
        let row = index as usize - 1;
        let batch = &self.batches[row / ROWS_PER_BATCH].mesh;
        list_of(batch).as_chunks().0[row % ROWS_PER_BATCH]
    }
}
