//! Union-find.

/// Disjoint sets of the numbers below a size, each led by its least member.
pub(crate) struct Partition(Vec<usize>);

impl Partition {
    pub fn new(size: usize) -> Partition {
        Partition((0..size).collect())
    }

    pub fn leader(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.leader(a), self.leader(b));
        self.0[a.max(b)] = a.min(b);
    }
}
