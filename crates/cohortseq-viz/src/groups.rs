//! A feature's entities, grouped by category, and the label and colour of each group.

use std::sync::Arc;

use arrow::array::{ArrayRef, StringArray};
use charts_rs::Color;
use cohortseq_core::{
    Categories, FeatureType, Kind, Projection, SequenceBatch, Sequences, Tick, Unit, for_each_batch, with_tick,
};

use crate::draw::counted;
use crate::style::Style;
use crate::{VizError, palette};

/// The most categories that an axis or a legend names.
pub(crate) const MOST_NAMED: usize = 60;
const MISSING_LABEL: &str = "(missing)";

/// A group for each category, numbered by its code, and a last one for missing values.
pub(crate) struct Groups {
    feature: String,
    categories: Categories,
    colors: Vec<Color>,
}

/// One entity, as an aggregate sees it.
pub(crate) struct Member {
    pub(crate) group: usize,
    /// The row of its individual.
    pub(crate) row: usize,
    /// `None` while it is open, or if durations were not read.
    pub(crate) duration: Option<f64>,
}

impl Groups {
    pub(crate) fn of<S: Sequences + ?Sized>(cohort: &S, feature: &str, style: &Style) -> Result<Self, VizError> {
        let found = cohort.schema().feature(feature)?;
        if matches!(found.feature_type(), FeatureType::Float | FeatureType::Timestamp | FeatureType::Duration) {
            return Err(found.wrong_type("categories, text, integers or booleans").into());
        }
        let categories = cohort.categories(feature)?;
        let mut colors = palette::colors(style.palette.as_deref(), categories.len())?;
        colors.push(palette::MISSING);
        for (category, color) in &style.colors {
            let is_missing = category == MISSING_LABEL && categories.code(category).is_none();
            let group = if is_missing { categories.len() } else { categories.require(category)? };
            colors[group] = palette::parse_color(color)?;
        }
        Ok(Self { feature: feature.to_owned(), categories, colors })
    }

    pub(crate) fn feature(&self) -> &str {
        &self.feature
    }

    pub(crate) fn set_color(&mut self, group: usize, color: Color) {
        self.colors[group] = color;
    }

    pub(crate) fn len(&self) -> usize {
        self.colors.len()
    }

    /// A group's category, or `None` for that of missing values.
    pub(crate) fn category(&self, group: usize) -> Option<&str> {
        (group < self.categories.len()).then(|| self.categories.label(group))
    }

    pub(crate) fn label(&self, group: usize) -> String {
        let label = self.category(group).unwrap_or(MISSING_LABEL);
        if label.trim().is_empty() { "(blank)" } else { label }.to_owned()
    }

    pub(crate) fn color(&self, group: usize) -> Color {
        self.colors[group]
    }

    /// The labels and colours of some groups.
    pub(crate) fn keys(&self, groups: &[usize]) -> Vec<(String, Color)> {
        groups.iter().map(|&group| (self.label(group), self.color(group))).collect()
    }

    /// A table's `category` column.
    pub(crate) fn column(&self, groups: &[usize]) -> (&'static str, ArrayRef) {
        ("category", Arc::new(groups.iter().map(|&group| self.category(group)).collect::<StringArray>()))
    }

    /// The group of each entity in a batch.
    pub(crate) fn encode(&self, batch: &SequenceBatch) -> Result<Vec<usize>, VizError> {
        let codes = self.categories.encode(batch.column(&self.feature)?)?;
        Ok(codes.iter().map(|code| code.map_or(self.categories.len(), |code| code as usize)).collect())
    }

    /// Reads batches on all cores and visits every entity in order, so that sums do not depend on the batches.
    pub(crate) fn scan<S: Sequences + ?Sized>(
        &self,
        cohort: &S,
        with_durations: bool,
        style: &Style,
        mut visit: impl FnMut(Member),
    ) -> Result<(), VizError> {
        if with_durations && cohort.schema().kind() == Kind::Event {
            return Err(VizError::NoDurations);
        }
        let times = if with_durations { Projection::times() } else { Projection::none() };
        let step = style.observer.step("Reading sequences", Some(cohort.len() as u64), Unit::Items);
        let mut row = 0;
        let encode = |batch: SequenceBatch| Ok::<_, VizError>((self.encode(&batch)?, batch));
        for_each_batch(cohort, &times.with_feature(&self.feature), encode, |(groups, batch)| {
            with_tick!(batch.schema().axis(), T => {
                let times = with_durations.then(|| batch.times::<T>()).transpose()?;
                for entities in batch.ranges() {
                    for entity in entities {
                        let duration = times.and_then(|times| times.duration(entity)).map(Tick::to_f64);
                        visit(Member { group: groups[entity], row, duration });
                    }
                    row += 1;
                }
            });
            step.advance(batch.len() as u64);
            Ok(())
        })
    }
}

/// Keeps, in their order, the largest groups that an axis can name, and notes any that go.
pub(crate) fn keep_largest(groups: &mut Vec<usize>, size: impl Fn(usize) -> f64, notes: &mut Vec<String>) {
    if groups.len() > MOST_NAMED {
        let all = counted(groups.len(), "category", "categories");
        notes.push(format!("Only the {MOST_NAMED} largest of {all} are drawn. The table has them all."));
        let mut largest = groups.clone();
        largest.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        groups.retain(|group| largest[..MOST_NAMED].contains(group));
    }
}

/// The note on entities whose duration is unknown, if there are any.
pub(crate) fn open_note(open: usize) -> Option<String> {
    (open > 0).then(|| format!("Durations leave out {} with no end.", counted(open, "entity", "entities")))
}
