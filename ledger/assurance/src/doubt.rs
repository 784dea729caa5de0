//! A doubt: what was seen, and how the records would read if it were settled against the operator.

use std::collections::BTreeMap;
use std::rc::Rc;

use washledger_events::time::{Timestamp, format_time};
use washledger_methodology::{SettingKey, Settings, Table};
use washledger_projector::YearReport;
use washledger_projector::examining::Supposition;
use washledger_proto::event::Body;
use washledger_proto::{self as proto, Event, Setting, setting};

use crate::Case;
use crate::inquiry::{Inquiry, reductions_of};

/// One kind of doubt. In `action`, VOID stands for the command that voids its events, FLEET for its fleet's setting,
/// NAME for its fleet, and ID for its finding.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Kind {
    pub(crate) code: &'static str,
    pub(crate) message: &'static str,
    pub(crate) action: &'static str,
}

/// All the cases of one kind in one fleet.
#[derive(Default)]
pub(crate) struct Doubt {
    pub(crate) cases: Vec<Case>,
    pub(crate) settlement: Settlement,
}

/// By kind and fleet, in the order that they were first raised, which is the order in which edits apply.
#[derive(Default)]
pub(crate) struct Doubts(pub(crate) Vec<(Kind, String, Doubt)>);

type Edit = (SettingKey, Rc<dyn Fn(&mut Setting)>);

/// Changes to the records. With none, a doubt is shown though it has no price.
#[derive(Clone, Default)]
pub(crate) struct Settlement {
    pub(crate) voided: Vec<String>,
    pub(crate) added: Vec<Body>,
    pub(crate) unpaid: Vec<(String, Timestamp, u32)>,
    edits: Vec<Edit>,
}

impl Case {
    pub(crate) fn new(subject: &str, at: Option<Timestamp>, detail: String, events: Vec<String>) -> Self {
        Self { subject: subject.to_owned(), at: at.map(format_time).unwrap_or_default(), detail, events }
    }
}

impl Doubts {
    pub(crate) fn raise(&mut self, kind: Kind, fleet: &str, case: Case, settlement: Settlement) {
        let found = self.0.iter().rposition(|(own, of, _)| own.code == kind.code && of == fleet);
        let index = found.unwrap_or_else(|| {
            self.0.push((kind, fleet.to_owned(), Doubt::default()));
            self.0.len() - 1
        });
        self.0[index].2.cases.push(case);
        self.0[index].2.settlement.add(&settlement);
    }

    /// What settles all that have been raised so far.
    pub(crate) fn settlement(&self) -> Settlement {
        Settlement::of_all(self.0.iter().map(|(.., doubt)| &doubt.settlement))
    }

    /// Raises a case that is settled by voiding its events.
    pub(crate) fn raise_to_void(&mut self, kind: Kind, fleet: &str, case: Case) {
        let settlement = Settlement::voiding(case.events.clone());
        self.raise(kind, fleet, case, settlement);
    }
}

impl Settlement {
    pub(crate) fn voiding(voided: Vec<String>) -> Self {
        Self { voided, ..Self::default() }
    }

    pub(crate) fn adding(added: Vec<Body>) -> Self {
        Self { added, ..Self::default() }
    }

    pub(crate) fn counting(unpaid: Vec<(String, Timestamp, u32)>) -> Self {
        Self { unpaid, ..Self::default() }
    }

    pub(crate) fn editing(key: SettingKey, edit: impl Fn(&mut Setting) + 'static) -> Self {
        Self { edits: vec![(key, Rc::new(edit))], ..Self::default() }
    }

    pub(crate) fn editing_fleet(id: &str, edit: impl Fn(&mut proto::Fleet) + 'static) -> Self {
        Self::editing(SettingKey::new(Table::Fleet, id, 0), move |setting| {
            if let Some(setting::Table::Fleet(fleet)) = &mut setting.table {
                edit(fleet);
            }
        })
    }

    pub(crate) fn of_all<'a>(some: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut all = Self::default();
        some.into_iter().for_each(|one| all.add(one));
        all
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.voided.extend_from_slice(&other.voided);
        self.added.extend_from_slice(&other.added);
        self.unpaid.extend_from_slice(&other.unpaid);
        self.edits.extend_from_slice(&other.edits);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.voided.is_empty() && self.added.is_empty() && self.unpaid.is_empty() && self.edits.is_empty()
    }

    /// An edit that leaves its setting invalid is passed over.
    fn edited(&self, settings: &Settings) -> Settings {
        let (mut edited, mut stored) = (settings.clone(), BTreeMap::new());
        for (key, edit) in &self.edits {
            if let Some(mut setting) = stored.get(key).or(settings.get(key)).cloned() {
                edit(&mut setting);
                stored.extend(edited.apply(&setting).is_ok().then_some((key, setting)));
            }
        }
        edited
    }
}

impl Inquiry<'_> {
    /// The year as it would be under the rules.
    pub(crate) fn settled(&mut self, settlement: &Settlement) -> YearReport {
        if settlement.is_empty() {
            return self.report.clone();
        }
        let mut supposition = Supposition {
            voided: settlement.voided.clone(),
            unpaid: settlement.unpaid.clone(),
            settings: (!settlement.edits.is_empty()).then(|| settlement.edited(&self.settings).into()),
            ..Supposition::default()
        };
        for (row, body) in (0..).zip(&settlement.added) {
            // The size keeps it from any id in the log, and the tildes sort it after others of the same instant.
            let id = format!("~~supposed-{}-{row:09}", self.facts.log_size);
            let _ =
                supposition.events.push(&mut Event { id, body: Some(body.clone()) }, row, Timestamp::MAX / 2);
        }
        self.projector.suppose(&supposition).report(self.year).unwrap_or_else(|| self.report.clone())
    }

    /// What ER_y would lose. It is negative if it would gain.
    pub(crate) fn price(&mut self, settlement: &Settlement) -> washledger_events::decimal::Exact {
        self.reductions() - reductions_of(&self.settled(settlement))
    }
}
