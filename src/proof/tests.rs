//! Fixed proofs, and random ones against enumeration.

use super::{ProofWriter, check};
use crate::model::{Clauses, ErrorKind, Lit, ProofFormat, Random, Stop};

fn formula(clauses: &[&[i64]]) -> Clauses {
    let mut formula = Clauses::default();
    let literal = |number: &i64| Lit::new(number.unsigned_abs() as usize - 1, *number > 0);
    clauses.iter().for_each(|clause| formula.push(clause.iter().map(literal)));
    formula
}

fn verdict(clauses: &[&[i64]], proof: impl AsRef<[u8]>) -> Option<ErrorKind> {
    check(2, &formula(clauses), proof.as_ref(), &Stop::default()).err().map(|error| error.kind())
}

const SQUARE: &[&[i64]] = &[&[1, 2], &[1, -2], &[-1, 2], &[-1, -2]];

#[test]
fn sound_proofs_are_accepted_in_every_dialect() {
    let proofs: [&[u8]; 7] = [
        b"c comment\n1 0\nd 1 2 0\n0\n",
        b"9000000000 0\n-9000000000 1 0\n0\n",
        b"a\x02\0d\x02\x04\0a\0",
        b"5 1 0 1 2 0\n5 d 1 2 0\n6 0 5 3 4 0\n",
        b"4 d 0\n5 3 0 0\n6 -3 1 0 -5 1 2 0\n7 0 5 6 3 4 0\n",
        b"a\x0a\x02\0\x02\x04\0a\x0c\0\x0a\x06\x08\0",
        b"1 1 0 0",
    ];
    proofs.iter().for_each(|proof| assert_eq!(verdict(SQUARE, proof), None, "{}", proof.escape_ascii()));
    assert_eq!(verdict(&[&[1], &[-1]], ""), None);
}

#[test]
fn broken_proofs_are_rejected() {
    for proof in ["", "0\n", "d 1 2 0\n1 0\n0\n", "5 0 1 2 0\n", "5 1 0 1 2 0\n", "5 1 0 1 0\n6 0 5 3 4 0\n"] {
        assert_eq!(verdict(SQUARE, proof), Some(ErrorKind::Invalid), "{proof}");
    }
    for proof in ["4 d 1 0\n5 1 0 1 2 0\n6 0 5 3 4 0\n", "5 3 0 0\n6 -3 0 0\n7 0 5 6 0\n", "5 1 0 1 2 0\n5 0 5 3 4 0\n"]
    {
        assert_eq!(verdict(SQUARE, proof), Some(ErrorKind::Invalid), "{proof}");
    }
    for proof in [&b"1 x 0\n"[..], b"1", b"a\x02\0a\xff", b"-9223372036854775808 0"] {
        assert_eq!(verdict(SQUARE, proof), Some(ErrorKind::Syntax), "{}", proof.escape_ascii());
    }
}

/// Random steps are often valid by luck, so this reaches resolution, deleted reasons and tautologies.
#[test]
fn random_proofs_refute_only_what_has_no_solution_and_survive_elaboration() {
    let mut accepted = 0;
    for seed in 0..20_000 {
        let random = &mut Random::new(seed);
        let clause = |random: &mut Random, booleans: usize, len: usize| -> Vec<Lit> {
            (0..len).map(|_| Lit::from_code(random.below(2 * booleans))).collect()
        };
        let mut formula = Clauses::default();
        (0..6 + random.below(20)).for_each(|_| formula.push(clause(random, 4, 3)));
        let (mut drat, mut lrat) = (Vec::new(), Vec::new());
        let mut writers = [(&mut drat, ProofFormat::BinaryDrat), (&mut lrat, ProofFormat::Lrat)]
            .map(|(out, format)| ProofWriter::new(out, format, 4, &formula).unwrap());
        for _ in 0..20 {
            let (deletes, len) = (random.below(6) == 0, 1 + random.below(2));
            let step = if deletes { formula.get(random.below(formula.len())).to_vec() } else { clause(random, 6, len) };
            writers.iter_mut().for_each(|writer| writer.step(&step, deletes));
        }
        let [_, elaborated] = writers.map(|writer| writer.finish(true, &Stop::default()).is_ok());
        assert_eq!(check(4, &formula, &drat, &Stop::default()).is_ok(), elaborated, "seed {seed}");
        if elaborated {
            accepted += 1;
            let holds = |bits: usize, lit: &Lit| (bits >> lit.boolean() & 1 == 1) == lit.is_positive();
            assert!(!(0..16).any(|bits| formula.iter().all(|clause| clause.iter().any(|lit| holds(bits, lit)))));
            assert_eq!(check(4, &formula, &lrat, &Stop::default()), Ok(()), "seed {seed}");
        }
    }
    assert!(accepted > 1000);
}
