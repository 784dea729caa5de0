//! Gathers a year's findings.

use std::collections::BTreeMap;
use std::sync::Arc;

use washledger_proto::{Example, Finding};

use super::codes::Code;
use crate::rules::v1::sums::EXAMPLES_PER_FINDING;
use crate::rules::v1::tally::Instance;

#[derive(Debug, Default)]
pub(crate) struct Findings(BTreeMap<Code, (u64, Vec<Example>)>);

impl Findings {
    /// Adds `count` cases. `remark`, if there is one, goes before each example's own detail.
    pub(crate) fn add(&mut self, code: Code, count: i128, instances: &[Arc<Instance>], remark: &str) {
        let (total, examples) = self.0.entry(code).or_default();
        *total += count as u64;
        let room = EXAMPLES_PER_FINDING - examples.len();
        examples.extend(instances.iter().take(room).map(|instance| Example {
            subject: instance.subject.to_string(),
            detail: if remark.is_empty() {
                instance.detail.clone()
            } else {
                format!("{remark}: {}", instance.detail)
            },
            event_ids: instance.event_ids.clone(),
        }));
    }

    /// Adds one case about a fleet or a setting.
    pub(crate) fn add_one(&mut self, code: Code, subject: &str, detail: String, event_id: Option<&str>) {
        let event_ids = event_id.map(str::to_owned).into_iter().collect();
        self.add(code, 1, &[Arc::new(Instance { at: 0, subject: subject.into(), detail, event_ids })], "");
    }

    pub(crate) fn blocks(&self) -> bool {
        self.0.keys().any(|code| code.text()[0] == "blocker")
    }

    pub(crate) fn into_list(self) -> Vec<Finding> {
        let finding = |(code, (count, examples)): (Code, (u64, Vec<Example>))| {
            let [severity, message, action] = code.text().map(str::to_owned);
            Finding { code: code.name().to_owned(), severity, count, examples, message, action }
        };
        self.0.into_iter().map(finding).collect()
    }
}
