//! Draws the generators' speeds as an SVG chart. It uses dots, because on its logarithmic scale the length of a bar
//! would mean nothing.

use crate::race::{Standings, rounded};

// In pixels: the chart's width, the width of the column of names, and the height of a row.
const WIDTH: f64 = 760.0;
const LABELS: f64 = 200.0;
const ROW: f64 = 19.0;

/// The powers of ten at the ends of the scale, in MB/s.
const POWERS: (i32, i32) = (-4, 4);

const STYLE: &str = "text{font:12px sans-serif;fill:#24292f}.title{font-weight:bold}.scale{fill:#57606a;text-anchor:middle}\
    line{stroke:#d8dee4}circle{fill:#8c959f}.ours{fill:#0969da}";

/// The x coordinate of a speed. The scale ends 30 pixels before the right edge.
fn position(megabytes_per_second: f64) -> f64 {
    let (least, most) = (f64::from(POWERS.0), f64::from(POWERS.1));
    LABELS
        + (WIDTH - LABELS - 30.0) * (megabytes_per_second.log10().clamp(least, most) - least) / (most - least)
}

pub fn draw(races: &[Standings]) -> String {
    let (mut marks, mut y) = (Vec::new(), ROW);
    for race in races {
        y += 1.5 * ROW;
        marks.push(format!(r#"<text class="title" x="12" y="{y}">{}</text>"#, race.title));
        for row in &race.rows {
            y += ROW;
            let (name, speed) = (row.tool.replace('`', ""), row.megabytes_per_second);
            let class = if name.starts_with("grammar-fuzz") { "ours" } else { "peer" };
            let (x, middle) = (position(speed).round(), y - 4.0);
            marks.push(format!(
                r#"<text x="24" y="{y}">{name}</text><circle class="{class}" cx="{x}" cy="{middle}" r="5"/>"#
            ));
            marks.push(format!(r#"<text x="{}" y="{y}">{}</text>"#, x + 9.0, rounded(speed)));
        }
    }
    let height = y + ROW;
    let scale = (POWERS.0..=POWERS.1).map(|power| {
        let (x, label) = (position(10_f64.powi(power)).round(), format!("1e{power}").parse().unwrap_or(0.0));
        format!(
            r#"<line x1="{x}" x2="{x}" y1="28" y2="{}"/><text class="scale" x="{x}" y="20">{label}</text>"#,
            y + 6.0
        )
    });
    let lines = [
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" role="img">"#),
        format!("<title>Megabytes generated in a second</title><style>{STYLE}</style>"),
        r#"<rect width="100%" height="100%" fill="white"/><text x="12" y="20">MB/s, on one core</text>"#
            .into(),
    ];
    lines.into_iter().chain(scale).chain(marks).chain(["</svg>\n".into()]).collect::<Vec<_>>().join("\n")
}
