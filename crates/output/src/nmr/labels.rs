//! The signals of a fit on its spectrum: their labels, and a vertical scale on which most can be seen.

use evospec_jobs::nmr::signals::{Kind, SignalRecord};
use nmr_model::Spectrum;
use report::{Figure, Label};

use super::figures::Phased;
use super::signals::position;

/// A signal is cut if it is this many times as tall as the sample's median one. That one then
/// keeps a fifth of the height, and the singlet of an ethyl ester is still whole.
const TALLEST_OVER_MEDIAN: f64 = 5.0;
/// Above the tallest signal that is whole.
const HEADROOM: f64 = 1.1;
/// A signal is shown with this many line widths on each side, by which a Lorentzian has fallen to 1 %.
const MARGIN_WIDTHS: f64 = 5.0;

/// The range in Hz that shows `signal` with its feet.
pub fn surroundings_hz(signal: &SignalRecord) -> (f64, f64) {
    let margin = MARGIN_WIDTHS * signal.fwhm_hz.abs();
    (signal.to_hz - margin, signal.from_hz + margin)
}

/// `figure` with a label for each signal, whose key is its place in `signals`.
pub fn labelled(
    figure: Figure,
    signals: &[SignalRecord],
    phased: &Phased,
    data: &Spectrum,
) -> Figure {
    let heights = phased.heights(data);
    let top = |signal: &SignalRecord| {
        let place = |hz: f64| data.frequency_hz.partition_point(|&other| other < hz);
        let half = 0.5 * signal.fwhm_hz.abs();
        let own = place(signal.to_hz - half).saturating_sub(1)..=place(signal.from_hz + half);
        let own = own.filter_map(|k| heights.get(k).copied());
        own.max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(0.0)
    };
    let tops: Vec<f64> = signals.iter().map(top).collect();
    let mut order: Vec<usize> = (0..signals.len()).collect();
    order.sort_by(|&a, &b| signals[b].amplitude.total_cmp(&signals[a].amplitude));
    order.sort_by_key(|&k| {
        (
            signals[k].kind != Kind::Sample,
            signals[k].kind == Kind::Minor,
        )
    });
    let label = |k: usize| {
        let (signal, (low, high)) = (&signals[k], surroundings_hz(&signals[k]));
        Label::new(phased.x(signal.frequency_hz), tops[k], text(signal))
            .quiet(signal.kind != Kind::Sample)
            .zoom(k, phased.x(low), phased.x(high))
    };
    let figure = order.into_iter().map(label).fold(figure, Figure::label);
    let own = signals
        .iter()
        .zip(&tops)
        .filter(|(s, _)| s.kind == Kind::Sample);
    match ceiling(own.map(|(_, top)| top.abs()).collect()) {
        Some(ceiling) if tops.iter().any(|top| top.abs() > ceiling) => figure.ceiling(ceiling),
        _ => figure,
    }
}

fn ceiling(mut heights: Vec<f64>) -> Option<f64> {
    heights.sort_by(f64::total_cmp);
    let most = TALLEST_OVER_MEDIAN * heights.get(heights.len().checked_sub(1)? / 2)?;
    Some(HEADROOM * heights.iter().rfind(|&&height| height <= most)?)
}

fn text(signal: &SignalRecord) -> String {
    let (place, pattern) = (position(signal).0, &signal.multiplicity);
    match (signal.kind, signal.nuclei) {
        (Kind::Solvent, _) => format!("{place} solvent"),
        (Kind::Water, _) => format!("{place} water"),
        (Kind::Reference, _) => format!("{place} reference"),
        (Kind::Minor, _) => format!("{place} minor"),
        (_, Some(nuclei)) => format!("{place} {pattern}, {nuclei:.2}"),
        (_, None) => format!("{place} {pattern}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_towers_over_the_median_signal_is_cut() {
        assert_eq!(
            ceiling(vec![40.0, 1.0, 2.0, 1.5, 0.1]),
            Some(HEADROOM * 2.0)
        );
        assert_eq!(ceiling(vec![3.0, 1.5, 0.75]), Some(HEADROOM * 3.0));
        assert_eq!(ceiling(Vec::new()), None);
    }
}
