//! Finds an engine in the ICAO Aircraft Engine Emissions Databank, as a workbook or as CSV.

use std::path::Path;

use anyhow::Result;
use washledger_emissions::Engine;
use washledger_events::Invalid;
use washledger_events::text::{is_placeholder, quoted};

use super::fields::{Field, field};
use super::sheet::{Sheet, TableFile};
use crate::table::Row;
use crate::{Measure, ReadOptions};

const SUGGESTIONS: usize = 5;

const UID: Field = field("uid_no", Measure::Plain, (0.0, 0.0), "uid");
const NAME: Field = field("engine_identification", Measure::Plain, (0.0, 0.0), "engine enginename");
const COMBUSTOR: Field = field("combustor_description", Measure::Plain, (0.0, 0.0), "combustor");
const SUPERSEDED: Field = field("data_superseded", Measure::Plain, (0.0, 0.0), "");
const FLOWS: [Field; 4] =
    [flow("fuel_flow_t_o"), flow("fuel_flow_c_o"), flow("fuel_flow_app"), flow("fuel_flow_idle")];
const NOX: [Field; 4] = [index("nox_ei_t_o"), index("nox_ei_c_o"), index("nox_ei_app"), index("nox_ei_idle")];
const CO: [Field; 4] = [index("co_ei_t_o"), index("co_ei_c_o"), index("co_ei_app"), index("co_ei_idle")];
const HC: [Field; 4] = [index("hc_ei_t_o"), index("hc_ei_c_o"), index("hc_ei_app"), index("hc_ei_idle")];

const fn flow(name: &'static str) -> Field {
    field(name, Measure::Flow, (0.0, 20.0), "")
}

const fn index(name: &'static str) -> Field {
    field(name, Measure::Index, (0.0, 1000.0), "")
}

/// A copy of the databank, with its columns found.
pub struct Databank {
    sheet: Sheet,
    name: usize,
    uid: Option<usize>,
    combustor: Option<usize>,
    superseded: Option<usize>,
}

/// The engine that needs no databank, by its name or UID. `how_else` says how to name a databank.
pub fn built_in(wanted: &str, how_else: &str) -> Result<Engine, Invalid> {
    let engine = Engine::trent_892();
    let key = key(wanted);
    let name = key.trim_start_matches("rollsroyce");
    if [&engine.name, &engine.uid].iter().any(|known| self::key(known) == name) {
        return Ok(engine);
    }
    let cure = format!("only \"{}\" is; for any other engine {how_else}", engine.name);
    Err(Invalid::value(wanted, "is not built in", cure))
}

/// The engine with this name or UID in the databank at `path`.
pub fn engine_in_file(path: &Path, wanted: &str) -> Result<Engine, Invalid> {
    let file = TableFile { path, name: &path.to_string_lossy(), options: &ReadOptions::default() };
    Databank::read(file).and_then(|databank| databank.engine(wanted)).map_err(|error| {
        let message = format!("{error:#}");
        let (cause, cure) = message.rsplit_once("; ").unwrap_or((&message, "check the databank"));
        Invalid::new(cause, cure)
    })
}

impl Databank {
    /// Takes the layout of any issue of the databank.
    pub fn read(file: TableFile<'_>) -> Result<Self> {
        let fields = [[UID, NAME, COMBUSTOR, SUPERSEDED], FLOWS, NOX, CO, HC].concat();
        let sheet = match super::older_databank::read(file) {
            Some(table) => Sheet::of(table, file, &fields)?,
            None => Sheet::read(file, &fields)?,
        };
        Ok(Self {
            name: Self::needed(&sheet, NAME)?,
            uid: sheet.column(UID)?,
            combustor: sheet.column(COMBUSTOR)?,
            superseded: sheet.column(SUPERSEDED)?,
            sheet,
        })
    }

    /// By UID, or by a name whose current entries agree.
    pub fn engine(&self, wanted: &str) -> Result<Engine> {
        let wanted_key = key(wanted);
        let having = |column: Option<usize>| -> Vec<&Row> {
            let rows = self.sheet.rows().iter();
            rows.filter(|row| !wanted_key.is_empty() && key(text(row, column)) == wanted_key).collect()
        };
        let mut rows =
            Some(having(self.uid)).filter(|rows| !rows.is_empty()).unwrap_or_else(|| having(Some(self.name)));
        if !rows.iter().all(|row| self.is_superseded(row)) {
            rows.retain(|row| !self.is_superseded(row));
        }
        let engines: Vec<Engine> = rows.iter().map(|row| self.engine_in(row)).collect::<Result<_>>()?;
        let numbers =
            |engine: &Engine| [engine.fuel_flow_kg_s, engine.nox_g_kg, engine.co_g_kg, engine.hc_g_kg];
        let why = match engines.last() {
            Some(last) if engines.iter().all(|engine| numbers(engine) == numbers(last)) => {
                return Ok(last.clone());
            }
            Some(_) => {
                let cure = format!("name one by its UID: {}", self.listed(rows));
                Invalid::value(wanted, "has several entries that differ", cure)
            }
            None => Invalid::value(wanted, "is not among its engines", self.suggestions(&wanted_key)),
        };
        Err(self.sheet.refuse(None, why))
    }

    fn needed(sheet: &Sheet, field: Field) -> Result<usize> {
        sheet.column(field)?.ok_or_else(|| {
            let cause = format!("no column holds `{}`", field.name.replace('_', " "));
            sheet.refuse(None, Invalid::new(cause, "use the databank's sheet of gaseous emissions"))
        })
    }

    fn engine_in(&self, row: &Row) -> Result<Engine> {
        let mut engine = Engine::default();
        (engine.name, engine.uid) = (row.text(self.name).to_owned(), text(row, self.uid).to_owned());
        let lists =
            [&mut engine.fuel_flow_kg_s, &mut engine.nox_g_kg, &mut engine.co_g_kg, &mut engine.hc_g_kg];
        for (value, field) in lists.into_iter().flatten().zip([FLOWS, NOX, CO, HC].concat()) {
            *value = self.sheet.value(field, Self::needed(&self.sheet, field)?, row)?;
        }
        Ok(engine)
    }

    fn is_superseded(&self, row: &Row) -> bool {
        let mark = text(row, self.superseded);
        !is_placeholder(mark) && !matches!(mark.to_lowercase().as_str(), "false" | "0" | "n")
    }

    fn suggestions(&self, wanted_key: &str) -> String {
        let wanted_key: String = wanted_key.chars().take(64).collect();
        let likeness = |row: &Row| {
            let likeness = |known: String| {
                let is_part = known.len() > 3 && (known.contains(&wanted_key) || wanted_key.contains(&known));
                strsim::normalized_damerau_levenshtein(&known, &wanted_key) + f64::from(is_part)
            };
            likeness(key(row.text(self.name))).max(likeness(key(text(row, self.uid))))
        };
        let current = self.sheet.rows().iter().filter(|row| !self.is_superseded(row));
        let mut near: Vec<(f64, &Row)> =
            current.map(|row| (likeness(row), row)).filter(|near| near.0 >= 0.55).collect();
        near.sort_by(|one, other| other.0.total_cmp(&one.0));
        if near.is_empty() {
            return "give its Engine Identification or its UID No".to_owned();
        }
        format!("did you mean {}?", self.listed(near.into_iter().take(SUGGESTIONS).map(|(_, row)| row)))
    }

    fn listed<'a>(&self, rows: impl IntoIterator<Item = &'a Row>) -> String {
        let entry = |row: &Row| {
            let details = [text(row, self.uid), text(row, self.combustor)];
            let details: Vec<&str> = details.into_iter().filter(|detail| !is_placeholder(detail)).collect();
            format!("{} ({})", quoted(row.text(self.name)), details.join(", "))
        };
        rows.into_iter().map(entry).collect::<Vec<_>>().join(", ")
    }
}

fn text(row: &Row, column: Option<usize>) -> &str {
    column.map_or("", |column| row.text(column))
}

/// Case, spaces and punctuation do not tell engines apart.
fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric() || *c == '+').flat_map(char::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use washledger_emissions::{Air, Cycle, ICAO_MINUTES, Method2};

    use super::*;

    #[test]
    fn every_engine_of_the_databank_gives_finite_results_or_a_reason() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/icao-databank-v32.csv");
        if !path.exists() {
            return writeln!(std::io::stderr(), "skipped: the ICAO databank is not in ../shared").unwrap();
        }
        let databank =
            Databank::read(TableFile { path: &path, name: "icao", options: &Default::default() }).unwrap();
        let air = Air { temperature_k: 250.0, pressure_pa: 60_000.0, mach: 0.5, relative_humidity: 0.6 };
        let mut reasons = Vec::new();
        for row in databank.sheet.rows() {
            let usable = databank.engine_in(row).and_then(|engine| Ok((Method2::new(&engine)?, engine)));
            let Ok((method, engine)) = usable.map_err(|why| reasons.push(format!("{why:#}"))) else {
                continue;
            };
            let lto = Cycle::new(&engine, 2, ICAO_MINUTES).lto;
            assert!(lto.fuel_kg > 0.0 && (lto.nox_kg + lto.co_kg + lto.hc_kg).is_finite(), "{engine:?}");
            for step in 0..=60 {
                let found = method.indices(engine.fuel_flow_kg_s[0] * f64::from(step) / 40.0, &air);
                let all = [found.ei_nox_g_kg, found.ei_co_g_kg, found.ei_hc_g_kg];
                assert!(all.iter().all(|index| *index > 0.0 && *index < 1000.0), "{engine:?}: {found:?}");
            }
        }
        assert_eq!((databank.sheet.rows().len(), reasons), (884, Vec::new()));
    }
}
