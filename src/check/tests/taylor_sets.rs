//! No rewrite of a set loses a state, whatever numbers the certificate gives it.

use std::rc::Rc;

use hycert_check::certificate::{Gather, ONE, Rewrite, Shape};
use hycert_check::taylor::{
    Expansion, Interval, Library, Precision, Set, System, TaylorFault, Window, gather, initial,
};
use hycert_model::{Bounds, Network, read};
use proptest::collection::vec;
use proptest::prelude::*;

const BITS: u32 = 44;

/// Whether `state` is within the bounds of `set` in `direction`, the columns being taken as independent.
fn admits(set: &Set, state: [f64; 3], direction: &[i64]) -> bool {
    let forms = || set.values().iter().flatten().zip(direction);
    let term = |column| forms().map(|(form, &weight)| form.term(column) as f64 * weight as f64).sum::<f64>();
    let radius = forms().map(|(form, weight)| (form.radius() * weight.abs()) as f64).sum::<f64>();
    let spread = (1..set.columns()).map(|column| term(column).abs()).sum::<f64>() + radius;
    let value = state.iter().zip(direction).map(|(value, &weight)| value * weight as f64).sum::<f64>();
    (value * (1_u64 << BITS) as f64 - term(0)).abs() <= spread + 1.0
}

fn rewrites() -> impl Strategy<Value = Rewrite> {
    let vector = || vec(prop_oneof![Just(0), Just(ONE), Just(-ONE), -ONE..ONE], 3);
    prop_oneof![
        (0..2_usize).prop_map(Rewrite::Contract),
        (0..2_usize, vector()).prop_map(|(constraint, gains)| Rewrite::Project { constraint, gains }),
        vec(vector(), 0..=3).prop_map(|basis| Rewrite::Merge { symbols: Vec::new(), basis }),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_state_that_satisfies_the_condition_stays_in_the_set(
        point in vec(-4_i32..=4, 2), degree in 1..4_usize, parameters in 0..=2_usize, slack in 0..2_i32,
        rewrites in vec(rewrites(), 0..4), line in vec(-ONE..ONE, 5), directions in vec(vec(-3_i64..=3, 3), 20),
    ) {
        let (x, y) = (f64::from(point[0]) / 4.0, f64::from(point[1]) / 4.0);
        let (z, bound) = (x * y + x.powi(3), x + y * y / 4.0 + f64::from(slack) / 8.0);
        let problem = read::ha(&format!(
            "automaton a {{ var x, y, z  location from {{ flow x' = 0, y' = 0, z' = 0 }}
             location to {{ flow x' = 0, y' = 0, z' = 0  invariant x + y^2/4 <= {bound}, z + 2*y = {} }}
             jump from -> to do z := x*y + x^3 }} initial a.from and x in [-1, 1] and y in [-1, 1] and z = 0",
            z + 2.0 * y
        )).unwrap();
        let (network, precision) = (Network::new(&problem, &Bounds::default()), Precision::new(BITS).unwrap());
        let mut set = initial(&network, &network.origins().unwrap()[0], &[], precision).unwrap();
        let mut library = Library::new(&network, precision);
        let from = library.enter(&vec![0], &mut set).unwrap();
        library.reshape(&mut set, &Shape { parameters: (1..=parameters).collect(), degree }).unwrap();
        let mut set = set.image(&from.departures[0].reset).unwrap();
        let system = library.enter(&vec![1], &mut set).unwrap();
        for mut rewrite in rewrites {
            if let Rewrite::Merge { symbols, .. } = &mut rewrite {
                symbols.extend(set.space().monomials()..set.columns());
            }
            system.rewrite(&mut set, &system.invariant, &rewrite).unwrap();
        }
        let holds = |set: &Set| directions.iter().all(|direction| admits(set, [x, y, z], direction));
        prop_assert!(holds(&set));
        if let Ok(halves) = set.halves(1) {
            prop_assert!(halves.iter().any(holds));
            let line = Gather { drift: line[..3].to_vec(), positions: line[3..].to_vec() };
            prop_assert!(holds(&gather(&halves, &line).unwrap()));
        }
    }
}

const UNIT: i64 = 1 << BITS;

/// The one location of an automaton over `x` and `y`, and its sealed initial set, with `parameters` up to degree 2.
fn entered(location: &str, start: &str, parameters: &[usize]) -> (Rc<System>, Set) {
    let problem =
        read::ha(&format!("automaton a {{ var x, y  location p {{ {location} }} }} initial {start}")).unwrap();
    let (network, precision) = (Network::new(&problem, &Bounds::default()), Precision::new(BITS).unwrap());
    let mut set = initial(&network, &network.origins().unwrap()[0], &[], precision).unwrap();
    let mut library = Library::new(&network, precision);
    let system = library.enter(&vec![0], &mut set).unwrap();
    set.seal().unwrap();
    library.reshape(&mut set, &Shape { parameters: parameters.to_vec(), degree: 2 }).unwrap();
    (system, set)
}

/// The coefficients of `variable` in quarters, and its radius in units.
fn quarters(set: &Set, variable: usize) -> (Vec<i64>, i64) {
    let form = set.value(variable).unwrap();
    assert!(form.terms().iter().all(|term| term % (UNIT / 4) == 0), "{form:?}");
    (form.terms().iter().map(|term| term / (UNIT / 4)).collect(), form.radius())
}

#[test]
fn a_half_replaces_its_column_in_every_monomial() {
    let (system, mut set) = entered("flow x' = x^2, y' = 0", "x in [-1, 1] and y in [-1, 1]", &[1]);
    // The columns are 1, x, x^2 and y. The image of the flow has x^2 in the place of x.
    let [lower, upper] = set.clone().image(system.flow()).unwrap().halves(1).unwrap();
    assert_eq!([quarters(&lower, 0), quarters(&upper, 0)], [(vec![1, -2, 1], 0), (vec![1, 2, 1], 0)]);
    set = set.halves(3).unwrap()[0].clone();
    assert_eq!([quarters(&set, 0), quarters(&set, 1)], [(vec![0, 4], 0), (vec![-2, 0, 0, 2], 0)]);
}

#[test]
fn a_contraction_or_projection_ends_at_its_constraint_and_not_before() {
    let rewritten = |relation, rewrite| {
        let (_, mut set) = entered("flow x' = 0, y' = 0", "x in [-3000, 3000] and y = 0", &[]);
        let (system, _) = entered(&format!("flow x' = 0, y' = 0  invariant x {relation} 1000"), "x = 0 and y = 0", &[]);
        system.rewrite(&mut set, &system.invariant, &rewrite).unwrap();
        set.range(0).unwrap()
    };
    let cases = [
        (rewritten("<=", Rewrite::Contract(0)), -3000, 1000),
        (rewritten(">=", Rewrite::Contract(0)), 1000, 3000),
        (rewritten("=", Rewrite::Contract(0)), 1000, 1000),
        (rewritten("=", Rewrite::Project { constraint: 0, gains: vec![ONE, 0] }), 1000, 1000),
    ];
    for (range, low, high) in cases {
        let excess = [low * UNIT - range.low(), range.high() - high * UNIT];
        assert!(excess.iter().all(|it| (0..20_000).contains(it)), "{low} to {high}: {excess:?}");
    }
}

#[test]
fn a_merge_rounds_outward_and_loses_nothing_along_a_unit_vector() {
    for (units, grains) in (1000..1020).flat_map(|units| [(units, ONE), (units, ONE / 3)]) {
        let side = Interval::around(0, units).unwrap();
        let mut set = Set::boxed(Precision::new(BITS).unwrap(), &[Some(side)]).unwrap();
        set.seal().unwrap();
        set.merge(&[1], &[vec![grains]]).unwrap();
        assert!((units..units + 4).contains(&set.value(0).unwrap().magnitude()), "{units}, {grains}");
    }
}

#[test]
fn a_step_sweeps_a_line_exactly_and_knows_nothing_of_a_variable_without_bounds() {
    let (system, set) = entered("flow x' = 1024, y' >= 0", "x = 0 and y = 0", &[]);
    assert_eq!((system.tracks(1), system.watches(0), system.flow().affine_terms()), (false, false, Some(1)));
    let expansion = Expansion::new(system.flow(), &set, Interval::point(UNIT).unwrap(), 1).unwrap();
    assert_eq!(expansion.series(0)[1].terms(), [1024 * UNIT]);
    let segment = expansion.validate(&[0, 0]).unwrap();
    let swept = Window::from(segment.slice(0, ONE, &|_| true).unwrap()).join().unwrap();
    assert_eq!((quarters(&swept, 0), swept.value(1)), ((vec![2048, 2048], 0), None));
    for (from, to) in [(-1, 0), (1, 0)] {
        assert_eq!(segment.slice(from, to, &|_| true).err(), Some(TaylorFault::Cuts));
    }
}

#[test]
fn only_an_affine_flow_counts_its_terms() {
    let terms = |flow| entered(flow, "x = 0 and y = 0", &[]).0.flow().affine_terms();
    assert!(terms("flow x' = x + 2*y, y' in [-1, 1]").is_some_and(|count| count > 2));
    assert_eq!(terms("flow x' = x*y, y' = 0"), None);
}

#[test]
fn a_join_adds_the_radius_of_a_part_to_its_deviation() {
    let boxed = |radius| Set::boxed(Precision::new(BITS).unwrap(), &[Interval::around(0, radius).ok()]).unwrap();
    let mut sealed = boxed(4);
    sealed.seal().unwrap();
    let joined = gather(&[sealed, boxed(10)], &Gather { drift: vec![0], positions: vec![0, 0] }).unwrap();
    assert_eq!(joined.range(0), Interval::around(0, 14));
}
