//! Engine changes, rows that give a position in place of a serial, and readings in long form.

use washledger_readers::{Installs, ReadOptions};

use crate::support::*;

#[test]
fn a_removal_is_never_read_as_an_install() {
    let changed = ["install 2 2024-06-01T00:00 N1 1", "removal 1 2024-06-01T00:00"];
    for file in [
        "ESN,AC,POSITION,TRANSACTION_DATE,TRANSACTION_TYPE\n2,N1,1,2024-06-01,INSTALL\n1,N1,1,2024-06-01,REMOVE",
        "ESN,Reg,Position,Install date,Action\n2,N1,1,2024-06-01,Engine fitted\n1,N1,1,2024-06-01,Removed",
        "ESN,Reg,Position,Date,Type\n2,N1,1,2024-06-01,Installed\n1,N1,1,2024-06-01,REMOVE",
        "Reg,Pos,Date,ESN Off,ESN On\nN1,1,2024-06-01,1,2",
        "Reg,Pos,Removal date,ESN Off,ESN On\nN1,1,2024-06-01,,2\nN1,1,2024-06-01,1,",
    ] {
        assert_eq!(lines(file, ""), changed, "{file}");
    }
    let span =
        "esn,tail,position,install_datetime,removal_datetime\n1,N1,1,2024-01-01 08:00,2024-06-01 09:00";
    assert_eq!(lines(span, ""), ["install 1 2024-01-01T08:00 N1 1", "removal 1 2024-06-01T09:00"]);
    assert_refused(
        "ESN,Reg,Position,Date,Action\n1,N1,1,2024-06-01,SWAP",
        "",
        "neither an install nor a removal",
    );
    assert_refused("ESN,Reg,Position,Date,TRN_CD\n1,N1,1,2024-06-01,REMOVE", "", "--map \"TRN_CD\"=action");
}

fn with_installs() -> ReadOptions {
    let changes = "ESN,Reg,Position,Installed,Removed\nA1,N1,1,2024-01-01,\nB1,N1,2,2024-01-01,2024-03-01\nA2,N1,1,2024-06-01,";
    let bodies: Vec<_> = read(changes, "").events.into_iter().filter_map(|event| event.body).collect();
    let mut options = options("");
    options.installs = Installs::new(|| bodies);
    options
}

#[test]
fn a_tail_and_a_position_find_their_engine() {
    let first = |file: &str| {
        let read = try_read(file, &with_installs()).unwrap();
        read.events.first().map_or_else(|| read.bad[0].cause.clone(), line)
    };
    for (file, expected) in [
        ("Reg,Position,Wash time\nN-1,L,2024-05-31 03:00", "wash A1 "),
        ("Reg,Engine No.,Wash time\nN1,1,2024-06-01 03:00", "wash A2 "),
        ("Reg,Engine,Wash date\nN1,#2,2024-02-01", "wash B1 "),
        ("Reg,Engine No.,Wash date\nN1,577101,2024-02-01", "wash 577101 "),
        ("Reg,Pos,ESN,Wash date\nN1,1,Z9,2024-02-01", "wash Z9 "),
        ("Reg,Pos,Date,EGT margin\nN1,ENG 1,2024-07-01,41", "trend A2 "),
        ("Reg,Position,Wash date\nN1,1,2024-06-01", "either \"A1\" or \"A2\""),
        ("Reg,Position,Wash date\nN1,2,2024-04-01", "no engine was installed at position 2"),
        ("Reg,Position,Wash date\nN1,1,TBC", "`at` is missing"),
        ("Reg,Engine No.,Wash date\nN1,1,", "`at` is missing"),
        ("Engine No.,Wash date\n2,2024-02-01", "is a position, and the row has no tail"),
    ] {
        assert!(first(file).contains(expected), "{file}: {}", first(file));
    }
}

#[test]
fn readings_in_long_form_give_the_events_of_the_wide_form() {
    let wide = "ESN,Date,EGT margin,Delta FF (%)\n1,2024-03-01,41.5,1.2\n2,2024-03-01,38,\n1,2024-03-01,40,";
    let long = "ESN,Date,Parameter,Value,Unit\n1,2024-03-01,EGTM,41.5,°C\n2,2024-03-01,EGT margin,38,C\n1,2024-03-01,EGTM,40,°C\n\
        1,2024-03-01,N1 vibration,0.4,mils\n1,2024-03-01,Delta FF,1.2,%\n2,2024-03-01,Delta FF,,%";
    let read_long = read(long, "");
    assert_eq!(read_long.events, read(wide, "").events);
    assert_eq!(passed_over(&read_long), ["1 empty", "1 parameter \"N1 vibration (mils)\""]);
    let raw = "ESN,Time,Parameter,Value\n1,2024-03-01 13:00,Raw cruise EGT,600\n1,2024-03-01 13:00,TAT,-25";
    assert_eq!(lines(raw, ""), ["trend 1 2024-03-01T13:00 740.746"]);
    let own = "ESN,Date,Parameter,Value\n1,2024-03-01,ZT49_M,41";
    assert_refused(own, "", "--map also names parameters, such as \"ZT49_M\"");
    assert_eq!(lines(own, "map=ZT49_M=egt_margin_c"), ["trend 1 2024-03-01T00:00 41.0"]);
    assert!(
        try_read(long.replace("38,C", "68,F"), &options("")).unwrap().bad[0].cause.contains("unknown unit")
    );
}
