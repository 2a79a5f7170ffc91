//! `study`. The experiments themselves are tested in their crate, and `paper` at length in CI.

use crate::run::{OWN, shop};
use crate::sandbox::assert_mentions;

#[test]
fn support_size_sets_chosen_beside_random() {
    let sandbox = shop();
    let line =
        format!("study support-size {OWN} --sizes 60,3 --chosen --seeds 2 --algorithm uip,cover");
    let printed = sandbox.ok(&format!("{line} --out a --threads 1"));
    assert_mentions(&printed, &["Time on a random support", "cover earns most", "3 chosen"]);
    let results = sandbox.read("a/results.csv");
    assert_eq!(results.lines().count(), 1 + 2 * 2 * 2 * 2);
    assert_mentions(&results, &["\nsupport-size,buyers,chosen,3,uniform,100,1,cover,"]);
    assert_eq!(sandbox.read("a/timings.csv").lines().count(), results.lines().count());

    sandbox.ok(&format!("{line} --out b --threads 2"));
    for file in ["report.html", "results.csv", "figures/chosen-and-random.svg"] {
        assert_eq!(sandbox.read(&format!("a/{file}")), sandbox.read(&format!("b/{file}")));
    }
}

#[test]
fn default_sizes_stop_at_the_neighbours_that_exist() {
    let sandbox = shop();
    sandbox.ok(&format!("study support-size {OWN} --seeds 1 --algorithm ubp --out o"));
    let results = sandbox.read("o/results.csv");
    assert!(results.contains(",random,200,") && !results.contains(",random,500,"), "{results}");
}

#[test]
fn valuations_takes_a_database_or_a_hypergraph_and_resumes() {
    let sandbox = shop();
    sandbox.ok(&format!("run {OWN} --size 50 --out run"));
    let study = "study valuations --model zipf --model normal:k=1,2 --algorithm lpip --out o";
    sandbox.ok(&format!("{study} {OWN} --size 50"));
    let timings = sandbox.read("o/timings.csv");
    assert_eq!(timings.lines().count(), 1 + (5 + 2) * 3);
    // The same hypergraph meets the same cells, so even the times are the same.
    sandbox.ok(&format!("{study} --graph run/graph.qph"));
    assert_eq!(sandbox.read("o/timings.csv"), timings.replace(",buyers,", ",graph,"));
    assert_mentions(&sandbox.misused("study valuations tpch --model zipf:a=2,x"), &["zipf:a=x"]);
}

#[test]
fn paper_does_not_skip_a_dump_that_was_given() {
    assert_mentions(&shop().fails("study paper --quick --from missing.sql"), &["missing.sql"]);
}

#[test]
fn paper_says_what_it_skips_without_the_world_database() {
    // A mirror that hangs up on its caller.
    let mirror = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/world-db.tar.gz", mirror.local_addr().unwrap());
    std::thread::spawn(move || mirror.incoming().for_each(drop));

    let sandbox = shop();
    let mut command = sandbox.command("study paper --quick --algorithm ubp --out o");
    command.env("QPRICE_WORLD_URL", url).env("QPRICE_CACHE_DIR", sandbox.path("cache"));
    let output = command.env("NO_PROXY", "127.0.0.1").output().unwrap();
    let notes = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{notes}");
    assert_mentions(&notes, &["skipping world-skewed and world-uniform", "--from"]);
    assert_mentions(
        &sandbox.read("o/report.html"),
        &["world-uniform was not run", "Figure 8b: ssb"],
    );
}
