//! Reads flight recorder tables.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;
use washledger_emissions::{FuelFlow, Recording, Series};
use washledger_events::Invalid;
use washledger_events::text::is_placeholder;
use washledger_events::time::{DAY, Timestamp};

use super::fields::*;
use super::sheet::{Sheet, TableFile};
use crate::{read_instant, read_time_of_day};

const FIELDS: [Field; 21] = [
    TIME,
    CLOCK,
    FLIGHT,
    PRESSURE_ALTITUDE,
    ALTITUDE,
    HEIGHT,
    GROUND_SPEED,
    CAS,
    TAS,
    MACH,
    TEMPERATURE,
    TOTAL_TEMPERATURE,
    PRESSURE,
    TOTAL_PRESSURE,
    HUMIDITY,
    EPR,
    FUEL_FLOW,
    ENGINE_FUEL_FLOW,
    TOTAL_FUEL_FLOW,
    WEIGHT,
    DERATE,
];

/// One flight of a file. Its times are seconds since its first row.
#[derive(Default)]
pub struct RecordedFlight {
    /// From the `flight` column, or empty.
    pub name: String,
    pub recording: Recording,
    /// When its first row was recorded, if the file says.
    pub began: Option<Timestamp>,
    pub weight_kg: Series,
    /// A fraction.
    pub derate: Series,
    /// Each column that was used, and the field that it was read as.
    pub columns: BTreeMap<String, &'static str>,
}

/// Columns that only some commands need, and that can stop no other.
#[derive(Clone, Copy, Default)]
pub struct OptionalColumns {
    pub weight: bool,
    pub derate: bool,
}

struct Reader<'a> {
    sheet: &'a Sheet,
    /// Each row's time within its flight.
    times: Vec<f64>,
    spans: Vec<Range<usize>>,
    flights: Vec<RecordedFlight>,
}

/// The flights of one recorder file, in order.
pub fn read(file: TableFile<'_>, wanted: OptionalColumns) -> Result<Vec<RecordedFlight>> {
    let sheet = Sheet::read(file, &FIELDS)?;
    let mut reader = Reader::new(&sheet)?;
    reader.read_times()?;
    let _ = reader.fill(PRESSURE_ALTITUDE, |flight| &mut flight.recording.altitude_m)?
        || reader.fill(ALTITUDE, |flight| &mut flight.recording.altitude_m)?;
    let _ = reader.fill(CAS, |flight| &mut flight.recording.calibrated_airspeed_m_s)?
        || reader.fill(TAS, |flight| &mut flight.recording.true_airspeed_m_s)?
        || reader.fill(MACH, |flight| &mut flight.recording.mach)?;
    let _ = reader.fill(TEMPERATURE, |flight| &mut flight.recording.temperature_k)?
        || reader.fill(TOTAL_TEMPERATURE, |flight| &mut flight.recording.total_temperature_k)?;
    let _ = reader.fill(PRESSURE, |flight| &mut flight.recording.pressure_pa)?
        || reader.fill(TOTAL_PRESSURE, |flight| &mut flight.recording.total_pressure_pa)?;
    reader.fill(HEIGHT, |flight| &mut flight.recording.height_m)?;
    reader.fill(GROUND_SPEED, |flight| &mut flight.recording.ground_speed_m_s)?;
    reader.fill(HUMIDITY, |flight| &mut flight.recording.relative_humidity)?;
    for column in sheet.columns(EPR)?.into_values() {
        reader.each(EPR, column, |flight, series| flight.recording.epr.push(series))?;
    }
    reader.read_fuel_flow()?;
    if wanted.weight {
        reader.fill(WEIGHT, |flight| &mut flight.weight_kg)?;
    }
    if wanted.derate {
        reader.fill(DERATE, |flight| &mut flight.derate)?;
    }
    Ok(reader.flights)
}

impl<'a> Reader<'a> {
    /// A flight lasts until the `flight` column names another.
    fn new(sheet: &'a Sheet) -> Result<Self> {
        let column = sheet.column(FLIGHT)?;
        let mut reader = Self { sheet, times: Vec::new(), spans: Vec::new(), flights: Vec::new() };
        for (index, row) in sheet.rows().iter().enumerate() {
            let name = column.map(|column| row.text(column)).filter(|name| !is_placeholder(name));
            match (reader.flights.last_mut(), reader.spans.last_mut()) {
                (Some(flight), Some(span))
                    if flight.name.is_empty()
                        || name.is_none_or(|name| name.eq_ignore_ascii_case(&flight.name)) =>
                {
                    if flight.name.is_empty() {
                        flight.name.push_str(name.unwrap_or_default());
                    }
                    span.end = index + 1;
                }
                _ => {
                    reader.flights.push(RecordedFlight {
                        name: name.unwrap_or_default().to_owned(),
                        ..RecordedFlight::default()
                    });
                    reader.spans.push(index..index + 1);
                }
            }
        }
        Ok(reader)
    }

    fn read_times(&mut self) -> Result<()> {
        let (sheet, rows) = (self.sheet, self.sheet.rows());
        let (time, clock) = (sheet.column(TIME)?, sheet.column(CLOCK)?);
        let column = time.or(clock).ok_or_else(|| sheet.missing(TIME))?;
        let is_clock = rows[0].text(column).contains(':');
        let seconds = if is_clock {
            rows.iter().map(|row| read_time_of_day(row.text(column))).collect()
        } else if sheet.heading(column).to_lowercase().contains("hhmmss") {
            rows.iter().map(|row| read_time_of_day(&with_colons(row.text(column))?)).collect()
        } else {
            sheet.values(TIME, column)?
        };
        for (flight, span) in self.flights.iter_mut().zip(&self.spans) {
            let (mut elapsed, mut previous) = (0.0, None);
            for (row, now) in rows[span.clone()].iter().zip(&seconds[span.clone()]) {
                let refuse = |problem, cure| {
                    sheet.refuse(Some(row), Invalid::value(row.text(column), problem, cure).in_field("time"))
                };
                let now =
                    now.ok_or_else(|| refuse("is not a time", "write seconds, or a time like 14:30:05"))?;
                let step = previous.replace(now).map_or(0.0, |previous| now - previous);
                // Midnight turns a time of day back by nearly a day.
                let step =
                    if (-(DAY as f64)..-0.9 * DAY as f64).contains(&step) { step + DAY as f64 } else { step };
                if step < 0.0 {
                    let cure = "sort the rows by time, or name each flight in a `flight` column";
                    return Err(refuse("is earlier than the row above", cure));
                }
                elapsed += step;
                self.times.push(elapsed);
            }
            let instant = |column| {
                let text = rows[span.start].text(column);
                read_instant(text).ok().filter(|_| text.contains(':'))
            };
            flight.began = [clock, time].into_iter().flatten().find_map(instant);
            flight.columns.insert(sheet.heading(column).to_owned(), TIME.name);
        }
        Ok(())
    }

    /// Whether the table has `field`.
    fn fill(&mut self, field: Field, place: fn(&mut RecordedFlight) -> &mut Series) -> Result<bool> {
        self.set(field, |flight, series| *place(flight) = series)
    }

    fn set(&mut self, field: Field, store: impl Fn(&mut RecordedFlight, Series)) -> Result<bool> {
        let Some(column) = self.sheet.column(field)? else { return Ok(false) };
        self.each(field, column, store).map(|()| true)
    }

    fn each(
        &mut self,
        field: Field,
        column: usize,
        store: impl Fn(&mut RecordedFlight, Series),
    ) -> Result<()> {
        let values = self.sheet.values(field, column)?;
        for (flight, span) in self.flights.iter_mut().zip(&self.spans) {
            store(flight, span.clone().filter_map(|row| Some((self.times[row], values[row]?))).collect());
            flight.columns.insert(self.sheet.heading(column).to_owned(), field.name);
        }
        Ok(())
    }

    /// Each engine's own flow is best, then the total, then one that stands for all.
    fn read_fuel_flow(&mut self) -> Result<()> {
        let mut numbered = self.sheet.columns(FUEL_FLOW)?;
        numbered.remove(&None);
        let add_engine = |flight: &mut RecordedFlight, series| match &mut flight.recording.fuel_flow {
            FuelFlow::ByEngine(engines) => engines.push(series),
            other => *other = FuelFlow::ByEngine(vec![series]),
        };
        if numbered.len() < 2
            && self
                .set(TOTAL_FUEL_FLOW, |flight, series| flight.recording.fuel_flow = FuelFlow::Total(series))?
        {
            return Ok(());
        }
        if numbered.is_empty() && !self.set(ENGINE_FUEL_FLOW, add_engine)? {
            self.set(FUEL_FLOW, |flight, series| flight.recording.fuel_flow = FuelFlow::Unstated(series))?;
        }
        numbered.into_values().try_for_each(|column| self.each(FUEL_FLOW, column, add_engine))
    }
}

/// From `143005.5`, which a spreadsheet may have robbed of its leading zeros.
fn with_colons(digits: &str) -> Option<String> {
    let (whole, places) = digits.split_once(['.', ',']).unwrap_or((digits, "0"));
    let whole: u32 = whole.parse().ok()?;
    Some(format!("{}:{}:{}.{places}", whole / 10_000, whole / 100 % 100, whole % 100))
}
