//! Printing what the pricing algorithms earn.

use qprice::pricing::{Comparison, Outcome, Tariff};

use crate::output;
use crate::table::{Table, amount, count, seconds, share};

/// Prints what each algorithm earns, the figures to hold that against, and what was learnt.
pub fn print_comparison(comparison: &Comparison) -> anyhow::Result<()> {
    let learnt = comparison.results.iter().filter_map(|outcome| outcome.learnt.as_ref());
    let parts = [revenues(comparison).to_string(), figures(comparison).to_string()];
    output::print(Vec::from_iter(parts.into_iter().chain(learnt.map(in_words))).join("\n\n"))
}

fn revenues(comparison: &Comparison) -> Table {
    let Comparison { sum_of_valuations: sum, upper_bound: bound, .. } = *comparison;
    let held_out = comparison.holdout_sum_of_valuations;
    let header = ["algorithm", "from known buyers", "of valuations", "of bound", "sold", "time"];
    let more = held_out.map(|_| ["from new buyers", "of valuations", "sold"]);
    let mut table = Table::new(header.into_iter().chain(more.into_iter().flatten()));
    for outcome in &comparison.results {
        let Outcome { revenue, holdout_revenue, holdout_sold, .. } = *outcome;
        let mut row = vec![
            outcome.algorithm.clone(),
            amount(revenue),
            share(revenue, sum),
            share(revenue, bound),
            format!("{}/{}", count(outcome.sold), count(outcome.prices.len())),
            seconds(outcome.seconds),
        ];
        if let Some(((revenue, sold), sum)) = holdout_revenue.zip(holdout_sold).zip(held_out) {
            let buyers = format!("{}/{}", count(sold), count(comparison.holdout_edges.len()));
            row.extend([amount(revenue), share(revenue, sum), buyers]);
        }
        table.row(row);
    }
    table
}

fn figures(comparison: &Comparison) -> Table {
    const CEILING: &str = "for a seller who knows the model, not the draw, and ignores arbitrage";
    const LP: &str = "the paper's figure, if every buyer is served";
    let (sum, held_out) = (comparison.sum_of_valuations, comparison.holdout_sum_of_valuations);
    let mut table = Table::default();
    let mut row = |name: &str, figure: Option<f64>, of: f64, meaning: &str| {
        figure.inspect(|&figure| table.row([name, &amount(figure), &share(figure, of), meaning]));
    };
    row("sum of valuations", Some(sum), sum, "");
    row("upper bound", Some(comparison.upper_bound), sum, "no arbitrage-free pricing earns more");
    row("subadditive LP", Some(comparison.subadditive_lp), sum, LP);
    row("ceiling", comparison.ceiling, sum, CEILING);
    if let Some(sum) = held_out {
        let meaning = "of the buyers who were held out, and priced by a run without them";
        row("new buyers' valuations", held_out, sum, meaning);
        row("new buyers' ceiling", comparison.holdout_ceiling, sum, "");
    }
    table
}

fn in_words(tariff: &Tariff) -> String {
    let mut table = Table::new(["column", "worth of a cell", "one cell costs", "all cost"]);
    for price in &tariff.columns {
        let name = match &price.column {
            Some(column) => format!("{}.{column}", price.table),
            None => format!("{} (which rows exist)", price.table),
        };
        table.row([name, amount(price.worth), amount(price.cell), amount(price.whole)]);
    }
    let mut cells = tariff.columns.iter().map(|price| price.cell);
    let Some(first) = cells.next() else { return format!("learned: {tariff}") };
    match cells.all(|cell| (cell - first).abs() <= 0.001 * first) {
        true => format!("learned: {tariff}\none cell of any column costs {}", amount(first)),
        false => format!("learned: {tariff}\n\n{table}"),
    }
}
