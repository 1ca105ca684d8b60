//! Least depths, contest-style properties and reading: `cargo bench --bench petri [-- NAME]`.

#[path = "../../tests/petri/families.rs"]
mod families;

use std::time::Duration;

use cpu_time::ThreadTime;
use farkas::petri::{Engine, Goal, Net, Property, Query};
use farkas::{Error, Options};

const PHILOSOPHERS: [(usize, usize); 9] = [(3, 1), (3, 2), (3, 3), (3, 4), (5, 1), (5, 2), (5, 3), (7, 1), (7, 2)];
const RINGS: [(usize, usize); 10] =
    [(3, 10), (3, 15), (3, 25), (3, 40), (5, 5), (5, 10), (5, 15), (7, 1), (7, 5), (7, 8)];

type Writer = fn(usize) -> String;

fn main() -> Result<(), Error> {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let options = Options::new().time_limit(Duration::from_secs(60));
    let measure = |name: String, work: &dyn Fn() -> Result<String, Error>| {
        if name.contains(&filter) {
            let started = ThreadTime::now();
            let outcome = work()?;
            println!("{name:24}{:10.2} ms  {outcome}", 1e3 * started.elapsed().as_secs_f64());
        }
        Ok::<(), Error>(())
    };
    let tables =
        PHILOSOPHERS.map(|(count, rounds)| (format!("phil-{count}-{rounds}"), families::philosophers(count, rounds)));
    let rings = RINGS.map(|(count, rounds)| (format!("ring-{count}-{rounds}"), families::ring(count, rounds)));
    for (name, (net, goal)) in tables.into_iter().chain(rings) {
        measure(name, &|| {
            let answer = net.reach(&goal, &Query::new().engine(Engine::Steps).shortest(true), &options)?;
            Ok(format!("{:?} at depth {}", answer.status(), answer.least_depth()))
        })?;
    }
    for count in [20, 200, 2000] {
        let (net, _) = families::philosophers(count, 0);
        let properties = table_manners(&net)?;
        measure(format!("properties-{count}"), &|| {
            let answers = net.check(&properties, &Query::new(), &options)?;
            Ok(format!("{} of {} decided", answers.iter().filter_map(|it| it.reachable()).count(), answers.len()))
        })?;
    }
    for (format, write) in [("pnml", pnml as Writer), ("tina", tina), ("lola", lola), ("mist", mist)] {
        for length in [20_000, 200_000] {
            let text = write(length);
            measure(format!("read-{format}-{length}"), &|| {
                Net::read(text.as_str(), &options).map(|_| format!("{} kB", text.len() / 1000))
            })?;
        }
    }
    Ok(())
}

fn table_manners(net: &Net) -> Result<Vec<Property>, Error> {
    let mut properties = vec![Property::possible("deadlock", Goal::deadlock())];
    for text in ["eat_0 + eat_1 <= 1", "eat_0 + eat_2 <= 1", "done_3 + done_9 < 50", "fork_5 + eat_5 + left_5 <= 1"] {
        properties.push(Property::invariant(text, net.parse_goal(text)?));
    }
    Ok(properties)
}

/// Each writer gives a cycle of this many places and transitions.
fn cycle(length: usize, link: impl Fn(usize, usize) -> String) -> String {
    (0..length).map(|at| link(at, (at + 1) % length)).collect()
}

fn pnml(length: usize) -> String {
    let links = cycle(length, |at, next| {
        format!(
            "<place id='p{at}'/><transition id='t{at}'/>\
             <arc source='p{at}' target='t{at}'/><arc source='t{at}' target='p{next}'/>\n"
        )
    });
    format!("<pnml><net id='cycle'>{links}</net></pnml>")
}

fn tina(length: usize) -> String {
    cycle(length, |at, next| format!("tr t{at} p{at} -> p{next}\n"))
}

fn lola(length: usize) -> String {
    let links = cycle(length, |at, next| format!("TRANSITION t{at} CONSUME p{at}; PRODUCE p{next};\n"));
    format!("PLACE {}; MARKING p0;\n{links}", cycle(length, |at, _| format!("p{at},")))
}

fn mist(length: usize) -> String {
    let rules = cycle(length, |at, next| format!("p{at} >= 1 -> p{at}' = p{at} - 1, p{next}' = p{next} + 1;\n"));
    let (places, counts) = (cycle(length, |at, _| format!("p{at} ")), cycle(length, |at, _| format!("p{at} = 0, ")));
    format!("vars {places} rules {rules} init {counts} p0 = 0 target p1 >= 1")
}
