//! What a timeline reads from one cohort, and its table.

use std::sync::Arc;

use arrow::array::{ArrayRef, StringArray};
use cohortseq_core::{Kind, Projection, SequenceBatch, Sequences, Table, Tick, with_tick};

use crate::VizError;
use crate::groups::Groups;

/// The drawn individuals' entities in a cohort, or in one member of trajectories.
pub(super) struct Track {
    /// The member's name. A lone cohort has none.
    pub(super) name: Option<String>,
    pub(super) kind: Kind,
    pub(super) groups: Groups,
    /// The marks of each individual, in ticks.
    pub(super) marks: Vec<Vec<Mark>>,
    /// `id`, the times and the feature.
    pub(super) table: Table,
}

/// One entity. An open one ends at infinity.
pub(super) struct Mark {
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) group: usize,
    pub(super) lane: usize,
}

impl Track {
    /// Reads the individuals at `rows`, who must have a T0 if times are to count `from_t0`.
    pub(super) fn read<S: Sequences + ?Sized>(
        cohort: &S,
        rows: &[usize],
        groups: Groups,
        from_t0: bool,
    ) -> Result<Self, VizError> {
        let batch = cohort.read(rows, &Projection::times().with_feature(groups.feature()))?;
        with_tick!(cohort.schema().axis(), T => Self::of::<T>(&batch, groups, from_t0))
    }

    /// The groups that occur, in order.
    pub(super) fn present(&self) -> Vec<usize> {
        let mut groups: Vec<_> = self.marks.iter().flatten().map(|mark| mark.group).collect();
        groups.sort_unstable();
        groups.dedup();
        groups
    }

    /// The table in the columns that all members share. An event ends at its time.
    pub(super) fn member_table(&self) -> Result<Table, VizError> {
        let (start, end) = if self.kind == Kind::Event { ("time", "time") } else { ("start", "end") };
        let names: ArrayRef = Arc::new(StringArray::from(vec![self.name.as_deref(); self.table.len()]));
        let groups: Vec<_> = self.marks.iter().flatten().map(|mark| mark.group).collect();
        Ok(Table::from_columns([
            ("id", self.table.column("id")?.clone()),
            ("member", names),
            ("start", self.table.column(start)?.clone()),
            ("end", self.table.column(end)?.clone()),
            self.groups.column(&groups),
        ])?)
    }

    fn of<T: Tick>(batch: &SequenceBatch, groups: Groups, from_t0: bool) -> Result<Self, VizError> {
        let (times, codes, kind) = (batch.times::<T>()?, groups.encode(batch)?, batch.schema().kind());
        let (mut starts, mut ends) = (Vec::new(), Vec::new());
        for (range, t0) in batch.ranges().zip(batch.t0::<T>()?) {
            let origin = t0.filter(|_| from_t0).unwrap_or(T::ZERO);
            starts.extend(range.clone().map(|entity| times.start(entity) - origin));
            ends.extend(range.map(|entity| times.end(entity).map(|end| end - origin)));
        }
        let mark = |entity: usize| Mark {
            start: starts[entity].to_f64(),
            end: ends[entity].map_or(f64::INFINITY, Tick::to_f64),
            group: codes[entity],
            lane: 0,
        };
        let marks = batch.ranges().map(|range| range.map(mark).collect()).collect();
        let mut table = batch.to_table()?;
        if from_t0 {
            let relative = [T::collect_durations(starts.into_iter().map(Some)), T::collect_durations(ends)];
            let kept = |name| table.column(name).map(|column| (name, column.clone()));
            let times = kind.time_columns().iter().copied().zip(relative);
            table = Table::from_columns([kept("id")?].into_iter().chain(times).chain([kept(groups.feature())?]))?;
        }
        Ok(Self { name: None, kind, groups, marks, table })
    }
}
