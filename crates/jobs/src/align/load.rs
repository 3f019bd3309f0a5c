//! Reading each run with the channels of the base.

use chrom_align::{Anchor, Ion, IonPicker, IonTraces, Run};
use signal_io::{Kind, MassScan, Polarity, TraceOptions};

use super::settings::Settings;
use super::source::Source;
use crate::compounds::Channel;
use crate::error::{Explain, Result, ensure, invalid};
use crate::shared::{counted, seconds};
use crate::values::Positive;
use crate::{Context, Error, Message, Trace};

pub struct Loaded {
    pub run: Run,
    pub format: String,
    pub x_unit: Option<String>,
    /// What its own times were multiplied by, to be in the base's unit.
    pub factor: f64,
    /// Of its channels. Empty for mass spectra.
    pub names: Vec<Option<String>>,
    pub warnings: Vec<String>,
}

pub struct Base {
    pub loaded: Loaded,
    /// The channel that `ep.reference` names.
    pub reference: Option<usize>,
    /// `None` unless the runs are mass spectra.
    spectra: Option<Spectra>,
}

struct Spectra {
    /// The internal standards come first.
    ions: Vec<Ion>,
    standards: usize,
    polarity: Option<Polarity>,
}

fn has_spectra(source: &Source) -> Result<bool> {
    Ok(source.column.is_none() && source.input.kind()? == Kind::Run)
}

fn is_of(polarity: Option<Polarity>, scan: &MassScan) -> bool {
    scan.polarity
        .zip(polarity)
        .is_none_or(|(own, wanted)| own == wanted)
}

impl Loaded {
    /// With whatever channels are cheapest to read.
    pub fn total(source: &Source, settings: &Settings) -> Result<Self> {
        match has_spectra(source)? {
            true => Self::of_spectra(source, &[], settings.polarity()),
            false => Self::of_traces(source, None),
        }
    }

    fn of_spectra(source: &Source, ions: &[Ion], polarity: Option<Polarity>) -> Result<Self> {
        let mut traces = IonTraces::new(ions);
        let (format, warnings) = source.input.scans(|scan| {
            if is_of(polarity, scan) {
                traces.add(scan.time_s, &scan.mz, &scan.intensity);
            }
        })?;
        let which = polarity.map_or(String::new(), |polarity| {
            format!("{polarity:?} ").to_lowercase()
        });
        let run = traces
            .finish()
            .at(format!("{}: its {which}MS1 scans", source.label()))?;
        Ok(Self {
            run,
            format,
            x_unit: Some("s".to_owned()),
            factor: 1.0,
            names: Vec::new(),
            warnings,
        })
    }

    fn of_traces(source: &Source, base: Option<&Self>) -> Result<Self> {
        let file;
        let (file, own) = match &source.column {
            Some((table, k)) => (*table, &table.traces[*k..=*k]),
            None => {
                file = source.input.traces(&TraceOptions::default())?;
                (&*file, &file.traces[..])
            }
        };
        let (mut warnings, x_unit) = (file.warnings.clone(), own[0].x_unit.clone());
        let chosen = match base {
            Some(base) => same_channels(own, &base.names, &mut warnings).at(source.label())?,
            None => own.iter().map(Some).collect(),
        };
        let units =
            seconds(x_unit.as_deref()).zip(base.and_then(|base| seconds(base.x_unit.as_deref())));
        let factor = units.map_or(1.0, |(own, base)| own / base);
        if factor != 1.0 {
            warnings.push("its times were converted to the base's unit".to_owned());
        }
        let column = |trace: &Option<&Trace>| match trace {
            Some(trace) => (
                trace.x.iter().map(|x| x * factor).collect(),
                trace.y.clone(),
            ),
            None => (
                own[0].x.iter().map(|x| x * factor).collect(),
                vec![0.0; own[0].x.len()],
            ),
        };
        let columns: Vec<(Vec<f64>, Vec<f64>)> = chosen.iter().map(column).collect();
        let run = Run::from_traces(
            &columns
                .iter()
                .map(|(x, y)| (&x[..], &y[..]))
                .collect::<Vec<_>>(),
        );
        Ok(Self {
            run: run.at(source.label())?,
            format: file.format.clone(),
            x_unit: base
                .filter(|_| factor != 1.0)
                .map_or(x_unit, |base| base.x_unit.clone()),
            factor,
            names: chosen
                .iter()
                .map(|trace| trace.and_then(|trace| trace.name.clone()))
                .collect(),
            warnings,
        })
    }
}

/// The traces that go with the base's channels: by name, or in order if the names say nothing.
fn same_channels<'a>(
    own: &'a [Trace],
    names: &[Option<String>],
    warnings: &mut Vec<String>,
) -> Result<Vec<Option<&'a Trace>>> {
    let by_name: Vec<_> = names
        .iter()
        .map(|name| {
            own.iter()
                .find(|trace| name.is_some() && trace.name == *name)
        })
        .collect();
    let missing = by_name.iter().filter(|trace| trace.is_none()).count();
    if own.len() == names.len()
        && (missing == names.len() || own.iter().map(|trace| &trace.name).eq(names))
    {
        return Ok(own.iter().map(Some).collect());
    }
    ensure!(
        missing < names.len(),
        "it has {}, and none is named like one of the base's {}",
        counted(own.len(), "channel"),
        names.len()
    );
    if missing > 0 {
        warnings.push(format!(
            "it lacks {} of the base",
            counted(missing, "channel")
        ));
    }
    Ok(by_name)
}

impl Base {
    pub fn new(source: &Source, settings: &Settings, context: &Context) -> Result<Self> {
        if !has_spectra(source)? {
            if !settings.anchor_mz.is_empty() {
                return Err(
                    Error::Input("{anchor_mz} needs mass spectra".into()).at(source.label())
                );
            }
            let loaded = Loaded::of_traces(source, None)?;
            let named = |name: &str| {
                (loaded
                    .names
                    .iter()
                    .position(|own| own.as_deref() == Some(name)))
                .ok_or_else(|| invalid!("{}: no channel is called {name:?}", source.label()))
            };
            return Ok(Self {
                reference: settings.ep.reference.as_deref().map(named).transpose()?,
                loaded,
                spectra: None,
            });
        }
        // For each polarity: its picker, and how many scans say that they have it.
        let mut sides = [Polarity::Positive, Polarity::Negative]
            .map(|polarity| (polarity, IonPicker::default(), 0));
        source.input.scans(|scan| {
            let side = &mut sides
                [usize::from(scan.polarity.or(settings.polarity()) == Some(Polarity::Negative))];
            side.1.add(&scan.mz, &scan.intensity);
            side.2 += usize::from(scan.polarity.is_some());
        })?;
        // Switching runs have about as many of each, and should not depend on which came last.
        let commoner = if 2 * sides[1].2 > 3 * sides[0].2 {
            Polarity::Negative
        } else {
            Polarity::Positive
        };
        let (side, picker, labelled) =
            &sides[usize::from(settings.polarity().unwrap_or(commoner) == Polarity::Negative)];
        let polarity = settings.polarity().or((*labelled > 0).then_some(*side));
        let mut ions: Vec<Ion> = settings
            .anchor_mz
            .iter()
            .map(|&mz| picker.ion(mz.into()))
            .collect();
        let overlap = |a: &Ion, b: &Ion| (a.mz - b.mz).abs() < a.tolerance + b.tolerance;
        let mut reference = None;
        if let Some(text) = settings.ep.reference.as_deref() {
            let Ok(mz) = text.parse::<Positive>() else {
                let cause =
                    Message::key("ep.reference").and(format!(" must be an m/z, not {text:?}"));
                return Err(Error::Input(cause).at(source.label()));
            };
            let ion = picker.ion(mz.into());
            reference = ions.iter().position(|other| *other == ion).or_else(|| {
                ions.push(ion);
                Some(ions.len() - 1)
            });
        }
        let mut picked = picker.ions(settings.ions());
        // The bands sum the channels, so none may be there twice.
        picked.retain(|ion| !(settings.is_ep() && ions.iter().any(|given| overlap(ion, given))));
        ions.extend(picked);
        context.check()?;
        let mut loaded = Loaded::of_spectra(source, &ions, polarity)?;
        if settings.polarity().is_none() && sides.iter().all(|side| side.2 > 0) {
            let used = format!("both polarities are present, and the {side:?} one is used");
            let warning = Message::from(used.to_lowercase()).and("; see {polarity}");
            loaded.warnings.push(warning.worded(context.wording));
        }
        Ok(Self {
            loaded,
            reference,
            spectra: Some(Spectra {
                ions,
                standards: settings.anchor_mz.len(),
                polarity,
            }),
        })
    }

    pub fn load(&self, source: &Source) -> Result<Loaded> {
        let Some(spectra) = &self.spectra else {
            return Loaded::of_traces(source, Some(&self.loaded));
        };
        ensure!(
            has_spectra(source)?,
            "{}: the base has mass spectra, and this run has none",
            source.label()
        );
        Loaded::of_spectra(source, &spectra.ions, spectra.polarity)
    }

    /// What each channel is. An ion that was picked is `None` if it was also asked for.
    pub fn channels(&self) -> Vec<Option<Channel>> {
        let Some(Spectra { ions, .. }) = &self.spectra else {
            let names = &self.loaded.names;
            let named = |name: &Option<String>| {
                let channel = Channel::named(name.as_deref());
                Some(if names.len() > 1 {
                    channel
                } else {
                    channel.alone()
                })
            };
            return names.iter().map(named).collect();
        };
        let own = |(k, ion): (usize, &Ion)| {
            let is_same = |earlier: &Ion| (earlier.mz - ion.mz).abs() < ion.tolerance;
            (!ions[..k].iter().any(is_same)).then(|| Channel::ion(ion.mz, ion.tolerance))
        };
        let total = ions.is_empty().then(|| Some(Channel::default()));
        ions.iter().enumerate().map(own).chain(total).collect()
    }

    /// The apexes of the internal standards in `loaded` and in the base.
    pub fn standards(&self, loaded: &Loaded, warnings: &mut Vec<String>) -> Vec<Anchor> {
        let ions = self
            .spectra
            .iter()
            .flat_map(|spectra| &spectra.ions[..spectra.standards]);
        let anchor = |(channel, ion): (usize, &Ion)| {
            let apex = loaded.run.apex(channel);
            warnings.extend(
                apex.is_none()
                    .then(|| format!("the standard at m/z {} has no peak", ion.mz)),
            );
            Some(Anchor::new(apex?, self.loaded.run.apex(channel)?))
        };
        ions.enumerate().filter_map(anchor).collect()
    }
}
