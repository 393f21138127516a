use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, StringArray};
use cohortseq_core::{Sequences, Table};

use crate::choices::DurationUnit;
use crate::draw::{Axis, Figure, Notation, counted, number_text};
use crate::groups::{Groups, keep_largest, open_note};
use crate::style::{Style, shared_options};
use crate::{BarValue, DisplayUnit, Orientation, Plot, SortOrder, VizError};

/// A bar for each category that occurs, upright and longest first by default. Case weights apply.
///
/// Its table has `category` and `count`, then `weighted_count` if the cohort has weights, then `rate`, or `duration`
/// and `unit`, if the bars show those.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Barplot {
    style: Style,
    value: Option<BarValue>,
    unit: Option<DisplayUnit>,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    count: usize,
    ended: usize,
    weight: f64,
    duration: f64,
}

impl Barplot {
    shared_options!();

    /// Chooses what the bars stand for. By default it is the count.
    pub fn show_as(self, value: BarValue) -> Self {
        Self { value: Some(value), ..self }
    }

    /// Sets the unit of bars that show durations. By default it suits the longest bar.
    pub fn display_unit(self, unit: DisplayUnit) -> Self {
        Self { unit: Some(unit), ..self }
    }

    /// Draws the categories of an entity feature.
    pub fn draw<S: Sequences + ?Sized>(&self, cohort: &S, feature: &str) -> Result<Plot, VizError> {
        let shown = self.value.unwrap_or(BarValue::Count);
        if self.unit.is_some() && shown != BarValue::Duration {
            return Err(VizError::invalid("display unit", format!("the bars show a {shown}. Show them as duration.")));
        }
        let groups = Groups::of(cohort, feature, &self.style)?;
        let totals = self.totals(cohort, &groups, shown)?;
        let all_weight: f64 = totals.iter().map(|total| total.weight).sum();
        let longest = totals.iter().map(|total| total.duration).fold(0.0, f64::max);
        let unit = DurationUnit::choose(self.unit, cohort.schema().axis(), longest)?;
        let value = |group: usize| match shown {
            BarValue::Count => Some(totals[group].weight),
            BarValue::Rate => (all_weight > 0.0).then(|| totals[group].weight / all_weight),
            BarValue::Duration => (totals[group].ended > 0).then(|| unit.convert(totals[group].duration)),
        };
        let mut order: Vec<usize> = (0..groups.len()).filter(|&group| totals[group].count > 0).collect();
        let sort = self.style.sort.unwrap_or(SortOrder::Descending);
        sort.arrange(&mut order, |&group| groups.category(group).and(value(group)));

        let floats = |of: &dyn Fn(usize) -> Option<f64>| -> ArrayRef {
            Arc::new(order.iter().map(|&group| of(group)).collect::<Float64Array>())
        };
        let counts = Int64Array::from_iter_values(order.iter().map(|&group| totals[group].count as i64));
        let mut columns = vec![groups.column(&order), ("count", Arc::new(counts))];
        let mut notes = Vec::new();
        if let Some(weight) = cohort.schema().weight() {
            columns.push(("weighted_count", floats(&|group| Some(totals[group].weight))));
            notes.push(format!("Weighted by {weight}."));
        }
        let noun = format!("{}s", cohort.schema().kind());
        let (title, notation, factor, suffix) = match shown {
            BarValue::Count if notes.is_empty() => ("Count".to_owned(), Notation::Count, 1.0, ""),
            BarValue::Count => ("Weighted count".to_owned(), Notation::Amount, 1.0, ""),
            BarValue::Rate => {
                columns.push(("rate", floats(&value)));
                (format!("Share of {noun}"), Notation::Percent, 100.0, "%")
            }
            BarValue::Duration => {
                columns.push(("duration", floats(&value)));
                columns.push(("unit", Arc::new(StringArray::from(vec![unit.name(); order.len()]))));
                notes.extend(open_note(totals.iter().map(|total| total.count - total.ended).sum()));
                (unit.title("Total duration"), Notation::Amount, 1.0, "")
            }
        };

        let length = |group: usize| value(group).unwrap_or(0.0) * factor;
        keep_largest(&mut order, length, &mut notes);
        let top = order.iter().map(|&group| length(group)).fold(0.0, f64::max);
        let bands = Axis::bands(feature, order.iter().map(|&group| groups.label(group)).collect());
        let values = Axis::values(title, notation, 0.0, top * 1.1);
        let mut figure =
            Figure::new(&self.style, Orientation::Vertical, bands, values)?.with_legend(groups.keys(&order), false);
        let is_cut = |group: usize| !figure.values().contains(0.0) || !figure.values().contains(length(group));
        let cut = order.iter().filter(|&&group| is_cut(group)).count();
        notes.extend((cut > 0).then(|| format!("The axis limits cut {}.", counted(cut, "bar", "bars"))));
        figure.notes = notes;

        figure.render(Table::from_columns(columns)?, |scene, panel| {
            let thickness = (panel.band_width() * 0.72).min(90.0);
            for (band, &group) in order.iter().enumerate().filter(|(_, group)| length(**group) > 0.0) {
                if let Some(bar) = panel.span(panel.across(band), thickness, (0.0, length(group)), 1.0) {
                    scene.rect("mark", bar, groups.color(group), None);
                }
            }
            let text = |group| match (value(group), length(group)) {
                (None, _) => "n/a".to_owned(),
                (_, percent) if shown == BarValue::Rate && (0.1..99.9).contains(&percent) => {
                    format!("{percent:.1}{suffix}")
                }
                (_, length) => number_text(length) + suffix,
            };
            panel.annotate(scene, order.iter().map(|&group| (length(group), text(group))));
        })
    }

    fn totals<S: Sequences + ?Sized>(
        &self,
        cohort: &S,
        groups: &Groups,
        shown: BarValue,
    ) -> Result<Vec<Totals>, VizError> {
        let weights = cohort.weights()?;
        let mut totals = vec![Totals::default(); groups.len()];
        groups.scan(cohort, shown == BarValue::Duration, &self.style, |member| {
            let weight = weights.as_ref().map_or(1.0, |weights| weights[member.row]);
            let total = &mut totals[member.group];
            total.count += 1;
            total.weight += weight;
            if let Some(duration) = member.duration {
                total.ended += 1;
                total.duration += weight * duration;
            }
        })?;
        Ok(totals)
    }
}
