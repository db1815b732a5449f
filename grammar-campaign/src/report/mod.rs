//! Writes `report.html`, a single page that has no script and loads nothing.
//!
//! Any text that comes from a program, a target or the user must be escaped with [`html`].

mod chart;

use std::fmt::{self, Write};

use crate::coverage::{Coverage, SourceFile};
use crate::findings::Finding;
use crate::summary::Summary;
use crate::text::{clock, counted, html, with_commas};

pub fn page(summary: &Summary, findings: &[Finding], coverage: &Coverage) -> Result<String, fmt::Error> {
    let unit = if coverage.points.is_empty() { "lines" } else { "points" };
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>grammar-fuzz: {}</title>\n<style>\n{}</style>\n<h1>grammar-fuzz</h1>\n<p>{}</p>\n",
        counted(findings.len() as u64, "finding"),
        include_str!("style.css"),
        html(&summary.identity.to_string()),
    );
    figures(&mut page, summary, unit)?;
    writeln!(page, "<h2>Findings</h2>{}", if findings.is_empty() { "<p>None.</p>" } else { "" })?;
    for each in findings {
        finding(&mut page, each, summary.hits.get(&each.failure.cause).copied().unwrap_or(1))?;
    }
    writeln!(page, "<h2>Coverage over time</h2>")?;
    if coverage.count() == 0 {
        page += "<p>None. Only the lines of a Python function, and of what it calls, are measured.</p>\n";
    } else {
        chart::chart(&mut page, summary, findings, unit)?;
    }
    if !coverage.files.is_empty() {
        files(&mut page, coverage)?;
    }
    Ok(page + "</html>\n")
}

fn files(page: &mut String, coverage: &Coverage) -> fmt::Result {
    *page +=
        "<h2>Covered lines</h2>\n<p>The lines in functions count. Open a file to see which have run.</p>\n";
    let mut files: Vec<_> = coverage.files.iter().collect();
    files.sort_by_key(|(_, file)| file.is_standard);
    files.into_iter().try_for_each(|(path, each)| file(page, path, each))
}

fn figures(page: &mut String, summary: &Summary, unit: &str) -> fmt::Result {
    let time = clock(summary.seconds as u64);
    write!(page, "<dl><div><dt>time</dt><dd>{time}</dd></div>")?;
    let counts = [
        ("runs", summary.runs, true),
        ("runs/s", (summary.runs as f64 / summary.seconds.max(1e-3)).round() as u64, true),
        (&format!("covered {unit}"), summary.coverage as u64, false),
        ("corpus", summary.corpus as u64, false),
        ("refused runs", summary.refused_runs, false),
        ("runs cut short", summary.runs_cut_short, false),
        ("skipped programs", summary.skipped_programs, false),
        ("unconfirmed", summary.unconfirmed, false),
        ("findings", summary.findings as u64, true),
    ];
    for (name, count, is_always_shown) in counts {
        if is_always_shown || count > 0 {
            write!(page, "<div><dt>{name}</dt><dd>{}</dd></div>", with_commas(count))?;
        }
    }
    writeln!(page, "</dl>")
}

fn finding(page: &mut String, finding: &Finding, hits: u64) -> fmt::Result {
    let [reduced, input] = [&finding.reduced, &finding.input].map(|program| String::from_utf8_lossy(program));
    // A browser drops a line break right after `<pre>`. We add one there, so that the program's own survives.
    writeln!(
        page,
        "<section id=\"finding-{number}\"><h3><b>{number}</b> {}</h3>\n<pre>\n{}</pre>\n<p>{}. Found by run {}; {} failed for this cause.</p>",
        html(&finding.failure.headline()),
        html(&reduced),
        finding.sizes(),
        with_commas(finding.run),
        counted(hits, "run"),
        number = html(finding.number()),
    )?;
    for (title, text) in
        [("Details", &*finding.failure.details), ("Replay", &finding.replay), ("Input", &input)]
    {
        if !text.is_empty() {
            writeln!(page, "<details><summary>{title}</summary><pre>\n{}</pre></details>", html(text))?;
        }
    }
    writeln!(page, "</section>")
}

fn file(page: &mut String, path: &str, file: &SourceFile) -> fmt::Result {
    let (covered, runnable) = (file.covered.len(), file.runnable.len());
    // An installed package's file is named from the package on, and any other by the last two parts of its
    // path.
    let last_two = path.rmatch_indices('/').nth(1).map_or(path, |(slash, _)| &path[slash + 1..]);
    let short = path.rsplit_once("-packages/").map_or(last_two, |(_, inside)| inside);
    write!(
        page,
        "<details class=\"file\"><summary title=\"{}\"><meter value=\"{covered}\" max=\"{runnable}\"></meter> \
         <span>{covered} of {runnable}</span> {}</summary><ol>",
        html(path),
        html(short),
    )?;
    for (line, number) in file.source.replace("\r\n", "\n").split_terminator(['\n', '\r']).zip(1..) {
        let class = match (file.covered.contains(&number), file.runnable.contains(&number)) {
            (true, _) => " class=run",
            (_, true) => " class=missed",
            _ => "",
        };
        write!(page, "<li{class}>{}", html(line))?;
    }
    writeln!(page, "</ol></details>")
}
