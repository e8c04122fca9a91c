//! The XML of a SpaceEx model, within limits.

use roxmltree::{Document, Node, ParsingOptions};

use crate::limits::{self, Limit};
use crate::read::message::{Log, Place, ReadError, Source, unknown};

/// Elements that say how the editor draws a model, and nothing of its meaning.
const DECORATION: [&str; 5] = ["note", "link", "labelposition", "middlepoint", "waypoints"];

/// Parses the file. A document type is refused, so no entity is ever defined or fetched.
pub(super) fn parse(source: Source<'_>) -> Result<Document<'_>, ReadError> {
    let text = source.text.trim_start();
    let skipped = source.text.len() - text.len();
    check_shape(text).map_err(|(rest, limit)| source.at(source.text.len() - rest).error(limit))?;
    let nodes_limit = u32::try_from(limits::XML_NODES.most).unwrap_or(u32::MAX);
    let options = ParsingOptions { allow_dtd: false, nodes_limit, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|error| {
        let (row, column) = (error.pos().row as usize, error.pos().col as usize);
        let line: usize = text.split_inclusive('\n').take(row.saturating_sub(1)).map(str::len).sum();
        let within = text.get(line..).and_then(|rest| rest.char_indices().nth(column.saturating_sub(1)));
        let place = source.at(skipped + line + within.map_or(0, |found| found.0));
        match error {
            roxmltree::Error::NodesLimitReached => place.error(limits::XML_NODES),
            roxmltree::Error::DtdDetected => {
                source.at(source.text.find("<!DOCTYPE").unwrap_or(0)).error("a DOCTYPE is not allowed")
            }
            roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                source.at(source.text.trim_end().len()).error("malformed XML: the file ends too early")
            }
            _ => place.error(format!("malformed XML: {error}")),
        }
    })
}

/// Bounds the depth of the elements, their attributes and namespaces, which the XML parser's stack and time depend on.
/// An error comes with the length of the text that is left.
fn check_shape(mut text: &str) -> Result<(), (usize, Limit)> {
    const OPAQUE: [(&str, &str); 3] = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
    let (mut depth, mut namespaces) = (0usize, 0);
    while let Some((_, tag)) = text.split_once('<') {
        if let Some((inside, close)) = OPAQUE.iter().find_map(|(open, close)| Some((tag.strip_prefix(open)?, close))) {
            text = inside.split_once(close).unwrap_or_default().1;
            continue;
        }
        let (mut quote, mut attributes) = (None, 0);
        let ends = |c: char| {
            match quote {
                None if c == '"' || c == '\'' => (quote, attributes) = (Some(c), attributes + 1),
                Some(open) if c == open => quote = None,
                _ => {}
            }
            quote.is_none() && c == '>'
        };
        let (inside, rest) = tag.split_once(ends).unwrap_or((tag, ""));
        depth =
            if inside.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!inside.ends_with('/')) };
        namespaces += inside.matches("xmlns").count();
        let admitted = limits::NESTING.admit(depth).and(limits::ATTRIBUTES.admit(attributes));
        let admitted = admitted.and(limits::NAMESPACES.admit(namespaces));
        admitted.map_err(|limit| (tag.len() + 1, limit))?;
        text = rest;
    }
    Ok(())
}

/// An element, with the file that it is in.
#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: Node<'a, 'a>,
    source: Source<'a>,
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>, source: Source<'a>) -> Element<'a> {
        Element { node: document.root_element(), source }
    }

    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// The length of the element in the file.
    pub fn length(self) -> usize {
        self.node.range().len()
    }

    fn offset(self, node: Node) -> usize {
        self.source.text.len() - self.node.document().input_text().len() + node.range().start
    }

    pub fn place(self) -> Place<'a> {
        self.source.at(self.offset(self.node))
    }

    pub fn optional(self, attribute: &str) -> Option<&'a str> {
        self.node.attribute(attribute).map(str::trim)
    }

    pub fn required(self, attribute: &str) -> Result<&'a str, ReadError> {
        let missing = || self.place().error(format!("<{}> needs the attribute `{attribute}`", self.tag()));
        self.optional(attribute).ok_or_else(missing)
    }

    /// Which of `values` the attribute has, or `default` if it is absent.
    pub fn choice<'v>(self, attribute: &str, values: &[&'v str], default: &'v str) -> Result<&'v str, ReadError> {
        let Some(value) = self.optional(attribute) else { return Ok(default) };
        let other = || self.place().error(format!("`{attribute}` must be `{}`, not `{value}`", values.join("` or `")));
        values.iter().copied().find(|known| known.eq_ignore_ascii_case(value)).ok_or_else(other)
    }

    pub fn flag(self, attribute: &str, default: bool) -> Result<bool, ReadError> {
        Ok(self.choice(attribute, &["true", "false"], if default { "true" } else { "false" })? == "true")
    }

    /// Warns of each attribute that is neither one of `known` nor about drawing.
    pub fn check_attributes(self, known: &[&str], log: &mut Log) {
        const DRAWING: [&str; 6] = ["x", "y", "width", "height", "placement", "bezier"];
        let names = self.node.attributes().map(|attribute| attribute.name());
        for name in names.filter(|name| !known.contains(name) && !DRAWING.contains(name)) {
            log.warn(self.place(), format!("ignored, as in SpaceEx: {}", unknown("attribute", name, known)));
        }
    }

    /// The child elements, decoration apart. Any that is not one of `known`, and any loose text, is refused.
    pub fn children(self, known: &[&str]) -> Result<Vec<Element<'a>>, ReadError> {
        let mut children = Vec::new();
        for node in self.node.children() {
            let child = Element { node, ..self };
            if node.is_element() && known.contains(&child.tag()) {
                children.push(child);
            } else if node.is_element() && !DECORATION.contains(&child.tag()) {
                return Err(child.place().error(unknown("element", child.tag(), known)));
            } else if let Some(text) = node.text().filter(|text| node.is_text() && !text.trim().is_empty()) {
                let place = self.source.part(self.offset(node), text).at(text.len() - text.trim_start().len());
                return Err(place.error(format!("<{}> cannot hold text of its own", self.tag())));
            }
        }
        Ok(children)
    }

    /// Whether some of the element's text follows a comment.
    pub fn is_interrupted(self) -> bool {
        let mut rest = self.node.children().skip_while(|node| !node.is_comment());
        rest.any(|node| node.is_text() && node.text().is_some_and(|text| !text.trim().is_empty()))
    }

    /// Reads the element's text, which comments and decoration may interrupt.
    pub fn read<T>(self, read: impl FnOnce(Source) -> Result<T, ReadError>) -> Result<T, ReadError> {
        let foreign = |node: &Node| node.is_element() && !DECORATION.contains(&node.tag_name().name());
        if let Some(node) = self.node.children().find(foreign) {
            return Err(Element { node, ..self }.place().error(format!("<{}> can hold only text", self.tag())));
        }
        let text: String = self.node.children().filter(Node::is_text).filter_map(|node| node.text()).collect();
        read(self.source.part(self.offset(self.node.first_child().unwrap_or(self.node)), &text))
    }
}

/// The child with this tag, of which there may be one at most.
pub(super) fn only<'a>(children: &[Element<'a>], tag: &str) -> Result<Option<Element<'a>>, ReadError> {
    let mut found = children.iter().filter(|child| child.tag() == tag);
    match (found.next(), found.next()) {
        (first, None) => Ok(first.copied()),
        (_, Some(second)) => Err(second.place().error(format!("a second <{tag}>: join the two"))),
    }
}
