//! Follows docs/tutorial.md in an empty folder.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::sandbox::Sandbox;

/// Printed after each `sh` block, to tell their outputs apart.
const MARK: &str = "=== next block ===";

/// Each `sh` block runs in one shell, and prints every line of the `text` blocks that follow it.
#[test]
fn the_commands_run_and_print_what_the_page_shows() {
    let mut steps: Vec<(&str, String)> = Vec::new();
    for block in include_str!("../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => steps.push((commands, String::new())),
            (_, shown) => steps.last_mut().unwrap().1 += shown,
        }
    }
    let script: String =
        steps.iter().map(|(commands, _)| format!("{commands}echo {MARK}\n")).collect();
    let folder = Path::new(env!("CARGO_BIN_EXE_qprice")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let sandbox = Sandbox::new();
    let mut shell = Command::new("sh");
    let output = shell
        .args(["-ec", &script])
        .env("PATH", path)
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    for ((commands, shown), printed) in
        steps.iter().zip(str::from_utf8(&output.stdout).unwrap().split(MARK))
    {
        for line in shown.lines().filter(|line| !line.is_empty()) {
            let found = printed.lines().any(|printed| words(printed) == words(line));
            assert!(found, "{commands}does not print {line:?}, but:{printed}");
        }
    }
    assert_eq!(sandbox.read("all-sales.csv").lines().count(), 13);
}
