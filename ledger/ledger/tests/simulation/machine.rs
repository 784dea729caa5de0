//! A simulated machine with two folders on one disk, which fails when its plan says so.

use std::collections::{BTreeSet, VecDeque};
use std::io::{self, Cursor, ErrorKind, Read};
use std::sync::{Arc, Mutex, MutexGuard};

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use washledger_ledger::Folder;
use washledger_log::{CHECKPOINT_FILE, Disk, FileInfo, ReadAt};

use crate::storage::{Storage, folder_of};

pub(crate) const LEDGER: &str = "ledger";
pub(crate) const BACKUP: &str = "backup";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    /// The process dies. What it wrote can still be read, and may be lost later.
    Kill,
    PowerCut,
    /// The next sync fails.
    FailedSync,
    /// No file can grow until room is made.
    FullDisk,
}

pub(crate) const FAULTS: [Fault; 4] = [Fault::Kill, Fault::PowerCut, Fault::FailedSync, Fault::FullDisk];

#[derive(Debug)]
pub(crate) struct State {
    pub(crate) storage: Storage,
    random: ChaCha8Rng,
    /// Each fault comes so many changes after the one before.
    pub(crate) plan: VecDeque<(u64, Fault)>,
    pub(crate) changes: u64,
    /// Set by a crash. Nothing works until a restart.
    pub(crate) crash: Option<Fault>,
    pub(crate) is_full: bool,
    fails_next_sync: bool,
    /// How many operations were made to fail.
    pub(crate) failures: u64,
    /// The kind of sync that does nothing, and every kind that was asked for.
    pub(crate) dropped_sync: Option<String>,
    pub(crate) syncs: BTreeSet<String>,
    written_checkpoints: BTreeSet<Vec<u8>>,
    /// Those that were ever shown to readers, or durable under any name.
    pub(crate) checkpoints: BTreeSet<Vec<u8>>,
    pub(crate) trace: Option<Vec<String>>,
    /// How many events it keeps in memory, if not as many as a real one.
    pub(crate) index_every: Option<u32>,
}

#[derive(Debug, Clone)]
pub(crate) struct Machine(Arc<Mutex<State>>);

impl Machine {
    pub(crate) fn new(random: ChaCha8Rng) -> Self {
        let mut storage = Storage::default();
        [LEDGER, BACKUP].iter().for_each(|root| storage.create(root).unwrap());
        storage.sync_folder("");
        Self(Arc::new(Mutex::new(State {
            storage,
            random,
            plan: VecDeque::new(),
            changes: 0,
            crash: None,
            is_full: false,
            fails_next_sync: false,
            failures: 0,
            dropped_sync: None,
            syncs: BTreeSet::new(),
            written_checkpoints: BTreeSet::new(),
            checkpoints: BTreeSet::new(),
            trace: None,
            index_every: None,
        })))
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub(crate) fn folder(&self, root: &'static str) -> Folder {
        let folder = Folder::on_disk(Arc::new(Mount { machine: self.clone(), root }));
        self.state().index_every.into_iter().fold(folder, Folder::with_index_every)
    }
}

impl State {
    pub(crate) fn note(&mut self, line: impl FnOnce() -> String) {
        self.trace.iter_mut().zip([line]).for_each(|(trace, line)| trace.push(line()));
    }

    pub(crate) fn lose_power(&mut self) {
        self.note(|| "the power goes".into());
        self.storage.lose_power(&mut self.random);
        self.collect_checkpoints();
    }

    pub(crate) fn end_faults(&mut self) {
        (self.plan, self.is_full, self.fails_next_sync) = (VecDeque::new(), false, false);
    }

    fn collect_checkpoints(&mut self) {
        let Storage { files, names, durable_names, .. } = &self.storage;
        let published = names.iter().filter(|(path, _)| path.ends_with(CHECKPOINT_FILE));
        let durable = durable_names.values().map(|file| &files[*file].durable);
        for content in published.map(|(_, file)| &files[*file].bytes).chain(durable) {
            self.checkpoints.extend(self.written_checkpoints.take(content));
        }
    }

    fn strike(&mut self) {
        let Some((wait, fault)) = self.plan.pop_front() else { return };
        if wait > 0 {
            return self.plan.push_front((wait - 1, fault));
        }
        self.note(|| format!("{fault:?}"));
        match fault {
            Fault::Kill | Fault::PowerCut => self.crash = Some(fault),
            Fault::FailedSync => self.fails_next_sync = true,
            Fault::FullDisk => self.is_full = true,
        }
    }

    fn fail<T>(&mut self, kind: ErrorKind) -> io::Result<T> {
        self.failures += 1;
        Err(kind.into())
    }

    fn check_alive(&mut self) -> io::Result<()> {
        if self.crash.is_some() { self.fail(ErrorKind::BrokenPipe) } else { Ok(()) }
    }

    /// A new name sometimes needs room too.
    fn check_room(&mut self) -> io::Result<()> {
        if self.is_full && self.random.random_bool(0.3) { self.fail(ErrorKind::StorageFull) } else { Ok(()) }
    }

    fn is_dropped(&mut self, kind: String) -> bool {
        let is_dropped = self.dropped_sync.as_ref() == Some(&kind);
        self.syncs.insert(kind);
        is_dropped
    }
}

/// Files that differ only in a number or a hash are of one kind.
fn kind_of(path: &str) -> String {
    match path.split_once("/checkpoint.new") {
        Some((root, _)) => format!("{root}/checkpoint.new"),
        None if path.matches('/').count() > 1 => format!("{}/*", folder_of(path)),
        None => path.to_owned(),
    }
}

#[derive(Debug)]
struct Mount {
    machine: Machine,
    root: &'static str,
}

impl Mount {
    fn path(&self, path: &str) -> String {
        if path.is_empty() { self.root.to_owned() } else { format!("{}/{path}", self.root) }
    }

    fn change(
        &self,
        verb: &str,
        path: &str,
        apply: impl FnOnce(&mut State, &str) -> io::Result<()>,
    ) -> io::Result<()> {
        let (mut state, path) = (self.machine.state(), self.path(path));
        state.check_alive()?;
        state.changes += 1;
        state.strike();
        state.check_alive()?;
        let result = apply(&mut state, &path);
        // No seed picks the names of the index's files.
        let shown = if path.contains("/index/") { kind_of(&path) } else { path };
        state.note(|| format!("    {verb} {shown}: {result:?}"));
        if !state.written_checkpoints.is_empty() {
            state.collect_checkpoints();
        }
        result
    }

    fn resize(state: &mut State, path: &str, length: u64) -> io::Result<()> {
        let file = state.storage.file(path)?;
        file.modified = state.changes;
        file.resize(length as usize);
        Ok(())
    }
}

/// It sees later damage, and outlives its name.
#[derive(Debug)]
struct OpenFile(Machine, usize);

impl ReadAt for OpenFile {
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        self.0.state().storage.files[self.1].bytes.read_at(offset, into)
    }
}

impl Disk for Mount {
    fn list(&self, folder: &str) -> io::Result<Vec<FileInfo>> {
        let (mut state, folder) = (self.machine.state(), self.path(folder));
        state.check_alive()?;
        let storage = &state.storage;
        storage.find(&folder)?;
        let mut inside: Vec<_> = storage.names.iter().filter(|(path, _)| folder_of(path) == folder).collect();
        if folder.ends_with("/index") {
            inside.sort_by_key(|(_, file)| **file);
        }
        let info = |(path, file): (&String, &usize)| FileInfo {
            name: path[folder.len() + 1..].to_owned(),
            bytes: storage.files[*file].bytes.len() as u64,
            modified_nanos: storage.files[*file].modified.into(),
        };
        Ok(inside.into_iter().map(info).collect())
    }

    fn open(&self, path: &str, offset: u64) -> io::Result<Box<dyn Read + Send>> {
        let mut state = self.machine.state();
        state.check_alive()?;
        let bytes = &state.storage.file(&self.path(path))?.bytes;
        Ok(Box::new(Cursor::new(bytes.get(offset as usize..).unwrap_or_default().to_vec())))
    }

    fn open_shared(&self, path: &str) -> io::Result<Box<dyn ReadAt>> {
        let mut state = self.machine.state();
        state.check_alive()?;
        Ok(Box::new(OpenFile(self.machine.clone(), state.storage.find(&self.path(path))?)))
    }

    fn create_folder(&self, folder: &str) -> io::Result<()> {
        self.change("make", folder, |state, path| {
            state.check_room().and_then(|()| state.storage.create(path))
        })
    }

    fn create(&self, path: &str, _private: bool) -> io::Result<()> {
        self.change("create", path, |state, path| {
            state.check_room()?;
            state.storage.create(path)?;
            Self::resize(state, path, 0)
        })
    }

    fn append(&self, path: &str, bytes: &[u8]) -> io::Result<()> {
        self.change("append", path, |state, path| {
            // The file's last page may have room for some of it, or all.
            let share = if state.is_full { state.random.random_range(0.0..1.3) } else { 1.0 };
            let fitting = &bytes[..bytes.len().min((bytes.len() as f64 * share) as usize)];
            let file = state.storage.file(path)?;
            file.modified = state.changes;
            file.append(fitting);
            if fitting.len() < bytes.len() {
                return state.fail(ErrorKind::StorageFull);
            }
            if bytes.starts_with(b"washledger/") && !state.checkpoints.contains(bytes) {
                state.written_checkpoints.insert(bytes.to_vec());
            }
            Ok(())
        })
    }

    fn truncate(&self, path: &str, bytes: u64) -> io::Result<()> {
        self.change("truncate", path, |state, path| Self::resize(state, path, bytes))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.change("rename", from, |state, from| {
            state.check_room().and_then(|()| state.storage.relink(from, Some(self.path(to))))
        })
    }

    fn remove(&self, path: &str) -> io::Result<()> {
        self.change("remove", path, |state, path| state.storage.relink(path, None))
    }

    fn sync(&self, path: &str) -> io::Result<()> {
        self.change("sync", path, |state, path| {
            let is_dropped = state.is_dropped(kind_of(path));
            let file = state.storage.file(path)?;
            if std::mem::take(&mut state.fails_next_sync) {
                file.fail_sync(&mut state.random);
                return state.fail(ErrorKind::Other);
            }
            if !is_dropped {
                file.sync();
            }
            Ok(())
        })
    }

    fn sync_folder(&self, folder: &str) -> io::Result<()> {
        self.change("sync folder", folder, |state, path| {
            state.storage.find(path)?;
            if std::mem::take(&mut state.fails_next_sync) {
                return state.fail(ErrorKind::Other);
            }
            if !state.is_dropped(format!("{path}/")) {
                state.storage.sync_folder(path);
            }
            Ok(())
        })
    }
}
