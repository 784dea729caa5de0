//! Holds a log or a checkpoint to a policy. `docs/format.md` has the rules.

use serde::Serialize;
use washledger_events::Invalid;
use washledger_events::text::printable;
use washledger_events::time::{HOUR, Timestamp, format_time};
use washledger_ledger::{CosignedCheckpoint, LedgerError, LoggedEntry, Receipt, View};
use washledger_log::{Checkpoint, LogError};

use crate::policy::{Policy, Times};

/// How far a witness's clock may be behind the ledger's, before that is worth a warning.
const SKEW_SECONDS: i64 = HOUR;
const CURE: &str = "the airline must run `washledger witness` with these witnesses, and then send it again";

/// The largest checkpoint that meets a policy.
#[derive(Debug, Clone, Serialize)]
pub struct Cosigned {
    pub size: u64,
    /// When the quorum had cosigned it.
    pub time: String,
    /// All who did, by their names in the policy.
    pub witnesses: Vec<String>,
    pub snapshots: Vec<WitnessedSnapshot>,
    #[serde(skip)]
    pub warnings: Vec<String>,
    #[serde(skip)]
    at: Timestamp,
}

/// When the quorum first cosigned a snapshot.
#[derive(Debug, Clone, Serialize)]
pub struct WitnessedSnapshot {
    pub id: String,
    pub time: String,
}

impl Cosigned {
    /// A sentence, without its full stop.
    pub fn summary(&self) -> String {
        let names = printable(&self.witnesses.join(", ")).into_owned();
        format!(
            "The policy is met: the first {} entries were last cosigned at {}, by {names}",
            self.size, self.time
        )
    }
}

impl Policy {
    /// Refuses a checkpoint that does not meet the policy. The log's own signature is another matter.
    pub fn verify_checkpoint(&self, checkpoint: &Checkpoint) -> Result<Cosigned, LogError> {
        let times = self.times(checkpoint)?;
        let witnesses = self.names_of(&times);
        let Some(at) = self.met_at(&times) else {
            let who = if witnesses.is_empty() {
                "none of its witnesses".to_owned()
            } else {
                format!("only {}", witnesses.join(", "))
            };
            return Err(
                checkpoint.refuse(format!("it does not meet the policy's quorum, since {who} cosigned it"))
            );
        };
        let (size, time, warnings) =
            (checkpoint.size, format_time(at), self.weakness().into_iter().collect());
        Ok(Cosigned { size, time, witnesses, snapshots: Vec::new(), warnings, at })
    }

    /// Refuses a log unless cosignatures that meet the policy cover every snapshot.
    pub fn verify_log(&self, view: &View) -> Result<Cosigned, LedgerError> {
        let register = &view.totals.register;
        self.check_allows(&register.verifier_key)?;
        let (mut snapshots, mut warnings) = (Vec::new(), Vec::new());
        for frozen in &register.snapshots {
            let (id, covering) = (frozen.id(), register.cosigned_after(frozen.index));
            let (_, first) = self.first_that_counts(view, covering, &id)?;
            if frozen.frozen_at.saturating_sub(first.at) > SKEW_SECONDS {
                let (claimed, seen) = (format_time(frozen.frozen_at), &first.time);
                warnings.push(format!("{id} was `received` at {claimed}, but witnesses had cosigned it by {seen}: a clock is wrong"));
            }
            snapshots.push(WitnessedSnapshot { id, time: first.time });
        }
        let mut largest_first: Vec<_> = register.cosigned.iter().collect();
        largest_first.sort_by_key(|it| std::cmp::Reverse((it.size, it.index)));
        let (_, mut last) = self.first_that_counts(view, largest_first.into_iter(), "this log")?;
        last.warnings.append(&mut warnings);
        Ok(Cosigned { snapshots, ..last })
    }

    /// `what` is what `entries` cover, for the refusal.
    fn first_that_counts<'a>(
        &self,
        view: &View,
        entries: impl Iterator<Item = &'a CosignedCheckpoint>,
        what: &str,
    ) -> Result<(Checkpoint, Cosigned), LedgerError> {
        let mut why = String::new();
        for entry in entries {
            let checkpoint = view.checkpoint_in(entry)?;
            match self
                .verify_checkpoint(&checkpoint)
                .and_then(|met| view.check_extends(&checkpoint).map(|()| met))
            {
                Ok(met) => return Ok((checkpoint, met)),
                Err(refusal @ LogError::Checkpoint { .. }) => why = format!(" ({refusal})"),
                Err(unreadable) => return Err(unreadable.into()),
            }
        }
        Err(Invalid::new(format!("no cosignatures that meet the policy cover {what}{why}"), CURE).into())
    }

    fn names_of(&self, times: &Times) -> Vec<String> {
        let cosigners = self.witnesses.iter().zip(times).filter(|(_, time)| time.is_some());
        cosigners.map(|(witness, _)| witness.name.clone()).collect()
    }
}

/// A receipt under the first cosigned checkpoint that meets `policy`, or with no policy under the latest.
pub fn cosigned_receipt(
    view: &View,
    entry: &LoggedEntry,
    policy: Option<&Policy>,
) -> Result<Receipt, LedgerError> {
    let (register, id) = (&view.totals.register, entry.id());
    // A receipt names the log's present key, so that key must have signed its checkpoint.
    let from = register.key_changes.back().map_or(0, |change| change.index).max(entry.index);
    let mut covering = register.cosigned_after(from);
    let checkpoint = match policy {
        Some(policy) => {
            policy.check_allows(&register.verifier_key)?;
            policy.first_that_counts(view, covering, &id)?.0
        }
        None => {
            let lacking = || {
                Invalid::value(
                    &id,
                    "has not been cosigned under the log's present key",
                    "run `washledger witness` first",
                )
            };
            view.checkpoint_in(covering.next_back().ok_or_else(lacking)?)?
        }
    };
    view.check_extends(&checkpoint)?;
    view.receipt_under(entry, &checkpoint)
}
