//! PostgreSQL's own strings and escapes.

use crate::Error;
use crate::import::dump::lexer::{Lexer, is_in_word};
use crate::import::dump::token::{Text, Token};

/// Reads the next token, if only PostgreSQL has its kind.
pub fn token(lexer: &mut Lexer) -> Result<Option<Token>, Error> {
    let ahead = lexer.input.ahead()?;
    let escapes = match *ahead {
        [b'e' | b'E', b'\'', ..] => Some(unescape as _),
        // A bit string is stored as its digits.
        [b'b' | b'B', b'\'', ..] => None,
        [b'$', ..] => {
            let tag = dollar_tag(ahead).map(<[u8]>::to_vec);
            return tag.map(|tag| dollar_quoted(lexer, &tag)).transpose();
        }
        _ => return Ok(None),
    };
    lexer.input.advance(1);
    Ok(Some(Token::Text(lexer.string(escapes)?)))
}

/// An escape of a string that starts with `E`.
pub fn unescape(escape: &[u8], bytes: &mut Vec<u8>) -> usize {
    let length = match escape[0] {
        b'u' => 4,
        b'U' => 8,
        b'v' => 0,
        _ => return unescape_byte(escape, bytes),
    };
    match digits(&escape[1..], 16, length) {
        (code, found) if found == length && length > 0 => {
            let letter = char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER);
            bytes.extend(letter.encode_utf8(&mut [0; 4]).bytes());
            1 + length
        }
        _ => {
            bytes.push(escape[0]);
            1
        }
    }
}

/// An escape of COPY's text format.
pub fn unescape_byte(escape: &[u8], bytes: &mut Vec<u8>) -> usize {
    let (code, length) = match *escape {
        [b'0'..=b'7', ..] => digits(escape, 8, 3),
        [b'x', next, ..] if next.is_ascii_hexdigit() => {
            let (code, length) = digits(&escape[1..], 16, 2);
            (code, 1 + length)
        }
        _ => {
            let control = b"btnvfr".iter().position(|&letter| letter == escape[0]);
            (control.map_or(escape[0].into(), |position| 8 + position as u32), 1)
        }
    };
    bytes.push(code as u8);
    length
}

/// The value of the digits that start `text`, of which there may be `most`, and their number.
fn digits(text: &[u8], radix: u32, most: usize) -> (u32, usize) {
    let digits = text.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
    digits.fold((0, 0), |(value, count), digit| (value * radix + digit, count + 1))
}

/// The `$$` or `$name$` that starts `text`.
fn dollar_tag(text: &[u8]) -> Option<&[u8]> {
    let name =
        text[1..].iter().take(63).take_while(|&&byte| is_in_word(byte) && byte != b'$').count();
    (text.get(1 + name) == Some(&b'$')).then(|| &text[..name + 2])
}

fn dollar_quoted(lexer: &mut Lexer, tag: &[u8]) -> Result<Token, Error> {
    let (line, mut bytes) = (lexer.input.line(), Vec::new());
    lexer.input.advance(tag.len());
    loop {
        lexer.input.take_while(&mut bytes, |byte| byte != b'$')?;
        match lexer.input.ahead()? {
            [] => return Err(lexer.input.never_closed(line, "a string")),
            ahead if ahead.starts_with(tag) => break,
            _ => bytes.extend(lexer.input.advance(1)),
        }
    }
    lexer.input.advance(tag.len());
    Ok(Token::Text(Text { bytes, charset: lexer.charset }))
}
