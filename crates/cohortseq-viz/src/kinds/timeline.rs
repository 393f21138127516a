use std::collections::{BTreeSet, HashSet};

use charts_rs::Color;
use cohortseq_core::{Kind, Sequences, Table, TimeAxis, Trajectories, Unit, UnknownName};

use super::lanes::Lanes;
use super::track::{Mark, Track};
use crate::choices::DurationUnit;
use crate::draw::{Area, Axis, Figure, Notation, Panel, Scene, blend, counted};
use crate::groups::Groups;
use crate::palette::{self, rgb};
use crate::style::{Style, shared_options};
use crate::{DisplayUnit, Orientation, Plot, SortOrder, VizError};

const T0_LINE: Color = rgb(0x30343a);
const DIVIDER: Color = rgb(0xb4bac1);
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
    is_from_t0: bool,
    display_unit: Option<DisplayUnit>,
}

/// One individual's marks in one track.
struct Row {
    label: String,
    track: usize,
    marks: Vec<Mark>,
    lanes: usize,
}

impl Timeline {
    shared_options!();

    /// Sets how many individuals are drawn at most, 50 by default. They are the first in id order.
    ///
    /// For trajectories the default is as many as fill 50 rows.
    pub fn max_sequences(self, most: usize) -> Self {
        Self { max_sequences: Some(most), ..self }
    }

    /// Counts time from each individual's T0, and draws a line there. The table's times become durations from T0.
    ///
    /// Individuals without a T0 are left out, and a note counts them.
    #[allow(clippy::wrong_self_convention, reason = "it names where time starts, and converts nothing")]
    pub fn from_t0(self) -> Self {
        Self { is_from_t0: true, ..self }
    }

    /// Sets the unit of the time [from T0](Self::from_t0). By default it suits the farthest entity.
    pub fn display_unit(self, unit: DisplayUnit) -> Self {
        Self { display_unit: Some(unit), ..self }
    }

    /// Draws one sequence or a cohort, coloured by the categories of an entity feature.
    pub fn draw<S: Sequences + ?Sized>(&self, cohort: &S, feature: &str) -> Result<Plot, VizError> {
        let groups = Groups::of(cohort, feature, &self.style)?;
        let (chosen, notes) = self.choose(cohort, 1)?;
        let track = self.read(cohort, &chosen, groups)?;
        let table = track.table.clone();
        self.render(cohort, &chosen, vec![track], table, notes)
    }

    /// Draws one trajectory or several, with a row for each individual and each pair of a member and its feature.
    ///
    /// The categories that are drawn take the palette's colours in turn, so no two members share one. The legend
    /// calls them `member: category`, and so does [`color`](Self::color). The table has `id`, `member`, `start`,
    /// `end` and `category`.
    pub fn draw_trajectories<T: Trajectories + ?Sized>(
        &self,
        trajectories: &T,
        lanes: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Plot, VizError> {
        let lanes: Vec<_> = lanes.into_iter().collect();
        let none = || VizError::invalid("list of lanes", "it is empty. Name a member and one of its features.");
        let first = trajectories.member_named(lanes.first().ok_or_else(none)?.0.as_ref())?;
        let (chosen, notes) = self.choose(first, lanes.len())?;
        let mut tracks = Vec::new();
        for (name, feature) in &lanes {
            let (name, feature) = (name.as_ref(), feature.as_ref());
            let member = trajectories.member_named(name)?;
            let track = self.read(member, &chosen, Groups::of(member, feature, &Style::default())?)?;
            let is_repeated = lanes.iter().filter(|lane| lane.0.as_ref() == name).count() > 1;
            let name = if is_repeated { format!("{name} ({feature})") } else { name.to_owned() };
            tracks.push(Track { name: Some(name), ..track });
        }
        self.color_apart(&mut tracks)?;
        let table = Table::concat(&tracks.iter().map(Track::member_table).collect::<Result<Vec<_>, _>>()?)?;
        self.render(first, &chosen, tracks, table, notes)
    }

    fn render<S: Sequences + ?Sized>(
        &self,
        cohort: &S,
        chosen: &[usize],
        mut tracks: Vec<Track>,
        table: Table,
        notes: Vec<String>,
    ) -> Result<Plot, VizError> {
        let mut order: Vec<_> = (0..chosen.len()).collect();
        self.style.sort.unwrap_or(SortOrder::Natural).arrange(&mut order, |&place| {
            tracks.iter().filter_map(|track| track.marks[place].first()).map(|mark| mark.start).reduce(f64::min)
        });
        let (mut rows, mut title) = (Vec::new(), cohort.schema().id_source().to_owned());
        for place in order {
            let id = cohort.unique_ids().at(chosen[place]);
            for (index, track) in tracks.iter_mut().enumerate() {
                let label = match &track.name {
                    None => id.to_string(),
                    Some(name) if chosen.len() > 1 => format!("{id} · {name}"),
                    Some(name) => {
                        title = format!("{} {id}", cohort.schema().id_source());
                        name.clone()
                    }
                };
                rows.push(Row { label, track: index, marks: std::mem::take(&mut track.marks[place]), lanes: 0 });
            }
        }

        let bands = Axis::bands(&title, rows.iter().map(|row| row.label.clone()).collect());
        let time = self.time_axis(&mut rows, cohort.schema().axis())?;
        let mut figure = Figure::new(&self.style, Orientation::Horizontal, bands, time)?;
        let (low, high) = figure.values().range();
        let is_vertical = self.style.orientation == Some(Orientation::Vertical);
        let (width, height) = self.style.size.unwrap_or((960, 440));
        let pixel = (high - low) / (0.8 * f64::from(if is_vertical { height } else { width }));

        let (mut hidden, mut crowded) = (table.len(), 0);
        for row in &mut rows {
            let kind = tracks[row.track].kind;
            let shortest = pixel * f64::from(if kind == Kind::Event { RADIUS } else { SHORTEST });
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
        figure.notes.extend(notes);
        figure.notes.extend(
            [
                (open > 0).then(|| format!("Arrows mark {} with no end.", entities(open))),
                (hidden > 0).then(|| format!("The axis limits hide {}.", entities(hidden))),
                (crowded > 0).then(|| format!("At this scale, {} may hide others.", entities(crowded))),
            ]
            .into_iter()
            .flatten(),
        );

        let present: BTreeSet<_> =
            rows.iter().flat_map(|row| row.marks.iter().map(|mark| (row.track, mark.group))).collect();
        let keys =
            present.iter().map(|&(track, group)| (key(&tracks[track], group), tracks[track].groups.color(group)));
        let lanes = rows.iter().map(|row| row.lanes).max().unwrap_or(0) as f32;
        let band_width = if rows.len() > 12 { 18f32.max(lanes * 5.0) } else { 32f32.max(lanes * 14.0) };
        let figure = figure.with_legend(keys.collect(), true).with_band_width(band_width);
        figure.with_empty(table.is_empty()).render(table, |scene, panel| {
            let before = |band: usize| panel.across(0) + (band as f32 - 0.5) * panel.band_width();
            let at = |band, time| panel.point(before(band), panel.along(time));
            for (band, row) in rows.iter().enumerate() {
                if self.style.grid.unwrap_or(true) {
                    panel.draw_guide(scene, band);
                }
                if tracks.len() > 1 && band > 0 && row.track == 0 {
                    scene.line(at(band, low), at(band, high), DIVIDER, 1.0);
                }
            }
            // Under the marks, since it would hide the short ones that start at T0.
            if self.is_from_t0 && !present.is_empty() && panel.values().contains(0.0) {
                scene.line(at(0, 0.0), at(rows.len(), 0.0), T0_LINE, 1.2);
            }
            for (band, row) in rows.iter().enumerate() {
                draw_row(scene, panel, band, row, tracks[row.track].kind, &tracks[row.track].groups);
            }
        })
    }

    /// The rows of the individuals to draw, and notes on the others.
    fn choose<S: Sequences + ?Sized>(
        &self,
        cohort: &S,
        n_tracks: usize,
    ) -> Result<(Vec<usize>, Vec<String>), VizError> {
        let most = self.max_sequences.unwrap_or((USUAL_SEQUENCES / n_tracks).max(1));
        if most == 0 {
            return Err(VizError::invalid("number of sequences", "it is 0. Give 1 or more."));
        }
        let t0 = cohort.individuals().t0();
        let rows: Vec<_> = (0..cohort.len()).filter(|&row| !self.is_from_t0 || t0.is_valid(row)).take(most).collect();
        let without = if self.is_from_t0 { t0.null_count() } else { 0 };
        let sequences = |count| counted(count, "sequence", "sequences");
        let eligible = cohort.len() - without;
        let notes = [
            (without > 0).then(|| format!("The plot leaves out {} with no T0.", sequences(without))),
            (rows.len() < eligible)
                .then(|| format!("The plot has the first {} of {}, by id.", rows.len(), sequences(eligible))),
        ];
        Ok((rows, notes.into_iter().flatten().collect()))
    }

    fn read<S: Sequences + ?Sized>(&self, cohort: &S, rows: &[usize], groups: Groups) -> Result<Track, VizError> {
        let step = self.style.observer.step("Reading sequences", Some(rows.len() as u64), Unit::Items);
        let track = Track::read(cohort, rows, groups, self.is_from_t0)?;
        step.advance(rows.len() as u64);
        Ok(track)
    }

    /// Gives every category that occurs in any track a colour of its own, and then applies the user's.
    fn color_apart(&self, tracks: &mut [Track]) -> Result<(), VizError> {
        let mut drawn = Vec::new();
        for (index, track) in tracks.iter().enumerate() {
            let named = track.present().into_iter().filter(|&group| track.groups.category(group).is_some());
            drawn.extend(named.map(|group| (index, group)));
        }
        for (&(track, group), color) in drawn.iter().zip(palette::colors(self.style.palette.as_deref(), drawn.len())?) {
            tracks[track].groups.set_color(group, color);
        }
        for (wanted, color) in &self.style.colors {
            let all = tracks.iter().enumerate();
            let all = all
                .flat_map(|(index, track)| (0..track.groups.len()).map(move |group| (key(track, group), index, group)));
            let unknown = || UnknownName::new("category", wanted, all.clone().map(|(key, ..)| key));
            let (_, track, group) = all.clone().find(|(key, ..)| key == wanted).ok_or_else(unknown)?;
            tracks[track].groups.set_color(group, palette::parse_color(color)?);
        }
        Ok(())
    }

    /// An axis that holds every mark, with room at its end for the arrows of open ones. Marks take on its unit.
    fn time_axis(&self, rows: &mut [Row], axis: &TimeAxis) -> Result<Axis, VizError> {
        let times = || {
            rows.iter()
                .flat_map(|row| &row.marks)
                .flat_map(|mark| [mark.start, mark.end])
                .chain(self.is_from_t0.then_some(0.0))
        };
        let mut low = times().reduce(f64::min).unwrap_or(0.0);
        let mut high = times().filter(|time| time.is_finite()).fold(low, f64::max);
        let has_open = times().any(f64::is_infinite);
        let (title, notation, around_a_moment) = match axis {
            _ if self.is_from_t0 => {
                let unit = DurationUnit::choose(self.display_unit, axis, high.max(-low))?;
                for mark in rows.iter_mut().flat_map(|row| &mut row.marks) {
                    (mark.start, mark.end) = (unit.convert(mark.start), unit.convert(mark.end));
                }
                (low, high) = (unit.convert(low), unit.convert(high));
                (unit.title("Time from T0"), Notation::Plain, 1.0)
            }
            _ if self.display_unit.is_some() => {
                return Err(VizError::invalid(
                    "display unit",
                    "only time from T0 has one. Draw from T0, or give no unit.",
                ));
            }
            TimeAxis::Number => ("Time".to_owned(), Notation::Plain, 1.0),
            TimeAxis::Timestamp(zone) => {
                let title = zone.as_ref().map(|zone| format!("Time ({zone})")).unwrap_or_default();
                (title, Notation::Date(axis.zone()?), 43_200e6)
            }
        };
        let margin = if high > low { (high - low) * 0.02 } else { around_a_moment };
        let after = if has_open { 4.0 * margin } else { margin };
        Ok(Axis::values(title, notation, low - margin, high + after))
    }
}

/// What the legend calls a group.
fn key(track: &Track, group: usize) -> String {
    let label = track.groups.label(group);
    track.name.as_ref().map_or_else(|| label.clone(), |name| format!("{name}: {label}"))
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
