//! Small seeded studies that use every part of the model.

use fastrand::Rng;

use super::Folder;

#[derive(Clone, Default)]
pub struct Units {
    pub existing: u32,
    pub candidates: u32,
    pub annual_cost: f64,
    pub capex: f64,
    pub lifetime: Option<f64>,
    pub earliest: Option<i32>,
    pub retire: Option<i32>,
    pub latest: Option<i32>,
    pub lead: i32,
    pub mandatory: u32,
    pub retirable: u32,
    pub saving: f64,
    /// The position of an asset.
    pub replaces: Option<usize>,
}

#[derive(Clone)]
pub enum Kind {
    Generator {
        bus: usize,
        pmin: f64,
        pmax: f64,
        costs: [f64; 3],
        windy: bool,
        credit: f64,
    },
    Line {
        from: usize,
        to: usize,
        x: f64,
        r: f64,
        rating: Option<f64>,
        tap: f64,
        shift_deg: f64,
    },
    Link {
        from: usize,
        to: usize,
        least: f64,
        most: f64,
        loss: f64,
        r: f64,
    },
    Storage {
        bus: usize,
        power: f64,
        energy: f64,
        efficiency: f64,
    },
}

#[derive(Clone)]
pub struct Asset {
    pub name: String,
    pub kind: Kind,
    pub units: Units,
}

#[derive(Clone)]
pub struct Stage {
    pub year: i32,
    pub years: i32,
    pub scale: f64,
    pub margin: Option<f64>,
}

#[derive(Clone)]
pub struct Block {
    pub hours: f64,
    pub scale: f64,
    pub wind: f64,
}

/// What a study has beyond the core model. Generators that are not windy emit 0.5 t of CO2 for each MWh. The first
/// burns 8 units of gas for each, and the second may have a water budget. Limits are per hour of the year.
#[derive(Clone, Default)]
pub struct Extras {
    pub relation: Option<(usize, &'static str, usize)>,
    pub budget: Option<f64>,
    pub co2_price: f64,
    pub co2_cap: Option<f64>,
    pub gas_price: f64,
    pub gas_supply: Option<f64>,
    /// By scenario.
    pub water: Option<[f64; 2]>,
    pub wind_share: Option<f64>,
    /// For the first two buses.
    pub zone_margin: Option<f64>,
    pub security: Option<&'static str>,
    pub contingencies: Option<Vec<usize>>,
    /// Weight and confidence.
    pub risk: Option<(f64, f64)>,
    /// Whether lines are given by length and conductor.
    pub conductors: bool,
}

pub const EMERGENCY: f64 = 1.2;

#[derive(Clone)]
pub struct Study {
    pub bus_names: Vec<String>,
    pub demand: Vec<f64>,
    pub assets: Vec<Asset>,
    pub stages: Vec<Stage>,
    pub blocks: Vec<Block>,
    /// Probability and demand scale.
    pub scenarios: Vec<(f64, f64)>,
    pub rate: f64,
    pub unserved: Option<f64>,
    pub losses: bool,
    pub extras: Extras,
}

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

/// `value` once in `times`, and otherwise nothing.
fn one_in<T>(random: &mut Rng, times: u32, value: T) -> Option<T> {
    (random.u32(..times) == 0).then_some(value)
}

fn generator(random: &mut Rng, buses: usize) -> Kind {
    let (pmax, windy) = (between(random, 60.0, 220.0), random.u32(..4) == 0);
    let costs = [
        one_in(random, 4, 150.0).unwrap_or(0.0),
        between(random, 10.0, 80.0),
        one_in(random, 3, 0.04).unwrap_or(0.0),
    ];
    Kind::Generator {
        bus: random.usize(..buses),
        pmin: one_in(random, 6, 0.05 * pmax).unwrap_or(0.0),
        pmax,
        costs: if windy { [0.0; 3] } else { costs },
        windy,
        credit: if windy { 0.3 } else { 1.0 },
    }
}

fn line(random: &mut Rng, from: usize, to: usize) -> Kind {
    let (x, rating) = (between(random, 0.05, 0.4), between(random, 50.0, 160.0));
    Kind::Line {
        from,
        to,
        x: one_in(random, 14, 0.0)
            .or(one_in(random, 14, -0.02))
            .unwrap_or(x),
        r: one_in(random, 5, 0.0).unwrap_or(x * between(random, 0.05, 0.2)),
        rating: one_in(random, 7, ()).is_none().then_some(rating),
        tap: one_in(random, 6, 1.08).unwrap_or(1.0),
        shift_deg: one_in(random, 9, -2.0).unwrap_or(0.0),
    }
}

impl Study {
    pub fn random(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let buses = random.usize(3..=6);
        let stages: Vec<Stage> = [(2030, 2, 1.0), (2032, 5, 1.25), (2037, 3, 1.5)]
            [..random.usize(1..=3)]
            .iter()
            .map(|&(year, years, scale)| Stage {
                year,
                years,
                scale,
                margin: one_in(random, 3, 0.1),
            })
            .collect();
        let mut kinds: Vec<Kind> = (0..3).map(|_| generator(random, buses - 1)).collect();
        // The last bus is new: no existing line reaches it.
        for bus in 1..buses - 1 {
            let other = random.usize(..bus);
            kinds.push(line(random, bus, other));
        }
        kinds.push(line(random, 0, buses - 2));
        let mut assets: Vec<(Kind, Units)> = Vec::new();
        for kind in kinds {
            assets.push((
                kind,
                Units {
                    existing: random.u32(1..=2),
                    retire: one_in(random, 8, 2032),
                    ..Units::default()
                },
            ));
        }
        let (near, far) = (random.usize(..buses - 1), random.usize(1..buses));
        let new = [
            generator(random, buses),
            line(random, near, buses - 1),
            line(random, 0, far),
        ];
        assets.extend(new.map(|kind| (kind, Units::default())));
        let (count, reinforced) = (assets.len(), random.usize(..assets.len() - 3));
        for index in [reinforced, count - 3, count - 2, count - 1] {
            let (kind, units) = &mut assets[index];
            let price = between(random, 1.0, 8.0)
                * if matches!(kind, Kind::Line { .. }) {
                    1e6
                } else {
                    1e7
                };
            units.candidates = random.u32(1..=2);
            units.earliest = one_in(random, 8, 2031);
            match random.u32(..3) {
                0 => units.annual_cost = price / 10.0,
                1 => (units.capex, units.lifetime) = (price, Some(25.0)),
                _ => units.capex = price,
            }
        }
        let unserved = one_in(random, 2, 600.0);
        let demand = (0..buses).map(|bus| {
            if bus + 1 == buses && random.bool() {
                0.0
            } else {
                between(random, 25.0, 80.0)
            }
        });
        Self {
            bus_names: (0..buses).map(|bus| format!("B{bus}")).collect(),
            demand: demand.collect(),
            assets: (0..)
                .zip(assets)
                .map(|(index, (kind, units))| Asset {
                    name: format!("asset {index}"),
                    kind,
                    units,
                })
                .collect(),
            stages,
            blocks: [(2000.0, 1.0, 0.3), (6760.0, 0.7, 0.9)][..random.usize(1..=2)]
                .iter()
                .map(|&(hours, scale, wind)| Block { hours, scale, wind })
                .collect(),
            scenarios: one_in(random, 4, vec![(0.3, 1.1), (0.7, 0.9)]).unwrap_or(vec![(1.0, 1.0)]),
            rate: one_in(random, 5, 0.0).unwrap_or(0.08),
            unserved,
            losses: one_in(random, 4, ()).is_none(),
            extras: Extras::default(),
        }
    }

    /// A study with one of the planner's features for certain, and a few others by chance.
    pub fn with_features(seed: u64) -> Self {
        const FEATURES: u64 = 19;
        let (mut study, random) = (Self::random(seed), &mut Rng::with_seed(!seed));
        study.stages.truncate(2);
        study
            .assets
            .iter_mut()
            .for_each(|asset| asset.units.candidates = asset.units.candidates.min(1));
        study.unserved = (!seed.is_multiple_of(5)).then_some(600.0);
        let (new, demand) = (study.assets.len() - 3, study.demand.iter().sum::<f64>());
        let features: Vec<u64> = (0..FEATURES)
            .filter(|&feature| feature == seed % FEATURES || random.u32(..12) == 0)
            .collect();
        for feature in features {
            let Self {
                assets,
                extras,
                scenarios,
                blocks,
                demand: buses,
                ..
            } = &mut study;
            let (project, other) = (new + random.usize(..3), new + 1 + random.usize(..2));
            let mut add = |kind, existing| {
                let units = Units {
                    existing,
                    candidates: 1,
                    capex: 4e6,
                    ..Units::default()
                };
                assets.push(Asset {
                    name: format!("asset {}", assets.len()),
                    kind,
                    units,
                });
            };
            match feature {
                0 => {
                    (
                        assets[project].units.mandatory,
                        assets[project].units.latest,
                    ) = (1, one_in(random, 2, 2031))
                }
                1 => {
                    (assets[project].units.lead, assets[other].units.latest) =
                        (random.i32(1..=2), Some(2030))
                }
                2 => {
                    extras.relation = Some((
                        new,
                        ["requires", "excludes", "built_with"][random.usize(..3)],
                        other,
                    ))
                }
                3 => assets[other].units.replaces = Some(new - 1),
                4 => {
                    let units = &mut assets[random.usize(..new)].units;
                    (units.retirable, units.saving) = (1, between(random, 1e5, 3e6));
                }
                5 => extras.budget = Some(between(random, 3e6, 5e7)),
                6 => (extras.co2_price, extras.gas_price) = (20.0, 2.5),
                7 => extras.co2_cap = Some(between(random, 0.3, 0.5) * demand),
                8 => extras.gas_supply = Some(between(random, 200.0, 600.0)),
                9 => {
                    (extras.water, *scenarios) = (Some([15.0, 60.0]), vec![(0.3, 1.0), (0.7, 1.0)])
                }
                10 => {
                    assets[2].kind = Kind::Generator {
                        bus: 1,
                        pmin: 0.0,
                        pmax: 100.0,
                        costs: [0.0, 70.0, 0.0],
                        windy: true,
                        credit: 0.3,
                    };
                    extras.wind_share = Some(between(random, 0.05, 0.25));
                }
                11 => extras.zone_margin = Some(between(random, -0.5, 0.3)),
                12 => extras.security = Some("n-1"),
                13 => extras.security = Some("n-1-preventive"),
                14 => {
                    (extras.security, extras.contingencies) =
                        (Some("n-1"), Some(vec![random.usize(..3), 3, project]))
                }
                15 => {
                    *blocks = vec![
                        Block {
                            hours: 2190.0,
                            scale: 1.0,
                            wind: 0.2,
                        },
                        Block {
                            hours: 6570.0,
                            scale: 0.6,
                            wind: 0.7,
                        },
                    ];
                    add(
                        Kind::Storage {
                            bus: 1,
                            power: 30.0,
                            energy: 120.0,
                            efficiency: 0.9,
                        },
                        random.u32(..2),
                    );
                }
                16 => add(
                    Kind::Link {
                        from: 0,
                        to: buses.len() - 1,
                        least: [-50.0, 0.0, 5.0][random.usize(..3)],
                        most: 50.0,
                        loss: 0.02,
                        r: 0.01,
                    },
                    0,
                ),
                17 => {
                    (extras.risk, *scenarios) = (
                        Some((between(random, 0.2, 1.0), 0.6)),
                        vec![(0.3, 1.2), (0.7, 0.9)],
                    )
                }
                _ => extras.conductors = true,
            }
        }
        study
    }

    pub fn hours(&self) -> f64 {
        self.blocks.iter().map(|block| block.hours).sum()
    }

    pub fn with_money_scaled(mut self, factor: f64) -> Self {
        self.unserved = self.unserved.map(|cost| cost * factor);
        for Asset { kind, units, .. } in &mut self.assets {
            (units.annual_cost, units.capex) = (units.annual_cost * factor, units.capex * factor);
            if let Kind::Generator { costs, .. } = kind {
                *costs = costs.map(|cost| cost * factor);
            }
        }
        self
    }

    /// Writes the study, with the rows of each table passed through `reorder`.
    pub fn write_with(&self, mut reorder: impl FnMut(&mut [String])) -> Folder {
        fn cell(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let (extras, hours) = (&self.extras, self.hours());
        let unserved = cell(
            self.unserved
                .map(|cost| format!("unserved_cost_per_mwh = {cost:?}")),
        );
        let risk = cell(extras.risk.map(|(weight, confidence)| {
            format!("cvar_weight = {weight:?}\ncvar_confidence = {confidence:?}")
        }));
        let security = extras.security.unwrap_or("none");
        let settings = format!(
            "discount_rate = {:?}\nlosses = {}\n{unserved}\n{risk}\n[plan]\nsecurity = \"{security}\"",
            self.rate, self.losses
        );
        let folder = Folder::case(&settings, &[]);
        let mut table = |name: &str, header: &str, mut rows: Vec<String>| {
            reorder(&mut rows);
            if !rows.is_empty() {
                folder.write(
                    &format!("{name}.csv"),
                    format!("{header}\n{}\n", rows.join("\n")),
                );
            }
        };
        let (bus, name) = (
            |index: &usize| &self.bus_names[*index],
            |index: usize| &self.assets[index].name,
        );
        let yearly = |hourly: Option<f64>| cell(hourly.map(|hourly| hourly * hours));
        let zones = self
            .bus_names
            .iter()
            .enumerate()
            .map(|(at, bus)| format!("{bus},200,{}", if at < 2 { "west" } else { "east" }));
        table("buses", "bus,kv,zone", zones.collect());
        table(
            "demand",
            "bus,mw",
            self.bus_names
                .iter()
                .zip(&self.demand)
                .map(|(bus, mw)| format!("{bus},{mw}"))
                .collect(),
        );
        let policy = format!(
            "{},{},{}",
            cell(extras.budget),
            extras.co2_price,
            yearly(extras.co2_cap)
        );
        let stages = self.stages.iter().map(|each| {
            format!(
                "{},{},{},{},{policy}",
                each.year,
                each.years,
                each.scale,
                cell(each.margin)
            )
        });
        table(
            "stages",
            "stage,years,demand_scale,reserve_margin,budget,co2_price,co2_cap_t",
            stages.collect(),
        );
        let blocks = || self.blocks.iter().enumerate();
        let day = blocks().map(|(at, each)| {
            format!(
                "b{at},{},{},day,{}",
                each.hours,
                each.scale,
                each.hours / 365.0
            )
        });
        table(
            "blocks",
            "block,hours,demand_scale,day,duration_h",
            day.collect(),
        );
        table(
            "profiles",
            "block,wind",
            blocks()
                .map(|(at, each)| format!("b{at},{}", each.wind))
                .collect(),
        );
        let scenarios = self
            .scenarios
            .iter()
            .enumerate()
            .map(|(at, (probability, scale))| format!("s{at},{probability},{scale}"));
        table(
            "scenarios",
            "scenario,probability,demand_scale",
            scenarios.collect(),
        );
        table(
            "fuels",
            "fuel,price,available",
            vec![format!(
                "gas,{},{}",
                extras.gas_price,
                yearly(extras.gas_supply)
            )],
        );
        let water = extras
            .water
            .iter()
            .flatten()
            .enumerate()
            .map(|(at, mw)| format!("{},s{at},{}", name(1), mw * hours));
        table("hydro", "generator,scenario,energy_mwh", water.collect());
        table(
            "shares",
            "technology,min_share",
            extras
                .wind_share
                .iter()
                .map(|share| format!("wind,{share}"))
                .collect(),
        );
        table(
            "reserves",
            "zone,reserve_margin",
            extras
                .zone_margin
                .iter()
                .map(|margin| format!("west,{margin}"))
                .collect(),
        );
        table(
            "rules",
            "asset,rule,other",
            extras
                .relation
                .iter()
                .map(|&(a, rule, b)| format!("{},{rule},{}", name(a), name(b)))
                .collect(),
        );
        table(
            "contingencies",
            "asset",
            extras
                .contingencies
                .iter()
                .flatten()
                .map(|&asset| name(asset).clone())
                .collect(),
        );

        let [
            mut generators,
            mut lines,
            mut links,
            mut storage,
            mut conductors,
        ] = [const { Vec::new() }; 5];
        for (
            index,
            Asset {
                name: own,
                kind,
                units,
            },
        ) in self.assets.iter().enumerate()
        {
            let Units {
                existing,
                candidates,
                annual_cost,
                capex,
                lead,
                mandatory,
                retirable,
                saving,
                ..
            } = *units;
            let optional = [
                cell(units.lifetime),
                cell(units.earliest),
                cell(units.retire),
                cell(units.latest),
                cell(units.replaces.map(name)),
            ];
            let shared = format!(
                "{own},{existing},{candidates},{annual_cost},{capex},{lead},{mandatory},{retirable},{saving},{}",
                optional.join(",")
            );
            match kind {
                Kind::Generator {
                    bus: at,
                    pmin,
                    pmax,
                    costs: [fixed, linear, quadratic],
                    windy,
                    credit,
                } => {
                    let (source, fuel) = (
                        if *windy {
                            "wind,wind,0"
                        } else {
                            ",thermal,0.5"
                        },
                        if index == 0 { "gas,8" } else { "," },
                    );
                    generators.push(format!(
                        "{shared},{},{pmin},{pmax},{fixed},{linear},{quadratic},{credit},{source},{fuel}",
                        bus(at)
                    ));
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
                    // At 200 kV and 100 MVA, 1 per unit is 400 ohms.
                    let by_conductor = extras.conductors && *x >= 0.0;
                    conductors.extend(
                        by_conductor
                            .then(|| format!("{own},{},{},{}", 8.0 * x, 8.0 * r, cell(*rating))),
                    );
                    let physics = if by_conductor {
                        format!(",,,{own},50")
                    } else {
                        format!("{x},{r},{},,", cell(*rating))
                    };
                    lines.push(format!(
                        "{shared},{},{},{physics},{},{tap},{shift_deg}",
                        bus(from),
                        bus(to),
                        cell(rating.map(|mw| EMERGENCY * mw))
                    ));
                }
                Kind::Link {
                    from,
                    to,
                    least,
                    most,
                    loss,
                    r,
                } => links.push(format!(
                    "{shared},{},{},{least},{most},{loss},{r}",
                    bus(from),
                    bus(to)
                )),
                Kind::Storage {
                    bus: at,
                    power,
                    energy,
                    efficiency,
                } => {
                    storage.push(format!(
                        "{shared},{},{power},{energy},{efficiency},{efficiency}",
                        bus(at)
                    ));
                }
            }
        }
        let shared = "name,existing,candidates,annual_cost,capex,lead_time_years,mandatory,retirable,retirement_saving,\
                      lifetime_years,earliest_year,retire_year,latest_year,replaces";
        let own = "bus,pmin_mw,pmax_mw,cost_per_h,cost_per_mwh,cost_per_mw2h,capacity_credit,profile,technology,co2_t_per_mwh,fuel,heat_rate";
        table("generators", &format!("{shared},{own}"), generators);
        table(
            "lines",
            &format!(
                "{shared},from,to,x_pu,r_pu,rating_mw,conductor,length_km,emergency_rating_mw,tap,shift_deg"
            ),
            lines,
        );
        table(
            "links",
            &format!("{shared},from,to,min_mw,max_mw,loss_fraction,r_pu"),
            links,
        );
        table(
            "storage",
            &format!("{shared},bus,power_mw,energy_mwh,charge_efficiency,discharge_efficiency"),
            storage,
        );
        table(
            "conductors",
            "conductor,x_ohm_per_km,r_ohm_per_km,rating_mw",
            conductors,
        );
        folder
    }

    pub fn write(&self) -> Folder {
        self.write_with(|_| {})
    }
}
