//! What stands behind a setting's values: a calibration on the ledger, or a document attached to it.

use washledger_events::decimal::whole;
use washledger_methodology::{Fleet, SettingKey};
use washledger_proto::{Calibration, Setting, setting};

use crate::check::exact;
use crate::inquiry::Inquiry;

/// What a document can be about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Topic {
    FuelModel,
    Gain,
    Acfc,
    Penetration,
    Correlation,
    Additionality,
    /// The crediting period, the discount, a fuel's values or another choice.
    Other,
}

/// Words in a document's name or description that say what it is about.
const TOPIC_WORDS: [(Topic, &[&str]); 6] = [
    (Topic::FuelModel, &["fuelmodel", "approv", "fuelburn"]),
    (Topic::Gain, &["tsfc", "gain"]),
    (Topic::Acfc, &["acfc", "contamination"]),
    (Topic::Penetration, &["penetration"]),
    (Topic::Correlation, &["correlation"]),
    (Topic::Additionality, &["additional"]),
];

impl Topic {
    /// The part of a setting that such a document vouches for.
    fn value_in(self, setting: &Setting) -> String {
        match (self, &setting.table) {
            (Self::Additionality, _) => String::new(),
            (Self::FuelModel, Some(setting::Table::Fleet(fleet))) => {
                format!(
                    "{:?}",
                    fleet.fuel_model.as_ref().map(|model| (&model.points, &model.unit, model.engines))
                )
            }
            (Self::Gain, Some(setting::Table::Fleet(fleet))) => fleet.tsfc_gain_percent.clone(),
            (Self::Acfc, Some(setting::Table::Fleet(fleet))) => fleet.acfc.to_string(),
            (Self::Penetration, Some(setting::Table::Fleet(fleet))) => fleet.penetration_percent.clone(),
            (Self::Correlation, Some(setting::Table::Fleet(fleet))) => format!("{:?}", fleet.correlation),
            (_, table) => format!("{table:?}"),
        }
    }
}

impl<'a> Inquiry<'a> {
    /// The setting that stood just before the entry at `index`.
    pub(crate) fn setting_before(&self, key: &SettingKey, index: u64) -> Option<&'a Setting> {
        let earlier = self
            .facts
            .settings
            .iter()
            .rfind(|(at, it)| *at < index && SettingKey::of(it).as_ref() == Some(key));
        earlier.map(|(_, setting)| setting).filter(|setting| !setting.retired)
    }

    /// Whether a document was attached to the setting while it had today's value. One that names some topics
    /// vouches only for those, and one that names none for the whole setting.
    pub(crate) fn has_document(&self, key: &SettingKey, topic: Topic) -> bool {
        let (target, now) = (key.to_string(), self.settings.get(key).map(|setting| topic.value_in(setting)));
        self.facts.attachments.iter().filter(|(_, it)| it.target.eq_ignore_ascii_case(&target)).any(
            |(index, it)| {
                let words = crate::known_types::plain(&format!("{} {}", it.name, it.description))
                    .to_ascii_lowercase();
                let named =
                    TOPIC_WORDS.iter().filter(|(_, parts)| parts.iter().any(|part| words.contains(part)));
                let named: Vec<Topic> = named.map(|(topic, _)| *topic).collect();
                (named.is_empty() || named.contains(&topic))
                    && self.setting_before(key, *index).map(|then| topic.value_in(then)) == now
            },
        )
    }

    /// The fleet's latest calibration with its index, if its values are still the fleet's.
    pub(crate) fn calibration(&self, fleet: &Fleet) -> Option<&'a (u64, Calibration)> {
        let latest =
            self.facts.calibrations.iter().rfind(|(_, it)| it.fleet.eq_ignore_ascii_case(&fleet.id))?;
        let gain = exact(&latest.1.tsfc_gain_percent).max(whole(0));
        (gain == &fleet.gain * whole(100) && latest.1.acfc == fleet.acfc).then_some(latest)
    }
}
