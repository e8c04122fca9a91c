//! From the bytes of a file to its text, however an editor saved it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::message::{Place, ReadError, Source};
use crate::limits;

/// The bytes of a file; of one that is too large, just enough for [`decode`] to refuse it.
pub(super) fn bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take((limits::FILE_SIZE.most + 1) as u64).read_to_end(&mut bytes));
    read.map_err(|error| Place::file(&path.to_string_lossy()).error(format!("cannot read the file: {error}")))?;
    Ok(bytes)
}

/// Decodes UTF-16, UTF-8, or failing those Latin-1, and ends every line with a line feed.
///
/// An XML declaration is not consulted: editors change the encoding and leave the declaration as it was.
pub(super) fn decode(file: &str, bytes: &[u8]) -> Result<String, ReadError> {
    let place = Place::file(file);
    place.locate(limits::FILE_SIZE.admit(bytes.len()))?;
    let text = match bytes {
        _ if byte_order(bytes).is_some() => utf16(bytes),
        [0xef, 0xbb, 0xbf, ..] => Some(String::from_utf8_lossy(bytes).into_owned()),
        _ => Some(str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from)),
    };
    let text = text.filter(|text| !text.contains('\0'));
    let text = text.ok_or_else(|| place.error("not a text in UTF-8, UTF-16 or Latin-1"))?;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = match text.contains('\r') {
        true => text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"),
        false => text.to_owned(),
    };
    // An editor shows a new line after these, so what follows one in a comment would look like part of the model.
    if let Some(offset) = ['\u{2028}', '\u{2029}'].into_iter().filter_map(|it| text.find(it)).min() {
        return Err(Source::new(file, &text).at(offset).error("a Unicode line separator; use an ordinary line end"));
    }
    if text.trim().is_empty() { Err(place.error("the file is empty")) } else { Ok(text) }
}

/// How to read a unit, if `bytes` begin as UTF-16 does.
fn byte_order(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// The text of `bytes`, if they are UTF-16 of either byte order.
pub fn utf16(bytes: &[u8]) -> Option<String> {
    let (unit, (pairs, [])) = (byte_order(bytes)?, bytes.as_chunks()) else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
}
