//! A real file system that runs out of room.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::support::server::Process;
use crate::support::{Sandbox, cycle_lines, text};

const PAGE: u64 = 4096;
const NO_ROOM: [&str; 2] = ["No space left on device", "make room on the disk"];

/// A tmpfs of 2 MiB, with the sandbox's ledger on it. It is mounted only in the namespace of a process
/// that ends with the test, and is reached through that process's root.
struct SmallDisk {
    sandbox: Sandbox,
    filler: PathBuf,
    _holder: Process,
}

impl SmallDisk {
    fn new() -> Self {
        let (sandbox, mut said) = (Sandbox::new(), String::new());
        let mount = sandbox.path("small");
        fs::create_dir(&mount).unwrap();
        let mut command = Command::new("unshare");
        command.args(["--map-root-user", "--mount", "sh", "-c"]);
        command.arg(r#"mount -t tmpfs -o size=2m small "$0" && echo mounted && exec cat"#).arg(&mount);
        let mut holder = Process(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        BufReader::new(holder.0.stdout.take().unwrap()).read_line(&mut said).unwrap();
        assert_eq!(said, "mounted\n", "`unshare` may not mount a small file system here");
        let root = PathBuf::from(format!("/proc/{}/root{}", holder.0.id(), mount.display()));
        fs::create_dir(root.join("ledger")).unwrap();
        fs::remove_dir_all(sandbox.path("ledger")).unwrap();
        std::os::unix::fs::symlink(root.join("ledger"), sandbox.path("ledger")).unwrap();
        sandbox.ok("init project.toml");
        sandbox.ok("import engines.csv washes.csv flights.csv");
        Self { sandbox, filler: root.join("filler"), _holder: holder }
    }

    fn leave_free(&self, pages: u64) {
        let mut filler = File::create(&self.filler).unwrap();
        assert_eq!(filler.write_all(&vec![1; 2 << 20]).unwrap_err().kind(), ErrorKind::StorageFull);
        filler.set_len(filler.metadata().unwrap().len() - pages * PAGE).unwrap();
    }

    fn make_room(&self) {
        fs::remove_file(&self.filler).unwrap();
    }

    fn count(&self, name: &str) -> usize {
        self.sandbox.event_ids().iter().filter(|id| id.starts_with(&format!("{name}-"))).count()
    }
}

#[test]
#[ignore = "needs the right to mount"]
fn an_import_is_refused_whole_wherever_the_room_ends() {
    let disk = SmallDisk::new();
    let (sandbox, mut failed_in) = (&disk.sandbox, String::new());
    sandbox.write("more.jsonl", cycle_lines("more", 0, 400));
    let checkpoint = sandbox.ok("checkpoint");
    for pages in 0.. {
        disk.leave_free(pages);
        let output = sandbox.run("import more.jsonl");
        if output.status.success() {
            break;
        }
        let said = text(&output.stderr);
        assert!(output.status.code() == Some(1) && NO_ROOM.iter().all(|part| said.contains(part)), "{said}");
        failed_in += &said;
        assert_eq!((sandbox.ok("checkpoint"), disk.count("more")), (checkpoint.clone(), 0));
        sandbox.ok("verify");
    }
    assert!(failed_in.contains(".seg") && failed_in.contains("checkpoint.new"), "{failed_in}");
    assert_eq!(disk.count("more"), 400);
    let on_the_full_disk = sandbox.reductions(2024);
    disk.make_room();
    assert_eq!(sandbox.json("import more.jsonl")["duplicates"], 400);
    assert_eq!(sandbox.reductions(2024), on_the_full_disk);
    sandbox.ok("verify");
}

#[test]
#[ignore = "needs the right to mount"]
fn a_server_refuses_what_does_not_fit_and_goes_on_once_there_is_room() {
    let disk = SmallDisk::new();
    let (server, body) = (disk.sandbox.serve_as_admin(""), cycle_lines("more", 0, 4000));
    disk.leave_free(2);
    server.send("POST", "/v1/events", &body).assert_problem(503, NO_ROOM[1]);
    assert_eq!(server.get("/v1/years/2024").json(), disk.sandbox.json("report --year 2024"));
    assert_eq!(disk.count("more"), 0);
    disk.make_room();
    assert_eq!(server.send("POST", "/v1/events", &body).json()["appended"], 4000);
    server.stop();
    assert_eq!(disk.count("more"), 4000);
    disk.sandbox.ok("verify");
}

#[test]
#[ignore = "needs the right to mount"]
fn a_server_with_no_room_for_a_checkpoint_stops_and_starts_again_once_there_is() {
    let disk = SmallDisk::new();
    let (sandbox, body) = (&disk.sandbox, cycle_lines("late", 0, 1));
    // Without an index to replace, a server frees no room of its own.
    let server = sandbox.serve_as_admin("");
    server.process.signal("STOP");
    fs::remove_dir_all(sandbox.path("ledger/index")).unwrap();
    sandbox.write("ledger/index", "");
    let used = sandbox.read("ledger/log/00000000000000000000.seg").len() as u64 % PAGE;
    assert!((1..PAGE - 300).contains(&used), "the event must fit in the segment's last page: {used}");
    disk.leave_free(0);
    server.process.signal("CONT");
    server.send("POST", "/v1/events", &body).assert_problem(503, "checkpoint.new");
    server.fails(1, NO_ROOM[1]);

    // The index files that the server held open have given up their room.
    disk.leave_free(0);
    sandbox.refuses("serve --listen 127.0.0.1:0", &NO_ROOM);
    sandbox.ok("verify");
    assert_eq!(disk.count("late"), 0);
    disk.make_room();
    let server = sandbox.serve_as_admin("");
    assert_eq!(server.send("POST", "/v1/events", &body).json()["appended"], 1);
    server.stop();
    sandbox.ok("verify");
}
