//! A query as a list of simple SELECTs over tables, to search for the rows that it depends on.

use qprice_db::{Query, Schema, Table, quote_name};
use sqlite3_parser::ast::{
    As, Cmd, CommonTableExpr, Expr, FromClause, JoinConstraint, JoinOperator, JoinType,
    JoinedSelectTable, OneSelect, Operator, ResultColumn, Select, SelectTable, Stmt,
};
use sqlite3_parser::lexer::sql::Parser;
use sqlite3_parser::{Bump, FallibleIterator};

use crate::condition::{Cell, Condition, subqueries, unquoted};

/// Views and CTEs that use each other can multiply without end.
const MAX_BLOCKS: usize = 32;

/// The tables of one FROM clause, as an inner join, and the conditions that speak only of them.
pub(super) struct Block<'s> {
    pub tables: Vec<Aliased<'s>>,
    pub conditions: Vec<Condition>,
}

/// A table in a FROM clause.
pub(super) struct Aliased<'s> {
    pub alias: String,
    /// Its position in the schema.
    pub index: usize,
    pub table: &'s Table,
}

/// One block for each SELECT at any depth, and one for any table that is read in some other way.
pub(super) fn blocks<'s>(schema: &'s Schema, query: &Query) -> Vec<Block<'s>> {
    let bump = Bump::new();
    let mut walker =
        Walker { schema, bump: &bump, ctes: Vec::new(), open: Vec::new(), blocks: Vec::new() };
    if let Some(select) = walker.parse(query.sql()) {
        walker.select(select, &[]);
    }
    let mut blocks = walker.blocks;
    for index in query.reads().iter().map(|read| read.table) {
        if !blocks.iter().flat_map(|block| &block.tables).any(|table| table.index == index) {
            let table = &schema.tables[index];
            let tables = vec![Aliased { alias: table.name.clone(), index, table }];
            blocks.push(Block { tables, conditions: Vec::new() });
        }
    }
    blocks
}

impl Block<'_> {
    /// The cell that a column's name, and perhaps its table's, stands for.
    pub fn resolve(&self, alias: Option<&str>, name: &str) -> Option<Cell> {
        self.tables.iter().enumerate().find_map(|(row, aliased)| {
            let column = aliased.table.column_index(name)?;
            alias
                .is_none_or(|alias| alias.eq_ignore_ascii_case(&aliased.alias))
                .then_some(Cell { row, column })
        })
    }

    /// A cell's name in SQL.
    pub fn name(&self, Cell { row, column }: Cell) -> String {
        let Aliased { alias, table, .. } = &self.tables[row];
        format!("{}.{}", quote_name(alias), quote_name(&table.columns[column].name))
    }

    /// Whether a cell is part of its row's primary key.
    pub fn is_key(&self, Cell { row, column }: Cell) -> bool {
        self.tables[row].table.primary_key.contains(&column)
    }
}

struct Walker<'s, 'a> {
    schema: &'s Schema,
    bump: &'a Bump,
    ctes: Vec<&'a CommonTableExpr<'a>>,
    /// The views and CTEs that have been entered, so that a recursive one is entered once.
    open: Vec<String>,
    blocks: Vec<Block<'s>>,
}

/// A FROM clause, taken apart.
struct Parts<'s, 'a> {
    block: Block<'s>,
    conjuncts: Vec<&'a Expr<'a>>,
    /// Its subqueries, and its views and CTEs with their names.
    nested: Vec<(Option<String>, &'a Select<'a>)>,
}

impl<'s, 'a> Walker<'s, 'a> {
    fn parse(&self, sql: &str) -> Option<&'a Select<'a>> {
        match Parser::new(self.bump, self.bump.alloc_str(sql).as_bytes()).next().ok()?? {
            Cmd::Stmt(Stmt::Select(select) | Stmt::CreateView { select, .. }) => Some(select),
            _ => None,
        }
    }

    /// `outer` holds the conditions of the SELECT around this one. They often name its columns.
    fn select(&mut self, select: &'a Select<'a>, outer: &[&'a Expr<'a>]) {
        let scope = self.ctes.len();
        self.ctes.extend(select.with.iter().flat_map(|with| with.ctes));
        let later = select.body.compounds.iter().flatten().map(|compound| &compound.select);
        for core in [&select.body.select].into_iter().chain(later) {
            if self.blocks.len() < MAX_BLOCKS {
                self.core(core, outer);
            }
        }
        self.ctes.truncate(scope);
    }

    fn core(&mut self, core: &'a OneSelect<'a>, outer: &[&'a Expr<'a>]) {
        let OneSelect::Select { columns, from, where_clause, having, .. } = core else { return };
        let block = Block { tables: Vec::new(), conditions: Vec::new() };
        let mut parts = Parts { block, conjuncts: Vec::new(), nested: Vec::new() };
        from.iter().for_each(|from| self.tables(from, &mut parts));
        where_clause.iter().for_each(|clause| split(clause, &mut parts.conjuncts));
        let Parts { mut block, conjuncts, nested } = parts;

        let all: Vec<&Expr> = conjuncts.iter().chain(outer).copied().collect();
        let conditions: Vec<_> =
            all.iter().filter_map(|expr| Condition::of(expr, &block)).collect();
        block.conditions.extend(conditions);
        self.blocks.extend((!block.tables.is_empty()).then_some(block));

        for (name, select) in nested {
            if !name.as_ref().is_some_and(|name| self.open.contains(name)) {
                let depth = self.open.len();
                self.open.extend(name);
                self.select(select, &all);
                self.open.truncate(depth);
            }
        }
        let outputs = columns.iter().filter_map(|column| match column {
            ResultColumn::Expr(expr, _) => Some(expr),
            _ => None,
        });
        for select in conjuncts.into_iter().chain(outputs).chain(*having).flat_map(subqueries) {
            self.select(select, &[]);
        }
    }

    fn tables(&self, from: &'a FromClause<'a>, parts: &mut Parts<'s, 'a>) {
        from.select.iter().for_each(|first| self.table(first, parts));
        for join in from.joins.iter().flatten() {
            let before = parts.block.tables.len();
            self.table(&join.table, parts);
            if let Some(JoinConstraint::On(clause)) = &join.constraint {
                split(clause, &mut parts.conjuncts);
            }
            let equalities = join_by_name(&parts.block, before, join);
            parts.block.conditions.extend(equalities);
        }
    }

    fn table(&self, source: &'a SelectTable<'a>, parts: &mut Parts<'s, 'a>) {
        let (name, alias) = match source {
            SelectTable::Table(name, alias, _) => (unquoted(name.name.0), alias),
            SelectTable::Select(select, _) => return parts.nested.push((None, select)),
            SelectTable::Sub(from, _) => return self.tables(from, parts),
            SelectTable::TableCall(..) => return,
        };
        let cte =
            self.ctes.iter().rfind(|cte| unquoted(cte.tbl_name.0).eq_ignore_ascii_case(&name));
        let view = || self.schema.views.iter().find(|view| view.name.eq_ignore_ascii_case(&name));
        if let Some(select) = cte.map(|cte| cte.select).or_else(|| self.parse(&view()?.sql)) {
            parts.nested.push((Some(name.to_ascii_lowercase()), select));
        } else if let Some(index) = self.schema.table_index(&name) {
            let alias = alias.as_ref().map_or(name, |(As::As(it) | As::Elided(it))| unquoted(it.0));
            parts.block.tables.push(Aliased { alias, index, table: &self.schema.tables[index] });
        }
    }
}

/// The equalities of a USING or NATURAL join whose right side is the table at `row`.
fn join_by_name(block: &Block, row: usize, join: &JoinedSelectTable) -> Vec<Condition> {
    let Some(right) = block.tables.get(row) else { return Vec::new() };
    let is_joined = |name: &str| match (&join.constraint, join.operator) {
        (Some(JoinConstraint::Using(names)), _) => {
            names.iter().any(|used| unquoted(used.0).eq_ignore_ascii_case(name))
        }
        (_, JoinOperator::TypedJoin(Some(kind))) => kind.contains(JoinType::NATURAL),
        _ => false,
    };
    let joined = right.table.columns.iter().enumerate().filter(|(_, it)| is_joined(&it.name));
    let equality = |(column, it): (usize, &qprice_db::Column)| {
        let left = block.resolve(None, &it.name).filter(|left| left.row < row)?;
        Some(Condition::equality(left, Cell { row, column }, block))
    };
    joined.filter_map(equality).collect()
}

/// Cuts a clause at its ANDs.
fn split<'a>(clause: &'a Expr<'a>, conjuncts: &mut Vec<&'a Expr<'a>>) {
    match clause {
        Expr::Binary(left, Operator::And, right) => {
            split(left, conjuncts);
            split(right, conjuncts);
        }
        Expr::Parenthesized(inner) if inner.len() == 1 => split(&inner[0], conjuncts),
        _ => conjuncts.push(clause),
    }
}
