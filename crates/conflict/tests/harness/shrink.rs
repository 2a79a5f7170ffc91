//! Cuts a failing case down, piece by piece, for as long as it still fails.
//!
//! SQL is shrunk as text, with SQLite to say what is still valid, so any case can be shrunk.

use qprice_conflict::Engine;
use qprice_support::{Change, Neighbour};

use super::case::Case;
use super::judge::{Bench, Verdict};

/// The smallest case found on which the engines disagree as on `case`, which has one query. The
/// text is ready for `tests/cases`, with the rerun engine's verdict as the expected one.
pub fn report(case: &Case) -> String {
    let verdicts = |bench: &Bench, case: &Case| {
        [Engine::Auto, Engine::Rerun]
            .map(|it| bench.judge(&case.queries, &case.neighbours, it).remove(0).verdict)
    };
    let afresh = |case: &Case| verdicts(&Bench::new(&case.database).unwrap(), case);
    // Most cuts can break an engine in some other way, as by leaving a neighbour without its row.
    let kind = |verdict: &Verdict| match verdict {
        Verdict::Broke(reason) => reason.replace(|it: char| !it.is_alphabetic(), ""),
        Verdict::Conflicts(_) => "conflicts".to_owned(),
        Verdict::Refused | Verdict::Stopped => verdict.to_string(),
    };
    let kinds = afresh(case).each_ref().map(kind);
    let small = shrink(case.clone(), |bench, case| {
        let found = verdicts(bench, case);
        found[0] != found[1] && found.each_ref().map(kind) == kinds
    });
    match afresh(&small) {
        [auto, rerun] if auto == rerun => format!(
            "# The fault shows only beside the other queries of its round.\n{}",
            small.text(&[rerun.to_string()])
        ),
        [auto, rerun] => format!("# auto gives: {auto}\n{}", small.text(&[rerun.to_string()])),
    }
}

/// Shrinks a case with one query until no single cut leaves `fails` true.
pub fn shrink(mut case: Case, fails: impl Fn(&Bench, &Case) -> bool) -> Case {
    loop {
        let before = case.clone();
        let bench = Bench::new(&case.database).unwrap();
        let connection = bench.database.connect().unwrap();
        case.neighbours = descend(
            case.neighbours.clone(),
            |it| smaller_supports(it),
            |it| fails(&bench, &Case { neighbours: it.clone(), ..case.clone() }),
        );
        case.queries[0] = descend(
            case.queries[0].clone(),
            |it| shorter_sql(it),
            |it| {
                connection.prepare(it).is_ok()
                    && fails(&bench, &Case { queries: vec![it.clone()], ..case.clone() })
            },
        );
        case.database = descend(
            case.database.clone(),
            |it| smaller_databases(it),
            |it| {
                let case = Case { database: it.clone(), ..case.clone() };
                compiles(&case) && Bench::new(it).is_some_and(|bench| fails(&bench, &case))
            },
        );
        if case == before {
            return case;
        }
    }
}

/// Takes each cut that keeps `holds` true, and goes on from the same place among the new cuts.
fn descend<T>(mut best: T, cuts: impl Fn(&T) -> Vec<T>, holds: impl Fn(&T) -> bool) -> T {
    let mut tried = 0;
    while let Some((at, cut)) =
        cuts(&best).into_iter().enumerate().skip(tried).find(|(_, it)| holds(it))
    {
        (tried, best) = (at, cut);
    }
    best
}

/// Rules most cuts of the database out much faster than the engines would.
fn compiles(case: &Case) -> bool {
    let connection = rusqlite::Connection::open_in_memory().unwrap();
    let tables_exist = || {
        let mut changes = case.neighbours.iter().flat_map(|neighbour| &neighbour.changes);
        changes.all(|change| connection.table_exists(None, change.table()) == Ok(true))
    };
    connection.execute_batch(&case.database.join(";")).is_ok() && tables_exist()
}

fn without_each<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..items.len()).map(|at| [&items[..at], &items[at + 1..]].concat())
}

/// `items` with each item in turn replaced by each of its `cuts`.
fn with_each_cut<T: Clone>(items: &[T], cuts: impl Fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    let replace = |at: usize| move |cut| [&items[..at], &[cut], &items[at + 1..]].concat();
    (0..items.len()).flat_map(|at| cuts(&items[at]).into_iter().map(replace(at))).collect()
}

fn smaller_supports(neighbours: &[Neighbour]) -> Vec<Vec<Neighbour>> {
    let alone = neighbours.iter().filter(|_| neighbours.len() > 1).map(|it| vec![it.clone()]);
    let simpler = with_each_cut(neighbours, |Neighbour { changes }| {
        let fewer = without_each(changes).filter(|changes| !changes.is_empty());
        fewer
            .chain(with_each_cut(changes, narrower_changes))
            .map(|changes| Neighbour { changes })
            .collect()
    });
    alone.chain(without_each(neighbours)).chain(simpler).collect()
}

fn narrower_changes(change: &Change) -> Vec<Change> {
    match change {
        Change::Update { table, key, set } if set.len() > 1 => without_each(set)
            .map(|set| Change::Update { table: table.clone(), key: key.clone(), set })
            .collect(),
        Change::Insert { table, row } => {
            without_each(row).map(|row| Change::Insert { table: table.clone(), row }).collect()
        }
        _ => Vec::new(),
    }
}

fn smaller_databases(statements: &[String]) -> Vec<Vec<String>> {
    // Cutting a column's name would leave one called INT, which is valid but confusing.
    let keyword_heads = |sql: &str| {
        sql.split(['(', ',']).filter(|it| it.trim().starts_with(char::is_uppercase)).count()
    };
    let definitions = with_each_cut(statements, |sql| {
        let cuts = if sql.starts_with("CREATE") { shorter_sql(sql) } else { Vec::new() };
        cuts.into_iter().filter(|cut| keyword_heads(cut) <= keyword_heads(sql)).collect()
    });
    without_each(statements).chain(definitions).collect()
}

/// The SQL without a run of pieces, with a bracket's content for the bracket, or with `1` for a run.
fn shorter_sql(sql: &str) -> Vec<String> {
    let pieces = pieces(sql);
    let mut cuts = Vec::new();
    for (first, &(start, _)) in pieces.iter().enumerate() {
        let (mut depth, mut ends) = (0, Vec::new());
        for &(at, piece) in &pieces[first..] {
            depth += i32::from(piece == "(") - i32::from(piece == ")");
            match depth {
                ..0 => break,
                0 => ends.push(at + piece.len()),
                _ => {}
            }
        }
        let (head, replacements) = (&sql[..start], ["", "1"]);
        if let (Some(&end), "(") = (ends.first(), pieces[first].1) {
            let inside = &sql[start + 1..end - 1];
            cuts.extend([inside.to_owned(), format!("{head} {inside} {}", &sql[end..])]);
        }
        for &end in ends.iter().rev() {
            cuts.extend(replacements.map(|it| format!("{head}{it}{}", &sql[end..])));
        }
    }
    let tidy = |cut: String| {
        cut.replace("  ", " ")
            .replace("( ", "(")
            .replace(" )", ")")
            .replace(" ,", ",")
            .trim()
            .to_owned()
    };
    cuts.into_iter().map(tidy).filter(|cut| cut.len() < sql.len() && !cut.is_empty()).collect()
}

/// Brackets, commas, and what spaces separate between them, each with its offset.
fn pieces(sql: &str) -> Vec<(usize, &str)> {
    let (mut pieces, mut start, mut in_string) = (Vec::new(), 0, false);
    for (at, character) in sql.char_indices().chain([(sql.len(), ' ')]) {
        in_string ^= character == '\'';
        if !in_string && " (),".contains(character) {
            pieces.push((start, &sql[start..at]));
            pieces.push((at, sql.get(at..=at).unwrap_or_default()));
            start = at + 1;
        }
    }
    pieces.retain(|(_, piece)| !piece.trim().is_empty());
    pieces
}
