//! An emission factor, taken apart into the terms of equation (1.1).

use washledger_events::decimal::{Exact, whole};
use washledger_events::units::Dimension;
use washledger_methodology::{Settings, Table, equations};
use washledger_proto::setting;

pub(crate) struct FactorTerms {
    /// In t/TJ, which is g/MJ.
    pub(crate) carbon: Exact,
    pub(crate) oxidation: Exact,
    /// MJ in one kg, litre or MJ of the fuel, as the factor is.
    pub(crate) ncv: Exact,
}

impl FactorTerms {
    /// `factor` is what `fuel` emits in `year`, for each unit in which it is used. `None` if the
    /// settings give it directly, or it is zero.
    pub(crate) fn of(settings: &Settings, fuel: &str, year: i32, factor: &Exact) -> Option<Self> {
        let Some(setting::Table::Fuel(stored)) = &settings.in_year(Table::Fuel, fuel, year)?.table else {
            return None;
        };
        let values = settings.fuel(fuel, year)?.comparable_values();
        let value = |name| values.iter().find(|(field, _)| *field == name)?.1.clone();
        let (carbon, oxidation) = (value("carbon")?, value("oxidation")?);
        let per_energy = equations::emission_factor(&carbon, &oxidation, &whole(1));
        (stored.co2.is_empty() && per_energy != whole(0)).then(|| Self {
            ncv: factor / per_energy,
            carbon: carbon * whole(1000),
            oxidation,
        })
    }
}

/// The base unit of an amount of fuel.
pub(crate) fn unit_of(amount: Dimension) -> &'static str {
    match amount {
        Dimension::Volume => "L",
        Dimension::Energy => "MJ",
        _ => "kg",
    }
}
