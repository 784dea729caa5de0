//! Flights: their clocks, their days and their durations, each held against the rest of the file.

use rand::{Rng, SeedableRng};
use washledger_events::time::{DAY, HOUR, format_time};

use crate::support::*;

const CLOCKS: &str = "Date,Reg,From,To,Wheels off,Wheels on";

/// Each flight's takeoff and landing, without the year.
#[track_caller]
fn times(file: impl AsRef<[u8]>, flags: &str) -> Vec<String> {
    let span =
        |line: String| line.split(' ').skip(2).take(2).map(|time| &time[5..]).collect::<Vec<_>>().join(" ");
    lines(file, flags).into_iter().map(span).collect()
}

#[test]
fn a_file_that_fits_no_single_clock_is_read_in_each_airports_time() {
    for route in ["ATL,BHM", "KATL,KBHM", "Atlanta (ATL),Birmingham (BHM/KBHM)"] {
        let file = format!("{CLOCKS}\n2024-05-08,N101EX,{route},0910,0841");
        assert_eq!(times(&file, ""), ["05-08T13:10 05-08T13:41"]);
        assert_noted(&read(&file, ""), "each airport's local time");
    }
    let json = r#"{"type":"flight","tail":"N1","date":"2024-05-08","from":"ATL","to":"BHM","off":"0910","on":"0841"}"#;
    assert_eq!(times(json, ""), ["05-08T13:10 05-08T13:41"]);
    assert_eq!(
        times(format!("{CLOCKS}\n2024-05-08,N1,SYD,LAX,1015,0620"), "zone=airport"),
        ["05-08T00:15 05-08T13:20"]
    );
    assert_eq!(times(format!("{CLOCKS}\n2024-05-08,N1,ATL,BHM,0910,0941"), ""), ["05-08T09:10 05-08T09:41"]);
}

#[test]
fn a_reading_that_is_in_doubt_or_contradicted_is_refused() {
    let local = "\n2024-05-08,N1,ATL,BHM,0910,0841".repeat(3);
    for (rows, flags, reason) in [
        ("\n2024-05-08,N1,BHM,ATL,0910,1041", "", "--time-zone airport or --time-zone UTC"),
        (&local, "zone=America/New_York", "contradict the zone America/New_York"),
        ("\n2024-05-08,N1,ATL,BHM,0910,0841", "zone=UTC", "23 h 31 min over 2"),
        ("\n2024-05-08,N1,LAX,JFK,0910,1410", "zone=airport", "on one clock"),
        ("\n2024-05-08,N1,ATL,QQQ,0910,0941", "zone=airport", "--airport \"QQQ=ZONE\""),
        ("\n2024-05-08,N1,,BHM,0910,0841", "zone=airport", "`origin` is missing"),
        ("\n2024-05-08,N1,JFK,MIA,0910,0930", "zone=airport", "which no flight does"),
        ("\n2024-05-08,N1,,,0910,0841", "", "23 h 31 min"),
    ] {
        assert_refused(format!("{CLOCKS}{rows}"), flags, reason);
    }
    let own = format!("{CLOCKS}\n2024-05-08,N1,ATL,QQQ,0910,0841");
    assert_eq!(times(own, "zone=airport, airport=qqq=America/Chicago"), ["05-08T13:10 05-08T13:41"]);
    assert_eq!(
        times(format!("{CLOCKS}\n2024-05-08,N1,BHM,ATL,0910,1041"), "zone=UTC"),
        ["05-08T09:10 05-08T10:41"]
    );
}

#[test]
fn aircraft_that_would_take_off_before_they_land_show_the_clocks() {
    let day = |day| format!("\nN1,JFK,LAX,2024-05-0{day} 08:00,5:30\nN1,LAX,JFK,2024-05-0{day} 11:45,5:00");
    let file = |days| format!("Reg,From,To,Takeoff,Air time{}", (1..=days).map(day).collect::<String>());
    assert_eq!(times(file(5), "")[..2], ["05-01T12:00 05-01T17:30", "05-01T18:45 05-01T23:45"]);
    assert_refused(file(1), "", "--time-zone airport or");
}

#[test]
fn simulated_networks_read_the_same_on_either_kind_of_clock() {
    // Hours east of UTC in May, and the minutes from the first.
    const AIRPORTS: [(&str, i64, i64); 6] = [
        ("ATL", -4, 0),
        ("BHM", -5, 32),
        ("DEN", -6, 160),
        ("LAX", -7, 250),
        ("MIA", -4, 85),
        ("LHR", 1, 490),
    ];
    for seed in 0..40 {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let (mut takeoff, mut expected, mut files) =
            (at("2024-05-01 06:00"), Vec::new(), [(); 2].map(|()| String::new()));
        let kept = ["Wheels on", "Air time", "Wheels on,Air time"][seed as usize % 3];
        for _ in 0..40 {
            let away = AIRPORTS[random.random_range(1..6)];
            for (from, to) in [(AIRPORTS[0], away), (away, AIRPORTS[0])] {
                let minutes = away.2 * random.random_range(92..=108) / 100;
                let landing = takeoff + 60 * minutes;
                for (file, is_local) in files.iter_mut().zip([0, 1]) {
                    let [off, on] = [(takeoff, from.1), (landing, to.1)]
                        .map(|(at, east)| format_time(at + is_local * east * HOUR));
                    let ends =
                        kept.replace("Wheels on", &on[11..16]).replace("Air time", &minutes.to_string());
                    *file += &format!("\n{},N1,{},{},{},{ends}", &off[..10], from.0, to.0, &off[11..16]);
                }
                expected.push([takeoff, landing].map(|at| format_time(at)[5..16].to_owned()).join(" "));
                takeoff = landing + 60 * random.random_range(35..90);
            }
        }
        assert!(takeoff < at("2024-05-01 06:00") + 30 * DAY);
        for file in files {
            assert_eq!(
                times(format!("Date,Reg,From,To,Wheels off,{kept}{file}"), ""),
                expected,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_bare_duration_has_the_unit_that_the_file_proves() {
    let file = |more: &str, cells: [&str; 3]| {
        let rows = [19, 23, 21]
            .iter()
            .zip(cells)
            .map(|(minutes, cells)| format!("\nN1,2024-05-{minutes} 10:00,{minutes}{cells}"));
        format!("Reg,Takeoff,AIR_TIME{more}{}", rows.collect::<String>())
    };
    for file in [file(",From,To", [",ATL,CSG"; 3]), file(",Landing", [",10:19", ",10:23", ",10:21"])] {
        assert_eq!(times(&file, "")[0], "05-19T10:00 05-19T10:19");
        assert_noted(&read(&file, ""), "was read in min");
    }
    assert_refused(file("", [""; 3]), "", "=hours:min");
    let clock =
        "Reg,From,To,Takeoff,Flight time\nN1,BOS,MIA,2024-05-01 10:00,255\nN1,BOS,PHL,2024-05-02 10:00,55";
    assert_eq!(times(clock, "")[0], "05-01T10:00 05-01T12:55");
    assert_refused(
        "Reg,From,To,Takeoff,Flight time\nN1,ATL,CSG,2024-05-01 10:00,8.5",
        "",
        "which no flight does",
    );
}

#[test]
fn hours_and_minutes_in_two_columns_are_one_duration() {
    for (headings, cells, flags) in [
        ("FH(HOURS),FH(MINUTES)", "1,35", ""),
        ("FH(HOURS),FH(MINUTES),Flight hours", "1,:35,", ""),
        ("FH(HOURS),FH(MINUTES)", "1,35", "map=FH(HOURS)=hours"),
        ("FLIGHT_HOURS,FLIGHT_MINUTES", "1,35", ""),
        ("Air time (h),Air time (min)", "1.6,95", ""),
        ("Flight hours,Flight minutes", ",95", ""),
        ("Std,Min", "1,35", "map=Std=hours:h, map=Min=hours:min"),
    ] {
        assert_eq!(
            times(format!("Reg,Takeoff,{headings}\nN1,2024-05-01 10:00,{cells}"), flags),
            ["05-01T10:00 05-01T11:35"]
        );
    }
    let file = |cells| format!("Reg,Takeoff,FH(HOURS),FH(MINUTES)\nN1,2024-05-01 10:00,{cells}");
    assert_refused(file("1,95"), "", "neither the minutes past");
    assert_noted(&read(file("1,35"), "map=FH(MINUTES)=ignore"), "its minutes were not added");
}

#[test]
fn a_flight_dated_by_its_schedule_may_take_off_on_another_day() {
    for (headings, cells, takeoff) in [
        ("STD,Wheels off", "23:50,00:20", "05-09T00:20"),
        ("STD,Wheels off", "00:05,23:58", "05-07T23:58"),
        ("STD,Out,Wheels off", "22:00,23:55,00:10", "05-09T00:10"),
        ("CRS_DEP_TIME,DEP_DELAY,DEP_TIME,WHEELS_OFF", "0600,1500,0700,0712", "05-09T07:12"),
        ("CRS_DEP_TIME,DEP_DELAY,DEP_TIME,TAXI_OUT", "5,-11,2354,21", "05-08T00:15"),
        ("CRS_DEP_TIME,DEP_DELAY,DEP_TIME,TAXI_OUT", "0,90.0,110.0,5", "05-09T01:15"),
        ("Dep time,Taxi out,Wheels off", "2351,9,2400", "05-09T00:00"),
        ("Dep time,Taxi out,Wheels off", "1330.0,8,", "05-08T13:38"),
        ("Out,Wheels off", "2355,7", "05-09T00:07"),
    ] {
        assert_eq!(
            &times(format!("Date,Reg,Hours,{headings}\n2024-05-08,N1,1,{cells}"), "")[0][..11],
            takeoff,
            "{cells}"
        );
    }
    let lone = "Date,Reg,Hours,Wheels off\n2024-05-08,N1,1,7";
    assert_refused(lone, "", "could be hours or minutes");
    assert_eq!(times(lone, "map=Wheels off=takeoff:hhmm"), ["05-08T00:07 05-08T01:07"]);
    assert_refused("Date,Reg,Hours,Wheels off\n2024-05-08 00:00:00,N1,1,", "", "`takeoff` is missing");
}

#[test]
fn a_date_may_take_three_columns() {
    assert_eq!(times("Year,Month,Day,Reg,Off,On\n2024,May,8.0,N1,2330,15", ""), ["05-08T23:30 05-09T00:15"]);
    assert_eq!(
        lines("ESN,Year,Month,Day,RTS\n1,2024,5,8,R1", ""),
        ["wash 1 2024-05-08T23:59:59Z R1 true true"]
    );
    assert_refused("Year,Month,Day,Reg,Off,On\n2023,2,29,N1,0900,1000", "", "make no date");
}

#[test]
fn a_repeated_hour_is_told_apart_by_the_landing() {
    let file = |landing| format!("{CLOCKS},Air minutes\n2024-11-03,N1,LAX,PHX,0130,{landing},55");
    assert_eq!(times(file("0225"), "zone=airport"), ["11-03T08:30 11-03T09:25"]);
    assert_eq!(times(file("0325"), "zone=airport"), ["11-03T09:30 11-03T10:25"]);
    assert_refused(file("0500"), "zone=airport", "happened twice");
}

#[test]
fn a_page_has_its_date_on_its_first_row() {
    let page = |last| {
        format!(
            "Date,From,To,Off,On\n8 May 2024,AAA,BBB,21:00,23:30\n,,,,\n,BBB,CCC,23:50,00:40\n,{last}\n10 May 2024,X,Y,06:00,07:00"
        )
    };
    let flags = "set=tail=N1, zone=UTC";
    assert_eq!(
        times(page("CCC,DDD,02:00,03:00"), flags)[1..],
        ["05-08T23:50 05-09T00:40", "05-09T02:00 05-09T03:00", "05-10T06:00 05-10T07:00"]
    );
    assert!(
        try_read(page("CCC,DDD,00:30,03:00"), &options(flags)).unwrap().bad[0]
            .cause
            .contains("does not follow on")
    );
    let one_slip = format!("Date,Reg,Off,On{}\n,N1,12:00,13:00", "\n2024-05-08,N1,09:00,10:00".repeat(9));
    assert!(try_read(one_slip, &options("")).unwrap().bad[0].cause.contains("has no date"));
}

#[test]
fn gate_times_are_refused_and_warned_of_once_mapped() {
    let timetable = "Date,Reg,From,To,Dep time,Arr time,Duration\n2024-05-08,N1,BOS,PHL,08:20,09:50,1:30";
    assert_refused(timetable, "", "\"Duration\") is a timetable's or a gate's time, not flown time");
    for flags in [
        "map=Dep time=takeoff",
        "map=Dep time=takeoff, map=Duration=hours",
        "map=Dep time=takeoff, map=Arr time=landing, map=Duration=ignore",
    ] {
        assert_noted(&read(timetable, flags), "includes taxiing");
    }
    assert_noted(
        &read("Reg,Takeoff,Block time\nN1,2024-05-08 08:20,1:30", "map=Block time=hours"),
        "includes taxiing",
    );
    assert!(read("Reg,Takeoff,Duration\nN1,2024-05-08 08:20,1:30", "").reading.notes.is_empty());
}

#[test]
fn a_tail_is_taken_from_beside_its_type_and_a_garbled_one_is_refused() {
    let file = |tail| format!("Aircraft,Takeoff,Hours\n{tail},2024-05-08 08:00,1");
    for (cell, tail) in [
        ("A20N\u{a0}(VT-EXU)", "VTEXU"),
        ("N101EX (B738)", "N101EX"),
        ("B737-800 (A4O-BAC)", "A4OBAC"),
        ("A320neo (G-TTNA)", "GTTNA"),
    ] {
        assert_eq!(lines(file(cell), "")[0].split(' ').nth(1), Some(tail));
    }
    for cell in ["UNKNOW", "-N739M", "N390@@", "N524Aä", "N00000"] {
        assert_refused(file(cell), "", "is garbled");
    }
    assert_refused(file("Boeing 737 (B738)"), "", "which part is the registration");
}

#[test]
fn a_table_with_no_header_loses_no_row_once_its_columns_are_named() {
    let file = "N1,2024-05-08 08:00,1.5,\\N\nN2,2024-05-08 09:00,1.5,\\N";
    assert_refused(file, "", "--columns");
    for flags in
        ["columns=Reg,Takeoff,Hours,Flight", "map=#1=tail, map=#2=takeoff, map=#3=hours, map=#4=flight"]
    {
        assert_eq!(
            lines(file, flags),
            ["flight N1 2024-05-08T08:00 2024-05-08T09:30", "flight N2 2024-05-08T09:00 2024-05-08T10:30"]
        );
    }
    assert_refused(file, "columns=No,Reg,Takeoff,Hours,Flight", "names 5 columns, but the rows have 4");
}
