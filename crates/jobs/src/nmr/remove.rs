//! FIDs without the lines of a range, such as water or lipid.

use std::num::NonZeroUsize;
use std::path::Path;

use nmr_estimators::remove_monitored;
use nmr_model::Fid;
use serde::{Deserialize, Serialize};

use super::Window;
use crate::batch::Batch;
use crate::context::Order;
use crate::error::{Explain, Message, Result};
use crate::settings::{choice, settings};
use crate::shared::counted;
use crate::{Checked, Context, Error, FidInput, Fids, Input, Job, Outcome, Place, config};

choice! {
    /// The format of the files that hold the cleaned FIDs.
    Format {
        Nifti = "nifti",
        Text = "text",
    }
}

settings! {
    /// What is removed.
    Settings {
        /// The ranges to remove.
        pub region: Vec<Window>,
        /// How many lines HSVD spends on the whole FID. Default: 32.
        pub lines: Option<NonZeroUsize>,
        /// What to write. Default: nifti if the nucleus and the spectrometer frequency are known.
        pub format: Option<Format>,
        /// Leave the fields that may identify a patient out of NIfTI-MRS.
        pub anonymise: Option<bool>,
        /// What overrides the input's own values.
        pub input: FidInput,
    }
}

impl Job for Settings {
    const COMMAND: &'static str = "nmr remove";
    type Record = RemovalRecord;
    type Summary = ();
}

impl Settings {
    /// Completes these settings with those of the file `config` and the defaults, and checks them.
    pub fn resolve(self, config: Option<&Path>) -> Result<Checked<Self>> {
        let all = self.completed(config::load(config)?);
        match all.region.is_empty() {
            true => Err(Error::settings("{region} is required: the range to remove")),
            false => Ok(Checked(all)),
        }
    }
}

/// What was removed from one input.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "docs/command.md describes the JSON")]
pub struct RemovalRecord {
    pub input: String,
    pub files: Vec<String>,
    pub removed: Vec<Removed>,
    pub warnings: Vec<String>,
}

/// What was removed from one FID.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "docs/command.md describes the JSON")]
pub struct Removed {
    pub index: usize,
    pub lines: usize,
    pub energy_share: f64,
}

/// The data behind a result.
#[non_exhaustive]
pub struct View<'a> {
    /// Where it is in the batch.
    pub place: Place,
    /// As it was read.
    pub input: &'a Fids,
    /// What is left of each of its FIDs.
    pub cleaned: &'a [Fid],
}

/// Cleans the FIDs of each input, and returns what `hook` makes of them.
pub fn run_with<T: Send>(
    settings: &Checked<Settings>,
    inputs: &[Input],
    context: &Context,
    hook: impl Fn(&mut RemovalRecord, View<'_>) -> Result<T> + Sync,
) -> Result<(Outcome<Settings>, Vec<T>)> {
    let job = |place: Place, input: &Input, context: &Context| {
        let input = &input.fids(&settings.input)?;
        let name = input.name.display();
        let task = |(index, fid), context: &Context| clean(settings, index, fid, context);
        let each = context.each(input.fids.iter().enumerate(), Order::Parallel, task)?;
        let (removed, fids): (Vec<Removed>, Vec<Fid>) =
            each.into_iter().collect::<Result<_>>().at(&name)?;
        let mut warnings = input.warnings();
        if let count @ 1.. = removed.iter().filter(|removed| removed.lines == 0).count() {
            let fids = counted(count, "FID");
            warnings.push(format!("no line lies in the range in {fids}"));
        }
        let identifying = input.file.iter().flat_map(|file| file.identifying_fields());
        let identifying = Vec::from_iter(identifying).join(", ");
        let is_kept = settings.anonymise != Some(true) && settings.format != Some(Format::Text);
        if is_kept && !identifying.is_empty() {
            let note =
                format!("the header keeps fields that may identify the patient ({identifying})");
            let note = Message::from(note).and("; {anonymise} leaves them out");
            warnings.push(note.worded(context.wording));
        }
        let mut record = RemovalRecord {
            input: name.to_string(),
            files: Vec::new(),
            removed,
            warnings,
        };
        let view = View {
            place,
            input,
            cleaned: &fids,
        };
        let made = hook(&mut record, view).at(&name)?;
        Ok(Batch::new(vec![(record, made)], input.sources()))
    };
    let inputs = inputs.iter().map(Input::named);
    Ok(Batch::run(inputs, Order::Parallel, context, job)?.finish(settings))
}

fn clean(
    settings: &Settings,
    index: usize,
    fid: &Fid,
    context: &Context,
) -> Result<(Removed, Fid)> {
    let (axis, most) = (fid.axis(), settings.lines.map(usize::from));
    let bands = Vec::from_iter(settings.region.iter().map(|band| band.range(axis)));
    let removal = remove_monitored(fid, &bands, most, &context.monitor);
    let removal = removal.map_err(Error::of_fit(fid))?;
    let energy = |fid: &Fid| fid.samples().iter().map(|x| x.norm_sqr()).sum::<f64>();
    let lines = removal.lines.len();
    let energy_share = match lines {
        0 => 0.0,
        _ => 1.0 - energy(&removal.fid) / energy(fid),
    };
    let removed = Removed {
        index,
        lines,
        energy_share,
    };
    Ok((removed, removal.fid))
}
