//! Revenue against the parameter of a valuation model.

use std::sync::Arc;

use qprice_hypergraph::Hypergraph;
use qprice_pricing::Model;

use crate::measurement::Setting;
use crate::report::{Block, Detail, Figure};
use crate::subject::Draw;
use crate::sweep::{Sweep, describe_seeds};
use crate::tasks::{CellTask, Graph, Tasks};
use crate::{Buyers, Error, Report, Study};

/// The models that `text` lists, as in `zipf:a=1.5,2,2.5`. A name alone, such as `zipf`, stands
/// for the range over which that model's parameter matters.
pub fn model_range(text: &str) -> Result<Vec<Model>, qprice_pricing::Error> {
    if let Some((start, values)) = text.split_once('=') {
        return values.split(',').map(|value| format!("{start}={value}").parse()).collect();
    }
    let name = text.parse::<Model>()?.name();
    let parameters: &[f64] = match name {
        "uniform" => &[2.0, 10.0, 100.0, 500.0],
        "zipf" => &[1.5, 1.75, 2.0, 2.25, 2.5],
        "columns" => &[0.3, 0.5, 0.7, 1.0],
        "exponential" | "normal" => &[0.25, 0.5, 1.0, 1.5, 2.0],
        _ => &[1.0, 10.0, 100.0, 1000.0, 10_000.0],
    };
    parameters.iter().map(|&parameter| Model::new(name, parameter)).collect()
}

/// The cells of the models that share a name.
pub struct Family {
    pub name: &'static str,
    /// The parameter's name, as an axis shows it.
    pub x_title: String,
    pub sweep: Sweep,
}

impl Study<'_> {
    /// Measures each algorithm on `graph` under each of `models`, for each seed. Models with one
    /// name share a figure. The report calls the hypergraph `name`.
    pub fn valuations(
        &self,
        name: &str,
        graph: &Hypergraph,
        models: &[Model],
    ) -> Result<Report, Error> {
        let mut tasks = Tasks::start(self, models.len() * self.seeds.len())?;
        let shared = Graph { hypergraph: Arc::new(graph.clone()), seed: None, draw: Draw::Random };
        let families = sweep_models(&mut tasks, name, &shared, models)?;
        let mut report = Report::new(format!("Revenue against valuations: {name}"));
        report.index = tasks.index;
        report.push(Block::Heading("Revenue".into()));
        report.push(Block::Text(describe_seeds(&self.seeds)));
        let figure = |family: &Family| Figure {
            file: format!("revenue-{}", family.name),
            caption: format!("{} valuations", family.name),
            svg: family.sweep.curves(&family.x_title, &mut report.palette).draw(),
        };
        let figures = families.iter().map(figure).collect();
        report.push(Block::Figures(figures));
        for Family { name, x_title, sweep } in &families {
            report.record(sweep);
            let caption = format!("Revenue under {name} valuations, as a share of their sum");
            report.headline(Block::Table(caption, sweep.share_table(x_title)));
            report.show_new_buyers(
                sweep,
                x_title,
                &format!("revenue-{name}"),
                &format!("under {name} valuations"),
            );
            report.timing(Block::Table(
                format!("Time under {name} valuations"),
                sweep.time_table(x_title),
            ));
        }
        let (first, seed) = (&families[0].sweep.samples[0], self.seeds[0]);
        report.show(&[Detail::new(name, graph, &Buyers::Drawn(models[0]), seed, &first.cell)?]);
        Ok(report)
    }
}

/// Prices a cell for each model and seed. The families come in the order of `models`.
pub fn sweep_models(
    tasks: &mut Tasks,
    workload: &str,
    graph: &Graph,
    models: &[Model],
) -> Result<Vec<Family>, Error> {
    let mut cells = Vec::new();
    for (index, &model) in models.iter().enumerate() {
        if models[..index].contains(&model) {
            continue;
        }
        for &seed in &tasks.study.seeds {
            tasks.check_cancelled()?;
            let setting = Setting {
                experiment: "valuations",
                workload: workload.to_owned(),
                draw: graph.draw,
                size: graph.hypergraph.items(),
                model: Some(model),
                seed,
            };
            let valuations = model.sample(&graph.hypergraph, seed)?;
            cells.push(CellTask {
                x: model.parameter(),
                setting,
                graph: graph.clone(),
                valuations,
            });
        }
    }
    let mut families: Vec<Family> = Vec::new();
    for sample in tasks.cells(cells)? {
        let model = sample.setting.model.expect("each cell above has a model");
        let known = families.iter().position(|family| family.name == model.name());
        let family = known.unwrap_or_else(|| {
            families.push(Family::of(model));
            families.len() - 1
        });
        families[family].sweep.samples.push(sample);
    }
    if families.is_empty() { Err(Error::Empty("valuation model")) } else { Ok(families) }
}

impl Family {
    fn of(model: Model) -> Self {
        let written = model.to_string();
        let parameter = written.split([':', '=']).nth(1).unwrap_or("parameter");
        Self { name: model.name(), x_title: parameter.to_owned(), sweep: Sweep::default() }
    }
}
