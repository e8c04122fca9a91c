//! Files that are written whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use hycert_check::command::{Answer, Refusal, printable};
use hycert_check::{Certificate, Document};
use tempfile::NamedTempFile;

/// Endings that promise a format which no command writes.
const FOREIGN: &[&str] = &[
    "png", "jpg", "jpeg", "gif", "bmp", "tif", "tiff", "webp", "avif", "heic", "ico", "ppm", "pdf", "eps", "ps", "emf",
    "wmf", "doc", "docx", "odt", "xls", "xlsx", "ods", "mat", "zip", "xz", "zst", "bz2",
];

/// A place where a file could be written when the command began.
pub struct Destination {
    /// As the user named it.
    name: PathBuf,
    /// With links followed.
    target: PathBuf,
    /// Whether it is a device or a pipe, which a rename would destroy.
    stream: bool,
}

impl Destination {
    /// Checks that `path` can be written and is none of `inputs`. Nothing is left on the disk.
    pub fn new(path: &Path, inputs: &[PathBuf]) -> Result<Destination, Refusal> {
        let unborn = || Some(fs::canonicalize(folder(path)).ok()?.join(path.file_name()?));
        let target = fs::canonicalize(path).ok().or_else(unborn).unwrap_or_else(|| path.to_owned());
        if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
            return Err(Refusal::file(path, "this file is an input, and will not be overwritten"));
        }
        let existing = fs::metadata(path).ok();
        let named_as_directory = path.to_string_lossy().ends_with(std::path::is_separator);
        if named_as_directory || path.file_name().is_none() || existing.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(Refusal::file(path, "cannot write: this names a directory, not a file"));
        }
        if let Some(format) = FOREIGN.iter().find(|format| ends_in(path, format)) {
            let written = "a plot is SVG, a report HTML, a trace CSV and a certificate JSON";
            return Err(Refusal::file(path, format_args!("cannot write a .{format} file: {written}")));
        }
        if existing.as_ref().is_some_and(|file| file.permissions().readonly()) {
            return Err(Refusal::file(path, "cannot write: the file is read-only"));
        }
        let destination =
            Destination { name: path.to_owned(), target, stream: existing.is_some_and(|file| !file.is_file()) };
        if !destination.stream {
            destination.draft().map_err(|error| destination.refusal(&error))?;
        }
        Ok(destination)
    }

    /// The destinations of the flags that were given, which must be different files.
    pub fn all<const N: usize>(
        paths: [&Option<PathBuf>; N],
        inputs: &[PathBuf],
    ) -> Result<[Option<Destination>; N], Refusal> {
        let mut found = [const { None::<Destination> }; N];
        for (index, path) in paths.into_iter().enumerate().filter_map(|(index, path)| Some((index, path.as_ref()?))) {
            let destination = Destination::new(path, inputs)?;
            if found.iter().flatten().any(|other| !other.stream && other.target == destination.target) {
                return Err(Refusal::file(path, "this file is named for two outputs"));
            }
            found[index] = Some(destination);
        }
        Ok(found)
    }

    /// Writes `certificate`, and names the file in `answer`.
    pub fn certificate(&self, certificate: &Certificate, answer: &mut Answer) -> Result<(), Refusal> {
        self.write(|writer| certificate.write_json(writer))?;
        self.mention("certificate", answer);
        Ok(())
    }

    /// The same for a certificate of either format.
    pub fn document(&self, document: &Document, answer: &mut Answer) -> Result<(), Refusal> {
        self.write(|writer| document.write_json(writer))?;
        self.mention("certificate", answer);
        Ok(())
    }

    /// Writes `text`, and names the file in `answer` as its `role`.
    pub fn text(&self, role: &str, text: &str, answer: &mut Answer) -> Result<(), Refusal> {
        self.write(|writer| writeln!(writer, "{text}"))?;
        self.mention(role, answer);
        Ok(())
    }

    /// Names the file in `answer` as its `role`.
    pub fn mention(&self, role: &str, answer: &mut Answer) {
        answer.set(role, self.name.to_string_lossy());
        answer.detail(role, printable(&self.name));
    }

    /// Puts what `content` writes in the place of any older file, in one step. It is compressed if the name says so.
    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Refusal> {
        let fill = |file: &File| {
            let mut writer = BufWriter::new(file);
            if ends_in(&self.name, "gz") || ends_in(&self.name, "svgz") {
                let mut packer = BufWriter::new(GzEncoder::new(&mut writer, Compression::default()));
                content(&mut packer)?;
                packer.into_inner()?.finish()?;
            } else {
                content(&mut writer)?;
            }
            writer.flush()
        };
        let written = if self.stream {
            File::options().write(true).open(&self.name).and_then(|file| fill(&file))
        } else {
            self.draft().and_then(|draft| {
                fill(draft.as_file())?;
                draft.as_file().sync_all()?;
                draft.persist(&self.target).map(drop).map_err(|failure| failure.error)
            })
        };
        written.map_err(|error| self.refusal(&error))
    }

    /// A temporary file in the target's directory, so that a rename can move it there.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let directory = folder(&self.target);
        // Created plainly, it gets the permissions of any new file.
        let draft = tempfile::Builder::new().prefix(".hycert-").make_in(directory, |path| File::create_new(path))?;
        if let Ok(older) = fs::metadata(&self.target) {
            draft.as_file().set_permissions(older.permissions())?;
        }
        Ok(draft)
    }

    fn refusal(&self, error: &io::Error) -> Refusal {
        Refusal::file(&self.name, format_args!("cannot write: {error}"))
    }
}

/// Makes `directory`, and those above it, unless it exists.
pub fn make_directory(directory: &Path) -> Result<(), Refusal> {
    fs::create_dir_all(directory)
        .map_err(|error| Refusal::file(directory, format_args!("cannot make the directory: {error}")))
}

/// Says of each file that was asked for that there is nothing to put in it, so that an older one misleads nobody.
pub fn unwritten<const N: usize>(destinations: [&Option<Destination>; N], answer: &mut Answer) {
    for it in destinations.into_iter().flatten() {
        let older = if !it.stream && it.target.exists() { "; the file of that name is older" } else { "" };
        answer.detail("not written", format_args!("{}{older}", printable(&it.name)));
    }
}

fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case(extension))
}

/// `path` as an argument that cannot be taken for a flag.
pub fn operand(path: &Path) -> OsString {
    if path.to_string_lossy().starts_with('-') { Path::new(".").join(path).into() } else { path.into() }
}

fn folder(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_older_file_and_nothing_else() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("proof.json");
        fs::write(&path, "older").unwrap();
        let failed = Destination::new(&path, &[]).unwrap().write(|writer| {
            writer.write_all(&[b'x'; 100_000])?;
            Err(io::Error::other("the disk is full"))
        });
        assert_eq!(failed, Err(Refusal::file(&path, "cannot write: the disk is full")));
        assert_eq!(fs::read_to_string(&path).unwrap(), "older");
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
    }
}
