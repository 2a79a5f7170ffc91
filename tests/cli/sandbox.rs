//! An empty folder in which a test runs `qprice`.

use std::path::PathBuf;
use std::process::{Command, Output};

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Makes a database by running `sql`.
    pub fn database(&self, name: &str, sql: &str) {
        rusqlite::Connection::open(self.path(name)).unwrap().execute_batch(sql).unwrap();
    }

    /// `qprice` with the arguments of `line`, which are split at spaces outside double quotes.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_qprice"));
        for (index, part) in line.split('"').enumerate() {
            match index % 2 {
                0 => command.args(part.split_whitespace()),
                _ => command.arg(part),
            };
        }
        command.current_dir(self.0.path());
        command
    }

    /// Runs a command that must succeed, and returns its standard output.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        String::from_utf8(self.exits(0, line).stdout).unwrap()
    }

    /// Runs a command that must succeed, and parses its standard output.
    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    /// Runs a command that must succeed, and returns its standard error.
    #[track_caller]
    pub fn notes(&self, line: &str) -> String {
        String::from_utf8(self.exits(0, line).stderr).unwrap()
    }

    /// Runs a command that must fail with status 1, and returns its standard error.
    #[track_caller]
    pub fn fails(&self, line: &str) -> String {
        String::from_utf8(self.exits(1, line).stderr).unwrap()
    }

    /// Runs a command that must be refused as wrong usage, and returns its standard error.
    #[track_caller]
    pub fn misused(&self, line: &str) -> String {
        String::from_utf8(self.exits(2, line).stderr).unwrap()
    }

    #[track_caller]
    fn exits(&self, status: i32, line: &str) -> Output {
        let output = self.command(line).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "qprice {line}\n{stderr}");
        output
    }
}

/// Asserts that `text` holds each of `parts`.
#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}
