//! Stands between a client and one real broker, to lose or delay chosen requests as a network could.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use memchr::memmem;

use super::Kafka;
use crate::support::eventually;

/// Picks requests by their bytes, which start with the number of their API.
pub(crate) type Requests = fn(&[u8]) -> bool;

pub(crate) const COMMITS: Requests = |request| request.starts_with(&[0, 26]);
pub(crate) const CHECKPOINTS: Requests =
    |request| request.starts_with(&[0, 0]) && memmem::find(request, b"checkpoint").is_some();

#[derive(Default)]
struct Rules {
    held: Mutex<Option<Requests>>,
    unanswered: Mutex<Option<Requests>>,
    has_struck: AtomicBool,
    /// Each is replaced in every answer, by bytes of the same length.
    replaced: Vec<(Vec<u8>, Vec<u8>)>,
}

pub(crate) struct Relay {
    pub(crate) address: SocketAddr,
    rules: Arc<Rules>,
}

impl Relay {
    /// The broker seems never to have heard of the `hidden` names.
    pub(crate) fn to(kafka: &Kafka, hidden: &[&str]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, broker) =
            (listener.local_addr().unwrap(), kafka.brokers.parse::<SocketAddr>().unwrap());
        // The broker tells clients where it is, and they would go there directly.
        let advertised = |at: SocketAddr| [&b"127.0.0.1"[..], &u32::from(at.port()).to_be_bytes()].concat();
        let mut replaced = vec![(advertised(broker), advertised(address))];
        replaced.extend(hidden.iter().map(|name| (name.as_bytes().to_vec(), vec![b'x'; name.len()])));
        let rules = Arc::new(Rules { replaced, ..Rules::default() });
        let shared = rules.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let _ = TcpStream::connect(broker).map(|broker| join(client, broker, &shared));
            }
        });
        Self { address, rules }
    }

    /// These requests wait until [`release`](Self::release).
    pub(crate) fn hold(&self, requests: Requests) {
        *self.rules.held.lock().unwrap() = Some(requests);
    }

    pub(crate) fn release(&self) {
        *self.rules.held.lock().unwrap() = None;
    }

    /// The next such request reaches the broker, and its connection is never answered again.
    pub(crate) fn lose_answer(&self, requests: Requests) {
        *self.rules.unanswered.lock().unwrap() = Some(requests);
    }

    pub(crate) fn wait_until_struck(&self) {
        eventually("the request is sent", || self.rules.has_struck.load(Ordering::Acquire).then_some(()));
    }
}

fn join(client: TcpStream, broker: TcpStream, rules: &Arc<Rules>) {
    let (ends, is_mute) = (Arc::new([client, broker]), Arc::new(AtomicBool::new(false)));
    for from in 0..2 {
        let (ends, is_mute, rules) = (ends.clone(), is_mute.clone(), rules.clone());
        std::thread::spawn(move || {
            let _ = carry(&ends[from], &ends[1 - from], |frame| {
                if from == 0 {
                    rules.admit(frame, &is_mute)
                } else {
                    rules.edit(frame)
                }
                from == 0 || !is_mute.load(Ordering::Acquire)
            });
            ends.iter().for_each(|end| drop(end.shutdown(Shutdown::Both)));
        });
    }
}

fn carry(mut from: &TcpStream, mut to: &TcpStream, passes: impl Fn(&mut [u8]) -> bool) -> io::Result<()> {
    to.set_nodelay(true)?;
    loop {
        let mut length = [0; 4];
        from.read_exact(&mut length)?;
        let mut frame = vec![0; u32::from_be_bytes(length) as usize];
        from.read_exact(&mut frame)?;
        if passes(&mut frame) {
            to.write_all(&[&length[..], &frame].concat())?;
        }
    }
}

impl Rules {
    fn admit(&self, request: &[u8], is_mute: &AtomicBool) {
        if self.unanswered.lock().unwrap().take_if(|picks| picks(request)).is_some() {
            is_mute.store(true, Ordering::Release);
            self.has_struck.store(true, Ordering::Release);
        }
        while self.held.lock().unwrap().is_some_and(|picks| picks(request)) {
            self.has_struck.store(true, Ordering::Release);
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    fn edit(&self, answer: &mut [u8]) {
        for (old, new) in &self.replaced {
            for at in memmem::find_iter(answer, old).collect::<Vec<_>>() {
                answer[at..at + new.len()].copy_from_slice(new);
            }
        }
    }
}
