//! Where new files go, and when old ones are removed.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use washledger_log::{Disk, ReadAt};

use crate::{FOLDER, LayerName, TableName, manifest};

/// A ledger's `index/` folder. The default is the system's temporary folder, where files have no name and
/// vanish with the process.
#[derive(Debug, Clone, Default)]
pub struct Home {
    disk: Option<Arc<dyn Disk>>,
    /// The files that this process has made, and that no manifest names yet.
    unnamed: Arc<Mutex<HashSet<String>>>,
}

/// A file's name. Dropping it removes the file, unless a manifest may name that.
#[derive(Debug)]
pub(crate) struct Claim {
    pub(crate) name: String,
    home: Home,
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

    /// Removes every file but the manifest, those that it names, and those that this process may yet name.
    /// Whoever has one open can go on reading it.
    pub fn sweep(&self, table: &TableName, layers: &[LayerName]) -> io::Result<()> {
        let named = || layers.iter().map(|layer| &*layer.table.file).chain([&*table.file, manifest::NAME]);
        let (disk, mut files) = (self.disk()?, self.disk()?.list(FOLDER)?);
        files.retain(|file| named().all(|name| name != file.name) && !self.unnamed().contains(&file.name));
        files.iter().try_for_each(|file| disk.remove(&path(&file.name)))
    }

    pub(crate) fn draft(&self) -> io::Result<Draft> {
        let claim = Claim { name: format!("{:016x}", rand::random::<u64>()), home: self.clone() };
        self.unnamed().insert(claim.name.clone());
        let Some(disk) = &self.disk else {
            return Ok(Draft { claim, temporary: Some(tempfile::tempfile()?) });
        };
        disk.create_folder(FOLDER)?;
        disk.create(&path(&claim.name), false)?;
        Ok(Draft { claim, temporary: None })
    }

    pub(crate) fn open(&self, name: &str) -> io::Result<(Claim, Box<dyn ReadAt>)> {
        Ok((Claim { name: name.to_owned(), home: self.clone() }, self.disk()?.open_shared(&path(name))?))
    }

    /// Whether the folder has a file of this name.
    pub(crate) fn holds(&self, name: &str) -> bool {
        self.disk.as_ref().is_some_and(|disk| disk.open(&path(name), 0).is_ok())
    }

    fn disk(&self) -> io::Result<&dyn Disk> {
        self.disk.as_deref().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn unnamed(&self) -> MutexGuard<'_, HashSet<String>> {
        self.unnamed.lock().unwrap_or_else(PoisonError::into_inner)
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
        self.home.unnamed().remove(&self.name);
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let was_unnamed = self.home.unnamed().remove(&self.name);
        if let Some(disk) = self.home.disk.as_ref().filter(|_| was_unnamed) {
            // One that stays is removed by the next sweep.
            let _ = disk.remove(&path(&self.name));
        }
    }
}

fn path(name: &str) -> String {
    format!("{FOLDER}/{name}")
}
