//! Cutting SQL into the pieces within which a parameter is written in one way.

/// A stretch of SQL text.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// Where it starts in the text that was cut.
    pub offset: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Code,
    /// A string or a name, with the character that closes it.
    Quoted(char),
    Comment,
    Semicolon,
}

impl Piece<'_> {
    /// Whether SQLite would see anything in it.
    pub fn is_sql(&self) -> bool {
        self.kind != Kind::Comment && !self.text.trim().is_empty()
    }
}

/// The pieces of `sql`. A doubled quote ends one piece and starts another of the same kind.
pub(super) fn pieces(sql: &str) -> impl Iterator<Item = Piece<'_>> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let rest = &sql[offset..];
        let through = |opening: usize, closing: &str| {
            rest[opening..].find(closing).map_or(rest.len(), |at| opening + at + closing.len())
        };
        let (kind, length) = match rest.as_bytes() {
            [] => return None,
            [b';', ..] => (Kind::Semicolon, 1),
            [b'-', b'-', ..] => (Kind::Comment, rest.find('\n').unwrap_or(rest.len())),
            [b'/', b'*', ..] => (Kind::Comment, through(2, "*/")),
            [b'[', ..] => (Kind::Quoted(']'), through(1, "]")),
            &[quote @ (b'\'' | b'"' | b'`'), ..] => {
                (Kind::Quoted(quote.into()), through(1, &rest[..1]))
            }
            bytes => {
                let starts_another = |at: &usize| {
                    matches!(
                        bytes[*at..],
                        [b';' | b'[' | b'\'' | b'"' | b'`', ..]
                            | [b'-', b'-', ..]
                            | [b'/', b'*', ..]
                    )
                };
                (Kind::Code, (1..bytes.len()).find(starts_another).unwrap_or(bytes.len()))
            }
        };
        let piece = Piece { kind, text: &rest[..length], offset };
        offset += length;
        Some(piece)
    })
}
