//! What `docs/guarantees.md` promises: odd files, limits, stopping, hard numbers and hostile names.

mod case;
mod decimal;
mod dice;
mod exact;
#[cfg(feature = "cli")]
mod files;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod limits;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod memory;
#[cfg(feature = "cli")]
mod names;
mod numbers;
#[cfg(feature = "cli")]
#[path = "../cli/program.rs"]
mod program;
mod shapes;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod stopping;
mod verdicts;

/// The content of a file under `tests/samples`.
fn sample(path: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/samples/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[cfg(feature = "cli")]
fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::Read::read_to_end(&mut flate2::read::GzEncoder::new(bytes, Default::default()), &mut packed).unwrap();
    packed
}
