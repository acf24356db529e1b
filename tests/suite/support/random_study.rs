//! Small random studies that use every part of the model.
//!
//! `proptest` draws a `Recipe`, which has a study's sizes and features, and can shrink it to fewer
//! of each. The study's numbers follow from the recipe's seed.

use fastrand::Rng;
use proptest::bool::weighted;
use proptest::prelude::{Strategy, any, prop_compose};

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

/// What a study has beyond the core model. Generators that are not windy emit 0.5 t of CO2 for each
/// MWh. The first burns 8 units of gas for each, and the second may have a water budget. Limits are
/// per hour of the year.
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

/// Something of the planner's model that a study may have beyond the core.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Feature {
    Mandatory,
    LeadTime,
    Relation,
    Replacement,
    Retirement,
    Budget,
    Prices,
    Co2Cap,
    GasSupply,
    Water,
    WindShare,
    ZoneMargin,
    Security,
    PreventiveSecurity,
    Contingencies,
    Storage,
    Link,
    Risk,
    Conductors,
}

impl Feature {
    pub const ALL: [Self; 19] = [
        Self::Mandatory,
        Self::LeadTime,
        Self::Relation,
        Self::Replacement,
        Self::Retirement,
        Self::Budget,
        Self::Prices,
        Self::Co2Cap,
        Self::GasSupply,
        Self::Water,
        Self::WindShare,
        Self::ZoneMargin,
        Self::Security,
        Self::PreventiveSecurity,
        Self::Contingencies,
        Self::Storage,
        Self::Link,
        Self::Risk,
        Self::Conductors,
    ];
}

#[derive(Debug, Clone)]
pub struct Recipe {
    buses: usize,
    stages: usize,
    blocks: usize,
    has_scenarios: bool,
    is_discounted: bool,
    may_shed: bool,
    has_losses: bool,
    features: Vec<Feature>,
    pub seed: u64,
}

prop_compose! {
    /// Studies of the core model.
    pub fn recipes()(
        buses in 3..=6_usize,
        stages in 1..=3_usize,
        blocks in 1..=2_usize,
        has_scenarios in weighted(0.25),
        is_discounted in weighted(0.8),
        may_shed in weighted(0.5),
        has_losses in weighted(0.75),
        seed in any::<u64>().no_shrink(),
    ) -> Recipe {
        Recipe {
            buses,
            stages,
            blocks,
            has_scenarios,
            is_discounted,
            may_shed,
            has_losses,
            features: Vec::new(),
            seed,
        }
    }
}

/// Studies with a few features by chance. Most may shed load, or the features would leave few of
/// them feasible.
pub fn recipes_with_features() -> impl Strategy<Value = Recipe> {
    let chances = Feature::ALL
        .map(|feature| weighted(1.0 / 12.0).prop_map(move |has| has.then_some(feature)));
    (recipes(), weighted(0.8), chances).prop_map(|(recipe, may_shed, features)| Recipe {
        may_shed,
        features: features.into_iter().flatten().collect(),
        ..recipe
    })
}

impl Recipe {
    /// The study without its features.
    pub fn core(&self) -> Study {
        let random = &mut Rng::with_seed(self.seed);
        let stages = [(2030, 2, 1.0), (2032, 5, 1.25), (2037, 3, 1.5)][..self.stages]
            .iter()
            .map(|&(year, years, scale)| Stage {
                year,
                years,
                scale,
                margin: one_in(random, 3, 0.1),
            })
            .collect();
        let assets = assets(random, self.buses);
        let demand = (0..self.buses).map(|bus| {
            if bus + 1 == self.buses && random.bool() {
                0.0
            } else {
                between(random, 25.0, 80.0)
            }
        });
        Study {
            bus_names: (0..self.buses).map(|bus| format!("B{bus}")).collect(),
            demand: demand.collect(),
            assets,
            stages,
            blocks: [(2000.0, 1.0, 0.3), (6760.0, 0.7, 0.9)][..self.blocks]
                .iter()
                .map(|&(hours, scale, wind)| Block { hours, scale, wind })
                .collect(),
            scenarios: if self.has_scenarios {
                vec![(0.3, 1.1), (0.7, 0.9)]
            } else {
                vec![(1.0, 1.0)]
            },
            rate: if self.is_discounted { 0.08 } else { 0.0 },
            unserved: self.may_shed.then_some(600.0),
            losses: self.has_losses,
            extras: Extras::default(),
        }
    }

    /// The study with its features, and this one for certain. It is kept small enough for brute
    /// force.
    pub fn with(&self, certain: Feature) -> Study {
        let mut study = self.core();
        let random = &mut Rng::with_seed(!self.seed);
        study.stages.truncate(2);
        for asset in &mut study.assets {
            asset.units.candidates = asset.units.candidates.min(1);
        }
        let new = study.assets.len() - 3;
        for feature in Feature::ALL {
            if feature == certain || self.features.contains(&feature) {
                study.add(feature, new, random);
            }
        }
        study
    }
}

/// Three generators and a meshed network that exist, and then a new generator and two new lines.
/// The new ones, and one other, are candidates.
fn assets(random: &mut Rng, buses: usize) -> Vec<Asset> {
    let mut kinds: Vec<Kind> = (0..3).map(|_| generator(random, buses - 1)).collect();
    // The last bus is new: no existing line reaches it.
    for bus in 1..buses - 1 {
        let other = random.usize(..bus);
        kinds.push(line(random, bus, other));
    }
    kinds.push(line(random, 0, buses - 2));
    let new = kinds.len();
    let near = random.usize(..buses - 1);
    let far = random.usize(1..buses);
    kinds.extend([
        generator(random, buses),
        line(random, near, buses - 1),
        line(random, 0, far),
    ]);
    let reinforced = random.usize(..new);
    let mut assets = Vec::new();
    for (index, kind) in kinds.into_iter().enumerate() {
        let mut units = Units::default();
        if index < new {
            units.existing = random.u32(1..=2);
            units.retire = one_in(random, 8, 2032);
        }
        if index >= new || index == reinforced {
            let is_line = matches!(kind, Kind::Line { .. });
            let price = between(random, 1.0, 8.0) * if is_line { 1e6 } else { 1e7 };
            units.candidates = random.u32(1..=2);
            units.earliest = one_in(random, 8, 2031);
            match random.u32(..3) {
                0 => units.annual_cost = price / 10.0,
                1 => (units.capex, units.lifetime) = (price, Some(25.0)),
                _ => units.capex = price,
            }
        }
        let name = format!("asset {index}");
        assets.push(Asset { name, kind, units });
    }
    assets
}

impl Study {
    /// `new` is the position of the first of the three new assets.
    fn add(&mut self, feature: Feature, new: usize, random: &mut Rng) {
        let Self { assets, extras, .. } = self;
        let project = new + random.usize(..3);
        let other = new + 1 + random.usize(..2);
        match feature {
            Feature::Mandatory => {
                assets[project].units.mandatory = 1;
                assets[project].units.latest = one_in(random, 2, 2031);
            }
            Feature::LeadTime => {
                assets[project].units.lead = random.i32(1..=2);
                assets[other].units.latest = Some(2030);
            }
            Feature::Relation => {
                let rule = ["requires", "excludes", "built_with"][random.usize(..3)];
                extras.relation = Some((new, rule, other));
            }
            Feature::Replacement => assets[other].units.replaces = Some(new - 1),
            Feature::Retirement => {
                let units = &mut assets[random.usize(..new)].units;
                units.retirable = 1;
                units.saving = between(random, 1e5, 3e6);
            }
            Feature::Budget => extras.budget = Some(between(random, 3e6, 5e7)),
            Feature::Prices => (extras.co2_price, extras.gas_price) = (20.0, 2.5),
            Feature::Co2Cap => {
                extras.co2_cap = Some(between(random, 0.3, 0.5) * self.demand.iter().sum::<f64>())
            }
            Feature::GasSupply => extras.gas_supply = Some(between(random, 200.0, 600.0)),
            Feature::Water => {
                extras.water = Some([15.0, 60.0]);
                self.scenarios = vec![(0.3, 1.0), (0.7, 1.0)];
            }
            Feature::WindShare => self.add_wind_share(random),
            Feature::ZoneMargin => extras.zone_margin = Some(between(random, -0.5, 0.3)),
            Feature::Security => extras.security = Some("n-1"),
            Feature::PreventiveSecurity => extras.security = Some("n-1-preventive"),
            Feature::Contingencies => {
                extras.security = Some("n-1");
                extras.contingencies = Some(vec![random.usize(..3), 3, project]);
            }
            Feature::Storage => self.add_storage(random),
            Feature::Link => self.add_link(random),
            Feature::Risk => {
                extras.risk = Some((between(random, 0.2, 1.0), 0.6));
                self.scenarios = vec![(0.3, 1.2), (0.7, 0.9)];
            }
            Feature::Conductors => extras.conductors = true,
        }
    }

    fn add_wind_share(&mut self, random: &mut Rng) {
        self.assets[2].kind = Kind::Generator {
            bus: 1,
            pmin: 0.0,
            pmax: 100.0,
            costs: [0.0, 70.0, 0.0],
            windy: true,
            credit: 0.3,
        };
        self.extras.wind_share = Some(between(random, 0.05, 0.25));
    }

    fn add_storage(&mut self, random: &mut Rng) {
        self.blocks = [(2190.0, 1.0, 0.2), (6570.0, 0.6, 0.7)]
            .map(|(hours, scale, wind)| Block { hours, scale, wind })
            .into();
        let kind = Kind::Storage {
            bus: 1,
            power: 30.0,
            energy: 120.0,
            efficiency: 0.9,
        };
        self.add_candidate(kind, random.u32(..2));
    }

    fn add_link(&mut self, random: &mut Rng) {
        let kind = Kind::Link {
            from: 0,
            to: self.demand.len() - 1,
            least: [-50.0, 0.0, 5.0][random.usize(..3)],
            most: 50.0,
            loss: 0.02,
            r: 0.01,
        };
        self.add_candidate(kind, 0);
    }

    fn add_candidate(&mut self, kind: Kind, existing: u32) {
        let name = format!("asset {}", self.assets.len());
        let units = Units {
            existing,
            candidates: 1,
            capex: 4e6,
            ..Units::default()
        };
        self.assets.push(Asset { name, kind, units });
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
