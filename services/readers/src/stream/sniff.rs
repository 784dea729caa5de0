//! Tells a file's kind from its first bytes, since names and extensions are often wrong.

use prost::Message;
use washledger_proto::Event;

use super::bytes::{GZIP_MAGIC, ZIP_MAGIC};
use super::encoding::marked_encoding;
use crate::{Format, ReadError, ReadOptions};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileKind {
    Text,
    Workbook,
    Protobuf,
}

const SAVE_AS: &str = "save it as CSV or xlsx";
const UNPACK: &str = "unpack it first";

const REFUSED: [(&[u8], &str, &str); 11] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an old .xls workbook, or one with a password",
        "save it as xlsx without a password",
    ),
    (b"%PDF", "a PDF document", "export the table itself as CSV or xlsx"),
    (b"PAR1\x15", "a Parquet file", SAVE_AS),
    (b"Obj\x01", "an Avro file", SAVE_AS),
    (b"SQLite format", "a SQLite database", SAVE_AS),
    (b"\xff\xfe\0\0", "UTF-32 text", "save it as UTF-8"),
    (GZIP_MAGIC, "gzipped twice", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"BZh91AY", "compressed with bzip2", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
];

pub(crate) fn sniff(head: &[u8], options: &ReadOptions) -> Result<FileKind, ReadError> {
    if head.is_empty() {
        return Ok(FileKind::Text);
    }
    if options.format == Some(Format::Protobuf) {
        return Ok(FileKind::Protobuf);
    }
    if let Some((_, kind, cure)) = REFUSED.iter().find(|(magic, ..)| head.starts_with(magic)) {
        return Err(ReadError::unknown_format(format!("it is {kind}"), *cure));
    }
    match options.format {
        Some(Format::Xlsx) => Ok(FileKind::Workbook),
        Some(_) => Ok(FileKind::Text),
        None if head.starts_with(ZIP_MAGIC) => Ok(FileKind::Workbook),
        None if starts_with_event(head) => Ok(FileKind::Protobuf),
        None if options.encoding.is_some() || marked_encoding(head).is_some() => Ok(FileKind::Text),
        None if head.iter().filter(|byte| is_binary(**byte)).count() <= 2 + head.len() / 20 => {
            Ok(FileKind::Text)
        }
        None => Err(ReadError::unknown_format(
            "it is not text, an xlsx workbook or length-delimited protobuf events",
            "save it as CSV, xlsx or JSON Lines, or name its kind with --format",
        )),
    }
}

fn starts_with_event(head: &[u8]) -> bool {
    // Text can be valid protobuf by chance, but the tags of a real event include control bytes.
    head.iter().any(|byte| is_binary(*byte))
        && Event::decode_length_delimited(head).is_ok_and(|event| event.body.is_some())
}

pub(crate) fn is_binary(byte: u8) -> bool {
    byte < b' ' && !byte.is_ascii_whitespace()
}
