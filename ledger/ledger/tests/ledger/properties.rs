//! What holds of every ledger. A failure prints its seed.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use washledger_events::time_of;
use washledger_ledger::{AppendOptions, Checks};
use washledger_proto::setting::Table;

use crate::support::{NOW, TestLedger, assert_same_books, batch, settings, verify};
use crate::world;

#[test]
fn any_order_split_or_repeat_gives_the_same_figures_and_findings() {
    let mut credited = 0;
    for seed in 0..60 {
        let random = &mut world::random(seed);
        let mut events = world::events(random, 300);
        let mut at_once = TestLedger::new();
        at_once.append(&events);
        credited +=
            at_once.report(2023).figures.fleets.iter().map(|fleet| fleet.cycles_credited).sum::<u64>();

        let repeats: Vec<_> = events.choose_multiple(random, 40).cloned().collect();
        events.extend(repeats);
        events.shuffle(random);
        if seed % 2 == 0 {
            // In time order, which the projector folds without starting again.
            events.sort_by_key(|event| time_of(event.body.as_ref().unwrap()));
        }
        let (mut piecemeal, mut duplicates) =
            (TestLedger::indexed_every([7, 50, 1000][seed as usize % 3]), 0);
        for piece in events.chunks(random.random_range(1..40)) {
            duplicates += piecemeal.append(piece).duplicates;
        }
        assert_eq!(duplicates, 40, "seed {seed}");
        assert_same_books(at_once.ledger.view(), piecemeal.ledger.view(), seed);
    }
    assert!(credited > 500, "the generator has stopped reaching the equations: {credited}");
}

#[test]
fn a_check_of_awkward_records_is_the_same_from_the_log_and_from_the_index() {
    let mut doubts = 0;
    for seed in 300..330 {
        let mut test = TestLedger::indexed_every(50);
        world::events(&mut world::random(seed), 300).chunks(70).for_each(|some| drop(test.append(some)));
        let (folder, view) = (test.ledger.folder(), test.ledger.view());
        let replayed = folder.verify_and_check(&[], Checks::Running(2023), &|_, _| {}).unwrap().1;
        assert_eq!(replayed, [folder.check(view, 2023, None).unwrap()], "seed {seed}");
        doubts += replayed[0].findings.iter().filter(|finding| finding.severity == "doubt").count();
    }
    assert!(doubts > 10, "the generator has stopped raising doubts: {doubts}");
}

#[test]
fn the_state_equals_a_replay_after_every_commit_rollback_reopening_and_change_of_settings() {
    for seed in 100..125 {
        let random = &mut world::random(seed);
        let mut events = world::events(random, 240);
        events.shuffle(random);
        if seed % 2 == 0 {
            events.sort_by_key(|event| time_of(event.body.as_ref().unwrap()));
        }
        let mut test = TestLedger::indexed_every([7, 50, 1000][seed as usize % 3]);
        for piece in events.chunks(20) {
            let mut wanted = settings();
            if let (Some(Table::Project(project)), true) = (&mut wanted[0].table, random.random_bool(0.3)) {
                (project.edition, project.crediting_end) = ("draft-1.1".into(), "2023-01-09".into());
            }
            if let Some(Table::Fleet(fleet)) = &mut wanted[1].table {
                fleet.acfc = random.random_range(2..5);
            }
            wanted[2].id = ["b", "b", "c"].choose(random).unwrap().to_string();

            let mut abandoned = test.ledger.begin(NOW);
            let extra: Vec<_> = events.choose_multiple(random, 60).cloned().collect();
            abandoned.append(&batch(&extra), AppendOptions::default()).unwrap();
            abandoned.configure(settings(), "").unwrap();
            if random.random_bool(0.5) {
                abandoned.totals();
            }
            drop(abandoned);

            if random.random_bool(0.5) {
                test.configure(wanted, "").unwrap();
            }
            assert_eq!(test.append(piece).appended, piece.len() as u64, "seed {seed}");
            if random.random_bool(0.3) {
                test.ledger.save_index();
                assert_eq!(test.reopen(), 0, "seed {seed}");
            } else if random.random_bool(0.3) {
                test.reopen();
            }
            let replayed = verify(&test.disk).unwrap();
            assert_same_books(test.ledger.view(), &replayed, seed);
            assert_eq!(test.ledger.view().totals.register, replayed.totals.register, "seed {seed}");
            assert_eq!(test.ledger.view().voids(), replayed.voids(), "seed {seed}");
        }
    }
}
