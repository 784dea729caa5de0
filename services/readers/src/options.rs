//! What a caller may say about a file that the file does not say itself.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use washledger_events::time::{self, Timestamp};
use washledger_events::{EventType, Invalid};
use washledger_proto::{AcarsFormat, SavedLayout};

use crate::Installs;

/// Most fields are flags of `washledger import`, which messages name.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReadOptions {
    /// `--type`: the type of the rows that state none.
    pub event_type: Option<EventType>,
    /// `--map COLUMN=FIELD`. The field may be `ignore`, or carry a unit, as in `hours:min`.
    pub map: Vec<(String, String)>,
    /// `--where`: `COLUMN=VALUE` or `COLUMN!=VALUE`.
    pub filters: Vec<String>,
    /// `--set FIELD=VALUE`: the value of a field that has no column, or whose cell is empty.
    pub set: Vec<(String, String)>,
    /// `--columns`: the headings of a table that has no header.
    pub columns: Vec<String>,
    /// `--airport CODE=ZONE`: airports to add or correct.
    pub airports: Vec<(String, String)>,
    /// `--layout`: the name of the layout to use, or `none`. Otherwise it is told from the header.
    pub layout: Option<String>,
    /// The layouts that have been saved, which come before the built-in ones. Of two that fit, the later stands.
    pub layouts: Vec<SavedLayout>,
    /// What finds the engine for a row that gives only a tail and a position.
    pub installs: Installs,
    /// `--time-zone`: an IANA name, an offset or `airport`, for times that state none. Otherwise they are UTC.
    pub time_zone: Option<String>,
    /// `--date-order`
    pub date_order: Option<DateOrder>,
    /// `--decimal`
    pub decimal: Option<DecimalMark>,
    /// `--encoding`: a label such as `windows-1250`. A byte-order mark overrides it.
    pub encoding: Option<String>,
    /// `--sheet`: the only sheet of a workbook to read.
    pub sheet: Option<String>,
    /// `--format`. Otherwise it is told from the content.
    pub format: Option<Format>,
    /// `--month`: the month, as `YYYY-MM`, of the stamps in Type B messages.
    pub month: Option<String>,
    /// The airline's own ACARS formats, which are tried in order before the known ones.
    pub acars_formats: Vec<AcarsFormat>,
    /// Whether an ACARS message that does not say when it was received was received `now`.
    pub is_live: bool,
    /// The clock that events must not be ahead of. By default, the system's.
    pub now: Timestamp,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            event_type: None,
            map: Vec::new(),
            filters: Vec::new(),
            set: Vec::new(),
            columns: Vec::new(),
            airports: Vec::new(),
            layout: None,
            layouts: Vec::new(),
            installs: Installs::default(),
            time_zone: None,
            date_order: None,
            decimal: None,
            encoding: None,
            sheet: None,
            format: None,
            month: None,
            acars_formats: Vec::new(),
            is_live: false,
            now: time::now(),
        }
    }
}

macro_rules! flag_values {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $name { $(#[serde(rename = $word)] $variant,)* }

        impl FromStr for $name {
            type Err = Invalid;

            fn from_str(text: &str) -> Result<Self, Invalid> {
                match text.trim().to_ascii_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(Invalid::value(text, "is not known", format!("use {}", [$($word),*].join(" or ")))),
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(match self { $(Self::$variant => $word,)* })
            }
        }
    };
}

flag_values! {
    /// Whether `01/02/2024` is in February or in January.
    DateOrder { DayFirst "dmy", MonthFirst "mdy", }
}

flag_values! {
    /// Whether one and a half is `1.5` or `1,5`.
    DecimalMark { Point "point", Comma "comma", }
}

flag_values! {
    /// A kind of file. Any of them may be gzipped.
    Format { JsonLines "jsonl", Json "json", Csv "csv", Tsv "tsv", Xlsx "xlsx", Protobuf "protobuf", Acars "acars", }
}
