//! Reads what a simulated run left, and says what is wrong with it.

use prost::Message;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use washledger_ledger::{Folder, Ledger, LedgerError, View};
use washledger_log::Checkpoint;
use washledger_proto::entry::Kind;
use washledger_proto::setting::Table;
use washledger_proto::{Entry, StoredFile};

use crate::machine::{BACKUP, LEDGER, Machine};
use crate::support::{NOW, TestLedger};
use crate::workload::{Fact, events_of, settings_of};

pub(crate) type Verdict<T = ()> = Result<T, String>;

pub(crate) fn quiet(_: u64, _: u64) {}

pub(crate) fn require(holds: bool, complaint: &str) -> Verdict {
    if holds { Ok(()) } else { Err(complaint.to_owned()) }
}

/// For `map_err`.
pub(crate) fn because(complaint: &str) -> impl FnOnce(LedgerError) -> String {
    move |error| format!("{complaint}: {error}")
}

/// All that the log and its files hold, in order.
pub(crate) fn facts(folder: &Folder, view: &View) -> Verdict<Vec<Fact>> {
    let content = |file: Option<StoredFile>| {
        let found = folder.file(&view.totals.register, &hex::encode(file.unwrap().hash));
        found.map(Option::unwrap).map_err(because("a file is lost"))
    };
    let mut facts = Vec::new();
    for block in view.log.blocks_from(0) {
        let block = block.map_err(|error| format!("the log cannot be read: {error}"))?;
        for (_, bytes) in block.entries().skip(1) {
            facts.push(match Entry::decode(bytes).unwrap().kind.unwrap() {
                Kind::Event(event) => Fact::Event(event),
                Kind::Setting(setting) => match setting.table {
                    Some(Table::Fleet(fleet)) => Fact::Acfc(setting.id, fleet.acfc),
                    _ => continue,
                },
                Kind::Snapshot(snapshot) => Fact::Snapshot(snapshot.figures.unwrap().year),
                Kind::Attachment(attachment) => Fact::Attachment(content(attachment.file)?),
                Kind::Rejection(rejection) => Fact::Rejection(
                    content(rejection.file)?[rejection.start as usize..][..rejection.length as usize]
                        .to_vec(),
                ),
                Kind::KeyChange(_) => Fact::KeyChange,
                _ => continue,
            });
        }
        let positions = block.header.source.iter().flat_map(|source| &source.kafka);
        facts.extend(positions.map(|position| Fact::Position(position.next_offset)));
    }
    Ok(facts)
}

/// The log must be what was acknowledged, then all or none of the commit that got no answer.
pub(crate) fn check_history(found: &[Fact], acknowledged: &[Fact], in_doubt: &[Fact]) -> Verdict {
    let rest = found.strip_prefix(acknowledged).ok_or("something acknowledged is lost")?;
    require(rest.is_empty() || rest == in_doubt, "a commit is half applied, doubled, or was refused")
}

/// Every checkpoint of this ledger that anyone could have taken must lie on its one history.
pub(crate) fn check_checkpoints(machine: &Machine, view: &View) -> Verdict<View> {
    let notes = machine.state().checkpoints.clone();
    let all = notes.iter().map(|note| Checkpoint::parse(note, "an earlier checkpoint").unwrap());
    // An `init` that never finished had a key and an origin of its own.
    let own: Vec<Checkpoint> = all.filter(|old| old.origin == view.log.checkpoint().origin).collect();
    machine.folder(LEDGER).verify(&own, &quiet).map_err(because("two checkpoints conflict"))
}

/// The figures must be those of a ledger that met no fault.
pub(crate) fn check_accounts(view: &View, facts: &[Fact]) -> Verdict {
    let mut fresh = TestLedger::with(settings_of(facts));
    fresh.append(&events_of(facts).cloned().collect::<Vec<_>>());
    require(view.totals.accounts == fresh.ledger.view().totals.accounts, "the figures are wrong")
}

/// The writer's running state and a replay's must both be right.
pub(crate) fn check_figures(views: [&View; 2], facts: &[Fact]) -> Verdict {
    check_accounts(views[0], facts)?;
    require(views[0].totals.accounts == views[1].totals.accounts, "a replay gives other figures")?;
    require(views[0].totals.register == views[1].totals.register, "the writer's register is wrong")
}

pub(crate) fn check_index(machine: &Machine, view: &View) -> Verdict {
    let totals = machine.folder(LEDGER).totals(&quiet).map_err(because("there are no totals"))?;
    require(totals.reports(NOW) == view.totals.reports(NOW), "the index gives wrong figures")
}

/// A backup holds at least what it held when it was last acknowledged, and is closed to writers.
pub(crate) fn check_backup(machine: &Machine, backed_up: usize, history: &[Fact]) -> Verdict {
    let folder = machine.folder(BACKUP);
    let view = match folder.verify(&[], &quiet) {
        Err(LedgerError::Missing(_)) if backed_up == 0 => return Ok(()),
        view => view.map_err(because("the backup does not verify"))?,
    };
    let found = facts(&folder, &view).map_err(|why| format!("in the backup, {why}"))?;
    require(found.len() >= backed_up && history.starts_with(&found), "the backup has lost something")?;
    let is_closed = matches!(Ledger::open(&folder, &quiet), Err(LedgerError::MaybeOutOfDate));
    require(is_closed, "the backup is not marked as a copy")
}

/// Flips a bit of the log, of a file that it names, or of the index. It leaves the ledger damaged.
pub(crate) fn check_damage(machine: &Machine, view: &View, random: &mut ChaCha8Rng) -> Verdict {
    let (folder, register) = (machine.folder(LEDGER), &view.totals.register);
    let path = {
        let storage = &mut machine.state().storage;
        let is_target = |(path, file): &(&String, &usize)| match path.split('/').collect::<Vec<_>>()[..] {
            [LEDGER, "log" | "index", _] => !storage.files[**file].bytes.is_empty(),
            [LEDGER, "files", name] => register.files.contains_key(name),
            _ => false,
        };
        let mut targets: Vec<_> = storage.names.iter().filter(is_target).collect();
        targets.sort_by_key(|(_, file)| **file);
        let path = targets.choose(random).unwrap().0.clone();
        let bytes = &mut storage.file(&path).unwrap().bytes;
        let at = random.random_range(0..bytes.len());
        bytes[at] ^= 1 << random.random_range(0..8);
        path
    };
    match path.split('/').nth(1) {
        Some("index") => check_index(machine, view),
        Some("files") => require(folder.check_files(register).is_err(), "a damaged file is not reported"),
        _ => {
            let read_again =
                |ledger: Ledger| ledger.view().log.chain().read_again(&**folder.disk(), 0, |_| true);
            let is_reported = folder.verify(&[], &quiet).is_err()
                && Ledger::open(&folder, &quiet).map_or(true, |ledger| read_again(ledger).is_err());
            require(is_reported, "a damaged log is not reported")
        }
    }
}

/// A ledger that has lost its checkpoint must not pass for an empty folder, which `init` would take.
pub(crate) fn check_lost_checkpoint(machine: &Machine) -> Verdict {
    machine.state().storage.relink("ledger/log/checkpoint", None).unwrap();
    require(machine.folder(LEDGER).holds_ledger(), "a lost checkpoint is not reported")
}
