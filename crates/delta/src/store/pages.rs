//! Reads a table straight from the pages of the database file, in parallel.
//!
//! Stepping a statement costs several times what decoding a row does, and loading is much of a
//! whole job. This follows <https://www.sqlite.org/fileformat2.html> for rowid tables, and leaves to
//! SQLite what their pages do not hold. It checks all that SQLite would of the pages that it reads,
//! and also that the rowids are in order, without which a scan and a search would disagree.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use rayon::prelude::*;
use rusqlite::Connection;

use super::LoadError;
use super::coding::{Codebook, Part};
use super::field::varint;
use super::records::{Layout, Records};
use super::scan::{Loader, Piece};

const INTERIOR: u8 = 5;
const LEAF: u8 = 13;
/// How many bytes of leaves make one task.
const PIECE_BYTES: usize = 4 << 20;
/// The most bytes that are read at once, which should fit the processor's cache.
const READ_BYTES: usize = 128 << 10;

/// SQLite takes a deeper tree for a damaged one.
const MOST_LEVELS: usize = 20;

/// The `wanted` columns, or `None` if SQLite must read them.
pub(super) fn read(
    loader: &Loader<'_>,
    connection: &Connection,
    wanted: &[usize],
) -> Result<Option<Piece>, LoadError> {
    let Loader { database, table, texts, budget } = *loader;
    let open = || Pager::open(connection.path()?);
    let (Some(layout), Some(mut pager)) = (Layout::new(table, wanted), open()) else {
        return Ok(None);
    };
    let sql = "SELECT rootpage FROM sqlite_schema WHERE type = 'table' AND name = ?";
    let root = connection.query_row(sql, [&table.name], |row| row.get(0))?;
    let damaged =
        || database.damaged(format!("the pages of the table {} are malformed", table.name));
    let leaves = pager.leaves(root).ok_or_else(damaged)?;
    let pieces: Vec<&[Subtree]> = leaves.chunks(PIECE_BYTES / pager.page_size).collect();
    let books = Vec::from_iter(wanted.iter().map(|_| Codebook::default()));
    let decoder =
        |_| Some(Decoder { pager: open()?, records: Records::new(&layout, &books, texts), root });
    let decoders = (0..pieces.len().min(2 * rayon::current_num_threads())).map(decoder);
    let Some(mut decoders) = decoders.collect::<Option<Vec<_>>>() else { return Ok(None) };
    let mut all = Piece::new(wanted.len());
    let mut decoded = Vec::from_iter(decoders.iter().map(|_| Piece::new(wanted.len())));
    let mut expected = 0;
    // A few pieces at a time, so that only the finished columns take fresh memory. Each wave is
    // decoded while the one before is appended, which leaves threads little to wait for.
    for wave in pieces.chunks(decoders.len()) {
        budget.check()?;
        let (read, ()) = rayon::join(
            || decoders.par_iter_mut().zip(wave).try_for_each(|(it, leaves)| it.read(leaves)),
            || append(&mut all, &mut decoded, &books, expected),
        );
        match read {
            None if decoders.iter().any(|decoder| decoder.records.needs_sqlite) => return Ok(None),
            read => read.ok_or_else(damaged)?,
        }
        for (decoder, piece) in decoders.iter_mut().zip(&mut decoded) {
            std::mem::swap(&mut decoder.records.piece, piece);
        }
        expected = decoded[0].len * pieces.len() / 8 * 9;
    }
    append(&mut all, &mut decoded, &books, expected);
    let columns = all.columns.into_iter().zip(&books).map(|(part, book)| part.finish(book));
    Ok(Some(Piece { len: all.len, columns: columns.collect() }))
}

/// Moves the rows of `pieces` to the end of `all`, which first makes room for `expected`.
fn append(all: &mut Piece<Part>, pieces: &mut [Piece<Part>], books: &[Codebook], expected: usize) {
    let mut parts: Vec<Vec<&mut Part>> = books.iter().map(|_| Vec::new()).collect();
    for piece in pieces.iter_mut().filter(|piece| piece.len > 0) {
        all.len += std::mem::take(&mut piece.len);
        parts.iter_mut().zip(&mut piece.columns).for_each(|(parts, part)| parts.push(part));
    }
    all.columns.par_iter_mut().zip(parts).zip(books).for_each(|((column, parts), book)| {
        parts.into_iter().for_each(|part| column.append(part, book, expected));
    });
}

/// A page of a table's tree, and the rowids that the pages above it allow.
#[derive(Clone, Copy)]
struct Subtree {
    page: u32,
    /// Wider than a rowid, so that it can be past the greatest.
    first: i128,
    last: i128,
}

struct Pager {
    file: File,
    page_size: usize,
    /// The bytes of a page that are not reserved for extensions.
    usable: usize,
    page_count: usize,
}

impl Pager {
    fn open(path: &str) -> Option<Self> {
        let (mut file, mut header) = (File::open(path).ok()?, [0; 100]);
        file.read_exact(&mut header).ok()?;
        let page_size = match be16(&header, 16)? {
            1 => 1 << 16,
            size => size,
        };
        let is_utf8 = be32(&header, 56)? == 1;
        let page_count = (file.metadata().ok()?.len() as usize).checked_div(page_size)?;
        (is_utf8 && page_size >= 480 + usize::from(header[20])).then(|| Self {
            file,
            page_size,
            usable: page_size - usize::from(header[20]),
            page_count,
        })
    }

    /// Reads `count` consecutive pages.
    fn read(&mut self, first: u32, count: usize, buffer: &mut Vec<u8>) -> Option<()> {
        buffer.resize(count * self.page_size, 0);
        self.file
            .seek(SeekFrom::Start(u64::from(first.checked_sub(1)?) * self.page_size as u64))
            .ok()?;
        self.file.read_exact(buffer).ok()
    }

    /// The leaves of a tree, from left to right. They are all at one depth.
    fn leaves(&mut self, root: u32) -> Option<Vec<Subtree>> {
        let mut level = vec![Subtree { page: root, first: i64::MIN.into(), last: i64::MAX.into() }];
        let mut page = Vec::new();
        for _ in 0..MOST_LEVELS {
            let mut children = Vec::new();
            for &Subtree { page: number, mut first, last } in &level {
                self.read(number, 1, &mut page)?;
                let (page, cells) = (&page[..self.usable], be16(&page, 3)?);
                match page[0] {
                    LEAF if children.is_empty() => return Some(level),
                    INTERIOR if cells > 0 && children.len() <= self.page_count => {}
                    _ => return None,
                }
                for cell in 0..cells {
                    let start = be16(page, 12 + 2 * cell).filter(|&it| it >= 12 + 2 * cells)?;
                    let key = i128::from(varint(page, &mut (start + 4))? as i64);
                    children.push(Subtree { page: be32(page, start)?, first, last: key.min(last) });
                    first = first.max(key + 1);
                }
                children.push(Subtree { page: be32(page, 8)?, first, last });
            }
            level = children;
        }
        None
    }

    /// The whole of a record of `size` bytes that starts in `cell` and goes on in other pages.
    fn read_overflowing(&mut self, cell: &[u8], size: usize) -> Option<Vec<u8>> {
        let least = (self.usable - 12) * 32 / 255 - 23;
        let most = least + (size - least) % (self.usable - 4);
        let local = if most <= self.usable - 35 { most } else { least };
        let (mut record, mut next, mut page) =
            (cell.get(..local)?.to_vec(), be32(cell, local)?, Vec::new());
        while record.len() < size && record.len() / self.page_size <= self.page_count {
            self.read(next, 1, &mut page)?;
            next = be32(&page, 0)?;
            record.extend(&page[4..4 + (self.usable - 4).min(size - record.len())]);
        }
        (record.len() == size).then_some(record)
    }
}

/// Turns leaves into columns.
struct Decoder<'a> {
    pager: Pager,
    records: Records<'a>,
    root: u32,
}

impl Decoder<'_> {
    fn read(&mut self, leaves: &[Subtree]) -> Option<()> {
        let (page_size, usable, mut buffer) = (self.pager.page_size, self.pager.usable, Vec::new());
        let runs = leaves.chunk_by(|a, b| a.page.checked_add(1) == Some(b.page));
        for run in runs.flat_map(|run| run.chunks(READ_BYTES / page_size)) {
            self.pager.read(run[0].page, run.len(), &mut buffer)?;
            for (start, &leaf) in (0..).step_by(page_size).zip(run) {
                self.locate(&buffer[..start + usable], start, leaf)?;
            }
            self.records.decode(&buffer);
        }
        Some(())
    }

    /// Locates the records of the leaf that takes up `bytes` from `start` on.
    fn locate(
        &mut self,
        bytes: &[u8],
        start: usize,
        Subtree { page: number, mut first, last }: Subtree,
    ) -> Option<()> {
        let page = &bytes[start..];
        let cells =
            be16(page, 3).filter(|&it| page[0] == LEAF && (it > 0 || number == self.root))?;
        for cell in 0..cells {
            let mut at = be16(page, 8 + 2 * cell).filter(|&at| at >= 8 + 2 * cells)?;
            let (size, rowid) = (varint(page, &mut at)? as usize, varint(page, &mut at)? as i64);
            first = Some(i128::from(rowid)).filter(|it| (first..=last).contains(it))? + 1;
            if size <= self.pager.usable - 35 {
                self.records.locate(rowid, bytes, start + at..start + at + size)?;
            } else {
                let record = self.pager.read_overflowing(page.get(at..)?, size)?;
                self.records.decode(bytes);
                self.records.locate(rowid, &record, 0..size)?;
                self.records.decode(&record);
            }
        }
        Some(())
    }
}

#[inline]
fn be16(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?).into())
}

fn be32(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

#[cfg(test)]
mod tests {
    use qprice_db::{Database, Limits};

    use super::*;
    use crate::data::{Column, Datum, Texts};

    /// The columns of table `t` as this module reads them, if it does, and as SQLite does.
    fn both_ways(setup: &str, wanted: &[usize]) -> (Option<Vec<Column>>, Vec<Column>) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.db");
        qprice_db::configure_sqlite();
        Connection::open(&path).unwrap().execute_batch(setup).unwrap();
        let (database, texts) = (Database::open(&path).unwrap(), Texts::default());
        let (connection, table) = (database.connect().unwrap(), &database.schema().tables[0]);
        let budget = &Limits::default().into();
        let loader = Loader { database: &database, table, texts: &texts, budget };
        let direct = read(&loader, &connection, wanted).unwrap().map(|piece| piece.columns);
        (direct, loader.select(&connection, wanted).unwrap().unwrap().columns)
    }

    /// As text, which tells -0.0 from 0.0.
    fn values(columns: &[Column]) -> Vec<String> {
        columns.iter().map(|it| format!("{:?}", it.gather(0..it.len() as u32))).collect()
    }

    #[test]
    fn reads_what_sqlite_reads() {
        for page_size in [512, 4096, 65536] {
            let setup = format!(
                "PRAGMA page_size = {page_size};
                 CREATE TABLE t (id INTEGER PRIMARY KEY, twice AS (id * 2), long, real REAL, any);
                 WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
                 INSERT INTO t (id, long, real, any)
                 SELECT (i - 1500) * 3074457345618258, printf('%.*c%d', i * i % 701 * (1 + 150 * (i % 97 = 0)), 'x', i), i / 4.0,
                     CASE i % 6 WHEN 0 THEN NULL WHEN 1 THEN x'00ff' WHEN 2 THEN i % 4 / 2
                         WHEN 3 THEN -1 << (i / 6 % 64) WHEN 4 THEN (1 << (i / 6 % 63)) - 1 ELSE '' END
                 FROM n;
                 DELETE FROM t WHERE real BETWEEN 100 AND 200"
            );
            let (direct, expected) = both_ways(&setup, &[0, 2, 3, 4, 5]);
            assert_eq!(expected[0].len(), 2600);
            assert!(values(&direct.unwrap()) == values(&expected));
        }
    }

    #[test]
    fn a_column_is_coded_only_if_it_has_few_values_to_its_end() {
        // Wide rows make several pieces, so that threads share a book and fill it at different rows.
        let setup = "CREATE TABLE t (any, real REAL, full, late, slow, unique_, padding, last);
            WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 39999)
            INSERT INTO t SELECT
                CASE i % 13 WHEN 0 THEN NULL WHEN 1 THEN 0 WHEN 2 THEN 0.0 WHEN 3 THEN -0.0
                    WHEN 4 THEN '' WHEN 5 THEN x'' WHEN 6 THEN char(0) WHEN 7 THEN 1 << 62
                    WHEN 8 THEN printf('%13d', i % 3) WHEN 9 THEN printf('%14d', i % 3)
                    WHEN 10 THEN CAST(printf('%14d', i % 3) AS BLOB) ELSE printf('%99d', i % 3) END,
                i % 5 / 2.0, i % 4096, iif(i < 39999, i % 4096, 'one more'), i / 8, i,
                zeroblob(500), substr('abc', i % 4)
            FROM n";
        let (direct, expected) = both_ways(setup, &[0, 1, 2, 3, 4, 5, 7]);
        let direct = direct.unwrap();
        assert!(values(&direct) == values(&expected));
        let is_coded = Vec::from_iter(direct.iter().map(|it| matches!(it, Column::Coded(_))));
        assert_eq!(is_coded, [true, true, true, false, false, false, true]);
    }

    #[test]
    fn leaves_to_sqlite_what_the_pages_do_not_hold() {
        for setup in [
            "CREATE TABLE t (a); INSERT INTO t VALUES (1); ALTER TABLE t ADD b DEFAULT 2",
            "CREATE TABLE t (a, b AS (a + 1)); INSERT INTO t VALUES (1)",
            "CREATE TABLE t (a PRIMARY KEY, b) WITHOUT ROWID; INSERT INTO t VALUES (1, 2)",
        ] {
            let (direct, through_sqlite) = both_ways(setup, &[1]);
            assert!(direct.is_none());
            assert_eq!(through_sqlite[0].gather(0..1), [Datum::Int(2)]);
        }
    }
}
