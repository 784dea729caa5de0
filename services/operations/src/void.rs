//! Takes events back. They stay in the log, and count no more.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::Invalid;
use washledger_ledger::{Ledger, LoggedEntry, View};
use washledger_proto::event::Body;

use super::earlier_imports::{for_each_event, imports_named};
use super::{Caller, Operation, YearEffect, begin, conclude};

/// Cancels events, by their ids or by their import.
#[derive(Debug, Serialize, Deserialize)]
pub struct Void {
    /// Whole ids, or else starts that only one id has.
    pub ids: Vec<String>,
    /// An import's number, file name or file hash.
    pub import: Option<String>,
    pub reason: String,
    /// Allows ids that the ledger does not hold yet.
    pub ahead: bool,
    pub dry_run: bool,
}

/// How many events were cancelled, and what that does to each year.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Voided {
    pub voided: u64,
    pub already_void: u64,
    /// The event that each start of an id was taken for.
    #[serde(default)]
    pub meant: BTreeMap<String, String>,
    pub years: Vec<YearEffect>,
    pub(crate) dry_run: bool,
}

impl Operation for Void {
    const NAME: &'static str = "void";
    type Outcome = Voided;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Voided> {
        let view = ledger.view().clone();
        let mut targets: Vec<String> = self.ids.iter().map(|id| id.trim().to_owned()).collect();
        if let Some(import) = &self.import {
            targets.extend(events_of_import(&view, import)?);
        }
        let (before, mut transaction) = begin(ledger, self.dry_run, caller.now);
        transaction.set_source(caller.source(Self::NAME))?;
        let mut meant = BTreeMap::new();
        for target in targets.iter_mut().filter(|id| !transaction.holds(id) && !transaction.is_voided(id)) {
            if let Some(event) = self.event_meant(&view, target)? {
                meant.insert(std::mem::replace(target, event.id()), event.summary());
            }
        }
        let (void, live): (Vec<_>, Vec<_>) = targets.iter().partition(|target| transaction.is_voided(target));
        let voided = transaction.void(live.into_iter().map(String::as_str), &self.reason)?;
        let years = conclude(transaction, &before, self.dry_run, caller.now)?;
        Ok(Voided { voided, already_void: void.len() as u64, meant, years, dry_run: self.dry_run })
    }

    fn is_dry_run(&self) -> bool {
        self.dry_run
    }
}

impl Void {
    /// For an `id` that no event has. One that is voided ahead is whole, whatever others start with it.
    fn event_meant(&self, view: &View, id: &str) -> Result<Option<LoggedEntry>> {
        let why = match if self.ahead { view.find(id)? } else { view.find_by_start(id)? } {
            Some(found) if found.event().is_some() => return Ok(Some(found)),
            Some(_) => Invalid::value(
                id,
                "is a setting or a snapshot, which cannot be voided",
                "use `configure` or `freeze --restate`",
            ),
            None if self.ahead => return Ok(None),
            None => Invalid::value(
                id,
                "is not an event of this ledger",
                "look it up with `washledger events`, or add --ahead to void it before it comes",
            ),
        };
        Err(why.into())
    }
}

/// The ids that one import appended, other than its voids.
fn events_of_import(view: &View, name: &str) -> Result<Vec<String>> {
    let number = match imports_named(view, name)?[..] {
        [number] => number,
        ref several => {
            let cure = format!("give one of their numbers: {several:?}");
            return Err(Invalid::value(name, "names several imports", cure).into());
        }
    };
    let mut ids = Vec::new();
    for_each_event(view, number, |_, event| {
        if !matches!(event.body, Some(Body::Void(_))) {
            ids.push(event.id.clone());
        }
    })?;
    Ok(ids)
}
