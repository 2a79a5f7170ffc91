//! What is peculiar to PostgreSQL's dumps: the plain format of pg_dump, with COPY or with INSERT.

mod copy;
mod lexer;
mod session;
mod statements;
#[cfg(test)]
mod tests;
mod types;

pub use copy::{copy_row, has_copy_rows, skip_copy_rows};
pub use lexer::token;
pub use session::{client_command, set};
pub use statements::{apply, create_table};
pub use types::{boolean, bytea, money, parse_type};
