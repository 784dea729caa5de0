//! How a command reaches the server that holds the ledger's lock: one JSON line each way, on a
//! loopback port. Whoever can read its secret can read the signing key beside it, so it grants nothing new.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::sync::oneshot::error::TryRecvError;
use washledger_hub::{Hub, Writer};
use washledger_ledger::{Folder, Ledger, Progress};
use washledger_operations::tokens::new_secret;
use washledger_operations::{self as operations, Caller, Operation};

const FILE: &str = "keys/server";
/// Files are copied here for the server, which may not be able to see the user's own.
pub(super) const SPOOL_FOLDER: &str = "spool";
const REQUEST_BYTES: u64 = 64 << 20;
const GREETING_WAIT: Duration = Duration::from_secs(5);
/// Connections that are being served, or that have yet to show the secret.
const CONNECTIONS: usize = 64;

#[derive(Serialize, Deserialize)]
struct Contact {
    address: SocketAddr,
    secret: String,
    /// Shown by the server first, so that a command tells nothing to whoever has a dead server's port.
    greeting: String,
    /// A copy of the folder has a copy of this file, and must not reach the original's server.
    folder: (u64, u64),
}

#[derive(Serialize, Deserialize)]
enum Reply {
    Progress(u64, u64),
    Done(Value),
    Failed(String),
}

/// `writer` is `None` on a replica.
pub(super) fn start(hub: &Arc<Hub>, writer: Option<Writer>) -> Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let contact = Arc::new(Contact {
        address: listener.local_addr()?,
        secret: new_secret(),
        greeting: new_secret(),
        folder: identity(&hub.folder)?,
    });
    let _ = std::fs::remove_dir_all(hub.folder.path().join(SPOOL_FOLDER));
    let disk = hub.folder.disk();
    disk.create_folder("keys").context("keys")?;
    disk.replace(FILE, &serde_json::to_vec(&*contact)?, true).context(FILE)?;
    hub.spawn("control", move |_| {
        for stream in listener.incoming().flatten().filter(|_| Arc::strong_count(&contact) <= CONNECTIONS) {
            let (contact, writer) = (contact.clone(), writer.clone());
            std::thread::spawn(move || {
                answer(&stream, &contact, writer.as_ref())
                    .inspect_err(|error| tracing::debug!("a command went away: {error}"))
            });
        }
        Ok(())
    })?;
    Ok(())
}

fn identity(folder: &Folder) -> std::io::Result<(u64, u64)> {
    folder.path().metadata().map(|about| (about.dev(), about.ino()))
}

pub(super) fn withdraw(folder: &Folder) {
    let _ = folder.disk().remove(FILE);
}

fn answer(mut stream: &TcpStream, contact: &Contact, writer: Option<&Writer>) -> Result<()> {
    stream.set_read_timeout(Some(GREETING_WAIT))?;
    writeln!(stream, "{}", contact.greeting)?;
    let mut lines = BufReader::new(stream);
    if blake3::hash(read_line(&mut lines, 128)?.as_bytes()) != blake3::hash(contact.secret.as_bytes()) {
        bail!("it did not know the secret");
    }
    let (name, operation): (String, Value) = serde_json::from_str(&read_line(&mut lines, REQUEST_BYTES)?)?;
    let mut send = |reply: Reply| stream.write_all(format!("{}\n", serde_json::json!(reply)).as_bytes());
    let Some(writer) = writer else {
        return Ok(send(Reply::Failed(
            "this folder is a read replica; run the command beside the writer".to_owned(),
        ))?);
    };
    let progress = Arc::new([AtomicU64::new(0), AtomicU64::new(1)]);
    let shared = progress.clone();
    let work = move |ledger: &mut Ledger| {
        let report = |done, total| {
            [done, total]
                .into_iter()
                .zip(&*shared)
                .for_each(|(value, slot)| slot.store(value, Ordering::Relaxed))
        };
        tracing::info!(command = name, "running a command");
        operations::run_named(&name, operation, ledger, &Caller { progress: &report, ..Caller::new("") })
    };
    let mut pending = match writer.alone(work) {
        Ok(pending) => pending,
        Err(busy) => return Ok(send(Reply::Failed(busy.to_string()))?),
    };
    loop {
        match pending.try_recv() {
            Ok(outcome) => {
                return Ok(send(
                    outcome.map_or_else(|error| Reply::Failed(format!("{error:#}")), Reply::Done),
                )?);
            }
            Err(TryRecvError::Closed) => bail!("the writer stopped"),
            Err(TryRecvError::Empty) => send(Reply::Progress(
                progress[0].load(Ordering::Relaxed),
                progress[1].load(Ordering::Relaxed),
            ))?,
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn read_line(from: &mut impl BufRead, limit_bytes: u64) -> Result<String> {
    let mut line = String::new();
    from.take(limit_bytes).read_line(&mut line)?;
    Ok(line.strip_suffix('\n').context("the connection ended")?.to_owned())
}

/// A running server, as a command sees it.
pub struct ControlClient<'a> {
    folder: &'a Folder,
    contact: Contact,
}

impl<'a> ControlClient<'a> {
    /// `None` unless a server answers for this folder.
    pub fn of(folder: &'a Folder) -> Option<Self> {
        let server =
            Self { folder, contact: serde_json::from_slice(&folder.disk().read(FILE, 4096).ok()?).ok()? };
        (identity(folder).ok() == Some(server.contact.folder) && server.connect().is_ok()).then_some(server)
    }

    fn connect(&self) -> Result<BufReader<TcpStream>> {
        let stream = TcpStream::connect_timeout(&self.contact.address, GREETING_WAIT)?;
        stream.set_read_timeout(Some(GREETING_WAIT))?;
        let mut lines = BufReader::new(stream);
        if read_line(&mut lines, 128)? != self.contact.greeting {
            bail!("something else is at the server's port");
        }
        lines.get_ref().set_read_timeout(None)?;
        Ok(lines)
    }

    /// Has the server run `operation`, and waits for its outcome.
    pub fn perform<O: Operation>(&self, mut operation: O, progress: Progress<'_>) -> Result<O::Outcome> {
        let spool = std::path::absolute(self.folder.path())?.join(SPOOL_FOLDER);
        let mut copies = Vec::new();
        for path in operation.paths() {
            let copy = spooled(path, &spool)
                .with_context(|| format!("{} cannot be copied to {}", path.display(), spool.display()))?;
            *path = copy.to_path_buf();
            copies.push(copy);
        }
        let mut lines = self.connect()?;
        let request = format!("{}\n{}\n", self.contact.secret, serde_json::to_string(&(O::NAME, operation))?);
        lines.get_mut().write_all(request.as_bytes())?;
        loop {
            let line = read_line(&mut lines, u64::MAX).context("the server stopped before it answered; the change was made whole or not at all, and `washledger status` shows which")?;
            match serde_json::from_str(&line)? {
                Reply::Progress(done, total) => progress(done, total),
                Reply::Done(outcome) => return Ok(serde_json::from_value(outcome)?),
                Reply::Failed(message) => return Err(anyhow!(message)),
            }
        }
    }
}

fn spooled(path: &Path, spool: &Path) -> std::io::Result<tempfile::TempPath> {
    std::fs::create_dir_all(spool)?;
    let copy = tempfile::NamedTempFile::new_in(spool)?.into_temp_path();
    std::fs::copy(path, &copy).map(|_| copy)
}
