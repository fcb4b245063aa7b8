//! Every reader of single files. Formats are told by content, so the corpus picks the parser.
#![no_main]

use polycleave_fuzz::{open, scratch};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (path, mut bytes) = (scratch().join("mesh"), data.to_vec());
    // A `.pcm` file's checksum would turn away nearly every mutation.
    if let Some((body, sum)) = bytes.split_last_chunk_mut().filter(|_| data.starts_with(b"\x89PCM"))
    {
        *sum = crc32fast::hash(body).to_le_bytes();
    }
    std::fs::write(&path, &bytes).unwrap();
    open(&path);
    let _ = polycleave::io::read_surface(&path, None);
});
