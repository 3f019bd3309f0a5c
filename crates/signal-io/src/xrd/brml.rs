//! Bruker BRML: a zip archive with each scan in `ExperimentN/RawDataN.xml`.
//!
//! A `Datum` is a row of numbers, and the `DataViews` say which of them are axes and which were
//! recorded. The counts are taken as stored.

use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::text::number;
use crate::trace::{Found, TWO_THETA, Trace};
use crate::xml::Element;

pub(crate) fn read(input: &Input, found: &mut Found) -> Result<()> {
    let mut archive = Archive::open(input)?;
    for name in archive.numbered("RawData", ".xml") {
        let text = archive.text(&name)?;
        let root = Element::parse(&text)?;
        let routes = root.required("DataRoutes")?.children("DataRoute");
        // What was measured is preferred to what was derived from it.
        let route = routes
            .filter(|route| counter(route).is_some())
            .min_by_key(|route| route.attribute("RouteFlag") != Some("Measured"));
        let Some((route, counter)) = route.and_then(|route| Some((route, counter(route)?))) else {
            let reason = "this is not a scan with one count at each step; export it as text";
            return Err(Error::unsupported(&text.path, reason));
        };
        let mut items = root
            .find("InfoList")
            .into_iter()
            .flat_map(|list| list.children("InfoItem"));
        let sample = items.find(|item| item.attribute("Name") == Some("SampleName"));
        let wavelength = |name| number::parse_alone(root.find(name)?.attribute("Value")?);
        let wavelengths = ["WaveLengthAlpha1", "WaveLengthAlpha2"].into_iter();
        let trace = Trace {
            name: sample
                .and_then(|item| item.attribute("Value"))
                .map(str::to_owned),
            wavelengths_angstrom: wavelengths.map_while(wavelength).collect(),
            kalpha2_ratio: wavelength("WaveLengthRatio"),
            ..read_route(route, counter, found)?
        };
        found.push(trace)?;
    }
    Ok(())
}

fn views<'e, 'a>(route: &'e Element<'a>) -> impl Iterator<Item = &'e Element<'a>> {
    route
        .children("DataViews")
        .flat_map(|views| views.children("RawDataView"))
}

/// The view of a detector that gives one number at each step.
fn counter<'e, 'a>(route: &'e Element<'a>) -> Option<&'e Element<'a>> {
    views(route).find(|view| {
        let category = view
            .child("Recording")
            .and_then(|r| r.attribute("Category"));
        view.attribute("type") == Some("RecordedRawDataView")
            && view.attribute("Length") == Some("1")
            && category.is_none_or(|category| category == "Count")
    })
}

fn start(view: &Element) -> Result<usize> {
    let start = view
        .attribute("Start")
        .and_then(|start| start.parse::<u32>().ok());
    Ok(start.ok_or_else(|| view.damaged("Start is not a count"))? as usize)
}

fn read_route(route: &Element, counter: &Element, found: &mut Found) -> Result<Trace> {
    let rows = route
        .children("Datum")
        .map(|datum| Ok((datum, datum.numbers()?)));
    let rows: Vec<(&Element, Vec<f64>)> = rows.collect::<Result<_>>()?;
    let width = rows.first().map_or(0, |row| row.1.len());
    let column = |index: usize| -> Result<Vec<f64>> {
        let cell = |(datum, row): &(&Element, Vec<f64>)| {
            let cell = row.get(index).copied().filter(|_| row.len() == width);
            cell.ok_or_else(|| datum.damaged("the numbers do not fill the scan's columns"))
        };
        rows.iter().map(cell).collect()
    };

    let mut axes = Vec::new();
    for view in views(route) {
        let fields = view
            .children("Varying")
            .flat_map(|v| v.children("FieldDefinitions"));
        for (offset, field) in fields.enumerate() {
            axes.push((start(view)? + offset, field));
        }
    }
    let moves =
        |index: usize| rows.first().map(|r| r.1.get(index)) != rows.last().map(|r| r.1.get(index));
    let is_two_theta = |field: &Element| field.attribute("FieldName") == Some("TwoTheta");
    let axis = axes
        .into_iter()
        .min_by_key(|&(index, field)| (!moves(index), !is_two_theta(field)));
    let (index, field) = axis.ok_or_else(|| route.damaged("no view gives the scan's axis"))?;

    let planned = route
        .find("MeasurementPoints")
        .map(Element::number)
        .transpose()?;
    let blank = counter
        .find("BlankingValue")
        .map(Element::number)
        .transpose()?;
    let points = column(index)?.into_iter().zip(column(start(counter)?)?);
    let (x, y): (Vec<f64>, Vec<f64>) = points.filter(|point| Some(point.1) != blank).unzip();
    let planned = planned.unwrap_or(rows.len() as f64);
    if planned > y.len() as f64 {
        found.warn(&format!(
            "a scan has counts for {} of its {planned} steps",
            y.len()
        ));
    }
    let own_unit = field.child("Restriction").and_then(|r| r.attribute("Unit"));
    let y_unit = counter.find("Unit").and_then(|unit| unit.attribute("Base"));
    Ok(Trace {
        x_unit: if is_two_theta(field) {
            Some(TWO_THETA)
        } else {
            own_unit
        }
        .map(str::to_owned),
        y_unit: y_unit.map(str::to_lowercase),
        ..Trace::new(x, y)
    })
}
