use std::fs;
use std::path::Path;

use qprice_conflict::Engine;

use crate::harness::case::Case;
use crate::harness::judge::Bench;

#[test]
fn both_engines_give_the_conflict_sets_in_the_case_files() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let (mut faults, mut queries) = (Vec::new(), 0);
    for file in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = file.file_name().display().to_string();
        let (case, expected) = Case::parse(&fs::read_to_string(file.path()).unwrap());
        let bench = Bench::new(&case.database).unwrap_or_else(|| panic!("{name}: bad database"));
        queries += expected.len();
        for engine in [Engine::Rerun, Engine::Auto] {
            let found = bench.judge(&case.queries, &case.neighbours, engine);
            for ((sql, expected), found) in case.queries.iter().zip(&expected).zip(found) {
                let found = found.verdict.to_string();
                if found != *expected {
                    faults
                        .push(format!("{name}: {sql}\n  {engine:?} gives {found}, not {expected}"));
                }
            }
        }
    }
    assert!(queries > 0 && faults.is_empty(), "\n{}", faults.join("\n"));
}
