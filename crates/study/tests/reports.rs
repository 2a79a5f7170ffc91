//! What a report says. `scripts/check_report.py` tests how it behaves in a browser.

use std::fs;

use qprice_hypergraph::{Edge, Hypergraph};
use qprice_pricing::{Coverage, Instance, Options, Valuations};
use qprice_study::{Buyers, Report, Study, model_range};

fn graph(edges: &[&[u32]]) -> Hypergraph {
    let edge = |(items, at): (&&[u32], u32)| Edge::new(format!("q{at}"), items.iter().collect());
    Hypergraph::new(0, edges.iter().zip(1..).map(edge).collect())
}

fn report(graph: &Hypergraph, values: &[f64], algorithms: &str, options: &Options) -> Report {
    let valuations = Valuations::new(values.iter().copied()).unwrap();
    let mut instance = Instance::new(graph, &valuations, options).unwrap();
    let comparison = instance.compare(&algorithms.parse().unwrap(), |_| ()).unwrap();
    Report::of_prices("shop", graph, &Buyers::Known(valuations.clone()), 0, &comparison).unwrap()
}

fn written(report: &Report, file: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    report.write(folder.path(), "qprice").unwrap();
    fs::read_to_string(folder.path().join(file)).unwrap()
}

#[test]
fn no_list_follows_the_claim_that_no_query_is_free() {
    let graph = graph(&[&[], &[0]]);
    let page = |algorithm| {
        written(&report(&graph, &[5.0; 2], algorithm, &Options::default()), "report.html")
    };
    let with_floor = page("ubp");
    let (before, after) = with_floor.split_once("No query of shop is free.").unwrap();
    assert!(
        before.contains("has an empty conflict set. It is not free") && !after.contains("<table")
    );
    let without = page("uip");
    assert!(without.contains("This query of shop is free") && !without.contains("No query of"));
}

#[test]
fn coverage_is_shown_only_if_it_was_named_or_given_a_total() {
    let (graph, usual) = (graph(&[&[0], &[1]]), Options::default());
    let mut with_total = usual.clone();
    with_total.coverage = Coverage::new(100.0).unwrap();
    for (algorithms, options, is_shown) in
        [("all", &usual, false), ("all", &with_total, true), ("ubp,coverage", &usual, true)]
    {
        let study = Study::new().algorithms(algorithms.parse().unwrap()).options(options.clone());
        let study = study.valuations("shop", &graph, &model_range("zipf:a=2").unwrap()).unwrap();
        assert_eq!(study.to_string().contains("coverage"), is_shown);
        for report in [study, report(&graph, &[1.0, 2.0], algorithms, options)] {
            assert_eq!(written(&report, "report.html").contains("coverage"), is_shown);
            assert!(written(&report, "results.csv").contains(",coverage,"));
        }
    }
}

#[test]
fn revenue_comes_before_timings() {
    let models = model_range("zipf:a=2").unwrap();
    let printed = Study::new().valuations("shop", &graph(&[&[0]]), &models).unwrap().to_string();
    assert!(printed.find("Revenue under").unwrap() < printed.find("Time under").unwrap());
}

#[test]
fn notes_reach_the_page_and_the_rows_that_they_concern() {
    // Twenty buyers of one item cannot all pay their valuations, so cover has to search.
    let graph = graph(&[&[0][..]; 20]);
    let mut options = Options::default();
    options.effort = 1e-9;
    let study = Study::new().algorithms("ubp,cover".parse().unwrap()).options(options).seeds(0..3);
    let report = study.valuations("shop", &graph, &model_range("uniform:k=100").unwrap()).unwrap();

    let note = "cover tried 1 of 7 starts, to keep within its budget";
    let place = "(shop, 1 random neighbours, uniform:k=100, seed 0; likewise in 2 more cells)";
    assert_eq!(report.notes()[0], format!("{note} {place}"));
    assert!(written(&report, "report.html").contains(&format!("<li>{note} {place}</li>")));
    for row in report.measurements() {
        assert_eq!(
            row.notes.first().map(String::as_str),
            (row.algorithm == "cover").then_some(note)
        );
    }
    assert_eq!(written(&report, "results.csv").matches(note).count(), 3);
}

#[test]
fn a_page_with_its_script_has_no_other() {
    let hostile = "\"></script><script>alert(1)</script>";
    let mut edge = Edge::new(hostile, [0].into());
    edge.sql = vec![hostile.to_owned()];
    let report = report(&Hypergraph::new(1, vec![edge; 3]), &[1.0; 3], "uip", &Options::default());
    let page = written(&report, "report.html");
    assert_eq!((page.matches("<script").count(), page.matches("</script").count()), (1, 1));
}
