//! The bytes of an input, taken out of gzip or zip if need be.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;
use std::rc::Rc;

use flate2::read::MultiGzDecoder;

use super::archive::Member;
use crate::ReadError;
use crate::limits::{EXPANSION_FREE_BYTES, EXPANSION_RATIO, expansion_allowed};

pub(super) const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
pub(super) const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// Enough to hold any valid protobuf event.
const HEAD_BYTES: u64 = 64 * 1024;

/// Something that can be read from its start more than once, so not a pipe.
#[derive(Debug, Clone, Copy)]
pub enum Input<'a> {
    File(&'a Path),
    Bytes(&'a [u8]),
}

pub(crate) struct ByteStream<'a> {
    reader: Box<dyn Read + 'a>,
    position: Rc<Cell<u64>>,
    /// A copy of the first bytes, from which to tell the format.
    pub(crate) head: Vec<u8>,
    pub(crate) gzipped: bool,
}

impl<'a> ByteStream<'a> {
    pub(crate) fn open(input: Input<'a>) -> Result<Self, ReadError> {
        match input {
            Input::File(path) => Self::of(File::open(path).map_err(ReadError::from_io)?),
            Input::Bytes(bytes) => Self::of(Cursor::new(bytes)),
        }
    }

    fn of(mut stored: impl Read + Seek + 'a) -> Result<Self, ReadError> {
        let mut head = head_of(&mut stored)?;
        let mut member = None;
        if head.starts_with(ZIP_MAGIC) {
            member = Member::find(&mut stored)?;
            let start = match &member {
                Some(member) => member.seek(&mut stored),
                None => stored.seek(io::SeekFrom::Start(head.len() as u64)),
            };
            start.map_err(ReadError::from_io)?;
        }
        let (position, gzipped) = (Rc::new(Cell::new(0)), head.starts_with(GZIP_MAGIC));
        let read_already = Cursor::new(if member.is_some() { Vec::new() } else { head.clone() });
        let counted = CountingReader { reader: read_already.chain(stored), position: Rc::clone(&position) };
        let (decoder, kind): (Box<dyn Read>, _) = match member {
            Some(member) => (member.expand(counted), "zip"),
            None if gzipped => {
                check_first_expansion(&head)?;
                (Box::new(MultiGzDecoder::new(counted)), "gzip")
            }
            None => return Ok(Self { reader: Box::new(counted), position, head, gzipped }),
        };
        let mut expanded = ExpandingReader { decoder, kind, stored: Rc::clone(&position), expanded: 0 };
        head = head_of(&mut expanded)?;
        Ok(Self { reader: Box::new(Cursor::new(head.clone()).chain(expanded)), position, head, gzipped })
    }

    /// Appends `count` bytes to `buffer`, or fewer at the end, and returns how many.
    pub(crate) fn append(&mut self, count: usize, buffer: &mut Vec<u8>) -> Result<usize, ReadError> {
        self.reader.by_ref().take(count as u64).read_to_end(buffer).map_err(ReadError::from_io)
    }

    /// How much of the input, as stored, has been read.
    pub(crate) fn position(&self) -> u64 {
        self.position.get()
    }
}

/// Refuses a bomb before any of its rows is parsed, which would take far longer than expanding them.
fn check_first_expansion(head: &[u8]) -> Result<(), ReadError> {
    let mut expanded = MultiGzDecoder::new(head).take(EXPANSION_FREE_BYTES + 1);
    // The head is cut short, so an error is expected.
    _ = io::copy(&mut expanded, &mut io::sink());
    if expanded.limit() == 0 { Err(expands_too_far()) } else { Ok(()) }
}

pub(super) fn expands_too_far() -> ReadError {
    ReadError::over_limit(
        format!("it expands to more than {EXPANSION_RATIO} times its size"),
        "if it really holds events, send it uncompressed",
    )
}

fn head_of(reader: impl Read) -> Result<Vec<u8>, ReadError> {
    let mut head = Vec::new();
    reader.take(HEAD_BYTES).read_to_end(&mut head).map_err(ReadError::from_io)?;
    Ok(head)
}

struct CountingReader<R> {
    reader: R,
    position: Rc<Cell<u64>>,
}

impl<R: Read> Read for CountingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.position.set(self.position.get() + count as u64);
        Ok(count)
    }
}

struct ExpandingReader<R> {
    decoder: R,
    kind: &'static str,
    stored: Rc<Cell<u64>>,
    expanded: u64,
}

impl<R: Read> Read for ExpandingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::other(ReadError::malformed(
                format!("the {} data is damaged or cut short ({error})", self.kind),
                "copy or compress the file again",
            )),
        })?;
        self.expanded += count as u64;
        if self.expanded > expansion_allowed(self.stored.get()) {
            return Err(io::Error::other(expands_too_far()));
        }
        Ok(count)
    }
}
