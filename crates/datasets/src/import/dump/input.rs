//! A dump's bytes, with a little lookahead and a line count.

use std::io::Read;
use std::path::{Path, PathBuf};

use qprice_files::ByteReader;

use crate::Error;
use crate::cancel::Cancel;

/// More than the longest stretch that the lexer has to see at once.
const LOOKAHEAD: usize = 128;
const CHUNK: u64 = 1 << 18;

pub struct Input {
    path: PathBuf,
    source: ByteReader,
    buffer: Vec<u8>,
    position: usize,
    is_exhausted: bool,
    line: u64,
    cancel: Cancel,
}

impl Input {
    pub fn open(path: &Path, cancel: Cancel) -> Result<Self, Error> {
        let (path, source) = (path.to_owned(), ByteReader::open(path, None)?);
        Ok(Self {
            path,
            source,
            buffer: Vec::new(),
            position: 0,
            is_exhausted: false,
            line: 1,
            cancel,
        })
    }

    pub fn is_utf8(&self) -> bool {
        self.source.is_utf8()
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn error(&self, line: u64, problem: impl Into<String>) -> Error {
        Error::at(&self.path, line, problem)
    }

    pub fn never_closed(&self, line: u64, what: &str) -> Error {
        self.error(line, format!("{what} is never closed; the file may have been cut short"))
    }

    /// The bytes that come next: at least [`LOOKAHEAD`] of them, unless the file ends sooner.
    pub fn ahead(&mut self) -> Result<&[u8], Error> {
        if self.buffer.len() - self.position < LOOKAHEAD && !self.is_exhausted {
            self.cancel.check()?;
            self.buffer.drain(..self.position);
            self.position = 0;
            let read = self.source.by_ref().take(CHUNK).read_to_end(&mut self.buffer);
            self.is_exhausted = (read.map_err(Error::reading(&self.path))? as u64) < CHUNK;
        }
        Ok(&self.buffer[self.position..])
    }

    /// Passes over bytes that [`ahead`](Self::ahead) has shown, and returns them.
    pub fn advance(&mut self, length: usize) -> &[u8] {
        let passed = &self.buffer[self.position..self.position + length];
        self.position += length;
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count() as u64;
        passed
    }

    /// Moves bytes to `taken` for as long as they are `wanted`.
    pub fn take_while(
        &mut self,
        taken: &mut Vec<u8>,
        wanted: impl Fn(u8) -> bool,
    ) -> Result<(), Error> {
        loop {
            let ahead = self.ahead()?;
            let length = ahead.iter().take_while(|&&byte| wanted(byte)).count();
            let is_done = length < ahead.len() || ahead.is_empty();
            taken.extend_from_slice(self.advance(length));
            if is_done {
                return Ok(());
            }
        }
    }

    pub fn rest_of_line(&mut self) -> Result<String, Error> {
        let mut line = Vec::new();
        self.take_while(&mut line, |byte| byte != b'\n' && byte != b'\r')?;
        Ok(String::from_utf8_lossy(&line).trim().to_owned())
    }
}
