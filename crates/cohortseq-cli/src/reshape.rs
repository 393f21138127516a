use std::path::PathBuf;

use cohortseq::{Anchor, Criterion, Ends, FeatureType, Kind, Overlaps, Rank, SequencePool, Sequences, Span};

use crate::arguments::{Maybe, choice, pair};
use crate::bin::BinFlags;
use crate::failure::{Failure, Outcome};
use crate::output::{save, say};
use crate::select::WindowFlags;

/// The steps run in the order of this help: features, then filters, then the kind.
#[derive(clap::Args)]
pub(crate) struct Reshape {
    /// The store
    store: PathBuf,
    /// Where the new store goes
    #[arg(long, value_name = "STORE")]
    save: PathBuf,
    /// Replace a store that is already there
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    features: Features,
    #[command(flatten)]
    filters: Filters,
    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    conversion: Conversion,
    #[command(flatten)]
    bins: BinFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Features")]
struct Features {
    /// Add or replace an entity feature, such as 'stay=end - start'
    #[arg(long, value_name = "NAME=EXPR", value_parser = definition)]
    add: Vec<(String, String)>,
    /// Add or replace a static feature
    #[arg(long, value_name = "NAME=EXPR", value_parser = definition)]
    add_static: Vec<(String, String)>,
    /// Give a feature another type
    #[arg(long = "type", value_name = "F=TYPE", value_parser = pair::<FeatureType>)]
    types: Vec<(String, FeatureType)>,
    /// The feature that --recode, --fold-rare and --overlaps are about
    #[arg(long, value_name = "F")]
    feature: Option<String>,
    /// Rename or merge one of its values
    #[arg(long, value_name = "OLD=NEW", value_parser = pair::<String>, requires = "feature")]
    recode: Vec<(String, String)>,
    /// Merge its values that fewer entities have into `other`
    #[arg(long, value_name = "N", requires = "feature")]
    fold_rare: Option<usize>,
    /// Keep only these entity features, once the filters have run
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    features: Option<Vec<String>>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Filters")]
struct Filters {
    /// Keep the entities that meet this SQL condition
    #[arg(long, value_name = "EXPR")]
    keep: Vec<String>,
    /// Cut the entities that stick out of the time window
    #[arg(long)]
    clip: bool,
    /// Then keep each sequence's first N entities
    #[arg(long, value_name = "N")]
    first: Option<usize>,
    /// Then keep its last N
    #[arg(long, value_name = "N")]
    last: Option<usize>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Kind")]
struct Conversion {
    /// Make intervals that last this long, or with --ends so many times this long
    #[arg(long, value_name = "SPAN")]
    lasting: Option<Span>,
    /// Make intervals whose duration or end is in this feature
    #[arg(long, value_name = "F")]
    ends: Option<String>,
    /// Make states of --feature, resolving overlaps by this rule
    #[arg(long, value_name = "RULE", requires = "feature")]
    overlaps: Option<OverlapRule>,
    /// For --overlaps priority: the values, the strongest first
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "overlaps")]
    priority: Vec<String>,
    /// Join intervals of one value across gaps up to this long
    #[arg(long, value_name = "SPAN", requires = "overlaps")]
    bridge: Option<Span>,
    /// Make the gaps between states this state
    #[arg(long, value_name = "STATE", requires = "overlaps")]
    fill_gaps: Option<String>,
    /// Convert to this kind
    #[arg(long, value_name = "KIND", value_parser = choice::<Kind>(&["event", "interval", "state"]))]
    to: Option<Kind>,
    /// For --to event: which moment of each entity
    #[arg(long, default_value = "start", value_parser = choice::<Anchor>(&["start", "middle", "end"]))]
    anchor: Anchor,
    /// Make states of one step each, such as 1mo
    #[arg(id = "step", long = "resample", value_name = "SPAN")]
    resample: Option<Span>,
    /// Last, make one spell of equal neighbours
    #[arg(long)]
    merge_runs: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum OverlapRule {
    Priority,
    LatestStart,
    Combined,
}

impl Reshape {
    pub(crate) fn run(self) -> Outcome {
        let Self { features, filters, conversion, .. } = &self;
        let mut pool = features.apply(SequencePool::open(&self.store)?)?;
        let window = self.window.window().map(|window| if filters.clip { window.clip() } else { window });
        if filters.clip && window.is_none() {
            return Err(Failure::usage("--clip needs a window. Give --since, --until, --since-t0 or --until-t0."));
        }
        let ranks =
            [filters.first.map(Rank::first), filters.last.map(Rank::last)].into_iter().flatten().map(Criterion::from);
        for criterion in filters
            .keep
            .iter()
            .map(|condition| Criterion::any(&**condition))
            .chain(window.map(Criterion::from))
            .chain(ranks)
        {
            pool = pool.filter_entities(criterion)?;
        }
        pool = conversion.convert(pool, features.feature.as_deref().unwrap_or_default())?;
        if let Some(names) = &features.features {
            pool = pool.keep_features(names)?;
        }
        if let Some(step) = conversion.resample {
            pool = pool.resample(self.bins.every(step))?;
        }
        if conversion.merge_runs {
            pool = pool.merge_runs()?;
        }
        say(pool.attrition()?);
        save(&pool, &self.save, self.overwrite)
    }
}

impl Features {
    fn apply(&self, mut pool: SequencePool) -> Outcome<SequencePool> {
        pool = self.add.iter().try_fold(pool, |pool, (name, expression)| pool.with_feature(name, &**expression))?;
        pool =
            self.add_static.iter().try_fold(pool, |pool, (name, expression)| pool.with_static(name, &**expression))?;
        pool = self.types.iter().try_fold(pool, |pool, (name, to)| pool.cast_feature(name, *to))?;
        let Some(feature) = &self.feature else { return Ok(pool) };
        if !self.recode.is_empty() {
            pool = pool.recode(feature, self.recode.iter().cloned())?;
        }
        Ok(self.fold_rare.into_iter().try_fold(pool, |pool, least| pool.fold_rare(feature, least))?)
    }
}

impl Conversion {
    fn convert(&self, mut pool: SequencePool, feature: &str) -> Outcome<SequencePool> {
        pool = match (&self.ends, self.lasting) {
            (Some(name), Some(unit)) => pool.with_ends(Ends::counted(name, unit))?,
            (Some(name), None) => pool.with_ends(Ends::feature(name))?,
            (None, Some(span)) => pool.with_ends(Ends::after(span))?,
            (None, None) => pool,
        };
        if let Some(rule) = self.overlaps {
            let overlaps = match rule {
                OverlapRule::Priority => Overlaps::priority(feature, &self.priority),
                OverlapRule::LatestStart => Overlaps::latest_start(feature),
                OverlapRule::Combined => Overlaps::combined(feature),
            };
            pool = pool.resolve_overlaps(
                overlaps.maybe(&self.bridge, Overlaps::bridge).maybe(&self.fill_gaps, Overlaps::fill),
            )?;
        }
        Ok(match self.to {
            Some(Kind::Event) => pool.to_events(self.anchor)?,
            Some(Kind::Interval) => pool.to_intervals()?,
            Some(Kind::State) => pool.to_states()?,
            None => pool,
        })
    }
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, expression)| (name.trim().to_owned(), expression.to_owned()))
        .ok_or("give it as NAME=EXPR")
}
