//! Shows a plan, and what one neighbour does to its answer.

use qprice_db::{Collation, Schema, Value};

use crate::abort::Stopped;
use crate::data::{Order, SortKey, Sorted};
use crate::expr::{Expr, list};
use crate::ops::{
    Aggregate, AggregateCall, Cases, Join, JoinSource, Node, Operator, Reduction, Slice, Window,
    WindowFunction,
};
use crate::{Engine, Plan, verdict};

/// What one neighbour does to a query's answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// Whether the answer differs. It can with no row taken or added, if it is a sequence.
    pub differs: bool,
    /// The rows that it takes from the answer, one for each copy, in sorted order.
    pub taken: Vec<Vec<Value>>,
    /// The rows that it adds.
    pub added: Vec<Vec<Value>>,
}

impl Engine {
    /// What the neighbour at position `item` does to a plan's answer. `None` if it is undecided.
    pub fn effect(&self, plan: &Plan, item: u32) -> Result<Option<Effect>, Stopped> {
        self.run(plan, &self.limits().into(), |cx, root| {
            cx.proven_conflicts.replace(None);
            cx.turn_to(item..item.saturating_add(1));
            let verdicts = verdict::decide(cx, root, plan.is_sequence)?;
            let (delta, doubts) = root.net_delta(cx, &Cases::Neighbours)?;
            if !verdicts.undecided.is_empty() || !doubts.is_empty() {
                return Ok(None);
            }
            let keys: Vec<_> = (0..root.width)
                .map(|column| SortKey::ascending(column, Collation::Binary))
                .collect();
            let sorted = Sorted::new(delta, Order { keys: &keys, texts: &cx.store.texts });
            let mut effect = Effect {
                differs: verdicts.differs.contains(item),
                taken: Vec::new(),
                added: Vec::new(),
            };
            for (row, weight) in sorted.run(item).iter() {
                let row = row.iter().map(|datum| datum.to_value(&cx.store.texts)).collect();
                let rows = if weight < 0 { &mut effect.taken } else { &mut effect.added };
                cx.check_size(
                    (rows.len() + weight.unsigned_abs() as usize)
                        * (1 + keys.len())
                        * size_of::<Value>(),
                )?;
                rows.extend(std::iter::repeat_n(row, weight.unsigned_abs() as usize));
            }
            Ok(Some(effect))
        })
    }
}

impl Plan {
    /// The plan as text: an operator a line, with its inputs indented below it.
    pub fn describe(&self, schema: &Schema) -> String {
        Describer { schema }.node(self.root(), &[]).lines.join("\n")
    }
}

struct Describer<'a> {
    schema: &'a Schema,
}

/// The lines of a node, and a name for each of its columns.
struct Description {
    lines: Vec<String>,
    names: Vec<String>,
}

impl Description {
    fn new(title: String, names: Vec<String>, inputs: impl IntoIterator<Item = Self>) -> Self {
        let below =
            inputs.into_iter().flat_map(|input| input.lines).map(|line| format!("  {line}"));
        Self { lines: [title].into_iter().chain(below).collect(), names }
    }
}

impl Describer<'_> {
    fn node(&self, node: &Node, params: &[String]) -> Description {
        match &*node.operator {
            Operator::Join(join) => self.join(join),
            Operator::Map(map) => {
                let input = self.node(&map.input, params);
                let names = show_all(&map.outputs, &input.names, params);
                let conditions = show_all(&map.conditions, &input.names, params);
                Description::new(
                    format!(
                        "Map{}{}",
                        clause(" to ", &names, ", "),
                        clause(" where ", &conditions, " AND ")
                    ),
                    names,
                    [input],
                )
            }
            Operator::Apply(apply) => {
                let left = self.node(&apply.left, params);
                let args = show_all(&apply.args, &left.names, params);
                let right = self.node(&apply.right, &args);
                let names = [left.names.as_slice(), &right.names].concat();
                Description::new(
                    format!("Apply{}", clause(" for each ", &args, ", ")),
                    names,
                    [left, right],
                )
            }
            Operator::Union(union) => {
                let inputs: Vec<_> =
                    union.inputs.iter().map(|input| self.node(input, params)).collect();
                Description::new("Union".into(), inputs[0].names.clone(), inputs)
            }
            Operator::Aggregate(aggregate) => self.aggregate(aggregate, params),
            Operator::Window(window) => self.window(window, params),
            Operator::Limit(limit) => {
                let input = self.node(&limit.input, params);
                let title = match limit.slice {
                    Slice::ALL => "Sort".to_owned(),
                    Slice { offset: 0, count: Some(count) } => format!("Keep {count} rows"),
                    Slice { offset, count: Some(count) } => {
                        format!("Skip {offset} and keep {count} rows")
                    }
                    Slice { offset, count: None } => format!("Skip {offset} rows"),
                };
                Description::new(
                    title + &order(" by ", &limit.order, &input.names),
                    input.names[..limit.width].to_vec(),
                    [input],
                )
            }
        }
    }

    fn join(&self, join: &Join) -> Description {
        let mut inputs = Vec::new();
        for input in &join.inputs {
            let mut described = match &input.source {
                JoinSource::Node(node) => self.node(node, &[]),
                JoinSource::Table { table, alias } => {
                    let table = &self.schema.tables[*table];
                    let columns =
                        table.columns.iter().map(|column| column.name.as_str()).chain(["rowid"]);
                    let also = if alias.eq_ignore_ascii_case(&table.name) {
                        String::new()
                    } else {
                        format!(" as {alias}")
                    };
                    Description::new(
                        format!("Scan {}{also}", table.name),
                        columns.map(|name| format!("{alias}.{name}")).collect(),
                        [],
                    )
                }
            };
            described.lines[0] +=
                &clause(", keeping ", &show_all(&input.filters, &described.names, &[]), " AND ");
            inputs.push(described);
        }
        let slots: Vec<String> =
            join.slots.iter().map(|&(input, column)| inputs[input].names[column].clone()).collect();
        let (names, conditions) =
            (show_all(&join.outputs, &slots, &[]), show_all(&join.conditions, &slots, &[]));
        let (title, lead) = if inputs.len() > 1 { ("Join", " to ") } else { ("Select", " ") };
        Description::new(
            format!(
                "{title}{}{}",
                clause(" on ", &conditions, " AND "),
                clause(lead, &names, ", ")
            ),
            names,
            inputs,
        )
    }

    fn aggregate(&self, aggregate: &Aggregate, params: &[String]) -> Description {
        let input = self.node(&aggregate.input, params);
        let keys = input.names[..aggregate.keys.len()].to_vec();
        let calls: Vec<String> =
            aggregate.calls.iter().map(|call| show_call(call, &input.names)).collect();
        let title =
            format!("Aggregate{}{}", clause(" by ", &keys, ", "), clause(" to ", &calls, ", "));
        Description::new(title, [keys, calls].concat(), [input])
    }

    fn window(&self, window: &Window, params: &[String]) -> Description {
        let input = self.node(&window.input, params);
        let function = match window.function {
            WindowFunction::Fold(fold) => format!("{fold:?}"),
            WindowFunction::Extreme { greatest, .. } => {
                if greatest { "Max" } else { "Min" }.to_owned()
            }
            other => format!("{other:?}"),
        };
        let call =
            format!("{function}({})", list(window.args.iter().map(|&arg| &input.names[arg])));
        let title = format!(
            "Window {call}{}{}{}",
            clause(" by ", &input.names[..window.keys.len()], ", "),
            order(" in order of ", &window.order, &input.names),
            window.top.map(|top| format!(", up to {top}")).unwrap_or_default()
        );
        Description::new(title, [input.names.as_slice(), &[call]].concat(), [input])
    }
}

fn show_call(call: &AggregateCall, columns: &[String]) -> String {
    let args = show_all(&call.args, columns, &[]);
    let shown = match call.reduction {
        Reduction::Fold(fold) => format!("{fold:?}({})", args[0]),
        Reduction::Distinct(fold) => format!("{fold:?}(distinct {})", args[0]),
        other => format!("{other:?}({}{})", args[0], order(" by ", &call.order, &args)),
    };
    shown + &clause(" if ", &show_all(call.filter.as_slice(), columns, &[]), "")
}

fn show_all(exprs: &[Expr], columns: &[String], params: &[String]) -> Vec<String> {
    exprs.iter().map(|expr| expr.show(columns, params)).collect()
}

fn order(lead: &str, keys: &[SortKey], names: &[String]) -> String {
    let term =
        |key: &SortKey| format!("{}{}", names[key.by], if key.descending { " DESC" } else { "" });
    clause(lead, &Vec::from_iter(keys.iter().map(term)), ", ")
}

/// `lead` and the parts, or nothing if there are none.
fn clause(lead: &str, parts: &[String], separator: &str) -> String {
    if parts.is_empty() { String::new() } else { format!("{lead}{}", parts.join(separator)) }
}
