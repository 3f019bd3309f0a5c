//! What all settings share. They are laid over each other: the caller's, a file's, and the defaults.
//!
//! A job has one type for its settings, which is both read from a file and written to the `settings`
//! of its JSON, so the two have the same keys.

use std::ops::Deref;
use std::str::FromStr;

/// The seed when no settings give one.
pub(crate) const DEFAULT_SEED: u64 = 1;

/// Settings that are complete and make sense. Their `resolve` makes them.
#[derive(Clone, Debug)]
pub struct Checked<S>(pub(crate) S);

impl<S> Deref for Checked<S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.0
    }
}

/// A setting that is one of a few words.
pub trait Choice: Copy + FromStr<Err = String> + Send + Sync + 'static {
    /// Those words.
    const NAMES: &'static [&'static str];
}

/// A setting, or a group of them, that may be left out.
pub(crate) trait Layer: Sized {
    fn is_empty(&self) -> bool;

    /// This one, or `under` where it is empty.
    fn over(self, under: Self) -> Self {
        if self.is_empty() { under } else { self }
    }
}

impl<T> Layer for Option<T> {
    fn is_empty(&self) -> bool {
        self.is_none()
    }
}

impl<T> Layer for Vec<T> {
    fn is_empty(&self) -> bool {
        Vec::is_empty(self)
    }
}

/// Declares settings that are a [`Layer`]. A field's default follows its type, after `=`.
macro_rules! settings {
    ($(#[$meta:meta])* $name:ident {
        $($(#[$own:meta])* $vis:vis $field:ident: $kind:ty $(= $usual:expr)?,)+
    }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Default, serde::Deserialize, serde::Serialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$own])* $vis $field: $kind,)+
        }

        impl $name {
            /// The key of the first that is given.
            pub(crate) fn first_given(&self) -> Option<&'static str> {
                let all = [$((stringify!($field), $crate::settings::Layer::is_empty(&self.$field))),+];
                all.into_iter().find_map(|(key, is_empty)| (!is_empty).then_some(key))
            }

            /// These settings, then those of `file`, then the defaults.
            #[allow(dead_code, unused_mut, reason = "some settings have no defaults")]
            pub(crate) fn completed(self, file: Self) -> Self {
                let mut all = $crate::settings::Layer::over(self, file);
                $($(all.$field = $crate::settings::Layer::over(all.$field, $usual);)?)+
                all
            }
        }

        impl $crate::settings::Layer for $name {
            fn is_empty(&self) -> bool {
                self.first_given().is_none()
            }

            fn over(self, under: Self) -> Self {
                Self { $($field: $crate::settings::Layer::over(self.$field, under.$field),)+ }
            }
        }
    };
}

/// Declares a [`Choice`]: each variant with its word, and after `=>` what it means to a library.
macro_rules! choice {
    ($(#[$meta:meta])* $name:ident -> $meant:ty {
        $($(#[$own:meta])* $variant:ident = $word:literal => $meaning:expr,)+
    }) => {
        $crate::settings::choice!($(#[$meta])* $name { $($(#[$own])* $variant = $word,)+ });

        impl $name {
            pub(crate) fn meaning(self) -> $meant {
                match self { $(Self::$variant => $meaning,)+ }
            }
        }
    };
    ($(#[$meta:meta])* $name:ident { $($(#[$own:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $word, "`")] #[serde(rename = $word)] $(#[$own])* $variant,)+
        }

        impl $crate::Choice for $name {
            const NAMES: &'static [&'static str] = &[$($word),+];
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> std::result::Result<Self, String> {
                match text {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(format!("expected one of {}", [$($word),+].join(", "))),
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $word,)+ })
            }
        }
    };
}
pub(crate) use {choice, settings};
