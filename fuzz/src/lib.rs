//! What the fuzz targets do. Each panics on a finding; `docs/guarantees.md` says how to run them and add one.

// The generators and references of the tests serve here too.
#[path = "../../tests/robustness/case.rs"]
mod case;
#[path = "../../tests/robustness/decimal.rs"]
mod decimal;
#[path = "../../tests/robustness/dice.rs"]
mod dice;
#[path = "../../tests/robustness/exact.rs"]
mod exact;
#[expect(dead_code, reason = "bytes take the place of its strategies")]
#[path = "../../tests/control/plant.rs"]
mod plant;
#[path = "../../tests/control/reference.rs"]
mod reference;
#[path = "../../tests/robustness/shapes.rs"]
mod shapes;
#[path = "../../tests/robustness/verdicts.rs"]
mod verdicts;

pub mod clauses;
pub mod finite;
pub mod hybrid;
pub mod models;
pub mod nets;
pub mod readers;
pub mod smt;
pub mod stopped;
pub mod weighted;
