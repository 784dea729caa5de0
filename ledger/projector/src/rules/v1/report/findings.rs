//! Gathers a year's findings.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use washledger_proto::{Example, Finding};

use super::codes::Code;
use crate::RunningSums;
use crate::rules::v1::sums::EXAMPLES_PER_FINDING;
use crate::rules::v1::tally::{Instance, Measure};

/// The findings whose cases are the examples of each year's measure.
pub(crate) type Sources = BTreeMap<(i32, Measure), BTreeSet<Code>>;

#[derive(Debug, Default)]
pub(crate) struct Findings {
    by_code: BTreeMap<Code, (u64, Vec<Example>)>,
    pub(crate) sources: Sources,
}

impl Findings {
    /// Adds `count` cases, whose examples are those of a year's measure. `remark`, if there is one, goes before each
    /// example's own detail.
    pub(crate) fn add(
        &mut self,
        code: Code,
        count: i128,
        sums: &RunningSums,
        (year, measure): (i32, &Measure),
        remark: &str,
    ) {
        self.sources.entry((year, measure.clone())).or_default().insert(code);
        self.add_instances(code, count, &sums.examples(year, measure), remark);
    }

    fn add_instances(&mut self, code: Code, count: i128, instances: &[Arc<Instance>], remark: &str) {
        let (total, examples) = self.by_code.entry(code).or_default();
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
        self.add_instances(
            code,
            1,
            &[Arc::new(Instance { at: 0, subject: subject.into(), detail, event_ids })],
            "",
        );
    }

    pub(crate) fn blocks(&self) -> bool {
        self.by_code.keys().any(|code| code.text()[0] == "blocker")
    }

    pub(crate) fn into_list(self) -> Vec<Finding> {
        let finding = |(code, (count, examples)): (Code, (u64, Vec<Example>))| {
            let [severity, message, action] = code.text().map(str::to_owned);
            Finding { code: code.name().to_owned(), severity, count, examples, message, action }
        };
        self.by_code.into_iter().map(finding).collect()
    }
}
