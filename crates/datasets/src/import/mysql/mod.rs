//! What is peculiar to MySQL's dumps, as mysqldump, MariaDB, phpMyAdmin and Adminer write them.

#[cfg(test)]
mod exactness_tests;
mod lexer;
mod session;
#[cfg(test)]
mod tests;
mod types;

pub use lexer::{enter_versioned_comment, token, unescape};
pub use session::{client_command, has_mode, set};
pub use types::parse_type;
