//! A year's result (rule 10).

mod codes;
mod findings;
mod fleet_year;
mod plausibility;
mod wash_costs;

use num_traits::{Signed, ToPrimitive, Zero};
use washledger_events::decimal::{Exact, fixed};
use washledger_methodology::{Edition, Project, Table, equations};
use washledger_proto::{Figures, Finding, FleetFigures};

pub(crate) use self::codes::Code;
use self::findings::Findings;
pub use self::fleet_year::FleetYear;
use self::plausibility::Plausibility;
pub use self::wash_costs::CostLine;
pub(crate) use self::wash_costs::DEFAULT_RUN_WASHES;
use self::wash_costs::WashCosts;
use crate::name::folded;
use crate::rules::v1::tally::{ALL_YEARS, CycleSums, Measure};
use crate::{Accounts, FLEET_MINIMUM_WASHES};

const TONNE_PLACES: usize = 6;
const KG_PLACES: usize = 3;

/// A year's figures, and the findings that go with them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct YearReport {
    pub figures: Figures,
    pub findings: Vec<Finding>,
    /// ER_y under the other young-engine reading.
    pub other_decay_reductions_t: String,
    /// ER_y with every fleet's `utilization` the other way.
    pub other_utilization_reductions_t: String,
    /// The exact values behind each fleet's figures, in the same order.
    pub fleets: Vec<FleetAccount>,
    pub(super) sources: findings::Sources,
}

/// One fleet's year, unrounded. Masses are kilograms of fuel and tonnes of CO2.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FleetAccount {
    pub terms: FleetYear,
    pub costs: Vec<CostLine>,
    pub qualifying_washes: u64,
    pub qualified: bool,
    pub baseline_fuel: Exact,
    pub project_fuel: Exact,
    pub baseline: Exact,
    pub engines: Exact,
    pub generators: Exact,
    pub transport: Exact,
    pub reductions: Exact,
    washes: u64,
    sums: CycleSums,
}

impl YearReport {
    pub(crate) fn new(accounts: &Accounts, project: &Project, year: i32) -> Self {
        let mut findings = Findings::default();
        for of_year in [year, ALL_YEARS] {
            let noted = accounts.sums().items_from(of_year, Measure::FIRST);
            for (item, count) in noted.take_while(|(item, _)| matches!(item, Measure::Finding(_))) {
                if let Measure::Finding(code) = item {
                    findings.add(*code, count, accounts.sums(), (of_year, item), "");
                }
            }
        }
        let costs = WashCosts { accounts, year, findings: &mut findings }.lines();
        let fleets: Vec<FleetAccount> = (accounts.settings().fleets())
            .map(|fleet| {
                let own = costs.iter().filter(|(id, _)| id.eq_ignore_ascii_case(&fleet.id));
                let own = own.map(|(_, line)| line.clone()).collect();
                FleetAccount::new(
                    accounts,
                    project,
                    year,
                    FleetYear::new(accounts, project, fleet, year),
                    own,
                )
            })
            .collect();
        fleets.iter().for_each(|account| account.note(&mut findings));
        Plausibility { accounts, project, year, findings: &mut findings }.check(&fleets);

        let total = |of: &dyn Fn(&FleetAccount) -> Exact| fleets.iter().map(of).sum::<Exact>();
        let tonnes = |of: &dyn Fn(&FleetAccount) -> Exact| fixed(&total(of), TONNE_PLACES);
        let counts = |fleet: &FleetAccount| fleet.qualified || fleet.reductions.is_negative();
        let creditable = total(&|fleet| if counts(fleet) { fleet.reductions.clone() } else { Exact::zero() });
        let figures = Figures {
            year,
            baseline_t: tonnes(&|fleet| fleet.baseline.clone()),
            project_t: tonnes(&|fleet| {
                equations::project_emissions(&fleet.engines, &fleet.generators, &fleet.transport)
            }),
            reductions_t: tonnes(&|fleet| fleet.reductions.clone()),
            creditable_t: creditable.floor().to_integer().to_u64().unwrap_or(0),
            blocked: findings.blocks(),
            fleets: fleets.iter().map(FleetAccount::figures).collect(),
        };
        Self {
            other_decay_reductions_t: tonnes(&|fleet| {
                fleet.reductions_on(
                    &FleetYear { decay: fleet.terms.decay.other(), ..fleet.terms.clone() },
                    project,
                )
            }),
            other_utilization_reductions_t: tonnes(&|fleet| {
                let utilization = fleet.terms.utilization.other();
                fleet.reductions_on(&FleetYear { utilization, ..fleet.terms.clone() }, project)
            }),
            figures,
            sources: std::mem::take(&mut findings.sources),
            findings: findings.into_list(),
            fleets,
        }
    }
}

impl FleetAccount {
    fn new(
        accounts: &Accounts,
        project: &Project,
        year: i32,
        terms: FleetYear,
        costs: Vec<CostLine>,
    ) -> Self {
        let fleet = folded(&terms.fleet.id);
        let sums = accounts.cycle_sums(&fleet, year);
        let qualifying_washes =
            accounts.sums().amount(ALL_YEARS, Measure::QualifyingWashes { fleet: fleet.clone() }) as u64;
        let (baseline_fuel, project_fuel) = terms.fuel_kg(&sums);
        let cost_of = |table| costs.iter().filter(|line| line.table == table).map(|line| &line.tonnes).sum();
        let (baseline, engines) = (terms.tonnes(&baseline_fuel), terms.tonnes(&project_fuel));
        let (generators, transport) = (cost_of(Table::Generator), cost_of(Table::Vehicle));
        let emitted = equations::project_emissions(&engines, &generators, &transport);
        Self {
            qualified: project.edition == Edition::Draft || qualifying_washes >= FLEET_MINIMUM_WASHES,
            washes: accounts.sums().amount(year, Measure::Washes { fleet }) as u64,
            reductions: equations::reductions(&baseline, &emitted, &project.discount),
            terms,
            costs,
            qualifying_washes,
            baseline_fuel,
            project_fuel,
            baseline,
            engines,
            generators,
            transport,
            sums,
        }
    }

    fn reductions_on(&self, terms: &FleetYear, project: &Project) -> Exact {
        let (baseline_fuel, project_fuel) = terms.fuel_kg(&self.sums);
        let emitted =
            equations::project_emissions(&terms.tonnes(&project_fuel), &self.generators, &self.transport);
        equations::reductions(&terms.tonnes(&baseline_fuel), &emitted, &project.discount)
    }

    fn note(&self, findings: &mut Findings) {
        let fleet = &self.terms.fleet;
        if self.sums.credited > 0 && self.terms.emission_factor.is_none() {
            findings.add_one(Code::UnknownFuel, &fleet.id, format!("fuel {}", fleet.fuel), None);
        }
        if !self.qualified {
            let progress = format!("{} of {FLEET_MINIMUM_WASHES} washes", self.qualifying_washes);
            findings.add_one(Code::FleetUnderMinimum, &fleet.id, progress, None);
        }
    }

    fn figures(&self) -> FleetFigures {
        FleetFigures {
            fleet: self.terms.fleet.id.clone(),
            qualified: self.qualified,
            washes: self.washes,
            cycles_flown: self.sums.flown as u64,
            cycles_credited: self.sums.credited as u64,
            cycles_over_cap: self.sums.over_cap as u64,
            baseline_fuel_kg: fixed(&self.baseline_fuel, KG_PLACES),
            project_fuel_kg: fixed(&self.project_fuel, KG_PLACES),
            baseline_t: fixed(&self.baseline, TONNE_PLACES),
            engine_t: fixed(&self.engines, TONNE_PLACES),
            generator_t: fixed(&self.generators, TONNE_PLACES),
            transport_t: fixed(&self.transport, TONNE_PLACES),
            reductions_t: fixed(&self.reductions, TONNE_PLACES),
        }
    }
}
