//! Escapes user-supplied text for HTML and XML.

/// Text that is safe in HTML and XML, in an element or an attribute.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            // In an XML attribute, a line end or a tab that is not escaped is read as a space.
            '&' | '<' | '>' | '"' | '\'' | '\n' | '\r' | '\t' => {
                escaped += &format!("&#{};", u32::from(character));
            }
            // XML 1.0 cannot hold these in any form.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}
