//! The loops of a network, and how far apart the angles at the ends of an unbuilt corridor can be.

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
pub(super) type Loop = Vec<(usize, f64)>;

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
        .filter(|(_, each)| each.obeys_voltage_law && include(each))
    {
        graph.add_edge(node(corridor.from), node(corridor.to), index);
    }
    graph
}

/// A cycle basis in two parts: the loops of standing corridors, and those that pass through a new one.
///
/// Corridors join a growing graph one at a time. One that closes a loop does so by the shortest way back, which
/// keeps the loops short and the linear algebra sparse; being new, it makes its loop independent of earlier ones.
pub(super) fn cycle_basis(buses: usize, corridors: &[Corridor]) -> [Vec<Loop>; 2] {
    let mut grown = graph(buses, corridors, |_| false);
    let mut islands = UnionFind::new(buses);
    [true, false].map(|standing| {
        let mut loops = Vec::new();
        for index in breadth_first(&graph(buses, corridors, |corridor| {
            (corridor.group.least() > 0) == standing
        })) {
            let (from, to) = (node(corridors[index].from), node(corridors[index].to));
            if !islands.union(from.index(), to.index()) {
                let (_, way_back) = astar(&grown, to, |bus| bus == from, |_| 1, |_| 0)
                    .expect("the ends are joined");
                let steps = way_back.windows(2).map(|step| {
                    let corridor = grown[grown
                        .find_edge(step[0], step[1])
                        .expect("a path follows edges")];
                    (
                        corridor,
                        if node(corridors[corridor].from) == step[0] {
                            1.0
                        } else {
                            -1.0
                        },
                    )
                });
                loops.push(std::iter::once((index, 1.0)).chain(steps).collect());
            }
            grown.add_edge(from, to, index);
        }
        loops
    })
}

/// The corridors in the order in which a search outwards meets them, so that near loops close before far ones.
fn breadth_first(graph: &Graph) -> Vec<usize> {
    let (mut seen, mut listed) = (
        vec![false; graph.node_count()],
        vec![false; graph.edge_count()],
    );
    let mut order = Vec::new();
    for root in graph.node_indices() {
        let mut queue = VecDeque::new();
        if !std::mem::replace(&mut seen[root.index()], true) {
            queue.push_back(root);
        }
        while let Some(bus) = queue.pop_front() {
            for edge in graph
                .edges(bus)
                .filter(|edge| !std::mem::replace(&mut listed[edge.id().index()], true))
            {
                order.push(*edge.weight());
                if !std::mem::replace(&mut seen[edge.target().index()], true) {
                    queue.push_back(edge.target());
                }
            }
        }
    }
    order
}

/// For each corridor that may have no unit, a bound on |base·(θ_from − θ_to)| that holds whatever is built.
///
/// Where standing circuits join the ends, it is their shortest path by widest angle. Otherwise the islands of
/// whatever is built can be turned until a forest of unbuilt corridors between them has no angle across it. Then any
/// two buses are joined by a path that crosses each standing island at most once, with one new corridor between each.
pub(super) fn angle_spans(buses: usize, corridors: &[Corridor]) -> Vec<Option<f64>> {
    let standing = graph(buses, corridors, |corridor| corridor.group.least() > 0);
    let distances = |from, goal| {
        dijkstra(&standing, from, goal, |edge| {
            corridors[*edge.weight()].widest_angle()
        })
    };
    let is_new = |corridor: &Corridor| corridor.obeys_voltage_law && corridor.group.least() == 0;

    let mut island_of = vec![None; buses];
    let (mut islands, mut diameters) = (0, 0.0);
    for end in corridors
        .iter()
        .filter(|corridor| is_new(corridor))
        .flat_map(|corridor| [corridor.from, corridor.to])
    {
        if island_of[end.index()].is_none() {
            let reached = distances(node(end), None);
            reached
                .keys()
                .for_each(|bus| island_of[bus.index()] = Some(islands));
            diameters += 2.0 * reached.values().copied().fold(0.0, f64::max);
            islands += 1;
        }
    }
    let joins_islands =
        |corridor: &Corridor| island_of[corridor.from.index()] != island_of[corridor.to.index()];
    let bridges = corridors
        .iter()
        .filter(|corridor| is_new(corridor) && joins_islands(corridor));
    let mut bridges: Vec<f64> = bridges.map(Corridor::widest_angle).collect();
    bridges.sort_by(|a, b| b.total_cmp(a));
    let across_islands = diameters + bridges.iter().take(islands.max(1) - 1).sum::<f64>();

    let span = |corridor: &Corridor| {
        let (from, to) = (node(corridor.from), node(corridor.to));
        if joins_islands(corridor) {
            across_islands
        } else {
            distances(from, Some(to))[&to]
        }
    };
    corridors
        .iter()
        .map(|corridor| is_new(corridor).then(|| span(corridor)))
        .collect()
}
