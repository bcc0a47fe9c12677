//! Enums that users spell as words.

/// The one of `names` that `typed` most likely meant, for "did you mean" messages.
pub fn closest_name<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.trim().to_lowercase();
    names
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&typed, name), name))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

/// Case, and the choice between space, hyphen and underscore, carry no meaning.
pub(super) fn same_word(typed: &str, name: &str) -> bool {
    fn letters(word: &str) -> impl Iterator<Item = char> {
        word.chars().filter(|c| !matches!(c, '-' | '_') && !c.is_whitespace()).map(|c| c.to_ascii_lowercase())
    }
    typed == name || letters(typed).eq(letters(name))
}

pub(super) fn unknown_word(what: &str, typed: &str, names: &[&str]) -> crate::Error {
    let hint = closest_name(typed, names.iter().copied())
        .map_or_else(String::new, |name| format!(" (did you mean '{name}'?)"));
    crate::Error::input(format!("{what} is '{}'{hint}, but must be one of {}", typed.escape_debug(), names.join(", ")))
}

/// Declares an enum with `ALL`, `name`, `Display`, `FromStr` and serde support, all by its words.
macro_rules! words {
    ($(#[$meta:meta])* $kind:ident, $what:literal { $($(#[$doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $kind {
            $($(#[$doc])* #[serde(rename = $word)] $variant,)+
        }

        impl $kind {
            /// Every value, in the documented order.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The word that stands for this value in flags, files and Python.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(self.name())
            }
        }

        impl std::str::FromStr for $kind {
            type Err = crate::Error;

            fn from_str(typed: &str) -> crate::Result<Self> {
                let all = || Self::ALL.iter().copied();
                all()
                    .find(|value| value.name() == typed)
                    .or_else(|| all().find(|value| super::words::same_word(typed, value.name())))
                    .ok_or_else(|| super::words::unknown_word($what, typed, &[$($word),+]))
            }
        }
    };
}
pub(super) use words;
