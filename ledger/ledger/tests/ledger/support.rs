use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use washledger_events::EventBatch;
use washledger_events::time::{self, Timestamp};
use washledger_ledger::{AppendOptions, Appended, Folder, Ledger, LedgerError, Report, View};
use washledger_projector::EngineState;
use washledger_proto::event::Body;
use washledger_proto::setting::Table;
use washledger_proto::{self as proto, Event, Setting, Source};

use crate::fake_disk::FakeDisk;

/// 2026-01-01, when every year of the tests has ended.
pub(crate) const NOW: Timestamp = 1_767_225_600;

pub(crate) fn day(date: &str) -> Timestamp {
    time::parse_date(date).unwrap()
}

pub(crate) fn setting(id: &str, table: Table) -> Setting {
    Setting { id: id.to_owned(), table: Some(table), ..Setting::default() }
}

/// A fleet that burns 1,000 kg an hour and gains 10%.
pub(crate) fn fleet(acfc: u32) -> proto::Fleet {
    let points = [("1", "1000"), ("3", "3000")]
        .map(|(hours, fuel)| proto::FuelPoint { hours: hours.into(), fuel: fuel.into() });
    let fuel_model = Some(proto::FuelModel { points: points.to_vec(), ..Default::default() });
    proto::Fleet {
        fuel: "jet-kerosene".into(),
        tsfc_gain_percent: "10".into(),
        acfc,
        fuel_model,
        ..Default::default()
    }
}

/// The project comes first, then the fleets `a` and `b`.
pub(crate) fn settings() -> Vec<Setting> {
    let (crediting_start, crediting_end) = ("2022-12-20".into(), "2024-12-31".into());
    vec![
        setting(
            "",
            Table::Project(proto::Project {
                name: "Test".into(),
                crediting_start,
                crediting_end,
                ..Default::default()
            }),
        ),
        setting("a", Table::Fleet(fleet(10))),
        setting("b", Table::Fleet(proto::Fleet { utilization: "fleet-average".into(), ..fleet(4) })),
        setting("gen", Table::Generator(proto::Generator { fuel: "diesel".into(), rate: "5 kg/h".into() })),
        setting("van", Table::Vehicle(proto::Vehicle { fuel: "diesel".into(), economy: "8 km/L".into() })),
    ]
}

pub(crate) fn event(id: &str, body: Body) -> Event {
    Event { id: id.to_owned(), body: Some(body) }
}

/// An hour's flight on each of those days of 2023.
pub(crate) fn cycles(engine: &str, days: Range<i64>) -> Vec<Event> {
    let cycle = |number| {
        let takeoff = day("2023-01-01") + number * 24 * time::HOUR;
        let cycle = proto::Cycle {
            engine: engine.into(),
            takeoff,
            landing: takeoff + time::HOUR,
            hours: String::new(),
        };
        event(&format!("{engine}-{number}"), Body::Cycle(cycle))
    };
    days.map(cycle).collect()
}

pub(crate) fn batch(events: &[Event]) -> EventBatch {
    let mut batch = EventBatch::default();
    (1..).zip(events).for_each(|(row, event)| batch.push(&mut event.clone(), row, NOW).unwrap());
    batch
}

pub(crate) fn verify(disk: &Arc<FakeDisk>) -> Result<View, LedgerError> {
    Folder::on_disk(disk.clone()).verify(&[], &|_, _| {})
}

pub(crate) struct TestLedger {
    pub(crate) disk: Arc<FakeDisk>,
    pub(crate) ledger: Ledger,
}

impl TestLedger {
    pub(crate) fn new() -> Self {
        Self::with(settings())
    }

    pub(crate) fn with(settings: Vec<Setting>) -> Self {
        Self::in_folder(settings, |folder| folder)
    }

    /// Its events leave memory, and its state is saved, every so many events.
    pub(crate) fn indexed_every(events: u32) -> Self {
        Self::in_folder(settings(), |folder| folder.with_index_every(events))
    }

    fn in_folder(settings: Vec<Setting>, tuned: impl FnOnce(Folder) -> Folder) -> Self {
        let disk = Arc::new(FakeDisk::default());
        let folder = tuned(Folder::on_disk(disk.clone()));
        Self { disk, ledger: Ledger::create(&folder, settings, Source::default(), NOW).unwrap() }
    }

    /// Opens it again, and returns how many entries that replayed.
    pub(crate) fn reopen(&mut self) -> u64 {
        let replayed = AtomicU64::new(0);
        let count = |done, _| replayed.store(done, Ordering::Relaxed);
        self.ledger = Ledger::open(&self.ledger.folder().clone(), &count).unwrap();
        replayed.into_inner()
    }

    pub(crate) fn append(&mut self, events: &[Event]) -> Appended {
        let mut transaction = self.ledger.begin(NOW);
        let appended = transaction.append(&batch(events), AppendOptions::default()).unwrap();
        transaction.commit().unwrap();
        appended
    }

    pub(crate) fn configure(&mut self, settings: Vec<Setting>, reason: &str) -> Result<usize, LedgerError> {
        let mut transaction = self.ledger.begin(NOW);
        let changes = transaction.configure(settings, reason)?;
        transaction.commit().map(|()| changes.len())
    }

    pub(crate) fn freeze(&mut self, year: i32, restatement: Option<&str>) -> Result<(), LedgerError> {
        let mut transaction = self.ledger.begin(NOW);
        transaction.freeze(year, restatement)?;
        transaction.commit()
    }

    pub(crate) fn report(&self, year: i32) -> Report {
        self.ledger.view().totals.report(year).unwrap()
    }
}

/// Compares all that two views can say of their events.
pub(crate) fn assert_same_books(left: &View, right: &View, seed: u64) {
    let engines = |view: &View| -> Vec<_> {
        let of = |engine: &EngineState| {
            let evidence: Vec<_> =
                ["a", "b"].into_iter().flat_map(|fleet| engine.wash_evidence(fleet)).collect();
            let mounts: Vec<_> =
                engine.mounts().map(|(tail, position, span)| (tail.to_owned(), position, span)).collect();
            (engine.history(&view.totals.accounts), evidence, mounts, engine.flying_since(0))
        };
        view.engines.values().map(|engine| of(engine)).collect()
    };
    assert_eq!(left.totals.accounts, right.totals.accounts, "seed {seed}");
    assert_eq!(engines(left), engines(right), "seed {seed}");
}
