//! A real witness, litewitness, on a free loopback port.

use std::fs::File;
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::server::Process;
use super::{Sandbox, eventually, repository, text};

pub(crate) struct Witness {
    pub(crate) process: Process,
    pub(crate) key: String,
    pub(crate) url: String,
    name: String,
    folder: PathBuf,
}

impl Sandbox {
    /// A witness that knows no log yet.
    pub(crate) fn stranger(&self, name: &str) -> Witness {
        let (folder, log) = (self.path(name), self.path(format!("{name}.log")));
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let mut command = Command::new(repository("tests/witness"));
        command.arg(&folder).args(["run", &address.port().to_string()]).stdout(Stdio::null());
        let mut process = Process(command.stderr(File::create(&log).unwrap()).spawn().unwrap());
        let key = eventually("the witness listens", || {
            let said = text(&std::fs::read(&log).unwrap());
            assert!(process.0.try_wait().unwrap().is_none(), "{said}");
            let key = said.split_once("vkey=")?.1.split_once('\n')?.0.trim_matches('"').to_owned();
            TcpStream::connect(address).ok().map(|_| key)
        });
        Witness { process, key, url: format!("http://{address}"), name: name.to_owned(), folder }
    }

    /// A witness that knows this sandbox's ledger.
    pub(crate) fn witness(&self, name: &str) -> Witness {
        let witness = self.stranger(name);
        witness.know(&self.ok("key"));
        witness
    }

    /// Writes the file `name`: a policy that asks for `count` of `witnesses`.
    pub(crate) fn write_policy(&self, name: &str, count: &str, witnesses: &[&Witness]) {
        let lines: String =
            witnesses.iter().map(|it| format!("witness {} {} {}\n", it.name, it.key, it.url)).collect();
        let names: Vec<&str> = witnesses.iter().map(|it| &*it.name).collect();
        self.write(
            name,
            format!("log {}{lines}group enough {count} {}\nquorum enough\n", self.ok("key"), names.join(" ")),
        );
    }
}

impl Witness {
    pub(crate) fn know(&self, key: &str) {
        let done = Command::new(repository("tests/witness"))
            .arg(&self.folder)
            .args(["know", key.trim()])
            .output()
            .unwrap();
        assert!(done.status.success(), "{}", text(&done.stderr));
    }
}
