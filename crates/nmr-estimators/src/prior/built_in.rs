//! Prior knowledge that is part of the program. Each file names the source of its figures.

use super::Prior;

const TEXTS: [(&str, &str); 8] = [
    ("31p-brain", include_str!("../../priors/31p-brain.toml")),
    ("31p-muscle", include_str!("../../priors/31p-muscle.toml")),
    ("31p-heart", include_str!("../../priors/31p-heart.toml")),
    ("31p-liver", include_str!("../../priors/31p-liver.toml")),
    ("2h-glucose", include_str!("../../priors/2h-glucose.toml")),
    (
        "13c-pyruvate",
        include_str!("../../priors/13c-pyruvate.toml"),
    ),
    ("129xe-lung", include_str!("../../priors/129xe-lung.toml")),
    (
        "1h-liver-fat",
        include_str!("../../priors/1h-liver-fat.toml"),
    ),
];

impl Prior {
    /// The prior knowledge that is built in under `name`, in any letter case.
    ///
    /// ```
    /// assert!(nmr_estimators::Prior::built_in("31p-muscle").is_some());
    /// ```
    pub fn built_in(name: &str) -> Option<Self> {
        let (_, text) = TEXTS.iter().find(|own| own.0.eq_ignore_ascii_case(name))?;
        Self::from_toml(text).ok()
    }

    /// The names that [`Self::built_in`] knows.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        TEXTS.into_iter().map(|(name, _)| name)
    }
}
