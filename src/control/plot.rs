//! Draws a trajectory as SVG: a panel for each real signal, and a lane for each Boolean one, over a shared time axis.

use std::fmt::{self, Write};

use super::Trajectory;
use super::signal::Role;
use super::trajectory::{Series, rounded};
use crate::text::escape::XmlText;

const WIDTH: f64 = 860.0;
const LEFT: f64 = 130.0;
const RIGHT: f64 = WIDTH - 24.0;
const PANEL: f64 = 96.0;
const LANE: f64 = 18.0;
/// Room above each panel for its title.
const HEADING: f64 = 30.0;
const MOST_PANELS: usize = 24;
const MOST_LANES: usize = 40;
const GRID: &str = "#e3e3e3";

/// From the palette of Okabe and Ito, which readers with any colour vision can tell apart.
fn style(role: Role) -> (&'static str, &'static str) {
    match role {
        Role::State => ("state", "#0072b2"),
        Role::Input => ("input", "#d55e00"),
        Role::Output => ("output", "#009e73"),
        Role::Auxiliary => ("event or mode", "#8a8a8a"),
    }
}

/// The multiples of a round step within a range; about `count` of them, and at least `least` apart.
fn ticks(low: f64, high: f64, count: f64, least: f64) -> Vec<f64> {
    let rough = ((high - low) / count).max(least);
    let power = 10f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= rough).unwrap_or(10.0 * power);
    (0..=count as usize + 1).map(|i| ((low / step).ceil() + i as f64) * step).take_while(|&tick| tick <= high).collect()
}

fn shortened(name: &str, letters: usize) -> String {
    let cut = if name.chars().count() > letters { "…" } else { "" };
    XmlText(&(name.chars().take(letters).collect::<String>() + cut)).to_string()
}

struct Canvas {
    body: String,
    /// The last time on the axis.
    end: f64,
    /// Where the next panel starts.
    top: f64,
}

impl Trajectory {
    /// A plot of the states, inputs, outputs and modes over time, as an SVG document.
    pub fn to_svg(&self) -> String {
        let mut canvas = Canvas { body: String::new(), end: self.steps().max(1) as f64, top: 0.0 };
        // Writing to a string cannot fail.
        _ = canvas.draw(self);
        let height = canvas.top;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" \
             font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n<title>Signals over time</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            canvas.body
        )
    }
}

impl Canvas {
    fn x(&self, time: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * time / self.end
    }

    fn text(&mut self, x: f64, y: f64, anchor: &str, markup: &str) -> fmt::Result {
        writeln!(self.body, "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{markup}</text>")
    }

    fn draw(&mut self, run: &Trajectory) -> fmt::Result {
        // An output that only repeats a state would take a panel and show nothing new.
        let is_copy = |series: &Series| {
            let repeats = |state: &Series| state.role == Role::State && state.values == series.values;
            series.role == Role::Output && series.reference.is_empty() && run.series.iter().any(repeats)
        };
        let shown = run.series.iter().filter(|series| series.is_boolean || series.role != Role::Auxiliary);
        let (lanes, panels): (Vec<&Series>, Vec<&Series>) =
            shown.filter(|series| !is_copy(series)).partition(|series| series.is_boolean);
        panels.iter().take(MOST_PANELS).try_for_each(|series| self.panel(series))?;
        if !lanes.is_empty() {
            self.lanes(&lanes[..lanes.len().min(MOST_LANES)], run.steps())?;
        }
        for tick in ticks(0.0, self.end, 12.0, 1.0) {
            self.text(self.x(tick), self.top + 17.0, "middle", &tick.to_string())?;
        }
        let hidden = panels.len().saturating_sub(MOST_PANELS) + lanes.len().saturating_sub(MOST_LANES);
        let note = if hidden > 0 { format!(" ({hidden} more signals are not shown)") } else { String::new() };
        self.text((LEFT + RIGHT) / 2.0, self.top + 36.0, "middle", &format!("time step{note}"))?;
        self.top += 48.0;
        Ok(())
    }

    /// Draws a title, a border and the time grid, and gives the top of the area inside.
    fn frame(&mut self, title: &str, height: f64) -> Result<f64, fmt::Error> {
        let top = self.top + HEADING;
        self.text(LEFT, top - 7.0, "start", title)?;
        for tick in ticks(0.0, self.end, 12.0, 1.0) {
            writeln!(self.body, "<path d=\"M{:.1} {top}v{height}\" stroke=\"{GRID}\"/>", self.x(tick))?;
        }
        writeln!(self.body, "<path d=\"M{LEFT} {top}H{RIGHT}v{height}H{LEFT}z\" fill=\"none\" stroke=\"#999\"/>")?;
        self.top = top + height;
        Ok(top)
    }

    fn panel(&mut self, series: &Series) -> fmt::Result {
        let (kind, colour) = style(series.role);
        let reference = if series.role == Role::Input && series.reference.iter().all(|&value| value == 0.0) {
            &[][..]
        } else {
            &series.reference
        };
        let note = if reference.is_empty() { "" } else { ", reference dashed" };
        let name = shortened(&series.name, 60);
        let top = self.frame(
            &format!("<tspan font-weight=\"bold\">{name}</tspan><tspan dx=\"8\" fill=\"#666\">{kind}{note}</tspan>"),
            PANEL,
        )?;
        let all = series.values.iter().chain(reference).copied().filter(|value| value.is_finite());
        let (least, most) =
            all.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let size = least.abs().max(most.abs());
        let padding = match most - least {
            range if range > 1e-4 * size && range > 1e-12 => 0.08 * range,
            _ => {
                if size > 1e-12 {
                    0.1 * size
                } else {
                    1.0
                }
            }
        };
        let (low, high) = (least - padding, most + padding);
        let y = |value: f64| top + PANEL * (high - value) / (high - low);
        for tick in ticks(low, high, 5.0, 0.0) {
            writeln!(self.body, "<path d=\"M{LEFT} {:.1}H{RIGHT}\" stroke=\"{GRID}\"/>", y(tick))?;
            self.text(LEFT - 8.0, y(tick) + 4.0, "end", &rounded(tick, high - low).to_string())?;
        }
        // What depends on an input holds for a whole step.
        let is_held = series.values.len() <= self.end as usize;
        for (values, stroke) in [
            (reference, "#444\" stroke-dasharray=\"5 4"),
            (&series.values[..], &format!("{colour}\" stroke-width=\"2")),
        ] {
            let mut path = String::new();
            for (time, &value) in values.iter().enumerate().filter(|(_, value)| value.is_finite()) {
                write!(path, "{}{:.1} {:.1}", if path.is_empty() { 'M' } else { 'L' }, self.x(time as f64), y(value))?;
                if is_held {
                    write!(path, "H{:.1}", self.x(time as f64 + 1.0))?;
                }
            }
            if !path.is_empty() {
                writeln!(
                    self.body,
                    "<path d=\"{path}\" fill=\"none\" stroke=\"{stroke}\" stroke-linejoin=\"round\"/>"
                )?;
            }
        }
        Ok(())
    }

    fn lanes(&mut self, lanes: &[&Series], steps: usize) -> fmt::Result {
        let mut roles: Vec<Role> = lanes.iter().map(|series| series.role).collect();
        roles.dedup();
        let legend = roles
            .into_iter()
            .map(style)
            .map(|(kind, colour)| format!("<tspan dx=\"12\" fill=\"{colour}\">■ {kind}</tspan>"));
        let title = format!(
            "<tspan font-weight=\"bold\">Boolean signals</tspan><tspan dx=\"8\" fill=\"#666\">filled while true</tspan>{}",
            legend.collect::<String>()
        );
        let first = self.frame(&title, LANE * lanes.len() as f64)?;
        for (series, lane) in lanes.iter().zip(0..) {
            let (top, mut time) = (first + LANE * f64::from(lane), 0);
            self.text(LEFT - 8.0, top + 13.0, "end", &shortened(&series.name, 16))?;
            writeln!(self.body, "<path d=\"M{LEFT} {:.1}H{RIGHT}\" stroke=\"{GRID}\"/>", top + LANE / 2.0)?;
            for stretch in series.values[..series.values.len().min(steps.max(1))].chunk_by(|a, b| a == b) {
                let (from, to) = (self.x(time as f64), self.x((time + stretch.len()) as f64));
                if stretch[0] == 1.0 {
                    writeln!(
                        self.body,
                        "<path d=\"M{from:.1} {}H{to:.1}v12H{from:.1}z\" fill=\"{}\"/>",
                        top + 3.0,
                        style(series.role).1
                    )?;
                }
                time += stretch.len();
            }
        }
        Ok(())
    }
}
