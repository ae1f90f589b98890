//! The stacks that are re-encoded, each with the coding that its trial chose.

use super::plan::{self, Coding, Plan};
use crate::formats::tiff::structure::Tiff;
use crate::model::error::Result;
use crate::model::options::Options;
use crate::runtime::pipeline;

/// Small stacks are tried in groups of about this much memory.
const JOB_BYTES: u64 = 1 << 20;

pub(crate) struct Stack<'a> {
    /// The first one leads.
    pub plans: Vec<&'a Plan<'a>>,
    lead_coding: Coding,
}

impl<'a> Stack<'a> {
    /// All trials come first, because the directories stand in front and their sizes hang on them.
    pub fn all(plans: &[&'a Plan<'a>], tiff: &Tiff, options: &Options) -> Result<Vec<Self>> {
        let weigh = |plans: Vec<&'a Plan<'a>>| {
            let memory = 3 * plans[0].new.chunk_bytes();
            Ok((plans, memory))
        };
        let with_coding = |plans: Vec<&'a Plan<'a>>| {
            options.progress.check()?;
            Ok(Self { lead_coding: plans[0].coding_as_lead(&plans, tiff, options)?, plans })
        };
        let jobs = pipeline::batches(plan::in_stacks(plans).into_iter().map(weigh), JOB_BYTES);
        let work = |group: Vec<_>| group.into_iter().map(with_coding).collect::<Result<Vec<_>>>();
        let mut stacks = Vec::new();
        pipeline::run(jobs, work, |mut group| {
            stacks.append(&mut group);
            Ok(())
        })?;
        Ok(stacks)
    }

    /// The coding of one of its families.
    pub fn coding(&self, plan: &Plan) -> Coding {
        let is_lead = std::ptr::eq(plan, self.plans[0]);
        if is_lead { self.lead_coding } else { plan.coding_like(self.lead_coding) }
    }
}
