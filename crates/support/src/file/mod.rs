//! The `.jsonl` file: a header line, then one neighbour a line.

mod decode;
mod encode;

use std::path::Path;

use rayon::prelude::*;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use self::decode::Decoder;
pub use self::encode::write_json;
use crate::{Error, Mix, Neighbour};

const FORMAT: &str = "qprice-support";
const VERSION: u64 = 1;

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
}

pub(crate) fn read(path: &Path) -> Result<(Header, Vec<Neighbour>), Error> {
    let text = qprice_files::read_text(path)?;
    let at = |line: usize| move |problem| Error::Malformed { path: path.into(), line, problem };
    let lines: Vec<(usize, &str)> = filled_lines(&text).collect();
    let Some(&(number, first)) = lines.first() else {
        return Err(at(1)("the file is empty; draw a support with `qprice support`".into()));
    };
    let header = read_header(first).map_err(at(number))?;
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
        Some(_) => serde_json::from_str(line).map(Some).map_err(|error| decode::describe(&error)),
    }
}

pub(crate) fn write(path: &Path, header: &Header, neighbours: &[Neighbour]) -> Result<(), Error> {
    #[derive(Serialize)]
    struct Line<'a> {
        format: &'static str,
        version: u64,
        #[serde(flatten)]
        header: &'a Header,
    }
    Ok(qprice_files::write_whole(path, |out| {
        serde_json::to_writer(&mut *out, &Line { format: FORMAT, version: VERSION, header })?;
        out.write_all(b"\n")?;
        for round in neighbours.chunks(16 * BATCH) {
            let batches: Vec<_> = round.par_chunks(BATCH).map(encode::lines).collect();
            batches.into_iter().try_for_each(|batch| out.write_all(&batch?))?;
        }
        Ok(())
    })?)
}
