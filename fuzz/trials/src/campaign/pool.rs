//! Valid certificates, each with problems that are like its own, and for some of which its claim is known to be false.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;
use std::{fmt, fs};

use hycert_check::certificate::{Evidence, Reduction};
use hycert_check::{Budget, Claim, Document, Finding, Verdict, check_document, reduce};
use hycert_model::{Problem, read};
use hycert_prove::{Decision, Engine, Model, Outcome, Settings, decide};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::forge::judge;
use super::vary::vary;
use crate::mutate::Sites;
use crate::plant::{Family, Part, Plant, Style};
use crate::verdicts::PATIENCE;
use crate::{Dice, lockstep, quadratic, reduction};

/// The longest certificate that is kept, in bytes. A longer one has the same rules, and takes longer to check.
const LONGEST: usize = 12_000;
/// The engines that give proofs of their own kinds.
const ENGINES: [Engine; 8] = [
    Engine::Auto,
    Engine::Auto,
    Engine::SpaceTime,
    Engine::TimeElapse,
    Engine::TemplateFlowpipe,
    Engine::Conic,
    Engine::Orthogonal,
    Engine::Polynomial,
];

/// A specimen as it is kept, with its problems as text.
#[derive(Serialize, Deserialize)]
struct Entry {
    own: String,
    /// The first is valid. Any other is a near miss.
    certificates: Vec<Value>,
    refuting: Vec<String>,
    similar: Vec<String>,
}

/// A problem, with its digest.
pub struct Target(pub Problem, pub String);

/// A valid certificate, and what it may be offered for.
pub struct Specimen {
    pub own: Target,
    pub claim: Claim,
    pub verdict: Verdict,
    /// What its check costs.
    pub work: u64,
    /// The certificate, and then any near misses.
    pub trees: Vec<(Value, Sites)>,
    /// Problems of which its claim is false.
    pub refuting: Vec<Target>,
    /// Others that differ little from its own.
    pub similar: Vec<Target>,
}

/// The specimens of a campaign.
pub struct Pool {
    pub(super) specimens: Vec<Specimen>,
    /// Parts of their certificates, by the kind of place that they have.
    pub(super) parts: BTreeMap<String, Vec<Value>>,
}

fn settings(engine: Engine, verified: bool) -> Settings {
    let mut settings = Settings::default();
    (settings.engine, settings.threads, settings.verified) = (engine, NonZeroUsize::MIN, verified);
    settings.deadline = Some(Instant::now() + PATIENCE);
    settings
}

fn solve(problem: &Problem, settings: &Settings) -> Outcome<Decision> {
    let outcome = decide(problem, settings);
    assert!(!outcome.internal_error, "{:?}\n{problem}", outcome.answer.err());
    outcome
}

fn is_safe(verdict: &Verdict) -> bool {
    *verdict.finding() == Finding::Safe
}

struct Maker<'a, 'b> {
    dice: &'a mut Dice<'b>,
    variants: usize,
    entries: Vec<Entry>,
}

impl Maker<'_, '_> {
    /// Keeps `document` if it is valid and covered. The prover sorts the `similar` problems and some variants of `own`.
    fn keep(
        &mut self,
        own: &Problem,
        document: &Document,
        refuting: &[&Problem],
        mut similar: Vec<Problem>,
    ) -> Option<&mut Entry> {
        let (claim, tree) = (Claim::of(&document.evidence), serde_json::to_value(document).ok()?);
        let verdict = check_document(own, document, claim).ok().filter(|it| it.rules().uncovered().is_empty())?;
        (tree.to_string().len() <= LONGEST).then_some(())?;
        similar.extend((0..self.variants.div_ceil(2)).filter_map(|_| vary(self.dice, own)));
        let mut refuting: Vec<_> = refuting.iter().map(|&it| it.clone()).collect();
        if claim == Claim::Safety {
            let opposite = |problem: &Problem| {
                let found = solve(problem, &settings(Engine::Auto, false)).answer.ok()?;
                (is_safe(&found.verdict) != is_safe(&verdict)).then(|| (problem.clone(), found.document))
            };
            let mut witnesses: Vec<_> = refuting.iter().chain(&similar).filter_map(opposite).collect();
            self.multiply(&mut witnesses);
            similar.retain(|problem| witnesses.iter().all(|it| it.0 != *problem));
            refuting.extend(witnesses.into_iter().map(|it| it.0));
        }
        let texts = |problems: Vec<Problem>| problems.iter().map(ToString::to_string).collect();
        let (refuting, similar) = (texts(refuting), texts(similar));
        self.entries.push(Entry { own: own.to_string(), certificates: vec![tree], refuting, similar });
        self.entries.last_mut()
    }

    /// Adds variants of these problems for which the same certificates are valid. That needs no search.
    fn multiply(&mut self, witnesses: &mut Vec<(Problem, Document)>) {
        let found = witnesses.len();
        for attempt in (0..6 * self.variants).filter(|_| found > 0) {
            let (problem, mut document) = witnesses[attempt % found].clone();
            let Some(variant) = vary(self.dice, &problem) else { continue };
            document.digest = variant.digest();
            if witnesses.len() < 2 * self.variants
                && judge(&variant, &document, Claim::Safety).is_some_and(|it| it.is_ok())
            {
                witnesses.push((variant, document));
            }
        }
    }

    /// A proof by `lockstep` of the tightest limit on a random network, and a run that reaches the next.
    fn network(&mut self) -> Option<()> {
        let (text, term) = (lockstep::network(self.dice), self.dice.pick(&["x0", "x1 - x2", "x0 + x1 + x2"]));
        let problem = |limit: i32| read::ha(&format!("{text} forbidden {term} >= {limit} bound jumps 2")).unwrap();
        let proof = |limit| {
            solve(&problem(limit), &settings(Engine::Lockstep, true)).answer.ok().filter(|it| is_safe(&it.verdict))
        };
        let (limit, proof) = (0..12).find_map(|limit| Some((limit, proof(limit)?)))?;
        self.keep(&problem(limit), &proof.document, &[], vec![problem(limit - 1)]);
        let run = solve(&problem(limit - 1), &settings(Engine::Auto, true)).answer.ok()?;
        self.keep(&problem(limit - 1), &run.document, &[], vec![problem(limit)]).map(drop)
    }

    /// A case of `certs/invalid`.
    fn case(&mut self, folder: &Path) -> Option<()> {
        let model = |name| read::ha(&fs::read_to_string(folder.join(name)).ok()?).ok();
        let document = |name| Document::from_json(&fs::read(folder.join(name)).ok()?).ok();
        let (own, others) = match model("twin.ha") {
            Some(twin) => (twin, vec![model("model.ha")?]),
            None => (model("model.ha")?, Vec::new()),
        };
        let twin = document("twin.json")?;
        let entry = self.keep(&own, &twin, &[], others)?;
        let kind = |it: &Document| std::mem::discriminant(&it.evidence);
        let miss = document("certificate.json").filter(|it| kind(it) == kind(&twin))?;
        entry.certificates.push(serde_json::to_value(miss).ok()?);
        Some(())
    }

    /// The first of `candidates` that is proved safe, for which `hazardous` is the twin with a planted run; and that run.
    fn twins(&mut self, hazardous: &Problem, candidates: Vec<Problem>, engine: Engine) -> Option<()> {
        let (safe, mut outcome) = candidates.into_iter().find_map(|problem| {
            let mut settings = settings(engine, true);
            (settings.interpolants, settings.fixpoints) = (self.dice.one_in(4), self.dice.one_in(8));
            let outcome = solve(&problem, &settings);
            outcome.answer.as_ref().is_ok_and(|it| is_safe(&it.verdict)).then_some((problem, outcome))
        })?;
        for by_product in [outcome.interpolants.pop(), outcome.fixpoints.pop()].into_iter().flatten() {
            self.keep(&safe, &by_product.into(), &[], Vec::new());
        }
        self.keep(&safe, &outcome.answer.ok()?.document, &[hazardous], Vec::new());
        if let Ok(run) = solve(hazardous, &settings(Engine::Auto, true)).answer {
            assert!(!is_safe(&run.verdict), "a planted run is missed\n{hazardous}");
            self.keep(hazardous, &run.document, &[&safe], Vec::new());
        }
        match self.dice.below(8) {
            0 => self.enclosure(&safe),
            _ => self.reduced(&safe, hazardous),
        }
    }

    fn enclosure(&mut self, problem: &Problem) -> Option<()> {
        (!problem.variables.is_empty()).then_some(())?;
        let text = Model::from(problem.clone()).enclose(&settings(Engine::Auto, true)).certificate?;
        self.keep(problem, &Document::from_json(&text).ok()?, &[], Vec::new()).map(drop)
    }

    /// A proof of `safe` that begins with random reductions.
    fn reduced(&mut self, safe: &Problem, hazardous: &Problem) -> Option<()> {
        let (mut problem, mut reductions) = (safe.clone(), Vec::new());
        for _ in 0..self.dice.within(1..=2) {
            let rule = reduction::rule(self.dice, &problem);
            problem = reduce::plan(problem, &rule).ok()?.problem;
            reductions.push(Reduction::new(rule, Vec::new()));
        }
        let Document { reductions: later, evidence, .. } =
            solve(&problem, &settings(Engine::Auto, true)).answer.ok()?.document;
        matches!(evidence, Evidence::Safety(_)).then_some(())?;
        self.keep(safe, &Document::new(safe, [reductions, later].concat(), evidence), &[hazardous], Vec::new())
            .map(drop)
    }

    fn random(&mut self, index: usize) -> Option<()> {
        let family = match index % 14 {
            0..4 => Family::Constant,
            4 => Family::Quadratic,
            5..9 => Family::Affine,
            12 | 13 => return self.network(),
            9 => {
                let hazard = self.dice.pick(&[quadratic::straight, quadratic::turning])(self.dice);
                let at = |amount| quadratic::problem(&hazard.text, hazard.bound + amount);
                return self.twins(&at(0.0), [1.0 / 64.0, 0.5, 8.0].map(at).into(), Engine::Auto);
            }
            _ => {
                let problem = reduction::with_urgency(self.dice);
                let found = solve(&problem, &settings(Engine::Auto, true)).answer.ok()?;
                return self.keep(&problem, &found.document, &[], Vec::new()).map(drop);
            }
        };
        let (plant, style) = (Plant::new(self.dice, family), Style::new(self.dice));
        let clause = plant.clauses.iter().position(|clause| clause.part == Part::Forbidden)?;
        let candidates = [0.0, 0.125, 1.0, 4.0].map(|amount| plant.tightened(clause, amount).problem(&style));
        let engine = match family {
            Family::Affine => self.dice.pick(&ENGINES),
            Family::Constant => self.dice.pick(&[Engine::Auto, Engine::Auto, Engine::Lockstep]),
            _ => Engine::Auto,
        };
        self.twins(&plant.problem(&style), candidates.into(), engine)
    }
}

impl Pool {
    /// The bytes of a pool from `certs/invalid` and so many random `problems`, each certificate with so many `variants`.
    pub fn make(dice: &mut Dice, problems: usize, variants: usize) -> Vec<u8> {
        let corpus = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../certs/invalid")).unwrap();
        let mut cases: Vec<_> = corpus.map(|entry| entry.unwrap().path()).collect();
        cases.sort();
        let mut maker = Maker { dice, variants, entries: Vec::new() };
        cases.iter().for_each(|case| _ = maker.case(case));
        (0..problems).for_each(|index| _ = maker.random(index));
        serde_json::to_vec(&maker.entries).unwrap()
    }

    /// The pool that `make` gave these bytes for.
    pub fn read(bytes: &[u8]) -> Pool {
        let entries: Vec<Entry> = serde_json::from_slice(bytes).expect("the file holds a pool");
        let specimens: Vec<_> = entries.into_iter().map(Specimen::new).collect();
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        for (tree, sites) in specimens.iter().flat_map(|it| &it.trees) {
            for (kind, pointers) in &sites.0 {
                parts.entry(kind.clone()).or_default().extend(tree.pointer(&pointers[pointers.len() / 2]).cloned());
            }
        }
        Pool { specimens, parts }
    }

    /// For each rule, the specimens that use it and are `wanted`.
    pub(super) fn by_rule(&self, wanted: impl Fn(&Specimen) -> bool) -> Vec<Vec<&Specimen>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for specimen in self.specimens.iter().filter(|it| wanted(it)) {
            specimen.verdict.rules().iter().for_each(|(rule, _)| groups.entry(rule).or_default().push(specimen));
        }
        groups.into_values().collect()
    }
}

impl Specimen {
    fn new(entry: Entry) -> Specimen {
        let target = |text: &String| {
            let problem = read::ha(text).unwrap();
            let digest = problem.digest();
            Target(problem, digest)
        };
        let (own, document) = (target(&entry.own), Document::deserialize(&entry.certificates[0]).unwrap());
        let (claim, budget) = (Claim::of(&document.evidence), Budget::default());
        let verdict = budget.charge(|| check_document(&own.0, &document, claim)).expect("a specimen is valid");
        let trees = entry.certificates.into_iter().map(|mut tree| {
            tree.as_object_mut().unwrap().remove("digest");
            let sites = Sites::of(&tree);
            (tree, sites)
        });
        let [refuting, similar] = [entry.refuting, entry.similar].map(|texts| texts.iter().map(target).collect());
        Specimen { own, claim, verdict, work: budget.spent(), trees: trees.collect(), refuting, similar }
    }

    /// Whether `verdict` on a refuting problem is false.
    pub(super) fn is_false(&self, verdict_is_safe: bool) -> bool {
        verdict_is_safe == is_safe(&self.verdict)
    }
}

impl fmt::Display for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (refuting, similar) =
            self.specimens.iter().fold((0, 0), |sum, it| (sum.0 + it.refuting.len(), sum.1 + it.similar.len()));
        write!(
            f,
            "{} certificates, {refuting} problems that refute one, and {similar} other variants",
            self.specimens.len()
        )
    }
}
