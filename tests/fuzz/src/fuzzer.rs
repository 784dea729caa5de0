//! Runs the target that `FUZZ_TARGET` names. One program serves them all, to be linked only once.
//! `fuzzer seeds LEDGER OUT` writes seeds instead.
#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

static NAME: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_TARGET").unwrap_or_default());

fuzz_target!(
    init: {
        if let [_, "seeds", ledger, out] = std::env::args().collect::<Vec<_>>().iter().map(String::as_str).collect::<Vec<_>>()[..] {
            washledger_fuzz::write_seeds(ledger, out).unwrap();
            std::process::exit(0);
        }
        if *NAME == "workbooks" {
            // The reader catches the xlsx library's panics. One that gets past it still ends the run.
            std::panic::set_hook(Box::new(|panic| eprintln!("{panic}")));
        }
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    },
    |data: &[u8]| washledger_fuzz::target(&NAME).expect("FUZZ_TARGET names a target")(data)
);

fuzz_mutator!(|data: &mut [u8], size: usize, room: usize, seed: u32| {
    let mutate_bytes = |bytes: &mut Vec<u8>| {
        let size = bytes.len();
        bytes.resize(size + 32, 0);
        let size = fuzzer_mutate(bytes, size, size + 32);
        bytes.truncate(size);
    };
    let is_protobuf = matches!(NAME.as_str(), "entries" | "messages") && !seed.is_multiple_of(8);
    match is_protobuf.then(|| washledger_fuzz::mutate_field(&data[..size], seed, &mutate_bytes)).flatten() {
        Some(changed) if changed.len() <= room => {
            data[..changed.len()].copy_from_slice(&changed);
            changed.len()
        }
        _ => fuzzer_mutate(data, size, room),
    }
});
