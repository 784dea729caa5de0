//! The formats that many airlines share, as two tables. Their labels carry other traffic too, so each
//! pattern holds the text to its whole layout.

use std::sync::{LazyLock, OnceLock};

use regex::bytes::Regex;

use super::clock::MessageTime;
use super::pattern::{Pattern, compile, phase_of};
use super::{PHASES, Report};

/// Shorthand in the patterns, expanded in this order.
const WORDS: [(&str, &str); 8] = [
    ("{phase}", r"(?<phase>OUT|OFF|ON[N ]?|IN[N ]?)"),
    ("{from}", r"(?<origin>[A-Z]{4})"),
    ("{to}", r"(?<destination>[A-Z]{4}|[-. *]{4})"),
    ("{day}", r"(?<day>\d\d)"),
    ("{sent}", r"(?<sent>HHMM)"),
    ("{time}", r"(?<time>HHMM)"),
    ("{slot}", r"HHMM|[-* ]{4}"),
    ("HHMM", r"(?:[01]\d|2[0-3])[0-5]\d"),
];

/// The labels that airlines fill as they like. `?` stands for any character.
const FREE_LABELS: &str = "1? 2? 3? 4? 8?";

/// Texts whose times have fixed places: labels, each with its phase if it has only one, and the layouts to try.
#[rustfmt::skip]
const PLACED: &[(&str, &[&str])] = &[
    ("QP=out QQ=off QR=on QS=in", &[
        r"^(?<origin>[A-Z]{4}|[-. *]{4}){to}{time}",
        // Small airfields in the United States have digits in their codes.
        r"^(?<origin>K[A-Z\d]{3})(?<destination>K[A-Z\d]{3}){time}",
        r"^(?<origin>[A-Z]{3})(?<destination>[A-Z]{3}){time}",
    ]),
    ("QE=out QF=off", &[
        r"^{from}{time}(?<destination>[A-Z]{4})?",
        r"^(?<origin>[A-Z]{3}|---|///){time}(?<destination>[A-Z]{3})?",
    ]),
    ("QA=out QB=off", &[r"^(?<origin>[A-Z]{3,4}|---|///){time}"]),
    // Sources disagree on which of QK's stations is the origin, and a wrong one would unpair a flight.
    ("QC=on QD=in QK=on", &[r"^(?<destination>[A-Z]{3,4}|---|///){time}"]),
    (FREE_LABELS, &[
        concat!(
            r"^(?:00)?{phase}0\d,[^,]*,(?<origin>[^,]{0,4}),(?<destination>[^,]{0,4}),",
            r"(?<month>\d\d|--)(?<day>\d\d|--),{time}(?:[0-5]\d)?(?:,|\s*$)",
        ),
        r"^{phase}01[A-Z\d ]{1,10}/[-\d ]{2}{day}{sent}{from}{to}\s*{time}",
        // These three are sent as they happen. An IN waits for the doors.
        r"^(?<phase>OUT|OFF|ON[N ]?)01[A-Z\d ]{1,10}/[-\d ]{2}{day}{time}{from}{to}",
        r"^{phase}02[A-Z\d ]{2,8}/[NS][\d ]{5,6}[EW][\d ]{6}{day}{sent}{from}{to}{time}",
        r"^{phase}0\d(?:,|\s+){from},{to},{time}(?:,|\s*$)",
        r"^(?<phase>OUT|OFF)01{time}(?:HHMM|[A-Z]{3}\d\d)?{from}(?<destination>[A-Z]{4})",
        r"^(?<phase>ONN|INN)01{time}(?<destination>[A-Z]{4})(?:[^A-Z]|$)",
        r"^{phase}0\d[AM]{day}{sent}\d\d{from}{to}{time}",
        r"^(?<phase>OUT|OFF)0\d[AM]{day}{sent}\d\d{from}{time}(?<destination>[A-Z]{4})?",
        r"^(?<phase>ONN|INN)0\d[AM]{day}{sent}\d\d(?<destination>[A-Z]{4}){time}",
        r"^(?<phase>OUT|OFF|ON[NE]?|INN?),V\d\d,[^,]*,{from},{to},{time}(?:,|\s*$)",
        r"^(?<phase>OUT|OFF)\s+{from}{time}(?<destination>[A-Z]{4})",
        r"^/1\d (?<phase>OUT|OFF|ON|IN) EVENT */ (?<origin>.{3,4}) (?<destination>.{3,4}) {day} {sent}[0-5]\d/TIME {time}\b",
        r"^/1\d (?<phase>OUT|OFF|ON|IN) EVENT */ (?<origin>.{3,4}) (?<destination>.{3,4}) {day} {time}[0-5]\d\s*(?:$|/[^T])",
        r"^/17 POST RPT */ (?<origin>.{3,4}) (?<destination>.{3,4}) {day} {sent}[0-5]\d/TIME (?<in>HHMM)\b",
        r"^\(2[NS][\d ]{5}[EW][\d ]{6}(?<phase>OFF)(?:{day}(?<month>\d\d)\d\d|-{6}){time}",
        concat!(
            r"^AGFSR \w+/\d\d/\d\d/(?<origin>[A-Z]{3})(?<destination>[A-Z]{3})/.*",
            r"/(?<out>{slot})/(?<off>{slot})/(?<on>{slot})/(?<in>{slot})\s*$",
        ),
        r"^PSHBK \w+/\d\d/\d\d (?<origin>[A-Z]{3}) (?<out>HHMM)Z",
        concat!(
            r"^SUM/.*/SM\d{6},\d*,\d{6},\d\d(?<out>HHMM),\d*,\d\d(?<off>HHMM),\d*,",
            r"\d\d(?<on>HHMM),\d*,{day}(?<in>HHMM),",
        ),
    ]),
    // The text starts with a day, an hour and its own label, and its next line with the flight's number.
    ("13=out", &[r"^\d{4}13 {from} {to}\d\s+\d{4}{time}"]),
    ("10", &[r"^\d{4}10 {from} {to}\d\s+\d{4}(?<off>HHMM)(?:[\d ]{16}(?<out>HHMM))?"]),
    ("15=on", &[r"^\d{4}15 {from} {to}\d\s+\d{4}{time}"]),
    ("14=in", &[r"^\d{4}14 {from} {to}\d\s+\d{4}{time}"]),
    ("11", &[r"^\d{4}11 {from} {to}\d\s+\d{4}(?<in>HHMM)(?:[\d ]{30}(?<on>HHMM)\s*$)?"]),
];

/// Texts that name each time, as in `/OUT 1251/OF 1305`: labels, and the title that marks such a text.
/// A title that names a phase makes the later ones estimates.
#[rustfmt::skip]
const TITLED: &[(&str, &str)] = &[
    (FREE_LABELS, concat!(
        r"^[^\r\n]*?\b(?:(?<phase>OUT|OFF|ON|IN)RP|SUMMRY)\b",
        r"(?: +\S*/[\d ]{2} (?<origin>[A-Z]{3,4}|-{4})/(?<destination>[A-Z]{3,4}|-{4}))?",
    )),
    ("QA QB QC QD QE QF QK DEP ARR 1? 2? 3? 4? 8?", r"^-*(?<phase>OUT|OFF|ONN?|INN?)(?: ?REPORT| ?RPT|\s*\n)[,\s]*DE[PS] "),
    (FREE_LABELS, r"^[^\r\n]*?/DA (?<origin>[A-Z]{3,4})/DS (?<destination>[A-Z]{3,4})\b"),
    (FREE_LABELS, r"^{from},{to},[^\r\n]*/OU\d{4}/"),
    ("18", r"^/18 (?:POST|FLT) TIMES[ A-Z]*/ (?<origin>.{3,4}) (?<destination>.{3,4}) \d\d \d{6}\b"),
];

fn expanded(pattern: &str) -> String {
    WORDS.iter().fold(pattern.to_owned(), |pattern, (word, meaning)| pattern.replace(word, meaning))
}

fn regex(pattern: &str) -> Regex {
    compile(&expanded(pattern)).expect("the known formats are valid")
}

/// `None` unless the message is a report in a known format.
pub(super) fn report(label: &str, text: &str) -> Option<Report> {
    // Some receivers leave the message's number and the flight in front of its text.
    static NUMBERED: LazyLock<Regex> = LazyLock::new(|| regex(r"^[A-Z]\d\d[A-Z][A-Z\d]{2}[A-Z\d ]{4}"));
    let read = |text: &str| placed(label, text).or_else(|| titled(label, text));
    read(text).or_else(|| read(text.get(NUMBERED.find(text.as_bytes())?.end()..)?))
}

/// `None` unless `label` is among `labels`. Then its phase, which may be empty.
fn phase_for<'a>(label: &str, labels: &'a str) -> Option<&'a str> {
    let fits = |known: &str| {
        let same = |(known, own): (u8, u8)| known == b'?' || known.eq_ignore_ascii_case(&own);
        known.len() == label.len() && known.bytes().zip(label.bytes()).all(same)
    };
    let mut all = labels.split(' ').map(|known| known.split_once('=').unwrap_or((known, "")));
    all.find(|(known, _)| fits(known)).map(|(_, phase)| phase)
}

fn placed(label: &str, text: &str) -> Option<Report> {
    // Compiled as their labels are met.
    static PATTERNS: [OnceLock<Vec<Pattern>>; PLACED.len()] = [const { OnceLock::new() }; PLACED.len()];
    PLACED.iter().zip(&PATTERNS).find_map(|((labels, layouts), patterns)| {
        let phase = phase_of(phase_for(label, labels)?).ok();
        let patterns =
            patterns.get_or_init(|| layouts.iter().map(|layout| Pattern::of(regex(layout))).collect());
        patterns.iter().find_map(|pattern| pattern.read(text, phase)?.ok())
    })
}

fn titled(label: &str, text: &str) -> Option<Report> {
    static TITLES: [OnceLock<Regex>; TITLED.len()] = [const { OnceLock::new() }; TITLED.len()];
    static ELEMENT: LazyLock<Regex> = LazyLock::new(|| {
        regex(concat!(
            r"(?:^|[/,\n]\s*)(?:M\d\d )?",
            r"(?:(?<phase>OUT|OT|OU|OFF|OF|ON|IN)(?: TIME)? *(?<time>HHMM(?:[0-5]\d)?)",
            r"|DEP (?<origin>[A-Z]{3,4})|DES (?<destination>[A-Z]{3,4}))\b",
        ))
    });
    let title = TITLED.iter().zip(&TITLES).find_map(|((labels, title), compiled)| {
        phase_for(label, labels)?;
        compiled.get_or_init(|| regex(title)).captures(text.as_bytes())
    })?;
    let mut report = Report::default();
    let mut last_fact = PHASES.len() - 1;
    for found in [title].into_iter().chain(ELEMENT.captures_iter(text.as_bytes())) {
        let group = |name: &str| str::from_utf8(found.name(name)?.as_bytes()).ok();
        for (name, station) in [("origin", &mut report.origin), ("destination", &mut report.destination)] {
            group(name).filter(|_| station.is_empty()).inspect(|code| station.push_str(code));
        }
        match (group("phase").and_then(|word| phase_of(word).ok()), group("time")) {
            (Some(phase), None) => last_fact = phase,
            (Some(phase), Some(clock)) if phase <= last_fact => {
                let stamp = MessageTime::of_clock(clock).ok()?;
                // Two times for one phase are two flights, or a layout that is not understood.
                if report.times[phase].replace(stamp).is_some_and(|other| other != stamp) {
                    return None;
                }
                report.or_with_days[phase] = MessageTime::of_day_and_clock(clock);
            }
            _ => {}
        }
    }
    Some(report).filter(Report::has_times)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_compiles_and_has_a_time() {
        for layout in PLACED.iter().flat_map(|(_, layouts)| *layouts) {
            let has_time = |name| name == "time" || PHASES.iter().any(|(phase, _)| *phase == name);
            assert!(regex(layout).capture_names().flatten().any(has_time), "{layout}");
        }
        assert!(TITLED.iter().all(|(_, title)| !regex(title).is_match(b"PLEASE CALL /OFF 1200")));
    }
}
