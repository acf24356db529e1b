//! Each kind of asset and limit, as columns and rows.

use super::corridor::Corridor;
use super::{Column, Draft, Grid, Group, Role, SideRow, Size, part_on, topology};
use crate::case::*;
use crate::operation::bundle::Bundle;

/// Writes one frame.
struct Builder<'d, 'a> {
    draft: &'d mut Draft,
    grid: &'d Grid<'a>,
    frame: usize,
    share: f64,
}

pub(super) fn intact(grid: &Grid, bundle: &Bundle) -> Draft {
    let (case, stage) = (grid.case(), &grid.case().stages[grid.stage]);
    let first_side_row = bundle.states.len() * grid.rows_per_state();
    let limits: Vec<&EnergyLimit> = bundle
        .limits
        .iter()
        .map(|&index| &stage.limits[index])
        .collect();
    // A limit's row is a mean over its hours, with a largest weight of 1.
    let scale = |limit: &EnergyLimit| {
        let hours: f64 = bundle
            .states
            .iter()
            .filter(|state| limit.covers(state))
            .map(|state| state.hours)
            .sum();
        hours
            * limit
                .weights
                .iter()
                .map(|(_, weight)| weight.abs())
                .fold(0.0, f64::max)
    };
    let scales: Vec<f64> = limits.iter().map(|limit| scale(limit)).collect();
    let side_rows = bundle
        .limits
        .iter()
        .zip(&scales)
        .map(|(&index, &scale)| SideRow::Limit { index, scale });
    let mut draft = Draft {
        side_rows: side_rows.collect(),
        columns: Vec::new(),
    };

    let stores: Vec<_> = grid
        .groups
        .iter()
        .filter_map(|&(asset, group)| {
            if let AssetId::Storage(id) = asset {
                Some((id, group))
            } else {
                None
            }
        })
        .collect();
    let mut storage_rows = vec![0; bundle.states.len()];
    for frame in (0..bundle.states.len()).filter(|&frame| bundle.steps[frame].is_some()) {
        storage_rows[frame] = first_side_row + draft.side_rows.len();
        draft
            .side_rows
            .extend(stores.iter().map(|&(id, _)| SideRow::Storage(id)));
    }

    let spans = topology::angle_spans(grid.buses(), &grid.corridors);
    for (frame, (state, share)) in bundle.states.iter().zip(bundle.shares()).enumerate() {
        let mut usage = case.generators.map(|_| Vec::new());
        for (row, (limit, scale)) in (first_side_row..)
            .zip(limits.iter().zip(&scales))
            .filter(|(_, (limit, _))| limit.covers(state))
        {
            limit.weights.iter().for_each(|&(generator, weight)| {
                usage[generator].push((row, state.hours * weight / scale))
            });
        }
        let mut builder = Builder {
            draft: &mut draft,
            grid,
            frame,
            share,
        };
        for &(asset, group) in &grid.groups {
            match asset {
                AssetId::Generator(id) => builder.generator(id, group, &usage[id]),
                AssetId::Link(id) => builder.link(id, group),
                AssetId::Line(_) | AssetId::Storage(_) => {}
            }
        }
        if let Some(step) = bundle.steps[frame] {
            for (offset, &(id, group)) in stores.iter().enumerate() {
                builder.storage(
                    id,
                    group,
                    step.hours,
                    [frame, step.next].map(|frame| storage_rows[frame] + offset),
                );
            }
        }
        builder.corridors(&grid.corridors, &spans);
        builder.shedding();
        builder.burning();
        builder.slacks(&grid.corridors);
    }

    let beyond = bundle.states.len();
    for (row, (limit, scale)) in (first_side_row..).zip(limits.iter().zip(&scales)) {
        let owners = grid
            .groups
            .iter()
            .filter(|(asset, _)| Some(*asset) == limit.per_unit_of.map(AssetId::Generator));
        let sizes = owners
            .map(|(_, group)| group.size(&grid.model.layout))
            .chain(limit.per_unit_of.is_none().then(Size::one));
        // Outputs come to no more than the supply, either way.
        let range = Interval::new(f64::NEG_INFINITY, limit.most / scale)
            .intersect(Interval::symmetric(3.0 * grid.supply_mw + 1.0));
        sizes.for_each(|size| {
            draft
                .column(Role::Allowance, beyond, size, [(row, -1.0)])
                .range = range
        });
    }
    (first_side_row..first_side_row + limits.len()).for_each(|row| draft.slacks(beyond, row, None));
    draft
}

pub(super) fn after_outage(
    grid: &Grid,
    corridors: &[Corridor],
    groups: Option<&[(AssetId, Group)]>,
) -> Draft {
    let mut draft = Draft {
        side_rows: Vec::new(),
        columns: Vec::new(),
    };
    let mut builder = Builder {
        draft: &mut draft,
        grid,
        frame: 0,
        share: 1.0,
    };
    for &(asset, group) in groups.unwrap_or_default() {
        match asset {
            AssetId::Generator(id) => builder.generator(id, group, &[]),
            AssetId::Link(id) => {
                let link = &grid.case().links[id];
                let ends = [(link.from.index(), -1.0), (link.to.index(), 1.0)];
                builder
                    .column(
                        Role::Transfer {
                            asset,
                            forward: true,
                        },
                        group,
                        ends,
                    )
                    .range = link.range_mw;
            }
            AssetId::Storage(id) => {
                let store = &grid.case().storage[id];
                builder
                    .column(
                        Role::Transfer {
                            asset,
                            forward: true,
                        },
                        group,
                        [(store.bus.index(), 1.0)],
                    )
                    .range = Interval::new(0.0, store.firm_mw());
            }
            AssetId::Line(_) => {}
        }
    }
    builder.corridors(corridors, &topology::angle_spans(grid.buses(), corridors));
    if groups.is_some() {
        builder.shedding();
    }
    builder.slacks(corridors);
    draft
}

impl Builder<'_, '_> {
    fn row(&self, bus: BusId) -> usize {
        self.frame * self.grid.rows_per_state() + bus.index()
    }

    fn column(
        &mut self,
        role: Role,
        group: Group,
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) -> &mut Column {
        self.draft.column(
            role,
            self.frame,
            group.size(&self.grid.model.layout),
            entries,
        )
    }

    /// `usage` is what each MW adds to the rows of the yearly limits.
    fn generator(&mut self, id: GeneratorId, group: Group, usage: &[(usize, f64)]) {
        let (case, share) = (self.grid.case(), self.share);
        let (Generator { bus, cost, .. }, surcharge) = (
            &case.generators[id],
            case.stages[self.grid.stage].surcharges[id],
        );
        for (index, piece) in cost.pieces.iter().enumerate() {
            let entries = [(self.row(*bus), 1.0)]
                .into_iter()
                .chain(usage.iter().copied());
            let column = self.column(Role::Output(id, index), group, entries);
            column.fixed = if index == 0 {
                share * cost.linear_part(0.0)
            } else {
                0.0
            };
            (column.linear, column.quadratic) =
                (share * (piece.slope + surcharge), share * cost.per_mw2h);
        }
    }

    /// Each direction has its own columns, so that the loss falls at whichever end receives.
    fn link(&mut self, id: LinkId, group: Group) {
        let (link, share) = (&self.grid.case().links[id], self.share);
        let (from, to, delivered) = (
            self.row(link.from),
            self.row(link.to),
            1.0 - link.loss_fraction,
        );
        let resistance = if self.grid.model.losses {
            link.total_r_pu() / self.grid.case().base_mva
        } else {
            0.0
        };
        let Interval { lower, upper } = link.range_mw;
        let forward = (
            true,
            Interval::new(lower.max(0.0), upper.max(0.0)),
            [(from, -1.0), (to, delivered)],
            link.loss_fraction,
        );
        let backward = (
            false,
            Interval::new(lower.min(0.0), upper.min(0.0)),
            [(from, -delivered), (to, 1.0)],
            -link.loss_fraction,
        );
        for &piece in &link.cost.pieces {
            for (forward, whole, ends, waste) in [forward, backward] {
                let column = self.column(
                    Role::Transfer {
                        asset: AssetId::Link(id),
                        forward,
                    },
                    group,
                    ends,
                );
                let (linear, quadratic) = (share * piece.slope, share * link.cost.per_mw2h);
                *column = Column {
                    range: part_on(piece, whole),
                    linear,
                    quadratic,
                    resistance,
                    waste,
                    ..*column
                };
            }
        }
        let standby = self.column(Role::Standby(id), group, [(to, -1.0)]);
        (standby.range, standby.fixed) = (
            Interval::new(link.fixed_loss_mw, link.fixed_loss_mw),
            share * link.cost.linear_part(0.0),
        );
    }

    /// The row of a step says: the level before + what is stored − what is drawn − the level after = 0.
    fn storage(&mut self, id: StorageId, group: Group, hours: f64, [row, next_row]: [usize; 2]) {
        let (store, asset, share) = (
            &self.grid.case().storage[id],
            AssetId::Storage(id),
            self.share,
        );
        let (bus, drawn) = (self.row(store.bus), 1.0 / store.discharge_efficiency);
        let out = self.column(
            Role::Transfer {
                asset,
                forward: true,
            },
            group,
            [(bus, 1.0), (row, -hours * drawn)],
        );
        (out.range, out.linear, out.waste) = (
            Interval::new(0.0, store.power_mw),
            share * store.cost_per_mwh,
            drawn - 1.0,
        );
        let into = self.column(
            Role::Transfer {
                asset,
                forward: false,
            },
            group,
            [(bus, 1.0), (row, -hours * store.charge_efficiency)],
        );
        (into.range, into.waste) = (
            Interval::new(-store.power_mw, 0.0),
            store.charge_efficiency - 1.0,
        );
        if row != next_row {
            self.column(Role::Level(id), group, [(row, -1.0), (next_row, 1.0)])
                .range = Interval::new(0.0, store.energy_mwh);
        }
    }

    /// A corridor under the voltage law has one column for each number of units that it may have, of which a
    /// configuration selects one. Between configurations the sizes blend them, which gives the convex hull of the
    /// choices. With no unit, a gap column takes up the angle across it.
    fn corridors(&mut self, corridors: &[Corridor], spans: &[Option<f64>]) {
        let first_loop = self.row(BusId::new(0)) + self.grid.buses();
        for (index, (corridor, loops)) in corridors.iter().zip(&self.grid.memberships).enumerate() {
            let ends = [
                (self.row(corridor.from), -1.0),
                (self.row(corridor.to), 1.0),
            ];
            let carry = |column: &mut Column| {
                (column.range, column.resistance) = (corridor.range, corridor.resistance)
            };
            if !corridor.obeys_voltage_law {
                carry(self.column(
                    Role::Flow {
                        corridor: index,
                        units: corridor.group.standing,
                    },
                    corridor.group,
                    ends,
                ));
                continue;
            }
            let slots = corridor.group.slots(&self.grid.model.layout);
            let in_loops = |reactance: f64| {
                loops
                    .iter()
                    .map(move |&(at, weight)| (first_loop + at, weight * reactance))
            };
            for count in 0..=slots.len() {
                let units = corridor.group.units(count as u32);
                // The project comes to exactly `count` when that slot is filled and the next is not.
                let weight = f64::from(units.max(1));
                let filled = (count > 0).then(|| (slots.start + count - 1, weight));
                let next = (count < slots.len()).then(|| (slots.start + count, -weight));
                let size = Size {
                    constant: if count == 0 { weight } else { 0.0 },
                    terms: filled.into_iter().chain(next).collect(),
                };
                if units > 0 {
                    let entries = ends
                        .into_iter()
                        .chain(in_loops(corridor.reactance / weight));
                    carry(self.draft.column(
                        Role::Flow {
                            corridor: index,
                            units,
                        },
                        self.frame,
                        size,
                        entries,
                    ));
                } else if let Some(span) = spans[index].filter(|_| !loops.is_empty()) {
                    // The gap is measured as the flow that would cause it, to keep it on the scale of the other columns.
                    let reactance = if corridor.reactance == 0.0 {
                        1.0
                    } else {
                        corridor.reactance.abs()
                    };
                    let range = Interval::new(
                        (-span - corridor.shift) / reactance,
                        (span - corridor.shift) / reactance,
                    );
                    self.draft
                        .column(Role::Gap(index), self.frame, size, in_loops(reactance))
                        .range = range;
                }
            }
        }
    }

    fn shedding(&mut self) {
        let case = self.grid.case();
        let Some(price) = case.unserved_cost_per_mwh else {
            return;
        };
        for bus in case.buses.ids().filter(|&bus| {
            case.stages[self.grid.stage]
                .states
                .iter()
                .any(|state| state.demand_mw[bus] > 0.0)
        }) {
            self.draft
                .column(
                    Role::Shed(bus),
                    self.frame,
                    Size::one(),
                    [(self.row(bus), 1.0)],
                )
                .linear = self.share * price;
        }
    }

    fn burning(&mut self) {
        let own = self
            .draft
            .columns
            .iter()
            .rev()
            .take_while(|each| each.0.frame == self.frame);
        let ends = own
            .filter(|each| each.0.resistance > 0.0)
            .flat_map(|(_, _, entries)| [entries[0].0, entries[1].0]);
        for row in ends.collect::<std::collections::BTreeSet<usize>>() {
            self.draft.column(
                Role::Burn(BusId::new(row % self.grid.rows_per_state())),
                self.frame,
                Size::one(),
                [(row, -1.0)],
            );
        }
    }

    fn slacks(&mut self, corridors: &[Corridor]) {
        // With no flow at all the voltage law holds, unless something forces an angle.
        let forced = corridors
            .iter()
            .any(|each| each.shift != 0.0 || each.range.nearest(0.0) != 0.0);
        let (first, count) = (
            self.row(BusId::new(0)),
            if forced {
                self.grid.rows_per_state()
            } else {
                self.grid.buses()
            },
        );
        for place in 0..count {
            self.draft.slacks(
                self.frame,
                first + place,
                (place < self.grid.buses()).then(|| BusId::new(place)),
            );
        }
    }
}
