//! Reads tables of departures to simulate.

use anyhow::Result;
use washledger_emissions::Simulation;

use super::fields::{DERATE, PRESSURE_ALTITUDE, TEMPERATURE, WEIGHT, WIND};
use super::sheet::{Sheet, TableFile};

/// One simulation for each row of a table of flights. What it lacks is as in `base`.
pub fn read_flights(file: TableFile<'_>, base: &Simulation) -> Result<Vec<Simulation>> {
    let sheet = Sheet::read(file, &[DERATE, WEIGHT, PRESSURE_ALTITUDE, TEMPERATURE, WIND])?;
    let (derate, weight) = (sheet.every(DERATE, None)?, sheet.every(WEIGHT, None)?);
    let altitude = sheet.every(PRESSURE_ALTITUDE, Some(base.field_altitude_m))?;
    let temperature = sheet.every(TEMPERATURE, Some(base.temperature_k))?;
    let wind = sheet.every(WIND, Some(base.headwind_m_s))?;
    let flight = |row: usize| {
        let mut flight = base.clone();
        (flight.derate_percent, flight.takeoff_mass_kg) = (derate[row] * 100.0, weight[row]);
        (flight.field_altitude_m, flight.temperature_k) = (altitude[row], temperature[row]);
        flight.headwind_m_s = wind[row];
        flight
    };
    Ok((0..derate.len()).map(flight).collect())
}
