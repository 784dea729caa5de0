//! Names of engines, tails, fleets and equipment.

use std::sync::Arc;

/// Text that many records share.
pub(crate) type Name = Arc<str>;

/// Fleets, equipment and locations match whatever their letter case.
pub(crate) fn folded(id: &str) -> Name {
    id.to_ascii_lowercase().into()
}
