//! Bytes to UTF-8, a block at a time. No byte is ever replaced or dropped.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use washledger_events::text::quoted;

use crate::ReadError;

/// Western words have accents here and there. This many in a row is another script.
const FOREIGN_RUN_BYTES: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum EncodingBasis {
    /// Marked, named by the user, or proved by valid UTF-8 beyond ASCII.
    Known,
    OnlyAsciiSoFar,
    AssumedWestern,
}

pub(super) struct Transcoder {
    decoder: Decoder,
    basis: EncodingBasis,
}

impl Transcoder {
    pub(super) fn new(head: &[u8], label: Option<&str>) -> Result<Self, ReadError> {
        let named = label.map(named_encoding).transpose()?;
        let known = marked_encoding(head).or(named);
        Ok(Self {
            decoder: known.unwrap_or(UTF_8).new_decoder_with_bom_removal(),
            basis: if known.is_some() { EncodingBasis::Known } else { EncodingBasis::OnlyAsciiSoFar },
        })
    }

    pub(super) fn name(&self) -> &'static str {
        self.decoder.encoding().name()
    }

    pub(super) fn is_assumed(&self) -> bool {
        self.basis == EncodingBasis::AssumedWestern
    }

    /// On failure `text` ends where the trouble starts, so that the caller can name the line.
    pub(super) fn decode(&mut self, block: &[u8], is_last: bool, text: &mut String) -> Result<(), ReadError> {
        if self.basis == EncodingBasis::OnlyAsciiSoFar && !block.is_ascii() {
            if holds_utf8(block) {
                self.basis = EncodingBasis::Known;
            } else {
                self.basis = EncodingBasis::AssumedWestern;
                self.decoder = WINDOWS_1252.new_decoder_without_bom_handling();
            }
        }
        let doubt = if self.is_assumed() { first_unwestern_line(block) } else { None };
        let block = &block[..doubt.unwrap_or(block.len())];
        text.reserve(self.decoder.max_utf8_buffer_length_without_replacement(block.len()).unwrap_or(0));
        let (result, _) = self.decoder.decode_to_string_without_replacement(block, text, is_last);
        if result == DecoderResult::InputEmpty && doubt.is_none() {
            return Ok(());
        }
        Err(ReadError::malformed(
            match doubt {
                Some(_) => "the text is neither all UTF-8 nor in the Western code page".to_owned(),
                None => format!("the text is not valid {}", self.name()),
            },
            "save it as UTF-8, or name its encoding, as in --encoding windows-1251",
        ))
    }
}

/// What a byte-order mark says, or the zero bytes with which UTF-16 pads Latin letters.
pub(super) fn marked_encoding(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Some(encoding);
    }
    let pairs = || head.chunks_exact(2).take(512);
    let mostly_padded = |zero: usize| {
        2 * pairs().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > pairs().count()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(zero, _)| mostly_padded(*zero)).map(|(_, found)| found)
}

fn named_encoding(label: &str) -> Result<&'static Encoding, ReadError> {
    let spelling = label.trim().to_ascii_lowercase();
    let spelling = match spelling.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        other => other,
    };
    Encoding::for_label_no_replacement(spelling.as_bytes()).ok_or_else(|| {
        ReadError::bad_option(
            format!("--encoding {} is not known", quoted(label)),
            "use a name such as utf-8, windows-1250 or shift_jis",
        )
    })
}

fn holds_utf8(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())
}

fn first_unwestern_line(block: &[u8]) -> Option<usize> {
    let mut start = 0;
    for line in block.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
        let has_foreign_run = || line.split(u8::is_ascii).any(|run| run.len() >= FOREIGN_RUN_BYTES);
        if !line.is_ascii() && (holds_utf8(line) || has_foreign_run()) {
            return Some(start);
        }
        start += line.len();
    }
    None
}
