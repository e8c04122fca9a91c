//! A trial of `strengthen` and `derive` with real identities: what they accept is true of a known run.

use hycert_check::certificate::{Cofactor, Comparison, Cut, Derive, Reduction, Rule, Site, Slope, Strengthen};
use hycert_check::reduce;
use hycert_model::number::whole;
use hycert_model::{Column, Expr, Rational, Relation, read};
use hycert_prove::budget::Budget;
use hycert_prove::polynomial::{Effort, Prover};

use crate::Dice;
use crate::reduction::polynomial;

/// `x` is a clock, and `y` its integral times a slope in each location. The one run jumps at time 1 and ends at time 2.
pub fn cut(dice: &mut Dice) -> usize {
    let [first, second, step] = [(); 3].map(|()| dice.within(-2..=2));
    let model = format!(
        "automaton a {{ var x, y
           location p {{ flow x' = 1, y' = {first}*x  invariant x in [0, 1] }}
           location q {{ flow x' = 1, y' = {second}*x  invariant x in [1, 2] }}
           jump p -> q when x = 1 do y := y + {step} }}
         initial a.p and x = 0 and y = 0  forbidden a.q and x = 2"
    );
    let [first, second, step] = [first, second, step].map(|it| whole(it.into()));
    let state = |location: usize, eighths: i64| -> [Rational; 2] {
        let x = whole(eighths) / whole(8) + whole(location as i64);
        let area = &x * &x / whole(2);
        let after = &first / whole(2) + &step + &second * (&area - whole(2).recip());
        [x, if location == 0 { &first * area } else { after }]
    };
    let value = |expr: &Expr, point: &[Rational; 2]| {
        expr.substitute(&|it: Column| Some(Expr::constant(point[it.variable()].clone()))).unwrap().offset()
    };
    let (problem, budget, mut accepted) = (read::ha(&model).unwrap(), Budget::unlimited(), 0);
    for _ in 0..10 {
        // The claim is tight at one instant, so it is often nearly true.
        let (shape, tight) = (polynomial(dice, 2), state(dice.below(2), dice.pick(&[0, 0, 4, 8])));
        let expr = shape.clone() - Expr::constant(value(&shape, &tight));
        let claim = Comparison::new(expr.clone(), dice.pick(&[Relation::AtMost, Relation::AtMost, Relation::Less]));
        let mut locations = dice.pick(&[vec![0], vec![1], vec![0, 1]]);
        let rule = if dice.one_in(4) {
            locations.truncate(1);
            Rule::Derive(Derive::new(Site::Invariant { automaton: 0, location: locations[0] }, claim.clone()))
        } else {
            let mut rule = Strengthen::default();
            rule.cuts.push(Cut::new(0, locations.clone(), claim.clone()));
            let cofactor = Cofactor::new(0, polynomial(dice, 2));
            rule.slopes.extend(dice.one_in(3).then(|| Slope::new(vec![locations[0]], 0, vec![cofactor])));
            rule.backward = dice.one_in(4);
            Rule::Strengthen(rule)
        };
        let plan = reduce::plan(problem.clone(), &rule).unwrap();
        let Some(proofs) = Prover::new(&budget).prove(&plan.obligations, Effort::Products).unwrap() else { continue };
        reduce::apply(problem.clone(), &Reduction::new(rule.clone(), proofs)).unwrap();
        for point in locations.iter().flat_map(|&location| (0..=8).map(move |eighths| state(location, eighths))) {
            assert!(claim.relation.holds(&value(&expr, &point), &whole(0)), "{rule:?} fails at {point:?}\n{model}");
        }
        accepted += 1;
    }
    accepted
}
