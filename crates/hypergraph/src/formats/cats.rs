//! CATS, for combinatorial auctions: an item is a good and an edge is a bid, numbered from 0.
//!
//! The dummy goods by which other files make bids exclude each other are read as further items.

use std::io::{self, BufRead, Write};

use super::lines::{self, Lines};
use super::whole::Whole;
use super::{Loss, MAX_EDGES, MAX_ITEMS, check_count};
use crate::error::Fault;
use crate::{Hypergraph, ItemSet};

pub fn write(graph: &Hypergraph, out: &mut dyn Write) -> io::Result<Vec<Loss>> {
    let edges = graph.edges();
    lines::write_names(edges, out)?;
    writeln!(out, "goods {}\nbids {}\ndummy 0\n", graph.items(), edges.len())?;
    for (bid, edge) in edges.iter().enumerate() {
        write!(out, "{bid}\t{}", edge.value.unwrap_or(1.0))?;
        edge.items.iter().try_for_each(|item| write!(out, "\t{item}"))?;
        writeln!(out, "\t#")?;
    }
    let unvalued = edges.iter().filter(|edge| edge.value.is_none()).count();
    Ok((unvalued > 0).then_some(Loss::PricesMadeUp(unvalued)).into_iter().collect())
}

/// Whether a line, in lower case, is one of the header's.
pub fn is_header(line: &str) -> bool {
    matches!(line.split_ascii_whitespace().next(), Some("goods" | "bids" | "dummy"))
}

pub fn read(mut lines: Lines<impl BufRead>) -> Result<Hypergraph, Fault> {
    let (goods, bids) = read_header(&mut lines)?;
    let mut sets = Vec::new();
    for bid in 1..=bids {
        let mut line = lines.expect(format_args!("bid {bid} of {bids}"))?;
        line.parse::<Whole>("the bid's number")?;
        let price = line.valuation("the bid's price")?;
        let mut set = ItemSet::new();
        while line.peek().ok_or_else(|| line.fault("a bid must end with #"))? != "#" {
            set.insert(line.index(0, goods, "a good")?);
        }
        line.parse::<char>("#")?;
        line.finish()?;
        sets.push((set, Some(price)));
    }
    lines.finish(bids.into(), "bids")?;
    Ok(Hypergraph::new(goods, lines.edges(sets)?))
}

/// The numbers of goods, dummies included, and of bids.
fn read_header(lines: &mut Lines<impl BufRead>) -> Result<(u32, u32), Fault> {
    let (mut goods, mut bids, mut dummies, mut last_line) = (None, None, 0, 1);
    while let Some(mut line) = lines.next()? {
        if !is_header(&line.text().to_ascii_lowercase()) {
            break;
        }
        match line.parse::<String>("a keyword")?.to_ascii_lowercase().as_str() {
            "goods" => goods = Some(line.count(MAX_ITEMS, "goods (items)")?),
            "bids" => bids = Some(line.count(MAX_EDGES, "bids (edges)")?),
            _ => dummies = line.count(MAX_ITEMS, "dummy goods (items)")?,
        }
        last_line = line.number();
        line.finish()?;
    }
    lines.put_back();
    let (Some(goods), Some(bids)) = (goods, bids) else {
        return Err(Fault::at(last_line, "the header needs both `goods N` and `bids M`"));
    };
    let goods = check_count((goods + dummies).into(), MAX_ITEMS, "goods (items)");
    Ok((goods.map_err(|problem| Fault::at(last_line, problem))?, bids))
}
