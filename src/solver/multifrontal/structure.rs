//! The order of elimination, the supernodes, and the place of every entry. All are found once.

use std::ops::Range;

use crate::solver::ordering::minimum_degree_ranks;

/// A supernode takes in a child if their panel is no wider than one of these, with no more than
/// that share of zeros. A few zeros cost less than the handling of many narrow panels.
const TOLERATED_ZEROS: [(usize, f64); 4] = [(4, 0.6), (16, 0.35), (48, 0.15), (usize::MAX, 0.05)];

/// How many rows there are in each run.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub positive: usize,
    pub negative: usize,
    pub border: usize,
}

/// Columns of L that are stored as one dense panel.
pub(super) struct Supernode {
    /// The rank of its first column.
    pub first: usize,
    pub width: usize,
    /// Its part of the structure's `below` and `in_parent`.
    pub below: Range<usize>,
    /// Where its panel starts among the values.
    pub offset: usize,
    pub sign: f64,
    pub children: usize,
    /// A root passes its update to the border.
    pub is_root: bool,
}

impl Supernode {
    pub fn height(&self) -> usize {
        self.width + self.below.len()
    }
}

pub(crate) struct Structure {
    /// The place of each of the caller's rows in the order of elimination.
    pub(super) rank: Vec<u32>,
    pub(super) eliminated: usize,
    /// Each comes right after its descendants.
    pub(super) supernodes: Vec<Supernode>,
    /// The ranks of each panel's rows below its square top, in order, and the place of each among
    /// the rows of the parent's panel.
    pub(super) below: Vec<u32>,
    pub(super) in_parent: Vec<u32>,
    pub(super) border_offset: usize,
    /// By rank.
    supernode_of: Vec<u32>,
}

/// A supernode while the tree is grown. Its rows are ranked by the first, minimum-degree, order.
#[derive(Default)]
struct Node {
    pivots: Vec<u32>,
    below: Vec<u32>,
    zeros: usize,
    children: Vec<usize>,
}

impl Structure {
    /// For a matrix that is a sum of dense blocks, each on the rows of one clique.
    pub fn new<'c>(shape: Shape, order: &Order, cliques: impl Iterator<Item = &'c [u32]>) -> Self {
        let eliminated = shape.positive + shape.negative;
        let others = shape.positive as u32..(eliminated + shape.border) as u32;
        let first_ranks: Vec<u32> = order.0.iter().copied().chain(others).collect();
        let mut nodes: Vec<Node> = (0..eliminated).map(|_| Node::default()).collect();
        // Eliminating the first row of a clique joins all its others.
        for clique in cliques {
            let ranks = clique.iter().map(|&row| first_ranks[row as usize]);
            if let Some(first) = ranks
                .clone()
                .min()
                .and_then(|rank| nodes.get_mut(rank as usize))
            {
                first.below.extend(ranks);
            }
        }
        let roots = grow_tree(&mut nodes, shape);
        let order = children_first(&nodes, &roots);

        let mut final_ranks: Vec<u32> = (0..first_ranks.len() as u32).collect();
        let pivots = order.iter().flat_map(|&node| &nodes[node].pivots);
        for (rank, &pivot) in (0..).zip(pivots) {
            final_ranks[pivot as usize] = rank;
        }
        let mut structure = Self {
            rank: first_ranks
                .iter()
                .map(|&rank| final_ranks[rank as usize])
                .collect(),
            eliminated,
            supernodes: Vec::with_capacity(order.len()),
            below: Vec::new(),
            in_parent: Vec::new(),
            border_offset: 0,
            supernode_of: Vec::with_capacity(eliminated),
        };
        for index in order {
            let sign = if index < shape.positive { 1.0 } else { -1.0 };
            structure.push(&nodes[index], sign, &final_ranks);
        }
        structure.in_parent = structure.places_in_parents();
        structure
    }

    fn push(&mut self, node: &Node, sign: f64, final_ranks: &[u32]) {
        let start = self.below.len();
        self.below
            .extend(node.below.iter().map(|&row| final_ranks[row as usize]));
        self.below[start..].sort_unstable();
        let supernode = Supernode {
            first: self.supernode_of.len(),
            width: node.pivots.len(),
            below: start..self.below.len(),
            offset: self.border_offset,
            sign,
            children: node.children.len(),
            is_root: node
                .below
                .iter()
                .all(|&row| row as usize >= self.eliminated),
        };
        self.border_offset += supernode.width * supernode.height();
        let index = self.supernodes.len() as u32;
        self.supernode_of
            .resize(supernode.first + supernode.width, index);
        self.supernodes.push(supernode);
    }

    fn places_in_parents(&self) -> Vec<u32> {
        let mut places = Vec::with_capacity(self.below.len());
        for node in &self.supernodes {
            let below = &self.below[node.below.clone()];
            if node.is_root {
                places.extend(below.iter().map(|row| row - self.eliminated as u32));
            } else {
                let parent = self.supernode(below[0]);
                places.extend(below.iter().map(|&row| self.place_in(parent, row) as u32));
            }
        }
        places
    }

    fn supernode(&self, rank: u32) -> &Supernode {
        &self.supernodes[self.supernode_of[rank as usize] as usize]
    }

    /// Which row of a panel has this rank.
    fn place_in(&self, node: &Supernode, rank: u32) -> usize {
        if (rank as usize) < node.first + node.width {
            return rank as usize - node.first;
        }
        let below = self.below[node.below.clone()].binary_search(&rank);
        node.width + below.expect("the rows share a clique")
    }

    pub(super) fn border(&self) -> usize {
        self.rank.len() - self.eliminated
    }

    pub(super) fn value_count(&self) -> usize {
        self.border_offset + self.border() * self.border()
    }

    /// Where among the values the entry of two rows of one clique lies.
    pub fn position(&self, first: u32, second: u32) -> usize {
        let ranks = [first, second].map(|row| self.rank[row as usize]);
        let (column, row) = (ranks[0].min(ranks[1]), ranks[0].max(ranks[1]));
        if let Some(column) = (column as usize).checked_sub(self.eliminated) {
            return self.border_offset + column * self.border() + (row as usize - self.eliminated);
        }
        let node = self.supernode(column);
        node.offset + (column as usize - node.first) * node.height() + self.place_in(node, row)
    }

    /// Tells `visit` each pair of a large clique's members, and its position, for as long as one of
    /// the pair is among the `leading` members that are eliminated first. None is on the border.
    pub(super) fn each_position(
        &self,
        rows: &[u32],
        leading: usize,
        mut visit: impl FnMut(usize, usize, usize),
    ) {
        let rank = |member: usize| self.rank[rows[member] as usize];
        let mut members: Vec<usize> = (0..rows.len()).collect();
        members.sort_unstable_by_key(|&member| rank(member));
        // The columns of one supernode have their rows in the same places.
        let mut places = vec![0; rows.len()];
        let mut placed_in = usize::MAX;
        for (at, &column) in members[..leading].iter().enumerate() {
            let node = self.supernode(rank(column));
            if std::mem::replace(&mut placed_in, node.first) != node.first {
                for (place, &row) in places[at..].iter_mut().zip(&members[at..]) {
                    *place = self.place_in(node, rank(row));
                }
            }
            let start = node.offset + places[at] * node.height();
            for (place, &row) in places[at..].iter().zip(&members[at..]) {
                visit(column, row, start + place);
            }
        }
    }
}

/// The ranks of the positive rows, by minimum degree among themselves. The other rows follow as
/// they come, so one order serves whatever the border is.
pub(crate) struct Order(Vec<u32>);

impl Order {
    pub fn new<'c>(positive: usize, cliques: impl Iterator<Item = &'c [u32]>) -> Self {
        let mut neighbours: Vec<Vec<usize>> = (0..positive).map(|row| vec![row]).collect();
        for clique in cliques {
            let rows = clique
                .iter()
                .map(|&row| row as usize)
                .filter(|&row| row < positive);
            for row in rows.clone() {
                neighbours[row].extend(rows.clone());
            }
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        let ranks = minimum_degree_ranks(&neighbours).into_iter();
        Self(ranks.map(|rank| rank as u32).collect())
    }
}

/// Fills in each column's rows from its children's, and merges those that fit. Returns the roots.
fn grow_tree(nodes: &mut [Node], shape: Shape) -> Vec<usize> {
    let mut roots = Vec::new();
    let mut last_seen_in = vec![usize::MAX; nodes.len() + shape.border];
    for column in 0..nodes.len() {
        let mut node = std::mem::take(&mut nodes[column]);
        let mut children = std::mem::take(&mut node.children);
        let own = std::mem::take(&mut node.below);
        last_seen_in[column] = column;
        for &row in own
            .iter()
            .chain(children.iter().flat_map(|&child| &nodes[child].below))
        {
            if std::mem::replace(&mut last_seen_in[row as usize], column) != column {
                node.below.push(row);
            }
        }
        node.pivots.push(column as u32);
        children.sort_by_key(|&child| std::cmp::Reverse(nodes[child].below.len()));
        for child in children {
            let same_sign = (child < shape.positive) == (column < shape.positive);
            match node.zeros_with(&nodes[child]).filter(|_| same_sign) {
                Some(zeros) => node.take_in(std::mem::take(&mut nodes[child]), zeros),
                None => node.children.push(child),
            }
        }
        match node
            .below
            .iter()
            .min()
            .and_then(|&parent| nodes.get_mut(parent as usize))
        {
            Some(parent) => parent.children.push(column),
            None => roots.push(column),
        }
        nodes[column] = node;
    }
    roots
}

impl Node {
    /// The zeros in the panel that it would form with a child, unless they are too many.
    fn zeros_with(&self, child: &Self) -> Option<usize> {
        let width = self.pivots.len() + child.pivots.len();
        let new_rows = self.pivots.len() + self.below.len() - child.below.len();
        let zeros = self.zeros + child.zeros + child.pivots.len() * new_rows;
        let entries = width * (width + 1) / 2 + width * self.below.len();
        let tolerates = |&(widest, share): &(usize, f64)| {
            width <= widest && zeros as f64 <= share * entries as f64
        };
        (new_rows == 0 || TOLERATED_ZEROS.iter().any(tolerates)).then_some(zeros)
    }

    fn take_in(&mut self, mut child: Self, zeros: usize) {
        child.pivots.append(&mut self.pivots);
        self.pivots = child.pivots;
        self.children.append(&mut child.children);
        self.zeros = zeros;
    }
}

/// An order in which each node directly follows its descendants.
fn children_first(nodes: &[Node], roots: &[usize]) -> Vec<usize> {
    let mut order = Vec::new();
    let mut pending = roots.to_vec();
    while let Some(node) = pending.pop() {
        order.push(node);
        pending.extend(&nodes[node].children);
    }
    order.reverse();
    order
}
