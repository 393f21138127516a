use cohortseq_core::{Sequences, Table};

use super::tally::{Amount, Columns, Tally};
use super::{Steps, Word};
use crate::StatsError;

const MOST_LISTED_WHOLE: usize = 100;

pub(super) fn rates<S: Sequences + ?Sized>(steps: &Steps<'_, S>) -> Result<Table, StatsError> {
    let mut all = Tally::<(u32, u32, u32)>::default();
    let count = |tally: &mut Tally<_>, word: &Word, group, weight| {
        let known = word.codes.windows(2).filter(|pair| pair[0].max(pair[1]) < Word::MISSING);
        known.for_each(|pair| tally.add((group, pair[0], pair[1]), Amount::of(1.0, weight)));
    };
    steps.fold(count, |tally| all.merge(tally))?;
    let (mut rows, mut totals) = (all.distinct(|key| *key), Tally::default());
    rows.iter().for_each(|row| totals.add((row.0, row.1), all.get(row)));
    if steps.states.len() <= MOST_LISTED_WHOLE {
        let (groups, k) = (all.distinct(|key| key.0), steps.states.len() as u32);
        steps.check_rows(groups.len() as u128 * u128::from(k * k))?;
        rows = groups.into_iter().flat_map(|group| (0..k * k).map(move |pair| (group, pair / k, pair % k))).collect();
    }
    Columns::new(steps, rows.iter().map(|row| row.0))?
        .states("from", rows.iter().map(|row| row.1))?
        .states("to", rows.iter().map(|row| row.2))?
        .ratios(rows.iter().map(|row| (all.get(row), totals.get(&(row.0, row.1)))))
        .finish("n is the steps in the first state whose next state is known.")
}
