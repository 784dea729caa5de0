//! The values that a verifier may want to vary, in a column for each fleet.

use anyhow::Result;
use washledger_events::decimal::{Exact, whole};
use washledger_methodology::{Decay, Utilization};

use super::sheet::{AS_IS, COUNT, KG, Sheet};
use super::term::{Comparison, Term};
use crate::approximately;
use crate::explain::{Dossier, FactorTerms, FleetDossier};

pub(super) struct Inputs {
    pub(super) as_printed: Comparison,
    pub(super) discount: Term,
    /// Each of these has an item for each fleet.
    pub(super) gain_percent: Vec<Term>,
    pub(super) penetration_percent: Vec<Term>,
    pub(super) per_cycle: Vec<Comparison>,
    pub(super) emission_factor: Vec<Term>,
    pub(super) acfc: Vec<Term>,
    pub(super) average_kg: Vec<Term>,
}

pub(super) fn write(dossier: &Dossier) -> Result<(Sheet, Inputs)> {
    let widths: Vec<f64> = [58.0].into_iter().chain(dossier.fleets.iter().map(|_| 16.0)).collect();
    let mut grid = Grid { sheet: Sheet::new("Inputs", &widths)?, dossier };
    let (as_printed, discount) = grid.project()?;
    grid.sheet.headings(["Fleet"].into_iter().chain(dossier.fleets.iter().map(FleetDossier::id)))?;
    let percent = |share: &Exact| approximately(&(share * whole(100)));
    let modes = [Utilization::PerCycle, Utilization::FleetAverage].map(Utilization::name);
    let inputs = Inputs {
        as_printed,
        discount,
        gain_percent: grid.row("ΔTSFC, % (tsfc_gain_percent)", |sheet, _, fleet| {
            sheet.input(percent(&fleet.account.terms.fleet.gain))
        })?,
        penetration_percent: grid.row("BP, % (0 under the draft edition)", |sheet, _, fleet| {
            sheet.input(percent(&fleet.account.terms.penetration))
        })?,
        per_cycle: grid.row("Utilization", |sheet, _, fleet| {
            sheet.choice(modes, fleet.account.terms.utilization.name())
        })?,
        emission_factor: grid.emission_factors()?,
        acfc: grid.row("ACFC, cycles (fixed: it decides which cycles were summed)", |sheet, _, fleet| {
            sheet.number(fleet.account.terms.fleet.acfc, COUNT).map(|cell| sheet.export(cell))
        })?,
        average_kg: grid.row(
            "MFC at the fleet's mean hours, kg (for fleet-average)",
            |sheet, _, fleet| {
                sheet
                    .number(fleet.account.terms.average_grams as f64 / 1000.0, KG)
                    .map(|cell| sheet.export(cell))
            },
        )?,
    };
    Ok((grid.sheet, inputs))
}

struct Grid<'a> {
    sheet: Sheet,
    dossier: &'a Dossier,
}

impl Grid<'_> {
    fn project(&mut self) -> Result<(Comparison, Term)> {
        let (sheet, project) = (&mut self.sheet, &self.dossier.project);
        sheet.title("Inputs: change a yellow cell, and the Summary follows")?;
        sheet.texts(["Young-engine reading (young_engine_decay)"])?;
        let as_printed =
            sheet.choice([Decay::AsPrinted, Decay::FromInitial].map(Decay::name), project.decay.name())?;
        sheet.next_row();
        sheet.texts(["Discount on ER (1 under the approved edition)"])?;
        let discount = sheet.input(approximately(&project.discount))?;
        sheet.next_row();
        sheet.next_row();
        Ok((as_printed, discount))
    }

    fn row<T>(
        &mut self,
        label: &str,
        cell: impl Fn(&mut Sheet, usize, &FleetDossier) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.sheet.texts([label])?;
        let fleets = self.dossier.fleets.iter().enumerate();
        let cells = fleets.map(|(index, fleet)| cell(&mut self.sheet, index, fleet)).collect();
        self.sheet.next_row();
        cells
    }

    fn emission_factors(&mut self) -> Result<Vec<Term>> {
        let dossier = self.dossier;
        let factor = |fleet: &FleetDossier| fleet.account.terms.emission_factor.clone().unwrap_or_default();
        let mut term_row = |label, index: usize| {
            self.row(label, |sheet, _, fleet| {
                factor_term(sheet, dossier, &fleet.account.terms.fleet.fuel, &factor(fleet), index)
            })
        };
        let terms = [
            term_row("Carbon content of its fuel, t/TJ", 0)?,
            term_row("Oxidation factor", 1)?,
            term_row("Net calorific value, MJ/kg", 2)?,
        ];
        self.row("EF (1.1), kg CO₂/kg", |sheet, index, fleet| {
            emission_factor(sheet, terms.each_ref().map(|row| row[index].clone()), &factor(fleet))
        })
    }
}

/// Writes a fuel's carbon content, oxidation or NCV, by `index`, unless its factor is given directly.
pub(super) fn factor_term(
    sheet: &mut Sheet,
    dossier: &Dossier,
    fuel: &str,
    factor: &Exact,
    index: usize,
) -> Result<Option<Term>> {
    let Some(FactorTerms { carbon, oxidation, ncv }) =
        FactorTerms::of(dossier.settings(), fuel, dossier.year(), factor)
    else {
        sheet.skip(1);
        return Ok(None);
    };
    sheet.input(approximately(&[carbon, oxidation, ncv][index])).map(Some)
}

/// Writes equation (1.1), or the factor itself where it has no terms.
pub(super) fn emission_factor(sheet: &mut Sheet, terms: [Option<Term>; 3], factor: &Exact) -> Result<Term> {
    let [Some(carbon), Some(oxidation), Some(ncv)] = terms else { return sheet.input(approximately(factor)) };
    sheet.formula(carbon * 44 / 12 * oxidation * ncv / 1000, AS_IS).map(|cell| sheet.export(cell))
}
