//! Voids, grouped by the import that their events came from and by their reason.

use std::collections::{BTreeMap, HashMap};
use std::ops::ControlFlow;

use anyhow::Result;
use serde::Serialize;
use washledger_ledger::{EntryFilter, View};

const NAMED_EVENTS: usize = 2;

#[derive(Serialize)]
pub(super) struct VoidGroup<'a> {
    /// Null for events that came by another way, or never came.
    import: Option<u64>,
    file: Option<&'a str>,
    reason: &'a str,
    count: usize,
    first_index: u64,
    /// The first few.
    targets: Vec<&'a str>,
}

/// In log order.
pub(super) fn void_groups(view: &View) -> Result<Vec<VoidGroup<'_>>> {
    let (voids, mut imports) = (view.voids(), HashMap::new());
    if !voids.is_empty() && !view.totals.register.imports.is_empty() {
        let mut filter = EntryFilter::default();
        filter.voided_only = true;
        view.for_each_entry(&filter, |entry| {
            imports.insert(entry.id(), entry.source.import);
            ControlFlow::Continue(())
        })?;
    }
    let mut groups = BTreeMap::new();
    for void in voids {
        let import = imports.get(&void.target).copied().filter(|number| *number != 0);
        let group = groups.entry((import, &*void.reason)).or_insert_with(|| {
            let file =
                view.totals.register.imports.iter().find(|it| Some(it.number) == import).map(|it| &*it.file);
            VoidGroup {
                import,
                file,
                reason: &void.reason,
                count: 0,
                first_index: void.index,
                targets: Vec::new(),
            }
        });
        group.count += 1;
        group.targets.extend((group.count <= NAMED_EVENTS).then_some(&*void.target));
    }
    let mut groups: Vec<VoidGroup<'_>> = groups.into_values().collect();
    groups.sort_by_key(|group| group.first_index);
    Ok(groups)
}

impl VoidGroup<'_> {
    pub(super) fn cells(&self) -> [String; 5] {
        let targets = self.targets.join(", ") + if self.count > NAMED_EVENTS { ", ..." } else { "" };
        let from = self.import.zip(self.file).map(|(number, file)| format!("{file} (import {number})"));
        [
            self.count.to_string(),
            self.first_index.to_string(),
            targets,
            from.unwrap_or_default(),
            self.reason.to_owned(),
        ]
    }
}
