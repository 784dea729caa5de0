//! Gives rejected messages another try, once their cause is mended.

use std::collections::HashMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use washledger_events::Invalid;
use washledger_ledger::{Ledger, Transaction};

use super::{Caller, Operation, ReadFlags};
use crate::rejections::{MessageOrigin, RejectionShelf, Rejections};
use crate::{Channel, Parcel, ReadParcel, TopicReaders};

/// Reads the rejected messages that are kept once more, and stores the events of those that are now good.
#[derive(Debug, Serialize, Deserialize)]
pub struct RetryRejections {
    pub flags: ReadFlags,
}

/// What a retry mended. All but `appended` count messages.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Retried {
    pub mended: u64,
    pub appended: u64,
    pub still_rejected: u64,
    pub first_reason: Option<String>,
    pub not_kept: u64,
}

impl Operation for RetryRejections {
    const NAME: &'static str = "retry";
    type Outcome = Retried;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Retried> {
        let (folder, view) = (ledger.folder().clone(), ledger.view().clone());
        let mut readers = TopicReaders::new(self.flags.options(caller.now)?, &view)?;
        let mut rejections = Rejections::new(&folder, &view);
        let mut changes = ChangeOrder::default();
        let (mut retried, mut mended, entries) =
            (Retried::default(), Vec::new(), &view.totals.register.rejection_entries);
        let mut transaction = ledger.begin(caller.now);
        transaction.set_source(caller.source(Self::NAME))?;
        for (done, recorded) in (0..).zip(entries) {
            (caller.progress)(done, entries.len() as u64);
            let entry = rejections.entry(recorded.index)?;
            let (mut parcel, mut places) = (Parcel::default(), Vec::new());
            let origin = MessageOrigin {
                topic: entry.topic.as_str().into(),
                partition: entry.partition,
                ..MessageOrigin::default()
            };
            for (place, message) in
                entry.messages.into_iter().enumerate().filter(|(_, message)| !message.is_mended)
            {
                if entry.is_kept && message.is_whole() {
                    let (offset, key, headers) = (message.offset, message.key, message.headers);
                    parcel.push(
                        MessageOrigin { offset, headers, ..origin.clone() },
                        message.received,
                        key.as_deref(),
                        &message.payload,
                    );
                    places.push(Some(place));
                } else {
                    retried.not_kept += 1;
                }
            }
            let mut read =
                ReadParcel::new(parcel, &mut readers, Channel::named(&entry.channel), |item, origin| {
                    item.withdrawal().map_or(Ok(()), |it| changes.admit(it.id, origin.offset, &transaction))
                });
            retried.appended += read.append(&mut transaction)?;
            for (row, why) in read.rejected() {
                places[row] = None;
                retried.still_rejected += 1;
                retried.first_reason.get_or_insert_with(|| why.to_string());
            }
            let places: Vec<usize> = places.into_iter().flatten().collect();
            retried.mended += places.len() as u64;
            mended.extend((!places.is_empty()).then_some((entry.index, entry.hash, places)));
        }
        transaction.commit()?;
        // A crash before this only has them tried again, and their events are then duplicates.
        mended.iter().try_for_each(|(index, hash, places)| {
            RejectionShelf::of(&folder).mark_mended(*index, hash, places)
        })?;
        Ok(retried)
    }
}

/// For each row of a database, the offset before which its changes are out of date.
#[derive(Default)]
struct ChangeOrder(HashMap<String, i64>);

impl ChangeOrder {
    /// A change that is tried again must not undo one that came after it.
    fn admit(&mut self, id: String, offset: i64, transaction: &Transaction<'_>) -> Result<(), Invalid> {
        let is_known = transaction.versions(&id).latest.is_some();
        let latest = self.0.entry(id).or_insert(if is_known { i64::MAX } else { offset });
        if *latest > offset {
            let cure = "read its topic again in order, with `serve --kafka-reread`";
            return Err(Invalid::new("it changes a row of which the ledger may hold a later version", cure));
        }
        *latest = offset;
        Ok(())
    }
}
