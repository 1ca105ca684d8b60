//! Every cut against enumeration, at points that have nothing to do with the rows.

use super::{Point, Rivals, Row, Sum, lifted_cover};
use crate::model::{Lit, Random};
use crate::sat::{Inequalities, Sat};

const BOOLEANS: usize = 9;

fn is_true(lit: Lit, bits: usize) -> bool {
    (bits >> lit.boolean() & 1 == 1) == lit.is_positive()
}

/// A row that `planted` meets, often with nothing to spare.
fn random_row(random: &mut Random, planted: usize) -> Row {
    let heaviest = [1, 3, 10, 1000, 1 << 26][random.below(5)];
    let mut terms = Vec::new();
    for boolean in 0..BOOLEANS {
        let term = (1 + random.below(heaviest) as i64, Lit::new(boolean, random.below(3) > 0));
        terms.extend((random.below(4) > 0).then_some(term));
    }
    let sum: i64 = terms.iter().filter(|term| is_true(term.1, planted)).map(|term| term.0).sum();
    let [below, above] = [(); 2].map(|()| (random.below(2) * random.below(heaviest + 1)) as i64);
    let row = Row { terms, least: if random.below(3) == 0 { (sum - below).max(0) } else { 0 }, most: 0 };
    Row { most: (sum + above).min(row.range()), ..row }
}

fn random_point(random: &mut Random) -> Point {
    Point((0..BOOLEANS).map(|_| [0.0, 1.0, 0.5, random.below(1000) as f64 / 999.0][random.below(4)]).collect())
}

/// Checks the cuts that `separate` makes of random rows, and that many of them do cut the point off.
fn assert_valid(separate: impl Fn(&[Row], &Point, &mut Random) -> Vec<Row>) {
    let mut cutting = 0;
    for seed in 0..3000 {
        let random = &mut Random::new(seed);
        let planted = random.below(1 << BOOLEANS);
        let rows: Vec<Row> = (0..1 + random.below(3)).map(|_| random_row(random, planted)).collect();
        let point = random_point(random);
        let solutions: Vec<usize> = (0..1 << BOOLEANS).filter(|&bits| rows.iter().all(|row| row.holds(bits))).collect();
        for cut in separate(&rows, &point, random) {
            assert!(solutions.iter().all(|&bits| cut.holds(bits)), "seed {seed}: {cut:?} from {rows:?}");
            assert!(cut.terms.iter().all(|term| term.0 > 0), "seed {seed}");
            let is_inside = |row: &Row| (row.least as f64..=row.most as f64).contains(&point.sum(row));
            cutting += usize::from(point.distance(&cut) > 0.01 && rows.iter().all(is_inside));
        }
    }
    assert!(cutting > 20, "only {cutting} cuts");
}

#[test]
fn lifted_covers_keep_all_solutions() {
    assert_valid(|rows, point, _| {
        [&rows[0], &rows[0].mirrored()].iter().filter_map(|row| lifted_cover(row, point)).collect()
    });
}

#[test]
fn divided_rows_keep_all_solutions() {
    assert_valid(|rows, point, _| rows.iter().filter_map(|row| Sum::default().divide(row, point)).collect());
}

#[test]
fn rounded_sums_keep_all_solutions_whatever_the_multipliers() {
    assert_valid(|rows, point, random| {
        let mut sum = Sum::default();
        let cut = |_| {
            let mut multiplier = |row: &Row| {
                let unit =
                    row.terms.get(random.below(2 * BOOLEANS)).map_or(1, |term| term.0) * (1 + random.below(4) as i64);
                (random.below(7) as f64 - 3.0 + [0.0, 1e-12, 0.37][random.below(3)]) / unit as f64
            };
            sum.gomory(&rows.iter().map(|row| (row, multiplier(row))).collect::<Vec<_>>(), point)
        };
        (0..10).filter_map(cut).collect()
    });
}

#[test]
fn cliques_and_failed_literals_keep_all_solutions() {
    assert_valid(|rows, point, random| {
        let (mut sat, mut inequalities) = (Sat::new(0), Inequalities::default());
        (0..BOOLEANS).for_each(|_| _ = sat.add_boolean());
        for side in rows.iter().flat_map(|row| [row.clone(), row.mirrored()]).filter(|side| side.least > 0) {
            inequalities.add(&mut sat, side.terms, side.least);
        }
        assert!(sat.propagate(&mut inequalities));
        let work = [100, 100_000][random.below(2)];
        let (mut cuts, units) = Rivals::default().cliques(point, |_| true, (&mut sat, &mut inequalities), work);
        cuts.extend(units.into_iter().map(|unit| Row::at_most(vec![(1, !unit)], 0)));
        cuts
    });
}

#[test]
fn a_simplified_row_has_the_same_solutions() {
    for seed in 0..3000 {
        let (random, mut sat) = (&mut Random::new(seed), Sat::new(0));
        let [planted, values, fixed, sparse] = [(); 4].map(|()| random.below(1 << BOOLEANS));
        let (row, fixed) = (random_row(random, planted), fixed & sparse);
        for boolean in 0..BOOLEANS {
            sat.add_boolean();
            if fixed >> boolean & 1 == 1 {
                sat.add_clause(&[Lit::new(boolean, values >> boolean & 1 == 1)]);
            }
        }
        let mut simplified = row.clone();
        let can_fail = simplified.simplify(sat.trail());
        for bits in (0..1 << BOOLEANS).filter(|bits| bits & fixed == values & fixed) {
            assert_eq!(!can_fail || simplified.holds(bits), row.holds(bits), "seed {seed}");
        }
    }
}
