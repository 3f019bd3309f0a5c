//! Series on common axes.

use crate::label::Label;
use crate::map::Map;
use crate::series::{Role, Series};

/// Told apart with any kind of colour vision.
const COLOURS: [&str; 8] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b5ea7", "#8c6d31",
];
/// With more entries a legend would hide the figure.
const LONGEST_LEGEND: usize = 16;

/// A plot of one or more [`Series`], or else a [`Map`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figure {
    pub(crate) title: String,
    pub(crate) x_label: String,
    pub(crate) y_label: String,
    pub(crate) is_reversed: bool,
    pub(crate) is_log: bool,
    pub(crate) view: Option<(f64, f64)>,
    pub(crate) series: Vec<Series>,
    pub(crate) marks: Vec<(f64, f64, String)>,
    pub(crate) labels: Vec<Label>,
    pub(crate) ceiling: Option<f64>,
    pub(crate) map: Option<Map>,
}

impl Figure {
    /// With no series yet.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..Self::default()
        }
    }

    /// The same figure under another title.
    #[must_use]
    pub fn titled(self, title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..self
        }
    }

    /// Names the x axis.
    #[must_use]
    pub fn x_label(self, label: impl Into<String>) -> Self {
        Self {
            x_label: label.into(),
            ..self
        }
    }

    /// Names the y axis.
    #[must_use]
    pub fn y_label(self, label: impl Into<String>) -> Self {
        Self {
            y_label: label.into(),
            ..self
        }
    }

    /// Makes x fall to the right, as a chemical shift does.
    #[must_use]
    pub fn reversed_x(self) -> Self {
        Self {
            is_reversed: true,
            ..self
        }
    }

    /// Makes the y axis logarithmic. Values that are not positive leave gaps.
    #[must_use]
    pub fn log_y(self) -> Self {
        Self {
            is_log: true,
            ..self
        }
    }

    /// The range of x that the SVG shows and that the page starts with.
    #[must_use]
    pub fn view(self, from: f64, to: f64) -> Self {
        let is_range = (from - to).is_finite() && from != to;
        Self {
            view: is_range.then_some((from.min(to), from.max(to))),
            ..self
        }
    }

    /// Adds a series, on top of the earlier ones.
    #[must_use]
    pub fn with(self, series: Series) -> Self {
        self.with_all([series])
    }

    /// Adds several series.
    #[must_use]
    pub fn with_all(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Writes a name above a point, unless an earlier one is in the way.
    #[must_use]
    pub fn mark(mut self, x: f64, y: f64, text: impl Into<String>) -> Self {
        self.marks.push((x, y, text.into()));
        self
    }

    /// Adds a label above the frame. Where there is no room for all, the earlier ones stay.
    #[must_use]
    pub fn label(mut self, label: Label) -> Self {
        self.labels
            .extend((label.x + label.y).is_finite().then_some(label));
        self
    }

    /// Cuts what lies further from zero than `height`, until the reader zooms. A labelled top that is cut gets a triangle.
    #[must_use]
    pub fn ceiling(self, height: f64) -> Self {
        let ceiling = (height > 0.0).then_some(height);
        Self { ceiling, ..self }
    }

    /// The figure as an SVG document, 180 mm wide.
    pub fn to_svg(&self) -> String {
        crate::svg::stacked_svg(std::slice::from_ref(self))
    }

    /// How each series is drawn.
    pub(crate) fn pens(&self) -> Vec<Pen> {
        let mut colours = COLOURS.iter().cycle().copied();
        let crowd = self
            .series
            .iter()
            .filter(|series| series.role == Role::Plain)
            .count();
        let pen = |series: &Series| {
            let (colour, width, opacity) = match series.role {
                Role::Data => (Some("#222222"), 1.0, 1.0),
                Role::Model => (Some("#d7301f"), 1.1, 0.9),
                Role::Baseline => (Some("#777777"), 1.2, 1.0),
                Role::Residual => (Some("#555555"), 0.8, 1.0),
                Role::LeftOut => (Some("#c000c0"), 1.2, 1.0),
                Role::Component => (None, 0.8, 0.9),
                Role::Plain if crowd > LONGEST_LEGEND => (None, 0.8, 0.5),
                Role::Plain => (None, 1.2, 1.0),
            };
            let entry = match series.role {
                Role::Component => Some("components".to_owned()),
                Role::Residual => None,
                Role::Plain if crowd > LONGEST_LEGEND => None,
                _ => Some(series.name.clone())
                    .filter(|name| !name.is_empty() && self.series.len() > 1),
            };
            Pen {
                colour: colour.or_else(|| colours.next()).unwrap_or_default(),
                width,
                opacity,
                entry,
            }
        };
        self.series.iter().map(pen).collect()
    }
}

pub(crate) struct Pen {
    pub colour: &'static str,
    pub width: f64,
    pub opacity: f64,
    /// What the legend calls the series.
    pub entry: Option<String>,
}
