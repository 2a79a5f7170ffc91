//! Has SQLite compute what has no native form, once for each distinct input.

use std::cell::{Cell, RefCell};

use hashbrown::HashMap;
use qprice_db::{Exceeded, Failure, Limits};
use rusqlite::{Connection, params_from_iter};

use crate::data::{Datum, RowSet, Texts};
use crate::halt::{Result, decline};

thread_local! {
    static CONNECTION: Result<Connection, qprice_db::Error> = qprice_db::scratch_connection();
}

/// The results of the calls that one query has made so far.
#[derive(Default)]
pub(super) struct Calls {
    memos: RefCell<HashMap<String, Memo>>,
    pub text_made: Cell<usize>,
}

struct Memo {
    inputs: RowSet,
    results: Vec<Datum>,
}

impl Calls {
    /// A memo that grows past this starts again: its inputs are evidently seldom repeated.
    const REMEMBERED: usize = 1 << 16;

    /// The value of `sql` for each of `len` rows, its parameters being the columns of `operands`.
    pub fn call(
        &self,
        sql: &str,
        len: usize,
        operands: &[impl AsRef<[Datum]>],
        texts: &Texts,
        limits: &Limits,
    ) -> Result<Vec<Datum>> {
        let mut memos = self.memos.borrow_mut();
        let remembered =
            memos.remove_entry(sql).filter(|(_, memo)| memo.results.len() < Self::REMEMBERED);
        let (name, mut memo) = remembered.unwrap_or_else(|| {
            (sql.to_owned(), Memo { inputs: RowSet::new(operands.len()), results: Vec::new() })
        });
        let ids = memo.inputs.insert(&vec![0; len], operands);
        if memo.results.len() < memo.inputs.len() {
            self.complete(&mut memo, sql, texts, limits)?;
        }
        let results = ids.iter().map(|&id| memo.results[id as usize]).collect();
        memos.insert(name, memo);
        Ok(results)
    }

    /// Computes the results that are missing.
    fn complete(&self, memo: &mut Memo, sql: &str, texts: &Texts, limits: &Limits) -> Result<()> {
        let mut compute = |connection: &Connection| {
            let mut statement = connection.prepare_cached(&format!("SELECT {sql}"))?;
            while memo.results.len() < memo.inputs.len() && self.text_made.get() <= limits.memory {
                let input = memo.inputs.row(memo.results.len() as u32);
                let params = params_from_iter(input.iter().map(|datum| datum.view(texts)));
                let keep = |bytes: &[u8]| texts.intern_counting(bytes, &self.text_made);
                memo.results.push(
                    statement
                        .query_row(params, |row| Ok(Datum::interned_by(row.get_ref(0)?, keep)))?,
                );
            }
            Ok(())
        };
        CONNECTION.with(|connection| {
            match connection.as_ref().map(|it| limits.enforce(|| compute(it))) {
                Ok(Ok(())) if self.text_made.get() <= limits.memory => Ok(()),
                Ok(Ok(())) => Err(Exceeded::Memory(limits.memory).into()),
                Ok(Err(Failure::Limit(exceeded))) => Err(exceeded.into()),
                Ok(Err(failure)) => decline!("{sql} fails on some values: {failure}"),
                Err(error) => decline!("{error}"),
            }
        })
    }
}
