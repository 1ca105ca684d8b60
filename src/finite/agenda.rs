//! The rows or the propagators that wait to run.

use std::collections::VecDeque;

/// Lines by falling priority, each first in, first out. A number waits at most once.
#[derive(Clone, Debug, Default)]
pub(super) struct Agenda {
    lines: [VecDeque<u32>; 3],
    /// By number: its line, and whether it waits there.
    entries: Vec<(u8, bool)>,
}

impl Agenda {
    pub fn add(&mut self, line: u8) -> u32 {
        self.entries.push((line, false));
        let number = self.entries.len() as u32 - 1;
        self.wake(number);
        number
    }

    #[inline]
    pub fn wake(&mut self, number: u32) {
        let (line, waits) = &mut self.entries[number as usize];
        if !std::mem::replace(waits, true) {
            self.lines[usize::from(*line)].push_back(number);
        }
    }

    #[inline]
    pub fn next(&mut self) -> Option<u32> {
        let number = self.lines.iter_mut().find_map(VecDeque::pop_front)?;
        self.entries[number as usize].1 = false;
        Some(number)
    }

    pub fn clear(&mut self) {
        while self.next().is_some() {}
    }
}
