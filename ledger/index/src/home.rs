//! Where new files go, and when old ones are removed.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use washledger_log::{Disk, ReadAt};

use crate::{FOLDER, manifest};

/// A ledger's `index/` folder. The default is the system's temporary folder, where files have no name and
/// vanish with the process.
#[derive(Debug, Clone, Default)]
pub struct Home {
    disk: Option<Arc<dyn Disk>>,
    /// The files that this process has made or opened, and not yet let go.
    in_use: Arc<Mutex<HashSet<String>>>,
}

/// A file's name. Dropping it removes the file, unless a manifest may name that.
#[derive(Debug)]
pub(crate) struct Claim {
    pub(crate) name: String,
    home: Home,
    is_kept: AtomicBool,
}

/// A file that is being written.
#[derive(Debug)]
pub(crate) struct Draft {
    claim: Claim,
    temporary: Option<File>,
}

impl Home {
    /// The `index/` folder of the ledger on `disk`.
    pub fn on(disk: Arc<dyn Disk>) -> Self {
        Self { disk: Some(disk), ..Self::default() }
    }

    /// Removes every file but the manifest and those that this process is using.
    pub fn sweep(&self) -> io::Result<()> {
        let disk = self.disk()?;
        let mut files = disk.list(FOLDER)?;
        files.retain(|file| file.name != manifest::NAME && !self.in_use().contains(&file.name));
        files.iter().try_for_each(|file| disk.remove(&path(&file.name)))
    }

    pub(crate) fn draft(&self) -> io::Result<Draft> {
        let claim = self.claim(format!("{:016x}", rand::random::<u64>()), false);
        let Some(disk) = &self.disk else {
            return Ok(Draft { claim, temporary: Some(tempfile::tempfile()?) });
        };
        disk.create_folder(FOLDER)?;
        disk.create(&path(&claim.name), false)?;
        Ok(Draft { claim, temporary: None })
    }

    pub(crate) fn open(&self, name: &str) -> io::Result<(Claim, Box<dyn ReadAt>)> {
        Ok((self.claim(name.to_owned(), true), self.disk()?.open_shared(&path(name))?))
    }

    /// Whether the folder has a file of this name.
    pub(crate) fn holds(&self, name: &str) -> bool {
        self.disk.as_ref().is_some_and(|disk| disk.open(&path(name), 0).is_ok())
    }

    fn claim(&self, name: String, is_kept: bool) -> Claim {
        self.in_use().insert(name.clone());
        Claim { name, home: self.clone(), is_kept: is_kept.into() }
    }

    fn disk(&self) -> io::Result<&dyn Disk> {
        self.disk.as_deref().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn in_use(&self) -> MutexGuard<'_, HashSet<String>> {
        self.in_use.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Draft {
    pub(crate) fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.temporary {
            Some(file) => file.write_all(bytes),
            None => self.claim.home.disk()?.append(&path(&self.claim.name), bytes),
        }
    }

    pub(crate) fn finish(self) -> io::Result<(Claim, Box<dyn ReadAt>)> {
        let file = match self.temporary {
            Some(file) => Box::new(file),
            None => self.claim.home.disk()?.open_shared(&path(&self.claim.name))?,
        };
        Ok((self.claim, file))
    }
}

impl Claim {
    /// Leaves the file for [`Home::sweep`] to remove.
    pub(crate) fn keep(&self) {
        self.is_kept.store(true, Ordering::Relaxed);
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.home.in_use().remove(&self.name);
        if let (Some(disk), false) = (&self.home.disk, *self.is_kept.get_mut()) {
            // One that stays is removed by the next sweep.
            let _ = disk.remove(&path(&self.name));
        }
    }
}

fn path(name: &str) -> String {
    format!("{FOLDER}/{name}")
}
