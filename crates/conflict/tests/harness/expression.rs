//! Random expressions, conditions, aggregates and window functions.
//!
//! Forms are templates in which `#` is an expression of the kind wanted, `@` an integer, `$` text,
//! `^` a date and `?` a condition. Many lack brackets, which leaves precedence to the parser.

use super::select::Writer;
use super::tables::Kind;

/// Something that an expression can be built from.
#[derive(Clone)]
pub struct Term {
    pub sql: String,
    pub kind: Kind,
    is_column: bool,
}

impl Term {
    pub fn column(sql: String, kind: Kind) -> Self {
        Self { sql, kind, is_column: true }
    }

    pub fn computed(sql: String, kind: Kind) -> Self {
        Self { sql, kind, is_column: false }
    }

    /// A column's name without its table's.
    pub fn name(&self) -> &str {
        self.sql.rsplit('.').next().unwrap()
    }
}

/// The terms of one SELECT, and the columns of those around it.
pub struct Scope {
    pub terms: Vec<Term>,
    pub outer: Vec<Term>,
}

impl Scope {
    pub fn without_outer(&self) -> Self {
        Self { terms: self.terms.clone(), outer: Vec::new() }
    }

    /// What a subquery may refer to.
    fn columns(&self) -> Vec<Term> {
        self.terms.iter().chain(&self.outer).filter(|term| term.is_column).cloned().collect()
    }
}

const ANY_KIND: &[&str] = &[
    "coalesce(#, #)",
    "ifnull(#, #)",
    "nullif(#, #)",
    "max(#, #)",
    "min(#, #)",
    "iif(?, #, #)",
    "CASE WHEN ? THEN # ELSE # END",
    "CASE WHEN ? THEN # END",
    "CASE @ WHEN 1 THEN # WHEN @ THEN # END",
    "+#",
];
const INTEGERS: &[&str] = &[
    "# + #",
    "(# + #)",
    "# - #",
    "# * #",
    "(# - #) * #",
    "# / #",
    "# % #",
    "- #",
    "abs(#)",
    "# & #",
    "# << #",
    "~#",
    "length($)",
    "instr($, $)",
    "CAST($ AS INTEGER)",
    "CAST(# * 1.5 AS INT)",
    "(?)",
    "sign(#)",
    "# * # || #",
    "CAST(strftime('%Y', ^) AS INTEGER)",
    "CAST($ AS NUMERIC)",
    "CAST($ AS TEXT /* int */ (2))",
    "CAST($ AS \"\")",
];
const REALS: &[&str] = &[
    "# + #",
    "# * #",
    "# * (1 - #)",
    "# / #",
    "# - @",
    "@ * 1.0 / @",
    "round(#)",
    "round(#, 1)",
    "floor(#)",
    "sqrt(#)",
    "pow(#, 2)",
    "pow(# * 0, -1)",
    "atan2(#, #)",
    "atan2(trunc(#), -1)",
    "asinh(#)",
    "CAST(@ AS REAL)",
    "- #",
    "julianday(^) - julianday(^)",
];
const TEXTS: &[&str] = &[
    "# || #",
    "# || @",
    "upper(#)",
    "lower(#)",
    "substr(#, 1, 1)",
    "substr(#, @)",
    "trim(#)",
    "replace(#, 'a', 'b')",
    "CAST(@ AS TEXT)",
    "typeof(@)",
    "printf('%s-%d', #, @)",
    "quote(#)",
    "# COLLATE NOCASE",
    "# COLLATE BINARY",
    "concat(#, #)",
    "json_array(#, @)",
];
const DATES: &[&str] = &[
    "date(#)",
    "date(#, '+1 month')",
    "strftime('%Y-%m', #)",
    "substr(#, 1, 4)",
    "date(#, @ || ' days')",
];

const COMPARISONS: &[&str] = &[
    "# = #",
    "# = #",
    "# <> #",
    "# < #",
    "# <= #",
    "# > #",
    "# >= #",
    "# IS #",
    "# IS NOT #",
    "# IS NULL",
    "# IS NOT NULL",
    "# BETWEEN # AND #",
    "# NOT BETWEEN # AND #",
    "# IN (#, #)",
    "# NOT IN (#, #)",
    "# IN (#, NULL)",
    "# NOT IN (#, NULL)",
    "# IN (#)",
    "# NOT IN ()",
    "$ LIKE 'a%'",
    "$ NOT LIKE '%b'",
    "$ LIKE $",
    "$ GLOB '[aB]*'",
    "@",
    "(#, @) < (#, @)",
    "(#, @) = (#, @)",
    "# IS NOT DISTINCT FROM #",
];
const CONNECTIVES: &[&str] = &[
    "? AND ?",
    "(? OR ?)",
    "(? OR ?)",
    "? OR ? AND ?",
    "NOT ?",
    "NOT (? AND ?)",
    "(?) IS NOT TRUE",
];

impl Writer<'_> {
    /// An expression at most `depth` operators deep. Most are a column.
    pub fn expression(&self, scope: &Scope, kind: Kind, depth: usize) -> String {
        match self.dice.roll() {
            0..8 if depth > 0 && self.may_nest() => self.scalar_subquery(scope, kind),
            8..32 if depth > 0 => self.compound(scope, kind, depth - 1),
            32..36 => self.literal(kind).to_owned(),
            roll => {
                let terms =
                    if roll > 91 && !scope.outer.is_empty() { &scope.outer } else { &scope.terms };
                self.pick(terms, kind).unwrap_or_else(|| self.dice.one(terms)).sql.clone()
            }
        }
    }

    /// One of `terms`, nearly always of the given kind.
    pub fn pick<'t>(&self, terms: &'t [Term], kind: Kind) -> Option<&'t Term> {
        let is_careless = self.dice.chance(4);
        let fitting: Vec<_> = terms.iter().filter(|it| is_careless || it.kind == kind).collect();
        (!fitting.is_empty()).then(|| *self.dice.one(&fitting))
    }

    pub fn literal(&self, kind: Kind) -> &'static str {
        self.dice.word(match kind {
            _ if self.dice.chance(6) => "NULL|'1'|1.0|2|'a'|x'61'|TRUE|9223372036854775807",
            Kind::Integer => "0|1|1|2|2|3|(-1)",
            Kind::Real => "0.1|0.3|1.0|2.5|0|1e0",
            Kind::Text => "'a'|'a'|'b'|'A'|'ab'|'a '|\"ab\"|''",
            Kind::Date => "'2020-02-29'|'2021-01-01'|'2021'",
        })
    }

    /// An operator or a function, applied to expressions at most `depth` deep.
    pub fn compound(&self, scope: &Scope, kind: Kind, depth: usize) -> String {
        let forms = match kind {
            _ if self.dice.chance(30) => ANY_KIND,
            Kind::Integer => INTEGERS,
            Kind::Real => REALS,
            Kind::Text => TEXTS,
            Kind::Date => DATES,
        };
        self.fill_one(forms, scope, kind, depth)
    }

    fn fill_one(&self, forms: &[&str], scope: &Scope, kind: Kind, depth: usize) -> String {
        self.fill(self.dice.one::<&str>(forms), scope, kind, depth)
    }

    /// The first hole is filled from the scope, and later ones as often with a literal.
    fn fill(&self, form: &str, scope: &Scope, kind: Kind, depth: usize) -> String {
        let (mut sql, mut is_first) = (String::new(), true);
        for character in form.chars() {
            let kind = match character {
                '#' => kind,
                '@' => Kind::Integer,
                '$' => Kind::Text,
                '^' => Kind::Date,
                '?' => {
                    sql += &self.condition(scope, depth);
                    continue;
                }
                _ => {
                    sql.push(character);
                    continue;
                }
            };
            match !std::mem::take(&mut is_first) && self.dice.chance(60) {
                true => sql += self.literal(kind),
                false => sql += &self.expression(scope, kind, depth),
            }
        }
        sql
    }

    pub fn condition(&self, scope: &Scope, depth: usize) -> String {
        let kind = self.dice.one(&scope.terms).kind;
        match self.dice.roll() {
            0..30 if self.may_nest() => self.subquery_condition(scope, kind),
            30..50 if depth > 0 => self.fill_one(CONNECTIVES, scope, kind, depth - 1),
            _ => self.fill_one(COMPARISONS, scope, kind, depth.min(1)),
        }
    }

    fn subquery_condition(&self, scope: &Scope, kind: Kind) -> String {
        let (not, left) = (self.dice.word("||NOT "), |kind| self.expression(scope, kind, 0));
        let select = |kinds: &[Kind], correlated_percent| {
            let outer =
                if self.dice.chance(correlated_percent) { scope.columns() } else { Vec::new() };
            self.select(&outer, Some(kinds)).0
        };
        match self.dice.roll() {
            0..33 => format!("{not}EXISTS ({})", select(&[kind], 90)),
            33..66 => format!("{} {not}IN ({})", left(kind), select(&[kind], 30)),
            66..70 => {
                let other = self.kind();
                format!(
                    "({}, {}) {not}IN ({})",
                    left(kind),
                    left(other),
                    select(&[kind, other], 30)
                )
            }
            _ => format!(
                "{} {} {}",
                left(kind),
                self.dice.word("=|<|>=|<>"),
                self.scalar_subquery(scope, kind)
            ),
        }
    }

    fn scalar_subquery(&self, scope: &Scope, kind: Kind) -> String {
        let outer = if self.dice.chance(65) { scope.columns() } else { Vec::new() };
        if self.dice.chance(65) {
            return format!("({})", self.scalar_aggregate(&outer, kind));
        }
        let (select, _) = self.select(&outer, Some(&[kind]));
        // Without a LIMIT, SQLite takes whichever row it meets first.
        format!(
            "({select}{})",
            if select.contains("LIMIT") { "" } else { self.dice.word("| LIMIT 1") }
        )
    }

    pub fn aggregate(&self, rows: &Scope, kind: Kind) -> Term {
        let rows = &rows.without_outer();
        let form = self.dice.word(match kind {
            Kind::Integer => {
                "count(*)|count(*)|count(#)|count($)|count(DISTINCT #)|count(DISTINCT $)|sum(#)|sum(#)\
                 |sum(DISTINCT #)|min(#)|max(#)"
            }
            Kind::Real => "sum(#)|sum(#)|avg(#)|avg(@)|avg(DISTINCT @)|total(#)|total(@)|min(#)|max(#)",
            Kind::Text if self.dice.chance(25) => {
                "group_concat(#)|group_concat(#, '-')|group_concat(DISTINCT #)\
                 |group_concat(# ORDER BY @ DESC)|json_group_array(#)"
            }
            Kind::Text | Kind::Date => "min(#)|max(#)|max(DISTINCT #)",
        });
        let form = form.to_owned() + &self.dice.maybe(10, || " FILTER (WHERE ?)");
        Term::computed(self.fill(&form, rows, kind, 1), kind)
    }

    /// A call of a window function. If its window has a name, the definition goes on `tail`.
    pub fn window(&self, scope: &Scope, tail: &mut String) -> String {
        let function = self.dice.word(
            "row_number()|row_number()|rank()|rank()|dense_rank()|percent_rank()|cume_dist()|ntile(2)\
             |lag(#)|lead(#)|lag(#, 2, #)|first_value(#)|last_value(#)|nth_value(#, 2)|count(*)|count(#)\
             |sum(#)|sum(@)|avg(#)|total(#)|min(#)|max(#)|sum(@) FILTER (WHERE ?)|group_concat(#)",
        );
        let term = || self.dice.one(&scope.terms).sql.clone();
        let partition =
            self.dice.maybe(60, || format!("PARTITION BY {} ", self.dice.list(1..=2, term)));
        let order = self.dice.maybe(80, || {
            format!("ORDER BY {} ", self.dice.list(1..=2, || term() + self.direction()))
        });
        let frame = self.dice.maybe(35, || {
            let start = self.dice.word("UNBOUNDED PRECEDING|2 PRECEDING|1 PRECEDING|CURRENT ROW");
            let end = self
                .dice
                .word("CURRENT ROW|CURRENT ROW|1 FOLLOWING|UNBOUNDED FOLLOWING|1 PRECEDING");
            let exclude = self
                .dice
                .maybe(15, || self.dice.word(" EXCLUDE CURRENT ROW| EXCLUDE GROUP| EXCLUDE TIES"));
            format!(
                "{} BETWEEN {start} AND {end}{exclude}",
                self.dice.word("ROWS|ROWS|RANGE|GROUPS")
            )
        });
        let call = self.fill(function, scope, self.dice.one(&scope.terms).kind, 0);
        let window = format!("({})", format!("{partition}{order}{frame}").trim_end());
        if self.dice.chance(10) {
            *tail += &format!(" WINDOW win AS {window}");
            return format!("{call} OVER win");
        }
        format!("{call} OVER {window}")
    }
}
