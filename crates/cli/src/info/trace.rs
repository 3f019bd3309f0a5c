//! What `evospec info` says of a trace.

use std::path::Path;

use report::{Figure, Series};
use serde::Serialize;
use signal_io::Traces;

use crate::origin::Origin;
use crate::output::Room;
use crate::output::number::significant;
use crate::output::text;
use crate::output::text::Text;

#[derive(Serialize)]
pub struct TraceInfo {
    #[serde(flatten)]
    pub origin: Origin,
    kind: &'static str,
    points: usize,
    x_first: f64,
    x_last: f64,
    y_sum: f64,
    x_at_max: f64,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub figures: Vec<Figure>,
}

impl TraceInfo {
    pub fn new(path: &Path, traces: &Traces, index: usize, is_run: bool, room: Room) -> Self {
        let (x, y) = (&traces.traces[index].x, &traces.traces[index].y);
        let top = (0..y.len()).fold(0, |top, i| if y[i] > y[top] { i } else { top });
        let origin = Origin::new(path, traces, index);
        Self {
            figures: room.draw(|points| {
                vec![
                    origin
                        .figure("Trace")
                        .with(Series::line("data", &x[..], &y[..]).thinned(points)),
                ]
            }),
            origin,
            kind: if is_run { "run" } else { "trace" },
            points: x.len(),
            x_first: x[0],
            x_last: x[x.len() - 1],
            y_sum: y.iter().sum(),
            x_at_max: x[top],
            warnings: traces.warnings.clone(),
        }
    }

    pub fn text(&self) -> Text {
        let with = |x: f64, unit: &Option<String>| {
            format!("{} {}", significant(x, 7), unit.as_deref().unwrap_or(""))
                .trim_end()
                .to_owned()
        };
        let (x_unit, y_unit) = (&self.origin.x_unit, &self.origin.y_unit);
        text::facts(&[
            ("format", self.origin.format.clone()),
            ("size", text::counted(self.points, "point")),
            (
                "x",
                format!(
                    "{} to {}",
                    significant(self.x_first, 7),
                    with(self.x_last, x_unit)
                ),
            ),
            ("sum of y", with(self.y_sum, y_unit)),
            ("highest at", with(self.x_at_max, x_unit)),
        ])
    }
}
