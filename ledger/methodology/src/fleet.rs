//! A fleet's parameters, checked and made exact.

use washledger_events::Invalid;
use washledger_events::decimal::{Exact, whole};
use washledger_events::limits::Bounds;
use washledger_proto as proto;

use crate::{FuelModel, certification, values};

/// Which hours go into the fuel model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Utilization {
    /// Each cycle's own, as in (1.2).
    PerCycle,
    /// The fleet's mean for the year, as in the monitoring table.
    FleetAverage,
}

impl Utilization {
    /// As `project.toml` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::PerCycle => "per-cycle",
            Self::FleetAverage => "fleet-average",
        }
    }

    /// The choice that was not made, whose result a snapshot also records.
    #[must_use]
    pub fn other(self) -> Self {
        match self {
            Self::PerCycle => Self::FleetAverage,
            Self::FleetAverage => Self::PerCycle,
        }
    }
}

/// A `[[fleet]]` table: like engines on like airframes, burning one fuel.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fleet {
    pub id: String,
    pub airframe: String,
    pub engine_model: String,
    pub fuel: String,
    /// ΔTSFC, as a fraction.
    pub gain: Exact,
    /// Cycles to full contamination.
    pub acfc: u32,
    /// BP, as a fraction. Only the approved edition uses it.
    pub penetration: Exact,
    pub utilization: Utilization,
    pub fuel_model: FuelModel,
    pub correlation: Option<Correlation>,
    /// For the LTO inventory alone.
    pub certification: Option<proto::Certification>,
}

/// Turns trend readings into a TSFC gain.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Correlation {
    /// Percent TSFC per percent of cruise fuel flow.
    pub fuel_flow: Exact,
    /// Percent TSFC per °C of cruise EGT.
    pub cruise_egt: Exact,
    /// Percentage points within which the two must agree.
    pub agreement: Exact,
}

impl Fleet {
    pub(crate) fn new(id: &str, stored: &proto::Fleet, bounds: &Bounds) -> Result<Self, Invalid> {
        if !(1..=bounds.acfc_cycles).contains(&stored.acfc) {
            return Err(Invalid::new("`acfc` is out of range", format!("give 1 to {}", bounds.acfc_cycles)));
        }
        let percent = |field, text| Ok::<_, Invalid>(values::number(field, text, 0, 100)? / whole(100));
        let utilizations = [Utilization::PerCycle, Utilization::FleetAverage];
        let fuel_model = stored.fuel_model.as_ref().ok_or_else(|| Invalid::missing("fuel_model"))?;
        stored.certification.as_deref().map(|engine| certification::check(engine, bounds)).transpose()?;
        Ok(Self {
            id: id.to_owned(),
            airframe: stored.airframe.clone(),
            engine_model: stored.engine_model.clone(),
            fuel: values::name("fuel", &stored.fuel, bounds)?,
            gain: percent("tsfc_gain_percent", &stored.tsfc_gain_percent)?,
            acfc: stored.acfc,
            penetration: percent("penetration_percent", &stored.penetration_percent)?,
            utilization: values::choice(
                "utilization",
                &stored.utilization,
                &utilizations,
                Utilization::name,
            )?,
            fuel_model: FuelModel::new(fuel_model, bounds).map_err(|why| why.in_field("fuel_model"))?,
            correlation: stored.correlation.as_ref().map(Correlation::new).transpose()?,
            certification: stored.certification.as_deref().cloned(),
        })
    }
}

impl Correlation {
    fn new(stored: &proto::Correlation) -> Result<Self, Invalid> {
        Ok(Self {
            fuel_flow: values::number("correlation.fuel_flow", &stored.fuel_flow, 0, 10)?,
            cruise_egt: values::number("correlation.cruise_egt", &stored.cruise_egt, 0, 10)?,
            agreement: values::number("correlation.agreement", &stored.agreement, 0, 10)?,
        })
    }
}
