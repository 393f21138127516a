use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, StringArray};
use charts_rs::Color;
use cohortseq_core::{Sequences, Table};

use super::tukey::Tukey;
use crate::choices::DurationUnit;
use crate::draw::{Axis, Figure, Notation, Panel, Scene, blend, counted, number_text};
use crate::groups::{Groups, keep_largest, open_note};
use crate::style::{Style, shared_options};
use crate::{DisplayUnit, Orientation, Plot, SortOrder, VizError};

/// A box plot of durations for each category that occurs, upright and by rising median by default.
///
/// Quartiles are exact, with linear interpolation. Whiskers reach the last durations within 1.5 interquartile ranges
/// of the box, and those beyond are outliers. Case weights do not apply.
///
/// Its table has `category`, `count`, `open`, `min`, `lower_whisker`, `q1`, `median`, `q3`, `upper_whisker`, `max`,
/// `outliers` and `unit`.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Spanplot {
    style: Style,
    unit: Option<DisplayUnit>,
}

/// The durations of one group.
struct Spans {
    ended: usize,
    open: usize,
    tukey: Option<Tukey>,
}

impl Spanplot {
    shared_options!();

    /// Sets the unit of the durations. By default it suits the longest.
    pub fn display_unit(mut self, unit: DisplayUnit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// Draws the durations of intervals or states, by the categories of an entity feature.
    pub fn draw<S: Sequences + ?Sized>(&self, cohort: &S, feature: &str) -> Result<Plot, VizError> {
        let groups = Groups::of(cohort, feature, &self.style)?;
        let mut durations = vec![(Vec::new(), 0); groups.len()];
        let mut longest = 0.0;
        groups.scan(cohort, true, &self.style, |member| match member.duration {
            Some(duration) => {
                durations[member.group].0.push(duration);
                longest = duration.max(longest);
            }
            None => durations[member.group].1 += 1,
        })?;
        let unit = DurationUnit::choose(self.unit, cohort.schema().axis(), longest)?;
        let summarize = |(ended, open): (Vec<f64>, usize)| Spans {
            ended: ended.len(),
            open,
            tukey: Tukey::of(ended).map(|tukey| tukey.map(|ticks| unit.convert(ticks))),
        };
        let spans: Vec<Spans> = durations.into_iter().map(summarize).collect();
        let tukey = |group: usize| spans[group].tukey.as_ref();

        let mut order: Vec<usize> = (0..groups.len()).filter(|&n| spans[n].ended + spans[n].open > 0).collect();
        let sort = self.style.sort.unwrap_or(SortOrder::Ascending);
        sort.arrange(&mut order, |&group| groups.category(group).and(tukey(group)).map(Tukey::median));
        let table = table(&groups, &spans, &order, unit)?;

        let mut notes = Vec::from_iter(open_note(spans.iter().map(|spans| spans.open).sum()));
        notes.extend(cohort.schema().weight().map(|weight| format!("The boxes are not weighted by {weight}.")));
        keep_largest(&mut order, |group| spans[group].ended as f64, &mut notes);
        let boxes = || order.iter().filter_map(|&group| tukey(group));
        let top = boxes().map(Tukey::max).fold(0.0, f64::max);
        let bands = Axis::bands(feature, order.iter().map(|&group| groups.label(group)).collect());
        let values = Axis::values(unit.title("Duration"), Notation::Amount, -0.02 * top, 1.14 * top);
        let mut figure =
            Figure::new(&self.style, Orientation::Vertical, bands, values)?.with_legend(groups.keys(&order), false);
        let is_hidden = |value: &&f64| !figure.values().contains(**value);
        let cut = boxes().filter(|tukey| tukey.levels[1..6].iter().any(|level| is_hidden(&level))).count();
        let hidden = boxes().flat_map(|tukey| &tukey.outliers).filter(is_hidden).count();
        notes.extend((cut > 0).then(|| format!("The axis limits cut {}.", counted(cut, "box plot", "box plots"))));
        notes.extend((hidden > 0).then(|| format!("The axis limits hide {}.", counted(hidden, "outlier", "outliers"))));
        figure.notes = notes;

        figure.render(table, |scene, panel| {
            for (band, &group) in order.iter().enumerate() {
                if let Some(tukey) = tukey(group) {
                    draw_box(scene, panel, band, tukey, groups.color(group));
                }
            }
            let size = |group: usize| format!("n = {}", number_text(spans[group].ended as f64));
            panel.annotate(scene, order.iter().map(|&group| (1.03 * top, size(group))));
        })
    }
}

fn table(groups: &Groups, spans: &[Spans], order: &[usize], unit: DurationUnit) -> Result<Table, VizError> {
    let rows = || order.iter().map(|&group| &spans[group]);
    let counts = |of: fn(&Spans) -> usize| -> ArrayRef {
        Arc::new(Int64Array::from_iter_values(rows().map(|row| of(row) as i64)))
    };
    let mut columns = vec![groups.column(order), ("count", counts(|row| row.ended)), ("open", counts(|row| row.open))];
    for (level, name) in Tukey::LEVELS.into_iter().enumerate() {
        let values: Float64Array = rows().map(|row| row.tukey.as_ref().map(|tukey| tukey.levels[level])).collect();
        columns.push((name, Arc::new(values)));
    }
    columns.push(("outliers", counts(|row| row.tukey.as_ref().map_or(0, |tukey| tukey.outliers.len()))));
    columns.push(("unit", Arc::new(StringArray::from(vec![unit.name(); order.len()]))));
    Ok(Table::from_columns(columns)?)
}

fn draw_box(scene: &mut Scene, panel: &Panel<'_>, band: usize, tukey: &Tukey, color: Color) {
    let [_, low, q1, median, q3, high, _] = tukey.levels;
    let (middle, thickness) = (panel.across(band), (panel.band_width() * 0.6).min(64.0));
    let ink = blend(color, Color::black(), 0.55);
    let at = |offset: f32, value: f64| panel.point(middle + offset, panel.along(value));
    scene.line(at(0.0, low), at(0.0, high), ink, 1.0);
    if let Some(area) = panel.span(middle, thickness, (q1, q3), 0.5) {
        scene.rect("mark", area, color, Some(ink));
    }
    let is_dark = color.r.max(color.g).max(color.b) < 70;
    let median_ink = if is_dark { Color::white() } else { blend(color, Color::black(), 0.8) };
    for (value, half, ink, stroke) in [(low, 0.2, ink, 1.0), (high, 0.2, ink, 1.0), (median, 0.5, median_ink, 2.0)] {
        if panel.values().contains(value) {
            scene.line(at(-half * thickness, value), at(half * thickness, value), ink, stroke);
        }
    }
    let mut last_pixel = None;
    for &outlier in tukey.outliers.iter().filter(|&&outlier| panel.values().contains(outlier)) {
        let pixel = Some(panel.along(outlier).round());
        if std::mem::replace(&mut last_pixel, pixel) != pixel {
            scene.dot("outlier", at(0.0, outlier), 2.5, color.with_alpha(110), Some(ink.with_alpha(190)));
        }
    }
}
