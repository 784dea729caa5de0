//! Puts an airline's records into a ledger in memory.

use std::sync::Arc;

use washledger_events::EventBatch;
use washledger_events::time::Timestamp;
use washledger_ledger::{AppendOptions, Check, Folder, Ledger, LedgerError, Transaction};
use washledger_proto::setting::Table;
use washledger_proto::{Event, Setting, Source};

use crate::airline::{Airline, NARROW, Step, YEAR};
use crate::fake_disk::FakeDisk;

/// 2025-03-01.
const NOW: Timestamp = 1_740_787_200;

pub(crate) struct Books {
    pub(crate) ledger: Ledger,
    settings: Vec<Setting>,
}

impl Books {
    pub(crate) fn of(airline: &Airline) -> Result<Self, LedgerError> {
        let (folder, settings) = (Folder::on_disk(Arc::new(FakeDisk::default())), airline.settings.clone());
        let mut first = settings.clone();
        if airline.style.is_plain {
            first.retain(|it| !matches!(it.table, Some(Table::Fleet(_))) || it.id == NARROW);
        }
        let mut books = Self { ledger: Ledger::create(&folder, first, Source::default(), NOW)?, settings };
        books.write(|transaction| {
            let file_name = "records.csv".to_owned();
            transaction.begin_import(Source { channel: "import".into(), file_name, ..Source::default() })?;
            transaction.append(&batch(&airline.events), AppendOptions::default())?;
            transaction.end_import(Default::default(), airline.rows_skipped, Vec::new())
        })?;
        books.take(&Step::Configure(|_| {}))?;
        airline.steps.iter().try_for_each(|step| books.take(step))?;
        Ok(books)
    }

    pub(crate) fn take(&mut self, step: &Step) -> Result<(), LedgerError> {
        if let Step::Configure(change) = step {
            change(&mut self.settings);
        }
        let settings = self.settings.clone();
        let is_frozen =
            |year| self.ledger.view().totals.register.snapshots.iter().any(|it| it.figures().year == year);
        let restatement = matches!(step, Step::Freeze(year) if is_frozen(*year)).then_some("corrected");
        self.write(|transaction| match step {
            Step::Configure(_) => transaction.configure(settings, "corrected").map(drop),
            Step::Calibrate => transaction.calibrate(NARROW, false, "measured").map(drop),
            Step::Freeze(year) => transaction.freeze(*year, restatement).map(drop),
            Step::Append(events) => transaction.append(&batch(events), AppendOptions::default()).map(drop),
        })
    }

    pub(crate) fn write(
        &mut self,
        change: impl FnOnce(&mut Transaction<'_>) -> Result<(), LedgerError>,
    ) -> Result<(), LedgerError> {
        let mut transaction = self.ledger.begin(NOW);
        change(&mut transaction)?;
        transaction.commit()
    }

    pub(crate) fn check(&self) -> Check {
        self.ledger.folder().check(self.ledger.view(), YEAR, None).unwrap()
    }
}

pub(crate) fn tonnes(text: &str) -> f64 {
    text.parse().unwrap()
}

fn batch(events: &[Event]) -> EventBatch {
    let mut batch = EventBatch::default();
    (1..).zip(events).for_each(|(row, event)| batch.push(&mut event.clone(), row, NOW).unwrap());
    batch
}
