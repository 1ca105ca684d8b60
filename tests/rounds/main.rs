//! Late rounds of `push` and `pop` cost what early ones do. The heap is the whole process's, so this is one test.

mod scripts;

use farkas::smt::Interpreter;
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const ROUNDS: usize = 600;

/// Decisions, conflicts and pivots so far.
fn work(interpreter: &mut Interpreter) -> usize {
    let statistics = interpreter.feed("(get-info :all-statistics)");
    statistics.split([' ', ')']).filter_map(|word| word.parse::<usize>().ok()).sum()
}

#[test]
fn work_and_memory_do_not_grow_with_the_rounds() {
    for (kind, round) in scripts::KINDS {
        let (before, mut interpreter) = (HEAP.current_usage(), scripts::start());
        let [first, _, last] = [0..ROUNDS, ROUNDS..5 * ROUNDS, 5 * ROUNDS..6 * ROUNDS].map(|rounds| {
            let done = work(&mut interpreter);
            HEAP.reset_peak_usage();
            scripts::play(&mut interpreter, round, rounds);
            [work(&mut interpreter) - done, HEAP.peak_usage() - before]
        });
        let is_steady = |at: usize| first[at] > 0 && last[at] <= first[at] + first[at] / 4;
        assert!(is_steady(0) && is_steady(1), "{kind}: work and bytes go from {first:?} to {last:?}");
    }
}
