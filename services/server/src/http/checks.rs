//! What is doubtful about a year, from the server's background checker.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use washledger_hub::CommittedState;
use washledger_ledger::{Check, CheckFinding};
use washledger_reports::{ReportFormat, findings_csv};

use super::problem::Problem;
use super::years::{Frozen, possible};
use super::{Answer, App, Routes, Shared, download};
use crate::checker::{Checked, CheckedYear};
use crate::limits::{FIRST_CHECK_WAIT, NEWER_CHECK_WAIT};

/// The CSV is made so many cases at a time, as the client reads it.
const CASES_PER_PIECE: usize = 500;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(get_check)).routes(routes!(get_cases))
}

/// A check, with only the first few cases and event ids of each finding.
#[derive(Serialize, ToSchema)]
struct CheckSummary {
    #[serde(flatten)]
    check: Check,
    /// How many cases and events each finding has in all, by its id.
    counts: BTreeMap<String, FindingCounts>,
    in_question_percent: String,
    /// What must be said wherever the year's tonnes are called creditable. Null if nothing must.
    qualification: Option<String>,
    /// Whether entries have come since that could change it. Ask again for the newer one.
    outdated: bool,
}

#[derive(Serialize, ToSchema)]
struct FindingCounts {
    cases: usize,
    events: usize,
}

/// How many of a year's tonnes are in question and why, as `washledger check` gives it.
///
/// It is worked out in the background. If that takes over 2 seconds, the answer is the one before, with `outdated`
/// set. With none before, the request waits 30 seconds, and then gets 503 while the work goes on.
#[utoipa::path(get, path = "/v1/years/{year}/check", tag = "totals", params(("year" = i32, Path), Frozen), responses((status = 200, body = CheckSummary)))]
async fn get_check(
    State(app): State<Shared>,
    Path(year): Path<i32>,
    Query(Frozen { frozen }): Query<Frozen>,
) -> Answer<Json<CheckSummary>> {
    let (checked, outdated) = latest(&app, CheckedYear { year: possible(year)?, frozen }).await?;
    let counts = checked.check.findings.iter().map(|finding| {
        (finding.id.clone(), FindingCounts { cases: finding.cases.len(), events: finding.events.len() })
    });
    Ok(Json(CheckSummary {
        check: checked.abridged.clone(),
        counts: counts.collect(),
        in_question_percent: checked.check.in_question_percent(),
        qualification: checked.check.qualification(),
        outdated,
    }))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Chosen {
    /// Only the findings with this id or code.
    finding: Option<String>,
}

/// Every case and event of that check's findings, as `washledger check --out` saves them.
#[utoipa::path(get, path = "/v1/years/{year}/check/cases", tag = "totals", params(("year" = i32, Path), Frozen, Chosen),
    responses((status = 200, content((String = "text/csv")))))]
async fn get_cases(
    State(app): State<Shared>,
    Path(year): Path<i32>,
    Query(Frozen { frozen }): Query<Frozen>,
    Query(Chosen { finding: wanted }): Query<Chosen>,
) -> Answer<Response> {
    let (checked, _) = latest(&app, CheckedYear { year: possible(year)?, frozen }).await?;
    let is_wanted = |it: &CheckFinding| wanted.as_ref().is_none_or(|name| [&it.id, &it.code].contains(&name));
    let findings = &checked.check.findings;
    if wanted.is_some() && !findings.iter().any(is_wanted) {
        return Err(Problem::not_found(format!("{year} has no such finding")));
    }
    let pieces: Vec<(usize, usize)> = (findings.iter().enumerate().filter(|(_, it)| is_wanted(it)))
        .flat_map(|(index, it)| (0..it.cases.len()).step_by(CASES_PER_PIECE).map(move |from| (index, from)))
        .collect();
    let header = findings_csv(&[])?;
    let header_bytes = header.len();
    let rows = pieces.into_iter().map(move |(index, from)| {
        let mut piece = checked.abridged.findings[index].clone();
        piece.cases =
            checked.check.findings[index].cases[from..].iter().take(CASES_PER_PIECE).cloned().collect();
        findings_csv(&[piece]).map(|mut file| file.split_off(header_bytes))
    });
    let body = Body::from_stream(futures_util::stream::iter(std::iter::once(Ok(header)).chain(rows)));
    Ok(download(ReportFormat::Csv.media_type(), &format!("washledger-{year}-cases.csv"), body))
}

/// The best that can be had in time, and whether it lacks entries from before the request.
async fn latest(app: &App, of: CheckedYear) -> Answer<(Arc<Checked>, bool)> {
    let state = app.current()?;
    if of.frozen && of.snapshot(&state).is_none() {
        return Err(Problem::not_found(format!("{} is not frozen", of.year)));
    }
    let kept = app.checker.kept(of);
    if let Some(current) = kept.as_ref().filter(|kept| !kept.is_behind(&state)) {
        return Ok((current.clone(), false));
    }
    let wait = if kept.is_some() { NEWER_CHECK_WAIT } else { FIRST_CHECK_WAIT };
    if let Some(newer) = app.checker.ask(of, None)
        && let Ok(checked) = tokio::time::timeout(wait, newer).await
    {
        return Ok((checked?, false));
    }
    let kept = app.checker.kept(of).or(kept);
    let kept = kept.ok_or_else(|| Problem::busy("the year is still being checked; try again shortly"))?;
    let outdated = kept.is_behind(&state);
    Ok((kept, outdated))
}

/// The check of just this state, however long it takes, for a document that must agree with it.
pub(super) async fn check_at(
    app: &App,
    of: CheckedYear,
    state: &Arc<CommittedState>,
) -> Answer<Arc<Checked>> {
    if let Some(same) = app.checker.kept(of).filter(|kept| kept.is_of(state)) {
        return Ok(same);
    }
    let asked = app.checker.ask(of, Some(state.clone()));
    Ok(asked.ok_or_else(|| Problem::busy("too many years are being checked; try again shortly"))?.await?)
}
