//! Text among a plot's marks, in the font of its notes.

use charts_rs::{Color, DEFAULT_FONT_FAMILY, measure_text_width_family};

use crate::draw::{Area, Scene};

pub(super) const LINE_HEIGHT: f32 = 15.0;
const SIZE: f32 = 11.0;

/// A line's width in the bundled font. Letters of scripts that it lacks count as squares.
pub(super) fn width(line: &str) -> f32 {
    let (foreign, known): (String, String) = line.chars().partition(|&letter| letter > '\u{52f}');
    let enlarged = measure_text_width_family(DEFAULT_FONT_FAMILY, 50.0 * SIZE, &known);
    enlarged.map_or(SIZE * known.len() as f32, |area| area.width() / 50.0) + SIZE * foreign.chars().count() as f32
}

/// Breaks text into lines, between words where it can, with room for a wider font.
pub(super) fn wrap(text: &str, room: f32) -> Vec<String> {
    let fits = |line: &str| 1.08 * width(line) <= room;
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let word = word.replace(|letter: char| letter.is_control() || "\u{fffe}\u{ffff}".contains(letter), "\u{fffd}");
        if let Some(line) = lines.last_mut().filter(|line| fits(&format!("{line} {word}"))) {
            *line += &format!(" {word}");
            continue;
        }
        let mut line = String::new();
        for letter in word.chars() {
            if !line.is_empty() && !fits(&format!("{line}{letter}")) {
                lines.push(std::mem::take(&mut line));
            }
            line.push(letter);
        }
        lines.push(line);
    }
    lines
}

/// Writes a line with its middle at a point.
pub(super) fn write(scene: &mut Scene, line: &str, (x, y): (f32, f32), ground: Color) {
    let reach = 2.0 * width(line) + SIZE;
    scene.inscribe(line, Area::between((x - reach, y - SIZE), (x + reach, y + SIZE)), ground);
}
