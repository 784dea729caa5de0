//! Everything that can go wrong with a log, each with its place.

use std::io;

use crate::Place;

/// Why a log could not be read, believed or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LogError {
    #[error("{path}: {cause}{}", cure_for(cause))]
    Io { path: String, cause: io::Error },
    #[error("the log is damaged at {place}: {problem}")]
    Damaged { place: Place, problem: String },
    #[error("{name}: {problem}")]
    Checkpoint { name: String, problem: String },
    #[error("{place} has {what}, which this release does not know; use a later release of washledger")]
    TooNew { place: Place, what: String },
    #[error("not a {kind} key: expected text like {example}")]
    BadKey { kind: &'static str, example: &'static str },
    #[error("{0}")]
    NoProof(String),
    #[error("an entry of {0} bytes is too large for the log; shorten its text")]
    EntryTooLarge(usize),
    #[error(
        "writing has stopped, because an earlier write could not be made durable; check the disk, then start again"
    )]
    Halted,
}

impl LogError {
    /// For `map_err`: names the file that an I/O error is about.
    pub fn at(path: &str) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io { path: path.to_owned(), cause }
    }
}

fn cure_for(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "; make room on the disk, then try again"
        }
        _ => "",
    }
}
