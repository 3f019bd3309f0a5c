//! An experiment's file, and the kinds of experiment that there are.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use report::Figure;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use toml::Value;

use super::limit::Limit;
use super::table::{Published, Table};
use super::trials::Trials;
use super::{alignment, nmr, peaks, sorting};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Experiment {
    /// The file's name without its ending.
    #[serde(skip)]
    pub name: String,
    #[serde(skip)]
    pub path: PathBuf,
    kind: Kind,
    /// Experiments run, and stand on the page, by rising place.
    #[serde(default)]
    place: u32,
    pub paper: String,
    pub title: String,
    /// What is done, in Markdown.
    pub protocol: String,
    /// Where the result differs from the paper's, and why.
    #[serde(default)]
    pub findings: String,
    pub seed: u64,
    pub trials: usize,
    /// The tables and figures that the manual's page leaves out.
    #[serde(default)]
    pub details: Vec<String>,
    /// Its keys depend on the kind.
    matrix: toml::Table,
    /// By the name of the table.
    #[serde(default)]
    published: BTreeMap<String, Published>,
    #[serde(default)]
    pub limits: Vec<Limit>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    NmrErrors,
    NmrRetrieval,
    NmrSpectra,
    NmrObjective,
    NmrShapes,
    NmrMultiplets,
    SortTable,
    SortRealizations,
    PeakDetectors,
    PeakDuplicates,
    PeakSeries,
    PeakCost,
    PeakErrors,
    PeakChromatograms,
    AlignDistortions,
    AlignPlan,
    AlignCategories,
}

/// What the trials of an experiment gave.
#[derive(Default)]
pub struct Outcome {
    pub tables: Vec<Table>,
    /// Each with a name that is unique in the experiment.
    pub figures: Vec<(String, Figure)>,
}

impl From<Vec<Table>> for Outcome {
    fn from(tables: Vec<Table>) -> Self {
        Self {
            tables,
            figures: Vec::new(),
        }
    }
}

impl Experiment {
    /// The experiments that `names` ask for, or all in `folder`.
    pub fn select(folder: &Path, names: &[String], quick: bool) -> Result<Vec<Self>> {
        let mut known = Vec::new();
        for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
            known.push(entry?.path());
        }
        known.retain(|path| is_toml(path));
        let mut paths = Vec::new();
        for name in names {
            let is_meant =
                |path: &&PathBuf| format!("{}-", stem(path)).starts_with(&format!("{name}-"));
            if is_toml(Path::new(name)) {
                paths.push(name.into());
            } else if known.iter().any(|path| is_meant(&path)) {
                paths.extend(known.iter().filter(is_meant).cloned());
            } else {
                bail!("no experiment is called `{name}`; --list names them");
            }
        }
        if names.is_empty() {
            paths = known;
        }
        paths.sort();
        paths.dedup();
        let load = |path: &PathBuf| {
            Self::load(path, quick).with_context(|| format!("in {}", path.display()))
        };
        let mut experiments: Vec<Self> = paths.iter().map(load).collect::<Result<_>>()?;
        experiments.sort_by_key(|experiment| experiment.place);
        Ok(experiments)
    }

    fn load(path: &Path, quick: bool) -> Result<Self> {
        let mut file: toml::Table = fs::read_to_string(path)?.parse()?;
        match file.remove("quick") {
            Some(Value::Table(changes)) if quick => overlay(&mut file, &changes),
            Some(Value::Table(_)) | None => {}
            Some(_) => bail!("`quick` must be a table"),
        }
        let experiment: Self = file.try_into()?;
        ensure!(experiment.trials > 0, "`trials` must be one or more");
        Ok(Self {
            name: stem(path),
            path: path.into(),
            ..experiment
        })
    }

    pub fn run(&self) -> Result<Outcome> {
        let mut outcome = match self.kind {
            Kind::NmrErrors => self.with(nmr::errors::run),
            Kind::NmrRetrieval => self.with(nmr::retrieval::run),
            Kind::NmrSpectra => self.with(nmr::spectra::run),
            Kind::NmrObjective => self.with(nmr::objective::run),
            Kind::NmrShapes => self.with(nmr::shapes::run),
            Kind::NmrMultiplets => self.with(nmr::multiplets::run),
            Kind::SortTable => self.with(sorting::table),
            Kind::SortRealizations => self.with(sorting::realizations),
            Kind::PeakDetectors => self.with(peaks::detectors::run),
            Kind::PeakDuplicates => self.with(peaks::yarns::duplicates),
            Kind::PeakSeries => self.with(peaks::yarns::series),
            Kind::PeakCost => self.with(peaks::cost::run),
            Kind::PeakErrors => self.with(peaks::errors::run),
            Kind::PeakChromatograms => self.with(peaks::whole::run),
            Kind::AlignDistortions => self.with(alignment::known::distortions),
            Kind::AlignPlan => self.with(alignment::known::plan),
            Kind::AlignCategories => self.with(alignment::categories::run),
        }?;
        for table in &mut outcome.tables {
            if let Some(published) = self.published.get(&table.name) {
                table.set_published(published)?;
            }
        }
        Ok(outcome)
    }

    fn with<M: DeserializeOwned>(
        &self,
        kind: fn(&M, Trials) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let trials = Trials {
            seed: self.seed,
            count: self.trials,
        };
        kind(
            &self.matrix.clone().try_into().context("in `matrix`")?,
            trials,
        )
    }
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "toml")
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

/// Replaces values by those of `changes`, going down into tables.
fn overlay(table: &mut toml::Table, changes: &toml::Table) {
    for (key, change) in changes {
        match (table.get_mut(key), change) {
            (Some(Value::Table(inner)), Value::Table(changes)) => overlay(inner, changes),
            _ => drop(table.insert(key.clone(), change.clone())),
        }
    }
}

/// A library's `settings` with some of their keys replaced.
pub fn changed<T: Serialize + DeserializeOwned>(settings: T, changes: &toml::Table) -> Result<T> {
    let mut table = toml::Table::try_from(settings)?;
    table.extend(changes.clone());
    table.try_into().context("in `settings`")
}
