//! The year's monitored and fixed parameters, each with its unit and source.

use std::collections::BTreeSet;

use washledger_events::decimal::{self, Exact, shortest, whole};
use washledger_methodology::{Edition, Table, defaults, setting_fields};
use washledger_proto::Setting;

use super::{counted, grouped};
use crate::explain::{Dossier, FleetDossier};

const NOT_STATED: &str = "Not stated";

/// A setting's key, with the methodology's symbol, its meaning, and its unit unless the value has one.
type Described = (&'static str, [&'static str; 3]);

const FLEET: [Described; 3] = [
    ("tsfc_gain_percent", ["ΔTSFC", "Full gain of a wash", "%"]),
    ("acfc", ["ACFC", "Cycles to full contamination", "cycles"]),
    ("penetration_percent", ["BP", "Business penetration", "%"]),
];
const FUEL: [Described; 5] = [
    ("ncv", ["NCV", "Net calorific value", ""]),
    ("carbon", ["EF_C", "Carbon content", ""]),
    ("oxidation", ["OXID", "Oxidation factor", "fraction"]),
    ("density", ["ρ", "Density", ""]),
    ("co2", ["EF_CO2", "Emission factor", ""]),
];
const GENERATOR: [Described; 2] = [("fuel", ["g", "Fuel", "type"]), ("rate", ["CR", "Consumption rate", ""])];
const VEHICLE: [Described; 2] = [("fuel", ["f", "Fuel", "type"]), ("economy", ["FE", "Fuel efficiency", ""])];
const LOCATION: [Described; 1] = [("round_trip", ["TD", "Least default distance", ""])];
const DRAFT: [Described; 1] = [("discount", ["BP", "Discount on ER", "fraction"])];

/// The parameters of one fleet, fuel or piece of equipment.
pub(super) struct ParameterGroup {
    pub(super) title: String,
    pub(super) parameters: Vec<Parameter>,
}

pub(super) struct Parameter {
    pub(super) symbol: &'static str,
    pub(super) meaning: String,
    pub(super) value: String,
    pub(super) unit: String,
    pub(super) source: String,
}

impl Parameter {
    fn new([symbol, meaning, unit]: [&'static str; 3], value: String, source: &str) -> Self {
        Self { symbol, meaning: meaning.to_owned(), value, unit: unit.to_owned(), source: source.to_owned() }
    }
}

pub(super) fn parameters(dossier: &Dossier) -> Vec<ParameterGroup> {
    let (settings, year) = (dossier.settings(), dossier.year());
    let group = |table: Table, id: &str, described: &[Described]| {
        let setting = settings.in_year(table, id, year)?;
        let since = if setting.year == 0 { String::new() } else { format!(", as set for {}", setting.year) };
        let name = table.name();
        let title = format!("{}{} {}{since}", name[..1].to_uppercase(), &name[1..], setting.id);
        Some(ParameterGroup { title, parameters: from_setting(setting, described) })
    };

    let fuels: BTreeSet<String> = dossier
        .fleets
        .iter()
        .flat_map(|fleet| {
            let of_equipment = fleet.account.costs.iter().map(|line| &line.equipment.fuel);
            of_equipment.chain([&fleet.account.terms.fleet.fuel]).map(|id| id.to_ascii_lowercase())
        })
        .collect();
    let mut groups: Vec<ParameterGroup> = group(Table::Project, "", &DRAFT).into_iter().collect();
    groups.retain(|_| dossier.project.edition == Edition::Draft);
    groups.extend(dossier.fleets.iter().filter_map(|fleet| of_fleet(dossier, fleet)));
    groups.extend(fuels.iter().filter_map(|id| group(Table::Fuel, id, &FUEL)));
    let others =
        [(Table::Generator, &GENERATOR[..]), (Table::Vehicle, &VEHICLE), (Table::Location, &LOCATION)];
    for (table, described) in others {
        groups.extend(settings.ids(table).filter_map(|id| group(table, id, described)));
    }
    groups
}

/// Where a setting's value came from.
pub(super) fn source_of(setting: &Setting, key: &str) -> String {
    let default = match key {
        "acfc" => decimal::parse(&defaults::ACFC.to_string()).ok(),
        "penetration_percent" => decimal::parse(defaults::PENETRATION_PERCENT).ok(),
        "discount" => decimal::parse(defaults::DISCOUNT).ok(),
        _ => None,
    };
    let is_default =
        default.is_some() && default == field(setting, key).and_then(|value| decimal::parse(&value).ok());
    let stated = |key: &str| setting.sources.get(key).map(String::as_str);
    let source = stated(key).or(is_default.then_some("The methodology's default")).or(stated("source"));
    source.unwrap_or(NOT_STATED).to_owned()
}

pub(super) fn field(setting: &Setting, key: &str) -> Option<String> {
    setting_fields(setting).into_iter().find(|(name, _)| *name == key).map(|(_, value)| value)
}

fn from_setting(setting: &Setting, described: &[Described]) -> Vec<Parameter> {
    let parameter = |(key, names): &Described| {
        let mut parameter = Parameter::new(*names, field(setting, key)?, &source_of(setting, key));
        if let Some((number, unit)) = parameter.value.split_once(' ').filter(|_| parameter.unit.is_empty()) {
            (parameter.value, parameter.unit) = (number.to_owned(), unit.to_owned());
        }
        Some(parameter)
    };
    described.iter().filter_map(parameter).collect()
}

fn of_fleet(dossier: &Dossier, fleet: &FleetDossier) -> Option<ParameterGroup> {
    let setting = dossier.settings().in_year(Table::Fleet, fleet.id(), 0)?;
    let terms = &fleet.account.terms.fleet;
    let fixed = if dossier.project.edition == Edition::Draft { &FLEET[..2] } else { &FLEET };
    let mut parameters = from_setting(setting, fixed);
    parameters.push(fuel_model(setting, fleet));
    parameters.extend(measured(fleet));
    let names = [&terms.airframe, &terms.engine_model, &terms.fuel].map(String::as_str);
    let names: Vec<&str> = names.into_iter().filter(|name| !name.is_empty()).collect();
    Some(ParameterGroup { title: format!("Fleet {}: {}", fleet.id(), names.join(", ")), parameters })
}

fn fuel_model(setting: &Setting, fleet: &FleetDossier) -> Parameter {
    let model = |key: &str| field(setting, &format!("fuel_model.{key}"));
    let engines = model("engines").and_then(|count| count.parse().ok()).unwrap_or(1);
    let approval =
        model("approved_by").map_or("no approval named".to_owned(), |by| format!("approved by {by}"));
    let source = model("source").unwrap_or_else(|| source_of(setting, "fuel_model"));
    Parameter {
        symbol: "MFC",
        meaning: format!("Fuel model, {}", fleet.account.terms.utilization.name()),
        // Lines break between points, and not inside one.
        value: model("points").unwrap_or_default().replace(" h: ", "\u{a0}h:\u{a0}"),
        unit: format!("{} for {}", model("unit").unwrap_or_default(), counted(engines, "engine")),
        source: format!("{source}; {approval}"),
    }
}

/// What the year's events add up to.
fn measured(fleet: &FleetDossier) -> Vec<Parameter> {
    let (terms, figures) = (&fleet.account.terms, &fleet.figures);
    let hours = |seconds: &Exact| shortest(&(seconds / whole(3600)), 4);
    let flights = "Cycle, flight and OOOI events";
    let mut parameters = vec![
        Parameter::new(["w", "Washes", "washes"], grouped(figures.washes), "Wash events"),
        Parameter::new(["ec", "Cycles flown", "cycles"], grouped(figures.cycles_flown), flights),
        Parameter::new(["NEC", "Cycles credited", "cycles"], grouped(figures.cycles_credited), flights),
    ];
    let means = [
        (&terms.ledger_mean_seconds, "Mean duration of a cycle", flights),
        (&terms.reported_mean_seconds, "Mean duration, as reported", "Utilization event"),
    ];
    for (seconds, meaning, source) in means {
        parameters.extend(
            seconds.iter().map(|seconds| Parameter::new(["R", meaning, "h"], hours(seconds), source)),
        );
    }
    parameters.extend(fleet.costs().iter().map(|line| {
        let (symbol, meaning, unit, events) = match line.table {
            Table::Generator => ("D_w", "Total running time", "h", "Generator run events"),
            _ => ("TD", "Total distance", "km", "Trip events"),
        };
        Parameter {
            symbol,
            meaning: format!("{meaning} of {}", line.equipment.id),
            value: grouped(shortest(&line.usage, 3)),
            unit: unit.to_owned(),
            source: match line.default_washes {
                0 => events.to_owned(),
                washes => format!("Default, for {} with no record", counted(washes, "wash")),
            },
        }
    }));
    parameters
}
