//! A report as one page with no scripts, which loads nothing.
//!
//! Names and SQL are other people's text. Everything but the figures goes through [`Text`], and
//! plotters escapes the text in those.

use std::fmt::{self, Display, Write};

use super::{Block, Figure, PricedQuery};
use crate::table::{self, Table};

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
             content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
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
                Block::Command(line) => writeln!(f, "<pre class=\"command\">{}</pre>", Text(line)),
                Block::Link { file, about } => {
                    writeln!(f, "<p><a href=\"{file}\">{file}</a>: {}</p>", Text(about))
                }
                Block::Table(caption, table) => write_table(f, caption, table),
                Block::Numbers(tables) => write_numbers(f, tables),
                Block::Figures(figures) => write_figures(f, figures),
                Block::Queries(queries) => write_queries(f, queries),
            }?;
        }
        writeln!(f, "</body>\n</html>")
    }
}

fn write_table(f: &mut impl Write, caption: &str, table: &Table) -> fmt::Result {
    writeln!(f, "<p class=\"caption\">{}</p>", Text(caption))?;
    writeln!(f, "<div class=\"scroll\"><table class=\"plain\">")?;
    let header = table.header.iter().map(|row| ("th", row));
    for (tag, row) in header.chain(table.rows.iter().map(|row| ("td", row))) {
        write!(f, "<tr>")?;
        for (column, cell) in row.iter().enumerate() {
            let class = if table.holds_numbers(column) { " class=\"number\"" } else { "" };
            write!(f, "<{tag}{class}>{}</{tag}>", Text(cell))?;
        }
        writeln!(f, "</tr>")?;
    }
    writeln!(f, "</table></div>")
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

/// The SQL has a row to itself, under the numbers, so that it stays legible on a narrow screen.
/// The style sheet shows one line of it until it is opened.
fn write_queries(f: &mut impl Write, queries: &[PricedQuery]) -> fmt::Result {
    write!(f, "<div class=\"scroll long\"><table class=\"queries\"><thead><tr><th>query</th>")?;
    for title in ["items", "valuation", "price"] {
        write!(f, "<th class=\"number\">{title}</th>")?;
    }
    writeln!(f, "<th>sold</th></tr></thead>")?;
    for query in queries {
        write!(f, "<tbody><tr><td class=\"name\">{}</td>", Text(&query.name))?;
        let (value, price) = (table::amount(query.value), table::amount(query.price));
        for number in [table::count(query.items), value, price] {
            write!(f, "<td class=\"number\">{number}</td>")?;
        }
        write!(f, "<td>{}</td></tr>", if query.is_sold() { "yes" } else { "no" })?;
        if !query.sql.is_empty() {
            let (class, sql) = ("class=\"sql\" colspan=\"5\"", Text(&query.sql));
            write!(f, "<tr><td {class}><details><summary>{sql}</summary></details></td></tr>")?;
        }
        writeln!(f, "</tbody>")?;
    }
    writeln!(f, "</table></div>")
}

/// Text that stays text.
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
