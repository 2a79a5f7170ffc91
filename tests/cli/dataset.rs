use std::io::Write;
use std::net::TcpListener;

use crate::sandbox::{Sandbox, assert_mentions};

/// The first row of `sql`'s answer, as text between bars.
#[track_caller]
fn first_row(sandbox: &Sandbox, database: &str, sql: &str) -> String {
    let db = rusqlite::Connection::open(sandbox.path(database)).unwrap();
    let spell = |row: &rusqlite::Row<'_>| {
        let cells = (0..row.as_ref().column_count()).map(|at| match row.get_unwrap(at) {
            qprice_db::Value::Real(real) => format!("{real:.2}"),
            other => other.to_string().replace('\'', ""),
        });
        Ok(cells.collect::<Vec<_>>().join("|"))
    };
    db.query_row(sql, [], spell).unwrap()
}

fn statement(sandbox: &Sandbox, workload: &str, name: &str) -> String {
    let text = sandbox.read(workload);
    let (_, rest) = text.split_once(&format!("-- name: {name}\n")).unwrap();
    rest.split_once(';').unwrap().0.to_owned()
}

fn files_in(sandbox: &Sandbox) -> Vec<String> {
    let entries = std::fs::read_dir(sandbox.path("")).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

const ORPHANS: &str = "select count(*) from pragma_foreign_key_check";

#[test]
fn tpch_gives_the_known_answers() {
    let sandbox = Sandbox::new();
    assert_mentions(&sandbox.ok("dataset tpch --scale 0.01 -o d.db"), &["lineitem", "60,175"]);
    assert_eq!(sandbox.ok("workload tpch --db d.db -o w.sql"), "w.sql: 220 queries\n");
    assert_eq!(sandbox.ok("workload tpch-all --db d.db -o all.sql"), "all.sql: 22 queries\n");
    assert_eq!(first_row(&sandbox, "d.db", ORPHANS), "0");

    // As an engine with exact decimals gives them.
    let answers = [
        ("q1", "A|F|380456|532348211.65|505822441.49|526165934.00|25.58|35785.71|0.05|14876"),
        ("q3", "47714|267010.59|1995-03-11|0"),
        ("q6", "1193053.23"),
        ("q13", "0|500"),
        ("q14", "15.49"),
        ("q19", "22923.03"),
    ];
    for (name, row) in answers {
        assert_eq!(first_row(&sandbox, "d.db", &statement(&sandbox, "all.sql", name)), row);
    }
    for (standard, varied) in [("q4", "q4-1993"), ("q6", "q6-1994"), ("q17", "q17-MED-BOX")] {
        assert_eq!(statement(&sandbox, "all.sql", standard), statement(&sandbox, "w.sql", varied));
    }
}

#[test]
fn tpch_keeps_its_keys_at_a_scale_that_repeats_suppliers() {
    let sandbox = Sandbox::new();
    sandbox.ok("dataset tpch --scale 0.012 -o d.db");
    assert_eq!(first_row(&sandbox, "d.db", ORPHANS), "0");
    assert_eq!(first_row(&sandbox, "d.db", "select count(*) < 4 * 2400 from partsupp"), "1");
}

#[test]
fn ssb_follows_its_specification_and_repeats() {
    let sandbox = Sandbox::new();
    sandbox.ok("dataset ssb --scale 0.01 -o d.db");
    sandbox.ok("dataset ssb --scale 0.01 -o again.db --threads 1");
    assert!(sandbox.bytes("d.db") == sandbox.bytes("again.db"));
    assert_eq!(sandbox.ok("workload ssb --db d.db -o w.sql"), "w.sql: 701 queries\n");
    assert_mentions(&sandbox.read("w.sql"), &["c_city = 'UNITED KI1'", "s_city = 'PERU     9'"]);

    let facts = [
        (ORPHANS, "0"),
        ("select count(*), min(d_datekey), max(d_datekey) from date", "2557|19920101|19981231"),
        (
            "select d_dayofweek, d_yearmonth, d_daynuminyear from date where d_datekey = 19961231",
            "Tuesday|Dec1996|366",
        ),
        (
            "select count(*), count(distinct c_nation), count(distinct c_region) from customer",
            "300|25|5",
        ),
        ("select count(*) from customer where (c_nation = 'CHINA') > (c_region = 'ASIA')", "0"),
        (
            "select count(*), count(distinct p_mfgr), count(distinct p_category) from part",
            "2000|5|25",
        ),
        (
            "select min(lo_quantity), max(lo_quantity), max(lo_discount), max(lo_tax) from lineorder",
            "1|50|10|8",
        ),
        (
            "select count(*), sum(lo_revenue <> lo_extendedprice * (100 - lo_discount) / 100) from lineorder",
            "60162|0",
        ),
    ];
    for (sql, row) in facts {
        assert_eq!(first_row(&sandbox, "d.db", sql), row, "{sql}");
    }
    assert_mentions(
        &sandbox.fails("workload tpch --db d.db -o w.sql"),
        &["d.db is not a database for tpch"],
    );
}

#[test]
fn a_scale_out_of_range_is_wrong_usage() {
    for scale in ["0", "-1", "0.001", "NaN", "1e9", "big"] {
        let message = Sandbox::new().misused(&format!("dataset ssb --scale {scale} -o d.db"));
        assert_mentions(&message, &["from 0.01 to 1000"]);
    }
}

#[test]
fn world_says_what_to_do_when_it_cannot_be_fetched() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/world-db.tar.gz", server.local_addr().unwrap());
    std::thread::spawn(move || server.accept().unwrap().0.write_all(b"HTTP/1.1 503 Down\r\n\r\n"));
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("dataset world -o d.db");
    command.env("QPRICE_WORLD_URL", &url).env("QPRICE_CACHE_DIR", "cache").env("NO_PROXY", "*");

    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &[&url, "--from"]);
    assert!(files_in(&sandbox).is_empty());
}

#[test]
fn a_folder_of_tables_and_dumps_is_imported() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("in")).unwrap();
    sandbox.write("in/orders.tsv", "id\ttotal\n1\t1,250\n2\t7\n");
    sandbox.write(
        "in/shop.sql",
        "create table shop (zip char(5)); insert into shop values ('00123');",
    );
    sandbox.write("in/notes.docx", "not data");
    sandbox.write("in/.hidden.csv", "a\n1\n");

    assert_mentions(&sandbox.fails("dataset import in -o d.db"), &["orders.tsv", "--decimal"]);
    let line = "dataset import in --decimal point --key orders=id -o d.db";
    assert_mentions(&sandbox.notes(line), &["skipped", "notes.docx"]);
    assert_eq!(
        sandbox.ok(line),
        "table   rows  column  type\n\
         shop       1  zip     TEXT\n\
         orders     2  id      INTEGER  key\n              total   INTEGER\n"
    );
    assert_eq!(
        first_row(&sandbox, "d.db", "select zip, sum(total) from shop, orders"),
        "00123|1257"
    );
    assert_mentions(
        &sandbox.fails("dataset import in -o in/shop.sql"),
        &["would replace the input"],
    );
}

#[test]
fn a_replaced_database_loses_its_old_journal() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "a\n1\n");
    sandbox.write("d.db", "old");
    sandbox.write("d.db-wal", "old");
    sandbox.ok("dataset import t.csv -o d.db");
    assert_eq!(files_in(&sandbox), ["d.db", "t.csv"]);
}

#[cfg(unix)]
#[test]
fn a_full_disk_harms_no_earlier_database() {
    let sandbox = Sandbox::new();
    sandbox.write("d.db", "earlier");
    let output = std::process::Command::new("sh")
        .args(["-c", "ulimit -f 100 && exec \"$0\" dataset ssb --scale 0.01 -o d.db"])
        .arg(env!("CARGO_BIN_EXE_qprice"))
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["cannot write d.db"]);
    assert_eq!((files_in(&sandbox), sandbox.read("d.db")), (vec!["d.db".into()], "earlier".into()));
}

#[cfg(unix)]
#[test]
fn an_interrupt_harms_no_earlier_database() {
    use std::os::unix::process::ExitStatusExt;
    let sandbox = Sandbox::new();
    sandbox.write("d.db", "earlier");
    let mut child = sandbox.command("dataset ssb --scale 1 -o d.db").spawn().unwrap();
    while files_in(&sandbox).len() < 2 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let interrupt = format!("kill -INT {}", child.id());
    std::process::Command::new("sh").args(["-c", &interrupt]).status().unwrap();

    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert_eq!((files_in(&sandbox), sandbox.read("d.db")), (vec!["d.db".into()], "earlier".into()));
}

/// Writes the first rows of each table of `database` as dbgen would, to the folder `tbl`.
fn write_tbl_files(sandbox: &Sandbox, database: &str) {
    let db = rusqlite::Connection::open(sandbox.path(database)).unwrap();
    let strings = |sql: &str| -> Vec<String> {
        let mut statement = db.prepare(sql).unwrap();
        statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    };
    std::fs::create_dir(sandbox.path("tbl")).unwrap();
    let tables = "select name from sqlite_schema where type = 'table' and name not glob 'sqlite*'";
    for table in strings(tables) {
        let fields = strings(&format!("select name from pragma_table_info('{table}')")).join(", ");
        let lines =
            strings(&format!("select concat_ws('|', {fields}, char(10)) from {table} limit 3000"));
        sandbox.write(&format!("tbl/{table}.tbl"), lines.concat());
    }
}

#[test]
fn dbgens_files_need_no_schema_and_run_the_built_in_workloads() {
    for (benchmark, facts) in [("tpch", "lineitem"), ("ssb", "lineorder")] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("dataset {benchmark} --scale 0.01 -o made.db"));
        write_tbl_files(&sandbox, "made.db");
        sandbox.ok("dataset import tbl -o read.db");
        sandbox.ok(&format!("workload {benchmark} --db read.db -o w.sql"));

        let db = rusqlite::Connection::open(sandbox.path("read.db")).unwrap();
        db.execute("attach ? as made", [sandbox.path("made.db").to_str()]).unwrap();
        for (columns, table) in [("sql", "sqlite_schema"), ("*", "customer"), ("*", facts)] {
            let rows = |schema| {
                format!("select * from (select {columns} from {schema}.{table} limit 3000)")
            };
            let missing =
                format!("select count(*) from ({} except {})", rows("made"), rows("main"));
            assert_eq!(db.query_row(&missing, [], |row| row.get(0)), Ok(0), "{missing}");
        }
    }
}

#[test]
fn each_note_names_a_flag_that_settles_it() {
    let sandbox = Sandbox::new();
    sandbox.write("t.tsv", "size\tkg\n\"big\t1\n7\"\t2\n\nSource: our scales\t\n");
    assert_mentions(&sandbox.notes("dataset import t.tsv -o d.db"), &["--keep-rows", "--quotes"]);
    assert_eq!(sandbox.notes("dataset import t.tsv --quotes none --keep-rows -o d.db"), "");
    assert_eq!(first_row(&sandbox, "d.db", "select count(*), sum(kg) from t"), "3|3");

    sandbox.write("s.sql", "create table t (a numeric); insert into t values (7.25);");
    assert_mentions(&sandbox.fails("dataset import s.sql -o d.db"), &["--script-dialect"]);
    sandbox.ok("dataset import s.sql --script-dialect postgres -o d.db");
    assert_eq!(first_row(&sandbox, "d.db", "select a from t"), "7.25");
}

#[test]
fn run_takes_the_importers_flags() {
    let sandbox = Sandbox::new();
    sandbox.write("fruit.csv", "fig,3\npear,2\nplum,5\n");
    sandbox.write("w.sql", "select sum(column_2) from fruit;");
    assert_mentions(
        &sandbox.fails("run --db fruit.csv --workload w.sql --out o"),
        &["--no-header"],
    );
    sandbox.ok("run --db fruit.csv --no-header --workload w.sql --out o");
    assert_eq!(first_row(&sandbox, "o/imported.db", "select sum(column_2) from fruit"), "10");
}
