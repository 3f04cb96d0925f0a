//! A small JSON document in memory. `serde_json` would bring its comparisons with integers into every
//! crate that depends on this one, where they break the inference of types.

use std::collections::BTreeMap;

use json_event_parser::{JsonEvent, JsonSyntaxError, SliceJsonParser};

use crate::{Result, text::Lines};

/// No network is nested this deeply, and the stack has room for it.
const DEEPEST: u32 = 32;

pub(super) type Object = BTreeMap<String, Value>;

pub(super) enum Value {
    String(String),
    Number(String),
    List(Vec<Value>),
    Object(Object),
    /// `true`, `false` or `null`.
    Other,
}

struct Parser<'a> {
    events: SliceJsonParser<'a>,
    lines: &'a Lines,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Result<Option<JsonEvent<'a>>> {
        let invalid = |error: JsonSyntaxError| {
            self.lines.error_at(
                error.location().start.line + 1,
                format!("not valid JSON: {}", error.message()),
            )
        };
        self.events.next().transpose().map_err(invalid)
    }

    /// `None` at the end of a list or of the text.
    fn value(&mut self, depth: u32) -> Result<Option<Value>> {
        let Some(event) = self.next()? else { return Ok(None) };
        Ok(Some(match event {
            _ if depth > DEEPEST => {
                return Err(self.lines.error_at(1, "the JSON is nested too deeply"));
            }
            JsonEvent::EndArray => return Ok(None),
            JsonEvent::String(text) => Value::String(text.into()),
            JsonEvent::Number(text) => Value::Number(text.into()),
            JsonEvent::StartArray => Value::List(
                std::iter::from_fn(|| self.value(depth + 1).transpose()).collect::<Result<_>>()?,
            ),
            JsonEvent::StartObject => {
                let mut object = Object::new();
                while let Some(JsonEvent::ObjectKey(key)) = self.next()? {
                    object.extend(self.value(depth + 1)?.map(|value| (key.into(), value)));
                }
                Value::Object(object)
            }
            _ => Value::Other,
        }))
    }
}

/// The object that is all of `text`.
pub(super) fn parse(lines: &Lines, text: &str) -> Result<Object> {
    let mut parser = Parser { events: SliceJsonParser::new(text.as_bytes()), lines };
    match (parser.value(0)?, parser.value(0)?) {
        (Some(Value::Object(object)), None) => Ok(object),
        _ => Err(lines.error_at(1, "expected one JSON object")),
    }
}
