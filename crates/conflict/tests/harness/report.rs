//! Random queries in the shapes of reports: joins and filters over groups, ranks and unions, with
//! a LIMIT. The planner moves conditions and shares work in these, and few others come out so.

use super::expression::Term;
use super::select::Writer;
use super::tables::Kind;

impl Writer<'_> {
    /// A query over a common table with the columns `p`, `q` and `a`, which it may use three times.
    pub fn report(&self) -> String {
        let (summary, kinds) = self.summary();
        let columns = |alias: &str| {
            let named = ["p", "q", "a"].into_iter().zip(kinds);
            Vec::from_iter(named.map(|(name, kind)| Term::column(format!("{alias}.{name}"), kind)))
        };
        let (mut from, mut terms, mut conditions) =
            ("summary s0".to_owned(), columns("s0"), Vec::new());
        for number in 1..=*self.dice.one(&[0, 0, 1, 1, 2, 3]) {
            let (right, added) = match self.dice.chance(50) {
                true => (format!("summary s{number}"), columns(&format!("s{number}"))),
                false => self.table(false),
            };
            let link = self.equality(&terms, &added);
            if self.dice.chance(15) && added[0].name() == "p" {
                let key = self
                    .dice
                    .word("coalesce(s0.p, #)|CASE WHEN s0.p IS NOT NULL THEN s0.p ELSE # END");
                from += &format!(
                    " FULL JOIN {right} ON s0.p {} {}",
                    self.dice.word("=|=|IS"),
                    added[0].sql
                );
                terms.extend(vec![Term::computed(key.replace('#', &added[0].sql), kinds[0]); 4]);
                terms.extend(added);
                continue;
            }
            from += &format!(" {} {right} ON {link}", self.dice.word("JOIN|JOIN|JOIN|LEFT JOIN"));
            // A second equality is often one that the others imply.
            conditions.extend(self.dice.chance(35).then(|| self.equality(&terms, &added)));
            terms.extend(added);
        }
        conditions.extend((0..self.dice.within(0..=2)).map(|_| self.restriction(&terms)));
        let rank = self.dice.word(
            "s0.a = 1|s0.a <= 2|s0.a < 3|2 >= s0.a|s0.a = 2|s0.a IN (1, 3)|s0.a BETWEEN 2 AND 3",
        );
        conditions.push(if self.dice.chance(50) { rank } else { "1" }.to_owned());
        let shown = self.dice.list(1..=3, || self.dice.one(&terms).sql.clone());
        let order = self.dice.maybe(60, || {
            let key = if self.dice.chance(70) { "1" } else { &self.dice.one(&terms).sql };
            let limit = self.dice.word("| LIMIT 1| LIMIT 2| LIMIT 3| LIMIT 9| LIMIT 2 OFFSET 1");
            format!(" ORDER BY {key}{}{limit}", self.direction())
        });
        format!(
            "WITH summary AS ({summary}) SELECT {shown} FROM {from} WHERE {}{order}",
            conditions.join(" AND ")
        )
    }

    fn summary(&self) -> (String, [Kind; 3]) {
        let (source, scope) = self.source(&[]);
        let [p, q, other] = [(); 3].map(|()| self.dice.one(&scope.terms));
        let (keys, by) =
            (format!("{}, {}", p.sql, q.sql), format!("{}{}", other.sql, self.direction()));
        let rank = self.dice.word("row_number()|row_number()|rank()|dense_rank()");
        let total = self.aggregate(&scope, Kind::Integer).sql;
        let select = |a: &str| format!("SELECT {} AS p, {} AS q, {a} AS a{source}", p.sql, q.sql);
        let sql = match self.dice.roll() {
            0..25 => select(&total) + &format!(" GROUP BY {keys}"),
            25..55 => select(&format!("{rank} OVER (PARTITION BY {} ORDER BY {by})", p.sql)),
            55..65 => {
                select(&format!("{rank} OVER (PARTITION BY {} ORDER BY {total})", p.sql))
                    + &format!(" GROUP BY {keys}")
            }
            65..72 => {
                let key = |term: &Term, sets| {
                    format!("CASE WHEN sets.column1 < {sets} THEN {} END", term.sql)
                };
                let sets = source.replacen(" FROM ", " FROM (VALUES (0), (1), (2)) sets, ", 1);
                let keys = format!("{} AS p, {} AS q", key(p, 2), key(q, 1));
                format!("SELECT {keys}, {total} AS a{sets} GROUP BY sets.column1, 1, 2")
            }
            72..83 => {
                let rolled = format!("SELECT {}, NULL, {total}{source} GROUP BY 1", p.sql);
                format!("{} GROUP BY {keys} UNION ALL {rolled}", select(&total))
            }
            _ => format!(
                "{} {} {}",
                select("1"),
                self.dice.word("UNION ALL|UNION ALL|UNION"),
                select(&other.sql)
            ),
        };
        (sql, [p.kind, q.kind, Kind::Integer])
    }

    fn equality(&self, left: &[Term], right: &[Term]) -> String {
        let one = self.dice.one(right);
        let other = self.pick(left, one.kind).unwrap_or(&left[0]);
        format!("{} {} {}", one.sql, self.dice.word("=|=|=|IS"), other.sql)
    }

    /// A comparison of one column with constants.
    fn restriction(&self, terms: &[Term]) -> String {
        let term = self.dice.one(terms);
        let form = self.dice.word("# = @|# <= @|# > @|# <> @|# IN (@, NULL)|# IS NOT NULL|# IS NULL|(# IS NULL OR # >= @)");
        form.replace('#', &term.sql).replace('@', self.literal(term.kind))
    }
}
