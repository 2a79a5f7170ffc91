use crate::sandbox::{Sandbox, assert_mentions};

#[test]
fn every_shell_gets_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Sandbox::new().ok(&format!("completions {shell}"));
        assert_mentions(&script, &["qprice", "conflicts", "header-line"]);
    }
}
