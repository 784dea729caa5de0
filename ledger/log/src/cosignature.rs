//! Witnesses' keys, and their timed signatures of a checkpoint: C2SP's `tlog-cosignature`, version 1.

use std::str::FromStr;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ed25519_dalek::{Verifier, VerifyingKey};
use signed_note::Signature;
use washledger_events::time::Timestamp;

use crate::{Checkpoint, LogError};

const KEY_TYPE: u8 = 4;
/// The start of the year 10000, from which a time cannot be written in RFC 3339.
const END_OF_TIME: Timestamp = 253_402_300_800;

/// A witness's verifier key: one line, `NAME+ID+KEY`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WitnessKey {
    name: String,
    id: u32,
    public: VerifyingKey,
}

/// A good signature by a witness.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cosignature {
    /// By the witness's own clock.
    pub at: Timestamp,
    /// As it stands in a note, with its LF.
    pub line: String,
}

impl WitnessKey {
    /// What its signature lines are headed by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether one signature could count for both keys, or one line be taken for either's.
    pub fn clashes_with(&self, other: &Self) -> bool {
        self.public == other.public || (&self.name, self.id) == (&other.name, other.id)
    }

    /// Its cosignature of `checkpoint` among `lines`. The first line under its name and id decides.
    pub fn cosignature(&self, checkpoint: &Checkpoint, lines: &str) -> Result<Option<Cosignature>, LogError> {
        let mut signatures = lines.lines().filter_map(|line| Signature::from_bytes(line.as_bytes()).ok());
        let Some(line) = signatures.find(|line| (line.name(), line.id()) == (&self.name, self.id)) else {
            return Ok(None);
        };
        let is_good = |(at, signature): &(Timestamp, ed25519_dalek::Signature)| {
            let message = format!("cosignature/v1\ntime {at}\n{}", checkpoint.text());
            self.public.verify(message.as_bytes(), signature).is_ok()
        };
        let wrong = || checkpoint.refuse(format!("the cosignature of {} does not match its text", self.name));
        let (at, _) = timed(&line).filter(is_good).ok_or_else(wrong)?;
        Ok(Some(Cosignature { at, line: String::from_utf8_lossy(&line.to_bytes()).into_owned() }))
    }
}

impl FromStr for WitnessKey {
    type Err = LogError;

    fn from_str(text: &str) -> Result<Self, LogError> {
        let read = || {
            let [name, hex_id, key] = text.splitn(3, '+').collect::<Vec<_>>()[..] else { return None };
            let key = BASE64_STANDARD.decode(key).ok()?;
            let public = VerifyingKey::try_from(key.strip_prefix(&[KEY_TYPE])?).ok()?;
            let id = signed_note::key_id(name, &key);
            (signed_note::is_key_name_valid(name) && hex_id == format!("{id:08x}")).then(|| Self {
                name: name.to_owned(),
                id,
                public,
            })
        };
        read().ok_or(LogError::BadKey {
            kind: "witness's Ed25519",
            example: "witness.example/w+89abcdef+BAbC..., whose last part starts with the byte 4",
        })
    }
}

impl Checkpoint {
    /// The earliest time that any cosignature on it states. No signature is checked.
    pub fn stated_cosigning_time(&self) -> Option<Timestamp> {
        self.signatures().filter_map(|line| Some(timed(&line)?.0)).min()
    }
}

fn timed(line: &Signature) -> Option<(Timestamp, ed25519_dalek::Signature)> {
    let (seconds, signature) = line.signature().split_first_chunk()?;
    let at = Timestamp::from_be_bytes(*seconds);
    Some(((0..END_OF_TIME).contains(&at).then_some(at)?, signature.try_into().ok()?))
}
