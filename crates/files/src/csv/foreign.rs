//! Text that would split into cells, but is of another format.

/// How files of other formats begin, in lower case.
const OPENINGS: [(&str, &str); 9] = [
    ("<?xml", "XML"),
    ("<!doctype", "HTML"),
    ("<html", "HTML"),
    ("<table", "HTML"),
    ("{\\rtf", "an RTF document"),
    ("%%matrixmarket", "a Matrix Market file"),
    ("version https://git-lfs", "a Git LFS pointer to the data"),
    ("create table ", "an SQL script"),
    ("insert into ", "an SQL script"),
];

/// What a file that begins with `lines` is, if it is not a table.
pub(super) fn format(lines: &[String]) -> Option<&'static str> {
    let mut filled = lines.iter().map(|line| line.trim()).filter(|line| !line.is_empty());
    let first = filled.find(|line| *line != "---")?.to_ascii_lowercase();
    if let Some(&(_, format)) = OPENINGS.iter().find(|(opening, _)| first.starts_with(opening)) {
        return Some(format);
    }
    // `[id],[name]` and `<TICKER>,<DATE>` are headers.
    let opens_json = first.strip_prefix(['{', '[']).is_some_and(|rest| {
        rest.trim_start().chars().next().is_none_or(|next| "\"'{[]}-0123456789".contains(next))
    });
    let is_tag = first.starts_with('<') && first.ends_with('>');
    let is_pair = |line: &str| {
        let key = line.trim_start_matches("- ").split_once(": ").map(|(key, _)| key);
        let key = key.or(line.strip_suffix(':'));
        key.is_some_and(|key| key.chars().all(|c| c.is_alphanumeric() || c == '_'))
    };
    let is_relation = |line: &String| line.to_ascii_lowercase().starts_with("@relation ");
    if opens_json {
        Some("JSON")
    } else if is_tag && (first.contains("</") || !first.contains([',', ';', '\t', '|'])) {
        Some("XML")
    } else if lines.iter().any(is_relation) {
        Some("an ARFF file")
    } else if is_pair(&first) && filled.all(|line| is_pair(line) || line.starts_with("- ")) {
        Some("YAML")
    } else {
        None
    }
}
