//! How reading and presolve grow from a usual size to ten times that, and how soon large runs stop.
//!
//! `cargo bench --bench growth -- [stop] [NAME...]`. Growth is in CPU time, so a busy machine changes little. Delays
//! are on the clock, which needs an idle one: memory is freed on a second thread, which no caller waits for.

mod texts;

use std::sync::Mutex;
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use farkas::control::{Problem, System, Values};
use farkas::petri::{Goal, Net, Query};
use farkas::smt::Interpreter;
use farkas::{Cancel, Error, Model, Options};

const USUAL: usize = 50_000;
/// Seconds into a run at which it is cancelled.
const MOMENTS: [f64; 9] = [0.01, 0.1, 0.25, 0.5, 0.8, 1.2, 1.8, 2.7, 4.0];

/// What follows reading.
type Solve = Box<dyn FnOnce(&Options) -> Result<(), Error>>;
type Read = fn(&str, &Options) -> Result<Solve, Error>;
type Family = (&'static str, fn(usize) -> String, Read);

const FAMILIES: &[Family] = &[
    ("cnf", texts::cnf, model),
    ("wcnf", texts::wcnf, model),
    ("opb", texts::opb, model),
    ("hcnf", texts::hcnf, model),
    ("lp", texts::lp, model),
    ("mps", texts::mps, model),
    ("scattered", texts::scattered, model),
    ("long-row", texts::long_row, model),
    ("long-column", texts::long_column, model),
    ("chain", texts::chain, model),
    ("one-choice", texts::one_choice, model),
    ("automaton", texts::automaton, model),
    ("globals", |size| size.to_string(), globals),
    ("exact", texts::hcnf, exact),
    ("smt", texts::smt, script),
    ("flatzinc", texts::flatzinc, flatzinc),
    ("hysdel", texts::hysdel, system),
    ("csv", texts::csv, csv),
    ("drat", |size| <[String; 2]>::from(texts::drat(size)).join("%\n"), proof),
    ("pnml", texts::pnml, net),
    ("tina", texts::tina, net),
    ("lola", texts::lola, net),
    ("mist", texts::mist, net),
    ("properties", texts::properties, properties),
];

fn nothing() -> Solve {
    Box::new(|_| Ok(()))
}

fn model(text: &str, options: &Options) -> Result<Solve, Error> {
    let model = Model::parse_with(text, options)?;
    // A caller has its answer before it frees its model.
    Ok(Box::new(move |options| model.solve(options).map(|_| std::mem::forget(model))))
}

fn exact(text: &str, options: &Options) -> Result<Solve, Error> {
    let solve = model(text, &options.clone().exact(true))?;
    Ok(Box::new(|options| solve(&options.clone().exact(true))))
}

/// An all-different in its linear form, with about as many Booleans as `size` says.
fn globals(size: &str, _: &Options) -> Result<Solve, Error> {
    let (mut model, count) = (Model::new(), size.parse::<usize>().unwrap().isqrt());
    let values: Vec<_> = (0..count).map(|_| model.integer("", 0.0, count as f64)).collect();
    let real = model.real("", 0.0, 1.0);
    model.all_different(values.iter().copied());
    model.minimise(values[0] + real);
    Ok(Box::new(move |options| model.solve(options).map(drop)))
}

/// The interpreter keeps the options that it was read with.
fn script(text: &str, options: &Options) -> Result<Solve, Error> {
    let mut interpreter = Interpreter::new(options.clone());
    interpreter.feed(text);
    Ok(Box::new(move |_| {
        interpreter.feed("(check-sat)");
        std::mem::forget(interpreter);
        Ok(())
    }))
}

fn flatzinc(text: &str, options: &Options) -> Result<Solve, Error> {
    let solve = farkas::cli::fuzzing::read_flatzinc(text.as_bytes(), options)?;
    Ok(Box::new(move |options| solve("", options).map(|_| std::mem::forget(solve))))
}

fn system(text: &str, options: &Options) -> Result<Solve, Error> {
    let system = System::parse_hysdel_with(text, [], options)?;
    let names = (0..).map(|at| format!("x{at}")).take_while(|name| system.real(name).is_ok());
    let start: Values = names.map(|name| (name, 0.0)).collect();
    let problem = Problem::new(&system, 2).track(system.real("x0")?, 1.0, 1.0);
    Ok(Box::new(move |options| problem.solve(start, options).map(|_| std::mem::forget((system, problem)))))
}

fn csv(text: &str, _: &Options) -> Result<Solve, Error> {
    farkas::cli::fuzzing::read_csv(&System::parse_hysdel(texts::hysdel(6), [])?, text.as_bytes()).map(|_| nothing())
}

fn proof(text: &str, _: &Options) -> Result<Solve, Error> {
    Model::parse(text)?.check_proof(text.split_once('%').unwrap().1).map(|()| nothing())
}

fn net(text: &str, options: &Options) -> Result<Solve, Error> {
    let net = Net::read(text, options)?;
    let goal = Goal::cover([(net.find_place(&format!("p{}", net.transitions().len()))?, 1)]);
    Ok(Box::new(move |options| net.reach(&goal, &Query::new(), options).map(|_| std::mem::forget(net))))
}

fn properties(text: &str, options: &Options) -> Result<Solve, Error> {
    Net::read(texts::tina(4), options)?.read_properties(text, options).map(|_| nothing())
}

/// Ends a solve when its log says that presolve is over, or at its first solution.
struct Presolved(Mutex<Option<(Cancel, Option<ProcessTime>)>>);

static PRESOLVED: Presolved = Presolved(Mutex::new(None));

impl Presolved {
    fn signal(&self) {
        if let Some((flag, moment)) = self.0.lock().unwrap().as_mut() {
            moment.get_or_insert_with(ProcessTime::now);
            flag.cancel();
        }
    }
}

impl log::Log for Presolved {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        if record.args().to_string().starts_with("presolved") {
            self.signal();
        }
    }

    fn flush(&self) {}
}

/// The seconds of reading and of presolve.
fn measure(text: &str, read: Read) -> [f64; 2] {
    let (flag, start) = (Cancel::new(), ProcessTime::now());
    let options = Options::new().cancel_on(flag.clone()).time_limit(Duration::from_secs(60));
    let solve = read(text, &options).unwrap();
    let middle = ProcessTime::now();
    *PRESOLVED.0.lock().unwrap() = Some((flag, None));
    solve(&options.on_progress(|progress| _ = progress.improved.then(|| PRESOLVED.signal()))).unwrap();
    let end = PRESOLVED.0.lock().unwrap().take().and_then(|entry| entry.1).unwrap_or_else(ProcessTime::now);
    [middle.duration_since(start), end.duration_since(middle)].map(|time| time.as_secs_f64())
}

/// The seconds that a run goes on after it is cancelled at `moment`; `None` if it was over by then.
fn delay(text: &str, read: Read, moment: f64) -> Option<f64> {
    let (flag, start) = (Cancel::new(), Instant::now());
    let options = Options::new().cancel_on(flag.clone());
    std::thread::scope(|scope| {
        let run = scope.spawn(|| drop(read(text, &options).and_then(|solve| solve(&options))));
        while start.elapsed().as_secs_f64() < moment && !run.is_finished() {
            std::thread::sleep(Duration::from_millis(2));
        }
        let (cancelled, was_running) = (Instant::now(), !run.is_finished());
        flag.cancel();
        run.join().unwrap();
        was_running.then(|| cancelled.elapsed().as_secs_f64())
    })
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let has = |name: &str| words.iter().any(|word| word == name);
    let chosen = FAMILIES.iter().filter(|family| has(family.0) || words.iter().all(|word| word == "stop"));
    if has("stop") {
        println!("{:<12} delays in seconds after a cancellation at {MOMENTS:?}", "");
        // The library cannot cancel these two; the program can.
        for &(name, text, read) in chosen.filter(|family| !["csv", "drat"].contains(&family.0)) {
            let text = text(10 * USUAL);
            let delays = MOMENTS.into_iter().map_while(|moment| delay(&text, read, moment));
            println!("{name:<12}{}", delays.map(|delay| format!("{delay:6.2}")).collect::<String>());
        }
        return;
    }
    log::set_logger(&PRESOLVED).unwrap();
    log::set_max_level(log::LevelFilter::Debug);
    println!("{:<12} {:>6} {:^21} {:^21}", "", "MB", "reading", "presolve");
    for &(name, text, read) in chosen {
        let [small, large] = [USUAL, 10 * USUAL].map(text);
        let [usual, tenfold] = [&small, &large].map(|text| measure(text, read));
        let column = |at: usize| format!("{:7.3}{:7.3}{:6.1}x", usual[at], tenfold[at], tenfold[at] / usual[at]);
        println!("{name:<12} {:6.1} {} {}", large.len() as f64 / 1e6, column(0), column(1));
    }
}
