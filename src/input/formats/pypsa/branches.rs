//! Lines and transformers.
//!
//! The two tables of standard types hold the figures of PyPSA 1.4, which credits pandapower and
//! Oeding and Oswald.

use std::collections::HashSet;

use petgraph::unionfind::UnionFind;

use super::asset::{Asset, Class, Expansion, LARGEST_SIZE, Size};
use super::csv_folder::fill_list;
use super::dispatch::Shares;
use super::limits::{Sense, Term};
use super::network::{Component, List, Network};
use super::translation::{BASE_MVA, Row, Translation};
use super::values::Values;
use crate::input::tables::lines::LINES;
use crate::input::tables::links::LINKS;

/// The widest angle limit that a line's own columns can hold.
const WIDEST_ANGLE_DEG: f64 = 360.0;

/// PyPSA's standard types of line and of transformer.
pub(super) struct StandardTypes {
    lines: List,
    transformers: List,
}

impl StandardTypes {
    pub fn new() -> Self {
        let list = |text: &str| {
            let mut list = List::default();
            fill_list(&mut list, "the standard types".to_owned(), text)
                .expect("the table is sound");
            list
        };
        Self {
            lines: list(include_str!("line_types.csv")),
            transformers: list(include_str!("transformer_types.csv")),
        }
    }

    /// `None` for a branch without a type. A standard type wins over the network's own of that name.
    fn of<'a>(&'a self, asset: &Asset, network: &'a Network) -> Option<Component<'a>> {
        let name = Some(asset.component.text("type")).filter(|name| !name.is_empty())?;
        let (standard, own) = match asset.class {
            Class::Line => (&self.lines, "line_types"),
            _ => (&self.transformers, "transformer_types"),
        };
        let mut standard = standard.components(network.findings).into_iter();
        let found = standard
            .find(|each| each.name() == name)
            .or(network.find(own, name));
        if found.is_none() {
            asset.component.reject(
                "type",
                "expected one of PyPSA's standard types, or one of the network's own",
            );
        }
        found
    }

    /// A transformer's type gives it its rating, in place of any that it has.
    pub fn rate_transformers(&self, assets: &mut [Asset], network: &Network) {
        for asset in assets
            .iter_mut()
            .filter(|asset| asset.class == Class::Transformer)
        {
            if let Some(kind) = self.of(asset, network) {
                let size = kind.number("s_nom", 0.0);
                match &mut asset.size {
                    Size::Extendable(expansion) => expansion.present = size,
                    fixed => {
                        *fixed = Size::Fixed {
                            size,
                            share: 1.0.into(),
                        }
                    }
                }
            }
        }
    }
}

impl Asset<'_> {
    pub(super) fn is_circuit(&self) -> bool {
        matches!(self.class, Class::Line | Class::Transformer)
    }
}

/// The buses of each connected part of the network whose first bus is not AC. PyPSA shares flow
/// there by resistance. A bus of another carrier that no line reaches is left out.
pub(super) fn resistive_buses<'a>(network: &'a Network, assets: &[Asset]) -> HashSet<&'a str> {
    let buses = network.all("buses");
    let carrier = |position: usize| buses[position].text_or("carrier", "AC");
    let mut parts = UnionFind::new(buses.len());
    let mut wired = HashSet::new();
    let circuits: Vec<&Asset> = assets
        .iter()
        .filter(|asset| asset.is_circuit() && asset.serves())
        .collect();
    let is_unchanging = circuits
        .iter()
        .all(|circuit| circuit.periods == circuits[0].periods);
    for circuit in circuits {
        let ends = ["bus0", "bus1"].map(|end| network.find("buses", circuit.component.text(end)));
        if let [Some(from), Some(to)] = ends {
            parts.union(from.position, to.position);
            wired.extend([from.position, to.position]);
            if (carrier(from.position) == "AC") != (carrier(to.position) == "AC") && !is_unchanging
            {
                let message = "a case cannot join AC to another carrier in a network that changes over the periods";
                circuit.component.refuse("bus1", message);
            }
        }
    }
    let mut first_of_part = vec![None; buses.len()];
    let mut resistive = HashSet::new();
    for (position, bus) in buses.iter().enumerate() {
        let first = *first_of_part[parts.find(position)].get_or_insert(position);
        if carrier(first) == "DC" || (carrier(first) != "AC" && wired.contains(&position)) {
            resistive.insert(bus.name());
        }
    }
    resistive
}

/// Per unit on the case's base. In PyPSA's linear model the ratio multiplies the impedance,
/// whichever side the tap is on. The first scenario's figures hold in all.
struct Impedance {
    r_pu: f64,
    x_pu: f64,
    tap: f64,
    shift_deg: f64,
}

impl Impedance {
    fn of_line(line: &Asset, kind: Option<Component>, network: &Network) -> Self {
        let own = |attribute: &str, default: f64| line.component.number_in(0, attribute, default);
        let kv = network
            .find("buses", line.bus)
            .map_or(1.0, |bus| bus.number_in(0, "v_nom", 1.0));
        let per_unit = |part: &str| {
            let ohms = match kind {
                Some(kind) => {
                    kind.number(&format!("{part}_per_length"), 0.0)
                        * (own("length", 0.0) / own("num_parallel", 1.0))
                }
                None => own(part, 0.0),
            };
            ohms * BASE_MVA / (kv * kv)
        };
        Self {
            r_pu: per_unit("r"),
            x_pu: per_unit("x"),
            tap: 1.0,
            shift_deg: 0.0,
        }
    }

    fn of_transformer(transformer: &Asset, kind: Option<Component>) -> Self {
        let component = transformer.component;
        let own = |attribute: &str, default: f64| component.number_in(0, attribute, default);
        if component.number("phase_shift_min", 0.0) < component.number("phase_shift_max", 0.0) {
            component.refuse("phase_shift_max", "a case cannot choose a phase shift");
        }
        let shifts = transformer.values("phase_shift", 0.0);
        let shift_deg = transformer.constant(&shifts).unwrap_or_else(|| {
            component.refuse("phase_shift", "a case cannot vary a phase shift");
            0.0
        });
        let Some(kind) = kind else {
            return Self {
                r_pu: own("r", 0.0) * BASE_MVA / own("s_nom", 0.0),
                x_pu: own("x", 0.0) * BASE_MVA / own("s_nom", 0.0),
                tap: own("tap_ratio", 1.0),
                shift_deg,
            };
        };
        let typical = |attribute: &str| kind.number(attribute, 0.0);
        let per_unit =
            |percent: f64| percent / 100.0 / own("num_parallel", 1.0) * BASE_MVA / typical("s_nom");
        Self {
            r_pu: per_unit(typical("vscr")),
            x_pu: per_unit((typical("vsc").powi(2) - typical("vscr").powi(2)).sqrt()),
            tap: 1.0
                + (own("tap_position", 0.0) - typical("tap_neutral")) * typical("tap_step") / 100.0,
            shift_deg: if component.series("phase_shift").is_some() {
                shift_deg
            } else {
                typical("phase_shift")
            },
        }
    }
}

impl Translation<'_> {
    pub(super) fn write_circuit(
        &mut self,
        asset: &Asset,
        types: &StandardTypes,
        is_resistive: bool,
    ) {
        let kind = types.of(asset, self.network);
        let impedance = match asset.class {
            Class::Line => Impedance::of_line(asset, kind, self.network),
            _ => Impedance::of_transformer(asset, kind),
        };
        let mut row = Row::of(asset);
        self.ends(&mut row, asset);
        row.text("technology", asset.carrier);
        let share = asset.share("s_max_pu", 1.0);
        // An infinite impedance is in no loop, so only its rating limits it.
        if !(if is_resistive {
            impedance.r_pu
        } else {
            impedance.x_pu
        })
        .is_finite()
        {
            let capacity = self.size(&mut row, asset);
            let shares = Shares {
                least: share.negated(),
                most: share,
            };
            self.flow_range(&mut row, asset, capacity, &shares, false);
            self.push(&LINKS, row);
            return;
        }
        if is_resistive {
            row.number("r_pu", impedance.r_pu);
        } else {
            row.number("x_pu", impedance.x_pu);
            row.number_unless("r_pu", impedance.r_pu, 0.0);
        }
        row.number_unless("tap", impedance.tap, 1.0);
        row.number_unless("shift_deg", impedance.shift_deg, 0.0);
        self.rating(&mut row, asset, &share);
        self.angle_limit(&mut row, asset, &impedance, is_resistive);
        self.push(&LINES, row);
    }

    fn ends(&self, row: &mut Row, asset: &Asset) {
        row.text("from", asset.bus);
        row.text("to", self.network.bus_of(asset.component, "bus1"));
    }

    fn rating(&mut self, row: &mut Row, asset: &Asset, share: &Values) {
        match (asset.expansion(), asset.constant(share)) {
            // A line that can have no rating still ties the angles at its ends.
            _ if asset.most() == 0.0 => {
                self.fixed_years(row, asset);
                row.number("rating_mw", 0.0);
            }
            (None, Some(share)) => {
                self.fixed_years(row, asset);
                let rating = if share == 0.0 {
                    0.0
                } else {
                    asset.most() * share
                };
                row.number_unless("rating_mw", rating, f64::INFINITY);
            }
            (None, None) => {
                self.fixed_years(row, asset);
                row.number("rating_mw", asset.most().min(LARGEST_SIZE));
                self.vary(row, "max_share", share, 1.0);
            }
            (Some(expansion), _) => {
                let continuous = Expansion {
                    module: None,
                    ..expansion.clone()
                };
                let existing = self.expansion(row, asset, &continuous);
                row.number_unless("rating_mw", existing, 0.0);
                self.vary(row, "max_share", share, 1.0);
                self.modules(asset, expansion);
            }
        }
    }

    /// Further units of a line would lower its impedance, which PyPSA's modules do not. So the line
    /// is continuous, and its rating is tied to the units of a link that carries nothing.
    fn modules(&mut self, asset: &Asset, expansion: &Expansion) {
        let Some(module) = expansion.module else {
            return;
        };
        let name = self.new_name(&format!("{} modules", asset.name));
        let mut row = Row::beside(asset, name.clone());
        self.ends(&mut row, asset);
        row.number("max_mw", module);
        row.number("max_share", 0.0);
        row.number("min_share", 0.0);
        row.number("candidates", (expansion.most / module).round());
        self.vintage(&mut row, asset);
        self.push(&LINKS, row);
        let modules = Term {
            asset: name,
            ..Term::size(asset, -1.0)
        };
        let terms = vec![Term::size(asset, 1.0), modules];
        self.limit_sizes(
            &format!("{} in whole modules", asset.name),
            terms,
            Sense::Equal,
            0.0,
        );
    }

    fn angle_limit(
        &mut self,
        row: &mut Row,
        asset: &Asset,
        impedance: &Impedance,
        is_resistive: bool,
    ) {
        let widest = asset.component.number("v_ang_max", f64::INFINITY);
        if widest.is_infinite() || (asset.class == Class::Line && asset.carrier != "AC") {
            return;
        }
        // PyPSA takes each scenario's own reactance here, and `number` refuses one that differs.
        asset.component.number("x", 0.0);
        let degrees_per_mw = (impedance.x_pu * impedance.tap / BASE_MVA).to_degrees();
        let most_mw = asset.most() * asset.share("s_max_pu", 1.0).highest();
        if !is_resistive && widest < WIDEST_ANGLE_DEG {
            row.number("angle_min_deg", -widest);
            row.number("angle_max_deg", widest);
        } else if (degrees_per_mw * most_mw).abs() + impedance.shift_deg.abs() > widest {
            for (side, sense) in [(widest, Sense::AtMost), (-widest, Sense::AtLeast)] {
                let terms = vec![Term::new("flow", &asset.name, degrees_per_mw)];
                let bound = Values::from(side - impedance.shift_deg);
                self.limit_each_block(
                    &format!("{} angle", asset.name),
                    asset,
                    terms,
                    sense,
                    &bound,
                );
            }
        }
    }
}
