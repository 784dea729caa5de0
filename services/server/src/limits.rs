//! The server's bounds. `docs/limits.md` lists them for users.

use std::time::Duration;

/// A body of events or ACARS messages.
pub(super) const EVENTS_BODY_BYTES: usize = 16 << 20;
/// Events in one such body, once it is unpacked.
pub(super) const EVENTS_PER_REQUEST: usize = 250_000;
/// A file for `/v1/imports`.
pub(super) const UPLOAD_BYTES: usize = 64 << 20;
/// Any other body.
pub(super) const SMALL_BODY_BYTES: usize = 1 << 20;
/// All bodies that are being read, parsed or queued at one time.
pub(super) const BODIES_IN_FLIGHT_BYTES: usize = 256 << 20;
/// A request's line and headers, and what is buffered for a client that reads slowly.
pub(super) const CONNECTION_BUFFER_BYTES: usize = 64 << 10;
/// A whole body may take this many client timeouts.
pub(super) const BODY_TIMEOUTS: u32 = 8;
/// Files that are kept free of connections, so that the log can always be written.
pub(super) const RESERVED_FILES: u64 = 256;

/// Writes that wait for a commit.
pub(super) const QUEUED_WRITES: usize = 1024;
/// How long a sender of events waits for its commit.
pub(super) const COMMIT_WAIT: Duration = Duration::from_secs(60);
/// Requests that parse a body or read the log at one time, and how long others wait for their turn.
pub(super) const BUSY_REQUESTS: usize = 16;
pub(super) const BUSY_WAIT: Duration = Duration::from_secs(10);

pub(super) const PAGE_ITEMS: usize = 100;
pub(super) const MOST_PAGE_ITEMS: usize = 1000;
pub(super) const LISTED_ERRORS: usize = 100;

/// Checks that wait for their turn, and the latest results that are kept.
pub(super) const QUEUED_CHECKS: usize = 32;
pub(super) const KEPT_CHECKS: usize = 8;
/// How long a request waits for a check when there is an older one to give, and when there is none.
pub(super) const NEWER_CHECK_WAIT: Duration = Duration::from_secs(2);
pub(super) const FIRST_CHECK_WAIT: Duration = Duration::from_secs(30);
/// The cases of a finding, and the event ids of a finding or a case, that are given as JSON.
pub(super) const LISTED_CASES: usize = 20;
pub(super) const LISTED_EVENTS: usize = 20;

/// A line or datagram at the ACARS listener, and the connections that it takes.
pub(super) const ACARS_MESSAGE_BYTES: usize = 64 << 10;
pub(super) const ACARS_CONNECTIONS: usize = 64;

/// How long a ticket for the stream lasts unless told, and at most.
pub(super) const TICKET_SECONDS: u32 = 15 * 60;
pub(super) const MOST_TICKET_SECONDS: u32 = 60 * 60;

pub(super) const HEARTBEAT: Duration = Duration::from_secs(10);
/// How long requests may take to finish after SIGTERM.
pub(super) const SHUTDOWN_GRACE: Duration = Duration::from_secs(10);
