//! What is said of FIDs and of a trace.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use nmr_model::{Fid, Spectrum};
use serde::{Deserialize, Serialize};

use crate::{Fids, Origin, Traces};

const ZERO_FILLING: usize = 4;

/// One result.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Info {
    Fid(FidInfo),
    Trace(TraceInfo),
}

/// The FIDs of an input.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct FidInfo {
    pub input: String,
    pub kind: String,
    pub format: String,
    pub fids: usize,
    pub points: usize,
    pub sw_hz: f64,
    pub mhz: Option<f64>,
    pub nucleus: Option<String>,
    pub carrier_ppm: Option<f64>,
    pub group_delay_points: f64,
    pub dead_time_s: f64,
    pub tallest_ppm: Option<f64>,
    pub tallest_hz: Option<f64>,
    pub warnings: Vec<String>,
}

impl FidInfo {
    pub(super) fn new(input: &Fids, last: &Fid) -> Self {
        let points = input
            .file
            .as_ref()
            .map_or(last.samples().len(), |file| file.points);
        let axis = last.axis();
        let tallest_hz = Spectrum::new(last, ZERO_FILLING * points).tallest_hz();
        Self {
            input: input.name.display().to_string(),
            kind: "fid".to_owned(),
            format: input.format(),
            fids: input.fids.len(),
            points,
            sw_hz: last.sampling().sw_hz(),
            mhz: axis.map(|axis| axis.mhz()),
            nucleus: input.nucleus.clone(),
            carrier_ppm: axis.map(|axis| axis.carrier_ppm()),
            group_delay_points: input.group_delay_points(),
            dead_time_s: last.sampling().dead_time_s(),
            tallest_ppm: axis.zip(tallest_hz).map(|(axis, hz)| axis.ppm(hz)),
            tallest_hz,

            warnings: input.warnings(),
        }
    }
}

/// One trace.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct TraceInfo {
    #[serde(flatten)]
    pub origin: Origin,
    pub kind: String,
    pub points: usize,
    pub x_first: f64,
    pub x_last: f64,
    pub y_sum: f64,
    pub x_at_max: f64,
    pub warnings: Vec<String>,
}

impl TraceInfo {
    pub(super) fn new(traces: &Traces, index: usize, is_run: bool) -> Self {
        let (x, y) = (&traces.traces[index].x, &traces.traces[index].y);
        let top = (0..y.len()).fold(0, |top, i| if y[i] > y[top] { i } else { top });
        let origin = Origin::new(traces, index);
        Self {
            origin,
            kind: if is_run { "run" } else { "trace" }.to_owned(),
            points: x.len(),
            x_first: x[0],
            x_last: x[x.len() - 1],
            y_sum: y.iter().sum(),
            x_at_max: x[top],
            warnings: traces.warnings.clone(),
        }
    }
}
