//! The HTTP API, and what all its routes share.

mod access;
mod amendments;
mod body;
mod breakdown;
mod checks;
mod dashboard;
mod engines;
mod entries;
mod fleets;
mod ingest;
mod openapi;
mod origins;
mod page;
mod preview;
mod problem;
mod proofs;
mod service;
mod settings;
mod setup;
mod socket;
mod stream;
mod tokens;
mod washes;
mod writes;
mod years;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use tokio::sync::Semaphore;
use utoipa_axum::router::OpenApiRouter;
use washledger_hub::{CommittedState, Hub, Writer};

use self::access::Visitor;
pub use self::origins::Origin;
use self::problem::Problem;
pub(super) use self::socket::Socket;
use super::HttpOptions;
use super::checker::Checker;
use super::limits::{BODIES_IN_FLIGHT_BYTES, BUSY_REQUESTS, BUSY_WAIT};
use super::startup::Startup;

type Shared = Arc<App>;
type Routes = OpenApiRouter<Shared>;
type Answer<T> = Result<T, Problem>;

struct App {
    hub: Arc<Hub>,
    writer: Option<Writer>,
    checker: Arc<Checker>,
    startup: Arc<Startup>,
    has_open_reads: bool,
    patience: Duration,
    body_bytes: Arc<Semaphore>,
    busy: Arc<Semaphore>,
    subscribers: Arc<Semaphore>,
    audience: Mutex<stream::Audience>,
}

impl App {
    fn start(
        hub: Arc<Hub>,
        writer: Option<Writer>,
        checker: Arc<Checker>,
        startup: Arc<Startup>,
        is_loopback: bool,
        options: &HttpOptions,
    ) -> Router {
        let [body_bytes, busy, subscribers] =
            [BODIES_IN_FLIGHT_BYTES, BUSY_REQUESTS, options.max_connections as usize * 3 / 4]
                .map(|room| Arc::new(Semaphore::new(room)));
        let (has_open_reads, patience) = (is_loopback && !options.require_token, options.client_timeout);
        let app = Arc::new(Self {
            hub,
            writer,
            checker,
            startup,
            has_open_reads,
            patience,
            body_bytes,
            busy,
            subscribers,
            audience: Mutex::default(),
        });
        tokio::spawn(stream::pace(app.clone()));
        let groups = [
            ingest::routes,
            writes::routes,
            preview::routes,
            washes::routes,
            amendments::routes,
            settings::routes,
            setup::routes,
            tokens::routes,
            years::routes,
            checks::routes,
            breakdown::routes,
            fleets::routes,
            engines::routes,
            entries::routes,
            proofs::routes,
            stream::routes,
            service::routes,
            dashboard::routes,
        ];
        let routes = groups.into_iter().fold(Routes::new(), |all, group| all.merge(group()));
        openapi::describe(routes)
            .layer(from_fn_with_state(app.clone(), guard))
            .layer(from_fn_with_state(options.allowed_origins.as_slice().into(), origins::share))
            .with_state(app)
    }

    fn current(&self) -> Answer<Arc<CommittedState>> {
        self.hub.current().ok_or_else(|| Problem::busy("the log has not been read from Kafka yet"))
    }

    fn writer(&self) -> Answer<&Writer> {
        self.writer.as_ref().ok_or_else(|| Problem::busy("this is a read replica; send writes to the writer"))
    }

    /// Runs what may take a while off the threads that serve connections.
    async fn work<T: Send + 'static>(&self, work: impl FnOnce() -> Answer<T> + Send + 'static) -> Answer<T> {
        let turn = tokio::time::timeout(BUSY_WAIT, self.busy.clone().acquire_owned()).await;
        let turn = turn.map_err(|_| Problem::busy("the server is overloaded; try again shortly"))??;
        tokio::task::spawn_blocking(move || (work(), turn).0).await?
    }

    /// [`work`](Self::work) on the last committed state.
    async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&CommittedState) -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let state = self.current()?;
        self.work(move || work(&state)).await
    }
}

async fn guard(State(app): State<Shared>, mut request: Request, next: Next) -> Response {
    let (started, method, path) = (Instant::now(), request.method().clone(), request.uri().path().to_owned());
    let admitted = access::role_for(&method, &path)
        .map(|role| Visitor::admit(&app, request.uri(), request.headers(), role));
    let mut response = match setup::check_stage(&app, &path).and(admitted.transpose()) {
        Err(problem) => problem.into_response(),
        Ok(visitor) => {
            visitor.into_iter().for_each(|visitor| drop(request.extensions_mut().insert(visitor)));
            problem::as_problem(next.run(request).await).await
        }
    };
    for (name, value) in [
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CONTENT_SECURITY_POLICY, "default-src 'none'; frame-ancestors 'none'"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    let status = response.status().as_u16();
    app.hub.metrics.requests.get_or_create(&vec![("status", status.to_string())]).inc();
    tracing::debug!(%method, path, status, milliseconds = started.elapsed().as_millis() as u64, "answered");
    response
}

/// A file for the browser to save. `name` is ours, never a user's.
fn download(media_type: &str, name: &str, body: impl IntoResponse) -> Response {
    let headers = [
        (header::CONTENT_TYPE, media_type.to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\"")),
    ];
    (headers, body).into_response()
}
