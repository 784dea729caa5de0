//! Explanations, snapshots, and the report's own findings.

use washledger_ledger::{Check, CheckFinding, Checks};
use washledger_proto::event::Body;

use crate::airline::{Airline, DAY, NARROW, Step, YEAR, day, narrow};
use crate::books::{Books, tonnes};
use crate::routes::{self, void, washes};

fn careless(routes: &[&str]) -> (Airline, Books) {
    let mut airline = Airline::honest(0);
    routes.iter().for_each(|name| (routes::named(name).take)(&mut airline));
    let books = Books::of(&airline).unwrap();
    (airline, books)
}

fn finding<'a>(check: &'a Check, code: &str) -> &'a CheckFinding {
    check.findings.iter().find(|it| it.code == code).unwrap_or_else(|| panic!("no {code}"))
}

fn replayed(books: &Books, wanted: Checks) -> Check {
    let (view, mut checks) = books.ledger.folder().verify_and_check(&[], wanted, &|_, _| {}).unwrap();
    assert_eq!(view.totals.accounts, books.ledger.view().totals.accounts, "a check left a trace");
    checks.pop().unwrap()
}

#[test]
fn explained_tonnes_stay_on_show_and_come_back_when_the_finding_grows() {
    let (_, mut books) = careless(&["gain of 5% typed"]);
    let open = books.check();
    let document = Some(("study.pdf", &b"a study"[..]));
    let finding = &open.findings[0];
    let size = (&*finding.tonnes_at_stake, finding.cases.len() as u64);
    books.write(|it| it.explain(&finding.id, size, "measured on a test bed", document).map(drop)).unwrap();
    let explained = books.check();
    assert_eq!((tonnes(&explained.in_question_t), &explained.explained_t), (0.0, &open.in_question_t));
    assert!(explained.findings[0].explained);
    assert_eq!(explained.findings[0].explanation.as_ref().unwrap().documents, ["study.pdf"]);

    books.take(&Step::Configure(|all| narrow(all).tsfc_gain_percent = "6".into())).unwrap();
    let grown = books.check();
    assert!(tonnes(&grown.in_question_t) > tonnes(&open.in_question_t));
    assert!(!grown.findings.iter().find(|it| it.id == open.findings[0].id).unwrap().explained);
}

#[test]
fn a_frozen_check_is_the_running_one_of_its_day_and_leaves_no_trace() {
    let (mut airline, mut books) = careless(&[
        "wash entered again",
        "flights lost, with reports",
        "block time",
        "four engines on a twin",
    ]);
    let running = books.check();
    assert_eq!(replayed(&books, Checks::Running(YEAR)), running);
    books.take(&Step::Freeze(YEAR)).unwrap();
    let ids = airline.legs.iter().rev().take(500).flat_map(|leg| leg.ids.clone()).collect();
    void(&mut airline, ids);
    books.take(airline.steps.last().unwrap()).unwrap();

    let mut frozen = replayed(&books, Checks::Frozen(YEAR));
    let view = books.ledger.view();
    assert_eq!(
        books.ledger.folder().check(view, YEAR, view.totals.register.snapshots.back()).unwrap(),
        frozen
    );
    assert_eq!(replayed(&books, Checks::Snapshots).in_question_t, running.in_question_t);
    assert!(frozen.snapshot.take().is_some());
    frozen.log_size = running.log_size;
    assert_eq!(frozen, running);
}

#[test]
fn what_moved_since_a_snapshot_adds_up_by_cause() {
    let mut airline = Airline::honest(0);
    let narrow_legs = airline.legs.iter().rev().filter(|leg| leg.fleet == NARROW);
    let ids: Vec<String> = narrow_legs.take(600).flat_map(|leg| leg.ids.clone()).collect();
    let late = airline.events.extract_if(.., |event| ids[..200].contains(&event.id)).collect();
    airline.steps.extend([Step::Freeze(YEAR), Step::Append(late)]);
    void(&mut airline, ids[200..].to_vec());
    airline.steps.push(Step::Configure(|all| narrow(all).tsfc_gain_percent = "0.9".into()));
    let check = Books::of(&airline).unwrap().check();
    for it in &check.moved {
        let causes = [&it.late_events_t, &it.voids_t, &it.settings_t].map(|cause| tonnes(cause));
        assert!((tonnes(&it.before_t) + causes.iter().sum::<f64>() - tonnes(&it.after_t)).abs() < 1e-5);
        let signs = causes.map(|cause| cause.partial_cmp(&0.0).unwrap() as i8);
        assert_eq!(signs, if it.fleet == NARROW { [1, -1, -1] } else { [0; 3] }, "{it:?}");
    }
    let after: f64 = check.moved.iter().map(|it| tonnes(&it.after_t)).sum();
    assert!((after - tonnes(&check.reductions_t)).abs() < 1e-5);
}

#[test]
fn the_reports_own_findings_list_every_case_and_what_they_cost() {
    let (mut airline, honest) = careless(&[]);
    let span = day("2024-01-01")..day("2025-01-01") - 30 * DAY;
    let count = washes(&mut airline).iter().filter(|wash| span.contains(&wash.at)).count();
    for body in airline.bodies() {
        match body {
            Body::Wash(wash) if span.contains(&wash.at) => wash.release.clear(),
            _ => {}
        }
    }
    let check = Books::of(&airline).unwrap().check();
    let unreleased = finding(&check, "wash_not_released");
    assert!(count > 5);
    assert_eq!((unreleased.cases.len(), unreleased.events.len()), (count, count));
    let lost = tonnes(&honest.check().reductions_t) - tonnes(&check.reductions_t);
    assert!((tonnes(unreleased.tonnes_lost.as_ref().unwrap()) - lost).abs() < 1e-3);
}

#[test]
fn a_minimum_that_few_engines_meet_is_shown() {
    let mut airline = Airline::honest(5);
    let few: Vec<String> = washes(&mut airline).into_iter().take(8).map(|wash| wash.engine).collect();
    (routes::named("washes every few days").take)(&mut airline);
    airline.events.retain(|it| !matches!(&it.body, Some(Body::Wash(wash)) if !few.contains(&wash.engine)));
    let check = Books::of(&airline).unwrap().check();
    assert!(finding(&check, "minimum_met_by_few_engines").cases[0].detail.contains("of 8 engines"));
}
