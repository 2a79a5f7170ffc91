//! Random SELECTs. A few do not compile, and are thrown away.

use std::cell::{Cell, RefCell};

use super::dice::Dice;
use super::expression::{Scope, Term};
use super::tables::{KINDS, Kind, Relation};

/// Writes one statement.
pub struct Writer<'a> {
    pub dice: &'a Dice,
    relations: RefCell<Vec<Relation>>,
    names: Cell<usize>,
    /// How many more subqueries the statement may have.
    subqueries: Cell<usize>,
}

/// A SELECT without its ORDER BY and LIMIT.
struct Core {
    sql: String,
    kinds: Vec<Kind>,
    /// What else an ORDER BY may name.
    scope: Option<Scope>,
}

/// The names of output columns. Some are those of the tables' columns, which they then hide.
const OUTPUTS: [&str; 8] = ["p", "q", "a", "r", "s", "k", "m", "n"];

impl<'a> Writer<'a> {
    pub fn new(dice: &'a Dice, relations: &[Relation]) -> Self {
        let subqueries = Cell::new(*dice.one(&[0, 1, 1, 2, 2, 3, 4]));
        Self { dice, relations: RefCell::new(relations.to_vec()), names: Cell::new(0), subqueries }
    }

    pub fn query(&self) -> String {
        if self.dice.chance(14) {
            return self.report();
        }
        let with = match self.dice.roll() {
            0 => self.recursive_table(),
            1..9 => format!("WITH {} ", self.dice.list(1..=2, || self.common_table())),
            _ => String::new(),
        };
        with + &self.select(&[], None).0
    }

    /// Whether there is room for one more subquery, which it then takes.
    pub fn may_nest(&self) -> bool {
        self.subqueries.replace(self.subqueries.get().saturating_sub(1)) > 0
    }

    fn fresh_name(&self, prefix: &str) -> String {
        format!("{prefix}{}", self.names.replace(self.names.get() + 1))
    }

    /// A SELECT with named columns, for a view, a FROM or a WITH.
    pub fn derived_table(&self) -> (String, Vec<(String, Kind)>) {
        let kinds = self.kinds();
        let columns = OUTPUTS.iter().map(|&name| name.to_owned()).zip(kinds.clone()).collect();
        (self.select(&[], Some(&kinds)).0, columns)
    }

    fn common_table(&self) -> String {
        let (name, (select, columns)) = (self.fresh_name("cte"), self.derived_table());
        let names: Vec<_> = columns.iter().map(|(name, _)| name.as_str()).collect();
        let names = self.dice.maybe(25, || format!(" ({})", names.join(", ")));
        let hint = self.dice.word("||||MATERIALIZED |NOT MATERIALIZED ");
        self.declare(&name, columns);
        format!("{name}{names} AS {hint}({select})")
    }

    fn recursive_table(&self) -> String {
        self.declare("walk", vec![("a".to_owned(), Kind::Integer)]);
        let step = "SELECT a + 1 FROM walk WHERE a BETWEEN 0 AND 2";
        format!("WITH RECURSIVE walk (a) AS (SELECT a FROM t UNION {step}) ")
    }

    /// Lists a common table three times, so that the query is likely to use it.
    fn declare(&self, name: &str, columns: Vec<(String, Kind)>) {
        self.relations.borrow_mut().extend(vec![Relation { name: name.to_owned(), columns }; 3]);
    }

    pub fn kind(&self) -> Kind {
        if self.dice.chance(40) { Kind::Integer } else { *self.dice.one(&KINDS) }
    }

    fn kinds(&self) -> Vec<Kind> {
        (0..self.dice.within(1..=3)).map(|_| self.kind()).collect()
    }

    /// A whole SELECT that may refer to `outer`, with columns of the given kinds if any are given.
    pub fn select(&self, outer: &[Term], kinds: Option<&[Kind]>) -> (String, Vec<Kind>) {
        let mut core = self.core(outer, kinds);
        while self.dice.chance(if core.scope.is_some() { 12 } else { 30 }) {
            let operator = self.dice.word("UNION|UNION ALL|UNION ALL|INTERSECT|EXCEPT");
            core.sql =
                format!("{} {operator} {}", core.sql, self.core(outer, Some(&core.kinds)).sql);
            core.scope = None;
        }
        let order = self.dice.maybe(25, || {
            format!(
                " ORDER BY {}",
                self.dice.list(1..=2, || self.order_term(&core) + self.direction())
            )
        });
        let limit = self.dice.maybe(if order.is_empty() { 5 } else { 60 }, || {
            self.dice.word(" LIMIT 1| LIMIT 1| LIMIT 2| LIMIT 3| LIMIT 0| LIMIT 2 OFFSET 1| LIMIT 2, 1| LIMIT -1 OFFSET 1")
        });
        (format!("{}{order}{limit}", core.sql), core.kinds)
    }

    /// A SELECT that is sure to give one row.
    pub fn scalar_aggregate(&self, outer: &[Term], kind: Kind) -> String {
        let (source, scope) = self.source(outer);
        format!("SELECT {}{source}", self.aggregate(&scope, kind).sql)
    }

    fn order_term(&self, core: &Core) -> String {
        let position = self.dice.within(0..=core.kinds.len() - 1);
        match (self.dice.roll(), &core.scope) {
            (0..45, Some(scope)) => self.expression(&scope.without_outer(), self.kind(), 1),
            (45..70, _) => OUTPUTS[position % OUTPUTS.len()].to_owned(),
            _ => (position + 1).to_string(),
        }
    }

    pub fn direction(&self) -> &'static str {
        match self.dice.roll() {
            0..50 => "",
            50..85 => " DESC",
            _ => self.dice.word(" ASC| NULLS LAST| DESC NULLS FIRST| COLLATE NOCASE"),
        }
    }

    fn core(&self, outer: &[Term], kinds: Option<&[Kind]>) -> Core {
        let (mut tail, mut scope) = self.source(outer);
        let distinct = self.dice.maybe(12, || "DISTINCT ");
        if kinds.is_none() && self.dice.chance(8) {
            let kinds = scope.terms.iter().map(|term| term.kind).collect();
            return Core { sql: format!("SELECT {distinct}*{tail}"), kinds, scope: Some(scope) };
        }
        let mut kinds = kinds.map_or_else(|| self.kinds(), <[_]>::to_vec);
        let mut outputs: Vec<Option<String>> = vec![None; kinds.len()];
        match self.dice.roll() {
            0..15 => scope = self.grouped(&scope, Vec::new(), &kinds),
            15..42 => {
                let keys: Vec<_> =
                    (0..self.dice.within(1..=2)).map(|_| self.group_key(&scope)).collect();
                let mut names: Vec<_> = keys.iter().map(|key| key.sql.clone()).collect();
                if kinds.len() > 1 && self.dice.chance(70) {
                    (outputs[0], kinds[0]) = (Some(keys[0].sql.clone()), keys[0].kind);
                    names[0] = self.dice.word("#|#|#|1|p").replace('#', &keys[0].sql);
                }
                scope = self.grouped(&scope, keys, &kinds);
                tail += &format!(" GROUP BY {}", names.join(", "));
                tail += &self.dice.maybe(35, || format!(" HAVING {}", self.condition(&scope, 1)));
            }
            _ => {}
        }
        if self.dice.chance(12) {
            outputs[kinds.len() - 1] = Some(self.window(&scope.without_outer(), &mut tail));
        }
        let outputs = outputs.into_iter().zip(&kinds).zip(OUTPUTS.iter().cycle());
        let outputs = outputs.map(|((fixed, &kind), name)| {
            format!("{} AS {name}", fixed.unwrap_or_else(|| self.expression(&scope, kind, 2)))
        });
        let outputs = outputs.collect::<Vec<_>>().join(", ");
        Core { sql: format!("SELECT {distinct}{outputs}{tail}"), kinds, scope: Some(scope) }
    }

    fn group_key(&self, scope: &Scope) -> Term {
        let column = self.dice.one(&scope.terms).clone();
        match self.dice.chance(80) {
            true => column,
            false => Term::computed(
                format!("({})", self.compound(&scope.without_outer(), column.kind, 0)),
                column.kind,
            ),
        }
    }

    /// What the select list of a grouped query may use: keys, aggregates, and at times a bare column.
    fn grouped(&self, rows: &Scope, mut terms: Vec<Term>, kinds: &[Kind]) -> Scope {
        terms.extend(kinds.iter().chain(&[Kind::Integer]).map(|&kind| self.aggregate(rows, kind)));
        terms.extend(self.dice.chance(12).then(|| self.dice.one(&rows.terms).clone()));
        Scope { terms, outer: rows.outer.clone() }
    }

    /// A FROM clause and perhaps a WHERE, and the columns that they bring into scope.
    pub fn source(&self, outer: &[Term]) -> (String, Scope) {
        let count = *self.dice.one(if outer.is_empty() {
            &[1, 1, 1, 2, 2, 2, 3]
        } else {
            &[1, 1, 1, 1, 1, 1, 2]
        });
        let (mut sql, terms) = self.joins(count, outer);
        let scope = Scope { terms, outer: outer.to_vec() };
        let mut conditions = Vec::new();
        if !outer.is_empty() && self.dice.chance(65) {
            conditions.push(self.link(outer, &scope.terms));
        }
        conditions
            .extend((0..*self.dice.one(&[0, 0, 0, 1, 1, 1, 2])).map(|_| self.condition(&scope, 2)));
        if self.dice.chance(2) {
            // An output's alias, unless a table in scope has such a column.
            conditions.push("p IS NOT NULL".to_owned());
        }
        if !conditions.is_empty() {
            sql += &format!(" WHERE {}", conditions.join(" AND "));
        }
        (format!(" FROM {sql}"), scope)
    }

    fn joins(&self, count: usize, outer: &[Term]) -> (String, Vec<Term>) {
        let (mut sql, mut terms) = self.table(count == 1 && outer.is_empty());
        for _ in 1..count {
            let (right, added) = match self.dice.chance(4) {
                true => Some(self.joins(2, &[]))
                    .map(|(sql, terms)| (format!("({sql})"), terms))
                    .unwrap(),
                false => self.table(false),
            };
            let link = self.link(&terms, &added);
            let shared: Vec<_> = added
                .iter()
                .filter(|it| terms.iter().any(|left| left.name() == it.name()))
                .cloned()
                .collect();
            terms.extend(added);
            let scope = Scope { terms: terms.clone(), outer: outer.to_vec() };
            let join =
                self.dice.word("JOIN|JOIN|JOIN|JOIN|LEFT JOIN|LEFT JOIN|RIGHT JOIN|FULL JOIN");
            sql += &match self.dice.roll() {
                0..6 => format!("{} {right}", self.dice.word(",| CROSS JOIN")),
                6..12 => format!(" NATURAL {join} {right}"),
                12..26 if !shared.is_empty() => {
                    let column = self.dice.one(&shared);
                    terms.push(Term::column(column.name().to_owned(), column.kind));
                    format!(" {join} {right} USING ({})", column.name())
                }
                26..36 => format!(" {join} {right} ON {}", self.condition(&scope, 1)),
                36..52 => format!(" {join} {right} ON {link} AND {}", self.condition(&scope, 1)),
                _ => format!(" {join} {right} ON {link}"),
            };
        }
        (sql, terms)
    }

    /// One input of a join. If it `is_alone`, its columns may go unqualified.
    pub fn table(&self, is_alone: bool) -> (String, Vec<Term>) {
        let (sql, columns) = if self.dice.chance(15) && self.may_nest() {
            let (select, columns) = self.derived_table();
            (format!("({select})"), columns)
        } else if self.dice.chance(1) {
            (
                "(VALUES (1), (2), (NULL), (2))".to_owned(),
                vec![("column1".to_owned(), Kind::Integer)],
            )
        } else {
            let Relation { name, mut columns } = self.dice.one(&self.relations.borrow()).clone();
            columns.extend(self.dice.chance(3).then(|| ("rowid".to_owned(), Kind::Integer)));
            (name, columns)
        };
        let alias = self.fresh_name("x");
        let prefix =
            if is_alone && self.dice.chance(40) { String::new() } else { format!("{alias}.") };
        let terms =
            columns.into_iter().map(|(name, kind)| Term::column(format!("{prefix}{name}"), kind));
        (format!("{sql} {alias}"), terms.collect())
    }

    /// A comparison between two sides, most often an equality.
    fn link(&self, left: &[Term], right: &[Term]) -> String {
        let one = self.dice.one(right);
        let other = self.pick(left, one.kind).unwrap_or_else(|| self.dice.one(left));
        let form = match self.dice.roll() {
            0..75 => self.dice.word("# = @|@ = #"),
            _ => self
                .dice
                .word("# < @|# >= @|# <> @|# IS @|# = @ + 1|abs(#) = @|lower(#) = lower(@)"),
        };
        form.replace('#', &one.sql).replace('@', &other.sql)
    }
}
