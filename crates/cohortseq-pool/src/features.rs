//! Changing a pool's features.

use std::sync::Arc;

use arrow::array::{ArrayRef, Int32Array};
use cohortseq_core::{
    Categories, Feature, FeatureType, Individuals, SequenceSchema, Sequences, UnknownName, record_batch,
};
use cohortseq_store::cast_column;

use crate::view::{Derivation, Derived, View};
use crate::{PoolError, SequencePool};

impl SequencePool {
    /// Gives an entity or static feature another type. A value that does not fit it is an error.
    ///
    /// A categorical feature's categories are all the values that it has in the store.
    pub fn cast_feature(&self, name: &str, feature_type: FeatureType) -> Result<Self, PoolError> {
        let (old, is_static) = self.find_feature(name)?;
        if old.feature_type() == feature_type {
            return Ok(self.clone());
        }
        let categories = match feature_type {
            FeatureType::Categorical if is_static => Some(self.static_categories(name)?),
            FeatureType::Categorical => Some(self.categories(name)?),
            FeatureType::Text => old.categories().cloned(),
            _ => None,
        };
        let mut new = Feature::new(name, feature_type).with_categories(categories);
        if matches!(feature_type, FeatureType::Integer | FeatureType::Boolean)
            && let Some(known) = old.categories()
            && let Ok(values) = cast_column(&known.decode(Int32Array::from_iter_values(0..known.len() as i32))?, &new)
        {
            new = new.with_categories(Some(Categories::of(&values)));
        }
        let target = new.clone();
        self.map_feature(name, vec![(new, Arc::new(move |column| Ok(cast_column(column, &target)?)))])
    }

    /// The entity feature of this name or else the static one, and whether it is the static one.
    pub(crate) fn find_feature(&self, name: &str) -> Result<(&Feature, bool), UnknownName> {
        let schema = self.schema();
        let all = || {
            schema
                .features()
                .iter()
                .map(|feature| (feature, false))
                .chain(schema.static_features().iter().map(|feature| (feature, true)))
        };
        all()
            .find(|(feature, _)| feature.name() == name)
            .ok_or_else(|| UnknownName::new("feature", name, all().map(|(feature, _)| feature.name())))
    }

    /// Replaces an entity or static feature by any number that are computed from its column.
    pub(crate) fn map_feature(&self, name: &str, replacements: Vec<(Feature, ColumnMap)>) -> Result<Self, PoolError> {
        if self.find_feature(name)?.1 {
            let mut columns = self.static_columns();
            let at = columns.iter().position(|(feature, _)| feature.name() == name).unwrap_or(0);
            let new = replacements
                .into_iter()
                .map(|(feature, map)| Ok((feature, map(&columns[at].1)?)))
                .collect::<Result<Vec<_>, PoolError>>()?;
            columns.splice(at..=at, new);
            return self.with_static_columns(SequenceSchema::clone(self.schema()), columns);
        }
        let replace = |feature: &Feature| match feature.name() == name {
            true => replacements
                .iter()
                .cloned()
                .map(|(new, map)| Derivation::from_column(new, name, move |column| map(column)))
                .collect(),
            false => vec![Derivation::unchanged(feature)],
        };
        self.with_derivations(self.schema().features().iter().flat_map(replace).collect())
    }

    /// The same entities, with exactly these features.
    pub(crate) fn with_derivations(&self, derivations: Vec<Derivation>) -> Result<Self, PoolError> {
        let features = derivations.iter().map(|derivation| derivation.feature.clone()).collect();
        let schema = SequenceSchema::clone(self.schema()).with_features(features)?;
        Ok(self.then(
            None,
            schema,
            self.individuals().clone(),
            View::Derived(Derived { parent: self.clone(), derivations }),
        ))
    }

    pub(crate) fn static_columns(&self) -> Vec<(Feature, ArrayRef)> {
        self.schema().static_features().iter().cloned().zip(self.individuals().statics().columns().to_vec()).collect()
    }

    /// The same entities under `schema`, with exactly these static features.
    pub(crate) fn with_static_columns(
        &self,
        schema: SequenceSchema,
        columns: Vec<(Feature, ArrayRef)>,
    ) -> Result<Self, PoolError> {
        let schema = schema.with_static_features(columns.iter().map(|(feature, _)| feature.clone()).collect())?;
        let conformed = columns.iter().map(|(feature, column)| Ok((feature.name(), feature.conform(column.clone())?)));
        let statics = record_batch(self.len(), conformed.collect::<Result<Vec<_>, PoolError>>()?)?;
        let individuals = Individuals::new(self.unique_ids().clone(), self.individuals().t0().clone(), statics)?;
        individuals.weights(&schema)?;
        Ok(self.then(None, schema, individuals, View::Whole(Arc::new(self.clone()))))
    }
}

/// Makes one column from another.
pub(crate) type ColumnMap = Arc<dyn Fn(&ArrayRef) -> Result<ArrayRef, PoolError> + Send + Sync>;
