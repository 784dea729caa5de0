//! Times, numbers, units and airports, as people write them.

mod airports;
mod conventions;
mod duration;
mod lone;
mod numeral;
mod sizes;
mod trial;
mod unit;
mod written_time;
mod zone;

pub(crate) use airports::{Airport, Airports, airport_code};
pub(crate) use conventions::{Conventions, Evidence, NumberKind, Remark, Survey, SurveyQuestion};
pub(crate) use duration::{add_minutes, is_bare_number, write_hours};
pub use lone::{read_date, read_instant, read_time_of_day};
pub(crate) use trial::{AGREE_SECONDS, Clocks, Length, Sample, Trial};
pub use unit::{Measure, Scale};
pub(crate) use unit::{Unit, is_clock_or_calendar, is_pattern, is_unit};
pub(crate) use written_time::{WrittenDate, WrittenTime, month_named, serial_epoch};
pub(crate) use zone::Zone;
