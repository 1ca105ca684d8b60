use farkas::{ErrorKind, Model, Options, ProofFormat, Status};

use crate::{formulas, model_of};

fn proof_of(model: &Model, format: ProofFormat) -> Vec<u8> {
    let mut proof = Vec::new();
    assert_eq!(model.solve_with_proof(&Options::new(), format, &mut proof).unwrap().status(), Status::Unsat);
    proof
}

/// These take enough conflicts for the simplifications to run.
#[test]
fn proofs_hold_for_their_formula_and_not_for_a_weaker_one() {
    for mut formula in [formulas::pigeons(7), formulas::commuted_product(5), formulas::regrouped_sum(12)] {
        let model = model_of(&formula);
        *formula.clauses.last_mut().unwrap() = vec![1, -1];
        for format in [ProofFormat::Drat, ProofFormat::BinaryDrat, ProofFormat::Lrat] {
            let proof = proof_of(&model, format);
            assert_eq!(model.check_proof(&proof), Ok(()));
            assert_eq!(model_of(&formula).check_proof(&proof).unwrap_err().kind(), ErrorKind::Invalid);
            assert!(model.check_proof(&proof[..proof.len() / 2]).is_err());
        }
    }
}

#[test]
fn a_proof_about_parity_holds_for_the_written_clauses() {
    let model = Model::parse("p cnf 7 3\nx1 2 3 4 5 0\nx3 4 5 6 7 0\nx1 2 6 7 0\n").unwrap();
    let clauses = Model::parse(model.to_text("cnf").unwrap()).unwrap();
    for format in [ProofFormat::Drat, ProofFormat::Lrat] {
        assert_eq!(clauses.check_proof(proof_of(&model, format)), Ok(()));
    }
}

#[test]
fn a_failed_write_is_an_error() {
    let outcome = model_of(&formulas::pigeons(6)).solve_with_proof(&Options::new(), ProofFormat::Drat, &mut [0; 9][..]);
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn weighted_problems_have_no_proofs() {
    let model = Model::parse("p wcnf 1 1\n3 1 0\n").unwrap();
    let outcome = model.solve_with_proof(&Options::new(), ProofFormat::Drat, Vec::new());
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Unsupported);
}
