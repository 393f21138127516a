"""Times one job of one peer in process, and prints a JSON line: peers.py PEER JOB FOLDER WORKLOAD.

The time is the best of three, or of one for the jobs that take minutes. Imports and compilation are not counted.
The answer is a few numbers that sum up the result; `benches/src` computes the same ones.
"""

import contextlib
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

Outcome = tuple[float, Iterable[float]]


def timed(run: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    best, result = float("inf"), None
    for _ in range(repeats):
        result = None
        started = time.perf_counter()
        result = run()
        best = min(best, time.perf_counter() - started)
    return best, result


def of_matrix(square: Any) -> list[float]:
    import numpy as np

    pairs = np.asarray(square)[np.triu_indices(len(square), 1)].astype(np.float64)
    return [pairs.sum(), pairs.max(), pairs[::1009].sum()]


def of_entities(table: Any) -> list[float]:
    """The last number depends on the order of the rows."""
    seconds = (table["end"] - table["start"]).dt.total_seconds()
    return [len(table), table["id"].n_unique(), seconds.sum(), seconds.gather_every(1009).sum()]


def of_description(table: Any) -> list[float]:
    """The sums of all columns after the id, with durations in microseconds."""
    import polars as pl

    columns = table.get_columns()[1:]
    numbers = [column.dt.total_microseconds() if column.dtype.is_temporal() else column for column in columns]
    return [len(table), *(column.cast(pl.Float64).sum() for column in numbers)]


def tanat(job: str, data: Path, scratch: Path) -> Outcome:
    import polars as pl
    from tanat import build_events, metric, set_workspace
    from tanat.criterion import ANY, PatternCriterion
    from tanat.sequence import IntervalSequencePool as Pool

    set_workspace(scratch)
    if job == "dtw":

        def events(n_rows: int | None) -> Any:
            long = pl.read_csv(data.with_suffix(".csv"), n_rows=n_rows).unpivot(index="id").drop_nulls()
            long = long.with_columns(pl.col("variable").str.slice(1).cast(pl.Int64))
            pool = build_events(long, id_column="id", time_column="variable")
            pool.cast_features({"value": pl.Categorical})
            return pool

        measure, lives = metric.DTWSequenceMetric(metric.HammingEntityMetric("value")), events(None)
        measure.compute_matrix(events(10))
        seconds, matrix = timed(lambda: measure.compute_matrix(lives), repeats=1)
        return seconds, of_matrix(matrix.to_numpy())

    roles = {"id_column": "id", "start_column": "start", "end_column": "end", "features": ["type", "location"]}
    seconds, _ = timed(
        lambda: Pool.builder().add_parquet(data.with_suffix(".parquet"), **roles).build("s", exist_ok=True),
        repeats=3 if job == "build_parquet" else 1,
    )
    pool = Pool(store="s")
    if job == "build_parquet":
        return seconds, of_entities(pool.temporal_data(fmt="polars"))
    if job == "size":
        return sum(file.stat().st_size for file in scratch.rglob("*") if file.is_file()) / 1e6, [len(pool)]
    if job == "describe":
        seconds, table = timed(lambda: Pool(store="s").describe(fmt="polars"))
        return seconds, of_description(table)
    if job == "pattern":
        pattern = PatternCriterion("type", ["TYPE 1", ANY, "TYPE 4", "TYPE 0"], regex=False)
        seconds, ids = timed(lambda: Pool(store="s").which(pattern))
        return seconds, [len(ids), sum(ids)]
    ids = [pool.unique_ids[draw * 618_033 % len(pool)] for draw in range(1, 21)]
    seconds, tables = timed(lambda: [pool[id].temporal_data(fmt="polars") for id in ids])
    return seconds / len(ids), [sum(map(len, tables))]


def polars(job: str, data: Path, scratch: Path) -> Outcome:
    import polars as pl

    def build() -> None:
        if job == "build_csv":
            rows = pl.scan_csv(data.with_suffix(".csv"), try_parse_dates=True)
        else:
            rows = pl.scan_parquet(data.with_suffix(".parquet"))
        rows.sort("id", "start", "end").sink_parquet(store)

    store = scratch / "s.parquet"
    if job != "describe":
        return timed(build)[0], of_entities(pl.read_parquet(store))
    build()
    stay = (pl.col("end") - pl.col("start")).dt.total_microseconds()
    span = pl.col("end").max() - pl.col("start").min()
    measures = [pl.len(), pl.struct("type", "location").n_unique(), span, stay.mean(), stay.median(), stay.std()]
    named = [measure.alias(str(at)) for at, measure in enumerate(measures)]
    seconds, table = timed(lambda: pl.scan_parquet(store).set_sorted("id").group_by("id").agg(named).collect())
    return seconds, of_description(table)


def duckdb(job: str, data: Path, scratch: Path) -> Outcome:
    import duckdb
    import polars as pl

    db, store = duckdb.connect(), scratch / "s.parquet"
    source = data.with_suffix(".csv" if job == "build_csv" else ".parquet")
    build = f"""copy (from '{source}' order by id, start, "end") to '{store}'"""
    if job != "describe":
        return timed(lambda: db.execute(build))[0], of_entities(pl.read_parquet(store))
    db.execute(build)
    describe = f"""
        create or replace temp table t as
        select id, count(*), count(distinct (type, location)), epoch_us(max("end")) - epoch_us(min(start)),
            avg(d), median(d), stddev(d)
        from (select *, epoch_us("end") - epoch_us(start) d from '{store}') group by id"""
    return timed(lambda: db.execute(describe))[0], of_description(db.sql("from t").pl())


def sequenzo(job: str, data: Path, scratch: Path) -> Outcome:
    import pandas as pd
    from sequenzo import SequenceData, get_distance_matrix

    wide = pd.read_csv(data.with_suffix(".csv"))
    lives = SequenceData(wide, time=list(wide.columns[1:]), id_col="id", states=list("ABCDEFGH"))
    seconds, matrix = timed(lambda: get_distance_matrix(lives, method="OM", sm="TRATE", indel=1), repeats=1)
    return seconds, of_matrix(matrix)


def kernels(job: str, data: Path, scratch: Path) -> Outcome:
    """RapidFuzz, fastcluster and kmedoids."""
    import fastcluster
    import kmedoids
    import numpy as np
    import polars as pl
    from rapidfuzz import distance, process

    table = pl.read_csv(data.with_suffix(".csv"), infer_schema=False).drop("id").fill_null("")
    words = ["".join(row) for row in table.rows()]
    measure = {"edit": distance.Levenshtein, "hamming": distance.Hamming}.get(job, distance.Indel)
    seconds, square = timed(lambda: process.cdist(words, words, scorer=measure.distance, dtype=np.float32, workers=-1))
    if job == "ward":
        condensed = square[np.triu_indices(len(words), 1)].astype(np.float64)
        seconds, tree = timed(lambda: fastcluster.linkage(condensed, "ward"))
        return seconds, [tree[:, 2].sum()]
    if job == "pam":
        seconds, result = timed(lambda: kmedoids.fasterpam(square, 8, random_state=0))
        return seconds, [result.loss]
    return seconds, of_matrix(square)


def main(peer: str, job: str, folder: str, workload: str) -> None:
    run = {"tanat": tanat, "polars": polars, "duckdb": duckdb, "sequenzo": sequenzo}.get(peer, kernels)
    with tempfile.TemporaryDirectory(dir=folder) as scratch, contextlib.redirect_stdout(sys.stderr):
        value, answer = run(job, Path(folder, workload), Path(scratch))
    print(json.dumps({"value": value, "answer": [float(number) for number in answer]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
