//! Built-in and saved layouts. The rows are made up, in their publishers' forms.

use washledger_proto::SavedLayout;
use washledger_readers::{ReadOptions, define_layout};

use crate::support::*;

const BTS: &str = "FL_DATE,TAIL_NUM,ORIGIN,DEST,DEP_DELAY,DEP_TIME,WHEELS_OFF,AIR_TIME,\n5/8/2024 12:00:00 AM,N1,ATL,CSG,0.00,0900,0910,9.00,";

fn saved(name: &str, file: impl AsRef<[u8]>, flags: &str) -> ReadOptions {
    let definition = define_layout(name, &options(flags), &[&read(file, flags).reading]).unwrap();
    let mut later = options("");
    later.layouts.push(SavedLayout { name: name.into(), definition });
    later
}

#[track_caller]
fn first_line(file: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    line(&try_read(file, options).unwrap().events[0])
}

#[test]
fn a_built_in_layout_is_known_by_its_headings_and_its_cells() {
    assert_eq!(lines(BTS, ""), ["flight N1 2024-05-08T13:10 2024-05-08T13:19 ATL CSG"]);
    assert_noted(&read(BTS.replace("DEP_DELAY", "OTHER"), ""), "is dated a day early");
    assert_refused(BTS, "zone=UTC", "are in each airport's local time");
    assert_refused(BTS, "layout=none", "--date-order");
    let lookalike = "FL_DATE,TAIL_NUM,ORIGIN,DEST,WHEELS_OFF,AIR_TIME\n2024-05-08,N1,BOS,PHL,09:10,0.9";
    assert_eq!(lines(lookalike, ""), ["flight N1 2024-05-08T09:10 2024-05-08T10:04 BOS PHL"]);

    let tracked = "DATE,FROM,TO,AIRCRAFT,FLIGHT TIME,STD,ATD,STA,STATUS\n\
        25 Jul 2025,Delhi (DEL),Dubai (DXB),A20N (VT-AAA),3:05,11:50 PM,12:20 AM,2:00 AM,Landed 1:54 AM\n\
        26 Jul 2025,Delhi (DEL),Dubai (DXB),A20N,—,11:50 PM,—,2:00 AM,Scheduled\n\
        27 Jul 2025,Delhi (DEL),Dubai (DXB),A20N (VT-AAA),—,11:50 PM,11:59 PM,2:00 AM,Unknown";
    assert_eq!(lines(tracked, ""), ["flight VTAAA 2025-07-25T18:50 2025-07-25T21:55 DEL DXB"]);
    assert_refused(tracked.replace("Landed ", ""), "", "not flown time");
}

#[test]
fn a_saved_layout_reads_the_next_file_with_its_header() {
    let flags = "type=wash, map=Motor=engine, map=Tag=at, zone=Europe/Berlin, order=dmy, where=Art=W, set=location=FRA";
    let mut later = saved("halle", "Motor;Tag;Art\n1;02.03.2024 04:00;W", flags);
    let next = "Liste\nart,TAG,Motor\nX,02.04.2024 04:00,8\nW,02.04.2024 04:00,7";
    assert_eq!(first_line(next, &later), "wash 7 2024-04-02T02:00 FRA true true");
    assert_noted(
        &try_read(next, &later).unwrap(),
        "the layout \"halle\", which gives --set \"location=FRA\" --where \"Art=W\"",
    );
    assert_eq!(
        first_line(r#"[{"Motor":"7","Tag":"02.04.2024 04:00","Art":"W"}]"#, &later),
        "wash 7 2024-04-02T02:00 FRA true true"
    );
    assert!(try_read("Motor,Tag,Art,Ort\n7,02.04.2024 04:00,W,MUC", &later).is_err());
    later.time_zone = Some("UTC".into());
    assert_eq!(first_line(next, &later), "wash 7 2024-04-02T04:00 FRA true true");
}

#[test]
fn a_layout_keeps_what_comes_before_the_header() {
    let polish = b"ESN;Wash date;Station;Uwagi \xb3\n1;2024-05-01;\xa3\xf3d\x9f;";
    assert!(first_line(polish, &saved("pl", polish, "encoding=windows-1250")).contains("Łódź"));

    let book = workbook(&[("Plan", "ESN,Wash date\n1,2024-05-01"), ("Done", "ESN,Wash date\n2,2024-05-01")])
        .save_to_buffer()
        .unwrap();
    assert_eq!(try_read(&book, &saved("done", &book, "sheet=Done")).unwrap().events.len(), 1);

    let bare = "7,2024-05-01";
    let mut later = saved("bare", bare, "columns=ESN,Wash date");
    later.layout = Some("bare".into());
    assert!(first_line(bare, &later).starts_with("wash 7"));
    assert_refused(bare, "layout=bare", "use one of bts, flightradar24, none");
    assert!(["bts", "", "a/b"].iter().all(|name| define_layout(name, &options(""), &[]).is_err()));
}
