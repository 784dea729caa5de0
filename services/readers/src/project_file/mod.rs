//! Reads `project.toml`, or the same as JSON, into settings, and finds all that is wrong with it in one run.

mod certification;
mod document;
mod faults;
mod fields;
mod fuel_names;
mod rules;
mod syntax;

use serde_json::{Map, Value};
use toml_edit::{Document, Item, TableLike};
use washledger_events::Invalid;
use washledger_events::text::is_placeholder;
use washledger_methodology::{SettingKey, Table};
use washledger_proto::{self as proto, Setting, setting};

pub use self::certification::DatabankEntry;
use self::certification::LookUp;
pub use self::document::{document, toml_of};
use self::faults::{MOST_FAULTS, field_of};
pub use self::faults::{ProjectFileError, SettingFault};
use self::fields::Fields;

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

/// The settings in a file, and where in it each one stands.
pub struct ProjectFile<'a> {
    pub settings: Vec<Setting>,
    /// What was read otherwise than it is written, and keys that do nothing under this edition.
    pub notes: Vec<String>,
    /// In JSON, the `version` of the settings that these were edited from.
    pub version: Option<u64>,
    name: &'a str,
    /// JSON is read as the TOML that it stands for, whose lines nobody sees.
    is_json: bool,
    /// For each setting, the lines of its keys.
    lines: Vec<Vec<(String, usize)>>,
}

/// A fault, after the index of its setting and its line.
type Found = (Option<usize>, Option<usize>, Invalid);

impl<'a> ProjectFile<'a> {
    /// Reads `text`, which messages call `name`. An unknown key is refused, and so is what no ledger would take.
    pub fn parse(name: &'a str, text: &str, look_up: LookUp<'_>) -> Result<Self, ProjectFileError> {
        let is_json = text.trim_start().starts_with('{');
        let mut file =
            Self { settings: Vec::new(), notes: Vec::new(), version: None, name, is_json, lines: Vec::new() };
        let (document, unparsed) = syntax::parse(file.as_toml(text).map_err(|why| file.locate(None, why))?);
        let mut found = document.map(|document| file.read(&document, look_up)).unwrap_or_default();
        // A value that could not be parsed was read as empty, which is no second fault.
        found.retain(|(_, line, _)| !unparsed.iter().any(|(bad, _)| Some(*bad) == *line));
        found.extend(unparsed.into_iter().map(|(line, why)| (None, Some(line), why)));
        if !found.is_empty() {
            return Err(file.error(found));
        }
        file.note_idle_keys();
        Ok(file)
    }

    /// Adds the file to a refusal of the settings, and the line if it is about the setting `key`.
    pub fn locate(&self, key: Option<&SettingKey>, why: Invalid) -> ProjectFileError {
        let index = self
            .settings
            .iter()
            .rposition(|setting| key.is_some() && SettingKey::of(setting).as_ref() == key);
        let why = match (key, index) {
            (Some(retired), None) => Invalid::new(format!("{retired}: {}", why.cause), why.cure),
            _ => why,
        };
        self.error(vec![(index, self.line_of(index, &why), why)])
    }

    fn line_of(&self, index: Option<usize>, why: &Invalid) -> Option<usize> {
        let lines = &self.lines[index?];
        lines
            .iter()
            .find(|(key, _)| Some(key.as_str()) == field_of(why))
            .or(lines.first())
            .map(|(_, line)| *line)
    }

    fn error(&self, mut found: Vec<Found>) -> ProjectFileError {
        found.sort_by_key(|(_, line, _)| line.unwrap_or(usize::MAX));
        let placed = |index: usize| {
            let key = SettingKey::of(&self.settings[index])?;
            let earlier = self.settings[..index].iter().filter_map(SettingKey::of);
            let place = earlier.filter(|other| other.table == key.table).count();
            Some((key, place))
        };
        let fault = |(index, line, why): Found| SettingFault {
            line: line.filter(|_| !self.is_json),
            setting: index.and_then(placed),
            why,
        };
        ProjectFileError {
            file: self.name.to_owned(),
            faults: found.into_iter().take(MOST_FAULTS).map(fault).collect(),
        }
    }

    fn as_toml(&mut self, text: &str) -> Result<String, Invalid> {
        let cure = "check that it is the settings file";
        if text.len() > FILE_BYTES {
            return Err(Invalid::new(format!("it is larger than {FILE_BYTES} bytes"), cure));
        }
        if !self.is_json {
            return Ok(text.to_owned());
        }
        let mut document: Map<String, Value> = serde_json::from_str(text)
            .map_err(|error| Invalid::new(format!("this is not JSON: {error}"), cure))?;
        let wrong = || Invalid::new("`version` is not a whole number", "send it as it came, or leave it out");
        self.version =
            document.shift_remove("version").map(|version| version.as_u64().ok_or_else(wrong)).transpose()?;
        Ok(toml_of(&document))
    }

    fn read(&mut self, document: &Document<String>, look_up: LookUp<'_>) -> Vec<Found> {
        let text = document.raw();
        let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line = |offset: usize| 1 + line_ends.partition_point(|end| *end < offset);
        let mut top = match Fields::new(text, document.as_table()) {
            Ok(top) => top,
            Err((offset, why)) => return vec![(None, Some(line(offset)), why)],
        };
        let mut found: Vec<Found> = Vec::new();
        for table in TABLES {
            let Some((offset, item)) = top.item(table.name()) else { continue };
            let wrong =
                || Invalid::new(format!("`{}` is not a table", table.name()), "start it with [[its name]]");
            for entry in top.noted(offset, tables_in(item).ok_or_else(wrong)) {
                let Ok(mut fields) = Fields::new(text, entry).map_err(|fault| top.faults.push(fault)) else {
                    continue;
                };
                let index = self.settings.len();
                self.settings.push(read_setting(table, &mut fields, look_up));
                self.lines
                    .push(fields.offsets().into_iter().map(|(key, offset)| (key, line(offset))).collect());
                found.extend(
                    fields.faults.into_iter().map(|(offset, why)| (Some(index), Some(line(offset)), why)),
                );
                if found.len() >= MOST_FAULTS {
                    return found;
                }
            }
        }
        top.finish();
        found.extend(top.faults.into_iter().map(|(offset, why)| (None, Some(line(offset)), why)));

        self.notes = fuel_names::resolve(&mut self.settings);
        let mut broken = rules::faults_in(&self.settings);
        if self.is_json {
            broken.extend(rules::unstated_engines(&self.settings));
        }
        // A value that could not be read is not missing as well.
        broken.retain(|(index, why)| {
            !found.iter().any(|(other, _, unread)| {
                other == index && field_of(why).is_some() && field_of(why) == field_of(unread)
            })
        });
        found.extend(broken.into_iter().map(|(index, why)| (index, self.line_of(index, &why), why)));
        found
    }

    fn note_idle_keys(&mut self) {
        let is_draft = |setting: &Setting| matches!(&setting.table, Some(setting::Table::Project(project)) if project.edition.starts_with("draft"));
        let (idle, edition) = if self.settings.iter().any(is_draft) {
            ("penetration_percent", "draft")
        } else {
            ("discount", "approved")
        };
        if self.lines.iter().flatten().any(|(key, _)| key == idle) {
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

fn read_setting(table: Table, fields: &mut Fields<'_>, look_up: LookUp<'_>) -> Setting {
    let id = if table == Table::Project { String::new() } else { fields.name("id") };
    let year = if table.is_yearly() { fields.count("year") as i32 } else { 0 };
    let values = match table {
        Table::Project => setting::Table::Project(proto::Project {
            name: fields.text("name"),
            edition: fields.word("edition"),
            crediting_start: fields.read("crediting_start", date),
            crediting_end: fields.read("crediting_end", date),
            young_engine_decay: fields.word("young_engine_decay"),
            discount: fields.number("discount"),
        }),
        Table::Fleet => setting::Table::Fleet(read_fleet(fields, look_up)),
        Table::Fuel => setting::Table::Fuel(proto::Fuel {
            ncv: fields.quantity("ncv"),
            carbon: fields.quantity("carbon"),
            oxidation: fields.number("oxidation"),
            density: fields.quantity("density"),
            co2: fields.quantity("co2"),
        }),
        Table::Generator => setting::Table::Generator(proto::Generator {
            fuel: fields.name("fuel"),
            rate: fields.quantity("rate"),
        }),
        Table::Vehicle => setting::Table::Vehicle(proto::Vehicle {
            fuel: fields.name("fuel"),
            economy: fields.quantity("economy"),
        }),
        Table::Acars => setting::Table::Acars(read_acars(fields)),
        _ => setting::Table::Location(proto::Location { round_trip: fields.quantity("round_trip") }),
    };
    fields.take_source();
    fields.take_sources();
    fields.finish();
    Setting {
        id,
        year,
        sources: std::mem::take(&mut fields.sources),
        table: Some(values),
        ..Setting::default()
    }
}

fn read_acars(fields: &mut Fields<'_>) -> proto::AcarsFormat {
    let format = proto::AcarsFormat {
        label: fields.text("label"),
        pattern: fields.text("pattern"),
        phase: fields.word("phase"),
    };
    // The ledger itself refuses a format that has no pattern.
    if !format.pattern.is_empty()
        && let Err(why) = crate::check_acars_format(&format)
    {
        fields.refuse(why);
    }
    format
}

fn read_fleet(fields: &mut Fields<'_>, look_up: LookUp<'_>) -> proto::Fleet {
    proto::Fleet {
        airframe: fields.text("airframe"),
        engine_model: fields.text("engine_model"),
        fuel: fields.name("fuel"),
        tsfc_gain_percent: fields.number("tsfc_gain_percent"),
        engines: fields.count("engines"),
        acfc: fields.count("acfc"),
        penetration_percent: fields.number("penetration_percent"),
        utilization: fields.word("utilization"),
        fuel_model: fields.nested("fuel_model", |model| proto::FuelModel {
            points: model
                .pairs("points")
                .into_iter()
                .map(|[hours, fuel]| proto::FuelPoint { hours, fuel })
                .collect(),
            unit: model.word("unit").trim_end_matches('s').to_owned(),
            engines: model.count("engines"),
            source: model.text("source"),
            approved_by: model
                .read("approved_by", |text| Ok(if is_placeholder(text) { "" } else { text }.to_owned())),
        }),
        correlation: fields.nested("correlation", |correlation| {
            correlation.take_source();
            proto::Correlation {
                fuel_flow: correlation.number("fuel_flow"),
                cruise_egt: correlation.number("cruise_egt"),
                agreement: correlation.number("agreement"),
            }
        }),
        certification: certification::read(fields, look_up).map(Box::new),
    }
}

fn date(text: &str) -> Result<String, Invalid> {
    crate::read_date(text).map(washledger_events::time::format_date)
}
