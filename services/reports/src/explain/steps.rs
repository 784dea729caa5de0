//! The methodology's equations with the values put in, for a year, a fleet and a part.
//! Results are the projector's own; only the terms between them are worked out here.

use serde::Serialize;
use utoipa::ToSchema;
use washledger_events::decimal::{self, Exact, fixed, fraction, shortest, whole};
use washledger_methodology::{Decay, Edition, Table, Utilization, equations};
use washledger_projector::{CostLine, FLEET_MINIMUM_WASHES, FleetYear};

use super::{Dossier, FactorTerms, FleetDossier, WashCyclePart, unit_of};
use crate::counted;

/// What a reader needs to know to follow the steps, a sentence to a line.
pub(crate) const LEGEND: [&str; 5] = [
    "BE, PE and ER are baseline emissions, project emissions and reductions. EF is an emission factor.",
    "BFC and FC are baseline and project fuel, and MFC is one cycle's modelled fuel.",
    "PE_EA comes from the engines, and PE_WE from washing: GE from generators and TE from transport.",
    "s is the gain just after a wash, and r what remains of it. An NCV per litre takes in the fuel's density.",
    "Terms are rounded for reading; each result comes from the exact ones.",
];

const TONNES: &str = "t CO2";
/// A longer sum is described, not spelt out.
const TERMS_SHOWN: usize = 6;

/// One equation. Its terms are rounded to be read; its result comes from the exact ones.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Step {
    /// Its number in VM0013, such as `2.1.2`, or an accounting rule, such as `rule 7`.
    pub(crate) equation: String,
    pub(crate) quantity: String,
    pub(crate) formula: String,
    /// The formula with the values put in.
    pub(crate) values: String,
    pub(crate) result: String,
    pub(crate) unit: String,
}

impl Step {
    fn new([equation, quantity, formula]: [&str; 3], values: String, result: &str, unit: &str) -> Self {
        let [equation, quantity, formula, result, unit] =
            [equation, quantity, formula, result, unit].map(str::to_owned);
        Self { equation, quantity, formula, values, result, unit }
    }

    /// `(2.1.2)` or `rule 7`.
    pub(crate) fn label(&self) -> String {
        if self.equation.starts_with("rule") { self.equation.clone() } else { format!("({})", self.equation) }
    }
}

pub(crate) fn year_steps(dossier: &Dossier) -> Vec<Step> {
    let figures = &dossier.report.figures;
    let counting = dossier
        .active_fleets()
        .filter(|fleet| fleet.account.qualified || fleet.account.reductions < whole(0));
    let counting = sum(counting.map(|fleet| fleet.figures.reductions_t.clone()));
    vec![
        reductions(dossier, "ER_y", [&figures.baseline_t, &figures.project_t, &figures.reductions_t]),
        Step::new(
            ["1", "BE_y", "Σ BE of the fleets"],
            sum(dossier.active_fleets().map(|fleet| fleet.figures.baseline_t.clone())),
            &figures.baseline_t,
            TONNES,
        ),
        Step::new(
            ["2", "PE_y", "Σ PE of the fleets"],
            sum(dossier.active_fleets().map(emitted)),
            &figures.project_t,
            TONNES,
        ),
        Step::new(
            ["rule 10", "Creditable", "Σ ER of the fleets that are qualified or negative, rounded down"],
            format!("max(0, floor({counting}))"),
            &figures.creditable_t.to_string(),
            TONNES,
        ),
    ]
}

pub(crate) fn fleet_steps(dossier: &Dossier, fleet: &FleetDossier) -> Vec<Step> {
    let (account, figures) = (&fleet.account, &fleet.figures);
    let factor = account.terms.emission_factor.as_ref().map_or("0 (unknown fuel)".to_owned(), number);
    let burning = |names, fuel_kg: &str, tonnes| {
        Step::new(names, format!("{fuel_kg} × {factor} / 1000"), tonnes, TONNES)
    };
    let washing = fixed(&(&account.generators + &account.transport), 6);
    let mut steps = vec![
        reductions(dossier, "ER", [&figures.baseline_t, &emitted(fleet), &figures.reductions_t]),
        burning(["1", "BE", "BFC × EF"], &figures.baseline_fuel_kg, &figures.baseline_t),
    ];
    let fuel = &account.terms.fleet.fuel;
    steps.extend(
        account.terms.emission_factor.iter().map(|value| factor_step(dossier, "1.1", fuel, value, "kg")),
    );
    steps.extend(baseline_steps(fleet));
    steps.extend([
        Step::new(
            ["2", "PE", "PE_EA + PE_WE"],
            format!("{} + {washing}", figures.engine_t),
            &emitted(fleet),
            TONNES,
        ),
        burning(["2.1", "PE_EA", "FC × EF"], &figures.project_fuel_kg, &figures.engine_t),
        project_fuel(fleet),
        Step::new(
            ["2.2", "PE_WE", "GE + TE"],
            format!("{} + {}", figures.generator_t, figures.transport_t),
            &washing,
            TONNES,
        ),
    ]);
    let mut factors_shown = Vec::new();
    for line in fleet.costs() {
        let [tonnes, fuel, factor] = cost_steps(dossier, &line);
        steps.extend([tonnes, fuel]);
        let key = (factor.quantity.to_ascii_lowercase(), factor.unit.clone());
        if !factors_shown.contains(&key) {
            factors_shown.push(key);
            steps.push(factor);
        }
    }
    steps
}

/// Whether the fleet's ER can be credited, and why.
pub(crate) fn qualification(dossier: &Dossier, fleet: &FleetDossier) -> String {
    if dossier.project.edition == Edition::Draft {
        return "Qualified: the draft edition sets no minimum.".to_owned();
    }
    format!(
        "{}: {} in the crediting period, of the {FLEET_MINIMUM_WASHES} needed.",
        if fleet.account.qualified { "Qualified" } else { "Not qualified" },
        counted(fleet.account.qualifying_washes, "qualifying wash"),
    )
}

/// Empty for a part with no credited cycles.
pub(crate) fn part_steps(terms: &FleetYear, part: &WashCyclePart) -> Vec<Step> {
    let (share, fleet, age) = (&part.share, &terms.fleet, part.wash.age);
    if share.cycles_credited == 0 {
        return Vec::new();
    }
    let (acfc, a, b) = (fleet.acfc, share.cycles_before, share.cycles_before + share.cycles_credited);
    let initial = equations::initial_gain(&fleet.gain, age, acfc);
    let (from, from_name) =
        if terms.decay == Decay::AsPrinted { (&fleet.gain, "ΔTSFC") } else { (&initial, "s") };
    let remaining = percent(&equations::remaining_gain(from, a + b, acfc));
    let [initial_text, gain] =
        [&share.initial_gain_percent, &share.mean_gain_percent].map(|text| number(&exact(text)));
    let baseline = &share.baseline_fuel_kg;
    let factor = terms.emission_factor.as_ref().map_or("0".to_owned(), number);
    vec![
        Step::new(
            ["rule 6", "NEC", "b − a, for a earlier cycles and b = min(ACFC, a + this year's)"],
            format!("min({acfc}, {a} + {}) − {a}", part.earning_cycles()),
            &share.cycles_credited.to_string(),
            "cycles",
        ),
        Step::new(
            ["2.1.2.1.1", "s", "ΔTSFC × min(ACFC, age) / ACFC"],
            format!("{}% × min({acfc}, {age}) / {acfc}", percent(&fleet.gain)),
            &initial_text,
            "%",
        ),
        Step::new(
            ["2.1.2.1.2", "r", &format!("{from_name} × (1 − (a + b) / ACFC)")],
            format!("{}% × (1 − ({a} + {b}) / {acfc})", percent(from)),
            &remaining,
            "%",
        ),
        Step::new(
            ["2.1.2.1", "gain", "(s + r) / 2"],
            format!("({initial_text}% + {remaining}%) / 2"),
            &gain,
            "%",
        ),
        baseline_fuel(terms, &modelled_kg(terms, part), baseline),
        Step::new(
            ["2.1.2", "Fuel saved", "BFC − FC = BFC × gain"],
            format!("{baseline} × {gain}%"),
            &share.fuel_saved_kg,
            "kg",
        ),
        Step::new(
            ["2.1", "CO2 saved", "fuel saved × EF"],
            format!("{} × {factor} / 1000", share.fuel_saved_kg),
            &share.saved_t,
            TONNES,
        ),
    ]
}

/// The MFC of a part's credited cycles.
pub(super) fn modelled_kg(terms: &FleetYear, part: &WashCyclePart) -> Exact {
    match terms.utilization {
        Utilization::PerCycle => exact(&part.share.per_cycle_fuel_kg),
        Utilization::FleetAverage => fraction(terms.average_grams, 1000) * whole(part.share.cycles_credited),
    }
}

fn reductions(dossier: &Dossier, name: &str, [baseline, project, result]: [&str; 3]) -> Step {
    if dossier.project.edition == Edition::Draft {
        let values = format!("({baseline} − {project}) × {}", number(&dossier.project.discount));
        Step::new(["3", name, "(BE − PE) × discount"], values, result, TONNES)
    } else {
        Step::new(["3", name, "BE − PE"], format!("{baseline} − {project}"), result, TONNES)
    }
}

fn baseline_fuel(terms: &FleetYear, modelled_kg: &Exact, result: &str) -> Step {
    // The draft edition has no BP here, and uses that symbol for its discount.
    if terms.penetration == whole(0) {
        return Step::new(
            ["1.2", "BFC", "Σ MFC of the credited cycles"],
            fixed(modelled_kg, 3),
            result,
            "kg",
        );
    }
    let values = format!("{} × (1 − {}%)", fixed(modelled_kg, 3), percent(&terms.penetration));
    Step::new(["1.2", "BFC", "Σ MFC of the credited cycles × (1 − BP)"], values, result, "kg")
}

fn baseline_steps(fleet: &FleetDossier) -> Vec<Step> {
    let (terms, credited) = (&fleet.account.terms, fleet.figures.cycles_credited);
    let modelled: Exact = fleet.parts.iter().map(|part| modelled_kg(terms, part)).sum();
    let mut steps = vec![baseline_fuel(terms, &modelled, &fleet.figures.baseline_fuel_kg)];
    let means: Vec<&Exact> = terms.ledger_mean_seconds.iter().chain(&terms.reported_mean_seconds).collect();
    if let (Utilization::FleetAverage, Some(lower)) = (terms.utilization, means.iter().min()) {
        let hours = |seconds: &&Exact| number(&(*seconds / whole(3600)));
        let each = fixed(&fraction(terms.average_grams, 1000), 3);
        steps.extend([
            Step::new(
                ["rule 7", "Σ MFC", "credited cycles × the fuel model at the mean hours"],
                format!("{credited} × {each}"),
                &fixed(&modelled, 3),
                "kg",
            ),
            Step::new(
                ["rule 7", "Mean hours", "the ledger's mean, or the reported one if lower"],
                format!("min({})", means.iter().map(hours).collect::<Vec<_>>().join(", ")),
                &hours(lower),
                "h",
            ),
        ]);
    }
    steps
}

fn project_fuel(fleet: &FleetDossier) -> Step {
    let (baseline, project) = (&fleet.account.baseline_fuel, &fleet.account.project_fuel);
    let gain = if *baseline == whole(0) { whole(0) } else { whole(1) - project / baseline };
    Step::new(
        ["2.1.2", "FC", "BFC × (1 − the wash cycles' gain, weighted by their fuel)"],
        format!("{} × (1 − {}%)", fleet.figures.baseline_fuel_kg, shortest(&(gain * whole(100)), 10)),
        &fleet.figures.project_fuel_kg,
        "kg",
    )
}

/// Its CO2, its fuel, and that fuel's factor.
fn cost_steps(dossier: &Dossier, line: &CostLine) -> [Step; 3] {
    let (equipment, unit) = (&line.equipment, unit_of(line.equipment.amount));
    let (equation, symbol, formula, per) = match line.table {
        Table::Generator => ("2.2.1", "GE", "rate × time", "h"),
        _ => ("2.2.2", "TE", "fuel per distance × distance", "km"),
    };
    let user = match line.default_washes {
        0 => equipment.id.clone(),
        washes => format!("{} (default for {})", equipment.id, counted(washes, "wash")),
    };
    let burnt = number(&(&equipment.consumption * &line.usage));
    [
        Step::new(
            [equation, &format!("{symbol} of {user}"), "fuel × EF"],
            format!("{burnt} × {} / 1000", number(&line.emission_factor)),
            &fixed(&line.tonnes, 6),
            TONNES,
        ),
        Step::new(
            [&format!("{equation}.1"), &format!("Fuel of {}", equipment.id), formula],
            format!("{} {unit}/{per} × {} {per}", number(&equipment.consumption), number(&line.usage)),
            &burnt,
            unit,
        ),
        factor_step(dossier, &format!("{equation}.2"), &equipment.fuel, &line.emission_factor, unit),
    ]
}

fn factor_step(dossier: &Dossier, equation: &str, fuel: &str, factor: &Exact, unit: &str) -> Step {
    let (formula, values) = match FactorTerms::of(dossier.settings(), fuel, dossier.year(), factor) {
        Some(FactorTerms { carbon, oxidation, ncv }) => (
            "carbon × 44/12 × oxidation × NCV",
            format!(
                "{} t/TJ × 44/12 × {} × {} MJ/{unit} / 1000",
                number(&carbon),
                number(&oxidation),
                number(&ncv)
            ),
        ),
        None => ("as the settings give it", number(factor)),
    };
    Step::new(
        [equation, &format!("EF of {fuel}"), formula],
        values,
        &number(factor),
        &format!("kg CO2/{unit}"),
    )
}

fn emitted(fleet: &FleetDossier) -> String {
    let account = &fleet.account;
    fixed(&equations::project_emissions(&account.engines, &account.generators, &account.transport), 6)
}

fn sum(terms: impl Iterator<Item = String>) -> String {
    match &terms.collect::<Vec<_>>()[..] {
        [] => "0".to_owned(),
        terms if terms.len() > TERMS_SHOWN => format!("the sum of {} fleets", terms.len()),
        terms => terms.join(" + "),
    }
}

/// A decimal that the projector printed.
pub(super) fn exact(text: &str) -> Exact {
    decimal::parse(text).unwrap_or_default()
}

fn number(value: &Exact) -> String {
    shortest(value, 8)
}

fn percent(share: &Exact) -> String {
    shortest(&(share * whole(100)), 6)
}
