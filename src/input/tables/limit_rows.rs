//! One row of the limits table: a limit's bounds in some stages and scenarios, and where it holds.

use super::blocks::{BLOCKS, day_of};
use super::draft::Draft;
use super::scope::Scope;
use crate::case::{BlockId, Interval, ProfileId};
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, NOT_NEGATIVE, UNLIMITED};
use crate::input::files::sheet::{Row, numbered_rows};

/// What a limit's sum runs over.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Over {
    Block,
    Year,
    Horizon,
}

pub(super) struct LimitRow<'a> {
    pub scope: Scope,
    pub range: Interval,
    pub over: Over,
    /// In order. `None` for all.
    pub blocks: Option<Vec<BlockId>>,
    pub range_profile: Option<ProfileId>,
    pub hours: Option<ProfileId>,
    pub penalty: Option<f64>,
    pub row: Row<'a>,
}

pub(super) struct LimitRowReader<'a> {
    draft: &'a Draft<'a>,
    spans: Names<Over>,
    seasons: BlockSets,
    days: BlockSets,
}

/// Named sets of blocks, each in order.
struct BlockSets {
    positions: Names<usize>,
    sets: Vec<Vec<BlockId>>,
}

impl BlockSets {
    fn new(what: &'static str) -> Self {
        Self {
            positions: Names::new(what),
            sets: Vec::new(),
        }
    }

    fn add(&mut self, name: &str, block: BlockId) {
        let position = self.positions.get(name).unwrap_or(self.sets.len());
        if position == self.sets.len() {
            self.positions.insert(name, position);
            self.sets.push(Vec::new());
        }
        self.sets[position].push(block);
    }

    fn find(&self, row: Row, column: &str) -> Option<&[BlockId]> {
        Some(&self.sets[self.positions.find(row, column)?])
    }
}

impl<'a> LimitRowReader<'a> {
    pub fn new(draft: &'a Draft) -> Self {
        let mut spans = Names::new("year, block or horizon");
        spans.insert("year", Over::Year);
        spans.insert("block", Over::Block);
        spans.insert("horizon", Over::Horizon);
        let mut seasons = BlockSets::new("a season of the blocks table");
        let mut days = BlockSets::new("a day or sequence of the blocks table");
        for (block, row) in numbered_rows(&draft.sheet(&BLOCKS)) {
            if let Some(season) = row.text("season") {
                seasons.add(season, block);
            }
            if let Some(day) = day_of(row) {
                days.add(day, block);
            }
        }
        Self {
            draft,
            spans,
            seasons,
            days,
        }
    }

    pub fn read<'r>(&self, row: Row<'r>) -> LimitRow<'r> {
        if row.text("at_least").is_none() && row.text("at_most").is_none() {
            row.reject(
                "limit",
                "expected a bound in at_least, in at_most, or in both",
            );
        }
        let over = self.spans.find(row, "over").unwrap_or(Over::Year);
        let (unused, reason): (&[&str], _) = match over {
            Over::Block => (
                &["hours_profile"],
                "this limit holds in each block by itself",
            ),
            Over::Year => (
                &["profile"],
                "only a limit with over = block has bounds for each block",
            ),
            Over::Horizon => (
                &["profile", "stage", "penalty"],
                "this limit is on the whole horizon",
            ),
        };
        for column in unused.iter().filter(|column| row.text(column).is_some()) {
            row.reject(column, format!("expected an empty cell, because {reason}"));
        }
        let scope = Scope::read(row, self.draft);
        LimitRow {
            scope,
            range: row.interval(["at_least", "at_most"], ANY, UNLIMITED),
            over,
            blocks: self.blocks(row, scope),
            range_profile: self.draft.names.profiles.find(row, "profile"),
            hours: self.draft.names.profiles.find(row, "hours_profile"),
            penalty: row.number("penalty", NOT_NEGATIVE),
            row,
        }
    }

    /// Those that match all of `block`, `day` and `season` that are given.
    fn blocks(&self, row: Row, scope: Scope) -> Option<Vec<BlockId>> {
        let block = self
            .draft
            .names
            .blocks
            .find(row, "block")
            .map(|block| [block]);
        let given = [
            block.as_ref().map(|block| &block[..]),
            self.days.find(row, "day"),
            self.seasons.find(row, "season"),
        ];
        let mut sets = given.into_iter().flatten();
        let mut blocks = sets.next()?.to_vec();
        for set in sets {
            blocks.retain(|block| set.binary_search(block).is_ok());
        }
        if let Some(stage) = scope.stage {
            blocks.retain(|&block| self.draft.has_block(stage, block));
        }
        if blocks.is_empty() {
            row.reject(
                "limit",
                "expected a stage, season, day and block that some block matches together",
            );
        }
        Some(blocks)
    }
}
