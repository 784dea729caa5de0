//! Reads `project.toml` into settings.

mod certification;
mod fields;

use toml_edit::{Document, Item, TableLike};
use washledger_events::Invalid;
use washledger_events::text::{is_placeholder, printable};
use washledger_methodology::{SettingKey, Table};
use washledger_proto::{self as proto, Setting, setting};

pub use self::certification::DatabankEntry;
use self::certification::LookUp;
use self::fields::{Fields, Located};

/// The file that `init` writes, to be filled in.
pub const TEMPLATE: &str = include_str!("template.toml");
/// The size of the largest file that is read.
pub const FILE_BYTES: usize = 1 << 20;

const TABLES: [Table; 7] = [
    Table::Project,
    Table::Fleet,
    Table::Fuel,
    Table::Generator,
    Table::Vehicle,
    Table::Location,
    Table::Acars,
];

/// A refused file, with the line where that is known.
#[derive(Debug, thiserror::Error)]
#[error("{}{}: {why}", printable(file), line.map(|line| format!(", line {line}")).unwrap_or_default())]
pub struct ProjectFileError {
    file: String,
    line: Option<usize>,
    why: Invalid,
}

/// The settings in a file, and where in it each one stands.
pub struct ProjectFile<'a> {
    pub settings: Vec<Setting>,
    /// Keys that are valid but do nothing under this edition.
    pub notes: Vec<String>,
    name: &'a str,
    text: &'a str,
    /// For each setting, the offsets of its keys.
    offsets: Vec<Vec<(String, usize)>>,
}

impl<'a> ProjectFile<'a> {
    /// Reads `text`, which messages call `name`. An unknown key is refused.
    pub fn parse(name: &'a str, text: &'a str, look_up: LookUp<'_>) -> Result<Self, ProjectFileError> {
        let mut file = Self { settings: Vec::new(), notes: Vec::new(), name, text, offsets: Vec::new() };
        file.read_tables(look_up).map_err(|(offset, why)| file.error(Some(offset), why))?;
        file.note_idle_keys();
        Ok(file)
    }

    /// Adds the file to a refusal of the settings, and the line if it is about the setting `key`.
    pub fn locate(&self, key: Option<&SettingKey>, why: Invalid) -> ProjectFileError {
        let Some(key) = key else { return self.error(None, why) };
        let table = self.settings.iter().rposition(|setting| SettingKey::of(setting).as_ref() == Some(key));
        let offset = table.and_then(|table| {
            let named =
                self.offsets[table].iter().find(|(field, _)| why.cause.starts_with(&format!("`{field}")));
            named.or(self.offsets[table].first()).map(|(_, offset)| *offset)
        });
        self.error(offset, Invalid::new(format!("{key}: {}", why.cause), why.cure))
    }

    fn error(&self, offset: Option<usize>, why: Invalid) -> ProjectFileError {
        let line =
            offset.map(|offset| 1 + self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count());
        ProjectFileError { file: self.name.to_owned(), line, why }
    }

    fn read_tables(&mut self, look_up: LookUp<'_>) -> Result<(), Located> {
        if self.text.len() > FILE_BYTES {
            return Err((
                0,
                Invalid::new(
                    format!("it is larger than {FILE_BYTES} bytes"),
                    "check that it is the settings file",
                ),
            ));
        }
        let document = Document::parse(self.text).map_err(|error| self.syntax_error(&error))?;
        let mut top = Fields::new(self.text, document.as_table())?;
        for table in TABLES {
            let Some((offset, item)) = top.item(table.name()) else { continue };
            let wrong = || {
                (
                    offset,
                    Invalid::new(format!("`{}` is not a table", table.name()), "start it with [[its name]]"),
                )
            };
            for entry in tables_in(item).ok_or_else(wrong)? {
                let mut fields = Fields::new(self.text, entry)?;
                self.settings.push(read_setting(table, &mut fields, look_up)?);
                self.offsets.push(fields.offsets());
            }
        }
        top.finish()
    }

    fn syntax_error(&self, error: &toml_edit::TomlError) -> Located {
        let offset = error.span().map_or(0, |span| span.start);
        let line_start = self.text.get(..offset).and_then(|before| before.rfind('\n')).map_or(0, |at| at + 1);
        let cure = match self.text[line_start..].lines().next().unwrap_or_default() {
            line if line.contains(['\u{201c}', '\u{201d}', '\u{201e}', '\u{2018}', '\u{2019}']) => {
                "use plain quotes (\"), not curly ones"
            }
            line if line.contains('\u{a0}') => "replace its non-breaking spaces with plain ones",
            _ => "put text and quantities in quotes, and write numbers with a decimal point",
        };
        (offset, Invalid::new(format!("this is not TOML: {}", printable(error.message())), cure))
    }

    fn note_idle_keys(&mut self) {
        let is_draft = |setting: &Setting| matches!(&setting.table, Some(setting::Table::Project(project)) if project.edition.starts_with("draft"));
        let (idle, edition) = if self.settings.iter().any(is_draft) {
            ("penetration_percent", "draft")
        } else {
            ("discount", "approved")
        };
        if self.offsets.iter().flatten().any(|(key, _)| key == idle) {
            self.notes.push(format!("`{idle}` has no effect under the {edition} edition"));
        }
    }
}

fn tables_in(item: &Item) -> Option<Vec<&dyn TableLike>> {
    match (item.as_array_of_tables(), item.as_array()) {
        (Some(tables), _) => Some(tables.iter().map(|table| table as _).collect()),
        (_, Some(values)) => {
            values.iter().map(|value| value.as_inline_table().map(|table| table as _)).collect()
        }
        _ => item.as_table_like().map(|table| vec![table]),
    }
}

fn read_setting(table: Table, fields: &mut Fields<'_>, look_up: LookUp<'_>) -> Result<Setting, Located> {
    let id = if table == Table::Project { String::new() } else { fields.name("id")? };
    let year = if table.is_yearly() { fields.count("year")? as i32 } else { 0 };
    let values = match table {
        Table::Project => setting::Table::Project(proto::Project {
            name: fields.text("name")?,
            edition: fields.word("edition")?,
            crediting_start: fields.read("crediting_start", date)?,
            crediting_end: fields.read("crediting_end", date)?,
            young_engine_decay: fields.word("young_engine_decay")?,
            discount: fields.number("discount")?,
        }),
        Table::Fleet => setting::Table::Fleet(read_fleet(fields, look_up)?),
        Table::Fuel => setting::Table::Fuel(proto::Fuel {
            ncv: fields.quantity("ncv")?,
            carbon: fields.quantity("carbon")?,
            oxidation: fields.number("oxidation")?,
            density: fields.quantity("density")?,
            co2: fields.quantity("co2")?,
        }),
        Table::Generator => setting::Table::Generator(proto::Generator {
            fuel: fields.name("fuel")?,
            rate: fields.quantity("rate")?,
        }),
        Table::Vehicle => setting::Table::Vehicle(proto::Vehicle {
            fuel: fields.name("fuel")?,
            economy: fields.quantity("economy")?,
        }),
        Table::Acars => setting::Table::Acars(read_acars(fields)?),
        _ => setting::Table::Location(proto::Location { round_trip: fields.quantity("round_trip")? }),
    };
    fields.take_source()?;
    fields.finish()?;
    Ok(Setting {
        id,
        year,
        sources: std::mem::take(&mut fields.sources),
        table: Some(values),
        ..Setting::default()
    })
}

fn read_acars(fields: &mut Fields<'_>) -> Result<proto::AcarsFormat, Located> {
    let format = proto::AcarsFormat {
        label: fields.text("label")?,
        pattern: fields.text("pattern")?,
        phase: fields.word("phase")?,
    };
    // The ledger itself refuses a format that has no pattern.
    if !format.pattern.is_empty() {
        crate::check_acars_format(&format).map_err(|why| fields.locate(why))?;
    }
    Ok(format)
}

fn read_fleet(fields: &mut Fields<'_>, look_up: LookUp<'_>) -> Result<proto::Fleet, Located> {
    Ok(proto::Fleet {
        airframe: fields.text("airframe")?,
        engine_model: fields.text("engine_model")?,
        fuel: fields.name("fuel")?,
        tsfc_gain_percent: fields.number("tsfc_gain_percent")?,
        engines: fields.count("engines")?,
        acfc: fields.count("acfc")?,
        penetration_percent: fields.number("penetration_percent")?,
        utilization: fields.word("utilization")?,
        fuel_model: nested(fields, "fuel_model", |model| {
            Ok(proto::FuelModel {
                points: model
                    .pairs("points")?
                    .into_iter()
                    .map(|[hours, fuel]| proto::FuelPoint { hours, fuel })
                    .collect(),
                unit: model.word("unit")?.trim_end_matches('s').to_owned(),
                engines: model.count("engines")?,
                source: model.text("source")?,
                approved_by: model.read("approved_by", |text| {
                    Ok(if is_placeholder(text) { "" } else { text }.to_owned())
                })?,
            })
        })?,
        correlation: nested(fields, "correlation", |correlation| {
            correlation.take_source()?;
            Ok(proto::Correlation {
                fuel_flow: correlation.number("fuel_flow")?,
                cruise_egt: correlation.number("cruise_egt")?,
                agreement: correlation.number("agreement")?,
            })
        })?,
        certification: certification::read(fields, look_up)?.map(Box::new),
    })
}

fn nested<T>(
    outer: &mut Fields<'_>,
    key: &'static str,
    read: impl FnOnce(&mut Fields<'_>) -> Result<T, Located>,
) -> Result<Option<T>, Located> {
    let Some(mut inner) = outer.table(key)? else { return Ok(None) };
    let value = read(&mut inner)?;
    inner.finish()?;
    let name = |of: String| if of == "source" { key.to_owned() } else { format!("{key}.{of}") };
    outer.sources.extend(inner.sources.into_iter().map(|(of, source)| (name(of), source)));
    Ok(Some(value))
}

fn date(text: &str) -> Result<String, Invalid> {
    crate::read_date(text).map(washledger_events::time::format_date)
}
