//! The manual's model of operation, written again with bus angles and cones, and with every outage in full.
//! It shares no code with the product. Losses are relaxed, so a dispatch that burns power costs at least what it says.

use super::cone::{ConeProgram, Terms};
use super::random_study::{Block, EMERGENCY, Kind, Stage, Study};

/// Power is in per unit on this.
const BASE: f64 = 100.0;

/// Some of an asset's units: the old ones or the new ones.
#[derive(Clone, Copy)]
struct Units {
    asset: usize,
    count: f64,
    obeys_voltage_law: bool,
}

/// What the columns give to each bus, losses aside.
struct Deliveries {
    by_lines: Vec<Terms>,
    /// Generators, links and shedding.
    by_others: Vec<Terms>,
}

struct Model<'a> {
    study: &'a Study,
    program: ConeProgram,
    units: Vec<Units>,
    fixed_cost: f64,
    /// Each generator's column, with its asset and its block's share of the hours.
    outputs: Vec<(usize, usize, f64)>,
    /// Each store's columns for charging and discharging, block after block, with its place in `units`.
    cycles: Vec<(usize, [usize; 2])>,
}

/// `counts` has the new units of each asset, and then the retired ones.
pub fn in_service(study: &Study, stage: &Stage, asset: usize, counts: &[u32]) -> [u32; 2] {
    let units = &study.assets[asset].units;
    let standing = if units.retire.is_some_and(|year| stage.year >= year) {
        0
    } else {
        units.existing
    };
    [
        standing.saturating_sub(counts[study.assets.len() + asset]),
        counts[asset],
    ]
}

/// The mean cost per hour of these blocks in one scenario; infinite if they are infeasible.
pub fn hourly_cost(
    study: &Study,
    network: &str,
    stage: &Stage,
    scenario: usize,
    blocks: &[Block],
    counts: &[u32],
) -> f64 {
    let groups = (0..study.assets.len()).flat_map(|asset| {
        let laws = in_service(study, stage, asset, counts)
            .into_iter()
            .zip([network != "transport", network == "dc"]);
        laws.map(move |(count, obeys_voltage_law)| Units {
            asset,
            count: count.into(),
            obeys_voltage_law,
        })
    });
    let units = groups.filter(|units| units.count > 0.0).collect();
    let mut model = Model {
        study,
        program: ConeProgram::default(),
        units,
        fixed_cost: 0.0,
        outputs: Vec::new(),
        cycles: Vec::new(),
    };
    let hours: f64 = blocks.iter().map(|block| block.hours).sum();
    for block in blocks {
        model.block(
            block,
            stage.scale * study.scenarios[scenario].1,
            block.hours / hours,
        );
    }
    model.storage(blocks);
    model.limits(scenario);
    if model
        .program
        .equal
        .iter()
        .any(|(terms, rhs)| terms.is_empty() && *rhs != 0.0)
    {
        return f64::INFINITY;
    }
    model.program.equal.retain(|(terms, _)| !terms.is_empty());
    // No study has a negative cost, but the cone solver can end just below a cost of zero.
    let total = |cost: f64| (cost + model.fixed_cost).clamp(0.0, f64::INFINITY);
    model.program.solve().map_or(f64::INFINITY, total)
}

impl Model<'_> {
    fn block(&mut self, block: &Block, scale: f64, share: f64) {
        let (study, units) = (self.study, self.units.clone());
        let mut others = vec![Terms::new(); study.demand.len()];
        let mut intact = self.network(&units, block, Some((share, &mut others)));
        let demands: Vec<f64> = study
            .demand
            .iter()
            .map(|mw| mw * scale * block.scale / BASE)
            .collect();
        let shed = |demand: &f64| {
            study
                .unserved
                .map(|cost| self.program.column(0.0, *demand, share * cost * BASE, 0.0))
        };
        let sheds: Vec<Option<usize>> = demands.iter().map(shed).collect();
        for (bus, demand) in demands.into_iter().enumerate() {
            intact.by_others[bus].extend(sheds[bus].map(|shed| (shed, 1.0)));
            self.program.equal.push((
                [
                    &intact.by_lines[bus][..],
                    &intact.by_others[bus],
                    &others[bus],
                ]
                .concat(),
                demand,
            ));
        }

        for lost in (0..units.len()).filter(|_| study.extras.security.is_some()) {
            let is_line = matches!(study.assets[units[lost].asset].kind, Kind::Line { .. });
            if !study
                .extras
                .contingencies
                .as_ref()
                .map_or(is_line, |named| named.contains(&units[lost].asset))
            {
                continue;
            }
            let mut left = units.clone();
            left[lost].count -= 1.0;
            left.retain(|units| units.count > 0.0);
            let after = self.network(&left, block, None);
            let minus = |terms: &Terms| {
                terms
                    .iter()
                    .map(|&(column, value)| (column, -value))
                    .collect::<Terms>()
            };
            for (bus, &shed) in sheds.iter().enumerate() {
                let mut change = [&after.by_lines[bus][..], &minus(&intact.by_lines[bus])].concat();
                if study.extras.security == Some("n-1") || !is_line {
                    if let Kind::Line { from, to, .. } | Kind::Link { from, to, .. } =
                        study.assets[units[lost].asset].kind
                        && (bus == from || bus == to)
                    {
                        // At the ends of what is lost, losses no longer have to be supplied.
                        let is_of_a_store = |column: &usize| {
                            self.cycles
                                .iter()
                                .any(|(_, columns)| columns.contains(column))
                        };
                        change.extend(
                            minus(&others[bus])
                                .into_iter()
                                .filter(|(column, _)| !is_of_a_store(column)),
                        );
                    }
                    change.extend(
                        [&after.by_others[bus][..], &minus(&intact.by_others[bus])].concat(),
                    );
                    if let Some(shed) = shed {
                        let still_shed = self.program.column(0.0, f64::INFINITY, 0.0, 0.0);
                        self.program
                            .at_most
                            .push((vec![(still_shed, 1.0), (shed, -1.0)], 0.0));
                        change.push((still_shed, 1.0));
                    }
                }
                self.program.equal.push((change, 0.0));
            }
        }
    }

    /// For the intact state, `costed` has its share of the hours and takes the terms of losses and storage.
    fn network(
        &mut self,
        units: &[Units],
        block: &Block,
        mut costed: Option<(f64, &mut Vec<Terms>)>,
    ) -> Deliveries {
        let Self { study, program, .. } = self;
        let angles: Vec<usize> = study.demand.iter().map(|_| program.free()).collect();
        let (mut by_lines, mut by_others) = (
            vec![Terms::new(); angles.len()],
            vec![Terms::new(); angles.len()],
        );
        let share = costed.as_ref().map_or(0.0, |costed| costed.0);
        for (
            place,
            &Units {
                asset,
                count,
                obeys_voltage_law,
            },
        ) in units.iter().enumerate()
        {
            let size = count / BASE;
            let mut lose = |program: &mut ConeProgram,
                            flow: usize,
                            ends: [usize; 2],
                            r: f64,
                            fraction: f64| {
                let Some((_, others)) = &mut costed else {
                    return;
                };
                for (sign, receiver) in [-1.0, 1.0].into_iter().zip(ends) {
                    others[receiver].extend(
                        (study.losses && r > 0.0).then(|| (program.square(flow, sign), -r / count)),
                    );
                    if fraction > 0.0 {
                        let sent = program.column(0.0, f64::INFINITY, 0.0, 0.0);
                        program
                            .at_most
                            .push((vec![(flow, sign), (sent, -1.0)], 0.0));
                        others[receiver].push((sent, -fraction));
                    }
                }
            };
            match study.assets[asset].kind {
                Kind::Generator {
                    bus,
                    pmin,
                    pmax,
                    costs,
                    windy,
                    ..
                } => {
                    let available = pmax * if windy { block.wind } else { 1.0 };
                    let fuel = if asset == 0 {
                        8.0 * study.extras.gas_price
                    } else {
                        0.0
                    };
                    let price = costs[1]
                        + fuel
                        + if windy {
                            0.0
                        } else {
                            0.5 * study.extras.co2_price
                        };
                    let output = program.column(
                        size * pmin.min(available),
                        size * available,
                        share * price * BASE,
                        share * costs[2] * BASE / size,
                    );
                    by_others[bus].push((output, 1.0));
                    self.outputs.push((output, asset, share));
                    self.fixed_cost += share * count * costs[0];
                }
                Kind::Line {
                    from,
                    to,
                    x,
                    r,
                    rating,
                    tap,
                    shift_deg,
                } => {
                    let limit = size
                        * rating.unwrap_or(f64::INFINITY)
                        * if share > 0.0 { 1.0 } else { EMERGENCY };
                    let flow = program.column(-limit, limit, 0.0, 0.0);
                    by_lines[from].push((flow, -1.0));
                    by_lines[to].push((flow, 1.0));
                    let law = vec![
                        (angles[from], 1.0),
                        (angles[to], -1.0),
                        (flow, -x * tap / count),
                    ];
                    program
                        .equal
                        .extend(obeys_voltage_law.then_some((law, shift_deg.to_radians())));
                    lose(program, flow, [from, to], r, 0.0);
                }
                Kind::Link {
                    from,
                    to,
                    least,
                    most,
                    loss,
                    r,
                } => {
                    let flow = program.column(size * least, size * most, 0.0, 0.0);
                    by_others[from].push((flow, -1.0));
                    by_others[to].push((flow, 1.0));
                    lose(program, flow, [from, to], r, loss);
                }
                Kind::Storage { bus, power, .. } => {
                    let Some((_, others)) = &mut costed else {
                        continue;
                    };
                    let [charge, discharge] =
                        [(); 2].map(|()| program.column(0.0, size * power, 0.0, 0.0));
                    others[bus].extend([(charge, -1.0), (discharge, 1.0)]);
                    self.cycles.push((place, [charge, discharge]));
                }
            }
        }
        Deliveries {
            by_lines,
            by_others,
        }
    }

    fn storage(&mut self, blocks: &[Block]) {
        for (place, units) in self.units.iter().enumerate() {
            let Kind::Storage {
                energy, efficiency, ..
            } = self.study.assets[units.asset].kind
            else {
                continue;
            };
            let levels: Vec<usize> = blocks
                .iter()
                .map(|_| {
                    self.program
                        .column(0.0, units.count * energy / BASE, 0.0, 0.0)
                })
                .collect();
            for (step, &(_, [charge, discharge])) in self
                .cycles
                .iter()
                .filter(|cycle| cycle.0 == place)
                .enumerate()
            {
                let (hours, next) = (
                    blocks[step].hours / 365.0,
                    levels[(step + 1) % levels.len()],
                );
                self.program.equal.push((
                    vec![
                        (levels[step], 1.0),
                        (charge, hours * efficiency),
                        (discharge, -hours / efficiency),
                        (next, -1.0),
                    ],
                    0.0,
                ));
            }
        }
    }

    fn limits(&mut self, scenario: usize) {
        let extras = &self.study.extras;
        let is_windy = |asset: usize| {
            matches!(
                self.study.assets[asset].kind,
                Kind::Generator { windy: true, .. }
            )
        };
        let mut limit = |most: Option<f64>, weight: &dyn Fn(usize) -> f64| {
            let terms: Terms = self
                .outputs
                .iter()
                .map(|&(column, asset, share)| (column, share * weight(asset)))
                .collect();
            self.program
                .at_most
                .extend(most.map(|most| (terms, most / BASE)));
        };
        let dams: f64 = self
            .units
            .iter()
            .filter(|units| units.asset == 1)
            .map(|units| units.count)
            .sum();
        limit(extras.co2_cap, &|asset| {
            if is_windy(asset) { 0.0 } else { 0.5 }
        });
        limit(extras.gas_supply, &|asset| {
            if asset == 0 { 8.0 } else { 0.0 }
        });
        limit(
            extras
                .water
                .filter(|_| dams > 0.0)
                .map(|water| dams * water[scenario]),
            &|asset| f64::from(asset == 1),
        );
        limit(extras.wind_share.map(|_| 0.0), &|asset| {
            extras.wind_share.unwrap_or(0.0) - f64::from(is_windy(asset))
        });
    }
}
