//! Runs the binary, and takes medians.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

use crate::meter::Run;
use crate::workload::{self, Shape};

pub(crate) struct Bench {
    pub(crate) events: usize,
    pub(crate) engines: usize,
    runs: usize,
    scratch: TempDir,
    binary: PathBuf,
}

pub(crate) fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

pub(crate) fn show(what: &str, figures: std::fmt::Arguments<'_>) {
    println!("{what:<34}{figures}");
}

impl Bench {
    pub(crate) fn new(scratch: &Path, events: usize, engines: usize, runs: usize) -> Result<Self> {
        let (scratch, binary) =
            (TempDir::new_in(scratch)?, std::env::current_exe()?.with_file_name("washledger"));
        std::fs::write(scratch.path().join("project.toml"), workload::PROJECT)?;
        Ok(Self { events, engines, runs, scratch, binary })
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Each one's median run. They take turns, so that a machine whose speed drifts slows all alike.
    pub(crate) fn medians<const N: usize>(&self, turns: [&dyn Fn() -> Result<Run>; N]) -> Result<[Run; N]> {
        let mut runs = [(); N].map(|()| Vec::new());
        for _ in 0..self.runs {
            for (runs, turn) in runs.iter_mut().zip(turns) {
                runs.push(turn()?);
            }
        }
        Ok(runs.map(|mut runs| {
            runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            runs.swap_remove(self.runs / 2)
        }))
    }

    fn command(&self, ledger: &str, line: &str) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(line.split(' ')).args(["--ledger", ledger]).current_dir(self.scratch.path());
        command
    }

    pub(crate) fn run(&self, ledger: &str, line: &str) -> Result<Run> {
        Run::of_process(self.command(ledger, line).arg("--json"))
    }

    pub(crate) fn init(&self, ledger: &str) -> Result<()> {
        let _ = std::fs::remove_dir_all(self.path(ledger));
        self.run(ledger, "init project.toml").map(drop)
    }

    /// Writes `NAME.jsonl`. What it returns imports that into a new ledger `NAME`.
    pub(crate) fn importer(
        &self,
        name: &str,
        events: usize,
        shape: Shape,
    ) -> Result<impl Fn() -> Result<Run>> {
        workload::write(&self.path(&format!("{name}.jsonl")), events, self.engines, shape)?;
        Ok(move || self.import(name, events))
    }

    pub(crate) fn import(&self, name: &str, events: usize) -> Result<Run> {
        self.init(name)?;
        let run = self.run(name, &format!("import {name}.jsonl"))?;
        ensure!(run.output["appended"] == events, "only {} events were appended", run.output["appended"]);
        Ok(run)
    }

    pub(crate) fn report(&self, ledger: &str) -> Result<Run> {
        self.run(ledger, &format!("report --year {}", workload::YEAR))
    }

    pub(crate) fn discard(&self, name: &str) -> Result<()> {
        std::fs::remove_file(self.path(&format!("{name}.jsonl")))?;
        Ok(std::fs::remove_dir_all(self.path(name))?)
    }

    pub(crate) fn serve(&self, ledger: &str, flags: &str) -> Result<Server> {
        let token = self
            .run(ledger, &format!("token create t{} --role admin", rand::random::<u32>()))?
            .output["token"]
            .take();
        let mut command = self.command(ledger, format!("serve --listen 127.0.0.1:0 {flags}").trim());
        let started = Instant::now();
        let (child, mut line) =
            (command.env("RUST_LOG", "warn").stdout(Stdio::piped()).spawn()?, String::new());
        let mut server = Server {
            child,
            address: String::new(),
            token: token.as_str().unwrap_or_default().to_owned(),
            agent: ureq::agent(),
            start_seconds: 0.0,
        };
        BufReader::new(server.child.stdout.take().context("no output")?).read_line(&mut line)?;
        server.address =
            line.trim().strip_prefix("Listening on http://").context("the server did not start")?.to_owned();
        server.start_seconds = started.elapsed().as_secs_f64();
        Ok(server)
    }
}

pub(crate) struct Server {
    child: Child,
    pub(crate) address: String,
    token: String,
    agent: ureq::Agent,
    /// Until it listened, with its ledger open.
    pub(crate) start_seconds: f64,
}

impl Server {
    /// The most memory that it has held.
    pub(crate) fn peak_bytes(&self) -> Result<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let kib = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        Ok(kib.context("no peak of memory")?.trim().parse::<f64>()? * 1024.0)
    }

    pub(crate) fn get(&self, path: &str) -> Result<Value> {
        Ok(serde_json::from_slice(
            &self.agent.get(format!("http://{}{path}", self.address)).call()?.body_mut().read_to_vec()?,
        )?)
    }

    /// Returns a log size that holds them.
    pub(crate) fn post(&self, lines: &str) -> Result<u64> {
        let request = self
            .agent
            .post(format!("http://{}/v1/events", self.address))
            .header("authorization", format!("Bearer {}", self.token));
        let answer: Value = serde_json::from_slice(&request.send(lines)?.body_mut().read_to_vec()?)?;
        ensure!(answer["appended"] == lines.lines().count(), "not all were appended: {answer}");
        answer["log_size"].as_u64().context("no log size")
    }
}

/// With SIGKILL.
impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
