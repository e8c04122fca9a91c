//! A network in each of the three formats.

use super::formula::{Formula, Term};
use super::system::{LABELS, System, Transition, WIDTH};

fn each<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> String) -> String {
    items.into_iter().map(write).collect::<Vec<_>>().join("\n")
}

fn all(parts: &[Formula], prefix: &str) -> String {
    Formula::All(parts.to_vec()).text(prefix)
}

/// A SpaceEx flow in which the first variable's equation has a single `=` for its prime.
fn flow(parts: &[Formula]) -> String {
    all(parts, "w").replace("w0' ==", "w0 =")
}

/// A SpaceEx assignment, as a tuple if it holds equations alone.
fn assignment(transition: &Transition) -> String {
    if transition.reset.is_empty() || transition.reset.iter().any(|it| it.1 != "==") {
        return transition.relation().text("w");
    }
    let side = |it: &(usize, _, Term)| (format!("w{}", it.0), it.2.text("w", 0));
    let (names, values): (Vec<_>, Vec<_>) = transition.reset.iter().map(side).unzip();
    format!("({}) := ({})", names.join(", "), values.join(", "))
}

impl System {
    fn is_controlled(&self, variable: usize) -> bool {
        self.automata.iter().any(|automaton| automaton.controls.contains(&variable))
    }

    pub fn ha(&self) -> String {
        let kind = |it| {
            if self.is_parameter(it) {
                "param"
            } else if self.is_controlled(it) {
                "var"
            } else {
                "input"
            }
        };
        let variables = each(0..WIDTH, |it| format!("{} v{it}", kind(it)));
        let automata = each(self.automata.iter().enumerate(), |(index, automaton)| {
            let role = |it| if automaton.controls.contains(&it) { "controls" } else { "constrains" };
            let roles = each((0..WIDTH).filter(|&it| !self.is_parameter(it)), |it| format!("{} v{it}", role(it)));
            let labels = each(&automaton.labels, |label| format!("label e{label}"));
            let locations = each(automaton.locations.iter().enumerate(), |(at, it)| {
                format!("location l{at} {{ flow {} invariant {} }}", all(&it.flow, "v"), all(&it.invariant, "v"))
            });
            let jumps = each(&automaton.transitions, |it| {
                let (label, guard) = (each(it.label, |label| format!("on e{label}")), it.guard.text("v"));
                format!("jump l{} -> l{} {label} when {guard} do {}", it.source, it.target, it.relation().text("v"))
            });
            format!("automaton a{index} {{\n{roles}\n{labels}\n{locations}\n{jumps}\n}}")
        });
        format!("{variables}\n{automata}\ninitial {}\nforbidden {}\n", self.initial.text("v"), self.forbidden.text("v"))
    }

    /// The model and its configuration. Components have their own names for variables and labels, and
    /// their own view of what is constant, which does not count.
    pub fn spaceex(&self) -> (String, String) {
        let element =
            |tag: &str, text: String| format!("<{tag}>{}</{tag}>", text.replace('&', "&amp;").replace('<', "&lt;"));
        let variable = |prefix: &str, index: usize, controlled: bool| {
            let constant = if prefix == "v" { self.is_parameter(index) } else { index == 1 };
            let dynamics = if constant { "const" } else { "any" };
            format!(
                r#"<param name="{prefix}{index}" type="real" local="false" dynamics="{dynamics}" controlled="{controlled}"/>"#
            )
        };
        let label =
            |prefix: &str, index: usize| format!(r#"<param name="{prefix}{index}" type="label" local="false"/>"#);
        let components = each(self.automata.iter().enumerate(), |(index, automaton)| {
            let variables = each(0..WIDTH, |it| variable("w", it, automaton.controls.contains(&it)));
            let labels = each(&automaton.labels, |&it| label("f", it));
            let locations = each(automaton.locations.iter().enumerate(), |(at, it)| {
                let body = element("invariant", all(&it.invariant, "w")) + &element("flow", flow(&it.flow));
                format!(r#"<location id="{}" name="l{at}">{body}</location>"#, 9 - at)
            });
            let transitions = each(&automaton.transitions, |it| {
                let label = each(it.label, |label| element("label", format!("f{label}")));
                let body = label + &element("guard", it.guard.text("w")) + &element("assignment", assignment(it));
                format!(r#"<transition source="{}" target="{}">{body}</transition>"#, 9 - it.source, 9 - it.target)
            });
            format!("<component id=\"c{index}\">\n{variables}\n{labels}\n{locations}\n{transitions}\n</component>")
        });
        let binds = each(self.automata.iter().enumerate(), |(index, automaton)| {
            let variables = each(0..WIDTH, |it| format!(r#"<map key="w{it}">v{it}</map>"#));
            let labels = each(&automaton.labels, |it| format!(r#"<map key="f{it}">e{it}</map>"#));
            format!(r#"<bind component="c{index}" as="a{index}">{variables}{labels}</bind>"#)
        });
        let (variables, labels) = (each(0..WIDTH, |it| variable("v", it, true)), each(0..LABELS, |it| label("e", it)));
        let (initial, forbidden) = (self.initial.text("v"), self.forbidden.text("v"));
        (
            format!(
                "<sspaceex>\n{components}\n<component id=\"net\">\n{variables}\n{labels}\n{binds}\n</component></sspaceex>"
            ),
            format!("system = net\ninitially = \"{initial}\"\nforbidden = \"{forbidden}\"\n"),
        )
    }

    /// Only for a system that is [`System::plain`]. Each reset follows one that it overrides.
    pub fn flowstar(&self) -> String {
        let automaton = &self.automata[0];
        let list = |parts: &[Formula]| each(parts, |part| part.text("v").replace("==", "="));
        let modes = each(automaton.locations.iter().enumerate(), |(at, it)| {
            format!("l{at} {{ nonpoly ode {{ {} }} inv {{ {} }} }}", list(&it.flow), list(&it.invariant))
        });
        let jumps = each(&automaton.transitions, |it| {
            let reset = each(&it.reset, |(variable, _, term)| {
                format!("v{variable}' := 7 v{variable}' := {}", term.text("v", 0))
            });
            let guard = list(std::slice::from_ref(&it.guard));
            format!("l{} -> l{} guard {{ {guard} }} reset {{ {reset} }} interval aggregation", it.source, it.target)
        });
        let region = list(std::slice::from_ref(&self.forbidden));
        let forbidden = each(0..automaton.locations.len(), |at| format!("l{at} {{ {region} }}"));
        format!(
            "hybrid reachability {{ state var v0, v1, v2 setting {{ time 1 max jumps 1 }}\nmodes {{ {modes} }}\n\
             jumps {{ {jumps} }}\ninit {{ l0 {{ v0 in [0, 0] }} }} }}\nunsafe set {{ {forbidden} }}\n"
        )
    }
}
