//! The `.qph` file. Numbers are little-endian; a *block* is a `u32` length and that many bytes.
//!
//! ```text
//! file    signature, version: u32, file length: u64, items: u32, origin, edges: u32, edge...,
//!         from version 2: labels: u32, label...,
//!         checksum: u64 (XXH3 of all that precedes it)
//! origin  0: u8 | 1: u8, database fingerprint: block, support fingerprint: block
//! edge    name: block, (0: u8 | 1: u8, value: f64), statements: u32, SQL: block..., items
//! label   table: block, (0: u8 | 1: u8, column: block), kind: block, items
//! items   block (a bitmap in the portable Roaring format, with runs from version 2)
//! ```

use std::io;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::{MAX_EDGES, MAX_ITEMS, check_count, check_edges};
use crate::error::Fault;
use crate::{Edge, Error, Hypergraph, ItemSet, Label, Origin, Part};

/// Its first byte is not text, so no text format can be mistaken for it.
pub const SIGNATURE: &[u8; 4] = b"\x89QPH";
const VERSION: u32 = 2;
const LENGTH_AT: usize = 8;
const HEADER_BYTES: usize = 16;
const CHECKSUM_BYTES: usize = 8;

impl Hypergraph {
    /// The bytes of its `.qph` file, to send to another process.
    pub fn to_bytes(&self) -> io::Result<Vec<u8>> {
        write(self)
    }

    /// Reads the bytes of a `.qph` file. Messages call them `name`.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: &[u8]) -> Result<Self, Error> {
        read(bytes).map_err(|fault| fault.in_file(name.as_ref()))
    }
}

pub fn write(graph: &Hypergraph) -> io::Result<Vec<u8>> {
    // What version 1 can hold is written in it, as more programs read that.
    let version = if graph.labels().is_empty() && graph.items() <= MAX_ITEMS { 1 } else { VERSION };
    let mut out = [&SIGNATURE[..], &version.to_le_bytes(), &[0; 8]].concat();
    out.extend(graph.items().to_le_bytes());
    out.push(u8::from(graph.origin().is_some()));
    if let Some(origin) = graph.origin() {
        put_text(&mut out, &origin.database)?;
        put_text(&mut out, &origin.support)?;
    }
    put_count(&mut out, graph.edges().len())?;
    for edge in graph.edges() {
        put_edge(&mut out, edge, version)?;
    }
    if version > 1 {
        put_count(&mut out, graph.labels().len())?;
        graph.labels().iter().try_for_each(|label| put_label(&mut out, label))?;
    }
    let length = (out.len() + CHECKSUM_BYTES) as u64;
    out[LENGTH_AT..HEADER_BYTES].copy_from_slice(&length.to_le_bytes());
    out.extend(xxh3_64(&out).to_le_bytes());
    Ok(out)
}

fn put_edge(out: &mut Vec<u8>, edge: &Edge, version: u32) -> io::Result<()> {
    put_text(out, &edge.name)?;
    out.push(u8::from(edge.value.is_some()));
    out.extend(edge.value.iter().flat_map(|value| value.to_le_bytes()));
    put_count(out, edge.sql.len())?;
    edge.sql.iter().try_for_each(|sql| put_text(out, sql))?;
    put_items(out, &edge.items, version)
}

fn put_label(out: &mut Vec<u8>, label: &Label) -> io::Result<()> {
    put_text(out, &label.table)?;
    out.push(u8::from(label.column.is_some()));
    label.column.iter().try_for_each(|column| put_text(out, column))?;
    put_text(out, &label.kind)?;
    put_items(out, &label.items, VERSION)
}

fn put_items(out: &mut Vec<u8>, items: &ItemSet, version: u32) -> io::Result<()> {
    // Starting from no runs gives a set one encoding, however it was built.
    let mut items = items.clone();
    items.remove_run_compression();
    if version > 1 {
        items.optimize();
    }
    put_count(out, items.serialized_size())?;
    items.serialize_into(out)
}

fn put_text(out: &mut Vec<u8>, text: &str) -> io::Result<()> {
    put_count(out, text.len())?;
    out.extend(text.as_bytes());
    Ok(())
}

fn put_count(out: &mut Vec<u8>, count: usize) -> io::Result<()> {
    out.extend(u32::try_from(count).map_err(io::Error::other)?.to_le_bytes());
    Ok(())
}

pub fn read(file: &[u8]) -> Result<Hypergraph, Fault> {
    if file.starts_with(Part::SIGNATURE) {
        return Err(Fault::anywhere(
            "this is one shard, which lacks the conflicts of the others; join them all with \
             `qprice merge`",
        ));
    }
    let (version, body) = checked_body(file).map_err(Fault::anywhere)?;
    let mut cursor = Cursor { rest: body };
    let graph = cursor.graph(version).map_err(|problem| {
        let at = HEADER_BYTES + body.len() - cursor.rest.len();
        Fault::anywhere(format!("near byte {at}: {problem}"))
    })?;
    check_edges(graph.edges())?;
    Ok(graph)
}

/// Checks the version, the length and the checksum, and returns the version and the body.
fn checked_body(file: &[u8]) -> Result<(u32, &[u8]), String> {
    const REMEDY: &str = "copy it again, or make it again with `qprice conflicts`";
    let size = file.len();
    let cut_short = |_| format!("the file is truncated: it ends at byte {size}; {REMEDY}");
    let mut header = Cursor { rest: file.get(SIGNATURE.len()..).unwrap_or_default() };
    let version = header.number().map_err(cut_short)?;
    if version > VERSION {
        return Err(format!(
            "the file has version {version}, and this qprice reads up to version {VERSION}; \
             install a newer qprice"
        ));
    }
    let length = u64::from_le_bytes(header.array().map_err(cut_short)?);
    if (size as u64) < length {
        return Err(format!("the file is truncated: it ends at byte {size} of {length}; {REMEDY}"));
    }
    match file.split_last_chunk::<CHECKSUM_BYTES>() {
        Some((checked, checksum))
            if checked.len() >= HEADER_BYTES && xxh3_64(checked).to_le_bytes() == *checksum =>
        {
            Ok((version, &checked[HEADER_BYTES..]))
        }
        _ if version > 1 => Err(format!(
            "the file is corrupt: its checksum does not match; {REMEDY}. If it opens on another \
             machine, install a newer qprice"
        )),
        _ => Err(format!("the file is corrupt: its checksum does not match; {REMEDY}")),
    }
}

struct Cursor<'a> {
    rest: &'a [u8],
}

impl<'a> Cursor<'a> {
    fn graph(&mut self, version: u32) -> Result<Hypergraph, String> {
        let most_items = if version > 1 { u32::MAX } else { MAX_ITEMS };
        let items = check_count(self.number()?.into(), most_items, "items")?;
        let origin =
            self.optional(|this| Ok(Origin { database: this.text()?, support: this.text()? }))?;
        let edges = check_count(self.number()?.into(), MAX_EDGES, "edges")?;
        let edges = (0..edges).map(|_| self.edge(items)).collect::<Result<_, _>>()?;
        let labels = if version > 1 { self.number()? } else { 0 };
        let labels = (0..labels).map(|_| self.label(items)).collect::<Result<_, _>>()?;
        if !self.rest.is_empty() {
            return Err("more follows the last edge".to_owned());
        }
        let graph = Hypergraph::new(items, edges).with_labels(labels);
        Ok(origin.into_iter().fold(graph, Hypergraph::with_origin))
    }

    fn edge(&mut self, item_count: u32) -> Result<Edge, String> {
        let name = self.text()?;
        let value = self.optional(|this| this.array().map(f64::from_le_bytes))?;
        let sql = (0..self.number()?).map(|_| self.text()).collect::<Result<_, _>>()?;
        let items = self.items(&format!("edge {name:?}"), item_count)?;
        Ok(Edge { name, items, sql, value })
    }

    fn label(&mut self, item_count: u32) -> Result<Label, String> {
        let (table, column, kind) = (self.text()?, self.optional(Self::text)?, self.text()?);
        Ok(Label { table, column, kind, items: self.items("a label", item_count)? })
    }

    fn items(&mut self, owner: &str, count: u32) -> Result<ItemSet, String> {
        let items = ItemSet::deserialize_from(self.block()?)
            .map_err(|error| format!("the bitmap of {owner} is not valid: {error}"))?;
        match items.max().filter(|&last| last >= count) {
            Some(last) => Err(format!("{owner} holds item {last}, but there are {count} items")),
            None => Ok(items),
        }
    }

    fn optional<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        (self.array()? != [0]).then(|| read(self)).transpose()
    }

    fn text(&mut self) -> Result<String, String> {
        String::from_utf8(self.block()?.to_vec()).map_err(|_| "text is not UTF-8".to_owned())
    }

    fn block(&mut self) -> Result<&'a [u8], String> {
        let length = self.number()? as usize;
        Ok(self.rest.split_off(..length).ok_or("a block runs past the end of the file")?)
    }

    fn number(&mut self) -> Result<u32, String> {
        self.array().map(u32::from_le_bytes)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], String> {
        let (array, rest) = self.rest.split_first_chunk().ok_or("the file ends too soon")?;
        self.rest = rest;
        Ok(*array)
    }
}
