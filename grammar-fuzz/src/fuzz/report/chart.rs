//! Draws the coverage over time, with a mark for each finding.

use std::fmt::{self, Write};

use indicatif::HumanCount;

use super::Text;
use crate::fuzz::findings::Finding;
use crate::fuzz::summary::Summary;

const LEFT: f64 = 60.0;
const RIGHT: f64 = 870.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = 250.0;

/// From 0 to at least `most`, in about five round steps.
fn ticks(most: f64) -> Vec<f64> {
    let power = 10f64.powf((most / 5.0).log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power * 5.0 >= most).unwrap_or(10.0) * power;
    (0..=(most / step).ceil() as u32).map(|count| f64::from(count) * step).collect()
}

pub fn chart(page: &mut String, summary: &Summary, findings: &[Finding]) -> fmt::Result {
    let points: Vec<_> = summary.history.iter().copied().chain([summary.now()]).collect();
    let duration = summary.seconds.max(0.01);
    let (unit, seconds) = [("h", 3600.0), ("min", 60.0)]
        .into_iter()
        .find(|unit| duration >= 3.0 * unit.1)
        .unwrap_or(("s", 1.0));
    let heights = ticks(points.iter().map(|point| point.lines).fold(5, usize::max) as f64);
    let x = |time: f64| LEFT + (RIGHT - LEFT) * (time / duration).min(1.0);
    let y = |lines: f64| BOTTOM - (BOTTOM - TOP) * lines / heights[heights.len() - 1];

    writeln!(page, "<svg viewBox=\"0 0 900 280\" role=\"img\" aria-label=\"Covered lines over time\">")?;
    writeln!(page, "<text class=\"height\" x=\"{}\" y=\"14\">lines</text>", LEFT - 8.0)?;
    for &lines in &heights {
        let (at, label) = (y(lines), HumanCount(lines.round() as u64));
        write!(page, "<path class=\"grid\" d=\"M{LEFT} {at:.1}H{RIGHT}\"/>")?;
        writeln!(page, "<text class=\"height\" x=\"{}\" y=\"{:.1}\">{label}</text>", LEFT - 8.0, at + 4.0)?;
    }
    for time in ticks(duration / seconds).into_iter().filter(|time| time * seconds <= duration) {
        let label = (time * 1000.0).round() / 1000.0;
        writeln!(page, "<text x=\"{:.1}\" y=\"{}\">{label} {unit}</text>", x(time * seconds), BOTTOM + 20.0)?;
    }
    write!(page, "<path class=\"curve\" d=\"M{LEFT} {BOTTOM}")?;
    points
        .iter()
        .try_for_each(|point| write!(page, "H{:.1}V{:.1}", x(point.seconds), y(point.lines as f64)))?;
    writeln!(page, "\"/>")?;
    for finding in findings {
        let lines =
            points.iter().rfind(|point| point.seconds <= finding.seconds).map_or(0, |point| point.lines);
        writeln!(
            page,
            "<a href=\"#finding-{number}\"><circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"4\"><title>Finding {number}</title></circle></a>",
            x(finding.seconds),
            y(lines as f64),
            number = Text(finding.number()),
        )?;
    }
    writeln!(page, "</svg>{}", if findings.is_empty() { "" } else { "<p>Each dot is a finding.</p>" })
}
