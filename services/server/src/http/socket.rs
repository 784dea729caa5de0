//! Accepts connections, within the limits on their number and their slowness.

use std::net::SocketAddr;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::Router;
use axum::response::IntoResponse;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use openssl::ssl::{Ssl, SslAcceptor, SslFiletype, SslMethod};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_io_timeout::TimeoutStream;
use tokio_openssl::SslStream;
use tokio_util::sync::CancellationToken;
use washledger_hub::{Hub, Writer};

use super::App;
use super::problem::Problem;
use crate::HttpOptions;
use crate::checker::Checker;
use crate::limits::{CONNECTION_BUFFER_BYTES, RESERVED_FILES, SHUTDOWN_GRACE};
use crate::startup::Startup;

/// Connections past the limit that are told so. Any more are closed unanswered.
const REFUSALS: usize = 64;
const BACKLOG: u32 = 4096;

pub(crate) struct Socket {
    listener: TcpListener,
    address: SocketAddr,
    tls: Option<SslAcceptor>,
    options: HttpOptions,
}

impl Socket {
    pub(crate) async fn bind(options: &HttpOptions) -> Result<Self> {
        let mut options = options.clone();
        let files = rlimit::increase_nofile_limit(u64::from(options.max_connections) + 2 * RESERVED_FILES)?;
        options.max_connections = options
            .max_connections
            .min(files.saturating_sub(RESERVED_FILES).clamp(4, u32::MAX.into()) as u32);
        let listener = listen(&options.listen).await.with_context(|| {
            format!(
                "cannot listen on {:?}; give a free address with --listen, such as 127.0.0.1:8080",
                options.listen
            )
        })?;
        let (address, tls) = (listener.local_addr()?, acceptor(&options)?);
        if tls.is_none() && !address.ip().is_loopback() {
            tracing::warn!(
                "tokens will cross the network in the clear; give --tls-cert, or put a TLS proxy in front"
            );
        }
        Ok(Self { listener, address, tls, options })
    }

    pub(crate) fn url(&self) -> String {
        format!("http{}://{}", if self.tls.is_some() { "s" } else { "" }, self.address)
    }

    /// Ends once the server is stopping and its requests are answered.
    pub(crate) async fn serve(
        self,
        hub: Arc<Hub>,
        writer: Option<Writer>,
        checker: Arc<Checker>,
        startup: Arc<Startup>,
    ) {
        let stopping = hub.stopping.clone();
        let routes =
            App::start(hub, writer, checker, startup, self.address.ip().is_loopback(), &self.options);
        let refusal = Router::new().fallback(async || {
            Problem::busy("the server has as many connections as it takes").into_response()
        });
        let [open, refused] =
            [self.options.max_connections as usize, REFUSALS].map(|room| Arc::new(Semaphore::new(room)));
        while let Some(accepted) = stopping.run_until_cancelled(self.listener.accept()).await {
            let Ok((stream, _)) = accepted else {
                tokio::time::sleep(Duration::from_millis(50)).await;
                continue;
            };
            let (place, is_admitted) =
                match (open.clone().try_acquire_owned(), refused.clone().try_acquire_owned()) {
                    (Ok(place), _) => (place, true),
                    (_, Ok(place)) => (place, false),
                    _ => continue,
                };
            let routes = if is_admitted { &routes } else { &refusal }.clone();
            let connection = Connection {
                routes,
                is_admitted,
                patience: self.options.client_timeout,
                stopping: stopping.clone(),
            };
            let tls = self.tls.clone();
            tokio::spawn(async move {
                if let Err(error) = connection.open(stream, tls).await {
                    tracing::debug!("a connection ended: {error}");
                }
                drop(place);
            });
        }
        drop(self.listener);
        let _ = timeout(SHUTDOWN_GRACE, open.acquire_many(self.options.max_connections)).await;
    }
}

async fn listen(address: &str) -> Result<TcpListener> {
    let address = tokio::net::lookup_host(address).await?.next().context("it names no address")?;
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    // Small, so that a slow subscriber soon skips ahead and is not fed a backlog of old totals.
    socket.set_send_buffer_size(4 * CONNECTION_BUFFER_BYTES as u32)?;
    socket.bind(address)?;
    Ok(socket.listen(BACKLOG)?)
}

fn acceptor(options: &HttpOptions) -> Result<Option<SslAcceptor>> {
    let Some((certificate, key)) = &options.tls else { return Ok(None) };
    let mut tls = SslAcceptor::mozilla_intermediate_v5(SslMethod::tls_server())?;
    tls.set_certificate_chain_file(certificate)
        .with_context(|| format!("--tls-cert {} is not a readable PEM certificate", certificate.display()))?;
    let keyed = tls.set_private_key_file(key, SslFiletype::PEM).and_then(|()| tls.check_private_key());
    keyed.with_context(|| format!("--tls-key {} is not that certificate's PEM key", key.display()))?;
    Ok(Some(tls.build()))
}

struct Connection {
    routes: Router,
    is_admitted: bool,
    patience: Duration,
    stopping: CancellationToken,
}

impl Connection {
    async fn open(self, stream: TcpStream, tls: Option<SslAcceptor>) -> Result<()> {
        stream.set_nodelay(true)?;
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(self.patience * 4));
        let stream = Box::pin(stream);
        let Some(tls) = tls else { return self.speak(stream).await };
        let mut stream = SslStream::new(Ssl::new(tls.context())?, stream)?;
        timeout(self.patience, Pin::new(&mut stream).accept()).await??;
        self.speak(stream).await
    }

    async fn speak(self, stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static) -> Result<()> {
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new())
            .header_read_timeout(self.patience)
            .max_buf_size(CONNECTION_BUFFER_BYTES)
            .keep_alive(self.is_admitted);
        let mut connection =
            pin!(http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(self.routes)));
        if let Some(ended) = self.stopping.run_until_cancelled(connection.as_mut()).await {
            return Ok(ended?);
        }
        connection.as_mut().graceful_shutdown();
        Ok(timeout(SHUTDOWN_GRACE / 2, connection).await??)
    }
}
