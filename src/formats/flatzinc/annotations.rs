//! Search annotations. They are advice, so one that is unknown or malformed is passed over.

use super::value::Value;
use crate::model::finite::{Flat, Phase, Pick, Split};

pub(super) fn follow(annotation: &Value, flat: &mut Flat) {
    match annotation.call() {
        ("seq_search" | "warm_start_array", [parts]) => {
            parts.items().unwrap_or_default().iter().for_each(|part| follow(part, flat));
        }
        ("int_search" | "bool_search", [vars, pick, split, ..]) => {
            let (pick, split) = (pick_of(pick.call().0), split_of(split.call().0));
            let phase = vars.ints(flat).map(|vars| Phase { vars, pick, split });
            flat.phases.extend(phase);
        }
        ("warm_start", [vars, values]) => {
            if let (Ok(vars), Ok(values)) = (vars.ints(flat), values.numbers()) {
                flat.hints.extend(vars.into_iter().zip(values.iter().copied()));
            }
        }
        (name, _) => log::info!("the annotation {} is not used", crate::model::quoted(name)),
    }
}

fn pick_of(name: &str) -> Pick {
    match name {
        "first_fail" => Pick::FewestValues,
        "anti_first_fail" => Pick::MostValues,
        "smallest" => Pick::Smallest,
        "largest" => Pick::Largest,
        "occurrence" => Pick::MostUsed,
        "most_constrained" => Pick::MostConstrained,
        "max_regret" => Pick::MostRegret,
        "dom_w_deg" | "impact" => Pick::MostFailing,
        "random" | "random_order" => Pick::Random,
        _ => Pick::First,
    }
}

fn split_of(name: &str) -> Split {
    match name {
        "indomain_max" => Split::Greatest,
        "indomain_middle" => Split::Middle,
        "indomain_median" => Split::Median,
        "indomain_random" | "indomain_split_random" | "outdomain_random" => Split::Random,
        "indomain_split" | "indomain_interval" => Split::LowerHalf,
        "indomain_reverse_split" => Split::UpperHalf,
        "outdomain_min" => Split::NotLeast,
        "outdomain_max" => Split::NotGreatest,
        _ => Split::Least,
    }
}
