//! Made-up IATA movement messages.

use crate::support::*;

/// Each event's day, time and phase.
#[track_caller]
fn times(file: &str, flags: &str) -> Vec<String> {
    lines(file, flags)
        .iter()
        .map(|line| line.split(' ').skip(2).take(2).collect::<Vec<_>>().join(" ")[5..].to_owned())
        .collect()
}

#[test]
fn each_element_gives_its_phases() {
    let cases: &[(&str, &[&str])] = &[
        ("AD1251/1305 EA1530 ATL\nDL93/0011\nPX120", &["01-14T12:51 out", "01-14T13:05 off"]),
        ("AD2351/0005", &["01-14T23:51 out", "01-15T00:05 off"]),
        ("AD161251/161305", &["01-16T12:51 out", "01-16T13:05 off"]),
        ("AD/1305", &["01-14T13:05 off"]),
        ("AD 1251 EO1310 EA1530 FRA", &["01-14T12:51 out"]),
        ("AA1530/1538\nSI AD1200/1210 WAS WRONG\nAD1300", &["01-14T15:30 on", "01-14T15:38 in"]),
        ("AA/1538", &["01-14T15:38 in"]),
        ("FR1340/1348", &["01-14T13:40 on", "01-14T13:48 in"]),
        ("AD1251 RR1302", &["01-14T12:51 out", "01-14T13:02 in"]),
        ("AD1251 RR", &["01-14T12:51 out"]),
        ("ED141400\nNI141330\nEA1530\nEB1540", &[]),
    ];
    for (body, expected) in cases {
        assert_eq!(
            times(&format!("MVT\nAA0007/14.N101EX.BOS\n{body}"), "month=2026-01"),
            *expected,
            "{body}"
        );
    }
    let departure = lines("MVA\nZZ007/14.N101EX  .BOS\nAD/1305 EA1530 ATL", "month=2026-01");
    assert_eq!(departure, ["oooi N101EX 2026-01-14T13:05 off ZZ7 BOS ATL"]);
}

#[test]
fn a_message_reads_the_same_in_any_wrapping() {
    let body = "ZZ7/14.N101EX.BOS\nAD0020/0035";
    let decoded = serde_json::json!({ "timestamp": at("2026-01-15 00:40"), "label": "80", "text": format!("MVA\n{body}") });
    for (file, flags) in [
        (format!("QU OPSXXZZ\n.BOSKKZZ 150040\nMVT\n{body}"), "month=2026-01"),
        (format!("QU OPSXXZZ\n.BOSKKZZ 150040\nMVT\n{}", body.replace("/14", "/14JAN26")), ""),
        (
            format!(
                "QU OPSXXZZ\n.DSPXXXX 150040\nA81\nFI ZZ7/AN N101EX\nDT DSP BOS 150040 M01A\n-\nMVA\n{body}"
            ),
            "month=2026-01",
        ),
        (
            format!("=HEADER\nRCV,2026/01/15 00:40\n=ORIGIN\nBOSKKZZ\n=SMI\nMVT\n=TEXT\n{body}"),
            "month=2020-06",
        ),
        (format!("MVT\n{body}"), "live=2026-01-15 00:40"),
        (decoded.to_string(), ""),
    ] {
        assert_eq!(times(&file, flags), ["01-15T00:20 out", "01-15T00:35 off"], "{file}");
    }
    assert_eq!(times(&format!("MVT\n{body}"), "live=2026-01-20 09:00")[0], "01-14T00:20 out");
}

#[test]
fn a_landing_with_no_stamp_follows_its_takeoff() {
    let file = "MVT\nZZ7/14.N1.BOS\nAD2240/2255 EA0110 ATL\nLDM\nZZ7/14.N1.Y150\nDIV\nZZ8/14.N2.MAN\nEA1125 STN\nMVT\nZZ7/14.N1.ATL\nAA0112/0120";
    assert_eq!(times(file, "month=2026-01")[2], "01-15T01:12 on");
    assert_eq!(passed_over(&read(file, "month=2026-01")), ["1 DIV with no actual time", "1 label LDM"]);
}

#[test]
fn a_damaged_message_is_a_bad_row() {
    for (file, reason) in [
        ("MVT\nZZ7/14.N1.BOS\nAD1251/1375", "is not a movement's times"),
        ("MVT\nZZ7/14.XXXXX.BOS\nAD1251/1305", "names no aircraft"),
        ("MVT\nZZ7 N1 BOS\nAD1251/1305", "is not a flight's line"),
        ("MVT\nZZ7/14.N1.BOS\nAD1251/1305\nZZ8/14.N2.BOS\nAD1351/1405", "two times for OUT"),
        ("MVT\nZZ7/31.N1.BOS\nED311400\nMVT\nZZ7/01.N1.BOS\nAD1251", "may span two months"),
    ] {
        assert_refused(file, "month=2026-01, format=acars", reason);
    }
    assert_refused("MVT\nZZ7/14.N1.BOS\nAD1251/1305", "", "--month");
}
