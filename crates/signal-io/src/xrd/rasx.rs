//! Rigaku RASX: a zip archive with the rows of each scan in `DataN/ProfileN.txt`, and its conditions
//! in XML beside them.

use super::ras::Conditions;
use crate::archive::Archive;
use crate::error::Result;
use crate::input::Input;
use crate::text::Line;
use crate::trace::Found;
use crate::xml::Element;

pub(crate) fn read(input: &Input, found: &mut Found) -> Result<()> {
    let mut archive = Archive::open(input)?;
    for name in archive.numbered("Profile", ".txt") {
        let profile = archive.text(&name)?;
        // The spelling is Rigaku's.
        let beside = name
            .replace("Profile", "MesurementConditions")
            .replace(".txt", ".xml");
        let document = archive.text(&beside)?;
        let root = Element::parse(&document)?;
        let value = |section, name| Some(root.find(section)?.child(name)?.text());
        let conditions = Conditions {
            sample: value("GeneralInformation", "SampleName"),
            axis: value("ScanInformation", "AxisName"),
            x_unit: value("ScanInformation", "PositionUnit"),
            y_unit: value("ScanInformation", "IntensityUnit"),
            points: value("ScanInformation", "DataCount"),
            radiation: value("XrayGenerator", "WaveType"),
            wavelengths: ["WavelengthKalpha1", "WavelengthKalpha2"]
                .map(|name| value("XrayGenerator", name)),
        };
        let rows: Vec<Line> = profile
            .lines()
            .filter(|line| !line.text.trim().is_empty())
            .collect();
        conditions.push(&profile, &rows, found)?;
    }
    Ok(())
}
