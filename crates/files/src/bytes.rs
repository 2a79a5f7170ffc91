//! A file's bytes, without the wrappings that the file itself marks.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

use crate::{Encoding, Error};

type Stream = Box<dyn Read + Send>;

const BUFFER: usize = 1 << 18;

/// Files that people pass for text by mistake, by their first bytes.
const NOT_TEXT: [(&[u8], &str); 21] = [
    (b"SQLite format 3\0", "a SQLite database"),
    (b"PK\x03\x04", "a ZIP archive or a workbook (unpack it, or save it as CSV)"),
    (b"\xD0\xCF\x11\xE0", "an Excel or Word document (save it as CSV or plain text)"),
    (b"PAR1\x15", "a Parquet file"),
    (b"ARROW1", "an Arrow or Feather file (save it as Parquet or CSV)"),
    (b"Obj\x01", "an Avro file (save it as Parquet or CSV)"),
    (b"\x89HDF", "an HDF5 file (save it as Parquet or CSV)"),
    (b"<stata_dta>", "a Stata file (save it as CSV)"),
    (b"$FL2", "an SPSS file (save it as CSV)"),
    (b"X\n\0\0\0", "an R data file (save it as CSV)"),
    (b"RDX3\n", "an R data file (save it as CSV)"),
    (b"\x80\x04\x95", "a Python pickle (save it as Parquet or CSV)"),
    (b"\x80\x05\x95", "a Python pickle (save it as Parquet or CSV)"),
    (b"\x93NUMPY", "a NumPy array (save it as CSV)"),
    (b"PGDMP", "a pg_dump archive (make it a script with `pg_restore -f dump.sql`)"),
    (b"BZh91AY", "a bzip2 archive (unpack it first)"),
    (b"7z\xBC\xAF", "a 7-Zip archive (unpack it first)"),
    (b"%PDF-", "a PDF document"),
    (b"\xFD7zXZ\0", "an xz archive (unpack it first)"),
    (b"\x28\xB5\x2F\xFD", "a Zstandard archive (unpack it first)"),
    (b"\xFF\xFE\0\0", "in UTF-32 (save it as UTF-8)"),
];

/// Streams a text file with gzip undone, its byte-order mark dropped and UTF-16 turned into UTF-8.
///
/// Other bytes pass as they are, for formats that state their own encoding or hold binary data.
pub struct ByteReader {
    source: BufReader<Stream>,
    is_utf8: bool,
}

impl ByteReader {
    /// Opens a file or a pipe. An `encoding` is converted to UTF-8 too, unless a byte-order mark
    /// contradicts it.
    pub fn open(path: impl AsRef<Path>, encoding: Option<Encoding>) -> Result<Self, Error> {
        let path = path.as_ref();
        let failed = Error::reading(path);
        let mut source: Stream = Box::new(File::open(path).map_err(&failed)?);
        let mut head = read_head(&mut source).map_err(&failed)?;
        if head.starts_with(b"\x1F\x8B") {
            source = Box::new(MultiGzDecoder::new(Cursor::new(head).chain(source)));
            head = read_head(&mut source).map_err(&failed)?;
        }
        if let Some(kind) = binary_format(&head) {
            return Err(Error::NotText { path: path.to_owned(), kind });
        }
        let (marked, mark_length) = encoding_rs::Encoding::for_bom(&head).unzip();
        let encoding = marked.or(encoding.map(|stated| stated.0)).or_else(|| unmarked_utf16(&head));
        head.drain(..mark_length.unwrap_or(0));
        source = Box::new(Cursor::new(head).chain(source));
        if let Some(encoding) = encoding.filter(|&encoding| encoding != encoding_rs::UTF_8) {
            source = Box::new(Transcoder::new(source, encoding));
        }
        Ok(Self { source: BufReader::with_capacity(BUFFER, source), is_utf8: encoding.is_some() })
    }

    /// Whether the text that comes out is known to be UTF-8, whatever it may say of itself.
    pub fn is_utf8(&self) -> bool {
        self.is_utf8
    }
}

impl Read for ByteReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer)
    }
}

impl BufRead for ByteReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.source.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.source.consume(amount);
    }
}

fn read_head(source: &mut Stream) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    source.take(512).read_to_end(&mut head)?;
    Ok(head)
}

fn binary_format(head: &[u8]) -> Option<&'static str> {
    let holds = |offset: usize, magic| head.get(offset..).is_some_and(|it| it.starts_with(magic));
    if holds(257, b"ustar\0".as_slice()) || holds(257, b"ustar  \0") {
        return Some("a tar archive (unpack it first)");
    } else if holds(8, b"DUCK") && head.contains(&0) {
        return Some("a DuckDB database (export it as Parquet)");
    }
    NOT_TEXT.iter().find(|(magic, _)| holds(0, magic)).map(|&(_, kind)| kind)
}

/// In UTF-16 every other byte of Latin text is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if odd > head.len() / 4 => Some(UTF_16LE),
        (even, 0) if even > head.len() / 4 => Some(UTF_16BE),
        _ => None,
    }
}

/// Turns a stream in some encoding into UTF-8, and fails on bytes that the encoding lacks.
struct Transcoder {
    source: BufReader<Stream>,
    /// `None` once the source has ended.
    decoder: Option<Decoder>,
    decoded: Cursor<String>,
    line: usize,
}

impl Transcoder {
    fn new(source: Stream, encoding: &'static encoding_rs::Encoding) -> Self {
        Self {
            source: BufReader::with_capacity(BUFFER, source),
            decoder: Some(encoding.new_decoder_without_bom_handling()),
            decoded: Cursor::default(),
            line: 1,
        }
    }
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder
            && self.decoded.fill_buf()?.is_empty()
        {
            let input = self.source.fill_buf()?;
            let (mut text, last) = (String::with_capacity(BUFFER), input.is_empty());
            let (result, used) =
                decoder.decode_to_string_without_replacement(input, &mut text, last);
            self.source.consume(used);
            self.line += text.matches('\n').count();
            if let DecoderResult::Malformed(..) = result {
                let problem = format!("line {} is not {}", self.line, decoder.encoding().name());
                return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
            }
            self.decoded = Cursor::new(text);
            if last {
                self.decoder = None;
            }
        }
        self.decoded.read(buffer)
    }
}
