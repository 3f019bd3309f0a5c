//! The maps of a grid: its amounts and derived values, the shifts and widths of its columns, and its signal.

use evospec_jobs::Layout;
use evospec_jobs::nmr::LineRecord;
use evospec_jobs::nmr::fit::FitRecord;
use report::Map;

use super::{Cell, Shown};

/// A peak has a place and a width only if its amount is this many times its error. Others are fitted to noise.
const CLEAR: f64 = 3.0;

/// What a map shows.
#[derive(Clone, Copy)]
pub(super) enum Quantity {
    /// One of the series' cells: an amount or a derived value.
    Cell(usize),
    /// That of a column, as measured: a common offset is not taken off, so that the map shows the field.
    Shift(usize),
    /// That of a column at half height.
    Width(usize),
    SignalToNoise,
}

/// A series whose FIDs are voxels.
pub(super) struct Grid<'a> {
    pub layout: &'a Layout,
    series: &'a Shown<'a>,
    records: &'a [FitRecord],
    headings: Vec<String>,
}

impl<'a> Grid<'a> {
    pub fn new(series: &'a Shown<'a>, records: &'a [FitRecord]) -> Option<Self> {
        let layout = records[series.rows[0]].layout.as_deref();
        Some(Self {
            layout: layout.filter(|layout| layout.is_grid())?,
            headings: series.headings(records),
            series,
            records,
        })
    }

    /// The `most` largest amounts, the derived values, and the shifts and widths of the `measured` largest columns.
    pub fn quantities(&self, most: usize, measured: usize) -> Vec<Quantity> {
        let (columns, largest) = (self.series.columns.len(), |most| {
            self.series.largest(self.records, most).into_iter()
        });
        let integrals = self.records[self.series.rows[0]].integrals.len();
        let lines = largest(measured + integrals).filter(|&c| c < columns);
        (largest(most).map(Quantity::Cell))
            .chain(lines.flat_map(|c| [Quantity::Shift(c), Quantity::Width(c)]))
            .chain([Quantity::SignalToNoise])
            .collect()
    }

    /// The name of what it is of, and what follows that in the name of a file.
    pub fn name(&self, quantity: Quantity) -> (&str, &'static str) {
        let has_ppm = self.records[self.series.rows[0]].mhz.is_some();
        match quantity {
            Quantity::Cell(c) => (&self.headings[c], ""),
            Quantity::Shift(c) if has_ppm => (&self.headings[c], "_shift_ppm"),
            Quantity::Shift(c) => (&self.headings[c], "_frequency_hz"),
            Quantity::Width(c) => (&self.headings[c], "_fwhm_hz"),
            Quantity::SignalToNoise => ("snr", ""),
        }
    }

    /// The values and the errors, for each FID of the input. NaN where there are none.
    pub fn values(&self, quantity: Quantity) -> [Vec<f64>; 2] {
        let mut maps = [0, 1].map(|_| vec![f64::NAN; self.layout.shape.iter().product()]);
        for record in self.series.rows.iter().map(|&k| &self.records[k]) {
            if let Some((value, sd)) = self.value(record, quantity) {
                (maps[0][record.index], maps[1][record.index]) = (value, sd.unwrap_or(f64::NAN));
            }
        }
        maps
    }

    fn value(&self, record: &FitRecord, quantity: Quantity) -> Cell {
        let column = |c: usize| {
            let name = Some(&self.series.columns[c].name);
            record.columns.iter().find(|own| own.name.as_ref() == name)
        };
        let is_clear = |own: &&LineRecord| {
            own.amplitude_sd
                .is_some_and(|sd| own.amplitude > CLEAR * sd)
        };
        match quantity {
            Quantity::Cell(c) if c >= self.series.columns.len() => self.series.cells(record)[c],
            Quantity::Cell(c) => column(c).map(|own| (own.amplitude, own.amplitude_sd)),
            Quantity::Shift(c) => {
                let own = column(c).filter(is_clear)?;
                Some(match own.shift_ppm.zip(record.reference_offset_ppm) {
                    Some((ppm, offset)) => (ppm + offset, own.shift_ppm_sd),
                    None => (
                        own.frequency_hz + record.reference_offset_hz,
                        own.frequency_hz_sd,
                    ),
                })
            }
            Quantity::Width(c) => {
                let own = column(c).filter(is_clear)?;
                Some((own.fwhm_hz?, own.fwhm_hz_sd))
            }
            Quantity::SignalToNoise => Some((record.snr?, None)),
        }
    }

    /// Only the colours of amounts start at zero.
    pub fn map(&self, quantity: Quantity) -> Map {
        let (first, name) = (&self.records[self.series.rows[0]], self.name(quantity).0);
        let (title, is_tight) = match quantity {
            Quantity::Cell(c) => (
                name.to_owned(),
                c + first.derived.len() >= self.headings.len(),
            ),
            Quantity::Shift(_) if first.mhz.is_some() => (format!("{name}: shift (ppm)"), true),
            Quantity::Shift(_) => (format!("{name}: frequency (Hz)"), true),
            Quantity::Width(_) => (format!("{name}: width (Hz)"), true),
            Quantity::SignalToNoise => ("signal-to-noise ratio".to_owned(), false),
        };
        let ([x, y, rest @ ..], [values, errors]) = (self.layout.shape, self.values(quantity));
        let map = Map::new(title, [x, y, rest.iter().product()], values).with_errors(errors);
        if is_tight { map.tight() } else { map }
    }
}
