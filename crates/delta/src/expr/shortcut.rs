//! The few calls on numbers that are not worth asking SQLite about, as they have one right result.

use crate::data::Datum;

/// The value of a call on a number or on NULL, or `None` if SQLite must be asked after all.
type Shortcut = fn(Datum) -> Option<Datum>;

const SHORTCUTS: [(&str, Shortcut); 5] = [
    ("CAST(? AS REAL)", |datum| on_real(datum, |real| real)),
    ("sqrt(?)", |datum| on_real(datum, f64::sqrt)),
    ("CAST(? AS NUMERIC)", |datum| {
        (!matches!(datum, Datum::Text(_) | Datum::Blob(_))).then_some(datum)
    }),
    ("CAST(? AS INTEGER)", |datum| match datum {
        Datum::Real(real) => Some(Datum::Int(real as i64)),
        Datum::Null | Datum::Int(_) => Some(datum),
        _ => None,
    }),
    ("abs(?)", |datum| match datum {
        Datum::Int(int) => int.checked_abs().map(Datum::Int),
        _ => on_real(datum, f64::abs),
    }),
];

/// The values of the call `sql` on each of `operands`, if there is a short cut to them all.
pub(super) fn take(sql: &str, operands: &[Datum]) -> Option<Vec<Datum>> {
    let (_, shortcut) = SHORTCUTS.iter().find(|(known, _)| *known == sql)?;
    operands.iter().copied().map(shortcut).collect()
}

fn on_real(datum: Datum, function: impl Fn(f64) -> f64) -> Option<Datum> {
    match datum {
        Datum::Null => Some(Datum::Null),
        Datum::Int(int) => Some(Datum::real(function(int as f64))),
        Datum::Real(real) => Some(Datum::real(function(real))),
        Datum::Text(_) | Datum::Blob(_) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Texts;

    #[test]
    fn they_give_what_sqlite_gives() {
        let (connection, texts) = (qprice_db::scratch_connection().unwrap(), Texts::default());
        let ints = [0, -1, 2, (1 << 53) + 1, i64::MAX, i64::MIN].map(Datum::Int);
        let reals =
            [0.0, -2.0, 2.0, 2.7, -2.7, 1e-320, 9.3e18, -9.3e18, f64::INFINITY].map(Datum::Real);
        for (sql, _) in SHORTCUTS {
            for datum in ints.into_iter().chain(reals).chain([Datum::Null]) {
                let read = |row: &rusqlite::Row<'_>| Ok(vec![Datum::new(row.get_ref(0)?, &texts)]);
                let expected =
                    connection.query_row(&format!("SELECT {sql}"), [datum.view(&texts)], read);
                assert_eq!(take(sql, &[datum]), expected.ok(), "{sql} of {datum:?}");
            }
        }
    }
}
