//! `evospec info`: what each input holds.

mod fid;
mod trace;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use report::Figure;
use serde::{Deserialize, Serialize};
use signal_io::{Kind, TraceOptions};

use self::fid::FidInfo;
use self::trace::TraceInfo;
use crate::args::Common;
use crate::batch::{self, Batch, Failure, Status};
use crate::config;
use crate::fid_input::FidInput;
use crate::output::text::Text;
use crate::output::{self, CsvTable, Record, Room};

#[derive(Args)]
#[command(after_help = "Example:\n  evospec info experiments/*")]
pub struct Arguments {
    /// A file, or an NMR experiment's folder.
    #[arg(required_unless_present = "config", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    input: FidInput,
    #[command(flatten)]
    common: Common,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    input: FidInput,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Info {
    Fid(FidInfo),
    Trace(TraceInfo),
}

pub fn run(mut args: Arguments) -> Result<Status> {
    args.inputs = config::inputs::<Info>(args.inputs, args.common.config.as_deref())?;
    let common = &args.common;
    let file: Settings = config::load_or_default::<Info, _>(common.config.as_deref())?;
    let input = args.input.or(file.input);
    let folder = output::prepare::<Info>(common, &args.inputs)?;
    common.start_threads()?;
    let batch = batch::run(&args.inputs, common.quiet, |index, path, _| {
        describe(
            path,
            &input,
            Room::of(common).share(index, args.inputs.len()),
        )
    });
    output::deliver(common, folder.as_ref(), &Settings { input }, &batch)
}

fn describe(path: &Path, input: &FidInput, room: Room) -> Result<Batch<Info>, Failure> {
    let unreadable = |error: signal_io::Error| Failure::new(path, error.to_string());
    let kind = signal_io::identify(path).map_err(unreadable)?;
    // A bare table can be either, and --sw settles it.
    let fids = (kind == Kind::Fid || input.has_width()).then(|| input.read(path));
    if let Some(acquisition) = fids
        .filter(|fids| kind == Kind::Fid || fids.is_ok())
        .transpose()?
    {
        let info = Info::Fid(FidInfo::new(path, &acquisition, room));
        return Ok(Batch::new(vec![info], acquisition.sources));
    }
    let traces = signal_io::read_traces(path, &TraceOptions::default()).map_err(unreadable)?;
    let each = (0..traces.traces.len()).map(|index| {
        Info::Trace(TraceInfo::new(
            path,
            &traces,
            index,
            kind == Kind::Run,
            room.share(index, traces.traces.len()),
        ))
    });
    Ok(Batch::new(each.collect(), traces.sources))
}

impl Record for Info {
    const COMMAND: &'static str = "info";
    const TABLES: &'static [CsvTable] = &[CsvTable {
        file: "info.csv",
        rows: None,
        columns: "input kind format fids? points sw_hz? mhz? nucleus? carrier_ppm? group_delay_points? \
                  dead_time_s? tallest_ppm? tallest_hz? index? name? x_first? x_last? x_unit? y_unit? \
                  y_sum? x_at_max? warnings",
    }];

    fn label(&self) -> String {
        match self {
            Self::Fid(info) => info.input.clone(),
            Self::Trace(info) => info.origin.label(),
        }
    }

    fn figures(&self) -> &[Figure] {
        match self {
            Self::Fid(info) => &info.figures,
            Self::Trace(info) => &info.figures,
        }
    }

    fn warnings(&self) -> &[String] {
        match self {
            Self::Fid(info) => &info.warnings,
            Self::Trace(info) => &info.warnings,
        }
    }

    fn text(&self) -> Text {
        match self {
            Self::Fid(info) => info.text(),
            Self::Trace(info) => info.text(),
        }
    }
}
