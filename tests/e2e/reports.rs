//! `explain` and the monitoring report. Workbooks are recalculated by the real LibreOffice.

use std::io::{Cursor, Read, Write};
use std::process::Command;
use std::sync::Mutex;

use calamine::{Data, DataType, Range, Reader, Xlsx};
use serde_json::Value;
use washledger_ledger::{Folder, Ledger};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::cases::for_each_case;
use crate::support::{Sandbox, text};

const KILOGRAM: f64 = 0.001;
const ER: &str = "Emission reductions";

fn tonnes(value: &Value) -> f64 {
    value.as_str().unwrap().parse().unwrap()
}

fn workbook(sandbox: &Sandbox, options: &str) -> Vec<u8> {
    sandbox.ok(&format!("report {options} --out report.xlsx"));
    sandbox.read("report.xlsx")
}

fn sheets(workbook: &[u8]) -> Vec<(String, Range<Data>)> {
    Xlsx::new(Cursor::new(workbook)).unwrap().worksheets()
}

fn sheet(workbook: &[u8], name: &str) -> Range<Data> {
    sheets(workbook).into_iter().find(|(own, _)| own == name).unwrap().1
}

fn row_of(sheet: &Range<Data>, label: &str) -> usize {
    sheet.rows().position(|row| row[0].to_string().starts_with(label)).unwrap()
}

fn result(workbook: &[u8], label: &str) -> f64 {
    let summary = sheet(workbook, "Summary");
    summary[(row_of(&summary, label), 1)].as_f64().unwrap()
}

/// The workbook with the XML of each file whose name has `part` in it edited.
fn edited(workbook: &[u8], part: &str, edit: impl Fn(String) -> String) -> Vec<u8> {
    let (mut old, mut new) =
        (ZipArchive::new(Cursor::new(workbook)).unwrap(), ZipWriter::new(Cursor::new(Vec::new())));
    for index in 0..old.len() {
        let (mut file, mut xml) = (old.by_index(index).unwrap(), String::new());
        file.read_to_string(&mut xml).unwrap();
        let name = text(file.name_raw());
        new.start_file(&name, SimpleFileOptions::default()).unwrap();
        new.write_all(if name.contains(part) { edit(xml) } else { xml }.as_bytes()).unwrap();
    }
    new.finish().unwrap().into_inner()
}

/// As if a reader had typed over each value in a row of Inputs.
fn with_input(workbook: &[u8], label: &str, typed: impl Fn(&Data) -> Data) -> Vec<u8> {
    let inputs = sheet(workbook, "Inputs");
    let row = row_of(&inputs, label);
    edited(workbook, "sheet2.xml", |mut xml| {
        for (column, old) in ('B'..).zip(&inputs[row][1..]).filter(|(_, old)| !old.is_empty()) {
            let opening = format!("<c r=\"{column}{}\"", row + 1);
            let start = xml.find(&opening).unwrap();
            let end = start + xml[start..].find("</c>").unwrap();
            let content = match typed(old) {
                Data::String(word) => format!(" t=\"inlineStr\"><is><t>{word}</t></is>"),
                number => format!("><v>{number}</v>"),
            };
            xml.replace_range(start..end, &(opening + &content));
        }
        xml
    })
}

fn swapped(words: [&'static str; 2]) -> impl Fn(&Data) -> Data {
    move |old| Data::String(words[usize::from(*old == words[0])].to_owned())
}

/// Every cached result is taken out first, so only the formulas can give the right values.
fn recalculated(workbooks: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let folder = Sandbox::empty();
    let names: Vec<String> = (0..workbooks.len()).map(|index| format!("{index}.xlsx")).collect();
    for (name, workbook) in names.iter().zip(workbooks) {
        let without_results = |xml: String| {
            let mut pieces = xml.split("</f><v>");
            let start = pieces.next().unwrap().to_owned();
            pieces.fold(start, |xml, piece| xml + "</f>" + piece.split_once("</v>").unwrap().1)
        };
        let stripped = edited(workbook, "worksheets/sheet", without_results);
        let summary = sheet(&stripped, "Summary");
        assert!(summary[(row_of(&summary, ER), 1)].is_empty());
        folder.write(name, stripped);
    }
    let output = Command::new("soffice")
        .arg(format!("-env:UserInstallation=file://{}", folder.path("profile").display()))
        .args(["--headless", "--convert-to", "xlsx", "--outdir", "out"])
        .args(&names)
        .current_dir(folder.path(""))
        .output()
        .expect("this test needs LibreOffice's `soffice`");
    assert!(output.status.success(), "{}", text(&output.stderr));
    names.iter().map(|name| folder.read(&format!("out/{name}"))).collect()
}

/// Checks each workbook as it is and with each of its two choices switched, against its report.
fn check_workbooks(cases: &[(String, Vec<u8>, Value)]) {
    let variants = cases.iter().flat_map(|(_, workbook, _)| {
        [
            workbook.clone(),
            with_input(workbook, "Young-engine", swapped(["as-printed", "from-initial"])),
            with_input(workbook, "Utilization", swapped(["per-cycle", "fleet-average"])),
        ]
    });
    let results = recalculated(&variants.collect::<Vec<_>>());
    for ((name, original, report), results) in cases.iter().zip(results.chunks(3)) {
        let keys = ["reductions_t", "other_decay_reductions_t", "other_utilization_reductions_t"];
        for (key, workbook) in keys.into_iter().zip(results) {
            let found = result(workbook, ER);
            assert!(
                (found - tonnes(&report[key])).abs() < KILOGRAM,
                "{name}: {key} is {found}, not {}",
                report[key]
            );
        }
        assert_eq!(result(&results[0], "Creditable"), report["creditable_t"].as_f64().unwrap(), "{name}");
        for ((title, cached), (_, fresh)) in sheets(original).iter().zip(sheets(&results[0])) {
            for (row, column, cell) in cached.used_cells() {
                let fresh = &fresh[(row, column)];
                let agree = cell
                    .get_float()
                    .zip(fresh.get_float())
                    .map_or(cell == fresh, |(a, b)| (a - b).abs() < 1e-5);
                assert!(agree, "{name}: {title} {row},{column} holds {cell}, and recalculates to {fresh}");
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn libreoffice_reaches_every_cases_figures_under_each_reading() {
    let cases = Mutex::new(Vec::new());
    let add = |sandbox: &Sandbox, year: &Value, name: &str| {
        let (options, name) = (format!("--year {year}"), format!("{name} {year}"));
        cases.lock().unwrap().push((
            name,
            workbook(sandbox, &options),
            sandbox.json(&format!("report {options}")),
        ));
    };
    add(&Sandbox::filled(), &2024.into(), "examples");
    add(&Sandbox::new(), &2024.into(), "no events");
    for_each_case(|sandbox, years, name| years.iter().for_each(|year| add(sandbox, &year["year"], name)));
    check_workbooks(&cases.into_inner().unwrap());
}

#[test]
fn changing_the_gain_in_the_workbook_does_what_changing_the_setting_does() {
    let sandbox = Sandbox::filled();
    let before = tonnes(&sandbox.reductions(2024));
    let changed = with_input(&workbook(&sandbox, "--year 2024"), "ΔTSFC", |_| Data::Float(2.5));
    sandbox.edit("project.toml", "tsfc_gain_percent = 1.0", "tsfc_gain_percent = 2.5");
    sandbox.ok("configure project.toml");
    let after = tonnes(&sandbox.reductions(2024));
    assert!(after > before + 1.0);
    assert!((result(&recalculated(&[changed])[0], ER) - after).abs() < KILOGRAM);
}

#[test]
fn users_text_stays_text() {
    let sandbox = Sandbox::new();
    sandbox.edit("project.toml", "Example Air", "</title><script>air</script>");
    sandbox.edit("project.toml", "id = \"A320\"", "id = \"=2+2<svg>\"");
    sandbox.edit("project.toml", "example figures", "<img src=x>");
    sandbox.ok("configure project.toml");
    sandbox.write(
        "events.jsonl",
        r#"{"type":"engine","engine":"=1+1<B>","at":"2024-01-01T00:00:00Z","fleet":"=2+2<svg>","cycles_since_new":900}
{"id":"<i>wash","type":"wash","engine":"=1+1<B>","at":"2024-02-01T00:00:00Z","release":"R1"}
{"id":"@cycle<u>","type":"cycle","engine":"=1+1<B>","takeoff":"2024-02-02T00:00:00Z","hours":2}
{"type":"void","target":"<q>","reason":"<marquee>"}"#,
    );
    sandbox.ok("import events.jsonl");

    let page = sandbox.ok("report --year 2024 --format html");
    for raw in ["<script", "<svg>", "<img", "<B>", "<i>", "<u>", "<q>", "<marquee"] {
        assert!(!page.contains(raw), "{raw}");
        assert!(page.contains(&raw.replace('<', "&lt;").replace('>', "&gt;")), "{raw}");
    }
    assert!(["://", "url(", "@import", "<link"].iter().all(|outside| !page.contains(outside)));
    assert!(sandbox.ok("report --year 2024 --format csv").contains(",'=2+2<svg>,"));
    let parts = sheet(&recalculated(&[workbook(&sandbox, "--year 2024")])[0], "Parts");
    assert_eq!(parts[1][..2], ["=1+1<B>", "=2+2<svg>"]);
}

#[test]
fn a_frozen_report_shows_the_log_as_it_was() {
    let sandbox = Sandbox::filled();
    let frozen = sandbox.json("freeze --year 2024")["reductions_t"].take();
    let before = sandbox.json("explain --year 2024");
    let wash = before["fleets"][0]["wash_cycles"][0]["wash"].as_str().unwrap();
    sandbox.ok(&format!("void {wash} --reason 'never took place'"));
    sandbox.edit("project.toml", "acfc = 800", "acfc = 777");
    sandbox.ok("configure project.toml --reason 'new study'");
    assert_ne!(sandbox.reductions(2024), frozen);

    assert_eq!(sandbox.json("explain --year 2024 --frozen")["fleets"], before["fleets"]);
    assert!((result(&workbook(&sandbox, "--year 2024 --frozen"), ER) - tonnes(&frozen)).abs() < KILOGRAM);
    let later = ["never took place", "new study", "acfc: 800 -&gt; 777"];
    let page = sandbox.ok("report --year 2024 --frozen --format html");
    assert!(later.iter().all(|text| !page.contains(text)));
    for wanted in [frozen.as_str().unwrap(), "snapshot:2024:1", "2032-12-31", &sandbox.ok("checkpoint")] {
        assert!(page.contains(wanted), "{wanted}");
    }

    let restated = sandbox.json("freeze --year 2024 --restate --reason 'wash withdrawn'");
    let moved = format!("{:.6}", tonnes(&restated["reductions_t"]) - tonnes(&frozen));
    let page = sandbox.ok("report --year 2024 --frozen --format html");
    assert!(later.iter().chain(&["wash withdrawn", &moved]).all(|text| page.contains(text)));
    sandbox.refuses("report --year 2025 --frozen --format html", &["2025 is not frozen"]);
}

/// Works out the values of a step as a reader would, or `None` where they are not plain arithmetic.
fn worked_out(values: &str) -> Option<f64> {
    if let Some((start, rest)) = values.rsplit_once('(') {
        let (inside, end) = rest.split_once(')')?;
        return worked_out(&format!("{start}{}{end}", worked_out(inside)?));
    }
    let split = |signs: [&str; 2]| {
        let (at, sign) = signs.into_iter().filter_map(|sign| Some((values.rfind(sign)?, sign))).max()?;
        Some((sign == signs[0], worked_out(&values[..at]), worked_out(&values[at + sign.len()..])))
    };
    if let Some((adds, left, right)) = split([" + ", " − "]) {
        return Some(if adds { left? + right? } else { left? - right? });
    }
    if let Some((multiplies, left, right)) = split([" × ", " / "]) {
        return Some(if multiplies { left? * right? } else { left? / right? });
    }
    match values.split(' ').next()? {
        "44/12" => Some(44.0 / 12.0),
        number => number
            .strip_suffix('%')
            .map_or(number.parse().ok(), |percent| Some(percent.parse::<f64>().ok()? / 100.0)),
    }
}

fn check_explanation(sandbox: &Sandbox, year: &Value, name: &str) {
    let explanation = sandbox.json(&format!("explain --year {year}"));
    assert_eq!(explanation["report"], sandbox.json(&format!("report --year {year}")));
    let items = |value: &Value, key: &str| value[key].as_array().unwrap().clone();
    let mut steps = items(&explanation, "steps");
    for fleet in items(&explanation, "fleets") {
        let figures = items(&explanation["report"], "fleets")
            .into_iter()
            .find(|own| own["fleet"] == fleet["fleet"])
            .unwrap();
        let cycles = items(&fleet, "wash_cycles");
        let saved: f64 = cycles.iter().map(|cycle| tonnes(&cycle["saved_t"])).sum();
        assert!(
            (saved - tonnes(&figures["baseline_t"]) + tonnes(&figures["engine_t"])).abs() < KILOGRAM,
            "{name}"
        );
        steps.extend(
            items(&fleet, "steps").into_iter().chain(cycles.iter().flat_map(|cycle| items(cycle, "steps"))),
        );
    }
    for step in steps {
        let values = step["values"].as_str().unwrap();
        if ["min(", "max(", "the sum of"].iter().all(|words| !values.contains(words)) {
            let scale = if step["unit"] == "%" { 100.0 } else { 1.0 };
            let (found, stated) = (worked_out(values).expect(values) * scale, tonnes(&step["result"]));
            assert!(
                (found - stated).abs() <= 1e-5 * stated.abs() + 1e-3 / scale,
                "{name}: {step} gives {found}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_values_of_each_step_give_its_result_and_wash_cycles_add_up() {
    let sandbox = Sandbox::filled();
    check_explanation(&sandbox, &2024.into(), "examples");
    sandbox.edit("project.toml", "acfc = 800", "utilization = \"fleet-average\"");
    sandbox.ok("configure project.toml");
    check_explanation(&sandbox, &2024.into(), "fleet-average");
    for_each_case(|sandbox, years, name| {
        years.iter().for_each(|year| check_explanation(sandbox, &year["year"], name))
    });
}

#[test]
fn explain_narrows_to_an_engine_and_names_its_events() {
    let sandbox = Sandbox::filled();
    let wash = sandbox.json("events --type wash --engine 577101")[0]["id"].take();
    let shown = sandbox.ok("explain --year 2024 --fleet a320 --engine 577101");
    for wanted in [wash.as_str().unwrap(), "(3)", "(1.2)", "(2.1.2.1.1)", "min(800, 5200) / 800"] {
        assert!(shown.contains(wanted), "{wanted}: {shown}");
    }
    assert!(!shown.contains("577103"));
    let fleet = &sandbox.json("explain --year 2024 --limit 1")["fleets"][0];
    assert_eq!((fleet["wash_cycles"].as_array().unwrap().len(), &fleet["unlisted"]), (1, &3.into()));
    sandbox.refuses("explain --year 2024 --fleet B737", &["not a fleet", "A320"]);
    sandbox.refuses("explain --year 2024 --engine 0577101", &["not an engine"]);
}

#[test]
fn conditions_that_fail_or_cannot_be_seen_are_not_marked_as_met() {
    let sandbox = Sandbox::filled();
    sandbox.write("wash.csv", "engine,at,on_wing,release\n577101,2024-06-01 03:00,false,R9\n");
    sandbox.ok("import --type wash wash.csv");
    let page = sandbox.ok("report --year 2024 --format html");
    let verdicts = [
        ("Engines are washed on wing.", "Met, with exclusions"),
        ("Each fleet has at least 100 washes.", "Not met"),
        ("The project is additional.", "Not shown by the ledger"),
    ];
    for (condition, verdict) in verdicts {
        assert!(page.contains(&format!("{condition}</td><td class=\"verdict\">{verdict}<")), "{condition}");
    }
    assert!(page.contains("This year is blocked.") && page.contains("no_generator_default"));
}

#[test]
fn documents_are_listed_with_their_hashes_unless_they_came_after_the_snapshot() {
    let sandbox = Sandbox::filled();
    sandbox.ok("freeze --year 2024");
    let mut ledger = Ledger::open(&Folder::new(sandbox.path("ledger")), &|_, _| {}).unwrap();
    let mut transaction = ledger.begin(washledger_events::time::now());
    transaction.attach("fleet:a320", "<approval>.pdf", "the maker's letter", b"approved").unwrap();
    transaction.commit().unwrap();

    let [running, frozen] =
        ["", "--frozen"].map(|option| sandbox.ok(&format!("report --year 2024 --format html {option}")));
    for wanted in ["&lt;approval&gt;.pdf", blake3::hash(b"approved").to_hex().as_str()] {
        assert!(running.contains(wanted) && !frozen.contains(wanted), "{wanted}");
    }
}

fn summary_text(sandbox: &Sandbox, options: &str) -> String {
    sheet(&workbook(sandbox, options), "Summary")
        .used_cells()
        .map(|(_, _, cell)| format!("{cell}|"))
        .collect()
}

#[test]
fn the_tonnes_in_question_and_the_evidence_stand_beside_the_reductions() {
    let sandbox = Sandbox::new();
    sandbox.edit("project.toml", "tsfc_gain_percent = 1.0", "tsfc_gain_percent = 3.0");
    sandbox.ok("configure project.toml");
    sandbox.ok("import engines.csv washes.csv flights.csv");
    let check = sandbox.json("check --year 2024");
    let (at_stake, id) =
        (check["in_question_t"].as_str().unwrap(), check["findings"][0]["id"].as_str().unwrap());
    assert!(tonnes(&check["in_question_t"]) > 1.0);

    let page = sandbox.ok("report --year 2024 --format html");
    let (cover, rest) = page.split_once("</header>").unwrap();
    let only = "only once ΔTSFC is calibrated and the fuel model's approval is attached";
    for wanted in [at_stake, only, "A demonstration of additionality"] {
        assert!(cover.contains(wanted), "{wanted}");
        assert!(summary_text(&sandbox, "--year 2024").contains(wanted.trim_end_matches('0')), "{wanted}");
    }
    assert!(
        rest.contains(id) && rest.contains("Gaps in routes") && !rest.contains("Since the snapshot before")
    );
    assert!(sandbox.ok("report --year 2024").contains("creditable only once ΔTSFC is calibrated"));
    let march = &sheet(&workbook(&sandbox, "--year 2024"), "Completeness")[3];
    assert_eq!(
        (march[1].get_string(), march[2].as_f64()),
        (Some("Mar"), check["completeness"][0]["cycles"].as_f64())
    );

    sandbox.ok(&format!("accept {id} --reason '<b>our study</b>'"));
    let page = sandbox.ok("report --year 2024 --format html");
    assert!(
        page.contains("&lt;b&gt;our study") && page.contains(&format!("Another {at_stake} t are explained"))
    );
    let doubts = sheet(&workbook(&sandbox, "--year 2024"), "Doubts");
    assert_eq!(doubts[1][..3], [id, "A320", "explained"]);
}

#[test]
fn a_restatement_shows_what_moved_by_cause() {
    let sandbox = Sandbox::filled();
    sandbox.ok("freeze --year 2024");
    let wash = sandbox.json("events --type wash")[0]["id"].take();
    sandbox.ok(&format!("void {} --reason 'never took place'", wash.as_str().unwrap()));
    sandbox.ok("freeze --year 2024 --restate --reason 'wash withdrawn'");
    let voids = sandbox.json("check --year 2024 --frozen")["moved"][0]["voids_t"].take();
    assert!(tonnes(&voids) < 0.0);

    let page = sandbox.ok("report --year 2024 --frozen --format html");
    assert!(page.rsplit_once("Since the snapshot before").unwrap().1.contains(voids.as_str().unwrap()));
    let moved = sheet(&workbook(&sandbox, "--year 2024 --frozen"), "Moved");
    assert_eq!([2, 3, 4].map(|column| moved[(1, column)].as_f64().unwrap()), [0.0, tonnes(&voids), 0.0]);
    let served = sandbox.serve("").get("/v1/years/2024/report?frozen=true");
    assert_eq!(text(&served.body), page);
}
