//! Character encodings, stated or guessed.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use encoding_rs::WINDOWS_1252;

/// A character encoding. It parses from its usual names: `utf-8`, `latin1`, `cp1251`, `gbk`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

/// A name that is no encoding's.
#[derive(Debug, thiserror::Error)]
#[error("unknown encoding `{0}`; try utf-8, utf-16, windows-1252, windows-1251, gbk or shift_jis")]
pub struct UnknownEncoding(String);

impl Encoding {
    /// UTF-8.
    pub const UTF_8: Self = Self(&encoding_rs::UTF_8_INIT);
    /// The Western European code page of Windows, which MySQL and the web call `latin1`.
    pub const WINDOWS_1252: Self = Self(&encoding_rs::WINDOWS_1252_INIT);

    /// Its name in the Encoding Standard, such as `Shift_JIS`.
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// The text that `bytes` spell, if they are valid in this encoding.
    pub fn decode(self, bytes: &[u8]) -> Option<Cow<'_, str>> {
        self.0.decode_without_bom_handling_and_without_replacement(bytes)
    }

    /// The text that `bytes` spell in UTF-8, or else in Windows-1252 if that reads as Western text.
    pub fn guess(bytes: &[u8]) -> Option<Cow<'_, str>> {
        Self::UTF_8.decode(bytes).or_else(|| Guesser::default().decode(bytes).ok().map(Cow::Owned))
    }
}

impl FromStr for Encoding {
    type Err = UnknownEncoding;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let lower = name.to_ascii_lowercase();
        let label = match lower.as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "cp874" => "windows-874",
            "latin-1" => "latin1",
            "utf16" => "utf-16",
            "macroman" => "macintosh",
            other => other,
        };
        let found = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        found.map(Self).ok_or_else(|| UnknownEncoding(name.to_owned()))
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Decodes the pieces of a file that does not state its encoding.
///
/// It is UTF-8, Windows-1252, or UTF-8 into which some Windows-1252 was pasted. Other code pages
/// cannot be told apart with any certainty, so they are refused.
#[derive(Debug, Default)]
pub(crate) struct Guesser {
    utf8_letters: usize,
    other_bytes: usize,
}

impl Guesser {
    /// The text of a piece that ends between characters, or the offset at which guessing must stop.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<String, usize> {
        let leading_bytes = |text: &str| text.bytes().filter(|&byte| byte >= 0xC0).count();
        if let Ok(text) = str::from_utf8(bytes) {
            self.utf8_letters += leading_bytes(text);
            return Ok(text.to_owned());
        }
        let (mut mixed, mut offset) = (String::with_capacity(bytes.len()), 0);
        for chunk in bytes.utf8_chunks() {
            offset += chunk.valid().len();
            if !chunk.invalid().is_empty() && !reads_as_western(bytes, offset) {
                return Err(offset);
            }
            offset += chunk.invalid().len();
            self.utf8_letters += leading_bytes(chunk.valid());
            self.other_bytes += chunk.invalid().len();
            mixed.push_str(chunk.valid());
            mixed.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        // In a Windows-1252 file a pair such as `ß“` is valid UTF-8 by accident.
        if self.other_bytes > 2 * self.utf8_letters {
            return Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned());
        }
        Ok(mixed)
    }

    /// Whether anything has been read as Windows-1252.
    pub fn has_guessed(&self) -> bool {
        self.other_bytes > 0
    }
}

/// Western text has its accents one to three at a time. Cyrillic, Greek and East Asian text has
/// long runs of high bytes, and Central European letters fall on symbols such as `³` and `¹`.
fn reads_as_western(bytes: &[u8], at: usize) -> bool {
    let high = |byte: &&u8| !byte.is_ascii();
    let before = bytes[..at].iter().rev().take(4).take_while(high).count();
    let run = &bytes[at - before..at + bytes[at..].iter().take(4).take_while(high).count()];
    let is_letter = |at: Option<usize>| {
        at.and_then(|at| bytes.get(at)).is_some_and(|byte| byte.is_ascii_alphabetic())
    };
    let in_word = is_letter(at.checked_sub(1)) && is_letter(Some(at + 1));
    let unassigned = matches!(bytes[at], 0x81 | 0x8D | 0x8F | 0x90 | 0x9D);
    let symbol = matches!(bytes[at], 0x83 | 0xA3 | 0xA5 | 0xAF | 0xB3 | 0xB9 | 0xBE | 0xBF);
    let long_run = run.len() >= 4 && run.iter().any(|&byte| byte != run[0]);
    !(unassigned || long_run || (symbol && in_word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn western_text_is_guessed() {
        for text in ["São Paulo", "AÇÃO", "„Spaß“ für Jürgen Müller", "12 m³, £5", "þýða"]
        {
            assert_eq!(Encoding::guess(&WINDOWS_1252.encode(text).0).as_deref(), Some(text));
        }
        assert_eq!(Encoding::guess(b"Zo\xc3\xab and Ren\xe9e").as_deref(), Some("Zoë and Renée"));
    }

    #[test]
    fn other_code_pages_must_be_named() {
        let samples =
            [("cp1251", "Москва"), ("gbk", "北京"), ("cp932", "カタカナ"), ("cp1250", "Wrocław")];
        for (name, text) in samples {
            let encoding: Encoding = name.parse().unwrap();
            let bytes = encoding.0.encode(text).0;
            assert_eq!(Encoding::guess(&bytes), None, "{name}");
            assert_eq!(encoding.decode(&bytes).as_deref(), Some(text));
        }
    }
}
