//! Parity constraints as a theory, by Gauss-Jordan elimination during the search (Han and Jiang, CAV 2012).
//!
//! Constraints that share Booleans form a matrix over the field of two elements. Each row owns a column that no other
//! row has, and trades it for an unassigned one when it is assigned. The rows then imply all that the system does.
//! Every such matrix states the same system, so backtracking undoes nothing in it.
//!
//! The constraints must be among the clauses too: a matrix that is too large or finds too little is left out.

use super::{Sat, Theory, Trail};
use crate::model::Lit;

const MOST_ROWS: usize = 4096;
const MOST_CELLS: usize = 1 << 24;
/// The work that a matrix may do before it has found anything, and how much more each conflict earns it.
const FIRST_CREDIT: i64 = 200_000_000;
const CREDIT_PER_CONFLICT: i64 = 2_000_000;

fn has(bits: &[u64], column: usize) -> bool {
    bits[column / 64] >> (column % 64) & 1 == 1
}

fn flip(bits: &mut [u64], column: usize) {
    bits[column / 64] ^= 1 << (column % 64);
}

fn ones(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(index, word)| {
        let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}

#[derive(Clone, Debug)]
struct Row {
    bits: Vec<u64>,
    odd: bool,
    /// The column that no other row has.
    own: Option<usize>,
    /// While this column is in the row and unassigned, like the own one, the row implies nothing.
    watch: usize,
    /// The level at which all its columns were assigned and it held, until that level is undone.
    settled: Option<usize>,
}

#[derive(Clone, Debug)]
struct Matrix {
    /// By column.
    booleans: Vec<usize>,
    rows: Vec<Row>,
    open: Vec<u64>,
    truth: Vec<u64>,
    changed: bool,
    credit: i64,
}

impl Matrix {
    /// Gives a row a column of its own, by adding it to all others that have that column.
    fn pivot(&mut self, index: usize, column: usize) {
        let (bits, odd) = (std::mem::take(&mut self.rows[index].bits), self.rows[index].odd);
        for row in self.rows.iter_mut().filter(|row| !row.bits.is_empty() && has(&row.bits, column)) {
            row.bits.iter_mut().zip(&bits).for_each(|(word, added)| *word ^= added);
            row.odd ^= odd;
            self.credit -= bits.len() as i64;
        }
        self.credit -= self.rows.len() as i64;
        (self.rows[index].bits, self.rows[index].own) = (bits, Some(column));
    }

    fn open_columns<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = usize> + 'a {
        ones(row.bits.iter().zip(&self.open).map(|(bits, open)| bits & open))
    }

    /// Leaves no row that has an unassigned column without such a column of its own.
    fn eliminate(&mut self) {
        for index in 0..self.rows.len() {
            let row = &self.rows[index];
            if row.settled.is_none() && row.own.is_none_or(|own| !has(&self.open, own)) {
                let column = self.open_columns(row).next();
                column.inspect(|&column| self.pivot(index, column));
            }
        }
        self.credit -= self.rows.len() as i64;
    }

    /// Whether the unassigned columns of a row must have an odd sum.
    fn rest_is_odd(&self, row: &Row) -> bool {
        let folded = row.bits.iter().zip(&self.truth).fold(0, |folded, (bits, truth)| folded ^ bits & truth);
        row.odd != (folded.count_ones() % 2 == 1)
    }

    /// Pushes the true literals of the assigned Booleans among some columns.
    fn blame(&self, bits: &[u64], trail: &Trail, out: &mut Vec<Lit>) {
        for lit in ones(bits.iter().copied()).map(|column| Lit::new(self.booleans[column], true)) {
            out.extend(trail.value(lit).map(|value| if value { lit } else { !lit }));
        }
    }
}

/// Why a literal was implied: a row as it was then.
#[derive(Clone, Debug)]
struct Cause {
    position: usize,
    matrix: usize,
    /// Where the row starts in [`Parities::kept_rows`].
    start: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Parities {
    matrices: Vec<Matrix>,
    /// By Boolean: its matrix and column.
    places: Vec<Option<(u32, u32)>>,
    /// How much of the trail the matrices have seen, and the positions and places of what concerned them.
    read: usize,
    assigned: Vec<(usize, u32, u32)>,
    causes: Vec<Cause>,
    kept_rows: Vec<u64>,
}

/// The constraints in groups that share no Boolean.
fn connected(constraints: &[Vec<Lit>], booleans: usize) -> Vec<Vec<&[Lit]>> {
    fn root(parents: &mut [usize], mut boolean: usize) -> usize {
        while parents[boolean] != boolean {
            parents[boolean] = parents[parents[boolean]];
            boolean = parents[boolean];
        }
        boolean
    }
    let mut parents: Vec<usize> = (0..booleans).collect();
    for pair in constraints.iter().flat_map(|literals| literals.windows(2)) {
        let first = root(&mut parents, pair[0].boolean());
        parents[first] = root(&mut parents, pair[1].boolean());
    }
    let mut keyed: Vec<(usize, &[Lit])> = (constraints.iter())
        .filter_map(|literals| Some((root(&mut parents, literals.first()?.boolean()), &literals[..])))
        .collect();
    keyed.sort_by_key(|entry| entry.0);
    keyed.chunk_by(|a, b| a.0 == b.0).map(|group| group.iter().map(|entry| entry.1).collect()).collect()
}

impl Parities {
    /// Each constraint says that an odd number of its literals is true. At level 0.
    pub fn new(constraints: &[Vec<Lit>], sat: &mut Sat) -> Parities {
        let mut parities = Parities { places: vec![None; sat.booleans()], ..Parities::default() };
        for group in connected(constraints, sat.booleans()) {
            let mut booleans: Vec<usize> = group.iter().copied().flatten().map(|lit| lit.boolean()).collect();
            booleans.sort_unstable();
            booleans.dedup();
            if (3..=MOST_ROWS).contains(&group.len()) && group.len() * booleans.len() <= MOST_CELLS {
                sat.restore(&group.concat());
                booleans.iter().for_each(|&boolean| sat.freeze(boolean));
                parities.add_matrix(booleans, &group);
            }
        }
        parities
    }

    fn add_matrix(&mut self, booleans: Vec<usize>, constraints: &[&[Lit]]) {
        let none = vec![0; booleans.len().div_ceil(64)];
        let mut open = none.clone();
        for (column, &boolean) in booleans.iter().enumerate() {
            self.places[boolean] = Some((self.matrices.len() as u32, column as u32));
            flip(&mut open, column);
        }
        let row = |literals: &&[Lit]| {
            let mut bits = none.clone();
            let places = literals.iter().filter_map(|lit| self.places[lit.boolean()]);
            places.for_each(|(_, column)| flip(&mut bits, column as usize));
            let odd = literals.iter().filter(|lit| !lit.is_positive()).count() % 2 == 0;
            Row { bits, odd, own: None, watch: 0, settled: None }
        };
        let rows = constraints.iter().map(row).collect();
        self.matrices.push(Matrix { booleans, rows, open, truth: none, changed: true, credit: FIRST_CREDIT });
    }

    pub fn is_empty(&self) -> bool {
        self.matrices.is_empty()
    }

    fn read_trail(&mut self, trail: &Trail) {
        for (position, lit) in trail.literals().iter().enumerate().skip(self.read) {
            if let Some(&Some((index, column))) = self.places.get(lit.boolean()) {
                let matrix = &mut self.matrices[index as usize];
                flip(&mut matrix.open, column as usize);
                if lit.is_positive() {
                    flip(&mut matrix.truth, column as usize);
                }
                matrix.changed = true;
                self.assigned.push((position, index, column));
            }
        }
        self.read = trail.literals().len();
    }

    fn propagate_matrix(&mut self, index: usize, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        let matrix = &mut self.matrices[index];
        matrix.eliminate();
        for place in 0..matrix.rows.len() {
            let row = &matrix.rows[place];
            let is_watched = row.own != Some(row.watch) && has(&row.bits, row.watch) && has(&matrix.open, row.watch);
            if row.settled.is_some() || is_watched {
                continue;
            }
            matrix.credit -= row.bits.len() as i64;
            let spare = matrix.open_columns(row).find(|&column| Some(column) != row.own);
            if let Some(column) = spare {
                matrix.rows[place].watch = column;
                continue;
            }
            if let Some(own) = row.own.filter(|&own| has(&matrix.open, own)) {
                let (position, start) = (trail.literals().len(), self.kept_rows.len());
                trail.imply(Lit::new(matrix.booleans[own], matrix.rest_is_odd(row)), self.causes.len() as u32);
                self.causes.push(Cause { position, matrix: index, start });
                self.kept_rows.extend_from_slice(&row.bits);
            } else if matrix.rest_is_odd(row) {
                matrix.blame(&row.bits, trail, conflict);
                matrix.credit += CREDIT_PER_CONFLICT;
                return false;
            }
            matrix.rows[place].settled = Some(trail.level());
        }
        matrix.changed = false;
        true
    }
}

impl Theory for Parities {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        self.read_trail(trail);
        (0..self.matrices.len()).all(|index| {
            let Matrix { changed, credit, .. } = self.matrices[index];
            !changed || credit < 0 || self.propagate_matrix(index, trail, conflict)
        })
    }

    fn explain(&mut self, lit: Lit, token: u32, trail: &Trail, reason: &mut Vec<Lit>) {
        let cause = &self.causes[token as usize];
        let matrix = &mut self.matrices[cause.matrix];
        matrix.blame(&self.kept_rows[cause.start..][..matrix.open.len()], trail, reason);
        matrix.credit += CREDIT_PER_CONFLICT / 10;
        reason.retain(|&other| other != lit);
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        self.read = self.read.min(trail.literals().len());
        while let Some((_, index, column)) = self.assigned.pop_if(|entry| entry.0 >= self.read) {
            let matrix = &mut self.matrices[index as usize];
            flip(&mut matrix.open, column as usize);
            if has(&matrix.truth, column as usize) {
                flip(&mut matrix.truth, column as usize);
            }
        }
        while let Some(cause) = self.causes.pop_if(|cause| cause.position >= trail.literals().len()) {
            self.kept_rows.truncate(cause.start);
        }
        for row in self.matrices.iter_mut().filter(|matrix| matrix.credit >= 0).flat_map(|matrix| &mut matrix.rows) {
            row.settled = row.settled.filter(|&settled| settled <= level);
        }
    }
}
