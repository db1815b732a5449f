//! A race times several tools at the same work, and gives one row of a table for each.
//!
//! In each round every tool gets one turn, so that a noisy machine slows all of them.

use std::fmt;
use std::hint::black_box;
use std::time::{Duration, Instant};

use benches::sized;

use crate::Result;

const ROUNDS: usize = 15;

/// How long a tool in this process runs in a round.
const TURN: Duration = Duration::from_millis(60);

/// The most outputs of one tool that are checked for validity.
pub const JUDGED: usize = 10_000;

/// Counts the outputs that are valid.
pub type Judge = Box<dyn Fn(&[Vec<u8>]) -> Result<usize>>;

/// What a tool has produced in one turn.
#[derive(Default)]
pub struct Lap {
    pub count: usize,
    pub bytes: usize,
    pub seconds: f64,
    /// Outputs for the judge.
    pub sample: Vec<Vec<u8>>,
}

pub struct Tool {
    name: String,
    /// Runs one turn, given the number of the round.
    run: Box<dyn FnMut(usize) -> Result<Lap>>,
}

pub struct Race {
    pub title: &'static str,
    pub tools: Vec<Tool>,
    /// The index in `tools` of the baseline, by whose speed the others are divided.
    pub yardstick: usize,
    /// `None` if the tools write different languages, or their outputs are discarded.
    pub judge: Option<Judge>,
}

pub struct Row {
    pub tool: String,
    pub megabytes_per_second: f64,
    mean_bytes: f64,
    valid_share: Option<f64>,
    /// The tool's speed divided by the baseline's in each round, in rising order.
    ratios: Vec<f64>,
}

pub struct Standings {
    pub title: &'static str,
    pub rows: Vec<Row>,
}

impl Lap {
    pub fn of(sample: Vec<Vec<u8>>, seconds: f64) -> Self {
        Self { count: sample.len(), bytes: sample.iter().map(Vec::len).sum(), seconds, sample }
    }

    fn megabytes_per_second(&self) -> f64 {
        self.bytes as f64 / self.seconds / 1e6
    }
}

impl Tool {
    pub fn new(name: impl Into<String>, run: impl FnMut(usize) -> Result<Lap> + 'static) -> Self {
        Self { name: name.into(), run: Box::new(run) }
    }

    /// A tool in this process, which makes one output for each call of `next`. Before its first turn it makes some
    /// untimed outputs, which warm it up and are the sample for the judge.
    pub fn calling<S: 'static>(name: &str, mut state: S, next: impl Fn(&mut S) -> &[u8] + 'static) -> Self {
        Self::new(name, move |round| {
            let (mut lap, started) = (Lap::default(), Instant::now());
            while round == 0 && lap.sample.len() < JUDGED && started.elapsed() < 2 * TURN {
                lap.sample.push(next(&mut state).to_vec());
            }
            let started = Instant::now();
            while started.elapsed() < TURN {
                // The batches grow, so that reading the clock takes little of the time.
                let more = 1 + lap.count / 8;
                lap.bytes += (0..more).map(|_| black_box(next(&mut state)).len()).sum::<usize>();
                lap.count += more;
            }
            Ok(Lap { seconds: started.elapsed().as_secs_f64(), ..lap })
        })
    }
}

/// A judge that takes one text at a time.
pub fn each(is_valid: impl Fn(&str) -> bool + 'static) -> Judge {
    Box::new(move |outputs| {
        Ok(outputs.iter().filter(|each| str::from_utf8(each).is_ok_and(&is_valid)).count())
    })
}

impl Race {
    pub fn run(mut self) -> Result<Standings> {
        let mut laps: Vec<Vec<Lap>> = self.tools.iter().map(|_| Vec::new()).collect();
        for round in 0..sized(ROUNDS, 1) {
            for (tool, laps) in self.tools.iter_mut().zip(&mut laps) {
                laps.push((tool.run)(round)?);
            }
        }
        let rows = self.tools.iter().zip(&laps).map(|(tool, own)| self.row(tool, own, &laps[self.yardstick]));
        Ok(Standings { title: self.title, rows: rows.collect::<Result<_>>()? })
    }

    fn row(&self, tool: &Tool, laps: &[Lap], yardstick: &[Lap]) -> Result<Row> {
        let total = |part: fn(&Lap) -> f64| laps.iter().map(part).sum::<f64>();
        let ratios =
            laps.iter().zip(yardstick).map(|(a, b)| a.megabytes_per_second() / b.megabytes_per_second());
        let sample: Vec<_> =
            laps.iter().flat_map(|lap| &lap.sample).take(sized(JUDGED, 10)).cloned().collect();
        let judge = self.judge.as_ref().filter(|_| !sample.is_empty());
        let valid = judge.map(|judge| judge(&sample)).transpose()?;
        Ok(Row {
            tool: tool.name.clone(),
            megabytes_per_second: sorted(laps.iter().map(Lap::megabytes_per_second))[laps.len() / 2],
            mean_bytes: total(|lap| lap.bytes as f64) / total(|lap| lap.count as f64),
            valid_share: valid.map(|valid| valid as f64 / sample.len() as f64),
            ratios: sorted(ratios),
        })
    }
}

fn sorted(numbers: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut numbers: Vec<_> = numbers.collect();
    numbers.sort_by(f64::total_cmp);
    numbers
}

/// Three significant digits, with commas between thousands.
pub fn rounded(number: f64) -> String {
    let decimals = 2 - number.max(1e-9).log10().floor() as i32;
    let scale = 10_f64.powi(decimals);
    let mut text = format!("{:.*}", decimals.max(0) as usize, (number * scale).round() / scale);
    let whole_digits = text.find('.').unwrap_or(text.len());
    (1..whole_digits.div_ceil(3)).for_each(|group| text.insert(whole_digits - 3 * group, ','));
    text
}

impl fmt::Display for Standings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, row) in self.rows.iter().enumerate() {
            let Row { tool, megabytes_per_second: speed, mean_bytes, valid_share, ratios } = row;
            let title = if position == 0 { self.title } else { "" };
            let [outputs, speed, size] = [speed * 1e6 / mean_bytes, *speed, *mean_bytes].map(rounded);
            // Rounding down keeps 100% for when all are valid.
            let valid =
                valid_share.map(|share| format!("{}%", (share * 1e3).floor() / 10.0)).unwrap_or_default();
            // The range in brackets runs from the lower quartile to the upper one.
            let [low, median, high] = [1, 2, 3].map(|quarter| rounded(ratios[ratios.len() * quarter / 4]));
            let ratio = if low == high { median } else { format!("{median} ({low} to {high})") };
            writeln!(out, "| {title} | {tool} | {outputs} | {speed} | {size} | {valid} | {ratio} |")?;
        }
        Ok(())
    }
}
