//! Reads tables of flight conditions, for `emissions indices`.

use anyhow::Result;
use serde::Serialize;
use washledger_emissions::{Air, Indices, Method2, USUAL_HUMIDITY};
use washledger_events::Invalid;

use super::fields::{ENGINE_FUEL_FLOW, FUEL_FLOW, Field, HUMIDITY, MACH, PRESSURE, TEMPERATURE, field};
use super::sheet::{Sheet, TableFile};
use crate::Measure;

const CASE: Field = field("case", Measure::Plain, (0.0, 0.0), "name label id");
const FIELDS: [Field; 7] = [CASE, TEMPERATURE, PRESSURE, MACH, FUEL_FLOW, ENGINE_FUEL_FLOW, HUMIDITY];

/// The emission indices for one row of conditions.
#[derive(Serialize)]
pub struct RowIndices {
    pub row: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub case: Option<String>,
    #[serde(flatten)]
    pub indices: Indices,
}

/// Applies `method` to each row of `file`.
pub fn indices(file: TableFile<'_>, method: &Method2) -> Result<Vec<RowIndices>> {
    let sheet = Sheet::read(file, &FIELDS)?;
    let (temperature, pressure) = (sheet.every(TEMPERATURE, None)?, sheet.every(PRESSURE, None)?);
    let (mach, humidity) = (sheet.every(MACH, None)?, sheet.every(HUMIDITY, Some(USUAL_HUMIDITY))?);
    let flow = if sheet.column(ENGINE_FUEL_FLOW)?.is_some() { ENGINE_FUEL_FLOW } else { FUEL_FLOW };
    let (flow, case) = (sheet.every(flow, None)?, sheet.column(CASE)?);
    let rows = sheet.rows().iter().enumerate().map(|(index, row)| {
        let air = Air {
            temperature_k: temperature[index],
            pressure_pa: pressure[index],
            mach: mach[index],
            relative_humidity: humidity[index],
        };
        if !air.is_possible() {
            let why = Invalid::new("air so hot and thin cannot be so humid", "check the row's values");
            return Err(sheet.refuse(Some(row), why));
        }
        let case = case.map(|column| row.text(column).to_owned());
        Ok(RowIndices { row: row.number, case, indices: method.indices(flow[index], &air) })
    });
    rows.collect()
}
