use hycert_model::limits::{self, Limit};
use hycert_model::read::{self, ReadError};

use super::{assert_refused, with_flow};

#[track_caller]
fn assert_past<T>(result: Result<T, ReadError>, limit: Limit) {
    assert_refused(result, &limit.to_string());
}

fn xml(body: &str) -> Result<read::Loaded, ReadError> {
    read::spaceex(format!("<sspaceex>{body}</sspaceex>").as_bytes(), b"system = c0\ninitially = true")
}

/// Components `c0` to `c{depth}`, each binding the next `width` times.
fn network(depth: usize, width: usize) -> String {
    let binds = |next| (0..width).map(|i| format!("<bind component='c{next}' as='i{i}'/>")).collect::<String>();
    let levels = (0..depth).map(|level| format!("<component id='c{level}'>{}</component>", binds(level + 1)));
    levels.chain([format!("<component id='c{depth}'><location id='1'/></component>")]).collect()
}

#[test]
fn expressions_are_limited() {
    let primes = (0..60).map(|n| format!(" + x^{n}/(1e300 + {n})")).collect::<String>();
    for (flow, limit) in [
        (format!("x' = {}", "9".repeat(10_001)), limits::DIGITS),
        ("x' = 1e999999999".to_owned(), limits::EXPONENT),
        ("x' = 1^99999999999999999999999".to_owned(), limits::EXPONENT),
        ("x' = (9^999)^999".to_owned(), limits::BITS),
        (format!("x' = 0{primes}"), limits::BITS),
        ("x' = x^65".to_owned(), limits::DEGREE),
        ("x' = (x + y + k + 1)^11 * (x + y + k + 1)^11".to_owned(), limits::TERMS),
        (format!("x' = {}x{}", "sin(".repeat(9), ")^9".repeat(9)), limits::EXPANSION),
    ] {
        assert_past(read::ha(&with_flow(&flow)), limit);
    }
}

#[test]
fn nesting_is_limited_before_the_stack_is() {
    for (start, open, close) in
        [("", "(", ")"), ("", "not ", ""), ("x' = ", "(", ")"), ("x' = ", "-", ""), ("x' = ", "1^(", ")")]
    {
        let inner = if start.is_empty() { "x' = 1" } else { "1" };
        let nested =
            |depth| read::ha(&with_flow(&format!("{start}{}{inner}{}", open.repeat(depth), close.repeat(depth))));
        assert!(nested(limits::NESTING.most).is_ok());
        assert_past(nested(100_000), limits::NESTING);
    }
    let intervals = format!("continuous reachability {{ state var x setting {{ time {}", "[".repeat(100_000));
    assert_past(read::flowstar(intervals.as_bytes()), limits::NESTING);
    assert_past(xml(&"<note a='/>'>".repeat(100_000)), limits::NESTING);
    assert_past(xml(&"<note><!-- </note> --><![CDATA[</note>]]>".repeat(10_000)), limits::NESTING);
    assert_past(xml(&network(200, 1)), limits::NESTING);
}

#[test]
fn blow_ups_are_limited() {
    let initial = |formula: String| read::ha(&(with_flow("true") + &formula));
    let choices = |count| format!(" and ({}x < 0)", "x > 1 or ".repeat(count));
    assert_past(initial(choices(400).repeat(2)), limits::DISJUNCTS);
    assert_past(initial(choices(100).repeat(2) + " and (x + y + k + 1)^16 < 1"), limits::EXPANSION);
    assert_past(initial("&true".repeat(1_000_000)), limits::EXPANSION);
    assert_past(xml(&network(30, 2)), limits::INSTANCES);
    assert_past(read::ha(&format!("var {}", "x".repeat(1001))), limits::NAME);
    assert_past(read::flowstar(&vec![b' '; limits::FILE_SIZE.most + 1]), limits::FILE_SIZE);
    let attributes: String = (0..101).map(|n| format!(" a{n}=''")).collect();
    assert_past(xml(&format!("<note{attributes}/>")), limits::ATTRIBUTES);
    assert_past(xml(&"<note xmlns='a'/>".repeat(1001)), limits::NAMESPACES);
}

#[test]
fn entities_are_never_expanded() {
    let model = b"<!DOCTYPE sspaceex [<!ENTITY a 'aaaa'><!ENTITY b SYSTEM 'other.txt'>]><sspaceex>&a;&b;</sspaceex>";
    assert_refused(read::spaceex(model, b"initially = true"), "a DOCTYPE is not allowed");
    assert_refused(xml("<note>&a;</note>"), "malformed XML");
}
