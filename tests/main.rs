//! End-to-end tests, which run the two binaries as a user does. They are one program, so that they link once.

mod certs;
mod check;
mod harness;
mod show;
mod trust;
mod twins;
mod verify;
