//! No rewrite of a set loses a state, whatever numbers the certificate gives it.

use hycert_check::certificate::{Gather, ONE, Rewrite, Shape};
use hycert_check::taylor::{Library, Precision, Set, gather, initial};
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
