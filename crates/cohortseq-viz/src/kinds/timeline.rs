use std::collections::{BTreeSet, HashSet};

use charts_rs::Color;
use cohortseq_core::{Kind, Projection, SequenceBatch, Sequences, Tick, TimeAxis, Unit, with_tick};

use super::lanes::Lanes;
use crate::draw::{Area, Axis, Figure, Notation, Panel, Scene, blend, counted};
use crate::groups::Groups;
use crate::style::{Style, shared_options};
use crate::{Orientation, Plot, SortOrder, VizError};

const USUAL_SEQUENCES: usize = 50;
const MOST_LANES: usize = 8;
/// The least length of a period's mark, and the greatest radius of an event's, in pixels.
const SHORTEST: f32 = 3.0;
const RADIUS: f32 = 4.5;

/// A row for each individual, in id order and with time running to the right by default.
///
/// Periods are bars and events are dots, coloured by category. Entities that overlap get lanes of their own. An open
/// period is pale and ends in an arrow. Its table has `id`, the times and the feature of each entity of those rows.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Timeline {
    style: Style,
    max_sequences: Option<usize>,
}

/// One entity. An open one ends at infinity.
struct Mark {
    start: f64,
    end: f64,
    group: usize,
    lane: usize,
}

struct Row {
    id: String,
    marks: Vec<Mark>,
    lanes: usize,
}

impl Timeline {
    shared_options!();

    /// Sets how many individuals are drawn at most, 50 by default. They are the first in id order.
    pub fn max_sequences(self, most: usize) -> Self {
        Self { max_sequences: Some(most), ..self }
    }

    /// Draws one sequence or a cohort, coloured by the categories of an entity feature.
    pub fn draw<S: Sequences + ?Sized>(&self, cohort: &S, feature: &str) -> Result<Plot, VizError> {
        let groups = Groups::of(cohort, feature, &self.style)?;
        let batch = self.read(cohort, feature)?;
        let kind = cohort.schema().kind();
        let mut rows = with_tick!(cohort.schema().axis(), T => rows::<T>(&batch, &groups))?;
        let sort = self.style.sort.unwrap_or(SortOrder::Natural);
        sort.arrange(&mut rows, |row| row.marks.first().map(|mark| mark.start));

        let bands = Axis::bands(cohort.schema().id_source(), rows.iter().map(|row| row.id.clone()).collect());
        let time = time_axis(&rows, cohort.schema().axis())?;
        let mut figure = Figure::new(&self.style, Orientation::Horizontal, bands, time)?;
        let (low, high) = figure.values().range();
        let is_vertical = self.style.orientation == Some(Orientation::Vertical);
        let (width, height) = self.style.size.unwrap_or((960, 440));
        let pixel = (high - low) / (0.8 * f64::from(if is_vertical { height } else { width }));
        let shortest = pixel * f64::from(if kind == Kind::Event { RADIUS } else { SHORTEST });

        let (mut hidden, mut crowded) = (batch.n_entities(), 0);
        for row in &mut rows {
            row.marks.retain(|mark| mark.start <= high && (mark.end > low || mark.start >= low));
            let mut lanes = Lanes::new(if kind == Kind::State { 1 } else { MOST_LANES }, shortest);
            row.marks.iter_mut().for_each(|mark| mark.lane = lanes.place(mark.start, mark.end));
            // The longest are drawn first, so that they lie under the short ones.
            row.marks.sort_by(|a, b| (b.end - b.start).total_cmp(&(a.end - a.start)));
            row.lanes = lanes.len();
            hidden -= row.marks.len();
            crowded += lanes.crowded;
        }
        let marks = || rows.iter().flat_map(|row| &row.marks);
        let open = marks().filter(|mark| mark.end.is_infinite()).count();
        let entities = |count| counted(count, "entity", "entities");
        let all = counted(cohort.len(), "sequence", "sequences");
        figure.notes.extend(
            [
                (rows.len() < cohort.len()).then(|| format!("The plot has the first {} of {all}, by id.", rows.len())),
                (open > 0).then(|| format!("Arrows mark {} with no end.", entities(open))),
                (hidden > 0).then(|| format!("The axis limits hide {}.", entities(hidden))),
                (crowded > 0).then(|| format!("At this scale, {} may hide others.", entities(crowded))),
            ]
            .into_iter()
            .flatten(),
        );

        let present = Vec::from_iter(marks().map(|mark| mark.group).collect::<BTreeSet<_>>());
        let lanes = rows.iter().map(|row| row.lanes).max().unwrap_or(0) as f32;
        let band_width = if rows.len() > 12 { 18f32.max(lanes * 5.0) } else { 32f32.max(lanes * 14.0) };
        let figure = figure.with_legend(groups.keys(&present), true).with_band_width(band_width);
        figure.with_empty(batch.n_entities() == 0).render(batch.to_table()?, |scene, panel| {
            for (band, row) in rows.iter().enumerate() {
                if self.style.grid.unwrap_or(true) {
                    panel.draw_guide(scene, band);
                }
                draw_row(scene, panel, band, row, kind, &groups);
            }
        })
    }

    fn read<S: Sequences + ?Sized>(&self, cohort: &S, feature: &str) -> Result<SequenceBatch, VizError> {
        let most = self.max_sequences.unwrap_or(USUAL_SEQUENCES);
        if most == 0 {
            return Err(VizError::invalid("number of sequences", "it is 0. Give 1 or more."));
        }
        let rows: Vec<usize> = (0..cohort.len().min(most)).collect();
        let step = self.style.observer.step("Reading sequences", Some(rows.len() as u64), Unit::Items);
        let batch = cohort.read(&rows, &Projection::times().with_feature(feature))?;
        step.advance(rows.len() as u64);
        Ok(batch)
    }
}

fn rows<T: Tick>(batch: &SequenceBatch, groups: &Groups) -> Result<Vec<Row>, VizError> {
    let (times, groups) = (batch.times::<T>()?, groups.encode(batch)?);
    let mark = |entity: usize| Mark {
        start: times.start(entity).to_f64(),
        end: times.end(entity).map_or(f64::INFINITY, Tick::to_f64),
        group: groups[entity],
        lane: 0,
    };
    let sequences = batch.unique_ids().iter().zip(batch.ranges());
    Ok(sequences.map(|(id, range)| Row { id: id.to_string(), marks: range.map(mark).collect(), lanes: 0 }).collect())
}

/// An axis that holds every mark, with room at its end for the arrows of open ones.
fn time_axis(rows: &[Row], axis: &TimeAxis) -> Result<Axis, VizError> {
    let times = || rows.iter().flat_map(|row| &row.marks).flat_map(|mark| [mark.start, mark.end]);
    let low = times().reduce(f64::min).unwrap_or(0.0);
    let high = times().filter(|time| time.is_finite()).fold(low, f64::max);
    let (title, notation, around_a_moment) = match axis {
        TimeAxis::Number => ("Time".to_owned(), Notation::Plain, 1.0),
        TimeAxis::Timestamp(zone) => {
            let title = zone.as_ref().map(|zone| format!("Time ({zone})")).unwrap_or_default();
            (title, Notation::Date(axis.zone()?), 43_200e6)
        }
    };
    let margin = if high > low { (high - low) * 0.02 } else { around_a_moment };
    let after = if times().any(f64::is_infinite) { 4.0 * margin } else { margin };
    Ok(Axis::values(title, notation, low - margin, high + after))
}

fn draw_row(scene: &mut Scene, panel: &Panel<'_>, band: usize, row: &Row, kind: Kind, groups: &Groups) {
    let middle = panel.across(band);
    let lanes = row.lanes.max(1) as f32;
    let pitch = (panel.band_width() * 0.78 / lanes).min(40.0);
    let thickness = if row.lanes > 1 { pitch * 0.88 } else { pitch };

    let mut drawn = HashSet::new();
    for mark in &row.marks {
        let pixels = [mark.start, mark.end].map(|time| panel.along(time) as i32);
        if !drawn.insert((pixels, mark.lane, mark.group)) {
            continue;
        }
        let (across, color) = (middle + (mark.lane as f32 - (lanes - 1.0) / 2.0) * pitch, groups.color(mark.group));
        if kind == Kind::Event {
            let radius = (pitch / 2.0).clamp(SHORTEST / 2.0, RADIUS);
            scene.dot("mark", panel.point(across, panel.along(mark.start)), radius, color, None);
        } else if mark.end.is_infinite() {
            draw_open(scene, panel, (across, thickness), mark.start, color);
        } else if let Some(area) = panel.span(across, thickness, (mark.start, mark.end), SHORTEST) {
            scene.rect("mark", area, color, None);
        }
    }
}

/// A pale bar from a solid start to an arrowhead at the end of the axis.
fn draw_open(scene: &mut Scene, panel: &Panel<'_>, (across, thickness): (f32, f32), start: f64, color: Color) {
    let (from, tip) = (panel.along(start), panel.along(panel.values().range().1));
    let neck = tip - panel.direction() * (thickness * 0.5).clamp(5.0, 12.0).min((tip - from).abs());
    let corner = |side: f32, along| panel.point(across + side * thickness / 2.0, along);
    scene.rect("open", Area::between(corner(-1.0, from), corner(1.0, neck)), blend(color, Color::white(), 0.55), None);
    scene.polygon("arrow", &[corner(-1.0, neck), corner(0.0, tip), corner(1.0, neck)], color);
    if let Some(area) = panel.span(across, thickness, (start, start), SHORTEST) {
        scene.rect("mark", area, color, None);
    }
}
