//! The experiments and their reports, on a small database.

use std::fs;
use std::path::Path;

use qprice_db::{Database, Workload};
use qprice_hypergraph::{Edge, Hypergraph};
use qprice_pricing::{Book, Instance, Pricer, Valuations};
use qprice_study::{Buyers, Measurement, Report, SizePlan, Study, Subject, model_range};
use qprice_support::Sampling;

/// 60 cities, and a query for each of the first 12 and for their sum.
fn subject(name: &str, folder: &Path, sampling: Sampling) -> Subject {
    let path = folder.join("cities.db");
    if !path.exists() {
        let sql = "CREATE TABLE city (id INTEGER PRIMARY KEY, people INT);
                   WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60)
                   INSERT INTO city SELECT i, i * i FROM n";
        rusqlite::Connection::open(&path).unwrap().execute_batch(sql).unwrap();
    }
    let each = (1..=12).map(|id| format!("SELECT people FROM city WHERE id = {id};"));
    let sql = each.collect::<String>() + "SELECT sum(people) FROM city WHERE id <= 12";
    let (database, workload) = (Database::open(path), Workload::parse("w.sql", &sql));
    Subject::new(name, database.unwrap(), workload.unwrap(), sampling, Default::default()).unwrap()
}

fn three_buyers() -> Hypergraph {
    let edges = [("a", vec![0]), ("b", vec![1]), ("both", vec![0, 1])];
    Hypergraph::new(2, edges.map(|(name, items)| Edge::new(name, items.iter().collect())).into())
}

fn study() -> Study<'static> {
    Study::new().algorithms("uip,lpip".parse().unwrap())
}

fn revenues<'a>(rows: impl IntoIterator<Item = &'a Measurement>) -> Vec<f64> {
    rows.into_iter().map(|row| row.revenue).collect()
}

fn written(report: &Report, file: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    report.write(folder.path(), "qprice <test>").unwrap();
    fs::read_to_string(folder.path().join(file)).unwrap()
}

#[test]
fn a_restricted_support_earns_what_one_drawn_at_that_size_does() {
    let folder = tempfile::tempdir().unwrap();
    let subject = subject("cities", folder.path(), Sampling::new(1));
    let buyers = Buyers::Known(Valuations::new((1..=13).map(f64::from)).unwrap());
    let run = |sizes: &[u32]| {
        let plan = SizePlan::new(sizes.iter().copied(), buyers.clone());
        study().seeds([4]).support_size(&subject, &plan).unwrap()
    };
    let (both, small) = (run(&[300, 20]), run(&[20]));
    let at = |size| revenues(both.measurements().iter().filter(|row| row.size == size));
    assert_eq!(at(20), revenues(small.measurements()));
    assert!(at(20)[1] < at(300)[1]);
    assert!(both.to_string().contains("it needs 300 random neighbours"));
}

#[test]
fn valuations_that_depend_on_the_edges_stay_fixed_across_sizes() {
    let folder = tempfile::tempdir().unwrap();
    let subject = subject("cities", folder.path(), Sampling::new(1));
    let plan = SizePlan::new([10, 50, 200], Buyers::Drawn("additive-uniform:k=9".parse().unwrap()));
    let report = study().seeds([0, 1]).support_size(&subject, &plan).unwrap();
    let mut sums: Vec<_> =
        report.measurements().iter().map(|row| (row.seed, row.sum_of_valuations)).collect();
    assert_eq!(sums.len(), 2 * 3 * 2);
    sums.dedup();
    assert!(matches!(sums[..], [(0, first), (1, second)] if first != second), "{sums:?}");
}

#[test]
fn kept_cells_are_reused_for_the_same_inputs_only() {
    let folder = tempfile::tempdir().unwrap();
    let models = model_range("uniform:k=10,100").unwrap();
    let run = |study: Study, graph: &Hypergraph| {
        study
            .keep_in(folder.path())
            .valuations("g", graph, &models)
            .unwrap()
            .measurements()
            .to_vec()
    };
    let cells =
        || Vec::from_iter(fs::read_dir(folder.path()).unwrap().map(|file| file.unwrap().path()));
    let graph = three_buyers();
    let first = run(study(), &graph);
    // Equal down to the times, which no second run would repeat.
    assert_eq!(run(study(), &graph), first);

    fs::write(&cells()[0], "{\"cut short").unwrap();
    let resumed = run(study(), &graph);
    assert_eq!(revenues(&resumed), revenues(&first));
    assert_ne!(resumed[..2] == first[..2], resumed[2..] == first[2..]);

    let mut options = qprice_pricing::Options::default();
    options.minimum_price = 5.0;
    run(study().options(options), &graph);
    run(study(), &graph.restrict(1));
    run(Study::new(), &graph);
    assert_eq!(cells().len(), 4 * 2);
}

struct Flat(&'static str);

impl Pricer for Flat {
    fn name(&self) -> &str {
        self.0
    }

    fn book(
        &self,
        graph: &Hypergraph,
        _: &Valuations,
    ) -> Result<Book, Box<dyn std::error::Error + Send + Sync>> {
        Ok(Book::uniform(graph, 1.0)?)
    }
}

#[test]
fn an_algorithm_of_the_callers_own_is_measured_and_drawn() {
    let (graph, models) = (three_buyers(), model_range("uniform:k=1").unwrap());
    let report = study().pricer(&Flat("<b>flat")).valuations("g", &graph, &models).unwrap();
    let own = &report.measurements()[2];
    assert_eq!(
        (own.algorithm.as_str(), own.revenue, own.share, own.sold),
        ("<b>flat", 3.0, 1.0, 3)
    );
    assert!(written(&report, "figures/revenue-uniform.svg").contains("&lt;b&gt;flat"));
    assert!(written(&report, "report.html").contains("The prices of &lt;b&gt;flat"));

    let clash = study().pricer(&Flat("uip")).valuations("g", &graph, &models);
    assert!(clash.is_err_and(|error| error.to_string().contains("two algorithms")));
}

fn report_of_uip(graph: &Hypergraph, values: &[f64]) -> Report {
    let valuations = Valuations::new(values.iter().copied()).unwrap();
    let mut instance = Instance::new(graph, &valuations, &Default::default()).unwrap();
    let comparison = instance.compare(&"uip".parse().unwrap(), |_| ()).unwrap();
    Report::of_prices("@<i>shop", graph, &Buyers::Known(valuations.clone()), 0, &comparison)
        .unwrap()
}

#[test]
fn names_and_sql_stay_text() {
    let mut edge = Edge::new("=1+1", [0].into());
    edge.sql = vec!["-- x\nSELECT '</pre><script>alert(1)</script>'".to_owned()];
    let graph = Hypergraph::new(1, vec![edge, Edge::new("<img src=x>", Default::default())]);
    let report = report_of_uip(&graph, &[2.0, 1.0]);

    let page = written(&report, "report.html");
    for markup in ["<script", "<img", "<i>", "<test>"] {
        assert!(
            !page.contains(markup)
                && page.contains(&markup.replace('<', "&lt;").replace('>', "&gt;"))
        );
    }
    assert!(page.contains("is free because no neighbour changes the answer"));
    assert_eq!(
        written(&report, "prices.csv"),
        "workload,algorithm,name,items,value,price,sold,sql\n\
         '@<i>shop,uip,'=1+1,1,2,2,true,\"'-- x\nSELECT '</pre><script>alert(1)</script>'\"\n\
         '@<i>shop,uip,<img src=x>,0,1,0,true,\n"
    );
}

#[test]
fn no_edges_and_no_value_make_a_report_without_nan() {
    for (graph, values) in [(Hypergraph::new(0, Vec::new()), &[][..]), (three_buyers(), &[0.0; 3])]
    {
        let report = report_of_uip(&graph, values);
        assert!(!written(&report, "report.html").contains("NaN"));
        assert_eq!(report.measurements()[0].share, 0.0);
    }
}

#[test]
fn the_paper_study_says_what_is_missing_and_what_is_smaller() {
    let folder = tempfile::tempdir().unwrap();
    let subjects = [subject("ssb", folder.path(), Sampling::new(200))];
    let report = study().paper(&subjects, &model_range("zipf:a=1.5").unwrap()).unwrap();
    let page = written(&report, "report.html");
    for expected in [
        "world-skewed was not run",
        "ssb ran with 200 neighbours where the paper has 100,000",
        "Figure 6a: ssb, zipf valuations",
        "Figure 8b: ssb",
        "278.72",
    ] {
        assert!(page.contains(expected), "{expected}");
    }
    assert!(written(&report, "timings.html").contains("1300 + 3600"));
    assert!(study().paper(&[], &[]).is_err());
}
