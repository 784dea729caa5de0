//! What is known of a message apart from its content, which a rejection needs to name it.

use std::sync::Arc;

use super::shelf::KeptHeader;

/// Where a message was read, and what came with it.
#[derive(Clone, Default)]
pub struct MessageOrigin {
    pub topic: Arc<str>,
    pub topic_id: Arc<[u8]>,
    pub partition: i32,
    pub offset: i64,
    pub headers: Vec<KeptHeader>,
    /// Whether the log has it as rejected already, from an earlier reading.
    pub was_rejected: bool,
}

impl MessageOrigin {
    /// The memory that its headers take.
    pub(crate) fn header_bytes(&self) -> usize {
        let bytes = |header: &KeptHeader| {
            size_of_val(header) + header.name.len() + header.value.as_ref().map_or(0, Vec::len)
        };
        self.headers.iter().map(bytes).sum()
    }
}
