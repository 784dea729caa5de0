//! The values that apply where a project gives none. They are written into the log.

use washledger_proto::setting::Table;
use washledger_proto::{Fuel, Setting};

use crate::{Decay, Edition, Utilization};

/// Cycles to full contamination.
pub const ACFC: u32 = 800;
/// BP: the share of washing that would have happened anyway.
pub const PENETRATION_PERCENT: &str = "5";
/// What multiplies the reductions under the draft edition.
pub const DISCOUNT: &str = "0.90";
const AGREEMENT: &str = "0.30";

/// Id, net calorific value, carbon content and density.
pub(crate) const FUELS: [[&str; 4]; 4] = [
    ["jet-kerosene", "44.1 TJ/Gg", "19.5 t/TJ", "0.8 kg/L"],
    ["diesel", "43.0 TJ/Gg", "20.2 t/TJ", "0.84 kg/L"],
    ["gasoline", "44.3 TJ/Gg", "18.9 t/TJ", "0.75 kg/L"],
    ["lpg", "47.3 TJ/Gg", "17.2 t/TJ", "0.54 kg/L"],
];
const FUEL_SOURCE: &str = "IPCC 2006 Guidelines, volume 2; the density is a typical value";

/// The IPCC's values for a fuel, if it is one of the default four.
pub(crate) fn fuel(id: &str) -> Option<Fuel> {
    FUELS.iter().find(|[known, ..]| known.eq_ignore_ascii_case(id)).map(|[_, ncv, carbon, density]| Fuel {
        ncv: (*ncv).to_owned(),
        carbon: (*carbon).to_owned(),
        oxidation: "1".to_owned(),
        density: (*density).to_owned(),
        co2: String::new(),
    })
}

/// Fills every gap in `settings`, and adds the default fuels that they do not override.
/// A fleet's `acfc` and a fuel model's `engines` of 0 count as gaps.
pub fn complete(settings: &mut Vec<Setting>) {
    settings.iter_mut().for_each(fill);
    for [id, ..] in FUELS {
        let overrides = |setting: &Setting| {
            matches!(setting.table, Some(Table::Fuel(_)))
                && setting.year == 0
                && setting.id.eq_ignore_ascii_case(id)
        };
        if !settings.iter().any(overrides) {
            settings.push(Setting {
                id: id.to_owned(),
                sources: [("source".to_owned(), FUEL_SOURCE.to_owned())].into(),
                table: fuel(id).map(Table::Fuel),
                ..Setting::default()
            });
        }
    }
}

fn fill(setting: &mut Setting) {
    match &mut setting.table {
        Some(Table::Project(project)) => {
            fill_gap(&mut project.edition, Edition::Approved.name());
            fill_gap(&mut project.young_engine_decay, Decay::AsPrinted.name());
            if project.edition == Edition::Draft.name() {
                fill_gap(&mut project.discount, DISCOUNT);
            }
        }
        Some(Table::Fleet(fleet)) => {
            fleet.acfc = if fleet.acfc == 0 { ACFC } else { fleet.acfc };
            fill_gap(&mut fleet.penetration_percent, PENETRATION_PERCENT);
            fill_gap(&mut fleet.utilization, Utilization::PerCycle.name());
            if let Some(model) = &mut fleet.fuel_model {
                fill_gap(&mut model.unit, "kg");
                model.engines = model.engines.max(1);
            }
            if let Some(correlation) = &mut fleet.correlation {
                fill_gap(&mut correlation.agreement, AGREEMENT);
            }
        }
        Some(Table::Fuel(given)) if given.co2.is_empty() => {
            fill_gap(&mut given.oxidation, "1");
            let Some(default) = fuel(&setting.id) else { return };
            let fields = [
                ("ncv", &mut given.ncv, default.ncv),
                ("carbon", &mut given.carbon, default.carbon),
                ("density", &mut given.density, default.density),
            ];
            for (name, value, default) in fields.into_iter().filter(|(_, value, _)| value.is_empty()) {
                *value = default;
                setting.sources.insert(name.to_owned(), FUEL_SOURCE.to_owned());
            }
        }
        Some(
            Table::Fuel(_) | Table::Generator(_) | Table::Vehicle(_) | Table::Location(_) | Table::Acars(_),
        )
        | None => {}
    }
}

fn fill_gap(value: &mut String, default: &str) {
    if value.is_empty() {
        default.clone_into(value);
    }
}
