//! The result of decomposing one trace, as JSON and CSV give it.

use std::io::{self, Write};

use peakfit_pearson::{BaselinePiece, Estimate, Fit, Peak, Scan};
use report::Figure;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::choices::Baseline;
use crate::origin::Origin;
use crate::output::text::Text;
use crate::output::{CsvTable, Record, write_stretches};

#[derive(Serialize)]
pub struct PeaksRecord {
    #[serde(flatten)]
    pub origin: Origin,
    points: usize,
    rss: f64,
    chi_square: Option<f64>,
    noise_sd: f64,
    pub wavelength_angstrom: Option<f64>,
    peaks: Vec<Map<String, Value>>,
    baseline: Value,
    pub curves_file: Option<String>,
    warnings: Vec<String>,
    #[serde(skip)]
    pub scan: Scan,
    #[serde(skip)]
    pub fit: Fit,
    #[serde(skip)]
    pub figures: Vec<Figure>,
}

/// Adds each as `name` and `name_sd`.
fn insert<const N: usize>(
    object: &mut Map<String, Value>,
    estimates: [(&str, Option<Estimate>); N],
) {
    for (name, estimate) in estimates {
        object.insert(name.to_owned(), estimate.map(|e| e.value).into());
        object.insert(format!("{name}_sd"), estimate.and_then(|e| e.sd).into());
    }
}

fn peak(peak: &Peak) -> Map<String, Value> {
    let mut object = Map::from_iter([("name".to_owned(), peak.name.clone().into())]);
    insert(
        &mut object,
        [
            ("centre", Some(peak.centre)),
            ("height", Some(peak.height)),
            ("fwhm", Some(peak.fwhm)),
            ("m", peak.m),
            ("m_upper", peak.m_upper),
            ("asymmetry", peak.asymmetry),
            ("eta", peak.eta),
            ("area", Some(peak.area)),
            ("area_share", Some(peak.area_share)),
            ("d_spacing_angstrom", peak.d_spacing_angstrom),
            ("scherrer_size_nm", peak.scherrer_size_nm),
        ],
    );
    object.insert(
        "flags".to_owned(),
        peak.flags.iter().map(ToString::to_string).collect(),
    );
    object
}

/// As `--baseline` would name it.
fn kind(piece: &BaselinePiece) -> String {
    let baseline = match (piece.rate, piece.coefficients.len()) {
        (Some(_), _) => peakfit_pearson::Baseline::Exponential,
        (None, 0) => peakfit_pearson::Baseline::None,
        (None, terms) => peakfit_pearson::Baseline::Polynomial(terms - 1),
    };
    Baseline(baseline).to_string()
}

pub fn baseline_kind(fit: &Fit) -> String {
    match &fit.baseline[..] {
        [only] => kind(only),
        _ => "piecewise".to_owned(),
    }
}

fn piece(piece: &BaselinePiece) -> Map<String, Value> {
    let (values, errors): (Vec<f64>, Vec<Option<f64>>) =
        piece.coefficients.iter().map(|c| (c.value, c.sd)).unzip();
    let fields = [
        ("kind", json!(kind(piece))),
        ("from", json!(piece.from)),
        ("to", json!(piece.to)),
        ("origin", json!(piece.origin)),
        ("coefficients", json!(values)),
        ("coefficients_sd", json!(errors)),
    ];
    let mut object = fields
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value))
        .collect();
    insert(
        &mut object,
        [("amplitude", piece.amplitude), ("rate", piece.rate)],
    );
    object
}

impl PeaksRecord {
    pub fn new(
        origin: Origin,
        scan: Scan,
        fit: Fit,
        settings: &peakfit_pearson::Settings,
        mut warnings: Vec<String>,
    ) -> Self {
        warnings.extend(fit.warnings.iter().map(ToString::to_string));
        let pieces: Vec<_> = fit.baseline.iter().map(piece).collect();
        Self {
            origin,
            points: scan.x().len(),
            rss: fit.rss,
            chi_square: fit.chi_square,
            noise_sd: fit.noise_sd,
            wavelength_angstrom: settings.wavelength_angstrom,
            peaks: fit.peaks.iter().map(peak).collect(),
            baseline: json!({"kind": baseline_kind(&fit), "pieces": pieces}),
            curves_file: None,
            warnings,
            scan,
            fit,
            figures: Vec::new(),
        }
    }

    /// What the user knows peak `k` by.
    pub fn peak_name(&self, k: usize) -> String {
        self.fit.peaks[k]
            .name
            .clone()
            .unwrap_or_else(|| format!("peak_{}", k + 1))
    }

    /// The points within 40 widths of a peak.
    pub fn near(&self, peak: &peakfit_pearson::Peak) -> std::ops::Range<usize> {
        let end = |widths: f64| {
            self.scan
                .x()
                .partition_point(|&x| x < peak.centre.value + widths * peak.fwhm.value)
        };
        end(-40.0)..end(40.0)
    }

    pub fn write_curves(&self, out: &mut dyn Write) -> io::Result<()> {
        /// Beyond this many points × peaks, a peak's column is filled only near it.
        const MOST_CELLS: usize = 1 << 20;
        let (x, y) = (self.scan.x(), self.scan.y());
        let model = self.fit.curve(x);
        let residual: Vec<f64> = y.iter().zip(&model).map(|(y, model)| y - model).collect();
        let baseline: Vec<f64> = x.iter().map(|&x| self.fit.baseline_at(x)).collect();
        let peaks: Vec<_> = self
            .fit
            .peaks
            .iter()
            .enumerate()
            .map(|(k, peak)| {
                let rows = if x.len() * self.fit.peaks.len() > MOST_CELLS {
                    self.near(peak)
                } else {
                    0..x.len()
                };
                (self.peak_name(k), rows.start, peak.curve(&x[rows]))
            })
            .collect();
        let mut columns = vec![
            ("x", 0, x),
            ("y", 0, y),
            ("model", 0, &model),
            ("residual", 0, &residual),
            ("baseline", 0, &baseline),
        ];
        columns.extend(
            peaks
                .iter()
                .map(|(name, first, curve)| (name.as_str(), *first, curve.as_slice())),
        );
        write_stretches(out, &columns)
    }
}

impl Record for PeaksRecord {
    const COMMAND: &'static str = "peaks fit";
    const TABLES: &'static [CsvTable] = &[
        CsvTable {
            file: "fits.csv",
            rows: None,
            columns: "input index name format x_unit y_unit points rss chi_square noise_sd \
                      wavelength_angstrom baseline.kind curves_file warnings",
        },
        CsvTable {
            file: "peaks.csv",
            rows: Some("peaks"),
            columns: "input index name centre centre_sd height height_sd fwhm fwhm_sd m m_sd \
                      m_upper m_upper_sd asymmetry asymmetry_sd eta eta_sd area area_sd \
                      area_share area_share_sd d_spacing_angstrom d_spacing_angstrom_sd \
                      scherrer_size_nm scherrer_size_nm_sd flags",
        },
    ];

    fn label(&self) -> String {
        self.origin.label()
    }

    fn figures(&self) -> &[Figure] {
        &self.figures
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        super::text::describe(self)
    }
}
