//! The numbers that the paper's text and tables state. Its plots are not transcribed.
//!
//! Chawla, Deep, Koutris and Teng: Revenue Maximization for Query Pricing. PVLDB 13(1), 2019.

/// The algorithms of the paper's tables of times, in its order.
pub const TIMED: [&str; 5] = ["lpip", "ubp", "uip", "cip", "layering"];

/// Seconds for each of [`TIMED`], as printed. A sum is the conflict sets plus the algorithm.
pub type Times = [&'static str; 5];

/// What the paper says of one workload.
pub struct Published {
    /// The name of qprice's preset.
    pub workload: &'static str,
    pub support: u32,
    /// Table 3.
    pub edges: u32,
    pub max_degree: u32,
    pub mean_edge_size: f64,
    /// The number of the figure with sampled (a) and scaled (b) valuations.
    pub figure: u32,
    /// The part of Figure 7, additive valuations.
    pub additive_part: char,
    /// Table 4.
    pub times: Times,
    pub sizes: Option<BySize>,
    pub remarks: &'static [Remark],
}

/// Figure 8, and Table 5 or 6.
pub struct BySize {
    pub figure: &'static str,
    pub table: u32,
    pub includes_conflict_sets: bool,
    pub times: [(u32, Times); 5],
}

/// A quantity that the text of section 6 gives, and its words for it.
pub struct Remark(pub Quantity, pub &'static str);

#[derive(Clone, Copy)]
pub enum Quantity {
    EmptyEdges,
    ShareWithUniqueItem,
    /// How many edges have more than this many items.
    LargeEdges(u64),
    /// How many of those have a unique item.
    LargeEdgesWithUniqueItem(u64),
    /// An algorithm's share of the valuations under a model.
    Revenue {
        algorithm: &'static str,
        model: &'static str,
        parameter: f64,
    },
}

const fn revenue(algorithm: &'static str, model: &'static str, parameter: f64) -> Quantity {
    Quantity::Revenue { algorithm, model, parameter }
}

pub const WORKLOADS: [Published; 4] = [
    Published {
        workload: "world-skewed",
        support: 15_000,
        edges: 986,
        max_degree: 22,
        mean_edge_size: 41.67,
        figure: 5,
        additive_part: 'a',
        times: ["60.62", "<1", "25.45", "812.67", "15.67"],
        sizes: Some(BySize {
            figure: "8a",
            table: 5,
            includes_conflict_sets: true,
            times: [
                (100, ["<1", "<1", "<1", "<1", "<1"]),
                (500, ["6.16", "<1", "5.25", "6.87", "1.6"]),
                (1000, ["15.10", "<1", "17.43", "29.82", "3.12"]),
                (5000, ["30.12", "<1", "29.82", "189.97", "8.78"]),
                (15_000, ["70.42", "<1", "35.21", "676.23", "12.34"]),
            ],
        }),
        remarks: &[],
    },
    Published {
        workload: "world-uniform",
        support: 15_000,
        edges: 1000,
        max_degree: 400,
        mean_edge_size: 5982.07,
        figure: 5,
        additive_part: 'a',
        times: ["95.81", "<1", "29.82", "1800", "50.19"],
        sizes: None,
        remarks: &[],
    },
    Published {
        workload: "ssb",
        support: 100_000,
        edges: 701,
        max_degree: 257,
        mean_edge_size: 278.72,
        figure: 6,
        additive_part: 'b',
        times: ["1300 + 3600", "<1", "1300 + 13", "7200", "1300 + 32"],
        sizes: Some(BySize {
            figure: "8b",
            table: 6,
            includes_conflict_sets: false,
            times: [
                (1000, ["180.29", "<1", "<1", "3.55", "<1"]),
                (5000, ["363.97", "<1", "2.85", "21.43", "<1"]),
                (10_000, ["709.10", "<1", "5.12", "50.66", "<1"]),
                (50_000, ["2500", "<1", "11.24", "692.97", "6.2"]),
                (100_000, ["3600", "<1", "13.21", "7200", "32.58"]),
            ],
        }),
        remarks: &[
            Remark(Quantity::EmptyEdges, "1"),
            Remark(Quantity::ShareWithUniqueItem, "close to half"),
            Remark(Quantity::LargeEdges(1000), "36"),
            Remark(Quantity::LargeEdgesWithUniqueItem(1000), "22"),
            Remark(revenue("layering", "uniform", 100.0), "close to half"),
            Remark(revenue("layering", "zipf", 1.5), "close to all"),
        ],
    },
    Published {
        workload: "tpch",
        support: 100_000,
        edges: 220,
        max_degree: 151,
        mean_edge_size: 375.48,
        figure: 6,
        additive_part: 'b',
        times: ["2000 + 1900", "<1", "2000 + 13", "7200", "2000 + 4"],
        sizes: None,
        remarks: &[
            Remark(Quantity::EmptyEdges, "11"),
            Remark(Quantity::ShareWithUniqueItem, "a quarter"),
            Remark(Quantity::LargeEdges(500), "10"),
            Remark(Quantity::LargeEdgesWithUniqueItem(500), "10"),
            Remark(revenue("layering", "uniform", 100.0), "close to a quarter"),
            Remark(revenue("ubp", "additive-uniform", 1.0), "78%"),
            Remark(revenue("ubp-refined", "additive-uniform", 1.0), "99%"),
        ],
    },
];
