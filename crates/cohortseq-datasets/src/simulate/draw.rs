use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

/// The least and the greatest value of a draw.
pub(super) type Bounds = (i64, i64);

/// Choices, each with its weight.
pub(super) type Weighted<T> = &'static [(T, i64)];

/// Samples from ChaCha's raw output in integer arithmetic, so that no library release or platform changes a value.
pub(super) struct Draw(ChaCha8Rng);

impl Draw {
    pub(super) fn new(seed: u64, stream: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(stream);
        Self(generator)
    }

    pub(super) fn uniform(&mut self, (least, greatest): Bounds) -> i64 {
        let width = (greatest - least + 1) as u128;
        least + ((u128::from(self.0.next_u64()) * width) >> 64) as i64
    }

    /// Mostly small values, with a long tail as lengths of stay have.
    pub(super) fn skewed(&mut self, (least, greatest): Bounds) -> i64 {
        let ceiling = self.uniform((least, greatest));
        self.uniform((least, ceiling))
    }

    pub(super) fn chance(&mut self, percent: i64) -> bool {
        self.uniform((1, 100)) <= percent
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.uniform((0, choices.len() as i64 - 1)) as usize]
    }

    pub(super) fn weighted<T: Copy>(&mut self, choices: &[(T, i64)]) -> T {
        let mut rest = self.uniform((1, choices.iter().map(|choice| choice.1).sum()));
        let mut index = 0;
        while rest > choices[index].1 {
            rest -= choices[index].1;
            index += 1;
        }
        choices[index].0
    }
}
