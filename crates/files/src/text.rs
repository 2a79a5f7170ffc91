//! Text, whole or a line at a time.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::encoding::Guesser;
use crate::{ByteReader, Encoding, Error, Setting};

const PIECE: u64 = 1 << 20;

/// Reads a text file in UTF-8, UTF-16 or Windows-1252, gzipped or not. Lines end in `\n`, however
/// they ended in the file.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, Error> {
    let mut reader = TextReader::open(path, None)?;
    let mut text = String::new();
    loop {
        reader.read_piece()?;
        let mut piece = std::mem::take(&mut reader.piece);
        if piece.is_empty() {
            return Ok(text);
        } else if piece.contains('\r') {
            piece = piece.replace("\r\n", "\n").replace('\r', "\n");
        }
        reader.line += piece.bytes().filter(|&byte| byte == b'\n').count() as u64;
        text.push_str(&piece);
    }
}

/// Streams the lines of a text file, decoded as by [`read_text`].
pub struct TextReader {
    path: PathBuf,
    bytes: ByteReader,
    guesser: Guesser,
    /// Bytes read past the last whole line.
    undecoded: Vec<u8>,
    /// Whole lines, of which those before `position` have been handed out.
    piece: String,
    position: usize,
    line: u64,
}

impl TextReader {
    /// Opens a file or a pipe. Without an `encoding` it is detected.
    pub fn open(path: impl AsRef<Path>, encoding: Option<Encoding>) -> Result<Self, Error> {
        Ok(Self {
            path: path.as_ref().to_owned(),
            bytes: ByteReader::open(path, encoding)?,
            guesser: Guesser::default(),
            undecoded: Vec::new(),
            piece: String::new(),
            position: 0,
            line: 0,
        })
    }

    /// The next line with its ending, which is `\n`, `\r\n`, `\r` or, on the last line, nothing.
    pub fn next_line(&mut self) -> Result<Option<&str>, Error> {
        if self.position == self.piece.len() {
            self.read_piece()?;
        }
        let rest = &self.piece[self.position..];
        let length = match rest.bytes().position(is_line_end) {
            Some(end) if rest[end..].starts_with("\r\n") => end + 2,
            Some(end) => end + 1,
            None if rest.is_empty() => return Ok(None),
            None => rest.len(),
        };
        self.position += length;
        self.line += 1;
        Ok(Some(&rest[..length]))
    }

    /// The number, from 1, of the line last read.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The file's name.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The code page that has been assumed because the file, so far, is not UTF-8.
    pub fn assumed_encoding(&self) -> Option<Encoding> {
        self.guesser.has_guessed().then_some(Encoding::WINDOWS_1252)
    }

    fn read_piece(&mut self) -> Result<(), Error> {
        let end = self.read_whole_lines()?;
        let bytes = &self.undecoded[..end];
        self.piece = self.guesser.decode(bytes).map_err(|offset| {
            let line =
                self.line + 1 + bytes[..offset].iter().filter(|&&b| b == b'\n').count() as u64;
            let problem = "the text is in an encoding other than UTF-8, UTF-16 or Windows-1252; \
                           save the file as UTF-8";
            Error::at(&self.path, line, problem.into(), Setting::Encoding)
        })?;
        self.position = 0;
        self.undecoded.drain(..end);
        Ok(())
    }

    /// Reads on until `undecoded` starts with whole lines, and returns their length.
    fn read_whole_lines(&mut self) -> Result<usize, Error> {
        loop {
            let searched = self.undecoded.len().saturating_sub(1);
            let read = self.bytes.by_ref().take(PIECE).read_to_end(&mut self.undecoded);
            if (read.map_err(Error::reading(&self.path))? as u64) < PIECE {
                return Ok(self.undecoded.len());
            }
            // A `\r` at the very end may be half of a `\r\n`.
            let fresh = &self.undecoded[searched..];
            let fresh = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            if let Some(end) = fresh.iter().rposition(|&byte| is_line_end(byte)) {
                return Ok(searched + end + 1);
            }
        }
    }
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn read(bytes: &[u8]) -> Result<String, Error> {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(bytes).unwrap();
        read_text(file.path())
    }

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "select 'São Paulo';\nselect '€';";
        let marked = format!("\u{feff}{text}");
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved: [Vec<u8>; 9] = [
            text.into(),
            marked.as_str().into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            little(&marked),
            little(text),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            encoding_rs::WINDOWS_1252.encode(text).0.into(),
            gzip(marked.as_bytes()),
        ];
        for bytes in saved {
            assert_eq!(read(&bytes).unwrap(), text, "{bytes:x?}");
        }
    }

    #[test]
    fn nothing_is_lost_between_pieces() {
        for padding in 0..4 {
            let text = "x".repeat(padding) + &"é\r\n".repeat(PIECE as usize / 4 + 5);
            assert!(read(text.as_bytes()).unwrap() == text.replace('\r', ""));
        }
        let long_line = "é".repeat(PIECE as usize + 1);
        assert!(read(long_line.as_bytes()).unwrap() == long_line);
    }

    #[test]
    fn what_cannot_be_read_is_named() {
        let message = |bytes: &[u8]| read(bytes).unwrap_err().to_string();
        assert!(message(b"city\n\xcc\xee\xf1\xea\xe2\xe0\n").contains("line 2: the text is in an"));
        assert!(message(b"SQLite format 3\0...").contains("is a SQLite database"));
        assert!(message(b"\xff\xfea\0\n\0b").contains("line 2 is not UTF-16LE"));
        assert!(message(&gzip(&[b'a'; 1000])[..20]).contains("cannot read"));
    }
}
