//! End-to-end tests, which run the two binaries as a user does. They are one program, so that they link once.

mod arguments;
mod batch;
mod by_products;
mod certify;
mod certs;
mod check;
mod coverage;
mod exchange;
mod harness;
mod language;
mod manual;
mod networks;
mod packages;
mod polynomial;
mod reach;
mod reductions;
mod report;
mod show;
mod simulate;
mod synthesize;
mod tools;
mod trace;
mod trust;
mod twins;
mod vacuity;
mod verify;
