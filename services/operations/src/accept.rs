//! Records the operator's explanation of a finding.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_events::Invalid;
use washledger_ledger::{CheckFinding, Folder, Ledger, Progress, year_of_finding};

use super::attach::read_document;
use super::earlier_imports::base_name;
use super::{Caller, Operation};

/// Explains one finding of `check`, at the size that it had when it was looked up.
#[derive(Debug, Serialize, Deserialize)]
pub struct Accept {
    pub finding: String,
    code: String,
    tonnes_at_stake: String,
    cases: u64,
    pub reason: String,
    /// A document's name as the user knows it, and its path.
    pub document: Option<(String, PathBuf)>,
}

/// What was explained, and where that is in the log.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Accepted {
    pub id: String,
    pub code: String,
    pub tonnes_at_stake: String,
    pub index: u64,
}

impl Accept {
    /// Looks the finding up, which takes a whole check. It needs no lock, so no writer waits for it.
    pub fn new(
        folder: &Folder,
        id: &str,
        reason: String,
        document: Option<(String, PathBuf)>,
        progress: Progress<'_>,
    ) -> Result<Self> {
        Self::of(find(&Ledger::rehearse(folder, progress)?, id.trim())?, reason, document)
    }

    /// For a finding that has been looked up already.
    pub fn of(found: CheckFinding, reason: String, document: Option<(String, PathBuf)>) -> Result<Self> {
        let CheckFinding { id, code, severity, tonnes_at_stake, cases, action, .. } = found;
        ensure!(
            severity != "blocker",
            Invalid::value(&id, "blocks its year, and no explanation lifts that", action)
        );
        Ok(Self { finding: id, code, tonnes_at_stake, cases: cases.len() as u64, reason, document })
    }
}

impl Operation for Accept {
    const NAME: &'static str = "accept";
    type Outcome = Accepted;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Accepted> {
        let content = self.document.as_ref().map(|(name, path)| read_document(name, path)).transpose()?;
        let mut transaction = ledger.begin(caller.now);
        transaction.set_source(caller.source(Self::NAME))?;
        let document = self
            .document
            .as_ref()
            .zip(content.as_deref())
            .map(|((name, _), content)| (base_name(name), content));
        let index = transaction.explain(
            &self.finding,
            (&self.tonnes_at_stake, self.cases),
            &self.reason,
            document,
        )?;
        transaction.commit()?;
        Ok(Accepted { id: self.finding, code: self.code, tonnes_at_stake: self.tonnes_at_stake, index })
    }

    fn paths(&mut self) -> Vec<&mut PathBuf> {
        self.document.iter_mut().map(|(_, path)| path).collect()
    }
}

/// In the running figures, or else in the year's latest snapshot.
fn find(ledger: &Ledger, id: &str) -> Result<CheckFinding> {
    let absent = || {
        Invalid::value(
            id,
            "is not a finding of this ledger",
            "copy an id from `washledger check --year YEAR`",
        )
    };
    let (view, year) = (ledger.view(), year_of_finding(id).ok_or_else(absent)?);
    for frozen in [None].into_iter().chain(view.totals.register.frozen(year).map(Some)) {
        if let Some(found) =
            ledger.folder().check(view, year, frozen)?.findings.into_iter().find(|it| it.id == id)
        {
            return Ok(found);
        }
    }
    Err(absent().into())
}
