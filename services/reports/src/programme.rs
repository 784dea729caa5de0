//! Many airlines' frozen years, added up, and the engines that two of them claim at once.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Result, ensure};
use serde::Serialize;
use washledger_events::Invalid;
use washledger_events::decimal::{self, Exact, fixed};
use washledger_events::text::{are_serials_alike, serial_number};
use washledger_events::time::{Timestamp, format_time};
use washledger_ledger::{Bundle, Progress};

/// The verified ledgers that have been added so far.
#[derive(Default)]
pub struct Programme {
    ledgers: Vec<MemberLedger>,
    /// By the serial's number, which serials that are alike share, or else by the serial itself.
    claims: BTreeMap<String, Vec<Claim>>,
}

/// One airline's ledger.
#[derive(Serialize)]
pub struct MemberLedger {
    pub(crate) source: String,
    pub project: String,
    origin: String,
    key: String,
    size: u64,
    /// The latest revision of each frozen year.
    pub snapshots: Vec<MemberYear>,
}

/// One ledger's frozen figures for a year.
#[derive(Serialize)]
pub struct MemberYear {
    pub year: i32,
    pub revision: u32,
    pub reductions_t: String,
    pub creditable_t: u64,
}

struct Claim {
    serial: String,
    ledger: usize,
    wash: String,
    span: Range<Timestamp>,
}

/// The ledgers, their sums, and any engine that is credited twice.
#[derive(Serialize)]
pub struct ProgrammeSummary {
    pub ledgers: Vec<MemberLedger>,
    pub years: Vec<YearTotal>,
    pub double_credited: Vec<Overlap>,
}

/// One year, over all ledgers that have frozen it.
#[derive(Serialize)]
pub struct YearTotal {
    pub year: i32,
    pub ledgers: usize,
    /// The sum of the snapshots' figures, as they were frozen.
    pub reductions_t: String,
    pub creditable_t: u64,
}

/// An engine that two ledgers credit for the same time.
#[derive(Serialize)]
pub struct Overlap {
    /// As the first of them spells it.
    pub engine: String,
    /// As each spells it.
    pub serials: [String; 2],
    pub from: String,
    pub until: String,
    pub sources: [String; 2],
    /// The id of the wash in each.
    pub washes: [String; 2],
}

impl Programme {
    /// Takes in a bundle that came from `source`. The same ledger twice is refused.
    pub fn add(&mut self, source: &str, bundle: &Bundle, progress: Progress<'_>) -> Result<()> {
        let (view, ledger) = (bundle.view(), self.ledgers.len());
        let (register, checkpoint) = (&view.totals.register, view.log.checkpoint());
        let twin = self
            .ledgers
            .iter()
            .find(|known| known.origin == checkpoint.origin)
            .map(|known| known.source.as_str());
        ensure!(
            twin.is_none(),
            Invalid::value(twin.unwrap_or_default(), "is the same ledger", "give only the newer of the two")
        );
        let latest: BTreeMap<i32, _> =
            register.snapshots.iter().map(|frozen| (frozen.figures().year, frozen)).collect();
        for (year, frozen) in &latest {
            // What was credited is what the log held at the snapshot, whatever was voided later.
            for (serial, engine) in &bundle.folder().view_at(view, frozen, progress)?.engines {
                let claims = engine.credited_spans(*year).map(|(wash, span)| Claim {
                    serial: serial.to_string(),
                    ledger,
                    wash: wash.to_owned(),
                    span,
                });
                self.claims
                    .entry(serial_number(serial).unwrap_or_else(|| serial.to_string()))
                    .or_default()
                    .extend(claims);
            }
        }
        let snapshots = latest.into_iter().map(|(year, frozen)| MemberYear {
            year,
            revision: frozen.snapshot.revision,
            reductions_t: frozen.figures().reductions_t.clone(),
            creditable_t: frozen.figures().creditable_t,
        });
        self.ledgers.push(MemberLedger {
            source: source.to_owned(),
            project: view.totals.project_name().to_owned(),
            origin: checkpoint.origin.clone(),
            key: register.verifier_key.clone(),
            size: checkpoint.size,
            snapshots: snapshots.collect(),
        });
        Ok(())
    }

    /// Adds up the years, and compares the ledgers' claims.
    pub fn summary(self) -> Result<ProgrammeSummary> {
        let mut sums: BTreeMap<i32, (usize, Exact, u64)> = BTreeMap::new();
        for frozen in self.ledgers.iter().flat_map(|ledger| &ledger.snapshots) {
            let (ledgers, reductions, creditable) = sums.entry(frozen.year).or_default();
            *ledgers += 1;
            *reductions += decimal::parse(&frozen.reductions_t)?;
            *creditable += frozen.creditable_t;
        }
        let total = |(year, (ledgers, reductions, creditable_t))| YearTotal {
            year,
            ledgers,
            reductions_t: fixed(&reductions, 6),
            creditable_t,
        };
        Ok(ProgrammeSummary {
            double_credited: self.overlaps(),
            years: sums.into_iter().map(total).collect(),
            ledgers: self.ledgers,
        })
    }

    fn overlaps(&self) -> Vec<Overlap> {
        let mut found = Vec::new();
        for claims in self.claims.values() {
            let pairs = claims.iter().flat_map(|first| claims.iter().map(move |second| [first, second]));
            for pair @ [first, second] in pairs.filter(|[first, second]| first.ledger < second.ledger) {
                let shared = first.span.start.max(second.span.start)..first.span.end.min(second.span.end);
                if !shared.is_empty() && are_serials_alike(&first.serial, &second.serial) {
                    let (from, until) = (format_time(shared.start), format_time(shared.end));
                    let sources = pair.map(|claim| self.ledgers[claim.ledger].source.clone());
                    found.push(Overlap {
                        engine: first.serial.clone(),
                        serials: pair.map(|claim| claim.serial.clone()),
                        from,
                        until,
                        sources,
                        washes: pair.map(|claim| claim.wash.clone()),
                    });
                }
            }
        }
        found
    }
}
