//! What the algorithms and the bounds left out or cut short, gathered over the cells of a report.

use crate::measurement::Setting;
use crate::table;

/// One line for each kind of note. Notes are of one kind if they differ only in their numbers.
#[derive(Default)]
pub struct Notes {
    lines: Vec<String>,
    /// Those that name no cell.
    general: Vec<String>,
    kinds: Vec<Kind>,
}

struct Kind {
    /// The note as the first cell had it.
    first: String,
    /// Which cell that was.
    place: String,
    further_cells: usize,
}

impl Notes {
    /// The notes of a report that has one cell, and so need not say which.
    pub fn of_only_cell(notes: &[String]) -> Self {
        Self { lines: notes.to_vec(), general: notes.to_vec(), kinds: Vec::new() }
    }

    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    /// Adds a note that holds for every cell.
    pub fn push(&mut self, note: String) {
        self.lines.insert(self.general.len(), note.clone());
        self.general.push(note);
    }

    pub fn add(&mut self, setting: &Setting, notes: &[String]) {
        let wording = |note: &str| note.replace(|character: char| character.is_ascii_digit(), "");
        for note in notes {
            match self.kinds.iter_mut().find(|kind| wording(&kind.first) == wording(note)) {
                Some(kind) => kind.further_cells += 1,
                None => {
                    let (first, place) = (note.clone(), place(setting));
                    self.kinds.push(Kind { first, place, further_cells: 0 });
                }
            }
        }
        self.lines =
            self.general.iter().cloned().chain(self.kinds.iter().map(Kind::line)).collect();
    }
}

impl Kind {
    fn line(&self) -> String {
        let Self { first, place, further_cells } = self;
        match further_cells {
            0 => format!("{first} ({place})"),
            1 => format!("{first} ({place}; likewise in 1 more cell)"),
            _ => format!("{first} ({place}; likewise in {further_cells} more cells)"),
        }
    }
}

fn place(Setting { workload, draw, size, model, seed, .. }: &Setting) -> String {
    let model = model.map_or(String::new(), |model| format!("{model}, "));
    format!("{workload}, {} {} neighbours, {model}seed {seed}", table::count(*size), draw.name())
}
