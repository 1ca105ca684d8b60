//! Each kind of constraint, with the definition that the MiniZinc handbook gives it.

use super::case::{Arg, Case, all_at, list, set};
use super::dice::Dice;

pub type Kind = fn(&mut Case, &mut Dice);

pub const BUILTINS: [Kind; 8] = [comparison, linear, membership, logic, arithmetic, extremum, element, channel];
pub const GLOBALS: [Kind; 9] =
    [all_different, inverse, table, regular, cardinality, circuit, cumulative, disjunctive, precedences];

fn small(dice: &mut Dice, least: i32, most: i32) -> i64 {
    dice.between(least, most) as i64
}

/// Posts a condition as it is, reified or half-reified.
fn guarded(case: &mut Case, dice: &mut Dice, name: &str, arguments: String, holds: impl Fn(&[i64]) -> bool + 'static) {
    let bit = case.bit(dice);
    match dice.below(3) {
        0 => case.post(format!("{name}({arguments}){}", dice.pick(&["", " :: domain"])), holds),
        1 => case.post(format!("{name}_reif({arguments}, {bit})"), move |v| holds(v) == (bit.at(v) == 1)),
        _ => case.post(format!("{name}_imp({arguments}, {bit})"), move |v| holds(v) || bit.at(v) == 0),
    }
}

fn compare(relation: &str, a: i128, b: i128) -> bool {
    match relation {
        "le" => a <= b,
        "lt" => a < b,
        "eq" => a == b,
        _ => a != b,
    }
}

fn comparison(case: &mut Case, dice: &mut Dice) {
    let (a, relation) = (case.int(dice), dice.pick(&["le", "lt", "eq", "ne"]));
    let b = if dice.one_in(3) { Arg::Int(case.value(dice)) } else { case.int(dice) };
    guarded(case, dice, &format!("int_{relation}"), format!("{a}, {b}"), move |v| {
        compare(relation, a.at(v).into(), b.at(v).into())
    });
}

fn linear(case: &mut Case, dice: &mut Dice) {
    let (count, is_logic, relation) = (dice.below(5), dice.one_in(4), dice.pick(&["le", "le", "eq", "ne"]));
    let args: Vec<Arg> = (0..count).map(|_| if is_logic { case.bit(dice) } else { case.int(dice) }).collect();
    let weights: Vec<i64> = (0..count).map(|_| dice.pick(&[1, -1, 1, -1, 2, -3, 5, 0])).collect();
    let bound = small(dice, -1, 1)
        + weights
            .iter()
            .map(|weight| weight * if is_logic { small(dice, 0, 1) } else { case.value(dice) })
            .sum::<i64>();
    let (name, arguments) = (
        format!("{}_lin_{relation}", if is_logic { "bool" } else { "int" }),
        format!("{}, {}, {bound}", list(&weights), list(&args)),
    );
    guarded(case, dice, &name, arguments, move |v| {
        compare(
            relation,
            weights.iter().zip(&args).map(|(&weight, arg)| i128::from(weight) * i128::from(arg.at(v))).sum(),
            bound.into(),
        )
    });
}

fn membership(case: &mut Case, dice: &mut Dice) {
    let (a, values) = (case.int(dice), dice.several(0, 4, |dice| case.value(dice)));
    guarded(case, dice, "set_in", format!("{a}, {}", set(&values)), move |v| values.contains(&a.at(v)));
}

fn logic(case: &mut Case, dice: &mut Dice) {
    let [a, b, r] = [(); 3].map(|()| case.bit(dice));
    let [some, others] = [(); 2].map(|()| dice.several(0, 4, |dice| case.bit(dice)));
    let (some_text, ones) = (list(&some), |bits: &[Arg], v: &[i64]| all_at(bits, v).iter().sum::<i64>() as usize);
    match dice.below(9) {
        0 => {
            let arguments = format!("{some_text}, {}", list(&others));
            guarded(case, dice, "bool_clause", arguments, move |v| {
                ones(&some, v) > 0 || ones(&others, v) < others.len()
            });
        }
        1 => {
            let relation = dice.pick(&["le", "lt", "eq"]);
            guarded(case, dice, &format!("bool_{relation}"), format!("{a}, {b}"), move |v| {
                compare(relation, a.at(v).into(), b.at(v).into())
            });
        }
        2 => case.post(format!("array_bool_and({some_text}, {r})"), move |v| {
            (ones(&some, v) == some.len()) == (r.at(v) == 1)
        }),
        3 => case.post(format!("array_bool_or({some_text}, {r})"), move |v| (ones(&some, v) > 0) == (r.at(v) == 1)),
        4 => guarded(case, dice, "array_bool_xor", some_text, move |v| ones(&some, v) % 2 == 1),
        5 => case.post(format!("{}({a}, {b})", dice.pick(&["bool_not", "bool_xor"])), move |v| a.at(v) != b.at(v)),
        6 => case.post(format!("array_bool_and_imp({some_text}, {r})"), move |v| {
            ones(&some, v) == some.len() || r.at(v) == 0
        }),
        7 => case.post(format!("array_bool_or_imp({some_text}, {r})"), move |v| ones(&some, v) > 0 || r.at(v) == 0),
        _ => {
            let (name, table) = dice.pick(&[("and", [0, 0, 1]), ("or", [0, 1, 1]), ("xor", [0, 1, 0])]);
            case.post(format!("bool_{name}({a}, {b}, {r})"), move |v| table[(a.at(v) + b.at(v)) as usize] == r.at(v));
        }
    }
}

fn channel(case: &mut Case, dice: &mut Dice) {
    let (bit, a) = (case.bit(dice), case.int(dice));
    case.post(format!("bool2int({bit}, {a})"), move |v| bit.at(v) == a.at(v));
}

fn power(base: i64, exponent: i64) -> Option<i64> {
    match base {
        0 if exponent < 0 => None,
        -1 => Some(if exponent % 2 == 0 { 1 } else { -1 }),
        0 | 1 if exponent != 0 => Some(base),
        _ if exponent < 0 => Some(0),
        _ => base.checked_pow(exponent.try_into().ok()?),
    }
}

fn arithmetic(case: &mut Case, dice: &mut Dice) {
    type Operation = fn(i64, i64) -> Option<i64>;
    let operations: [(&str, Operation); 5] = [
        ("plus", i64::checked_add),
        ("times", i64::checked_mul),
        ("div", i64::checked_div),
        ("mod", i64::checked_rem),
        ("pow", power),
    ];
    let ([a, b, result], (name, operation)) = ([(); 3].map(|()| case.int(dice)), dice.pick(&operations));
    let b = if dice.one_in(4) { Arg::Int(small(dice, -3, 4)) } else { b };
    case.post(format!("int_{name}({a}, {b}, {result})"), move |v| operation(a.at(v), b.at(v)) == Some(result.at(v)));
}

fn extremum(case: &mut Case, dice: &mut Dice) {
    let ([a, b, result], many) = ([(); 3].map(|()| case.int(dice)), dice.several(1, 4, |dice| case.int(dice)));
    match dice.below(5) {
        0 => case.post(format!("int_abs({a}, {result})"), move |v| a.at(v).abs() == result.at(v)),
        1 => case.post(format!("int_max({a}, {b}, {result})"), move |v| a.at(v).max(b.at(v)) == result.at(v)),
        2 => case.post(format!("int_min({a}, {b}, {result})"), move |v| a.at(v).min(b.at(v)) == result.at(v)),
        3 => case.post(format!("array_int_maximum({result}, {})", list(&many)), move |v| {
            all_at(&many, v).into_iter().max() == Some(result.at(v))
        }),
        _ => case.post(format!("array_int_minimum({result}, {})", list(&many)), move |v| {
            all_at(&many, v).into_iter().min() == Some(result.at(v))
        }),
    }
}

fn element(case: &mut Case, dice: &mut Dice) {
    let (index, kind) = (case.int(dice), dice.pick(&["int", "var_int", "var_int", "bool", "var_bool"]));
    let result = if kind.ends_with("bool") { case.bit(dice) } else { case.int(dice) };
    let entries = dice.several(0, 5, |dice| match kind {
        "int" => Arg::Int(case.value(dice)),
        "var_int" => case.int(dice),
        "bool" => Arg::Bool(dice.one_in(2)),
        _ => case.bit(dice),
    });
    case.post(format!("array_{kind}_element({index}, {}, {result})", list(&entries)), move |v| {
        (1..).zip(&entries).any(|(at, entry)| at == index.at(v) && entry.at(v) == result.at(v))
    });
}

/// Nearly all integers, so that the constraint is tight.
fn most(case: &mut Case, dice: &mut Dice) -> Vec<Arg> {
    let count = if dice.one_in(8) { dice.below(3) } else { case.ints - dice.below(2) };
    case.ints(dice, count)
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|second| (0..second).map(move |first| (first, second)))
}

fn all_different(case: &mut Case, dice: &mut Dice) {
    let args = most(case, dice);
    case.post(format!("fzn_all_different_int({})", list(&args)), move |v| {
        pairs(args.len()).all(|(i, j)| args[i].at(v) != args[j].at(v))
    });
}

fn inverse(case: &mut Case, dice: &mut Dice) {
    let count = dice.below(case.ints / 2 + 2);
    let (forward, backward) = (case.ints(dice, count), dice.several(count, count + 1, |dice| case.int(dice)));
    let backward = backward[..if dice.one_in(8) { backward.len() } else { count }].to_vec();
    let [f, b] = [(); 2].map(|()| small(dice, 0, 1));
    case.post(format!("farkas_inverse({}, {f}, {}, {b})", list(&forward), list(&backward)), move |v| {
        let maps = |own: &[Arg], first, others: &[Arg], other_first| {
            (first..).zip(own).all(|(i, x)| (other_first..).zip(others).any(|(j, y)| x.at(v) == j && y.at(v) == i))
        };
        maps(&forward, f, &backward, b) && maps(&backward, b, &forward, f)
    });
}

fn table(case: &mut Case, dice: &mut Dice) {
    let args = dice.several(1, 4, |dice| case.int(dice));
    let rows: Vec<Vec<i64>> = dice.several(0, 20, |dice| args.iter().map(|_| case.value(dice)).collect());
    case.post(format!("farkas_table_int({}, {})", list(&args), list(&rows.concat())), move |v| {
        rows.contains(&all_at(&args, v))
    });
}

fn regular(case: &mut Case, dice: &mut Dice) {
    let (cost, word, states, first) = (case.int(dice), most(case, dice), 1 + dice.below(4), small(dice, -1, 1));
    let next: Vec<i64> =
        (0..4 * states).map(|_| if dice.one_in(5) { 0 } else { 1 + dice.below(states) as i64 }).collect();
    let costs: Vec<i64> = next.iter().map(|_| small(dice, -2, 3)).collect();
    let (accepting, has_cost) = (dice.several(1, 3, |dice| 1 + dice.below(states) as i64), dice.one_in(2));
    let common = format!("{}, {first}..{}, {}, 1, {}", list(&word), first + 3, list(&next), set(&accepting));
    let call = if has_cost {
        format!("farkas_cost_regular({common}, {}, {cost})", list(&costs))
    } else {
        format!("farkas_regular({common})")
    };
    case.post(call, move |v| {
        let step = |(state, paid): (i64, i64), letter: &Arg| {
            let column = Some(letter.at(v) - first).filter(|column| (0..4).contains(column) && state > 0)?;
            let at = (4 * (state - 1) + column) as usize;
            Some((next[at], paid + costs[at]))
        };
        word.iter()
            .try_fold((1, 0), step)
            .is_some_and(|(state, paid)| accepting.contains(&state) && (!has_cost || paid == cost.at(v)))
    });
}

fn cardinality(case: &mut Case, dice: &mut Dice) {
    let (args, cover) = (most(case, dice), dice.several(0, 5, |dice| case.value(dice)));
    let head = format!("{}, {}", list(&args), list(&cover));
    let count = move |value: i64, v: &[i64]| args.iter().filter(|arg| arg.at(v) == value).count() as i64;
    if dice.one_in(2) {
        let counts = case.ints(dice, cover.len());
        let call = format!("fzn_global_cardinality({head}, {})", list(&counts));
        return case
            .post(call, move |v| cover.iter().zip(&counts).all(|(&value, wanted)| count(value, v) == wanted.at(v)));
    }
    let (least, most): (Vec<_>, Vec<_>) = cover.iter().map(|_| (small(dice, -1, 1), small(dice, 1, 2))).unzip();
    case.post(format!("fzn_global_cardinality_low_up({head}, {}, {})", list(&least), list(&most)), move |v| {
        (0..cover.len()).all(|at| (least[at]..=most[at]).contains(&count(cover[at], v)))
    });
}

fn circuit(case: &mut Case, dice: &mut Dice) {
    let (args, first, partial) = (most(case, dice), small(dice, 0, 1), dice.one_in(2));
    case.post(format!("farkas_{}circuit({}, {first})", if partial { "sub" } else { "" }, list(&args)), move |v| {
        let next: Vec<usize> = args.iter().map(|arg| (arg.at(v) - first) as usize).collect();
        let stays = |node: usize| next[node] == node;
        let reaches = |from: usize, to: usize| {
            std::iter::successors(Some(from), |&node| Some(next[node])).take(next.len()).any(|node| node == to)
        };
        next.iter().all(|&node| node < next.len())
            && (0..next.len()).all(|node| if stays(node) { partial } else { !stays(next[node]) })
            && pairs(next.len()).all(|(i, j)| stays(i) || stays(j) || reaches(i, j) && reaches(j, i))
    });
}

/// Mostly constants from 0 to `most`.
fn sizes(case: &mut Case, dice: &mut Dice, count: usize, most: i32) -> Vec<Arg> {
    let mut size = || match dice.below(16) {
        13 => Arg::Int(0),
        14 | 15 => case.int(dice),
        _ => Arg::Int(small(dice, 1, most)),
    };
    (0..count).map(|_| size()).collect()
}

fn cumulative(case: &mut Case, dice: &mut Dice) {
    let starts = most(case, dice);
    let [durations, usages] = [3, 3].map(|most| sizes(case, dice, starts.len(), most));
    let capacity = if dice.one_in(5) { case.int(dice) } else { Arg::Int(small(dice, 1, 6)) };
    case.post(
        format!("fzn_cumulative({}, {}, {}, {capacity})", list(&starts), list(&durations), list(&usages)),
        move |v| {
            let runs = |task: &usize, time: i64| (0..durations[*task].at(v)).contains(&(time - starts[*task].at(v)));
            let load = |time: i64| {
                (0..starts.len()).filter(|task| runs(task, time)).map(|task| usages[task].at(v)).sum::<i64>()
            };
            durations.iter().chain(&usages).all(|size| size.at(v) >= 0)
                && starts.iter().all(|start| load(start.at(v)) <= capacity.at(v))
        },
    );
}

fn disjunctive(case: &mut Case, dice: &mut Dice) {
    let (starts, strict) = (most(case, dice), dice.one_in(2));
    let durations = sizes(case, dice, starts.len(), 2);
    case.post(
        format!("fzn_disjunctive{}({}, {})", if strict { "_strict" } else { "" }, list(&starts), list(&durations)),
        move |v| {
            let clears = |i: usize, j: usize| {
                starts[i].at(v) + durations[i].at(v) <= starts[j].at(v) || !strict && durations[i].at(v) == 0
            };
            durations.iter().all(|duration| duration.at(v) >= 0)
                && pairs(starts.len()).all(|(i, j)| clears(i, j) || clears(j, i))
        },
    );
}

/// Two tasks that may not overlap, as MiniZinc flattens them.
fn precedences(case: &mut Case, dice: &mut Dice) {
    let (a, b, bits) = (case.int(dice), case.int(dice), [case.bit(dice), case.bit(dice)]);
    for (first, second, bit) in [(a, b, bits[0]), (b, a, bits[1])] {
        let gap = small(dice, -1, 2);
        let call = format!("int_lin_le_imp([1, -1], [{first}, {second}], {}, {bit})", -gap);
        case.post(call, move |v| bit.at(v) == 0 || first.at(v) + gap <= second.at(v));
    }
    case.post(format!("bool_clause({}, [])", list(&bits)), move |v| all_at(&bits, v).contains(&1));
}
