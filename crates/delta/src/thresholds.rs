//! The sizes at which the engine changes its ways. None of them changes a verdict.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    /// Up to this many rows, a relation is filtered whole just to learn how many pass.
    pub small_table: usize,
    /// Up to this many rows, a table's filters can thin a larger table before a join.
    pub partner_table: usize,
    /// A query whose joins give more rows of delta than this starts again with a pre-pass.
    pub light_delta: usize,
    /// A sample takes one in this many of a column's values, if it has a quarter as many.
    pub thinning: usize,
    /// A left input of at most this many rows is listed, to spare a subquery what none of them reach.
    pub few_rows: usize,
    /// How many left rows are gathered before a subquery is called, since a call has a fixed cost.
    pub gathered_rows: usize,
    /// How many bytes of a subquery's results are remembered for later left rows.
    pub remembered_bytes: usize,
    /// How many more rows a sort takes in before it forgets those too far down to matter.
    pub untrimmed_rows: usize,
    /// How many bytes an operator may hold for many neighbours before fewer are taken at a time.
    pub comfortable_bytes: usize,
    /// How many rows of delta are taken at a time, where their number is known beforehand.
    pub part_rows: usize,
}

impl Thresholds {
    pub const REAL: Self = Self {
        small_table: 1 << 18,
        partner_table: 1 << 18,
        light_delta: 1 << 15,
        thinning: 16,
        few_rows: 1 << 14,
        gathered_rows: 1 << 13,
        remembered_bytes: 32 << 20,
        untrimmed_rows: 4096,
        comfortable_bytes: 96 << 20,
        part_rows: 1 << 18,
    };

    /// So small that tables of a few rows take the paths that are meant for millions.
    pub const MINIATURE: Self = Self {
        small_table: 2,
        partner_table: 100,
        light_delta: 4,
        thinning: 2,
        few_rows: 3,
        gathered_rows: 2,
        remembered_bytes: 256,
        untrimmed_rows: 1,
        comfortable_bytes: 1024,
        part_rows: 5,
    };
}
