//! `include`: the statements of another file.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use super::Reader;
use crate::limits;
use crate::read::message::{ReadError, Source};
use crate::read::parser::Kind;

/// Room for the name and the text of each included file, which last as long as the reading.
pub struct Shelf(Vec<OnceCell<(String, String)>>);

impl Shelf {
    pub fn new() -> Shelf {
        Shelf(vec![OnceCell::new(); limits::INCLUDES.most])
    }
}

/// The files of one reading.
pub struct Files<'a> {
    /// Those that have been opened, the model first.
    pub paths: Vec<PathBuf>,
    /// The one that is being read.
    present: Option<PathBuf>,
    room: std::slice::Iter<'a, OnceCell<(String, String)>>,
}

impl<'a> Files<'a> {
    pub fn new(paths: Vec<PathBuf>, shelf: &'a Shelf) -> Files<'a> {
        Files { present: paths.last().cloned(), paths, room: shelf.0.iter() }
    }
}

impl Reader<'_, '_> {
    /// Reads the file that is named next, from the directory of the present one, unless it has been opened before.
    pub(super) fn include(&mut self) -> Result<(), ReadError> {
        if self.parser.token.kind != Kind::Quoted {
            return Err(self.parser.expected("the name of a file in double quotes"));
        }
        let (place, name) = (self.parser.here(), Path::new(self.parser.advance().text));
        let present = self.files.present.as_ref().ok_or_else(|| place.error("only a file can include another"))?;
        // A stranger's model must not make the checker show what other files hold.
        let is_model = |path: &Path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("ha"));
        if name.has_root() || name.is_absolute() || !is_model(name) {
            return Err(place.error("an included file has a relative name that ends in .ha"));
        }
        let path = present.with_file_name("").join(name);
        let real =
            path.canonicalize().map_err(|error| place.error(format!("cannot read {}: {error}", path.display())))?;
        if !real.is_file() || !is_model(&real) {
            return Err(place.error(format!("{} is no ordinary .ha file", path.display())));
        }
        self.parser.grow(100 * self.files.paths.len())?;
        if self.files.paths.iter().any(|known| known.canonicalize().is_ok_and(|known| known == real)) {
            return Ok(());
        }
        let (room, text) = (place.locate(self.files.room.next().ok_or(limits::INCLUDES))?, crate::read::text(&path)?);
        let (name, text) = room.get_or_init(|| (path.to_string_lossy().into_owned(), text));
        self.files.paths.push(path.clone());
        let outer = (self.parser.enter(Source::new(name, text))?, self.files.present.replace(path));
        self.statements()?;
        ((self.parser.source, self.parser.token), self.files.present) = outer;
        Ok(())
    }
}
