//! Choices that bytes decide, so that a fuzzer's small change to an input is a small change to a problem.

pub struct Dice<'a>(std::slice::Iter<'a, u8>);

impl Dice<'_> {
    pub fn new(bytes: &[u8]) -> Dice<'_> {
        Dice(bytes.iter())
    }

    /// `count` is at most 256. Once the bytes have run out, this is 0.
    pub fn below(&mut self, count: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % count)
    }

    pub fn between(&mut self, low: i32, high: i32) -> f64 {
        f64::from(low + self.below((high - low + 1) as usize) as i32)
    }

    /// Up to some 4000, and as often small as large.
    #[allow(dead_code, reason = "several test programs share this file")]
    pub fn magnitude(&mut self) -> u32 {
        let (digits, rest) = (self.below(256) << 4 | self.below(16), self.below(10));
        (digits >> rest) as u32
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// From `least` to `most` things.
    pub fn several<T>(&mut self, least: usize, most: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..least + self.below(most - least + 1)).map(|_| make(self)).collect()
    }
}
