//! Seeded queries and books for the property tests.

use qprice_hypergraph::{Hypergraph, ItemSet};
use qprice_market::{Market, Rises};
use qprice_pricing::Book;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Seller;

pub const EVERY_KIND: &str = "update=2,swap=2,insert=1,delete=1";

pub struct Dice(pub ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        *among.choose(&mut self.0).unwrap()
    }

    /// There are few enough of them to overlap and to repeat.
    pub fn query(&mut self) -> String {
        if self.0.random_ratio(1, 5) {
            return format!("SELECT {} FROM country", self.pick(&["*", "max(area)", "code"]));
        }
        let columns = self.pick(&["*", "id, name", "people", "sum(people)", "count(*)"]);
        let first = 6 * self.0.random_range(0..4);
        let last = first + self.pick(&[3, 9, 99]);
        format!("SELECT {columns} FROM city WHERE id BETWEEN {first} AND {last}")
    }

    /// A flat price, item prices, their maximum or a cover, at any level and perhaps with a floor.
    pub fn book(&mut self, graph: &Hypergraph) -> Book {
        let level = self.pick(&[0.013, 1.0, 70.0]);
        let additive = |dice: &mut Self| {
            let weights = (0..graph.items()).map(|item| (item, level * dice.0.random::<f64>()));
            Book::additive(graph, weights).unwrap()
        };
        let book = match self.0.random_range(0..4) {
            0 => Book::uniform(graph, level).unwrap(),
            1 => additive(self),
            2 => additive(self).max(additive(self)).unwrap(),
            _ => {
                let offer = |_| {
                    let items: ItemSet =
                        (0..graph.items()).filter(|_| self.0.random_ratio(1, 3)).collect();
                    ("offer", items, level * self.0.random_range(1.0..30.0))
                };
                Book::cover(graph, (0..6).map(offer), level).unwrap()
            }
        };
        book.with_minimum(level * self.pick(&[0.0, 5.0])).unwrap()
    }
}

/// The market that the command would open.
pub fn fair(seller: &Seller, book: Book) -> Market {
    seller.open(book).unwrap().with_rises(Rises::OnNewItems)
}
