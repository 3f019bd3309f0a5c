//! What `evospec info` says of FIDs.

use std::path::Path;

use nmr_model::Spectrum;
use report::Figure;
use serde::Serialize;
use signal_io::Acquisition;

use crate::nmr::figures;
use crate::output::Room;
use crate::output::number::significant;
use crate::output::text;
use crate::output::text::Text;

const ZERO_FILLING: usize = 4;

#[derive(Serialize)]
pub struct FidInfo {
    pub input: String,
    kind: &'static str,
    format: String,
    fids: usize,
    points: usize,
    sw_hz: f64,
    mhz: Option<f64>,
    nucleus: Option<String>,
    carrier_ppm: Option<f64>,
    group_delay_points: f64,
    dead_time_s: f64,
    tallest_ppm: Option<f64>,
    tallest_hz: Option<f64>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub figures: Vec<Figure>,
}

impl FidInfo {
    pub fn new(path: &Path, acquisition: &Acquisition, room: Room) -> Self {
        let last = acquisition.fids.last().expect("an acquisition has a FID");
        let axis = last.axis();
        let tallest_hz = Spectrum::new(last, ZERO_FILLING * acquisition.points).tallest_hz();
        Self {
            input: path.display().to_string(),
            kind: "fid",
            format: acquisition.format.to_string(),
            fids: acquisition.fids.len(),
            points: acquisition.points,
            sw_hz: last.sampling().sw_hz(),
            mhz: axis.map(|axis| axis.mhz()),
            nucleus: acquisition.nucleus.clone(),
            carrier_ppm: axis.map(|axis| axis.carrier_ppm()),
            group_delay_points: acquisition.group_delay_points,
            dead_time_s: last.sampling().dead_time_s(),
            tallest_ppm: axis.zip(tallest_hz).map(|(axis, hz)| axis.ppm(hz)),
            tallest_hz,
            figures: room.draw(|points| figures::of_fids(&[("last FID", last)], points)),
            warnings: acquisition.warnings.clone(),
        }
    }

    pub fn text(&self) -> Text {
        let quantity = |x: f64, digits, unit: &str| format!("{} {unit}", significant(x, digits));
        let ppm = |x: f64| format!("{x:.4} ppm");
        let known = |text: Option<String>| text.unwrap_or_else(|| "unknown".to_owned());
        let fids = text::counted(self.fids, "FID");
        let points = text::counted(self.points, "complex point");
        let tallest_hz = self.tallest_hz.map(|hz| quantity(hz, 6, "Hz"));
        let tallest = self.tallest_ppm.map(ppm).or(tallest_hz);
        text::facts(&[
            ("format", self.format.clone()),
            ("size", format!("{fids} of {points}")),
            ("nucleus", known(self.nucleus.clone())),
            (
                "spectrometer",
                known(self.mhz.map(|x| quantity(x, 9, "MHz"))),
            ),
            ("spectral width", quantity(self.sw_hz, 7, "Hz")),
            ("carrier", known(self.carrier_ppm.map(ppm))),
            (
                "group delay",
                quantity(self.group_delay_points, 6, "points"),
            ),
            ("dead time", quantity(self.dead_time_s, 4, "s")),
            ("tallest peak", tallest.unwrap_or_else(|| "none".to_owned())),
        ])
    }
}
