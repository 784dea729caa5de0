//! Values in the operator's favour that have nothing behind them. A `source` is only a sentence.

use num_traits::Signed;
use washledger_events::decimal::{Exact, fraction, shortest, whole};
use washledger_events::units::Dimension;
use washledger_methodology::{Edition, Fleet, SettingKey, Table, defaults};
use washledger_proto::{self as proto, Setting, setting};

use crate::Case;
use crate::check::exact;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::inquiry::Inquiry;
use crate::support::Topic;

const MOVED: Kind = Kind {
    code: "setting_moved_after_events",
    message: "A setting was moved in the operator's favour after the year's flights began to come in, with nothing behind it.",
    action: "Put the earlier value back with `washledger configure`, or support the new one with `washledger attach FILE --to SETTING`.",
};
const GAIN: Kind = Kind {
    code: "gain_unsupported",
    message: "ΔTSFC, the fuel that a wash saves, is above 1.5%, and was typed in with no calibration or document behind it.",
    action: "Measure it with `washledger calibrate --fleet NAME --apply`, or set `tsfc_gain_percent` to 1.5 or less, or support it with `washledger attach FILE --to FLEET --description 'TSFC study'`.",
};
pub(super) const ACFC: Kind = Kind {
    code: "acfc_unsupported",
    message: "ACFC, the cycles in which an engine gets fully dirty, is above the methodology's 800, with no fitted calibration or document behind it.",
    action: "Measure it with `washledger calibrate --fleet NAME --fit-acfc --apply`, or set `acfc` to 800, or support it with `washledger attach FILE --to FLEET --description 'ACFC study'`.",
};
const PENETRATION: Kind = Kind {
    code: "penetration_unsupported",
    message: "BP, the share of washes that would have been done anyway, is below the methodology's 5%, with no document behind it.",
    action: "Set `penetration_percent` to 5, or support it with `washledger attach FILE --to FLEET --description 'penetration survey'`.",
};
const DISCOUNT: Kind = Kind {
    code: "discount_unsupported",
    message: "The draft edition's discount is above 0.90, with no document behind it.",
    action: "Set `discount` to 0.90, or support it with `washledger attach FILE --to project`.",
};
const FUEL: Kind = Kind {
    code: "fuel_factor_unsupported",
    message: "A fleet's fuel gives over 2% more CO2 than jet kerosene, with no certificate behind it.",
    action: "Check the fuel's values and units, or support them with `washledger attach FILE --to SETTING`.",
};

pub(super) const TYPED_GAIN_PERCENT: &str = "1.5";
const KEROSENE_CO2: &str = "3.15315";

/// Puts one field of `now` back to what `then` had.
type Revert<T> = fn(now: &mut T, then: &T);

const FLEET_FIELDS: [(&str, Topic, Revert<proto::Fleet>); 6] = [
    ("fuel_model", Topic::FuelModel, |now, then| now.fuel_model.clone_from(&then.fuel_model)),
    ("tsfc_gain_percent", Topic::Gain, |now, then| now.tsfc_gain_percent.clone_from(&then.tsfc_gain_percent)),
    ("acfc", Topic::Acfc, |now, then| now.acfc = then.acfc),
    ("penetration_percent", Topic::Penetration, |now, then| {
        now.penetration_percent.clone_from(&then.penetration_percent)
    }),
    ("utilization", Topic::Other, |now, then| now.utilization.clone_from(&then.utilization)),
    ("fuel", Topic::Other, |now, then| now.fuel.clone_from(&then.fuel)),
];
const PROJECT_FIELDS: [(&str, Revert<proto::Project>); 5] = [
    ("crediting_end", |now, then| now.crediting_end.clone_from(&then.crediting_end)),
    ("crediting_start", |now, then| now.crediting_start.clone_from(&then.crediting_start)),
    ("young_engine_decay", |now, then| now.young_engine_decay.clone_from(&then.young_engine_decay)),
    ("discount", |now, then| now.discount.clone_from(&then.discount)),
    ("edition", |now, then| (now.edition, now.discount) = (then.edition.clone(), then.discount.clone())),
];

/// Returns what puts the moved settings back.
pub(super) fn search(inquiry: &mut Inquiry<'_>, doubts: &mut Doubts) -> Settlement {
    let mut reverted = Settlement::default();
    for (fleet, case, settlement) in moves(inquiry) {
        if inquiry.price(&settlement).is_positive() {
            reverted.add(&settlement);
            doubts.raise(MOVED, &fleet, case, settlement);
        }
    }
    let mut fleets = inquiry.flying_fleets();
    fleets.iter().for_each(|fleet| unsupported(inquiry, fleet, doubts));
    fleets.sort_by_key(|fleet| fleet.fuel.to_ascii_lowercase());
    fleets.dedup_by_key(|fleet| fleet.fuel.to_ascii_lowercase());
    fleets.iter().for_each(|fleet| rich_fuel(inquiry, fleet, doubts));
    let key = SettingKey::new(Table::Project, "", 0);
    let discount =
        inquiry.settings.project().filter(|it| it.edition == Edition::Draft).map(|it| it.discount.clone());
    if let Some(discount) =
        discount.filter(|it| *it > exact(defaults::DISCOUNT) && !inquiry.has_document(&key, Topic::Other))
    {
        let settlement = Settlement::editing(key, |setting| {
            if let Some(setting::Table::Project(project)) = &mut setting.table {
                at_most(&mut project.discount, &exact(defaults::DISCOUNT));
            }
        });
        doubts.raise(
            DISCOUNT,
            "",
            Case::new("project", None, format!("it is {}", shortest(&discount, 6)), Vec::new()),
            settlement,
        );
    }
    reverted
}

/// Lowers a stored decimal, so that two edits of one value leave the lower.
pub(super) fn at_most(stored: &mut String, limit: &Exact) {
    *stored = shortest(&exact(stored).min(limit.clone()).max(whole(0)), 9);
}

fn is_calibrated(inquiry: &Inquiry<'_>, fleet: &Fleet, topic: Topic) -> bool {
    inquiry
        .calibration(fleet)
        .is_some_and(|(_, it)| topic == Topic::Gain || (topic == Topic::Acfc && it.fit_acfc))
}

fn unsupported(inquiry: &Inquiry<'_>, fleet: &Fleet, doubts: &mut Doubts) {
    let key = SettingKey::new(Table::Fleet, &fleet.id, 0);
    let mut doubt = |kind, topic, value: String, edit: fn(&mut proto::Fleet)| {
        if !is_calibrated(inquiry, fleet, topic) && !inquiry.has_document(&key, topic) {
            let case = Case::new(&key.to_string(), None, format!("it is {value}"), Vec::new());
            doubts.raise(kind, &fleet.id, case, Settlement::editing_fleet(&fleet.id, edit));
        }
    };
    let [gain, penetration] = [&fleet.gain, &fleet.penetration].map(|share| share * whole(100));
    if gain > exact(TYPED_GAIN_PERCENT) {
        doubt(GAIN, Topic::Gain, format!("{}%", shortest(&gain, 6)), |it| {
            at_most(&mut it.tsfc_gain_percent, &exact(TYPED_GAIN_PERCENT))
        });
    }
    if fleet.acfc > defaults::ACFC {
        doubt(ACFC, Topic::Acfc, format!("{} cycles", fleet.acfc), |it| {
            it.acfc = it.acfc.min(defaults::ACFC)
        });
    }
    if penetration < exact(defaults::PENETRATION_PERCENT) {
        doubt(PENETRATION, Topic::Penetration, format!("{}%", shortest(&penetration, 6)), |it| {
            it.penetration_percent =
                shortest(&exact(&it.penetration_percent).max(exact(defaults::PENETRATION_PERCENT)), 9);
        });
    }
}

fn rich_fuel(inquiry: &Inquiry<'_>, fleet: &Fleet, doubts: &mut Doubts) {
    let factor =
        inquiry.settings.fuel(&fleet.fuel, inquiry.year).and_then(|fuel| fuel.co2_per(Dimension::Mass));
    let fuel_key = inquiry.settings.in_year(Table::Fuel, &fleet.fuel, inquiry.year).and_then(SettingKey::of);
    if let Some((factor, key)) = factor.zip(fuel_key)
        && factor > exact(KEROSENE_CO2) * fraction(102, 100)
        && !inquiry.has_document(&key, Topic::Other)
    {
        let case = Case::new(
            &key.to_string(),
            None,
            format!("{} kg of CO2 for each kg", shortest(&factor, 3)),
            Vec::new(),
        );
        let kerosene = proto::Fuel {
            co2: format!("{KEROSENE_CO2} kg/kg"),
            density: "0.8 kg/L".to_owned(),
            ..Default::default()
        };
        doubts.raise(
            FUEL,
            "",
            case,
            Settlement::editing(key, move |it| it.table = Some(setting::Table::Fuel(kerosene.clone()))),
        );
    }
}

/// Each field that differs from what it was when the year's first flight came in, or else when it was first set, and what puts it back.
fn moves(inquiry: &Inquiry<'_>) -> Vec<(String, Case, Settlement)> {
    let (Some(first), mut moves) = (inquiry.facts.first_flying.get(&inquiry.year), Vec::new()) else {
        return Vec::new();
    };
    let mut try_field = |key: &SettingKey,
                         fleet: &str,
                         name: &str,
                         topic,
                         settlement: Settlement,
                         revert: &dyn Fn(&mut Setting)| {
        let Some(mut then) = inquiry.settings.get(key).cloned() else { return };
        revert(&mut then);
        if Some(&then) != inquiry.settings.get(key) && !inquiry.has_document(key, topic) {
            moves.push((
                fleet.to_owned(),
                Case::new(&key.to_string(), None, format!("`{name}` was {}", shown(name, &then)), Vec::new()),
                settlement,
            ));
        }
    };
    let table_then = |key: &SettingKey| {
        let mut all = inquiry.facts.settings.iter().map(|(_, it)| it);
        let earliest = || all.find(|it| SettingKey::of(it).as_ref() == Some(key));
        inquiry.setting_before(key, *first).or_else(earliest).and_then(|it| it.table.clone())
    };
    for fleet in inquiry.flying_fleets() {
        let key = SettingKey::new(Table::Fleet, &fleet.id, 0);
        let Some(setting::Table::Fleet(then)) = table_then(&key) else { continue };
        for (name, topic, revert) in
            FLEET_FIELDS.into_iter().filter(|(_, topic, _)| !is_calibrated(inquiry, &fleet, *topic))
        {
            let then = then.clone();
            let revert = move |now: &mut Setting| {
                if let Some(setting::Table::Fleet(now)) = &mut now.table {
                    revert(now, &then);
                }
            };
            try_field(
                &key,
                &fleet.id,
                name,
                topic,
                Settlement::editing(key.clone(), revert.clone()),
                &revert,
            );
        }
    }
    let key = SettingKey::new(Table::Project, "", 0);
    if let Some(setting::Table::Project(then)) = table_then(&key) {
        for (name, revert) in PROJECT_FIELDS {
            let then = then.clone();
            let revert = move |now: &mut Setting| {
                if let Some(setting::Table::Project(now)) = &mut now.table {
                    revert(now, &then);
                }
            };
            try_field(
                &key,
                "",
                name,
                Topic::Other,
                Settlement::editing(key.clone(), revert.clone()),
                &revert,
            );
        }
    }
    moves
}

/// One of the fields that can be put back, as `project.toml` would give it.
fn shown(name: &str, setting: &Setting) -> String {
    match (name, &setting.table) {
        ("fuel_model", Some(setting::Table::Fleet(proto::Fleet { fuel_model: Some(model), .. }))) => {
            let points: Vec<String> =
                model.points.iter().map(|it| format!("[{}, {}]", it.hours, it.fuel)).collect();
            format!("[{}], with unit = \"{}\" and engines = {}", points.join(", "), model.unit, model.engines)
        }
        ("tsfc_gain_percent", Some(setting::Table::Fleet(fleet))) => fleet.tsfc_gain_percent.clone(),
        ("acfc", Some(setting::Table::Fleet(fleet))) => fleet.acfc.to_string(),
        ("penetration_percent", Some(setting::Table::Fleet(fleet))) => fleet.penetration_percent.clone(),
        ("utilization", Some(setting::Table::Fleet(fleet))) => fleet.utilization.clone(),
        ("fuel", Some(setting::Table::Fleet(fleet))) => fleet.fuel.clone(),
        ("crediting_start", Some(setting::Table::Project(project))) => project.crediting_start.clone(),
        ("crediting_end", Some(setting::Table::Project(project))) => project.crediting_end.clone(),
        ("young_engine_decay", Some(setting::Table::Project(project))) => project.young_engine_decay.clone(),
        ("discount", Some(setting::Table::Project(project))) => project.discount.clone(),
        ("edition", Some(setting::Table::Project(project))) => project.edition.clone(),
        _ => "different".to_owned(),
    }
}
