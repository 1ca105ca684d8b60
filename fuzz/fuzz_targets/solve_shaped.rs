#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| farkas_fuzz::models::shaped(bytes));
