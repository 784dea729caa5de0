//! Outside witnesses. Each remembers one size and root of the log, and cosigns only checkpoints that grow from
//! them, so the key's owner cannot show two histories. `docs/witnesses.md` is the guide.
//!
//! - [`Policy`] says which witnesses count.
//! - [`Asker`] asks them, and says what is worth recording. It writes nothing.
//! - [`Policy::verify_log`] and [`Policy::verify_checkpoint`] are the verifier's side.
//!
//! This crate exists only to give washledger's code rooms, and promises no API.

#![deny(clippy::print_stdout, clippy::print_stderr)]

mod asking;
mod coverage;
mod policy;
mod policy_file;
mod protocol;

pub use self::asking::{Asker, Round};
pub use self::coverage::{Cosigned, cosigned_receipt};
pub use self::policy::Policy;
pub use self::protocol::{WitnessAnswer, WitnessOutcome, http_agent, is_url};
