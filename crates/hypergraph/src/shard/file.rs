//! A shard's file: a header, and then its hypergraph as a `.qph` file. Numbers are little-endian.
//!
//! ```text
//! header  signature, version: u32, number: u32, count: u32,
//!         checksum: u64 (XXH3 of all that precedes it)
//! ```

use std::fs;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::{Part, Shard};
use crate::error::Fault;
use crate::{Error, Hypergraph};

const VERSION: u32 = 1;
const HEADER_BYTES: usize = 28;

impl Part {
    /// It opens as a `.qph` file does, with `PART` where that has its version. So the reader of
    /// hypergraphs gets it, and can say what it is.
    pub(crate) const SIGNATURE: &[u8; 8] = b"\x89QPHPART";

    /// Reads what [`Part::write`] wrote.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = fs::read(path).map_err(|cause| Fault::Read(cause).in_file(path))?;
        let shard = read_header(&file).map_err(|problem| Fault::anywhere(problem).in_file(path))?;
        Ok(Self { shard, graph: Hypergraph::from_bytes(path, &file[HEADER_BYTES..])? })
    }

    /// Writes its file, whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(qprice_files::write_whole(path, |out| {
            out.write_all(&header(self.shard))?;
            out.write_all(&self.graph.to_bytes()?)
        })?)
    }
}

fn header(Shard { number, count }: Shard) -> Vec<u8> {
    let mut header = Part::SIGNATURE.to_vec();
    header.extend([VERSION, number, count].into_iter().flat_map(u32::to_le_bytes));
    header.extend(xxh3_64(&header).to_le_bytes());
    header
}

fn read_header(file: &[u8]) -> Result<Shard, String> {
    let Some(rest) = file.strip_prefix(Part::SIGNATURE) else {
        return Err("this is not a shard; give only what `qprice conflicts --shard` wrote".into());
    };
    let mut numbers = rest.as_chunks().0.iter().copied().map(u32::from_le_bytes);
    if let Some(version) = numbers.next().filter(|&version| version > VERSION) {
        return Err(format!(
            "the shard has version {version}, and this qprice reads up to version {VERSION}; \
             install a newer qprice"
        ));
    }
    let shard = numbers.next().zip(numbers.next());
    shard
        .and_then(|(number, count)| Shard::new(number, count).ok())
        .filter(|&shard| file.starts_with(&header(shard)))
        .ok_or_else(|| "the shard's header is damaged; copy or compute it again".to_owned())
}
