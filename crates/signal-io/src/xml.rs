//! An XML document as a tree of bounded size and depth. No entity that it declares is expanded.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::error::{Error, Result, quoted};
use crate::limits;
use crate::text::{Text, number};

/// Names are without their namespace prefix.
pub(crate) struct Element<'a> {
    source: &'a Text,
    offset: usize,
    name: String,
    attributes: Vec<(String, String)>,
    text: String,
    children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    /// The root element.
    pub(crate) fn parse(source: &'a Text) -> Result<Self> {
        let mut reader = Reader::from_str(source.as_str());
        reader.config_mut().expand_empty_elements = true;
        let mut open: Vec<Self> = Vec::new();
        let mut nodes = 0;
        loop {
            let offset = reader.buffer_position() as usize;
            let event = reader
                .read_event()
                .map_err(|cause| malformed(source, offset, cause))?;
            let text = match event {
                Event::Start(start) => {
                    open.push(Self::new(source, offset, &start, &mut nodes)?);
                    limits::XML_DEPTH.check(&source.path, open.len())?;
                    continue;
                }
                Event::End(_) => {
                    match (open.pop(), open.last_mut()) {
                        (Some(root), None) => return Ok(root),
                        (element, Some(parent)) => parent.children.extend(element),
                        (None, None) => {}
                    }
                    continue;
                }
                Event::Text(text) => text.into_inner(),
                Event::CData(text) => text.into_inner(),
                Event::GeneralRef(name) => unescaped(&format!("&{};", &*name)).into(),
                Event::Eof => {
                    let problem = "the file is truncated: its XML elements are not all closed";
                    return Err(source.damaged(source.last_line(), problem));
                }
                _ => continue,
            };
            if let Some(element) = open
                .last_mut()
                .filter(|element| element.children.is_empty())
            {
                element.text += &text;
            }
        }
    }

    fn new(source: &'a Text, offset: usize, start: &BytesStart, nodes: &mut usize) -> Result<Self> {
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|cause| malformed(source, offset, cause))?;
            let name = attribute.key.local_name().into_inner().to_owned();
            attributes.push((name, unescaped(&attribute.value)));
            limits::XML_NODES.check(&source.path, *nodes + attributes.len())?;
        }
        *nodes += 1 + attributes.len();
        limits::XML_NODES.check(&source.path, *nodes)?;
        Ok(Self {
            source,
            offset,
            name: start.local_name().into_inner().to_owned(),
            attributes,
            text: String::new(),
            children: Vec::new(),
        })
    }

    pub(crate) fn children(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub(crate) fn child(&self, name: &'static str) -> Option<&Self> {
        self.children(name).next()
    }

    pub(crate) fn required(&self, name: &'static str) -> Result<&Self> {
        self.child(name)
            .ok_or_else(|| self.damaged(&format!("it lacks <{name}>")))
    }

    /// The first element of this name, at any depth below.
    pub(crate) fn find(&self, name: &str) -> Option<&Self> {
        let search = |child| {
            Some(child)
                .filter(|c: &&Self| c.name == name)
                .or_else(|| child.find(name))
        };
        self.children.iter().find_map(search)
    }

    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|attribute| attribute.0 == name);
        found.map(|attribute| attribute.1.as_str())
    }

    pub(crate) fn text(&self) -> &str {
        self.text.trim()
    }

    pub(crate) fn number(&self) -> Result<f64> {
        number::parse_alone(self.text())
            .ok_or_else(|| self.damaged(&number::not_finite(self.text())))
    }

    pub(crate) fn numbers(&self) -> Result<Vec<f64>> {
        number::list(self.text()).map_err(|fault| self.damaged(&fault))
    }

    pub(crate) fn damaged(&self, problem: &str) -> Error {
        let problem = format!("in the element {}, {problem}", quoted(&self.name));
        self.source
            .damaged(line_at(self.source, self.offset), problem)
    }
}

/// An unknown entity stays as it is written.
fn unescaped(text: &str) -> String {
    unescape(text).map_or_else(|_| text.to_owned(), String::from)
}

fn line_at(source: &Text, offset: usize) -> usize {
    1 + source
        .as_str()
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
}

fn malformed(source: &Text, offset: usize, cause: impl ToString) -> Error {
    let cause: String = cause
        .to_string()
        .chars()
        .filter(|c| !c.is_control())
        .take(120)
        .collect();
    let problem = format!("the XML is damaged or truncated ({cause})");
    source.damaged(line_at(source, offset), problem)
}
