//! Trend readings. Raw ones are brought to a standard day, as `docs/importing.md` sets out.
//!
//! Powers come from `libm`, which gives the same bits on every machine, and so the same derived ids.

use std::ops::RangeInclusive;

use libm::pow;
use washledger_events::Invalid;
use washledger_proto::Trend;

use super::fields::Field::{self, *};
use super::record::{Record, refusal};
use crate::error::Fault;
use crate::values::Unit;

const ZERO_CELSIUS_K: f64 = 273.15;
const STANDARD_DAY_K: f64 = 288.15;
const STANDARD_DAY_HPA: f64 = 1013.25;
const LAPSE_K_PER_M: f64 = 0.0065;
const TROPOPAUSE_M: f64 = 11_000.0;
/// g / R for dry air.
const HYDROSTATIC_K_PER_M: f64 = 9.806_65 / 287.052_87;
/// A healthy engine is within a few percent of its reference. Further off, the two are not alike.
const FUEL_FLOW_DEVIATION_PERCENT: f64 = 25.0;

type Correction<'a> = fn(&Record<'a>, f64) -> Result<f64, Fault>;

impl<'a> Record<'a> {
    pub(super) fn trend(&self, trend: &mut Trend) -> Result<(), Fault> {
        trend.egt_margin_c = self.normalised(EgtMargin, TakeoffEgt, Self::egt_margin)?;
        trend.cruise_egt_c = self.normalised(CruiseEgt, RawCruiseEgt, Self::cruise_egt)?;
        trend.cruise_fuel_flow_percent = self.normalised(FuelFlow, RawFuelFlow, Self::fuel_flow_percent)?;
        Ok(())
    }

    fn normalised(&self, ready: Field, raw: Field, correct: Correction<'a>) -> Result<Option<f64>, Fault> {
        let Some(value) = self.checked(raw)? else { return self.reading(ready) };
        let corrected = correct(self, value).map_err(|fault| fault.in_field(raw.name()))?;
        // Adding zero turns -0 into 0.
        Ok(Some((corrected * 1000.0).round() / 1000.0 + 0.0))
    }

    fn egt_margin(&self, egt_c: f64) -> Result<f64, Fault> {
        Ok(self.needed(EgtLimit)? - self.standard_egt(egt_c, self.needed(Oat)? + ZERO_CELSIUS_K)?)
    }

    fn cruise_egt(&self, egt_c: f64) -> Result<f64, Fault> {
        // An empty cell must not put a whole temperature among deviations.
        let reference =
            if self.plan.source(ReferenceEgt).is_some() { self.needed(ReferenceEgt)? } else { 0.0 };
        Ok(self.standard_egt(egt_c, self.inlet_kelvin()?)? - reference)
    }

    fn standard_egt(&self, egt_c: f64, inlet_k: f64) -> Result<f64, Fault> {
        let exponent = self.checked(EgtExponent)?.unwrap_or(1.0);
        Ok((egt_c + ZERO_CELSIUS_K) / pow(inlet_k / STANDARD_DAY_K, exponent) - ZERO_CELSIUS_K)
    }

    fn fuel_flow_percent(&self, flow: f64) -> Result<f64, Fault> {
        let theta = self.inlet_kelvin()? / STANDARD_DAY_K;
        let delta = self.static_hpa()? / STANDARD_DAY_HPA * pow(self.ram_ratio()?, 3.5);
        let corrected = flow / (delta * pow(theta, self.checked(FuelFlowExponent)?.unwrap_or(0.5)));
        let percent = 100.0 * (corrected / self.needed(ReferenceFuelFlow)? - 1.0);
        if percent.abs() > FUEL_FLOW_DEVIATION_PERCENT {
            let cause = format!("on a standard day it is {percent:+.0}% from `reference_fuel_flow`");
            return Err(
                Invalid::new(cause, "give one engine's reference, corrected to a standard day").into()
            );
        }
        Ok(percent)
    }

    /// The total temperature.
    fn inlet_kelvin(&self) -> Result<f64, Fault> {
        match (self.checked(Tat)?, self.checked(Sat)?) {
            (Some(total), _) => Ok(total + ZERO_CELSIUS_K),
            (None, Some(still)) => Ok((still + ZERO_CELSIUS_K) * self.ram_ratio()?),
            (None, None) => Err(lacks("`tat_c`, or `sat_c` and `mach`")),
        }
    }

    /// Total over static temperature.
    fn ram_ratio(&self) -> Result<f64, Fault> {
        let mach = self.needed(Mach)?;
        Ok(1.0 + 0.2 * mach * mach)
    }

    fn static_hpa(&self) -> Result<f64, Fault> {
        match self.checked(Pressure)? {
            Some(pressure) => Ok(pressure),
            None => {
                let altitude = self.checked(PressureAltitude)?;
                altitude.map(standard_hpa).ok_or_else(|| lacks("`pressure` or `pressure_altitude`"))
            }
        }
    }

    fn needed(&self, field: Field) -> Result<f64, Fault> {
        self.checked(field)?.ok_or_else(|| lacks(&format!("`{}`", field.name())))
    }

    /// In °C, hPa, metres or kg/h, and within what an engine can meet.
    fn checked(&self, field: Field) -> Result<Option<f64>, Fault> {
        let Some(((value, unit), (cell, _))) = self.quantity(field)?.zip(self.filled(field)) else {
            return Ok(None);
        };
        if unit.is_none() && matches!(field, Pressure | PressureAltitude | RawFuelFlow | ReferenceFuelFlow) {
            let names = field.measure().map(|measure| measure.unit_names()).unwrap_or_default();
            let cure = format!("put one of {names} after it, or in its heading");
            return Err(refusal(field, cell, "has no unit", &cure).into());
        }
        let value = value * unit.map_or(1.0, size_of_unit);
        if !plausible(field).contains(&value) {
            return Err(refusal(field, cell, "is not a likely value", "check it and its unit").into());
        }
        Ok(Some(value))
    }
}

fn plausible(field: Field) -> RangeInclusive<f64> {
    match field {
        Tat | Sat | Oat => -100.0..=70.0,
        Mach => 0.0..=1.0,
        Pressure => 50.0..=1100.0,
        PressureAltitude => -1000.0..=20_000.0,
        RawFuelFlow | ReferenceFuelFlow => 10.0..=100_000.0,
        EgtExponent | FuelFlowExponent => 0.3..=1.2,
        _ => 200.0..=1500.0,
    }
}

fn size_of_unit(unit: Unit) -> f64 {
    match unit {
        Unit::Feet => 0.3048,
        Unit::Pascals => 0.01,
        Unit::Kilopascals => 10.0,
        Unit::InchesOfMercury => 33.863_89,
        Unit::Psi => 68.947_57,
        Unit::KilogramsPerSecond => 3600.0,
        Unit::PoundsPerHour => 0.453_592_37,
        _ => 1.0,
    }
}

/// The standard atmosphere's pressure, up to 20 km.
fn standard_hpa(altitude_m: f64) -> f64 {
    let kelvin = STANDARD_DAY_K - LAPSE_K_PER_M * altitude_m.min(TROPOPAUSE_M);
    let above_m = (altitude_m - TROPOPAUSE_M).max(0.0);
    STANDARD_DAY_HPA
        * pow(kelvin / STANDARD_DAY_K, HYDROSTATIC_K_PER_M / LAPSE_K_PER_M)
        * libm::exp(-HYDROSTATIC_K_PER_M * above_m / kelvin)
}

fn lacks(what: &str) -> Fault {
    Invalid::new(format!("it cannot be normalised without {what}"), "add that, or send a normalised value")
        .into()
}
