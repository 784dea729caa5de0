//! The rows that the totals rest on: wash-cycle parts, and the washes' own emissions.

use anyhow::Result;
use washledger_methodology::Table;
use washledger_projector::CostLine;

use super::inputs::{Inputs, emission_factor, factor_term};
use super::sheet::{COUNT, KG, PERCENT, Sheet, TONNES};
use super::term::Term;
use crate::approximately;
use crate::explain::{Dossier, WashCyclePart, unit_of};

const PART_COLUMNS: [(&str, f64); 22] = [
    ("Engine", 14.0),
    ("Fleet", 12.0),
    ("Washed at", 21.0),
    ("No credit, because", 20.0),
    ("Age at the wash, cycles", 10.0),
    ("Cycles in earlier years", 10.0),
    ("Cycles that can earn this year", 10.0),
    ("Σ MFC of the credited cycles, by their own hours, kg", 19.0),
    ("a = min(ACFC, earlier)", 11.0),
    ("b = min(ACFC, earlier + this year)", 13.0),
    ("Credited cycles, b − a", 10.0),
    ("Initial gain s (2.1.2.1.1), %", 12.0),
    ("Remaining gain r (2.1.2.1.2), %", 13.0),
    ("Mean gain (2.1.2.1), %", 12.0),
    ("Σ MFC under the fleet's utilization, kg", 16.0),
    ("Baseline fuel (1.2), kg", 16.0),
    ("Project fuel (2.1.2), kg", 16.0),
    ("CO₂ saved, t", 14.0),
    ("Wash event", 36.0),
    ("First cycle's event", 36.0),
    ("Last cycle's event", 36.0),
    ("Release, run and trip events", 72.0),
];

const COST_COLUMNS: [(&str, f64); 14] = [
    ("Fleet", 12.0),
    ("Kind", 11.0),
    ("Equipment", 16.0),
    ("Fuel", 14.0),
    ("Unit of fuel", 7.0),
    ("Washes given a default; 0 if reported", 14.0),
    ("Use: a generator's hours, a vehicle's km", 16.0),
    ("Fuel for each hour or km", 13.0),
    ("Fuel burnt (2.2.1.1), (2.2.2.1)", 14.0),
    ("Carbon content, t/TJ", 10.0),
    ("Oxidation factor", 10.0),
    ("NCV, MJ for each unit", 11.0),
    ("EF (2.2.1.2), (2.2.2.2), kg CO₂ for each unit", 17.0),
    ("CO₂ (2.2.1), (2.2.2), t", 14.0),
];

/// For each fleet, the sums of two runs of cells.
pub(super) type Sums = Vec<[Term; 2]>;

/// Its sums are baseline and project fuel.
pub(super) fn parts(dossier: &Dossier, inputs: &Inputs) -> Result<(Sheet, Sums)> {
    let (mut sheet, mut sums) = (Sheet::table("Parts", &PART_COLUMNS)?, Vec::new());
    for (index, fleet) in dossier.fleets.iter().enumerate() {
        let rows = fleet.parts.iter().map(|part| part_row(&mut sheet, part, inputs, index));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        sums.push([0, 1].map(|column| Term::sum(rows.iter().map(|row| &row[column]))));
    }
    Ok((sheet, sums))
}

fn part_row(sheet: &mut Sheet, part: &WashCyclePart, inputs: &Inputs, fleet: usize) -> Result<[Term; 2]> {
    let (share, wash) = (&part.share, &part.wash);
    let (acfc, gain) = (&inputs.acfc[fleet], &inputs.gain_percent[fleet]);
    sheet.texts([&part.engine, &share.fleet, &wash.at, share.no_credit.as_deref().unwrap_or_default()])?;
    let age = sheet.number(wash.age as f64, COUNT)?;
    let earlier = sheet.number(share.cycles_before, COUNT)?;
    let earning = sheet.number(part.earning_cycles(), COUNT)?;
    let own_hours_kg = sheet.number(share.per_cycle_fuel_kg.parse::<f64>()?, KG)?;

    let a = sheet.formula(acfc.min(&earlier), COUNT)?;
    let b = sheet.formula(acfc.min(earlier + earning), COUNT)?;
    let credited = sheet.formula(&b - &a, COUNT)?;
    let initial = sheet.formula(gain * acfc.min(age) / acfc, PERCENT)?;
    let from = inputs.as_printed.choose(gain, &initial);
    let remaining = sheet.formula(from * (Term::from(1) - (a + b) / acfc), PERCENT)?;
    let mean = sheet.formula((initial + remaining) / 2, PERCENT)?;
    let modelled = inputs.per_cycle[fleet].choose(own_hours_kg, credited * &inputs.average_kg[fleet]);
    let modelled = sheet.formula(modelled, KG)?;
    let baseline =
        sheet.formula(modelled * (Term::from(1) - &inputs.penetration_percent[fleet] / 100), KG)?;
    let project = sheet.formula(&baseline * (Term::from(1) - mean / 100), KG)?;
    sheet.formula((&baseline - &project) * &inputs.emission_factor[fleet] / 1000, TONNES)?;

    sheet.texts([&wash.wash, &share.first_event, &share.last_event, &wash.companions.join(", ")])?;
    sheet.next_row();
    Ok([baseline, project].map(|cell| sheet.export(cell)))
}

/// Its sums are tonnes from generators and from transport.
pub(super) fn costs(dossier: &Dossier) -> Result<(Sheet, Sums)> {
    let (mut sheet, mut sums) = (Sheet::table("Washing", &COST_COLUMNS)?, Vec::new());
    for fleet in &dossier.fleets {
        let lines = fleet.costs();
        let mut total = |table| -> Result<Term> {
            let own = lines.iter().filter(|line| line.table == table);
            let rows = own.map(|line| cost_row(&mut sheet, dossier, fleet.id(), line));
            Ok(Term::sum(&rows.collect::<Result<Vec<_>>>()?))
        };
        sums.push([total(Table::Generator)?, total(Table::Vehicle)?]);
    }
    Ok((sheet, sums))
}

fn cost_row(sheet: &mut Sheet, dossier: &Dossier, fleet: &str, line: &CostLine) -> Result<Term> {
    let equipment = &line.equipment;
    sheet.texts([fleet, line.table.name(), &equipment.id, &equipment.fuel, unit_of(equipment.amount)])?;
    sheet.number(line.default_washes as f64, COUNT)?;
    let usage = sheet.number(approximately(&line.usage), KG)?;
    let consumption = sheet.input(approximately(&equipment.consumption))?;
    let burnt = sheet.formula(usage * consumption, KG)?;
    let mut term = |index| factor_term(sheet, dossier, &equipment.fuel, &line.emission_factor, index);
    let terms = [term(0)?, term(1)?, term(2)?];
    let factor = emission_factor(sheet, terms, &line.emission_factor)?;
    let tonnes = sheet.formula(burnt * factor / 1000, TONNES)?;
    sheet.next_row();
    Ok(sheet.export(tonnes))
}
