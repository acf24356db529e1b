//! The loops of a network, and how far apart the angles at the ends of an unbuilt corridor can be.
//!
//! A corridor is *standing* if it has a circuit whatever is built or retired, and *new* otherwise.

use std::collections::VecDeque;

use petgraph::algo::{astar, dijkstra};
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;

use super::corridor::Corridor;
use crate::case::{BusId, Id};

/// Buses, joined by corridors given as positions in the stage's list.
type Graph = UnGraph<(), usize>;

/// The corridors of a loop, each with 1 if the loop runs its way and −1 if not.
type Loop = Vec<(usize, f64)>;

/// The rows of the voltage law in one snapshot.
pub(crate) struct Loops {
    /// For each corridor, its loops, with the weight of its angle in each.
    pub of_corridor: Vec<Vec<(usize, f64)>>,
    /// The right-hand side of each loop's row, which comes from phase shifts.
    pub rhs: Vec<f64>,
    /// The loops after this many each pass through a corridor that may have no circuit.
    pub standing: usize,
}

impl Loops {
    /// A loop's row is scaled by its largest reactance, so that it reads in MW like the balances.
    pub fn new(buses: usize, corridors: &[Corridor]) -> Self {
        let [standing, new] = cycle_basis(buses, corridors);
        let mut loops = Self {
            of_corridor: vec![Vec::new(); corridors.len()],
            rhs: Vec::new(),
            standing: standing.len(),
        };
        for (position, steps) in standing.iter().chain(&new).enumerate() {
            let reactances = steps
                .iter()
                .map(|&(at, _)| corridors[at].circuit.reactance.abs());
            let largest = reactances.fold(0.0, f64::max);
            let scale = if largest > 0.0 { 1.0 / largest } else { 1.0 };
            let mut shift = 0.0;
            for &(at, sign) in steps {
                loops.of_corridor[at].push((position, sign * scale));
                shift += sign * corridors[at].circuit.shift;
            }
            loops.rhs.push(-scale * shift);
        }
        loops
    }
}

fn node(bus: BusId) -> NodeIndex {
    NodeIndex::new(bus.index())
}

fn graph(buses: usize, corridors: &[Corridor], include: impl Fn(&Corridor) -> bool) -> Graph {
    let mut graph = Graph::with_capacity(buses, corridors.len());
    for _ in 0..buses {
        graph.add_node(());
    }
    for (index, corridor) in corridors
        .iter()
        .enumerate()
        .filter(|(_, each)| each.circuit.obeys_voltage_law && include(each))
    {
        graph.add_edge(node(corridor.from), node(corridor.to), index);
    }
    graph
}

/// A cycle basis in two parts: the loops of standing corridors, and those through a new one.
///
/// Corridors join a growing graph one at a time. One that closes a loop does so by the shortest way
/// back, which keeps the loops short and the linear algebra sparse. No earlier loop has that
/// corridor, so the loops are independent.
fn cycle_basis(buses: usize, corridors: &[Corridor]) -> [Vec<Loop>; 2] {
    let mut grown = graph(buses, corridors, |_| false);
    let mut islands = UnionFind::new(buses);
    [true, false].map(|standing| {
        let part = graph(buses, corridors, |each| {
            (each.group.least() > 0) == standing
        });
        let mut loops = Vec::new();
        for index in breadth_first(&part) {
            let from = node(corridors[index].from);
            let to = node(corridors[index].to);
            if !islands.union(from.index(), to.index()) {
                loops.push(loop_closed_by(index, corridors, &grown));
            }
            grown.add_edge(from, to, index);
        }
        loops
    })
}

fn loop_closed_by(index: usize, corridors: &[Corridor], grown: &Graph) -> Loop {
    let from = node(corridors[index].from);
    let to = node(corridors[index].to);
    let (_, way_back) =
        astar(grown, to, |bus| bus == from, |_| 1, |_| 0).expect("the ends are joined");
    let mut steps = vec![(index, 1.0)];
    for step in way_back.windows(2) {
        let edge = grown.find_edge(step[0], step[1]);
        let corridor = grown[edge.expect("a path follows edges")];
        let runs_its_way = node(corridors[corridor].from) == step[0];
        steps.push((corridor, if runs_its_way { 1.0 } else { -1.0 }));
    }
    steps
}

/// The corridors in the order in which a search outwards meets them, so that near loops close
/// before far ones.
fn breadth_first(graph: &Graph) -> Vec<usize> {
    let mut is_seen = vec![false; graph.node_count()];
    let mut is_listed = vec![false; graph.edge_count()];
    let mut order = Vec::new();
    for root in graph.node_indices() {
        if std::mem::replace(&mut is_seen[root.index()], true) {
            continue;
        }
        let mut queue = VecDeque::from([root]);
        while let Some(bus) = queue.pop_front() {
            for edge in graph.edges(bus) {
                if !std::mem::replace(&mut is_listed[edge.id().index()], true) {
                    order.push(*edge.weight());
                }
                if !std::mem::replace(&mut is_seen[edge.target().index()], true) {
                    queue.push_back(edge.target());
                }
            }
        }
    }
    order
}

/// For each new corridor, a bound on |base·(θ_from − θ_to)| that holds whatever is built.
///
/// Where standing circuits join the ends, it is their shortest path by widest angle. Otherwise the
/// islands of whatever is built can be turned until a forest of unbuilt corridors between them has
/// no angle across it. Then any two buses are joined by a path that crosses each standing island at
/// most once, with one new corridor between each.
pub(super) fn angle_spans(buses: usize, corridors: &[Corridor]) -> Vec<Option<f64>> {
    let standing = graph(buses, corridors, |corridor| corridor.group.least() > 0);
    let distances = |from, goal| {
        dijkstra(&standing, from, goal, |edge| {
            corridors[*edge.weight()].circuit.widest_angle()
        })
    };
    let is_new = |each: &Corridor| each.circuit.obeys_voltage_law && each.group.least() == 0;
    let new_corridors = || corridors.iter().filter(|corridor| is_new(corridor));

    let mut island_of = vec![None; buses];
    let mut islands = 0;
    let mut diameters = 0.0;
    for end in new_corridors().flat_map(|corridor| [corridor.from, corridor.to]) {
        if island_of[end.index()].is_none() {
            let reached = distances(node(end), None);
            for bus in reached.keys() {
                island_of[bus.index()] = Some(islands);
            }
            diameters += 2.0 * reached.values().copied().fold(0.0, f64::max);
            islands += 1;
        }
    }
    let joins_islands =
        |each: &Corridor| island_of[each.from.index()] != island_of[each.to.index()];
    let bridges = new_corridors().filter(|corridor| joins_islands(corridor));
    let mut bridges: Vec<f64> = bridges.map(|each| each.circuit.widest_angle()).collect();
    bridges.sort_by(|a, b| b.total_cmp(a));
    let across_islands = diameters + bridges.iter().take(islands.max(1) - 1).sum::<f64>();

    let span = |corridor: &Corridor| {
        if joins_islands(corridor) {
            return across_islands;
        }
        let to = node(corridor.to);
        distances(node(corridor.from), Some(to))[&to]
    };
    corridors
        .iter()
        .map(|each| is_new(each).then(|| span(each)))
        .collect()
}
