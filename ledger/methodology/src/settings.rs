//! The settings that stand: of each key, the latest in the log.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use washledger_events::Invalid;
use washledger_events::decimal::Exact;
use washledger_events::format1::{FIRST_YEAR, LAST_YEAR};
use washledger_events::limits::{Bounds, FLEETS};
use washledger_events::text::{printable, quoted};
use washledger_events::units::{self, Dimension};
use washledger_proto::{Setting, setting};

use crate::{Equipment, Fleet, Fuel, Project, values};

/// A kind of table in `project.toml`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Table {
    Project,
    Fleet,
    Fuel,
    Generator,
    Vehicle,
    Location,
    Acars,
}

impl Table {
    /// As `project.toml` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Project => "project",
            Self::Fleet => "fleet",
            Self::Fuel => "fuel",
            Self::Generator => "generator",
            Self::Vehicle => "vehicle",
            Self::Location => "location",
            Self::Acars => "acars",
        }
    }

    /// Whether its entries may carry a `year`.
    pub fn is_yearly(self) -> bool {
        matches!(self, Self::Fuel | Self::Generator | Self::Vehicle)
    }
}

/// What a later setting must share with an earlier one to replace it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct SettingKey {
    pub table: Table,
    /// In lower case.
    pub id: String,
    /// 0 for none.
    pub year: i32,
}

impl SettingKey {
    pub fn new(table: Table, id: &str, year: i32) -> Self {
        Self { table, id: id.to_ascii_lowercase(), year }
    }

    /// `None` for a table that this release does not know.
    pub fn of(setting: &Setting) -> Option<Self> {
        let table = match setting.table.as_ref()? {
            setting::Table::Project(_) => Table::Project,
            setting::Table::Fleet(_) => Table::Fleet,
            setting::Table::Fuel(_) => Table::Fuel,
            setting::Table::Generator(_) => Table::Generator,
            setting::Table::Vehicle(_) => Table::Vehicle,
            setting::Table::Location(_) => Table::Location,
            setting::Table::Acars(_) => Table::Acars,
        };
        Some(Self::new(table, &setting.id, setting.year))
    }
}

/// `project`, `fleet:a320` or `fuel:diesel:2024`.
impl fmt::Display for SettingKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.table.name())?;
        if !self.id.is_empty() {
            write!(out, ":{}", printable(&self.id))?;
        }
        if self.year != 0 {
            write!(out, ":{}", self.year)?;
        }
        Ok(())
    }
}

#[derive(Debug, Clone, PartialEq)]
enum ExactSetting {
    Project(Project),
    Fleet(Arc<Fleet>),
    Fuel(Box<Fuel>),
    Equipment(Equipment),
    RoundTripKm(Exact),
    /// It concerns readers alone, which take it as stored.
    AcarsFormat,
}

/// Every standing setting, both as stored and as exact values.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings {
    entries: BTreeMap<SettingKey, (Setting, ExactSetting)>,
}

impl Settings {
    /// Sets or retires one key, as a log may. On a refusal nothing changes.
    pub fn apply(&mut self, setting: &Setting) -> Result<(), Invalid> {
        self.apply_within(setting, &Bounds::STORED)
    }

    /// [`apply`](Self::apply) for a setting that is not stored yet, and so is held to the limits on input.
    pub fn apply_new(&mut self, setting: &Setting) -> Result<(), Invalid> {
        // Format 1's readers pass over this field, so only new input is held to it.
        if matches!(&setting.table, Some(setting::Table::Fleet(fleet)) if fleet.engines > 4) {
            return Err(Invalid::new(
                "`engines` is out of range",
                "give 1 to 4: the engines on one aircraft",
            ));
        }
        self.apply_within(setting, &Bounds::NEW_INPUT)
    }

    fn apply_within(&mut self, setting: &Setting, bounds: &Bounds) -> Result<(), Invalid> {
        let (Some(key), Some(table)) = (SettingKey::of(setting), &setting.table) else {
            return Err(Invalid::new("the setting is of an unknown table", "use a later release"));
        };
        check_key(&key, setting, bounds)?;
        if setting.retired {
            self.entries.remove(&key);
        } else {
            let parsed = parse(&setting.id, table, bounds)?;
            self.entries.insert(key, (Setting { reason: String::new(), ..setting.clone() }, parsed));
        }
        Ok(())
    }

    /// Checks what no one table can show: that there is a project, and that every fuel named
    /// exists and converts to the unit in which it is used.
    pub fn check_whole(&self) -> Result<(), (Option<SettingKey>, Invalid)> {
        if self.project().is_none() {
            return Err((None, Invalid::new("there is no [project] table", "add one")));
        }
        if self.fleets().count() > FLEETS {
            return Err((None, Invalid::new(format!("there are over {FLEETS} fleets"), "split the project")));
        }
        for (key, (_, parsed)) in &self.entries {
            let (fuel, amount) = match parsed {
                ExactSetting::Fleet(fleet) => (&fleet.fuel, Dimension::Mass),
                ExactSetting::Equipment(equipment) => (&equipment.fuel, equipment.amount),
                ExactSetting::Project(_)
                | ExactSetting::Fuel(_)
                | ExactSetting::RoundTripKm(_)
                | ExactSetting::AcarsFormat => continue,
            };
            self.check_fuel(fuel, amount).map_err(|why| (Some(key.clone()), why))?;
        }
        Ok(())
    }

    fn check_fuel(&self, id: &str, amount: Dimension) -> Result<(), Invalid> {
        let years = SettingKey::new(Table::Fuel, id, 0)..=SettingKey::new(Table::Fuel, id, LAST_YEAR);
        let mut entries = self.entries.range(years).peekable();
        if entries.peek().is_none() {
            let known: Vec<_> = self.ids(Table::Fuel).map(printable).collect();
            let cure = format!("use one of {}, or add a [[fuel]] with that id", known.join(", "));
            return Err(Invalid::value(id, "is not a known fuel", cure).in_field("fuel"));
        }
        if entries.any(
            |(_, (_, parsed))| matches!(parsed, ExactSetting::Fuel(fuel) if fuel.co2_per(amount).is_none()),
        ) {
            let amount = format!("{amount:?}").to_lowercase();
            let cause =
                format!("the fuel {} gives no CO2 by {amount}, which is how it is used here", quoted(id));
            return Err(Invalid::new(cause, "give that fuel a `density` and an `ncv`, or use another unit"));
        }
        Ok(())
    }

    /// Every standing setting in the order of its key, without the reason that it was given.
    pub fn stored(&self) -> impl Iterator<Item = (&SettingKey, &Setting)> {
        self.entries.iter().map(|(key, (stored, _))| (key, stored))
    }

    /// The entry of exactly this key. [`in_year`](Self::in_year) also looks at earlier years.
    pub fn get(&self, key: &SettingKey) -> Option<&Setting> {
        self.entries.get(key).map(|(stored, _)| stored)
    }

    /// The entry that applies in `year`: the latest not after it, else the one with no year.
    pub fn in_year(&self, table: Table, id: &str, year: i32) -> Option<&Setting> {
        self.find(table, id, year).map(|(stored, _)| stored)
    }

    pub fn project(&self) -> Option<&Project> {
        match self.find(Table::Project, "", 0)? {
            (_, ExactSetting::Project(project)) => Some(project),
            _ => None,
        }
    }

    /// Here and in every lookup by id, ASCII letter case does not matter.
    pub fn fleet(&self, id: &str) -> Option<&Arc<Fleet>> {
        match self.find(Table::Fleet, id, 0)? {
            (_, ExactSetting::Fleet(fleet)) => Some(fleet),
            _ => None,
        }
    }

    /// Every fleet, in the byte order of its id.
    pub fn fleets(&self) -> impl Iterator<Item = &Arc<Fleet>> {
        let mut fleets: Vec<_> = self.ids(Table::Fleet).filter_map(|id| self.fleet(id)).collect();
        fleets.sort_by(|a, b| a.id.cmp(&b.id));
        fleets.into_iter()
    }

    /// The one that applies [in `year`](Self::in_year).
    pub fn fuel(&self, id: &str, year: i32) -> Option<&Fuel> {
        match self.find(Table::Fuel, id, year)? {
            (_, ExactSetting::Fuel(fuel)) => Some(fuel),
            _ => None,
        }
    }

    /// A generator or a vehicle, as `table` says.
    pub fn equipment(&self, table: Table, id: &str, year: i32) -> Option<&Equipment> {
        match self.find(table, id, year)? {
            (_, ExactSetting::Equipment(equipment)) => Some(equipment),
            _ => None,
        }
    }

    /// How far equipment is brought, there and back, for a wash at `location`.
    pub fn round_trip_km(&self, location: &str) -> Option<&Exact> {
        match self.find(Table::Location, location, 0)? {
            (_, ExactSetting::RoundTripKm(km)) => Some(km),
            _ => None,
        }
    }

    /// The ids in a table, each once, in lower case.
    pub fn ids(&self, table: Table) -> impl Iterator<Item = &str> {
        let mut ids: Vec<&str> =
            self.entries.keys().filter(|key| key.table == table).map(|key| &*key.id).collect();
        ids.dedup();
        ids.into_iter()
    }

    fn find(&self, table: Table, id: &str, year: i32) -> Option<&(Setting, ExactSetting)> {
        let years = SettingKey::new(table, id, 0)..=SettingKey::new(table, id, year.max(0));
        self.entries.range(years).next_back().map(|(_, entry)| entry)
    }
}

fn check_key(key: &SettingKey, setting: &Setting, bounds: &Bounds) -> Result<(), Invalid> {
    if key.table != Table::Project {
        values::name("id", &setting.id, bounds)?;
    } else if !setting.id.is_empty() {
        return Err(Invalid::new("the project has an `id`", "remove it"));
    } else if setting.retired {
        return Err(Invalid::new("the project is retired", "every ledger needs one"));
    }
    if key.year != 0 && !(key.table.is_yearly() && (FIRST_YEAR..=LAST_YEAR).contains(&key.year)) {
        let cure = format!("only fuels, generators and vehicles take one, from {FIRST_YEAR} to {LAST_YEAR}");
        return Err(Invalid::new(format!("`year` {} is not allowed", key.year), cure));
    }
    Ok(())
}

fn parse(id: &str, table: &setting::Table, bounds: &Bounds) -> Result<ExactSetting, Invalid> {
    Ok(match table {
        setting::Table::Project(project) => ExactSetting::Project(Project::new(project, bounds)?),
        setting::Table::Fleet(fleet) => ExactSetting::Fleet(Arc::new(Fleet::new(id, fleet, bounds)?)),
        setting::Table::Fuel(fuel) => ExactSetting::Fuel(Box::new(Fuel::new(fuel)?)),
        setting::Table::Generator(generator) => {
            ExactSetting::Equipment(Equipment::generator(id, generator, bounds)?)
        }
        setting::Table::Vehicle(vehicle) => ExactSetting::Equipment(Equipment::vehicle(id, vehicle, bounds)?),
        setting::Table::Acars(format) => {
            values::present("pattern", &format.pattern).map(|_| ExactSetting::AcarsFormat)?
        }
        setting::Table::Location(location) => {
            values::quantity("round_trip", &location.round_trip)?;
            let km = units::kilometres(&location.round_trip);
            ExactSetting::RoundTripKm(km.map_err(|why| why.in_field("round_trip"))?)
        }
    })
}

#[cfg(test)]
mod tests {
    use washledger_proto as proto;

    use super::*;

    fn fleet([id_bytes, acfc, points, fuel_kg]: [u32; 4]) -> Setting {
        let point = |place| proto::FuelPoint { hours: format!("{place}e-2"), fuel: fuel_kg.to_string() };
        let fleet = proto::Fleet {
            fuel: "diesel".into(),
            tsfc_gain_percent: "1".into(),
            acfc,
            fuel_model: Some(proto::FuelModel {
                points: (0..points).map(point).collect(),
                ..Default::default()
            }),
            ..Default::default()
        };
        let (id, table) = ("a".repeat(id_bytes as usize), Some(setting::Table::Fleet(fleet)));
        let mut all = vec![Setting { id, table, ..Setting::default() }];
        crate::defaults::complete(&mut all);
        all.swap_remove(0)
    }

    #[test]
    fn a_tighter_limit_refuses_settings_that_still_replay() {
        let tightenings: [fn(&mut Bounds); 4] = [
            |it| it.name_bytes -= 1,
            |it| it.acfc_cycles -= 1,
            |it| it.fuel_model_points -= 1,
            |it| it.cycle_fuel_kg -= 1,
        ];
        let (most, mut settings) = ([128, 100_000, 500, 1_000_000], Settings::default());
        assert_eq!(settings.apply(&fleet(most)), Ok(()));
        for (place, tighten) in tightenings.into_iter().enumerate() {
            let (mut limits, mut forged) = (Bounds::NEW_INPUT, most);
            tighten(&mut limits);
            forged[place] += 1;
            assert!(settings.apply_within(&fleet(most), &limits).is_err(), "{place}");
            assert!(settings.apply(&fleet(forged)).is_err(), "{place}");
        }
    }
}
