//! The initial and forbidden sets of a Flow* model.

use std::collections::BTreeSet;

use super::{Reader, is_zero};
use crate::read::formula::{OVERHEAD, mentioned};
use crate::read::message::ReadError;
use crate::read::parser::Parser;
use crate::{Column, Region, Role};

impl Reader<'_, '_> {
    /// The name of a mode, as the region of all its states.
    fn mode(&mut self) -> Result<Region, ReadError> {
        let mode = self.parser.location(&self.modes)?;
        self.parser.grow(OVERHEAD)?;
        Ok(Region { locations: [(0, [mode].into())].into(), constraints: Vec::new() })
    }

    pub(super) fn initial(&mut self, hybrid: bool) -> Result<(), ReadError> {
        self.expect("init")?;
        if !hybrid && !self.parser.after(self.parser.token).is("{") {
            return self.start(Region::default());
        }
        self.expect("{")?;
        let mut seen = BTreeSet::new();
        loop {
            let name = self.parser.token;
            if hybrid && !self.problem.initial.is_empty() {
                self.parser.note_hypro(name);
            }
            if hybrid && !seen.insert(name.text) {
                let fact = "is listed again: every entry is initial, where HyPro keeps only the first";
                self.parser.log.warn(self.parser.place(name), format!("`{}` {fact}", name.text));
            }
            let region = if hybrid { self.mode()? } else { Region::default() };
            self.start(region)?;
            if self.parser.eat("}") {
                if !(hybrid && self.parser.eat("init")) {
                    return Ok(());
                }
                self.expect("{")?;
            }
        }
    }

    /// One initial set within `region`. A variable that it does not mention is zero.
    fn start(&mut self, mut region: Region) -> Result<(), ReadError> {
        self.expect("{")?;
        let mut seen = BTreeSet::new();
        let mut domain = Vec::new();
        if self.parser.token.is("tm") && self.parser.after(self.parser.token).is("var") {
            self.expect("tm var")?;
            for name in self.parser.list(Parser::name)? {
                domain.push((self.declare_constant(name)?, name));
            }
        }
        while !self.parser.eat("}") {
            let (name, next) = (self.parser.token, self.parser.after(self.parser.token));
            let modelled = !domain.is_empty() && next.is("=");
            if (modelled || next.is("in")) && !seen.insert(name.text) {
                return Err(self.parser.here().error(format!("`{}` has two initial intervals", name.text)));
            }
            region.constraints.extend(if modelled {
                let variable = self.parser.state_variable(&self.scope)?;
                self.expect("=")?;
                self.parser.with_remainder(&self.scope, Column::state(variable))?
            } else {
                self.parser.constraint(&self.scope)?
            });
        }
        self.parser.grow(OVERHEAD * (1 + self.states + self.initially.len()))?;
        let given = mentioned(&region.constraints, Role::State);
        let zeros = (0..self.states).filter(|v| !given.contains(v)).chain(self.clock);
        let unranged = domain.iter().filter(|(_, name)| !seen.contains(name.text)).map(|(index, _)| *index);
        region.constraints.extend(zeros.chain(unranged).map(is_zero));
        region.constraints.extend_from_slice(&self.initially);
        self.problem.initial.push(region);
        Ok(())
    }

    pub(super) fn forbidden(&mut self, hybrid: bool) -> Result<(), ReadError> {
        self.parser.keyword(&["unsafe"])?;
        self.parser.eat("set");
        if !hybrid {
            let constraints = self.parser.constraints(&self.scope)?;
            self.problem.forbidden = Some(vec![Region { constraints, ..Region::default() }]);
            return Ok(());
        }
        self.expect("{")?;
        let mut seen = BTreeSet::new();
        while !self.parser.eat("}") {
            let name = self.parser.token;
            let region = if self.at_mode() {
                if !seen.insert(name.text) {
                    let fact = "is listed again: every entry is forbidden, where Flow* keeps only the last";
                    self.parser.log.warn(self.parser.place(name), format!("`{}` {fact}", name.text));
                }
                Region { locations: self.mode()?.locations, constraints: self.parser.constraints(&self.scope)? }
            } else {
                self.in_every_mode()?
            };
            self.problem.forbidden.get_or_insert_default().push(region);
        }
        Ok(())
    }

    /// Whether `name {` comes next.
    fn at_mode(&self) -> bool {
        self.parser.after(self.parser.token).is("{") && !self.parser.token.is("{")
    }

    /// HyPro's bad states with no mode: constraints in braces, or all those up to the next entry.
    fn in_every_mode(&mut self) -> Result<Region, ReadError> {
        let mut region = Region::default();
        self.parser.note_hypro(self.parser.token);
        self.parser.grow(OVERHEAD)?;
        if self.parser.token.is("{") {
            region.constraints = self.parser.constraints(&self.scope)?;
        } else {
            while !self.parser.token.is_any(&["{", "}"]) && !self.at_mode() {
                region.constraints.extend(self.parser.constraint(&self.scope)?);
            }
        }
        Ok(region)
    }
}
