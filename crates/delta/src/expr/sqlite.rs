//! Has SQLite compute what has no native form, once for each distinct input.

use std::cell::{Cell, RefCell};

use hashbrown::HashMap;
use qprice_db::{Budget, Failure};
use rusqlite::{Connection, params_from_iter};

use crate::abort::{Result, decline};
use crate::data::{Datum, RowSet, Texts};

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
        budget: &Budget<'_>,
    ) -> Result<Vec<Datum>> {
        let mut memos = self.memos.borrow_mut();
        let remembered =
            memos.remove_entry(sql).filter(|(_, memo)| memo.results.len() < Self::REMEMBERED);
        let (name, mut memo) = remembered.unwrap_or_else(|| {
            (sql.to_owned(), Memo { inputs: RowSet::new(operands.len()), results: Vec::new() })
        });
        let ids = memo.inputs.insert(&vec![0; len], operands);
        if memo.results.len() < memo.inputs.len() {
            self.complete(&mut memo, sql, texts, budget)?;
        }
        let results = ids.iter().map(|&id| memo.results[id as usize]).collect();
        memos.insert(name, memo);
        Ok(results)
    }

    /// Computes the results that are missing. SQLite and the text made so far share the limit.
    fn complete(
        &self,
        memo: &mut Memo,
        sql: &str,
        texts: &Texts,
        budget: &Budget<'_>,
    ) -> Result<()> {
        let keep = |row: &rusqlite::Row<'_>| {
            let (value, before) = (row.get_ref(0)?, self.text_made.get());
            let bytes = value.as_bytes().unwrap_or_default();
            // Long text is paid for before it is copied, and short text only if it is new.
            let paid =
                if bytes.len() >= 1 << 16 && !texts.contains(bytes) { bytes.len() } else { 0 };
            Budget::charge(paid)?;
            let datum = Datum::interned_by(value, |it| texts.intern_computed(it, &self.text_made));
            Budget::charge((self.text_made.get() - before).saturating_sub(paid)).map(|()| datum)
        };
        let mut compute = |connection: &Connection| {
            Budget::charge(self.text_made.get())?;
            let mut statement = connection.prepare_cached(&format!("SELECT {sql}"))?;
            while memo.results.len() < memo.inputs.len() {
                let input = memo.inputs.row(memo.results.len() as u32);
                let params = params_from_iter(input.iter().map(|datum| datum.view(texts)));
                memo.results.push(statement.query_row(params, keep)?);
            }
            Ok(())
        };
        CONNECTION.with(|connection| {
            match connection.as_ref().map(|it| budget.enforce(|| compute(it))) {
                Ok(Ok(())) => Ok(()),
                Ok(Err(Failure::Limit(exceeded))) => Err(exceeded.into()),
                Ok(Err(failure)) => decline!("{sql} fails on some values: {failure}"),
                Err(error) => decline!("{error}"),
            }
        })
    }
}
