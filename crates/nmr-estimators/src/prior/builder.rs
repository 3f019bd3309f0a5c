//! Prior knowledge built in code. Each method sets the key of the same name in the native form.

use super::coupling::Couplings;
use super::document::{Document, SCHEMA, Table};
use super::parameter::Parameter;
use super::source::Source;
use super::{Prior, PriorError};

/// Builds a [`Prior`] in code, with the checks that its text gets.
///
/// ```
/// use nmr_estimators::{Constraint, Prior, PriorLine};
///
/// let built = Prior::builder()
///     .defaults(PriorLine::default().phase_deg(Constraint::tied("PCr")))
///     .line(PriorLine::named("PCr").shift_ppm(Constraint::between(-0.1, 0.1)))
///     .line(
///         PriorLine::named("gATP")
///             .shift_ppm(Constraint::free().start(-2.5))
///             .multiplet("doublet", &[16.0]),
///     )
///     .build()?;
/// let text = r#"
///     schema = 1
///     defaults = { phase_deg = "PCr" }
///     lines = [
///         { name = "PCr", shift_ppm = [-0.1, 0.1] },
///         { name = "gATP", shift_ppm = { start = -2.5 }, multiplet = "doublet", j_hz = 16 },
///     ]
/// "#;
/// assert_eq!(built, Prior::from_toml(text)?);
/// # Ok::<(), nmr_estimators::PriorError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct PriorBuilder(Document);

/// What is known of one line or multiplet. The default has no name, for [`PriorBuilder::defaults`].
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct PriorLine(Table);

/// What is known of one parameter, in the unit of the method that takes it.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Constraint(Parameter);

impl Prior {
    /// Starts prior knowledge with no lines.
    pub fn builder() -> PriorBuilder {
        PriorBuilder(Document {
            schema: SCHEMA,
            ..Document::default()
        })
    }
}

impl PriorBuilder {
    /// Adds a line or a multiplet.
    pub fn line(mut self, line: PriorLine) -> Self {
        self.0.lines.push(line.0);
        self
    }

    /// The parameters of the lines that do not give their own.
    pub fn defaults(mut self, defaults: PriorLine) -> Self {
        self.0.defaults = defaults.0;
        self
    }

    /// The time from excitation to the first point, which replaces the FID's.
    pub fn dead_time_s(mut self, time_s: f64) -> Self {
        self.0.dead_time_s = Some(time_s);
        self
    }

    /// How many first points are left out.
    pub fn skip_points(mut self, points: usize) -> Self {
        self.0.skip_points = Some(points);
        self
    }

    /// Over how many points after those the weight rises to one.
    pub fn fade_points(mut self, points: usize) -> Self {
        self.0.fade_points = Some(points);
        self
    }

    /// Checks the whole. [`Prior::with_gaussian_fraction`] then forces one shape on all lines.
    ///
    /// # Errors
    /// As for [`Prior::from_toml`], with places that name the line and the key.
    pub fn build(self) -> Result<Prior, PriorError> {
        Prior::checked(self.0, &Source::Unknown)
    }
}

fn couplings(each: impl IntoIterator<Item = Constraint>) -> Option<Couplings> {
    let all: Vec<Parameter> = each.into_iter().map(|constraint| constraint.0).collect();
    (!all.is_empty()).then_some(Couplings(all))
}

impl PriorLine {
    /// A singlet of which only the name is known.
    pub fn named(name: impl Into<String>) -> Self {
        Self(Table {
            name: Some(name.into()),
            ..Table::default()
        })
    }

    /// The group whose total it adds to.
    pub fn group(mut self, group: impl Into<String>) -> Self {
        self.0.group = Some(group.into());
        self
    }

    /// A pattern such as `doublet of triplets`, with a coupling constant for each of its parts.
    pub fn multiplet(mut self, pattern: impl Into<String>, j_hz: &[f64]) -> Self {
        self.0.multiplet = Some(pattern.into());
        self.j_hz(j_hz.iter().map(|&j| Constraint::fixed(j)))
    }

    /// The coupling constants, fixed or with both bounds, in place of those given to [`Self::multiplet`].
    pub fn j_hz(mut self, each: impl IntoIterator<Item = Constraint>) -> Self {
        self.0.j_hz = couplings(each);
        self
    }

    /// The roof effect of each coupling, or one constraint for each of them alike.
    pub fn roof(mut self, each: impl IntoIterator<Item = Constraint>) -> Self {
        self.0.roof = couplings(each);
        self
    }

    /// The amplitude; of a multiplet, that of all its lines together.
    pub fn amplitude(mut self, constraint: Constraint) -> Self {
        self.0.amplitude = Some(constraint.0);
        self
    }

    /// The phase.
    pub fn phase_deg(mut self, constraint: Constraint) -> Self {
        self.0.phase_deg = Some(constraint.0);
        self
    }

    /// The position on the ppm axis, in place of `frequency_hz`.
    pub fn shift_ppm(mut self, constraint: Constraint) -> Self {
        self.0.shift_ppm = Some(constraint.0);
        self
    }

    /// The position from the carrier, in place of `shift_ppm`.
    pub fn frequency_hz(mut self, constraint: Constraint) -> Self {
        self.0.frequency_hz = Some(constraint.0);
        self
    }

    /// The width, in place of `damping_per_s`.
    pub fn linewidth_hz(mut self, constraint: Constraint) -> Self {
        self.0.linewidth_hz = Some(constraint.0);
        self
    }

    /// The full width at half height whatever the Gaussian fraction, in place of `linewidth_hz`.
    pub fn fwhm_hz(mut self, constraint: Constraint) -> Self {
        self.0.fwhm_hz = Some(constraint.0);
        self
    }

    /// The damping, in place of `linewidth_hz`.
    pub fn damping_per_s(mut self, constraint: Constraint) -> Self {
        self.0.damping_per_s = Some(constraint.0);
        self
    }

    /// The Gaussian fraction, from 0 to 1.
    pub fn gaussian_fraction(mut self, constraint: Constraint) -> Self {
        self.0.gaussian_fraction = Some(constraint.0);
        self
    }
}

impl Constraint {
    /// Fitted within what the quantity allows, whatever the defaults say.
    pub fn free() -> Self {
        Self(Parameter::default())
    }

    /// Not fitted.
    pub fn fixed(value: f64) -> Self {
        Self::between(value, value)
    }

    /// Fitted within bounds.
    pub fn between(min: f64, max: f64) -> Self {
        Self::free().min(min).max(max)
    }

    /// Follows the same parameter of another line, as in `PCr`, `ATP / 2` or `ATP - 16 Hz`.
    pub fn tied(tie: impl Into<String>) -> Self {
        Self(Parameter {
            tie: Some(tie.into()),
            ..Parameter::default()
        })
    }

    /// Where the search starts.
    pub fn start(mut self, value: f64) -> Self {
        self.0.start = Some(value);
        self
    }

    /// The lower bound.
    pub fn min(mut self, value: f64) -> Self {
        self.0.min = Some(value);
        self
    }

    /// The upper bound.
    pub fn max(mut self, value: f64) -> Self {
        self.0.max = Parameter::between(None, Some(value)).max;
        self
    }
}
