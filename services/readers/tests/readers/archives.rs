//! A table in a zip archive, as it is downloaded.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::support::*;

fn zipped(method: CompressionMethod, files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in files {
        archive.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Longer than the first bytes, from which a file's kind is told.
fn washes() -> String {
    (1..6000).fold("ESN,Wash date\n".to_owned(), |all, serial| all + &format!("E{serial},2024-05-01\n"))
}

#[test]
fn its_one_table_reads_like_the_table_itself() {
    let table = washes();
    let files = [("readme.html", "<html>"), ("out/w.csv", &*table), ("__MACOSX/out/._w.csv", "\0")];
    for method in [CompressionMethod::Deflated, CompressionMethod::Stored] {
        assert_eq!(lines(zipped(method, &files), ""), lines(&table, ""));
    }
}

#[test]
fn one_that_is_ambiguous_damaged_or_a_bomb_is_refused() {
    let (table, deflated) = (washes(), CompressionMethod::Deflated);
    assert_refused(zipped(deflated, &[("a.csv", &table), ("b.csv", &table)]), "", "several files");
    assert_refused(zipped(deflated, &[("README", &table)]), "", "no table");
    assert_refused(zipped(deflated, &[("a.csv", &"\n".repeat(17 << 20))]), "", "expands");
    let mut changed = zipped(CompressionMethod::Stored, &[("a.csv", &table)]);
    let last_day = changed.windows(3).rposition(|bytes| bytes == b"01\n").unwrap();
    changed[last_day] = b'1';
    assert_refused(changed, "", "checksum");
}
