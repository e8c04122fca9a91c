//! `hycert._native`: the calls behind the Python package. An answer crosses as JSON, with the fields of the commands.

mod answers;
mod worker;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use hycert::plane::{self, Axes};
use hycert_check::command::{self, Answer, Refusal, Status};
use hycert_check::{Claim, Document, check_document};
use hycert_model::read::{self, ReadError, Request, Specification};
use hycert_prove::budget::Budget;
use hycert_prove::reach::{self, View};
use hycert_prove::{Engine, Settings, requirements, simulation};
use pyo3::prelude::*;
use serde_json::{Value, json};

use self::worker::Worker;

pyo3::import_exception!(hycert.errors, ModelError);
pyo3::import_exception!(hycert.errors, CertificateError);
pyo3::import_exception!(hycert.errors, UsageError);
pyo3::import_exception!(hycert.errors, InternalError);
pyo3::import_exception!(hycert.errors, SimulationError);

/// An answer as JSON, and its certificate if it has one.
type Reply = (String, Option<Vec<u8>>);

fn unreadable(error: &ReadError) -> PyErr {
    ModelError::new_err((Refusal::unreadable(error).0, error.line()))
}

fn misused(refusal: Refusal) -> PyErr {
    UsageError::new_err(refusal.0.trim_start_matches("--").to_owned())
}

fn reply(answer: Answer, document: Option<&Document>) -> PyResult<Reply> {
    let (mut fields, mut bytes) = (answer.fields, Vec::new());
    fields.insert("text".to_owned(), answer.lines.join("\n").into());
    document.map_or(Ok(()), |document| document.write_json(&mut bytes))?;
    Ok((Value::from(fields).to_string(), document.map(|_| bytes)))
}

/// A model that has been read, with its property and its bounds.
#[pyclass(frozen, module = "hycert._native")]
struct Problem(Arc<Specification>);

impl Problem {
    fn require_property(&self) -> PyResult<()> {
        let cause = "the model states no property: name the forbidden states with forbidden=, or call enclose()";
        self.0.loaded.problem.forbidden.as_ref().map(drop).ok_or_else(|| UsageError::new_err(cause))
    }
}

/// The changes to the problem that a model states.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Changes {
    config: Option<PathBuf>,
    forbidden: Vec<String>,
    constants: Vec<(String, String)>,
    requirements: Vec<String>,
    time: Option<String>,
    jumps: Option<u64>,
    unbounded: bool,
}

#[pymethods]
impl Problem {
    /// Reads the file at `path`, or else `text`.
    #[new]
    fn new(py: Python, path: Option<PathBuf>, text: String, changes: Changes) -> PyResult<Problem> {
        let (Changes { config, forbidden, constants, requirements, time, jumps, unbounded }, mut request) =
            (changes, Request::default());
        let time = time
            .as_deref()
            .map(command::time)
            .transpose()
            .map_err(|why| UsageError::new_err(format!("time: {why}")))?;
        request.options = read::Options { config, forbidden: None, time, jumps, unbounded };
        (request.forbidden, request.constants, request.requirements) = (forbidden, constants, requirements);
        let read = move |_: &Worker| match path {
            Some(path) => read::specification(&path, &request),
            None => read::ha_with(&text, &request),
        };
        let specification = Worker::new(None).finish(py, read)?.map_err(|error| unreadable(&error))?;
        Ok(Problem(Arc::new(specification)))
    }

    /// The digest, the names and the warnings.
    fn describe(&self) -> String {
        let (loaded, problem) = (&self.0.loaded, &self.0.loaded.problem);
        let mut answer = Answer::about(loaded, Status::Done);
        answer.set("variables", problem.variables.iter().map(|it| it.name.as_str()).collect::<Value>());
        answer.set("requirements", self.0.requirements.iter().map(|it| it.name.as_str()).collect::<Value>());
        Value::from(answer.fields).to_string()
    }

    /// The problem in the core language.
    fn show(&self) -> String {
        self.0.loaded.problem.to_string()
    }

    fn verify(
        &self,
        py: Python,
        timeout: Option<f64>,
        threads: Option<NonZeroUsize>,
        engine: &str,
        verified: bool,
    ) -> PyResult<Reply> {
        self.require_property()?;
        let (read, mut settings) = (Arc::clone(&self.0), Settings::default());
        let known = || Engine::ALL.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ");
        let named = Engine::ALL.iter().copied().find(|it| it.name() == engine);
        settings.engine =
            named.ok_or_else(|| UsageError::new_err(format!("no engine `{engine}`: there are {}", known())))?;
        settings.threads = threads.unwrap_or(settings.threads);
        settings.verified = verified;
        let search = move |worker: &Worker| {
            let (problem, named) = (&read.loaded.problem, &read.requirements);
            settings.progress = Arc::clone(&worker.progress);
            let mut search = |problem: &hycert_model::Problem, deadline| {
                settings.deadline = if worker.is_stopped() { Some(worker.start) } else { deadline };
                hycert_prove::decide(problem, &settings)
            };
            let first = search(problem, requirements::joint_deadline(worker.deadline, named.len()));
            if let (true, Err(cause)) = (first.internal_error, &first.answer) {
                return Err(InternalError::new_err(cause.clone()));
            }
            let deadline = hycert::requirements::later_deadline(worker.deadline, worker.start, first.answer.is_ok());
            let verdict = first.answer.as_ref().map(|found| &found.verdict).map_err(String::clone);
            let mut judgement =
                requirements::judge(problem, named, verdict, deadline, |part, end| search(&part, end).answer);
            let found = judgement.combined.take().map_or(first.answer, Ok);
            let mut answer = match &found {
                Ok(found) => answers::checked(&read.loaded, &found.document, &found.verdict, worker),
                Err(reason) => answers::unknown(&read.loaded, reason),
            };
            hycert::requirements::state(&hycert::requirements::rows(named, &judgement), &mut answer);
            answer.set("engine", first.engine);
            reply(answer, found.as_ref().ok().map(|found| &found.document))
        };
        Worker::new(timeout)
            .run(py, search)?
            .unwrap_or_else(|| reply(answers::unknown(&self.0.loaded, "out of time"), None))
    }

    fn enclose(&self, py: Python, timeout: Option<f64>, variables: Vec<String>, axes: Vec<String>) -> PyResult<Reply> {
        let (read, problem) = (Arc::clone(&self.0), &self.0.loaded.problem);
        let plane = Axes::new(axes).plane(&read.loaded, &problem.bounds).map_err(misused)?;
        let plane = plane.ok_or_else(|| UsageError::new_err("the model has no variable to enclose"))?;
        let view = View { variables: plane::enclosed(&read.loaded, &variables).map_err(misused)?, axes: plane.axes };
        let search = move |worker: &Worker| {
            let (problem, mut settings) = (&read.loaded.problem, Settings::default());
            (settings.deadline, settings.progress) = (worker.deadline, Arc::clone(&worker.progress));
            let outcome = reach::reach(problem, &view, &settings);
            let found = match outcome.answer {
                Ok(found) => found,
                Err(cause) if outcome.internal_error => return Err(InternalError::new_err(cause)),
                Err(reason) => return reply(answers::unknown(&read.loaded, &reason), None),
            };
            let (mut answer, patches) =
                (Answer::checked(&read.loaded, &found.verdict), reach::patches(&found, plane.axes));
            answer.set("engine", outcome.engine);
            answer.set("axes", json!(plane.names));
            answer.set(
                "polygons",
                patches.iter().filter_map(|patch| patch.polygon.corners()).map(|it| json!(it)).collect::<Value>(),
            );
            answer.set("svg", hycert::picture::sets(problem, &plane, &patches).svg.0);
            reply(answer, Some(&found.certificate.into()))
        };
        Worker::new(timeout)
            .run(py, search)?
            .unwrap_or_else(|| reply(answers::unknown(&self.0.loaded, "out of time"), None))
    }

    /// Checks the certificate at `path`, or else the one in `bytes`.
    fn check(&self, py: Python, path: Option<PathBuf>, bytes: Vec<u8>, claim: &str) -> PyResult<Reply> {
        let (read, claim) = (Arc::clone(&self.0), Claim::from_str(claim, false).map_err(UsageError::new_err)?);
        if claim != Claim::Enclosure {
            self.require_property()?;
        }
        if claim == Claim::Controller && read.piecewise {
            return Err(UsageError::new_err("a controller needs a model without piecewise flows"));
        }
        Worker::new(None).finish(py, move |worker| {
            let document = match path {
                Some(path) => command::read_document(&path).map_err(|refusal| refusal.0),
                None => Document::from_json(&bytes).map_err(|error| format!("cannot read the certificate: {error}")),
            };
            let document = document.map_err(CertificateError::new_err)?;
            match check_document(&read.loaded.problem, &document, claim) {
                Ok(verdict) => reply(answers::checked(&read.loaded, &document, &verdict, worker), Some(&document)),
                Err(rejection) => reply(Answer::rejected(&read.loaded, &rejection), None),
            }
        })?
    }

    fn simulate(&self, py: Python, timeout: Option<f64>, count: usize, variables: Vec<String>) -> PyResult<String> {
        let (read, shown) =
            (Arc::clone(&self.0), hycert::simulate::shown(&self.0.loaded, &variables).map_err(misused)?);
        let simulate = move |worker: &Worker| {
            let budget = Budget::new(worker.deadline, Arc::clone(&worker.stop));
            let runs = simulation::simulate(&read.loaded.problem, count, &budget).ok()?;
            Some((!runs.is_empty()).then(|| answers::simulated(&read, &runs, &shown).to_string()))
        };
        let simulated = Worker::new(timeout).run(py, simulate)?.flatten();
        let found = simulated.ok_or_else(|| SimulationError::new_err("out of time"))?;
        found.ok_or_else(|| SimulationError::new_err("no initial state was found"))
    }
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Problem>()
}
