//! The page: a title, a panel, a legend and notes, one under another so that none covers another.

use charts_rs::Color;
use cohortseq_core::Table;

use super::axis::Axis;
use super::legend::Legend;
use super::panel::{Axes, Panel};
use super::scene::{Area, Scene};
use super::text::{Anchor, NOTE, TICK, TITLE};
use crate::style::Style;
use crate::{Orientation, Plot, VizError};

const MARGIN: f32 = 18.0;
const SPACING: f32 = 14.0;
const WIDTH: f32 = 960.0;
const SIDES: std::ops::RangeInclusive<u32> = 100..=5000;

/// Everything about a plot but its marks.
pub(crate) struct Figure<'a> {
    style: &'a Style,
    axes: Axes,
    keys: Vec<(String, Color)>,
    band_width: f32,
    is_empty: bool,
    pub(crate) notes: Vec<String>,
}

impl<'a> Figure<'a> {
    /// A figure whose values run in the `usual` direction, unless the style says otherwise.
    pub(crate) fn new(style: &'a Style, usual: Orientation, bands: Axis, values: Axis) -> Result<Self, VizError> {
        if let Some((width, height)) = style.size.filter(|size| !SIDES.contains(&size.0) || !SIDES.contains(&size.1)) {
            return Err(VizError::invalid(
                "size",
                format!("it is {width} by {height}. Give 100 to 5000 pixels a side."),
            ));
        }
        if let Some(angle) = style.x_rotation.filter(|angle| !(-90.0..=90.0).contains(angle)) {
            return Err(VizError::invalid("rotation", format!("it is {angle}. Give -90 to 90 degrees.")));
        }
        let is_empty = bands.names().is_some_and(<[_]>::is_empty);
        let (x, y) = match style.orientation.unwrap_or(usual) {
            Orientation::Vertical => (bands, values),
            Orientation::Horizontal => (values, bands),
        };
        let x_rotation = style.x_rotation.map(|angle| angle as f32);
        let axes = Axes { x: x.styled(&style.x)?, y: y.styled(&style.y)?, x_rotation };
        Ok(Self { style, axes, keys: Vec::new(), band_width: 30.0, is_empty, notes: Vec::new() })
    }

    /// Gives the figure a legend, if the style asks for one or leaves it to `by_default`.
    pub(crate) fn with_legend(self, keys: Vec<(String, Color)>, by_default: bool) -> Self {
        Self { keys: if self.style.legend.unwrap_or(by_default) { keys } else { Vec::new() }, ..self }
    }

    /// Sets how thick a level band is when no size is given.
    pub(crate) fn with_band_width(self, band_width: f32) -> Self {
        Self { band_width, ..self }
    }

    /// Says whether there is nothing to draw.
    pub(crate) fn with_empty(self, is_empty: bool) -> Self {
        Self { is_empty, ..self }
    }

    /// The axis of values, with the user's limits.
    pub(crate) fn values(&self) -> &Axis {
        self.axes.values()
    }

    /// Lays out the page, and lets `marks` draw the data.
    pub(crate) fn render(mut self, table: Table, marks: impl FnOnce(&mut Scene, &Panel<'_>)) -> Result<Plot, VizError> {
        if self.is_empty {
            let values = if self.axes.is_horizontal() { &mut self.axes.x } else { &mut self.axes.y };
            values.clear_ticks();
        }
        let (natural_width, data_height) = self.natural_size();
        let width = self.style.size.map_or(natural_width, |size| size.0 as f32);
        let height = self.style.size.map(|size| size.1 as f32);
        let inner = width - 2.0 * MARGIN;
        let spaced = |height: f32| if height > 0.0 { height + SPACING } else { 0.0 };

        let title = TITLE.hanging(TITLE.wrap(&self.style.title, inner, 4), (MARGIN, MARGIN - 3.0), Anchor::Start);
        let footnotes = if self.style.footnotes.unwrap_or(true) { self.notes.join(" ") } else { String::new() };
        let mut footnotes = NOTE.hanging(NOTE.wrap(&footnotes, inner, usize::MAX), (MARGIN, 0.0), Anchor::Start);
        let legend = Legend::fit(&self.keys, inner, height.map_or(f32::INFINITY, |height| height / 3.0));
        let footer = spaced(legend.height) + spaced(footnotes.height()) + MARGIN;

        let top = MARGIN + spaced(title.height());
        let bottom = height.map_or(top + data_height, |height| height - footer);
        let room = Area { left: MARGIN, top, right: width - MARGIN, bottom };
        let panel = Panel::fit(&self.axes, room, height.is_none())?;
        let (data, bottom) = (panel.area(), panel.bounds().bottom.max(bottom).ceil());

        let mut scene = Scene::new(width, height.unwrap_or(bottom + footer));
        panel.draw_grid(&mut scene, self.style.grid.unwrap_or(true));
        marks(&mut scene, &panel);
        panel.draw_axes(&mut scene);
        if self.is_empty {
            let middle = (data.left + data.width() / 2.0, data.top + data.height() / 2.0);
            scene.label(&TICK.label(TICK.wrap("No data", data.width(), 2), middle, Anchor::Middle));
        }
        if panel.is_crowded() || legend.is_crowded || title.is_shortened() {
            self.notes.push("Some labels are shortened or left out for lack of room.".to_owned());
        }
        scene.label(&title);
        footnotes.at.1 += bottom + spaced(legend.height) + SPACING;
        scene.label(&footnotes);
        let left = (data.left + (data.width() - legend.width) / 2.0).min(width - MARGIN - legend.width).max(MARGIN);
        legend.draw(&mut scene, (left, bottom + SPACING));
        Ok(Plot::new(scene.finish()?, self.notes.into_iter().fold(table, Table::with_note)))
    }

    /// The width of the page and the height of the data that suit the bands.
    fn natural_size(&self) -> (f32, f32) {
        let names = self.axes.bands().names().unwrap_or_default();
        let count = names.len() as f32;
        if !self.axes.is_horizontal() {
            return ((count * 110.0 + 160.0).clamp(480.0, WIDTH).max(count * 18.0 + 120.0).min(4000.0), 340.0);
        }
        let lines = names.iter().map(|name| TICK.wrap(name, WIDTH * 0.29, 3).len()).max().unwrap_or(1);
        let band = self.band_width.max(lines as f32 * (TICK.line_height() + 1.0));
        (WIDTH, (count * band).clamp(84.0, 4000.0).round())
    }
}
