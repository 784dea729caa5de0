//! The monitoring report: one printable page, with no scripts and nothing fetched from elsewhere.

mod calculation;
mod calibration;
mod completeness;
mod conditions;
mod doubts;
mod emissions;
mod findings;
mod history;
mod integrity;
mod parameters;
mod results;
mod witnessing;

use anyhow::Result;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use washledger_events::text::printable;
use washledger_events::time::{format_date, year_span};
use washledger_ledger::{Check, YearStatus};
use washledger_methodology::Edition;

use super::{counted, grouped};
use crate::explain::Dossier;

/// A section's body. One that is empty is left out, heading and all. Its view of the ledger is
/// `dossier.view`; `style.css` has the classes, and [`table`] and [`text`] the usual markup.
type Section = fn(&Dossier, &Check) -> Result<Markup>;

/// In order. A new section is a file and a line here.
const SECTIONS: &[(&str, Section)] = &[
    ("Results", |dossier, _| results::section(dossier)),
    ("Since the snapshot before", |_, check| Ok(doubts::moved(check))),
    ("Tonnes in question", |_, check| Ok(doubts::section(check))),
    ("Completeness", |_, check| Ok(completeness::section(check))),
    ("Applicability conditions", |dossier, _| conditions::section(dossier)),
    ("Findings", |dossier, _| findings::section(dossier)),
    ("Monitored parameters", |dossier, _| parameters::section(dossier)),
    ("Calibration", |dossier, _| calibration::section(dossier)),
    ("Calculation", calculation::section),
    ("History and documents", history::section),
    ("Outside witnesses", |dossier, _| witnessing::section(dossier)),
    ("Checking this report", |dossier, _| integrity::section(dossier)),
    ("Trend at each wash", |dossier, _| calibration::washes(dossier)),
    ("Other emissions, not credited", |dossier, _| emissions::section(dossier)),
];

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

pub(super) fn html_report(dossier: &Dossier, check: &Check) -> Result<String> {
    let mut sections = Vec::new();
    for (title, section) in SECTIONS {
        sections.extend(Some((title, section(dossier, check)?)).filter(|(_, body)| !body.0.is_empty()));
    }
    let (year, name) = (dossier.year(), printable(&dossier.project.name));
    let footer = format!(
        "@page {{ @bottom-left {{ content: 'Monitoring report {year} · {} · log size {}' }} }}",
        status(dossier),
        dossier.report.log_size
    );
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (name) ": monitoring report " (year) }
                style { (PreEscaped(include_str!("style.css"))) (PreEscaped(footer)) }
            }
            body {
                (cover(dossier, check))
                nav { ol { @for (number, (title, _)) in (1..).zip(&sections) {
                    li { a href={ "#section-" (number) } { (title) } }
                } } }
                @for (number, (title, body)) in (1..).zip(&sections) {
                    section id={ "section-" (number) } { h2 { (number) ". " (title) } (body) }
                }
            }
        }
    };
    Ok(page.into_string())
}

fn cover(dossier: &Dossier, check: &Check) -> Markup {
    let (project, figures, year) = (&dossier.project, &dossier.report.figures, dossier.year());
    let blockers = dossier.report.findings.iter().filter(|finding| finding.severity == "blocker").count();
    let warnings = dossier.report.findings.len() - blockers;
    let span = year_span(year);
    let (from, until) = (span.start.max(project.crediting.start), span.end.min(project.crediting.end));
    let edition = match project.edition {
        Edition::Draft => "Draft 1.1 of the jet engine washing methodology, which became VM0013",
        _ => "VM0013, version 1.0: jet engine washing",
    };
    html! {
        header {
            p.kicker { "Monitoring report " (year) span.status { (status(dossier)) } }
            h1 { (printable(&project.name)) }
            p { (text(&dossier.standing())) }
            @if figures.blocked {
                p.alert {
                    strong { "This year is blocked. " }
                    "Its figures could be too high, and cannot be frozen or relied on until the blockers under Findings are cleared."
                }
            }
            @if !project.years().contains(&year) {
                p.alert { (year) " is outside the crediting period, and earns nothing." }
            }
            div.headline {
                div {
                    span { "Emission reductions, ER" sub { (year) } } b { (grouped(&figures.reductions_t)) } " t CO₂"
                    @if let Some(low) = &check.low_reductions_t { small { (grouped(low)) " t at the low end of ΔTSFC's 95% interval" } }
                }
                div {
                    span { "In question" } b { (grouped(&check.in_question_t)) } " t CO₂"
                    small {
                        (check.in_question_percent()) "% of ER" sub { (year) }
                        @if check.explained_t != "0.000000" { ". Another " (grouped(&check.explained_t)) " t are explained." }
                    }
                }
                div {
                    span { "Creditable" @if figures.blocked { ", if the year were not blocked" } } b { (grouped(figures.creditable_t)) } " t CO₂"
                    @if let Some(qualification) = check.qualification() { small { (qualification) } }
                }
            }
            (doubts::checklist(check))
            dl {
                dt { "Methodology" } dd { (edition) " (" code { (project.edition.name()) } ")" }
                @if from < until {
                    dt { "Monitoring period" } dd { (format_date(from)) " to " (format_date(until - 1)) ", UTC" }
                }
                dt { "Crediting period" }
                dd { (format_date(project.crediting.start)) " to " (format_date(project.crediting.end - 1)) }
                dt { "Keep records until" }
                dd { (format_date(project.keep_records_until())) ", two years after the crediting period" }
                dt { "Findings" }
                dd { (counted(blockers as u64, "blocker")) " and " (counted(warnings as u64, "warning")) }
                dt { "Drawn from" } dd { "the first " (grouped(dossier.report.log_size)) " entries of the ledger" }
            }
        }
    }
}

/// For wherever a section calls tonnes creditable.
fn qualification(check: &Check) -> Markup {
    html! { @if let Some(only) = check.qualification() { p.note { "The year's tonnes are creditable " (only) "." } } }
}

fn status(dossier: &Dossier) -> &'static str {
    match dossier.report.status {
        _ if dossier.report.figures.blocked => "Blocked",
        YearStatus::Frozen => "Frozen",
        _ => "Provisional",
    }
}

/// A table around `rows`. A heading that starts with `>` is of a column of numbers, whose cells are `td.number`.
fn table(headings: &[&str], rows: Markup) -> Markup {
    html! { table { (head(headings)) tbody { (rows) } } }
}

fn head(headings: &[&str]) -> Markup {
    html! {
        thead { tr { @for heading in headings {
            th.number[heading.starts_with('>')] scope="col" { (printable(heading.trim_start_matches('>'))) }
        } } }
    }
}

/// Our own text, with each `code` and each subscript, as in `ER_y`, marked up. Users' text takes `printable`.
fn text(ours: &str) -> Markup {
    html! {
        @for (index, piece) in printable(ours).split('`').enumerate() {
            @if index % 2 == 1 { code { (piece) } } @else { (subscripted(piece)) }
        }
    }
}

fn subscripted(ours: &str) -> Markup {
    const SYMBOLS: [&str; 8] = ["ER_y", "BE_y", "PE_y", "PE_EA", "PE_WE", "EF_CO2", "EF_C", "D_w"];
    html! {
        @for word in ours.split_inclusive([' ', ',', '.']) {
            @let bare = word.trim_end_matches([' ', ',', '.']);
            @match bare.split_once('_').filter(|_| SYMBOLS.contains(&bare)) {
                Some((symbol, index)) => { (symbol) sub { (index) } (word[bare.len()..]) }
                None if bare == "CO2" || bare.starts_with("CO2/") => (word.replacen('2', "₂", 1)),
                None => (word),
            }
        }
    }
}
