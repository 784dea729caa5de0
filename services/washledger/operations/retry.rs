use anyhow::Result;
use serde::{Deserialize, Serialize};
use washledger_ledger::Ledger;
use washledger_readers::MessageReader;

use super::{Caller, Operation, ReadFlags, add_formats, installs};
use crate::rejections::{Rejections, Shelf};
use crate::server::feed::{Channel, Origin, Parcel, ReadParcel};

/// Reads the rejected messages that are kept once more, and stores the events of those that are now good.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Retry {
    pub(crate) flags: ReadFlags,
}

/// All but `appended` count messages.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Retried {
    pub(crate) mended: u64,
    pub(crate) appended: u64,
    pub(crate) still_rejected: u64,
    pub(crate) first_reason: Option<String>,
    pub(crate) not_kept: u64,
}

impl Operation for Retry {
    const NAME: &'static str = "retry";
    type Outcome = Retried;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Retried> {
        let (folder, view) = (ledger.folder().clone(), ledger.view().clone());
        let mut options = self.flags.options(caller.now)?;
        add_formats(&mut options, &view.totals);
        let engines = view.engines.clone();
        (options.installs, options.is_live) = (installs(|| engines, &[], &options), true);
        let (mut reader, mut rejections) = (MessageReader::new(&options)?, Rejections::new(&folder, &view));
        let (mut retried, mut mended, entries) =
            (Retried::default(), Vec::new(), &view.totals.register.rejection_entries);
        let mut transaction = ledger.begin(caller.now);
        transaction.set_source(caller.source(Self::NAME))?;
        for (done, recorded) in (0..).zip(entries) {
            (caller.progress)(done, entries.len() as u64);
            let entry = rejections.entry(recorded.index)?;
            let (mut parcel, mut places) = (Parcel::default(), Vec::new());
            let origin = Origin {
                topic: entry.topic.as_str().into(),
                partition: entry.partition,
                ..Origin::default()
            };
            for (place, message) in
                entry.messages.into_iter().enumerate().filter(|(_, message)| !message.is_mended)
            {
                if entry.is_kept && message.is_whole() {
                    let (offset, key, headers) = (message.offset, message.key, message.headers);
                    parcel.push(
                        Origin { offset, key, headers, ..origin.clone() },
                        message.received,
                        &message.payload,
                    );
                    places.push(Some(place));
                } else {
                    retried.not_kept += 1;
                }
            }
            let mut read = ReadParcel::new(parcel, &mut reader, Channel::named(&entry.channel));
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
        mended
            .iter()
            .try_for_each(|(index, hash, places)| Shelf::of(&folder).mark_mended(*index, hash, places))?;
        Ok(retried)
    }
}
