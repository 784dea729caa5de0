//! All access to a ledger's folder. Nothing else in the project calls fsync.

use std::collections::HashMap;
use std::fmt::Debug;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::UNIX_EPOCH;

/// What a listing says of one file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileInfo {
    pub name: String,
    pub bytes: u64,
    pub modified_nanos: u128,
}

/// A folder of files, named by relative paths with `/`. After a crash, bytes survive only if their
/// file was synced, and names only if their folder was.
pub trait Disk: Debug + Send + Sync {
    /// What is directly in `folder`, by name.
    fn list(&self, folder: &str) -> io::Result<Vec<FileInfo>>;
    fn open(&self, path: &str, offset: u64) -> io::Result<Box<dyn Read + Send>>;
    /// Makes the folder, if it is not there.
    fn create_folder(&self, folder: &str) -> io::Result<()>;
    /// Makes an empty file, or empties one. A private file is for its owner alone.
    fn create(&self, path: &str, private: bool) -> io::Result<()>;
    fn append(&self, path: &str, bytes: &[u8]) -> io::Result<()>;
    fn truncate(&self, path: &str, bytes: u64) -> io::Result<()>;
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;
    fn remove(&self, path: &str) -> io::Result<()>;
    fn sync(&self, path: &str) -> io::Result<()>;
    fn sync_folder(&self, folder: &str) -> io::Result<()>;

    /// At most `limit` bytes from the start of a file.
    fn read(&self, path: &str, limit: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open(path, 0)?.take(limit).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Opens a file that no longer changes, for many reads. They go on working if it is removed.
    fn open_shared(&self, path: &str) -> io::Result<Box<dyn ReadAt>> {
        Ok(Box::new(self.read(path, u64::MAX)?))
    }

    /// Writes a whole file, which a crash may lose or tear.
    fn write(&self, path: &str, bytes: &[u8], private: bool) -> io::Result<()> {
        self.create(path, private)?;
        self.append(path, bytes)
    }

    /// Durably puts the finished file `draft` in place of `path`. The sync comes first, or a crash
    /// could leave the new name on an empty file.
    fn publish(&self, draft: &str, path: &str) -> io::Result<()> {
        self.sync(draft)?;
        self.rename(draft, path)?;
        self.sync_folder(path.rsplit_once('/').map_or("", |(folder, _)| folder))
    }

    /// Replaces a file so that a crash leaves the old content or the new.
    fn replace(&self, path: &str, bytes: &[u8], private: bool) -> io::Result<()> {
        let draft = format!("{path}.new");
        // On a full disk, part of a draft would keep all the room that was left.
        self.write(&draft, bytes, private).inspect_err(|_| drop(self.remove(&draft)))?;
        self.publish(&draft, path)
    }
}

/// A file that any thread can read anywhere.
pub trait ReadAt: Debug + Send + Sync {
    /// Fills all of `into`, or fails.
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()>;
}

impl ReadAt for File {
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, into, offset)
    }
}

impl ReadAt for Vec<u8> {
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        self.get(offset as usize..).unwrap_or_default().read_exact(into)
    }
}

/// The real file system.
#[derive(Debug)]
pub struct FolderDisk {
    root: PathBuf,
    /// A file is synced through the handle that wrote it, since another may not see its errors.
    unsynced: Mutex<HashMap<String, File>>,
}

impl FolderDisk {
    /// Paths are taken from `root`, which need not exist yet.
    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self { root: root.into(), unsynced: Mutex::default() }
    }

    fn unsynced(&self) -> MutexGuard<'_, HashMap<String, File>> {
        self.unsynced.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_handle(&self, path: &str) -> io::Result<File> {
        let held = self.unsynced().remove(path);
        held.map_or_else(|| OpenOptions::new().append(true).open(self.root.join(path)), Ok)
    }
}

impl Disk for FolderDisk {
    fn list(&self, folder: &str) -> io::Result<Vec<FileInfo>> {
        let mut files = Vec::new();
        for entry in fs::read_dir(self.root.join(folder))? {
            let entry = entry?;
            let about = match fs::metadata(entry.path()) {
                // A writer may be removing it.
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                about => about?,
            };
            let modified_nanos =
                about.modified()?.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos());
            files.push(FileInfo {
                name: entry.file_name().to_string_lossy().into_owned(),
                bytes: about.len(),
                modified_nanos,
            });
        }
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(files)
    }

    fn open(&self, path: &str, offset: u64) -> io::Result<Box<dyn Read + Send>> {
        let mut file = File::open(self.root.join(path))?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(Box::new(file))
    }

    fn open_shared(&self, path: &str) -> io::Result<Box<dyn ReadAt>> {
        self.unsynced().remove(path);
        Ok(Box::new(File::open(self.root.join(path))?))
    }

    fn create_folder(&self, folder: &str) -> io::Result<()> {
        let root = std::path::absolute(self.root.join("."))?;
        let new: Vec<&Path> = root.ancestors().take_while(|folder| !folder.exists()).collect();
        fs::create_dir_all(self.root.join(folder))?;
        // The root's own name is out of the caller's reach, and all else is lost with it.
        new.into_iter().filter_map(Path::parent).try_for_each(sync_names)
    }

    fn create(&self, path: &str, private: bool) -> io::Result<()> {
        self.unsynced().remove(path);
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if private { 0o600 } else { 0o666 });
        options.write(true).create(true).truncate(true).open(self.root.join(path)).map(drop)
    }

    fn append(&self, path: &str, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.take_handle(path)?;
        let written = file.write_all(bytes);
        self.unsynced().insert(path.to_owned(), file);
        written
    }

    fn truncate(&self, path: &str, bytes: u64) -> io::Result<()> {
        OpenOptions::new().write(true).open(self.root.join(path))?.set_len(bytes)
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.unsynced().retain(|path, _| path != from && path != to);
        fs::rename(self.root.join(from), self.root.join(to))
    }

    fn remove(&self, path: &str) -> io::Result<()> {
        self.unsynced().remove(path);
        fs::remove_file(self.root.join(path))
    }

    fn sync(&self, path: &str) -> io::Result<()> {
        self.take_handle(path)?.sync_data()
    }

    fn sync_folder(&self, folder: &str) -> io::Result<()> {
        sync_names(&self.root.join(folder))
    }
}

fn sync_names(folder: &Path) -> io::Result<()> {
    // Windows cannot open a folder, and journals its names anyway.
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
