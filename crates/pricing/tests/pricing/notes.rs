//! What `notes` say of work that was left out or cut short. Tests beside the code spend the budgets
//! that no option sets.

use qprice_pricing::{Algorithm, Comparison, Coverage, Selection};

use crate::cases::Case;

#[test]
fn an_easy_instance_has_no_notes() {
    for seed in 0..12 {
        assert_eq!(Case::random(seed, 20, 12).all().notes, [""; 0], "{seed}");
    }
}

#[test]
fn cover_names_the_starts_and_descents_that_its_effort_did_not_reach() {
    let case = Case::random(1, 120, 40);
    let notes = |effort| {
        let mut instance = case.instance_with(|options| options.effort = effort);
        instance.compare(&"cover".parse().unwrap(), |_| {}).unwrap().notes.join("\n")
    };
    let (least, little) = (notes(1e-7), notes(0.002));
    assert!(least.starts_with("cover tried 1 of 7 starts"), "{least}");
    assert!(least.contains("cover ended 4 of 4 descents before a local optimum"), "{least}");
    assert!(little.starts_with("cover ended") && little.contains("of 10 descents"), "{little}");
}

#[test]
fn cover_by_itself_names_the_rivals_that_did_not_run() {
    let case = Case::new(0, (0..5001).map(|item| ([item], 1.0)));
    assert_eq!(
        case.run(Algorithm::Cover).notes,
        ["starts without lpip, cip, xos, ubp-refined, for which the instance is too large"]
    );
}

#[test]
fn coverage_is_incidental_unless_it_was_named_or_given_a_total() {
    let case = Case::random(1, 6, 6);
    let incidental = |all: Comparison| {
        let those = all.results.into_iter().filter(|outcome| outcome.incidental);
        Vec::from_iter(those.map(|outcome| outcome.algorithm))
    };
    assert_eq!(incidental(case.all()), ["coverage"]);
    let named = case.instance().compare(&"all,coverage".parse().unwrap(), |_| {});
    let total = Coverage::new(Coverage::DEFAULT_TOTAL).unwrap();
    let mut instance = case.instance_with(|options| options.coverage = total);
    for all in [named, instance.compare(&Selection::default(), |_| {})] {
        assert!(incidental(all.unwrap()).is_empty());
    }
}
