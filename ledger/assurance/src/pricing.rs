//! Turns a year's doubts into its check: each priced alone, and the open ones together.

use num_traits::{Signed, Zero};
use washledger_events::decimal::{Exact, fixed};
use washledger_events::text::shell_word;
use washledger_events::time::{Timestamp, format_time};
use washledger_projector::Projector;
use washledger_proto::Explanation;

use crate::check::{exact, finding_id};
use crate::doubt::Settlement;
use crate::inquiry::Inquiry;
use crate::{Check, CheckFinding, Facts, GivenExplanation, completeness, doubts, evidence, moved, warnings};

/// An action names this many ids itself, and for more says how to list them.
const NAMED_IDS: usize = 3;

/// How much a check works out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// What could make ER_y too high.
    Doubts,
    /// Also every case of the report's own findings, and what those cost the operator.
    Everything,
}

/// An explanation, where it is in the log, and the names of the documents that are attached to its finding.
#[derive(Debug, Clone)]
pub struct LoggedExplanation {
    pub index: u64,
    pub received: Timestamp,
    pub given: Explanation,
    pub documents: Vec<String>,
}

/// Checks `year` as `projector` holds it. `facts` are of the same entries; if the last is a snapshot of that year
/// and `is_frozen`, the check is that snapshot's.
pub fn examine(
    projector: &mut Projector,
    facts: &Facts,
    (year, is_frozen): (i32, bool),
    explanations: &[LoggedExplanation],
    depth: Depth,
) -> Option<Check> {
    let mut inquiry = Inquiry::new(projector, facts, year)?;
    let (found, gaps) = doubts::search(&mut inquiry);
    let mut priced: Vec<(CheckFinding, Settlement, Exact)> = Vec::new();
    for (kind, fleet, mut doubt) in found.0 {
        let price = inquiry.price(&doubt.settlement);
        if !doubt.settlement.is_empty() && !exact(&fixed(&price, 6)).is_positive() {
            continue;
        }
        doubt.cases.sort_by(|a, b| (&a.at, &a.subject).cmp(&(&b.at, &b.subject)));
        let mut finding = CheckFinding::new(year, kind.code, &fleet, doubt.cases);
        (finding.severity, finding.message) = ("doubt".to_owned(), kind.message.to_owned());
        finding.action = finding.filled_in(kind.action, year);
        finding.tonnes_at_stake = fixed(&price, 6);
        finding.take_explanation(explanations);
        priced.push((finding, doubt.settlement, price));
    }
    let mut together = |is_in: &dyn Fn(&CheckFinding) -> bool| {
        let some: Vec<_> = priced
            .iter()
            .filter(|(finding, settlement, _)| is_in(finding) && !settlement.is_empty())
            .collect();
        let largest = some.iter().map(|(.., price)| price.clone()).max().unwrap_or_default();
        match some.len() {
            0 | 1 => largest,
            // Settling one doubt can ease another, but never so that less is in question than one alone puts there.
            _ => inquiry
                .price(&Settlement::of_all(some.iter().map(|(_, settlement, _)| settlement)))
                .max(largest),
        }
    };
    let in_question = together(&|finding| !finding.explained);
    let explained = match priced.iter().any(|(finding, ..)| finding.explained) {
        true => (together(&|_| true) - &in_question).max(Exact::zero()),
        false => Exact::zero(),
    };
    let mut findings: Vec<CheckFinding> = priced.into_iter().map(|(finding, ..)| finding).collect();
    if depth == Depth::Everything {
        findings.extend(warnings::list(&mut inquiry).into_iter().chain(facts.clock.findings(year)).map(
            |mut finding| {
                finding.take_explanation(explanations);
                finding
            },
        ));
    }
    findings.sort_by_cached_key(|it| {
        (
            -exact(&it.tonnes_at_stake),
            it.severity != "blocker",
            -exact(it.tonnes_lost.as_deref().unwrap_or("0")),
        )
    });
    let snapshot = facts.snapshots.last().filter(|_| is_frozen);
    Some(Check {
        year,
        log_size: facts.log_size,
        snapshot: snapshot.map(|(_, snapshot)| format!("snapshot:{year}:{}", snapshot.revision)),
        reductions_t: inquiry.report.figures.reductions_t.clone(),
        in_question_t: fixed(&in_question, 6),
        explained_t: fixed(&explained, 6),
        low_reductions_t: evidence::low_reductions(&mut inquiry),
        findings,
        evidence: evidence::checklist(&inquiry),
        completeness: completeness::tables(&inquiry, &gaps),
        moved: moved::since_snapshot(&mut inquiry, is_frozen),
    })
}

impl CheckFinding {
    pub(crate) fn new(year: i32, code: &str, fleet: &str, cases: Vec<crate::Case>) -> Self {
        let mut seen = foldhash::HashSet::default();
        let events =
            cases.iter().flat_map(|case| &case.events).filter(|id| seen.insert(*id)).cloned().collect();
        Self {
            id: finding_id(year, code, fleet),
            code: code.to_owned(),
            fleet: fleet.to_owned(),
            tonnes_at_stake: fixed(&Exact::zero(), 6),
            events,
            cases,
            ..Self::default()
        }
    }

    /// Word by word, so that a user's text is never taken for a placeholder.
    fn filled_in(&self, action: &str, year: i32) -> String {
        let word = |word: &str| match word {
            "VOID." => format!("{}.", self.void_command(year)),
            "FLEET" => shell_word(&format!("fleet:{}", self.fleet.to_ascii_lowercase())),
            "NAME" => shell_word(&self.fleet),
            "ID" => self.id.clone(),
            _ => word.to_owned(),
        };
        action.split(' ').map(word).collect::<Vec<_>>().join(" ")
    }

    fn void_command(&self, year: i32) -> String {
        if self.events.len() <= NAMED_IDS {
            let ids: Vec<String> = self.events.iter().map(|id| shell_word(id)).collect();
            format!("`washledger void --reason TEXT -- {}`", ids.join(" "))
        } else {
            format!(
                "`washledger check --year {year} --finding {} --ids | xargs -d '\\n' washledger void --reason TEXT --`",
                self.id
            )
        }
    }

    fn take_explanation(&mut self, all: &[LoggedExplanation]) {
        let Some(LoggedExplanation { index, received, given, documents }) =
            all.iter().rfind(|it| it.given.finding == self.id)
        else {
            return;
        };
        self.explained =
            exact(&self.tonnes_at_stake) <= exact(&given.tonnes) && self.cases.len() as u64 <= given.cases;
        self.explanation = Some(GivenExplanation {
            index: *index,
            at: format_time(*received),
            reason: given.reason.clone(),
            tonnes: given.tonnes.clone(),
            documents: documents.clone(),
        });
    }
}
