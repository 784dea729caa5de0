//! Listens for acars_router: JSON lines over TCP, or datagrams. Only listed addresses are heard.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result};
use ipnet::IpNet;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::net::{TcpListener, TcpStream, UdpSocket};
use tokio::sync::{Semaphore, mpsc};
use washledger_events::time;
use washledger_hub::{Hub, Writer, start_feed};
use washledger_operations::rejections::MessageOrigin;
use washledger_operations::{Channel, Parcel};

use super::limits::{ACARS_CONNECTIONS, ACARS_MESSAGE_BYTES};

const WAITING_MESSAGES: usize = 4096;

/// Where to listen for ACARS, and to whom.
pub struct AcarsOptions {
    pub tcp: Option<SocketAddr>,
    pub udp: Option<SocketAddr>,
    pub allowed: Vec<IpNet>,
}

#[derive(Clone)]
struct Listener {
    allowed: Arc<[IpNet]>,
    heard: mpsc::Sender<(SocketAddr, Vec<u8>)>,
}

/// Returns the thread that ends once all that was heard is stored.
pub(super) async fn start(
    options: &AcarsOptions,
    hub: &Arc<Hub>,
    writer: &Writer,
) -> Result<Option<JoinHandle<()>>> {
    if options.tcp.is_none() && options.udp.is_none() {
        return Ok(None);
    }
    let (heard, messages) = mpsc::channel(WAITING_MESSAGES);
    let listener = Listener { allowed: options.allowed.as_slice().into(), heard };
    if let Some(address) = options.tcp {
        let socket = TcpListener::bind(address).await.with_context(|| format!("--acars-tcp {address}"))?;
        tracing::info!("listening for ACARS on tcp://{}", socket.local_addr()?);
        tokio::spawn(
            hub.stopping.clone().run_until_cancelled_owned(listener.clone().accept(socket, hub.clone())),
        );
    }
    if let Some(address) = options.udp {
        let socket = UdpSocket::bind(address).await.with_context(|| format!("--acars-udp {address}"))?;
        tracing::info!("listening for ACARS on udp://{}", socket.local_addr()?);
        tokio::spawn(hub.stopping.clone().run_until_cancelled_owned(listener.receive(socket)));
    }
    let (parcels, feed) = start_feed(hub, writer.clone(), Channel::Acars)?;
    hub.spawn("acars", move |_| {
        gather(messages, &parcels);
        Ok(())
    })?;
    Ok(Some(feed))
}

fn gather(mut messages: mpsc::Receiver<(SocketAddr, Vec<u8>)>, parcels: &SyncSender<Parcel>) {
    let mut heard = Vec::new();
    while messages.blocking_recv_many(&mut heard, 256) > 0 {
        let mut parcel = Parcel::default();
        for (sender, payload) in heard.drain(..) {
            parcel.push(
                MessageOrigin { topic: sender.ip().to_string().into(), ..MessageOrigin::default() },
                time::now(),
                None,
                &payload,
            );
        }
        if parcels.send(parcel).is_err() {
            return;
        }
    }
}

impl Listener {
    fn allows(&self, sender: SocketAddr) -> bool {
        let is_listed = self.allowed.iter().any(|network| network.contains(&sender.ip().to_canonical()));
        if !is_listed {
            tracing::debug!(%sender, "not listed in --acars-allow");
        }
        is_listed
    }

    async fn hear(&self, sender: SocketAddr, message: &[u8]) {
        if !message.trim_ascii().is_empty() {
            let _ = self.heard.send((sender, message.to_vec())).await;
        }
    }

    async fn receive(self, socket: UdpSocket) {
        let mut datagram = vec![0; ACARS_MESSAGE_BYTES];
        loop {
            if let Ok((length, sender)) = socket.recv_from(&mut datagram).await
                && self.allows(sender)
            {
                self.hear(sender, &datagram[..length]).await;
            }
        }
    }

    async fn accept(self, socket: TcpListener, hub: Arc<Hub>) {
        let room = Arc::new(Semaphore::new(ACARS_CONNECTIONS));
        loop {
            let Ok((stream, sender)) = socket.accept().await else {
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            if self.allows(sender)
                && let Ok(place) = room.clone().try_acquire_owned()
            {
                let listener = self.clone();
                tokio::spawn(hub.stopping.clone().run_until_cancelled_owned(async move {
                    listener.read_lines(stream, sender).await;
                    drop(place);
                }));
            }
        }
    }

    async fn read_lines(&self, stream: TcpStream, sender: SocketAddr) {
        let (mut stream, mut line) = (BufReader::new(stream), Vec::new());
        while let Ok(1..) = (&mut stream).take(ACARS_MESSAGE_BYTES as u64).read_until(b'\n', &mut line).await
        {
            self.hear(sender, &line).await;
            if line.len() == ACARS_MESSAGE_BYTES {
                return tracing::warn!(%sender, "a line is longer than {ACARS_MESSAGE_BYTES} bytes, so its connection was closed");
            }
            line.clear();
        }
    }
}
