//! What constrains a table, sorted by what it takes to test.
//!
//! NOT NULL, plain unique keys and foreign keys are tested on columns. CHECKs, generated columns
//! and indexes on expressions are SQL of the table's own, which only SQLite can run. Where such SQL
//! reads one column, any value that the column already holds is known to pass.

use std::collections::BTreeSet;

use qprice_db::tokens::{Token, bracketed_list, tokens};
use qprice_db::{
    Affinity, Collation, Database, ForeignKey, Index, Schema, Table, is_rowid_name, quote_name,
};
use qprice_support::Kind;

use super::{Place, Result, listing, require};
use crate::expr::{Class, Expr, Op};
use crate::store::Need;

/// A foreign key whose parent table and columns exist.
pub(super) struct Link {
    /// Its position among those of the schema.
    pub number: usize,
    pub child: End,
    pub parent: End,
    has_generated_column: bool,
}

/// The columns at one end of a foreign key, or of a unique key.
pub(super) struct End {
    pub table: usize,
    pub columns: Vec<usize>,
    /// For each, a form that is identical where SQLite finds values equal.
    pub keys: Vec<Expr>,
}

pub(super) struct Rules<'a> {
    pub table: &'a Table,
    pub unique_keys: Vec<End>,
    /// The foreign keys from the table, and those to it.
    pub references: Vec<&'a Link>,
    pub referrers: Vec<&'a Link>,
    /// For each unique key, the columns that can set a copied row apart in it.
    pub renewals: Vec<Vec<usize>>,
    /// The columns that any unique index depends on.
    unique: BTreeSet<usize>,
    /// The columns in which a value from elsewhere needs a trial, and those in which any change does.
    checked: BTreeSet<usize>,
    tangled: BTreeSet<usize>,
    /// Whether every change needs one.
    is_tangled: bool,
}

impl Link {
    pub fn all(schema: &Schema) -> Vec<Self> {
        let keys = schema.tables.iter().enumerate();
        let keys =
            keys.flat_map(|(child, table)| table.foreign_keys.iter().map(move |it| (child, it)));
        let links = keys.filter_map(|(child, key)| Self::new(schema, child, key));
        links.enumerate().map(|(number, link)| Self { number, ..link }).collect()
    }

    /// A child's value takes the affinity and the collation of the parent's column.
    fn new(schema: &Schema, child: usize, key: &ForeignKey) -> Option<Self> {
        let parent = schema.table_index(&key.parent)?;
        let (from, to) = (&schema.tables[child], &schema.tables[parent]);
        let targets = key.parent_columns.iter().map(|name| to.column_index(name));
        let targets: Vec<usize> = targets.collect::<Option<_>>()?;
        let collations = Vec::from_iter(targets.iter().map(|&it| to.columns[it].collation));
        if targets.len() != key.columns.len() || collations.contains(&Collation::Unknown) {
            return None;
        }
        let converted = |(&column, &target): (&usize, &usize)| {
            let own = Expr::Column(column);
            match to.columns[target].affinity {
                same if same == from.columns[column].affinity => own,
                Affinity::Blob => own,
                Affinity::Text => Expr::op(Op::Convert(Class::Text), [own]),
                _ => Expr::op(Op::Convert(Class::Numeric), [own]),
            }
        };
        let keys = key.columns.iter().zip(&targets).map(converted).zip(&collations);
        let keys = keys.map(|(value, &collation)| value.key(collation)).collect();
        Some(Self {
            number: 0,
            has_generated_column: has_generated(from, &key.columns) || has_generated(to, &targets),
            child: End { table: child, columns: key.columns.clone(), keys },
            parent: End::new(parent, targets, &collations),
        })
    }
}

impl End {
    fn new(table: usize, columns: Vec<usize>, collations: &[Collation]) -> Self {
        let keys = columns.iter().zip(collations).map(|(&it, &how)| Expr::Column(it).key(how));
        Self { table, keys: keys.collect(), columns }
    }

    /// Whether a change to `column`, or else to a whole row, bears on it.
    pub fn has(&self, column: Option<usize>) -> bool {
        column.is_none_or(|column| self.columns.contains(&column))
    }
}

impl<'a> Rules<'a> {
    pub fn of(database: &'a Database, position: usize, links: &'a [Link]) -> Result<Self> {
        let table = &database.schema().tables[position];
        let own =
            links.iter().filter(|it| it.child.table == position || it.parent.table == position);
        let (opaque, own): (Vec<&Link>, Vec<&Link>) = own.partition(|it| it.has_generated_column);
        let mut rules = Self {
            table,
            unique_keys: Vec::new(),
            references: own.iter().copied().filter(|it| it.child.table == position).collect(),
            referrers: own.iter().copied().filter(|it| it.parent.table == position).collect(),
            renewals: Vec::new(),
            unique: BTreeSet::new(),
            checked: (0..table.columns.len()).filter(|_| table.strict).collect(),
            tangled: table.columns.iter().flat_map(|column| column.inputs.clone()).collect(),
            // Only a trial finds out whether a row can be named, if its rowid cannot.
            is_tangled: !opaque.is_empty() || !table.without_rowid && table.rowid_name().is_none(),
        };
        for Link { child, parent, .. } in own.iter().filter(|it| it.child.table == it.parent.table)
        {
            rules.tangled.extend(child.columns.iter().filter(|it| parent.columns.contains(it)));
        }
        rules.add_indexes(position);
        rules.add_checks(database)?;
        Ok(rules)
    }

    /// Whether every change of `column` needs a trial.
    pub fn is_tangled(&self, column: Option<usize>) -> bool {
        self.is_tangled || column.is_some_and(|column| self.tangled.contains(&column))
    }

    /// Whether a value that `column` does not hold yet needs a trial.
    pub fn is_checked(&self, column: usize) -> bool {
        self.is_tangled(Some(column)) || self.checked.contains(&column)
    }

    pub fn is_unique(&self, column: usize) -> bool {
        self.unique.contains(&column)
    }

    /// Whether SQLite runs any SQL of the table's own when a row is written.
    pub fn has_sql(&self) -> bool {
        self.is_tangled || !self.checked.is_empty() || !self.tangled.is_empty()
    }

    /// Whether building the block at `place` may take trials.
    pub fn may_try(&self, place: &Place) -> bool {
        let mut renewed = self.renewals.iter().flatten().filter(|_| place.kind == Kind::Insert);
        self.is_tangled || place.column.iter().chain(&mut renewed).any(|&it| self.is_checked(it))
    }

    /// Whether nothing but NOT NULL constrains `column`, so that each of its cells has an update.
    pub fn is_free(&self, place: &Place) -> bool {
        !self.may_try(place)
            && self.links_of(place).next().is_none()
            && place.column.is_some_and(|column| !self.is_unique(column))
    }

    /// The foreign keys that a neighbour at `place` could break.
    pub fn links_of(&self, place: &Place) -> impl Iterator<Item = &'a Link> {
        let (kind, column) = (place.kind, place.column);
        let from =
            self.references.iter().filter(move |it| kind != Kind::Delete && it.child.has(column));
        let to =
            self.referrers.iter().filter(move |it| kind != Kind::Insert && it.parent.has(column));
        from.chain(to).copied()
    }

    /// Adds the columns that it takes to build the block at `place`.
    pub fn add_needs(&self, place: &Place, needs: &mut [Option<Need>]) {
        require(needs, place.table, place.column);
        let keys =
            self.unique_keys.iter().filter(|it| place.kind != Kind::Delete && it.has(place.column));
        for end in keys.chain(self.links_of(place).flat_map(|link| [&link.child, &link.parent])) {
            require(needs, end.table, end.columns.iter().copied());
        }
        if place.kind == Kind::Insert {
            require(needs, place.table, self.renewals.concat());
        }
        if self.may_try(place) {
            require(
                needs,
                place.table,
                listing::columns(self.table, place).chain(self.generated()),
            );
        }
    }

    pub fn generated(&self) -> impl Iterator<Item = usize> {
        (0..self.table.columns.len()).filter(|&it| self.table.columns[it].generated.is_some())
    }

    fn add_indexes(&mut self, position: usize) {
        let (table, mut keys) = (self.table, Vec::new());
        if let Some(column) = table.rowid_alias {
            self.unique_keys.push(End::new(position, vec![column], &[Collation::Binary]));
            keys.push(vec![column]);
        }
        for index in &table.indexes {
            let plain = plain_columns(table, index);
            let mut columns = plain.clone().unwrap_or_else(|| index.mentions.clone());
            add_inputs(table, &mut columns);
            match (plain, index.unique) {
                (Some(plain), true) => {
                    self.unique_keys.push(End::new(position, plain, &index.collations))
                }
                (Some(_), false) => {}
                (None, true) => self.tangled.extend(&columns),
                (None, false) => self.add_sql(&columns),
            }
            keys.extend(index.unique.then_some(columns));
        }
        self.unique = keys.iter().flatten().copied().collect();
        keys.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        for mut key in keys {
            if self.renewals.iter().any(|renewed| renewed.iter().all(|it| key.contains(it))) {
                continue;
            }
            key.retain(|&column| table.columns[column].generated.is_none());
            let is_own =
                |column: &usize| !self.references.iter().any(|it| it.child.has(Some(*column)));
            if key.iter().any(is_own) {
                key.retain(is_own);
            }
            key.reverse();
            // An index on constants lets in no second row.
            self.is_tangled |= key.is_empty();
            self.renewals.extend((!key.is_empty()).then_some(key));
        }
    }

    fn add_checks(&mut self, database: &Database) -> Result<()> {
        let Table { name, sql, .. } = self.table;
        let tokens = tokens(sql);
        for at in (0..tokens.len()).filter(|&at| tokens[at].is("CHECK")) {
            let parts = bracketed_list(&tokens[at + 1..]).concat();
            let (Some(first), Some(last)) = (parts.first(), parts.last()) else { continue };
            let column = |token: &Token<'_>| self.table.column_index(&token.unquoted());
            let columns = Vec::from_iter(BTreeSet::from_iter(parts.iter().filter_map(column)));
            self.add_sql(&columns);
            // A program can switch CHECKs off, so the rows that are there may break this one.
            let (from, check) = (quote_name(name), &sql[first.start..last.end()]);
            let broken = format!("SELECT 1 FROM {from} NOT INDEXED WHERE NOT ({check})");
            self.is_tangled = self.is_tangled
                || parts.iter().any(|token| is_rowid_name(&token.unquoted()))
                || database.connect()?.prepare(&broken).and_then(|mut it| it.exists([]))
                    != Ok(false);
        }
        Ok(())
    }

    /// Notes that some SQL of the table's own reads `columns`.
    fn add_sql(&mut self, columns: &[usize]) {
        if columns.len() > 1 { &mut self.tangled } else { &mut self.checked }.extend(columns);
    }
}

/// The terms of an index, if they are all stored columns and no SQL decides what is in it.
fn plain_columns(table: &Table, index: &Index) -> Option<Vec<usize>> {
    let columns: Vec<usize> = index.columns.iter().copied().collect::<Option<_>>()?;
    let is_opaque = index.partial || index.collations.contains(&Collation::Unknown);
    (!is_opaque && !has_generated(table, &columns)).then_some(columns)
}

fn has_generated(table: &Table, columns: &[usize]) -> bool {
    columns.iter().any(|&column| table.columns[column].generated.is_some())
}

/// Adds to `columns` those from which they are computed, at any remove.
fn add_inputs(table: &Table, columns: &mut Vec<usize>) {
    let mut done = 0;
    while let Some(&column) = columns.get(done) {
        table.columns[column]
            .inputs
            .iter()
            .for_each(|&it| _ = crate::expr::position_or_push(columns, it));
        done += 1;
    }
}
