//! The `.jsonl` file: a header line, then one neighbour a line. A complete support is a header alone.

mod decode;
mod encode;

use std::io::{self, Write};
use std::path::Path;

use qprice_db::Database;
use rayon::prelude::*;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use self::decode::Decoder;
pub use self::encode::write_json;
use crate::complete::Extent;
use crate::{Error, Mix, Neighbour, Sampling, Spread};

const FORMAT: &str = "qprice-support";
/// Version 2 is for complete supports. Any other is written as version 1, which more programs read.
const VERSION: u64 = 2;

/// How many lines one thread reads or writes at a time.
const BATCH: usize = 2048;

/// How a support was drawn. It holds no count, so that the head of a file is a support too.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Header {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// The database's fingerprint.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub database: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mix: Option<Mix>,
    /// Only recorded, and only if it is not the default.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub spread: Option<&'static str>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub complete: Option<Extent>,
}

impl Header {
    /// `tables` are positions in the schema.
    pub fn of(database: &Database, sampling: &Sampling, tables: &[usize]) -> Self {
        Self {
            seed: Some(sampling.seed),
            database: Some(database.fingerprint().to_owned()),
            tables: tables.iter().map(|&at| database.schema().tables[at].name.clone()).collect(),
            mix: Some(sampling.mix),
            spread: (sampling.spread != Spread::default()).then(|| sampling.spread.name()),
            complete: None,
        }
    }
}

pub(crate) fn read(path: &Path) -> Result<(Header, Vec<Neighbour>), Error> {
    let text = qprice_files::read_text(path)?;
    let at = |line: usize| move |problem| Error::Malformed { path: path.into(), line, problem };
    let lines: Vec<(usize, &str)> = filled_lines(&text).collect();
    let Some(&(number, first)) = lines.first() else {
        return Err(at(1)("the file is empty; draw a support with `qprice support`".into()));
    };
    let header = read_header(first).map_err(at(number))?;
    if let (Some(Header { complete: Some(_), .. }), Some(&(number, _))) = (&header, lines.get(1)) {
        return Err(at(number)(
            "a complete support has no lines after its header; list its neighbours with \
             `qprice neighbours`, and add to that file"
                .into(),
        ));
    }
    let batches: Vec<Result<Vec<Neighbour>, Error>> = lines[usize::from(header.is_some())..]
        .par_chunks(BATCH)
        .map(|batch| {
            let mut decoder = Decoder::default();
            batch
                .iter()
                .map(|&(number, line)| decoder.neighbour(line).map_err(at(number)))
                .collect()
        })
        .collect();
    let mut neighbours = Vec::with_capacity(lines.len());
    for batch in batches {
        neighbours.append(&mut batch?);
    }
    Ok((header.unwrap_or_default(), neighbours))
}

/// The line on which `item` stands. Reads the file again, so it is for errors only.
pub(crate) fn line_of(path: &Path, item: usize) -> Option<usize> {
    let text = qprice_files::read_text(path).ok()?;
    let mut lines = filled_lines(&text).peekable();
    let header = read_header(lines.peek()?.1).ok()?;
    Some(lines.nth(item + usize::from(header.is_some()))?.0)
}

fn filled_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty())
}

/// Reads the first line, which is a header if it names a format and has no changes.
fn read_header(line: &str) -> Result<Option<Header>, String> {
    #[derive(Deserialize)]
    struct Label {
        format: String,
        version: Option<serde_json::Value>,
        changes: Option<IgnoredAny>,
    }
    let Ok(Label { format, version, changes: None }) = serde_json::from_str(line) else {
        return Ok(None);
    };
    match version.and_then(|version| version.as_u64()) {
        _ if format != FORMAT => Err(format!("the format is `{format}`, not `{FORMAT}`")),
        None => Err("the header needs a version, which is a whole number".into()),
        Some(version) if version > VERSION => Err(format!(
            "this support is of version {version}, and this qprice reads up to version \
             {VERSION}; upgrade qprice"
        )),
        Some(VERSION) => read_complete(line).map(Some).ok_or_else(|| {
            "this is not the header of a complete support, as version 2 is; make it again with \
             `qprice support --complete`, or upgrade qprice"
                .into()
        }),
        Some(_) => serde_json::from_str(line).map(Some).map_err(|error| decode::describe(&error)),
    }
}

fn read_complete(line: &str) -> Option<Header> {
    #[derive(Deserialize)]
    struct Rest {
        complete: Extent,
    }
    let header: Header = serde_json::from_str(line).ok()?;
    let Rest { complete } = serde_json::from_str(line).ok()?;
    let is_whole = header.database.is_some() && header.tables.len() == complete.rows.len();
    is_whole.then_some(Header { complete: Some(complete), ..header })
}

pub(crate) fn write(path: &Path, header: &Header, neighbours: &[Neighbour]) -> Result<(), Error> {
    Ok(qprice_files::write_whole(path, |out| {
        write_header(out, header)?;
        write_lines(out, neighbours)
    })?)
}

pub(crate) fn write_header(out: &mut dyn Write, header: &Header) -> io::Result<()> {
    #[derive(Serialize)]
    struct Line<'a> {
        format: &'static str,
        version: u64,
        #[serde(flatten)]
        header: &'a Header,
    }
    let version = if header.complete.is_some() { VERSION } else { 1 };
    serde_json::to_writer(&mut *out, &Line { format: FORMAT, version, header })?;
    out.write_all(b"\n")
}

pub(crate) fn write_lines(out: &mut dyn Write, neighbours: &[Neighbour]) -> io::Result<()> {
    for round in neighbours.chunks(16 * BATCH) {
        let batches: Vec<_> = round.par_chunks(BATCH).map(encode::lines).collect();
        batches.into_iter().try_for_each(|batch| out.write_all(&batch?))?;
    }
    Ok(())
}
