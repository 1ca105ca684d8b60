//! Vilím's Θ-Λ tree: the earliest end of a set of tasks, and of that set with any one of some grey tasks.

const NEVER: i64 = i64::MIN / 2;

#[derive(Clone, Copy)]
struct Node {
    length: i64,
    end: i64,
    grey_length: i64,
    grey_end: i64,
}

const EMPTY: Node = Node { length: 0, end: NEVER, grey_length: 0, grey_end: NEVER };

/// The leaves are tasks by rising earliest start.
#[derive(Default)]
pub(super) struct Theta {
    nodes: Vec<Node>,
}

impl Theta {
    pub fn clear(&mut self, leaves: usize) {
        self.nodes.clear();
        self.nodes.resize(2 * leaves.next_power_of_two(), EMPTY);
    }

    fn first_leaf(&self) -> usize {
        self.nodes.len() / 2
    }

    fn set(&mut self, leaf: usize, node: Node) {
        let mut at = self.first_leaf() + leaf;
        self.nodes[at] = node;
        while at > 1 {
            at /= 2;
            let (left, right) = (self.nodes[2 * at], self.nodes[2 * at + 1]);
            self.nodes[at] = Node {
                length: left.length + right.length,
                end: right.end.max(left.end + right.length),
                grey_length: (left.grey_length + right.length).max(left.length + right.grey_length),
                grey_end: right.grey_end.max(left.end + right.grey_length).max(left.grey_end + right.length),
            };
        }
    }

    pub fn insert(&mut self, leaf: usize, start: i64, length: i64) {
        self.set(leaf, Node { length, end: start + length, grey_length: length, grey_end: start + length });
    }

    pub fn insert_grey(&mut self, leaf: usize, start: i64, length: i64) {
        self.set(leaf, Node { grey_length: length, grey_end: start + length, ..EMPTY });
    }

    pub fn remove(&mut self, leaf: usize) {
        self.set(leaf, EMPTY);
    }

    /// The leaves from `first` on that are in the set.
    pub fn members_from(&self, first: usize) -> impl Iterator<Item = usize> {
        (first..self.first_leaf()).filter(|leaf| self.nodes[self.first_leaf() + leaf].length > 0)
    }

    pub fn contains(&self, leaf: usize) -> bool {
        self.nodes[self.first_leaf() + leaf].length > 0
    }

    pub fn end(&self) -> i64 {
        self.nodes[1].end
    }

    pub fn grey_end(&self) -> i64 {
        self.nodes[1].grey_end
    }

    /// The last leaf from which the tasks, end to end, last until [`Theta::end`].
    pub fn critical(&self) -> usize {
        self.critical_below(1)
    }

    fn critical_below(&self, mut at: usize) -> usize {
        while at < self.first_leaf() {
            at = 2 * at + usize::from(self.nodes[at].end == self.nodes[2 * at + 1].end);
        }
        at - self.first_leaf()
    }

    /// Like [`Theta::critical`] for a grey end beyond the plain one, and the grey leaf that it needs.
    pub fn grey_critical(&self) -> (usize, usize) {
        let mut at = 1;
        while at < self.first_leaf() {
            let (wanted, left, right) = (self.nodes[at].grey_end, self.nodes[2 * at], self.nodes[2 * at + 1]);
            if wanted != right.grey_end && wanted == left.end + right.grey_length {
                return (self.critical_below(2 * at), self.longest_grey_below(2 * at + 1));
            }
            at = 2 * at + usize::from(wanted == right.grey_end);
        }
        (at - self.first_leaf(), at - self.first_leaf())
    }

    fn longest_grey_below(&self, mut at: usize) -> usize {
        while at < self.first_leaf() {
            let (left, right) = (self.nodes[2 * at], self.nodes[2 * at + 1]);
            at = 2 * at + usize::from(self.nodes[at].grey_length == left.length + right.grey_length);
        }
        at - self.first_leaf()
    }
}
