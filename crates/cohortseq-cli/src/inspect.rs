//! The commands that only look at stores.

use std::path::PathBuf;
use std::sync::Arc;

use cohortseq::arrow::array::{ArrayRef, Int64Array, StringArray};
use cohortseq::{Describe as _, SequencePool, Sequences, Store, Table, Workspace};

use crate::failure::Outcome;
use crate::output::{Output, print, say};

#[derive(clap::Args)]
pub(crate) struct List {
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
pub(crate) struct Info {
    /// The store
    store: PathBuf,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
pub(crate) struct Verify {
    /// The store
    store: PathBuf,
}

#[derive(clap::Args)]
pub(crate) struct Show {
    /// The store
    store: PathBuf,
    /// The individual
    #[arg(allow_negative_numbers = true)]
    id: String,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
pub(crate) struct Describe {
    /// The store
    store: PathBuf,
    /// Give a row per individual
    #[arg(long)]
    by_id: bool,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
pub(crate) struct Sql {
    /// The store
    store: PathBuf,
    /// A SELECT on `entities` (id, times, features) and `sequences` (id, length, t0, static features)
    query: String,
    #[command(flatten)]
    output: Output,
}

impl List {
    pub(crate) fn run(self) -> Outcome {
        let workspace = Workspace::current()?;
        say(format_args!("Workspace: {}", workspace.folder().display()));
        let names = workspace.names()?;
        let open = |name: &String| {
            Store::open(workspace.folder().join(name)).inspect_err(|error| say(format_args!("warning: {error}"))).ok()
        };
        let facts = |store: Store| (store.schema().kind().to_string(), [store.len() as i64, store.n_entities() as i64]);
        let stores: Vec<_> = names.iter().map(|name| open(name).map(facts)).collect();
        let count = |at: usize| -> ArrayRef {
            Arc::new(stores.iter().map(|store| Some(store.as_ref()?.1[at])).collect::<Int64Array>())
        };
        let kinds: StringArray = stores.iter().map(|store| Some(&store.as_ref()?.0)).collect();
        let names: ArrayRef = Arc::new(StringArray::from(names));
        self.output.write(&Table::from_columns([
            ("name", names),
            ("kind", Arc::new(kinds)),
            ("sequences", count(0)),
            ("entities", count(1)),
        ])?)
    }
}

impl Info {
    pub(crate) fn run(self) -> Outcome {
        let store = Store::open(self.store)?;
        store.rejected_rows().inspect(|path| say(format_args!("Its build rejected the rows in {}", path.display())));
        let summary = SequencePool::new(store).summary()?;
        if self.output.is_for_people() { print(summary) } else { self.output.write(&summary.to_table()?) }
    }
}

impl Verify {
    pub(crate) fn run(self) -> Outcome {
        let store = Store::open(self.store)?;
        store.verify()?;
        print(format_args!(
            "{} is whole: {} sequences and {} entities.",
            store.path().display(),
            store.len(),
            store.n_entities()
        ))
    }
}

impl Show {
    pub(crate) fn run(self) -> Outcome {
        let sequence = Store::open(self.store)?.sequence(self.id)?;
        if self.output.is_for_people() {
            print(&sequence)?;
        }
        self.output.write(&sequence.temporal_data()?)
    }
}

impl Describe {
    pub(crate) fn run(self) -> Outcome {
        let store = Store::open(self.store)?;
        match (self.by_id, self.output.is_for_people()) {
            (true, _) => self.output.write(&store.describe_by_id()?),
            (false, true) => print(store.describe()?),
            (false, false) => self.output.write(&store.describe()?.to_table()?),
        }
    }
}

impl Sql {
    pub(crate) fn run(self) -> Outcome {
        self.output.write(&SequencePool::open(self.store)?.sql(&self.query)?)
    }
}
