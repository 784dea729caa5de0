//! Holds settings to the methodology's rules. Those stop at the first fault, so each faulty value is swapped for
//! a sound one, and they are asked again.

use washledger_events::Invalid;
use washledger_methodology::{SettingKey, Settings, defaults};
use washledger_proto::setting::Table;
use washledger_proto::{FuelModel, FuelPoint, Setting};

use super::faults::{MOST_FAULTS, field_of};

/// Each fault, with the index of its setting unless it is about them all.
pub(super) fn faults_in(given: &[Setting]) -> Vec<(Option<usize>, Invalid)> {
    let (mut all, mut sound, mut faults) = (given.to_vec(), Settings::default(), Vec::new());
    defaults::complete(&mut all);
    let mut has_project = false;
    for (index, mut setting) in all.into_iter().enumerate() {
        has_project |= matches!(setting.table, Some(Table::Project(_)));
        if SettingKey::of(&setting).is_some_and(|key| sound.get(&key).is_some()) {
            let cure = "remove one, or give each an `id` or `year` of its own";
            faults.push((Some(index), Invalid::new("it is given twice", cure)));
        }
        while let Err(why) = sound.apply_new(&setting) {
            let before = setting.clone();
            stand_in(&mut setting, &why, index);
            if before == setting && faults.last().is_some_and(|(at, _)| *at == Some(index)) {
                break;
            }
            faults.push((Some(index), why));
        }
        if faults.len() >= MOST_FAULTS {
            return faults;
        }
    }
    while let Err((key, why)) = sound.check_whole() {
        let index = given.iter().rposition(|setting| key.is_some() && SettingKey::of(setting) == key);
        if key.is_some() || !has_project || sound.project().is_some() {
            faults.push((index, why));
        }
        let withdrawn = index.map(|index| Setting { retired: true, ..given[index].clone() });
        if faults.len() >= MOST_FAULTS || withdrawn.is_none_or(|setting| sound.apply(&setting).is_err()) {
            break;
        }
    }
    faults
}

/// `project.toml` has always let a fuel model be one engine's by default. Forms and programs must say.
pub(super) fn unstated_engines(given: &[Setting]) -> impl Iterator<Item = (Option<usize>, Invalid)> {
    given.iter().enumerate().filter_map(|(index, setting)| {
        let Some(Table::Fleet(fleet)) = &setting.table else { return None };
        let why =
            Invalid::new("it is not said whose fuel the points give", "say how many `engines` share it");
        (fleet.fuel_model.as_ref()?.engines == 0).then(|| (Some(index), why.in_field("fuel_model")))
    })
}

/// Gives the field that `why` refuses a value that passes.
fn stand_in(setting: &mut Setting, why: &Invalid, index: usize) {
    let set = |field: &mut String, value: &str| value.clone_into(field);
    let Some(table) = &mut setting.table else { return };
    match (table, field_of(why).unwrap_or_default()) {
        (_, "id") => setting.id = format!("#{index}"),
        (_, "year") => setting.year = 0,
        (Table::Project(project), field) => match field {
            "name" => set(&mut project.name, "name"),
            "crediting_start"
                if !project.crediting_end.is_empty() && project.crediting_start != project.crediting_end =>
            {
                set(&mut project.crediting_start, &project.crediting_end)
            }
            "crediting_start" => set(&mut project.crediting_start, "2024-01-01"),
            "young_engine_decay" => set(&mut project.young_engine_decay, "as-printed"),
            "discount" => set(&mut project.discount, "1"),
            "edition" => set(&mut project.edition, "vm0013-v1.0"),
            _ => set(&mut project.crediting_end, &project.crediting_start),
        },
        (Table::Fleet(fleet), field) => match field {
            "engines" => fleet.engines = 0,
            "acfc" => fleet.acfc = defaults::ACFC,
            "fuel" => set(&mut fleet.fuel, "jet-kerosene"),
            "tsfc_gain_percent" => set(&mut fleet.tsfc_gain_percent, "1"),
            "penetration_percent" => set(&mut fleet.penetration_percent, "5"),
            "utilization" => set(&mut fleet.utilization, "per-cycle"),
            "correlation" => fleet.correlation = None,
            "certification" => fleet.certification = None,
            _ => mend_model(&mut fleet.fuel_model, why),
        },
        (Table::Fuel(fuel), field) => match field {
            "ncv" => set(&mut fuel.ncv, "43 TJ/Gg"),
            "carbon" => set(&mut fuel.carbon, "20 t/TJ"),
            "oxidation" => set(&mut fuel.oxidation, "1"),
            "density" => set(&mut fuel.density, "0.8 kg/L"),
            _ => set(&mut fuel.co2, "3 t/t"),
        },
        (Table::Generator(generator), "fuel") => set(&mut generator.fuel, "diesel"),
        (Table::Generator(generator), _) => set(&mut generator.rate, "1 L/h"),
        (Table::Vehicle(vehicle), "fuel") => set(&mut vehicle.fuel, "diesel"),
        (Table::Vehicle(vehicle), _) => set(&mut vehicle.economy, "1 L/km"),
        (Table::Location(_) | Table::Acars(_), _) => {}
    }
}

fn mend_model(model: &mut Option<FuelModel>, why: &Invalid) {
    match model {
        Some(model) if why.cause.contains("`unit`") => model.unit = "kg".to_owned(),
        Some(model) if why.cause.contains("`engines`") => model.engines = 1,
        _ => {
            let points = ["1", "2"].map(|hours| FuelPoint { hours: hours.to_owned(), fuel: "1".to_owned() });
            *model = Some(FuelModel {
                points: points.into(),
                unit: "kg".to_owned(),
                engines: 1,
                ..FuelModel::default()
            });
        }
    }
}
