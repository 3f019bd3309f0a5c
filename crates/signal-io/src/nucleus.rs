//! One spelling for a nucleus, whichever way the vendor writes it.

/// JEOL spells the element out, as in `Carbon13`.
const ELEMENTS: [(&str, &str); 22] = [
    ("aluminium", "Al"),
    ("aluminum", "Al"),
    ("boron", "B"),
    ("cadmium", "Cd"),
    ("carbon", "C"),
    ("cesium", "Cs"),
    ("chlorine", "Cl"),
    ("cobalt", "Co"),
    ("fluorine", "F"),
    ("hydrogen", "H"),
    ("lead", "Pb"),
    ("lithium", "Li"),
    ("nitrogen", "N"),
    ("oxygen", "O"),
    ("phosphorus", "P"),
    ("platinum", "Pt"),
    ("selenium", "Se"),
    ("silicon", "Si"),
    ("sodium", "Na"),
    ("tin", "Sn"),
    ("vanadium", "V"),
    ("xenon", "Xe"),
];

/// The mass number followed by the symbol, as in `13C`, or `None` if `name` is not a nucleus.
pub(crate) fn standard_name(name: &str) -> Option<String> {
    let mass: String = name.chars().filter(char::is_ascii_digit).collect();
    let mut letters: String = name.chars().filter(char::is_ascii_alphabetic).collect();
    letters.make_ascii_lowercase();
    let symbol = match letters.as_str() {
        "proton" => return Some("1H".to_owned()),
        "deuterium" => return Some("2H".to_owned()),
        short if matches!(short.len(), 1 | 2) => short[..1].to_uppercase() + &short[1..],
        long => ELEMENTS.iter().find(|e| e.0 == long)?.1.to_owned(),
    };
    matches!(mass.len(), 1..=3).then(|| mass + &symbol)
}

#[cfg(test)]
mod tests {
    use super::standard_name;

    #[test]
    fn every_vendor_spelling_gives_one_name() {
        for (written, want) in [
            ("<1H>", Some("1H")),
            ("^13C", Some("13C")),
            ("P31", Some("31P")),
            ("XE129", Some("129Xe")),
            ("Proton", Some("1H")),
            ("Silicon29", Some("29Si")),
            ("<off>", None),
            ("H", None),
            ("", None),
        ] {
            assert_eq!(standard_name(written).as_deref(), want, "{written}");
        }
    }
}
