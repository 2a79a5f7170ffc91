//! The character sets of dumps, by MySQL's names for them.

use std::borrow::Cow;

use qprice_files::Encoding;

/// The upper halves of code pages that MySQL has and the web's Encoding Standard lacks.
const CP850: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
                     └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}";
const CP852: &str = "ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐\
                     └┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\u{ad}˝˛ˇ˘§÷¸°¨˙űŘř■\u{a0}";
const MAC_CE: &str = "ÄĀāÉĄÖÜáąČäčĆćéŹźĎíďĒēĖóėôöõúĚěü†°Ę£§•¶ß®©™ę¨≠ģĮįĪ≤≥īĶ∂∑łĻļĽľĹĺŅ\
                      ņŃ¬√ńŇ∆«»…\u{a0}ňŐÕőŌ–—“”‘’÷◊ōŔŕŘ‹›řŖŗŠ‚„šŚśÁŤťÍŽžŪÓÔūŮÚůŰűŲųÝýķŻŁżĢˇ";

/// How the bytes of a string spell its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// Nothing is declared, or `binary` is.
    Undeclared,
    /// One byte a character. Editors re-save such dumps as UTF-8 and leave the declaration, and
    /// valid UTF-8 hardly arises by accident, so it is read as such.
    Narrow(Encoding),
    /// Like `Narrow`, by the characters of bytes 128 to 255.
    UpperHalf(&'static str),
    /// Unicode, an East Asian encoding, or whatever the user named.
    Exact(Encoding),
    /// One of which qprice reads only the ASCII half.
    Unsupported,
}

impl Charset {
    /// The character set that MySQL calls `name`, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        let narrow = |label: &str| label.parse().ok().map(Self::Narrow);
        let exact = |label: &str| label.parse().ok().map(Self::Exact);
        match name.to_ascii_lowercase().as_str() {
            "binary" | "ascii" => Some(Self::Undeclared),
            "utf8" | "utf8mb3" | "utf8mb4" => exact("utf-8"),
            "ucs2" | "utf16" => exact("utf-16be"),
            "utf16le" => exact("utf-16le"),
            "ujis" | "eucjpms" => exact("euc-jp"),
            "euckr" => exact("euc-kr"),
            label @ ("sjis" | "cp932" | "big5" | "gbk" | "gb2312" | "gb18030") => exact(label),
            "dec8" => narrow("latin1"),
            "latin7" => narrow("iso-8859-13"),
            "koi8r" => narrow("koi8-r"),
            "koi8u" => narrow("koi8-u"),
            "tis620" => narrow("tis-620"),
            label @ ("latin1" | "latin2" | "latin5" | "greek" | "hebrew" | "macroman" | "cp866"
            | "cp1250" | "cp1251" | "cp1256" | "cp1257") => narrow(label),
            "cp850" => Some(Self::UpperHalf(CP850)),
            "cp852" => Some(Self::UpperHalf(CP852)),
            "macce" => Some(Self::UpperHalf(MAC_CE)),
            "armscii8" | "geostd8" | "hp8" | "keybcs2" | "swe7" | "utf32" => {
                Some(Self::Unsupported)
            }
            _ => None,
        }
    }

    /// The character set of a collation, whose name starts with it.
    pub fn of_collation(collation: &str) -> Option<Self> {
        Self::named(collation.split('_').next()?)
    }

    /// The text that `bytes` spell, if they are valid.
    pub fn decode(self, bytes: &[u8]) -> Option<Cow<'_, str>> {
        let utf8 = || Encoding::UTF_8.decode(bytes);
        match self {
            Self::Undeclared | Self::Unsupported => utf8(),
            Self::Exact(encoding) => encoding.decode(bytes),
            Self::Narrow(encoding) => utf8().or_else(|| encoding.decode(bytes)),
            Self::UpperHalf(upper) => utf8().or_else(|| {
                let spell = |&byte: &u8| match byte.checked_sub(128) {
                    Some(index) => upper.chars().nth(index.into()),
                    None => Some(byte.into()),
                };
                bytes.iter().map(spell).collect::<Option<String>>().map(Cow::Owned)
            }),
        }
    }

    /// Whether `byte` starts a pair whose second byte may look like a backslash or a backtick.
    pub fn is_lead_byte(self, byte: u8) -> bool {
        let Self::Exact(encoding) = self else { return false };
        match encoding.name() {
            "Shift_JIS" => matches!(byte, 0x81..=0x9F | 0xE0..=0xFC),
            "GBK" | "gb18030" | "Big5" => matches!(byte, 0x81..=0xFE),
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_character_set_decodes() {
        let cases: [(&str, &[u8], &str); 9] = [
            ("latin1", b"\x80 S\xe3o", "€ São"),
            ("LATIN1", "São".as_bytes(), "São"),
            ("latin2", b"\xa3\xf3d\xbc", "Łódź"),
            ("koi8r", b"\xcd\xc9\xd2", "мир"),
            ("cp850", b"S\xc6o\xff", "São\u{a0}"),
            ("cp852", b"\x9d\xa2d\xab\xff", "Łódź\u{a0}"),
            ("macce", b"\xfc\x97d\x90\xff", "Łódźˇ"),
            ("sjis", b"\x95\x5c", "表"),
            ("ucs2", b"\0a\x20\xac", "a€"),
        ];
        for (name, bytes, text) in cases {
            assert_eq!(
                Charset::named(name).unwrap().decode(bytes).as_deref(),
                Some(text),
                "{name}"
            );
        }
        assert_eq!(Charset::named("hp8").unwrap().decode(b"\xc5"), None);
    }
}
