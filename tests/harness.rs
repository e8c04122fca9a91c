//! Runs the binaries in a scratch directory.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

/// The files in `directory` and below it, in order.
pub fn files(directory: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

/// The models in `models/` and below it.
pub fn models() -> Vec<PathBuf> {
    let is_model = |path: &PathBuf| path.extension().is_some_and(|end| end == "ha" || end == "xml" || end == "model");
    files(&root().join("models")).into_iter().filter(is_model).collect()
}

/// The standard output of cargo, run on this workspace.
pub fn cargo(arguments: &[&str]) -> String {
    let output = Command::new(env!("CARGO")).args(arguments).arg("--offline").current_dir(root()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Cargo builds only a package's own binaries for its tests, so the checker is built here, alone as an auditor would.
static CHECKER: LazyLock<PathBuf> = LazyLock::new(|| {
    let profile = Path::new(env!("CARGO_BIN_EXE_hycert")).parent().unwrap().file_name().unwrap().to_str().unwrap();
    let profile = if profile == "debug" { "dev" } else { profile };
    let messages = cargo(&["build", "--package", "hycert-check", "--profile", profile, "--message-format", "json"]);
    let executable = |line| serde_json::from_str::<Value>(line).ok()?["executable"].as_str().map(PathBuf::from);
    messages.lines().find_map(executable).unwrap()
});

/// What a binary did.
#[derive(Debug)]
pub struct Outcome {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Outcome {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Outcome {
    /// Asserts the exit code.
    #[track_caller]
    pub fn exits(self, code: i32) -> Outcome {
        assert_eq!(self.code, code, "{self:#?}");
        self
    }

    /// Asserts the first line of the standard output.
    #[track_caller]
    pub fn says(self, line: &str) -> Outcome {
        assert_eq!(self.out.lines().next(), Some(line), "{self:#?}");
        self
    }

    /// Asserts exit code 2, no standard output, and a message that holds `cause`.
    #[track_caller]
    pub fn refuses(self, cause: &str) {
        assert!(self.code == 2 && self.out.is_empty() && self.err.contains(cause), "expected {cause:?}: {self:#?}");
    }

    /// The standard output, which must be one JSON value.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// A scratch directory that starts with a copy of the files directly in `models/`.
pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Desk {
        let desk = Desk(tempfile::tempdir().unwrap());
        let models = root().join("models");
        for file in files(&models).iter().filter(|file| file.parent() == Some(&models)) {
            fs::copy(file, desk.0.path().join(file.file_name().unwrap())).unwrap();
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `hycert` with these arguments, not yet started.
    pub fn command(&self, arguments: &[&str]) -> Command {
        self.prepare(Path::new(env!("CARGO_BIN_EXE_hycert")), arguments)
    }

    /// Runs `hycert`.
    pub fn hycert(&self, arguments: &[&str]) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }

    /// Runs `hycert-check`.
    pub fn check(&self, arguments: &[&str]) -> Outcome {
        self.prepare(&CHECKER, arguments).output().unwrap().into()
    }

    /// Runs a program that is on the `PATH`.
    pub fn run(&self, program: &str, arguments: &[&str]) -> Outcome {
        let output = self.prepare(Path::new(program), arguments).output();
        output.unwrap_or_else(|error| panic!("cannot run {program}: {error}")).into()
    }

    fn prepare(&self, program: &Path, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }
}
