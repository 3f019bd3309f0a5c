//! Figures for print.

mod maps;

use crate::axis::Axis;
use crate::encode::escaped;
use crate::figure::{Figure, Pen};
use crate::label::{Label, spread};
use crate::series::{Role, Series};

const WIDTH: f64 = 720.0;
const LEFT: f64 = 72.0;
const RIGHT: f64 = WIDTH - 16.0;
const MAIN_HEIGHT: f64 = 280.0;
const LOWER_HEIGHT: f64 = 64.0;
/// The width of a character, by which the legend is laid out.
const CHARACTER: f64 = 7.0;
/// The band for labels, the part of it in which their lines slant, and the room that each needs.
const BAND: f64 = 104.0;
const SLANT: f64 = 16.0;
const LABEL_GAP: f64 = 11.0;
/// Of one series, which is finer than a printer resolves.
const MOST_POINTS: usize = 6000;

/// One SVG document, 180 mm wide, with the figures under each other. Small maps stand side by side.
pub fn stacked_svg(figures: &[Figure]) -> String {
    let mut drawing = Drawing {
        body: String::new(),
        bottom: 0.0,
        panels: 0,
    };
    for run in figures.chunk_by(|a, b| a.map.is_some() && b.map.is_some()) {
        match run[0].map {
            Some(_) => drawing.maps(run),
            None => drawing.figure(&run[0]),
        }
    }
    let height = drawing.bottom.max(1.0);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"180mm\" height=\"{:.1}mm\" viewBox=\"0 0 {WIDTH} {height}\" \
         font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
        height * 180.0 / WIDTH,
        drawing.body
    )
}

struct Drawing {
    body: String,
    /// Where the next thing goes.
    bottom: f64,
    panels: usize,
}

impl Drawing {
    fn figure(&mut self, figure: &Figure) {
        let sides = if figure.is_reversed {
            (RIGHT, LEFT)
        } else {
            (LEFT, RIGHT)
        };
        let margin = if figure.series.iter().any(|series| series.has_points) {
            0.03
        } else {
            0.0
        };
        let x = match figure.view {
            Some((from, to)) => Axis::around([from, to].into_iter(), [0.0; 2], sides, false),
            None => Axis::around(
                figure.series.iter().flat_map(|series| &series.x).copied(),
                [margin; 2],
                sides,
                false,
            ),
        };
        let most = MOST_POINTS.min((200_000 / figure.series.len().max(1)).max(200));
        let shown = figure.series.iter().map(|series| {
            let is_one_of_many = matches!(series.role, Role::Plain | Role::Component);
            series
                .between(x.range())
                .thinned(if is_one_of_many { most } else { MOST_POINTS })
        });
        let (lower, main): (Vec<_>, Vec<_>) = shown
            .zip(figure.pens())
            .partition(|(series, _)| series.role == Role::Residual);

        self.bottom += 20.0;
        self.text(
            (LEFT, self.bottom),
            "font-weight=\"bold\" font-size=\"13\"",
            &figure.title,
        );
        self.legend(&main);
        let headroom = if figure.marks.is_empty() { 0.05 } else { 0.22 };
        if !figure.labels.is_empty() {
            self.bottom += BAND;
        }
        let y = self.panel(
            &main,
            x,
            MAIN_HEIGHT,
            (headroom, figure.is_log, figure.ceiling),
            &figure.y_label,
        );
        self.labels(&figure.labels, x, y);
        let mut taken: Vec<f64> = Vec::new();
        for (at, height, text) in &figure.marks {
            let place = (x.place(*at), y.place(*height) - 6.0);
            if (LEFT..RIGHT).contains(&place.0)
                && place.1.is_finite()
                && taken.iter().all(|other| (other - place.0).abs() > 9.0)
            {
                self.upright((place.0 + 3.5, place.1), "font-size=\"10\"", text);
                taken.push(place.0);
            }
        }
        if let Some((first, _)) = lower.first() {
            self.panel(&lower, x, LOWER_HEIGHT, (0.05, false, None), &first.name);
        }
        for (value, label) in x.ticks(9) {
            self.body += &format!(
                "<path d=\"M{:.1} {}v4\" stroke=\"black\"/>",
                x.place(value),
                self.bottom
            );
            self.text(
                (x.place(value), self.bottom + 17.0),
                "text-anchor=\"middle\"",
                &label,
            );
        }
        self.text(
            (0.5 * (LEFT + RIGHT), self.bottom + 35.0),
            "text-anchor=\"middle\"",
            &figure.x_label,
        );
        self.bottom += 46.0;
    }

    /// Above the main panel, which was drawn last.
    fn labels(&mut self, all: &[Label], x: Axis, y: Axis) {
        let (top, bottom) = (self.bottom - MAIN_HEIGHT, self.bottom);
        let inside = all
            .iter()
            .filter(|label| (LEFT..=RIGHT).contains(&x.place(label.x)));
        let mut shown: Vec<&Label> = Vec::new();
        for label in inside {
            let is_near = |other: &&Label| (x.place(other.x) - x.place(label.x)).abs() < LABEL_GAP;
            if !(label.is_quiet && shown.iter().any(is_near)) {
                shown.push(label);
            }
        }
        shown.truncate(((RIGHT - LEFT) / LABEL_GAP) as usize);
        shown.sort_by(|a, b| x.place(a.x).total_cmp(&x.place(b.x)));
        let places: Vec<f64> = shown.iter().map(|label| x.place(label.x)).collect();
        for (label, left) in shown
            .into_iter()
            .zip(spread(&places, LABEL_GAP, (LEFT, RIGHT)))
        {
            let (at, tip) = (x.place(label.x), y.place(label.y));
            let colour = if label.is_quiet { "#888888" } else { "black" };
            let (start, end) = (top - SLANT, (tip - 4.0).max(top).min(bottom));
            self.body += &format!(
                "<path d=\"M{left:.1} {start}L{at:.1} {top}V{end:.1}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"0.5\" stroke-opacity=\"0.35\"/>\n"
            );
            if tip < top || tip > bottom {
                let (edge, step) = if tip < top { (top, 7) } else { (bottom, -7) };
                self.body += &format!("<path class=\"cut\" d=\"M{at:.1} {edge}l4 {step}h-8z\"/>\n");
            }
            let style = format!("font-size=\"10\" fill=\"{colour}\"");
            self.upright((left + 3.5, start - 2.0), &style, &label.text);
        }
    }

    fn legend(&mut self, all: &[(Series, Pen)]) {
        let (mut left, mut seen) = (f64::INFINITY, Vec::new());
        for (series, pen) in all {
            let Some(entry) = pen.entry.as_ref().filter(|entry| !seen.contains(entry)) else {
                continue;
            };
            let width = 36.0 + CHARACTER * entry.chars().count() as f64;
            if left + width > RIGHT + 14.0 {
                (left, self.bottom) = (LEFT, self.bottom + 17.0);
            }
            let y = self.bottom - 4.0;
            let sample = if series.has_line {
                format!("M{left} {y}h18")
            } else {
                dot(left + 9.0, y)
            };
            self.path(&sample, series, pen, !series.has_line);
            self.text((left + 22.0, self.bottom), "", entry);
            left += width;
            seen.push(entry);
        }
    }

    /// Returns its y axis.
    fn panel(
        &mut self,
        all: &[(Series, Pen)],
        x: Axis,
        height: f64,
        (headroom, is_log, ceiling): (f64, bool, Option<f64>),
        label: &str,
    ) -> Axis {
        let (top, bottom) = (self.bottom + 8.0, self.bottom + 8.0 + height);
        let heights = all.iter().flat_map(|(series, _)| {
            let inside =
                (0..series.x.len()).filter(|&i| (x.range().0..=x.range().1).contains(&series.x[i]));
            inside.flat_map(|i| {
                [0.0, -1.0, 1.0].map(|side| {
                    series.y[i]
                        + series
                            .errors
                            .get(i)
                            .filter(|_| side != 0.0)
                            .map_or(0.0, |error| side * error)
                })
            })
        });
        let most = ceiling.unwrap_or(f64::INFINITY);
        let heights = heights.map(|height| height.clamp(-most, most));
        let y = Axis::around(heights, [0.05, headroom], (bottom, top), is_log);
        let frame = format!(
            "x=\"{LEFT}\" y=\"{top}\" width=\"{}\" height=\"{height}\"",
            RIGHT - LEFT
        );
        self.panels += 1;
        self.body += &format!(
            "<clipPath id=\"panel{0}\"><rect {frame}/></clipPath><g clip-path=\"url(#panel{0})\">\n",
            self.panels
        );
        all.iter()
            .for_each(|(series, pen)| self.series(series, pen, x, y));
        self.body += &format!("</g><rect {frame} fill=\"none\" stroke=\"black\"/>\n");
        for (value, label) in y.ticks(if height > 100.0 { 7 } else { 3 }) {
            self.body += &format!(
                "<path d=\"M{LEFT} {:.1}h-4\" stroke=\"black\"/>",
                y.place(value)
            );
            self.text(
                (LEFT - 7.0, y.place(value) + 4.0),
                "text-anchor=\"end\"",
                &label,
            );
        }
        self.upright(
            (15.0, 0.5 * (top + bottom)),
            "text-anchor=\"middle\"",
            label,
        );
        self.bottom = bottom;
        y
    }

    fn series(&mut self, series: &Series, pen: &Pen, x: Axis, y: Axis) {
        let (mut line, mut dots, mut is_down) = (String::new(), String::new(), false);
        for (i, (&at, &value)) in series.x.iter().zip(&series.y).enumerate() {
            let (left, top) = (x.place(at), y.place(value));
            let was_down = std::mem::replace(&mut is_down, (left + top).is_finite());
            if is_down && series.has_line {
                line += &format!("{}{left:.1} {top:.1}", if was_down { 'L' } else { 'M' });
            }
            if is_down && series.has_points {
                dots += &dot(left, top);
                let bar = series
                    .errors
                    .get(i)
                    .map(|error| [value - error, value + error].map(|end| y.place(end)));
                dots.extend(
                    bar.filter(|[low, high]| (low + high).is_finite())
                        .map(|[low, high]| format!("M{left:.1} {low:.1}V{high:.1}")),
                );
            }
        }
        self.path(&line, series, pen, false);
        self.path(&dots, series, pen, true);
    }

    fn path(&mut self, steps: &str, series: &Series, pen: &Pen, is_filled: bool) {
        let Pen {
            colour,
            width,
            opacity,
            ..
        } = pen;
        let dashes = if series.role == Role::Baseline {
            " stroke-dasharray=\"5 3\""
        } else {
            ""
        };
        let fill = if is_filled { colour } else { "none" };
        if !steps.is_empty() {
            self.body += &format!(
                "<path d=\"{steps}\" fill=\"{fill}\" stroke=\"{colour}\" stroke-width=\"{width}\" stroke-opacity=\"{opacity}\" stroke-linejoin=\"round\"{dashes}/>\n"
            );
        }
    }

    fn text(&mut self, (x, y): (f64, f64), attributes: &str, text: &str) {
        self.body += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>\n",
            escaped(text)
        );
    }

    fn upright(&mut self, (x, y): (f64, f64), attributes: &str, text: &str) {
        self.text(
            (x, y),
            &format!("transform=\"rotate(-90 {x:.1} {y:.1})\" {attributes}"),
            text,
        );
    }
}

fn dot(x: f64, y: f64) -> String {
    format!("M{:.1} {y:.1}a2 2 0 1 0 4 0a2 2 0 1 0-4 0", x - 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reversed_axis_puts_the_least_x_on_the_right() {
        let figure = Figure::new("").with(Series::line("", [1.0, 2.0], [0.0, 1.0]));
        assert!(
            figure
                .to_svg()
                .contains(&format!("d=\"M{LEFT:.1} 295.3L{RIGHT:.1} "))
        );
        assert!(
            figure
                .reversed_x()
                .to_svg()
                .contains(&format!("d=\"M{RIGHT:.1} 295.3L{LEFT:.1} "))
        );
    }

    #[test]
    fn awkward_values_and_names_give_a_sound_document() {
        for y in [
            [f64::NAN, 1.0, f64::INFINITY],
            [0.0; 3],
            [-1e308, 1e308, 1e-320],
            [1.0, 1.0 + 1e-15, 1.0],
        ] {
            let series = |name| Series::points(name, [0.0, 1.0, 1.0], y);
            let figure = Figure::new("<script>")
                .with(series("a&\u{1}"))
                .with(series("b"))
                .mark(0.5, y[0], "\"");
            for svg in [figure.to_svg(), figure.log_y().to_svg()] {
                assert!(
                    !["NaN", "inf", "<script", "\u{1}"]
                        .iter()
                        .any(|bad| svg.contains(bad)),
                    "{svg}"
                );
                assert!(svg.contains("a&amp;"));
            }
        }
    }
}
