//! The two families of Bourdeaud'huy, Hanafi and Yim (CPAIOR 2004), reconstructed. In the goal, each station has
//! worked `rounds` times and all else is as at the start.

use farkas::Options;
use farkas::petri::{Goal, Net};

pub fn tina(text: &str) -> Net {
    Net::read(text, &Options::new()).unwrap()
}

fn with_goal(text: &str, goal: Vec<String>) -> (Net, Goal) {
    let net = tina(text);
    let goal = Goal::marking(net.parse_tokens(&goal.join(",")).unwrap());
    (net, goal)
}

/// A philosopher takes two forks, one at a time and in either order.
pub fn philosophers(count: usize, rounds: usize) -> (Net, Goal) {
    let seat = |i| {
        let next = (i + 1) % count;
        format!(
            "tr left_first_{i} think_{i} fork_{i} -> left_{i}
             tr right_first_{i} think_{i} fork_{next} -> right_{i}
             tr right_second_{i} left_{i} fork_{next} -> eat_{i}
             tr left_second_{i} right_{i} fork_{i} -> eat_{i}
             tr finish_{i} eat_{i} -> think_{i} fork_{i} fork_{next} done_{i}
             pl think_{i} (1)
             pl fork_{i} (1)\n"
        )
    };
    let goal = (0..count).map(|i| format!("think_{i}=1,fork_{i}=1,done_{i}={rounds}"));
    with_goal(&(0..count).map(seat).collect::<String>(), goal.collect())
}

/// The station with the token sends a message in three steps, or passes the token on.
pub fn ring(count: usize, rounds: usize) -> (Net, Goal) {
    let station = |i| {
        let (next, tokens) = ((i + 1) % count, usize::from(i == 0));
        format!(
            "tr seize_{i} token_{i} idle_{i} -> ready_{i}
             tr send_{i} ready_{i} -> sent_{i}
             tr release_{i} sent_{i} -> token_{i} idle_{i} done_{i}
             tr pass_{i} token_{i} -> token_{next}
             pl idle_{i} (1)
             pl token_{i} ({tokens})\n"
        )
    };
    let goal = (0..count).map(|i| format!("idle_{i}=1,done_{i}={rounds}")).chain(["token_0=1".into()]);
    with_goal(&(0..count).map(station).collect::<String>(), goal.collect())
}
