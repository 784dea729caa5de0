//! From a file to pieces that can be parsed apart from one another, in bounded memory.

mod archive;
mod bytes;
mod encoding;
mod sniff;
mod text;
pub(crate) mod waves;

pub(crate) use bytes::ByteStream;
pub use bytes::Input;
pub(crate) use sniff::{FileKind, is_binary, sniff};
pub(crate) use text::{Lines, TextStream, after_last_line_end, count_line_ends, decode_whole, split_line};

/// The most rows in a piece, which bounds the memory that a flood of tiny bad rows can take.
pub(crate) const PIECE_ROWS: u64 = 32 * 1024;
