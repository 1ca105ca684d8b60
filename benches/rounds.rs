//! CPU time a round and peak heap, for scripts of `push` and `pop` of two lengths.

#[path = "../tests/rounds/scripts.rs"]
mod scripts;

use cpu_time::ProcessTime;
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const LENGTHS: [usize; 2] = [3000, 30_000];

fn main() {
    println!("microseconds a round and peak kB, for {LENGTHS:?} rounds");
    for (kind, round) in scripts::KINDS {
        let [short, long] = LENGTHS.map(|rounds| {
            HEAP.reset_peak_usage();
            let (before, start) = (HEAP.current_usage(), ProcessTime::now());
            scripts::play(&mut scripts::start(), round, 0..rounds);
            (start.elapsed().as_secs_f64() * 1e6 / rounds as f64, (HEAP.peak_usage() - before) / 1000)
        });
        println!("{kind:<14}{:8.0}{:8.0}{:8}{:8}", short.0, long.0, short.1, long.1);
    }
}
