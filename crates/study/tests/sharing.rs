//! A study's work in the hands of others: of workers, and of whoever reads its index.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use qprice_db::{Database, Workload};
use qprice_hypergraph::{Edge, Hypergraph};
use qprice_pricing::{Algorithm, Instance, Valuations};
use qprice_study::{Buyers, Job, Results, SizePlan, Study, Subject, Workers, model_range};
use qprice_support::Sampling;

fn subject(folder: &Path) -> Subject {
    let path = folder.join("towns.db");
    let sql = "CREATE TABLE town (id INTEGER PRIMARY KEY, people INT);
               WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30)
               INSERT INTO town SELECT i, i * i FROM n";
    rusqlite::Connection::open(&path).unwrap().execute_batch(sql).unwrap();
    let sums = (1..=6).map(|step| format!("SELECT sum(people) FROM town WHERE id % {step} = 0;"));
    let workload = Workload::parse("w.sql", &sums.collect::<String>()).unwrap();
    let database = Database::open(path).unwrap();
    Subject::new("my/towns", database, workload, Sampling::new(1), Default::default()).unwrap()
}

fn study<'a>() -> Study<'a> {
    Study::new().algorithms("lpip".parse().unwrap()).seeds([3, 4])
}

fn plan() -> SizePlan {
    SizePlan::new([5, 60], Buyers::Drawn("normal:k=0.5".parse().unwrap())).with_chosen()
}

/// Does the jobs last to first, with a study that knows nothing of the coordinator's.
struct Backwards<'a>(&'a Subject, AtomicUsize);

impl Workers for Backwards<'_> {
    fn start(&self, jobs: Vec<Job>) -> Results<'_> {
        self.1.fetch_add(jobs.len(), Relaxed);
        let work =
            |job: &Job| study().work(job.subject.as_ref().map(|_| self.0), &job.task, &job.data);
        Box::new(Vec::from_iter(jobs.iter().rev().map(work)).into_iter().rev().map(|it| Ok(it?)))
    }
}

#[test]
fn workers_give_the_same_files_and_are_not_asked_twice() {
    let folder = tempfile::tempdir().unwrap();
    let (subject, at) = (subject(folder.path()), |name: &str| folder.path().join(name));
    study().support_size(&subject, &plan()).unwrap().write(at("alone"), "").unwrap();
    let workers = Backwards(&subject, 0.into());
    for _ in 0..2 {
        let shared = study().workers(&workers).keep_in(at("cells"));
        shared.support_size(&subject, &plan()).unwrap().write(at("shared"), "").unwrap();
        assert_eq!(workers.1.load(Relaxed), 4 + 4 * 2);
        for file in ["results.csv", "report.html", "hypergraphs/my-towns-chosen-60-seed4.qph"] {
            let read = |folder| fs::read(at(folder).join(file)).unwrap();
            assert!(read("alone") == read("shared"), "{file}");
        }
    }
}

#[test]
fn the_index_leads_to_files_that_give_each_measurement_again() {
    let folder = tempfile::tempdir().unwrap();
    let report = study().support_size(&subject(folder.path()), &plan()).unwrap();
    report.write(folder.path(), "").unwrap();
    let read = |file| fs::read_to_string(folder.path().join(file)).unwrap();
    let (index, results) = (read("index.csv"), read("results.csv"));
    assert_eq!(
        index.lines().nth(1).unwrap(),
        "support-size,my/towns,random,5,normal,0.5,3,\
         hypergraphs/my-towns-random-5-seed3.qph,valuations/my-towns-normal-0.5-seed3.csv"
    );
    assert_eq!(index.lines().count(), results.lines().count());
    for row in index.lines().skip(1) {
        let [values, graph, setting] = Vec::from_iter(row.rsplitn(3, ',')).try_into().unwrap();
        let graph = Hypergraph::read(folder.path().join(graph)).unwrap();
        let values = Valuations::read(folder.path().join(values), &graph).unwrap();
        let mut instance = Instance::new(&graph, &values, &Default::default()).unwrap();
        let revenue = instance.run(Algorithm::Lpip).unwrap().revenue;
        assert!(results.contains(&format!("\n{setting},lpip,{revenue},")), "{row}");
    }
}

#[test]
fn a_hypergraph_that_no_file_can_hold_still_gets_a_report() {
    let folder = tempfile::tempdir().unwrap();
    let graph =
        Hypergraph::new(2, vec![Edge::new("twin", [0].into()), Edge::new("twin", [1].into())]);
    let report = study().valuations("g", &graph, &model_range("zipf:a=2").unwrap()).unwrap();
    report.write(folder.path(), "").unwrap();
    let index = fs::read_to_string(folder.path().join("index.csv")).unwrap();
    assert!(index.ends_with("zipf,2,4,,valuations/g-zipf-2-seed4.csv\n"), "{index}");
}
