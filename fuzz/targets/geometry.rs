#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fulmen_fuzz::geometry(bytes));
