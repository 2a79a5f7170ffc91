//! What all commands share.

use crate::sandbox::{Sandbox, assert_mentions};

#[test]
fn wrong_usage_has_its_own_status() {
    let sandbox = Sandbox::new();
    assert_mentions(&sandbox.misused("no-such-command"), &["no-such-command"]);
    assert_mentions(&sandbox.misused("--threads 0"), &["--threads"]);
}
