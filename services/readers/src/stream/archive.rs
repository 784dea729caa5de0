//! The one file of data in a zip archive, which is how BTS and many others hand out a table.

use std::io::{self, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use washledger_events::text::quoted;
use zip::{CompressionMethod, ZipArchive};

use super::bytes::expands_too_far;
use crate::ReadError;
use crate::limits::{XLSX_PARTS, expansion_allowed};

const UNPACK: &str = "unpack it, and import the files that it holds";
const LISTED_NAMES: usize = 5;

/// Where in the archive the file is.
pub(super) struct Member {
    start: u64,
    stored_bytes: u64,
    is_deflated: bool,
    checksum: u32,
}

impl Member {
    /// `None` for an office document, or an archive that is damaged or has too many files, of which the reader of workbooks says more.
    pub(super) fn find(stored: impl Read + Seek) -> Result<Option<Self>, ReadError> {
        let Ok(mut archive) = ZipArchive::new(stored) else { return Ok(None) };
        if archive.len() > XLSX_PARTS
            || archive.file_names().any(|name| name.map_or(true, |name| name.ends_with(".xml")))
        {
            return Ok(None);
        }
        let names = archive.file_names().flatten().enumerate().filter(|(_, name)| may_hold_events(name));
        let (places, names): (Vec<usize>, Vec<String>) =
            names.take(LISTED_NAMES).map(|(place, name)| (place, quoted(&name))).unzip();
        let [place] = places[..] else {
            let held = if names.is_empty() {
                "no table".to_owned()
            } else {
                format!("several files, such as {}", names.join(", "))
            };
            return Err(ReadError::unknown_format(format!("it is a zip archive of {held}"), UNPACK));
        };
        let Ok(file) = archive.by_index_raw(place) else { return Ok(None) };
        let is_deflated = file.compression() == CompressionMethod::Deflated;
        if file.encrypted() || !(is_deflated || file.compression() == CompressionMethod::Stored) {
            return Err(ReadError::unknown_format(
                "it is a zip archive with a password, or a rare compression",
                UNPACK,
            ));
        }
        if file.size() > expansion_allowed(file.compressed_size()) {
            return Err(expands_too_far());
        }
        let (stored_bytes, checksum) = (file.compressed_size(), file.crc32());
        Ok(file.data_start().map(|start| Self { start, stored_bytes, is_deflated, checksum }))
    }

    pub(super) fn seek(&self, stored: &mut impl Seek) -> io::Result<u64> {
        stored.seek(SeekFrom::Start(self.start))
    }

    /// Its content, from `stored` where [`seek`](Self::seek) left it.
    pub(super) fn expand<'a>(&self, stored: impl Read + 'a) -> Box<dyn Read + 'a> {
        let own = stored.take(self.stored_bytes);
        let content: Box<dyn Read> =
            if self.is_deflated { Box::new(DeflateDecoder::new(own)) } else { Box::new(own) };
        Box::new(ChecksumReader { content: CrcReader::new(content), checksum: self.checksum })
    }
}

/// False for folders, what macOS adds, and the notes that come with a download.
fn may_hold_events(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or_default().to_lowercase();
    let is_note =
        name.split('.').next() == Some("readme") || ["documentation.csv", "term.csv"].contains(&&*name);
    !(name.is_empty() || name.starts_with('.') || is_note)
}

struct ChecksumReader<R> {
    content: CrcReader<R>,
    checksum: u32,
}

impl<R: Read> Read for ChecksumReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.content.read(buffer)? {
            0 if !buffer.is_empty() && self.content.crc().sum() != self.checksum => {
                Err(io::Error::other("its checksum is wrong"))
            }
            count => Ok(count),
        }
    }
}
