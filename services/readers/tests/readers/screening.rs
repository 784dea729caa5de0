//! Rows that are no events, and the flags that pick rows and fill fields.

use crate::support::*;

#[test]
fn a_row_that_was_deleted_or_never_done_is_counted_and_is_no_error() {
    for (heading, kept, dropped, reason) in [
        ("deleted", "false", "true", "deleted"),
        ("deletion_flag", "NO", "YES", "deleted"),
        ("IS_DELETED", "", "X", "deleted"),
        ("deleted_at", "0000-00-00", "2024-06-01 10:00", "deleted"),
        ("Action", "UPDATE", "DELETE", "deleted"),
        ("Cancelled", "0.00", "1.00", "cancelled"),
        ("Status", "Completed", "Canceled by ops", "cancelled"),
        ("Status", "Done", "Planned", "not done"),
    ] {
        let read = read(format!("ESN,Wash date,{heading}\n1,2024-05-01,{kept}\n2,2024-05-01,{dropped}"), "");
        assert_eq!(
            (read.rows.clone(), passed_over(&read)),
            (vec![2], vec![format!("1 {reason}")]),
            "{heading}"
        );
    }
    let json = read(r#"{"type":"wash","engine":"1","at":"2024-05-01","deleted":true}"#, "");
    assert_eq!((json.events.len(), json.reading.passed_over), (0, 1));
    assert_refused("ESN,Wash date,Deleted\n1,2024-05-01,maybe", "", "neither yes nor no");
    assert_eq!(lines("ESN,Removed,Status\n1,2024-05-01,Scheduled", "").len(), 1);
}

#[test]
fn a_diverted_flight_is_passed_over_and_said_to_have_flown() {
    let rows = ["0900,1.5,0,N,0", "0900,,0,,1", "0900,\\N,\\N,,\\N", ",,\\N,B,\\N"]
        .map(|row| format!("\nN1,2024-05-01,{row}"));
    let read = read(format!("Reg,Date,Off,Hours,Cancelled,CancellationCode,Diverted{}", rows.concat()), "");
    assert_eq!(
        (read.events.len(), passed_over(&read)),
        (1, vec!["1 cancelled".to_owned(), "2 diverted".to_owned()])
    );
    assert_noted(&read, "They did fly");
    assert_refused("Reg,Date,Off,Hours,Diverted\nN1,2024-05-01,0900,,0", "", "neither `landing` nor `hours`");
}

#[test]
fn a_row_with_no_label_is_a_total_only_if_it_adds_up() {
    let file = |sums: [&str; 3]| {
        let [first, second, all] = sums;
        format!(
            "Reg,Takeoff,Hours\nN1,2024-05-01 08:00,1.5\nN1,2024-05-01 12:00,2:15\n,,{first}\nN2,2024-05-01 08:00,1\n,,{second}\n,,{all}"
        )
    };
    assert_eq!(passed_over(&read(file(["3.75", "1", "4:45"]), "")), ["3 total"]);
    let bad = try_read(file(["3.75", "2.5", "4.75"]), &options("")).unwrap().bad;
    assert_eq!(bad.iter().map(|bad| bad.row).collect::<Vec<_>>(), [6]);
    let form = "Date,Op,To,Off,On,FH (h),FH (min)\n2024-05-01,N,BBB,08:00,09:00,1,:00\n,N,,,,0,:00\n2024-05-02,N,,10:00,10:00,0,:00\nT0TAL,x,for the day,,,1,:00";
    assert_eq!(passed_over(&read(form, "set=tail=N1")), ["1 empty", "1 only taxied", "1 total"]);
}

#[test]
fn where_picks_rows() {
    let file = "ESN,Wash date,Task,Done\n1,2024-05-01,WASH,1.0\n2,2024-05-01,Borescope,1\n3,,core wash,0\n4,2024-05-01,Core Wash,1";
    assert_eq!(read(file, "where=task=wash").rows, [2]);
    assert_eq!(read(file, "where=Task=WASH, where=Task=core wash, where=Done=1").rows, [2, 5]);
    let read = read(file, "where=Task!=Borescope, where=#4!=0");
    assert_eq!(
        (read.rows.clone(), passed_over(&read)),
        (vec![2, 5], vec!["2 left out by --where".to_owned()])
    );
    assert_refused(file, "where=Job=WASH", "\"Job\", which is no column here");
}

#[test]
fn set_gives_what_a_file_lacks() {
    let washes =
        "Engine No.,Wash date,Station,GPU hrs,Van km\n577101,2024-05-01,,1:30,12\n577102,2024-05-01,BOS,,";
    assert!(try_read(washes, &options("")).unwrap().bad[0].cure.contains("--set generator=ID"));
    assert_eq!(
        lines(washes, "set=generator=gen-1, set=vehicle=van-1, set=location=ORD"),
        [
            "wash 577101 2024-05-01T23:59:59Z ORD true true",
            "generator_run 577101 2024-05-01T23:59:59Z gen-1 1.5",
            "trip 577101 2024-05-01T23:59:59Z van-1 12 km",
            "wash 577102 2024-05-01T23:59:59Z BOS true true",
        ]
    );
    assert_eq!(
        lines("ESN,CSN\n7,100", "set=fleet=A320, set=date=2024-01-01"),
        ["engine 7 2024-01-01T00:00 A320 100"]
    );
    assert_refused("ESN,CSN\n7,100", "set=colour=red", "--set: \"colour\" is not a field");
}

#[test]
fn a_refusal_names_every_missing_column_and_its_candidates() {
    let file = "Motor S/N,Enrolled,Fleet code,Cycles at entry,Reg\n7,2024-01-01,A320,100,N1";
    for part in [
        "`engine` (perhaps \"Motor S/N\")",
        "`fleet` (perhaps \"Fleet code\")",
        "--map \"Cycles at entry\"=cycles_since_new",
    ] {
        assert_refused(file, "", part);
    }
    assert_refused("ESN,CSN,EGT\n7,100,600", "", "no row has a date");
}
