//! The real server, on a free loopback port.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use serde_json::Value;
use ureq::http::{HeaderMap, Request};

use super::{Sandbox, eventually, text};

/// Killed when it is dropped.
pub(crate) struct Process(pub(crate) Child);

impl Process {
    pub(crate) fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", self.0.id())])
                .status()
                .unwrap()
                .success()
        );
    }

    pub(crate) fn exit_code(&mut self) -> Option<i32> {
        eventually("the process ends", || self.0.try_wait().unwrap()).code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub(crate) struct Server {
    pub(crate) process: Process,
    pub(crate) client: Client,
    log: PathBuf,
    printed: BufReader<ChildStdout>,
}

#[derive(Clone)]
pub(crate) struct Client {
    pub(crate) url: String,
    pub(crate) token: Option<String>,
    agent: ureq::Agent,
}

#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Vec<u8>,
}

impl Reply {
    pub(crate) fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|_| panic!("{}: {}", self.status, text(&self.body)))
    }

    /// Asserts that it is a problem document with this status, which says `reason`.
    #[track_caller]
    pub(crate) fn assert_problem(&self, status: u16, reason: &str) {
        assert_eq!(self.status, status, "{}", text(&self.body));
        assert_eq!(self.headers["content-type"], "application/problem+json");
        assert_eq!(self.json()["status"], status);
        assert!(self.json()["detail"].as_str().unwrap().contains(reason), "{}", text(&self.body));
    }
}

impl Sandbox {
    /// Returns once its port is open, which is before its ledger is.
    pub(crate) fn launch(&self, flags: &str) -> Server {
        let mut server = self.spawn_server(flags);
        server.client.url = eventually("the port is open", || {
            Some(server.log().split_once("starting at ")?.1.split_once('\n')?.0.to_owned())
        });
        server
    }

    /// Returns once it listens.
    pub(crate) fn serve(&self, flags: &str) -> Server {
        let mut server = self.spawn_server(flags);
        server.client.url = server.printed_after("Listening on ");
        server
    }

    fn spawn_server(&self, flags: &str) -> Server {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let log = self.path(format!("server-{}.log", COUNT.fetch_add(1, Ordering::Relaxed)));
        let mut command = self.command(&format!("serve --listen 127.0.0.1:0 {flags}"));
        let mut process =
            Process(command.stdout(Stdio::piped()).stderr(File::create(&log).unwrap()).spawn().unwrap());
        let printed = BufReader::new(process.0.stdout.take().unwrap());
        Server { process, client: Client::new(""), log, printed }
    }

    /// With an admin token, and ready.
    pub(crate) fn serve_as_admin(&self, flags: &str) -> Server {
        let mut server = self.serve(flags);
        server.client.token = Some(self.token(&format!("admin-{}", server.process.0.id()), "admin"));
        server.wait_until_ready();
        server
    }
}

impl Server {
    /// The rest of the next line of its standard output that holds `start`.
    pub(crate) fn printed_after(&mut self, start: &str) -> String {
        let mut lines = (&mut self.printed).lines().map_while(Result::ok);
        let found = lines.find_map(|line| Some(line.split_once(start)?.1.to_owned()));
        found.unwrap_or_else(|| panic!("it did not print {start:?}: {}", self.log()))
    }

    pub(crate) fn log(&self) -> String {
        text(&std::fs::read(&self.log).unwrap_or_default())
    }

    pub(crate) fn wait_until_ready(&self) {
        eventually("it is ready", || (self.get("/readyz").status == 200).then_some(()));
    }

    /// Asserts that SIGTERM ends it cleanly.
    pub(crate) fn stop(mut self) {
        self.process.signal("TERM");
        assert_eq!(self.process.exit_code(), Some(0));
    }

    /// Asserts that it ends by itself, saying `reason`.
    pub(crate) fn fails(mut self, code: i32, reason: &str) {
        assert_eq!(self.process.exit_code(), Some(code));
        assert!(self.log().contains(reason), "it did not say {reason:?}");
    }
}

impl std::ops::Deref for Server {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the log of {}:\n{}", self.url, self.log());
        }
    }
}

impl Client {
    pub(crate) fn new(url: &str) -> Self {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(Duration::from_secs(180)));
        Self { url: url.to_owned(), token: None, agent: config.build().into() }
    }

    pub(crate) fn with_token(&self, token: Option<&str>) -> Self {
        Self { token: token.map(str::to_owned), ..self.clone() }
    }

    fn open(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<ureq::http::Response<ureq::Body>, ureq::Error> {
        let mut request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        request = headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        request = self
            .token
            .iter()
            .fold(request, |request, token| request.header("authorization", format!("Bearer {token}")));
        if method == "GET" { self.agent.run(request.body(())?) } else { self.agent.run(request.body(body)?) }
    }

    /// A stream's body is not read.
    pub(crate) fn try_send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Reply, ureq::Error> {
        let (head, mut body) = self.open(method, path, headers, body)?.into_parts();
        let is_stream = head.headers.get("content-type").is_some_and(|kind| kind == "text/event-stream");
        Ok(Reply {
            status: head.status.as_u16(),
            body: if is_stream { Vec::new() } else { body.read_to_vec()? },
            headers: head.headers,
        })
    }

    pub(crate) fn send(&self, method: &str, path: &str, body: impl AsRef<[u8]>) -> Reply {
        self.try_send(method, path, &[], body.as_ref()).unwrap()
    }

    pub(crate) fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub(crate) fn post_events(&self, events: &[Value]) -> Reply {
        self.send("POST", "/v1/events", serde_json::to_vec(events).unwrap())
    }

    /// The value of one series of `/metrics`.
    pub(crate) fn metric(&self, series: &str) -> Option<f64> {
        text(&self.get("/metrics").body)
            .lines()
            .find_map(|line| line.strip_prefix(series)?.strip_prefix(' ')?.parse().ok())
    }

    pub(crate) fn subscribe(&self, headers: &[(&str, &str)]) -> Subscription {
        let response = self.open("GET", "/v1/stream", headers, &[]).unwrap();
        assert_eq!(response.status(), 200);
        Subscription(BufReader::new(Box::new(response.into_body().into_reader())))
    }

    /// A connection on which exactly `start` has been sent.
    pub(crate) fn raw(&self, start: &str) -> TcpStream {
        let mut stream = TcpStream::connect(self.url.trim_start_matches("http://")).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(180))).unwrap();
        stream.write_all(start.as_bytes()).unwrap();
        stream
    }
}

pub(crate) struct Subscription(BufReader<Box<dyn Read + Send>>);

impl Subscription {
    /// The next event or comment, or `None` at the end of the stream.
    pub(crate) fn block(&mut self) -> Option<String> {
        let mut block = String::new();
        while !block.ends_with("\n\n") {
            if self.0.read_line(&mut block).unwrap() == 0 {
                return None;
            }
        }
        Some(block)
    }

    /// The next `totals` event's id and data.
    pub(crate) fn totals(&mut self) -> (u64, Value) {
        let block =
            std::iter::from_fn(|| self.block()).find(|block| block.starts_with("event: totals\n")).unwrap();
        let field = |name| block.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        (field("id: ").parse().unwrap(), serde_json::from_str(field("data: ")).unwrap())
    }
}
