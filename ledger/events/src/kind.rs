//! What every event has, whatever its type.

use washledger_proto::event::Body;

use crate::Invalid;
use crate::time::Timestamp;

macro_rules! event_types {
    ($($variant:ident $name:literal,)*) => {
        /// The value of an event's `type` field.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum EventType { $($variant,)* }

        impl EventType {
            /// In order, so that `kind as usize` is an index into it.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// As files and JSON spell it, such as `shop_visit`.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub fn from_name(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$variant),)* _ => None }
            }

            pub fn of(body: &Body) -> Self {
                match body { $(Body::$variant(_) => Self::$variant,)* }
            }

            /// A body of this type with no field set. Another crate can match on it exhaustively, and so
            /// stops compiling when a type is added, which a match on the type itself would not.
            #[inline]
            pub fn empty_body(self) -> Body {
                match self { $(Self::$variant => Body::$variant(Default::default()),)* }
            }
        }
    };
}

event_types! {
    Engine "engine",
    FleetChange "fleet_change",
    Install "install",
    Removal "removal",
    Modification "modification",
    ShopVisit "shop_visit",
    Cycle "cycle",
    Flight "flight",
    Oooi "oooi",
    Wash "wash",
    Release "release",
    GeneratorRun "generator_run",
    Trip "trip",
    Trend "trend",
    Utilization "utilization",
    Void "void",
    WashGain "wash_gain",
    Departure "departure",
    Observation "observation",
}

impl EventType {
    /// Whether its entries are marked as moving no figure, so that a verifier from before the type passes over them.
    pub(crate) fn is_informational(self) -> bool {
        use EventType::*;
        match self {
            Observation => true,
            Engine | FleetChange | Install | Removal | Modification | ShopVisit | Cycle | Flight | Oooi
            | Wash | Release | GeneratorRun | Trip | Trend | Utilization | Void | WashGain | Departure => {
                false
            }
        }
    }
}

impl std::str::FromStr for EventType {
    type Err = Invalid;

    /// Unlike [`from_name`](Self::from_name), this minds neither letter case nor hyphens.
    fn from_str(text: &str) -> Result<Self, Invalid> {
        Self::from_name(&text.trim().to_ascii_lowercase().replace(['-', ' '], "_")).ok_or_else(|| {
            let names: Vec<&str> = Self::ALL.iter().map(|kind| kind.name()).collect();
            Invalid::value(text, "is not an event type", format!("use one of {}", names.join(", ")))
        })
    }
}

/// What an event is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject<'a> {
    Engine(&'a str),
    Tail(&'a str),
    Fleet(&'a str),
    Event(&'a str),
}

/// The engine, tail, fleet or event that it is filed under.
pub fn subject_of(body: &Body) -> Subject<'_> {
    subject_and_time(body).0
}

/// When it happened. A cycle or flight is dated by its takeoff.
pub fn time_of(body: &Body) -> Option<Timestamp> {
    subject_and_time(body).1
}

fn subject_and_time(body: &Body) -> (Subject<'_>, Option<Timestamp>) {
    let (engine, at) = match body {
        Body::Engine(event) => (&event.engine, event.at),
        Body::FleetChange(event) => (&event.engine, event.at),
        Body::Install(event) => (&event.engine, event.at),
        Body::Removal(event) | Body::Modification(event) | Body::ShopVisit(event) => {
            (&event.engine, event.at)
        }
        Body::Cycle(event) => (&event.engine, event.takeoff),
        Body::Wash(event) => (&event.engine, event.at),
        Body::Release(event) => (&event.engine, event.at),
        Body::GeneratorRun(event) => (&event.engine, event.at),
        Body::Trip(event) => (&event.engine, event.at),
        Body::Trend(event) => (&event.engine, event.at),
        Body::WashGain(event) => (&event.engine, event.at),
        Body::Departure(event) => return (Subject::Fleet(&event.fleet), Some(event.at)),
        Body::Flight(event) => return (Subject::Tail(&event.tail), Some(event.takeoff)),
        Body::Oooi(event) => return (Subject::Tail(&event.tail), Some(event.at)),
        Body::Observation(event) => return (Subject::Tail(&event.tail), Some(event.at)),
        Body::Utilization(event) => return (Subject::Fleet(&event.fleet), None),
        Body::Void(event) => return (Subject::Event(&event.target), None),
    };
    (Subject::Engine(engine), Some(at))
}
