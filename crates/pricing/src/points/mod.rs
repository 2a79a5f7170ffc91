//! Qirana's price points: `coverage`, fitted round prices that the seller fixes.
//!
//! Of all item weights under which each fixed query, and the whole database, costs what the seller says,
//! the book has those closest to `coverage`'s in relative entropy. Every item keeps its weight there,
//! times one factor for each fixed query that it conflicts with. Whether any such weights exist is a
//! linear program.

mod entropy;

use qprice_hypergraph::{Hypergraph, ItemSet};

use crate::book::Weights;
use crate::cancel::Cancel;
use crate::lp::{Matrix, Profit, Simplex, Work};
use crate::{Algorithm, Book, Coverage, Error, amount};

/// Prices that are met this closely, as a share of their sum, are met but for rounding.
const ROUNDING: f64 = 1e-12;

/// A query whose price the seller fixes.
#[derive(Clone, Debug)]
pub struct PricePoint {
    name: String,
    items: ItemSet,
    price: f64,
}

/// Items that have the same weight under `coverage`, and lie in the same points.
#[derive(Clone)]
struct Class {
    items: ItemSet,
    /// What `coverage` charges for each of them.
    weight: f64,
    points: Vec<u32>,
}

impl PricePoint {
    /// Fixes the price of the conflict set `items`. Messages call it `name`.
    pub fn new(name: impl Into<String>, items: ItemSet, price: f64) -> Result<Self, Error> {
        let name = name.into();
        let price = amount::checked(price, format_args!("the price of {name}"))?;
        Ok(Self { name, items, price })
    }
}

impl Coverage {
    /// The book in which each of `points` has its price and `database`, the conflict set of all the
    /// data, has the total. The error names the points that cannot have their prices together.
    ///
    /// ```
    /// use qprice_hypergraph::Hypergraph;
    /// use qprice_pricing::{Coverage, PricePoint};
    ///
    /// let (graph, database) = (Hypergraph::new(4, Vec::new()), [0, 1, 2, 3].into());
    /// let salary = PricePoint::new("salary", [0].into(), 70.0)?;
    /// let book = Coverage::new(100.0)?.book_around(&graph, &database, &[salary])?;
    /// assert!((book.price(&[1].into())? - 10.0).abs() < 1e-9);
    /// # Ok::<(), qprice_pricing::Error>(())
    /// ```
    pub fn book_around(
        &self,
        graph: &Hypergraph,
        database: &ItemSet,
        points: &[PricePoint],
    ) -> Result<Book, Error> {
        let database = points.iter().fold(database.clone(), |all, point| all | &point.items);
        if database.max().is_none_or(|last| last >= graph.items()) {
            let items = graph.items();
            return Err(Error::Invalid(format!(
                "the data must conflict with some of {items} items"
            )));
        }
        let mut classes = self.classes(graph.items(), &database)?;
        for (number, point) in (1..).zip(points) {
            split(&mut classes, &point.items, |class| class.points.push(number));
        }
        let whole = PricePoint::new("the whole database", database, self.total())?;
        let points = Vec::from_iter([&whole].into_iter().chain(points));
        // Items that change nothing keep the weight of their class, whose set so stays a few runs.
        let size = |class: &Class| class.items.intersection_len(&whole.items);
        classes.retain(|class| class.weight > 0.0 && size(class) > 0);

        let holders = classes.iter().map(|class| class.points.iter().copied());
        let matrix = Matrix::from_rows(holders.collect(), points.len()).transposed();
        refuse_clashes(&matrix, &points)?;
        let prices = Vec::from_iter(points.iter().map(|point| point.price));
        let before = classes.iter().map(|class| class.weight * size(class) as f64).collect();
        let after = entropy::fit(&matrix, &prices, before).ok_or(Error::Numerical)?;

        let weigh = |(class, price): (Class, f64)| {
            let weight = amount::each(price, size(&class));
            (class.items, weight)
        };
        let mut weights = Weights::Grouped(classes.into_iter().zip(after).map(weigh).collect());
        for point in points {
            weights.lower_to(&point.items, point.price, &Cancel::default());
        }
        Ok(Book::blank(graph).with_weights(weights).named(Algorithm::Coverage.name()))
    }

    /// The classes of the shares alone. All lie in point 0, the whole database.
    fn classes(&self, items: u32, database: &ItemSet) -> Result<Vec<Class>, Error> {
        let mut all = ItemSet::new();
        all.insert_range(0..items);
        let mut classes = vec![Class { items: all, weight: 0.0, points: vec![0] }];
        for (group, share) in self.portions(items)? {
            let each = amount::each(self.total() * share, group.intersection_len(database));
            split(&mut classes, &group, |class| class.weight += each);
        }
        Ok(classes)
    }
}

/// Divides each class that `by` cuts, and has `mark` change those that then lie inside it.
fn split(classes: &mut Vec<Class>, by: &ItemSet, mark: impl Fn(&mut Class)) {
    for at in 0..classes.len() {
        let Class { items, weight, points } = &mut classes[at];
        let inside = &*items & by;
        if !inside.is_empty() {
            *items -= by;
            let mut inside = Class { items: inside, weight: *weight, points: points.clone() };
            mark(&mut inside);
            classes.push(inside);
        }
    }
    classes.retain(|class| !class.items.is_empty());
}

/// Names groups of points that cannot have their prices, and that could if any one of them were left out.
fn refuse_clashes(matrix: &Matrix, points: &[&PricePoint]) -> Result<(), Error> {
    let mut solver = Simplex::cancellable(matrix, &Cancel::default());
    // Weights that charge no point more than its price charge all of them in full, if any can.
    let mut can_hold = |chosen: &[u32]| -> Result<bool, Error> {
        let price = |point: u32| points[point as usize].price;
        let rows = chosen.iter().map(|&point| (point, Profit::capped(1.0, price(point))));
        solver.pose(rows, matrix.columns.ids(), 0.0);
        let sum = amount::total(chosen.iter().copied().map(price));
        Ok(solver.solve(Work::MAX)?.objective >= sum * (1.0 - ROUNDING))
    };
    let (mut rest, mut clashes) = (Vec::from_iter(matrix.rows.ids()), Vec::new());
    while !can_hold(&rest)? {
        let mut clash = rest.clone();
        for point in &rest {
            let without = Vec::from_iter(clash.iter().copied().filter(|other| other != point));
            if !can_hold(&without)? {
                clash = without;
            }
        }
        rest.retain(|point| !clash.contains(point) || *point == 0 && clash != [0]);
        clashes.push(describe(&Vec::from_iter(clash.iter().map(|&at| points[at as usize]))));
    }
    match clashes.is_empty() {
        true => Ok(()),
        false => Err(Error::Invalid(format!(
            "no item weights give the fixed prices; change or drop one in each line:\n  {}",
            clashes.join("\n  ")
        ))),
    }
}

fn describe(clash: &[&PricePoint]) -> String {
    let priced = clash.iter().map(|point| format!("{} at {}", point.name, point.price));
    let priced = Vec::from_iter(priced).join(", ");
    match clash {
        [only] if only.items.is_empty() => format!("{priced}, whose answer no neighbour changes"),
        [_] => format!("{priced}, for which the shares leave nothing"),
        _ => priced,
    }
}
