//! Making a snapshot, and checking one against the log before it.

use prost::Message;
use washledger_events::Invalid;
use washledger_events::limits::ENTRY_BYTES;
use washledger_events::time::{format_date, year_span};
use washledger_log::Hash;
use washledger_projector::YearReport;
use washledger_proto::{Figures, Snapshot};

use crate::state::{Position, State};

/// Room for the `Entry` around it.
const SNAPSHOT_BYTES: usize = ENTRY_BYTES - 16;

/// The snapshot of `year` for a log of `size` entries, under the latest rules. [`check`] says whether it may be stored.
pub(crate) fn make(
    state: &mut State,
    year: i32,
    reason: Option<&str>,
    (size, root): (u64, Hash),
) -> Result<Snapshot, Invalid> {
    let rules = state.index.folder().rules.last().expect("there is a version of the rules");
    let (Some(report), Some(project)) =
        ((rules.report)(&mut state.projector, year), state.projector.settings().project())
    else {
        return Err(not_configured());
    };
    let earlier = state.records.register.frozen(year);
    match (earlier, reason) {
        (Some(frozen), None) => {
            let cause = format!("{year} is frozen already, at {} t", frozen.figures().reductions_t);
            return Err(Invalid::new(cause, "to replace that snapshot, add --restate --reason TEXT"));
        }
        (None, Some(_)) => {
            return Err(Invalid::new(format!("{year} is not frozen yet"), "leave out --restate"));
        }
        (None, None) if !project.years().contains(&year) => {
            let years = project.years();
            let cure = format!("name a year from {} to {}", years.start, years.end - 1);
            return Err(Invalid::new(format!("{year} is outside the crediting period"), cure));
        }
        _ => {}
    }
    let mut snapshot = Snapshot {
        figures: Some(report.figures),
        findings: report.findings,
        log_size: size,
        log_root: root.to_vec(),
        revision: earlier.map_or(1, |frozen| frozen.snapshot.revision + 1),
        replaces: earlier.map(|frozen| frozen.hash.to_vec()).unwrap_or_default(),
        reason: reason.unwrap_or_default().trim().to_owned(),
        rules: rules.version,
        edition: project.edition.name().to_owned(),
        young_engine_decay: project.decay.name().to_owned(),
        other_decay_reductions_t: report.other_decay_reductions_t,
        other_utilization_reductions_t: report.other_utilization_reductions_t,
    };
    // Examples can be found again by replaying; the figures must fit whatever happens.
    while snapshot.encoded_len() > SNAPSHOT_BYTES
        && let Some(finding) = snapshot.findings.iter_mut().max_by_key(|finding| finding.examples.len())
        && finding.examples.pop().is_some()
    {}
    Ok(snapshot)
}

/// Checks `snapshot` against the entries before it, under the version of the rules that it names.
pub(crate) fn check(snapshot: &Snapshot, state: &mut State, position: &Position<'_>) -> Result<(), Invalid> {
    let forged = |cause: String| Invalid::new(cause, "do not rely on this ledger");
    let figures = snapshot.figures.as_ref().ok_or_else(|| forged("the snapshot has no figures".into()))?;
    let year = figures.year;
    let Some(rules) = state.index.folder().rules.iter().find(|rules| rules.version == snapshot.rules) else {
        let cause = format!(
            "the snapshot of {year} was made under version {} of the accounting rules",
            snapshot.rules
        );
        return Err(Invalid::new(cause, "use a later release of washledger"));
    };
    let prefix = position.alone_after.map(|root| (position.index - 1, root().to_vec()));
    if prefix != Some((snapshot.log_size, snapshot.log_root.clone())) {
        return Err(forged(format!(
            "the snapshot of {year} does not name the size and root of the log just before it"
        )));
    }
    let expected = state
        .records
        .register
        .frozen(year)
        .map_or((1, &[][..]), |frozen| (frozen.snapshot.revision + 1, &frozen.hash));
    if (snapshot.revision, &snapshot.replaces[..]) != expected {
        return Err(forged(format!(
            "the snapshot of {year} should be revision {}, and name the one before",
            expected.0
        )));
    }
    if snapshot.revision > 1 && snapshot.reason.is_empty() {
        return Err(Invalid::new(
            format!("the restatement of {year} has no reason"),
            "give one with --reason",
        ));
    }
    let year_end = year_span(year).end;
    if position.received < year_end {
        return Err(Invalid::new(
            format!("{year} has not ended"),
            format!("freeze it from {} on", format_date(year_end)),
        ));
    }
    let (Some(report), Some(project)) =
        ((rules.report)(&mut state.projector, year), state.projector.settings().project())
    else {
        return Err(not_configured());
    };
    if let Some(difference) = first_difference(figures, &report.figures) {
        return Err(forged(format!("the snapshot of {year} has {difference}")));
    }
    let stated = [
        &snapshot.edition,
        &snapshot.young_engine_decay,
        &snapshot.other_decay_reductions_t,
        &snapshot.other_utilization_reductions_t,
    ];
    if stated
        != [
            project.edition.name(),
            project.decay.name(),
            &report.other_decay_reductions_t,
            &report.other_utilization_reductions_t,
        ]
    {
        return Err(forged(format!(
            "the snapshot of {year} misstates its edition, its reading, or ER_y under the others"
        )));
    }
    refuse_if_blocked(&report)
}

fn refuse_if_blocked(report: &YearReport) -> Result<(), Invalid> {
    let blockers = report.findings.iter().filter(|finding| finding.severity == "blocker");
    let blockers: Vec<String> =
        blockers.map(|finding| format!("{} ({})", finding.code, finding.count)).collect();
    if blockers.is_empty() {
        return Ok(());
    }
    let year = report.figures.year;
    Err(Invalid::new(
        format!("{year} is blocked, because its figure could be too high: {}", blockers.join(", ")),
        format!("`washledger report --year {year}` shows the events and what to do"),
    ))
}

fn not_configured() -> Invalid {
    Invalid::new("the project has no settings", "run `washledger configure`")
}

fn first_difference(stated: &Figures, replayed: &Figures) -> Option<String> {
    let compare = |of: &str, stated: serde_json::Value, replayed: serde_json::Value| {
        let fields = stated.as_object()?.iter().filter(|(key, _)| *key != "fleets");
        let mut wrong = fields.filter(|(key, value)| replayed[key.as_str()] != **value);
        wrong
            .next()
            .map(|(key, value)| format!("{key} {value}{of}, but the events give {}", replayed[key.as_str()]))
    };
    let fleets = stated.fleets.iter().zip(&replayed.fleets).find_map(|(stated, replayed)| {
        compare(
            &format!(" for fleet {:?}", replayed.fleet),
            serde_json::json!(stated),
            serde_json::json!(replayed),
        )
    });
    let count = || format!("{} fleets, but the settings give {}", stated.fleets.len(), replayed.fleets.len());
    (stated != replayed).then(|| {
        compare("", serde_json::json!(stated), serde_json::json!(replayed)).or(fleets).unwrap_or_else(count)
    })
}
