//! Works out which settings a new `project.toml` changes, and whether it may.

use washledger_events::Invalid;
use washledger_events::limits::NOTE_BYTES;
use washledger_methodology::{Edition, SettingKey, Settings, Table, defaults};
use washledger_proto::{Setting, setting};

use crate::LedgerError;
use crate::state::State;

/// The entries that turn the standing settings into `wanted`, completed by the defaults.
pub(crate) fn changes(
    state: &State,
    mut wanted: Vec<Setting>,
    reason: &str,
) -> Result<Vec<Setting>, LedgerError> {
    defaults::complete(&mut wanted);
    wanted.iter_mut().try_for_each(|setting| crate::calibration::keep_calibrated(state, setting, reason))?;
    let (old, new) = (state.projector.settings(), checked(&wanted)?);
    let changed = new
        .stored()
        .filter(|(key, setting)| old.get(key) != Some(setting))
        .map(|(_, setting)| setting.clone());
    let retired =
        old.stored().filter(|(key, _)| new.get(key).is_none()).map(|(_, setting)| retirement(setting));
    let changes: Vec<Setting> = changed
        .chain(retired)
        .map(|setting| Setting { reason: reason.trim().to_owned(), ..setting })
        .collect();

    if let (Some(before), Some(after)) = (&state.records.draft_period, new.project())
        && after.edition == Edition::Draft
        && (after.crediting.start < before.start || after.crediting.end > before.end)
    {
        let why = Invalid::new(
            "the draft edition does not allow a crediting period to be extended",
            "keep its dates",
        );
        return Err(LedgerError::BadSetting { key: SettingKey::new(Table::Project, "", 0), why });
    }
    if reason.len() > NOTE_BYTES {
        return Err(
            Invalid::new(format!("the reason is longer than {NOTE_BYTES} bytes"), "shorten it").into()
        );
    }
    for key in changes.iter().filter(|_| reason.trim().is_empty()).filter_map(SettingKey::of) {
        let mut frozen = state.records.register.snapshots.iter().map(|frozen| frozen.figures().year);
        if let Some(year) = frozen.find(|year| affects(&key, *year, old, &new)) {
            let why = Invalid::new(
                format!("the snapshot of {year} used this setting"),
                "say why it changes, with --reason TEXT",
            );
            return Err(LedgerError::BadSetting { key, why });
        }
    }
    Ok(changes)
}

fn checked(wanted: &[Setting]) -> Result<Settings, LedgerError> {
    let mut settings = Settings::default();
    for setting in wanted {
        let key =
            SettingKey::of(setting).ok_or_else(|| Invalid::new("a setting has no table", "give it one"))?;
        let applied = match settings.get(&key) {
            Some(_) => Err(Invalid::new(
                "it is given twice",
                "remove one, or give each an `id` or `year` of its own",
            )),
            None => settings.apply_new(setting),
        };
        applied.map_err(|why| LedgerError::BadSetting { key, why })?;
    }
    settings.check_whole().map_err(|(key, why)| match key {
        Some(key) => LedgerError::BadSetting { key, why },
        None => LedgerError::Refused(why),
    })?;
    Ok(settings)
}

fn retirement(old: &Setting) -> Setting {
    let table = old.table.as_ref().map(|table| match table {
        setting::Table::Project(_) => setting::Table::Project(Default::default()),
        setting::Table::Fleet(_) => setting::Table::Fleet(Default::default()),
        setting::Table::Fuel(_) => setting::Table::Fuel(Default::default()),
        setting::Table::Generator(_) => setting::Table::Generator(Default::default()),
        setting::Table::Vehicle(_) => setting::Table::Vehicle(Default::default()),
        setting::Table::Location(_) => setting::Table::Location(Default::default()),
        setting::Table::Acars(_) => setting::Table::Acars(Default::default()),
    });
    Setting { id: old.id.clone(), year: old.year, retired: true, table, ..Setting::default() }
}

/// Whether changing `key` replaces an entry that applied to `year`.
fn affects(key: &SettingKey, year: i32, old: &Settings, new: &Settings) -> bool {
    let applied = old.in_year(key.table, &key.id, year);
    let burns_it = |fuel: &str| fuel.eq_ignore_ascii_case(&key.id);
    let equipment = [Table::Generator, Table::Vehicle]
        .into_iter()
        .flat_map(|table| old.ids(table).map(move |id| (table, id)));
    let is_burnt = old.fleets().any(|fleet| burns_it(&fleet.fuel))
        || equipment
            .filter_map(|(table, id)| old.equipment(table, id, year))
            .any(|equipment| burns_it(&equipment.fuel));
    key.table != Table::Acars
        && applied.is_some()
        && applied != new.in_year(key.table, &key.id, year)
        && (key.table != Table::Fuel || is_burnt)
}
