//! The triangle limit, which every format shares. Other limits are defined where they are enforced.

use crate::{Error, Result};

/// The most triangles in a scene, counting every instance.
const MAX_TRIANGLES: usize = 100_000_000;

/// `count` may be a running total, so that a reader stops before it allocates the rest.
pub(super) fn check_triangle_count(count: usize) -> Result<()> {
    if count > MAX_TRIANGLES {
        return Err(Error::limit(format!(
            "the scene has at least {count} triangles, counting instances, which is past the limit \
             of {MAX_TRIANGLES}"
        )));
    }
    Ok(())
}
