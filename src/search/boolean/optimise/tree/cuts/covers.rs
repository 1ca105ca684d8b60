//! Cover inequalities, lifted one literal at a time (Gu, Nemhauser and Savelsbergh, 1998).

use super::{Point, Row, WHOLE};
use crate::model::Lit;

/// Lifting takes time in proportion to the side of the cut.
const LARGEST_SIDE: i64 = 300;

/// A cut that holds while the literals that are still to be lifted keep their values.
struct Lifting {
    cut: Row,
    capacity: i64,
    /// What the true ones among those leave of the capacity.
    room: i64,
    /// By value: the least weight with which the terms of the cut reach it, while that is within the capacity.
    lightest: Vec<i64>,
}

impl Lifting {
    /// The most that the terms reach within a weight, which is not negative.
    fn most_within(&self, weight: i64) -> i64 {
        self.lightest.partition_point(|&lightest| lightest <= weight) as i64 - 1
    }

    fn add(&mut self, value: i64, (weight, lit): (i64, Lit)) {
        if value > 0 {
            self.cut.terms.push((value, lit));
            self.lightest.resize(self.lightest.len() + value as usize, self.capacity + 1);
            for reached in (1..self.lightest.len()).rev() {
                let with = self.lightest[reached.saturating_sub(value as usize)] + weight;
                self.lightest[reached] = self.lightest[reached].min(with);
            }
            self.lightest.truncate(self.most_within(self.capacity) as usize + 1);
        }
    }

    /// Frees a literal that was false, and that fits.
    fn lift_up(&mut self, term: (i64, Lit)) {
        self.add(self.cut.most - self.most_within(self.room - term.0), term);
    }

    /// Frees a literal that was true.
    fn lift_down(&mut self, term: (i64, Lit)) {
        self.room += term.0;
        let value = (self.most_within(self.room) - self.cut.most).max(0);
        self.cut.most += value;
        self.add(value, term);
    }
}

/// A cut from the upper side of a row.
pub(in super::super) fn lifted_cover(row: &Row, point: &Point) -> Option<Row> {
    let (mut ones, mut rest): (Vec<_>, Vec<_>) = row.terms.iter().partition(|term| point.of(term.1) > 1.0 - WHOLE);
    let room = row.most - ones.iter().map(|term: &(i64, Lit)| term.0).sum::<i64>();
    rest.sort_by(|a, b| point.of(b.1).total_cmp(&point.of(a.1)).then(b.0.cmp(&a.0)));
    let mut total = 0;
    let last = rest.iter().take_while(|term| point.of(term.1) > WHOLE).position(|term| {
        total += term.0;
        total > room
    })?;
    if room < 0 || (last + ones.len()) as i64 > LARGEST_SIDE {
        return None;
    }
    let mut lifting = Lifting { cut: Row::at_most(Vec::new(), 0), capacity: row.most, room, lightest: vec![0] };
    rest.drain(..=last).for_each(|term| lifting.add(1, term));
    lifting.cut.most = lifting.most_within(room);
    rest.extract_if(.., |term| point.of(term.1) > WHOLE && term.0 <= room).for_each(|term| lifting.lift_up(term));
    ones.sort_by_key(|term| -term.0);
    for term in ones {
        lifting.lift_down(term);
        (lifting.cut.most <= LARGEST_SIDE).then_some(())?;
    }
    rest.into_iter().filter(|term| term.0 <= row.most).for_each(|term| lifting.lift_up(term));
    Some(lifting.cut)
}
