//! Follows a live ledger, and checks that each checkpoint extends the last.

use std::fmt::Write;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail, ensure};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Deserialize;
use serde_json::json;
use washledger_log::proof::shows_consistency;
use washledger_log::{Checkpoint, Disk, FolderDisk, Hash, LogError, VerifierKey};
use washledger_reports::counted;
use washledger_witness::is_url;

use super::context::{Context, warn};
use super::input::read_key;
use super::remote::{Remote, WAIT};
use super::usage_error;

/// How long a shorter log is given to catch up, since it may be a replica's.
const REPLICA_LAG: Duration = Duration::from_secs(3);
const RETRY: Duration = Duration::from_millis(300);

#[derive(clap::Args)]
pub(super) struct Audit {
    /// The ledger's address, such as https://ledger.example.com
    url: String,
    /// The airline's verifier key, or a file that holds it
    #[arg(long, value_name = "VKEY")]
    key: String,
    /// Where the last checkpoint and any evidence are kept
    #[arg(long, value_name = "DIR", default_value = "washledger-audit")]
    state: PathBuf,
    /// Checks once, in place of following
    #[arg(long)]
    once: bool,
    /// Between two checks
    #[arg(long, value_name = "SECONDS", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..))]
    interval: u64,
    /// How long a server that has shown a checkpoint may take to prove it, before that counts as a fork
    #[arg(long, value_name = "SECONDS", default_value_t = 15, value_parser = clap::value_parser!(u32).range(1..))]
    proof_wait: u32,
    /// A read token
    #[arg(long, env = "WASHLEDGER_TOKEN", hide_env_values = true)]
    token: Option<String>,
}

struct Auditor {
    remote: Remote,
    key: VerifierKey,
    disk: FolderDisk,
    state: PathBuf,
    /// The file of the last checkpoint, which is named for the log, so that one folder serves many.
    last: String,
    proof_wait: Duration,
}

enum Outcome {
    Extends { old: Option<u64>, new: Checkpoint },
    Unreachable(anyhow::Error),
}

impl Audit {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        ensure!(is_url(&self.url), usage_error("the address must start with http:// or https://"));
        let (key, disk) = (read_key(&self.key)?, FolderDisk::new(&self.state));
        disk.create_folder("").with_context(|| self.state.display().to_string())?;
        let last = format!("{}.checkpoint", key.origin().replace(|c: char| !c.is_ascii_alphanumeric(), "-"));
        let (remote, proof_wait) =
            (Remote::new(&self.url, self.token), Duration::from_secs(self.proof_wait.into()));
        let auditor = Auditor { remote, key, disk, state: self.state, last, proof_wait };
        for round in 0u64.. {
            match auditor.check()? {
                Outcome::Unreachable(error) if self.once || round == 0 => return Err(error),
                Outcome::Unreachable(error) => warn(&format!("{error:#}")),
                Outcome::Extends { old, new } if round == 0 || old != Some(new.size) => {
                    let value = json!({ "consistent": true, "size": new.size, "root": new.root_base64(), "previous_size": old });
                    let history = old.map_or("the first seen".to_owned(), |old| {
                        format!("extending the {old} seen before")
                    });
                    context.show(&value, |out| {
                        Ok(writeln!(
                            out,
                            "{}, signed, {history}: {}",
                            counted(new.size, "entry"),
                            new.root_base64()
                        )?)
                    })?;
                }
                Outcome::Extends { .. } => {}
            }
            if self.once {
                break;
            }
            std::thread::sleep(Duration::from_secs(self.interval));
        }
        Ok(())
    }
}

impl Auditor {
    fn check(&self) -> Result<Outcome> {
        let old = match Checkpoint::read(&self.disk, &self.last) {
            Err(LogError::Io { cause, .. }) if cause.kind() == ErrorKind::NotFound => None,
            old => Some(old?),
        };
        let asked = Instant::now();
        let new = loop {
            let new = match self.remote.get("/v1/checkpoint", WAIT) {
                Ok(note) => Checkpoint::parse(&note, "the server's checkpoint")?,
                Err(error) => return Ok(Outcome::Unreachable(error)),
            };
            new.verify(&self.key)?;
            if old.as_ref().is_none_or(|old| new.size >= old.size) || asked.elapsed() >= REPLICA_LAG {
                break new;
            }
            std::thread::sleep(RETRY);
        };
        old.iter().try_for_each(|old| self.check_extends(old, &new))?;
        self.disk
            .replace(&self.last, new.note().as_bytes(), false)
            .with_context(|| self.state.display().to_string())?;
        Ok(Outcome::Extends { old: old.map(|old| old.size), new })
    }

    /// The evidence is kept before the proof is asked for, so that no answer, and no silence, can lose it.
    fn check_extends(&self, old: &Checkpoint, new: &Checkpoint) -> Result<()> {
        if (old.size, old.root) == (new.size, new.root) {
            return Ok(());
        }
        let folder = format!("fork-{}-{}-{}", old.size, new.size, &hex::encode(new.root)[..12]);
        let kept = self.keep_evidence(&folder, old, new);
        let finding = match (new.size >= old.size).then(|| self.wait_for_proof(old, new)) {
            Some(Ok(proof)) if shows_consistency(&proof, (old.size, &old.root), (new.size, &new.root)) => {
                let _ = std::fs::remove_dir_all(self.state.join(folder));
                return Ok(());
            }
            Some(Ok(_)) => "the log has forked: its history is not the one seen before".to_owned(),
            Some(Err(why)) => format!(
                "the log may have forked: for {} its server gave no proof that it extends the history seen before ({why:#})",
                counted(self.proof_wait.as_secs(), "second")
            ),
            None => "the log has been shortened or forked, or this is a replica that lags".to_owned(),
        };
        bail!("{finding}. It had {} entries, and now has {}; {kept}", old.size, new.size)
    }

    /// Asks about these very checkpoints each time, since a forked server could go back to showing the old one.
    fn wait_for_proof(&self, old: &Checkpoint, new: &Checkpoint) -> Result<Vec<Hash>> {
        let deadline = Instant::now() + self.proof_wait;
        loop {
            match self.proof(old, new, deadline.saturating_duration_since(Instant::now())) {
                Err(_) if Instant::now() + 2 * RETRY < deadline => std::thread::sleep(RETRY),
                outcome => return outcome,
            }
        }
    }

    /// An answer that is no proof counts as an empty one, which proves nothing.
    fn proof(&self, old: &Checkpoint, new: &Checkpoint, limit: Duration) -> Result<Vec<Hash>> {
        #[derive(Deserialize)]
        struct Answer {
            proof: Vec<String>,
        }
        if old.size == new.size {
            return Ok(Vec::new());
        }
        let answer =
            self.remote.get(&format!("/v1/proofs/consistency?from={}&to={}", old.size, new.size), limit)?;
        let hashes = serde_json::from_slice::<Answer>(&answer).map(|answer| answer.proof).unwrap_or_default();
        Ok(hashes
            .iter()
            .map(|hash| BASE64_STANDARD.decode(hash).ok()?.try_into().ok())
            .collect::<Option<_>>()
            .unwrap_or_default())
    }

    /// Says where it is, or else gives it.
    fn keep_evidence(&self, folder: &str, old: &Checkpoint, new: &Checkpoint) -> String {
        let keep = |name: &str, checkpoint: &Checkpoint| {
            self.disk.replace(&format!("{folder}/{name}.checkpoint"), checkpoint.note().as_bytes(), false)
        };
        match self
            .disk
            .create_folder(folder)
            .and_then(|()| keep("earlier", old))
            .and_then(|()| keep("later", new))
        {
            Ok(()) => format!("both signed checkpoints are kept in {}", self.state.join(folder).display()),
            Err(error) => format!(
                "the evidence could not be saved ({error}), so keep this: {:?} {:?}",
                old.note(),
                new.note()
            ),
        }
    }
}
