//! Merged cells, formulas and headers of two rows.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{Format, Formula};
use washledger_readers::table::Table;
use washledger_readers::{Input, ReadOptions};

use crate::support::*;

/// A range's first row and column, its last ones, and its text.
type Merge<'a> = (u32, u16, u32, u16, &'a str);

fn merged(text: &str, ranges: &[Merge<'_>]) -> Vec<u8> {
    let mut book = workbook(&[("Log", text)]);
    let sheet = book.worksheet_from_index(0).unwrap();
    for &(top, left, bottom, right, value) in ranges {
        sheet.merge_range(top, left, bottom, right, value, &Format::new()).unwrap();
    }
    book.save_to_buffer().unwrap()
}

/// As a library writes formulas, which it cannot work out.
fn with_bare_formulas(text: &str, places: &[(u32, u16)]) -> Vec<u8> {
    let mut book = workbook(&[("Log", text)]);
    let sheet = book.worksheet_from_index(0).unwrap();
    for &(row, column) in places {
        sheet.write_formula(row, column, Formula::new("=Z9").set_result("4242")).unwrap();
    }
    without_results(book)
}

/// Empties each formula whose result is 4242.
fn without_results(mut book: rust_xlsxwriter::Workbook) -> Vec<u8> {
    let mut saved = zip::ZipArchive::new(Cursor::new(book.save_to_buffer().unwrap())).unwrap();
    let mut bare = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in saved.file_names().map(|name| name.unwrap().to_string()).collect::<Vec<_>>() {
        let mut xml = String::new();
        saved.by_name(&name).unwrap().read_to_string(&mut xml).unwrap();
        bare.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        bare.write_all(xml.replace("<v>4242</v>", "<v/>").as_bytes()).unwrap();
    }
    bare.finish().unwrap().into_inner()
}

#[test]
fn a_merged_cell_holds_for_each_of_its_rows_and_no_further() {
    let text = "\nESN,Wash date,On wing\n1\n2\n3,2024-05-02";
    let book = merged(text, &[(0, 0, 0, 2, "Washes"), (2, 1, 3, 1, "2024-05-01"), (2, 2, 3, 2, "no")]);
    let expected = [
        "wash 1 2024-05-01T23:59:59Z false true",
        "wash 2 2024-05-01T23:59:59Z false true",
        "wash 3 2024-05-02T23:59:59Z true true",
    ];
    assert_eq!(lines(book, ""), expected);
}

#[test]
fn a_merged_amount_is_given_to_no_row() {
    let book = merged("ESN,Takeoff,Hours\n1,2024-05-01 06:00\n1,2024-05-01 16:00", &[(1, 2, 2, 2, "5")]);
    assert_refused(book, "", "row 2: the cell under \"Hours\" is merged over several rows");
}

#[test]
fn a_header_may_take_two_rows() {
    let text = "ESN,Takeoff (UTC),,Landing (UTC),,Crew\n,Date,Time,Date,Time,\n7,2024-05-01,23:30,2024-05-02,01:00,A";
    let ranges = [(0, 0, 1, 0, "ESN"), (0, 1, 0, 2, "Takeoff (UTC)"), (0, 3, 0, 4, "Landing (UTC)")];
    let units = merged("ESN,Takeoff,Flight time\n,UTC,min\n7,2024-05-01 23:30,90", &ranges[..1]);
    for file in [text.into(), merged(text, &ranges), units] {
        assert_eq!(lines(file, "zone=Asia/Tokyo"), ["cycle 7 2024-05-01T23:30 2024-05-02T01:00"]);
    }
    let gate_times = "ESN,Takeoff,Block,\n,,Time,Fuel\n7,2024-05-01 23:30,1:30,900";
    assert_refused(gate_times, "", "gate and block times");
}

#[test]
fn the_upper_row_says_what_the_lower_one_means() {
    for (header, row) in [
        (",,Times (UTC+2),\nReg,Date,Off,On", "2024-05-01,10:00,11:30"),
        ("Reg,Date,UTC +2,\n,,Off,On", "2024-05-01,10:00,11:30"),
        (",,Block,Air\nReg,Takeoff,Hours,Time", "2024-05-01 08:00,2,1.5"),
        ("Reg,Takeoff,Time,\n,,Block,Flight", "2024-05-01 08:00,2,1.5"),
        ("Reg,Takeoff,Takeoff,Air time\n,Sched,Actual,min", "2024-05-01 07:00,2024-05-01 08:00,90"),
        ("Reg,Date,Departure,,Arrival,\n,,Out,Off,On,In", "2024-05-01,07:50,08:00,09:30,09:40"),
        ("Reg,Date,Takeoff,Air time\n,dd/mm/yyyy,UTC+2,decimal hours", "01/05/2024,10:00,1.5"),
        ("Reg,Takeoff,Flight time,\n,,Hrs,Min", "2024-05-01 08:00,1,30"),
        (",Takeoff,Takeoff,Hours\n,Date,Time,sum\nReg,,,", "2024-05-01,08:00,1.5"),
        (
            "Reg,Takeoff,Takeoff,Hours\nUnnamed: 0_level_1,Date,Time,Unnamed: 3_level_1",
            "2024-05-01,08:00,1.5",
        ),
        (
            "Reg,Takeoff,Air time,Load\n-,UTC,min,g/g\nstring,datetime,float64,float64",
            "2024-05-01 08:00,90,1",
        ),
        ("Scheduled services\nReg,Takeoff,Hours", "2024-05-01 08:00,1.5"),
        (",Flights of the month\nReg,Takeoff,Hours", "2024-05-01 08:00,1.5"),
    ] {
        let expected = ["flight N1 2024-05-01T08:00 2024-05-01T09:30"];
        assert_eq!(lines(format!("{header}\nN1,{row}"), ""), expected, "{header}");
    }
    let washes = "Engine,Wash,Generator,Generator\nS/N,date,,hours\n7,2024-03-14,gen-1,1.5";
    assert_eq!(lines(washes, "")[1], "generator_run 7 2024-03-14T23:59:59Z gen-1 1.5");
    let named = ",,Airborne,\nReg,Date,From,To\nN1,2024-05-01,08:00,09:30";
    assert_eq!(lines(named, "map=Airborne From=takeoff, map=Airborne To=landing").len(), 1);

    for (file, reason) in [
        (",,Local time,\nReg,Date,Off,On\nN1,2024-05-01,10:00,11:30", "--time-zone"),
        (",,Planned,\nReg,Date,Takeoff,Hours\nN1,2024-05-01,10:00,1.5", "--type"),
        ("ESN,Wash date,Station,\n,,ORD,see below", "is missing"),
    ] {
        assert_refused(file, "", reason);
    }
}

#[test]
fn a_formula_with_no_result_is_not_an_empty_cell() {
    let text = "ESN,Wash date,On wing,Notes\n1,2024-05-01";
    assert_refused(
        with_bare_formulas(text, &[(1, 2)]),
        "",
        "\"On wing\" is a formula that was saved without",
    );
    assert_refused(
        with_bare_formulas("ESN,Wash date", &[(1, 0), (1, 1)]),
        "",
        "row 2: the cell under \"ESN\"",
    );

    let mut zeroed = workbook(&[("Log", text)]);
    zeroed.worksheet_from_index(0).unwrap().write_formula(1, 2, "=Z9").unwrap();
    assert_refused(zeroed.save_to_buffer().unwrap(), "", "without its result");

    let beside = with_bare_formulas(&format!("{text}\nTotal"), &[(1, 3), (2, 2)]);
    assert_eq!(lines(&beside, ""), ["wash 1 2024-05-01T23:59:59Z true true"]);
    let table = Table::read(Input::Bytes(&beside), "log", &ReadOptions::default(), &|_| 1).unwrap();
    assert_eq!(table.number(&table.rows[0], 2).unwrap(), None);
    assert!(table.number(&table.rows[0], 3).unwrap_err().cause.contains("without its result"));
}

#[test]
fn a_formula_whose_result_is_empty_is_an_empty_cell() {
    let book = |result: &str| {
        let mut book = workbook(&[("Log", "ESN,Wash date,On wing\n1,2024-05-01\n2,2024-05-01")]);
        let sheet = book.worksheet_from_index(0).unwrap();
        for (row, result) in [(1, "4242"), (2, result), (3, "4242")] {
            sheet.write_formula(row, 2, Formula::new("=IF(Z9,\"no\",\"\")").set_result(result)).unwrap();
        }
        without_results(book)
    };
    let expected = ["wash 1 2024-05-01T23:59:59Z true true", "wash 2 2024-05-01T23:59:59Z false true"];
    assert_eq!(lines(book("no"), ""), expected);
    assert_refused(book("4242"), "", "without its result");
}
