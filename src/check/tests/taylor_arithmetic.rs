//! The arithmetic of Taylor models, against exact rationals and against series summed with 256 bits.

use hycert_check::limits;
use hycert_check::taylor::{Form, Interval, Precision, Space, Sum, TaylorFault};
use hycert_model::number::{self, whole};
use hycert_model::{Function, Rational};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use proptest::collection::vec;
use proptest::prelude::*;

const FUNCTIONS: [Function; 7] =
    [Function::Reciprocal, Function::Sqrt, Function::Exp, Function::Log, Function::Sin, Function::Cos, Function::Tan];
const ORACLE_BITS: usize = 256;

fn precision() -> Precision {
    Precision::new(44).unwrap()
}

fn enclose(text: &str) -> Interval {
    precision().enclose(&number::parse(text).unwrap()).unwrap()
}

/// The sum of `sign(k) x^k / k!`, in units of `2^-256`.
fn series(x: &BigInt, sign: fn(u32) -> i32) -> BigInt {
    let (mut term, mut sum) = (BigInt::from(1) << ORACLE_BITS, BigInt::zero());
    for k in 0..260 {
        sum += &term * sign(k);
        term = ((term * x) >> ORACLE_BITS) / (k + 1);
    }
    sum
}

/// Whether `function(x)` lies between `low` and `high`, give or take `2^-100`. It takes `|x| < 40`.
fn between(function: Function, x: &Rational, low: &Rational, high: &Rational) -> bool {
    let sum = |x: &Rational, sign| {
        Rational::new(series(&((x.numer() << ORACLE_BITS) / x.denom()), sign), BigInt::from(1) << ORACLE_BITS)
    };
    let exp = |x: &Rational| sum(x, |_| 1);
    let sin = || sum(x, |k| [0, 1, 0, -1][k as usize % 4]);
    let cos = || sum(x, |k| [1, 0, -1, 0][k as usize % 4]);
    let slack = Rational::new(1.into(), BigInt::from(1) << 100);
    let (low, high) = (low - &slack, high + &slack);
    let value = match function {
        Function::Sqrt => return (low.is_negative() || &low * &low <= *x) && high.is_positive() && *x <= &high * &high,
        Function::Log => return exp(&low.max(whole(-39))) <= *x && *x <= exp(&high.min(whole(39))),
        Function::Reciprocal => x.recip(),
        Function::Exp => exp(x),
        Function::Sin => sin(),
        Function::Cos => cos(),
        Function::Tan => sin() / cos(),
    };
    low <= value && value <= high
}

/// The columns of the space of two parameters to degree 3, and two symbols, at a point.
fn columns(point: &[i64]) -> Vec<Rational> {
    let [a, b, y, z] = [0, 1, 2, 3].map(|at| whole(point[at]) / whole(4));
    let monomials = (0..=3).flat_map(|degree| (0..=degree).map(move |of_b| (degree - of_b, of_b)));
    monomials.map(|(of_a, of_b)| a.pow(of_a) * b.pow(of_b)).chain([y, z]).collect()
}

/// What `form` encloses at a point: its polynomial plus `side` times its radius.
fn value(form: &Form, point: &[i64], side: i64) -> Rational {
    let terms = form.terms().iter().zip(columns(point)).map(|(&term, column)| precision().value(term) * column);
    terms.sum::<Rational>() + precision().value(side * form.radius())
}

fn space() -> Space {
    Space::new(precision(), 2, 3).unwrap()
}

fn forms(bits: u32) -> impl Strategy<Value = Form> {
    let term = prop_oneof![Just(0), -(1_i64 << bits)..1 << bits];
    (vec(term.clone(), 0..=12), term)
        .prop_map(|(terms, radius)| Form::new(&space(), terms, radius as i128 / 64).unwrap())
}

fn intervals() -> impl Strategy<Value = Interval> {
    (-1_i64 << 48..1 << 48, 0..48, 0_i64..4)
        .prop_map(|(center, bits, size)| Interval::around(center, size << bits).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn interval_products_are_rounded_outward_by_less_than_a_unit(left in intervals(), right in intervals()) {
        let (it, product) = (precision(), precision().times(left, right).unwrap());
        let corners = [left.low(), left.high()].map(|a| [right.low(), right.high()].map(|b| it.value(a) * it.value(b)));
        let (least, most) = (corners.iter().flatten().min().unwrap(), corners.iter().flatten().max().unwrap());
        prop_assert_eq!(product, it.enclose(least).unwrap().hull(it.enclose(most).unwrap()));
        prop_assert!(it.value(product.low()) <= *least && *least < it.value(product.low() + 1));
        prop_assert!(it.value(product.high() - 1) < *most && *most <= it.value(product.high()));
    }

    #[test]
    fn functions_enclose_their_values(which in 0..7_usize, argument in intervals(), part in 0_i64..=8, bits in 44_u32..=52) {
        let it = Precision::new(bits).unwrap();
        if let Ok(range) = it.apply(FUNCTIONS[which], argument) {
            let x = it.value(argument.low() + (argument.high() - argument.low()) / 8 * part);
            prop_assume!(x.abs() < whole(39));
            prop_assert!(between(FUNCTIONS[which], &x, &it.value(range.low()), &it.value(range.high())));
        }
    }

    #[test]
    fn functions_of_a_number_are_sharp(which in 0..6_usize, x in 1_i64..6 << 44) {
        let (it, argument) = (precision(), Interval::point(x).unwrap());
        prop_assume!(which > 0 || x > 1 << 30);
        let range = it.apply(FUNCTIONS[which], argument).unwrap();
        prop_assert!(range.radius() <= 2);
        prop_assert!(between(FUNCTIONS[which], &it.value(x), &it.value(range.low()), &it.value(range.high())));
    }

    #[test]
    fn sums_of_products_enclose_the_exact_result(
        left in forms(46), right in forms(46), factor in intervals(), weight in 0_u8..=32,
        point in vec(-4_i64..=4, 4), sides in vec(-1_i64..=1, 2),
    ) {
        let space = space();
        let mut sum = Sum::new(&space);
        sum.add_product(&left, &right, weight).unwrap();
        sum.add(&left, factor).unwrap();
        let result = sum.finish().unwrap();
        let (a, b) = (value(&left, &point, sides[0]), value(&right, &point, sides[1]));
        let exact = &a * b * whole(weight.into()) + &a * precision().value(factor.low());
        prop_assert!(value(&result, &point, -1) <= exact && exact <= value(&result, &point, 1));
        let range = left.range(&space).unwrap();
        prop_assert!(precision().value(range.low()) <= a && a <= precision().value(range.high()));
    }

    #[test]
    fn a_product_within_the_degree_loses_only_rounding(left in vec(any::<i32>(), 3), right in vec(any::<i32>(), 6)) {
        let form = |terms: Vec<i32>| Form::new(&space(), terms.into_iter().map(|it| i64::from(it) << 12).collect(), 0).unwrap();
        prop_assert!(form(left).times(&space(), &form(right)).unwrap().radius() <= 5);
    }

    #[test]
    fn functions_of_forms_enclose_their_values(
        which in 0..7_usize, form in forms(40), center in -3_i64 << 44..3 << 44, linear in -1_i64 << 42..1 << 42,
        point in vec(-4_i64..=4, 4), side in -1_i64..=1,
    ) {
        let plus = |form: Form, column, units| form.plus_column(&space(), column, Interval::point(units).unwrap()).unwrap();
        let form = plus(plus(form, 0, center), 1, linear);
        if let Ok(result) = form.apply(&space(), FUNCTIONS[which]) {
            let (low, high) = (value(&result, &point, -1), value(&result, &point, 1));
            prop_assert!(between(FUNCTIONS[which], &value(&form, &point, side), &low, &high));
        }
    }

    #[test]
    fn no_number_makes_the_arithmetic_panic(terms in vec(any::<i64>(), 3), shifts in vec(0..64, 3), bits in 31_u32..=52) {
        let [a, b, c] = [0, 1, 2].map(|at| terms[at] >> shifts[at]);
        let space = Space::new(Precision::new(bits).unwrap(), 1, 4).unwrap();
        if let Ok(form) = Form::new(&space, vec![a, b], c.into()) {
            let results = FUNCTIONS.map(|function| form.apply(&space, function));
            for result in results.into_iter().chain([form.times(&space, &form)]) {
                let range = result.and_then(|form| form.range(&space));
                prop_assert!(matches!(range, Ok(_) | Err(TaylorFault::Overflow | TaylorFault::NotSmooth(_))));
            }
        }
    }
}

#[test]
fn large_arguments_are_reduced_accurately() {
    let known = [
        (Function::Sin, "100000", "0.03574879797201650931647"),
        (Function::Cos, "100000", "-0.99936080743821245189114"),
        (Function::Log, "100000", "11.51292546497022842008996"),
        (Function::Exp, "-100000", "1e-900"),
    ];
    for (function, argument, value) in known {
        let range = precision().apply(function, enclose(argument)).unwrap();
        assert!(range.contains(enclose(value)) && range.radius() <= 2, "{function:?}");
    }
}

#[test]
fn a_function_of_a_form_has_the_order_of_its_space() {
    let narrow = Form::new(&space(), vec![enclose("0.7").low(), enclose("0.001").low()], 0).unwrap();
    for function in FUNCTIONS {
        assert!(narrow.apply(&space(), function).unwrap().radius() < enclose("2e-11").low(), "{function:?}");
    }
}

#[test]
fn functions_are_refused_where_they_are_not_smooth() {
    let cases = [
        (Function::Reciprocal, "-1", "0"),
        (Function::Reciprocal, "-1", "1"),
        (Function::Sqrt, "0", "1"),
        (Function::Log, "0", "1"),
        (Function::Log, "-2", "-1"),
        (Function::Tan, "1.57", "1.58"),
        (Function::Tan, "0", "6.3"),
    ];
    for (function, low, high) in cases {
        assert_eq!(
            precision().apply(function, enclose(low).hull(enclose(high))),
            Err(TaylorFault::NotSmooth(function))
        );
    }
}

#[test]
fn overflow_is_an_error() {
    let large = Form::constant(&space(), enclose("1000")).unwrap();
    assert_eq!(large.times(&space(), &large), Err(TaylorFault::Overflow));
    assert_eq!(precision().times(enclose("1000"), enclose("-1000")), Err(TaylorFault::Overflow));
    assert_eq!(precision().apply(Function::Exp, enclose("13")), Err(TaylorFault::Overflow));
    assert_eq!(precision().apply(Function::Exp, enclose("200000")), Err(TaylorFault::Overflow));
    assert_eq!(precision().enclose(&number::parse("1e40").unwrap()), Err(TaylorFault::Overflow));
    assert_eq!(Form::new(&space(), vec![1 << 61; 3], 0), Err(TaylorFault::Overflow));
}

#[test]
fn spaces_are_limited() {
    let error = |parameters, degree| Space::new(precision(), parameters, degree).err();
    assert_eq!(Precision::new(30), Err(TaylorFault::Precision));
    assert_eq!(error(1, 0), Some(TaylorFault::ZeroOrder));
    assert_eq!(error(1, 11), Some(limits::TAYLOR_DEGREE.into()));
    assert_eq!(error(usize::MAX, 2), Some(limits::TAYLOR_MONOMIALS.into()));
}

#[test]
fn a_range_holds_its_ends_and_each_peak_between_them() {
    let cases = [
        (Function::Sin, "1", "2", "1"),
        (Function::Sin, "4", "5", "-1"),
        (Function::Sin, "-2", "-1", "-1"),
        (Function::Reciprocal, "3", "6", "1/3"),
        (Function::Reciprocal, "3", "6", "1/6"),
        (Function::Cos, "-0.5", "0.5", "1"),
        (Function::Cos, "3", "3.5", "-1"),
        (Function::Reciprocal, "-4", "-2", "-0.5"),
        (Function::Reciprocal, "-4", "-2", "-0.25"),
    ];
    for (function, low, high, value) in cases {
        let range = precision().apply(function, enclose(low).hull(enclose(high))).unwrap();
        assert!(range.contains(enclose(value)), "{function:?} from {low} to {high}");
    }
}

#[test]
fn a_root_has_the_binomial_series() {
    let series = precision().expand(Function::Sqrt, enclose("4"), enclose("1"), 3).unwrap();
    assert_eq!(series, ["2", "1/4", "-1/64", "1/512"].map(enclose));
}

#[test]
fn a_sum_is_refused_before_it_can_wrap() {
    let (space, huge) = (space(), Interval::point(1 << 62).unwrap());
    let (form, mut sum) = (Form::constant(&space, huge).unwrap(), Sum::new(&space));
    let added = [huge, huge.hull(-huge), huge].map(|factor| sum.add(&form, factor));
    assert_eq!(added, [Ok(()), Ok(()), Err(TaylorFault::Overflow)]);
}

#[test]
fn the_bounds_of_a_form_count_its_radius_and_the_signs_of_its_squares() {
    // 1 + 2 a + 4 a^2 - 8 b^2, give or take 16.
    let form = Form::new(&space(), vec![1, 2, 0, 4, 0, -8], 16).unwrap();
    assert_eq!((form.magnitude(), form.range(&space())), (31, Interval::new(-25, 23)));
}

#[test]
fn a_remainder_counts_each_lost_term_once() {
    let form = |space: &Space, terms: &[&str]| {
        Form::new(space, terms.iter().map(|it| enclose(it).low()).collect(), 0).unwrap()
    };
    let [line, cubic] = [1, 3].map(|degree| Space::new(precision(), 1, degree).unwrap());
    let product = form(&cubic, &["0", "1", "1"]).times(&cubic, &form(&cubic, &["0", "0", "0", "1"])).unwrap();
    assert_eq!(product.radius(), enclose("2").low());
    // Past its tangent, `exp(z / 100)` is from 0 to just over 1/20000.
    let radius = |function, factor| form(&line, &["0", factor]).apply(&line, function).unwrap().radius();
    assert!(radius(Function::Exp, "0.01") < enclose("2.6e-5").low());
    assert_eq!(radius(Function::Sin, "10"), enclose("1").low());
}
