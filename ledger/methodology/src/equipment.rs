//! The generators and vehicles whose fuel is charged to a wash, in (2.2.1) and (2.2.2).

use washledger_events::Invalid;
use washledger_events::decimal::Exact;
use washledger_events::limits::Bounds;
use washledger_events::units::Dimension::{self, Distance, Time};
use washledger_proto as proto;

use crate::fuel::AMOUNTS;
use crate::values;

/// A `[[generator]]` or a `[[vehicle]]`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Equipment {
    pub id: String,
    pub fuel: String,
    /// Base units of `amount` used in one hour by a generator, or in one km by a vehicle.
    pub consumption: Exact,
    pub amount: Dimension,
}

impl Equipment {
    pub(crate) fn generator(id: &str, stored: &proto::Generator, bounds: &Bounds) -> Result<Self, Invalid> {
        let rate = values::ratio("rate", &stored.rate, (AMOUNTS, &[Time]), "6.5 L/h")?;
        let fuel = values::name("fuel", &stored.fuel, bounds)?;
        Ok(Self { id: id.to_owned(), fuel, consumption: rate.value, amount: rate.of })
    }

    pub(crate) fn vehicle(id: &str, stored: &proto::Vehicle, bounds: &Bounds) -> Result<Self, Invalid> {
        let economy = values::ratio("economy", &stored.economy, (AMOUNTS, &[Distance]), "12.5 L/100km")?;
        let fuel = values::name("fuel", &stored.fuel, bounds)?;
        Ok(Self { id: id.to_owned(), fuel, consumption: economy.value, amount: economy.of })
    }
}
