//! The spellings of times, durations, distances and numbers.

use crate::support::*;

#[test]
fn times() {
    for (cell, flags, expected) in [
        ("2008-05-08T14:30:00Z", "", "2008-05-08T14:30"),
        ("2008-05-08 14:30:15", "", "2008-05-08T14:30:15Z"),
        ("2008-05-08T14:30:00.000Z", "", "2008-05-08T14:30"),
        ("2008-05-08T09:30:00-05:00", "zone=Asia/Tokyo", "2008-05-08T14:30"),
        ("2008-05-08 20:00 +0530", "", "2008-05-08T14:30"),
        ("2008/05/08 14:30", "", "2008-05-08T14:30"),
        ("08-MAY-2008 14:30", "", "2008-05-08T14:30"),
        ("08-MAY-2008", "", "2008-05-08T00:00"),
        ("May 8, 2008 2:30 PM", "", "2008-05-08T14:30"),
        ("8 May 2008 12:05 am", "", "2008-05-08T00:05"),
        ("13.05.2008 14:30", "", "2008-05-13T14:30"),
        ("5/13/2008 14:30", "", "2008-05-13T14:30"),
        ("08/05/2008", "order=dmy", "2008-05-08T00:00"),
        ("08/05/2008", "order=mdy", "2008-08-05T00:00"),
        ("39576.6041666667", "", "2008-05-08T14:30"),
        ("2008-05-08 09:30", "zone=America/Chicago", "2008-05-08T14:30"),
        ("2008-01-08 09:30", "zone=America/Chicago", "2008-01-08T15:30"),
        ("2008-05-08 16:30", "zone=+02:00", "2008-05-08T14:30"),
    ] {
        let file = format!("type,engine,at\nremoval,1,\"{cell}\"");
        assert_eq!(lines(file, flags), [format!("removal 1 {expected}")], "{cell}");
    }
}

#[test]
fn a_later_row_settles_the_order_of_dates() {
    let first = |later| lines(format!("ESN,Removed\n1,01/02/2024\n2,{later}"), "").remove(0);
    assert_eq!(first("13/02/2024"), "removal 1 2024-02-01T00:00");
    assert_eq!(first("02/13/2024"), "removal 1 2024-01-02T00:00");
}

#[test]
fn durations() {
    for (heading, cell, landing) in [
        ("Flight time", "1:35", "11:35"),
        ("Flight time", "01:35:00", "11:35"),
        ("Flight time", "1h 35m", "11:35"),
        ("Flight time", "0 days 01:35:00", "11:35"),
        ("Flight time", "PT1H35M", "11:35"),
        ("Flight time", "95 min", "11:35"),
        ("Flight time", "1.35", "11:21"),
        ("Flight time", "1,35", "11:21"),
        ("Flight time (min)", "95", "11:35"),
        ("Air minutes", "95", "11:35"),
        ("seconds", "5700", "11:35"),
        ("Flight time (hhmm)", "0135", "11:35"),
    ] {
        let file = format!("ESN;Takeoff;{heading}\n1;2024-05-01 10:00;{cell}");
        assert_eq!(lines(file, ""), [format!("cycle 1 2024-05-01T10:00 2024-05-01T{landing}")], "{cell}");
    }
}

#[test]
fn minutes_and_days_with_no_unit_are_never_taken_for_hours() {
    let table = "ESN,Takeoff,Air time\n1,2024-05-01 10:00,22\n2,2024-05-01 10:00,95\n3,2024-05-01 10:00,61";
    let object = |minutes| {
        format!(r#"{{"type":"cycle","engine":"1","takeoff":"2024-05-01 10:00","air_time":{minutes}}}"#)
    };
    for file in [table.to_owned(), [22, 95, 61].map(object).join("\n")] {
        assert_refused(&file, "", "=hours:min");
        assert_eq!(lines(&file, "map=Air time=hours:min")[0], "cycle 1 2024-05-01T10:00 2024-05-01T10:22");
    }
    assert_refused(
        "ESN,Wash date,Generator,Generator time\n1,2024-05-01,g,20\n2,2024-05-01,g,45",
        "",
        "over 24",
    );
    let days = "ESN,Takeoff,Air time\n1,2024-05-01 10:00,0.0625\n2,2024-05-01 10:00,0.125";
    assert_refused(days, "", "parts of a day");
    assert_eq!(lines(days, "map=Air time=hours:h")[1], "cycle 2 2024-05-01T10:00 2024-05-01T10:07:30Z");
    assert_refused(table.replace("95", "9"), "", "look like minutes");
    let one_slip = try_read(table.replace("22", "2.2").replace("95", "9"), &options("")).unwrap();
    assert_eq!((one_slip.rows, one_slip.bad[0].row), (vec![2, 3], 4));
    assert_eq!(lines("Fleet,Year,Cycles,Flight time\nA,2024,100,250", ""), ["utilization A 2024 100 250"]);
}

#[test]
fn distances() {
    for (heading, cell, flags, km) in [
        ("Distance", "42 km", "", "42"),
        ("Round trip (mi)", "26", "", "41.842944"),
        ("Round trip (mi)", "26 km", "", "26"),
        ("distance_km", "1 250,5", "", "1250.5"),
        ("Distance", "10 NM", "", "18.52"),
        ("Distance", "500 m", "", "0.5"),
        ("Distance", "1,250", "map=Distance=distance:km, decimal=comma", "1.25"),
        ("Distance [km]", "1,250", "decimal=point", "1250"),
    ] {
        let file = format!("ESN;Trip date;Vehicle;{heading}\n1;2024-05-01;van;{cell}");
        assert_eq!(lines(file, flags), [format!("trip 1 2024-05-01T23:59:59Z van {km} km")], "{cell}");
    }
}
