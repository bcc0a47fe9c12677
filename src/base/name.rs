//! The one way to match a name: a flag's, a column's, a heading's or a trade's.
//!
//! Case, spacing and punctuation carry no meaning. [`letters`] removes them, so that two names can be compared.
//! [`Name`] keeps where the words begin, so that a pattern can be sought inside it. [`closest`] finds the name that
//! a misspelling stands for.
//!
//! A pattern is written in lower case. Commas part its alternatives, spaces part the slots of one alternative, bars
//! part the words that may fill a slot, and `?` makes a slot optional. So `lower|down barrier level?, floor` takes
//! `Down Barrier`, `lowerBarrierLevel` and `FLOOR`.

/// A name without its case, spacing and punctuation.
pub fn letters(name: &str) -> String {
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether all of `name` fits `pattern`.
pub fn fits(pattern: &str, name: &str) -> bool {
    fits_letters(pattern, &letters(name))
}

/// As [`fits`], for text that [`letters`] has made.
pub fn fits_letters(pattern: &str, letters: &str) -> bool {
    !letters.is_empty() && starts_with(pattern, letters, &|rest| rest.is_empty())
}

/// The value of the first pattern that all of `name` fits.
pub fn look_up<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    let name = letters(name);
    table.iter().find(|(pattern, _)| fits_letters(pattern, &name)).map(|&(_, value)| value)
}

/// Whether `text` starts with `pattern`, and leaves a rest that `is_end` accepts.
fn starts_with(pattern: &str, text: &str, is_end: &dyn Fn(&str) -> bool) -> bool {
    fn fill(mut slots: std::str::SplitAsciiWhitespace, text: &str, is_end: &dyn Fn(&str) -> bool) -> bool {
        let Some(slot) = slots.next() else { return is_end(text) };
        let mut rests = slot.trim_end_matches('?').split('|').filter_map(|word| text.strip_prefix(word));
        rests.any(|rest| fill(slots.clone(), rest, is_end)) || (slot.ends_with('?') && fill(slots, text, is_end))
    }
    pattern.split(',').any(|alternative| fill(alternative.split_ascii_whitespace(), text, is_end))
}

/// A name as lower-case words. A word is a run of letters, a run of digits or `%`, and the capital of `camelCase`
/// starts one.
#[derive(Clone, Debug, Default)]
pub struct Name {
    /// The words, run together.
    text: String,
    /// Where each word starts in `text`.
    starts: Vec<usize>,
}

impl Name {
    /// The words of `name`.
    pub fn new(name: &str) -> Self {
        Self::of([name])
    }

    /// The words of several texts in turn, such as the headings above a column.
    pub fn of<'a>(texts: impl IntoIterator<Item = &'a str>) -> Self {
        let mut name = Self::default();
        for text in texts {
            let mut previous = ' ';
            for character in text.chars() {
                if character.is_alphanumeric() || character == '%' {
                    let is_camel = previous.is_lowercase() && character.is_uppercase();
                    let goes_on = (previous.is_alphabetic() && character.is_alphabetic() && !is_camel)
                        || (previous.is_numeric() && character.is_numeric());
                    name.starts.extend((!goes_on).then_some(name.text.len()));
                    name.text.extend(character.to_lowercase());
                }
                previous = character;
            }
        }
        name
    }

    /// In their order.
    pub fn words(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        let end = |word: usize| self.starts.get(word + 1).copied().unwrap_or(self.text.len());
        (0..self.starts.len()).map(move |word| &self.text[self.starts[word]..end(word)])
    }

    /// Whether some run of whole words fits `pattern`: `Zero Rate (%)` has `zero rate`, `zerorate` and `%`, but not
    /// `rat`.
    pub fn has(&self, pattern: &str) -> bool {
        self.starts.iter().any(|&start| {
            let ends_a_word = |rest: &str| {
                let end = self.text.len() - rest.len();
                end > start && (rest.is_empty() || self.starts.binary_search(&end).is_ok())
            };
            starts_with(pattern, &self.text[start..], &ends_a_word)
        })
    }
}

/// The one of `names` that `typed` is a misspelling of: at most one letter is wrong, missing, extra or swapped with
/// its neighbour, or two in a name of more than six. A name of one or two letters is too near to any other.
pub fn closest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = letters(typed);
    let length = typed.chars().count();
    let slips = |name: &'a str| {
        let own = letters(name);
        let own_length = own.chars().count();
        let most = match own_length.max(length) {
            ..=2 => 0,
            3..=6 => 1,
            _ => 2,
        };
        // The distance takes time in the product of the lengths, and a cell may be long.
        let slips = (own_length.abs_diff(length) <= most).then(|| strsim::osa_distance(&typed, &own))?;
        (slips <= most).then_some((slips, name))
    };
    names.into_iter().filter_map(slips).min_by_key(|&(slips, _)| slips).map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_takes_any_spelling_of_the_whole_name() {
        let taken = |name| fits("lower|down barrier level?, floor", name);
        assert_eq!(["Down Barrier", "lowerBarrierLevel", "FLOOR", "down_barrier (%)"].map(taken), [true; 4]);
        assert_eq!(["Barrier", "Down Barrier Type", "floors", ""].map(taken), [false; 4]);
        assert!(!fits("optional?", "-"));
    }

    #[test]
    fn a_pattern_is_found_only_between_words() {
        let name = Name::of(["USD zeroRate10Y (%)", "Größe"]);
        assert_eq!(Vec::from_iter(name.words()), ["usd", "zero", "rate", "10", "y", "%", "größe"]);
        assert_eq!(["zero rate", "zerorate", "%", "par, usd|eur zero"].map(|pattern| name.has(pattern)), [true; 4]);
        assert_eq!(["rat", "ero", "usd rate", "par?"].map(|pattern| name.has(pattern)), [false; 4]);
    }

    #[test]
    fn only_a_slip_is_a_misspelling() {
        let meant = |typed| closest(typed, ["spot", "strike", "maturity", "rate", "rate_vol", "in"]);
        assert_eq!(
            ["sopt", "Strik", "maturtiy", "rate_voll"].map(meant),
            ["spot", "strike", "maturity", "rate_vol"].map(Some)
        );
        assert_eq!(["Strike Date", "Spot Ref", "on", ""].map(meant), [None; 4]);
    }
}
