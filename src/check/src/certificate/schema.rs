//! Generates the JSON Schema from the types. It is a test, so that the checker links no generator.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use super::{Document, FORMAT, Farkas, Group, Name, Number, Polynomial, REDUCED_FORMAT, SCHEMA, Terms};

const COLUMN: &str = "^([xsnd][0-9]+|t)$";
const MONOMIAL: &str = r"^(1|([xsnd][0-9]+|t)(\^[0-9]+)?(\*([xsnd][0-9]+|t)(\^[0-9]+)?)*)$";
const DECIMAL: &str = r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?";

/// Stands for an integer that is written as a string.
pub(super) struct Integer;
/// Stands for a row.
pub(super) struct Inequality;

macro_rules! spelt {
    ($($name:ident |$generator:tt| $schema:tt)*) => {$(
        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    )*};
}

spelt! {
    Integer |_| { "description": "An integer in decimal digits.", "type": "string", "pattern": "^-?[0-9]+$" }
    Number |_| {
        "description": "An exact number: an integer, a decimal, or a fraction of two.",
        "type": "string",
        "pattern": format!("^[-+]?{DECIMAL}(/[+]?{DECIMAL})?$"),
    }
    Name |_| {
        "description": "A premise: the letter of its group, and its index there.",
        "type": "string",
        "pattern": format!("^[{}][0-9]+$", Group::ALL.map(|group| group as u8 as char).iter().collect::<String>()),
    }
    Terms |generator| {
        "description": "A linear form: the coefficient of each column.",
        "type": "object",
        "patternProperties": { COLUMN: generator.subschema_for::<Number>() },
        "additionalProperties": false,
    }
    Polynomial |generator| {
        "description": "A polynomial: the coefficient of each monomial.",
        "type": "object",
        "patternProperties": { MONOMIAL: generator.subschema_for::<Number>() },
        "additionalProperties": false,
    }
    Farkas |generator| {
        "description": "A sum of premises: the multiplier of each.",
        "type": "object",
        "propertyNames": generator.subschema_for::<Name>(),
        "additionalProperties": generator.subschema_for::<Integer>(),
    }
    Inequality |generator| {
        "description": "A linear inequality: the coefficient of each column, and the bound under its relation.",
        "type": "object",
        "patternProperties": { COLUMN: generator.subschema_for::<Integer>(), "^<=?$": generator.subschema_for::<Integer>() },
        "additionalProperties": false,
        "oneOf": [{ "required": ["<"] }, { "required": ["<="] }],
    }
}

#[test]
fn the_published_schema_is_that_of_the_types() {
    let mut schema = schemars::schema_for!(Document).to_value();
    schema["properties"]["format"]["enum"] = [FORMAT, REDUCED_FORMAT].into();
    schema["if"] = serde_json::json!({ "properties": { "format": { "const": FORMAT } } });
    schema["then"] = serde_json::json!({ "properties": { "reductions": { "maxItems": 0 }, "formulas": { "maxItems": 0 }, "energy": { "type": "null" } } });
    let text = serde_json::to_string_pretty(&schema).unwrap() + "\n";
    if std::env::var_os("HYCERT_WRITE_SCHEMA").is_some() {
        return std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/certificate.schema.json"), text).unwrap();
    }
    assert!(text == SCHEMA.replace('\r', ""), "the types have changed: run this test with HYCERT_WRITE_SCHEMA=1");
}
