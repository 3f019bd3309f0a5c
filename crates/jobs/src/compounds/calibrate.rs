//! From areas to concentrations.

use super::line::{Line, Point};
use super::names::{Entry, is_same};
use super::standards::{Column, Standards};
use super::{Calibration, CalibrationOptions, Compound};
use crate::error::{Result, ensure, invalid};
use crate::{Error, Message};

/// A line with a lower r² is flagged. Assays usually demand this much.
const POOR_FIT: f64 = 0.99;
/// A slope within this many errors of zero gives no concentrations.
const FLAT: f64 = 3.0;
/// A standard is flagged if the line gives back an amount that is off by this part.
const OFF_LINE: f64 = 0.15;

/// An area and its error for each sample.
type Responses = Vec<Option<(f64, f64)>>;

pub fn all(
    standards: &Standards,
    options: &CalibrationOptions,
    compounds: &mut [Compound],
    warnings: &mut Vec<String>,
) -> Result<()> {
    let (path, columns) = (standards.path.display(), &standards.columns);
    let is_of = |column: &Column, compound: &Compound| {
        is_same(&column.heading, &compound.name) || is_same(&column.name, &compound.name)
    };
    let own = |compound: &Compound| columns.iter().find(|column| is_of(column, compound));
    let is_used = |column: &Column| compounds.iter().any(|compound| is_of(column, compound));
    let mut general = columns
        .iter()
        .filter(|column| column.is_for_all && !is_used(column));
    let for_all = general.next();
    ensure!(
        general.next().is_none(),
        "{path}: several columns give the amount of all compounds; keep one"
    );
    let unused = columns
        .iter()
        .filter(|column| !column.is_for_all && !is_used(column));
    let unused: Vec<String> = unused
        .map(|column| format!("{:?}", column.heading))
        .collect();
    if unused.len() == columns.len() {
        let cause = format!(
            "{path}: no compound is called {}; {}. ",
            unused.join(" or "),
            known(compounds)
        );
        let remedy = "Give {names}, add the position as in \"caffeine @ 3.2\", or head one column \"amount\" for all";
        return Err(Error::Input(Message::from(cause).and(remedy)));
    }
    warnings.extend(
        unused
            .iter()
            .map(|heading| format!("{path}: no compound is called {heading}")),
    );
    let amounts = |column: &Column| column.amounts.clone().map_err(|cause| invalid!("{cause}"));

    let internal = options
        .internal_standard
        .as_deref()
        .map(|name| find(name, compounds))
        .transpose()?;
    if let Some(column) = internal.and_then(|k| own(&compounds[k])) {
        let given: Vec<f64> = amounts(column)?.into_iter().flatten().collect();
        ensure!(
            given.iter().all(|&amount| amount == given[0]),
            "{path}: the internal standard must have the same amount in every sample"
        );
    }
    let divisor = internal.map(|k| (compounds[k].name.clone(), areas(&compounds[k])));
    let has_names = compounds
        .iter()
        .enumerate()
        .any(|(k, compound)| compound.is_named && Some(k) != internal);
    let mut lines = 0;
    for (_, compound) in compounds
        .iter_mut()
        .enumerate()
        .filter(|(k, _)| Some(*k) != internal)
    {
        let Some(column) = own(compound).or(for_all.filter(|_| compound.is_named || !has_names))
        else {
            continue;
        };
        calibrate(
            compound,
            (amounts(column)?, column.unit.clone()),
            divisor.as_ref(),
            options,
        );
        lines += usize::from(compound.calibration.is_some());
        let name = &compound.name;
        warnings.extend(match &compound.calibration {
            _ if !compound.is_named => None,
            None => Some(format!(
                "{name} has no calibration: too few standards show it"
            )),
            Some(line) if line.flags.is_empty() => None,
            Some(line) => Some(format!(
                "the calibration of {name} is flagged {}",
                line.flags.join(", ")
            )),
        });
    }
    if lines == 0 {
        let cause = Message::from(format!(
            "{path}: no compound is found in standards of two different amounts"
        ));
        return Err(Error::Input(
            cause.and("; with {calibration.through_zero} one will do"),
        ));
    }
    Ok(())
}

/// The largest compounds, for a message.
fn known(compounds: &[Compound]) -> String {
    let mut largest: Vec<&Compound> = compounds.iter().collect();
    largest.sort_by(|a, b| {
        b.is_named
            .cmp(&a.is_named)
            .then(b.size().total_cmp(&a.size()))
    });
    let names: Vec<&str> = largest
        .iter()
        .take(8)
        .map(|compound| &*compound.name)
        .collect();
    match names[..] {
        [] => "none was found".to_owned(),
        _ => format!("the main ones are {}", names.join(", ")),
    }
}

/// The internal standard, by its name or its position.
fn find(name: &str, compounds: &[Compound]) -> Result<usize> {
    let by_position = || {
        let entry = Entry::parse(name)?;
        Some(
            entry
                .candidates(compounds, None)
                .max_by(|a, b| a.0.total_cmp(&b.0))?
                .1,
        )
    };
    let found = compounds
        .iter()
        .position(|compound| is_same(&compound.name, name));
    found.or_else(by_position).ok_or_else(|| {
        let cause = format!(": no compound is {name:?}; {}", known(compounds));
        Error::Input(Message::key("calibration.internal_standard").and(cause))
    })
}

fn areas(compound: &Compound) -> Responses {
    let both = compound.areas.iter().zip(&compound.areas_sd);
    both.map(|(&area, sd)| Some((area?, sd.unwrap_or(0.0))))
        .collect()
}

/// `divisor` is the internal standard's name and areas.
fn calibrate(
    compound: &mut Compound,
    (amounts, unit): (Vec<Option<f64>>, Option<String>),
    divisor: Option<&(String, Responses)>,
    options: &CalibrationOptions,
) {
    let mut responses = areas(compound);
    for (k, divisor) in divisor.iter().flat_map(|own| &own.1).enumerate() {
        let divisor = divisor.filter(|own| own.0 != 0.0);
        if divisor.is_none() {
            compound.flags[k].push("no-internal-standard".to_owned());
        }
        responses[k] = responses[k]
            .zip(divisor)
            .map(|((area, sd), (by, by_sd))| (area / by, sd.hypot(area * by_sd / by) / by.abs()));
    }
    let point = |(&amount, &response): (&Option<f64>, &Option<(f64, f64)>)| {
        let (response, response_sd) = response?;
        Some(Point {
            amount: amount?,
            response,
            response_sd,
        })
    };
    let points: Vec<Point> = amounts.iter().zip(&responses).filter_map(point).collect();
    let (weighting, through_zero) = (
        options.weighting.unwrap_or_default(),
        options.through_zero == Some(true),
    );
    let Some(line) = Line::fit(&points, weighting, through_zero) else {
        return;
    };
    let sign = points
        .iter()
        .map(|point| point.response)
        .sum::<f64>()
        .signum();
    let responds = sign * line.slope > FLAT * line.slope_sd();
    let known = || points.iter().map(|point| point.amount);
    let (lowest, highest) = (
        known().fold(f64::INFINITY, f64::min),
        known().fold(0.0, f64::max),
    );
    let limits = line.limits().filter(|_| responds);
    let found = responses
        .iter()
        .map(|own| own.filter(|_| responds).map(|(y, sd)| line.amount(y, sd)));
    let found: Vec<Option<(f64, f64)>> = found.collect();
    for ((flags, found), known) in compound.flags.iter_mut().zip(&found).zip(&amounts) {
        let Some((amount, _)) = *found else {
            continue;
        };
        let (detection, quantification) = limits.unwrap_or((f64::NEG_INFINITY, f64::NEG_INFINITY));
        flags.extend(raised([
            (
                "off-line",
                known.is_some_and(|known| known > 0.0 && (amount / known - 1.0).abs() > OFF_LINE),
            ),
            ("below-range", known.is_none() && amount < lowest),
            ("above-range", known.is_none() && amount > highest),
            ("below-detection", amount < detection),
            (
                "below-quantification",
                (detection..quantification).contains(&amount),
            ),
        ]));
    }
    compound.concentrations = Some(found.iter().map(|own| own.map(|own| own.0)).collect());
    compound.concentrations_sd = Some(found.iter().map(|own| own.map(|own| own.1)).collect());
    let flags = raised([
        ("no-response", !responds),
        (
            "poor-fit",
            responds && line.r_squared.is_some_and(|r| r < POOR_FIT),
        ),
        ("few-standards", line.spare < 2),
    ]);
    compound.calibration = Some(Calibration {
        unit,
        weighting,
        through_zero,
        internal_standard: divisor.map(|own| own.0.clone()),
        standards: points.len(),
        slope: line.slope,
        slope_sd: line.slope_sd(),
        intercept: line.intercept,
        intercept_sd: line.sd_at(0.0),
        r_squared: line.r_squared,
        detection_limit: limits.map(|limits| limits.0),
        quantification_limit: limits.map(|limits| limits.1),
        lowest,
        highest,
        flags: flags.collect(),
        amounts,
        responses: responses.iter().map(|own| own.map(|own| own.0)).collect(),
    });
}

fn raised<const N: usize>(flags: [(&str, bool); N]) -> impl Iterator<Item = String> {
    flags
        .into_iter()
        .filter(|flag| flag.1)
        .map(|flag| flag.0.to_owned())
}
