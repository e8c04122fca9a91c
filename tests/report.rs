//! `hycert report`: what the page says, and that it says nothing without the checker.

use sha2::{Digest, Sha256};

use crate::harness::{Desk, Outcome};
use crate::trace::SPRING;

/// A model whose names are markup.
pub const MARKUP: &str = r#"automaton "<img src=x onerror=alert(1)>" {
  var "</text><script>alert(2)</script>"
  label "</td><b>"
  location "</title><h1>" { flow "</text><script>alert(2)</script>"' = 1 invariant "</text><script>alert(2)</script>" <= 1 }
  location "&lt;" { flow "</text><script>alert(2)</script>"' = 0 }
  jump "</title><h1>" -> "&lt;" on "</td><b>"
}
initial "</text><script>alert(2)</script>" = 0
forbidden "</text><script>alert(2)</script>" > 2"#;

/// Runs `prover` on `problem`, and gives the report on its certificate.
pub fn report(desk: &Desk, prover: &str, problem: &[&str]) -> String {
    assert!(desk.hycert(&[&[prover], problem, &["--certificate", "proof.json"]].concat()).code <= 1);
    desk.hycert(&[&["report"], problem, &["proof.json", "--output", "report.html"]].concat()).exits(0);
    desk.read("report.html")
}

#[track_caller]
fn shows(page: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(page.contains(part), "no {part:?} in {page}"));
}

#[test]
fn a_proof_is_reported_with_its_model_files_and_rules() {
    let desk = Desk::new();
    desk.write("shuttle.cfg", &format!("{}colour = red\n", desk.read("shuttle.cfg")));
    let page = report(&desk, "verify", &["shuttle.xml"]);
    let hashes = ["shuttle.xml", "shuttle.cfg", "proof.json"]
        .map(|file| format!("<td>{file}</td><td class=\"long\">{:x}<", Sha256::digest(desk.read(file))));
    shows(&page, &hashes.each_ref().map(String::as_str));
    let checked = desk.check(&["shuttle.xml", "proof.json", "--json"]).json();
    let nodes = format!("<td>node</td><td>{}</td>", checked["rules"]["node"]);
    shows(&page, &[&nodes, checked["digest"].as_str().unwrap(), env!("CARGO_PKG_VERSION"), "colour", "Assumptions"]);
    shows(
        &page,
        &[
            "\"verdict\">safe for all time<",
            "class=\"reached\"",
            "class=\"forbidden\"",
            "class=\"location\"",
            "class=\"jump\"",
        ],
    );
    assert!(["<script", "<link", "src=", "href="].iter().all(|outside| !page.contains(outside)));
}

#[test]
fn with_no_time_for_a_picture_the_certificates_own_sets_are_drawn() {
    let desk = Desk::new();
    desk.hycert(&["verify", "buck.ha", "--certificate", "proof.json"]).exits(0);
    desk.hycert(&["report", "buck.ha", "proof.json", "--output", "report.html", "--timeout", "1e-9"]).exits(0);
    shows(&desk.read("report.html"), &["an outer estimate of the certificate's own sets", "class=\"reached\""]);
}

#[test]
fn the_command_on_the_page_repeats_the_check() {
    let desk = Desk::new();
    desk.write("my tank's.ha", &desk.read("tank.ha"));
    for (prover, code) in [("verify", 1), ("reach", 0)] {
        let page =
            report(&desk, prover, &["my tank's.ha", "--forbidden", "level = 9", "--time", "7/3", "--jumps", "4"]);
        let command = page.split("id=\"command\">").nth(1).unwrap().split('<').next().unwrap().replace("&quot;", "\"");
        let words = shlex::split(&command).unwrap();
        let again = desk.check(&words[1..].iter().map(String::as_str).collect::<Vec<_>>()).exits(code);
        shows(&page, &[again.out.lines().next().unwrap(), &format!("exits with code {code}")]);
    }
}

#[test]
fn a_counterexample_is_a_plot_and_a_table() {
    let desk = Desk::new();
    let page = report(&desk, "verify", &["watchdog.ha"]);
    shows(&page, &["\"verdict\">unsafe<", "class=\"run\"", "<td>jump begin</td>", "<code>watchdog.expired</code>"]);

    // Only a plot that follows the ODE between the two events comes near the top of the throw.
    let ball = "automaton a { var x, v location l { flow x' = v, v' = -2 } } initial x = 0 and v = 20 forbidden x <= 0 and v < -1";
    desk.write("throw.ha", &format!("{ball} bound time 21"));
    shows(&report(&desk, "verify", &["throw.ha"]), &["text-anchor=\"end\">100<"]);
}

#[test]
fn an_enclosure_is_reported_with_its_bounds_and_no_claim_of_safety() {
    let page = report(&Desk::new(), "reach", &["tank.ha"]);
    shows(&page, &["<td>level</td><td>1</td><td>11</td>", "no claim of safety"]);
}

#[test]
fn text_from_a_model_stays_text() {
    let desk = Desk::new();
    desk.write("markup.ha", MARKUP);
    let page = report(&desk, "verify", &["markup.ha"]);
    desk.hycert(&["reach", "markup.ha", "--plot", "plot.svg"]).exits(0);
    for text in [page, desk.read("plot.svg")] {
        assert!(["<script", "<img", "<b>", "</title><h1>"].iter().all(|markup| !text.contains(markup)), "{text}");
        shows(&text, &["&lt;/text&gt;&lt;script&gt;", "&amp;lt;"]);
    }
}

#[test]
fn a_rejected_certificate_gives_no_page() {
    let desk = Desk::new();
    let page = report(&desk, "verify", &["tank.ha"]);
    let again = |flags: &[&str]| desk.hycert(&[&["report", "tank.ha", "proof.json"], flags].concat());
    again(&["--output", "proof.json"]).refuses("this file is an input");
    desk.write("proof.json", &desk.read("proof.json").replace("\"g0\":\"1\"", "\"g0\":\"-1\""));
    assert!(again(&["--output", "report.html"]).exits(3).out.starts_with("rejected: "));
    assert_eq!(desk.read("report.html"), page);
}

#[test]
fn the_source_is_shown_with_its_own_names() {
    let desk = Desk::new();
    shows(&report(&desk, "verify", &["buck.ha"]), &["const supply = 12, coil = 2", "(supply - voltage)/coil"]);
    let page = report(&desk, "verify", &["shuttle.xml"]);
    shows(&page, &["<h3>shuttle.cfg</h3>", "&lt;component id="]);
}

#[test]
fn inputs_and_parameters_have_their_ranges_rounded_outward() {
    let desk = Desk::new();
    let model = "input u in [-1/3, 2/3], w, z  param k in [1, 2.5]
        automaton a { var x
          location l { flow x' = 1 invariant 0 <= w <= 1 and z <= x } location m { flow x' = 0 invariant 2 <= w <= 3 }
          jump l -> m }
        initial a.l and x = 0 forbidden x < 0";
    desk.write("ranges.ha", model);
    let page = report(&desk, "verify", &["ranges.ha"]).replace("</td><td>", "|");
    shows(&page, &["u|input|-0.333334|0.666667|<", "w|input|0|3|w &gt;= 0 (in places)", "z|input|-inf|inf|z - x"]);
    shows(&page, &["k|parameter|1|2.5|<"]);
}

#[test]
fn the_date_is_today_or_the_one_of_a_reproducible_build() {
    let desk = Desk::new();
    desk.hycert(&["verify", "watchdog.ha", "--certificate", "run.json"]).exits(1);
    let at = |epoch: &str| -> Outcome {
        let mut command = desk.command(&["report", "watchdog.ha", "run.json", "-o", "run.html"]);
        command.env("SOURCE_DATE_EPOCH", epoch).output().unwrap().into()
    };
    at("1709210096").exits(0);
    let page = desk.read("run.html");
    shows(&page, &["2024-02-29 12:34:56 UTC"]);
    at("1709210096").exits(0);
    assert_eq!(desk.read("run.html"), page);
    at("").exits(0);
    let today = desk.read("run.html");
    assert!(today.split("datetime=\"").nth(1).unwrap() > "2025");
    ["soon", "-1", "1.5", "999999999999"].iter().for_each(|epoch| at(epoch).refuses("SOURCE_DATE_EPOCH"));
}

#[test]
fn a_counterexample_has_its_holds_and_its_threshold_and_no_long_number() {
    let desk = Desk::new();
    desk.write("spring.ha", SPRING);
    let page = report(&desk, "verify", &["spring.ha"]);
    let run = desk.check(&["spring.ha", "proof.json", "--json"]).json();
    assert_eq!(page.matches("<td>hold ").count(), run["run"][0]["holds"].as_array().unwrap().len());
    shows(&page, &["class=\"threshold\"", ">x &gt;= 4</text>", ">u</text>"]);
    let table = page.split("<tbody>").nth(1).unwrap().split("</tbody>").next().unwrap();
    assert!(table.split(|it: char| !it.is_ascii_digit()).all(|digits| digits.len() <= 22), "{table}");

    let page = report(&desk, "verify", &["spring.ha", "--forbidden", "x + 2*v >= 3"]);
    shows(&page, &[">x + 2*v</text>", ">x + 2*v &gt;= 3</text>"]);
    desk.write(
        "slow.ha",
        "automaton a { var x location l { flow x' = 3 } } initial x = 0 forbidden x = 1.23456789012345678901234567890",
    );
    shows(&report(&desk, "verify", &["slow.ha"]), &["<td>[1.234567, 1.234568]</td>"]);
}

#[test]
fn the_axes_are_honoured_or_warned_of() {
    let desk = Desk::new();
    desk.hycert(&["verify", "watchdog.ha", "--certificate", "run.json"]).exits(1);
    desk.hycert(&["report", "watchdog.ha", "run.json", "-o", "run.html", "--axes", "time,waited"]).exits(0);
    assert_eq!(desk.read("run.html").matches("class=\"run\"").count(), 1);
    desk.hycert(&["verify", "tank.ha", "--engine", "interpolation", "--interpolants", "paths"]).exits(0);
    let plotless = desk.hycert(&["report", "tank.ha", "paths/path-0001.json", "-o", "a.html", "--axes", "level"]);
    assert!(plotless.exits(0).err.contains("has no plot"));
}
