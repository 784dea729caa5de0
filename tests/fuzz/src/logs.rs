//! Logs: as stored bytes, and as hostile entries under a good signature.

use std::sync::{Arc, LazyLock};

use prost::Message;
use washledger_events::EntryDecoder;
use washledger_ledger::{EntryFilter, Folder, Ledger, View};
use washledger_log::{Block, Body, CHECKPOINT_FILE, Disk, LOG_FOLDER, Place, SigningKey, Writer};
use washledger_proto::entry::Kind;
use washledger_proto::{Entry, Genesis, Source};

use crate::fake_disk::FakeDisk;
use crate::{NOW, split_at_mark};

static KEY: LazyLock<SigningKey> = LazyLock::new(|| SigningKey::generate("washledger/fuzz").unwrap());

/// The entries that follow a log's genesis.
#[derive(Message)]
pub(crate) struct Script {
    #[prost(bytes = "vec", repeated, tag = "1")]
    pub(crate) entries: Vec<Vec<u8>>,
    /// Seconds from [`NOW`] to when its blocks say that they were received.
    #[prost(int64, tag = "2")]
    delay: i64,
}

/// A checkpoint, a zero, the first segment's name, a zero, and that segment.
pub(crate) fn blocks(data: &[u8]) {
    let Some((checkpoint, rest)) = split_at_mark(data, 0) else { return };
    let Some((name, segment)) = split_at_mark(rest, 0) else { return };
    let (mut input, mut place, mut written) = (segment, Place::default(), Vec::new());
    while let Ok(Some(block)) = Block::read(&mut input, place) {
        block.write_to(&mut written).unwrap();
        place = block.next_place();
        assert_eq!(place.offset, written.len() as u64);
    }
    assert!(segment.starts_with(&written), "a block is written as it was read");

    let disk = Arc::new(FakeDisk::default());
    disk.create_folder(LOG_FOLDER).unwrap();
    disk.write(&format!("{LOG_FOLDER}/{}", String::from_utf8_lossy(name)), segment, false).unwrap();
    disk.write(CHECKPOINT_FILE, checkpoint, false).unwrap();
    if let Ok(view) = Folder::on_disk(disk).verify(&[], &|_, _| {}) {
        let covered = &segment[..view.log.chain().end().offset as usize];
        crate::evidence::assert_is_the_seed("log", &[checkpoint, covered].concat());
    }
}

pub(crate) fn entries(data: &[u8]) {
    let Some(disk) = Script::decode(data).ok().and_then(sign) else { return };
    let folder = Folder::on_disk(disk);
    let Ok(mut ledger) = Ledger::open(&folder, &|_, _| {}) else { return };
    let view = ledger.view().clone();
    read_everything(&folder, &view);

    // Whatever a writer adds to a log that verifies must verify too.
    let mut transaction = ledger.begin(NOW);
    for year in view.totals.accounts.active_years().into_iter().take(2) {
        let _ = transaction.freeze(year, view.totals.register.frozen(year).map(|_| "again"));
    }
    transaction.commit().unwrap();
    let verified = folder.verify(std::slice::from_ref(view.log.checkpoint()), &|_, _| {}).unwrap();
    ledger.save_index();
    let indexed = folder.totals(&|_, _| {}).unwrap();
    for year in view.totals.accounts.active_years().into_iter().take(3) {
        let figures =
            [&view.totals, &verified.totals, &indexed].map(|it| it.report(year).map(|it| it.figures));
        assert!(figures[0] == figures[1] && figures[1] == figures[2], "{figures:?}");
    }
}

fn sign(script: Script) -> Option<Arc<FakeDisk>> {
    let disk = Arc::new(FakeDisk::default());
    disk.create_folder("keys").unwrap();
    disk.write("keys/signing", KEY.secret().as_bytes(), true).unwrap();
    let genesis = Kind::Genesis(Genesis { verifier_key: KEY.verifier_key().to_string() });
    let (mut writer, mut body) = (Writer::create(disk.clone()).unwrap(), Body::default());
    body.push(&Entry { kind: Some(genesis), informational: false }.encode_to_vec()).unwrap();
    let close = |writer: &mut Writer, body: &mut Body| {
        if body.entries() > 0 {
            writer.push(NOW.wrapping_add(script.delay), Source::default(), std::mem::take(body)).unwrap();
        }
    };
    let mut decoder = EntryDecoder::default();
    for bytes in &script.entries {
        let plain = Entry::decode(bytes.as_slice()).ok();
        let reused = decoder.decode(bytes).ok().map(Message::encode_to_vec);
        assert_eq!(
            reused,
            plain.as_ref().map(Message::encode_to_vec),
            "decoding depends on the entry before"
        );
        let mut entry = plain?;
        match &mut entry.kind {
            // No fuzzer would guess the root that a snapshot must name.
            Some(Kind::Snapshot(snapshot)) => {
                close(&mut writer, &mut body);
                let chain = writer.write().unwrap();
                (snapshot.log_size, snapshot.log_root) = (chain.size(), chain.root().to_vec());
                body.push(&entry.encode_to_vec()).ok()?;
                close(&mut writer, &mut body);
            }
            Some(Kind::Calibration(calibration)) => {
                close(&mut writer, &mut body);
                calibration.log_size = writer.next_place().entry;
                body.push(&entry.encode_to_vec()).ok()?;
            }
            _ => body.push(bytes).ok()?,
        }
    }
    close(&mut writer, &mut body);
    writer.commit(&KEY).unwrap();
    Some(disk)
}

/// What commands ask of a log once it has verified.
fn read_everything(folder: &Folder, view: &View) {
    let accounts = &view.totals.accounts;
    let mut years = view.totals.years(NOW);
    years.truncate(1);
    for year in years.into_iter().chain(accounts.active_years().into_iter().take(3)) {
        let Some(report) = view.totals.report(year) else { continue };
        serde_json::to_vec(&(&report, folder.check(view, year, None).unwrap())).unwrap();
        for fleet in &report.figures.fleets {
            let _ =
                view.calibration(&fleet.fleet, true, true).map(|result| serde_json::to_vec(&result).unwrap());
        }
    }
    accounts.monthly_savings(&view.engines);
    for engine in view.engines.values().take(8) {
        serde_json::to_vec(&(engine.summary(accounts), engine.history(accounts))).unwrap();
    }
    if let Some(frozen) = view.totals.register.snapshots.front() {
        view.totals.frozen_report(frozen);
        let then = folder.view_at(view, frozen, &|_, _| {}).unwrap();
        assert_eq!(&then.totals.report(frozen.figures().year).unwrap().figures, frozen.figures());
    }
    let entries = view.entries(&EntryFilter::default(), 100).unwrap();
    entries.iter().for_each(|entry| drop(entry.to_json()));
    if let Some(entry) = entries.last() {
        assert_eq!(view.receipt(entry).unwrap().verify().unwrap().entry.bytes, entry.bytes);
    }
}
