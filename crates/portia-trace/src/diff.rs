//! The first difference in meaning between two traces.
//!
//! Each task must send the same packets in the same order, and get the same answers. How the tasks
//! take turns is a matter of timing, so a packet that has no partner yet waits for one.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use crate::compare::{Contrast, Overlooking};
use crate::record::DEVICE_IO;
use crate::{Record, TraceError};

/// A packet that finds no partner within this many others has none.
const WAIT_LIMIT: usize = 100_000;

/// How traces are compared.
#[derive(Clone, Copy, Debug, Default)]
pub struct DiffOptions {
    /// How many packets to give before and after the difference.
    pub context: usize,
    /// Compare the dates of files too.
    pub dates: bool,
}

/// Where two traces part.
#[derive(Debug)]
pub struct Difference {
    /// What differs; `None` if the packet is in one trace only.
    pub contrast: Option<Contrast>,
    /// The place in the first trace, and in the second.
    pub excerpts: [Excerpt; 2],
}

/// A place in one trace.
#[derive(Debug, Default)]
pub struct Excerpt {
    /// The packets before it.
    pub before: Vec<Record>,
    /// The packet that differs, unless it is this trace that lacks it.
    pub packet: Option<Record>,
    /// The packets after it.
    pub after: Vec<Record>,
}

/// Returns the first difference, if there is one.
pub fn diff<I>(traces: [I; 2], options: DiffOptions) -> Result<Option<Difference>, TraceError>
where
    I: Iterator<Item = Result<Record, TraceError>>,
{
    let mut differ = Differ {
        sides: traces.map(Side::new),
        rules: Overlooking(if options.dates { &[] } else { &["date"] }),
        context: options.context,
        waiting: FxHashMap::default(),
        mismatch: None,
    };
    differ.run()?;
    differ.difference()
}

/// A task's name, and which of the tasks of that name it is.
type TaskKey = (String, usize);

/// One trace, of which a window is in memory. Positions count from the start of the trace.
struct Side<I> {
    input: std::iter::Fuse<I>,
    window: VecDeque<Record>,
    start: usize,
    ordinals: FxHashMap<String, FxHashMap<u32, usize>>,
    /// The positions of the packets that have no partner yet.
    lonely: BTreeSet<usize>,
}

impl<I: Iterator<Item = Result<Record, TraceError>>> Side<I> {
    fn new(input: I) -> Self {
        let (window, ordinals, lonely) = Default::default();
        Self {
            input: input.fuse(),
            window,
            start: 0,
            ordinals,
            lonely,
        }
    }

    fn end(&self) -> usize {
        self.start + self.window.len()
    }

    fn at(&self, position: usize) -> &Record {
        &self.window[position - self.start]
    }

    /// Reads the next packet. When a handler flushes its buffers is a matter of timing.
    fn advance(&mut self) -> Result<Option<(usize, TaskKey)>, TraceError> {
        let is_packet =
            |item: &I::Item| !item.as_ref().is_ok_and(|record| record.action == DEVICE_IO);
        let Some(record) = self.input.find(is_packet).transpose()? else {
            return Ok(None);
        };
        let namesakes = self.ordinals.entry(record.task.clone()).or_default();
        let next = namesakes.len();
        let task = (
            record.task.clone(),
            *namesakes.entry(record.task_id).or_insert(next),
        );
        self.window.push_back(record);
        Ok(Some((self.end() - 1, task)))
    }

    fn forget_before(&mut self, position: usize) {
        self.window.drain(..position.saturating_sub(self.start));
        self.start = self.start.max(position);
    }

    fn excerpt(
        &mut self,
        position: usize,
        present: bool,
        context: usize,
    ) -> Result<Excerpt, TraceError> {
        let after = position + usize::from(present);
        while self.end() < after.saturating_add(context) && self.advance()?.is_some() {}
        let copy = |from: usize, to: usize| {
            (from.max(self.start)..to.min(self.end()))
                .map(|at| self.at(at).clone())
                .collect()
        };
        Ok(Excerpt {
            before: copy(position.saturating_sub(context), position),
            packet: present.then(|| self.at(position).clone()),
            after: copy(after, after.saturating_add(context)),
        })
    }
}

struct Mismatch {
    positions: [usize; 2],
    contrast: Contrast,
}

impl Mismatch {
    fn start(&self) -> usize {
        self.positions[0].min(self.positions[1])
    }
}

struct Differ<I> {
    sides: [Side<I>; 2],
    rules: Overlooking<'static>,
    context: usize,
    /// Each task's lonely packets, on each side. One of the two queues is always empty.
    waiting: FxHashMap<TaskKey, [VecDeque<usize>; 2]>,
    /// The earliest pair of partners that differ.
    mismatch: Option<Mismatch>,
}

impl<I: Iterator<Item = Result<Record, TraceError>>> Differ<I> {
    /// Reads until nothing can turn up that is earlier than the difference at hand.
    fn run(&mut self) -> Result<(), TraceError> {
        loop {
            match [self.sides[0].advance()?, self.sides[1].advance()?] {
                [None, None] => return Ok(()),
                // Tasks are told apart by address, and whether a new task gets an old one's is
                // chance. So packets that agree in step are not asked whose they are.
                [Some((a, _)), Some((b, _))]
                    if self.first_lonely().is_none() && self.contrast([a, b]).is_none() => {}
                arrivals => {
                    for (side, arrival) in arrivals.into_iter().enumerate() {
                        arrival
                            .into_iter()
                            .for_each(|(position, task)| self.pair(side, position, task));
                    }
                }
            }
            let end = self.sides[0].end().max(self.sides[1].end());
            let unsettled = self.first_lonely().map_or(end, |(position, _)| position);
            let mismatch = self.mismatch.as_ref().map_or(usize::MAX, Mismatch::start);
            if mismatch <= unsettled || end - unsettled > WAIT_LIMIT {
                return Ok(());
            }
            for side in &mut self.sides {
                side.forget_before(unsettled.min(side.end()).saturating_sub(self.context));
            }
        }
    }

    fn contrast(&self, [a, b]: [usize; 2]) -> Option<Contrast> {
        self.rules.packets(self.sides[0].at(a), self.sides[1].at(b))
    }

    /// The position and side of the earliest packet without a partner.
    fn first_lonely(&self) -> Option<(usize, usize)> {
        (0..2)
            .filter_map(|side| Some((*self.sides[side].lonely.first()?, side)))
            .min()
    }

    fn pair(&mut self, side: usize, position: usize, task: TaskKey) {
        let queues = self.waiting.entry(task).or_default();
        let Some(partner) = queues[1 - side].pop_front() else {
            queues[side].push_back(position);
            self.sides[side].lonely.insert(position);
            return;
        };
        self.sides[1 - side].lonely.remove(&partner);
        let mut positions = [partner; 2];
        positions[side] = position;
        let found = self.contrast(positions).map(|contrast| Mismatch {
            positions,
            contrast,
        });
        self.mismatch = self
            .mismatch
            .take()
            .into_iter()
            .chain(found)
            .min_by_key(Mismatch::start);
    }

    fn difference(mut self) -> Result<Option<Difference>, TraceError> {
        let lonely = self.first_lonely();
        let is_first =
            |found: &Mismatch| lonely.is_none_or(|(position, _)| found.start() <= position);
        let (places, contrast) = match (self.mismatch.take().filter(is_first), lonely) {
            (
                Some(Mismatch {
                    positions,
                    contrast,
                }),
                _,
            ) => (positions.map(|at| (at, true)), Some(contrast)),
            (None, Some((at, _))) if self.sides.iter().all(|side| side.lonely.contains(&at)) => (
                [(at, true); 2],
                self.contrast([at; 2]).or_else(|| Some(self.namesakes(at))),
            ),
            (None, Some((at, owner))) => (
                [0, 1].map(|side| (at.min(self.sides[side].end()), side == owner)),
                None,
            ),
            (None, None) => return Ok(None),
        };
        let ([a, b], context) = (&mut self.sides, self.context);
        let excerpts = [
            a.excerpt(places[0].0, places[0].1, context)?,
            b.excerpt(places[1].0, places[1].1, context)?,
        ];
        Ok(Some(Difference { contrast, excerpts }))
    }

    fn namesakes(&self, position: usize) -> Contrast {
        let [a, b] = self.sides.each_ref().map(|side| side.at(position).task_id);
        Contrast::new("task_id", a, b)
    }
}
