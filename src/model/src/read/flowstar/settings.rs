//! Flow*'s `setting` block: two bounds and the variables to plot, among hints for its own analysis.

use crate::Bounds;
use crate::read::message::{ReadError, unknown};
use crate::read::names::{Scope, Value};
use crate::read::parser::{Kind, Parser};

const WORDS: &str = "time max gnuplot matlab output fixed adaptive steps orders order remainder estimation \
    identity QR precondition cutoff precision print on off no plot tm symbolic queue size";

impl Parser<'_, '_> {
    /// The bounds, and the variables to plot.
    pub(super) fn settings(&mut self, scope: &Scope) -> Result<(Bounds, Vec<usize>), ReadError> {
        let (mut bounds, mut outputs, mut repeated) = (Bounds::default(), Vec::new(), false);
        self.expect("{")?;
        while !self.eat("}") {
            let (token, place) = (self.token, self.here());
            if token.kind == Kind::End {
                return Err(self.expected("`}`"));
            }
            self.grow(1)?;
            self.advance();
            match token.text {
                "{" => self.token = self.after_group(token, "}")?,
                "time" => repeated = bounds.time.replace(self.duration(scope)?).is_some(),
                "max" => {
                    self.expect("jumps")?;
                    repeated = bounds.jumps.replace(self.count(scope)?).is_some();
                }
                "jumps" => return Err(place.error("a bound on the jumps is written `max jumps`")),
                "gnuplot" | "matlab" => outputs = self.plotted(scope)?,
                "no" => _ = self.eat("output"),
                "output" => {
                    // The name of a file, which may be several tokens.
                    let rest = self.source.text.get(self.token.start..).unwrap_or_default();
                    let end = self.token.start + rest.find(|c: char| c.is_whitespace() || c == '}').unwrap_or(0);
                    while self.token.start < end && self.token.kind != Kind::End {
                        self.advance();
                    }
                }
                word if token.is_name() && !WORDS.split(' ').any(|known| known == word) => {
                    self.log.warn(place, unknown("setting", word, WORDS.split(' ')));
                }
                _ if token.kind == Kind::Symbol && !token.is_any(&["-", "+"]) => {
                    return Err(place.error(format!("unexpected `{}` among the settings", token.text)));
                }
                _ => {}
            }
            if repeated {
                return Err(place.error("this bound is given twice"));
            }
        }
        Ok((bounds, outputs))
    }

    /// `octagon x, y`, `interval x, y` or `grid 10 x, y`.
    fn plotted(&mut self, scope: &Scope) -> Result<Vec<usize>, ReadError> {
        if self.name()?.is("grid") {
            self.advance();
        }
        let mut outputs = Vec::new();
        for name in self.list(Parser::name)? {
            match scope.values.get(name.text) {
                Some(Value::Variable(index)) => outputs.push(*index),
                _ => self.log.warn(self.place(name), format!("`{}` is no state variable to plot", name.text)),
            }
        }
        Ok(outputs)
    }
}
