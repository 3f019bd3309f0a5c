//! Does what `evospec nmr fit FID --out FOLDER` does.

use evospec_output::evospec_jobs::{Context, Input, nmr};
use evospec_output::{Destination, nmr_fit};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut paths = std::env::args_os().skip(1);
    let input = Input::from(&paths.next().ok_or("give FID FOLDER")?);
    let mut destination = Destination::default();
    destination.out = paths.next().map(Into::into);
    let settings = nmr::fit::Settings::default().resolve(None)?;
    let delivery = nmr_fit(&settings, &[input], &destination, &Context::new(0)?)?;
    print!("{}", delivery.text());
    delivery
        .outcome
        .failures
        .iter()
        .for_each(|failure| eprintln!("{}", failure.error));
    delivery.unwritten.map_or(Ok(()), |error| Err(error.into()))
}
