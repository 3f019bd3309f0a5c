//! Rigaku RAS: for each scan, `*NAME "value"` lines and rows of x, intensity and attenuation.

use std::collections::HashMap;

use crate::error::Result;
use crate::format::has_header_line;
use crate::text::{Line, Table, Text, number};
use crate::trace::{Found, TWO_THETA, Trace};

/// What RAS and RASX say of a scan.
pub(super) struct Conditions<'a> {
    pub(super) sample: Option<&'a str>,
    pub(super) axis: Option<&'a str>,
    pub(super) x_unit: Option<&'a str>,
    pub(super) y_unit: Option<&'a str>,
    pub(super) points: Option<&'a str>,
    /// The line in use, such as `Ka` or `Kb`.
    pub(super) radiation: Option<&'a str>,
    pub(super) wavelengths: [Option<&'a str>; 2],
}

pub(crate) fn recognises(text: &Text) -> bool {
    has_header_line(text, &["*ras_data_start", "*ras_header_start"])
}

pub(crate) fn read(text: &Text, found: &mut Found) -> Result<()> {
    let mut header = HashMap::new();
    let mut rows: Option<Vec<Line>> = None;
    let mut is_closed = false;
    for line in text.lines().filter(|line| !line.text.trim().is_empty()) {
        let content = line.text.trim();
        let (name, value) = content.split_once([' ', '\t']).unwrap_or((content, ""));
        match (name.to_uppercase().as_str(), &mut rows) {
            ("*RAS_INT_END", Some(points)) => {
                let value = |name: &str| header.get(name).copied();
                let conditions = Conditions {
                    sample: value("*FILE_SAMPLE"),
                    axis: value("*MEAS_SCAN_AXIS_X_INTERNAL").or(value("*MEAS_SCAN_AXIS_X")),
                    x_unit: value("*MEAS_SCAN_UNIT_X"),
                    y_unit: value("*MEAS_SCAN_UNIT_Y"),
                    points: value("*MEAS_DATA_COUNT"),
                    radiation: value("*MEAS_COND_XG_WAVE_TYPE"),
                    wavelengths: ["*HW_XG_WAVE_LENGTH_ALPHA1", "*HW_XG_WAVE_LENGTH_ALPHA2"]
                        .map(value),
                };
                conditions.push(text, points, found)?;
                header.clear();
                (rows, is_closed) = (None, false);
            }
            (_, Some(points)) => points.push(line),
            ("*RAS_INT_START", None) => (rows, is_closed) = (Some(Vec::new()), false),
            ("*RAS_INT_END", None) => {
                return Err(text.damaged(line.number, "this scan has no *RAS_INT_START"));
            }
            ("*RAS_DATA_START", None) => is_closed = false,
            ("*RAS_DATA_END", None) => is_closed = true,
            (name, None) => {
                header.insert(name.to_owned(), value.trim().trim_matches('"'));
            }
        }
    }
    if !is_closed {
        let problem = "the file is truncated: it stops before its closing *RAS_DATA_END";
        return Err(text.damaged(text.last_line(), problem));
    }
    Ok(())
}

impl Conditions<'_> {
    /// Adds the scan in `rows`, with each intensity multiplied by its attenuation factor.
    pub(super) fn push(&self, text: &Text, rows: &[Line], found: &mut Found) -> Result<()> {
        let Some(last) = rows.last() else {
            return found.push(Trace::new(Vec::new(), Vec::new()));
        };
        let mut columns = Table::within(text, rows)?
            .columns
            .into_iter()
            .map(|c| c.values);
        let (Some(x), Some(mut y)) = (columns.next(), columns.next()) else {
            return Err(text.damaged(last.number, "the rows lack an intensity"));
        };
        let declared = self.points.and_then(number::parse_alone);
        if let Some(points) = declared.filter(|&points| points != y.len() as f64) {
            let problem = format!("the scan has {} points, but declares {points}", y.len());
            return Err(text.damaged(last.number, problem));
        }
        for (y, factor) in y.iter_mut().zip(columns.next().unwrap_or_default()) {
            *y *= factor;
        }
        let axis = self.axis.unwrap_or("").to_lowercase();
        let is_two_theta = axis.starts_with("twotheta") || axis.starts_with("2theta");
        let is_alpha = !self
            .radiation
            .is_some_and(|line| line.eq_ignore_ascii_case("kb"));
        let wavelengths = self.wavelengths.iter().filter(|_| is_alpha);
        found.push(Trace {
            name: self.sample.map(str::to_owned),
            x_unit: if is_two_theta {
                Some(TWO_THETA)
            } else {
                self.x_unit
            }
            .map(str::to_owned),
            y_unit: self.y_unit.map(str::to_owned),
            wavelengths_angstrom: wavelengths
                .map_while(|w| number::parse_alone((*w)?))
                .collect(),
            ..Trace::new(x, y)
        })
    }
}
