//! A counter in clauses that grows only as far as it is asked to (Martins and others, CP 2014).

use crate::model::Lit;
use crate::sat::Sat;

pub(super) struct Totalizer {
    /// The literal at index `k` is true if more than `k` inputs are.
    outputs: Vec<Lit>,
    inputs: usize,
    halves: Option<Box<[Totalizer; 2]>>,
}

impl Totalizer {
    /// There must be an input.
    pub fn new(inputs: &[Lit]) -> Totalizer {
        if inputs.len() == 1 {
            return Totalizer { outputs: inputs.to_vec(), inputs: 1, halves: None };
        }
        let (left, right) = inputs.split_at(inputs.len() / 2);
        Totalizer {
            outputs: Vec::new(),
            inputs: inputs.len(),
            halves: Some(Box::new([left, right].map(Totalizer::new))),
        }
    }

    /// A literal that is true if more than `count` inputs are; `None` if there are not so many.
    pub fn exceeds(&mut self, count: usize, sat: &mut Sat) -> Option<Lit> {
        if let Some([left, right]) = self.halves.as_deref_mut() {
            for index in self.outputs.len()..self.inputs.min(count + 1) {
                left.exceeds(index, sat);
                right.exceeds(index, sat);
                let output = sat.add_boolean();
                sat.freeze(output.boolean());
                for on_left in (index + 1).saturating_sub(right.inputs)..=left.inputs.min(index + 1) {
                    let parts = [(&*left, on_left), (&*right, index + 1 - on_left)];
                    let reached = parts
                        .into_iter()
                        .filter(|part| part.1 > 0)
                        .map(|(half, true_inputs)| !half.outputs[true_inputs - 1]);
                    sat.add_clause(&reached.chain([output]).collect::<Vec<_>>());
                }
                self.outputs.push(output);
            }
        }
        self.outputs.get(count).copied()
    }
}
