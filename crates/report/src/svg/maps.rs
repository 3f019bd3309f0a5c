//! Maps for print: the slices side by side, with x to the right and y upward, under a bar of the colours.

use super::{Drawing, WIDTH};
use crate::axis::Axis;
use crate::figure::Figure;
use crate::map::{Map, shade};

/// The eye tells no more apart. The cells of one colour make one path, which keeps the file small.
const COLOURS: usize = 64;
const EMPTY: &str = "#dddddd";
/// Maps of one slice stand this many in a row.
const IN_A_ROW: f64 = 3.0;
/// A row holds this many slices, or more if there would be more rows than that.
const SLICES_IN_A_ROW: usize = 8;
const MARGIN: f64 = 24.0;
const BAR_WIDTH: f64 = WIDTH / IN_A_ROW - 2.0 * MARGIN;
/// The height of the title, the bar and its ticks.
const HEAD: f64 = 62.0;

impl Drawing {
    pub(super) fn maps(&mut self, figures: &[Figure]) {
        let (mut left, mut top) = (0.0, self.bottom);
        for figure in figures {
            let Some(map) = &figure.map else { continue };
            let width = WIDTH / if map.shape[2] > 1 { 1.0 } else { IN_A_ROW };
            if left + width > WIDTH {
                (left, top) = (0.0, self.bottom);
            }
            let style = "font-weight=\"bold\" font-size=\"13\"";
            self.text((left + MARGIN, top + 20.0), style, &figure.title);
            let (low, high) = map.range();
            let colours = (0.0, COLOURS as f64);
            let scale = Axis::around([low, high].into_iter(), [0.0; 2], colours, false);
            if map.values.iter().any(|value| value.is_finite()) {
                self.bar((left + MARGIN, top + 28.0), scale);
            }
            let corner = (left + MARGIN, top + HEAD);
            let height = self.slices(map, scale, corner, width - 2.0 * MARGIN);
            self.bottom = self.bottom.max(top + HEAD + height + 10.0);
            left += width;
        }
    }

    /// `scale` gives the number of a value's colour.
    fn bar(&mut self, (left, top): (f64, f64), scale: Axis) {
        let step = BAR_WIDTH / COLOURS as f64;
        let strip = |k: usize| format!("M{k} 0h1v3h-1z");
        self.cells((left, top), step, (0..COLOURS).map(strip));
        for (value, label) in scale.ticks(4) {
            let at = left + step * scale.place(value);
            self.body += &format!("<path d=\"M{at:.1} {:.1}v4\" stroke=\"black\"/>", top + 9.0);
            let style = "text-anchor=\"middle\" font-size=\"10\"";
            self.text((at, top + 24.0), style, &label);
        }
    }

    /// Returns their height.
    fn slices(&mut self, map: &Map, scale: Axis, corner: (f64, f64), width: f64) -> f64 {
        let [columns, rows, slices] = map.shape.map(|size| size.max(1));
        let across = slices.min(SLICES_IN_A_ROW.max(slices.isqrt()));
        let [wide, high] = [across * (columns + 1), slices.div_ceil(across) * (rows + 1)];
        let size = (width / (wide - 1) as f64).min(BAR_WIDTH / rows as f64);
        let mut paths = vec![String::new(); COLOURS + 1];
        for i in 0..map.shape.iter().product() {
            let (x, y, z) = (i % columns, i / columns % rows, i / (columns * rows));
            let value = map.values.get(i).filter(|value| value.is_finite());
            let colour = value.map_or(COLOURS, |&x| (scale.place(x) as usize).min(COLOURS - 1));
            let left = z % across * (columns + 1) + x;
            let top = z / across * (rows + 1) + rows - 1 - y;
            paths[colour] += &format!("M{left} {top}h1v1h-1z");
        }
        self.cells(corner, size, paths.into_iter());
        size * (high - 1) as f64
    }

    /// A path for each colour and then one for what is empty, in units of `size`.
    fn cells(&mut self, (left, top): (f64, f64), size: f64, paths: impl Iterator<Item = String>) {
        self.body += &format!(
            "<g transform=\"translate({left:.1} {top:.1}) scale({size:.4})\" shape-rendering=\"crispEdges\">\n"
        );
        for (k, path) in paths.enumerate().filter(|(_, path)| !path.is_empty()) {
            let fill = match k {
                COLOURS => EMPTY.to_owned(),
                _ => shade((k as f64 + 0.5) / COLOURS as f64),
            };
            self.body += &format!("<path d=\"{path}\" fill=\"{fill}\"/>\n");
        }
        self.body += "</g>\n";
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn y_runs_upward_and_the_colours_span_the_values() {
        let map = Map::new("pH", [1, 2, 2], vec![7.0, 7.2, f64::NAN]);
        let cell = |place: &str, colour: usize| {
            let fill = shade((colour as f64 + 0.5) / COLOURS as f64);
            format!("M{place}h1v1h-1z\" fill=\"{fill}")
        };
        let tight = Figure::from(map.clone().tight()).to_svg();
        assert!(tight.contains(&cell("0 1", 0)) && tight.contains(&cell("0 0", 63)));
        assert!(tight.contains(&format!("M2 1h1v1h-1zM2 0h1v1h-1z\" fill=\"{EMPTY}")));
        assert!(Figure::from(map).to_svg().contains(&cell("0 1", 62)));
    }

    #[test]
    fn awkward_maps_give_a_sound_document() {
        for (shape, values) in [
            ([0; 3], vec![]),
            ([2, 1, 1], vec![f64::NAN, f64::INFINITY]),
            ([2, 1, 1], vec![-1e308, 1e308]),
            ([1, 1, 300], vec![3.0; 300]),
        ] {
            let svg = Figure::from(Map::new("<script>", shape, values).tight()).to_svg();
            let is_bad = ["NaN", "inf", "<script"].map(|bad| svg.contains(bad));
            assert_eq!(is_bad, [false; 3], "{svg}");
        }
    }
}
