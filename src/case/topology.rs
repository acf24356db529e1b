//! Which buses hang together, and which hang on a single circuit.

use petgraph::unionfind::UnionFind;

use super::ids::{AssetId, BusId, Id, Indexed, LineId, StageId};
use super::study::Case;

/// A bus on the path of a depth-first search.
struct Visit {
    bus: BusId,
    /// The branch by which the search came.
    entry: Option<AssetId>,
    /// How many of the bus's branches have been followed.
    followed: usize,
}

impl Case {
    /// Each pair of buses that a line, a link or a converter's further output joins.
    fn connections(&self) -> impl Iterator<Item = (AssetId, [BusId; 2])> {
        let further = self.links.entries().flat_map(|(id, link)| {
            let outputs = link.extras.outputs.iter().skip(1);
            outputs.map(move |&(bus, _)| (AssetId::Link(id), [link.from, bus]))
        });
        self.branches()
            .map(|(asset, ends, _)| (asset, ends))
            .chain(further)
    }

    /// For each bus, the one that stands for its island, over the branches that are present.
    pub(crate) fn islands(&self, is_present: impl Fn(AssetId) -> bool) -> Indexed<BusId, BusId> {
        let mut islands = UnionFind::new(self.buses.len());
        for (_, [from, to]) in self.connections().filter(|&(asset, _)| is_present(asset)) {
            islands.union(from.index(), to.index());
        }
        islands
            .into_labeling()
            .into_iter()
            .map(BusId::new)
            .collect()
    }

    /// Whether each line is a single circuit whose loss splits the network, when each branch has
    /// this many `circuits`. This is Tarjan's search for bridges, without recursion.
    pub(crate) fn radial_lines(&self, circuits: impl Fn(AssetId) -> u32) -> Indexed<LineId, bool> {
        let mut neighbours = self.buses.map(|_| Vec::new());
        for (asset, [from, to]) in self.connections().filter(|&(asset, _)| circuits(asset) > 0) {
            neighbours[from].push((asset, to));
            neighbours[to].push((asset, from));
        }
        let mut is_radial = self.lines.map(|_| false);
        // When each bus was reached, counting from 1, and the earliest bus that it or any bus
        // beyond it has a branch to.
        let mut reached = self.buses.map(|_| 0);
        let mut earliest = self.buses.map(|_| usize::MAX);
        let mut count = 0;
        for root in self.buses.ids() {
            if reached[root] > 0 {
                continue;
            }
            let mut path = vec![Visit {
                bus: root,
                entry: None,
                followed: 0,
            }];
            while let Some(visit) = path.last_mut() {
                let (bus, entry) = (visit.bus, visit.entry);
                if reached[bus] == 0 {
                    count += 1;
                    reached[bus] = count;
                }
                if let Some(&(branch, next)) = neighbours[bus].get(visit.followed) {
                    visit.followed += 1;
                    if reached[next] == 0 {
                        path.push(Visit {
                            bus: next,
                            entry: Some(branch),
                            followed: 0,
                        });
                    } else if Some(branch) != entry {
                        earliest[bus] = earliest[bus].min(reached[next]);
                    }
                    continue;
                }
                path.pop();
                if let Some(parent) = path.last() {
                    earliest[parent.bus] = earliest[parent.bus].min(earliest[bus]);
                    if let Some(branch @ AssetId::Line(id)) = entry {
                        is_radial[id] =
                            earliest[bus] > reached[parent.bus] && circuits(branch) == 1;
                    }
                }
            }
        }
        is_radial
    }

    /// The lines that are radial in a stage whatever is built. Only these can be left out of the
    /// outages for all plans alike, as a cut that holds for all of them needs.
    pub(crate) fn always_radial_lines(&self, stage: StageId) -> Indexed<LineId, bool> {
        self.radial_lines(|asset| match self.units(asset) {
            _ if !self.can_serve(asset, stage) => 0,
            units if units.sizing.is_some() => 1,
            units => units.most_size(&self.stages[stage]) as u32,
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::input::testing::read_case;

    #[test]
    fn a_line_is_radial_unless_a_loop_a_twin_a_candidate_or_a_link_backs_it() {
        let case = read_case(&[
            ("buses", "bus\nA\nB\nC\nD\nE\nF\nG\nH"),
            (
                "lines",
                "name,from,to,x_pu,existing,candidates\nab,A,B,1,1,\nbc,B,C,1,1,\nca,C,A,1,1,\n\
                 spur,C,D,1,1,\ntwins,D,E,1,2,\noffer,E,F,1,1,1\nbacked,F,G,1,1,\nend,G,H,1,0,1",
            ),
            ("links", "name,from,to,max_mw\ncable,F,G,10"),
        ])
        .unwrap();
        let is_radial = case.always_radial_lines(case.last_stage());
        let radial = case.lines.entries().filter(|&(id, _)| is_radial[id]);
        let names: Vec<&str> = radial.map(|(_, line)| line.name.as_str()).collect();
        assert_eq!(names, ["spur", "end"]);
    }
}
