//! The cost of a word is at least that of the cheapest path through its unrolled automaton
//! (Demassey, Pesant and Rousseau, Constraints 2006).

use crate::finite::{Context, Fact, Outcome, Propagator, Term};
use crate::model::Lit;

const FAR: i128 = i128::MAX / 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub from: u32,
    pub to: u32,
    pub cost: i128,
    pub taken: Lit,
    pub symbol: Lit,
}

pub(crate) struct CheapestPath {
    /// Each comes after all that enter its source. Paths start at node 0, and end where no link leaves.
    links: Vec<Link>,
    cost: Term,
    /// By node: the cost to the end if all links were open; and 0 for an end, else [`FAR`].
    free_rest: Vec<i128>,
    ends: Vec<i128>,
    before: Vec<i128>,
    rest: Vec<i128>,
}

impl CheapestPath {
    pub fn new(links: Vec<Link>, nodes: usize, cost: Term) -> CheapestPath {
        let mut ends = vec![0; nodes];
        links.iter().for_each(|link| ends[link.from as usize] = FAR);
        let mut free_rest = ends.clone();
        sum_backwards(links.iter(), &mut free_rest);
        CheapestPath { links, cost, free_rest, before: ends.clone(), rest: ends.clone(), ends }
    }

    /// Why each path that leaves the open links is closed or costs more than `limit`.
    fn closures(&self, context: &Context, limit: i128) -> Vec<Fact> {
        let matters = |link: &&Link| {
            context.is_false(link.taken)
                && self.before[link.from as usize] + link.cost + self.free_rest[link.to as usize] <= limit
        };
        let closure = |link: &Link| if context.is_false(link.symbol) { !link.symbol } else { !link.taken };
        self.links.iter().filter(matters).map(|link| closure(link).into()).collect()
    }
}

fn sum_backwards<'a>(links: impl DoubleEndedIterator<Item = &'a Link>, rest: &mut [i128]) {
    for link in links.rev() {
        rest[link.from as usize] = rest[link.from as usize].min(link.cost + rest[link.to as usize]);
    }
}

impl Propagator for CheapestPath {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        context.spend(self.links.len());
        let open = self.links.iter().filter(|link| !context.is_false(link.taken));
        self.before.fill(FAR);
        self.before[0] = 0;
        for link in open.clone() {
            self.before[link.to as usize] =
                self.before[link.to as usize].min(self.before[link.from as usize] + link.cost);
        }
        self.rest.copy_from_slice(&self.ends);
        sum_backwards(open.clone(), &mut self.rest);
        let most = i128::from(context.upper(self.cost));
        let through = |link: &Link| self.before[link.from as usize] + link.cost + self.rest[link.to as usize];
        let doomed: Vec<Lit> = open.filter(|link| through(link) > most).map(|link| link.taken).collect();
        let least = self.rest[0].min(most + 1);
        if !context.holds(self.cost.at_least(least)) {
            context.infer(self.cost.at_least(least), self.closures(context, least - 1))?;
        }
        if !doomed.is_empty() {
            let cause = context.because(self.closures(context, most).into_iter().chain([self.cost.at_most(most)]));
            doomed.into_iter().try_for_each(|lit| context.conclude(!lit, cause))?;
        }
        Ok(())
    }
}
