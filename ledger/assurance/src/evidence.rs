//! The checklist of what a verifier will ask for.

use washledger_events::decimal::{fixed, shortest, whole};
use washledger_methodology::{Fleet, SettingKey, Table};
use washledger_proto::setting;

use crate::EvidenceItem;
use crate::check::exact;
use crate::doubt::Settlement;
use crate::doubts::ties_out;
use crate::inquiry::{Inquiry, reductions_of};
use crate::support::Topic;

pub(crate) fn checklist(inquiry: &Inquiry<'_>) -> Vec<EvidenceItem> {
    let item = |item: &str, title: &str, lacking: Option<String>| EvidenceItem {
        item: item.to_owned(),
        title: title.to_owned(),
        present: lacking.is_none(),
        detail: lacking.unwrap_or_default(),
    };
    let flying = inquiry.flying_fleets();
    let fleets = if flying.is_empty() { inquiry.settings.fleets().cloned().collect() } else { flying };
    let lacking = |has: &dyn Fn(&Fleet) -> bool, cure: &str| {
        let ids: Vec<&str> = fleets.iter().filter(|fleet| !has(fleet)).map(|fleet| &*fleet.id).collect();
        (!ids.is_empty()).then(|| format!("Missing for {}. {cure}", ids.join(", ")))
    };
    let is_approved = |fleet: &Fleet| {
        let key = SettingKey::new(Table::Fleet, &fleet.id, 0);
        let Some(setting::Table::Fleet(stored)) = inquiry.settings.get(&key).and_then(|it| it.table.as_ref())
        else {
            return false;
        };
        stored.fuel_model.as_ref().is_some_and(|model| !model.approved_by.is_empty())
            && inquiry.has_document(&key, Topic::FuelModel)
    };
    let has_fuel =
        |fleet: &Fleet| inquiry.reported(fleet, inquiry.year).is_some_and(|(_, it)| !it.fuel_kg.is_empty());
    let is_additional = inquiry.has_document(&SettingKey::new(Table::Project, "", 0), Topic::Additionality);
    vec![
        item(
            "calibration",
            "A calibration of ΔTSFC",
            lacking(
                &|fleet| inquiry.calibration(fleet).is_some(),
                "Import `trend` events, and run `washledger calibrate --apply`.",
            ),
        ),
        item(
            "fuel_model_approval",
            "The fuel model's approval",
            lacking(&is_approved, "Set `approved_by`, and attach the approval to the fleet."),
        ),
        item(
            "utilization",
            "A utilization report that ties out",
            lacking(
                &|fleet| ties_out(inquiry, fleet),
                "Import a `utilization` report whose cycles and hours are within 2% of the ledger's.",
            ),
        ),
        item(
            "fuel_burned",
            "The fuel that was burned",
            lacking(&has_fuel, "Give `fuel_kg` in the `utilization` report."),
        ),
        item(
            "additionality",
            "A demonstration of additionality",
            (!is_additional).then(|| "Attach it to `project`.".to_owned()),
        ),
        // They come after what they cover, so the ledger ticks this off once it has read on.
        item(
            "cosignatures",
            "Cosignatures by outside witnesses",
            Some("None covers this year yet. Run `washledger witness` once it is frozen.".to_owned()),
        ),
    ]
}

/// ER_y with each calibrated gain at the low end of its interval.
pub(crate) fn low_reductions(inquiry: &mut Inquiry<'_>) -> Option<String> {
    let mut low = Settlement::default();
    for fleet in inquiry.flying_fleets() {
        if let Some((_, calibration)) = inquiry.calibration(&fleet) {
            let percent = shortest(&exact(&calibration.low_percent).max(whole(0)), 6);
            low.add(&Settlement::editing_fleet(&fleet.id, move |stored| {
                stored.tsfc_gain_percent.clone_from(&percent)
            }));
        }
    }
    (!low.is_empty()).then(|| fixed(&reductions_of(&inquiry.settled(&low)), 6))
}
