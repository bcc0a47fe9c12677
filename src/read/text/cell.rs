//! A cell's or a name's text, tidied for comparing or for quoting.

/// The user's text for a message: in quotes, on one line, and cut short if it runs on.
pub fn quoted(text: &str) -> String {
    const MOST_CHARACTERS: usize = 60;
    let mut shown = String::from("'");
    for (count, character) in text.chars().enumerate() {
        match character {
            _ if count == MOST_CHARACTERS => return shown + "...'",
            '\'' | '"' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown + "'"
}

/// Without the spaces around it, invisible ones and the Ctrl-Z that ends a DOS file included.
#[inline]
pub fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => text,
        _ => text.trim_matches(|end: char| end.is_whitespace() || matches!(end, '\u{feff}' | '\u{200b}' | '\u{1a}')),
    }
}
