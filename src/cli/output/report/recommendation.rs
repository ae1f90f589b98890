//! The flags that a comparison recommends: those that shrink files and lose nothing.

use lzwimg::{Choice, Codec, Drawback, Options, Report};

use super::rows::Row;
use crate::cli::flags::spelled;
use crate::cli::stdio::is_dash;

/// The flags that may be recommended. One is for GIFs and one for the other files, so their gains add
/// up. Neither makes a file larger than plain `compress` would, so each can be given to a whole batch.
const CANDIDATES: [fn(&mut Options); 2] =
    [|options| options.optimize_frames = true, |options| options.codec = Codec::Smallest];

/// `--careful` is recommended if it gives up no more than this share of the saving.
const SHARE_FOR_READERS: f64 = 0.25;

pub struct Recommendation {
    pub options: Options,
    /// What it costs beyond the given options. None of it is a loss.
    pub costs: Vec<Drawback>,
    /// The size of each file with these options, or none where it fails.
    pub output_bytes: Vec<Option<u64>>,
}

impl Recommendation {
    /// The `given` options as they are.
    pub fn plain(rows: &[Row], given: &Options) -> Self {
        let output_bytes = rows.iter().map(|(_, report)| report.output_bytes).collect();
        Self { options: given.clone(), costs: Vec::new(), output_bytes }
    }

    /// The `given` options, and each candidate that was measured to gain and to harm no file.
    pub fn best(rows: &[Row], given: &Options) -> Self {
        let mut best = Self::plain(rows, given);
        for add in CANDIDATES {
            let mut tried = given.clone();
            add(&mut tried);
            let flags = spelled(&tried);
            let choices: Vec<_> = rows.iter().map(|(_, report)| choice(report, &flags)).collect();
            let costs = || choices.iter().flatten().flat_map(|choice| &choice.drawbacks);
            if choices.iter().all(Option::is_none) || costs().any(is_loss) {
                continue;
            }
            add(&mut best.options);
            best.costs.extend(costs());
            for (size, choice) in best.output_bytes.iter_mut().zip(&choices) {
                *size = choice.map(|choice| choice.output_bytes).or(*size);
            }
        }
        best.costs.dedup();
        best
    }

    /// The size of all files that do not fail.
    pub fn total_bytes(&self) -> u64 {
        self.output_bytes.iter().flatten().sum()
    }

    /// Whether this gives up at most `SHARE_FOR_READERS` of what `other` saves.
    pub fn saves_nearly_as_much_as(&self, other: &Self, input_bytes: u64) -> bool {
        let given_up = self.total_bytes().saturating_sub(other.total_bytes());
        let saving = input_bytes.saturating_sub(other.total_bytes());
        given_up as f64 <= SHARE_FOR_READERS * saving as f64
    }

    /// These flags with `--careful`, if some program could not read the output without it.
    /// `measure` gives the size
    /// of each file under the new options, or none where it fails.
    pub fn made_careful(
        &self,
        rows: &[Row],
        measure: impl FnOnce(&Options) -> Vec<Option<u64>>,
    ) -> Option<Self> {
        // Standard input cannot be measured twice.
        let can_measure = !rows.iter().any(|(path, _)| is_dash(path));
        if self.options.careful || lost_readers(rows).is_empty() || !can_measure {
            return None;
        }
        let mut options = self.options.clone();
        options.careful = true;
        let sizes = measure(&options).into_iter().zip(rows);
        let or_as_it_is = |(size, (_, report)): (Option<u64>, &Row)| {
            report.output_bytes.and(size.or(report.input_bytes))
        };
        let output_bytes = sizes.map(or_as_it_is).collect();
        Some(Self { options, costs: self.costs.clone(), output_bytes })
    }
}

/// The programs that could not read the outputs.
pub fn lost_readers(rows: &[Row]) -> Vec<Drawback> {
    let findings = rows.iter().flat_map(|(_, report)| &report.findings);
    findings.flat_map(Drawback::for_readers_in).collect()
}

fn choice<'a>(report: &'a Report, flags: &[String]) -> Option<&'a Choice> {
    report.choices.iter().flatten().find(|choice| spelled(&choice.options) == flags)
}

/// Whether it costs a pixel, other data, or a program that opens the file.
fn is_loss(drawback: &Drawback) -> bool {
    !matches!(drawback, Drawback::Slower | Drawback::OtherFrames)
}
