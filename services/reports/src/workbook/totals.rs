//! Each fleet's result, and the project's beside the ledger's own figure.

use anyhow::Result;
use washledger_events::time::format_date;
use washledger_ledger::Check;

use super::detail::Sums;
use super::inputs::Inputs;
use super::sheet::{COUNT, KG, Sheet, TONNES};
use super::term::{Comparison, Term};
use crate::explain::Dossier;

const FLEET_COLUMNS: [(&str, f64); 11] = [
    ("Fleet", 14.0),
    ("Qualified: 1 yes, 0 no", 11.0),
    ("Baseline fuel BFC (1.2), kg", 19.0),
    ("Project fuel FC (2.1.2), kg", 19.0),
    ("Baseline emissions BE (1), t", 18.0),
    ("Engines (2.1), t", 18.0),
    ("Generators (2.2.1), t", 13.0),
    ("Transport (2.2.2), t", 13.0),
    ("Project emissions PE (2), t", 18.0),
    ("Reductions ER (3), t", 16.0),
    ("Counts towards creditable, t", 16.0),
];

const GUIDE: [[&str; 2]; 8] = [
    [
        "Inputs",
        "The yellow cells: each fleet's gain, BP and fuel, and the two readings. Change one, and the totals above follow.",
    ],
    ["Fleets", "Equations (1), (2) and (3) for each fleet."],
    [
        "Parts",
        "A row for each wash cycle's share of the year: counts from the ledger, formulas, then event ids.",
    ],
    ["Washing", "Generators and transport."],
    ["Parameters", "Every value, with its unit and source."],
    ["Findings", "Blockers and warnings."],
    ["Doubts", "What puts tonnes in question, the largest first."],
    ["Completeness", "Each fleet's cycles, gaps and skipped rows by month, and the operator's own totals."],
];

/// Returns the sums of BE, PE, ER, and the ER that counts towards credits.
pub(super) fn fleets(
    dossier: &Dossier,
    inputs: &Inputs,
    fuel: Sums,
    costs: Sums,
) -> Result<(Sheet, [Term; 4])> {
    let (mut sheet, mut rows) = (Sheet::table("Fleets", &FLEET_COLUMNS)?, Vec::new());
    let fleets = dossier.fleets.iter().zip(&inputs.emission_factor).zip(fuel.into_iter().zip(costs));
    for ((fleet, factor), ([baseline_fuel, project_fuel], [generators, transport])) in fleets {
        sheet.texts([fleet.id()])?;
        let qualified = sheet.number(u8::from(fleet.account.qualified), COUNT)?;
        let baseline_fuel = sheet.formula(baseline_fuel, KG)?;
        let project_fuel = sheet.formula(project_fuel, KG)?;
        let baseline = sheet.formula(baseline_fuel * factor / 1000, TONNES)?;
        let engines = sheet.formula(project_fuel * factor / 1000, TONNES)?;
        let generators = sheet.formula(generators, TONNES)?;
        let transport = sheet.formula(transport, TONNES)?;
        let project = sheet.formula(engines + generators + transport, TONNES)?;
        let reductions = sheet.formula((&baseline - &project) * &inputs.discount, TONNES)?;
        let is_qualified =
            Comparison { text: format!("{}=1", qualified.text), holds: fleet.account.qualified };
        let counting = sheet.formula(is_qualified.choose(&reductions, reductions.min(0)), TONNES)?;
        rows.push([baseline, project, reductions, counting].map(|cell| sheet.export(cell)));
        sheet.next_row();
    }
    Ok((sheet, [0, 1, 2, 3].map(|column| Term::sum(rows.iter().map(|row| &row[column])))))
}

pub(super) fn summary(
    dossier: &Dossier,
    check: &Check,
    [baseline, project, reductions, counting]: [Term; 4],
) -> Result<Sheet> {
    let (mut sheet, report) = (Sheet::new("Summary", &[42.0, 20.0, 20.0, 16.0, 40.0])?, &dossier.report);
    let figures = &report.figures;
    sheet.title(&format!("Monitoring report {}: {}", figures.year, dossier.project.name))?;
    let blocked = if figures.blocked { "BLOCKED: the figures could be too high; see Findings. " } else { "" };
    sheet.texts([format!("{blocked}{}", dossier.standing())])?;
    sheet.next_row();
    sheet.next_row();
    sheet.headings(["t CO₂", "These formulas", "The ledger", "Difference"])?;
    let creditable = Term::atom(format!("MAX(0,INT({}))", counting.text), counting.value.floor().max(0.0));
    let qualification = check.qualification();
    let creditable_label = if qualification.is_some() { "Creditable, but see below" } else { "Creditable" };
    let results = [
        ("Baseline emissions, BE_y (1)", baseline, figures.baseline_t.clone(), TONNES),
        ("Project emissions, PE_y (2)", project, figures.project_t.clone(), TONNES),
        ("Emission reductions, ER_y (3)", reductions, figures.reductions_t.clone(), TONNES),
        (creditable_label, creditable, figures.creditable_t.to_string(), COUNT),
    ];
    for (label, term, stated, shown) in results {
        sheet.texts([label])?;
        let difference = sheet.formula(term, shown)? - sheet.number(stated.parse::<f64>()?, shown)?;
        let rounded = (difference.value * 1e6).round() / 1e6;
        sheet.formula(Term::atom(format!("ROUND({},6)", difference.text), rounded), shown)?;
        sheet.next_row();
    }
    if let Some(only) = qualification {
        sheet.texts([format!("These tonnes are creditable {only}.")])?;
        sheet.next_row();
    }
    super::check::tonnes(&mut sheet, check)?;
    let alternatives = [
        ("Under the other young-engine reading", &report.other_decay_reductions_t),
        ("Under the other utilization", &report.other_utilization_reductions_t),
    ];
    for (label, tonnes) in alternatives {
        sheet.texts([label, ""])?;
        sheet.number(tonnes.parse::<f64>()?, TONNES)?;
        sheet.next_row();
    }
    super::check::checklist(&mut sheet, check)?;
    notes(&mut sheet, "Record", provenance(dossier))?;
    let moved = (!check.moved.is_empty())
        .then_some(["Moved", "How each fleet differs from the snapshot before, by cause."]);
    notes(
        &mut sheet,
        "Sheets",
        GUIDE.into_iter().chain(moved).map(|[name, content]| (name, content.to_owned())),
    )?;
    Ok(sheet)
}

fn notes(
    sheet: &mut Sheet,
    heading: &str,
    rows: impl IntoIterator<Item = (&'static str, String)>,
) -> Result<()> {
    sheet.next_row();
    sheet.headings([heading, "", "", ""])?;
    for (label, text) in rows {
        sheet.texts([label, &text])?;
        sheet.next_row();
    }
    Ok(())
}

fn provenance(dossier: &Dossier) -> Vec<(&'static str, String)> {
    let (project, checkpoint) = (&dossier.project, dossier.view.log.checkpoint());
    let [start, end] = [project.crediting.start, project.crediting.end - 1].map(format_date);
    let mut rows = vec![
        ("Edition", project.edition.name().to_owned()),
        ("Crediting period", format!("{start} to {end}")),
        ("Keep records until", format_date(project.keep_records_until())),
        ("Drawn from", format!("the first {} entries of the log", dossier.report.log_size)),
        (
            "Checkpoint",
            format!("{}, size {}, root {}", checkpoint.origin, checkpoint.size, checkpoint.root_base64()),
        ),
    ];
    let snapshot = dossier.report.snapshot.iter();
    rows.extend(
        snapshot.map(|snapshot| ("Snapshot", format!("{}, leaf hash {}", snapshot.id, snapshot.hash))),
    );
    rows
}
