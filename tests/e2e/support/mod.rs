//! A scratch folder in which to run the binary.

pub(crate) mod kafka;
pub(crate) mod scripted;
pub(crate) mod server;
pub(crate) mod witness;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_washledger");

pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path under `../shared`, which holds public test data and may be absent.
pub(crate) fn shared(path: &str) -> PathBuf {
    let found = repository("../shared").join(path);
    assert!(found.exists(), "../shared/{path} is not there");
    found
}

/// Splits at spaces, except between single quotes.
pub(crate) fn words(line: &str) -> Vec<String> {
    let split = |(index, piece): (usize, &str)| match index % 2 {
        0 => piece.split_whitespace().map(str::to_owned).collect(),
        _ => vec![piece.to_owned()],
    };
    line.split('\'').enumerate().flat_map(split).collect()
}

pub(crate) fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Waits for something that must come. The deadline only keeps a failure from hanging.
#[track_caller]
pub(crate) fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed() < Duration::from_secs(180), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// The `number`-th of a series of cycles of the examples' engines, none of which overlap.
pub(crate) fn cycle(id: &str, number: u64) -> Value {
    let takeoff = washledger_events::time::format_time(1_711_929_600 + (number / 4) as i64 * 600);
    serde_json::json!({ "id": id, "type": "cycle", "engine": format!("57710{}", 1 + number % 4), "takeoff": takeoff, "hours": 0.15 })
}

/// So many of those cycles from the `first`-th on, one to a line, with the ids `NAME-0` and up.
pub(crate) fn cycle_lines(name: &str, first: u64, count: u64) -> String {
    (0..count).map(|number| format!("{}\n", cycle(&format!("{name}-{number}"), first + number))).collect()
}

/// Commands run in it, on the ledger in its folder `ledger`.
pub(crate) struct Sandbox(TempDir);

impl Sandbox {
    pub(crate) fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With a ledger made from `examples/project.toml`, and copies of the other examples.
    pub(crate) fn new() -> Self {
        let sandbox = Self::empty();
        let folders =
            ["examples", "examples/recordings"].map(|folder| std::fs::read_dir(repository(folder)).unwrap());
        for file in folders.into_iter().flatten().flatten().filter(|file| file.path().is_file()) {
            std::fs::copy(file.path(), sandbox.path(file.file_name())).unwrap();
        }
        sandbox.ok("init project.toml");
        sandbox
    }

    /// With the examples' events in its ledger.
    pub(crate) fn filled() -> Self {
        let sandbox = Self::new();
        sandbox.ok("import engines.csv washes.csv flights.csv");
        sandbox
    }

    /// With 2024 frozen too, and the verifier key in the file `key`.
    pub(crate) fn frozen() -> Self {
        let sandbox = Self::filled();
        sandbox.ok("freeze --year 2024");
        sandbox.write("key", sandbox.ok("key"));
        sandbox
    }

    pub(crate) fn add_cycle(&self, id: &str, number: u64, flags: &str) {
        self.write("cycle.jsonl", cycle(id, number).to_string());
        self.ok(&format!("import cycle.jsonl {flags}"));
    }

    /// Copies the ledger, key and all, to the folder `twin`, as a disk snapshot would.
    pub(crate) fn make_twin(&self) {
        assert!(
            Command::new("cp")
                .args(["-r", "ledger", "twin"])
                .current_dir(self.0.path())
                .status()
                .unwrap()
                .success()
        );
    }

    pub(crate) fn path(&self, name: impl AsRef<OsStr>) -> PathBuf {
        self.0.path().join(name.as_ref())
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn edit(&self, name: &str, from: &str, to: &str) {
        let before = text(&self.read(name));
        assert!(before.contains(from), "{name} lacks {from}");
        self.write(name, before.replacen(from, to, 1));
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(words(line))
            .current_dir(self.0.path())
            .env("WASHLEDGER_DIR", "ledger")
            .stdin(Stdio::null());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// Standard output of a command that must succeed.
    #[track_caller]
    pub(crate) fn ok(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", text(&output.stderr));
        text(&output.stdout)
    }

    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    /// Asserts that a command exits 1, saying each of `reasons`.
    #[track_caller]
    pub(crate) fn refuses(&self, line: &str, reasons: &[&str]) {
        let output = self.run(line);
        let said = text(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{line}: {said}");
        reasons
            .iter()
            .for_each(|reason| assert!(said.contains(reason), "{line} did not say {reason:?}: {said}"));
    }

    pub(crate) fn token(&self, name: &str, role: &str) -> String {
        self.ok(&format!("token create {name} --role {role}")).trim().to_owned()
    }

    /// The id of every event, in log order.
    pub(crate) fn event_ids(&self) -> Vec<String> {
        self.json("events")
            .as_array()
            .unwrap()
            .iter()
            .map(|event| event["id"].as_str().unwrap().to_owned())
            .collect()
    }

    pub(crate) fn reductions(&self, year: i32) -> Value {
        self.json(&format!("report --year {year}"))["reductions_t"].take()
    }
}

/// Asserts that `actual` has all that `expected` has. Objects may have more keys.
#[track_caller]
pub(crate) fn assert_covers(actual: &Value, expected: &Value, place: &str) {
    match (actual, expected) {
        (Value::Object(_), Value::Object(fields)) => {
            fields
                .iter()
                .for_each(|(key, value)| assert_covers(&actual[key], value, &format!("{place}.{key}")));
        }
        (Value::Array(items), Value::Array(wanted)) if items.len() == wanted.len() => {
            (0..items.len())
                .for_each(|index| assert_covers(&items[index], &wanted[index], &format!("{place}[{index}]")));
        }
        _ => assert_eq!(actual, expected, "{place}"),
    }
}
