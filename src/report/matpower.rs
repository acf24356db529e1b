//! One state of a plan as a MATPOWER file, with a row for each unit. Buses are numbered in order, and keep their names.

use crate::ac::AcGrid;
use crate::case::*;
use crate::operation::Dispatch;

/// MATPOWER has no infinite limits.
const UNLIMITED: f64 = 1e6;

fn matrix(name: &str, rows: impl Iterator<Item = Vec<f64>>) -> String {
    let rows: Vec<Vec<f64>> = rows.collect();
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    let cell = |value: f64| {
        (if value.is_finite() {
            value + 0.0
        } else {
            UNLIMITED.copysign(value)
        })
        .to_string()
    };
    let line = |row: &Vec<f64>| {
        (0..width).fold(String::new(), |line, at| {
            line + "\t" + &cell(row.get(at).copied().unwrap_or(0.0))
        }) + ";\n"
    };
    format!(
        "mpc.{name} = [\n{}];\n",
        rows.iter().map(line).collect::<String>()
    )
}

fn cost_row(cost: &OperatingCost, surcharge: f64, range: Interval) -> Vec<f64> {
    if let [only] = cost.pieces[..] {
        return vec![
            2.0,
            0.0,
            0.0,
            3.0,
            cost.per_mw2h,
            only.slope + surcharge,
            only.intercept,
        ];
    }
    let bends = cost
        .pieces
        .iter()
        .map(|piece| piece.start)
        .filter(|&mw| range.lower < mw && mw < range.upper);
    let points: Vec<f64> = [range.lower]
        .into_iter()
        .chain(bends)
        .chain([range.upper.max(range.lower + 1e-6)])
        .flat_map(|mw| [mw, cost.linear_part(mw) + surcharge * mw])
        .collect();
    [vec![1.0, 0.0, 0.0, points.len() as f64 / 2.0], points].concat()
}

/// Stores, shed load and the converters of DC grids go into the loads, at their power in `dispatch`.
pub(crate) fn render(grid: &AcGrid, stage: &Stage, state: &State, dispatch: &Dispatch) -> String {
    let (case, number) = (grid.case, |bus: BusId| bus.index() as f64 + 1.0);
    let units = |asset: AssetId| std::iter::repeat_n(grid.units(asset), grid.units(asset) as usize);
    let mut loads: Indexed<BusId, f64> = case
        .buses
        .entries()
        .map(|(id, bus)| state.demand_mw[id] - bus.ac.shunt_mw - dispatch.unserved_mw[id])
        .collect();
    case.storage
        .entries()
        .for_each(|(id, store)| loads[store.bus] -= dispatch.storage[id].mw);
    let (converters, links): (Vec<_>, Vec<_>) = case
        .links
        .entries()
        .partition(|(_, link)| case.buses[link.from].is_dc || case.buses[link.to].is_dc);
    for (id, link) in converters {
        let (mw, loss_mw) = (dispatch.links[id].mw, dispatch.links[id].loss_mw);
        loads[link.from] += mw + if mw < 0.0 { loss_mw } else { 0.0 };
        loads[link.to] -= mw - if mw < 0.0 { 0.0 } else { loss_mw };
    }
    let mut machines: Vec<_> = case
        .generators
        .entries()
        .flat_map(|(id, each)| units(AssetId::Generator(id)).map(move |count| (id, each, count)))
        .collect();
    let mut kinds = case.buses.map(|bus| if bus.is_dc { 4.0 } else { 1.0 });
    machines
        .iter()
        .filter(|(_, each, _)| each.control.v_pu.is_some())
        .for_each(|(_, each, _)| kinds[each.bus] = f64::max(kinds[each.bus], 2.0));
    let (in_order, mut has_reference) = (machines.clone(), case.buses.map(|_| false));
    machines.sort_by(|a, b| {
        case.buses[b.1.bus]
            .reference
            .cmp(&case.buses[a.1.bus].reference)
            .then(
                (b.2 * b.1.output_range(state).upper)
                    .total_cmp(&(a.2 * a.1.output_range(state).upper)),
            )
    });
    machines
        .iter()
        .filter(|(_, each, _)| !std::mem::replace(&mut has_reference[grid.islands[each.bus]], true))
        .for_each(|(_, each, _)| kinds[each.bus] = f64::max(kinds[each.bus], 3.0));

    // An island without a generator is held by a link, or at least kept whole if it has a load.
    let terminals = links
        .iter()
        .filter(|(id, _)| grid.units(AssetId::Link(*id)) > 0.0)
        .flat_map(|(_, link)| [link.from, link.to]);
    for bus in
        terminals.filter(|&bus| !std::mem::replace(&mut has_reference[grid.islands[bus]], true))
    {
        kinds[bus] = 3.0;
    }
    let mut is_live = has_reference;
    loads
        .entries()
        .for_each(|(bus, &mw)| is_live[grid.islands[bus]] |= mw != 0.0);

    let buses = case.buses.entries().map(|(id, Bus { ac, kv, .. })| {
        let kind = if is_live[grid.islands[id]] {
            kinds[id]
        } else {
            4.0
        };
        vec![
            number(id),
            kind,
            loads[id],
            state.served_mvar(id, dispatch.unserved_mw[id]),
            ac.shunt_mw,
            ac.shunt_mvar,
            1.0,
            ac.v_pu,
            dispatch.angles_deg[id],
            kv.unwrap_or(0.0),
            1.0,
            ac.limits_pu.upper,
            ac.limits_pu.lower,
        ]
    });
    let mut held = case.buses.map(|_| None);
    in_order
        .iter()
        .for_each(|(_, each, _)| held[each.bus] = held[each.bus].or(each.control.v_pu));
    let generators = in_order.iter().map(|&(id, each, count)| {
        let (
            Control {
                range_mvar, mvar, ..
            },
            range,
        ) = (each.control, each.output_range(state));
        vec![
            number(each.bus),
            dispatch.outputs_mw[id] / count,
            mvar,
            range_mvar.upper,
            range_mvar.lower,
            held[each.bus].unwrap_or(1.0),
            case.base_mva,
            1.0,
            range.upper,
            range.lower,
        ]
    });
    let branches = case
        .lines
        .entries()
        .flat_map(|(id, line)| units(AssetId::Line(id)).map(move |_| line))
        .map(|line| {
            let [normal, emergency] = [line.rating_mw, line.emergency_rating_mw]
                .map(|mw| if mw.is_finite() { mw.max(1e-9) } else { 0.0 });
            let angles = line.angle_limits_deg.intersect(Interval::symmetric(360.0));
            vec![
                number(line.from),
                number(line.to),
                line.r_pu,
                line.x_pu,
                line.b_pu,
                normal,
                emergency,
                emergency,
                line.tap,
                line.shift_deg,
                1.0,
                angles.lower,
                angles.upper,
            ]
        });
    let links: Vec<_> = links
        .into_iter()
        .flat_map(|(id, link)| {
            units(AssetId::Link(id)).map(move |count| (link, dispatch.links[id].mw / count))
        })
        .collect();
    let direct = links.iter().map(|&(link, mw)| {
        let ([from, to], loss_fraction) = (
            link.converters.controls,
            link.loss_fraction + link.total_r_pu() * mw.abs() / case.base_mva,
        );
        let ends = [
            from.mvar,
            to.mvar,
            from.v_pu.unwrap_or(1.0),
            to.v_pu.unwrap_or(1.0),
            link.range_mw.lower,
            link.range_mw.upper,
        ];
        let limits = [
            from.range_mvar.lower,
            from.range_mvar.upper,
            to.range_mvar.lower,
            to.range_mvar.upper,
            link.fixed_loss_mw,
            loss_fraction,
        ];
        [
            &[
                number(link.from),
                number(link.to),
                1.0,
                mw,
                mw * (1.0 - loss_fraction) - link.fixed_loss_mw,
            ][..],
            &ends,
            &limits,
        ]
        .concat()
    });
    let mut text = format!(
        "function mpc = stage_{}\nmpc.version = '2';\nmpc.baseMVA = {};\n",
        stage.year, case.base_mva
    );
    text += &(matrix("bus", buses) + &matrix("gen", generators) + &matrix("branch", branches));
    text += &matrix(
        "gencost",
        in_order.iter().map(|&(id, each, _)| {
            cost_row(&each.cost, stage.surcharges[id], each.output_range(state))
        }),
    );
    if !links.is_empty() {
        text += &(matrix("dcline", direct)
            + &matrix(
                "dclinecost",
                links
                    .iter()
                    .map(|(link, _)| cost_row(&link.cost, 0.0, link.range_mw)),
            ));
    }
    case.buses
        .iter()
        .fold(text + "mpc.bus_name = {\n", |text, bus| {
            text + "\t'" + &bus.name.replace('\'', "''") + "';\n"
        })
        + "};\n"
}
