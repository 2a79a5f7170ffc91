//! What the loaded data says about a plan, before any of it is run.
//!
//! The operators assume that no expression fails and that the order of rows is of no account. This
//! is where those assumptions are earned. It bounds what every column can hold, on the database and
//! on any neighbour, and from the bounds finds:
//!
//! - the calls that might fail, which [`fallibility`] then tries on the actual values;
//! - the sums that might overflow, which must be computed even where no verdict needs them;
//! - whether SQL might leave a result open, in which case moving a row counts as changing it.

mod fallibility;
mod profile;

use std::collections::BTreeSet;

use qprice_db::{Collation, Schema, TableRead};
use roaring::RoaringBitmap;

use crate::abort::{Result, decline};
use crate::data::SortKey;
use crate::expr::{Evaluator, Expr};
use crate::ops::{
    Aggregate, AggregateCall, Doubt, Fold, Join, JoinSource, Node, Operator, Reduction, Window,
    WindowFunction,
};
use crate::store::{Block, Store};
use fallibility::Fallibility;
use profile::{Profile, times};

pub(crate) struct Facts {
    /// Whether some result may depend on the order in which SQLite meets the rows.
    pub order_matters: bool,
    /// The nodes, by id, whose sums might overflow.
    pub risky: Vec<usize>,
    /// The neighbours on which something may fail. They are left undecided.
    pub set_aside: RoaringBitmap,
    /// Why they are.
    pub doubts: BTreeSet<Doubt>,
    /// The calls that had to be tried on a table, each with that table.
    pub fallible: Vec<(usize, Expr)>,
    pub reads: Vec<TableRead>,
    /// By node id.
    shapes: Vec<Shape>,
}

/// Bounds on a node's rows; for a correlated one, on those of one call.
#[derive(Clone, Default)]
struct Shape {
    rows: f64,
    columns: Vec<Profile>,
}

struct Analysis<'a> {
    schema: &'a Schema,
    store: &'a Store,
    fallibility: Fallibility<'a>,
    facts: Facts,
}

impl Facts {
    pub fn gather(
        root: &Node,
        reads: &[TableRead],
        schema: &Schema,
        store: &Store,
        eval: &Evaluator<'_>,
    ) -> Result<Self> {
        let shapes = vec![Shape::default(); root.id + 1];
        let facts = Self {
            order_matters: false,
            risky: Vec::new(),
            set_aside: RoaringBitmap::new(),
            doubts: BTreeSet::new(),
            fallible: Vec::new(),
            reads: reads.to_vec(),
            shapes,
        };
        let mut analysis =
            Analysis { schema, store, fallibility: Fallibility::new(store, eval), facts };
        analysis.node(root, &[])?;
        analysis.facts.set_aside(&analysis.fallibility.failing, Doubt::FailingCall);
        Ok(Self { fallible: analysis.fallibility.tried, ..analysis.facts })
    }

    /// The neighbours of `block` that bring a row on which some call fails.
    pub fn failing_in(&self, block: &Block, eval: &Evaluator<'_>) -> Result<RoaringBitmap> {
        let mut failing = RoaringBitmap::new();
        for (_, call) in self.fallible.iter().filter(|(table, _)| *table == block.table) {
            if let Some(new) = &block.new {
                fallibility::add_failing(eval, new, call, &mut failing)?;
            }
        }
        Ok(failing)
    }

    /// Whether a change to a column that the plan does not read must still be followed.
    pub fn may_reorder(&self, table: usize, column: usize) -> bool {
        self.order_matters
            && self.reads.iter().any(|read| read.table == table && read.depends_on(column))
    }

    /// The first columns of `input` in a form that is identical exactly where they are equal.
    pub fn grouping_keys(&self, input: &Node, collations: &[Collation]) -> Vec<Expr> {
        let key = |(column, &collation)| match self.is_ambiguous(input, column, collation) {
            true => Expr::Column(column).key(collation),
            false => Expr::Column(column),
        };
        collations.iter().enumerate().map(key).collect()
    }

    /// Whether `key` has one value throughout each group of the first columns of `input`.
    pub fn keeps_groups_whole(&self, input: &Node, collations: &[Collation], key: &Expr) -> bool {
        let keys = self.grouping_keys(input, collations);
        keys.contains(key)
            || (key.has_columns()
                && key.columns().into_iter().all(|column| keys.contains(&Expr::Column(column))))
    }

    /// Whether `call` is a SUM of integers that cannot overflow, in a group or in a group's delta.
    pub fn is_small_sum(&self, input: &Node, call: &AggregateCall) -> bool {
        let shape = &self.shapes[input.id];
        let sum = shape.profile(&call.args[0], &[]).summed(shape.rows);
        call.reduction == Reduction::Fold(Fold::Sum) && !sum.has_real() && !sum.has_huge_integer()
    }

    /// How far the exact value of a sum over `input` can move while its rounded value stays put.
    pub fn rounding_margin(&self, input: &Node, call: &AggregateCall) -> f64 {
        let shape = &self.shapes[input.id];
        let values = shape.profile(&call.args[0], &[]);
        // A real has 53 bits. The rest allows for rounding in the bound and in large integers.
        if call.is_sum() && !values.has_real() {
            0.0
        } else {
            values.summed(shape.rows).magnitude() / (1_u64 << 48) as f64
        }
    }

    /// A bound on the values that a sum over `input` adds up.
    pub fn magnitude(&self, input: &Node, call: &AggregateCall) -> f64 {
        self.shapes[input.id].profile(&call.args[0], &[]).magnitude()
    }

    fn set_aside(&mut self, neighbours: &RoaringBitmap, doubt: Doubt) {
        self.set_aside |= neighbours;
        self.doubts.extend((!neighbours.is_empty()).then_some(doubt));
    }

    fn is_ambiguous(&self, node: &Node, column: usize, collation: Collation) -> bool {
        self.shapes[node.id].columns[column].is_ambiguous(collation)
    }
}

impl Shape {
    fn profile(&self, expr: &Expr, params: &[Profile]) -> Profile {
        Profile::of(expr, &|leaf| self.leaf(leaf, params))
    }

    fn leaf(&self, leaf: &Expr, params: &[Profile]) -> Profile {
        match *leaf {
            Expr::Column(column) => self.columns[column],
            Expr::Param(param) => params[param],
            _ => Profile::ANY,
        }
    }
}

impl Analysis<'_> {
    fn node(&mut self, node: &Node, params: &[Profile]) -> Result<Shape> {
        let shape = match &*node.operator {
            Operator::Join(join) => self.join(join)?,
            Operator::Map(map) => {
                let input = self.node(&map.input, params)?;
                for expr in map.conditions.iter().chain(&map.outputs) {
                    self.fallibility.check(expr, &|leaf| input.leaf(leaf, params), &|_| None)?;
                }
                Shape {
                    rows: input.rows,
                    columns: map
                        .outputs
                        .iter()
                        .map(|output| input.profile(output, params))
                        .collect(),
                }
            }
            Operator::Apply(apply) => {
                let left = self.node(&apply.left, params)?;
                let args: Vec<Profile> =
                    apply.args.iter().map(|arg| left.profile(arg, params)).collect();
                let right = self.node(&apply.right, &args)?;
                Shape {
                    rows: times(left.rows, right.rows),
                    columns: [left.columns, right.columns].concat(),
                }
            }
            Operator::Union(union) => {
                let mut all = Shape { rows: 0.0, columns: vec![Profile::NULL; node.width] };
                for input in &union.inputs {
                    let input = self.node(input, params)?;
                    all.rows += input.rows;
                    all.columns
                        .iter_mut()
                        .zip(input.columns)
                        .for_each(|(all, one)| *all = all.or(one));
                }
                all
            }
            Operator::Aggregate(aggregate) => self.aggregate(node, aggregate, params)?,
            Operator::Window(window) => self.window(node, window, params)?,
            Operator::Limit(limit) => {
                let Shape { rows, mut columns } = self.node(&limit.input, params)?;
                columns.truncate(limit.width);
                self.facts.order_matters |=
                    columns.iter().any(|column| column.is_ambiguous(Collation::Binary));
                Shape {
                    rows: limit.slice.count.map_or(rows, |count| rows.min(count as f64)),
                    columns,
                }
            }
        };
        self.facts.shapes[node.id] = shape.clone();
        Ok(shape)
    }

    fn join(&mut self, join: &Join) -> Result<Shape> {
        let mut inputs = Vec::new();
        for (position, input) in join.inputs.iter().enumerate() {
            inputs.push(match &input.source {
                JoinSource::Node(node) => self.node(node, &[])?,
                JoinSource::Table { table, .. } => {
                    let stored = self.store.table(*table);
                    if let Some(column) =
                        join.columns_of(position).find(|it| stored.failing.contains(it))
                    {
                        let name = &self.schema.tables[*table].columns[column].name;
                        decline!("the generated column {name} fails on some row");
                    }
                    self.facts.set_aside(&stored.changes.unfollowed, Doubt::Unfollowed);
                    Shape { rows: self.store.most_rows(*table) as f64, columns: Vec::new() }
                }
            });
        }
        let table_of = |input: usize| join.inputs[input].table();
        let store = self.store;
        let profile = |(input, column): (usize, usize)| {
            table_of(input).map_or_else(
                || inputs[input].columns[column],
                |table| store.stats(table, column).into(),
            )
        };
        let column_of = |leaf: &Expr| leaf.columns()[0];
        for (position, input) in join.inputs.iter().enumerate() {
            for filter in &input.filters {
                self.fallibility.check(
                    filter,
                    &|leaf| profile((position, column_of(leaf))),
                    &|call| Some((table_of(position)?, call.clone())),
                )?;
            }
        }
        let leaf = |leaf: &Expr| profile(join.slots[column_of(leaf)]);
        let on_one_table = |call: &Expr| {
            join.on_one_input(call).and_then(|(input, call)| Some((table_of(input)?, call)))
        };
        for expr in join.conditions.iter().chain(&join.outputs) {
            self.fallibility.check(expr, &leaf, &on_one_table)?;
        }
        let columns = join.outputs.iter().map(|output| Profile::of(output, &leaf)).collect();
        Ok(Shape {
            rows: self.most_rows(join, &Vec::from_iter(inputs.iter().map(|input| input.rows))),
            columns,
        })
    }

    /// A table adds no rows to a join once its whole primary key is equated with earlier inputs.
    fn most_rows(&self, join: &Join, sizes: &[f64]) -> f64 {
        let mut waiting: Vec<usize> = (0..sizes.len()).collect();
        waiting.sort_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
        let mut rows = 1.0;
        while let Some(&largest) = waiting.last() {
            let is_known = |expr: &Expr| {
                expr.columns().into_iter().all(|slot| !waiting.contains(&join.slots[slot].0))
            };
            let is_pinned = |input: usize, column: usize| {
                let equalities = join
                    .conditions
                    .iter()
                    .filter_map(Expr::as_equality)
                    .filter(|(_, nulls_match)| !nulls_match);
                let own = join
                    .slots
                    .iter()
                    .position(|&slot| slot == (input, column))
                    .map(|slot| Expr::Column(slot).key(Collation::Binary));
                equalities.map(|(sides, _)| sides).any(|[a, b]| {
                    (Some(&a) == own.as_ref() && is_known(&b))
                        || (Some(&b) == own.as_ref() && is_known(&a))
                })
            };
            let is_keyed = |&input: &usize| match join.inputs[input].source {
                JoinSource::Table { table, .. } => {
                    let key = &self.schema.tables[table].primary_key;
                    !key.is_empty() && key.iter().all(|&column| is_pinned(input, column))
                }
                JoinSource::Node(_) => false,
            };
            let next = waiting.iter().copied().find(is_keyed).unwrap_or_else(|| {
                rows = times(rows, sizes[largest]);
                largest
            });
            waiting.retain(|&input| input != next);
        }
        rows
    }

    fn aggregate(
        &mut self,
        node: &Node,
        aggregate: &Aggregate,
        params: &[Profile],
    ) -> Result<Shape> {
        let input = self.node(&aggregate.input, params)?;
        let mut columns = input.columns[..aggregate.keys.len()].to_vec();
        self.facts.order_matters |= columns
            .iter()
            .zip(&aggregate.keys)
            .any(|(key, &collation)| key.is_ambiguous(collation));
        for call in &aggregate.calls {
            let values = input.profile(&call.args[0], params);
            let settles_value = |key: &SortKey| key.by == 0 && !values.is_ambiguous(key.collation);
            self.facts.order_matters |= match call.reduction {
                Reduction::Fold(_) | Reduction::SmallSum | Reduction::Distinct(Fold::Count) => {
                    false
                }
                Reduction::Distinct(_) | Reduction::First => {
                    input.rows > 1.0 && !call.order.iter().any(settles_value)
                }
                Reduction::Concat | Reduction::DistinctConcat => true,
            };
            columns.push(match call.reduction {
                Reduction::Fold(fold) | Reduction::Distinct(fold) => {
                    self.fold(node, fold, values, input.rows)?
                }
                Reduction::SmallSum => values.summed(input.rows),
                Reduction::First => values,
                Reduction::Concat | Reduction::DistinctConcat => Profile::TEXT,
            });
        }
        Ok(Shape { rows: if aggregate.keys.is_empty() { 1.0 } else { input.rows }, columns })
    }

    fn window(&mut self, node: &Node, window: &Window, params: &[Profile]) -> Result<Shape> {
        let mut shape = self.node(&window.input, params)?;
        let values =
            window.args.iter().map(|&arg| shape.columns[arg]).fold(Profile::NULL, Profile::or);
        let (result, is_open) = match window.function {
            WindowFunction::Fold(fold) => (self.fold(node, fold, values, shape.rows)?, false),
            WindowFunction::Extreme { collation, .. } => (values, values.is_ambiguous(collation)),
            WindowFunction::Pick(_) | WindowFunction::Shift(_) => (values, true),
            WindowFunction::Concat => (Profile::TEXT, true),
            WindowFunction::PercentRank | WindowFunction::CumeDist => (Profile::real(1.0), false),
            _ => (Profile::integer(shape.rows), false),
        };
        self.facts.order_matters |= is_open || window.tells_peers_apart();
        shape.columns.push(result);
        Ok(shape)
    }

    fn fold(&mut self, node: &Node, fold: Fold, values: Profile, rows: f64) -> Result<Profile> {
        let sum = values.summed(rows);
        if fold == Fold::Sum && sum.has_huge_integer() {
            if node.correlated {
                decline!("a SUM in a correlated subquery might overflow");
            }
            self.facts.risky.push(node.id);
        }
        Ok(match fold {
            Fold::Count => Profile::integer(rows),
            Fold::Sum => sum,
            Fold::Total | Fold::Average => Profile::real(sum.magnitude()),
        })
    }
}
