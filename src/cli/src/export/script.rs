//! The text of an SMT-LIB script in linear real arithmetic.

use std::collections::BTreeSet;

use hycert_check::Premises;
use hycert_check::certificate::Group;
use hycert_model::{Column, Int, Problem, Row};

use crate::picture::legible;

/// The queries so far.
#[derive(Default)]
pub struct Script {
    /// Their text.
    pub body: String,
    /// How many there are.
    pub queries: usize,
    /// How many inequalities have no query, because their proofs are not linear.
    pub assumed: usize,
    columns: BTreeSet<Column>,
}

impl Script {
    /// What comes before the body. `opinion` is the checker's.
    pub fn header(&self, problem: &Problem, opinion: &str) -> String {
        let mut lines = vec![
            format!("; The linear obligations of a hycert certificate for the problem {}.", problem.digest()),
            format!("; The checker says: {}", legible(opinion).replace('\n', " ")),
            format!("; Each of the {} queries must be unsat. {} inequalities are assumed.", self.queries, self.assumed),
            "; For variable i, xi is its value, si its value when the stay began, ni its value after the jump, and di"
                .to_owned(),
            "; its derivative. t is the time since the stay began. Variables after the model's count time and jumps."
                .to_owned(),
        ];
        let names = problem.variables.iter().map(|variable| legible(&variable.name).replace('\n', " "));
        lines.extend(names.enumerate().map(|(index, name)| format!(";   {index}: {name}")));
        lines.extend(["(set-info :smt-lib-version 2.6)".to_owned(), "(set-logic QF_LRA)".to_owned()]);
        lines.extend(self.columns.iter().map(|column| format!("(declare-const {column} Real)")));
        lines.join("\n") + "\n"
    }

    /// Opens a scope in which `premises` hold.
    pub fn open(&mut self, premises: &Premises) {
        self.body += "(push 1)\n";
        for (name, row) in Group::ALL.into_iter().flat_map(|group| premises.rows(group)) {
            let formula = self.formula(&row);
            self.body += &format!("(assert {formula}) ; {name}\n");
        }
    }

    /// Closes the innermost scope.
    pub fn close(&mut self) {
        self.body += "(pop 1)\n";
    }

    /// Adds `row` to the innermost scope.
    pub fn assume(&mut self, row: &Row) {
        let formula = self.formula(row);
        self.body += &format!("(assert {formula})\n");
    }

    /// Asks whether `conclusion` can fail, in the innermost scope and where `tight` holds.
    pub fn query(&mut self, at: &str, tight: Option<&Row>, conclusion: &Row) {
        self.body += &format!("(echo \"{at}\")\n(push 1)\n");
        tight.into_iter().for_each(|row| self.assume(row));
        let formula = self.formula(conclusion);
        self.body += &format!("(assert (not {formula}))\n(check-sat)\n(pop 1)\n");
        self.queries += 1;
    }

    /// Notes an inequality that has no query.
    pub fn skip(&mut self, at: &str) {
        self.body += &format!("; assumed: {at}\n");
        self.assumed += 1;
    }

    fn formula(&mut self, row: &Row) -> String {
        self.columns.extend(row.columns());
        let term = |(column, factor): &(Column, Int)| match *factor == Int::ONE {
            true => column.to_string(),
            false => format!("(* {} {column})", number(factor)),
        };
        let sum = match row.terms() {
            [] => "0".to_owned(),
            [only] => term(only),
            terms => format!("(+ {})", terms.iter().map(term).collect::<Vec<_>>().join(" ")),
        };
        format!("({} {sum} {})", row.relation.symbol(), number(&row.bound))
    }
}

fn number(value: &Int) -> String {
    if value.is_negative() { format!("(- {})", value.abs()) } else { value.to_string() }
}
