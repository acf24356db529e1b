//! Gives any bytes to the reader that `READER` names. It may refuse them, but must not panic, hang
//! or exhaust memory.
//!
//! For a folder or a workbook, the bytes are its parts. Each begins with a form feed, its name and
//! a line break.

#![no_main]

use std::io::Write;
use std::path::Path;

fn parts(bytes: &[u8]) -> impl Iterator<Item = (&str, &[u8])> {
    bytes.split(|&byte| byte == b'\x0c').filter_map(|part| {
        let (name, content) = part.split_at(part.iter().position(|&byte| byte == b'\n')?);
        Some((std::str::from_utf8(name).ok()?, &content[1..]))
    })
}

fn write_folder(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    std::fs::create_dir(path)?;
    parts(bytes)
        .filter(|(name, _)| !name.contains('/'))
        .try_for_each(|(name, content)| std::fs::write(path.join(name), content))
}

/// Zipped here, since a changed zip file would never get past its checksums.
fn write_workbook(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let mut archive = zip::ZipWriter::new(std::fs::File::create(path)?);
    for (name, content) in parts(bytes) {
        archive.start_file(
            name,
            zip::write::SimpleFileOptions::default()
                .compression_method(zip::CompressionMethod::Stored),
        )?;
        archive.write_all(content)?;
    }
    Ok(archive.finish().map(drop)?)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = std::env::var("READER").expect("READER names a format");
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let path = scratch.path().join(format!("case.{reader}"));
    let written = match reader.as_str() {
        "folder" | "pypsa" => write_folder(&path, bytes),
        "xlsx" => write_workbook(&path, bytes),
        _ => std::fs::write(&path, bytes),
    };
    if written.is_ok() {
        let _ = gridplan::Case::load(path);
    }
});
