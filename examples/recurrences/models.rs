//! The dynamic programs of Prestwich, Rossi, Tarim and Visentin, "Towards a Closer Integration of Dynamic Programming
//! and Constraint Programming" (2018).

use farkas::{Expr, Lit, Model, Recurrence, Var};

/// The `n`th number of the Fibonacci sequence that starts with `seeds`.
pub fn fibonacci(model: &mut Model, seeds: [Var; 2], n: usize) -> Var {
    model.recurrence([n], |&place| match place {
        1 | 2 => Recurrence::value(seeds[place - 1]),
        _ => Recurrence::state(place - 1) + Recurrence::state(place - 2),
    })[&n]
}

/// A currency of `kinds` coins, worth 1 to `largest`. Returns whether each is minted, and the fewest that pay `total`.
pub fn currency(model: &mut Model, kinds: usize, largest: usize, total: usize) -> (Vec<Lit>, Var) {
    let minted: Vec<Lit> = (0..largest).map(|_| model.boolean()).collect();
    model.clause([minted[0]]);
    model.exactly(kinds, minted.iter().copied());
    let fewest = model.recurrence([total], |&amount| match amount {
        0 => Recurrence::value(0),
        // A coin that is not minted counts for more than paying in ones.
        _ => Recurrence::min(
            (1..=largest.min(amount))
                .map(|coin| Recurrence::state(amount - coin) + 1 + amount as f64 * !minted[coin - 1]),
        ),
    });
    (minted, fewest[&total])
}

/// The least expected cost of meeting a demand of 1 or 2 units in each of three periods, from one unit in stock.
pub fn inventory(model: &mut Model, setup_cost: impl Into<Expr>) -> Var {
    let setup_cost = setup_cost.into();
    model.recurrence([(1, 1)], |&(period, stock): &(i32, i32)| {
        if period > 3 {
            return Recurrence::value(-2 * stock);
        }
        Recurrence::min(((2 - stock).max(0)..=4 - stock).map(|made| {
            let left = [1, 2].map(|demand| stock + made - demand);
            let future = Recurrence::expectation(left.map(|left| (0.5, Recurrence::state((period + 1, left)) + left)));
            if made > 0 { future + &setup_cost + 2 * made } else { future }
        }))
    })[&(1, 1)]
}

/// A network that is crossed from any node of its first column to any node of its last.
pub struct Grid {
    pub side: usize,
    /// Tail, head and length. Nodes are numbered column by column.
    pub arcs: Vec<(usize, usize, u32)>,
}

impl Grid {
    /// Arcs of length 1 to 10 lead to the three nearest nodes of the next column, and up and down the inner columns.
    pub fn random(side: usize, mut seed: u64) -> Grid {
        let mut arcs = Vec::new();
        for (column, row) in (0..side - 1).flat_map(|column| (0..side).map(move |row| (column, row))) {
            for near in row.saturating_sub(1)..side.min(row + 2) {
                for next in [column, column + 1] {
                    if next > column || column > 0 && near != row {
                        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                        arcs.push((column * side + row, next * side + near, 1 + (seed >> 33) as u32 % 10));
                    }
                }
            }
        }
        Grid { side, arcs }
    }

    /// Lengthens up to `budget` arcs by `delay` each, to make the shortest crossing longest. Returns a literal an arc.
    pub fn interdict(&self, model: &mut Model, budget: usize, delay: u32) -> Vec<Lit> {
        let hit: Vec<Lit> = self.arcs.iter().map(|_| model.boolean()).collect();
        model.at_most(budget, hit.iter().copied());
        let distance = model.recurrence([None], |&node| match node {
            None => Recurrence::min((0..self.side).map(|start| Recurrence::state(Some(start)))),
            Some(node) if node >= self.side * (self.side - 1) => Recurrence::value(0),
            Some(node) => Recurrence::min(self.arcs.iter().zip(&hit).filter(|(arc, _)| arc.0 == node).map(
                |(&(_, head, length), &hit)| Recurrence::state(Some(head)) + f64::from(length) + f64::from(delay) * hit,
            )),
        });
        model.maximise(distance[&None]);
        hit
    }
}
