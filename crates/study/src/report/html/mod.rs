//! A report as one page, which loads nothing and can be read without its script.
//!
//! Names and SQL are other people's text. Everything but the figures goes through [`Text`], and
//! plotters escapes the text in those.

mod tables;

use std::fmt::{self, Display, Write};

use super::{Block, Figure};
use crate::table::Table;
use tables::{is_sortable, write_price_list, write_table};

const SCRIPT: &str = include_str!("price_list.js");

/// The page's policy lets no script run but the one with this hash:
/// `openssl dgst -sha256 -binary price_list.js | base64`.
const SCRIPT_HASH: &str = "sha256-KU07Jng2o2vapDH0Oe3nkXJK/DAolTbo0GHY9LiFmTo=";

pub struct Page<'a> {
    pub title: &'a str,
    pub blocks: &'a [Block],
}

impl Display for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = Text(self.title);
        write!(
            f,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" \
             content=\"default-src 'none'; style-src 'unsafe-inline'; script-src '{SCRIPT_HASH}'\">\n\
             <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n<nav>",
            include_str!("style.css"),
        )?;
        for (index, block) in self.blocks.iter().enumerate() {
            if let Block::Heading(heading) = block {
                write!(f, "<a href=\"#s{index}\">{}</a> ", Text(heading))?;
            }
        }
        writeln!(f, "</nav>")?;
        for (index, block) in self.blocks.iter().enumerate() {
            match block {
                Block::Heading(heading) => {
                    writeln!(f, "<h2 id=\"s{index}\">{}</h2>", Text(heading))
                }
                Block::Text(text) => writeln!(f, "<p>{}</p>", Prose(text)),
                Block::List(entries) => write_list(f, entries),
                Block::Command(line) => writeln!(f, "<pre class=\"command\">{}</pre>", Text(line)),
                Block::Link { file, about } => {
                    writeln!(f, "<p><a href=\"{file}\">{file}</a>: {}</p>", Text(about))
                }
                Block::Table(caption, table) => write_table(f, caption, table),
                Block::Numbers(tables) => write_numbers(f, tables),
                Block::Figures(figures) => write_figures(f, figures),
                Block::PriceList(queries) => write_price_list(f, queries),
            }?;
        }
        let sorts = |block: &Block| matches!(block, Block::PriceList(list) if is_sortable(list));
        if self.blocks.iter().any(sorts) {
            writeln!(f, "<script>{SCRIPT}</script>")?;
        }
        writeln!(f, "</body>\n</html>")
    }
}

fn write_list(f: &mut impl Write, entries: &[String]) -> fmt::Result {
    writeln!(f, "<ul>")?;
    entries.iter().try_for_each(|entry| writeln!(f, "<li>{}</li>", Text(entry)))?;
    writeln!(f, "</ul>")
}

fn write_numbers(f: &mut impl Write, tables: &[(String, Table)]) -> fmt::Result {
    writeln!(f, "<details class=\"numbers\"><summary>The numbers in these figures</summary>")?;
    tables.iter().try_for_each(|(caption, table)| write_table(f, caption, table))?;
    writeln!(f, "</details>")
}

fn write_figures(f: &mut impl Write, figures: &[Figure]) -> fmt::Result {
    writeln!(f, "<div class=\"figures\">")?;
    for Figure { caption, svg, .. } in figures {
        writeln!(f, "<figure><figcaption>{}</figcaption>\n{svg}</figure>", Text(caption))?;
    }
    writeln!(f, "</div>")
}

/// Text that is escaped for an element or a quoted attribute.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            _ => f.write_char(character),
        })
    }
}

/// Text in which backticks mark code, as they do in messages for the terminal.
struct Prose<'a>(&'a str);

impl Display for Prose<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.split('`').enumerate().try_for_each(|(index, part)| match index % 2 {
            0 => Text(part).fmt(f),
            _ => write!(f, "<code>{}</code>", Text(part)),
        })
    }
}
