//! Every reader of single files. Formats are told by content, so the corpus picks the parser.
#![no_main]

use polycleave_fuzz::{open, scratch, with_checksum};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let path = scratch().join("mesh");
    std::fs::write(&path, with_checksum(data)).unwrap();
    open(&path);
    let _ = polycleave::io::read_surface(&path, None);
});
