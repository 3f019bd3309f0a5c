//! Named peaks with bounds, fixed values and ties.

mod build;
mod tie;
mod unknowns;

use serde::{Deserialize, Serialize};

/// The peaks that a scan is known to have. The search is still global, within their bounds.
///
/// [`Model::new`] builds it in code, and it reads from any serde format. In TOML:
///
/// ```
/// let model: peakfit_pearson::Model = toml::from_str(r#"
///     [[peaks]]
///     name = "D"
///     centre = [1300, 1400]
///     m = 1
///
///     [[peaks]]
///     name = "G"
///     centre = { start = 1580, max = 1620 }
///     fwhm = "D / 2"
/// "#)?;
/// assert_eq!(model.peaks[1].fwhm.tie.as_deref(), Some("D / 2"));
/// # Ok::<(), toml::de::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Model {
    /// At least one, each with a name of its own.
    pub peaks: Vec<NamedPeak>,
}

/// What is known of one peak, in the units of the scan. The parameters are those of
/// [`Peak`](crate::Peak), and one that the shape lacks must be left free.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NamedPeak {
    /// What ties and results call it.
    pub name: String,
    /// By default within the scan. A tie may have an offset: `"A + 1.5"`.
    #[serde(skip_serializing_if = "Parameter::is_free")]
    pub centre: Parameter,
    /// By default zero or more. A tie may have a factor: `"A * 2"`, `"A / 3"`.
    #[serde(skip_serializing_if = "Parameter::is_free")]
    pub height: Parameter,
    /// By default from one step to the scan's range. A tie may have a factor.
    #[serde(skip_serializing_if = "Parameter::is_free")]
    pub fwhm: Parameter,
    /// By default within [`Settings::m_range`](crate::Settings::m_range).
    #[serde(skip_serializing_if = "Parameter::is_free")]
    pub m: Parameter,
    /// As for `m`.
    #[serde(skip_serializing_if = "Parameter::is_free")]
    pub m_upper: Parameter,
    /// From −0.9 to 0.9.
    #[serde(skip_serializing_if = "Parameter::is_free")]
    pub asymmetry: Parameter,
    /// From 0 to 1.
    #[serde(skip_serializing_if = "Parameter::is_free")]
    pub eta: Parameter,
    /// Only a tie, in place of anything about the height: `"A * 0.75"`. The widths and shapes stay free.
    #[serde(skip_serializing_if = "Parameter::is_free")]
    pub area: Parameter,
}

/// What is known of one parameter. It also reads from a number, which fixes it, from a pair of
/// bounds, and from the text of a tie.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Written")]
#[non_exhaustive]
pub struct Parameter {
    /// Where one lineage of the search starts. Heights need none, and ignore it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<f64>,
    /// The lower bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<f64>,
    /// The upper bound. Equal bounds fix the parameter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
    /// The name of the peak whose same parameter this one follows, perhaps with a factor or an offset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tie: Option<String>,
}

impl Parameter {
    fn is_free(&self) -> bool {
        *self == Self::default()
    }
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a number, [min, max], a tie such as \"A / 2\", or a table of start, min, max and tie"
)]
enum Written {
    Fixed(f64),
    Between([f64; 2]),
    Tie(String),
    Table(Table),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    start: Option<f64>,
    min: Option<f64>,
    max: Option<f64>,
    tie: Option<String>,
}

impl From<Written> for Parameter {
    fn from(written: Written) -> Self {
        match written {
            Written::Fixed(value) => Self::fixed(value),
            Written::Between([min, max]) => Self::between(min, max),
            Written::Tie(tie) => Self::tied(tie),
            Written::Table(table) => Self {
                start: table.start,
                tie: table.tie,
                ..Self::between(
                    table.min.unwrap_or(f64::NEG_INFINITY),
                    table.max.unwrap_or(f64::INFINITY),
                )
            },
        }
    }
}
