//! A setting as field names and text, for showing it or what changed in it.

use washledger_proto::Setting;
use washledger_proto::setting::Table;

use crate::certification;

/// The fields that are set, under their names in `project.toml`.
pub fn setting_fields(setting: &Setting) -> Vec<(&'static str, String)> {
    let mut fields = Vec::new();
    let mut add = |list: &[(&'static str, &String)]| {
        fields.extend(
            list.iter().filter(|(_, value)| !value.is_empty()).map(|(name, value)| (*name, (*value).clone())),
        );
    };
    match &setting.table {
        Some(Table::Project(project)) => add(&[
            ("name", &project.name),
            ("edition", &project.edition),
            ("crediting_start", &project.crediting_start),
            ("crediting_end", &project.crediting_end),
            ("young_engine_decay", &project.young_engine_decay),
            ("discount", &project.discount),
        ]),
        Some(Table::Fleet(fleet)) if !setting.retired => {
            add(&[
                ("airframe", &fleet.airframe),
                ("engine_model", &fleet.engine_model),
                ("engines", &if fleet.engines == 0 { String::new() } else { fleet.engines.to_string() }),
                ("fuel", &fleet.fuel),
                ("tsfc_gain_percent", &fleet.tsfc_gain_percent),
                ("acfc", &fleet.acfc.to_string()),
                ("penetration_percent", &fleet.penetration_percent),
                ("utilization", &fleet.utilization),
            ]);
            if let Some(model) = &fleet.fuel_model {
                let points: Vec<String> =
                    model.points.iter().map(|point| format!("{} h: {}", point.hours, point.fuel)).collect();
                add(&[
                    ("fuel_model.points", &points.join(", ")),
                    ("fuel_model.unit", &model.unit),
                    ("fuel_model.engines", &model.engines.to_string()),
                    ("fuel_model.source", &model.source),
                    ("fuel_model.approved_by", &model.approved_by),
                ]);
            }
            if let Some(correlation) = &fleet.correlation {
                add(&[
                    ("correlation.fuel_flow", &correlation.fuel_flow),
                    ("correlation.cruise_egt", &correlation.cruise_egt),
                    ("correlation.agreement", &correlation.agreement),
                ]);
            }
            if let Some(stored) = &fleet.certification {
                add(&[("certification.engine", &stored.engine), ("certification.uid", &stored.uid)]);
                for (name, list, _) in certification::lists(stored) {
                    add(&[(name, &list.join(", "))]);
                }
            }
        }
        Some(Table::Fuel(fuel)) => add(&[
            ("ncv", &fuel.ncv),
            ("carbon", &fuel.carbon),
            ("oxidation", &fuel.oxidation),
            ("density", &fuel.density),
            ("co2", &fuel.co2),
        ]),
        Some(Table::Generator(generator)) => add(&[("fuel", &generator.fuel), ("rate", &generator.rate)]),
        Some(Table::Vehicle(vehicle)) => add(&[("fuel", &vehicle.fuel), ("economy", &vehicle.economy)]),
        Some(Table::Location(location)) => add(&[("round_trip", &location.round_trip)]),
        Some(Table::Acars(format)) => {
            add(&[("label", &format.label), ("pattern", &format.pattern), ("phase", &format.phase)])
        }
        Some(Table::Fleet(_)) | None => {}
    }
    fields
}

/// One line for each field that differs, such as `acfc: 800 -> 900`.
pub fn setting_differences(old: &Setting, new: &Setting) -> Vec<String> {
    let all = |setting: &Setting| -> Vec<(String, String)> {
        let fields = setting_fields(setting).into_iter().map(|(name, value)| (name.to_owned(), value));
        let sources = setting.sources.iter().map(|(of, source)| {
            (if of == "source" { of.clone() } else { format!("source of {of}") }, source.clone())
        });
        [("id".to_owned(), setting.id.clone())].into_iter().chain(fields).chain(sources).collect()
    };
    let (old, new) = (all(old), all(new));
    let value = |fields: &[(String, String)], name: &str| {
        fields.iter().find(|(field, _)| field == name).map(|(_, value)| value.clone())
    };
    let dropped = old.iter().filter(|(name, _)| value(&new, name).is_none());
    let changed = new.iter().chain(dropped).map(|(name, _)| (name, value(&old, name), value(&new, name)));
    let shown = |value: Option<String>| value.unwrap_or_else(|| "(none)".to_owned());
    changed
        .filter(|(_, old, new)| old != new)
        .map(|(name, old, new)| format!("{name}: {} -> {}", shown(old), shown(new)))
        .collect()
}
