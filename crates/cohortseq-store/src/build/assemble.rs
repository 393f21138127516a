//! From loaded sources to written files: the schema, the conversion of each chunk, and the sort.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, BooleanArray, RecordBatch, UInt64Array, new_empty_array, new_null_array};
use arrow::buffer::{Buffer, NullBuffer};
use arrow::compute::{cast, concat, take};
use arrow::datatypes::DataType;
use cohortseq_core::{
    Feature, FeatureType, Id, IdType, Kind, SequenceSchema, Tick, TimeAxis, Unit, UnknownName, record_batch, with_tick,
};
use hashbrown::HashSet;
use rayon::prelude::*;

use super::features::{Plan, plan_features};
use super::load::Loaded;
use super::rows::Rows;
use super::sort::{Bucketed, sorted_bucket, splitters};
use super::statics::{Sequenced, StaticRows};
use super::times::MISSING;
use super::{BuildReport, Settings, states, statics};
use crate::StoreError;
use crate::format::{CohortWriter, Draft, Encoder, Member};
use crate::source::normalize_name;

pub(super) fn assemble(
    mut sources: Vec<Loaded>,
    settings: &Settings,
    draft: &mut Draft,
    rejected_ids: &HashSet<String>,
) -> Result<(Member, BuildReport), StoreError> {
    let mut report = BuildReport::default();
    for source in &mut sources {
        report.sources.push(std::mem::take(&mut source.report));
        report.warnings.append(&mut source.warnings);
    }
    check_types(&sources, settings)?;
    let plans =
        [plan_features(&sources, false, settings, &mut report)?, plan_features(&sources, true, settings, &mut report)?];
    report.features = [0, 1].map(|level| plans[level].iter().map(|plan| plan.feature.clone()).collect());
    let schema = schema(&sources, &report, settings)?;

    let step = settings.observer.step("Sorting", None, Unit::Items);
    let chunks: Vec<_> = sources
        .iter_mut()
        .enumerate()
        .flat_map(|(index, source)| source.chunks.drain(..).map(move |rows| (index, rows)))
        .collect();
    let converter = Converter { schema: &schema, sources: &sources, plans: &plans };
    let converted: Vec<_> = chunks.into_par_iter().map(|(source, rows)| converter.convert(source, rows)).collect();
    let (entities, static_rows): (Vec<_>, Vec<_>) = converted.into_iter().collect::<Result<_, _>>()?;
    let entities: Vec<RecordBatch> = entities.into_iter().flatten().collect();
    let no_ids = new_empty_array(&schema.id_type().data_type());
    let bucket_rows =
        settings.batch_size.unwrap_or(((4 << 20) / (32 + 8 * schema.features().len())).clamp(4096, 1 << 16));
    let splitters =
        splitters(&entities.iter().map(|rows| rows.column(0)).chain([&no_ids]).collect::<Vec<_>>(), bucket_rows)?;
    let n_entities = entities.iter().map(|rows| rows.num_rows() as u64).sum();
    let chunks = entities.into_par_iter().map(|rows| Bucketed::new(rows, &splitters)).collect::<Result<Vec<_>, _>>()?;
    drop(step);

    let step = settings.observer.step("Writing", Some(n_entities), Unit::Items);
    let (mut writer, encoder) = CohortWriter::new(draft, "", &schema)?;
    let (mut ids, mut first_starts, mut lengths) =
        (vec![no_ids], vec![new_empty_array(&schema.axis().data_type())], Vec::new());
    for wave in (0..=splitters.len()).collect::<Vec<_>>().chunks(8 * rayon::current_num_threads()) {
        let encode =
            |&bucket: &usize| with_tick!(schema.axis(), T => encode_bucket::<T>(&chunks, bucket, &schema, &encoder));
        for bucket in wave.par_iter().with_max_len(1).map(encode).collect::<Vec<_>>() {
            let Some(bucket) = bucket? else { continue };
            step.advance(bucket.sequences.lengths.iter().sum::<i64>() as u64);
            writer.append(bucket.group)?;
            ids.push(bucket.sequences.ids);
            first_starts.push(bucket.sequences.first_starts);
            lengths.extend(bucket.sequences.lengths);
            report.n_open += bucket.n_open;
            report.n_gaps += bucket.n_gaps;
        }
    }
    drop(chunks);
    let join = |arrays: &[ArrayRef]| concat(&arrays.iter().map(AsRef::as_ref).collect::<Vec<_>>());
    let sequenced = Sequenced { ids: join(&ids)?, lengths, first_starts: join(&first_starts)? };
    let joined = statics::join(sequenced, &static_rows.into_iter().flatten().collect::<Vec<_>>(), &plans[1])?;
    joined.individuals.weights(&schema)?;

    report.n_sequences = joined.individuals.len() as u64;
    report.n_entities = joined.lengths.iter().sum::<i64>() as u64;
    report.n_empty = joined.lengths.iter().filter(|&&length| length == 0).count() as u64;
    report.n_without_statics = joined.n_without_statics;
    report.n_lost =
        rejected_ids.iter().filter(|id| joined.individuals.ids().position(&Id::from(*id)).is_none()).count() as u64;
    Ok((writer.finish(&schema, &joined.individuals, joined.lengths)?, report))
}

/// Refuses a type given for a column that no source has.
fn check_types(sources: &[Loaded], settings: &Settings) -> Result<(), StoreError> {
    let names = || {
        sources.iter().flat_map(|source| {
            [&source.layout.id].into_iter().chain(&source.layout.times).chain(&source.layout.features)
        })
    };
    match settings.types.iter().find(|(given, _)| !names().any(|name| normalize_name(name) == normalize_name(given))) {
        Some((given, _)) => Err(StoreError::not_in_source("--type", UnknownName::new("column", given, names()))),
        None => Ok(()),
    }
}

fn schema(sources: &[Loaded], report: &BuildReport, settings: &Settings) -> Result<SequenceSchema, StoreError> {
    let axis_of =
        |source: &Loaded| if source.layout.steps.is_empty() { source.time_reading.axis() } else { TimeAxis::Number };
    let with_entities = || {
        sources
            .iter()
            .zip(&report.sources)
            .filter(|(source, _)| source.layout.times.len() + source.layout.steps.len() > 0)
    };
    let mut with_rows = with_entities().filter(|(_, report)| report.rows_stored > 0);
    let Some((first, first_report)) = with_rows.next().or(with_entities().next()) else {
        return Err(StoreError::settings("there is no source of entities. Add one."));
    };
    let axis = axis_of(first);
    for (other, other_report) in with_rows {
        let clash =
            format!("its times are of type {}, and those of {} of type {axis}.", axis_of(other), first_report.name);
        match (&axis, axis_of(other)) {
            (TimeAxis::Timestamp(zone), TimeAxis::Timestamp(other)) if zone.is_some() != other.is_some() => {
                let option = "--time-zone on the source that has no zone";
                return Err(StoreError::Ambiguous { place: other_report.name.clone(), question: clash, option });
            }
            (TimeAxis::Timestamp(_), TimeAxis::Timestamp(_)) | (TimeAxis::Number, TimeAxis::Number) => {}
            _ => {
                return Err(StoreError::unreadable(
                    &other_report.name,
                    format!("{clash} Give all sources the same axis."),
                ));
            }
        }
    }

    let given = sources.iter().find_map(|source| settings.type_of(&source.layout.id));
    let has_text = sources.iter().flat_map(|source| &source.chunks).any(|rows| rows.ids.data_type() == &DataType::Utf8);
    let id_type = match given {
        Some(FeatureType::Integer) | None if !has_text => IdType::Integer,
        Some(FeatureType::Text | FeatureType::Categorical) | None => IdType::Text,
        Some(given) => {
            return Err(StoreError::settings(format!(
                "the ids cannot be {given}. Leave their type out, or make it text."
            )));
        }
    };
    let layout = &first.layout;
    let time_sources = layout.times.iter().chain(layout.steps.first()).chain(layout.steps.last()).cloned().collect();
    let [features, static_features]: [Vec<Feature>; 2] = report.features.clone();
    let weight = settings.weight.as_deref().map(|given| {
        static_features
            .iter()
            .map(Feature::name)
            .find(|name| normalize_name(name) == normalize_name(given))
            .unwrap_or(given)
            .to_owned()
    });
    Ok(SequenceSchema::new(settings.kind, axis, id_type)
        .with_sources(&layout.id, time_sources)
        .with_step_labels(layout.steps.clone())
        .with_features(features)?
        .with_static_features(static_features)?
        .with_weight(weight.as_deref())?)
}

/// Gives checked rows the store's types.
struct Converter<'a> {
    schema: &'a SequenceSchema,
    sources: &'a [Loaded],
    /// Of the entity features, and of the static ones.
    plans: &'a [Vec<Plan>; 2],
}

impl Converter<'_> {
    fn convert(&self, source: usize, rows: Rows) -> Result<(Option<RecordBatch>, Option<StaticRows>), StoreError> {
        let Rows { lines, ids, times, features } = rows;
        let layout = &self.sources[source].layout;
        let ids = cast(&ids, &self.schema.id_type().data_type())?;
        let columns = |plans: &[Plan], n_rows| {
            plans.iter().map(|plan| plan.column(source, &features, n_rows)).collect::<Result<Vec<_>, _>>()
        };
        let (n_steps, until_next) = (layout.steps.len(), layout.times.len() == 1);
        let entities = if n_steps > 0 {
            let converted = columns(&self.plans[0], ids.len() * n_steps)?;
            let state = self.plans[0]
                .iter()
                .position(|plan| normalize_name(plan.feature.name()) == layout.features[0])
                .unwrap_or(0);
            Some(states::unpivot(&ids, &converted[state], &converted, n_steps)?)
        } else if times.is_empty() {
            None
        } else {
            let axis = self.schema.axis();
            let times = times.into_iter().map(|times| with_tick!(axis, T => time_column::<T>(times, axis)));
            let no_ends =
                (until_next && self.schema.kind() == Kind::State).then(|| new_null_array(&axis.data_type(), ids.len()));
            Some(
                [ids.clone()]
                    .into_iter()
                    .chain(times)
                    .chain(no_ends)
                    .chain(columns(&self.plans[0], ids.len())?)
                    .collect(),
            )
        };
        let static_rows = match layout.times.is_empty() {
            true => Some(StaticRows { features: columns(&self.plans[1], ids.len())?, lines, ids }),
            false => None,
        };
        Ok((entities.map(|columns| self.sortable(columns, until_next)).transpose()?, static_rows))
    }

    /// Names the columns. Text without a shared dictionary becomes plain, which is cheaper to cut and join.
    fn sortable(&self, mut columns: Vec<ArrayRef>, until_next: bool) -> Result<RecordBatch, StoreError> {
        let (n_rows, n_keys) = (columns[0].len(), columns.len() - self.schema.features().len());
        for (column, feature) in columns[n_keys..].iter_mut().zip(self.schema.features()) {
            if feature.feature_type().is_textual() && feature.categories().is_none() {
                *column = cast(column, &DataType::Utf8)?;
            }
        }
        if self.schema.kind() == Kind::State {
            columns.push(Arc::new(BooleanArray::from(vec![until_next; n_rows])));
        }
        let names = ["id"]
            .iter()
            .chain(self.schema.kind().time_columns())
            .copied()
            .chain(self.schema.features().iter().map(Feature::name));
        Ok(record_batch(n_rows, names.chain([states::UNTIL_NEXT]).zip(columns))?)
    }
}

fn time_column<T: Tick>(times: Vec<i64>, axis: &TimeAxis) -> ArrayRef {
    let nulls = times.contains(&MISSING).then(|| times.iter().map(|&time| time != MISSING).collect::<NullBuffer>());
    T::time_array(Buffer::from_vec(times).into(), nulls, axis)
}

struct Bucket {
    group: crate::format::RowGroup,
    sequences: Sequenced,
    n_open: u64,
    n_gaps: u64,
}

fn encode_bucket<T: Tick>(
    chunks: &[Bucketed],
    bucket: usize,
    schema: &SequenceSchema,
    encoder: &Encoder,
) -> Result<Option<Bucket>, StoreError> {
    let has_end = schema.kind() != Kind::Event;
    let Some((rows, ranges)) = sorted_bucket::<T>(chunks, bucket, has_end)? else { return Ok(None) };
    let (rows, n_gaps) =
        if schema.kind() == Kind::State { states::close::<T>(rows, &ranges, schema.axis())? } else { (rows, 0) };
    let firsts = UInt64Array::from_iter_values(ranges.iter().map(|range| range.start as u64));
    let sequences = Sequenced {
        ids: take(rows.column(0), &firsts, None)?,
        first_starts: take(rows.column(1), &firsts, None)?,
        lengths: ranges.iter().map(|range| range.len() as i64).collect(),
    };
    let n_open = if has_end { rows.column(2).null_count() as u64 } else { 0 };
    Ok(Some(Bucket { group: encoder.encode(&rows)?, sequences, n_open, n_gaps }))
}
