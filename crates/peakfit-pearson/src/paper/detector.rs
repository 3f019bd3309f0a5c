//! The paper's two peak detectors.

use serde::{Deserialize, Serialize};

use super::derivatives::Derivatives;
use super::examples::training_set;
use super::network::Network;
use crate::prepare::Data;
use crate::scan::Scan;

/// An output of at least this means a peak.
const THRESHOLD: f64 = 0.7;
/// The window of the moving average in the paper's comparison of detectors.
const STUDY_POINTS: usize = 3;

/// How peaks are told from the first two derivatives of a scan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Detector {
    /// A 4-2-1 network on the signs and sign changes of both derivatives, trained from the seed on
    /// noiseless simulated profiles. A peak is a stretch in which its output is at least 0.7.
    #[default]
    Network,
    /// A peak is a minimum of the second derivative below zero. On each side it reaches to where that
    /// derivative stops rising or is no longer negative.
    SecondDerivative,
}

/// A peak that a detector proposes, in the units of the scan.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Detection {
    /// Its position.
    pub centre: f64,
    /// An estimate of the full width at half height. It is close to the distance between the points of
    /// inflection, and so too small for a peak that spans many points.
    pub width: f64,
    /// The smoothed scan at the centre, with the baseline and other peaks: an upper limit of the height.
    pub height: f64,
}

/// A detection, with how far its centre stands above the chord between its ends.
pub(super) struct Bulge {
    pub detection: Detection,
    pub rise: f64,
}

/// Every peak that `detector` sees after a moving average of three points, by rising centre.
///
/// This is the detection of de Weijer and others (1994), with nothing added. It looks at signs and not
/// at sizes, so noise gives many false peaks wherever the scan is nearly straight. A peak is missed if
/// its middle comes within five points of an end or a gap.
///
/// ```
/// use peakfit_pearson::{Detector, Scan, detect};
///
/// let x: Vec<f64> = (0..200).map(f64::from).collect();
/// let y: Vec<f64> = x.iter().map(|x| 1.0 / (1.0 + ((x - 80.0) / 10.0).powi(2))).collect();
/// let found = detect(&Scan::new(&x, &y)?, Detector::Network, 0);
/// assert!(found.len() == 1 && (found[0].centre - 80.0).abs() < 1.0);
/// # Ok::<(), peakfit_pearson::Error>(())
/// ```
pub fn detect(scan: &Scan, detector: Detector, seed: u64) -> Vec<Detection> {
    let data = Data {
        x: scan.x().to_vec(),
        y: scan.y().to_vec(),
        weights: vec![1.0; scan.x().len()],
    };
    let found = bulges(&data, detector, STUDY_POINTS, seed);
    found.into_iter().map(|bulge| bulge.detection).collect()
}

/// The detections after a moving average of `window` points, by rising centre.
pub(super) fn bulges(data: &Data, detector: Detector, window: usize, seed: u64) -> Vec<Bulge> {
    let network = (detector == Detector::Network).then(|| Network::trained(&training_set(), seed));
    let in_run = |run: std::ops::Range<usize>| {
        let curve = Derivatives::new(&data.x[run.clone()], &data.y[run], window);
        match &network {
            Some(network) => by_network(&curve, network),
            None => by_curvature(&curve),
        }
    };
    data.runs().into_iter().flat_map(in_run).collect()
}

fn by_network(curve: &Derivatives, network: &Network) -> Vec<Bulge> {
    let (mut found, mut last_outside) = (Vec::new(), None);
    for (i, pattern) in curve.patterns() {
        if network.output(&pattern) >= THRESHOLD {
            continue;
        }
        // The inputs do not tell no curvature from negative, so a straight stretch would pass.
        if let Some(first) = last_outside.replace(i)
            && curve.curvature[first + 1..i].iter().any(|&c| c < 0.0)
        {
            let centre = curve.x[first].midpoint(curve.x[i - 1]);
            found.extend(bulge(curve, first, i - 1, centre));
        }
    }
    found
}

fn by_curvature(curve: &Derivatives) -> Vec<Bulge> {
    let (c, end) = (&curve.curvature, curve.x.len().saturating_sub(1));
    let is_minimum = |&i: &usize| c[i] < 0.0 && c[i] < c[i - 1] && c[i] <= c[i + 1];
    let around = |i: usize| {
        let first = (1..i).rev().find(|&k| c[k] >= 0.0 || c[k - 1] < c[k]);
        let last = (i + 1..end).find(|&k| c[k] >= 0.0 || c[k + 1] < c[k]);
        bulge(curve, first.unwrap_or(0), last.unwrap_or(end), curve.x[i])
    };
    (1..end).filter(is_minimum).filter_map(around).collect()
}

/// `None` if the points from `first` to `last` have no width.
fn bulge(curve: &Derivatives, first: usize, last: usize, centre: f64) -> Option<Bulge> {
    let (x, y) = (&curve.x, &curve.y);
    let middle = first + x[first..last].partition_point(|&x| x < centre);
    let width = x[last] - x[first];
    let chord = y[first] + (y[last] - y[first]) * ((x[middle] - x[first]) / width);
    (width > 0.0).then_some(Bulge {
        detection: Detection {
            centre,
            width,
            height: y[middle],
        },
        rise: y[middle] - chord,
    })
}
