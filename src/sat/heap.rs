//! Booleans by score, in a binary heap. With [`Heap::bump`] and [`Heap::decay`] the scores are those of VSIDS.

const ABSENT: u32 = u32::MAX;
const RESCALE_ABOVE: f64 = 1e150;

#[derive(Clone, Debug)]
pub(super) struct Heap {
    scores: Vec<f64>,
    places: Vec<u32>,
    tree: Vec<u32>,
    increment: f64,
}

impl Default for Heap {
    fn default() -> Heap {
        Heap { scores: Vec::new(), places: Vec::new(), tree: Vec::new(), increment: 1.0 }
    }
}

impl Heap {
    /// Makes room for one more Boolean, outside the heap.
    pub fn add_boolean(&mut self, score: f64) {
        self.scores.push(score);
        self.places.push(ABSENT);
    }

    #[inline]
    pub fn score(&self, boolean: usize) -> f64 {
        self.scores[boolean]
    }

    pub fn activity(&self, boolean: usize) -> f64 {
        self.scores[boolean] / self.increment
    }

    #[inline]
    pub fn insert(&mut self, boolean: usize) {
        if self.places[boolean] == ABSENT {
            self.tree.push(boolean as u32);
            self.sift_up(self.tree.len() - 1);
        }
    }

    #[inline]
    pub fn top(&self) -> Option<usize> {
        self.tree.first().map(|&boolean| boolean as usize)
    }

    pub fn pop(&mut self) -> Option<usize> {
        let top = self.top()?;
        self.tree.swap_remove(0);
        self.places[top] = ABSENT;
        if !self.tree.is_empty() {
            self.sift_down(0);
        }
        Some(top)
    }

    #[inline]
    pub fn set_score(&mut self, boolean: usize, score: f64) {
        let old = std::mem::replace(&mut self.scores[boolean], score);
        match self.places[boolean] {
            ABSENT => {}
            place if score > old => self.sift_up(place as usize),
            place => self.sift_down(place as usize),
        }
    }

    #[inline]
    pub fn bump(&mut self, boolean: usize) {
        self.set_score(boolean, self.scores[boolean] + self.increment);
    }

    /// Gives the Booleans scores that fall with their numbers, all below that of one bump.
    pub fn rank_by_age(&mut self) {
        (0..self.scores.len())
            .for_each(|boolean| self.set_score(boolean, 1e-5 * self.increment / (boolean + 1) as f64));
    }

    /// Makes all earlier bumps count `factor` times as much as they did.
    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > RESCALE_ABOVE {
            self.scores.iter_mut().for_each(|score| *score /= RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
        }
    }

    #[inline]
    fn put(&mut self, place: usize, boolean: u32) {
        self.tree[place] = boolean;
        self.places[boolean as usize] = place as u32;
    }

    fn sift_up(&mut self, mut place: usize) {
        let boolean = self.tree[place];
        let score = self.scores[boolean as usize];
        while place > 0 {
            let parent = self.tree[(place - 1) / 2];
            if self.scores[parent as usize] >= score {
                break;
            }
            self.put(place, parent);
            place = (place - 1) / 2;
        }
        self.put(place, boolean);
    }

    fn sift_down(&mut self, mut place: usize) {
        let boolean = self.tree[place];
        let score = self.scores[boolean as usize];
        while 2 * place + 1 < self.tree.len() {
            let (left, right) = (2 * place + 1, (2 * place + 2).min(self.tree.len() - 1));
            let [left_score, right_score] = [left, right].map(|child| self.scores[self.tree[child] as usize]);
            if left_score.max(right_score) <= score {
                break;
            }
            let child = left + usize::from(right_score > left_score);
            self.put(place, self.tree[child]);
            place = child;
        }
        self.put(place, boolean);
    }
}
