//! The verified checker, as one process that answers many cases.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use clap::ValueEnum;
use hycert_check::Claim;

/// It has no budget. It must answer in this time whatever the Rust checker has answered within its own.
const PATIENCE: Duration = Duration::from_secs(20);

/// An exit code, and the first line of what was said.
pub type Said = (i32, String);

/// A process of `src/verified/tests/serve.ml`.
pub struct Server {
    program: PathBuf,
    child: Child,
    replies: Receiver<String>,
}

impl Server {
    /// Starts `program` with 2 GB of memory.
    pub fn start(program: &Path) -> Server {
        assert!(program.exists(), "{} is missing: run src/verified/build", program.display());
        let mut command = Command::new("sh");
        command.args(["-c", "ulimit -v 2000000; exec \"$0\""]).arg(program);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("a shell starts");
        let (output, (sender, replies)) = (BufReader::new(child.stdout.take().unwrap()), mpsc::channel());
        thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Server { program: program.to_owned(), child, replies }
    }

    /// Its answer. If it gives none, the code is -1 and another process takes over.
    pub fn check(&mut self, model: &str, certificate: &[u8], claim: Claim) -> Said {
        let claim = claim.to_possible_value().unwrap();
        let request = format!("{} {} {}\n{model}", claim.get_name(), model.len(), certificate.len());
        _ = self.child.stdin.as_ref().unwrap().write_all(&[request.as_bytes(), certificate].concat());
        match self.replies.recv_timeout(PATIENCE) {
            Ok(reply) => reply.split_once(' ').map(|(code, line)| (code.parse().unwrap(), line.to_owned())).unwrap(),
            Err(why) => {
                *self = Server::start(&self.program);
                (-1, why.to_string())
            }
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
