//! Where missing cycles are put: in the months in which an engine flew less than it usually does.

use std::collections::BTreeMap;
use std::ops::Range;

use washledger_events::time::{DAY, Timestamp, year_span};
use washledger_proto::event::Body;

use crate::doubt::Settlement;
use crate::inquiry::{Inquiry, Life, month_ends};

/// The missing cycles that have been counted so far, by engine: when, and how many.
#[derive(Default)]
pub(super) struct Counted(BTreeMap<String, Vec<(Timestamp, u32)>>);

/// Part of one month, and how many more cycles an engine would usually have flown in it.
pub(super) struct Lull<'a> {
    serial: &'a str,
    month: usize,
    span: Range<Timestamp>,
    pub(super) cycles: u64,
    /// Whether the engine was in a wash cycle by its end, so that they would have cost something.
    is_costly: bool,
}

impl Counted {
    pub(super) fn of(&self, serial: &str, span: &Range<Timestamp>) -> u64 {
        let own = self.0.get(serial).into_iter().flatten();
        own.filter(|(at, _)| span.contains(at)).map(|(_, count)| u64::from(*count)).sum()
    }

    /// Spreads `cycles` evenly over `span`, in steps of about a day or more.
    pub(super) fn spread(&mut self, serial: &str, span: &Range<Timestamp>, cycles: u64) -> Settlement {
        let (steps, mut unpaid) = (((span.end - span.start) / DAY).clamp(1, 36), Vec::new());
        for step in 0..steps {
            let count =
                u32::try_from(share(cycles, step as u64..step as u64 + 1, steps as u64)).unwrap_or(u32::MAX);
            let at = span.start + (span.end - span.start) * (2 * step + 1) / (2 * steps);
            if count > 0 {
                self.0.entry(serial.to_owned()).or_default().push((at, count));
                unpaid.push((serial.to_owned(), at, count));
            }
        }
        Settlement::counting(unpaid)
    }

    /// The lulls of `engines` in the months that `span` touches, less what has been counted in them.
    pub(super) fn lulls<'a>(
        &self,
        inquiry: &Inquiry<'_>,
        engines: &[&'a str],
        span: &Range<Timestamp>,
    ) -> Vec<Lull<'a>> {
        let (ends, mut lulls) = (month_ends(inquiry.year), Vec::new());
        let start =
            |month: usize| month.checked_sub(1).map_or(year_span(inquiry.year - 1).start, |it| ends[it]);
        for serial in engines.iter().filter(|serial| !inquiry.copies.contains(serial)) {
            let life = &inquiry.engines[*serial];
            // Cycles in a thousand days, at the pace of the busiest quarter of the months that it flew in.
            let pace =
                |month: usize| life.months[month].cycles * 1000 / ((ends[month] - start(month)) / DAY) as u64;
            let mut paces: Vec<u64> = (0..24).map(pace).filter(|it| *it > 0).collect();
            paces.sort_unstable();
            let usual = paces.get(paces.len() * 3 / 4).copied().unwrap_or(0);
            for (month, end) in ends.into_iter().enumerate() {
                let whole = start(month).max(life.fleets[0].0.at)..end;
                let span = whole.start.max(span.start)..whole.end.min(span.end);
                if !span.is_empty() {
                    let usual = usual * (whole.end - whole.start) as u64 / (1000 * DAY) as u64;
                    let cycles = usual.saturating_sub(life.months[month].cycles + self.of(serial, &whole));
                    lulls.push(Lull { serial, month, cycles, is_costly: is_washed(life, span.end), span });
                }
            }
        }
        lulls
    }

    /// Puts `cycles` in `lulls` where they cost most: in the last months before the year, up to twice what each
    /// lacks, and then in the year's own. Those that do not fit are shared out just before the year.
    pub(super) fn fill(
        &mut self,
        inquiry: &Inquiry<'_>,
        mut lulls: Vec<Lull<'_>>,
        mut cycles: u64,
    ) -> Settlement {
        lulls.retain(|lull| lull.is_costly);
        lulls.sort_by_key(|lull| if lull.month < 12 { 11 - lull.month } else { lull.month });
        let (months, mut settlement) = (lulls.chunk_by(|a, b| a.month == b.month), Settlement::default());
        for month in months.clone() {
            let lacking: u64 = month.iter().map(|lull| lull.cycles).sum();
            let (placed, mut before) = (cycles.min(2 * lacking), 0);
            for lull in month.iter().filter(|lull| lull.cycles > 0) {
                let own = share(placed, before..before + lull.cycles, lacking);
                settlement.add(&self.spread(lull.serial, &lull.span, own));
                before += lull.cycles;
            }
            cycles -= placed;
        }
        let first = months.into_iter().next().unwrap_or_default();
        for (index, Lull { serial, span, .. }) in (0..).zip(first) {
            let span = if span.end <= inquiry.span.start { span.end - 1..span.end } else { span.clone() };
            settlement.add(&self.spread(serial, &span, share(cycles, index..index + 1, first.len() as u64)));
        }
        settlement
    }
}

/// What falls to the `part` of `whole`, rounded so that the parts add up to `all`.
fn share(all: u64, part: Range<u64>, whole: u64) -> u64 {
    let up_to = |edge: u64| u128::from(all) * u128::from(edge) / u128::from(whole);
    (up_to(part.end) - up_to(part.start)) as u64
}

fn is_washed(life: &Life<'_>, at: Timestamp) -> bool {
    let mut marks = life.events.iter().filter(|it| it.at < at).map(|it| &it.body);
    matches!(marks.rfind(|it| matches!(it, Body::Wash(_) | Body::ShopVisit(_))), Some(Body::Wash(_)))
}
