//! PANalytical XRDML.
//!
//! A scan stores `intensities`, which include the beam attenuator's factors, or `counts`, which are
//! multiplied by them here. Each axis is fixed, runs evenly from a start to an end, or is listed.

use crate::error::Result;
use crate::text::Text;
use crate::trace::{Found, TWO_THETA, Trace, spanning};
use crate::xml::Element;

pub(crate) fn read(text: &Text, found: &mut Found) -> Result<()> {
    let root = Element::parse(text)?;
    let sample = |field| Some(root.child("sample")?.child(field)?.text()).filter(|s| !s.is_empty());
    let name = sample("name").or_else(|| sample("id"));
    let name: Option<String> = name.map(|name| name.chars().take(1024).collect());
    for measurement in root.children("xrdMeasurement") {
        let wavelengths_angstrom = wavelengths_angstrom(measurement)?;
        let ratio = measurement.child("usedWavelength");
        let ratio = ratio.and_then(|used| used.child("ratioKAlpha2KAlpha1"));
        let kalpha2_ratio = ratio.map(Element::number).transpose()?;
        for scan in measurement.children("scan") {
            let trace = Trace {
                name: name.clone(),
                wavelengths_angstrom: wavelengths_angstrom.clone(),
                kalpha2_ratio,
                ..read_scan(scan, found)?
            };
            found.push(trace)?;
        }
    }
    Ok(())
}

fn wavelengths_angstrom(measurement: &Element) -> Result<Vec<f64>> {
    let used = measurement.child("usedWavelength");
    let used = used.filter(|used| used.attribute("intended") != Some("K-Beta"));
    let lines = ["kAlpha1", "kAlpha2"]
        .into_iter()
        .map_while(|name| used?.child(name));
    let per_unit = |line: &Element| {
        if line.attribute("unit") == Some("nm") {
            10.0
        } else {
            1.0
        }
    };
    lines
        .map(|line| Ok(line.number()? * per_unit(line)))
        .collect()
}

fn read_scan(scan: &Element, found: &mut Found) -> Result<Trace> {
    if scan
        .attribute("status")
        .is_some_and(|status| status != "Completed")
    {
        found.warn("a scan was not completed");
    }
    let data = scan.required("dataPoints")?;
    let corrected = data.child("intensities");
    let values = corrected.map_or_else(|| data.required("counts"), Ok)?;
    let mut y = values.numbers()?;
    let points = y.len();
    let one_each = |list: &Element| {
        let numbers = list.numbers()?;
        if numbers.len() != points {
            let problem = format!("{} numbers stand for {points} points", numbers.len());
            return Err(list.damaged(&problem));
        }
        Ok(numbers)
    };
    if corrected.is_none() {
        if let Some(factors) = data.child("beamAttenuationFactors") {
            y.iter_mut()
                .zip(one_each(factors)?)
                .for_each(|(y, factor)| *y *= factor);
        } else if let Some(factor) = data.child("commonBeamAttenuationFactor") {
            let factor = factor.number()?;
            y.iter_mut().for_each(|y| *y *= factor);
        }
        if data.child("divergenceCorrections").is_some() {
            found.warn("the corrections for the beam's divergence are not applied");
        }
    }
    if let Some(times) = data.child("countingTimes")
        && one_each(times)?.windows(2).any(|pair| pair[0] != pair[1])
    {
        found.warn("the counting time varies, and the counts are not divided by it");
    }

    let is_two_theta = |axis: &Element| axis.attribute("axis") == Some("2Theta");
    let moves = |axis: &&Element| {
        let end = |name| axis.child(name).map(Element::text);
        axis.child("listPositions").is_some() || end("startPosition") != end("endPosition")
    };
    let rank = |axis: &&Element| {
        (
            !moves(axis),
            axis.attribute("axis") != scan.attribute("scanAxis"),
            !is_two_theta(axis),
        )
    };
    let axis = data.children("positions").min_by_key(rank);
    let axis = axis.ok_or_else(|| data.damaged("no axis has positions"))?;
    let x = match axis.child("listPositions") {
        Some(list) => one_each(list)?,
        None => {
            let end = |name| axis.required(name)?.number();
            spanning(end("startPosition")?, end("endPosition")?, points)
        }
    };
    let x_unit = if is_two_theta(axis) {
        Some(TWO_THETA)
    } else {
        axis.attribute("unit")
    };
    Ok(Trace {
        x_unit: x_unit.map(str::to_owned),
        y_unit: values.attribute("unit").map(str::to_owned),
        ..Trace::new(x, y)
    })
}
