//! Links and processes. One that passes its power on unchanged is a link, and any other a converter.

use std::collections::BTreeSet;

use super::asset::{Asset, Class, LARGEST_SIZE};
use super::dispatch::Shares;
use super::limits::{Sense, Term};
use super::network::Network;
use super::timeline::Timeline;
use super::translation::{Row, Translation};
use super::values::Values;
use crate::input::formats::cells::cell;
use crate::input::tables::generators::GENERATORS;
use crate::input::tables::link_outputs::LINK_OUTPUTS;
use crate::input::tables::links::LINKS;

/// A bus that gets `rate` times the asset's power.
pub(super) struct Port<'a> {
    pub bus: &'a str,
    pub rate: Values,
    /// In hours of PyPSA's weight for generators.
    pub delay: f64,
    /// Whether what is still on its way at a period's end arrives at its beginning.
    pub wraps: bool,
}

impl<'a> Asset<'a> {
    /// From port 0 on.
    pub(super) fn ports(&self, network: &Network) -> Vec<Port<'a>> {
        let component = self.component;
        let titles = component.list.columns.keys();
        let mut numbers: BTreeSet<u32> = titles
            .filter_map(|title| title.strip_prefix("bus")?.parse().ok())
            .collect();
        numbers.retain(|number| !component.text(&format!("bus{number}")).is_empty());
        numbers.extend([0, 1]);
        let is_link = self.class == Class::Link;
        let port = |number: u32| {
            let suffix = if is_link && number == 1 {
                String::new()
            } else {
                number.to_string()
            };
            let rate = match (is_link, number) {
                (true, 0) => Values::from(-1.0),
                (true, _) => self.values(&format!("efficiency{suffix}"), 1.0),
                (false, 0) => self.values("rate0", -1.0),
                (false, _) => self.values(&format!("rate{suffix}"), 1.0),
            };
            let can_delay = !(is_link && number == 0);
            Port {
                bus: network.bus_of(component, &format!("bus{number}")),
                rate,
                delay: if can_delay {
                    component.number(&format!("delay{suffix}"), 0.0).trunc()
                } else {
                    0.0
                },
                wraps: component.flag(&format!("cyclic_delay{suffix}"), true),
            }
        };
        numbers.into_iter().map(port).collect()
    }
}

/// What a bus gets at once for each MW, besides the 1 MW that a converter takes from its first bus.
struct Output<'a> {
    bus: &'a str,
    efficiency: Values,
}

impl Translation<'_> {
    pub(super) fn write_link(&mut self, asset: &Asset) {
        let ports = asset.ports(self.network);
        let Some(to) = ports.iter().find(|port| port.bus != asset.bus) else {
            asset
                .component
                .refuse("bus1", "a case cannot join a bus to itself");
            return;
        };
        let mut row = Row::of(asset);
        row.text("from", asset.bus);
        row.text("to", to.bus);
        row.text("technology", asset.carrier);
        let capacity = self.size(&mut row, asset);
        let shares = self.dispatch(&mut row, asset);

        let mut outputs = outputs(&ports);
        outputs.retain(|output| {
            output.bus == to.bus || asset.constant(&output.efficiency) != Some(0.0)
        });
        let is_converter = outputs.len() > 1 || asset.constant(&outputs[0].efficiency) != Some(1.0);
        self.flow_range(&mut row, asset, capacity, &shares, is_converter);
        let runs_backwards = shares.least.lowest() < 0.0;
        self.runs_both_ways |= is_converter && runs_backwards;
        if runs_backwards && !is_converter && !asset.values("marginal_cost", 0.0).is_always(0.0) {
            row.number("signed_cost", 1.0);
        }
        for Output { bus, efficiency } in outputs {
            if bus != to.bus {
                let first =
                    self.first_and_overrides(&row, &format!("efficiency:{bus}"), &efficiency);
                let cells = [
                    ("link", row.name.clone()),
                    ("bus", bus.to_owned()),
                    ("efficiency", cell(first)),
                ];
                self.append(&LINK_OUTPUTS, cells);
            } else if is_converter {
                let first = self.first_and_overrides(&row, "efficiency", &efficiency);
                row.number("efficiency", first);
            }
        }
        self.push(&LINKS, row);
        for port in ports.iter().filter(|port| port.delay > 0.0) {
            self.delayed_output(asset, port, &shares);
        }
    }

    pub(super) fn flow_range(
        &mut self,
        row: &mut Row,
        asset: &Asset,
        capacity: f64,
        shares: &Shares,
        is_converter: bool,
    ) {
        row.capacity("max_mw", asset, capacity);
        self.vary(row, "max_share", &shares.most, 1.0);
        self.vary(
            row,
            "min_share",
            &shares.least,
            if is_converter { 0.0 } else { -1.0 },
        );
    }

    /// What arrives late is a generator, which a limit ties to the link's earlier flow.
    fn delayed_output(&mut self, asset: &Asset, port: &Port, shares: &Shares) {
        let name = self.new_name(&format!("{} at {}", asset.name, port.bus));
        let largest = |values: &Values| values.highest().max(-values.lowest());
        let reach = largest(&port.rate) * largest(&shares.most).max(largest(&shares.least));
        let capacity = (asset.most() * reach).min(LARGEST_SIZE);
        let mut row = Row::beside(asset, name.clone());
        row.text("bus", port.bus);
        row.number("pmax_mw", capacity);
        row.number("pmin_mw", -capacity);
        row.number("capacity_credit", 0.0);
        self.fixed_years(&mut row, asset);
        self.push(&GENERATORS, row);

        let lags = lags(self.time, port);
        let mut terms = vec![Term::new("generation", &name, 1.0)];
        for lag in lags.iter().flatten().copied().collect::<BTreeSet<usize>>() {
            let arrives: Values = lags
                .iter()
                .map(|&own| -f64::from(own == Some(lag)))
                .collect();
            let term = Term::new("flow", &asset.name, port.rate.times(&arrives));
            terms.push(Term { lag, ..term });
        }
        self.limit_each_block(
            &format!("{name} delay"),
            asset,
            terms,
            Sense::Equal,
            &0.0.into(),
        );
        self.is_chronological = true;
    }
}

/// One for each bus.
fn outputs<'a>(ports: &[Port<'a>]) -> Vec<Output<'a>> {
    let mut outputs = vec![Output {
        bus: ports[0].bus,
        efficiency: 1.0.into(),
    }];
    for port in ports {
        let rate = if port.delay > 0.0 {
            0.0.into()
        } else {
            port.rate.clone()
        };
        match outputs.iter_mut().find(|output| output.bus == port.bus) {
            Some(output) => {
                output.efficiency = output.efficiency.zip(&rate, |sum, rate| sum + rate)
            }
            None => outputs.push(Output {
                bus: port.bus,
                efficiency: rate,
            }),
        }
    }
    outputs
}

/// For each snapshot, how many snapshots earlier what arrives in it was sent, if anything arrives.
fn lags(time: &Timeline, port: &Port) -> Vec<Option<usize>> {
    let mut lags = Vec::new();
    for period in &time.periods {
        let mut starts = Vec::new();
        let mut length = 0.0;
        for snapshot in period.snapshots.clone() {
            starts.push(length);
            length += time.energy_hours.at(snapshot);
        }
        for (position, start) in starts.iter().enumerate() {
            let mut sent = start - port.delay;
            if port.wraps {
                sent = sent.rem_euclid(length);
            }
            let source = starts
                .partition_point(|&start| start <= sent)
                .checked_sub(1);
            lags.push(source.map(|source| (position + starts.len() - source) % starts.len()));
        }
    }
    lags
}
