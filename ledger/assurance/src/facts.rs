//! What the log says that the projector has no use for: forms, routes, documents, and what came when.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use foldhash::HashMap;
use washledger_events::time::{Timestamp, year_of, year_span};
use washledger_events::{Subject, subject_of, time_of};
use washledger_proto::entry::Kind;
use washledger_proto::event::Body;
use washledger_proto::{Attachment, Calibration, Entry, Event, Phase, Setting, Snapshot, Source};

use crate::Clock;

/// Gathered from a log's entries, in order. Void events are among them.
#[derive(Debug, Default)]
pub struct Facts {
    /// How many entries it has been given, headers included.
    pub(crate) log_size: u64,
    /// By engine: all but its cycles and trend points.
    pub(crate) of_engines: HashMap<String, Vec<Logged>>,
    /// By tail.
    pub(crate) observations: HashMap<String, Vec<Logged>>,
    pub(crate) legs: HashMap<String, Vec<Leg>>,
    pub(crate) utilization: Vec<Logged>,
    pub(crate) voids: Vec<(u64, String)>,
    pub(crate) settings: Vec<(u64, Setting)>,
    pub(crate) attachments: Vec<(u64, Attachment)>,
    pub(crate) calibrations: Vec<(u64, Calibration)>,
    pub(crate) snapshots: Vec<(u64, Snapshot)>,
    /// By number.
    pub(crate) imports: BTreeMap<u64, ImportedFile>,
    /// The index of each year's first cycle, flight or report.
    pub(crate) first_flying: BTreeMap<i32, u64>,
    pub(crate) clock: Clock,
    /// The import of the block that is being read, and the year of the last flight.
    import: u64,
    last_year: std::ops::Range<Timestamp>,
}

#[derive(Debug, Clone)]
pub(crate) struct Logged {
    pub(crate) id: String,
    pub(crate) at: Timestamp,
    pub(crate) body: Body,
}

/// What a flight or an OFF report says of its route. Text that is too long to pack counts as not given.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Leg {
    pub(crate) takeoff: u32,
    pub(crate) number: Packed<8>,
    pub(crate) origin: Packed<4>,
    pub(crate) destination: Packed<4>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Packed<const BYTES: usize>([u8; BYTES]);

#[derive(Debug, Default)]
pub(crate) struct ImportedFile {
    pub(crate) name: String,
    pub(crate) skipped: u64,
    pub(crate) replaces: Vec<u64>,
    /// `None` if it has no cycle or flight.
    pub(crate) flying: Option<ImportedFlying>,
}

#[derive(Debug)]
pub(crate) struct ImportedFlying {
    pub(crate) takeoffs: RangeInclusive<Timestamp>,
    /// Its first engine or tail, which is taken to show whose file it is.
    pub(crate) subject: String,
    pub(crate) is_of_tails: bool,
    /// Whether it has OOOI reports, of which it takes two to make a flight.
    pub(crate) has_reports: bool,
}

impl<const BYTES: usize> Packed<BYTES> {
    fn new(text: &str) -> Self {
        let mut bytes = [0; BYTES];
        bytes.get_mut(..text.len()).into_iter().for_each(|room| room.copy_from_slice(text.as_bytes()));
        Self(bytes)
    }

    pub(crate) fn text(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }
}

impl Facts {
    /// How many entries it holds the facts of.
    pub fn log_size(&self) -> u64 {
        self.log_size
    }

    /// Takes the log's next entry.
    pub fn take(&mut self, entry: &Entry) {
        let index = self.log_size;
        self.log_size += 1;
        match &entry.kind {
            Some(Kind::Header(header)) => {
                self.clock.note_block(index, header.received);
                self.take_source(header.source.as_ref());
            }
            Some(Kind::Event(event)) => self.take_event(index, event),
            Some(Kind::Setting(setting)) if setting.table.is_some() => {
                self.settings.push((index, (**setting).clone()))
            }
            Some(Kind::Attachment(attachment)) => self.attachments.push((index, (**attachment).clone())),
            Some(Kind::Calibration(calibration)) => self.calibrations.push((index, (**calibration).clone())),
            Some(Kind::Snapshot(snapshot)) => self.snapshots.push((index, (**snapshot).clone())),
            Some(
                Kind::Setting(_)
                | Kind::Genesis(_)
                | Kind::KeyChange(_)
                | Kind::Layout(_)
                | Kind::Explanation(_)
                | Kind::Cosignatures(_),
            )
            | Some(Kind::Rejection(_) | Kind::RejectedRun(_))
            | None => {}
        }
    }

    fn take_source(&mut self, source: Option<&Source>) {
        self.import = source.map_or(0, |source| source.import);
        if let Some(source) = source.filter(|_| self.import != 0) {
            let file = self.imports.entry(self.import).or_default();
            (file.name, file.skipped, file.replaces) =
                (source.file_name.clone(), source.skipped, source.replaces.clone());
        }
    }

    fn take_event(&mut self, index: u64, event: &Event) {
        let Some(body) = &event.body else { return };
        let at = time_of(body).unwrap_or(0);
        self.clock.note_event(at);
        let logged = || Logged { id: event.id.clone(), at, body: body.clone() };
        let (Subject::Engine(subject)
        | Subject::Tail(subject)
        | Subject::Fleet(subject)
        | Subject::Event(subject)) = subject_of(body);
        match body {
            Body::Cycle(_) => self.take_flying(index, at, subject, false),
            Body::Flight(flight) => {
                self.take_leg(index, at, subject, [&flight.flight, &flight.origin, &flight.destination])
            }
            Body::Oooi(report) if report.phase() == Phase::Off => {
                self.take_leg(index, at, subject, [&report.flight, &report.origin, &report.destination]);
                let flying = self.imports.get_mut(&self.import).and_then(|file| file.flying.as_mut());
                flying.into_iter().for_each(|flying| flying.has_reports = true);
            }
            Body::Engine(_)
            | Body::FleetChange(_)
            | Body::Install(_)
            | Body::Removal(_)
            | Body::Modification(_)
            | Body::ShopVisit(_)
            | Body::Wash(_)
            | Body::Release(_)
            | Body::GeneratorRun(_)
            | Body::Trip(_)
            | Body::WashGain(_) => list_of(&mut self.of_engines, subject).push(logged()),
            Body::Observation(_) => list_of(&mut self.observations, subject).push(logged()),
            Body::Utilization(_) => self.utilization.push(logged()),
            Body::Void(void) => self.voids.push((index, void.target.clone())),
            Body::Oooi(_) | Body::Trend(_) | Body::Departure(_) => {}
        }
    }

    fn take_leg(
        &mut self,
        index: u64,
        takeoff: Timestamp,
        tail: &str,
        [number, origin, destination]: [&str; 3],
    ) {
        self.take_flying(index, takeoff, tail, true);
        if !(origin.is_empty() && destination.is_empty()) {
            let (number, origin, destination) =
                (Packed::new(number), Packed::new(origin), Packed::new(destination));
            list_of(&mut self.legs, tail).push(Leg { takeoff: takeoff as u32, number, origin, destination });
        }
    }

    fn take_flying(&mut self, index: u64, at: Timestamp, subject: &str, is_of_tails: bool) {
        if !self.last_year.contains(&at) {
            self.last_year = year_span(year_of(at));
            self.first_flying.entry(year_of(at)).or_insert(index);
        }
        if let Some(file) = self.imports.get_mut(&self.import) {
            let flying = file.flying.get_or_insert_with(|| ImportedFlying {
                takeoffs: at..=at,
                subject: subject.to_owned(),
                is_of_tails,
                has_reports: false,
            });
            flying.takeoffs = at.min(*flying.takeoffs.start())..=at.max(*flying.takeoffs.end());
        }
    }
}

/// Allocates a name only the first time.
fn list_of<'a, T>(lists: &'a mut HashMap<String, Vec<T>>, name: &str) -> &'a mut Vec<T> {
    if !lists.contains_key(name) {
        lists.insert(name.to_owned(), Vec::new());
    }
    lists.get_mut(name).expect("it has just been added")
}
