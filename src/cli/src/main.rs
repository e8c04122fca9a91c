//! The `hycert` command.

fn main() {}
