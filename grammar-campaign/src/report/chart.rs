//! Draws the coverage over time, with a mark for each finding.

use std::fmt::{self, Write};

use crate::findings::Finding;
use crate::summary::Summary;
use crate::text::{html, with_commas};

// The edges of the plotted area, in the picture's coordinates.
const LEFT: f64 = 60.0;
const RIGHT: f64 = 870.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = 250.0;

/// The marks on an axis: about five round steps from 0 to at least `most`, such as 0, 20, 40, 60 for 57.
fn ticks(most: f64) -> Vec<f64> {
    let power = 10f64.powf((most / 5.0).log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power * 5.0 >= most).unwrap_or(10.0) * power;
    (0..=(most / step).ceil() as u32).map(|count| f64::from(count) * step).collect()
}

/// `counted` names what the coverage counts: `lines` or `points`.
pub fn chart(page: &mut String, summary: &Summary, findings: &[Finding], counted: &str) -> fmt::Result {
    let samples: Vec<_> = summary.history.iter().copied().chain([summary.sample()]).collect();
    let duration = summary.seconds.max(0.01);
    let units = [("h", 3600.0), ("min", 60.0)];
    let (unit, seconds) = units.into_iter().find(|unit| duration >= 3.0 * unit.1).unwrap_or(("s", 1.0));
    let heights = ticks(samples.iter().map(|sample| sample.coverage).fold(5, usize::max) as f64);
    let x = |time: f64| LEFT + (RIGHT - LEFT) * (time / duration).min(1.0);
    let y = |height: f64| BOTTOM - (BOTTOM - TOP) * height / heights[heights.len() - 1];

    writeln!(page, "<svg viewBox=\"0 0 900 280\" role=\"img\" aria-label=\"Covered {counted} over time\">")?;
    writeln!(page, "<text class=\"height\" x=\"{}\" y=\"14\">{counted}</text>", LEFT - 8.0)?;
    for &height in &heights {
        let (at, label) = (y(height), with_commas(height.round() as u64));
        write!(page, "<path class=\"grid\" d=\"M{LEFT} {at:.1}H{RIGHT}\"/>")?;
        writeln!(page, "<text class=\"height\" x=\"{}\" y=\"{:.1}\">{label}</text>", LEFT - 8.0, at + 4.0)?;
    }
    for time in ticks(duration / seconds).into_iter().filter(|time| time * seconds <= duration) {
        let label = (time * 1000.0).round() / 1000.0;
        writeln!(page, "<text x=\"{:.1}\" y=\"{}\">{label} {unit}</text>", x(time * seconds), BOTTOM + 20.0)?;
    }
    write!(page, "<path class=\"curve\" d=\"M{LEFT} {BOTTOM}")?;
    for sample in &samples {
        write!(page, "H{:.1}V{:.1}", x(sample.seconds), y(sample.coverage as f64))?;
    }
    writeln!(page, "\"/>")?;
    for finding in findings {
        let before = samples.iter().rfind(|sample| sample.seconds <= finding.seconds);
        let height = before.map_or(0, |sample| sample.coverage);
        writeln!(
            page,
            "<a href=\"#finding-{number}\"><circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"4\"><title>Finding {number}</title></circle></a>",
            x(finding.seconds),
            y(height as f64),
            number = html(finding.number()),
        )?;
    }
    writeln!(page, "</svg>{}", if findings.is_empty() { "" } else { "<p>Each dot is a finding.</p>" })
}
