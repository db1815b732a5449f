//! Writes `report.html`. It has no script, and loads nothing.

mod chart;

use std::fmt::{self, Display, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{FormattedDuration, HumanCount};

use super::campaign::State;
use super::coverage::File;
use super::findings::Finding;
use super::status::counted;
use crate::process::printable;

/// All that comes from a program, a target or the command line goes through this.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        printable(self.0).chars().try_for_each(|each| match each {
            '&' => formatter.write_str("&amp;"),
            '<' => formatter.write_str("&lt;"),
            '>' => formatter.write_str("&gt;"),
            '"' => formatter.write_str("&quot;"),
            _ => formatter.write_char(each),
        })
    }
}

pub fn page(state: &State) -> Result<String, fmt::Error> {
    let (summary, findings) = (&state.summary, state.findings.all());
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>grammar-fuzz: {}</title>\n<style>\n{}</style>\n<h1>grammar-fuzz</h1>\n<p>{}</p>\n",
        counted(findings.len() as u64, "finding"),
        include_str!("style.css"),
        Text(&summary.identity.to_string()),
    );
    figures(&mut page, state)?;
    writeln!(page, "<h2>Findings</h2>{}", if findings.is_empty() { "<p>None.</p>" } else { "" })?;
    for each in findings {
        finding(&mut page, each, summary.hits.get(&each.failure.cause).copied().unwrap_or(1))?;
    }
    coverage(&mut page, state)?;
    Ok(page + "</html>\n")
}

fn coverage(page: &mut String, state: &State) -> fmt::Result {
    writeln!(page, "<h2>Coverage over time</h2>")?;
    if state.coverage.files.is_empty() {
        writeln!(
            page,
            "<p>None. Only the lines of a Python function, and of what it calls, are measured.</p>"
        )?;
        return Ok(());
    }
    chart::chart(page, &state.summary, state.findings.all())?;
    writeln!(
        page,
        "<h2>Covered lines</h2>\n<p>The lines in functions count. Open a file to see which have run.</p>"
    )?;
    let mut files: Vec<_> = state.coverage.files.iter().collect();
    files.sort_by_key(|(_, file)| file.is_standard);
    files.into_iter().try_for_each(|(path, each)| file(page, path, each))
}

fn figures(page: &mut String, state: &State) -> fmt::Result {
    let summary = &state.summary;
    let time = FormattedDuration(Duration::try_from_secs_f64(summary.seconds).unwrap_or_default());
    write!(page, "<dl><div><dt>time</dt><dd>{time}</dd></div>")?;
    let counts = [
        ("runs", summary.runs, true),
        ("runs/s", (summary.runs as f64 / summary.seconds.max(1e-3)).round() as u64, true),
        ("covered lines", summary.covered_lines as u64, false),
        ("corpus", summary.corpus as u64, false),
        ("refused runs", summary.refused_runs, false),
        ("unconfirmed", summary.unconfirmed, false),
        ("findings", summary.findings as u64, true),
    ];
    for (name, count, _) in
        counts.into_iter().filter(|&(_, count, is_always_shown)| is_always_shown || count > 0)
    {
        write!(page, "<div><dt>{name}</dt><dd>{}</dd></div>", HumanCount(count))?;
    }
    writeln!(page, "</dl>")
}

fn finding(page: &mut String, finding: &Finding, hits: u64) -> fmt::Result {
    let [reduced, input] = [&finding.reduced, &finding.input].map(|program| String::from_utf8_lossy(program));
    // A browser drops the line break that follows `<pre>`, so the text keeps its own.
    writeln!(
        page,
        "<section id=\"finding-{number}\"><h3><b>{number}</b> {}</h3>\n<pre>\n{}</pre>\n<p>{}. Found by run {}; {} failed for this cause.</p>",
        Text(&finding.failure.headline()),
        Text(&reduced),
        finding.sizes(),
        HumanCount(finding.run),
        counted(hits, "run"),
        number = Text(finding.number()),
    )?;
    for (title, text) in
        [("Details", &*finding.failure.details), ("Replay", &finding.replay), ("Input", &input)]
    {
        if !text.is_empty() {
            writeln!(page, "<details><summary>{title}</summary><pre>\n{}</pre></details>", Text(text))?;
        }
    }
    writeln!(page, "</section>")
}

fn file(page: &mut String, path: &str, file: &File) -> fmt::Result {
    let (covered, runnable) = (file.covered.len(), file.runnable.len());
    let short: std::path::PathBuf =
        Path::new(path).iter().rev().take(2).collect::<Vec<_>>().into_iter().rev().collect();
    let short = path.rsplit_once("-packages/").map_or(short.to_string_lossy(), |(_, inside)| inside.into());
    write!(
        page,
        "<details class=\"file\"><summary title=\"{}\"><meter value=\"{covered}\" max=\"{runnable}\"></meter> \
         <span>{covered} of {runnable}</span> {}</summary><ol>",
        Text(path),
        Text(&short),
    )?;
    for (line, number) in file.source.replace("\r\n", "\n").split_terminator(['\n', '\r']).zip(1..) {
        let class = match (file.covered.contains(&number), file.runnable.contains(&number)) {
            (true, _) => " class=run",
            (_, true) => " class=missed",
            _ => "",
        };
        write!(page, "<li{class}>{}", Text(line))?;
    }
    writeln!(page, "</ol></details>")
}
