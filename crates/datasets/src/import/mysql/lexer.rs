//! MySQL's own tokens, escapes and comments.

use crate::Error;
use crate::import::dump::charset::Charset;
use crate::import::dump::lexer::{Lexer, is_in_word};
use crate::import::dump::token::{Text, Token};
use crate::import::radix;

/// Reads the next token, if only MySQL has its kind.
pub fn token(lexer: &mut Lexer) -> Result<Option<Token>, Error> {
    Ok(Some(match *lexer.input.ahead()? {
        [b'`', ..] => Token::Name(lexer.quoted(None)?.lossy()),
        [b'@', ..] => {
            lexer.input.advance(1);
            let mut name = Vec::new();
            lexer.input.take_while(&mut name, |byte| is_in_word(byte) || b"@.".contains(&byte))?;
            let name = String::from_utf8_lossy(&name).to_lowercase();
            Token::Variable(name.replace("@session.", "@").replace("@local.", "@"))
        }
        [b'_', ..] => word_or_introduced(lexer)?,
        _ => return bytes(lexer),
    }))
}

/// Passes over `/*!50003`, after which a comment holds SQL, if that comes next.
pub fn enter_versioned_comment(lexer: &mut Lexer) -> Result<bool, Error> {
    let ahead = lexer.input.ahead()?;
    let versioned = ahead.strip_prefix(b"/*!").or_else(|| ahead.strip_prefix(b"/*M!"));
    // MariaDB hides a command for its client behind a version that no server has.
    let Some(versioned) = versioned.filter(|it| !it.starts_with(b"999999")) else {
        return Ok(false);
    };
    let digits = versioned.iter().take(6).take_while(|byte| byte.is_ascii_digit()).count();
    let length = ahead.len() - versioned.len() + digits;
    lexer.input.advance(length);
    lexer.in_versioned_comment = true;
    Ok(true)
}

pub fn unescape(escape: &[u8], bytes: &mut Vec<u8>) -> usize {
    // These two keep their backslash, for LIKE.
    if matches!(escape[0], b'%' | b'_') {
        bytes.push(b'\\');
    }
    bytes.push(match escape[0] {
        b'0' => 0,
        b'b' => 8,
        b't' => b'\t',
        b'n' => b'\n',
        b'r' => b'\r',
        b'Z' => 26,
        other => other,
    });
    1
}

/// Reads `x'1F'`, `b'101'`, `0x1F` or `0b101`, if one comes next.
fn bytes(lexer: &mut Lexer) -> Result<Option<Token>, Error> {
    let spelt = |base: u8, digits| radix::bytes(digits, if base | 0x20 == b'x' { 16 } else { 2 });
    match *lexer.input.ahead()? {
        [base @ (b'x' | b'X' | b'b' | b'B'), b'\'', ..] => {
            lexer.input.advance(1);
            let digits = lexer.quoted(None)?.bytes;
            let problem = "a hexadecimal or bit string holds something other than its digits";
            let bytes = spelt(base, &digits)
                .ok_or_else(|| lexer.input.error(lexer.input.line(), problem))?;
            Ok(Some(Token::Bytes(bytes, None)))
        }
        [b'0', base @ (b'x' | b'b'), ..] => {
            let word = lexer.word()?;
            let name = || Token::Word(String::from_utf8_lossy(&word).into_owned());
            let bytes = word.get(2..).and_then(|digits| spelt(base, digits));
            Ok(Some(bytes.map_or_else(name, |bytes| Token::Bytes(bytes, None))))
        }
        _ => Ok(None),
    }
}

/// Reads a word, or a literal after its character set, as in `_binary 'abc'`.
fn word_or_introduced(lexer: &mut Lexer) -> Result<Token, Error> {
    let word = Text { bytes: lexer.word()?, charset: lexer.charset }.lossy();
    let Some(charset) = word.strip_prefix('_').and_then(Charset::named) else {
        return Ok(Token::Word(word));
    };
    lexer.skip_blanks()?;
    if let [b'\'' | b'"', ..] = lexer.input.ahead()? {
        let bytes = lexer.string(lexer.escapes)?.bytes;
        return Ok(Token::Text(Text { bytes, charset: lexer.imposed.unwrap_or(charset) }));
    }
    Ok(match bytes(lexer)? {
        Some(Token::Bytes(bytes, _)) => Token::Bytes(bytes, Some(charset)),
        _ => Token::Word(word),
    })
}
