//! The contract's model, written again with bus angles and cones on Clarabel, and every plan tried.
//! It shares no code with the product. Losses are relaxed, so a plan that burns power costs at least what it says here.

use std::collections::HashMap;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::random_study::{Block, Kind, Stage, Study};

type Row = (Vec<(usize, f64)>, f64);

#[derive(Default)]
struct ConeProgram {
    linear: Vec<f64>,
    quadratic: Vec<f64>,
    equal: Vec<Row>,
    at_most: Vec<Row>,
    /// Three rows for each cone.
    cones: Vec<Row>,
}

impl ConeProgram {
    fn column(&mut self, lower: f64, upper: f64, linear: f64, quadratic: f64) -> usize {
        let column = self.linear.len();
        self.linear.push(linear);
        self.quadratic.push(2.0 * quadratic);
        if lower == upper {
            self.equal.push((vec![(column, 1.0)], lower));
        } else {
            let limits = [(vec![(column, 1.0)], upper), (vec![(column, -1.0)], -lower)];
            self.at_most.extend(limits.into_iter().filter(|limit| limit.1.is_finite()));
        }
        column
    }

    fn free(&mut self) -> usize {
        self.column(f64::NEG_INFINITY, f64::INFINITY, 0.0, 0.0)
    }

    fn solve(&self) -> Option<(f64, Vec<f64>)> {
        let rows: Vec<&Row> = self.equal.iter().chain(&self.at_most).chain(&self.cones).collect();
        let (mut i, mut j, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (row, &(column, value)) in
            rows.iter().enumerate().flat_map(|(at, row)| row.0.iter().map(move |term| (at, term)))
        {
            i.push(row);
            j.push(column);
            values.push(value);
        }
        let size = self.linear.len();
        let scale = self.linear.iter().copied().fold(10.0, f64::max) / 10.0;
        let scaled = |costs: &[f64]| costs.iter().map(|cost| cost / scale).collect::<Vec<_>>();
        let curvature =
            CscMatrix::new_from_triplets(size, size, (0..size).collect(), (0..size).collect(), scaled(&self.quadratic));
        let matrix = CscMatrix::new_from_triplets(rows.len(), size, i, j, values);
        let mut cones =
            vec![SupportedConeT::ZeroConeT(self.equal.len()), SupportedConeT::NonnegativeConeT(self.at_most.len())];
        cones.extend(vec![SupportedConeT::SecondOrderConeT(3); self.cones.len() / 3]);
        let rhs: Vec<f64> = rows.iter().map(|row| row.1).collect();
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: 1e-10,
            tol_gap_rel: 1e-10,
            tol_feas: 1e-10,
            ..Default::default()
        };
        let mut solver =
            DefaultSolver::new(&curvature, &scaled(&self.linear), &matrix, &rhs, &cones, settings).unwrap();
        solver.solve();
        match solver.solution.status {
            SolverStatus::Solved | SolverStatus::AlmostSolved => {
                Some((solver.solution.obj_val * scale, solver.solution.x))
            }
            SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => None,
            other => panic!("Clarabel ended with {other:?}"),
        }
    }
}

/// The cost per hour of one state, with `new` units of each asset; infinite if it is infeasible. Power is per unit.
pub fn dispatch(study: &Study, network: &str, stage: &Stage, scale: f64, block: &Block, new: &[u32]) -> f64 {
    const BASE: f64 = 100.0;
    let mut program = ConeProgram::default();
    let angles: Vec<usize> = study.demand.iter().map(|_| program.free()).collect();
    let mut balances = vec![Vec::new(); angles.len()];
    let mut fixed = 0.0;
    for (asset, &new) in study.assets.iter().zip(new) {
        let old = if asset.units.retire.is_some_and(|year| stage.year >= year) { 0 } else { asset.units.existing };
        for (count, obeys) in
            [(old, network != "transport"), (new, network == "dc")].into_iter().filter(|group| group.0 > 0)
        {
            let count = f64::from(count);
            match asset.kind {
                Kind::Generator { bus, pmin, pmax, costs, windy, .. } => {
                    let available = pmax * if windy { block.wind } else { 1.0 };
                    let (lower, upper) = (count * pmin.min(available) / BASE, count * available / BASE);
                    balances[bus]
                        .push((program.column(lower, upper, costs[1] * BASE, costs[2] * BASE * BASE / count), 1.0));
                    fixed += count * costs[0];
                }
                Kind::Line { from, to, x, r, rating, tap, shift_deg } => {
                    let limit = count * rating.unwrap_or(f64::INFINITY) / BASE;
                    let flow = program.column(-limit, limit, 0.0, 0.0);
                    balances[from].push((flow, -1.0));
                    balances[to].push((flow, 1.0));
                    if obeys {
                        let terms = vec![(angles[from], 1.0), (angles[to], -1.0), (flow, -x * tap / count)];
                        program.equal.push((terms, shift_deg.to_radians()));
                    }
                    for (sign, receiver) in [(1.0, to), (-1.0, from)].into_iter().filter(|_| study.losses && r > 0.0) {
                        let (sent, square) = (program.free(), program.free());
                        program.at_most.push((vec![(flow, sign), (sent, -1.0)], 0.0));
                        program.cones.extend([
                            (vec![(square, -1.0)], 1.0),
                            (vec![(square, -1.0)], -1.0),
                            (vec![(sent, -2.0)], 0.0),
                        ]);
                        balances[receiver].push((square, -r / count));
                    }
                }
            }
        }
    }
    for (mut terms, mw) in balances.into_iter().zip(&study.demand) {
        let demand = mw * stage.scale * scale * block.scale / BASE;
        terms.extend(study.unserved.map(|cost| (program.column(0.0, demand, cost * BASE, 0.0), 1.0)));
        if terms.is_empty() && demand > 0.0 {
            return f64::INFINITY;
        }
        program.equal.push((terms, demand));
    }
    program.solve().map_or(f64::INFINITY, |(cost, _)| cost + fixed)
}

fn discount(study: &Study, year: i32) -> f64 {
    (1.0 + study.rate).powi(study.stages[0].year - year)
}

/// The present value of a stage's operation and yearly charges.
pub fn stage_cost(study: &Study, network: &str, stage: &Stage, new: &[u32]) -> f64 {
    let (mut yearly, mut firm, mut peak) = (0.0, 0.0, 0.0_f64);
    for (asset, &new) in study.assets.iter().zip(new) {
        let units = &asset.units;
        let annuity = |years: f64| {
            if study.rate == 0.0 { 1.0 / years } else { study.rate / (1.0 - (1.0 + study.rate).powf(-years)) }
        };
        yearly += f64::from(new) * (units.annual_cost + units.capex * units.lifetime.map_or(0.0, annuity));
        if new > 0 && units.earliest.is_some_and(|year| stage.year < year) {
            return f64::INFINITY;
        }
        if let Kind::Generator { pmax, credit, .. } = asset.kind {
            let old = if units.retire.is_some_and(|year| stage.year >= year) { 0 } else { units.existing };
            firm += pmax * credit * f64::from(old + new);
        }
    }
    for &(probability, scale) in &study.scenarios {
        for block in &study.blocks {
            peak = peak.max(study.demand.iter().sum::<f64>() * stage.scale * scale * block.scale);
            yearly += probability * block.hours * dispatch(study, network, stage, scale, block, new);
        }
    }
    if stage.margin.is_some_and(|margin| firm < (1.0 + margin) * peak) {
        return f64::INFINITY;
    }
    yearly * (0..stage.years).map(|k| discount(study, stage.year + k)).sum::<f64>()
}

pub fn configurations(study: &Study) -> Vec<Vec<u32>> {
    study.assets.iter().fold(vec![Vec::new()], |starts, asset| {
        let extend = |start: Vec<u32>| (0..=asset.units.candidates).map(move |count| [&start[..], &[count]].concat());
        starts.into_iter().flat_map(extend).collect()
    })
}

/// Every feasible plan's cost, by its builds as `support::builds` words them.
pub fn every_plan(study: &Study, network: &str) -> HashMap<Vec<String>, f64> {
    let mut plans = vec![(0.0, vec![0; study.assets.len()], Vec::new())];
    for stage in &study.stages {
        let mut longer = Vec::new();
        for new in configurations(study) {
            let cost = stage_cost(study, network, stage, &new);
            let can_lead_here =
                |before: &[u32]| cost.is_finite() && before.iter().zip(&new).all(|(before, now)| before <= now);
            for (so_far, before, builds) in plans.iter().filter(|plan| can_lead_here(&plan.1)) {
                let (mut total, mut builds): (f64, Vec<String>) = (so_far + cost, Vec::clone(builds));
                for ((asset, before), now) in
                    study.assets.iter().zip(before).zip(&new).filter(|((_, before), now)| now > before)
                {
                    let one_off = if asset.units.lifetime.is_none() { asset.units.capex } else { 0.0 };
                    total += f64::from(now - before) * one_off * discount(study, stage.year);
                    builds.push(format!("{} in {} × {}", asset.name, stage.year, now - before));
                }
                builds.sort();
                longer.push((total, new.clone(), builds));
            }
        }
        plans = longer;
    }
    plans.into_iter().map(|(cost, _, builds)| (builds, cost)).collect()
}
