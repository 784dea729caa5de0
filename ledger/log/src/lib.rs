//! The append-only log: BLAKE3-chained blocks, one RFC 6962 tree over every entry, and a signed
//! checkpoint. `docs/format.md` has the bytes and the commit protocol.
//!
//! Reading ([`Segments`], [`Chain`], [`Reader`]) needs nothing from writing ([`Writer`]).

mod block;
mod chain;
mod checkpoint;
mod cosignature;
mod disk;
mod error;
mod hash;
mod keys;
pub mod proof;
mod reader;
mod segments;
mod tree;
mod writer;

pub use block::{Block, Body, Place};
pub use chain::Chain;
pub use checkpoint::Checkpoint;
pub use cosignature::{Cosignature, WitnessKey};
pub use disk::{Disk, FileInfo, FolderDisk, ReadAt};
pub use error::LogError;
pub use hash::{Hash, leaf_hash};
pub use keys::{SigningKey, VerifierKey};
pub use reader::Reader;
pub use segments::{Segments, segment_start};
pub use writer::Writer;

/// The format version that this release writes.
pub const FORMAT_VERSION: u32 = 1;

/// The folder that holds the segments and the checkpoint, and nothing else.
pub const LOG_FOLDER: &str = "log";
/// The latest signed checkpoint.
pub const CHECKPOINT_FILE: &str = "log/checkpoint";
