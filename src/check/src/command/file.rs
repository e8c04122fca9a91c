//! Certificate files, as they are sent around: plain or compressed.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use hycert_model::work::{self, Budget};

use super::Refusal;
use crate::certificate::FormatError;
use crate::{Certificate, Document, limits};

/// How files in other packings begin, and what to say of each.
const FOREIGN: [(&[u8], &str); 5] = [
    (b"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it, or compress it with gzip"),
    (b"\xfd7zXZ", "compressed with xz: unpack it, or compress it with gzip"),
    (b"BZh", "compressed with bzip2: unpack it, or compress it with gzip"),
    (b"PK\x03\x04", "a zip archive: unpack it, or compress the certificate with gzip"),
    (b"\x1f\x8b", "compressed twice: unpack it once"),
];

/// What is read from a text takes about this many times its size.
const GROWTH: u64 = 8;

/// Reads a certificate of format 1, which may be compressed with gzip. Neither the file nor its content may pass the size limit,
/// or the memory of the present [`Budget`].
pub fn read_certificate(path: &Path) -> Result<Certificate, Refusal> {
    Budget::present().charge(|| read(path, Certificate::from_json))
}

/// The same for a certificate of either format.
pub fn read_document(path: &Path) -> Result<Document, Refusal> {
    Budget::present().charge(|| read(path, Document::from_json))
}

fn read<T>(path: &Path, parse: fn(&[u8]) -> Result<T, FormatError>) -> Result<T, Refusal> {
    let file = File::open(path).map_err(|error| Refusal::file(path, error))?;
    let size = file.metadata().map_or(0, |metadata| usize::try_from(metadata.len()).unwrap_or(usize::MAX));
    limits::BYTES.admit(size).map_err(|error| Refusal::file(path, error))?;
    let mut bytes = content(file).map_err(|cause| Refusal::file(path, cause))?;
    if bytes.starts_with(b"\x1f\x8b") {
        let unpacked = content(MultiGzDecoder::new(bytes.as_slice()));
        bytes = unpacked.map_err(|cause| Refusal::file(path, format_args!("cannot unpack the file: {cause}")))?;
    }
    if let Some((_, cause)) = FOREIGN.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(Refusal::file(path, format_args!("the file is {cause}")));
    }
    if let Some(text) = hycert_model::read::utf16(&bytes) {
        bytes = text.into_bytes();
    }
    parse(&bytes).map_err(|error| Refusal::file(path, format_args!("cannot read the certificate: {error}")))
}

fn content(source: impl Read) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let most = (limits::BYTES.most as u64).min(work::room() / GROWTH);
    source.take(most.saturating_add(1)).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    limits::BYTES.admit(bytes.len()).and(work::fit(bytes.len(), GROWTH)).map_err(|limit| limit.to_string())?;
    Ok(bytes)
}
