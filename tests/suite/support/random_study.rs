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
}

#[derive(Clone)]
pub enum Kind {
    Generator { bus: usize, pmin: f64, pmax: f64, costs: [f64; 3], windy: bool, credit: f64 },
    Line { from: usize, to: usize, x: f64, r: f64, rating: Option<f64>, tap: f64, shift_deg: f64 },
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
    let costs =
        [one_in(random, 4, 150.0).unwrap_or(0.0), between(random, 10.0, 80.0), one_in(random, 3, 0.04).unwrap_or(0.0)];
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
        x: one_in(random, 14, 0.0).or(one_in(random, 14, -0.02)).unwrap_or(x),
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
        let stages: Vec<Stage> = [(2030, 2, 1.0), (2032, 5, 1.25), (2037, 3, 1.5)][..random.usize(1..=3)]
            .iter()
            .map(|&(year, years, scale)| Stage { year, years, scale, margin: one_in(random, 3, 0.1) })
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
                Units { existing: random.u32(1..=2), retire: one_in(random, 8, 2032), ..Units::default() },
            ));
        }
        let (near, far) = (random.usize(..buses - 1), random.usize(1..buses));
        let new = [generator(random, buses), line(random, near, buses - 1), line(random, 0, far)];
        assets.extend(new.map(|kind| (kind, Units::default())));
        let (count, reinforced) = (assets.len(), random.usize(..assets.len() - 3));
        for index in [reinforced, count - 3, count - 2, count - 1] {
            let (kind, units) = &mut assets[index];
            let price = between(random, 1.0, 8.0) * if matches!(kind, Kind::Line { .. }) { 1e6 } else { 1e7 };
            units.candidates = random.u32(1..=2);
            units.earliest = one_in(random, 8, 2031);
            match random.u32(..3) {
                0 => units.annual_cost = price / 10.0,
                1 => (units.capex, units.lifetime) = (price, Some(25.0)),
                _ => units.capex = price,
            }
        }
        let unserved = one_in(random, 2, 600.0);
        let demand =
            (0..buses).map(|bus| if bus + 1 == buses && random.bool() { 0.0 } else { between(random, 25.0, 80.0) });
        Self {
            bus_names: (0..buses).map(|bus| format!("B{bus}")).collect(),
            demand: demand.collect(),
            assets: (0..)
                .zip(assets)
                .map(|(index, (kind, units))| Asset { name: format!("asset {index}"), kind, units })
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
        }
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
        let unserved = cell(self.unserved.map(|cost| format!("unserved_cost_per_mwh = {cost:?}")));
        let folder =
            Folder::case(&format!("discount_rate = {:?}\nlosses = {}\n{unserved}", self.rate, self.losses), &[]);
        let mut table = |name: &str, header: &str, mut rows: Vec<String>| {
            reorder(&mut rows);
            folder.write(&format!("{name}.csv"), format!("{header}\n{}\n", rows.join("\n")));
        };
        let bus = |index: &usize| &self.bus_names[*index];
        table("buses", "bus", self.bus_names.clone());
        table(
            "demand",
            "bus,mw",
            self.bus_names.iter().zip(&self.demand).map(|(bus, mw)| format!("{bus},{mw}")).collect(),
        );
        let stages =
            self.stages.iter().map(|each| format!("{},{},{},{}", each.year, each.years, each.scale, cell(each.margin)));
        table("stages", "stage,years,demand_scale,reserve_margin", stages.collect());
        let blocks = || self.blocks.iter().enumerate();
        table(
            "blocks",
            "block,hours,demand_scale",
            blocks().map(|(at, each)| format!("b{at},{},{}", each.hours, each.scale)).collect(),
        );
        table("profiles", "block,wind", blocks().map(|(at, each)| format!("b{at},{}", each.wind)).collect());
        let scenarios =
            self.scenarios.iter().enumerate().map(|(at, (probability, scale))| format!("s{at},{probability},{scale}"));
        table("scenarios", "scenario,probability,demand_scale", scenarios.collect());

        let (mut generators, mut lines) = (Vec::new(), Vec::new());
        for Asset { name, kind, units } in &self.assets {
            let Units { existing, candidates, annual_cost, capex, lifetime, earliest, retire } = *units;
            let shared = format!(
                "{name},{existing},{candidates},{annual_cost},{capex},{},{},{}",
                cell(lifetime),
                cell(earliest),
                cell(retire)
            );
            match kind {
                Kind::Generator { bus: at, pmin, pmax, costs: [fixed, linear, quadratic], windy, credit } => {
                    let profile = cell(windy.then_some("wind"));
                    generators.push(format!(
                        "{shared},{},{pmin},{pmax},{fixed},{linear},{quadratic},{profile},{credit}",
                        bus(at)
                    ));
                }
                Kind::Line { from, to, x, r, rating, tap, shift_deg } => {
                    lines.push(format!(
                        "{shared},{},{},{x},{r},{},{tap},{shift_deg}",
                        bus(from),
                        bus(to),
                        cell(*rating)
                    ));
                }
            }
        }
        let shared = "name,existing,candidates,annual_cost,capex,lifetime_years,earliest_year,retire_year";
        table(
            "generators",
            &format!("{shared},bus,pmin_mw,pmax_mw,cost_per_h,cost_per_mwh,cost_per_mw2h,profile,capacity_credit"),
            generators,
        );
        table("lines", &format!("{shared},from,to,x_pu,r_pu,rating_mw,tap,shift_deg"), lines);
        folder
    }

    pub fn write(&self) -> Folder {
        self.write_with(|_| {})
    }
}
