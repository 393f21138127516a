//! Times one job in process, and prints a JSON line: `cohortseq-bench JOB DATA_FOLDER`.

use std::path::PathBuf;
use std::time::Instant;

use cohortseq::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> cohortseq::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (job, data) = (arguments.next().unwrap_or_default(), PathBuf::from(arguments.next().unwrap_or_default()));
    let store = data.join("stays-store");
    let build = |file: &str| {
        let builder =
            StoreBuilder::intervals().add(Source::file(data.join(file)), Columns::intervals("id", "start", "end"));
        builder.overwrite(true).build(&store).map(|store| store.n_entities())
    };
    let mut best = f64::INFINITY;
    let mut answer = 0;
    for _ in 0..3 {
        let started = Instant::now();
        answer = match job.as_str() {
            "build_parquet" => build("stays.parquet")?,
            "build_csv" => build("stays.csv")?,
            "describe" => SequencePool::open(&store)?.describe_by_id()?.len(),
            _ => {
                return Err(cohortseq::UnknownName::new("job", &job, ["build_parquet", "build_csv", "describe"]).into());
            }
        };
        best = best.min(started.elapsed().as_secs_f64());
    }
    println!("{}", serde_json::json!({"job": job, "seconds": best, "answer": answer}));
    Ok(())
}
